use super::*;
use crate::arith::{BigInterval, Enclosure, RationalInterval, Unary};
use crate::budget::Stop;
use crate::solvers::precise;
use rug::Rational;

/// The interval search alone, audited.
fn search_with(constraints: &[Constraint], domains: &[Domain], options: SolveOptions) -> Solutions {
    let options = SolveOptions {
        audit: true,
        ..options
    };
    let mut solutions = components::solve(
        &Problem::checked(constraints, domains).unwrap(),
        0,
        &|_| Ok(()),
        &|part, boxes| search::solve(part, &options, boxes, &Journal::default()),
    )
    .unwrap();
    cluster::sort_roots(&mut solutions.roots);
    solutions
}

fn search(constraints: &[Constraint], domains: &[Domain]) -> Vec<Root> {
    let solutions = search_with(constraints, domains, SolveOptions::default());
    assert!(solutions.stop.is_none() && solutions.pending.is_empty());
    solutions.roots
}

fn holds(root: &Root, point: &[Rational]) -> bool {
    let sides = root
        .sides
        .iter()
        .map(|side| side.convert::<RationalInterval>(4096));
    sides.zip(point).all(|(side, x)| {
        Expr::rational(x)
            .value::<RationalInterval>(4096)
            .is_subset(&side)
    })
}

fn proofs(roots: &[Root]) -> Vec<Proof> {
    roots.iter().map(|root| root.proof).collect()
}

fn xy() -> [Expr; 2] {
    ["x", "y"].map(Expr::symbol)
}

/// `x[i]` for `i` from 1 to `n`, and zero beyond.
fn band(n: i64) -> impl Fn(i64) -> Expr {
    move |i| match (1..=n).contains(&i) {
        true => Expr::indexed("x", &[i]),
        false => 0.into(),
    }
}

/// A system with a known list of solutions: in the coordinates `u = L x`, with `L` unit lower
/// triangular, equation `i` vanishes on a few planes `u[i] = r`; the equations are then mixed.
fn planted(random: &mut fastrand::Rng) -> (Vec<Constraint>, Vec<Domain>, Vec<Vec<Rational>>) {
    let n = random.usize(1..=3);
    let x: Vec<Expr> = (0..n as i64).map(|i| Expr::indexed("x", &[i])).collect();
    let (mut equations, mut points): (Vec<Expr>, Vec<Vec<Rational>>) =
        (Vec::new(), vec![Vec::new()]);
    for i in 0..n {
        let row: Vec<Rational> = (0..i).map(|_| (random.i32(-4..=4), 8).into()).collect();
        let u = x[i] + Expr::linear(Rational::new(), row.iter().cloned().zip(x.iter().copied()));
        let denominator = [1, 4, 7, 1_000_003][random.usize(..4)];
        let mut levels: Vec<Rational> = (0..3)
            .map(|_| (random.i32(-3 * denominator..=3 * denominator), denominator).into())
            .collect();
        levels.sort();
        levels.dedup();
        let mut factor = |level: &Rational| {
            let gap = u - Expr::rational(level);
            [
                gap,
                gap.apply(Unary::Atan),
                gap.apply(Unary::Exp) - 1,
                gap * (gap.apply(Unary::Sin) + 2),
            ][random.usize(..4)]
        };
        let own = Expr::product(levels.iter().map(&mut factor));
        equations.push(
            equations
                .last()
                .map_or(own, |&last| own + last * random.i32(-1..=1)),
        );
        let extend = |point: &Vec<Rational>, level: &Rational| {
            let rest: Rational = row
                .iter()
                .zip(point)
                .map(|(a, x)| Rational::from(a * x))
                .sum();
            [point.clone(), vec![level - rest]].concat()
        };
        points = points
            .iter()
            .flat_map(|point| levels.iter().map(|level| extend(point, level)))
            .collect();
    }
    points.retain(|point| point.iter().all(|x| *x >= -3 && *x <= 3));
    (
        equations.iter().map(|f| f.equals(0)).collect(),
        x.iter().map(|&x| Domain::new(x, -3, 3)).collect(),
        points,
    )
}

