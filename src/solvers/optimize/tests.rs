use super::bound::{Lifted, Relaxation, Taylor, bound_at_infinity};
use super::derivatives::Derivatives;
use super::point::Guess;
use super::prepare::{redundant_constraints, simplify_logarithms, with_completed_squares};
use super::*;
use crate::arith::{Binary, DOUBLE_BITS, Interval, Regularity, Unary};
use crate::search::Propagator;
use fastrand::Rng;
use rug::Rational;

const ORACLE_BITS: u32 = 120;

fn fraction(numerator: i32, denominator: i32) -> Expr {
    Expr::rational((numerator, denominator))
}

fn symbols(count: usize) -> Vec<Expr> {
    (0..count as i64)
        .map(|i| Expr::indexed("x", &[i]))
        .collect()
}

/// An expression with every kind of operation: smooth or not, and defined everywhere or not.
fn random_expr(rng: &mut Rng, variables: &[Expr], depth: u32) -> Expr {
    if depth == 0 {
        let x = variables[rng.usize(..variables.len())];
        return if rng.bool() {
            x
        } else {
            x * fraction(rng.i32(-9..=9), 7) + fraction(rng.i32(-5..=5), 3)
        };
    }
    let (a, b) = (
        random_expr(rng, variables, depth - 1),
        random_expr(rng, variables, depth - 1),
    );
    match rng.u32(..16) {
        0..=2 => a + b * fraction(rng.i32(-9..=9), 5),
        3..=5 => a * b,
        6 => a / b,
        7 | 8 => a.powi(rng.i32(-3..=7)) - b,
        9..=11 => a.apply(Unary::ALL[rng.usize(..Unary::ALL.len())]) + b,
        12 => a * [a, a / b][rng.usize(..2)].apply(Unary::Log),
        13 => a.pow(fraction(rng.i32(-7..=7), 3)) + a.apply(Unary::Sin) / a,
        14 => a.apply_binary(
            [Binary::Min, Binary::Max, Binary::Pow, Binary::Atan2][rng.usize(..4)],
            b,
        ),
        _ => variables[0].choose(a, b),
    }
}

/// Domains with ends in eighths, of widths from tiny to large.
fn random_domains(rng: &mut Rng, variables: &[Expr]) -> Vec<Domain> {
    let domain = |&variable: &Expr| {
        let lo = fraction(rng.i32(-12..=16), 8);
        Domain::new(variable, lo, lo + fraction(1 << rng.u32(..8), 32))
    };
    variables.iter().map(domain).collect()
}

fn random_model(rng: &mut Rng) -> Model {
    let variables = symbols(rng.usize(1..=3));
    let constraints = (0..rng.usize(..3))
        .map(|_| random_expr(rng, &variables, 1).at_most(fraction(rng.i32(0..8), 4)))
        .collect();
    let objective = random_expr(rng, &variables, 2) - random_expr(rng, &variables, 1);
    Model::new(objective, constraints, random_domains(rng, &variables))
}

/// Points, often on the edges, that MPFR proves feasible, each with an upper bound of its value.
fn samples(rng: &mut Rng, model: &Model, region: &[Interval]) -> Vec<(Vec<f64>, f64)> {
    let (tape, mut values) = (model.tape::<BigInterval>(ORACLE_BITS), Vec::new());
    let sample = |_| {
        let coordinate = |side: &Interval| {
            (side.lo() + side.width() * (1.4 * rng.f64() - 0.2)).clamp(side.lo(), side.hi())
        };
        let x: Vec<f64> = region.iter().map(coordinate).collect();
        tape.evaluate(
            &x.iter()
                .map(|&x| BigInterval::from_f64s(x, x, ORACLE_BITS))
                .collect::<Vec<_>>(),
            &mut values,
        );
        let mut constraints = model.constraints.iter().zip(tape.outputs());
        let is_feasible = tape.regularity(&values) >= Regularity::Defined
            && constraints
                .all(|(constraint, &slot)| constraint.relation.decide(&values[slot]) == Some(true));
        is_feasible.then(|| (x, values[*tape.outputs().last().unwrap()].to_f64s().1))
    };
    (0..25).filter_map(sample).collect()
}

