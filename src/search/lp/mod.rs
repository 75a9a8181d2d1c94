//! Small dense linear programs, solved in floating point and made safe afterwards.
//!
//! The simplex method only proposes multipliers. Every bound that leaves this module as "proved"
//! comes from [`certificate`], which is right for any multipliers at all.

mod certificate;
mod guess;
mod program;
#[cfg(test)]
mod tests;
mod tighten;
mod warm;

use certificate::Certificate;
use guess::Tableau;
use program::Program;

/// How a run of the simplex method ended. None of these is a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Outcome {
    Optimal,
    /// The multipliers are a Farkas ray.
    Infeasible,
    /// The objective passed the cutoff before the point became feasible.
    CutOff,
    Unbounded,
    /// The iteration cap was reached.
    #[default]
    Stalled,
}

/// The proof that no point satisfies the rows and bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Infeasible(());

/// The affine map `x = origin + unit * z` under which the tableau sees a column as `z`.
#[derive(Clone, Copy, Debug)]
struct Scale {
    origin: f64,
    unit: f64,
}

impl Scale {
    /// Narrow columns are stretched, so that tolerances follow a shrinking box. Wide ones are not
    /// squeezed, because a bound like 1e8 seldom tells the size of the solution.
    fn of(lo: f64, hi: f64) -> Self {
        let origin = 0f64.max(lo).min(hi);
        let unit = (hi - lo).min(origin.abs().max(1.0));
        Self { origin, unit }
    }

    fn inward(self, x: f64) -> f64 {
        if self.unit > 0.0 {
            (x - self.origin) / self.unit
        } else {
            0.0
        }
    }
}

/// Minimises `c.x` subject to `lo <= a.x <= hi` for each row and to bounds on each column.
///
/// Every number given is taken as exact, so a caller moves its rounding errors into the sides of
/// the rows. Once its buffers have grown, a reused `Lp` allocates nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lp {
    program: Program,
    tableau: Tableau,
    scales: Vec<Scale>,
    /// The factor by which the tableau's copy of each row is multiplied.
    row_factors: Vec<f64>,
    objective_factor: f64,
    /// The objective at the origin of the scaled columns.
    objective_offset: f64,
    outcome: Outcome,
    multipliers: Vec<f64>,
    certificate: Certificate,
    /// The sides of columns that [`Self::tighten`] has yet to try.
    open_sides: Vec<tighten::Side>,
}

impl Lp {
    /// Starts a program with no rows, a zero objective and a column for each `(lo, hi)`.
    pub(crate) fn reset(&mut self, bounds: impl IntoIterator<Item = (f64, f64)>) {
        self.program.reset(bounds);
        let bounds = &self.program.bounds;
        self.scales.clear();
        self.scales
            .extend(bounds.iter().map(|&(lo, hi)| Scale::of(lo, hi)));
        let scaled = bounds.iter().zip(&self.scales);
        self.tableau
            .reset(scaled.map(|(&(lo, hi), scale)| (scale.inward(lo), scale.inward(hi))));
        self.row_factors.clear();
        self.multipliers.clear();
        (self.objective_factor, self.objective_offset) = (1.0, 0.0);
        self.outcome = Outcome::Stalled;
    }

    /// Adds the row `lo <= sum of coefficient * column <= hi`, before or after a solve. A row with
    /// a NaN or an infinite coefficient keeps its number but constrains nothing.
    pub(crate) fn add_row(
        &mut self,
        entries: impl IntoIterator<Item = (usize, f64)>,
        lo: f64,
        hi: f64,
    ) {
        let row = self.program.add_row(entries, lo, hi);
        let (entries, (lo, hi)) = (self.program.row(row), self.program.sides[row]);
        let (factor, offset) = normalization(entries, &self.scales);
        self.tableau.add_row(
            scaled(entries, &self.scales, factor),
            (lo - offset) * factor,
            (hi - offset) * factor,
        );
        self.row_factors.push(factor);
        self.multipliers.push(0.0);
    }

    /// Replaces the objective. The next solve starts from the current basis.
    pub(crate) fn set_objective(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        self.program.objective.clear();
        self.program.objective.extend(entries);
        let entries = &self.program.objective;
        (self.objective_factor, self.objective_offset) = normalization(entries, &self.scales);
        self.tableau
            .set_objective(scaled(entries, &self.scales, self.objective_factor));
    }

    /// Intersects the bounds of `column` with `[lo, hi]`.
    pub(crate) fn narrow(&mut self, column: usize, lo: f64, hi: f64) -> Result<(), Infeasible> {
        let old = self.program.bounds[column];
        let (lo, hi) = (old.0.max(lo), old.1.min(hi));
        if lo > hi {
            return Err(Infeasible(()));
        }
        if (lo, hi) != old {
            self.program.bounds[column] = (lo, hi);
            let scale = self.scales[column];
            self.tableau
                .set_bounds(column, scale.inward(lo), scale.inward(hi));
        }
        Ok(())
    }

