//! From the complete list of solutions to narrow boxes. Once they are disjoint, each holds one.

use super::super::{Problem, Proof, Root, SolveOptions, audit, exact};
use crate::search::boxes::overlap;

use super::select::{Solution, settle_zeros};

use crate::algebra::{Effort, Expr, Halt};
use crate::arith::{BigInterval, Enclosure, Interval, Scalar};
use crate::forms::Tape;

/// The widths, in bits, at which Newton's operator tries to repeat a proof.
const AUDIT_BITS: [f64; 3] = [256.0, 4096.0, 32768.0];

pub(super) struct Boxer<'a> {
    pub problem: &'a Problem,
    pub effort: &'a Effort,
    pub options: &'a SolveOptions,
}

impl Boxer<'_> {
    /// A root for each solution, and one more for the conjugate of each that is not real.
    pub fn roots(&self, solutions: &mut [Solution<'_>]) -> Result<Vec<Root>, Halt> {
        let digit_bits = self
            .options
            .digits
            .map_or(0, |d| (f64::from(d) * std::f64::consts::LOG2_10) as u32 + 8);
        let mut bits = vec![self.options.bits.max(digit_bits); solutions.len()];
        loop {
            let effort = self.effort;
            let roots = effort.map(solutions.iter_mut().zip(&bits), |(solution, &bits)| {
                self.root(solution, bits)
            })?;
            let mut all: Vec<(usize, Root)> = Vec::new();
            for (index, root) in roots.into_iter().enumerate() {
                all.extend((!solutions[index].point.is_real()).then(|| (index, conjugate(&root))));
                all.push((index, root));
            }
            effort.spend(5 * all.len() * all.len())?;
            let crowded = crowded(&all);
            if crowded.is_empty() {
                return Ok(all.into_iter().map(|(_, root)| root).collect());
            }
            crowded.into_iter().for_each(|index| bits[index] *= 2);
        }
    }

    /// A box with about `bits` correct bits in each side, and more where the tolerance asks for them.
    fn root(&self, solution: &mut Solution<'_>, bits: u32) -> Result<Root, Halt> {
        let (variety, point, unknowns) = (
            solution.variety,
            &mut solution.point,
            self.problem.variables.len(),
        );
        let digits = self
            .options
            .digits
            .map_or(f64::INFINITY, |d| -f64::from(d) * std::f64::consts::LOG2_10);
        let tolerance = self.options.tol.log2().max(-1100.0).min(digits) - 3.0;
        let bits_at = |size: f64| f64::from(bits).max(size - tolerance + 1.0).ceil();
        if point.is_real() {
            settle_zeros(variety, point, unknowns + variety.system.radicals.len())?;
        }
        variety.narrow(point, &|size| size - bits_at(size) - 4.0)?;
        let rounded = |side: &BigInterval| {
            let (bits, (lo, hi)) = (bits_at(side.log2_mag()) as u32, side.floats());
            let end = |end: &rug::Float, round| rug::Float::with_val_round(bits, end, round).0;
            BigInterval::from_floats(
                end(lo, rug::float::Round::Down),
                end(hi, rug::float::Round::Up),
                bits,
            )
        };
        let sides: Vec<BigInterval> = point.real[..unknowns].iter().map(rounded).collect();
        let imaginary = |k: usize| {
            solution
                .point
                .imaginary
                .get(k)
                .map_or_else(|| BigInterval::from_int(0, bits), rounded)
        };

        let is_unique = solution.proof == Proof::Unique;
        Ok(Root {
            exact: self.exact(solution, &sides).filter(|_| is_unique),
            multiplicity: self.multiplicity(solution).filter(|_| is_unique),
            boundary: solution.on_edge,
            imaginary: self
                .options
                .complex
                .then(|| (0..unknowns).map(imaginary).collect()),
            ..Root::new(&sides, solution.proof)
        })
    }

    /// A radical is analytic, and leaves the multiplicity as it is, wherever it is not zero.
    fn multiplicity(&self, Solution { variety, point, .. }: &Solution<'_>) -> Option<u32> {
        let radicals = &point.real[self.problem.variables.len()..][..variety.system.radicals.len()];
        let is_known =
            variety.system.keeps_multiplicities && !radicals.iter().any(Enclosure::contains_zero);
        is_known.then_some(point.multiplicity)
    }

    /// With radicals, the unknowns can be rational though the point as a whole is not.
    fn exact(
        &self,
        Solution { variety, point, .. }: &Solution<'_>,
        sides: &[BigInterval],
    ) -> Option<Vec<Expr>> {
        let known: Option<Vec<Expr>> = point.exact[..sides.len()].iter().copied().collect();
        if known.is_some() || variety.system.radicals.is_empty() || !point.is_real() {
            return known;
        }
        exact::guess(&self.problem.domains, sides, false)
            .filter(|guess| exact::solves(self.problem, guess) == Some(true))
    }

    /// Whether a second method confirms `solution`: Newton's operator for a simple real root, and
    /// for any other real one that the equations can vanish in a very narrow box around it.
    pub fn passes_audit(&self, solution: &Solution<'_>) -> Result<bool, Halt> {
        let (mut point, unknowns) = (solution.point.clone(), self.problem.variables.len());
        if !point.is_real() || solution.proof != Proof::Unique {
            return Ok(true);
        }
        for bits in AUDIT_BITS {
            solution.variety.narrow(&mut point, &|_| -bits)?;
            let margin = BigInterval::from_f64s(-1.0, 1.0, point.bits())
                .mul(&BigInterval::from_int(2, point.bits()).powi(-bits as i32));
            let sides: Vec<BigInterval> = point.real[..unknowns]
                .iter()
                .map(|side| side.add(&margin))
                .collect();
            if self.multiplicity(solution) != Some(1) {
                let tape = Tape::compile(
                    &self.problem.equations(),
                    &self.problem.variables,
                    point.bits(),
                );
                return Ok(tape
                    .output_values(&sides)
                    .iter()
                    .all(Enclosure::contains_zero));
            } else if audit::check(self.problem, &[Root::new(&sides, Proof::Unique)]).is_ok() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn conjugate(root: &Root) -> Root {
    let negated = |parts: &Vec<BigInterval>| parts.iter().map(Scalar::neg).collect();
    Root {
        imaginary: root.imaginary.as_ref().map(negated),
        ..root.clone()
    }
}

/// The labels of the roots whose box meets another's.
fn crowded(roots: &[(usize, Root)]) -> std::collections::BTreeSet<usize> {
    fn parts(root: &Root) -> impl Iterator<Item = &BigInterval> {
        root.sides.iter().chain(root.imaginary.iter().flatten())
    }
    let rough: Vec<Vec<Interval>> = roots
        .iter()
        .map(|(_, root)| parts(root).map(|side| side.convert(53)).collect())
        .collect();
    let meet = |&(i, j): &(usize, usize)| {
        overlap(&rough[i], &rough[j])
            && parts(&roots[i].1)
                .zip(parts(&roots[j].1))
                .all(|(a, b)| !a.intersect(b).is_empty())
    };
    let pairs = (0..roots.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs
        .filter(meet)
        .flat_map(|(i, j)| [roots[i].0, roots[j].0])
        .collect()
}
