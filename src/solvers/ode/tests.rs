use super::*;
use crate::arith::{Interval, Scalar, Unary};
use rug::{Float, Rational};

const METHODS: [OdeMethod; 4] = [
    OdeMethod::Automatic,
    OdeMethod::Lohner,
    OdeMethod::HermiteObreshkov,
    OdeMethod::TaylorModel,
];

fn symbols() -> [Expr; 4] {
    ["t", "x", "y", "z"].map(Expr::symbol)
}

fn exact(value: f64) -> Expr {
    Expr::rational(Rational::from_f64(value).unwrap())
}

fn between(lo: f64, hi: f64) -> Expr {
    Expr::uncertain(Rational::from_f64(lo), Rational::from_f64(hi))
}

fn problem(rates: &[Expr], initial: &[Expr]) -> InitialValueProblem {
    let [time, states @ ..] = symbols();
    InitialValueProblem {
        time,
        states: states[..rates.len()].to_vec(),
        rates: rates.to_vec(),
        start: 0.into(),
        initial: initial.to_vec(),
        parameters: Vec::new(),
    }
}

fn solve(problem: &InitialValueProblem, end: impl Into<Expr>, method: OdeMethod) -> OdeSolution {
    solve_ode(
        problem,
        problem.start,
        end.into(),
        &OdeOptions {
            method,
            ..OdeOptions::default()
        },
        &Budget::default(),
    )
    .unwrap()
}

#[track_caller]
fn assert_holds(got: &BigInterval, want: Expr, width: f64) {
    assert!(
        !want.value::<BigInterval>(1000).intersect(got).is_empty(),
        "{got:?} misses {want}"
    );
    assert!(
        got.sub(got).log2_mag() <= width.log2(),
        "{got:?} is too wide for {want}"
    );
}

#[test]
fn closed_forms_lie_in_tight_enclosures_at_all_times() {
    let [t, x, ..] = symbols();
    let (one, sin) = (Expr::from(1), t.apply(Unary::Sin));
    let cases = [
        (-t * x * 2, (-t.powi(2)).apply(Unary::Exp)),
        (x * (one - x), one / (one + (-t).apply(Unary::Exp) * 9)),
        (x * t.apply(Unary::Cos), sin.apply(Unary::Exp)),
        ((-x).apply(Unary::Exp), (t + 3).apply(Unary::Log)),
        (one / (x * 2), (t + 4).apply(Unary::Sqrt)),
        (x.apply(Unary::Cos), t.apply(Unary::Sinh).apply(Unary::Atan)),
        (t.powi(25) / 1000, t.powi(26) / 26000),
    ];
    for (rate, truth) in cases {
        let at = |time: Expr| truth.subs(&[(t, time)]);
        for (method, end) in
            METHODS
                .into_iter()
                .zip([exact(1.5), exact(-1.5), Expr::pi() / 2, -one / 3])
        {
            let solution = solve(&problem(&[rate], &[at(0.into())]), end, method);
            assert_eq!((solution.halt(), solution.time()), (None, end), "{rate}");
            assert_holds(&solution.final_states()[0], at(end), 1e-13);
            assert_holds(
                &solution.at(end * 3 / 7, &Budget::default()).unwrap()[0],
                at(end * 3 / 7),
                1e-13,
            );
            for TubeSegment {
                times: [from, to],
                states,
            } in solution.tube(40)
            {
                for time in [from, (from + to) / 2, to] {
                    assert_holds(&states[0].convert(53), at(time), 5.0);
                }
            }
        }
    }
}

/// A quadratic field: `x[i]'` is the sum of `c[i][j][k] x[j] x[k]`, where `x[3]` is 1.
type Quadratic = [[[f64; 4]; 4]; 3];

/// The state after `time`, by a plain Taylor method of order 24 at 160 bits.
fn reference(field: &Quadratic, start: [f64; 3], time: f64) -> Vec<Float> {
    let number = |value: f64| Float::with_val(160, value);
    let mut state: Vec<Float> = start.into_iter().chain([1.0]).map(number).collect();
    for _ in 0..8 {
        let mut terms: Vec<Vec<Float>> = state.iter().map(|x| vec![x.clone()]).collect();
        for order in 0..24 {
            let mut next = vec![number(0.0); 4];
            for (i, j, k) in (0..48)
                .map(|n| (n / 16, n / 4 % 4, n % 4))
                .filter(|&(i, j, k)| field[i][j][k] != 0.0)
            {
                let product =
                    Float::with_val(160, Float::dot(terms[j].iter().zip(terms[k].iter().rev())));
                next[i] += product * field[i][j][k] * (time / 8.0) / (order + 1);
            }
            terms
                .iter_mut()
                .zip(next)
                .for_each(|(terms, next)| terms.push(next));
        }
        state = terms
            .iter()
            .map(|terms| Float::with_val(160, Float::sum(terms.iter())))
            .collect();
    }
    state
}

