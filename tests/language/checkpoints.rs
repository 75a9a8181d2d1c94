//! Searches that stop and go on.

use crate::integers::Puzzle;
use crate::support::{project_files, run_with, scratch, surebox};
use fastrand::Rng;
use std::fs;
use surebox::{
    Budget, Checkpoint, CheckpointError, Constraint, Domain, Expr, OptimizeOptions, OptimumStatus,
    Predicate, SolveError, SolveOptions, Stop, Unary, minimize, pave, pave_from, solve,
};

/// A wavy function of two of the unknowns.
fn wave(rng: &mut Rng, x: &[Expr]) -> Expr {
    let [a, b] = [(); 2].map(|()| x[rng.usize(..x.len())]);
    (a * rng.i32(2..6) + b * b * rng.i32(0..3) + rng.i32(0..5)).apply(Unary::Sin)
        + b / rng.i32(3..9)
}

fn cube(rng: &mut Rng, least: i64) -> (Vec<Expr>, Vec<Domain>) {
    let x = (0..rng.i64(least..=3)).map(|k| Expr::indexed("x", &[3 - k]));
    x.map(|x| (x, Domain::new(x, -2, 2))).unzip()
}

/// Calls `turn` with a few boxes each time, until it gives an answer. Between turns the search passes
/// through its text, and some turns are taken on its pieces.
fn in_turns<T>(rng: &mut Rng, turn: impl Fn(&Checkpoint, Budget) -> Option<T>) -> T {
    let mut saved = Checkpoint::default();
    for count in 0..5000 {
        let budget = Budget::default().with_max_boxes(rng.u64(5..40) + count);
        if let Some(answer) = turn(&saved, budget.clone()) {
            return answer;
        }
        if rng.u8(..4) == 0 {
            let mut pieces = saved.divide(rng.usize(2..4));
            for piece in pieces.iter().filter(|_| rng.u8(..4) > 0) {
                if let Some(answer) = turn(piece, budget.clone()) {
                    return answer;
                }
            }
            assert_eq!(
                saved.merge(&pieces[1..]),
                Err(CheckpointError::MissingPiece)
            );
            pieces.push(pieces[0].clone());
            rng.shuffle(&mut pieces);
            saved.merge(&pieces).unwrap();
        }
        saved = saved.to_string().parse().unwrap();
    }
    panic!("the turns do not end")
}

fn assert_same_roots(rng: &mut Rng, system: &[Constraint], domains: &[Domain]) {
    let unbroken = solve(system, domains, &SolveOptions::default())
        .unwrap()
        .roots;
    let resumed = in_turns(rng, |saved, budget| {
        let mut options = SolveOptions::default();
        (options.checkpoint, options.budget) = (Some(saved.clone()), budget);
        Some(solve(system, domains, &options).unwrap()).filter(|found| found.stop.is_none())
    });
    assert_eq!(resumed.roots.len(), unbroken.len(), "{system:?}");
    for (a, b) in resumed.roots.iter().zip(&unbroken) {
        let meet = a
            .bounds()
            .iter()
            .zip(b.bounds())
            .all(|(a, b)| a.lo() <= b.hi() && b.lo() <= a.hi());
        assert!(meet && a.proof == b.proof, "{system:?}");
    }
}

#[test]
fn a_resumed_search_finds_the_roots_of_an_unbroken_one() {
    let mut rng = Rng::with_seed(1);
    for round in 0..30 {
        let (x, domains) = cube(&mut rng, 1);
        let equation =
            |&own: &Expr| (wave(&mut rng, &x) + (own * 3).apply(Unary::Cos) / 2).equals(0);
        let mut system: Vec<Constraint> = x.iter().map(equation).collect();
        if round % 3 == 0 && x.len() > 1 {
            system[0] = Constraint::integer(x[0] * 2);
        }
        assert_same_roots(&mut rng, &system, &domains);
        let puzzle = Puzzle::random(&mut rng);
        assert_same_roots(&mut rng, &puzzle.constraints, &puzzle.domains);
    }
}

#[test]
fn a_resumed_search_finds_the_optimum_of_an_unbroken_one() {
    let mut rng = Rng::with_seed(2);
    for round in 0..30 {
        let (x, domains) = cube(&mut rng, 2);
        let objective = Expr::sum((0..4).map(|_| wave(&mut rng, &x)));
        let constraints = [wave(&mut rng, &x).at_most(0), Constraint::integer(x[0])];
        let (constraints, mut options) = (&constraints[..round % 3], OptimizeOptions::default());
        options.all = round % 4 == 0;
        let unbroken = minimize(objective, constraints, &domains, &options).unwrap();
        let resumed = in_turns(&mut rng, |saved, budget| {
            let mut options = options.clone();
            (options.checkpoint, options.budget) = (Some(saved.clone()), budget);
            let found = minimize(objective, constraints, &domains, &options).unwrap();
            let (a, b) = (found.value(), unbroken.value());
            assert!(
                b.is_empty() || (a.lo() <= b.hi() && b.lo() <= a.hi()),
                "{objective}: {a:?} {b:?}"
            );
            Some(found).filter(|found| found.status != OptimumStatus::Stopped)
        });
        assert_eq!(resumed.status, unbroken.status, "{objective}");
    }
}

