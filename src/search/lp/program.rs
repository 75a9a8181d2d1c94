//! The exact data of a linear program, which certificates are checked against.

#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) sides: Vec<(f64, f64)>,
    pub(super) objective: Vec<(usize, f64)>,
    /// The rows' nonzero entries, one row after another.
    entries: Vec<(usize, f64)>,
    /// Where each row starts in `entries`, and then where the last one ends.
    starts: Vec<usize>,
}

impl Program {
    pub(super) fn reset(&mut self, bounds: impl IntoIterator<Item = (f64, f64)>) {
        self.bounds.clear();
        self.bounds
            .extend(bounds.into_iter().map(|(lo, hi)| without_nan(lo, hi)));
        self.sides.clear();
        self.objective.clear();
        self.entries.clear();
        self.starts.clear();
        self.starts.push(0);
    }

    /// Returns the number of the new row.
    pub(super) fn add_row(
        &mut self,
        entries: impl IntoIterator<Item = (usize, f64)>,
        lo: f64,
        hi: f64,
    ) -> usize {
        let start = self.entries.len();
        self.entries
            .extend(entries.into_iter().filter(|entry| entry.1 != 0.0));
        let finite = (self.entries[start..].iter()).all(|entry| entry.1.is_finite());
        if finite && lo != f64::INFINITY && hi != f64::NEG_INFINITY {
            self.sides.push(without_nan(lo, hi));
        } else {
            self.entries.truncate(start);
            self.sides.push((f64::NEG_INFINITY, f64::INFINITY));
        }
        self.starts.push(self.entries.len());
        self.sides.len() - 1
    }

    pub(super) fn retain_rows(&mut self, is_kept: &[bool]) {
        let mut kept = 0;
        let mut start = 0;
        for (row, &is_kept) in is_kept.iter().enumerate() {
            let end = self.starts[row + 1];
            if is_kept {
                self.entries.copy_within(start..end, self.starts[kept]);
                (self.starts[kept + 1], self.sides[kept]) =
                    (self.starts[kept] + end - start, self.sides[row]);
                kept += 1;
            }
            start = end;
        }
        self.entries.truncate(self.starts[kept]);
        self.starts.truncate(kept + 1);
        self.sides.truncate(kept);
    }

    pub(super) fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }
}

/// A NaN end bounds nothing.
fn without_nan(lo: f64, hi: f64) -> (f64, f64) {
    (lo.max(f64::NEG_INFINITY), hi.min(f64::INFINITY))
}
