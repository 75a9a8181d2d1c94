//! Proofs that there are infinitely many solutions.

use super::super::{Problem, Proof};
use super::point::Variety;
use super::select::real_solutions;
use super::system::System;
use crate::algebra::groebner::{self, Basis, Check, Divisors, Order, Zeros};
use crate::algebra::{Effort, Expr, Halt, Monomial, Polynomial, Relation};
use crate::arith::exact::simplest_between;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::forms::Tape;
use rug::Rational;

const SLICES: usize = 24;

/// Whether the complex zeros are infinitely many: some variable has no power among the leading
/// monomials of a proved basis. With radicals, the curve might belong to their conjugates.
pub(super) fn has_complex_curve(system: &System, effort: &Effort) -> Result<bool, Halt> {
    if !system.radicals.is_empty() {
        return Ok(false);
    }
    let ring = (system.variables, Order::Grevlex);
    let basis = Divisors::new(
        &Basis::new(&system.equations, ring, Check::Always, effort)?.polynomials,
        ring,
    );
    Ok((0..system.variables).any(|v| {
        basis
            .leading_monomials()
            .all(|lead| lead.exponent(v) < lead.degree())
    }))
}

/// A real solution through which a curve of solutions passes, looked for in the boxes `hints`.
///
/// Values for the `free` variables leave finitely many zeros. If one is real and simple, satisfies
/// every inequality strictly, and the equations are as many as the other variables, it moves along
/// with the values by the implicit function theorem. More equations do as well if they are a
/// Groebner basis that keeps its leading monomials at those values, for then the zeros of each
/// nearby slice are as many.
pub(super) fn real_curve(
    problem: &Problem,
    system: &System,
    free: &[usize],
    hints: &[Vec<Interval>],
    effort: &Effort,
) -> Result<Option<Vec<Interval>>, Halt> {
    let mut system = system.clone();
    system
        .others
        .iter_mut()
        .for_each(|other| other.relation = Relation::Below);
    let mut exprs = system.others.iter().map(|other| other.expr);
    if hints.is_empty() || exprs.any(|expr| expr.has_uncertainty() || !is_continuous(expr)) {
        return Ok(None);
    }
    for equation in &mut system.equations {
        let mut factors = equation.factors(effort)?.into_iter();
        *equation = factors.try_fold(Polynomial::constant(1), |product, (factor, _)| {
            product.mul(&factor, effort)
        })?;
    }
    if system.equations.len() + free.len() != system.variables {
        use_basis(&mut system, free, effort)?;
    }
    let mut rng = fastrand::Rng::with_seed(1);
    for (round, hint) in (0..SLICES.max(hints.len())).zip(hints.iter().cycle()) {
        let mut slice = system.clone();
        slice.equations.extend(free.iter().map(|&v| {
            let value = sample(
                hint.get(v)
                    .copied()
                    .unwrap_or(Interval::new(0.0, f64::INFINITY)),
                round,
                &mut rng,
            );
            Polynomial::variable(v).sub(&Polynomial::constant(value))
        }));
        let Zeros::Finite(zeros) = groebner::zeros(&slice.equations, slice.variables, effort)?
        else {
            continue;
        };
        let variety = Variety::new(slice, zeros, effort);
        let mut solutions = real_solutions(&problem.variables, &variety)?.into_iter();
        if let Some(mut found) = solutions
            .find(|s| s.is_interior && s.proof == Proof::Unique && s.point.multiplicity == 1)
        {
            variety.narrow(&mut found.point, &|size| size - 60.0)?;
            let sides = found.point.real[..problem.variables.len()].iter();
            return Ok(Some(sides.map(|side| side.convert(DOUBLE_BITS)).collect()));
        }
    }
    Ok(None)
}

/// Whether `expr` is defined and continuous everywhere, so that a strict inequality in it is open.
fn is_continuous(expr: Expr) -> bool {
    let symbols = Expr::symbols(&[expr]);
    let (tape, mut values) = (Tape::compile(&[expr], &symbols, DOUBLE_BITS), Vec::new());
    tape.evaluate(&vec![Interval::ENTIRE; symbols.len()], &mut values);
    tape.regularity(&values) >= Regularity::Continuous
}

/// Replaces the equations by a basis in which the `free` variables are parameters, and makes each
/// of its leading coefficients a pole.
fn use_basis(system: &mut System, free: &[usize], effort: &Effort) -> Result<(), Halt> {
    let bound = (0..system.variables).filter(|v| !free.contains(v));
    let old: Vec<usize> = bound.chain(free.iter().copied()).collect();
    let new = |v: usize| old.iter().position(|&o| o == v).unwrap_or(v);
    let count = system.variables - free.len();
    let (ring, generators) = (
        (system.variables, Order::Elimination(count)),
        system.equations.iter().map(|e| e.renamed(new)),
    );
    let basis =
        Basis::new(&generators.collect::<Vec<_>>(), ring, Check::Always, effort)?.polynomials;
    let part = |m: &Monomial, is_free: bool| {
        Monomial::new(m.powers().filter(|power| (power.0 >= count) == is_free))
    };
    for (polynomial, lead) in basis
        .iter()
        .zip(Divisors::new(&basis, ring).leading_monomials())
    {
        let coefficient = polynomial
            .map_monomials(|m| (part(m, false) == part(lead, false)).then(|| part(m, true)));
        system.poles.push(coefficient.renamed(|v| old[v]));
    }
    system.equations = basis.iter().map(|p| p.renamed(|v| old[v])).collect();
    Ok(())
}

/// A short fraction in `side`. From round to round the window around zero changes its scale.
fn sample(side: Interval, round: usize, rng: &mut fastrand::Rng) -> Rational {
    let reach = [f64::INFINITY, 1.0, 8.0, 1e-2, 1e3, 1e6][round % 6];
    let reach = if side.is_bounded() {
        reach
    } else {
        reach.min(2.0)
    };
    let nearest = 0.0_f64.clamp(side.lo(), side.hi());
    let window = side.intersect(&Interval::new(nearest - reach, nearest + reach));
    let start = 0.98 * rng.f64();
    let at = |share: f64| {
        Rational::from_f64(window.lo() * (1.0 - share) + window.hi() * share).unwrap_or_default()
    };
    let (a, b) = (at(start), at(start + 0.02));
    simplest_between(&a.clone().min(b.clone()), &a.max(b))
}