fn holds(region: &[Interval], x: &[f64]) -> bool {
    region.iter().zip(x).all(|(side, &x)| side.contains(x))
}

fn options(max_boxes: u64) -> OptimizeOptions {
    OptimizeOptions {
        audit: true,
        budget: Budget::default().with_threads(1).with_max_boxes(max_boxes),
        ..OptimizeOptions::default()
    }
}

#[test]
fn hessians_agree_with_symbolic_derivatives() {
    let (mut rng, variables, mut compared) = (Rng::with_seed(1), symbols(2), 0);
    for _ in 0..600 {
        let model = Model::new(
            random_expr(&mut rng, &variables, 2),
            Vec::new(),
            random_domains(&mut rng, &variables),
        );
        let x = [(); 2].map(|()| Interval::point(2.0 * rng.f64() - 0.5));
        let (tape, mut hessian) = (model.tape(DOUBLE_BITS), Vec::new());
        let mut derivatives = Derivatives::new(&tape).unwrap();
        derivatives.evaluate(&x);
        if tape.regularity(derivatives.values()) < Regularity::Smooth {
            continue;
        }
        derivatives.differentiate();
        derivatives.hessian(
            [Interval::ONE].into_iter(),
            &super::cholesky::Envelope::square(2),
            &mut hessian,
        );
        for (i, j) in [(0, 0), (1, 0), (1, 1)] {
            let second = model.objective.diff(variables[i]).diff(variables[j]);
            let exact: Interval =
                second.evaluate(DOUBLE_BITS, |symbol| x[usize::from(symbol == variables[1])]);
            assert!(
                exact.is_empty() || !exact.intersect(&hessian[2 * i + j]).is_empty(),
                "{}",
                model.objective
            );
            compared += usize::from(hessian[2 * i + j].width() < 1e-6);
        }
    }
    assert!(compared > 900, "{compared}");
}

#[test]
fn relaxations_lose_no_feasible_point() {
    let (mut rng, mut improved) = (Rng::with_seed(2), 0);
    for _ in 0..1500 {
        let given = random_model(&mut rng);
        let region = given.outer_box(DOUBLE_BITS);
        let mut points = samples(&mut rng, &given, &region);
        let Some(cutoff) = points.first().map(|point| point.1) else {
            continue;
        };
        points.retain(|point| point.1 <= cutoff);
        let mut model = given.clone();
        simplify_logarithms(&mut model);
        let lifted = Lifted::new(
            &with_completed_squares(&model),
            &redundant_constraints(&model),
        );
        let mut propagator = Propagator::new(&lifted.system);
        propagator
            .load(&[&region[..], &[Interval::new(f64::NEG_INFINITY, cutoff)]].concat())
            .unwrap();
        lifted.propagate(&mut propagator).unwrap();
        let natural = propagator.ranges()[lifted.value].lo();
        let mut relaxation = Relaxation::new(&lifted, propagator.ranges()).unwrap();
        let bound = relaxation
            .bound(&mut propagator, &[], &Budget::default())
            .unwrap();
        relaxation
            .tighten(&mut propagator, &Budget::default())
            .unwrap();
        for (x, value) in &points {
            assert!(
                bound.max(natural) <= *value && holds(propagator.current_box(), x),
                "{given:?} at {x:?}"
            );
        }
        improved += usize::from(bound > natural + 1e-6);
    }
    assert!(improved > 200, "{improved}");
}

