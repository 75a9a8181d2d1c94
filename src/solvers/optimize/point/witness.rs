//! The proof that a box holds an exactly feasible point.
//!
//! All variables but a basis are fixed at floats, the discrete ones at members of their grids.
//! An interval Newton operator proves that the
//! equations have a root in the basis, and the inequalities are evaluated over its enclosure.

use crate::algebra::{Expr, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::forms::Tape;
use crate::search::{Grid, Newton};
use crate::solvers::optimize::prepare::{Model, Reduction};
use rug::Rational;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Witness {
    /// The model in which the point was proved.
    reduction: Arc<Reduction>,
    x: Vec<f64>,
    basis: Vec<usize>,
    region: Vec<Interval>,
    /// Holds the objective at the point.
    pub value: Interval,
}

impl Witness {
    /// `tape` is that of the reduction's model, and `inner` lies inside its domains.
    pub fn prove(
        reduction: &Arc<Reduction>,
        tape: &Tape<Interval>,
        inner: &[Interval],
        x: Vec<f64>,
        basis: Vec<usize>,
    ) -> Option<Self> {
        let (region, value) = enclose(&reduction.model, tape, inner, &x, &basis)?;
        Some(Self {
            reduction: Arc::clone(reduction),
            x,
            basis,
            region,
            value,
        })
    }

    /// A box of `model` that an earlier run of the same search has proved, with its `value`.
    pub fn saved(model: &Model, region: Vec<Interval>, value: Interval) -> Self {
        Self {
            reduction: Arc::new(Reduction::identity(model)),
            x: region.iter().map(|side| side.mid()).collect(),
            basis: Vec::new(),
            region,
            value,
        }
    }

    /// The box, in the variables of the model before the reduction.
    pub fn point(&self) -> Vec<Interval> {
        self.reduction.lift(&self.region, DOUBLE_BITS)
    }

    /// Proves the point afresh in another arithmetic, and returns its box and its value.
    pub fn prove_again<T: Enclosure>(&self, bits: u32) -> Option<(Vec<T>, T)> {
        let model = &self.reduction.model;
        let (region, value) = enclose(
            model,
            &model.tape(bits),
            &model.inner_box(bits),
            &self.x,
            &self.basis,
        )?;
        Some((self.reduction.lift(&region, bits), value))
    }
}

fn enclose<T: Enclosure>(
    model: &Model,
    tape: &Tape<T>,
    inner: &[T],
    x: &[f64],
    basis: &[usize],
) -> Option<(Vec<T>, T)> {
    let is_member = |(place, grid): &(usize, Grid)| grid.has(x[*place]) && !basis.contains(place);
    model.grids().iter().all(is_member).then_some(())?;
    let bits = tape.bits();
    let mut region: Vec<T> = x
        .iter()
        .map(|&x| x.is_finite().then(|| T::from_f64s(x, x, bits)))
        .collect::<Option<_>>()?;
    if !basis.is_empty() {
        let root = solve_equations(model, x, basis, bits)?;
        basis
            .iter()
            .zip(root)
            .for_each(|(&column, side)| region[column] = side);
    }
    let mut values = Vec::with_capacity(tape.ops().len());
    tape.evaluate(&region, &mut values);
    let holds = |(relation, &slot): (Relation, &usize)| {
        (relation == Relation::Equal && !basis.is_empty())
            || relation.decide(&values[slot]) == Some(true)
    };
    let relations = model.relations().into_iter();
    let is_feasible = region
        .iter()
        .zip(inner)
        .all(|(side, domain)| side.is_subset(domain))
        && tape.regularity(&values) >= Regularity::Defined
        && relations.zip(tape.outputs()).all(holds);
    let value = values.swap_remove(*tape.outputs().last()?);
    (is_feasible && value.to_f64s().1 < f64::INFINITY).then_some((region, value))
}

/// A box for the basis with a common root of all equations. One that the fixed variables satisfy
/// exactly needs no unknown.
fn solve_equations<T: Enclosure>(
    model: &Model,
    x: &[f64],
    basis: &[usize],
    bits: u32,
) -> Option<Vec<T>> {
    let variables = model.variables();
    let fix = |i: usize| Some((variables[i], Expr::rational(Rational::from_f64(x[i])?)));
    let fixed: Vec<_> = (0..x.len())
        .filter(|i| !basis.contains(i))
        .map(fix)
        .collect::<Option<_>>()?;
    let equations = model
        .constraints
        .iter()
        .filter(|constraint| constraint.relation == Relation::Equal);
    let mut equations = Expr::subs_all(
        &equations.map(|equation| equation.expr).collect::<Vec<_>>(),
        &fixed,
    );
    equations.retain(|equation| !equation.is_zero());
    if equations.len() != basis.len() {
        return None;
    }
    let unknowns: Vec<Expr> = basis.iter().map(|&i| variables[i]).collect();
    let guess: Vec<T> = basis
        .iter()
        .map(|&i| T::from_f64s(x[i], x[i], bits))
        .collect();
    Newton::new(&Tape::compile(&equations, &unknowns, bits)).enclose_root(&guess)
}
