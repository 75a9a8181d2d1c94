//! Solution sets that are polyhedra, or unions of a few: fits and tolerable sets.

mod fit;
mod polyhedron;
mod tolerable;

pub(crate) use fit::Model;
pub use fit::{Fit, fit};
pub(crate) use tolerable::tolerable;

use super::systems::{preconditioned_formula, signs};
use super::{Entry, Result, Run, invalid};
use crate::arith::exact::to_f64;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, RationalInterval, Scalar};
use polyhedron::Polyhedron;
use rug::Rational;
use rug::float::Round;

/// The most unknowns that are given both signs unasked, where a rough box can stand in.
const USUAL_SPLITS: usize = 4;
/// The most rows that are written out, over all orthants.
const MOST_ROWS: usize = 2_000_000;

/// A box around the solutions of a system with at least as many rows as columns.
fn rough_box(a: &Matrix<Interval>, b: Vec<Interval>, run: &Run) -> Option<Vec<Interval>> {
    let x = preconditioned_formula(a, &Matrix::from_column(b), run);
    x.ok().map(Matrix::into_entries)
}

fn unit_vector(size: usize, j: usize, value: i32) -> Vec<Rational> {
    (0..size)
        .map(|k| Rational::from(if k == j { value } else { 0 }))
        .collect()
}

/// How one column of intervals becomes linear constraints.
#[derive(Clone)]
enum Column {
    Numbers,
    /// Its unknown is at least zero, or at most zero, so each bound takes one end.
    Signed {
        positive: bool,
    },
    /// Its unknown lies between these ends, and its widths move into the right side.
    Bounded(Kaucher<Rational>),
}

struct Piece {
    columns: Vec<Column>,
    polyhedron: Polyhedron,
}

impl Piece {
    fn new(columns: Vec<Column>) -> Self {
        let mut polyhedron = Polyhedron::new(columns.len());
        for (j, column) in columns.iter().enumerate() {
            let mut bound = |sign: i32, end: &Rational| {
                polyhedron.push(unit_vector(columns.len(), j, sign), end.clone() * sign)
            };
            match column {
                Column::Numbers => {}
                Column::Signed { positive } => {
                    bound(if *positive { -1 } else { 1 }, &Rational::new())
                }
                Column::Bounded(ends) => [1, -1]
                    .into_iter()
                    .for_each(|sign| bound(sign, ends.end(sign > 0))),
            }
        }
        Self {
            columns,
            polyhedron,
        }
    }

    /// The least value of the left side is at most the upper end of `right`, and the greatest is
    /// at least its lower end (Oettli and Prager).
    fn push(&mut self, row: &[Entry], right: &Entry, bits: u32) {
        let row: Vec<_> = row.iter().map(|entry| entry.rational_ends(bits)).collect();
        let right = right.rational_ends(bits);
        for greatest in [false, true] {
            let mut side = if greatest {
                -right.lo.clone()
            } else {
                right.hi.clone()
            };
            let coefficient = |(ends, column): (&Kaucher<Rational>, &Column)| {
                if let Column::Bounded(range) = column {
                    side += (ends.hi.clone() - &ends.lo) * range.hi.clone().max(-range.lo.clone());
                }
                let end = ends
                    .end(matches!(column, Column::Signed { positive } if *positive == greatest))
                    .clone();
                if greatest { -end } else { end }
            };
            let coefficients = row.iter().zip(&self.columns).map(coefficient).collect();
            self.polyhedron.push(coefficients, side);
        }
    }
}

/// Holds all `x` with `A x = b` for some members: a polyhedron in each orthant that has any.
pub struct Region {
    unknowns: usize,
    pieces: Vec<Piece>,
    /// The pieces hold no other point.
    is_exact: bool,
    /// The data are exact, so exact bounds are wanted.
    gives_rationals: bool,
}

impl Region {
    /// With `thorough`, the pieces are exact even where that takes very many.
    pub fn new(a: &Matrix<Entry>, b: &[Entry], thorough: bool, run: &Run) -> Result<Self> {
        Self::of_rows(a, b, &(0..b.len()).collect::<Vec<_>>(), thorough, run)
    }

    /// The region of some `rows`, ready to admit the others.
    fn of_rows(
        a: &Matrix<Entry>,
        b: &[Entry],
        rows: &[usize],
        thorough: bool,
        run: &Run,
    ) -> Result<Self> {
        let (mut columns, split) = Self::plan(a, b, rows, thorough, run)?;
        let data = || a.entries().iter().chain(b);
        let is_exact = data().all(Entry::has_rational_ends)
            && !columns
                .iter()
                .any(|column| matches!(column, Column::Bounded(_)));
        let mut pieces = Vec::new();
        for choice in 0..1 << split.len() {
            run.count_box()?;
            split
                .iter()
                .zip(signs(choice, split.len()))
                .for_each(|(&j, positive)| columns[j] = Column::Signed { positive });
            let mut piece = Piece::new(columns.clone());
            rows.iter()
                .for_each(|&i| piece.push(a.row(i), &b[i], run.bits));
            if piece.polyhedron.is_feasible(run)? {
                pieces.push(piece);
            }
        }
        Ok(Self {
            unknowns: a.cols(),
            pieces,
            is_exact,
            gives_rationals: is_exact && data().all(Entry::is_exact),
        })
    }