#[test]
fn taylor_forms_stay_below_every_feasible_point() {
    let (mut rng, mut improved) = (Rng::with_seed(3), 0);
    for _ in 0..1500 {
        let model = random_model(&mut rng);
        let (tape, inner) = (model.tape(DOUBLE_BITS), model.inner_box(DOUBLE_BITS));
        let Some(least) = samples(&mut rng, &model, &inner)
            .iter()
            .map(|point| point.1)
            .reduce(f64::min)
        else {
            continue;
        };
        let relations = model.relations();
        let noise = Guess {
            x: Vec::new(),
            multipliers: relations.iter().map(|_| rng.f64() - 0.3).collect(),
        };
        let grids = vec![None; inner.len()];
        let (mut taylor, mut region) = (
            Taylor::new(&tape, &relations, &inner, &grids).unwrap(),
            inner.clone(),
        );
        taylor.load(&region);
        let first = taylor.first_order(&mut region, least, &noise).unwrap();
        let second = taylor.second_order(&mut region, least).unwrap();
        assert!(first.max(second) <= least, "{model:?}");
        improved += usize::from(second > first + 1e-9);
    }
    assert!(improved > 30, "{improved}");
}

#[test]
fn bounds_at_infinity_hold_far_out() {
    let (mut rng, mut finite) = (Rng::with_seed(4), 0);
    for _ in 0..1500 {
        let model = Model {
            constraints: Vec::new(),
            ..random_model(&mut rng)
        };
        let sides = [
            Interval::new(4.0, f64::INFINITY),
            Interval::new(f64::NEG_INFINITY, -30.0),
            Interval::new(1.0, 2.0),
            Interval::ENTIRE,
        ];
        let region: Vec<Interval> = model
            .domains
            .iter()
            .map(|_| sides[rng.usize(..4)])
            .collect();
        let Some(bound) = bound_at_infinity(&model, &region).filter(|bound| bound.is_finite())
        else {
            continue;
        };
        for reach in [31.0, 1e4] {
            let part: Vec<Interval> = region
                .iter()
                .map(|side| side.intersect(&Interval::symmetric(reach)))
                .collect();
            assert!(
                samples(&mut rng, &model, &part)
                    .iter()
                    .all(|point| bound <= point.1),
                "{model:?} on {region:?}"
            );
        }
        finite += 1;
    }
    assert!(finite > 100, "{finite}");
}

#[test]
fn no_sampled_point_lies_below_the_lower_bound() {
    let (mut rng, mut complete) = (Rng::with_seed(5), 0);
    for _ in 0..200 {
        let model = random_model(&mut rng);
        let optimum = minimize(
            model.objective,
            &model.constraints,
            &model.domains,
            &options(200),
        )
        .unwrap();
        let points = samples(&mut rng, &model, &model.outer_box(DOUBLE_BITS));
        assert!(
            points.iter().all(|point| optimum.value().lo() <= point.1),
            "{model:?}"
        );
        complete += usize::from(optimum.status != OptimumStatus::Stopped);
    }
    assert!(complete > 175, "{complete}");
}

#[test]
fn a_planted_optimum_is_enclosed() {
    let (mut rng, mut complete, mut tried) = (Rng::with_seed(6), 0, 0);
    while tried < 60 {
        let variables = symbols(rng.usize(2..=3));
        let domains = random_domains(&mut rng, &variables);
        let inside = |domain: &Domain| {
            (
                domain.variable,
                (domain.lo.unwrap() * 2 + [domain.lo, domain.hi][rng.usize(..2)].unwrap()) / 3,
            )
        };
        let planted: Vec<(Expr, Expr)> = domains.iter().map(inside).collect();
        let [f, g, h] = [(); 3]
            .map(|()| random_expr(&mut rng, &variables, 1))
            .map(|expr| expr - expr.subs(&planted));
        if ![f, g, h].iter().all(|expr| expr.subs(&planted).is_zero()) {
            continue;
        }
        // On `g = 0` and `h <= 0` this is at least 1/3, which it reaches at the planted point.
        let distance = Expr::sum(planted.iter().map(|&(x, at)| (x - at).powi(2)));
        let objective = f.apply(Unary::Abs) + distance + g * variables[0] - h + fraction(1, 3);
        let all = OptimizeOptions {
            all: true,
            ..options(500)
        };
        let optimum = minimize(objective, &[g.equals(0), h.at_most(0)], &domains, &all).unwrap();
        let encloses = |side: &BigInterval, exact: &Rational| {
            BigInterval::from_rational(exact, ORACLE_BITS).is_subset(side)
        };
        let covers = |sides: &Vec<BigInterval>| {
            sides
                .iter()
                .zip(&planted)
                .all(|(side, (_, at))| encloses(side, at.as_rational().unwrap()))
        };
        assert!(
            encloses(&optimum.enclosure.value, &(1, 3).into()),
            "{objective} on {g}, {h}"
        );
        assert!(
            optimum.enclosure.minimizers.iter().any(covers),
            "{objective} on {g}, {h}"
        );
        complete += usize::from(optimum.status == OptimumStatus::Complete);
        tried += 1;
    }
    assert!(complete > 48, "{complete}");
}

