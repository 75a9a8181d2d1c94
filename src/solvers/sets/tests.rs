use super::*;
use crate::algebra::{Constraint, Domain, Effort, Relation};
use crate::arith::{Enclosure, Interval, Matrix, RationalInterval, Unary};
use crate::budget::{Budget, Stop};
use crate::search::boxes::{Sides, intersection, merge_adjacent};
use crate::solvers::roots::{Doubt, Proof, SolveOptions, solve};
use fastrand::Rng;
use rug::Rational;
use std::f64::consts::PI;

fn ratio(numerator: i64, denominator: i64) -> Expr {
    Expr::rational((numerator, denominator))
}

fn between(lo: i64, hi: i64, denominator: i64) -> Expr {
    Expr::uncertain(
        Some((lo, denominator).into()),
        Some((hi, denominator).into()),
    )
}

fn xyt() -> [Expr; 3] {
    ["x", "y", "t"].map(Expr::symbol)
}

fn square(reach: i32) -> [Domain; 2] {
    ["x", "y"].map(|name| Domain::new(Expr::symbol(name), -reach, reach))
}

fn all(constraints: impl IntoIterator<Item = Constraint>) -> Predicate {
    constraints.into_iter().collect()
}

fn paved(predicate: &Predicate, domains: &[Domain], tol: f64) -> Paving {
    pave(predicate, domains, Some(tol), &Budget::default()).unwrap()
}

fn covers(boxes: &[Sides], point: &[f64]) -> bool {
    boxes
        .iter()
        .any(|region| region.iter().zip(point).all(|(side, &x)| side.contains(x)))
}

/// The exact value at a point; `None` where it is undefined.
fn exactly(expr: Expr, point: [f64; 2]) -> Option<Rational> {
    let coordinate = |symbol: Expr| point[usize::from(symbol == Expr::symbol("y"))];
    let value = expr.evaluate(4000, |s| {
        RationalInterval::from_f64s(coordinate(s), coordinate(s), 4000)
    });
    assert!(value.is_empty() || value.is_point());
    (!value.is_empty()).then(|| value.to_ends().0.unwrap())
}

fn holds(constraint: Constraint, point: [f64; 2]) -> bool {
    exactly(constraint.expr, point).is_some_and(|value| match constraint.relation {
        Relation::Equal => value == 0,
        Relation::AtMost => value <= 0,
        Relation::Below => value < 0,
    })
}

/// Checks a paving of `square(2)` against `truth`, at corners, inside boxes and on a grid.
#[track_caller]
fn assert_sound(paving: &Paving, random: &mut Rng, truth: impl Fn([f64; 2]) -> bool) {
    for region in paving
        .inner
        .iter()
        .step_by(paving.inner.len() / 25 + 1)
        .chain(&paving.inner_box)
    {
        let point =
            [0, 1].map(|k| [region[k].lo(), region[k].mid(), region[k].hi()][random.usize(..3)]);
        assert!(truth(point), "{point:?} is no solution");
    }
    for _ in 0..60 {
        let point = [(); 2].map(|()| f64::from(random.i32(-32..=32)) / 16.0);
        let (is_inner, is_solution) = (covers(&paving.inner, &point), truth(point));
        assert!(is_solution || !is_inner, "{point:?} is no solution");
        assert!(
            !is_solution || is_inner || covers(&paving.boundary, &point),
            "{point:?} was lost"
        );
    }
}

fn random_expr(random: &mut Rng, depth: u32) -> Expr {
    if depth == 0 {
        return xyt()[random.usize(..2)] + ratio(random.i64(-4..=4), 4);
    }
    let [a, b] = [(); 2].map(|()| random_expr(random, depth - 1));
    match random.u8(..8) {
        0 | 1 => a * b,
        2 => a.powi(2) - b,
        3 => a / b,
        4 => a.apply([Unary::Abs, Unary::Floor][random.usize(..2)]) - b,
        _ => a - b * ratio(random.i64(-6..6), 3),
    }
}

#[test]
fn inner_points_are_solutions_and_no_solution_is_lost() {
    let mut random = Rng::with_seed(8);
    for _ in 0..60 {
        let [a, b, c] = [(); 3].map(|()| {
            let expr = random_expr(&mut random, 2);
            [
                expr.at_most(0),
                expr.below(0),
                expr.above(0),
                expr.equals(0),
            ][random.usize(..4)]
        });
        let paving = paved(
            &Predicate::Any(vec![all([a, b]), all([c])]),
            &square(2),
            0.1,
        );
        assert_sound(&paving, &mut random, |p| {
            holds(a, p) && holds(b, p) || holds(c, p)
        });
    }
}

