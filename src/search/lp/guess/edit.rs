//! Widening bounds and dropping rows in a tableau that has been solved.

use super::tableau::{Place, Tableau};
use crate::arith::slices::{RegisterWork, Registers, run_in_registers};

/// The least entry that a row is pivoted out on.
const LEAST_PIVOT: f64 = 1e-7;

impl Tableau {
    /// [`Self::set_bounds`] that may widen them, after which the dual method comes first.
    pub(crate) fn reopen(&mut self, column: usize, lo: f64, hi: f64) {
        self.work += 2 + self.basic.len() as u64 / 32;
        self.set_bounds(column, lo, hi);
        self.warm = false;
    }

    /// If `column` is basic, each row in its line with its entry there.
    pub(crate) fn rows_in_line(&self, column: usize) -> Option<impl Iterator<Item = (usize, f64)>> {
        let Place::Basic(index) = self.places[column] else {
            return None;
        };
        let entries = self.nonbasic.iter().zip(self.basic.line(index));
        Some(entries.filter_map(|(variable, entry)| {
            Some((variable.id.checked_sub(self.nonbasic.len())?, entry))
                .filter(|_| entry.abs() > 1e-11)
        }))
    }

    pub(crate) fn retain_rows(&mut self, is_kept: &[bool]) -> bool {
        struct Release<'a>(&'a mut Tableau, &'a dyn Fn(usize) -> bool, &'a mut bool);
        impl RegisterWork for Release<'_> {
            #[inline(always)]
            fn run<R: Registers>(self) {
                *self.2 = self.0.make_basic::<R>(self.1).is_some();
            }
        }
        let (columns, mut are_basic) = (self.nonbasic.len(), false);
        let is_dropped = |id: usize| id >= columns && !is_kept[id - columns];
        run_in_registers(Release(self, &is_dropped, &mut are_basic));
        if !are_basic {
            return false;
        }
        for index in (0..self.basic.len()).rev() {
            if is_dropped(self.basic.variable(index).id) {
                self.work += columns as u64 / 3;
                self.basic.swap_remove(index);
            }
        }
        let mut ids: Vec<usize> = (0..=columns).collect();
        is_kept
            .iter()
            .for_each(|&is_kept| ids.push(ids[ids.len() - 1] + usize::from(is_kept)));
        self.nonbasic
            .iter_mut()
            .for_each(|variable| variable.id = ids[variable.id]);
        for index in 0..self.basic.len() {
            let mut variable = self.basic.variable(index);
            variable.id = ids[variable.id];
            self.basic.set_variable(index, variable);
            if let Some(place) = self.places.get_mut(variable.id) {
                *place = Place::Basic(index);
            }
        }
        true
    }

    /// Pivots each row that `is_dropped` into the basis. A column is preferred to leave for it, since a
    /// variable with two bounds suits any reduced cost.
    #[inline(always)]
    fn make_basic<R: Registers>(&mut self, is_dropped: &dyn Fn(usize) -> bool) -> Option<()> {
        let columns = self.nonbasic.len();
        for slot in 0..columns {
            if !is_dropped(self.nonbasic[slot].id) {
                continue;
            }
            let (mut best, mut largest) = (None, LEAST_PIVOT);
            for index in 0..self.basic.len() {
                let id = self.basic.variable(index).id;
                let size =
                    self.basic.entry_mut(index, slot).abs() * if id < columns { 1.0 } else { 0.05 };
                if size > largest && !is_dropped(id) {
                    (best, largest) = (Some(index), size);
                }
            }
            let leaving = self.basic.variable(best?);
            self.pivot::<R>(best?, slot, leaving.value.max(leaving.lo).min(leaving.hi));
            self.warm = false;
        }
        Some(())
    }
}
