//! Nanoseconds for one interval operation: the kernel beside the reference arithmetic, and beside
//! the C library's function at two points.

use std::hint::black_box;
use std::time::{Duration, Instant};
use surebox::internal::{Enclosure, REFERENCE_NAME, Reference, Scalar};
use surebox::{Binary, Function, Interval, Unary};

const COUNT: usize = 1024;

/// The fastest of many passes over `inputs`, in nanoseconds for each.
fn time<T: Copy, U>(inputs: &[(T, T)], operation: impl Fn(T, T) -> U) -> f64 {
    let (start, mut best) = (Instant::now(), Duration::MAX);
    while start.elapsed() < Duration::from_millis(60) {
        let pass = Instant::now();
        for &(a, b) in black_box(inputs) {
            black_box(operation(a, b));
        }
        best = best.min(pass.elapsed());
    }
    best.as_secs_f64() * 1e9 / inputs.len() as f64
}

fn inputs<T: Enclosure>(from: f64, to: f64) -> Vec<(T, T)> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut interval = || {
        let lo = from + (to - from) * rng.f64();
        T::from_f64s(lo, lo + (to - lo) * 0.2 * rng.f64(), 53)
    };
    (0..COUNT).map(|_| (interval(), interval())).collect()
}

fn basic<T: Enclosure + Copy>() -> [(&'static str, f64); 8] {
    let (mixed, positive) = (inputs::<T>(-4.0, 4.0), inputs::<T>(0.1, 4.0));
    [
        ("add", time(&mixed, |a, b| a.add(&b))),
        ("multiply", time(&mixed, |a, b| a.mul(&b))),
        ("divide", time(&positive, |a, b| a.div(&b))),
        ("square", time(&mixed, |a, _| a.sqr())),
        ("sqrt", time(&positive, |a, _| a.root(2))),
        ("cube", time(&mixed, |a, _| a.powi(3))),
        ("cube root", time(&positive, |a, _| a.root(3))),
        ("pow", time(&positive, |a, b| a.binary(Binary::Pow, &b))),
    ]
}

/// Prints a row, and says whether the kernel is as much faster as it should be.
fn report(name: &str, kernel: f64, reference: f64, library: Option<f64>) -> bool {
    let target = match name {
        "add" | "multiply" => 3.0,
        "exp" | "log" | "sin" => 20.0,
        _ => 1.0,
    };
    let (ratio, library) = (
        reference / kernel,
        library.map_or(String::new(), |time| format!("{time:.1}")),
    );
    let verdict = if ratio >= target {
        ""
    } else {
        "  below target"
    };
    println!("{name:<10}{kernel:>9.1}{reference:>9.1}{ratio:>8.1}{library:>11}{verdict}");
    ratio >= target
}

fn main() {
    println!(
        "{:<10}{:>9}{REFERENCE_NAME:>9}{:>8}{:>11}",
        "ns", "surebox", "ratio", "2 x libm"
    );
    let mut met = true;
    for ((name, kernel), (_, reference)) in
        basic::<Interval>().into_iter().zip(basic::<Reference>())
    {
        met &= report(name, kernel, reference, None);
    }
    for function in Unary::ALL
        .into_iter()
        .filter(|function| (Unary::Exp..Unary::Abs).contains(function))
    {
        let (from, to) = match function {
            Unary::Log | Unary::Acosh => (1.0, 100.0),
            Unary::Asin | Unary::Acos | Unary::Atanh => (-1.0, 1.0),
            _ => (-4.0, 4.0),
        };
        let function = Function::from(function);
        let kernel = time(&inputs::<Interval>(from, to), |x, _| x.unary(function));
        let reference = time(&inputs::<Reference>(from, to), |x, _| x.unary(function));
        let library = time(&inputs::<Interval>(from, to), |x, _| {
            (x.lo().unary(function), x.hi().unary(function))
        });
        met &= report(function.name(), kernel, reference, Some(library));
    }
    assert!(met, "a target was missed");
}
