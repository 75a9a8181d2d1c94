//! Every stated fact against the function's values, and the defaults on two entries that state
//! hardly any. Those two also take part in each test that loops over [`Unary::ALL`].

use super::facts::{Constants, Facts, named};
use super::{Curvature, Defined, Exact, Monotone, Regularity, Unary, released};
use crate::arith::multi::{Rounding, rounded};
use crate::arith::{BigInterval, Enclosure, Interval, Scalar};
use rug::Float;
use rug::float::Round;

#[derive(Clone, Copy)]
pub struct BareErf;

impl Facts for BareErf {
    const IS: Constants = Constants {
        defined: Defined::Everywhere,
        monotone: Monotone::Rising,
        ..named("bare_erf")
    };

    fn at(self, x: &Float, to: Rounding) -> Float {
        rounded(x.erf_ref(), to)
    }

    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T {
        let bell = x.sqr().neg().unary(Unary::Exp);
        bell.add(&bell).div(&T::pi(x.bits()).unary(Unary::Sqrt))
    }
}

/// The derivative of this order of the sine: a family in which differentiation never comes to an end.
#[derive(Clone, Copy)]
pub struct BareWave(pub i32);

impl Facts for BareWave {
    const IS: Constants = Constants {
        defined: Defined::Everywhere,
        monotone: Monotone::Gentle(1.0),
        ..named("bare_wave")
    };

    fn at(self, x: &Float, to: Rounding) -> Float {
        let Rounding(bits, round) = to;
        let opposite = if round == Round::Up {
            Round::Down
        } else {
            Round::Up
        };
        match self.0 % 4 {
            0 => rounded(x.sin_ref(), to),
            1 => rounded(x.cos_ref(), to),
            _ => -Self(self.0 - 2).at(x, Rounding(bits, opposite)),
        }
    }

    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T {
        x.unary(Unary::BareWave(self.0 + 1))
    }
}

const BITS: u32 = 200;

fn value(function: Unary, x: f64) -> BigInterval {
    BigInterval::from_f64s(x, x, BITS).unary(function)
}

/// Each function with random triples of equally spaced points.
fn triples() -> impl Iterator<Item = (Unary, [f64; 3])> {
    let mut random = fastrand::Rng::with_seed(15);
    let functions = Unary::ALL.into_iter().flat_map(|function| [function; 300]);
    functions.map(move |function| {
        let middle = f64::from(random.i32(-4096..4096)) / 1024.0;
        let step = f64::from(random.i32(1..512)) / 1024.0;
        (function, [middle - step, middle, middle + step])
    })
}

#[test]
fn the_released_functions_are_those_of_their_names() {
    for function in released::Unary::ALL {
        assert_eq!(
            format!("{function:?}"),
            format!("{:?}", Unary::from(function))
        );
    }
}

#[test]
fn an_enclosure_holds_the_values_inside() {
    for (function, [lo, middle, hi]) in triples() {
        let exact = |round| function.at(&Float::with_val(BITS, middle), Rounding(BITS, round));
        let (down, up) = (exact(Round::Down), exact(Round::Up));
        if down.is_finite() {
            let inside = BigInterval::from_floats(down, up, BITS);
            let fast: BigInterval = Interval::new(lo, hi).unary(function).convert(BITS);
            let slow = BigInterval::from_f64s(lo, hi, BITS).unary(function);
            assert!(
                inside.is_subset(&fast) && inside.is_subset(&slow),
                "{function:?} {middle}"
            );
            let guess = middle.unary(function);
            assert!(
                (guess - inside.to_f64s().0).abs() <= 1e-12 * guess.abs(),
                "{function:?}"
            );
        }
    }
}

#[test]
fn monotony_and_curvature_are_as_stated() {
    for (function, points) in triples() {
        let x = Interval::new(points[0], points[2]);
        if x.unary_regularity(function) < Regularity::Continuous {
            continue;
        }
        let [first, middle, last] = points.map(|point| value(function, point));
        let rise = last.sub(&first);
        let is_as_stated = match function.monotone() {
            Monotone::Rising => !rise.is_negative(),
            Monotone::Falling => !rise.is_positive(),
            Monotone::AwayFromZero => !rise.scaled(points[1]).is_negative(),
            Monotone::Gentle(slope) => rise.log2_mag() <= (slope * x.width()).log2(),
            Monotone::Unknown => true,
        };
        assert!(is_as_stated, "{function:?} on {x:?}");
        let bend = first.add(&last).sub(&middle.scaled(2.0));
        let second = |end: f64| {
            let (at, y) = (Interval::point(end), Interval::point(end).unary(function));
            function.second_derivative(&at, &y, &function.derivative(&at, &y))
        };
        let is_as_stated = match function.curvature() {
            Curvature::Convex => !bend.is_negative(),
            Curvature::Concave => !bend.is_positive(),
            other if other.is_one_way(&x, &x.unary(function)) => {
                !(second(points[0]) * second(points[2])).is_negative()
            }
            _ => true,
        };
        assert!(is_as_stated, "{function:?} on {x:?}");
    }
}

/// By the mean value theorem, a difference quotient is a derivative somewhere between its ends.
#[test]
fn derivatives_hold_the_difference_quotients() {
    const STEP: f64 = 1.0 / (1 << 20) as f64;
    for (function, [_, middle, _]) in triples() {
        let x = BigInterval::from_f64s(middle - STEP, middle + STEP, BITS);
        if x.unary_regularity(function) < Regularity::Smooth {
            continue;
        }
        let [a, b, c] = [-STEP, 0.0, STEP].map(|shift| value(function, middle + shift));
        let y = x.unary(function);
        let first = function.derivative(&x, &y);
        let second = function.second_derivative(&x, &y, &first);
        let slope = c.sub(&a).scaled(0.5 / STEP);
        let bend = a.add(&c).sub(&b.scaled(2.0)).scaled(STEP.powi(-2));
        assert!(
            !slope.intersect(&first).is_empty(),
            "{function:?} at {middle}"
        );
        assert!(
            !bend.intersect(&second).is_empty(),
            "{function:?} at {middle}"
        );
    }
}

#[test]
fn exact_values_are_the_values() {
    for function in Unary::ALL {
        for &(x, exact) in function.exact() {
            let stated = match exact {
                Exact::Whole(whole) => BigInterval::from_int(whole.into(), BITS),
                Exact::Pi(above, below) => BigInterval::pi(BITS)
                    .mul(&BigInterval::from_rational(&(above, below).into(), BITS)),
            };
            assert!(
                !stated.intersect(&value(function, x)).is_empty(),
                "{function:?} at {x}"
            );
        }
    }
}
