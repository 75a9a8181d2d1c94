//! One matrix of F4 modulo primes.
//!
//! The first time, eight rows share a vector register, to find the few that do not reduce to zero.
//! From then on only those are reduced, and eight primes share the register.

use super::symbolic::{MATRIX_TOO_LARGE, Matrix};
use crate::algebra::modular::{
    Batch, LANES, LAZY_PRODUCTS, Residues, Span, Sums, add_products, nonzero_lanes,
};
use crate::algebra::{Effort, Halt};

/// Rows are probed this many at a time, which bounds the memory for their remainders.
const PROBED_AT_ONCE: usize = 32 * LANES;
const MAX_DENSE_ENTRIES: usize = 12_000_000;

/// The coefficients of every polynomial so far, modulo a batch of primes.
#[derive(Clone)]
pub(super) struct Images {
    pub batch: Batch,
    pub polys: Vec<Vec<Residues>>,
    /// A bit for each prime at which something went otherwise than it was recorded.
    pub failed: u8,
}

/// A matrix cut down to what matters, with the shape of its result.
pub(super) struct Step {
    /// A reducer that is not needed has no columns.
    pub matrix: Matrix,
    /// The free column in which each row leads in echelon form. Empty if the rows are only reduced.
    pub pivots: Vec<usize>,
    /// The free columns in which each resulting row has an entry.
    pub supports: Vec<Vec<u32>>,
}

impl Step {
    /// Records the reduced echelon form of `matrix`, and gives its rows.
    pub fn echelon(
        mut matrix: Matrix,
        images: &mut Images,
        effort: &Effort,
    ) -> Result<(Self, Vec<Vec<Residues>>), Halt> {
        let (useful, pivots): (Vec<usize>, _) = independent_rows(&matrix, images, effort)?
            .into_iter()
            .unzip();
        matrix.rows = useful
            .into_iter()
            .map(|i| std::mem::take(&mut matrix.rows[i]))
            .collect();
        Self::record(matrix, pivots, images, effort)
    }

    /// Records the remainder of each row of `matrix`, and gives them.
    pub fn remainders(
        matrix: Matrix,
        images: &mut Images,
        effort: &Effort,
    ) -> Result<(Self, Vec<Vec<Residues>>), Halt> {
        Self::record(matrix, Vec::new(), images, effort)
    }

    fn record(
        matrix: Matrix,
        pivots: Vec<usize>,
        images: &mut Images,
        effort: &Effort,
    ) -> Result<(Self, Vec<Vec<Residues>>), Halt> {
        if matrix.rows.len() * matrix.free.len() > MAX_DENSE_ENTRIES {
            return Err(MATRIX_TOO_LARGE);
        }
        let mut step = Self {
            matrix,
            pivots,
            supports: Vec::new(),
        };
        let mut used = vec![false; step.matrix.reducers.len()];
        let dense = step.dense_rows(images, &mut used, effort)?;
        for (reducer, _) in step
            .matrix
            .reducers
            .iter_mut()
            .zip(used)
            .filter(|pair| !pair.1)
        {
            reducer.columns = Vec::new();
        }
        for (index, row) in dense.iter().enumerate() {
            let start = step.pivots.get(index).copied().unwrap_or(0);
            let present = (start..row.len()).filter(|&column| row[column] != [0; LANES]);
            step.supports
                .push(present.map(|column| column as u32).collect());
        }
        let rows = step.sparse_rows(dense, images);
        Ok((step, rows))
    }

    /// The resulting rows for other primes. Unless a prime is marked as failed, each is a true
    /// combination of the rows and reducers, whether or not the recording was typical.
    pub fn replay(&self, images: &mut Images, effort: &Effort) -> Result<Vec<Vec<Residues>>, Halt> {
        let dense =
            self.dense_rows(images, &mut vec![false; self.matrix.reducers.len()], effort)?;
        Ok(self.sparse_rows(dense, images))
    }

