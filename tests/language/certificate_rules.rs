//! The checker's arithmetic and rules, against exact fractions and MPFR.

#[allow(dead_code, reason = "some of it serves only the checker")]
#[rustfmt::skip]
#[path = "../../src/check/kernel/mod.rs"]
mod kernel;

use fastrand::Rng;
use kernel::case::{Case, Sought};
use kernel::functions::ALL;
use kernel::graph::Op;
use kernel::interval::Interval;
use kernel::points::Values;
use kernel::problem::Problem;
use rug::ops::Pow;
use rug::{Float, Rational};

const BITS: u32 = 400;
const ROUNDS: usize = 1500;

type Oracle = fn(Float) -> Float;

fn number(random: &mut Rng) -> f64 {
    let size = match random.u8(..8) {
        0 => f64::from(random.u8(..4)),
        1 => [f64::MAX, f64::MIN_POSITIVE, 5e-324, 1e-290, 1e-160, 1e160][random.usize(..6)],
        2 => f64::from_bits(random.u64(..f64::INFINITY.to_bits())),
        _ => 8.0 * random.f64(),
    };
    if random.bool() { size } else { -size }
}

fn exact(x: f64) -> Rational {
    Rational::from_f64(x).unwrap()
}

#[test]
fn the_four_operations_hold_the_exact_result_and_round_once() {
    let mut random = Rng::with_seed(1);
    for _ in 0..20_000 {
        let (a, b) = (number(&mut random), number(&mut random));
        let mut around = |x: f64| match random.u8(..6) {
            0 => Interval::new(x, f64::INFINITY),
            1 => Interval::new(f64::NEG_INFINITY, x),
            2 => Interval::new(x, x).hull(kernel::interval::point(number(&mut random))),
            _ => Interval::new(x, x),
        };
        let (x, y) = (around(a), around(b));
        let mut results = vec![
            (x + y, exact(a) + exact(b)),
            (x - y, exact(a) - exact(b)),
            (x * y, exact(a) * exact(b)),
        ];
        results.extend((b != 0.0).then(|| (x / y, exact(a) / exact(b))));
        for (found, truth) in results {
            assert!(
                found.lo <= truth && found.hi >= truth,
                "{x:?} {y:?} {found:?}"
            );
            if x.lo == x.hi && y.lo == y.hi && a.abs().min(truth.to_f64().abs()) > 1e-280 {
                assert_eq!(found, Interval::around(&truth), "{a:e} {b:e}");
            }
        }
        let n = random.i32(-5..9);
        if a != 0.0 || n > 0 {
            let power = Interval::around(&exact(a).pow(n));
            assert!(power.is_within(x.power(n.into())), "{x:?} {n}");
            assert!(x.with_power(n.into(), power).holds(a), "{x:?} {n}");
        }
        assert!(
            x.with_product(y, Interval::around(&(exact(a) * exact(b))))
                .holds(a),
            "{x:?} {y:?}"
        );
    }
}

/// The value of a node by MPFR, or `None` where the language leaves it undefined.
fn value(op: &Op, values: &[Option<Float>]) -> Option<Float> {
    let of = |node: usize| values[node].clone();
    let value = match *op {
        Op::Number(ref value, _) => Float::with_val(BITS, value),
        Op::Pi => Float::with_val(BITS, rug::float::Constant::Pi),
        Op::Variable(_) => unreachable!("variables are planted"),
        Op::Sum(ref sum) => {
            let mut terms = sum.exact_factors.iter().zip(&sum.terms);
            terms.try_fold(
                Float::with_val(BITS, &sum.exact_constant),
                |total, (c, term)| Some(total + of(term.1)? * c),
            )?
        }
        Op::Mul(a, b) | Op::TimesLog(a, b) => of(a)? * of(b)?,
        Op::Div(a, b) => of(a)? / of(b)?,
        Op::Power(a, n) => of(a)?.pow(n),
        Op::Pow(a, b) => of(a)
            .filter(|base| *base > 0 || (*base == 0 && of(b).is_some_and(|b| b > 0)))?
            .pow(of(b)?),
        // Adding 0 takes the sign from a zero.
        Op::Atan2(a, b) => (of(a).filter(|y| *y != 0 || of(b).is_some_and(|x| x != 0))?
            + Float::new(BITS))
        .atan2(&of(b)?),
        Op::Min(a, b) => of(a)?.min(&of(b)?),
        Op::Max(a, b) => of(a)?.max(&of(b)?),
        Op::If(test, a, b) => of(if of(test)? <= 0 { a } else { b })?,
        Op::Call(function, a) => {
            let functions: [(&str, Oracle); 20] = [
                ("sqrt", Float::sqrt),
                ("exp", Float::exp),
                ("log", Float::ln),
                ("sin", Float::sin),
                ("cos", Float::cos),
                ("tan", Float::tan),
                ("cot", Float::cot),
                ("asin", Float::asin),
                ("acos", Float::acos),
                ("atan", Float::atan),
                ("sinh", Float::sinh),
                ("cosh", Float::cosh),
                ("tanh", Float::tanh),
                ("asinh", Float::asinh),
                ("acosh", Float::acosh),
                ("atanh", Float::atanh),
                ("abs", Float::abs),
                ("floor", Float::floor),
                ("ceil", Float::ceil),
                ("sign", |x| if x == 0 { x } else { x.signum() }),
            ];
            functions
                .iter()
                .find(|entry| entry.0 == function.name)
                .expect("an oracle")
                .1(of(a)?)
        }
    };
    value.is_finite().then_some(value)
}