#[test]
fn each_planted_root_is_found_exactly_once() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..60 {
        let (constraints, domains, points) = planted(&mut random);
        let roots = search(&constraints, &domains);
        assert_eq!(roots.len(), points.len(), "{constraints:?}");
        for point in &points {
            assert_eq!(
                roots.iter().filter(|root| holds(root, point)).count(),
                1,
                "{constraints:?}"
            );
        }
    }
}

#[test]
fn planted_roots_are_unique_and_narrow() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..30 {
        let (constraints, domains, _) = planted(&mut random);
        for root in search(&constraints, &domains) {
            assert!(
                root.proof == Proof::Unique || root.boundary,
                "{constraints:?}"
            );
            assert!(root.bounds().iter().all(|side| side.width() <= 1e-8));
        }
    }
}

#[test]
fn a_stopped_search_loses_nothing() {
    let mut random = fastrand::Rng::with_seed(9);
    for limit in 0..40 {
        let (constraints, domains, points) = planted(&mut random);
        let options = SolveOptions {
            budget: Budget::default().with_max_boxes(limit),
            ..SolveOptions::default()
        };
        let solutions = search_with(&constraints, &domains, options);
        assert_eq!(
            solutions.stop,
            (!solutions.pending.is_empty()).then_some(Stop::BoxLimit)
        );
        let boxes: Vec<Root> = solutions
            .pending
            .iter()
            .map(|sides| Root::new(sides, Proof::Exists))
            .chain(solutions.roots)
            .collect();
        assert!(
            points
                .iter()
                .all(|point| boxes.iter().any(|root| holds(root, point)))
        );
    }
}

#[test]
fn the_answer_does_not_depend_on_the_threads() {
    let [x, y] = xy();
    let constraints = [
        (x * y).apply(Unary::Sin).equals(0),
        (x * x + y).apply(Unary::Cos).equals(x / 9),
    ];
    let answer = |threads| {
        let options = SolveOptions {
            budget: Budget::default().with_threads(threads),
            ..SolveOptions::default()
        };
        let solutions = search_with(
            &constraints,
            &[Domain::new(x, -5, 5), Domain::new(y, -5, 5)],
            options,
        );
        (
            solutions.stats.boxes,
            solutions.roots.iter().map(Root::bounds).collect::<Vec<_>>(),
        )
    };
    assert!(answer(1).1.len() > 100);
    assert_eq!(answer(1), answer(4));
}

#[test]
fn roots_on_the_edge_are_decided_exactly() {
    let [x, y] = xy();
    let roots = search(
        &[x.apply(Unary::Sin).equals(0)],
        &[Domain::new(x, 0, Expr::pi())],
    );
    assert_eq!(proofs(&roots), [Proof::Unique; 2]);
    assert!(roots.iter().all(|root| root.boundary) && roots[1].exact == Some(vec![Expr::pi()]));

    let one_point = [Domain::new(x, Expr::pi(), Expr::pi())];
    assert_eq!(
        proofs(&search(&[x.apply(Unary::Sin).equals(0)], &one_point)),
        [Proof::Unique]
    );

    let just_outside = Expr::from(1) + Expr::from(10).powi(-30);
    assert!(
        search(
            &[x.apply(Unary::Log).equals(0)],
            &[Domain::new(x, just_outside, 2)]
        )
        .is_empty()
    );
    assert!(search(&[x.apply(Unary::Log).equals(0), x.below(1)], &[]).is_empty());

    let on_a_face = [
        (x * y + x.apply(Unary::Sin)).equals(0),
        (y * y + x).equals(2),
    ];
    assert_eq!(
        proofs(&search(
            &on_a_face,
            &[Domain::new(x, 0, 1), Domain::new(y, 0, 2)]
        )),
        [Proof::Unique]
    );
}

