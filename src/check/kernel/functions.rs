//! The elementary functions. A new one needs an entry here, and its place in [`ALL`].

use super::interval::{EMPTY, ENTIRE, INF, Interval, NONNEGATIVE, ONE, PI, ZERO, point};
use rug::Float;
use rug::float::Round;
use std::cell::RefCell;
use std::cmp::Ordering;

type Map = fn(Interval) -> Interval;

pub struct Function {
    pub name: &'static str,
    /// MPFR's correctly rounded value.
    value: fn(&mut Float, Round) -> Ordering,
    /// The function is continuous here, but for poles and steps. An end with an infinite value is left out.
    pub domain: Interval,
    shape: Shape,
    /// From the argument and the value: the first two derivatives. Across a kink the first holds every
    /// slope of a chord, and the second is [`ENTIRE`]. Across a jump both are.
    pub derivatives: fn(Interval, Interval) -> [Interval; 2],
}

/// Each [`Map`] holds the arguments at which the function has given values.
enum Shape {
    Monotone(Map),
    /// It rises with the absolute value. The map gives that.
    Even(Map),
    /// Monotone between the points `(k + phase) π`, where it is 1 for even `k` and -1 for odd. The map
    /// gives the distance from the nearest point at which it is 1.
    Wave(f64, Map),
    /// Monotone between poles at `(k + phase) π`. The map gives the distance from the pole below.
    Poles(f64, Map),
}

const UNIT: Interval = Interval::new(-1.0, 1.0);
const HALF: Interval = point(0.5);
const TWO: Interval = point(2.0);

pub static ALL: [&Function; 20] = [
    &SQRT, &EXP, &LOG, &SIN, &COS, &TAN, &COT, &ASIN, &ACOS, &ATAN, &SINH, &COSH, &TANH, &ASINH, &ACOSH, &ATANH, &ABS,
    &SIGN, &FLOOR, &CEIL,
];

macro_rules! entries {
    ($($entry:ident: $name:literal, $value:expr, $domain:expr, $shape:expr, $derivatives:expr;)*) => {
        $(pub static $entry: Function = {
            use Shape::*;
            Function { name: $name, value: $value, domain: $domain, shape: $shape, derivatives: $derivatives }
        };)*
    };
}

entries! {
    SQRT: "sqrt", Float::sqrt_round, NONNEGATIVE, Monotone(|y| y.power(2)), |x, y| [HALF / y, -HALF * HALF / (x * y)];
    EXP: "exp", Float::exp_round, ENTIRE, Monotone(|y| LOG.of(y)), |_, y| [y, y];
    LOG: "log", Float::ln_round, NONNEGATIVE, Monotone(|y| EXP.of(y)), |x, _| [ONE / x, -x.power(-2)];
    SIN: "sin", Float::sin_round, ENTIRE, Wave(0.5, |y| ACOS.of(y)), |x, y| [COS.of(x), -y];
    COS: "cos", Float::cos_round, ENTIRE, Wave(0.0, |y| ACOS.of(y)), |x, y| [-SIN.of(x), -y];
    TAN: "tan", Float::tan_round, ENTIRE, Poles(0.5, |y| HALF * PI + ATAN.of(y)), |_, y| [ONE + y.power(2), TWO * (y + y.power(3))];
    COT: "cot", Float::cot_round, ENTIRE, Poles(0.0, |y| HALF * PI - ATAN.of(y)), |_, y| [-ONE - y.power(2), TWO * (y + y.power(3))];
    ASIN: "asin", Float::asin_round, UNIT, Monotone(|y| SIN.of(y)), |x, _| inverse_sine(x, ONE - x.power(2), ONE);
    ACOS: "acos", Float::acos_round, UNIT, Monotone(|y| COS.of(y)), |x, _| inverse_sine(x, ONE - x.power(2), -ONE);
    ATAN: "atan", Float::atan_round, ENTIRE, Monotone(|y| TAN.of(y)), |x, _| inverse_tangent(-x, ONE + x.power(2));
    SINH: "sinh", Float::sinh_round, ENTIRE, Monotone(|y| ASINH.of(y)), |x, y| [COSH.of(x), y];
    COSH: "cosh", Float::cosh_round, ENTIRE, Even(|y| ACOSH.of(y)), |x, y| [SINH.of(x), y];
    TANH: "tanh", Float::tanh_round, ENTIRE, Monotone(|y| ATANH.of(y)), |_, y| [ONE - y.power(2), TWO * y * (y.power(2) - ONE)];
    ASINH: "asinh", Float::asinh_round, ENTIRE, Monotone(|y| SINH.of(y)), |x, _| inverse_sine(-x, x.power(2) + ONE, ONE);
    ACOSH: "acosh", Float::acosh_round, Interval::new(1.0, INF), Monotone(|y| COSH.of(y)), |x, _| inverse_sine(-x, x.power(2) - ONE, ONE);
    ATANH: "atanh", Float::atanh_round, UNIT, Monotone(|y| TANH.of(y)), |x, _| inverse_tangent(x, ONE - x.power(2));
    ABS: "abs", |x, _| exactly(x, Float::abs_mut), ENTIRE, Even(|y| y.meet(NONNEGATIVE)), kink;
    SIGN: "sign", |x, _| exactly(x, |x| if !x.is_zero() { x.signum_mut() }), ENTIRE, Monotone(with_sign), steps;
    FLOOR: "floor", |x, _| exactly(x, Float::floor_mut), ENTIRE, Monotone(|y| y.whole_numbers() + UNIT.abs()), steps;
    CEIL: "ceil", |x, _| exactly(x, Float::ceil_mut), ENTIRE, Monotone(|y| y.whole_numbers() - UNIT.abs()), steps;
}

