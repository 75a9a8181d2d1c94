use super::{Lanes, portable};
use crate::arith::tests::float;
use crate::arith::{BigInterval, Enclosure, Interval, Scalar};

/// The bits of every operation on `$a` and `$b`, with all NaNs alike.
macro_rules! results {
    ($lanes:ty, $a:expr, $b:expr) => {{
        let (a, b) = (<$lanes>::new($a[0], $a[1]), <$lanes>::new($b[0], $b[1]));
        let arithmetic = [
            a.plus(b),
            a.minus(b),
            a.times(b),
            a.over(b),
            a.sqrt(),
            a.max(b),
            a.min(b),
        ];
        let masks = [a.less(b), a.at_most(b), a.differs(b), a.unordered(b)];
        let bitwise = [a.and(b), a.or(b), a.xor(b), a.not_and(b), a.plus_bits(b)];
        let moves = [a.firsts(b), a.seconds(b), a.swap()];
        let exact = [&masks[..], &bitwise, &moves]
            .concat()
            .iter()
            .map(|x| x.get().map(f64::to_bits))
            .collect::<Vec<_>>();
        (
            arithmetic.map(|x| x.get().map(|x| (!x.is_nan()).then_some(x.to_bits()))),
            exact,
            a.signs(),
        )
    }};
}

/// So every test of the kernel covers both kinds.
#[test]
fn the_portable_lanes_match() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let mut pair = || {
            [(); 2].map(|()| {
                if rng.u8(..20) == 0 {
                    f64::NAN
                } else {
                    float(&mut rng)
                }
            })
        };
        let (a, b) = (pair(), pair());
        assert_eq!(
            results!(Lanes, a, b),
            results!(portable::Lanes, a, b),
            "{a:?} {b:?}"
        );
    }
}

#[test]
fn products_near_underflow_hold_the_exact_ones_within_a_step() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut interval = || {
        let [a, b] = [(); 2].map(|()| {
            let mantissa = [0.0, 1.0, -3.0, rng.f64() - 0.5][rng.usize(..4)];
            mantissa * 0.5_f64.powi([0, 440, 537, 1022][rng.usize(..4)])
                / f64::from(1 << rng.u8(..30))
        });
        Interval::new(a.min(b), a.max(b))
    };
    for _ in 0..20_000 {
        let (a, b) = (interval(), interval());
        let exact = a.convert::<BigInterval>(106).mul(&b.convert(106));
        let (tightest, got): (Interval, _) = (exact.convert(53), a * b);
        let loosest = Interval::new(tightest.lo().next_down(), tightest.hi().next_up());
        assert!(
            tightest.is_subset(&got) && got.is_subset(&loosest),
            "{a:?} {b:?}"
        );
        assert_eq!(got.is_nonnegative(), exact.is_nonnegative(), "{a:?} {b:?}");
    }
}
