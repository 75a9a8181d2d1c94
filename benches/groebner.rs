//! Groebner bases and real solving over the rationals, on one thread, beside Singular's `std` and
//! msolve where those are on the PATH. Each time is that of a whole process that writes its result.
//!
//! A second table times `solve` in a domain with and without algebra, on the same families and on
//! the polynomial models in `$SUREBOX_CORPUS/minibex/solve`, if that is set.
//!
//! An argument keeps only the rows whose name contains it.

use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use surebox::{Budget, Model, Proof, SolveOptions, solve};

const FOLDER: &str = env!("CARGO_TARGET_TMPDIR");
const LIMIT: Duration = Duration::from_secs(120);
const SINGULAR_LIMIT: Duration = Duration::from_secs(15);
const DOMAIN_LIMIT: Duration = Duration::from_secs(8);
const MODELS: &str =
    "Bellido Brent-8 Brown-15 Butcher8-a Caprasse Eco9 Fourbar Geneig I5 Redeco8 Virasoro";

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
    let limit = if program == "Singular" {
        SINGULAR_LIMIT
    } else {
        LIMIT
    };
    while start.elapsed() < limit {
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

/// `system` as a Minibex model with every unknown in `[-reach, reach]`.
fn bounded(system: System, reach: u32) -> (String, String) {
    let variables: String = system
        .variables
        .iter()
        .map(|x| format!("{x} in [-{reach}, {reach}];"))
        .collect();
    let equations = system.polynomials.join("=0;");
    (
        system.name,
        format!("Variables {variables} Constraints {equations}=0; end"),
    )
}

fn with_and_without_algebra(name: &str, text: &str) {
    let model = Model::parse(text).expect("a valid model");
    print!("| {name} |");
    for groebner in [Some(false), Some(true), None] {
        let mut options = SolveOptions::default();
        options.groebner = groebner;
        options.budget = Budget::default().with_threads(1).with_timeout(DOMAIN_LIMIT);
        let found = solve(&model.constraints, &model.domains, &options).expect("a valid problem");
        let milliseconds = 1000.0 * found.stats.seconds;
        let is_proved = found.roots.iter().all(|root| root.proof == Proof::Unique);
        match found.stop {
            Some(_) => print!(" | stopped |"),
            None => print!(
                " {} | {milliseconds:.0}{} |",
                found.stats.boxes,
                if is_proved { "" } else { " (doubts)" }
            ),
        }
    }
    println!();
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

    println!("\n| System | Search, boxes | ms | Algebra, boxes | ms | Default, boxes | ms |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let corpus = MODELS.split(' ').filter_map(|name| {
        let path = format!(
            "{}/minibex/solve/{name}.bch",
            std::env::var("SUREBOX_CORPUS").ok()?
        );
        Some((name.to_owned(), fs::read_to_string(path).ok()?))
    });
    let families = [
        (katsura(6), 1),
        (katsura(8), 1),
        (cyclic(5), 10),
        (cyclic(6), 10),
    ];
    for (name, text) in families
        .map(|(system, reach)| bounded(system, reach))
        .into_iter()
        .chain(corpus)
    {
        if name.contains(&filter) {
            with_and_without_algebra(&name, &text);
        }
    }
}