/// `sign / sqrt(u)` and its derivative, where that of `u` is `-2 x`.
fn inverse_sine(x: Interval, u: Interval, sign: Interval) -> [Interval; 2] {
    let first = sign / u.root(2);
    [first, x * first.power(3)]
}

/// `1 / u` and its derivative, where that of `u` is `-2 x`.
fn inverse_tangent(x: Interval, u: Interval) -> [Interval; 2] {
    [ONE / u, TWO * x * u.power(-2)]
}

fn exactly(x: &mut Float, change: fn(&mut Float)) -> Ordering {
    change(x);
    Ordering::Equal
}

fn kink(x: Interval, _: Interval) -> [Interval; 2] {
    match x.straddles_zero() {
        true => [UNIT, ENTIRE],
        false if x == ZERO => [UNIT, ZERO],
        false => [if x.hi > 0.0 { ONE } else { -ONE }, ZERO],
    }
}

fn steps(_: Interval, y: Interval) -> [Interval; 2] {
    [if y.lo == y.hi { ZERO } else { ENTIRE }; 2]
}

fn with_sign(y: Interval) -> Interval {
    y.whole_numbers() * NONNEGATIVE
}

/// The multiples of π by which the points of `x` exceed `phase π`.
fn turns(x: Interval, phase: f64) -> Interval {
    x / PI - point(phase)
}

