//! Large integer systems and determinants, from their images modulo primes.

use super::{LinearError, Result, Run};
use crate::algebra::modular::{Field, LazyVector};
use crate::arith::Matrix;
use rug::{Integer, Rational};

/// A triangular factorisation modulo a prime, made row by row: `A = L U`, where row `k` of `U`
/// has a one in column `pivots[k]` and zeros in the columns of the earlier pivots.
struct Factors {
    field: Field,
    lower: Vec<Vec<u32>>,
    /// The reciprocals of the diagonal of `L`.
    scales: Vec<u32>,
    upper: Vec<Vec<u32>>,
    pivots: Vec<usize>,
}

impl Factors {
    /// `None` if the prime divides the determinant.
    fn new(a: &Matrix<Integer>, field: Field, run: &Run) -> Result<Option<Self>> {
        let mut factors = Self {
            field,
            lower: Vec::new(),
            scales: Vec::new(),
            upper: Vec::new(),
            pivots: Vec::new(),
        };
        for i in 0..a.rows() {
            run.check()?;
            let residues: Vec<u32> = a.row(i).iter().map(|entry| field.integer(entry)).collect();
            let mut row = LazyVector::new(field, &residues);
            let eliminate = |(above, &pivot): (&Vec<u32>, &usize)| {
                let (factor, start) = (
                    row.get(pivot),
                    above.iter().take_while(|&&entry| entry == 0).count(),
                );
                row.add_multiple(start, field.neg(factor), &above[start..]);
                factor
            };
            factors.lower.push(
                factors
                    .upper
                    .iter()
                    .zip(&factors.pivots)
                    .map(eliminate)
                    .collect(),
            );
            let mut row = row.reduced();
            let Some(pivot) = row.iter().position(|&entry| entry != 0) else {
                return Ok(None);
            };
            factors.scales.push(field.inv(row[pivot]));
            field.scale(&mut row, factors.scales[i]);
            factors.upper.push(row);
            factors.pivots.push(pivot);
        }
        Ok(Some(factors))
    }

    fn determinant(&self) -> u32 {
        let field = self.field;
        let inversions = |(k, pivot): (usize, &usize)| {
            self.pivots[..k]
                .iter()
                .filter(|earlier| *earlier > pivot)
                .count()
        };
        let product = field.inv(
            self.scales
                .iter()
                .fold(1, |product, &scale| field.mul(product, scale)),
        );
        if self
            .pivots
            .iter()
            .enumerate()
            .map(inversions)
            .sum::<usize>()
            % 2
            == 1
        {
            field.neg(product)
        } else {
            product
        }
    }

    fn solve(&self, b: &[Integer]) -> Vec<u32> {
        let field = self.field;
        let mut y = Vec::with_capacity(b.len());
        for (i, entry) in b.iter().enumerate() {
            y.push(field.mul(
                field.sub(field.integer(entry), field.dot(&self.lower[i], &y)),
                self.scales[i],
            ));
        }
        let mut x = vec![0; b.len()];
        for (i, &pivot) in self.pivots.iter().enumerate().rev() {
            x[pivot] = field.sub(y[i], field.dot(&self.upper[i], &x));
        }
        x
    }
}

/// From residues, by the Chinese remainder theorem, until the modulus passes Hadamard's bound.
pub(super) fn modular_determinant(a: &Matrix<Integer>, run: &Run) -> Result<Integer> {
    let row_bits =
        |i| Integer::from(Integer::dot(a.row(i).iter().zip(a.row(i)))).significant_bits();
    let bound = (0..a.rows()).map(|i| u64::from(row_bits(i))).sum::<u64>() / 2 + 2;
    let (mut value, mut modulus) = (Integer::new(), Integer::from(1));
    for field in Field::all() {
        if u64::from(modulus.significant_bits()) > bound + 1 {
            return Ok(if value > Integer::from(&modulus >> 1) {
                value - modulus
            } else {
                value
            });
        }
        let residue = Factors::new(a, field, run)?.map_or(0, |factors| factors.determinant());
        value += &modulus
            * field.mul(
                field.sub(residue, field.integer(&value)),
                field.inv(field.integer(&modulus)),
            );
        modulus *= field.prime();
    }
    super::invalid("the entries are too large for an exact determinant")
}

