//! A model compiled for propagation, and laid out as a linear program with a column for each
//! nonlinear operation.

use super::removable::Removable;
use crate::algebra::{Constraint, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::forms::{Op, Slot};
use crate::search::{Grid, Propagator, Refuted, System};
use crate::solvers::optimize::prepare::Model;
use crate::solvers::optimize::shape::{Curve, Shape, entropy_range};
use rug::Rational;

/// A slot as `factor * column + offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub column: usize,
    pub factor: Interval,
    pub offset: Interval,
}

/// From which sides something presses on a slot, so that it needs cuts there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Needs {
    pub below: bool,
    pub above: bool,
}

impl Needs {
    /// The needs of a quantity on which this one depends with a slope in `slope`.
    pub fn through(self, slope: Interval) -> Self {
        let (rises, falls) = (slope.hi() > 0.0, slope.lo() < 0.0);
        Self {
            below: self.below && rises || self.above && falls,
            above: self.above && rises || self.below && falls,
        }
    }

    fn include(&mut self, other: Self) {
        self.below |= other.below;
        self.above |= other.above;
    }
}

#[derive(Debug)]
pub(crate) struct Lifted {
    /// Its variables are the model's and then the objective's value.
    pub system: System<Interval>,
    pub shapes: Vec<Shape>,
    /// The variable that equals the objective.
    pub value: Slot,
    /// The linear form `objective - value`.
    pub(super) objective: Slot,
    /// The slot of each column.
    pub(super) columns: Vec<Slot>,
    /// `None` for a constant, and for a linear form that nothing reads.
    pub(super) links: Vec<Option<Link>>,
    /// The linear forms that take a row.
    pub(super) linear: Vec<Slot>,
    pub(super) nonlinear: Vec<Slot>,
    /// The columns that nonlinear operations read, less those that are nonlinear themselves.
    pub(super) operands: Vec<usize>,
    /// Whether each slot is a whole number at every feasible point.
    pub(super) is_whole: Vec<bool>,
    removable: Vec<Removable>,
}

impl Lifted {
    pub fn new(model: &Model, redundant: &[Constraint]) -> Self {
        let value = Expr::symbol("objective value");
        let difference = Expr::linear(
            Rational::new(),
            [(1.into(), model.objective), ((-1).into(), value)],
        );
        let constraints = [&[difference.equals(0)], &model.constraints[..], redundant].concat();
        let variables = [model.variables(), vec![value]].concat();
        let system = System::new(&constraints, &variables, DOUBLE_BITS).with_grids(&model.grids());
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let region = [model.outer_box(DOUBLE_BITS), vec![Interval::ENTIRE]].concat();
        let mut lifted = Self {
            removable: Removable::all(system.tape(), &exprs, &variables, &region),
            is_whole: whole_slots(&system),
            shapes: Shape::all(system.tape().ops()),
            value: model.domains.len(),
            objective: system.tape().outputs()[0],
            system,
            columns: Vec::new(),
            links: Vec::new(),
            linear: Vec::new(),
            nonlinear: Vec::new(),
            operands: Vec::new(),
        };
        lifted.lay_out();
        lifted
    }

    pub fn ops(&self) -> &[Op<Interval>] {
        self.system.tape().ops()
    }

    /// About how much work one linear program takes, and how much tightening the operands.
    pub fn expected_costs(&self) -> [f64; 2] {
        let solve = (self.columns.len() as f64).powi(3) / 25.0;
        [solve, solve * self.operands.len() as f64 / 2.0]
    }

    /// The slots that a relaxation of `slot` reads.
    pub fn inputs(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        let op = &self.ops()[slot];
        let count = match (self.shapes[slot], op) {
            (Shape::Curve(..), _) | (_, Op::Select(..)) => 1,
            _ => usize::MAX,
        };
        op.operands().take(count)
    }

