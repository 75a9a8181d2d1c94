//! `solve` and `minimize` on models of ibex-lib, beside `ibexsolve` and `ibexopt` where those are on the
//! PATH. Each time is that of a whole process. Where IBEX ends, the two answers must agree.
//!
//! The models are looked for at any depth under `$SUREBOX_CORPUS`, which may be a copy of ibex-lib.
//! An argument keeps only the models whose name contains it, and `--all` takes every model there.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const LIMIT: &str = "60";
/// IBEX rounds each decimal of a model, so its problem is not quite the same.
const LEEWAY: f64 = 1e-6;

struct Task {
    tol: &'static str,
    ibex: &'static [&'static str],
    models: &'static str,
    /// The models that IBEX does not finish.
    hard: &'static str,
}

const SOLVE: Task = Task {
    tol: "1e-8",
    ibex: &["ibexsolve", "-e", "1e-8"],
    models: "Bellido Bratu-0050 Brent-8 Brown-15 BroydenBanded-020 BroydenTri-0090 Caprasse \
        CountercurrentReactors2-8 cyclohexan3D Design Designsp Directkin \
        Discrete-Integralf2-14 DiscreteBoundary-0100 Eco9 Eiger-0100 EQCombustion \
        ExtendedFreud-0100 Geneig hayes1 I5 Kin1 Neveu1 Pramanik Redeco8 SjirkBoon \
        transistor-icse Trigexp1-100 Trigexp2-9 Trigo1-0010 Yamamua1-0010",
    hard: "BroydenTri-1000 Butcher8-a Dietmaier Fourbar Katsura-15 Synthesis Virasoro",
};

const MINIMIZE: Task = Task {
    tol: "1e-6",
    ibex: &["ibexopt", "--rigor", "-r", "1e-6", "-a", "1e-6"],
    models: "alkyl ex14_1_2 ex14_2_1 ex14_2_3 ex14_2_6 ex14_2_7 ex2_1_1 ex2_1_10 ex2_1_6 ex2_1_7 \
        ex2_1_9 ex3_1_1 ex5_2_2_case1 ex5_3_2 ex5_4_3 ex6_1_1 ex6_1_4 ex6_2_12 ex6_2_14 \
        ex6_2_6 ex7_2_3bis ex7_2_4 ex7_3_4 ex8_1_7 ex8_5_4 ex9_1_1 haverly himmel11 himmel16 \
        hs071 launch rosenbrock10",
    hard: "chem ex6_1_3 ex6_2_10 ex8_4_4 ex9_2_1 schwefel5",
};

fn models_under(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let found = entries.flat_map(|entry| match entry.path() {
        path if path.extension().is_some_and(|end| end == "bch") => vec![path],
        path => models_under(&path),
    });
    found.collect()
}

/// What the program printed and its seconds, if it could be started.
fn timed(command: &[&str], model: &Path) -> Option<(String, f64)> {
    let started = Instant::now();
    let mut process = Command::new(command[0]);
    let output = process
        .args(&command[1..])
        .args(["--timeout", LIMIT])
        .arg(model)
        .output()
        .ok()?;
    Some((
        String::from_utf8_lossy(&output.stdout).into_owned(),
        started.elapsed().as_secs_f64(),
    ))
}

/// The result and its seconds, if it is complete.
fn ours(task: &Task, model: &Path, threads: &str) -> Option<(Value, f64)> {
    let command = [
        env!("CARGO_BIN_EXE_surebox"),
        "--json",
        "--threads",
        threads,
        "--tol",
        task.tol,
    ];
    let (output, seconds) = timed(&command, model)?;
    let result: Value = serde_json::from_str(&output).ok()?;
    (result["status"] != "stopped").then_some((result, seconds))
}

/// IBEX's report and its seconds, if it left nothing undecided.
fn theirs(task: &Task, model: &Path) -> Option<(String, f64)> {
    let boxes = concat!(env!("CARGO_TARGET_TMPDIR"), "/boxes.cov");
    timed(&[task.ibex, &["-o", boxes]].concat(), model).filter(|run| run.0.contains("successful!"))
}

fn agree(result: &Value, report: &str) -> bool {
    let after = |label: &str| Some(report.split_once(label)?.1.lines().next()?.trim());
    if let Some(count) = after("number of solution boxes:") {
        return result["roots"].as_array().map(Vec::len) == Some(count.parse().unwrap_or(0));
    }
    let overlaps = || {
        let (lo, hi) = after("f* in")?.trim_matches(['[', ']']).split_once(',')?;
        let end = |name: &str| {
            result["value"]
                .get(name)
                .unwrap_or(&result["value"])
                .as_str()
        };
        let [lo, hi, our_lo, our_hi] =
            [lo, hi, end("lo")?, end("hi")?].map(|end| end.trim().parse::<f64>().ok());
        let leeway = LEEWAY * lo?.abs().max(1.0);
        Some(our_lo? <= hi? + leeway && lo? - leeway <= our_hi?)
    };
    overlaps() == Some(true)
}

fn compare(task: &Task, models: &[&PathBuf]) {
    println!(
        "{:28}{:>12}{:>12}{:>12}{:>8}",
        "seconds", "1 thread", "2 threads", task.ibex[0], "ratio"
    );
    let mut ratios = Vec::new();
    for model in models {
        let [one, two] = ["1", "2"].map(|threads| ours(task, model, threads));
        let peer = theirs(task, model);
        let mut ratio = String::new();
        if let (Some(one), Some(peer)) = (&one, &peer) {
            assert!(
                agree(&one.0, &peer.0),
                "{}:\n{}\n{}",
                model.display(),
                one.0,
                peer.0
            );
            ratios.push(peer.1 / one.1);
            ratio = format!("{:.1}", peer.1 / one.1);
        }
        let seconds = [
            one.map(|run| run.1),
            two.map(|run| run.1),
            peer.map(|run| run.1),
        ];
        let [one, two, peer] =
            seconds.map(|seconds| seconds.map_or("-".into(), |seconds| format!("{seconds:.3}")));
        println!("{:28}{one:>12}{two:>12}{peer:>12}{ratio:>8}", name(model));
    }
    if let Some(worst) = ratios.iter().copied().reduce(f64::min) {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "on the {} that both end: geometric mean {mean:.1}, worst {worst:.1}\n",
            ratios.len()
        );
    }
}

fn name(model: &Path) -> String {
    model
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn has_objective(model: &Path) -> bool {
    let text = std::fs::read_to_string(model).unwrap_or_default();
    surebox::Model::parse(&text).is_ok_and(|model| model.objective.is_some())
}

fn main() {
    let Some(folder) = std::env::var_os("SUREBOX_CORPUS") else {
        return println!("skipped: SUREBOX_CORPUS does not name a folder of models");
    };
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let takes_all = std::env::args().any(|argument| argument == "--all");
    let mut models = models_under(Path::new(&folder));
    models.retain(|model| {
        filter
            .as_ref()
            .is_none_or(|filter| name(model).contains(filter))
    });
    models.sort_by_key(|model| (name(model), model.clone()));
    models.dedup_by_key(|model| name(model));
    for (task, minimizes) in [(SOLVE, false), (MINIMIZE, true)] {
        let is_listed = |model: &Path| {
            [task.models, task.hard]
                .join(" ")
                .split(' ')
                .any(|listed| listed == name(model))
        };
        let chosen = models
            .iter()
            .filter(|model| (takes_all || is_listed(model)) && has_objective(model) == minimizes);
        compare(&task, &chosen.collect::<Vec<_>>());
    }
}