impl Function {
    /// Bounds on the value at `x`, which is in the domain or at its end.
    fn at(&'static self, x: f64) -> [f64; 2] {
        /// MPFR is slow, and the same ends come up again and again.
        const REMEMBERED: usize = 1 << 14;
        type Entry = ((usize, u64), [f64; 2]);
        thread_local!(static MEMORY: RefCell<Vec<Entry>> = RefCell::new(vec![Entry::default(); REMEMBERED]));
        let key = (std::ptr::from_ref(self).addr(), x.to_bits());
        let hash = (key.1 ^ key.1 >> 32 ^ key.0 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        MEMORY.with_borrow_mut(|memory| {
            let entry = &mut memory[(hash >> 40) as usize % REMEMBERED];
            if entry.0 != key {
                let mut value = Float::with_val(53, x);
                let error = (self.value)(&mut value, Round::Down);
                let lo = value.to_f64_round(Round::Down);
                let is_exact = error == Ordering::Equal && value == lo;
                *entry = (key, [lo, if is_exact { lo } else { lo.next_up() }]);
            }
            entry.1
        })
    }

    /// The values on `x`, where the function is monotone.
    fn between_ends(&'static self, x: Interval) -> Interval {
        let ([a, b], [c, d]) = (self.at(x.lo), self.at(x.hi));
        Interval::new(a.min(c), b.max(d))
    }

    /// Holds the values at the points of `x` where the function is defined.
    pub fn of(&'static self, x: Interval) -> Interval {
        let x = x.meet(self.domain);
        match self.shape {
            _ if x.is_empty() => EMPTY,
            Shape::Monotone(_) => self.between_ends(x),
            Shape::Even(_) => self.between_ends(x.abs()),
            Shape::Wave(phase, _) => match turns(x, phase).whole_numbers() {
                k if k.is_empty() => self.between_ends(x),
                k if k.lo < k.hi => UNIT,
                k => (self.between_ends(x)).hull(if k.lo % 2.0 == 0.0 { ONE } else { -ONE }),
            },
            Shape::Poles(..) if self.is_defined_on(x) => self.between_ends(x),
            Shape::Poles(..) => ENTIRE,
        }
    }

    pub fn is_defined_on(&'static self, x: Interval) -> bool {
        let is_left_out = |end: f64| end.is_finite() && x.holds(end) && self.of(point(end)).is_empty();
        match self.shape {
            Shape::Poles(phase, _) => turns(x, phase).whole_numbers().is_empty(),
            _ => x.is_within(self.domain) && !is_left_out(self.domain.lo) && !is_left_out(self.domain.hi),
        }
    }

    /// Holds the points of `x` at which the function is defined and has a value in `y`.
    pub fn with_value(&self, x: Interval, y: Interval) -> Interval {
        let (phase, distance, is_wave) = match self.shape {
            Shape::Monotone(inverse) => return x.meet(self.domain).meet(inverse(y)),
            Shape::Even(inverse) => return x.with_size(inverse(y)),
            Shape::Wave(phase, inverse) => (phase, inverse(y), true),
            Shape::Poles(phase, inverse) => (phase, inverse(y), false),
        };
        // The points sought on the monotone piece that starts at `(k + phase) π`.
        let on_piece = |k: f64| match is_wave && k % 2.0 != 0.0 {
            true => point(k + 1.0 + phase) * PI - distance,
            false => point(k + phase) * PI + distance,
        };
        // An end moves to the first of them on its own piece, or else on the next.
        let first_from = |k: f64, step: f64| match k.abs() < 1e15 {
            true if on_piece(k).meet(x).is_empty() => on_piece(k + step),
            true => on_piece(k),
            false => ENTIRE,
        };
        let pieces = turns(x, phase);
        x.meet(first_from(pieces.lo.floor(), 1.0).and_above()).meet(first_from(pieces.hi.floor(), -1.0).and_below())
    }
}

/// `base^exponent`, which is defined for a positive base, and for 0 under a positive exponent.
pub fn pow(base: Interval, exponent: Interval) -> Interval {
    let has_zero = base.holds(0.0) && exponent.hi > 0.0;
    EXP.of(exponent * LOG.of(base)).hull(if has_zero { ZERO } else { EMPTY })
}

/// The angle of the point `(x, y)` in `(-π, π]`, if it is continuous on the box.
pub fn smooth_angle(y: Interval, x: Interval) -> Option<Interval> {
    match () {
        _ if x.lo > 0.0 => Some(ATAN.of(y / x)),
        _ if y.lo > 0.0 => Some(HALF * PI - ATAN.of(x / y)),
        _ if y.hi < 0.0 => Some(-HALF * PI - ATAN.of(x / y)),
        _ if x.hi < 0.0 && y.lo >= 0.0 => Some(PI + ATAN.of(y / x)),
        _ => None,
    }
}

/// The same on any box. The origin has no angle.
pub fn angle(y: Interval, x: Interval) -> Interval {
    let reach = if x.lo >= 0.0 { HALF * PI } else { PI };
    let is_nowhere = x.is_empty() || y.is_empty() || (x == ZERO && y == ZERO);
    match smooth_angle(y, x) {
        _ if is_nowhere => EMPTY,
        Some(angle) => angle,
        None => ZERO.hull(reach).hull(if y.lo < 0.0 { -reach } else { ZERO }),
    }
}
