//! Whole and listed unknowns.

use crate::support::{assert_errors, assert_values, eval, run, text};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use surebox::{
    Budget, Constraint, Domain, Expr, OptimizeOptions, OptimumStatus, Proof, SolveOptions,
    minimize, solve,
};

fn ratio(above: i64, below: i64) -> BigRational {
    BigRational::new(above.into(), below.into())
}

/// A sum of multiples of products of up to three unknowns, which exact arithmetic can evaluate.
#[derive(Debug)]
struct Polynomial(Vec<(BigRational, Vec<usize>)>);

impl Polynomial {
    fn random(rng: &mut Rng, unknowns: usize, degree: usize) -> Self {
        let below = [1, 1, 2, 10][rng.usize(..4)];
        let term = |_| {
            let factors = (0..rng.usize(..=degree))
                .map(|_| rng.usize(..unknowns))
                .collect();
            (ratio(rng.i64(-9..=9), below), factors)
        };
        Self((0..2 * unknowns).map(term).collect())
    }

    fn expr(&self, x: &[Expr]) -> Expr {
        let term = |(factor, places): &(_, Vec<usize>)| {
            Expr::from(factor) * Expr::product(places.iter().map(|&k| x[k]))
        };
        Expr::sum(self.0.iter().map(term))
    }

    fn at(&self, x: &[BigRational]) -> BigRational {
        let term = |(factor, places): &(BigRational, Vec<usize>)| {
            places
                .iter()
                .fold(factor.clone(), |product, &k| product * &x[k])
        };
        self.0.iter().map(term).sum()
    }
}

/// A small discrete problem, with the list of its feasible points from enumeration.
#[derive(Debug)]
pub struct Puzzle {
    pub x: Vec<Expr>,
    pub domains: Vec<Domain>,
    pub constraints: Vec<Constraint>,
    pub feasible: Vec<Vec<BigRational>>,
}

impl Puzzle {
    pub fn random(rng: &mut Rng) -> Self {
        let x: Vec<Expr> = (0..rng.i64(2..=5))
            .map(|k| Expr::indexed("n", &[k]))
            .collect();
        let (mut domains, mut constraints, mut feasible) =
            (Vec::new(), Vec::new(), vec![Vec::new()]);
        let is_binary = rng.u8(..3) == 0;
        for &unknown in &x {
            let lo = if is_binary { 0 } else { rng.i64(-3..=1) };
            let hi = if is_binary { 1 } else { lo + rng.i64(0..=4) };
            let values: Vec<BigRational> = if is_binary || rng.u8(..4) > 0 {
                domains.push(Domain::new(unknown, &ratio(2 * lo - 1, 2), hi));
                constraints.push(Constraint::integer(unknown));
                (lo..=hi).map(|n| ratio(n, 1)).collect()
            } else {
                let values: Vec<_> = (lo..=hi + 1)
                    .map(|n| ratio(11 * n + rng.i64(0..5), 10))
                    .collect();
                domains.push(Domain::new(unknown, -9, 9));
                constraints.push(Constraint::one_of(
                    unknown,
                    &values.iter().map(Expr::from).collect::<Vec<_>>(),
                ));
                values
            };
            let extended = |point: &Vec<BigRational>| {
                values
                    .iter()
                    .map(|v| [&point[..], std::slice::from_ref(v)].concat())
                    .collect::<Vec<_>>()
            };
            feasible = feasible.iter().flat_map(extended).collect();
        }
        for _ in 0..rng.usize(..4) {
            let degree = rng.usize(1..=2);
            let side = Polynomial::random(rng, x.len(), degree);
            // The bound is reached, or just missed, so that ties are common.
            let Some(point) = rng.choice(&feasible) else {
                break;
            };
            let bound = side.at(point) + ratio([0, 0, 0, 1][rng.usize(..4)], 3);
            let (expr, relation) = (side.expr(&x), rng.u8(..4));
            constraints.push(match relation {
                0 => expr.equals(&bound),
                1 => expr.below(&bound),
                _ => expr.at_most(&bound),
            });
            feasible.retain(|point| match relation {
                0 => side.at(point) == bound,
                1 => side.at(point) < bound,
                _ => side.at(point) <= bound,
            });
        }
        Self {
            x,
            domains,
            constraints,
            feasible,
        }
    }
}

