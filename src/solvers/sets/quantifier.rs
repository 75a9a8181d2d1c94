//! Contraction through a quantifier, by splitting its variables.
//!
//! Where the body is monotone in a variable, only one end of it matters (the theorem of modal interval
//! analysis for totally monotone variables). So a search keeps few pieces at each depth.

use super::compile::Quantified;
use super::implicit::{Implicit, middle};
use super::separator::Separator;
use crate::arith::{Enclosure, Interval, Regularity};
use crate::search::boxes::{Sides, enlarge, halves};
use crate::search::split_point;
use std::collections::VecDeque;

/// The most pieces that one search splits.
const MAX_PIECES: usize = 200;
/// The most tries to solve equations for the quantified variables.
const MAX_SOLVES: usize = 8;
/// A piece that adds less than this share of a side to a projection is not split.
const SLACK: f64 = 0.1;
/// Stands for the end of an unbounded variable.
const FAR: f64 = 1e100;

impl Separator<'_> {
    /// Keeps the points for which the search may succeed: the hull over all pieces of its variables.
    pub fn project(&mut self, search: &Quantified, region: &mut [Interval]) -> bool {
        let resolution = self.resolution(search, region);
        let is_covered = |hull: &Option<Sides>, piece: &[Interval], slack: f64| {
            hull.as_ref().is_some_and(|hull| {
                let margin = |k: usize| slack * region[k].width().min(FAR);
                search
                    .free
                    .iter()
                    .all(|&k| piece[k].is_subset(&hull[k].inflate(margin(k))))
            })
        };
        let (mut hull, mut pieces, mut splits) = (None, vec![region.to_vec()], 0);
        while let Some(mut piece) = pieces.pop() {
            if is_covered(&hull, &piece, 0.0) || !self.narrow_piece(search, &mut piece) {
                continue;
            }
            let may_split = self.may_go_on(splits) && !is_covered(&hull, &piece, SLACK);
            match may_split
                .then(|| self.split(search, &piece, resolution))
                .flatten()
            {
                Some(parts) => {
                    splits += 1;
                    pieces.extend(parts);
                }
                None => enlarge(&mut hull, &piece),
            }
        }
        hull.map(|hull| copy(&search.free, &hull, region)).is_some()
    }

    /// Removes points for which the search is proved to succeed; false if none is left.
    pub fn remove_witnessed(&mut self, search: &Quantified, region: &mut [Interval]) -> bool {
        let resolution = self.resolution(search, region);
        let (mut pieces, mut tries) = (VecDeque::from([region.to_vec()]), 0);
        while let Some(mut piece) = pieces.pop_front().filter(|_| self.may_go_on(tries)) {
            copy(&search.free, region, &mut piece);
            if !self.narrow_piece(search, &mut piece) {
                continue;
            }
            tries += 1;
            let mut trial = region.to_vec();
            for &k in &search.bound {
                trial[k] = self.sample(k, piece[k].mid());
            }
            let start = search.equations.is_some().then(|| trial.clone());
            if !self.contract(&search.body, !search.seek, &mut trial) {
                return false;
            }
            copy(&search.free, &trial, region);
            if start.is_some_and(|start| self.solves(search, start)) {
                return false;
            }
            if search.inequalities.is_none() && tries == MAX_SOLVES {
                break;
            }
            pieces.extend(self.split(search, &piece, resolution).into_iter().flatten());
        }
        true
    }

    fn may_go_on(&self, pieces: usize) -> bool {
        pieces < MAX_PIECES && (pieces % 16 != 1 || self.budget.check().is_ok())
    }

    /// An interval, if possible a point near `wanted`, that holds a value of variable `k`'s domain.
    fn sample(&self, k: usize, wanted: f64) -> Interval {
        let inner = self.tree.inner[k];
        if inner.is_empty() {
            self.tree.outer[k]
        } else {
            Interval::point(wanted.clamp(inner.lo(), inner.hi()))
        }
    }

    /// Narrows `piece` to where the search may succeed, and to the best end of each monotone variable.
    fn narrow_piece(&mut self, search: &Quantified, piece: &mut [Interval]) -> bool {
        if let Some(tape) = search.inequalities
            && self.expansions[tape].evaluate(piece) >= Regularity::Lipschitz
        {
            self.expansions[tape].use_derivatives();
            let matrix = self.expansions[tape].matrix();
            for &k in &search.bound {
                let entries = (0..matrix.row_count()).flat_map(|row| matrix.row(row));
                let slope = entries
                    .filter(|entry| entry.0 == k)
                    .fold(Interval::ZERO, |all, entry| all.hull(entry.1));
                // Each inequality holds more readily where its expression is less.
                let harm = if search.seek { slope } else { -slope };
                let side = piece[k];
                if harm.is_nonnegative() {
                    piece[k] = Interval::new(side.lo(), side.lo().max(-FAR).min(side.hi()));
                } else if (-harm).is_nonnegative() {
                    piece[k] = Interval::new(side.hi().min(FAR).max(side.lo()), side.hi());
                }
            }
        }
        self.contract(&search.body, search.seek, piece)
    }

    /// Whether, for each point of the free variables in `region`, the equations are proved to have a
    /// solution near its bound ones that satisfies the rest of the body.
    fn solves(&mut self, search: &Quantified, mut region: Sides) -> bool {
        let Some((tape, rest)) = &search.equations else {
            return false;
        };
        let mut implicit = Implicit(&mut self.expansions[*tape]);
        let mut point = middle(&region);
        if !implicit.project(&mut point, &search.bound, &self.tree.outer) {
            return false;
        }
        let Some(unknowns) = implicit.pivots(&point, &search.bound) else {
            return false;
        };
        for &k in &search.bound {
            region[k] = self.sample(k, point[k]);
        }
        Implicit(&mut self.expansions[*tape])
            .enclose(&mut region, &unknowns)
            .is_some()
            && unknowns
                .iter()
                .all(|&k| region[k].is_subset(&self.tree.inner[k]))
            && !self.contract(rest, false, &mut region)
    }

    /// How finely to split, as a share of each domain: somewhat finer than the free variables are.
    fn resolution(&self, search: &Quantified, region: &[Interval]) -> f64 {
        let share = |&k: &usize| match self.tree.outer[k].width() {
            whole if whole.is_finite() => region[k].width() / whole,
            _ => region[k].width() / region[k].mig().max(1.0),
        };
        search.free.iter().map(share).fold(1e-12, f64::max).min(1.0) / 4.0
    }

    fn split(
        &self,
        search: &Quantified,
        piece: &[Interval],
        resolution: f64,
    ) -> Option<[Sides; 2]> {
        let share =
            |k: usize| piece[k].width() / self.tree.outer[k].width().min(piece[k].mig().max(1.0));
        let wide = search.bound.iter().copied().filter(|&k| {
            share(k) > resolution && piece[k].mig() < FAR && split_point(piece[k]).is_some()
        });
        halves(piece, wide.max_by(|&a, &b| share(a).total_cmp(&share(b)))?)
    }
}

fn copy(places: &[usize], from: &[Interval], to: &mut [Interval]) {
    places.iter().for_each(|&k| to[k] = from[k]);
}
