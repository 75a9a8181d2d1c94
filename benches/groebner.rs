//! Groebner bases and real solving over the rationals, on one thread, beside Singular's `std` and
//! msolve where those are on the PATH. Each time is that of a whole process that writes its result.
//!
//! An argument keeps only the systems whose name contains it.

use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const FOLDER: &str = env!("CARGO_TARGET_TMPDIR");
const LIMIT: Duration = Duration::from_secs(60);

struct System {
    name: String,
    variables: Vec<String>,
    polynomials: Vec<String>,
}

fn names(count: usize) -> Vec<String> {
    (0..count).map(|i| format!("x{i}")).collect()
}

fn katsura(n: i32) -> System {
    let convolution = |m: i32| {
        let pairs = (-n..=n).filter(|&i| (m - i).abs() <= n);
        let mut pairs: Vec<_> = pairs
            .map(|i| (i.abs().min((m - i).abs()), i.abs().max((m - i).abs())))
            .collect();
        // msolve wants like terms collected.
        pairs.sort_unstable();
        let term = |alike: &[(i32, i32)]| match alike[0] {
            (i, j) if i == j => format!("{}*x{i}^2", alike.len()),
            (i, j) => format!("{}*x{i}*x{j}", alike.len()),
        };
        let terms: Vec<String> = pairs.chunk_by(PartialEq::eq).map(term).collect();
        format!("{}-x{m}", terms.join("+"))
    };
    let doubled: String = (1..=n).map(|i| format!("+2*x{i}")).collect();
    System {
        name: format!("Katsura {n}"),
        variables: names(n as usize + 1),
        polynomials: (0..n)
            .map(convolution)
            .chain([format!("x0{doubled}-1")])
            .collect(),
    }
}

fn cyclic(n: usize) -> System {
    let variables = names(n);
    let run = |start: usize, length: usize| {
        (0..length)
            .map(|j| variables[(start + j) % n].as_str())
            .collect::<Vec<_>>()
            .join("*")
    };
    let sum = |length: usize| {
        (0..n)
            .map(|start| run(start, length))
            .collect::<Vec<_>>()
            .join("+")
    };
    let polynomials = (1..n)
        .map(sum)
        .chain([format!("{}-1", run(0, n))])
        .collect();
    System {
        name: format!("cyclic {n}"),
        variables,
        polynomials,
    }
}

/// The seconds that `program` takes on a file with `input`: infinite beyond the limit, and NaN if
/// it is missing or fails.
fn seconds(program: &str, arguments: &[&str], input: &str) -> f64 {
    let path = format!("{FOLDER}/groebner-input");
    fs::write(&path, input).expect("a folder for temporary files");
    let start = Instant::now();
    let mut command = Command::new(program);
    command
        .args(arguments)
        .arg(&path)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let Ok(mut child) = command.spawn() else {
        return f64::NAN;
    };
    while start.elapsed() < LIMIT {
        match child.try_wait().expect("a child's status") {
            Some(status) if status.success() => return start.elapsed().as_secs_f64(),
            Some(_) => return f64::NAN,
            None => std::thread::sleep(Duration::from_micros(500)),
        }
    }
    child
        .kill()
        .and_then(|()| child.wait())
        .expect("a child ends");
    f64::INFINITY
}

fn compare(system: &System) {
    let (variables, polynomials) = (system.variables.join(","), system.polynomials.join(",\n"));
    let surebox = |script: String| {
        seconds(
            env!("CARGO_BIN_EXE_surebox"),
            &["--threads", "1", "--json", "run"],
            &script,
        )
    };
    let msolve = |arguments: &[&str]| {
        seconds(
            "msolve",
            arguments,
            &format!("{variables}\n0\n{polynomials}\n"),
        )
    };
    let basis = surebox(format!("groebner({{{polynomials}}}, {{{variables}}})"));
    let script = format!(
        "ring r = 0, ({variables}), dp; option(redSB); ideal i = {polynomials}; std(i); quit;"
    );
    let (singular, msolve_basis) = (
        seconds("Singular", &["-q"], &script),
        msolve(&["-t", "1", "-g", "2", "-f"]),
    );
    let (roots, msolve_roots) = (
        surebox(format!("solve({{f == 0 for f in {{{polynomials}}}}})")),
        msolve(&["-t", "1", "-f"]),
    );
    println!(
        "| {} | {basis:.2} | {singular:.2} | {msolve_basis:.2} | {:.2} | {roots:.2} | {msolve_roots:.2} | {:.2} |",
        system.name,
        basis / msolve_basis,
        roots / msolve_roots,
    );
}

fn main() {
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or_default();
    println!("| System | Basis, s | Singular | msolve | Ratio | Real roots, s | msolve | Ratio |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let systems = [katsura(7), katsura(8), katsura(9), cyclic(6), cyclic(7)];
    systems
        .iter()
        .filter(|system| system.name.contains(&filter))
        .for_each(compare);
}