/// Whether `range` holds `value`, which MPFR may have missed by a hair.
fn holds(range: Interval, value: &Float) -> bool {
    let hair = (value.clone().abs() + 1) * 1e-80;
    value.clone() + &hair >= range.lo && value.clone() - &hair <= range.hi
}

/// A problem with a planted solution, and the value of each node there.
struct Planted {
    problem: Problem,
    text: String,
    values: Vec<Option<Float>>,
}

impl Planted {
    fn state(&mut self, line: String) {
        self.problem.state(&line).unwrap();
        self.text += &(line + "\n");
    }

    fn define(&mut self, operation: String) -> usize {
        let node = self.values.len();
        self.state(format!("{node} {operation}"));
        self.values
            .push(value(&self.problem.ops[node], &self.values));
        node
    }

    fn new(random: &mut Rng) -> Self {
        let mut planted = Self {
            problem: Problem::blank(),
            text: String::new(),
            values: vec![Some(Float::new(BITS))],
        };
        let mut operands = Vec::new();
        for name in ["x", "y"] {
            let x = if random.bool() {
                f64::from(random.i8(-4..5)) / 2.0
            } else {
                6.0 * random.f64() - 3.0
            };
            let [lo, hi] =
                [("-inf", -1.0), ("inf", 1.0)].map(|(infinite, sign)| match random.u8(..8) {
                    0 => infinite.to_owned(),
                    kind => {
                        let reach = [0.0, 0.0, 1e-6, 0.1, 0.5, 1.0, 3.0, 20.0][usize::from(kind)];
                        planted
                            .define(format!("number {}", exact(x + sign * reach)))
                            .to_string()
                    }
                });
            operands.push(planted.values.len());
            planted.state(format!(
                "{} variable {name} {lo} {hi}",
                planted.values.len()
            ));
            planted.values.push(Some(Float::with_val(BITS, x)));
        }
        for _ in 0..random.u8(1..6) {
            let [a, b, c] = [(); 3].map(|()| operands[random.usize(..operands.len())]);
            let operation = match random.u8(..12) {
                0 | 1 => format!(
                    "sum {}/4 {}/2 {a} {}/8 {b}",
                    random.i8(-9..9),
                    random.i8(-4..5),
                    random.i8(-9..9)
                ),
                2 => format!("power {a} {}", random.i8(-3..6)),
                3 => format!("if {a} {b} {c}"),
                4 => format!(
                    "pow {a} {}",
                    planted.define(format!("number {}/4", random.i8(-9..12)))
                ),
                5 => format!("mul {a} {}", planted.define(format!("log {a}"))),
                6..=8 => format!(
                    "{} {a} {b}",
                    ["mul", "mul", "div", "div", "pow", "atan2", "min", "max"][random.usize(..8)]
                ),
                _ => format!("{} {a}", ALL[random.usize(..ALL.len())].name),
            };
            let node = planted.define(operation);
            // The oracle cannot tell on which side of a jump or a pole such a value is.
            let is_clear = |value: &Float| {
                let near = (value.clone() * 8u8).round() / 8u8;
                value.clone().abs() < 1e6 && (near == *value || (near - value).abs() > 1e-30)
            };
            let is_usable = planted.values[node].as_ref().is_none_or(is_clear);
            operands.extend(is_usable.then_some(node));
            let Some(value) = planted.values[node]
                .clone()
                .filter(|_| is_usable && random.bool())
            else {
                continue;
            };
            let (value, reach) = (value.to_f64(), [1e-9, 0.01, 1.0][random.usize(..3)]);
            for (sign, bound) in [
                (1, value + reach),
                (-1, value - reach * random.f64() - 1e-9),
            ] {
                let excess = planted.define(format!("sum {} {sign} {node}", exact(bound) * -sign));
                planted.state(format!("require {excess} <= 0"));
            }
        }
        planted
    }
}

