use super::{Form, FormError, centered, range_by_form};
use crate::algebra::{Domain, Effort, Expr};
use crate::arith::{BigInterval, Binary, Enclosure, Interval, RationalInterval, Unary};
use crate::budget::Budget;
use fastrand::Rng;

fn fraction(numerator: i64, denominator: i64) -> Expr {
    Expr::rational((numerator, denominator))
}

fn range(function: Expr, domains: &[Domain], form: Form) -> Result<Interval, FormError> {
    range_by_form(function, domains, form, 53, &Budget::default())
}

fn random_function(random: &mut Rng, depth: u32, is_polynomial: bool) -> Expr {
    if depth == 0 {
        return Expr::symbol(["x", "y"][random.usize(..2)]) + fraction(random.i64(-9..9), 4);
    }
    let [a, b] = [(); 2].map(|()| random_function(random, depth - 1, is_polynomial));
    match random.u8(..if is_polynomial { 3 } else { 9 }) {
        0 => a - b * 2,
        1 => a * b,
        2 => a.powi(random.i32(2..4)) + b,
        3 => a / b,
        4 => a.powi(random.i32(-4..7)),
        5 => a.apply_binary(
            [Binary::Min, Binary::Pow, Binary::Atan2][random.usize(..3)],
            b,
        ),
        _ => a.apply(Unary::ALL[random.usize(..20)]) + b,
    }
}

#[test]
fn every_form_holds_every_value() {
    let mut random = Rng::with_seed(3);
    let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
    for round in 0..600 {
        let function = random_function(&mut random, 1 + round % 3, round % 4 == 0);
        let corner = [(); 2].map(|()| fraction(random.i64(-20..20), 10));
        let width = fraction(1, 1 << random.u8(..5));
        let domains =
            [(x, corner[0]), (y, corner[1])].map(|(v, lo)| Domain::new(v, lo, lo + width));
        let values = [(); 6].map(|()| {
            let point = corner.map(|lo| lo + width * fraction(random.i64(0..=3), 3));
            function.evaluate(200, |v| {
                point[usize::from(v == y)].value::<BigInterval>(200)
            })
        });
        for (name, form) in Form::NAMED {
            let Ok(found) = range(function, &domains, form) else {
                assert!(form == Form::Bernstein && round % 4 != 0);
                continue;
            };
            for value in values.iter().map(|value| value.convert::<Interval>(53)) {
                let is_sharp = value.is_bounded() && value.width() < 1e-9;
                let is_missed = is_sharp && value.intersect(&found).is_empty();
                assert!(!is_missed, "{name} of {function} on {domains:?}");
            }
        }
    }
}

#[test]
fn the_excess_falls_linearly_for_plain_forms_and_quadratically_for_centred_ones() {
    let x = Expr::symbol("x");
    // It rises around 2, so its ends give its range.
    let function = x.powi(4) - x.powi(3) * 5 + x.powi(2) * 3 + x * 20;
    for (name, form) in Form::NAMED {
        let excess = |radius: Expr| {
            let (lo, hi) = (-radius + 2, radius + 2);
            let rise = function.subs(&[(x, hi)]) - function.subs(&[(x, lo)]);
            let found = range(function, &[Domain::new(x, lo, hi)], form).unwrap();
            found.width() - rise.value::<f64>(53)
        };
        let (coarse, fine) = (excess(fraction(1, 100)), excess(fraction(1, 1000)));
        match form {
            Form::Natural | Form::Horner => {
                assert!((9.0..11.0).contains(&(coarse / fine)), "{name}")
            }
            Form::MeanValue | Form::Slope => {
                assert!((90.0..110.0).contains(&(coarse / fine)), "{name}")
            }
            _ => assert!(fine < coarse / 90.0 + 1e-12 && coarse < 0.01, "{name}"),
        }
    }
}

#[test]
fn rational_bounds_give_the_textbook_values() {
    let x = Expr::symbol("x");
    let domain = [Domain::new(x, fraction(2, 5), fraction(3, 5))];
    let expected = [
        (Form::Natural, 4, 44),
        (Form::Horner, 16, 36),
        (Form::MeanValue, 23, 27),
        (Form::Slope, 24, 26),
        (Form::Bernstein, 24, 26),
    ];
    for (form, lo, hi) in expected {
        let found: RationalInterval =
            range_by_form(x - x * x, &domain, form, 53, &Budget::default()).unwrap();
        assert_eq!(
            found.to_ends(),
            (Some((lo, 100).into()), Some((hi, 100).into()))
        );
    }
}

#[test]
fn the_nested_form_follows_the_bounding_polynomials() {
    let x = Expr::symbol("x");
    let between = |lo: i32, hi: i32| Expr::uncertain(Some(lo.into()), Some(hi.into()));
    let function = between(1, 2) * x * x + between(-1, 1);
    let found = range(function, &[Domain::new(x, -1, 2)], Form::Horner);
    assert_eq!(found, Ok(Interval::new(-1.0, 9.0)));
}

#[test]
fn centring_keeps_values_and_poles_and_tightens_ranges() {
    let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
    let about =
        |function| centered(function, &[(x, fraction(1, 2))], &Effort::unlimited()).unwrap();
    let domain = [Domain::new(x, fraction(2, 5), fraction(3, 5))];
    let width = |function| range(function, &domain, Form::Natural).unwrap().width();
    assert!(width(about(x - x * x)) < 0.010_001);
    assert!(width(about((x - x * x).apply(Unary::Exp))) < 0.013);
    assert!(width(about(x / (x * x * 4 + 1))) < 0.01);
    let function = (x.powi(3) * y - 1) / (x + 2) + x / x;
    let at = |function: Expr, value: i32| function.subs(&[(x, value.into()), (y, 5.into())]);
    assert_eq!(at(about(function), 3), at(function, 3));
    assert!(at(about(function), 0).is_undefined());
}

#[test]
fn a_stop_ends_the_bernstein_form() {
    let x = Expr::symbol("x");
    let budget = Budget::default().with_timeout(std::time::Duration::ZERO);
    let domains = [Domain::new(x, 1, 2)];
    let range = range_by_form::<Interval>(x.powi(9) - x, &domains, Form::Bernstein, 53, &budget);
    assert!(matches!(range, Err(FormError::Halted(_))));
}