#[test]
fn what_cannot_be_proved_is_one_box() {
    let [x, y] = xy();
    let square = [Domain::new(x, -2, 2), Domain::new(y, -2, 2)];
    assert_eq!(
        proofs(&search(&[x.apply(Unary::Sin).equals(x)], &square[..1])),
        [Proof::Exists]
    );
    let circle = x * x + y * y - 1;
    assert_eq!(search(&[circle.equals(0)], &square).len(), 1);
    assert_eq!(
        search(
            &[circle.equals(0), (circle * x.apply(Unary::Exp)).equals(0)],
            &square
        )
        .len(),
        1
    );
    assert!(
        !proofs(&search(&[(x + Expr::from(0) / x).equals(0)], &square[..1]))
            .contains(&Proof::Unique)
    );
}

#[test]
fn precision_rises_where_binary64_cannot_decide() {
    let [x, _] = xy();
    let gap = Expr::from(10).powi(-20);
    let close = (x - Expr::pi()).apply(Unary::Sin) * (x - Expr::pi() - gap).apply(Unary::Sin);
    assert_eq!(
        proofs(&search(&[close.equals(0)], &[Domain::new(x, 3, 4)])),
        [Proof::Unique; 2]
    );
    assert!(
        search(
            &[(x.apply(Unary::Cos) - 1).equals(gap)],
            &[Domain::new(x, -1, 1)]
        )
        .is_empty()
    );
}

#[test]
fn digits_refine_a_root() {
    let [x, _] = xy();
    let options = SolveOptions {
        digits: Some(500),
        ..SolveOptions::default()
    };
    let root = verify(&[x.apply(Unary::Sin).equals(0)], &[(x, 3.0)], &options).unwrap();
    assert!(
        Expr::pi()
            .value::<BigInterval>(4000)
            .is_subset(&root.sides[0])
    );
    assert!(precise::log_width(&root.sides[0]) < -500.0 * std::f64::consts::LOG2_10);
}

#[test]
fn spare_equations_are_checked() {
    let [x, y] = xy();
    let square = [Domain::new(x, -9, 9), Domain::new(y, -9, 9)];
    let consistent = [
        (x * x + y * y).equals(25),
        (x * y).equals(12),
        (x - y).equals(1),
    ];
    assert_eq!(proofs(&search(&consistent, &square)), [Proof::Unique; 2]);
    let near_miss = [
        consistent[0],
        consistent[1],
        (x - y).equals(Expr::from(10).powi(-40) + 1),
    ];
    assert!(search(&near_miss, &square).is_empty());
}

#[test]
fn half_lines_are_ruled_out() {
    let [x, _] = xy();
    assert_eq!(
        proofs(&search(&[x.apply(Unary::Exp).equals(x + 2)], &[])),
        [Proof::Unique; 2]
    );
    assert_eq!(search(&[x.apply(Unary::Sin).equals(0)], &[]).len(), 1);
}

#[test]
fn a_long_chain_needs_few_boxes() {
    let n = 700;
    let x = band(n);
    let chain: Vec<Constraint> = (1..=n)
        .map(|i| ((x(i) * -2 + 3) * x(i) + 1).equals(x(i - 1) + x(i + 1) * 2))
        .collect();
    let domains: Vec<Domain> = (1..=n).map(|i| Domain::new(x(i), -100, 100)).collect();
    let solutions = search_with(&chain, &domains, SolveOptions::default());
    assert_eq!(proofs(&solutions.roots), [Proof::Unique; 2]);
    assert!(solutions.stats.boxes < 20);
}