#[test]
fn a_resumed_paving_is_as_tight_as_an_unbroken_one() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..3 {
        let x = ["u", "t"].map(Expr::symbol);
        let domains = x.map(|x| Domain::new(x, -2, 2));
        let set = Predicate::Holds((wave(&mut rng, &x) + x[0] * x[1]).at_most(0));
        let unbroken = pave(&set, &domains, Some(0.1), &Budget::default())
            .unwrap()
            .volume;
        let resumed = in_turns(&mut rng, |saved, budget| {
            let found = pave_from(Some(saved), &set, &domains, Some(0.1), &budget).unwrap();
            assert!(found.volume.lo() <= unbroken.hi() && unbroken.lo() <= found.volume.hi());
            Some(found).filter(|found| found.stop.is_none())
        });
        assert!(resumed.volume.width() <= 1.2 * unbroken.width());
    }
}

#[test]
fn a_piece_rules_nothing_out() {
    let x = Expr::symbol("x");
    let (system, domains) = (
        [(x * x).apply(Unary::Sin).equals(0)],
        [Domain::new(x, 1, 30)],
    );
    let (saved, mut options) = (Checkpoint::default(), SolveOptions::default());
    (options.checkpoint, options.budget) =
        (Some(saved.clone()), Budget::default().with_max_boxes(9));
    solve(&system, &domains, &options).unwrap();
    let other = solve(&system, &[Domain::new(x, 1, 31)], &{
        let mut options = options.clone();
        options.checkpoint = saved.to_string().parse().ok();
        options
    });
    assert_eq!(
        other.unwrap_err(),
        SolveError::Checkpoint(CheckpointError::OtherProblem)
    );
    (options.checkpoint, options.budget) = (saved.divide(2).pop(), Budget::default());
    let found = solve(&system, &domains, &options).unwrap();
    assert_eq!(found.stop, Some(Stop::Piece));
    assert!(found.pending[0][0].contains(1.0) && found.pending[0][0].contains(30.0));
}

const LONG: &str =
    "len(solve({sin(x*y) == 1/3, cos(x + y^2) == y/9}, {x, y} in [-4, 4], max_boxes = most).roots)";

#[test]
fn a_damaged_or_foreign_file_is_refused_and_left_alone() {
    let path = scratch("damaged-checkpoint").join("search");
    let run = |script: &str| run_with(&["--checkpoint", path.to_str().unwrap(), "-e", script], "");
    let script = format!("most = 20; {LONG}");
    run(&script).ended_with(3);
    let good = fs::read_to_string(&path).unwrap();
    for (contents, script, message) in [
        (good[..good.len() / 2].to_owned(), &*script, "damaged"),
        (good.replacen("pending", "proved", 1), &*script, "damaged"),
        (
            good.replacen("search 1", "search 2", 1),
            &*script,
            "later surebox",
        ),
        ("my thesis".to_owned(), &*script, "not a saved search"),
        (
            good.clone(),
            &*script.replace("1/3", "1/4"),
            "another problem",
        ),
        (
            good.clone(),
            "minimize(x^2, x in [1, 2])",
            "another problem",
        ),
    ] {
        fs::write(&path, &contents).unwrap();
        let stderr = run(script).ended_with(1).stderr;
        assert!(stderr.contains(message), "{stderr}");
        assert_eq!(fs::read_to_string(&path).unwrap(), contents);
    }
    let nowhere = run_with(
        &["-e", "solve(x == 1, checkpoint = \"no/such/folder\")"],
        "",
    );
    assert!(nowhere.ended_with(1).stderr.contains("no/such/folder"));
}

/// Each file was written by its script with `most = 12`. None may ever be written again.
#[test]
fn kept_files_of_each_version_are_resumed() {
    let scripts = project_files("tests/saved", ".sb");
    assert!(!scripts.is_empty());
    for script in scripts {
        let path = scratch("kept-checkpoint").join("search");
        let kept = fs::read_to_string(script.with_extension("search")).unwrap();
        fs::write(&path, &kept).unwrap();
        let script = fs::read_to_string(&script).unwrap();
        let run = |most: &str| {
            run_with(
                &[
                    "--threads",
                    "1",
                    "--checkpoint",
                    path.to_str().unwrap(),
                    "-e",
                    most,
                    "-e",
                    &script,
                ],
                "",
            )
        };
        // With no box to spend, it writes back what it read, and adds no problem and no part.
        run("most = 0");
        let names = |text: &str| -> Vec<String> {
            let headings = text
                .lines()
                .filter(|line| line.starts_with("problem") || line.starts_with("part"));
            headings.map(str::to_owned).collect()
        };
        let again = fs::read_to_string(&path).unwrap();
        assert_eq!(names(&again), names(&kept));
        assert!(again.matches("\npending").count() * 2 >= kept.matches("\npending").count());
        run("most = 10^6").ended_with(0);
    }
}

#[cfg(unix)]
#[test]
fn a_terminated_search_is_saved() {
    let path = scratch("terminated-checkpoint").join("search");
    let endless = "solve({sin(x*y) == 1/3, cos(x + y^2) == sin(y)}, {x, y} in [-1e4, 1e4]).status; print(\"went on\")";
    let mut command = surebox();
    command.arg("--checkpoint").arg(&path).args(["-e", endless]);
    let child = command
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !path.exists() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh")
        .arg("-c")
        .arg(format!("kill {}", child.id()))
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        !output.status.success() && !String::from_utf8_lossy(&output.stdout).contains("went on")
    );
    assert!(fs::read_to_string(&path).unwrap().contains("\npending"));
}