#[test]
fn quantifiers_agree_with_the_exact_extremes_of_a_parabola() {
    let (mut random, t) = (Rng::with_seed(9), Expr::symbol("t"));
    for round in 0..24 {
        let [b, c] = [(); 2].map(|()| random_expr(&mut random, 1));
        let (f, domain) = (t * t + b * t + c, vec![Domain::new(t, -1, ratio(2, 3))]);
        let extremes = |point| {
            let vertex =
                (-exactly(b, point)? / 2_i32).clamp(&Rational::from(-1), &Rational::from((2, 3)));
            let at = |value: Expr| exactly(f.subs(&[(t, value)]), point);
            Some((
                at(Expr::rational(vertex))?,
                at((-1).into())?.max(at(ratio(2, 3))?),
            ))
        };
        let (predicate, truth): (_, fn(Rational, Rational) -> bool) = match round % 4 {
            0 => (
                Predicate::ForAll(domain, all([f.at_least(0)]).into()),
                |lo, _| lo >= 0,
            ),
            1 => (
                Predicate::Exists(domain, all([f.below(0)]).into()),
                |lo, _| lo < 0,
            ),
            2 => (
                Predicate::Exists(domain, all([f.equals(0)]).into()),
                |lo, hi| lo <= 0 && hi >= 0,
            ),
            _ => (
                Predicate::ForAll(domain, all([f.equals(between(-1, 2, 1))]).into()),
                |lo, hi| lo >= -1 && hi <= 2,
            ),
        };
        let paving = paved(&predicate, &square(2), 0.1);
        assert_sound(&paving, &mut random, |p| {
            extremes(p).is_some_and(|(lo, hi)| truth(lo, hi))
        });
    }
}

#[track_caller]
fn assert_area(predicate: Predicate, tol: f64, area: f64, width: f64) {
    let volume = paved(&predicate, &square(2), tol).volume;
    assert!(
        volume.contains(area) && volume.width() < width,
        "{volume:?}"
    );
}

#[test]
fn known_areas_are_enclosed_tightly() {
    let ([x, y, t], u) = (xyt(), Expr::symbol("u"));
    let unit = |variable| vec![Domain::new(variable, 0, 1)];
    assert_area(all([(x * x + y * y).at_most(1)]), 0.01, PI, 0.04);
    // A half disc, as the image of a square.
    let polar = [
        x.equals(u * (t * Expr::pi()).apply(Unary::Cos)),
        y.equals(u * (t * Expr::pi()).apply(Unary::Sin)),
    ];
    assert_area(
        Predicate::Exists([unit(t), unit(u)].concat(), all(polar).into()),
        0.04,
        PI / 2.0,
        0.3,
    );
    // For all t some u has x + t = 2 u^2 + y^2: x - y^2 lies in [0, 1].
    let inner = Predicate::Exists(unit(u), all([(x + t).equals(u * u * 2 + y * y)]).into());
    assert_area(
        Predicate::ForAll(unit(t), inner.into()),
        0.04,
        8.0 / 3.0 * 2_f64.sqrt() - 4.0 / 3.0,
        0.3,
    );
    // One value of t must serve both: the triangle x <= t <= y.
    assert_area(
        Predicate::Exists(unit(t), all([x.at_most(t), t.at_most(y)]).into()),
        0.04,
        5.5,
        0.1,
    );
    // No intermediate value across a jump.
    assert_area(
        Predicate::Exists(unit(t), all([x.equals((t * 2).apply(Unary::Floor))]).into()),
        0.04,
        0.0,
        0.5,
    );
}

#[test]
fn inner_boxes_stay_in_the_exact_domain_and_do_not_overlap() {
    let [x, y, _] = xyt();
    let domains = [
        Domain::new(x, ratio(1, 10), 2),
        Domain::new(y, 0, Expr::pi()),
    ];
    let paving = paved(&all([(x * y).at_most(2)]), &domains, 0.1);
    assert!(
        paving
            .inner
            .iter()
            .all(|region| Rational::from((1, 10)) <= region[0].lo() && region[1].hi() <= PI)
    );
    let boxes = [paving.inner, paving.boundary].concat();
    for (k, a) in boxes.iter().enumerate() {
        assert!(
            boxes[..k]
                .iter()
                .filter_map(|b| intersection(a, b))
                .all(|both| both.iter().any(Interval::is_point))
        );
    }
}