#[test]
fn multiples_of_pi_settle_edges_and_double_roots() {
    let [x, _] = xy();
    let (half, domain) = (
        x.apply(Unary::Sin).equals(Expr::from(1) / 2),
        [Domain::new(x, 0, 4)],
    );
    let edge = Expr::pi() / 6;
    assert_eq!(
        search(&[half, x.at_most(edge)], &domain)[0].exact,
        Some(vec![edge])
    );
    assert!(search(&[half, x.below(edge)], &domain).is_empty());
    let touching = [x.apply(Unary::Cos).equals(-1)];
    assert_eq!(proofs(&search(&touching, &domain)), [Proof::Exists]);
    let near_miss = [x.apply(Unary::Cos).equals(-Expr::from(10).powi(-200) - 1)];
    assert!(!proofs(&search(&near_miss, &domain)).contains(&Proof::Exists));
}

#[test]
fn a_cubic_with_a_far_centre_keeps_its_roots() {
    let [x, _] = xy();
    let cubic = x.powi(3) / 1_000_000_000 + x.powi(2) - x.apply(Unary::Cos);
    let roots = search(&[cubic.equals(0)], &[Domain::new(x, -1000, 1000)]);
    assert_eq!(proofs(&roots), [Proof::Unique; 2]);
}

#[test]
fn coupled_cubics_need_few_boxes() {
    let x: Vec<Expr> = (1..=10).map(|i| Expr::indexed("x", &[i])).collect();
    let total = Expr::sum(x.iter().copied());
    let diode = |v: Expr| (v.powi(3) * 25 - v.powi(2) * 105 + v * 118) / 10;
    let (circuit, domains): (Vec<_>, Vec<_>) = (x.iter().zip(1..))
        .map(|(&v, i)| ((diode(v) + total).equals(i), Domain::new(v, -100, 100)))
        .unzip();
    let solutions = search_with(&circuit, &domains, SolveOptions::default());
    assert_eq!(proofs(&solutions.roots), [Proof::Unique; 9]);
    assert!(solutions.stats.boxes < 60);
}

#[test]
fn a_later_block_rules_out_a_curve_of_an_earlier_one() {
    let [x, y, z] = ["x", "y", "z"].map(Expr::symbol);
    let circle = x * x + y * y - 1;
    let system = [
        circle.equals(0),
        (circle * x.apply(Unary::Exp)).equals(0),
        (z.apply(Unary::Exp) - z * (y * y / 4 + 2) + (z * x).apply(Unary::Sin) / 9).equals(0),
    ];
    let solutions = search_with(
        &system,
        &[x, y, z].map(|v| Domain::new(v, -4, 4)),
        SolveOptions::default(),
    );
    assert!(solutions.roots.is_empty() && solutions.stats.boxes < 5000);
}

#[test]
fn a_later_block_rules_out_the_countless_roots_of_an_earlier_one() {
    let [x, z] = xy();
    let wave = z.apply(Unary::Sin) * z.apply(Unary::Cos);
    let system = [
        x.apply(Unary::Sin).equals(Expr::from(1) / 2),
        (wave + (x * x + 1).powi(-1)).equals(Expr::from(7) / 10),
    ];
    let domains = [Domain::with_ends(x, None, None), Domain::new(z, -3, 3)];
    let answer = |threads| {
        let options = SolveOptions {
            budget: Budget::default()
                .with_threads(threads)
                .with_max_boxes(30_000),
            ..SolveOptions::default()
        };
        let solutions = search_with(&system, &domains, options);
        assert_eq!(solutions.stop, None);
        solutions.roots.iter().map(Root::bounds).collect::<Vec<_>>()
    };
    // Only x = π/6 is near enough to zero, and then sin(2z) is about -0.17.
    let alone = answer(1);
    assert_eq!(alone.len(), 3);
    assert_eq!(answer(3), alone);
}

#[test]
fn a_search_that_pauses_for_trials_loses_no_root() {
    let [x, y] = xy();
    let system = [
        x.apply(Unary::Sin).equals(0),
        (y * y).equals(x.apply(Unary::Cos) + 2),
    ];
    let domains = [Domain::new(x, 1, 9426), Domain::new(y, -2, 2)];
    let problem = Problem::checked(&system, &domains).unwrap();
    let solutions =
        search::solve(&problem, &SolveOptions::default(), 0, &Journal::default()).unwrap();
    assert_eq!(proofs(&solutions.roots), [Proof::Unique; 6000]);
}

