use super::Matrix;
use crate::arith::{BigInterval, Enclosure, Interval, RationalInterval, Scalar};
use fastrand::Rng;

fn random(rng: &mut Rng, rows: usize, cols: usize, radius: f64) -> Matrix<Interval> {
    Matrix::from_fn(rows, cols, |_, _| {
        Interval::point(rng.f64() - 0.5).inflate(radius * rng.f64())
    })
}

fn hilbert<T: Enclosure>(size: usize, bits: u32) -> Matrix<T> {
    Matrix::from_fn(size, size, |i, j| {
        T::from_rational(&(1, i + j + 1).into(), bits)
    })
}

fn holds(outer: &Matrix<Interval>, inner: &Matrix<RationalInterval>) -> bool {
    inner
        .zip_map(&outer.convert(53), Enclosure::is_subset)
        .entries()
        .iter()
        .all(|&inside| inside)
}

fn widest(matrix: &Matrix<Interval>) -> f64 {
    matrix
        .entries()
        .iter()
        .map(|entry| entry.width())
        .fold(0.0, f64::max)
}

#[test]
fn fast_products_hold_the_exact_ones() {
    let mut rng = Rng::with_seed(1);
    for (radius, scale) in [
        (0.0, 1.0),
        (1e-3, 1.0),
        (0.0, 1e-160),
        (1.0, 1e154),
        (0.0, 1e200),
    ] {
        let [a, b] = [(14, 17), (17, 13)]
            .map(|(m, n)| random(&mut rng, m, n, radius).map(|x| x.scale(scale)));
        let exact = a.convert::<RationalInterval>(53).mul(&b.convert(53));
        assert!(holds(&a.fast_mul(&b), &exact));
        if scale == 1.0 {
            assert!(widest(&a.fast_mul(&b)) <= 1.5 * widest(&exact.convert(53)) + 1e-14);
        }
    }
}

#[test]
fn residuals_survive_cancellation() {
    let mut rng = Rng::with_seed(2);
    for (radius, scale) in [(0.0, 1.0), (1e-9, 1.0), (0.0, 1e-300), (0.0, 1e305)] {
        let a = random(&mut rng, 20, 20, radius).map(|x| x.scale(scale).center().inflate(x.rad()));
        let x = random(&mut rng, 20, 2, 0.0);
        let b = a.mul(&x).center();
        let exact = b
            .convert::<RationalInterval>(53)
            .sub(&a.convert(53).mul(&x.convert(53)));
        assert!(holds(&a.residual(&x, &b), &exact));
        assert!(radius > 0.0 || scale != 1.0 || widest(&a.residual(&x, &b)) < 1e-28);
    }
}

#[test]
fn a_large_solution_is_tight_to_the_last_bits() {
    let mut rng = Rng::with_seed(3);
    let a = Matrix::from_fn(130, 130, |_, _| Interval::point(rng.i8(..).into()));
    let x = Matrix::from_fn(130, 1, |_, _| Interval::point(rng.i8(..).into()));
    let solution = a.verified_solve(&a.mul(&x)).unwrap();
    assert!(holds(&solution, &x.convert(53)) && widest(&solution) < 1e-13);
}

#[test]
fn inverses_are_proved_or_refused() {
    let inverse = hilbert::<Interval>(10, 53).verified_inverse().unwrap();
    assert!(inverse[(0, 0)].contains(100.0) && inverse[(0, 0)].width() < 1.0);
    assert!(hilbert::<Interval>(16, 53).verified_inverse().is_none());
    let inverse = hilbert::<BigInterval>(16, 200).verified_inverse().unwrap();
    assert!(BigInterval::from_int(256, 200).is_subset(&inverse[(0, 0)]));
    assert!(inverse[(0, 0)].sub(&inverse[(0, 0)]).to_f64s().1 < 1e-30);
    assert!(
        Matrix::filled(3, 3, Interval::ONE)
            .verified_inverse()
            .is_none()
    );
}

#[test]
fn symmetric_eigenvalues_hold_those_of_a_path_graph() {
    let size = 25;
    let path = Matrix::from_fn(size, size, |i, j| {
        Interval::point(f64::from(i.abs_diff(j) == 1))
    });
    for (k, value) in path
        .symmetric_eigenvalues()
        .unwrap()
        .iter()
        .rev()
        .enumerate()
    {
        let angle =
            BigInterval::pi(99).mul(&BigInterval::from_rational(&(k + 1, size + 1).into(), 99));
        let exact = angle.unary(crate::arith::Unary::Cos).scaled(2.0);
        assert!(exact.is_subset(&value.convert(99)) && value.width() < 1e-12);
    }
}
