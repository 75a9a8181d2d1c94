//! The proof that an ideal is no smaller over the rationals than it looks modulo primes.
//!
//! Substitution shows that points are solutions, and Buchberger's criterion that a basis generates
//! at least the ideal. Neither shows that nothing is missing: `x (p x - 1)` has the one root 0
//! modulo `p`. Any of three arguments closes that gap.
//!
//! 1. **No degree fell.** Then the homogenised run stays within the ideal of the homogenised
//!    generators. In each degree that ideal is spanned by the rows of an integer matrix, whose rank
//!    over the rationals is at least its rank modulo a prime. So the Hilbert function is at most
//!    that of the leading monomials found.
//! 2. **The run repeats exactly** up to its last fall. Its polynomials are then in the ideal, and
//!    the first argument applies to the rest of the run with these as generators.
//! 3. **Enough primes agree**, and leave a quotient of finite dimension `D`. The solutions that are
//!    integral at such a prime number at most `D`, with multiplicity. So if there were more, some
//!    component of the solution set would meet the hyperplane at infinity modulo each of the primes,
//!    and each adds its logarithm to the height of the solution set. The arithmetic Bézout
//!    inequality bounds that height by `d_1 ⋯ d_m Σ log ‖f_i‖₁ / d_i`, for generators `f_i` of
//!    degree `d_i` with integer coefficients.

use super::exact;
use super::trace::{Failure, Primes, Trace};
use crate::algebra::modular::{Batch, LANES};
use crate::algebra::{Effort, Halt};
use rug::Integer;

/// More primes than this are never tried for the third argument.
const MAX_PRIMES: f64 = 1e6;

impl Trace {
    /// Proves that the ideal's affine Hilbert function is, from some degree on, at most that of the
    /// recorded leading monomials. In particular it bounds the dimension of the quotient. Together
    /// with a Groebner basis that has those leading monomials and holds the generators, it shows
    /// that the two generate the same ideal.
    pub fn prove_nothing_missing(
        &self,
        primes: &mut Primes,
        effort: &Effort,
    ) -> Result<(), Failure> {
        if self.last_fall == 0 {
            return Ok(());
        }
        let exactly =
            |effort: &Effort| exact::replays(&self.steps[..self.last_fall], &self.inputs, effort);
        let verdict = |holds: bool| holds.then_some(()).ok_or(Failure::Unlucky);
        let bits = self.height_bound();
        if !self.symbolic.independent_variables().is_empty() || bits / 27.0 > MAX_PRIMES {
            return verdict(exactly(effort)?);
        }
        let before = effort.spent();
        let mut agreed = self.agreeing_bits(primes.batch()?, effort)?;
        let cost = (effort.spent() - before) as f64 * bits / (27 * LANES) as f64;
        if let Some(holds) = effort.attempt(cost as u64 / 4, exactly)? {
            return verdict(holds);
        }
        effort.afford(cost as u64)?;
        while agreed <= bits {
            effort.report(|| format!("proving completeness: {:.0}%", 100.0 * agreed / bits));
            let count =
                ((bits - agreed) as usize / (28 * LANES) + 1).min(16 * effort.useful_threads());
            let batches: Vec<Batch> = (0..count)
                .map(|_| primes.batch())
                .collect::<Result<_, _>>()?;
            let gained: f64 = effort
                .map(batches, |batch| self.agreeing_bits(batch, effort))?
                .iter()
                .sum();
            verdict(gained > 0.0)?;
            agreed += gained;
        }
        Ok(())
    }

    /// The bits in the product of the primes of `batch` at which the run repeats.
    fn agreeing_bits(&self, batch: Batch, effort: &Effort) -> Result<f64, Halt> {
        let failed = self.replay(batch, effort)?.failed;
        let agreeing = (0..LANES).filter(|lane| failed >> lane & 1 == 0);
        Ok(agreeing
            .map(|lane| f64::from(batch.field(lane).prime()).log2())
            .sum())
    }

    /// The arithmetic Bézout bound in bits, with a margin far above all rounding errors.
    fn height_bound(&self) -> f64 {
        let (degrees, heights) = self.bezout_factors();
        degrees * heights * 1.000_001 + 1.0
    }

    /// The product of the generators' degrees, and the sum of their heights in bits, each over its degree.
    pub fn bezout_factors(&self) -> (f64, f64) {
        let (mut degrees, mut heights) = (1.0, 0.0);
        for (coefficients, support) in self.inputs.iter().zip(&self.symbolic.supports) {
            let degree = f64::from(self.symbolic.monomials.degree(support[0]).max(1));
            let norm: Integer = coefficients.iter().map(|c| c.clone().abs()).sum();
            let (mantissa, exponent) = norm.to_f64_exp();
            degrees *= degree;
            heights += (mantissa.log2() + f64::from(exponent) + 1e-6) / degree;
        }
        (degrees, heights)
    }
}