#[test]
fn a_stopped_or_unbounded_paving_is_still_true() {
    let [x, y, _] = xyt();
    let disc = all([(x * x + y * y).at_most(1)]);
    let stopped = pave(
        &disc,
        &square(2),
        Some(1e-9),
        &Budget::default().with_max_boxes(500),
    )
    .unwrap();
    assert!(
        stopped.stop == Some(Stop::BoxLimit)
            && stopped.volume.contains(PI)
            && stopped.volume.width() < 1.0
    );
    let endless = pave(&all([(x * y).at_least(1)]), &[], None, &Budget::default()).unwrap();
    assert!(
        endless.stop.is_none()
            && covers(&endless.inner, &[-2.0, -2.0])
            && !covers(&endless.boundary, &[0.5, 0.5])
    );
}

#[test]
fn the_paving_does_not_depend_on_the_threads() {
    let [x, y, _] = xyt();
    let ring = all([(x * x + y * y).equals(between(1, 3, 1))]);
    let [one, three] = [1, 3].map(|n| {
        pave(
            &ring,
            &square(2),
            Some(0.01),
            &Budget::default().with_threads(n),
        )
        .unwrap()
    });
    assert_eq!(
        (one.inner, one.boundary, one.inner_box),
        (three.inner, three.boundary, three.inner_box)
    );
}

#[test]
fn a_grid_merges_to_one_box() {
    let cell = |k: i32| {
        [k % 4, k / 4]
            .map(|lo| Interval::new(lo.into(), f64::from(lo + 1)))
            .to_vec()
    };
    let mut boxes: Vec<Sides> = (0..16).map(cell).collect();
    merge_adjacent(&mut boxes);
    assert_eq!(boxes, [[Interval::new(0.0, 4.0); 2]]);
}

#[test]
fn the_three_sets_of_a_linear_equation() {
    let x = Expr::symbol("x");
    let hull = |set, right: [i32; 2]| {
        let matrix = Matrix::new(1, 1, vec![[2.into(), 4.into()]]);
        paved(
            &all(linear_set(set, &matrix, &[right.map(Expr::from)], &[x])),
            &[],
            1e-9,
        )
        .hull[0]
    };
    let is_near = |found: Interval, exact: Interval| {
        exact.is_subset(&found) && found.is_subset(&exact.inflate(1e-12))
    };
    assert!(is_near(
        hull(LinearSet::United, [4, 12]),
        Interval::new(1.0, 6.0)
    ));
    assert!(is_near(
        hull(LinearSet::Tolerable, [4, 12]),
        Interval::new(2.0, 3.0)
    ));
    assert!(is_near(
        hull(LinearSet::Controllable, [6, 8]),
        Interval::new(2.0, 3.0)
    ));
}

#[test]
fn interval_roots_are_exactly_the_points_where_zero_is_a_value() {
    let (mut random, x) = (Rng::with_seed(10), Expr::symbol("x"));
    for _ in 0..100 {
        let term = |k| {
            let lo = random.i64(-4..4);
            between(lo, lo + random.i64(0..3), 1) * (x - random.i32(0..2)).powi(k)
        };
        let polynomial = Expr::sum((0..4).map(term));
        let roots = interval_roots(polynomial, x, 53, &Effort::unlimited())
            .unwrap()
            .intervals;
        assert!(
            roots
                .windows(2)
                .all(|pair| pair[0].0.to_f64s().1 < pair[1].0.to_f64s().0)
        );
        for k in -36..36 {
            let point: RationalInterval = ratio(k, 12).value(53);
            let is_root = polynomial.evaluate(53, |_| point.clone()).contains_zero();
            assert_eq!(
                roots.iter().any(|root| point.is_subset(&root.0)),
                is_root,
                "{polynomial} at {k}/12"
            );
        }
    }
}

fn branches(
    constraints: &[Constraint],
    domains: &[Domain],
    parameters: &[Domain],
) -> Vec<(Sides, Proof)> {
    let options = SolveOptions {
        parameters: parameters.to_vec(),
        audit: true,
        ..SolveOptions::default()
    };
    let roots = solve(constraints, domains, &options).unwrap().roots;

    roots
        .iter()
        .map(|root| (root.bounds(), root.proof))
        .collect()
}

