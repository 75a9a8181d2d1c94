use super::*;
use crate::arith::{BigInterval, Enclosure, Scalar};

fn end(random: &mut fastrand::Rng) -> f64 {
    let sizes = [
        0.0,
        1.0,
        random.f64(),
        9.0 * random.f64(),
        1e-200,
        5e-324,
        1e200,
        f64::MAX,
        f64::INFINITY,
    ];
    sizes[random.usize(..sizes.len())] * if random.bool() { 1.0 } else { -1.0 }
}

fn range(random: &mut fastrand::Rng) -> Interval {
    std::iter::repeat_with(|| Interval::new(end(random), end(random)))
        .find(|range| !range.is_empty())
        .unwrap()
}

fn known<R: Registers>(slices: Slices<R>, within: Interval) -> BigInterval {
    StoredSlices::splat(within)
        .load()
        .meet(slices)
        .store()
        .get(5)
        .convert(4400)
}

struct AgainstMpfr;

impl RegisterWork for AgainstMpfr {
    fn run<R: Registers>(self) {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..10_000 {
            let ranges = [(); 3].map(|()| range(&mut random));
            let stored = ranges.map(StoredSlices::splat);
            let [x, y, z] = stored.map(|slices| slices.load::<R>());
            let [big_x, big_y, big_z] = ranges.map(|range| range.convert::<BigInterval>(4400));
            let (all, n, c) = (
                Interval::ENTIRE,
                random.i32(2..9),
                Interval::point(4.0 * random.f64() - 2.0),
            );
            let high = [3, 4, random.i32(5..=64)][random.usize(..3)];
            let terms = [
                Term::new(c, 0).unwrap(),
                Term::new(-Interval::ONE, 1).unwrap(),
            ];
            let sum = Slices::<R>::linear(Interval::ONE, 4.0 * f64::EPSILON, &terms, &stored);
            let (big_c, one) = (c.convert::<BigInterval>(4400), big_x.int(1));
            let checks = [
                (big_x.mul(&big_y), known(x.mul(y), all)),
                (big_x.div(&big_y), known(x.div(y), all)),
                (big_x.powi(n), known(x.powi(n), all)),
                (big_c.mul(&big_x).sub(&big_y).add(&one), known(sum, all)),
                (
                    big_x.reverse_powi(2, &big_z),
                    known(x.reverse_sqr(z), ranges[0]),
                ),
                (
                    big_x.reverse_powi(high, &big_z),
                    known(x.reverse_powi(high, z), ranges[0]),
                ),
                (
                    big_x.reverse_mul(&big_y, &big_z),
                    known(x.reverse_mul(y, z), ranges[0]),
                ),
                (
                    big_x.reverse_mul(&big_c, &big_z.add(&big_y).sub(&one)),
                    known(z.slack(sum).reverse_term(&terms[0], x), ranges[0]),
                ),
            ];
            for (index, (truth, found)) in checks.iter().enumerate() {
                assert!(
                    truth.is_subset(found),
                    "check {index} on {ranges:?}, {c:?}: {:?} misses {:?}",
                    found.to_f64s(),
                    truth.to_f64s()
                );
            }
        }
    }
}

#[test]
fn every_operation_holds_what_mpfr_gives() {
    AgainstMpfr.run::<row::Portable>();
    run_in_registers(AgainstMpfr);
}

#[test]
fn a_reverse_product_cuts_out_its_gap() {
    let slices = |lo, hi| StoredSlices::splat(Interval::new(lo, hi)).load::<row::Portable>();
    let x = slices(-0.25, 9.0);
    let narrowed = x
        .meet(x.reverse_mul(slices(-2.0, 4.0), slices(1.0, 2.0)))
        .store()
        .get(0);
    assert!((narrowed.lo() - 0.25).abs() < 1e-15 && narrowed.hi() == 9.0);
}

#[test]
fn roots_are_tight() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..2000 {
        let (degree, radicand) = (random.i32(3..=64), (600.0 * random.f64() - 300.0).exp());
        let root = Row::<row::Portable>::splat(radicand)
            .root(degree)
            .store()
            .get(0);
        assert!(
            root.width() < 1e-10 * root.lo(),
            "{radicand}, {degree}: {root:?}"
        );
    }
}

#[test]
fn the_root_of_an_end_that_says_nothing_says_nothing() {
    let root = Row::<row::Portable>::splat(f64::NAN).root(3);
    assert_eq!(root.store().get(0), Interval::ENTIRE);
}
