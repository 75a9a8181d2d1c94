//! Linear models fitted to measurements with bounded errors (Zhilin, Voshchinin).

use super::Region;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, RationalInterval, Scalar, dot};
use crate::budget::Budget;
use crate::solvers::linear::{Entry, Result, Run, invalid, require_rows};
use nalgebra::{DMatrix, DVector};

/// The parameters that agree with a set of measurements.
pub struct Model {
    region: Region,
    parameters: Vec<Entry>,
}

/// What measurements `y[i]` say about the parameters `p` of `x[i] * p`.
#[non_exhaustive]
pub struct Fit {
    /// Whether some parameters agree with every row; `None` if undecided.
    pub consistent: Option<bool>,
    /// Rows, from zero, each of which contradicts all those that are not listed.
    pub outliers: Vec<usize>,
    /// For the rows that are no outliers.
    pub(crate) model: Model,
}

impl Fit {
    /// The least box around the parameters that agree with all rows but the outliers.
    pub fn parameters(&self) -> &[Entry] {
        &self.model.parameters
    }
}

impl Model {
    fn new(region: Region, run: &Run) -> Result<Self> {
        Ok(Self {
            parameters: region.bounds(run)?,
            region,
        })
    }

    pub(crate) fn parameters(&self) -> &[Entry] {
        &self.parameters
    }

    /// Holds `row * p` for all parameters `p` that agree with the measurements.
    pub(crate) fn predict(&self, row: &[Entry], run: &Run) -> Result<Entry> {
        if row.len() != self.parameters.len() {
            return invalid(format!(
                "the row has {} entries, but the model has {} parameters",
                row.len(),
                self.parameters.len()
            ));
        }
        let row: Vec<RationalInterval> = row.iter().map(|entry| entry.enclose(run.bits)).collect();
        let centers: Vec<RationalInterval> = row.iter().map(Enclosure::center).collect();
        let weights: Vec<_> = centers
            .iter()
            .filter_map(|center| center.to_ends().0)
            .collect();
        let offsets: Vec<_> = row
            .iter()
            .zip(&centers)
            .map(|(entry, center)| entry.sub(center))
            .collect();
        let sides: Vec<RationalInterval> = self
            .parameters
            .iter()
            .map(|side| side.enclose(run.bits))
            .collect();
        let values = self
            .region
            .range(&weights, run)?
            .add(&dot(&offsets, &sides))
            .intersect(&dot(&row, &sides));
        Ok(Entry::result(
            values,
            self.region.gives_rationals && row.iter().all(Enclosure::is_point),
            run.bits,
        ))
    }
}

/// Bounds the parameters by exact linear programs, after setting aside outliers if need be.
pub fn fit(x: &Matrix<Entry>, y: &[Entry], bits: u32, budget: &Budget) -> Result<Fit> {
    require_rows(x, y.len())?;
    x.require_bounded()?;
    Matrix::from_column(y.to_vec()).require_bounded()?;
    let run = &Run::new(budget, bits);
    let region = Region::new(x, y, false, run)?;
    let consistent = region.has_solution(x, y, run)?;
    let (region, outliers) = if region.is_empty() {
        without_outliers(x, y, run)?
    } else {
        (region, Vec::new())
    };
    Ok(Fit {
        consistent,
        outliers,
        model: Model::new(region, run)?,
    })
}

/// Keeps the rows that a robust fit meets, and then takes back each other row that agrees with
/// those, the nearest first.
fn without_outliers(x: &Matrix<Entry>, y: &[Entry], run: &Run) -> Result<(Region, Vec<usize>)> {
    let (rows, values) = (
        x.doubles(),
        Matrix::from_column(y.to_vec()).doubles().into_entries(),
    );
    let stretch = stretches(&rows, &values);
    let mut order: Vec<usize> = (0..y.len()).collect();
    order.sort_by(|&i, &j| stretch[i].total_cmp(&stretch[j]));
    let mut kept = order.partition_point(|&i| stretch[i] < 1.0 - 1e-9);
    let mut region = loop {
        match Region::of_rows(x, y, &order[..kept], false, run)? {
            region if region.is_empty() => kept /= 2,
            region => break region,
        }
    };
    let sides: Vec<Interval> = region
        .bounds(run)?
        .iter()
        .map(|side| side.enclose(DOUBLE_BITS))
        .collect();
    let (mut outliers, doubtful): (Vec<usize>, Vec<usize>) = order[kept..]
        .iter()
        .partition(|&&i| dot(rows.row(i), &sides).intersect(&values[i]).is_empty());
    // Most doubtful rows fit, so they are tried together, and halved only on failure.
    let mut batches = vec![&doubtful[..]];
    while let Some(batch) = batches.pop() {
        match batch.split_at(batch.len() / 2) {
            _ if batch.is_empty() || region.admit(x, y, batch, run)? => {}
            ([], only) => outliers.extend(only),
            (near, far) => batches.extend([far, near]),
        }
    }
    outliers.sort_unstable();
    Ok((region, outliers))
}

/// For each row, about the factor by which its error bound must grow, when the sum of the
/// factors above one is least (Zhilin). That is a fit of least absolute deviations to both ends
/// of each measurement, found by reweighted least squares.
fn stretches(x: &Matrix<Interval>, y: &[Interval]) -> Vec<f64> {
    const STEPS: i32 = 40;
    let typical = y
        .iter()
        .map(|value| value.rad() + 1e-9 * value.mag())
        .sum::<f64>()
        / y.len() as f64;
    let radius = |i: usize| y[i].rad().max(1e-3 * typical).max(f64::MIN_POSITIVE);
    let scaled = DMatrix::from_fn(x.rows(), x.cols(), |i, j| x[(i, j)].mid() / radius(i));
    let target = DVector::from_fn(y.len(), |i, _| y[i].mid() / radius(i));
    let basis = scaled.qr().q();
    let mut fitted = &basis * (basis.transpose() * &target);
    for step in 0..STEPS {
        let floor = 0.7f64.powi(step);
        let pulls = |i: usize| {
            [-1.0, 1.0].map(|end| (target[i] + end - fitted[i]).abs().max(floor).recip())
        };
        let weighted = DMatrix::from_fn(basis.nrows(), basis.ncols(), |i, j| {
            basis[(i, j)] * pulls(i).iter().sum::<f64>()
        });
        let right = DVector::from_fn(y.len(), |i, _| {
            pulls(i)[0] * (target[i] - 1.0) + pulls(i)[1] * (target[i] + 1.0)
        });
        let Some(solution) = weighted.tr_mul(&basis).lu().solve(&basis.tr_mul(&right)) else {
            break;
        };
        fitted = &basis * solution;
    }
    (0..y.len())
        .map(|i| ((fitted[i] - target[i]).abs() * radius(i) / y[i].rad()).min(f64::INFINITY))
        .collect()
}