#[test]
fn sampled_trajectories_of_random_fields_stay_inside() {
    let mut random = fastrand::Rng::with_seed(7);
    let [_, x, y, z] = symbols();
    let factors = [x, y, z, 1.into()];
    for trial in 0..24 {
        let mut field: Quadratic = Default::default();
        for row in field.iter_mut().flat_map(|row| row.iter_mut()) {
            row[random.usize(..4)] = f64::from(random.i32(-4..=4)) / 8.0;
        }
        let rate = |i: usize| {
            Expr::sum(
                (0..16).map(|n| exact(field[i][n / 4][n % 4]) * factors[n / 4] * factors[n % 4]),
            )
        };
        let radius = [0.0, 2f64.powi(-20), 2f64.powi(-5)][trial % 3];
        let center = [(); 3].map(|()| f64::from(random.i32(-8..=8)) / 16.0);
        let problem = problem(
            &[0, 1, 2].map(rate),
            &center.map(|c| between(c - radius, c + radius)),
        );
        let solution = solve(&problem, exact(0.75), METHODS[trial % 4]);
        assert_eq!(solution.halt(), None);
        let tube = solution.tube(5);
        for _ in 0..3 {
            let start = center.map(|c| c + radius * f64::from(random.i32(-1..=1)));
            let time = f64::from(random.i32(0..=48)) / 64.0;
            let segment = tube
                .iter()
                .find(|segment| *segment.times[1].as_rational().unwrap() >= time)
                .unwrap();
            let boxes = [
                (0.75, solution.final_states().to_vec()),
                (time, solution.at(exact(time), &Budget::default()).unwrap()),
                (
                    time,
                    solution
                        .at(between(time / 2.0, time), &Budget::default())
                        .unwrap(),
                ),
                (
                    time,
                    segment.states.iter().map(|side| side.convert(53)).collect(),
                ),
            ];
            for (time, sides) in boxes {
                for (side, want) in sides.iter().zip(reference(&field, start, time)) {
                    assert!(
                        *side.floats().0 <= want && want <= *side.floats().1,
                        "trial {trial} at {time}: {side:?} misses {want}"
                    );
                }
            }
        }
        assert!(
            solution
                .final_box()
                .iter()
                .all(|side| side.width() < 16.0 * radius + 1e-14),
            "trial {trial}"
        );
    }
}

#[test]
fn a_wide_parameter_gets_nearly_the_true_range() {
    let [_, x, y, k] = symbols();
    let mut rotation = problem(&[k * y, -k * x], &[0.into(), 1.into()]);
    rotation.parameters = vec![Domain::new(k, 1, 2)];
    let solution = solve(&rotation, 3, OdeMethod::Automatic);
    for want in [Expr::from(-1), Expr::from(3).apply(Unary::Sin)] {
        assert_holds(&solution.final_states()[0], want, 1.15);
    }
    assert!(!solution.final_models().is_empty());
}

#[test]
fn kinks_and_jumps_are_crossed() {
    let [t, x, ..] = symbols();
    let e = Expr::from(1).apply(Unary::Exp);
    let cases = [
        (
            (t - Expr::from(1) / 3).apply(Unary::Abs),
            Expr::from(0),
            Expr::from(13) / 9,
        ),
        ((t - 1).choose(x, -x * 2), 1.into(), e.powi(-1)),
        (x.apply(Unary::Abs) + 1, -e + 1, e - 1),
        (
            t.apply(Unary::Sqrt),
            0.into(),
            Expr::from(32).apply(Unary::Sqrt) / 3,
        ),
        (t.apply(Unary::Floor), 0.into(), 1.into()),
    ];
    for (rate, initial, want) in cases {
        let solution = solve(&problem(&[rate], &[initial]), 2, OdeMethod::Automatic);
        assert_eq!(solution.halt(), None, "{rate}");
        assert_holds(&solution.final_states()[0], want, 1e-11);
    }
}

#[test]
fn a_run_stops_before_a_blow_up_or_a_singularity() {
    let [t, x, ..] = symbols();
    let cases = [
        (x.powi(2), Expr::from(1), 1.0),
        (x.powi(2), between(0.5, 1.0), 1.0),
        (-x.powi(-1), 1.into(), 0.5),
        ((t - 1).powi(-1), 0.into(), 1.0),
        (x.apply(Unary::Sqrt), 0.into(), 0.0),
    ];
    for (rate, initial, limit) in cases {
        let solution = solve(&problem(&[rate], &[initial]), 3, OdeMethod::Automatic);
        let time = solution.time().value::<Interval>(53);
        assert!(
            solution.halt().is_some() && 0.95 * limit <= time.lo() && time.hi() <= limit,
            "{rate} reached {time:?}"
        );
        assert!(solution.at(2.into(), &Budget::default()).is_err());
    }
}

#[test]
fn digits_raise_the_precision() {
    let [_, x, y, _] = symbols();
    // The decaying solution of an unstable equation loses 35 digits on the way.
    let saddle = problem(&[y, x], &[Expr::from(1) / 3, Expr::from(-1) / 3]);
    let options = OdeOptions {
        digits: Some(40),
        ..OdeOptions::default()
    };
    let solution = solve_ode(&saddle, 0.into(), 40.into(), &options, &Budget::default()).unwrap();
    assert_holds(
        &solution.final_states()[0],
        Expr::from(-40).apply(Unary::Exp) / 3,
        1.4e-58,
    );
}

#[test]
fn the_flow_comes_with_its_jacobian() {
    let [_, x, y, _] = symbols();
    // x(1) = a/(1 + a) and y(1) = b (1 + a).
    let problem = problem(&[-x.powi(2), x * y], &[0.into(); 2]);
    let from = [Interval::new(1.0, 1.000_001), Interval::point(3.0)];
    let jacobian = flow_jacobian(&problem, &from, 1.into(), &Budget::default()).unwrap();
    for (got, want) in jacobian.entries().iter().zip([0.25, 0.0, 3.0, 2.0]) {
        assert!(
            got.contains(want) && got.width() < 1e-5,
            "{got:?} for {want}"
        );
    }
}
