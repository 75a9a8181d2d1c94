//! The roots of a polynomial with interval coefficients, in exact arithmetic.
//!
//! Write it as the sum of coefficients `a[k]` times polynomials `h[k]`. Where no `h[k]` changes sign,
//! its values fill the gap between two bounding polynomials, so the set of roots can begin and end only
//! at a root of one of those (Lyudvin, who has powers of `x` for the `h[k]`).

use super::SetError;
use crate::algebra::{
    Effort, Expr, Halt, Monomial, Polynomial, RealRoot, Ring, Univariate, ZeroTest,
};
use crate::arith::{Enclosure, RationalInterval, Scalar};
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

/// The maximal intervals of roots, ascending. An irrational end is rounded outward.
pub(crate) struct IntervalRoots {
    /// Each with whether both its ends are exact.
    pub intervals: Vec<(RationalInterval, bool)>,
    /// False if some coefficient had to be rounded, or taken as two independent ones, which may add
    /// points.
    pub is_sharp: bool,
}

/// The sum of each polynomial times any number between two ends, of which `None` is infinite.
struct Family(Vec<(Polynomial, [Option<Rational>; 2])>);

pub(crate) fn interval_roots(
    function: Expr,
    variable: Expr,
    bits: u32,
    effort: &Effort,
) -> Result<IntervalRoots, SetError> {
    let mut ring = Ring::new(&[variable]);
    let polynomial = ring.polynomials(&[function], effort)?.remove(0);
    if let Some(&atom) = ring.atoms()[1..].iter().find(|atom| atom.has_symbols()) {
        return Err(SetError::NotPolynomial(atom));
    }
    let mut parts: BTreeMap<Monomial, Vec<(Monomial, Rational)>> = BTreeMap::new();
    for (monomial, factor) in polynomial.terms() {
        let power = Monomial::new([(0, monomial.exponent(0))]);
        parts
            .entry(monomial.with_exponent(0, 0))
            .or_default()
            .push((power, factor.clone()));
    }
    let atoms = parts
        .keys()
        .flat_map(Monomial::powers)
        .map(|power| ring.atoms()[power.0]);
    let uses: Vec<_> = atoms
        .flat_map(|atom| super::normal::coefficients(&[atom]))
        .map(|d| d.variable)
        .collect();
    let is_sharp = uses.iter().collect::<BTreeSet<_>>().len() == uses.len()
        && ring.atoms()[1..].iter().all(|atom| atom.has_uncertainty());
    let term = |(monomial, terms): (Monomial, _)| {
        let factors = monomial.powers().map(|(k, n)| {
            ring.atoms()[k]
                .value::<RationalInterval>(2 * bits)
                .powi(n as i32)
        });
        let range = factors.fold(RationalInterval::from_int(1, 2 * bits), |a, b| a.mul(&b));
        (Polynomial::new(terms), range.to_ends().into())
    };
    let intervals = Family(parts.into_iter().map(term).collect()).roots(bits, effort)?;
    Ok(IntervalRoots {
        intervals,
        is_sharp,
    })
}

impl Family {
    /// The lower and the upper bounding polynomial around `x`, where no part is zero; `None` if infinite.
    fn bounds_at(&self, x: &Rational) -> [Option<Polynomial>; 2] {
        [0, 1].map(|side| {
            let terms = self.0.iter().map(|(part, ends)| {
                let end = ends[side ^ usize::from(value(part, x).is_negative())].as_ref();
                end.map(|end| part.clone().scaled(end))
            });
            terms.collect::<Option<Vec<_>>>().map(Polynomial::sum)
        })
    }

