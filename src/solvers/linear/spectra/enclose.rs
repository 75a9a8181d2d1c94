//! From approximate eigenpairs to proved ones.
//!
//! With approximate eigenvectors `X` and eigenvalues `D`, the pencil is similar to `D + E`, where
//! `E = (B X)^-1 (A X - B X D)` is enclosed. Gershgorin's discs of that are merged until they are
//! disjoint, and each then holds as many eigenvalues as it has rows.

use super::discs::{Cluster, clusters, subspace_bounds};
use super::guess::{Pairs, eigenpairs};
use crate::arith::{BigInterval, Complex, DOUBLE_BITS, Enclosure, Interval, Matrix, Scalar, Unary};
use crate::solvers::linear::{Result, Run};

type Basis<T> = Vec<Vec<Complex<T>>>;
type Rectangles<T> = Matrix<Complex<T>>;

pub struct Problem<T> {
    pub a: Rectangles<T>,
    pub b: Option<Rectangles<T>>,
    /// The members that count have real eigenvalues, and orthogonal eigenvectors if there is no `b`.
    pub hermitian: bool,
}

/// See [`super::Eigen`].
pub struct Spectrum<T> {
    pub values: Vec<Complex<T>>,
    pub vectors: Vec<Vec<Complex<T>>>,
    pub clusters: Vec<Vec<usize>>,
}

impl<T: Enclosure> Spectrum<T> {
    pub fn log2_width(&self) -> f64 {
        self.values
            .iter()
            .map(|value| value.sub(value).modulus().log2_mag())
            .fold(f64::MIN, f64::max)
    }
}

fn is_real<T: Enclosure>(matrix: &Rectangles<T>) -> bool {
    matrix.entries().iter().all(Complex::is_real)
}

/// An operation of real matrices applied to complex ones, of which the first acts on the others.
fn lifted<T: Enclosure>(
    operator: &Rectangles<T>,
    operands: &[&Rectangles<T>],
    operation: impl Fn(&Matrix<T>, &[Matrix<T>]) -> Option<Matrix<T>>,
) -> Option<Rectangles<T>> {
    let real_part = |matrix: &Rectangles<T>| matrix.map(|z| z.re.clone());
    if is_real(operator) && operands.iter().all(|matrix| is_real(matrix)) {
        let result = operation(
            &real_part(operator),
            &operands
                .iter()
                .map(|matrix| real_part(matrix))
                .collect::<Vec<_>>(),
        )?;
        return Some(result.map(|entry| Complex::real(entry.clone())));
    }
    let stacked: Vec<_> = operands.iter().map(|matrix| matrix.stacked()).collect();
    Some(Matrix::from_stacked(&operation(
        &operator.embedded(T::neg),
        &stacked,
    )?))
}

fn solve<T: Enclosure>(a: &Rectangles<T>, b: &Rectangles<T>, run: &Run) -> Option<Rectangles<T>> {
    lifted(a, &[b], |a, b| run.verified_solve(a, &b[0]))
}

/// Exactly a power of two near the greatest of the sizes whose binary logarithms are given.
pub fn scale_of<T: Enclosure>(logarithms: impl Iterator<Item = f64>, bits: u32) -> T {
    let limit = if T::BINARY64 { 1000.0 } else { f64::INFINITY };
    let size = Some(logarithms.fold(f64::NEG_INFINITY, f64::max)).filter(|size| size.is_finite());
    T::from_int(2, bits)
        .powi(size.map_or(0, |size| size.clamp(-limit, limit) as i32))
        .center()
}

fn sum<T: Enclosure>(values: &[T]) -> T {
    values
        .iter()
        .fold(values[0].int(0), |sum, value| sum.add(value))
}

/// Holds `vector` over its length, after its parts along the orthonormal `others` are taken away.
pub fn orthonormalized<T: Enclosure>(
    vector: &[Complex<T>],
    others: &[Vec<Complex<T>>],
) -> Vec<Complex<T>> {
    let mut rest = vector.to_vec();
    for other in others {
        let along = other
            .iter()
            .zip(vector)
            .fold(Complex::real(vector[0].re.int(0)), |sum, (a, b)| {
                sum.add(&a.conj().mul(b))
            });
        rest.iter_mut()
            .zip(other)
            .for_each(|(entry, other)| *entry = entry.sub(&along.mul(other)));
    }
    let length = sum(&rest.iter().map(Complex::norm).collect::<Vec<_>>()).unary(Unary::Sqrt);
    let unit = length.span(-1.0, 1.0);
    rest.iter()
        .map(|z| z.map(|part| unit.reverse_mul(&length, part)))
        .collect()
}

impl<T: Enclosure> Problem<T> {
    fn bits(&self) -> u32 {
        self.a[(0, 0)].re.bits()
    }