    /// The treatment of each column, and those that need both signs.
    fn plan(
        a: &Matrix<Entry>,
        b: &[Entry],
        rows: &[usize],
        thorough: bool,
        run: &Run,
    ) -> Result<(Vec<Column>, Vec<usize>)> {
        let (mut columns, mut split) = (vec![Column::Numbers; a.cols()], Vec::new());
        let rough = std::cell::LazyCell::new(|| {
            let left = Matrix::from_fn(rows.len(), a.cols(), |i, j| {
                a[(rows[i], j)].enclose(DOUBLE_BITS)
            });
            rough_box(
                &left,
                rows.iter().map(|&i| b[i].enclose(DOUBLE_BITS)).collect(),
                run,
            )
        });
        for j in (0..a.cols()).filter(|&j| !(0..a.rows()).all(|i| a[(i, j)].is_rational())) {
            let rows_if_split = (a.rows() + 30) << (split.len() + 1);
            let is_thin = (0..a.rows()).all(|i| a[(i, j)].is_point());
            match rough.as_ref().map(|sides| sides[j]) {
                Some(side) if !side.contains_zero() => {
                    columns[j] = Column::Signed {
                        positive: side.is_positive(),
                    }
                }
                Some(side)
                    if is_thin
                        || (split.len() >= USUAL_SPLITS && !thorough)
                        || rows_if_split > MOST_ROWS =>
                {
                    columns[j] = Column::Bounded(Entry::from(side).rational_ends(DOUBLE_BITS));
                }
                _ if rows_if_split > MOST_ROWS => {
                    return invalid("too many columns hold intervals, and they may be dependent");
                }
                _ => split.push(j),
            }
        }
        Ok((columns, split))
    }

    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// The values of `weights * x`.
    fn range(&self, weights: &[Rational], run: &Run) -> Result<RationalInterval> {
        let negated: Vec<Rational> = weights.iter().map(|weight| -weight.clone()).collect();
        self.pieces
            .iter()
            .try_fold(RationalInterval::empty(run.bits), |all, piece| {
                let least = |objective| {
                    Ok::<_, super::LinearError>(
                        piece
                            .polyhedron
                            .minimize(objective, run)?
                            .and_then(|optimum| optimum.value),
                    )
                };
                let (lo, hi) = (least(weights)?, least(&negated)?.map(|value| -value));
                Ok(all.hull(&RationalInterval::from_ends(
                    lo.as_ref(),
                    hi.as_ref(),
                    run.bits,
                )))
            })
    }

    /// The least box around the region.
    pub fn bounds(&self, run: &Run) -> Result<Vec<Entry>> {
        let side = |j| {
            Ok(Entry::result(
                self.range(&unit_vector(self.unknowns, j, 1), run)?,
                self.gives_rationals,
                run.bits,
            ))
        };
        (0..self.unknowns).map(side).collect()
    }

    /// Adds the equations numbered `rows`, unless that would leave no point.
    fn admit(&mut self, a: &Matrix<Entry>, b: &[Entry], rows: &[usize], run: &Run) -> Result<bool> {
        let mut feasible = Vec::new();
        for piece in &mut self.pieces {
            rows.iter()
                .for_each(|&i| piece.push(a.row(i), &b[i], run.bits));
            feasible.push(piece.polyhedron.is_feasible(run)?);
        }
        if !feasible.contains(&true) {
            self.pieces
                .iter_mut()
                .for_each(|piece| piece.polyhedron.pop(2 * rows.len()));
            return Ok(false);
        }
        let mut feasible = feasible.into_iter();
        self.pieces.retain(|_| feasible.next() == Some(true));
        Ok(true)
    }

    /// Whether the system `a x = b` that this was made from has a solution. Where the pieces are
    /// too large, a point deep inside one is put into the equations.
    fn has_solution(&self, a: &Matrix<Entry>, b: &[Entry], run: &Run) -> Result<Option<bool>> {
        if self.is_exact || self.is_empty() {
            return Ok(Some(!self.is_empty()));
        }
        for piece in &self.pieces {
            let x: Vec<f64> = piece
                .polyhedron
                .deep_point(run)?
                .iter()
                .map(|entry| to_f64(entry, Round::Nearest))
                .collect();
            let holds = |(i, right): (usize, &Entry)| {
                let row: Vec<Kaucher<Interval>> = a
                    .row(i)
                    .iter()
                    .map(|entry| entry.ends(DOUBLE_BITS))
                    .collect();
                let extreme = |greatest| {
                    row.iter()
                        .zip(&x)
                        .map(|(ends, &x)| ends.end(greatest == (x >= 0.0)).scale(x))
                        .sum::<Interval>()
                };
                let right = right.ends::<Interval>(DOUBLE_BITS);
                extreme(false).hi() <= right.hi.lo() && extreme(true).lo() >= right.lo.hi()
            };
            if b.iter().enumerate().all(holds) {
                return Ok(Some(true));
            }
        }
        Ok(None)
    }
}
