//! Equations solved for some of their variables, for all values of the others at once.

use crate::arith::krawczyk::{self, Inflation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, Regularity, dot};
use crate::forms::Expansion;
use crate::search::boxes::Sides;

const NEWTON_STEPS: usize = 30;

/// The equations that are the outputs of a tape.
pub(crate) struct Implicit<'b, 'a, T>(pub &'b mut Expansion<'a, T>);

pub(crate) fn middle(region: &[Interval]) -> Vec<f64> {
    region.iter().map(|side| side.mid()).collect()
}

pub(super) fn point_box(point: &[f64]) -> Sides {
    point.iter().map(|&x| Interval::point(x)).collect()
}

fn selected<T: Clone>(region: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&k| region[k].clone()).collect()
}

impl<T: Enclosure> Implicit<'_, '_, T> {
    fn count(&self) -> usize {
        self.0.tape().outputs().len()
    }

    fn values(&self) -> Vec<T> {
        (0..self.count())
            .map(|row| self.0.natural(row).clone())
            .collect()
    }

    /// The derivatives on `region` by the variables `columns`, if the mean value theorem holds there.
    fn derivatives(&mut self, region: &[T], columns: &[usize]) -> Option<Matrix<T>> {
        if self.0.evaluate(region) < Regularity::Lipschitz {
            return None;
        }
        self.0.use_derivatives();
        let zero = T::from_int(0, DOUBLE_BITS);
        let mut row = vec![zero.clone(); region.len()];
        let mut entries = Vec::with_capacity(self.count() * columns.len());
        for i in 0..self.count() {
            row.fill(zero.clone());
            self.0
                .matrix()
                .row(i)
                .for_each(|(j, entry)| row[j] = entry.clone());
            entries.extend(columns.iter().map(|&j| row[j].clone()));
        }
        Some(Matrix::new(self.count(), columns.len(), entries)).filter(Matrix::is_bounded)
    }

    /// Krawczyk's operator on the sides `unknowns` of `region`. Its image holds every solution in
    /// `region`; if it is interior, there is exactly one for each value of the other variables.
    pub fn krawczyk(&mut self, region: &[T], unknowns: &[usize]) -> Option<Vec<T>> {
        let matrix = self.derivatives(region, unknowns)?;
        let inverse: Matrix<T> = matrix.mid().inverse()?.to_points(DOUBLE_BITS);
        let mut section = region.to_vec();
        unknowns
            .iter()
            .for_each(|&k| section[k] = region[k].center());
        let residual = self.preconditioned_values(&section, &inverse)?;
        let [sides, center] = [region, &section].map(|all| selected(all, unknowns));
        Some(krawczyk::image(
            &sides,
            &center,
            &residual,
            inverse.mul(&matrix).entries(),
        ))
    }

    /// `inverse` times the equations on `section`. The mean value form lets the terms of a variable
    /// that several equations share cancel.
    fn preconditioned_values(&mut self, section: &[T], inverse: &Matrix<T>) -> Option<Vec<T>> {
        let wide: Vec<usize> = (0..section.len())
            .filter(|&k| !section[k].is_point())
            .collect();
        let slopes = inverse.mul(&self.derivatives(section, &wide)?);
        let natural = inverse.mul_vec(&self.values());
        let center: Vec<T> = section.iter().map(T::center).collect();
        self.0.evaluate(&center);
        let offsets: Vec<T> = wide.iter().map(|&k| section[k].sub(&center[k])).collect();
        let central = inverse.mul_vec(&self.values());
        let value = |i: usize| natural[i].intersect(&central[i].add(&dot(slopes.row(i), &offsets)));
        Some((0..natural.len()).map(value).collect())
    }
}

impl Implicit<'_, '_, Interval> {
    /// Approximate derivatives at `point` by the variables `columns`.
    pub fn slopes_at(&mut self, point: &[f64], columns: &[usize]) -> Option<Matrix<f64>> {
        self.derivatives(&point_box(point), columns)
            .map(|matrix| matrix.mid())
    }

    /// Moves the `movable` coordinates of `point` onto a solution within `bounds`, by Newton steps of
    /// least length. It proves nothing.
    pub fn project(&mut self, point: &mut [f64], movable: &[usize], bounds: &[Interval]) -> bool {
        let scale = |k: usize| bounds[k].width().min(1e6);
        for _ in 0..NEWTON_STEPS {
            let Some(slopes) = self.slopes_at(point, movable) else {
                return false;
            };
            let slopes = Matrix::from_fn(slopes.rows(), slopes.cols(), |i, j| {
                slopes[(i, j)] * scale(movable[j])
            });
            let transposed = slopes.transpose();
            let Some(inverse) = slopes.mul(&transposed).inverse() else {
                return false;
            };
            let step = transposed.mul_vec(&inverse.mul_vec(&middle(&self.values())));
            let (mut is_settled, mut has_moved) = (true, false);
            for (&k, step) in movable.iter().zip(step) {
                let next = (point[k] - step * scale(k))
                    .max(bounds[k].lo())
                    .min(bounds[k].hi());
                is_settled &=
                    (step * scale(k)).abs() <= 1e-11 * point[k].abs().max(scale(k).min(1.0));
                has_moved |= std::mem::replace(&mut point[k], next) != next;
            }
            if is_settled || !has_moved {
                return is_settled;
            }
        }
        false
    }

    /// One of `candidates` for each equation, chosen by elimination with column pivoting at `point`.
    pub fn pivots(&mut self, point: &[f64], candidates: &[usize]) -> Option<Vec<usize>> {
        let mut matrix = self.slopes_at(point, candidates)?;
        let mut chosen = Vec::new();
        for i in 0..matrix.rows() {
            let row = matrix.row(i).to_vec();
            let open = (0..row.len()).filter(|j| !chosen.contains(j));
            let best = open.max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))?;
            for below in i + 1..matrix.rows() {
                let factor = matrix[(below, best)] / row[best];
                matrix
                    .row_mut(below)
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(entry, above)| *entry -= factor * above);
            }
            chosen.push(best);
        }
        Some(chosen.into_iter().map(|j| candidates[j]).collect())
    }

    /// Proves by ε-inflation that the equations have exactly one solution in `unknowns` for each value
    /// of the other sides. Returns a box around `region` where that is so, and puts the solutions'
    /// enclosure in `region`.
    pub fn enclose(&mut self, region: &mut [Interval], unknowns: &[usize]) -> Option<Sides> {
        let start = selected(region, unknowns);
        let mut trial = region.to_vec();
        let inflation = Inflation {
            growth: 1.2,
            floor: Interval::symmetric(1e-300),
            attempts: 6,
        };
        let center: Vec<Interval> = start.iter().map(Enclosure::center).collect();
        let image = inflation.include(&center, &start, &mut |sides| {
            for ((&k, side), first) in unknowns.iter().zip(sides).zip(&start) {
                trial[k] = side.hull(first);
            }
            self.krawczyk(&trial, unknowns)
        })?;
        unknowns
            .iter()
            .zip(image)
            .for_each(|(&k, new)| region[k] = new);
        Some(trial)
    }
}
