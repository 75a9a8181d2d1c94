//! The matrices of F4 over the integers, for the checks that make a modular result a proof.

use super::monomials::Order;
use super::step::Step;
use super::symbolic::{Matrix, Row, Symbolic};
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt, Polynomial};
use rug::Integer;

const MAX_BITS: usize = 1 << 31;
const TOO_LARGE: Halt = Halt::TooLarge("an exact matrix may take 256 MB");

/// Whether `basis`, none of whose leading monomials divides another, is a Groebner basis of an
/// ideal that holds `members`. By Buchberger's criterion, every critical pair must reduce to zero.
pub(super) fn is_basis_holding(
    basis: &[Polynomial],
    members: &[Polynomial],
    (variables, order): (usize, Order),
    effort: &Effort,
) -> Result<bool, Halt> {
    let mut symbolic = Symbolic::new(variables, order);
    let mut polys = vec![vec![Integer::from(1)]];
    for (index, polynomial) in basis
        .iter()
        .chain(members)
        .filter(|p| !p.is_zero())
        .enumerate()
    {
        effort.spend(polynomial.terms().len() * 20 * product_work(polynomial.height(), 0))?;
        polys.push(symbolic.load(polynomial)?);
        if index < basis.len() {
            symbolic.add_to_basis(index + 1, effort)?;
        } else {
            symbolic.add_generator(index + 1);
        }
    }
    while let Some((_, matrix)) = symbolic.next_matrix(effort)? {
        let vanishes = |row| {
            Ok(remainder(&matrix, row, &polys, effort)?
                .is_some_and(|r| r.iter().all(Integer::is_zero)))
        };
        // The last row is among the costliest, and tells early whether all can be afforded.
        let (before, count) = (effort.spent(), matrix.rows.len() - 1);
        let last = vanishes(&matrix.rows[count])?;
        effort.afford((effort.spent() - before) * count as u64 / 3)?;
        if !last
            || effort
                .map(&matrix.rows[..count], vanishes)?
                .contains(&false)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether `steps` go over the rationals as they were recorded.
pub(super) fn replays(
    steps: &[Step],
    inputs: &[Vec<Integer>],
    effort: &Effort,
) -> Result<bool, Halt> {
    let (mut polys, mut bits) = (inputs.to_vec(), 0);
    for step in steps {
        let Some(rows) = echelon(step, &polys, effort)? else {
            return Ok(false);
        };
        for (mut row, support) in rows.into_iter().zip(&step.supports) {
            bits += support.len() * height(&row);
            polys.push(
                support
                    .iter()
                    .map(|&c| std::mem::take(&mut row[c as usize]))
                    .collect(),
            );
            if !row.iter().all(Integer::is_zero) {
                return Ok(false);
            } else if bits > MAX_BITS {
                return Err(TOO_LARGE);
            }
        }
    }
    Ok(true)
}

fn echelon(
    step: &Step,
    polys: &[Vec<Integer>],
    effort: &Effort,
) -> Result<Option<Vec<Vec<Integer>>>, Halt> {
    let matrix = &step.matrix;
    let remainders = effort.map(&matrix.rows, |row| remainder(matrix, row, polys, effort))?;
    let Some(mut rows) = remainders.into_iter().collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    for (index, &pivot) in step.pivots.iter().enumerate() {
        let mut reducer = std::mem::take(&mut rows[index]);
        make_primitive(&mut reducer, effort)?;
        if reducer[pivot].is_zero() {
            return Ok(None);
        } else if rows.len() * reducer.len() * height(&reducer) > MAX_BITS {
            return Err(TOO_LARGE);
        }
        let hit = rows
            .iter_mut()
            .filter(|row| row.get(pivot).is_some_and(|c| !c.is_zero()));
        effort.map(hit, |row| {
            cancel(
                row,
                pivot,
                &reducer[pivot],
                reducer.iter().enumerate(),
                effort,
            )?;
            make_primitive(row, effort)
        })?;
        rows[index] = reducer;
    }
    Ok(Some(rows))
}

/// The free columns of a multiple of the reduced `row`; `None` if it needs a dropped reducer.
fn remainder(
    matrix: &Matrix,
    row: &Row,
    polys: &[Vec<Integer>],
    effort: &Effort,
) -> Result<Option<Vec<Integer>>, Halt> {
    effort.spend(5 * matrix.width())?;
    let mut entries = vec![Integer::new(); matrix.width()];
    for (&column, coefficient) in row.columns.iter().zip(&polys[row.poly]) {
        entries[column as usize].clone_from(coefficient);
    }
    for (column, reducer) in matrix.reducers.iter().enumerate() {
        if entries[column].is_zero() {
            continue;
        } else if reducer.columns.is_empty() {
            return Ok(None);
        }
        let coefficients = &polys[reducer.poly];
        let terms = reducer
            .columns
            .iter()
            .map(|&c| c as usize - column)
            .zip(coefficients);
        cancel(&mut entries[column..], 0, &coefficients[0], terms, effort)?;
        entries[column] = Integer::new();
    }
    Ok(Some(entries.split_off(matrix.reducers.len())))
}

/// Clears `row[pivot]` with a reducer whose entry there is `lead`, scaling the row no more than needed.
fn cancel<'a>(
    row: &mut [Integer],
    pivot: usize,
    lead: &Integer,
    reducer: impl ExactSizeIterator<Item = (usize, &'a Integer)>,
    effort: &Effort,
) -> Result<(), Halt> {
    let (bits, lead_bits) = (
        row[pivot].significant_bits() as usize,
        lead.significant_bits() as usize,
    );
    if bits * row.len() > 4 * MAX_BITS {
        return Err(TOO_LARGE);
    }
    let common = Integer::from(row[pivot].gcd_ref(lead)) * lead.cmp0() as i32;
    let (factor, scale) = (
        row[pivot].clone().div_exact(&common),
        lead.clone().div_exact(&common),
    );
    let mut work =
        (20 + reducer.len()) * product_work(factor.significant_bits() as usize, lead_bits);
    if scale != 1 {
        let each = product_work(bits, scale.significant_bits() as usize);
        for entry in row.iter_mut().filter(|entry| !entry.is_zero()) {
            *entry *= &scale;
            work += each;
        }
    }
    reducer.for_each(|(column, coefficient)| row[column] -= &factor * coefficient);
    effort.spend(work)
}

fn height(row: &[Integer]) -> usize {
    row.iter().map(Integer::significant_bits).max().unwrap_or(0) as usize
}

fn make_primitive(row: &mut [Integer], effort: &Effort) -> Result<(), Halt> {
    let bits = height(row);
    effort.spend((40 + 2 * row.len()) * product_work(bits, bits / 2))?;
    let mut common = Integer::new();
    for entry in row.iter() {
        if !entry.is_divisible(&common) {
            common.gcd_mut(entry);
        }
    }
    if common > 1 {
        row.iter_mut()
            .for_each(|entry| entry.div_exact_mut(&common));
    }
    Ok(())
}
