use super::{Finding, Method, Narrowed, narrow};
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::{BigInterval, Enclosure, Interval, RationalInterval, Scalar, Unary};
use crate::budget::Budget;
use fastrand::Rng;

fn tenths(count: i64) -> Expr {
    Expr::rational((count, 10))
}

fn run<T: Enclosure>(
    constraints: &[Constraint],
    domains: &[Domain],
    method: Method,
    steps: usize,
    bits: u32,
) -> Narrowed<T> {
    narrow(
        constraints,
        domains,
        method,
        steps,
        bits,
        &Budget::default(),
    )
    .unwrap()
}

fn random_term(random: &mut Rng, variables: &[Expr]) -> Expr {
    use Unary::*;
    let [a, b] =
        [(); 2].map(|()| variables[random.usize(..variables.len())] + tenths(random.i64(-9..9)));
    let term = match random.u8(..7) {
        0 => a * b,
        1 => a.powi(random.i32(2..8)),
        2 => a / (b + Expr::rational((1, 7))),
        3 => (a * a + 1).apply([Sqrt, Log][random.usize(..2)]),
        _ => {
            (a * random.i32(1..4)).apply([Exp, Sin, Cos, Atan, Tanh, Abs, Floor][random.usize(..7)])
        }
    };
    term * tenths(random.i64(-20..20))
}

/// A square system through two planted points, and a box around the first.
fn planted(random: &mut Rng) -> (Vec<Constraint>, Vec<Domain>, [Vec<Expr>; 2]) {
    let variables: Vec<Expr> = (0..random.i64(1..=3))
        .map(|i| Expr::indexed("x", &[i]))
        .collect();
    let first: Vec<Expr> = variables
        .iter()
        .map(|_| tenths(random.i64(-15..15)))
        .collect();
    let second: Vec<Expr> = first
        .iter()
        .map(|&x| x + tenths(random.i64(1..9)))
        .collect();
    let at = |f: Expr, point: &[Expr]| {
        f.subs(
            &variables
                .iter()
                .copied()
                .zip(point.iter().copied())
                .collect::<Vec<_>>(),
        )
    };
    let equation = |i: usize| {
        let f = variables[i] * 3 + Expr::sum([(); 2].map(|()| random_term(random, &variables)));
        let (from, to) = (at(f, &first), at(f, &second));
        let share = ((variables[0] - first[0]) / (second[0] - first[0])).powi(2);
        f.equals(from + (to - from) * share)
    };
    let constraints = (0..variables.len()).map(equation).collect();
    let scale = Expr::rational((1, 1 << random.u8(..7)));
    let domain = |(&x, &root): (&Expr, &Expr)| {
        let [below, above] = [(); 2].map(|()| scale * tenths(random.i64(0..30)));
        Domain::new(x, root - below, root + above)
    };
    let domains = variables.iter().zip(&first).map(domain).collect();
    (constraints, domains, [first, second])
}

fn assert_loses_nothing<T: Enclosure>(seed: u64, rounds: usize, bits: u32) {
    let holds = |region: &[RationalInterval], point: &[Expr]| {
        let mut sides = region.iter().zip(point);
        sides.all(|(side, x)| x.value::<RationalInterval>(bits).is_subset(side))
    };
    let mut random = Rng::with_seed(seed);
    for _ in 0..rounds {
        let (constraints, domains, roots) = planted(&mut random);
        let whole: Vec<RationalInterval> = domains.iter().map(|d| d.outer(bits)).collect();
        let inside: Vec<_> = roots.iter().filter(|root| holds(&whole, root)).collect();
        for (name, method) in Method::NAMED {
            let found = run::<T>(&constraints, &domains, method, 4, bits);
            let region: Vec<_> = found.region.iter().map(|side| side.convert(bits)).collect();
            let is_right = inside.iter().all(|root| holds(&region, root))
                && (found.finding != Finding::Unique || inside.len() == 1);
            assert!(
                is_right,
                "{name} on {constraints:?} in {domains:?}: {found:?}"
            );
        }
    }
}

#[test]
fn no_method_loses_a_solution() {
    assert_loses_nothing::<Interval>(1, 200, 53);
    assert_loses_nothing::<BigInterval>(2, 6, 120);
    assert_loses_nothing::<RationalInterval>(3, 4, 53);
}