    fn dense_rows(
        &self,
        images: &mut Images,
        used: &mut [bool],
        effort: &Effort,
    ) -> Result<Vec<Vec<Residues>>, Halt> {
        let (matrix, batch) = (&self.matrix, images.batch);
        let mut sums = vec![[0; LANES]; matrix.width()];
        let mut rows: Vec<Vec<Residues>> = Vec::with_capacity(matrix.rows.len());
        for row in &matrix.rows {
            sums.fill([0; LANES]);
            for (&column, coefficient) in row.columns.iter().zip(&images.polys[row.poly]) {
                sums[column as usize] = coefficient.map(u64::from);
            }
            images.failed |=
                sweep::<false>(matrix, &batch, &images.polys, &mut sums, used, effort)?;
            let free = &mut sums[matrix.reducers.len()..];
            let Some(&pivot) = self.pivots.get(rows.len()) else {
                rows.push(free.iter().map(|sums| batch.reduce(sums)).collect());
                continue;
            };
            cancel(&batch, free, &self.pivots, &rows, effort)?;
            let lead = batch.reduce(&free[pivot]);
            images.failed |= !nonzero_lanes(&lead);
            let inverse = batch.map(|field, lane| field.inv(lead[lane]));
            let monic = |sums: &Sums| {
                batch.map(|field, lane| field.mul(field.reduce(sums[lane]), inverse[lane]))
            };
            let row: Vec<Residues> = free.iter().map(monic).collect();
            // Cancelling starts at the pivot, so an entry before it would be dropped unseen.
            images.failed |= lanes_with_entries(&row[..pivot]);
            rows.push(row);
        }
        let free = &mut sums[matrix.reducers.len()..];
        for index in (0..self.pivots.len()).rev() {
            free.iter_mut()
                .zip(&rows[index])
                .for_each(|(sums, entry)| *sums = entry.map(u64::from));
            cancel(
                &batch,
                free,
                &self.pivots[index + 1..],
                &rows[index + 1..],
                effort,
            )?;
            rows[index]
                .iter_mut()
                .zip(&*free)
                .for_each(|(entry, sums)| *entry = batch.reduce(sums));
        }
        Ok(rows)
    }

    /// Keeps the recorded entries, and fails each prime that has another.
    fn sparse_rows(&self, dense: Vec<Vec<Residues>>, images: &mut Images) -> Vec<Vec<Residues>> {
        let sparse = |(mut row, support): (Vec<Residues>, &Vec<u32>)| {
            let kept = support
                .iter()
                .map(|&column| std::mem::take(&mut row[column as usize]))
                .collect();
            images.failed |= lanes_with_entries(&row);
            kept
        };
        dense.into_iter().zip(&self.supports).map(sparse).collect()
    }
}

/// A bit for each prime at which `row` is not zero.
fn lanes_with_entries(row: &[Residues]) -> u8 {
    let present = row.iter().filter(|entry| **entry != [0; LANES]);
    present.fold(0, |lanes, entry| lanes | nonzero_lanes(entry))
}