#[test]
fn solve_lists_what_enumeration_does() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..150 {
        let puzzle = Puzzle::random(&mut rng);
        let found = solve(
            &puzzle.constraints,
            &puzzle.domains,
            &SolveOptions::default(),
        )
        .unwrap();
        assert!(found.stop.is_none() && found.roots.iter().all(|root| root.proof == Proof::Unique));
        let point = |root: &surebox::Root| {
            root.ends()
                .into_iter()
                .map(|[lo, _]| lo.unwrap())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            found.roots.iter().map(point).collect::<Vec<_>>(),
            puzzle.feasible,
            "{puzzle:?}"
        );
    }
}

/// The objective is `p(n) + q(n) y + y^2` with a real `y` in `[-1, 2]` and at most `r(n)`.
#[test]
fn minimize_agrees_with_enumeration() {
    let (mut rng, y) = (Rng::with_seed(2), Expr::symbol("y"));
    for round in 0..400 {
        let mut puzzle = Puzzle::random(&mut rng);
        let degree = rng.usize(1..=3);
        let [p, q, r] =
            [degree, 1, 1].map(|degree| Polynomial::random(&mut rng, puzzle.x.len(), degree));
        let (mut objective, is_mixed) = (p.expr(&puzzle.x), round % 2 == 1);
        if is_mixed {
            objective = objective + q.expr(&puzzle.x) * y + y * y;
            puzzle.domains.push(Domain::new(y, -1, 2));
            puzzle.constraints.push(y.at_most(r.expr(&puzzle.x)));
        }
        let value = |n: &Vec<BigRational>| {
            if !is_mixed {
                return Some(p.at(n));
            }
            let top = Some(r.at(n).min(ratio(2, 1))).filter(|top| *top >= ratio(-1, 1))?;
            let y = (-q.at(n) / ratio(2, 1)).clamp(ratio(-1, 1), top);
            Some(p.at(n) + q.at(n) * &y + &y * &y)
        };
        let mut options = OptimizeOptions::default();
        (options.all, options.audit) = (round % 3 == 0, round % 5 == 0);
        options.budget = Budget::default().with_max_boxes(50_000).with_threads(1);
        let found = minimize(objective, &puzzle.constraints, &puzzle.domains, &options).unwrap();
        let Some(least) = puzzle.feasible.iter().filter_map(value).min() else {
            assert_eq!(
                found.status,
                OptimumStatus::Infeasible,
                "{objective} {puzzle:?}"
            );
            continue;
        };
        let context = format!("{objective} {puzzle:?} {found:?} {least}");
        assert_eq!(found.status, OptimumStatus::Complete, "{context}");
        let [lo, hi] = [found.value().lo(), found.value().hi()]
            .map(|end| BigRational::from_float(end).unwrap());
        assert!(lo <= least && least <= hi, "{context}");
        assert!(
            hi - lo <= ratio(1, 1_000_000) * (least.abs() + ratio(1, 1)),
            "{context}"
        );
        let holds = |sides: &[surebox::Interval], n: &[BigRational]| {
            n.iter()
                .zip(sides)
                .all(|(n, side)| side.contains(n.to_f64().unwrap()))
        };
        assert!(
            puzzle
                .feasible
                .iter()
                .any(|n| holds(&found.point().unwrap(), n)),
            "{context}"
        );
        let optimal = puzzle
            .feasible
            .iter()
            .filter(|n| value(n).is_some_and(|v| (v - &least).is_zero()));
        for n in optimal.filter(|_| options.all) {
            assert!(
                found.minimizers().iter().any(|sides| holds(sides, n)),
                "{context}"
            );
        }
    }
}