#[test]
fn no_method_proves_a_root_that_is_not_there() {
    let x = Expr::symbol("x");
    let just_beyond = Expr::rational((1, 3)) + Expr::from(10).powi(-30);
    let systems = [
        (
            vec![(x.apply(Unary::Floor) + x).equals(Expr::rational((1, 2)) + 1)],
            Domain::new(x, 0, 2),
        ),
        (vec![x.powi(-1).equals(0)], Domain::new(x, -1, 2)),
        (
            vec![(x + Expr::from(0) / x).equals(0)],
            Domain::new(x, -1, 2),
        ),
        (
            vec![x.equals(just_beyond)],
            Domain::new(x, 0, Expr::rational((1, 3))),
        ),
        (vec![x.equals(1), x.below(1)], Domain::new(x, 0, 3)),
        (vec![x.apply(Unary::Exp).equals(0)], Domain::all_reals(x)),
    ];
    for (constraints, domain) in systems {
        for (name, method) in Method::NAMED {
            let found = run::<Interval>(&constraints, &[domain], method, 5, 53).finding;
            assert!(
                matches!(found, Finding::Unknown | Finding::Empty),
                "{name} on {constraints:?}"
            );
        }
    }
}

#[test]
fn every_method_converges_and_the_newton_family_proves() {
    let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
    let system = [
        (x * x + y / 10).equals(tenths(12)),
        (y * y - x / 10).equals(tenths(9)),
    ];
    let domains = [x, y].map(|v| Domain::new(v, tenths(9), tenths(12)));
    for (name, method) in Method::NAMED {
        let found = run::<BigInterval>(&system, &domains, method, 60, 200);
        let width = found.region[0]
            .upper()
            .sub(&found.region[0].lower())
            .to_f64s()
            .1;
        let goal = if method.needs_square() { 1e-55 } else { 1e-12 };
        assert!(width < goal, "{name}: {width}");
        assert!(
            !method.needs_square() || found.finding == Finding::Unique,
            "{name}"
        );
    }
}

#[test]
fn the_sharper_operators_beat_their_classical_forms() {
    let x = Expr::symbol("x");
    let equation = [x.apply(Unary::Exp).equals(3)];
    let domain = [Domain::new(x, tenths(6), tenths(14))];
    let width = |method| run::<Interval>(&equation, &domain, method, 1, 53).region[0].width();
    assert!(width(Method::SlopeNewton) < 0.6 * width(Method::Newton));
    assert!(width(Method::Runge3) < 0.6 * width(Method::Newton));
    assert!(width(Method::Runge2) < 0.7 * width(Method::Newton));
    let (mut random, mut wins) = (Rng::with_seed(4), 0);
    for _ in 0..60 {
        let (system, domains, _) = planted(&mut random);
        let [plain, sharper] = [Method::Krawczyk, Method::BicenteredKrawczyk]
            .map(|method| run::<Interval>(&system, &domains, method, 1, 53).region[0].width());
        assert!(sharper <= plain + 1e-9);
        wins += usize::from(sharper < 0.99 * plain);
    }
    assert!(wins > 0);
}

#[test]
fn thick_equations_keep_the_roots_of_every_coefficient() {
    let x = Expr::symbol("x");
    let equation = [(x * x * x).equals(Expr::uncertain(Some(1.into()), Some(8.into())) * x)];
    for (name, method) in Method::NAMED {
        let side =
            run::<Interval>(&equation, &[Domain::new(x, tenths(9), 4)], method, 20, 53).region[0];
        assert!(side.contains(1.0) && side.contains(8_f64.sqrt()), "{name}");
        assert!(method != Method::Box || side.hi() < 2.9);
    }
}

#[test]
fn rational_bounds_stay_exact() {
    let x = Expr::symbol("x");
    let found = run::<RationalInterval>(
        &[(x * x).equals(2)],
        &[Domain::new(x, 1, 2)],
        Method::Newton,
        1,
        53,
    );
    assert_eq!(
        found.region[0].to_ends(),
        (Some((11, 8).into()), Some((23, 16).into()))
    );
}
