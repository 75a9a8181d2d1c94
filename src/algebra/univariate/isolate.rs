//! Real root isolation by Descartes' rule of signs, in the Bernstein basis.
//!
//! The number of roots in an interval is at most the number of sign changes among the Bernstein
//! coefficients, and has the same parity. De Casteljau's scheme gives the coefficients of both
//! halves at once. They are cut to a few bits with a bound on the error, and computed exactly again
//! only where that leaves a sign in doubt.

use super::Univariate;
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt};
use rug::{Assign, Integer};

const MAX_BITS: usize = 1 << 32;
const TOO_LARGE: Halt = Halt::TooLarge("isolating real roots may take 512 MB");

/// The open interval from `index` to `index + 1`, in units of `2^-scale`.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub index: Integer,
    pub scale: i64,
}

/// A cell with a positive multiple of its Bernstein coefficients, each off by at most `error`.
struct Node {
    cell: Cell,
    coefficients: Vec<Integer>,
    error: u32,
    /// The bits that were kept of the smaller end.
    precision: u32,
    /// The exact number of sign changes, where it is known.
    changes: Option<usize>,
}

/// A cell for each real root of a square-free polynomial that has no rational root.
pub(super) fn isolate(poly: &Univariate, effort: &Effort) -> Result<Vec<Cell>, Halt> {
    let sides = effort.map([poly.reflected(), poly.clone()], |side| {
        positive_roots(&side, effort)
    })?;
    let mirrored = sides[0].iter().map(|cell| Cell {
        index: -cell.index.clone() - 1,
        scale: cell.scale,
    });
    Ok(mirrored.chain(sides[1].iter().cloned()).collect())
}

fn positive_roots(poly: &Univariate, effort: &Effort) -> Result<Vec<Cell>, Halt> {
    let all = Cell {
        index: Integer::new(),
        scale: -positive_root_bound(poly),
    };
    match sign_changes(poly.0.iter()) {
        0 => return Ok(Vec::new()),
        1 => return Ok(vec![all]),
        _ => {}
    }
    let mut cells = Vec::new();
    let mut level = vec![Node::exact(
        poly,
        all,
        64 + poly.degree() as u32 / 2,
        effort,
    )?];
    while !level.is_empty() {
        let mut open = Vec::new();
        for node in effort.map(level, |node| node.settled(poly, effort))? {
            match node.changes {
                Some(0) => {}
                Some(1) => cells.push(node.cell),
                _ => open.push(node),
            }
        }
        let halves = effort.map(open, |node| node.halves(effort))?;
        level = halves.into_iter().flatten().collect();
    }
    Ok(cells)
}

/// An exponent `k` with every positive root below `2^k`: twice the largest `(-a_i/a_n)^(1/(n-i))`
/// is such a bound (Kioustelidis).
fn positive_root_bound(poly: &Univariate) -> i64 {
    let (lead, degree) = (poly.leading(), poly.degree());
    let opposite = poly
        .0
        .iter()
        .enumerate()
        .filter(|(_, c)| c.cmp0() == lead.cmp0().reverse());
    let exponents = opposite.map(|(i, c)| {
        let ratio_bits = i64::from(c.significant_bits()) - i64::from(lead.significant_bits()) + 1;
        -(-ratio_bits).div_euclid((degree - i) as i64)
    });
    exponents.max().unwrap_or(0) + 1
}

fn sign_changes<'a>(values: impl Iterator<Item = &'a Integer>) -> usize {
    let mut signs: Vec<bool> = values
        .filter(|c| !c.is_zero())
        .map(Integer::is_negative)
        .collect();
    signs.dedup();
    signs.len().saturating_sub(1)
}

/// Replaces `x` by `x + offset`.
fn shift(coefficients: &mut [Integer], offset: &Integer, effort: &Effort) -> Result<(), Halt> {
    if offset.is_zero() {
        return Ok(());
    }
    let is_one = *offset == 1;
    for start in 0..coefficients.len() {
        let bits = coefficients[start].significant_bits() as usize;
        let work = product_work(bits, offset.significant_bits() as usize);
        effort.spend((coefficients.len() - start) * work)?;
        for i in (start + 1..coefficients.len()).rev() {
            let (low, high) = coefficients.split_at_mut(i);
            if is_one {
                low[i - 1] += &high[0];
            } else {
                low[i - 1] += &high[0] * offset;
            }
        }
    }
    Ok(())
}

impl Node {
    fn exact(poly: &Univariate, cell: Cell, precision: u32, effort: &Effort) -> Result<Self, Halt> {
        let (degree, scale) = (poly.degree(), cell.scale.unsigned_abs() as usize);
        if degree.saturating_mul(poly.height() + degree * (scale + 1)) > MAX_BITS {
            return Err(TOO_LARGE);
        }
        let stretch = |i: usize| scale * if cell.scale > 0 { degree - i } else { i };
        let terms = poly.0.iter().enumerate();
        let mut coefficients: Vec<Integer> = terms.map(|(i, c)| (c << stretch(i)).into()).collect();
        shift(&mut coefficients, &cell.index, effort)?;
        coefficients.reverse();
        shift(&mut coefficients, Integer::ONE, effort)?;
        coefficients.reverse();
        let changes = Some(sign_changes(coefficients.iter()));
        let cut = smaller_end(&coefficients) as i32 - precision as i32;
        let mut binomial = Integer::from(1);
        for (i, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient >>= cut;
            *coefficient /= &binomial;
            binomial = binomial * (degree - i) / (i + 1);
        }
        Ok(Self {
            cell,
            coefficients,
            error: 2,
            precision,
            changes,
        })
    }

    /// The node with `changes` known, unless there are surely two or more.
    fn settled(mut self, poly: &Univariate, effort: &Effort) -> Result<Self, Halt> {
        let doubt = u32::BITS - self.error.leading_zeros();
        let certain = || {
            self.coefficients
                .iter()
                .filter(|c| c.significant_bits() > doubt)
        };
        let changes = sign_changes(certain());
        if certain().count() == self.coefficients.len() {
            self.changes = Some(changes);
        } else if changes < 2 && self.changes.is_none() {
            return Self::exact(
                poly,
                self.cell,
                self.precision.saturating_mul(3) / 2,
                effort,
            );
        }
        Ok(self)
    }

    fn halves(self, effort: &Effort) -> Result<[Self; 2], Halt> {
        let (count, mut row) = (self.coefficients.len(), self.coefficients);
        let mut left = Vec::with_capacity(count);
        let mut right = vec![Integer::new(); count];
        for level in 0..count {
            let length = count - level;
            effort.spend(length * product_work(row[length / 2].significant_bits() as usize, 0))?;
            left.push(Integer::from(&row[0] >> level));
            right[length - 1].assign(&row[length - 1] >> level);
            for i in 1..length {
                let (low, high) = row.split_at_mut(i);
                low[i - 1] += &high[0];
            }
        }
        let child = |coefficients: Vec<Integer>, side: u32| Self {
            cell: Cell {
                index: Integer::from(&self.cell.index * 2) + side,
                scale: self.cell.scale + 1,
            },
            coefficients,
            error: self.error + 1,
            precision: self.precision,
            changes: None,
        };
        Ok([child(left, 0), child(right, 1)])
    }
}

fn smaller_end(coefficients: &[Integer]) -> u32 {
    let ends = [coefficients.first(), coefficients.last()]
        .into_iter()
        .flatten();
    ends.map(Integer::significant_bits).min().unwrap_or(0)
}