#[test]
fn threads_agree_on_the_optimum() {
    let x = symbols(5);
    let objective =
        Expr::sum((0..5).map(|i| (x[i] * x[(i + 1) % 5] * 5).apply(Unary::Sin) * (x[i] + 1)));
    let domains: Vec<Domain> = x.iter().map(|&x| Domain::new(x, -2, 2)).collect();
    let [one, three] = [1, 3].map(|threads| {
        let options = OptimizeOptions {
            budget: Budget::default().with_threads(threads),
            ..OptimizeOptions::default()
        };
        minimize(objective, &[], &domains, &options).unwrap()
    });
    assert!(one.stats.boxes > 30, "too few boxes to start threads");
    assert_eq!(three.status, OptimumStatus::Complete);
    assert!(!one.value().intersect(&three.value()).is_empty());
}

/// The optimum, which a search of at most `max_boxes` must find.
fn optimum_within(
    max_boxes: u64,
    objective: Expr,
    constraints: &[Constraint],
    domains: &[Domain],
) -> Interval {
    let optimum = minimize(objective, constraints, domains, &options(max_boxes)).unwrap();
    assert_eq!(optimum.status, OptimumStatus::Complete, "{optimum:?}");
    optimum.value()
}

fn cube(variables: &[Expr], lo: Expr, hi: i32) -> Vec<Domain> {
    variables.iter().map(|&x| Domain::new(x, lo, hi)).collect()
}

