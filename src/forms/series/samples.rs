//! Values of exact coefficients at a few points, which expose what their form hides.
//!
//! `(a + 1)^2 - a^2 - 2a - 1` is zero without being written so, and `max(a, x)` has a kink at
//! `x = a` whatever `a` is. A sample can prove that a coefficient is not zero throughout. It proves
//! nothing else: a suspected zero is left to algebra, and a suspected kink is refused.

use super::laurent::CHECK_BITS;
use crate::algebra::{Expr, Node};
use crate::arith::{BigInterval, Enclosure, Regularity, Scalar};
use crate::forms::tape::Tape;
use rug::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::RefCell;
use std::hash::BuildHasher;

/// The size of the symbols in each sample, and the sign of all of them; 0 gives each its own.
/// Several sizes make it likely that one sample lies in the domain of a logarithm or a root.
const SAMPLES: [(f64, i8); 8] = [
    (1.0, 1),
    (1.0, -1),
    (8.0, 1),
    (8.0, 0),
    (3.0, 0),
    (1e-3, 1),
    (1e6, 1),
    (1e6, -1),
];
const MODERATE_SAMPLES: usize = 5;

/// The value of each node that was asked for, in each sample.
#[derive(Default)]
pub(super) struct Samples(RefCell<[FxHashMap<Expr, BigInterval>; SAMPLES.len()]>);

impl Samples {
    fn value(&self, sample: usize, root: Expr) -> BigInterval {
        let known = &mut self.0.borrow_mut()[sample];
        for expr in Expr::postorder_where(&[root], |expr| !known.contains_key(&expr)) {
            let value = match expr.node() {
                Node::Symbol(_) | Node::Uncertain(_) => None,
                node => node.apply(CHECK_BITS, |child| known[&child].clone()),
            };
            known.insert(expr, value.unwrap_or_else(|| leaf(sample, expr)));
        }
        known[&root].clone()
    }

    /// Whether no sample tells `expr` from zero.
    pub fn may_be_zero(&self, expr: Expr) -> bool {
        let is_telling = |value: BigInterval| !value.is_empty() && !value.contains_zero();
        !expr.is_never_zero() && !(0..SAMPLES.len()).any(|k| is_telling(self.value(k, expr)))
    }

    /// Whether `f`, with `values` for its `variables`, is singular for a whole range of the symbols:
    /// in every sample that tells, or at a kink or a jump in one of moderate size. A pole in just one
    /// may be rounding, as of `1 - tanh(a)`; if it is not, the coefficients are undefined there too.
    pub fn meets_singularity(&self, f: Expr, variables: &[Expr], values: &[Expr]) -> bool {
        let tape = Tape::<BigInterval>::compile(&[f], variables, CHECK_BITS);
        let mut slots = Vec::new();
        let level = |sample| {
            let inputs: Vec<_> = values.iter().map(|&v| self.value(sample, v)).collect();
            // An enclosure that overflow or cancellation has made wide tells nothing.
            inputs.iter().all(is_sharp).then_some(())?;
            tape.evaluate(&inputs, &mut slots);
            let is_outside_domain = slots[tape.outputs()[0]].is_empty();
            (!is_outside_domain && !slots.iter().any(is_extreme)).then(|| tape.regularity(&slots))
        };
        let levels: Vec<Option<Regularity>> = (0..SAMPLES.len()).map(level).collect();
        let is_kink =
            |level: &Regularity| matches!(level, Regularity::Defined | Regularity::Lipschitz);
        let best = levels.iter().flatten().max();
        best.is_some_and(|&best| best < Regularity::Smooth)
            || levels[..MODERATE_SAMPLES].iter().flatten().any(is_kink)
    }
}

fn is_extreme(value: &BigInterval) -> bool {
    let (lo, hi) = value.floats();
    [lo, hi]
        .iter()
        .filter_map(|end| end.get_exp())
        .any(|exponent| exponent.abs() > 1 << 14)
}

fn is_sharp(value: &BigInterval) -> bool {
    value.is_bounded()
        && !is_extreme(value)
        && value.sub(value).log2_mag() < -f64::from(CHECK_BITS / 2)
}

/// The value of a symbol or an uncertain coefficient in a sample. It is no binary fraction, so a
/// hidden zero is enclosed by an interval with points on both sides.
fn leaf(sample: usize, expr: Expr) -> BigInterval {
    const PRIME: u32 = 1_000_003;
    let mut random = fastrand::Rng::with_seed(FxBuildHasher.hash_one((sample, expr)));
    let share = Rational::from((random.u32(1..PRIME), PRIME));
    let (size, sign) = SAMPLES[sample];
    let is_negative = if sign == 0 { random.bool() } else { sign < 0 };
    let free = Rational::from_f64(size).unwrap_or_default() * &share;
    let value = match expr.node() {
        Node::Uncertain(range) => match (&range.lo, &range.hi) {
            (Some(lo), Some(hi)) => Rational::from(hi - lo) * share + lo,
            (Some(lo), None) => free + lo,
            (None, hi) => hi.clone().unwrap_or_default() - free,
        },
        _ if is_negative => -free,
        _ => free,
    };
    BigInterval::from_rational(&value, CHECK_BITS)
}

/// Whether `f` seems to have a kink, a jump or a pole where `variable` is `point`, for a whole range
/// of the other symbols.
pub(crate) fn is_rough_throughout(f: Expr, variable: Expr, point: Expr) -> bool {
    let mut variables = Expr::postorder(&[f]);
    variables.retain(|leaf| matches!(leaf.node(), Node::Symbol(_) | Node::Uncertain(_)));
    let value = |&leaf: &Expr| if leaf == variable { point } else { leaf };
    let values: Vec<Expr> = variables.iter().map(value).collect();
    Samples::default().meets_singularity(f, &variables, &values)
}
