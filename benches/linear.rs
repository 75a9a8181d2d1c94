//! A verified dense solve beside `nalgebra`'s plain LU and beside Arb, and a large fit.
//! Arb is run through `python-flint`, where that is installed.

use nalgebra::DVector;
use rug::Rational;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;
use surebox::internal::{RationalInterval, Scalar};
use surebox::{Budget, Entry, Interval, LinearOptions, Matrix, fit, linsolve};

/// Reads a system's rows from standard input, and prints the best of three times in seconds.
const ARB: &str = "
import sys, timeit, flint
rows = [[float(x) for x in line.split()] for line in sys.stdin]
flint.ctx.prec = 53
a, b = flint.arb_mat([r[:-1] for r in rows]), flint.arb_mat([r[-1:] for r in rows])
print(min(timeit.repeat(lambda: a.solve(b), number=1, repeat=3)))";

fn best_of_three<T>(work: impl Fn() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

/// A random matrix with the right side beside it.
fn system(size: usize) -> Matrix<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    Matrix::from_fn(size, size + 1, |_, _| rng.f64() - 0.5)
}

fn verified(system: &Matrix<f64>) -> f64 {
    let n = system.rows();
    let a = system.select_columns(0..n).map(|&entry| Entry::from(entry));
    let b: Vec<Entry> = system.column(n).into_iter().map(Entry::from).collect();
    best_of_three(|| {
        let x = linsolve(&a, &b, &LinearOptions::default(), &Budget::default())
            .expect("a regular matrix")
            .outer;
        assert!(
            x.iter()
                .all(|entry| entry.enclose::<Interval>(53).width() < 1e-12)
        );
    })
}

fn plain(system: &Matrix<f64>) -> f64 {
    let n = system.rows();
    let (a, b) = (
        system.select_columns(0..n).to_nalgebra(),
        DVector::from_vec(system.column(n)),
    );
    best_of_three(|| a.clone().lu().solve(&b))
}

fn arb(system: &Matrix<f64>) -> Option<f64> {
    let mut python = Command::new("python3")
        .args(["-c", ARB])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    let line = |i| {
        system
            .row(i)
            .iter()
            .map(f64::to_string)
            .collect::<Vec<_>>()
            .join(" ")
            + "\n"
    };
    let sent = python
        .stdin
        .take()?
        .write_all((0..system.rows()).map(line).collect::<String>().as_bytes());
    let output = python.wait_with_output().ok().filter(|_| sent.is_ok())?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

/// Decimal data for five parameters, with every `outlier_period`-th measurement far off.
fn fitting(rows: usize, outlier_period: usize) -> f64 {
    let mut rng = fastrand::Rng::with_seed(2);
    let x = Matrix::from_fn(
        rows,
        5,
        |_, j| if j == 0 { 1000 } else { rng.i64(-5000..5000) },
    );
    let thousandths = |count: i64| Rational::from((count, 1000));
    let measure = |i: usize| {
        let shift = if (i + 1).is_multiple_of(outlier_period) {
            3000
        } else {
            0
        };
        let value = x
            .row(i)
            .iter()
            .zip(1..)
            .map(|(x, weight)| x * weight)
            .sum::<i64>()
            + rng.i64(-90..=90)
            + shift;
        Entry::Exact(Box::new(RationalInterval::from_ends(
            Some(&thousandths(value - 100)),
            Some(&thousandths(value + 100)),
            53,
        )))
    };
    let (y, x): (Vec<Entry>, _) = (
        (0..rows).map(measure).collect(),
        x.map(|&entry| Entry::Number(thousandths(entry))),
    );
    best_of_three(|| {
        assert_eq!(
            fit(&x, &y, 53, &Budget::default())
                .expect("a fit")
                .outliers
                .len(),
            rows / outlier_period
        )
    })
}

fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"))?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}

fn main() {
    let (small, large) = (system(200), system(1000));
    let (ours, lu, memory) = (verified(&large), plain(&large), peak_megabytes());
    println!(
        "n = 1000: verified {ours:.3} s, plain LU {lu:.3} s: {:.1} times the cost",
        ours / lu
    );
    memory.inspect(|megabytes| println!("          {megabytes:.0} MB at most"));
    let (ours_small, theirs) = (verified(&small), arb(&small));
    match theirs {
        Some(arb) => println!(
            "n = 200:  verified {ours_small:.4} s, Arb {arb:.3} s: {:.0} times as fast",
            arb / ours_small
        ),
        None => println!(
            "n = 200:  verified {ours_small:.4} s; Arb is skipped, since python-flint is not installed"
        ),
    }
    let (clean, dirty) = (fitting(10_000, usize::MAX), fitting(10_000, 100));
    println!("fit of 10,000 rows and 5 parameters: {clean:.2} s; with 100 outliers {dirty:.2} s");
    let is_fast = ours <= 10.0 * lu
        && theirs.is_none_or(|arb| arb >= 10.0 * ours_small)
        && clean.max(dirty) < 1.0;
    assert!(
        is_fast && memory.is_none_or(|megabytes| megabytes < 300.0),
        "a target was missed"
    );
}