#[test]
fn a_stop_that_leaves_a_cluster_unsettled_is_reported() {
    let [x, _] = xy();
    let close_roots = [(x * x).equals(Expr::from(10).powi(-40))];
    let problem = Problem::checked(&close_roots, &[Domain::new(x, -1, 1)]).unwrap();
    let options = SolveOptions {
        budget: Budget::default().with_timeout(std::time::Duration::ZERO),
        ..SolveOptions::default()
    };
    let mut settler = settle::Settler::new(&problem, &options);
    let roots = settler.cluster(&cluster::Cluster::new(vec![Interval::new(-1e-9, 1e-9)]));
    assert_eq!((roots.len(), settler.stop), (1, Some(Stop::Timeout)));
}

#[test]
fn bounded_curves_in_an_unbounded_domain_get_a_bounded_box() {
    let [x, y, z] = ["x", "y", "z"].map(Expr::symbol);
    // Then y = 7.5/(2x^2 - 3), so the solutions are the two arcs with 3 <= x^2 <= 4.
    let system = [
        z.equals(x * y),
        (x * z * 2 - y * 3).equals(Expr::from(15) / 2),
        (-x * z).at_most(-6),
    ];
    let free = |variable| Domain::with_ends(variable, None, None);
    let sides = Domain::with_ends(y, Some(Expr::from(-7) / 2), Some(Expr::from(5) / 2));
    let options = SolveOptions {
        groebner: Some(true),
        ..SolveOptions::default()
    };
    let roots = solve(&system, &[free(x), sides, free(z)], &options)
        .unwrap()
        .roots;
    assert_eq!(proofs(&roots), [Proof::Unknown(Doubt::Infinite)]);
    let x = roots[0].bounds()[0];
    assert!(Interval::new(-2.0, 2.0).is_subset(&x) && roots[0].boundary);
    assert!(x.mag() < 4.0, "{x:?}");
}

#[test]
fn the_unstable_root_of_a_long_band_is_proved() {
    let n = 150;
    let x = band(n);
    let bratu =
        |i| (x(i - 1) - x(i) * 2 + x(i + 1) + x(i).apply(Unary::Exp) / (n + 1).pow(2)).equals(0);
    let arch = |i: i64| {
        (
            x(i),
            4.0 * (std::f64::consts::PI * i as f64 / (n + 1) as f64).sin(),
        )
    };
    let (system, guess): (Vec<_>, Vec<_>) = (1..=n).map(|i| (bratu(i), arch(i))).unzip();
    let root = verify(&system, &guess, &SolveOptions::default()).unwrap();
    assert_eq!(root.proof, Proof::Unique);
    assert!((root.bounds()[75].mid() - 4.09).abs() < 0.01);
}

#[test]
fn the_same_method_wins_on_any_number_of_threads() {
    let x = |i: i64| Expr::indexed("x", &[i.rem_euclid(5)]);
    let (system, domains): (Vec<_>, Vec<_>) = (0..5)
        .map(|i| {
            let residual =
                x(i) * x(i + 1) * (i + 2) - x(i + 2) * x(i + 3) + x(i + 4).powi(2) - x(i);
            (residual.equals(i), Domain::new(x(i), -1000, 1000))
        })
        .unzip();
    let answer = |threads| {
        let options = SolveOptions {
            budget: Budget::default().with_threads(threads),
            ..SolveOptions::default()
        };
        let roots = solve(&system, &domains, &options).unwrap().roots;
        roots.iter().map(Root::bounds).collect::<Vec<_>>()
    };
    let alone = answer(1);
    assert!(!alone.is_empty());
    assert!(
        [2, 3, 4]
            .into_iter()
            .all(|threads| answer(threads) == alone)
    );
}
