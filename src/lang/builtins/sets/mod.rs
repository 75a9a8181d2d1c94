//! Solution sets: pavings, interval roots, curves and swept discs.

mod paving;
mod rounding;
mod sweep;
mod trace;

use super::{Builtin, pictures};
use crate::algebra::Effort;
use crate::arith::RationalInterval;
use crate::lang::syntax::Comparison;
use crate::lang::value::{Formula, IntervalValue};
use crate::lang::{Call, Result, Value};
use crate::solvers::sets::{self, LinearSet};
use paving::{linear_set, pave};
use sweep::sweep;
use trace::trace;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("pave(relations, domains...)", pave)
        .about("Covers the set where the relations hold with boxes: `inner`, `boundary`, `volume`, `hull`, and `inner_box`, one large box inside. With equations it also has `inhabited`, the boundary boxes that are proved to hold a solution. Relations may use `or`, `forall` and `exists`.")
        .guarantee("Every point of `inner` and `inner_box` is a solution, and every solution is in `inner` or `boundary`. An interval coefficient or a parameter stands for some value of it.")
        .options(&[("tol", "no side narrower than this is split; by default it suits the size of the set"), ("params", "domains of names that may take any one value"), super::declaration::CHECKPOINT])
        .budgeted().binds()
        .example("pave(forall(t in [0, 1], a*t^2 + b*t <= 1), a in [0, 2], b in [0, 2], tol = 0.05)"),
    Builtin::new("united_set(A, b, unknowns)", |call| linear_set(call, LinearSet::United))
        .about("The inequalities for `pave` that say: some matrix in `A` times the unknowns is in `b`.")
        .example("pave(united_set({{[2, 4], [-2, 1]}, {[-1, 2], [2, 4]}}, {[-2, 2], [-2, 2]}, {x, y}), x in [-5, 5], y in [-5, 5], tol = 0.1).hull"),
    Builtin::new("tolerable_set(A, b, unknowns)", |call| linear_set(call, LinearSet::Tolerable))
        .about("The inequalities for `pave` that say: every matrix in `A` times the unknowns is in `b`.")
        .example("tolerable_set({{[2, 4]}}, {[4, 12]}, {x})"),
    Builtin::new("controllable_set(A, b, unknowns)", |call| linear_set(call, LinearSet::Controllable))
        .about("The inequalities for `pave` that say: every vector in `b` is some matrix in `A` times the unknowns.")
        .example("pave(controllable_set({{[2, 4]}}, {[6, 8]}, {x}), x in [0, 10]).hull"),
    Builtin::new("interval_roots(p, x)", interval_roots)
        .about("The maximal intervals on which a polynomial with interval coefficients can be zero, ascending.")
        .guarantee("Rational ends are exact, and others are rounded outward at the working precision.")
        .options(&[("timeout", "stop after this many seconds")])
        .example("interval_roots([1, 2]*x^2 + [-9, -4], x)"),
    Builtin::new("trace(equations, domains...)", trace)
        .about("Follows the curve of n - 1 equations in n unknowns both ways from a point. Gives `boxes` in order, `closed`, and `ends`, the reason for each end.")
        .guarantee("Each box holds one arc and no other solution, and the arcs join up: the path cannot jump to a nearby branch. If `closed` is true, it is a loop.")
        .options(&[("from", "a point near the curve"), ("tol", "the longest step; by default 1/128 of the domain")])
        .budgeted().binds()
        .example("trace(x^4 + y^4 == 1, x in [-2, 2], y in [-2, 2], from = {1, 0})"),
    Builtin::new("sweep(set, curve, domain)", sweep)
        .about("Encloses a paving, or the final states of an `ode`, in discs that are centred on a curve and normal to it. Gives `span`, `radius`, and `pieces`, each with its own.")
        .guarantee("Each point of the set lies in the disc of some piece's `radius`, at a parameter in its `span`, which may reach beyond the domain.")
        .options(&[("pieces = 32", "how many stretches of the domain get their own radius"), ("along", "a direction: `thickness` then bounds the distance from segments along it")])
        .budgeted().binds()
        .example("ring = pave({x^2 + y^2 in [0.81, 1.21], x >= 0, y >= 0}, x in [0, 2], y in [0, 2], tol = 0.02)\nsweep(ring, {cos(s), sin(s)}, s in [0, pi/2], pieces = 8)"),
    pictures::PLOT,
];

fn interval_roots(call: &mut Call) -> Result<Value> {
    let polynomial = match call.arg(0).formula() {
        Some(Formula::Compare(_, Comparison::Equal, _)) => call.arg(0).constraints()?[0].expr,
        _ => call.arg(0).expr()?,
    };
    let (bits, effort) = (call.bits(), Effort::new(&call.budget()?));
    let found = sets::interval_roots(polynomial, call.arg(1).symbol()?, bits + 8, &effort);
    let found = found.map_err(|error| call.arg(0).error(error))?;
    if let Some(excess) = found.excess {
        call.warn(excess);
    }
    let shown = |(interval, is_exact): &(RationalInterval, bool)| match is_exact {
        true => interval.clone().into(),
        false => Value::from(IntervalValue::rounded(interval, bits)),
    };
    Ok(found.intervals.iter().map(shown).collect())
}
