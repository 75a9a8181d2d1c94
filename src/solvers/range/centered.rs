//! A function written in powers of the distance from a centre.

use crate::algebra::{Effort, Expr, Halt, Polynomial, Ring, rewrite_arithmetic};
use rug::Rational;

/// `function` with the same values and domain, but written about `center`, a value for some symbols.
///
/// A polynomial becomes one in `x - c` (Moore's centred form), and a quotient `p/q` becomes
/// `f(c) + (p - f(c) q)/q` with both parts so written. The arguments of other functions are centred.
pub(crate) fn centered(
    function: Expr,
    center: &[(Expr, Expr)],
    effort: &Effort,
) -> Result<Expr, Halt> {
    let variables: Vec<Expr> = center.iter().map(|pair| pair.0).collect();
    let points: Vec<Expr> = center.iter().map(|pair| pair.1).collect();
    rewrite_arithmetic(function, false, &mut |part| {
        let mut ring = Ring::new(&variables);
        let points = ring.polynomials(&points, effort)?;
        let fraction = ring.fractions(&[part], effort)?.remove(0);
        let below = ring.times_poles(Polynomial::constant(1), fraction.denominator, effort)?;
        let shifted = |polynomial: Polynomial| {
            let mut points = points.iter().enumerate();
            points.try_fold(polynomial, |polynomial, (j, point)| {
                polynomial.substitute(j, &Polynomial::variable(j).add(point), effort)
            })
        };
        let mut atoms = ring.atoms().to_vec();
        for (atom, &(variable, point)) in atoms.iter_mut().zip(center) {
            *atom = variable - point;
        }
        let (above, below) = (shifted(fraction.numerator)?, shifted(below)?);
        let poles = ring.poles().iter().map(|pole| ring.expr(pole).powi(-1));
        let conditions = poles.chain(ring.atoms().iter().copied());
        Ok(quotient(&above, &below, &atoms, center.len()).where_all_defined(conditions))
    })
}

/// `above / below` over `atoms`, of which the first `count` vanish at the centre.
fn quotient(above: &Polynomial, below: &Polynomial, atoms: &[Expr], count: usize) -> Expr {
    let written = |polynomial: &Polynomial| {
        let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
            let powers = monomial.powers().map(|(j, n)| (atoms[j], n as i32));
            (coefficient.clone(), Expr::power_product(powers))
        });
        Expr::bracketed_linear(Rational::new(), terms)
    };
    // A linear divisor gains nothing by brackets.
    let divisor = if below.degree() > 1 {
        written(below)
    } else {
        Expr::sum([written(below)])
    };
    let at_center = |polynomial: &Polynomial| {
        let rest =
            polynomial.map_monomials(|m| m.powers().all(|p| p.0 >= count).then(|| m.clone()));
        rest.as_constant().cloned()
    };
    match (below.as_constant(), at_center(above), at_center(below)) {
        (Some(one), ..) if *one == 1 => written(above),
        (_, Some(top), Some(bottom)) if !bottom.is_zero() => {
            let value = top / bottom;
            let rest = written(&above.sub(&below.clone().scaled(&value))) / divisor;
            Expr::bracketed_linear(value, [(1.into(), rest)])
        }
        _ => written(above) / divisor,
    }
}
