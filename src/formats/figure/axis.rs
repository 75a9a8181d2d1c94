//! An axis: its range, and round numbers to mark on it.

use crate::arith::Interval;

/// An axis reaches no further, so that its length is finite.
const REACH: f64 = 1e300;

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    lo: f64,
    hi: f64,
    /// Places on the axis are decimal logarithms of what its labels say.
    is_logarithmic: bool,
}

impl Axis {
    fn new(lo: f64, hi: f64) -> Self {
        Self {
            lo,
            hi,
            is_logarithmic: false,
        }
    }

    pub fn logarithmic_if(self, is_logarithmic: bool) -> Self {
        Self {
            is_logarithmic,
            ..self
        }
    }

    /// Shows `range` with a `margin`, a share of its width, at either end.
    pub fn around(range: Interval, margin: f64) -> Self {
        if range.is_empty() {
            return Self::new(-1.0, 1.0);
        }
        let [lo, hi] = [range.lo(), range.hi()].map(|end| end.clamp(-REACH, REACH));
        let size = lo.abs().max(hi.abs());
        let pad = match hi - lo {
            _ if size < 1e-290 => 1.0,
            width if width <= 1e-12 * size => 0.5 * size,
            width => margin * width,
        };
        Self::new(lo - pad, hi + pad)
    }

    pub fn length(self) -> f64 {
        self.hi - self.lo
    }

    /// The same axis, lengthened at both ends to `length`.
    pub fn stretched(self, length: f64) -> Self {
        let pad = (length - self.length()).max(0.0) / 2.0;
        Self {
            lo: self.lo - pad,
            hi: self.hi + pad,
            ..self
        }
    }

    /// Where `value` lies, from 0 to 1; values beyond the axis go to its ends.
    pub fn share(self, value: f64) -> f64 {
        ((value - self.lo) / self.length()).clamp(0.0, 1.0)
    }

    /// The cells that `side` meets, of `count` along the axis.
    pub fn cells(self, side: Interval, count: usize) -> std::ops::Range<usize> {
        if side.hi() < self.lo || side.lo() > self.hi {
            return 0..0;
        }
        let first = ((self.share(side.lo()) * count as f64) as usize).min(count - 1);
        first..((self.share(side.hi()) * count as f64).ceil() as usize).max(first + 1)
    }

    /// At most about `count` round values with their labels; fewer if the labels are long.
    pub fn ticks(self, count: usize) -> Vec<(f64, String)> {
        if !self.is_logarithmic {
            return self.even_ticks(count);
        }
        if self.length() < 1.0 {
            let [lo, hi] = [self.lo, self.hi].map(|end| 10_f64.powf(end.clamp(-300.0, 300.0)));
            let ticks = Self::around(Interval::new(lo, hi), 0.0)
                .even_ticks(count)
                .into_iter();
            return ticks
                .map(|(value, label)| (value.log10(), label))
                .filter(|tick| (self.lo..=self.hi).contains(&tick.0))
                .collect();
        }
        let decades_per_tick = self.length() / count as f64;
        let digits: &[u8] = if decades_per_tick < 0.4 {
            &[1, 2, 5]
        } else {
            &[1]
        };
        let strides = [1, 2, 5, 10, 20, 50, 100];
        let stride = strides
            .into_iter()
            .find(|&stride| f64::from(stride) >= decades_per_tick)
            .unwrap_or(200);
        let is_everyday = self.lo >= -4.0 && self.hi < 6.0;
        let tick = |digit: u8, power: i32| {
            let label = match is_everyday {
                true => format!(
                    "{:.*}",
                    (-power).max(0) as usize,
                    f64::from(digit) * 10_f64.powi(power)
                ),
                false if power == 0 => digit.to_string(),
                false => format!("{digit}e{power}"),
            };
            (f64::from(digit).log10() + f64::from(power), label)
        };
        (self.lo.floor() as i32..=self.hi.ceil() as i32)
            .filter(|power| power % stride == 0)
            .flat_map(|power| digits.iter().map(move |&digit| tick(digit, power)))
            .filter(|tick| (self.lo..=self.hi).contains(&tick.0))
            .collect()
    }

    fn even_ticks(self, count: usize) -> Vec<(f64, String)> {
        let size = self.lo.abs().max(self.hi.abs());
        let count = if self.length() < 1e-4 * size {
            count.min(4)
        } else {
            count
        };
        let least = self.length() / count as f64;
        let exponent = least.log10().floor() as i32;
        let steps = [(1.0, exponent), (2.0, exponent), (5.0, exponent)];
        let is_enough = |&(digit, exponent): &(f64, i32)| digit * 10_f64.powi(exponent) >= least;
        let (digit, exponent) = steps
            .into_iter()
            .find(is_enough)
            .unwrap_or((1.0, exponent + 1));
        let step = digit * 10_f64.powi(exponent);
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", (-exponent).max(0) as usize),
            _ => format!(
                "{value:.*e}",
                (value.abs().log10() + 1e-14 - f64::from(exponent)).max(0.0) as usize
            ),
        };
        let multiples = (self.lo / step).ceil() as i64..=(self.hi / step).floor() as i64;
        multiples
            .map(|k| k as f64 * step)
            .map(|value| (value, label(value)))
            .collect()
    }
}
