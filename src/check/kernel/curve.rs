//! How far a function of one argument strays from a straight line.

use super::functions::{EXP, Function, LOG, SQRT, pow};
use super::interval::{EMPTY, ENTIRE, Interval, NONNEGATIVE, ONE, ZERO, point};

#[derive(Clone, Copy)]
pub enum Curve {
    Call(&'static Function),
    Power(i64),
    /// A real power, with one fixed exponent in this interval, which does not hold zero.
    Pow(Interval),
    /// `x log(x)`, continued by 0 at 0.
    TimesLog,
}

impl Curve {
    pub fn of(self, x: Interval) -> Interval {
        match self {
            Self::Call(function) => function.of(x),
            Self::Power(n) => x.power(n),
            Self::Pow(exponent) => pow(x, exponent),
            Self::TimesLog if x.hi < 0.0 => EMPTY,
            // It is convex, and least at 1/e.
            Self::TimesLog => {
                let at = |x: f64| {
                    if x > 0.0 { point(x) * LOG.of(point(x)) } else { ZERO }
                };
                let least = -EXP.of(-ONE);
                let ends = at(x.lo).hull(at(x.hi)).meet(least.and_above());
                ends.hull(if x.meet(-least).is_empty() { EMPTY } else { least })
            }
        }
    }

    /// The first two derivatives on `x`, which is in the domain.
    pub fn derivatives(self, x: Interval) -> [Interval; 2] {
        let both = match self {
            Self::Call(function) => (function.derivatives)(x, function.of(x)),
            Self::Power(0) => [ZERO; 2],
            Self::Power(1) => [ONE, ZERO],
            Self::Power(n) => {
                let c = point(n as f64);
                [c * x.power(n - 1), c * (c - ONE) * x.power(n - 2)]
            }
            Self::Pow(c) => [c * pow(x, c - ONE), c * (c - ONE) * pow(x, c - ONE - ONE)],
            Self::TimesLog => [LOG.of(x) + ONE, ONE / x],
        };
        both.map(Interval::or_entire)
    }

    /// A point of `x` at which the derivative is near `slope`. Any point would be right.
    fn touching(self, slope: f64, x: Interval) -> f64 {
        let s = point(slope);
        let guess = match self {
            Self::Call(function) if std::ptr::eq(function, &EXP) => LOG.of(s),
            Self::Call(function) if std::ptr::eq(function, &LOG) => ONE / s,
            Self::Call(function) if std::ptr::eq(function, &SQRT) => (s + s).power(-2),
            Self::Call(_) => x,
            Self::Power(n) => x.with_power(n - 1, s / point(n as f64)),
            Self::Pow(c) => pow(s / c, ONE / (c - ONE)),
            Self::TimesLog => EXP.of(s - ONE),
        };
        x.nearest(if guess.is_empty() { x.mid() } else { guess.mid() })
    }

    /// Holds `f(x) - slope x` wherever `f` is defined in `x`. `near` is where the line may touch.
    pub fn residual(self, slope: f64, x: Interval, near: Option<f64>) -> Interval {
        let x = x.meet(match self {
            Self::Call(function) => function.domain,
            Self::Power(_) => ENTIRE,
            Self::Pow(_) | Self::TimesLog => NONNEGATIVE,
        });
        let on = |piece: Interval| {
            let near = near.filter(|&p| piece.holds(p));
            self.piece(slope, piece, near.unwrap_or_else(|| self.touching(slope, piece)))
        };
        let has_pole = matches!(self, Self::Power(..0)) && x.straddles_zero();
        if x.is_empty() {
            EMPTY
        } else if has_pole || self.derivatives(x)[1].straddles_zero() {
            let cut = point(if x.straddles_zero() { 0.0 } else { x.mid() });
            on(x.meet(cut.and_below())).hull(on(x.meet(cut.and_above())))
        } else {
            on(x)
        }
    }

    /// For `g(x) = f(x) - slope x` on `[a, b]`, and some `ξ` inside:
    /// - `g(x)` is its chord plus `g''(ξ) (x - a)(x - b) / 2`, the error of linear interpolation;
    /// - `g(x) = g(p) + g'(p) h + g''(ξ) h² / 2` with `h = x - p`, by Taylor's theorem.
    ///
    /// Where `g` is not twice differentiable inside, `g''` is entire and neither says anything.
    fn piece(self, slope: f64, x: Interval, p: f64) -> Interval {
        let (s, half) = (point(slope), point(0.5));
        let g = |x: Interval| (self.of(x) - s * x).or_entire();
        let bend = half * self.derivatives(x)[1];
        let mut residual = g(x);
        if x.is_bounded() {
            let (a, b) = (point(x.lo), point(x.hi));
            residual = residual.meet(g(a).hull(g(b)) - bend * (half * (b - a)).power(2).hull(ZERO));
        }
        let (h, tilt) = (x - point(p), self.derivatives(point(p))[0] - s);
        let mut rise = tilt * h + bend * h.power(2);
        // A parabola does not pass its vertex.
        let vertex = -(half * tilt).power(2) / bend;
        if bend.lo > 0.0 {
            rise = rise.meet(vertex.and_above());
        } else if bend.hi < 0.0 {
            rise = rise.meet(vertex.and_below());
        }
        residual.meet(g(point(p)) + rise)
    }
}