    /// The branches of a piecewise function, which may be undefined at a solution, get no column.
    fn lay_out(&mut self) {
        let ops = self.system.tape().ops();
        let (mut is_used, mut is_read) = (vec![false; ops.len()], vec![false; ops.len()]);
        self.system
            .tape()
            .outputs()
            .iter()
            .for_each(|&slot| is_used[slot] = true);
        for slot in (0..ops.len()).rev() {
            if is_used[slot] {
                self.inputs(slot)
                    .for_each(|input| (is_used[input], is_read[input]) = (true, true));
            }
        }
        for (slot, op) in ops.iter().enumerate() {
            let mut own_column = || {
                self.columns.push(slot);
                Some(Link {
                    column: self.columns.len() - 1,
                    factor: Interval::ONE,
                    offset: Interval::ZERO,
                })
            };
            let link = match op {
                Op::Variable if slot < self.value => own_column(),
                Op::Variable | Op::Constant(_) => None,
                _ if !is_used[slot] || slot == self.objective => None,
                Op::Linear { offset, terms } if terms.len() == 1 => {
                    self.links[terms[0].1].map(|inner| {
                        let factor = terms[0].0;
                        Link {
                            column: inner.column,
                            factor: factor * inner.factor,
                            offset: factor * inner.offset + *offset,
                        }
                    })
                }
                Op::Linear { .. } => {
                    self.linear.push(slot);
                    is_read[slot].then(own_column).flatten()
                }
                _ => {
                    self.nonlinear.push(slot);
                    own_column()
                }
            };
            self.links.push(link);
        }
        let inputs = self.nonlinear.iter().flat_map(|&slot| self.inputs(slot));
        let mut operands: Vec<usize> = inputs
            .filter_map(|input| Some(self.links[input]?.column))
            .collect();
        operands.retain(|&column| self.shapes[self.columns[column]] == Shape::Flat);
        operands.sort_unstable();
        operands.dedup();
        self.operands = operands;
    }

    /// The needs of every slot, for all boxes within `ranges`.
    pub(super) fn needs(&self, ranges: &[Interval]) -> Vec<Needs> {
        let mut needs = vec![Needs::default(); ranges.len()];
        for (&slot, relation) in self
            .system
            .tape()
            .outputs()
            .iter()
            .zip(self.system.relations())
        {
            let allowed: Interval = relation.allowed(DOUBLE_BITS);
            needs[slot].include(Needs {
                below: true,
                above: allowed.is_bounded() && slot != self.objective,
            });
        }
        for (slot, op) in self.ops().iter().enumerate().rev() {
            let own = needs[slot];
            if let Op::Linear { terms, .. } = op {
                terms
                    .iter()
                    .for_each(|&(factor, term)| needs[term].include(own.through(factor)));
            }
            let mut operands = op.operands();
            op.partials(slot, ranges, |slope| {
                operands
                    .next()
                    .into_iter()
                    .for_each(|operand| needs[operand].include(own.through(slope)));
            });
        }
        needs
    }

    /// Propagates, with the ranges of `x log x` and of quotients that intervals alone would miss.
    pub fn propagate(&self, propagator: &mut Propagator<Interval>) -> Result<(), Refuted> {
        const MAX_SWEEPS: usize = 12;
        propagator.sweep(MAX_SWEEPS)?;
        for &slot in &self.nonlinear {
            if let Shape::Curve(Curve::Entropy(_), x) = self.shapes[slot] {
                propagator.restrict(slot, &entropy_range(propagator.ranges()[x]))?;
            }
        }
        for removable in self
            .removable
            .iter()
            .filter(|removable| self.links[removable.quotient].is_some())
        {
            if let Some(range) = removable.range(propagator.ranges()) {
                propagator.restrict(removable.quotient, &range)?;
            }
        }
        propagator.sweep(2)
    }
}

fn whole_slots(system: &System<Interval>) -> Vec<bool> {
    let is_whole_number = |value: &Interval| value.is_point() && value.lo().fract() == 0.0;
    let mut whole: Vec<bool> = Vec::new();
    for (slot, op) in system.tape().ops().iter().enumerate() {
        let are_operands_whole = op.operands().all(|operand| whole[operand]);
        whole.push(match op {
            Op::Variable => system.grid(slot).is_some_and(Grid::is_whole),
            Op::Linear { offset, terms } => {
                are_operands_whole
                    && is_whole_number(offset)
                    && terms.iter().all(|term| is_whole_number(&term.0))
            }
            Op::Mul(..) | Op::Sqr(_) | Op::Powi(_, 1..) => are_operands_whole,
            _ => false,
        });
    }
    whole
}