    fn roots(&self, bits: u32, effort: &Effort) -> Result<Vec<(RationalInterval, bool)>, Halt> {
        let mut factors: BTreeSet<Polynomial> = self.0.iter().map(|term| term.0.clone()).collect();
        for x in points_between(&roots_of_all(&factors, effort)?) {
            factors.extend(self.bounds_at(&x).into_iter().flatten());
        }
        let mut cuts = roots_of_all(&factors, effort)?;
        let cells: Vec<_> = points_between(&cuts)
            .into_iter()
            .map(|x| (self.bounds_at(&x), x))
            .collect();
        let is_filled = |k: usize| {
            let ([lower, upper], x) = &cells[k];
            lower.iter().all(|p| !value(p, x).is_positive())
                && upper.iter().all(|p| !value(p, x).is_negative())
        };
        let mut intervals = Vec::new();
        let (mut start, mut starts_exactly) = (None, true);
        for (k, cut) in cuts.iter_mut().enumerate() {
            let (before, after) = (is_filled(k), is_filled(k + 1));
            if before && after || !(before || after || touches_zero(&cells[k], cut, effort)?) {
                continue;
            }
            let (lo, hi) = sharp_ends(cut, bits, effort)?;
            let is_exact = lo == hi;
            if !before {
                (start, starts_exactly) = (Some(lo), is_exact);
            }
            if !after {
                intervals.push((
                    RationalInterval::from_ends(start.as_ref(), Some(&hi), bits),
                    starts_exactly && is_exact,
                ));
            }
        }
        if is_filled(cuts.len()) {
            intervals.push((
                RationalInterval::from_ends(start.as_ref(), None, bits),
                starts_exactly,
            ));
        }
        Ok(intervals)
    }
}

/// Whether the bound that keeps zero out of a cell vanishes at its end, `cut`.
fn touches_zero(
    ([lower, upper], x): &([Option<Polynomial>; 2], Rational),
    cut: &RealRoot,
    effort: &Effort,
) -> Result<bool, Halt> {
    let above_zero = lower.as_ref().filter(|p| value(p, x).is_positive());
    above_zero.or(upper.as_ref()).map_or(Ok(true), |p| {
        ZeroTest::new(Univariate::from_polynomial(p)?).vanishes_at(cut, effort)
    })
}

fn value(polynomial: &Polynomial, x: &Rational) -> Rational {
    let terms = polynomial.terms().iter();
    terms
        .map(|(monomial, factor)| rug::ops::Pow::pow(x.clone(), monomial.degree()) * factor)
        .sum()
}

fn roots_of_all(
    polynomials: &BTreeSet<Polynomial>,
    effort: &Effort,
) -> Result<Vec<RealRoot>, Halt> {
    // A power of the variable counts once, so that it does not swell the product.
    let mut factors = vec![Univariate::new([0, 1])];
    for polynomial in polynomials.iter().filter(|p| !p.is_zero()) {
        factors.push(Univariate::from_polynomial(&polynomial.split_monomial().1)?);
    }
    let roots = Univariate::product(&factors, effort)?.real_roots(effort)?;
    Ok(roots.into_iter().map(|root| root.0).collect())
}

/// A rational before the first of `roots`, which are at least one, and one after each.
fn points_between(roots: &[RealRoot]) -> Vec<Rational> {
    let gaps = roots
        .windows(2)
        .map(|pair| (pair[0].ends().1 + pair[1].ends().0) / 2);
    let (first, last) = (roots[0].ends().0 - 1, roots[roots.len() - 1].ends().1 + 1);
    [first].into_iter().chain(gaps).chain([last]).collect()
}

/// The ends of `root`, which differ by less than `2^-bits` of its size.
fn sharp_ends(
    root: &mut RealRoot,
    bits: u32,
    effort: &Effort,
) -> Result<(Rational, Rational), Halt> {
    let mut accuracy = i64::from(bits);
    loop {
        let (lo, hi) = root.ends();
        if Rational::from(&hi - &lo) << bits <= lo.clone().abs() {
            return Ok((lo, hi));
        }
        accuracy += accuracy / 4;
        root.refine(accuracy, effort)?;
    }
}
