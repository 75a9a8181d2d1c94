//! `integrate` beside Arb's `acb.integral`, where Python has the package python-flint. Both keep
//! their Gauss nodes between runs, and the least time of several runs counts.

use std::process::Command;
use std::time::Instant;
use surebox::internal::{Enclosure, IntegralOptions, Scalar, integrate};
use surebox::{Budget, Domain, Expr, Unary};

/// The least time in seconds, and the width.
fn ours(f: Expr, domain: &Domain, options: &IntegralOptions) -> (f64, f64) {
    let (first, mut least) = (Instant::now(), f64::INFINITY);
    loop {
        let before = Instant::now();
        let integral = integrate(f, domain, options, &Budget::default()).expect("an integral");
        least = least.min(before.elapsed().as_secs_f64());
        assert_eq!(integral.shortfall, None);
        if first.elapsed().as_millis() >= 500 {
            return (least, integral.value.sub(&integral.value).to_f64s().1);
        }
    }
}

/// [`ours`] for Arb.
fn theirs(formula: &str, limits: [i32; 2], bits: u32, tol: f64) -> Option<(f64, f64)> {
    let mut command = Command::new("python3");
    command
        .args(["benches/peers/arb_integral.py", formula])
        .args(limits.map(|limit| limit.to_string()));
    let output = String::from_utf8(
        command
            .args([bits.to_string(), format!("{tol:e}")])
            .output()
            .ok()?
            .stdout,
    )
    .ok()?;
    let (seconds, width) = output.split_once(' ')?;
    seconds.parse().ok().zip(width.parse().ok())
}

fn main() {
    use Unary::{Cos, Exp, Sin, Sqrt};
    let x = Expr::symbol("x");
    let cases = [
        (
            (-x.powi(2) / 2).apply(Exp) / (Expr::pi() * 2).apply(Sqrt),
            "(-x*x/2).exp()/root",
            [-20, 20],
            1e-12,
        ),
        (
            (x + x.apply(Exp)).apply(Sin),
            "(x + x.exp()).sin()",
            [0, 8],
            1e-9,
        ),
        (
            Expr::from(4) / (x.powi(2) + 1),
            "4/(1 + x*x)",
            [0, 1],
            1e-12,
        ),
        (
            x.apply(Exp) * x.apply(Cos),
            "x.exp()*x.cos()",
            [0, 3],
            1e-12,
        ),
    ];
    for digits in [None, Some(100)] {
        println!(
            "{}",
            if digits.is_some() {
                "100 digits"
            } else {
                "53 bits"
            }
        );
        for (f, formula, limits, tol) in cases {
            let mut options = IntegralOptions::default();
            (options.tol, options.digits) = (Some(tol), digits);
            let (seconds, width) = ours(f, &Domain::new(x, limits[0], limits[1]), &options);
            print!(
                "  {:<26} {:>9.1} µs, width {width:.1e}",
                f.to_string(),
                1e6 * seconds
            );
            let (bits, tol) = if digits.is_some() {
                (360, 1e-100)
            } else {
                (53, tol)
            };
            match theirs(formula, limits, bits, tol) {
                Some((peer, width)) => println!(
                    " | Arb {:>9.1} µs, width {width:.1e} | {:.2} times as fast",
                    1e6 * peer,
                    peer / seconds
                ),
                None => println!(" | Arb was not found"),
            }
        }
    }
}