#[test]
fn each_branch_is_one_sharp_box_with_a_proof_for_all_coefficients() {
    let [x, y, t] = xyt();
    let thick = [
        (x * x + y * y).equals(between(4, 5, 1)),
        x.equals(between(9, 11, 10) * y),
    ];
    let found = branches(&thick, &square(5), &[]);
    let exact = Interval::new(1.337_929_463_245, 1.654_556_303_389);
    assert_eq!(
        found.iter().map(|branch| branch.1).collect::<Vec<_>>(),
        [Proof::Unique; 2]
    );
    assert!(exact.is_subset(&found[1].0[0]) && found[1].0[0].width() < exact.width() + 1e-6);

    let shared = [(x * x).equals(t), (x + y).equals(t)];
    let found = branches(&shared, &square(9), &[Domain::new(t, 1, 4)]);
    assert_eq!(
        found.iter().map(|branch| branch.1).collect::<Vec<_>>(),
        [Proof::Unique; 2]
    );
    assert!(Interval::new(0.0, 2.0).is_subset(&found[1].0[1]) && found[1].0[1].width() < 2.001);
}

#[test]
fn a_branch_that_folds_is_not_called_unique() {
    let x = Expr::symbol("x");
    let proofs = |equation| {
        branches(&[equation], &square(3)[..1], &[])
            .iter()
            .map(|b| b.1)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        proofs((x * x).equals(between(-1, 1, 1))),
        [Proof::Unknown(Doubt::SomeParameters)]
    );
    assert_eq!(
        proofs((x.powi(3) - x).equals(between(-1, 1, 1))),
        [Proof::Exists]
    );
}

fn traced(equations: &[Constraint], domains: &[Domain], start: &[f64]) -> Curve {
    trace(equations, domains, start, None, &Budget::default()).unwrap()
}

#[test]
fn a_trace_closes_ends_and_never_jumps() {
    let [x, y, t] = xyt();
    let circles = (x * x + y * y - 1) * ((x - ratio(200_001, 100_000)).powi(2) + y * y - 1);
    let circle = traced(&[circles.equals(0)], &square(4), &[0.1, 1.2]);
    assert_eq!(circle.ends, [End::Closed; 2]);
    assert!((0..100).all(|k| covers(&circle.boxes, &[f64::from(k).cos(), f64::from(k).sin()])));
    assert!(circle.boxes.iter().all(|region| region[0].hi() < 1.000_01));
    assert!(
        circle
            .boxes
            .windows(2)
            .all(|pair| intersection(&pair[0], &pair[1]).is_some())
    );

    let cusp = traced(&[(y * y).equals(x.powi(3))], &square(2), &[1.0, 1.0]);
    assert!(cusp.ends.contains(&End::Singular) && cusp.ends.contains(&End::Edge));
    assert!(cusp.boxes.iter().all(|region| region[1].lo() > 0.0));

    // A tight helix comes back close to its start, but is no loop.
    let helix = [
        x.equals((t * 1000).apply(Unary::Cos)),
        y.equals((t * 1000).apply(Unary::Sin)),
    ];
    let domains = [square(2).as_slice(), &[Domain::new(t, 0, ratio(1, 50))]].concat();
    assert_eq!(
        traced(&helix, &domains, &[1.0, 0.0, 0.0]).ends,
        [End::Edge; 2]
    );
}

#[test]
fn swept_discs_hold_every_point_of_a_ring() {
    let [x, y, t] = xyt();
    let arc = paved(
        &all([
            (x * x + y * y).equals(between(81, 121, 100)),
            y.at_least(ratio(1, 2)),
        ]),
        &square(2),
        0.01,
    );
    let curve = [t.apply(Unary::Cos), t.apply(Unary::Sin)];
    let boxes = [arc.inner, arc.boundary].concat();
    let found = sweep(
        boxes,
        (&curve, t, Interval::new(0.0, 3.0)),
        None,
        32,
        &Budget::default(),
    )
    .unwrap();
    assert!(found.stretches.iter().all(|stretch| stretch.radius < 0.12));
    let mut random = Rng::with_seed(11);
    for _ in 0..1000 {
        let (angle, radius) = (PI * random.f64(), 0.9 + 0.2 * random.f64());
        let reaches = |stretch: &Stretch| {
            stretch.parameter.contains(angle) && (radius - 1.0).abs() <= stretch.radius
        };
        assert!(radius * angle.sin() < 0.5 || found.stretches.iter().any(reaches));
    }
}
