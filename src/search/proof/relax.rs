//! The linear relaxation: affine forms of all constraints, narrowed by linear programs.
//!
//! Each solution in the box gives a feasible point of the program, whose columns are the units of
//! the variables and of the noises that several constraints share. The bounds that [`Lp`] proves of
//! the variables' units therefore lose no solution.

use super::refuted::Reason;
use super::{Propagator, Refuted, System};
use crate::algebra::Relation;
use crate::arith::{Interval, round};
use crate::forms::{AffineForms, Op};
use crate::search::lp::Lp;

/// Marks a slot whose noise only widens the one row that has it.
const NO_COLUMN: usize = usize::MAX;

/// The part of a system to work on. Each list is ascending.
#[derive(Clone, Debug, Default)]
pub(crate) struct Focus {
    pub variables: Vec<usize>,
    /// The variables that some nonlinear operation depends on. Narrowing the others tightens nothing.
    pub nonlinear: Vec<usize>,
    pub rows: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Relaxation {
    forms: AffineForms,
    lp: Lp,
    /// The column of each slot; a variable's is its own number.
    columns: Vec<usize>,
    column_count: usize,
    entries: Vec<(usize, f64)>,
    blame: Vec<f64>,
}

impl Relaxation {
    pub fn new(system: &System<Interval>) -> Self {
        let (ops, forms) = (system.tape().ops(), AffineForms::new(system.tape()));
        let mut rows_with = vec![0_usize; ops.len()];
        (0..system.given_relations().len())
            .flat_map(|row| forms.cone(row))
            .for_each(|&slot| rows_with[slot] += 1);
        let mut column_count = 0;
        let column = |(op, rows): (&Op<Interval>, usize)| match op {
            Op::Linear { .. } | Op::Constant(_) => NO_COLUMN,
            _ if rows < 2 && !matches!(op, Op::Variable) => NO_COLUMN,
            _ => {
                column_count += 1;
                column_count - 1
            }
        };
        let columns = ops.iter().zip(rows_with).map(column).collect();
        Self {
            forms,
            lp: Lp::default(),
            columns,
            column_count,
            entries: Vec::new(),
            blame: Vec::new(),
        }
    }

    pub fn column_count(&self) -> usize {
        self.column_count
    }

    pub(crate) fn work(&self) -> u64 {
        self.lp.work()
    }

    /// Narrows each variable to its range over the relaxation. The caller propagates afterwards.
    pub fn contract(&mut self, propagator: &mut Propagator<Interval>) -> Result<(), Refuted> {
        let system = propagator.system();
        let whole = Focus {
            variables: (0..system.variable_count()).collect(),
            rows: (0..system.given_relations().len()).collect(),
            nonlinear: Vec::new(),
        };
        self.contract_some(propagator, &whole)
    }

    /// Narrows the nonlinear variables of `focus` by its rows, and its others only once these are settling.
    pub(crate) fn contract_some(
        &mut self,
        propagator: &mut Propagator<Interval>,
        focus: &Focus,
    ) -> Result<(), Refuted> {
        let system = propagator.system();
        let (variables, first) = (&focus.variables, &focus.nonlinear);
        self.forms.update(system.tape(), propagator.ranges());
        self.lp
            .reset(std::iter::repeat_n((-1.0, 1.0), self.column_count));
        for &row in &focus.rows {
            self.add_row(row, system.relations()[row])?;
        }
        if self.lp.rows() == 0 {
            return Ok(());
        }
        self.lp.tighten(first.iter().copied())?;
        let is_settling = |&variable: &usize| {
            let ((lo, hi), side) = (self.lp.bounds(variable), propagator.ranges()[variable]);
            hi - lo < 1.0 || side.width() < 1e-6 * side.mig().max(1.0)
        };
        if first.len() < variables.len() && first.iter().all(is_settling) {
            let others = variables
                .iter()
                .copied()
                .filter(|variable| first.binary_search(variable).is_err());
            self.lp.tighten(others)?;
        }
        for &variable in variables {
            let (lo, hi) = self.lp.bounds(variable);
            if (lo, hi) != (-1.0, 1.0) {
                propagator.restrict(
                    variable,
                    &self.forms.value_of(variable, Interval::new(lo, hi)),
                )?;
            }
        }
        Ok(())
    }

    /// For each variable, how much of the rows' slack comes of its width. Only a heuristic.
    pub(crate) fn blame(&mut self, propagator: &Propagator<Interval>) -> &[f64] {
        let (system, ranges) = (propagator.system(), propagator.ranges());
        self.forms.update(system.tape(), ranges);
        self.blame.clear();
        self.blame.resize(ranges.len(), 0.0);
        for row in 0..system.given_relations().len() {
            self.entries.clear();
            if self
                .forms
                .form(row, |slot, coefficient| {
                    self.entries.push((slot, coefficient.abs()))
                })
                .is_some()
            {
                let total =
                    f64::MIN_POSITIVE + self.entries.iter().map(|entry| entry.1).sum::<f64>();
                self.entries
                    .iter()
                    .for_each(|&(slot, size)| self.blame[slot] += size / total);
            }
        }
        self.forms
            .share_blame(system.tape(), ranges, &mut self.blame);
        &self.blame[..system.variable_count()]
    }

    fn add_row(&mut self, row: usize, relation: Relation) -> Result<(), Refuted> {
        self.entries.clear();
        let (mut own_noise, mut reach) = (0.0, 0.0);
        let form = self
            .forms
            .form(row, |slot, coefficient| match self.columns[slot] {
                NO_COLUMN => own_noise += coefficient.abs(),
                column => {
                    reach += coefficient.abs();
                    self.entries.push((column, coefficient));
                }
            });
        let Some(form) = form else { return Ok(()) };
        // The form's error bound is counted twice, to cover the rounding of the two sums above.
        let sides =
            Interval::point(-form.center).inflate(round::add_up(own_noise, 2.0 * form.error));
        let lo = if relation == Relation::Equal {
            sides.lo()
        } else {
            f64::NEG_INFINITY
        };
        if lo > reach || sides.hi() < -reach {
            return Err(Refuted(Reason::Relaxation));
        }
        if lo > -reach || sides.hi() < reach {
            self.lp
                .add_row(self.entries.iter().copied(), lo, sides.hi());
        }
        Ok(())
    }
}
