//! The roots of a polynomial with interval coefficients, in exact arithmetic.
//!
//! Write it as the sum of coefficients `a[k]` times polynomials `h[k]`. Where no `h[k]` changes sign,
//! its values fill the gap between two bounding polynomials, so the set of roots can begin and end only
//! at a root of one of those (Lyudvin, who has powers of `x` for the `h[k]`).

use super::SetError;
use crate::algebra::{
    Domain, Effort, Expr, Halt, Monomial, Node, Polynomial, RealRoot, Ring, Univariate, ZeroTest,
};
use crate::arith::{DOUBLE_BITS, Enclosure, RationalInterval, Scalar};
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// The maximal intervals of roots, ascending. An irrational end is rounded outward.
pub(crate) struct IntervalRoots {
    /// Each with whether both its ends are exact.
    pub intervals: Vec<(RationalInterval, bool)>,
    pub excess: Option<Excess>,
}

/// Why the intervals may hold points that are no roots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Excess {
    Coefficients,
    /// Roots come arbitrarily near to about this point as a coefficient grows without bound.
    Limit(f64),
}

impl fmt::Display for Excess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Coefficients => {
                f.write_str("a coefficient is irrational, or is not one closed interval of its own")
            }
            Self::Limit(point) => write!(
                f,
                "with an unbounded coefficient, {point} may be only a limit of roots"
            ),
        }?;
        f.write_str("; the result may hold more than roots")
    }
}

/// The sum of each polynomial times any number of its interval.
struct Family(Vec<(Polynomial, RationalInterval)>);

pub(crate) fn interval_roots(
    function: Expr,
    variable: Expr,
    bits: u32,
    effort: &Effort,
) -> Result<IntervalRoots, SetError> {
    let mut ring = Ring::new(&[variable]);
    let polynomial = ring.polynomials(&[function], effort)?.remove(0);
    let atoms = ring.atoms();
    if let Some(&atom) = atoms[1..].iter().find(|atom| atom.has_symbols()) {
        return Err(SetError::NotPolynomial(atom));
    }
    let parts = parts(&polynomial, atoms, 2 * bits);
    let uncertain = parts.keys().flat_map(|key| key.0.powers());
    let uses: Vec<Expr> = uncertain
        .flat_map(|(k, _)| Domain::of_coefficients(&[atoms[k]]))
        .map(|domain| domain.variable)
        .collect();
    let is_sharp = uses.iter().collect::<BTreeSet<_>>().len() == uses.len()
        && atoms[1..].iter().all(|&atom| fills_its_range(atom));
    let terms = parts
        .into_iter()
        .map(|((uncertain, part), factor)| (part, factor.mul(&range(&uncertain, atoms, 2 * bits))));
    let mut roots = Family(terms.collect()).roots(bits, effort)?;
    if !is_sharp {
        roots.excess = Some(Excess::Coefficients);
    }
    Ok(roots)
}

/// `polynomial` as a sum of terms, each a product of uncertain `atoms` and a polynomial in the first
/// atom, with a constant factor.
fn parts(
    polynomial: &Polynomial,
    atoms: &[Expr],
    bits: u32,
) -> BTreeMap<(Monomial, Polynomial), RationalInterval> {
    let mut by_atoms: BTreeMap<Monomial, Vec<(Monomial, Rational)>> = BTreeMap::new();
    for (monomial, factor) in polynomial.terms() {
        let power = Monomial::new([(0, monomial.exponent(0))]);
        let terms = by_atoms.entry(monomial.with_exponent(0, 0)).or_default();
        terms.push((power, factor.clone()));
    }
    let mut parts = BTreeMap::new();
    for (monomial, terms) in by_atoms {
        let [uncertain, exact] = [true, false].map(|wanted| {
            Monomial::new(
                monomial
                    .powers()
                    .filter(|&(k, _)| atoms[k].has_uncertainty() == wanted),
            )
        });
        let part = Polynomial::new(terms);
        let factor =
            RationalInterval::from_rational(&part.content(), bits).mul(&range(&exact, atoms, bits));
        parts
            .entry((uncertain, part.primitive()))
            .and_modify(|sum: &mut RationalInterval| *sum = sum.add(&factor))
            .or_insert(factor);
    }
    parts
}

