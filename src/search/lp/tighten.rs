//! Narrows columns by minimising and maximising each of them.

use super::{Infeasible, Lp, Outcome};

/// A bound is left alone once a feasible point comes within this share of the column's width.
const NEGLIGIBLE_GAIN: f64 = 0.01;

/// The lower or the upper bound of a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    column: usize,
    upper: bool,
}

impl Lp {
    /// Narrows `columns`, losing no feasible point; [`Self::bounds`] has the result. It solves at
    /// most two programs for each, every one from the basis before, and replaces the objective.
    pub(crate) fn tighten(
        &mut self,
        columns: impl IntoIterator<Item = usize>,
    ) -> Result<(), Infeasible> {
        self.tighten_while(columns, || true)
    }

    /// [`Self::tighten`], for as long as `goes_on` agrees.
    pub(crate) fn tighten_while(
        &mut self,
        columns: impl IntoIterator<Item = usize>,
        goes_on: impl Fn() -> bool,
    ) -> Result<(), Infeasible> {
        self.open_sides.clear();
        for column in columns {
            let (lo, hi) = self.bounds(column);
            if lo < hi {
                self.open_sides
                    .extend([false, true].map(|upper| Side { column, upper }));
            }
        }
        let mut next = self.open_sides.pop();
        while let Some(Side { column, upper }) = next {
            self.set_objective([(column, if upper { -1.0 } else { 1.0 })]);
            let outcome = self.solve();
            let minimum = self.proved_minimum()?;
            if upper {
                self.narrow(column, f64::NEG_INFINITY, -minimum)?;
            } else {
                self.narrow(column, minimum, f64::INFINITY)?;
            }
            if !matches!(outcome, Outcome::Optimal | Outcome::Unbounded) || !goes_on() {
                break;
            }
            next = self.take_nearest_side();
        }
        Ok(())
    }

    /// Drops the sides that the current point touches, and takes the nearest of the others, which
    /// should need the fewest pivots.
    fn take_nearest_side(&mut self) -> Option<Side> {
        let mut sides = std::mem::take(&mut self.open_sides);
        let (mut nearest, mut least, mut kept) = (None, f64::INFINITY, 0);
        sides.retain(|&side| {
            let distance = self.relative_distance(side);
            if distance <= NEGLIGIBLE_GAIN {
                return false;
            }
            if distance < least {
                (nearest, least) = (Some(kept), distance);
            }
            kept += 1;
            true
        });
        let side = nearest.map(|position| sides.swap_remove(position));
        self.open_sides = sides;
        side
    }

    fn relative_distance(&self, side: Side) -> f64 {
        let ((lo, hi), value) = (self.bounds(side.column), self.value(side.column));
        let distance = if side.upper { hi - value } else { value - lo };
        let width = if (hi - lo).is_finite() {
            hi - lo
        } else {
            value.abs().max(1.0)
        };
        (distance / width).min(1.0)
    }
}