fn random_step(random: &mut Rng, case: &Case, values: &[Option<Float>]) -> String {
    let required: Vec<usize> = (0..values.len())
        .filter(|&node| case.problem.is_required[node])
        .collect();
    let node = required[random.usize(..required.len())];
    let mut near = |node: usize| {
        let range = case.ranges[node].meet(Interval::new(-1e6, 1e6));
        [
            range.lo,
            range.hi,
            range.lo + random.f64() * range.width(),
            0.0,
        ][random.usize(..4)]
        .clamp(-1e6, 1e6)
    };
    let operands = [case.problem.ops[node].operands(), vec![node; 2]].concat();
    let (cut, slice) = (
        format!("cut {node} {} {}", near(operands[0]), near(operands[1])),
        format!("slice {node} {} {}", near(node), near(node)),
    );
    match random.u8(..8) {
        0 => "propagate".to_owned(),
        1 => slice,
        2 => "relax".to_owned(),
        3 | 4 => cut,
        5 if !case.cuts.is_empty() => format!(
            "combine #{}:1 {}:-1",
            case.cuts.len() - 1,
            case.cuts[case.cuts.len() - 1].0
        ),
        6 => format!("combine {node}:1"),
        _ => format!(
            "combine {node}:{} {}:1",
            number(random),
            required[random.usize(..required.len())]
        ),
    }
}

#[test]
fn no_step_loses_a_planted_solution() {
    let (mut random, mut narrowed) = (Rng::with_seed(2), 0);
    for _ in 0..ROUNDS {
        let Planted {
            problem,
            mut text,
            values,
        } = Planted::new(&mut random);
        let mut case = Case::new(&problem, Sought::Solutions);
        for turn in 0..12 {
            let step = if turn == 0 {
                "relax".to_owned()
            } else {
                random_step(&mut random, &case, &values)
            };
            let before = case.ranges.clone();
            case.step(&step).unwrap();
            text += &(step + "\n");
            assert!(!case.is_empty, "{text}");
            narrowed += usize::from(case.ranges != before);
            for (node, value) in values.iter().enumerate() {
                assert!(
                    value
                        .as_ref()
                        .is_none_or(|value| holds(case.ranges[node], value)),
                    "node {node}\n{text}"
                );
            }
            let rows = case
                .rows
                .iter()
                .enumerate()
                .chain(case.cuts.iter().map(|(node, row)| (*node, row)));
            for (node, (terms, rest)) in rows.filter(|row| {
                values[row.0].is_some() && !matches!(problem.ops[row.0], Op::Variable(_))
            }) {
                let around = |node: usize| {
                    Interval::around(&values[node].as_ref().unwrap().to_rational().unwrap())
                };
                let sum = terms.iter().fold(*rest, |sum, &(factor, operand)| {
                    sum + factor * around(operand)
                });
                assert!(
                    holds(sum, values[node].as_ref().unwrap()),
                    "the row of node {node}\n{text}"
                );
            }
        }
    }
    assert!(narrowed > 1000, "{narrowed}");
}

#[test]
fn slopes_hold_the_change_between_two_points() {
    let (mut random, mut bounded) = (Rng::with_seed(3), 0);
    for _ in 0..ROUNDS {
        let Planted {
            problem,
            text,
            values,
        } = Planted::new(&mut random);
        let (mut others, mut sides, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (op, planted) in problem.ops.iter().zip(&values) {
            if let (Op::Variable(_), Some(planted)) = (op, planted) {
                let (x, moved) = (
                    planted.to_f64(),
                    planted.to_f64() + (random.f64() - 0.5) * [0.01, 2.0][random.usize(..2)],
                );
                sides.push(Interval::new(x.min(moved), x.max(moved)));
                steps.push(Interval::around(&(exact(moved) - exact(x))));
                others.push(Some(Float::with_val(BITS, moved)));
            } else {
                others.push(value(op, &others));
            }
        }
        let on_box = Values::new(&problem, &[], &sides);
        for node in (0..values.len())
            .filter(|&node| on_box.is_defined[node] && on_box.ranges[node].abs().hi < 1e9)
        {
            let (Some(first), Some(second)) = (&values[node], &others[node]) else {
                panic!("node {node} is undefined\n{text}")
            };
            let slopes = on_box.gradient(&problem.ops, node, &problem.variables);
            let change = slopes
                .iter()
                .fold(kernel::interval::ZERO, |sum, &(index, slope)| {
                    sum + slope * steps[index]
                });
            assert!(
                holds(change, &(second.clone() - first)) && holds(on_box.ranges[node], second),
                "node {node} on {sides:?}\n{text}"
            );
            bounded += usize::from(change.is_bounded() && !slopes.is_empty());
        }
    }
    assert!(bounded > 5000, "{bounded}");
}