    pub(crate) fn bounds(&self, column: usize) -> (f64, f64) {
        self.program.bounds[column]
    }

    pub(crate) fn rows(&self) -> usize {
        self.row_factors.len()
    }

    /// The nonzero entries of a row.
    pub(crate) fn row(&self, row: usize) -> &[(usize, f64)] {
        self.program.row(row)
    }

    /// The work done so far, in units of about one interval operation.
    pub(crate) fn work(&self) -> u64 {
        self.tableau.work
    }

    pub(crate) fn solve(&mut self) -> Outcome {
        self.solve_below(f64::INFINITY)
    }

    /// Solves, but gives up once the minimum is seen to exceed `cutoff`.
    pub(crate) fn solve_below(&mut self, cutoff: f64) -> Outcome {
        let cutoff = (cutoff - self.objective_offset) * self.objective_factor;
        self.outcome = self.tableau.solve(cutoff, usize::MAX);
        let is_ray = self.outcome == Outcome::Infeasible;
        self.tableau.multipliers(is_ray, &mut self.multipliers);
        let unscale = self.objective_factor.recip();
        for (multiplier, factor) in self.multipliers.iter_mut().zip(&self.row_factors) {
            *multiplier *= factor * unscale;
        }
        self.outcome
    }

    /// A coordinate of the last point, in floating point.
    pub(crate) fn value(&self, column: usize) -> f64 {
        let scale = self.scales[column];
        scale.origin + scale.unit * self.tableau.value(column)
    }

    /// The objective at the last point, in floating point.
    pub(crate) fn objective_value(&self) -> f64 {
        self.objective_offset + self.tableau.objective_value() / self.objective_factor
    }

    /// For each row, the rate at which the minimum grows with its active side: positive at the
    /// lower side, negative at the upper. After [`Outcome::Infeasible`], the Farkas ray.
    pub(crate) fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    /// A proved lower bound on the objective, from the last solve, however that ended.
    pub(crate) fn proved_minimum(&mut self) -> Result<f64, Infeasible> {
        let bound = self.certify()?;
        let has_failed = bound == f64::NEG_INFINITY || self.outcome == Outcome::Infeasible;
        if has_failed && self.drop_noise() {
            return self.certify();
        }
        Ok(bound)
    }

    fn certify(&mut self) -> Result<f64, Infeasible> {
        let (program, multipliers) = (&self.program, &self.multipliers);
        if self.outcome == Outcome::Infeasible && self.certificate.refutes(program, multipliers) {
            return Err(Infeasible(()));
        }
        Ok(self
            .certificate
            .lower_bound(program, &program.objective, multipliers))
    }

    /// Zeroes the multipliers that are only rounding errors, and says whether there were any. On a row
    /// with an unbounded column, one of them spoils the whole bound.
    fn drop_noise(&mut self) -> bool {
        let mut has_any = false;
        for (multiplier, factor) in self.multipliers.iter_mut().zip(&self.row_factors) {
            if *multiplier != 0.0 && (*multiplier * self.objective_factor / factor).abs() < 1e-9 {
                (*multiplier, has_any) = (0.0, true);
            }
        }
        has_any
    }

    /// Narrows the columns, by the last multipliers, to the points with an objective of at most
    /// `cutoff`. No such point is lost.
    pub(crate) fn narrow_by_duals(&mut self, cutoff: f64) -> Result<(), Infeasible> {
        let minimum = self.proved_minimum()?;
        if minimum > cutoff {
            return Err(Infeasible(()));
        }
        let gap = (cutoff - minimum).next_up();
        for column in 0..self.scales.len() {
            let (lo, hi) = self.certificate.within_gap(&self.program, column, gap);
            self.narrow(column, lo, hi)?;
        }
        Ok(())
    }
}

/// The factor that makes the largest scaled entry 1, and the form's value at the scaled origin.
fn normalization(entries: &[(usize, f64)], scales: &[Scale]) -> (f64, f64) {
    let (mut largest, mut offset) = (0f64, 0.0);
    for &(column, coefficient) in entries {
        largest = largest.max((coefficient * scales[column].unit).abs());
        offset += coefficient * scales[column].origin;
    }
    // Rounding errors of the offset must stay below the tableau's tolerance.
    let size = largest.max(1e-6 * offset.abs());
    (if size > 1e-200 { size.recip() } else { 1.0 }, offset)
}

fn scaled(
    entries: &[(usize, f64)],
    scales: &[Scale],
    factor: f64,
) -> impl Iterator<Item = (usize, f64)> {
    entries
        .iter()
        .map(move |&(column, coefficient)| (column, coefficient * scales[column].unit * factor))
}