    /// The narrowest result of a few attempts. Where eigenvectors are nearly dependent, those of a
    /// disturbed matrix do better, and in the end the coordinate axes.
    pub fn solve(&self, run: &Run) -> Result<Option<Spectrum<T>>> {
        let mut best: Option<Spectrum<T>> = None;
        let bits = f64::from(self.bits());
        for disturbance in [
            f64::NEG_INFINITY,
            -0.85 * bits,
            -0.5 * bits,
            -0.2 * bits,
            -3.0,
            f64::INFINITY,
        ] {
            let found = self
                .guess(disturbance, run)?
                .and_then(|pairs| self.prove(pairs, run));
            best = best
                .into_iter()
                .chain(found)
                .min_by(|a, b| a.log2_width().total_cmp(&b.log2_width()));
            let is_final = |best: &Spectrum<T>| {
                best.clusters.is_empty() || self.hermitian || self.a.rows() > 100
            };
            if best.as_ref().is_some_and(is_final) || run.stop().is_some() {
                break;
            }
        }
        Ok(best)
    }

    /// Eigenpairs of the midpoints, after adding noise of the relative size `2^disturbance`.
    fn guess(&self, disturbance: f64, run: &Run) -> Result<Option<Pairs<T>>> {
        let (n, bits) = (self.a.rows(), self.bits());
        let center = |matrix: &Rectangles<T>| matrix.map(|z| z.map(T::center));
        let quotient = self.b.as_ref().map_or(Some(self.a.clone()), |b| {
            solve(&center(b), &center(&self.a), run)
        });
        let Some(a) = quotient.as_ref().map(center) else {
            return Ok(None);
        };
        let real = |value: T| Complex::real(value);
        let power = |exponent: f64| T::from_int(2, bits).powi(exponent as i32).center();
        let scale: T = scale_of(a.entries().iter().map(|z| z.modulus().log2_mag()), bits);
        let mut scaled = a.map(|z| z.div_real(&scale));
        let (values, vectors): Pairs<T> = if disturbance == f64::INFINITY {
            (
                (0..n).map(|i| scaled[(i, i)].clone()).collect(),
                Matrix::identity(n, bits).map(|entry: &T| real(entry.clone())),
            )
        } else if T::BINARY64 && self.hermitian && self.b.is_none() && is_real(&a) {
            let middle = scaled.map(|z| z.re.clone()).mid();
            let Some((values, vectors)) = run.abandonable(n, move || middle.symmetric_eigen())?
            else {
                return Ok(None);
            };
            let point = |&x: &f64| real(Interval::point(x).convert(bits));
            (values.iter().map(point).collect(), vectors.map(point))
        } else {
            if disturbance.is_finite() {
                let (mut rng, noise) = (fastrand::Rng::with_seed(1), power(disturbance));
                scaled = scaled.map(|z| z.add(&real(noise.scaled(rng.f64() - 0.5))));
            }
            general_pairs(&scaled, run)?
        };
        let value = |z: &Complex<T>| {
            if self.hermitian {
                real(z.re.clone())
            } else {
                z.clone()
            }
            .map(|part| part.mul(&scale).center())
        };
        Ok(Some((values.iter().map(value).collect(), center(&vectors))))
    }

    /// Holds `E`.
    fn defect(&self, (values, x): &Pairs<T>, run: &Run) -> Option<Rectangles<T>> {
        /// Beyond this, residuals in twice the precision take too long.
        const ACCURATE_ROWS: usize = 200;
        let n = values.len();
        let image = self.b.as_ref().map_or(Some(x.clone()), |b| {
            lifted(b, &[x], |b, x| run.product(b, &x[0]).ok())
        })?;
        let scaled = Matrix::from_fn(n, n, |i, j| image[(i, j)].mul(&values[j]));
        let residual = lifted(&self.a, &[x, &scaled], |a, both| {
            if a.rows() <= ACCURATE_ROWS {
                run.residual(a, &both[0], &both[1])
            } else {
                Some(both[1].sub(&run.product(a, &both[0]).ok()?))
            }
        })?;
        solve(&image, &residual.map(|z| z.map(T::neg)), run)
    }