/// The rows that add to the rank modulo the first prime, each with its pivot.
fn independent_rows(
    matrix: &Matrix,
    images: &Images,
    effort: &Effort,
) -> Result<Vec<(usize, usize)>, Halt> {
    let field = images.batch.field(0);
    let batch = Batch::new([field; LANES]);
    let remainders = |rows: &[super::symbolic::Row]| {
        let mut sums = vec![[0; LANES]; matrix.width()];
        for (lane, row) in rows.iter().enumerate() {
            for (&column, coefficient) in row.columns.iter().zip(&images.polys[row.poly]) {
                sums[column as usize][lane] = coefficient[0].into();
            }
        }
        let mut used = vec![false; matrix.reducers.len()];
        sweep::<true>(matrix, &batch, &images.polys, &mut sums, &mut used, effort)?;
        let free: Vec<Residues> = sums[used.len()..]
            .iter()
            .map(|sums| batch.reduce(sums))
            .collect();
        let lane = |lane: usize| free.iter().map(|entry| entry[lane]).collect::<Vec<u32>>();
        Ok((0..rows.len()).map(lane).collect::<Vec<_>>())
    };
    let (mut span, mut found) = (Span::new(field), Vec::new());
    for (block, rows) in matrix.rows.chunks(PROBED_AT_ONCE).enumerate() {
        for (index, row) in effort
            .map(rows.chunks(LANES), remainders)?
            .into_iter()
            .flatten()
            .enumerate()
        {
            effort.spend(row.len() * (2 + span.rank() / 6))?;
            if span.rank() * row.len() > MAX_DENSE_ENTRIES {
                return Err(MATRIX_TOO_LARGE);
            }
            if let Ok(pivot) = span.insert(&row, row.len()) {
                found.push((block * PROBED_AT_ONCE + index, pivot));
            }
        }
    }
    Ok(found)
}

/// Cancels each column that a reducer leads, and leaves the free ones folded. With `ONE_PRIME` every
/// lane uses the coefficients for the first prime. Gives the lanes that needed a dropped reducer.
fn sweep<const ONE_PRIME: bool>(
    matrix: &Matrix,
    batch: &Batch,
    polys: &[Vec<Residues>],
    sums: &mut [Sums],
    used: &mut [bool],
    effort: &Effort,
) -> Result<u8, Halt> {
    let (mut failed, mut products, mut work) = (0, 0, 6 * sums.len());
    for (column, reducer) in matrix.reducers.iter().enumerate() {
        if sums[column] == [0; LANES] {
            continue;
        }
        let factor = batch.cancelling(&sums[column]);
        if factor == [0; LANES] || reducer.columns.is_empty() {
            failed |= nonzero_lanes(&factor);
            continue;
        }
        used[column] = true;
        add_sparse::<ONE_PRIME>(
            sums,
            factor,
            &reducer.columns[1..],
            &polys[reducer.poly][1..],
        );
        (products, work) = (products + 1, work + 10 + 3 * reducer.columns.len() / 2);
        if products == LAZY_PRODUCTS {
            batch.fold(&mut sums[column..]);
            effort.spend(work + sums.len())?;
            (products, work) = (0, 0);
        }
    }
    batch.fold(&mut sums[matrix.reducers.len()..]);
    effort.spend(work)?;
    Ok(failed)
}

/// The innermost loop of F4. Kept apart, it compiles to a handful of vector instructions.
#[inline(never)]
fn add_sparse<const ONE_PRIME: bool>(
    sums: &mut [Sums],
    factor: Residues,
    columns: &[u32],
    coefficients: &[Residues],
) {
    for (&column, coefficient) in columns.iter().zip(coefficients) {
        let coefficient = if ONE_PRIME {
            [coefficient[0]; LANES]
        } else {
            *coefficient
        };
        add_products(&mut sums[column as usize], factor, coefficient);
    }
}

/// Cancels the pivot of each monic dense row, in order, in the folded `sums`.
fn cancel(
    batch: &Batch,
    sums: &mut [Sums],
    pivots: &[usize],
    rows: &[Vec<Residues>],
    effort: &Effort,
) -> Result<(), Halt> {
    let mut products = 0;
    for (&pivot, row) in pivots.iter().zip(rows) {
        let factor = batch.cancelling(&sums[pivot]);
        if factor != [0; LANES] {
            for (sums, &entry) in sums[pivot..].iter_mut().zip(&row[pivot..]) {
                add_products(sums, factor, entry);
            }
            products += 1;
            if products % LAZY_PRODUCTS == 0 {
                batch.fold(sums);
            }
        }
    }
    effort.spend(300 + 5 * rows.len() + (8 + products) * sums.len())
}
