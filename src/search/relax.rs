//! The linear relaxation: affine forms of all constraints, narrowed by linear programs.
//!
//! Each solution in the box gives a feasible point of the program, whose columns are the units of
//! the variables and of the noises that several constraints share. The bounds that [`Lp`] proves of
//! the variables' units therefore lose no solution.

use super::lp::Lp;
use super::{Empty, Propagator, System};
use crate::algebra::Relation;
use crate::arith::{Interval, round};
use crate::forms::{AffineForms, Op};

/// Marks a slot whose noise only widens the one row that has it.
const NO_COLUMN: usize = usize::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Relaxation {
    forms: AffineForms,
    lp: Lp,
    /// The column of each slot; a variable's is its own number.
    columns: Vec<usize>,
    column_count: usize,
    entries: Vec<(usize, f64)>,
    blame: Vec<f64>,
    hinges: Vec<usize>,
}

impl Relaxation {
    pub fn new(system: &System<Interval>) -> Self {
        let (tape, given) = (system.tape(), system.given_relations().len());
        let nonlinear = tape.ops().iter().enumerate().filter(|(slot, op)| {
            system.is_required(*slot) && !matches!(op, Op::Linear { .. } | Op::Select(..))
        });
        let is_sum = |slot: &usize| matches!(&tape.ops()[*slot], Op::Linear { terms, .. } if terms.len() > 1);
        let mut hinges: Vec<usize> = nonlinear
            .flat_map(|(_, op)| op.operands())
            .filter(is_sum)
            .collect();
        hinges.sort_unstable();
        hinges.dedup();
        if hinges.len() as f64 > super::contractor::tune(21, 0.0) * given as f64 {
            hinges.clear();
        }
        let forms = AffineForms::of_slots(tape, &[&tape.outputs()[..given], &hinges].concat());
        let mut rows_with = vec![0_usize; tape.ops().len()];
        (0..given + hinges.len())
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
        let columns = tape.ops().iter().zip(rows_with).map(column).collect();
        Self {
            forms,
            lp: Lp::default(),
            columns,
            column_count,
            entries: Vec::new(),
            blame: Vec::new(),
            hinges,
        }
    }

    pub fn column_count(&self) -> usize {
        self.column_count
    }

    /// Narrows each variable to its range over the relaxation. The caller propagates afterwards.
    pub fn contract(&mut self, propagator: &mut Propagator<Interval>) -> Result<(), Empty> {
        self.contract_some(propagator, &[])
    }

    /// Narrows the variables of `first`, and the others only if these are all at least halved.
    pub(super) fn contract_some(
        &mut self,
        propagator: &mut Propagator<Interval>,
        first: &[usize],
    ) -> Result<(), Empty> {
        let system = propagator.system();
        self.forms.update(system.tape(), propagator.ranges());
        self.lp.reset(std::iter::repeat_n(
            (-1.0, 1.0),
            self.column_count + self.hinges.len(),
        ));
        for (row, &relation) in system.given_relations().iter().enumerate() {
            self.add_row(row, relation, None)?;
        }
        if self.lp.rows() == 0 {
            return Ok(());
        }
        for k in 0..self.hinges.len() {
            let range = propagator.ranges()[self.hinges[k]];
            if range.mag() < 1e100 {
                self.add_row(
                    system.given_relations().len() + k,
                    Relation::Equal,
                    Some((self.column_count + k, range)),
                )?;
            }
        }
        self.lp
            .tighten(
                first
                    .iter()
                    .copied()
                    .chain(self.column_count..self.column_count + self.hinges.len()),
            )
            .map_err(|_| Empty)?;
        for (k, &slot) in self.hinges.iter().enumerate() {
            let (range, (lo, hi)) = (
                propagator.ranges()[slot],
                self.lp.bounds(self.column_count + k),
            );
            if (lo, hi) != (-1.0, 1.0) {
                propagator.restrict(
                    slot,
                    &(Interval::point(range.mid()) + Interval::new(lo, hi).scale(range.rad())),
                )?;
            }
        }
        let is_settled = |&variable: &usize| {
            let ((lo, hi), side) = (self.lp.bounds(variable), propagator.ranges()[variable]);
            hi - lo < 1.0 || side.width() < 1e-6 * side.mig().max(1.0)
        };
        if first.len() < system.variable_count() && first.iter().all(is_settled) {
            let others = (0..system.variable_count())
                .filter(|variable| first.binary_search(variable).is_err());
            self.lp.tighten(others).map_err(|_| Empty)?;
        }
        for variable in 0..system.variable_count() {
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

    pub fn blame(&mut self, propagator: &Propagator<Interval>) -> &[f64] {
        let system = propagator.system();
        self.forms.update(system.tape(), propagator.ranges());
        self.blame.clear();
        self.blame.resize(self.columns.len(), 0.0);
        let n = system.variable_count();
        for row in 0..system.given_relations().len() {
            self.entries.clear();
            let (mut lin, mut noise) = (0.0, 0.0);
            let form = self.forms.form(row, |slot, c| {
                if slot < n {
                    lin += c.abs()
                } else {
                    noise += c.abs();
                    self.entries.push((slot, c.abs()))
                }
            });
            if form.is_some() {
                let total = if super::contractor::tune(9, 0.0) == 0.0 {
                    lin + noise
                } else {
                    lin + 0.1 * noise
                };
                for &(slot, c) in &self.entries {
                    self.blame[slot] += c / (total + 1e-300);
                }
            }
        }
        self.forms
            .share_blame(system.tape(), propagator.ranges(), &mut self.blame);
        &self.blame[..n]
    }

    fn add_row(
        &mut self,
        row: usize,
        relation: Relation,
        hinge: Option<(usize, Interval)>,
    ) -> Result<(), Empty> {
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
        // The form's error bound also covers the rounding of these two sums.
        let Some(form) = form else { return Ok(()) };
        let mut sides =
            Interval::point(-form.center).inflate(round::add_up(own_noise, 2.0 * form.error));
        if let Some((column, range)) = hinge {
            sides += Interval::point(range.mid());
            self.entries.push((column, -range.rad()));
            reach = round::add_up(reach, range.rad());
        }
        let lo = if relation == Relation::Equal {
            sides.lo()
        } else {
            f64::NEG_INFINITY
        };
        if lo > reach || sides.hi() < -reach {
            return Err(Empty);
        }
        if lo > -reach || sides.hi() < reach {
            self.lp
                .add_row(self.entries.iter().copied(), lo, sides.hi());
        }
        Ok(())
    }
}