#[test]
fn coordinates_from_a_range_or_a_list_are_exact() {
    assert_values(&[
        ("minimize((n - 2.4)^2, n in 1..5).point", "{2}"),
        ("minimize(n + 1000/n, n in 1..inf).point", "{32}"),
        ("maximize(3a + b, {a, b} in {0, 1}).point", "{1, 1}"),
        (
            "minimize((p/(p + q) - 0.32)^2, {p, q} in {1, 1.5, 2.2, 3.3, 4.7, 6.8}).point",
            "{11/5, 47/10}",
        ),
        ("minimize(abs(t - 3), t in {1, pi, 4}).point", "{pi}"),
        (
            "minimize((n - 2.5)^2, n in 1..5, all = true).minimizers",
            "{{2}, {3}}",
        ),
        (
            "solve(exp(x) == R, x in [0, 1], R in {2.2, 4.7}).roots[1].box[2]",
            "11/5",
        ),
        (
            "solve(a + b == 6.9, {a, b} in {1, 2.2, 4.7}).roots.exact",
            "{{11/5, 47/10}, {47/10, 11/5}}",
        ),
        (
            "solve({integer(x), x^2 < 5}, x in [-9, 9]).roots.exact",
            "{{-2}, {-1}, {0}, {1}, {2}}",
        ),
        (
            "solve(integer(x/3 + 1/2), x in [0, 5]).roots.exact",
            "{{3/2}, {9/2}}",
        ),
        (
            "len(solve({a^2 + b^2 == c^2, a <= b}, {a, b, c} in 1..50).roots)",
            "20",
        ),
        ("solve((-2)^n == -8, n in -5..5).roots.exact", "{{3}}"),
        ("minimize((-1)^n*n, n in 0..6).point", "{5}"),
        (
            "{integer(2), integer(2.5), integer([1.5, 2.5]), 7 in 0..inf, {1, 0} in {0, 1}}",
            "{true, false, undecided, true, true}",
        ),
    ]);
}

#[test]
fn steps_for_real_unknowns_do_not_mislead() {
    // Monotone, or stationary, between whole numbers.
    eval("minimize(x - 3n, x in [0, 4], n in 0..9, subject_to = {2n <= x + 1/2}).value")
        .contains("-2.5");
    eval("minimize(cos(pi*n) + (n - 0.4)^2, n in -3..3).value").contains("-0.64");
    eval("minimize((x - n/3)^2 + (n - 2.4)^2, x in [0, 2], n in 1..5, digits = 30).value")
        .contains("0.16")
        .narrower_than("1e-30");
    eval("range(n*(5 - n), n in 0..5)")
        .contains("6")
        .within("-0.001", "6.001");
    assert_values(&[
        ("minimize(-n, n in 0..inf).status", "unbounded"),
        (
            "minimize(a, {a, b} in -inf..inf, subject_to = {6a + 10b == 7}).status",
            "infeasible",
        ),
        ("minimize(n, n in 1..5, subject_to = {n > 2}).point", "{3}"),
        // A pole between whole numbers is never reached.
        ("minimize(1/(n - 0.5), n in -5..5).point", "{0}"),
    ]);
}

#[test]
fn a_domain_keeps_its_ends_where_they_are_no_doubles() {
    run("minimize(n - 2^53, n in (2^53 + 1)..(2^53 + 9), max_boxes = 100).value")
        .last()
        .contains("1");
    run("maximize(n - 2^53, n in 0..(2^53 + 3), max_boxes = 100).value")
        .last()
        .contains("3");
    assert_values(&[(
        "len(solve(n == 2^53, n in (2^53 + 1)..(2^53 + 9)).roots)",
        "0",
    )]);
}

#[test]
fn many_fixed_unknowns_make_no_endless_tables() {
    let sums = "sum(x[i] for i in 1..600), x[1..600] in {0, 1}, subject_to = sum(i*x[i] for i in 1..600) <= 0";
    eval(&format!("minimize({sums}).value")).contains("0");
}

#[test]
fn a_search_without_end_says_so() {
    let shown = text("solve(a^2 == 2b^2, {a, b} in 1..inf).roots.proof");
    assert!(
        shown.contains("unknown") && !shown.contains("unique"),
        "{shown}"
    );
    assert!(text("solve(n^2 == 10^40, n in 0..inf)").contains("not told apart"));
}

#[test]
fn a_list_as_long_as_the_names_is_a_box_but_for_two_forms() {
    let read = |domain: &str| {
        let run = run(&format!("len(solve(a + b >= 0, {domain}).roots)")).ended_with(0);
        (run.last().shown(), run.stderr)
    };
    for (domain, count, warning) in [
        ("{a, b} in {1, 2}", "1", "a point"),
        ("{a, b} in {0, 1}", "4", "the set"),
        ("{a, b} in 1..2", "4", "the set"),
    ] {
        let (found, stderr) = read(domain);
        assert!(
            found == count && stderr.contains(warning),
            "{domain}: {found} {stderr}"
        );
    }
    assert_eq!(read("{a, b} in {1, 2, 3}"), ("9".to_owned(), String::new()));
    assert_errors(&[
        ("pave(x > 0, x in 1..3)", "only `solve`"),
        ("solve(x > 0, x in 3..1)", "empty"),
        ("solve(x > 0, x in 0.5..3)", "whole number"),
        ("range(x, x in 1..3, form = \"slope\")", "only `solve`"),
    ]);
}