/// Dixon's method: the solution is found digit by digit in base `p`, from one factorisation.
pub(super) struct Lifting {
    a: Matrix<Integer>,
    /// The same matrix, where its entries are short enough for machine words.
    short: Option<Matrix<i64>>,
    factors: Factors,
}

impl Lifting {
    pub(super) fn new(a: Matrix<Integer>, run: &Run) -> Result<Self> {
        let short = a
            .entries()
            .iter()
            .map(Integer::to_i64)
            .collect::<Option<_>>();
        let short = short.map(|entries| Matrix::new(a.rows(), a.cols(), entries));
        for (attempt, field) in Field::all().enumerate() {
            if let Some(factors) = Factors::new(&a, field, run)? {
                return Ok(Self { a, short, factors });
            }
            if attempt == 1 && modular_determinant(&a, run)?.is_zero() {
                break;
            }
        }
        Err(LinearError::Singular)
    }

    fn row_times(&self, i: usize, digits: &[u32]) -> Integer {
        match &self.short {
            Some(a) => a
                .row(i)
                .iter()
                .zip(digits)
                .map(|(&a, &x)| i128::from(a) * i128::from(x))
                .sum::<i128>()
                .into(),
            None => self
                .a
                .row(i)
                .iter()
                .zip(digits)
                .fold(Integer::new(), |sum, (a, &x)| sum + a * x),
        }
    }

    pub(super) fn solve(&self, b: &[Integer], run: &Run) -> Result<Vec<Rational>> {
        let prime = self.factors.field.prime();
        let (mut rest, mut x, mut modulus) =
            (b.to_vec(), vec![Integer::new(); b.len()], Integer::from(1));
        let mut steps = 2;
        loop {
            for _ in 0..steps {
                run.check()?;
                let digits = self.factors.solve(&rest);
                for (i, entry) in rest.iter_mut().enumerate() {
                    *entry -= self.row_times(i, &digits);
                    entry.div_exact_u_mut(prime);
                    x[i] += &modulus * digits[i];
                }
                modulus *= prime;
            }
            if let Some((numerators, denominator)) = fractions(&x, &modulus) {
                let left = |i| Integer::from(Integer::dot(self.a.row(i).iter().zip(&numerators)));
                if (0..b.len()).all(|i| left(i) == denominator.clone() * &b[i]) {
                    return Ok(numerators
                        .into_iter()
                        .map(|above| (above, &denominator).into())
                        .collect());
                }
            }
            steps = 2 + modulus.significant_bits() / 100;
        }
    }
}

/// Fractions with one small denominator that are congruent to `residues` (Wang). Its fixed bounds
/// make the lifting end, which the guess of `algebra::modular::fraction` would not promise.
fn fractions(residues: &[Integer], modulus: &Integer) -> Option<(Vec<Integer>, Integer)> {
    let bound = modulus.clone().sqrt() >> 1u32;
    let (mut numerators, mut denominator) = (Vec::<Integer>::new(), Integer::from(1));
    for residue in residues {
        let mut remainders = (
            modulus.clone(),
            Integer::from(residue * &denominator) % modulus,
        );
        let mut cofactors = (Integer::new(), Integer::from(1));
        while remainders.1 > bound {
            let (quotient, rest) = remainders.0.div_rem(remainders.1.clone());
            remainders = (remainders.1, rest);
            cofactors = (cofactors.1.clone(), cofactors.0 - quotient * cofactors.1);
        }
        let (above, below) = (
            remainders.1 * cofactors.1.clone().signum(),
            cofactors.1.abs(),
        );
        if below != 1 {
            numerators.iter_mut().for_each(|earlier| *earlier *= &below);
            denominator *= below;
        }
        if denominator > bound {
            return None;
        }
        numerators.push(above);
    }
    Some((numerators, denominator))
}
