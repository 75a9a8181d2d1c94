use super::adaptive::log2_width;
use super::*;
use crate::arith::{Binary, Unary};

fn x() -> Expr {
    Expr::symbol("x")
}

/// A random function that is smooth on all reals.
fn smooth(random: &mut fastrand::Rng, depth: u32) -> Expr {
    use Unary::*;
    if depth == 0 {
        return x() * random.i32(1..9) / random.i32(2..6) + Expr::from(random.i32(-6..7)) / 5;
    }
    let (a, b) = (smooth(random, depth - 1), smooth(random, depth - 1));
    let (positive, small) = (
        a.powi(2) + Expr::from(1) / random.i32(1..30),
        a.apply(Sin) * 9 / 10,
    );
    match random.usize(..11) {
        0 => a * b,
        1 => b / positive,
        2 => a.apply([Sin, Cos, Atan, Tanh, Asinh][random.usize(..5)]) + b,
        3 => positive.apply([Sqrt, Log][random.usize(..2)]) - b,
        4 => small.apply([Asin, Acos, Atanh, Tan][random.usize(..4)]),
        5 => (small * 3).apply([Exp, Sinh, Cosh][random.usize(..3)]),
        6 => (positive + 1).apply(Acosh),
        7 => (small + 2).apply(Cot),
        8 => positive.pow(small),
        9 => positive.apply_binary(Binary::Atan2, b),
        _ => a.powi(3),
    }
}

#[track_caller]
fn assert_integral(f: Expr, domain: Domain, options: &IntegralOptions, want: Expr) {
    let integral = integrate(f, &domain, options, &Budget::default())
        .unwrap_or_else(|error| panic!("{f}: {error}"));
    let (got, want) = (integral.value, want.value::<BigInterval>(1000));
    assert!(
        !got.intersect(&want).is_empty(),
        "{f}: {got:?} misses {want:?}"
    );
    let allowed = options.digits.map_or(
        options.tol.unwrap_or(DEFAULT_TOL).log2() + want.log2_mag().max(0.0),
        |digits| want.log2_mag() - f64::from(digits) * 10f64.log2(),
    );
    assert!(
        integral.shortfall.is_none() && log2_width(&got) <= allowed,
        "{f}: {got:?} is too wide"
    );
}

#[test]
fn integrals_of_random_derivatives_hold_the_exact_difference() {
    use QuadratureMethod::*;
    let mut random = fastrand::Rng::with_seed(11);
    // A loose tolerance makes the error bound do the work.
    let settings = [
        (Automatic, 1e-12),
        (Gauss, 1e-1),
        (Gauss, 1e-4),
        (Taylor, 1e-7),
        (Trapezoid, 1e-2),
        (Automatic, 1e-25),
    ];
    for (method, tol) in settings.into_iter().cycle().take(150) {
        let primitive = smooth(&mut random, 2);
        let [a, b] = [(); 2].map(|()| Expr::from(random.i32(-14..15)) / 7);
        let difference = primitive.subs(&[(x(), b)]) - primitive.subs(&[(x(), a)]);
        let options = IntegralOptions {
            tol: Some(tol),
            method,
            ..IntegralOptions::default()
        };
        assert_integral(
            primitive.diff(x()),
            Domain::new(x(), a, b),
            &options,
            difference,
        );
    }
}

#[test]
fn integrals_up_to_random_singularities_hold_the_exact_difference() {
    let mut random = fastrand::Rng::with_seed(12);
    for trial in 0..40 {
        let start = Expr::from(random.i32(-6..7)) / 3;
        let (end, u) = (start + 1, x() - start);
        let power = Expr::from(random.i32(1..20)) / 7;
        let vanishing = match trial % 4 {
            0 => u.pow(power),
            1 => u.apply(Unary::Sin).pow(power) * u.apply(Unary::Log),
            2 => (u.apply(Unary::Exp) - 1).apply(Unary::Sqrt),
            _ => (-power / u).apply(Unary::Exp),
        };
        let primitive = vanishing * smooth(&mut random, 1);
        let options = IntegralOptions {
            tol: Some([1e-1, 1e-5, 1e-12][trial % 3]),
            ..IntegralOptions::default()
        };
        assert_integral(
            primitive.diff(x()),
            Domain::new(x(), start, end),
            &options,
            primitive.subs(&[(x(), end)]),
        );
    }
}

#[test]
fn integrals_of_random_tails_hold_the_exact_difference() {
    let mut random = fastrand::Rng::with_seed(13);
    for trial in 0..30 {
        let rate = Expr::from(random.i32(2..20)) / 7;
        let primitive = match trial % 5 {
            0 => (x().powi(2) + random.i32(1..50)).pow(-rate),
            1 => x().powi(random.i32(1..6)) * (-rate * x()).apply(Unary::Exp),
            2 => (-(x() - rate).powi(2)).apply(Unary::Exp) * (x() * rate).apply(Unary::Cos),
            3 => x() / (x() * rate * Expr::pi()).apply(Unary::Cosh),
            _ => x().apply(Unary::Log) / (x() + 3).pow(rate),
        };
        let options = IntegralOptions {
            tol: Some([1e-1, 1e-5, 1e-12][trial % 3]),
            ..IntegralOptions::default()
        };
        let domain = Domain::with_ends(x(), Some(rate), None);
        assert_integral(
            primitive.diff(x()),
            domain,
            &options,
            -primitive.subs(&[(x(), rate)]),
        );
    }
}

#[test]
fn a_stopped_integral_is_wider_but_true() {
    let f = (x() * 1000).apply(Unary::Cos);
    let integral = integrate(
        f,
        &Domain::new(x(), 0, 10),
        &IntegralOptions::default(),
        &Budget::default().with_max_boxes(3),
    )
    .unwrap();
    assert_eq!(integral.shortfall, Some(Shortfall::Budget(Stop::BoxLimit)));
    assert!(
        (Expr::from(10_000).apply(Unary::Sin) / 1000)
            .value::<BigInterval>(100)
            .is_subset(&integral.value)
    );
}