fn range(monomial: &Monomial, atoms: &[Expr], bits: u32) -> RationalInterval {
    let one = RationalInterval::from_int(1, bits);
    monomial.powers().fold(one, |product, (k, n)| {
        product.mul(&atoms[k].value::<RationalInterval>(bits).powi(n as i32))
    })
}

/// Whether `atom` takes every value of its enclosure, which `1/[-1, 1]` and `1/[1, inf]` do not.
fn fills_its_range(atom: Expr) -> bool {
    let is_interval = |expr: Expr| matches!(expr.node(), Node::Uncertain(_));
    match atom.node() {
        Node::Product(factors) => factors.iter().all(|&(base, _)| {
            let range: RationalInterval = base.value(DOUBLE_BITS);
            is_interval(base) && range.is_bounded() && !range.contains_zero()
        }),
        _ => is_interval(atom),
    }
}

impl Family {
    /// The lower and the upper bounding polynomial around `x`, where no part is zero; `None` if infinite.
    fn bounds_at(&self, x: &Rational) -> [Option<Polynomial>; 2] {
        [false, true].map(|upper| {
            let terms = self.0.iter().map(|(part, range)| {
                let (lo, hi) = range.to_ends();
                let end = if upper == value(part, x).is_negative() {
                    lo
                } else {
                    hi
                };
                end.map(|end| part.clone().scaled(&end))
            });
            terms.collect::<Option<Vec<_>>>().map(Polynomial::sum)
        })
    }

    /// Whether `cut`, which has roots beside it, may be none itself. That takes an unbounded
    /// coefficient whose part vanishes there.
    fn may_be_only_a_limit(&self, cut: &RealRoot, effort: &Effort) -> Result<bool, Halt> {
        if let RealRoot::Rational(x) = cut {
            let terms = self.0.iter().map(|(part, range)| {
                range.mul(&RationalInterval::from_rational(
                    &value(part, x),
                    range.bits(),
                ))
            });
            return Ok(terms
                .reduce(|a, b| a.add(&b))
                .is_some_and(|sum| !sum.contains_zero()));
        }
        for (part, _) in self.0.iter().filter(|term| !term.1.is_bounded()) {
            if vanishes_at(part, cut, effort)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn roots(&self, bits: u32, effort: &Effort) -> Result<IntervalRoots, Halt> {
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
        let (mut intervals, mut excess) = (Vec::new(), None);
        let (mut start, mut starts_exactly) = (None, true);
        for (k, cut) in cuts.iter_mut().enumerate() {
            let (before, after) = (is_filled(k), is_filled(k + 1));
            if (before || after) && self.may_be_only_a_limit(cut, effort)? {
                excess = Some(Excess::Limit(sharp_ends(cut, bits, effort)?.0.to_f64()));
            }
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
        Ok(IntervalRoots { intervals, excess })
    }
}

/// Whether the bound that keeps zero out of a cell vanishes at its end, `cut`.
fn touches_zero(
    ([lower, upper], x): &([Option<Polynomial>; 2], Rational),
    cut: &RealRoot,
    effort: &Effort,
) -> Result<bool, Halt> {
    let above_zero = lower.as_ref().filter(|p| value(p, x).is_positive());
    above_zero
        .or(upper.as_ref())
        .map_or(Ok(true), |p| vanishes_at(p, cut, effort))
}

fn vanishes_at(polynomial: &Polynomial, cut: &RealRoot, effort: &Effort) -> Result<bool, Halt> {
    ZeroTest::new(Univariate::from_polynomial(polynomial)?).vanishes_at(cut, effort)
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
