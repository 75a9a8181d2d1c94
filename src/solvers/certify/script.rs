//! The steps of one case. Each is run by the checker's own rule, and written only if it gains something.

use super::kernel::case::Case;
use super::kernel::graph::Node;
use super::kernel::interval::Interval;
use std::fmt::Write;

pub(super) struct Script<'a> {
    pub case: Case<'a>,
    pub text: String,
    /// The ranges before the last attempt.
    pub before: Vec<Interval>,
    /// The work of the steps that [`Case::visits`] does not count.
    pub work: u64,
}

impl Script<'_> {
    pub fn take(&mut self, line: &str) {
        self.attempt(line, |_, _| true);
    }

    /// Takes the step if it empties the case, or `is_worthwhile` of the ranges before and after it.
    pub fn attempt(
        &mut self,
        line: &str,
        is_worthwhile: impl FnOnce(&[Interval], &[Interval]) -> bool,
    ) -> bool {
        if self.case.is_empty {
            return true;
        }
        self.before.clone_from(&self.case.ranges);
        self.work += self.before.len() as u64 / 8;
        let is_valid = self.case.step(line).is_ok();
        let is_taken =
            is_valid && (self.case.is_empty || is_worthwhile(&self.before, &self.case.ranges));
        if is_taken {
            self.text.push_str(line);
            self.text.push('\n');
        } else {
            self.case.is_empty = false;
            self.case.ranges.clone_from(&self.before);
        }
        is_taken
    }
}

/// How often the volume of the ranges of `nodes` was halved. Widths near rounding noise gain nothing,
/// which ends every loop.
pub(super) fn halvings(nodes: &[Node], before: &[Interval], after: &[Interval]) -> f64 {
    let gain = |&node: &Node| {
        let (old, new) = (before[node], after[node]);
        let noise = 1e-13 * old.abs().lo + 1e-30;
        let size = |range: Interval| range.hi.min(1e100) - range.lo.max(-1e100);
        if old == new {
            0.0
        } else {
            ((size(old).max(0.0) + noise) / (size(new).max(0.0) + noise)).log2()
        }
    };
    nodes.iter().map(gain).sum()
}

/// Writes `x` to about `digits` digits; 17 give it exactly.
pub(super) fn write_number(text: &mut String, x: f64, digits: i32) {
    let exponent = x.abs().log10().floor() as i32;
    let _ = if digits < 16 && x != 0.0 && exponent.abs_diff(0) < 280 {
        let mut shift = digits - 1 - exponent;
        let mut whole = (x * 10f64.powi(shift)).round() as i64;
        while whole % 10 == 0 && whole != 0 {
            (whole, shift) = (whole / 10, shift - 1);
        }
        match shift {
            0 => write!(text, "{whole}"),
            _ => write!(text, "{whole}e{}", -shift),
        }
    } else if x == 0.0 || (-4..16).contains(&exponent) {
        write!(text, "{x}")
    } else {
        write!(text, "{x:e}")
    };
}

/// The ends of each side, each after a space.
pub(super) fn written(sides: &[Interval]) -> String {
    let mut text = String::new();
    for end in sides.iter().flat_map(|side| [side.lo, side.hi]) {
        text.push(' ');
        write_number(&mut text, end, 17);
    }
    text
}