    fn prove(&self, pairs: Pairs<T>, run: &Run) -> Option<Spectrum<T>> {
        let defect = self.defect(&pairs, run)?;
        let (centers, x) = pairs;
        let n = centers.len();
        let mut sizes = defect.map(|z| z.modulus().upper());
        let radii: Vec<T> = (0..n).map(|i| sum(sizes.row(i))).collect();
        let clusters = clusters(&centers, &radii);
        let own: Vec<T> = (0..n)
            .map(|i| std::mem::replace(&mut sizes[(i, i)], radii[i].int(0)))
            .collect();
        let weights = subspace_bounds(&clusters, &centers, &own, &sizes, run)?;
        let reach = run.product(&sizes, &weights).ok()?;
        let outside = Matrix::from_fn(n, clusters.len(), |j, c| {
            if clusters[c].rows.contains(&j) {
                radii[j].int(0)
            } else {
                weights[(j, c)].clone()
            }
        });
        let drift = run
            .product(&x.map(|z| z.modulus().upper()), &outside)
            .ok()?;
        if !reach.is_bounded() || !drift.is_bounded() {
            return None;
        }
        // Gershgorin's theorem again, for the action of `D + E` on the invariant subspace.
        let value = |(c, cluster): (usize, &Cluster<T>)| {
            let discs = cluster
                .rows
                .iter()
                .map(|&i| centers[i].add(&defect[(i, i)]).inflate(&reach[(i, c)]));
            discs
                .reduce(|a, b| a.zip_map(&b, T::hull))
                .expect("a cluster has a row")
        };
        let values: Vec<Complex<T>> = clusters.iter().enumerate().map(value).collect();
        let is_real_data = is_real(&self.a) && self.b.as_ref().is_none_or(is_real);
        let mut groups = Vec::new();
        for (c, cluster) in clusters.iter().enumerate() {
            // A simple eigenvalue of a real matrix is real if its conjugate can be no other.
            let is_alone = || {
                (0..values.len()).all(|other| other == c || !values[c].conj().meets(&values[other]))
            };
            let is_real_pair = is_real_data && cluster.rows.len() == 1 && is_alone();
            let value = if self.hermitian || is_real_pair {
                Complex::real(values[c].re.clone())
            } else {
                values[c].clone()
            };
            let column = |&k: &usize| (0..n).map(|i| x[(i, k)].inflate(&drift[(i, c)])).collect();
            let is_real_basis = is_real_data
                && (is_real_pair || (is_real(&x) && centers.iter().all(Complex::is_real)));
            groups.push((
                value,
                self.normalized(cluster.rows.iter().map(column).collect(), is_real_basis),
            ));
        }
        Some(self.sorted(groups, run))
    }

    /// With `is_real`, the real parts of the basis are one too. If they could all be zero, each
    /// entry of the result is `[-1, 1]`.
    fn normalized(&self, basis: Basis<T>, is_real: bool) -> Basis<T> {
        let mut done: Vec<Vec<Complex<T>>> = Vec::new();
        for mut vector in basis {
            if is_real {
                vector = vector.into_iter().map(|z| Complex::real(z.re)).collect();
            }
            let others = if self.hermitian && self.b.is_none() {
                &done[..]
            } else {
                &[]
            };
            let unit = orthonormalized(&vector, others);
            done.push(
                unit.into_iter()
                    .map(|z| if is_real { Complex::real(z.re) } else { z })
                    .collect(),
            );
        }
        done
    }

    fn sorted(&self, mut groups: Vec<(Complex<T>, Basis<T>)>, run: &Run) -> Spectrum<T> {
        let middle = |part: &T| part.center().to_ends().0;
        groups.sort_by_cached_key(|group| middle(&group.0.re));
        for run in groups.chunk_by_mut(|a, b| !a.0.re.intersect(&b.0.re).is_empty()) {
            run.sort_by_cached_key(|group| middle(&group.0.im));
        }
        let mut spectrum = Spectrum {
            values: Vec::new(),
            vectors: Vec::new(),
            clusters: Vec::new(),
        };
        for (value, basis) in groups {
            let places = spectrum.values.len()..spectrum.values.len() + basis.len();
            spectrum.values.resize(places.end, value);
            spectrum
                .clusters
                .extend((basis.len() > 1).then(|| places.collect()));
            spectrum.vectors.extend(basis);
        }
        self.apply_weyl(&mut spectrum.values, run);
        spectrum
    }

    /// Weyl's bounds are the better ones for wide symmetric matrices.
    fn apply_weyl(&self, values: &mut [Complex<T>], run: &Run) {
        if self.hermitian && self.b.is_none() && is_real(&self.a) {
            let a = self.a.map(|z| z.re.convert::<Interval>(DOUBLE_BITS));
            let bounds = run
                .abandonable(a.rows(), move || a.symmetric_eigenvalues())
                .ok()
                .flatten();
            for (value, bound) in values.iter_mut().zip(bounds.unwrap_or_default()) {
                value.re = value.re.intersect(&bound.convert(self.bits()));
            }
        }
    }
}

fn general_pairs<T: Enclosure>(a: &Rectangles<T>, run: &Run) -> Result<Pairs<T>> {
    fn converted<S, T>((values, vectors): Pairs<S>, convert: impl Fn(&S) -> T) -> Pairs<T> {
        (
            values.iter().map(|z| z.map(&convert)).collect(),
            vectors.map(|z| z.map(&convert)),
        )
    }
    let bits = a[(0, 0)].re.bits();
    Ok(if T::BINARY64 {
        let floats = a.map(|z| z.map(|part| part.convert::<Interval>(bits).mid()));
        converted(eigenpairs(floats, run)?, |&x| {
            Interval::point(x).convert(bits)
        })
    } else {
        let floats = a.map(|z| z.map(|part| part.convert::<BigInterval>(bits).center()));
        converted(eigenpairs(floats, run)?, |x| {
            if x.is_empty() { x.int(0) } else { x.clone() }.convert(bits)
        })
    })
}