#[test]
fn redundant_constraints_hold_at_every_feasible_point() {
    let (mut rng, variables, mut checked) = (Rng::with_seed(7), symbols(3), 0);
    for _ in 0..600 {
        let mut monomial = || {
            let powers = variables.iter().map(|&x| {
                let base = [x, x, x * x, random_expr(&mut rng, &variables, 1)][rng.usize(..4)];
                base.pow(fraction(rng.i32(-4..=4), rng.i32(1..=2)))
            });
            Expr::product(powers.collect::<Vec<_>>())
        };
        let objective = monomial() - (variables[0] - 1).choose(monomial(), monomial());
        let constraints = vec![monomial().at_least(fraction(1, 4))];
        let depth = rng.u32(..2);
        let shared = random_expr(&mut rng, &variables, depth);
        let quotient = (shared * 3 - 1) / (shared + rng.i32(-1..=1));
        let model = Model::new(
            objective + quotient.powi(rng.i32(-2..=2)),
            constraints,
            random_domains(&mut rng, &variables),
        );
        let implied = Model {
            constraints: redundant_constraints(&model),
            ..model.clone()
        };
        let (tape, mut values) = (implied.tape::<BigInterval>(ORACLE_BITS), Vec::new());
        if implied.constraints.is_empty() {
            continue;
        }
        for (x, _) in samples(&mut rng, &model, &model.outer_box(DOUBLE_BITS)) {
            let exact = |&x: &f64| BigInterval::from_f64s(x, x, ORACLE_BITS);
            tape.evaluate(&x.iter().map(exact).collect::<Vec<_>>(), &mut values);
            for &slot in &tape.outputs()[..implied.constraints.len()] {
                assert!(values[slot].contains_zero(), "{model:?} at {x:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 300, "{checked}");
}

#[test]
fn a_geometric_program_takes_few_boxes() {
    // By the inequality of the means, seven positive terms with product 1 sum to at least 7.
    let x = symbols(6);
    let objective = Expr::sum(x.clone()) + Expr::product(x.clone()).powi(-1);
    let limit = (x[0] * x[1] * x[2]).at_most(2);
    assert!(optimum_within(60, objective, &[limit], &cube(&x, fraction(1, 10), 10)).contains(7.0));
}

#[test]
fn a_zero_of_a_sum_of_squares_is_found_past_a_stronger_attractor() {
    let x = symbols(30);
    let links = x
        .windows(2)
        .map(|pair| (pair[1].powi(2) * 3 - pair[0]).powi(2) * 5);
    let objective = (x[0] - 2).powi(2) + Expr::sum(links);
    assert!(optimum_within(10, objective, &[], &cube(&x, (-9).into(), 9)).contains(0.0));
}

#[test]
fn a_variable_that_the_equations_fix_is_not_split() {
    let [a, b, c, volume, fixed] = symbols(5)[..] else {
        unreachable!()
    };
    let entropy = Expr::sum([a, b, c].map(|x| x * x.apply(Unary::Log)));
    let mixing = a * a / 3 + a * b * 3 / 2 + a * c + b * b + b * c / 2 + c * c * 2 / 3;
    let free = volume - fixed;
    let objective = entropy + fixed / free - free.apply(Unary::Log) - mixing * 2 / volume;
    let share = fraction(3, 20);
    let equations = [
        (a + b + c).equals(1),
        fixed.equals(a * share + b * share + c * share),
    ];
    let mut domains = cube(&[a, b, c], fraction(1, 1_000_000), 1);
    domains.extend([
        Domain::new(volume, fraction(4, 25), 2),
        Domain::new(fixed, 0, 1),
    ]);
    optimum_within(80, objective + a / 2 + b * 3 + c * 2, &equations, &domains);
}

#[test]
fn a_sum_of_convex_quotients_takes_few_boxes() {
    // Queues in a ring, each shared by two flows. By convexity and symmetry equal flows are best.
    let x = symbols(8);
    let loads = (0..8).map(|i| x[i] + x[(i + 1) % 8] * 2);
    let delay = Expr::sum(loads.map(|load| load / (-load + 4)));
    let total = Expr::sum(x.clone()).equals(8);
    let domains: Vec<_> = x
        .iter()
        .map(|&x| Domain::new(x, 0, fraction(5, 4)))
        .collect();
    assert!(optimum_within(20, delay, &[total], &domains).contains(24.0));
}

#[test]
fn a_point_is_proved_at_the_end_of_an_unstable_recurrence() {
    // The greatest eigenvalue of a graded tridiagonal matrix, whose vector falls below 1e-20.
    let (x, value) = (symbols(20), Expr::symbol("value"));
    let entry = |i: usize| x.get(i).copied().unwrap_or(0.into());
    let row = |i: usize| entry(i.wrapping_sub(1)) + x[i] * (-2 * i as i64) + entry(i + 1);
    let mut equations: Vec<_> = (0..20).map(|i| row(i).equals(value * x[i])).collect();
    equations.push(Expr::sum(x.iter().map(|x| x.powi(2))).equals(1));
    let mut domains = cube(&x, (-1).into(), 1);
    domains.push(Domain::new(value, 0, 5));
    let mut matrix = nalgebra::DMatrix::from_fn(20, 20, |i, j| f64::from(i.abs_diff(j) == 1));
    (0..20).for_each(|i| matrix[(i, i)] = -2.0 * i as f64);
    let greatest = matrix.symmetric_eigenvalues().max();
    assert!(
        optimum_within(300, -value, &equations, &domains)
            .inflate(1e-12)
            .contains(-greatest)
    );
}
