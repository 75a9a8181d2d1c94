//! Certificates, as surebox writes them and as `surebox-check` judges them.

use crate::support::{Run, project_files, run_command, run_with, scratch};
use fastrand::Rng;
use std::fs;
use std::path::Path;
use std::process::Command;

fn check(certificate: impl AsRef<[u8]>) -> Run {
    let mut checker = Command::new(env!("CARGO_BIN_EXE_surebox-check"));
    run_command(checker.arg("-"), certificate.as_ref())
}

/// Runs `script` with `flags` and a certificate in `folder`, and gives that too.
fn certified_with(folder: &Path, flags: &[&str], script: &str) -> (Run, String) {
    let path = folder.join("proof");
    let arguments = [
        "run",
        "--json",
        "--certificate",
        path.to_str().unwrap(),
        "-",
    ];
    let run = run_with(&[&arguments, flags].concat(), script);
    (run, fs::read_to_string(path).unwrap())
}

fn certified(folder: &Path, script: &str) -> (Run, String) {
    certified_with(folder, &["--threads", "1"], script)
}

/// The certificate of `script`, which must prove the whole answer.
#[track_caller]
fn proved(folder: &Path, script: &str) -> String {
    let (run, certificate) = certified(folder, script);
    assert!(
        run.status == 0 && !run.stderr.contains("certificate"),
        "{script}\n{}",
        run.stderr
    );
    let verdict = check(&certificate);
    assert_eq!(verdict.status, 0, "{script}\n{}", verdict.stdout);
    certificate
}

#[track_caller]
fn assert_says(certificate: &str, parts: &[&str]) {
    let text = check(certificate).stdout;
    for part in parts {
        assert!(text.contains(part), "no `{part}` in\n{text}");
    }
}

#[test]
fn the_checker_is_small_and_uses_nothing_of_the_library() {
    let mut lines = 0;
    for file in project_files("src/check", ".rs") {
        let text = fs::read_to_string(&file).unwrap();
        lines += text.lines().count();
        for word in ["surebox::", "#[path", "include", "extern crate"] {
            assert!(!text.contains(word), "{} has `{word}`", file.display());
        }
        for path in text
            .lines()
            .filter_map(|line| line.trim().strip_prefix("use "))
        {
            let root = path.split("::").next().unwrap();
            let known = ["std", "rug", "crate", "super", "kernel", "Shape", "Binding"];
            assert!(known.contains(&root), "{} uses `{root}`", file.display());
        }
    }
    assert!((1000..=2500).contains(&lines), "{lines} lines");
}

#[test]
fn the_checker_shows_the_problem_and_the_claim() {
    let folder = scratch("certificate_shown");
    let script = "solve({x^2 + y^2 == 1, y == x^2, x < 0.9}, x in [-2, pi], y in [-0.1, 2])";
    assert_says(
        &proved(&folder, script),
        &[
            "x in [-2, pi]",
            "y in [-0.1, 2]",
            "x^2 + y^2 - 1 == 0",
            "x - 0.9 < 0",
            "Box 2 holds exactly one: x in [0.786151377757423",
            "proved:     there is no other solution",
            "PROVED",
        ],
    );
}

#[test]
fn answers_of_each_kind_are_proved() {
    let folder = scratch("certificate_kinds");
    for script in [
        "solve(x^2 == -1)",
        "solve(exp(x) == x + 2)",
        "solve(x^2 - 2x + 1 == 0)",
        "minimize(x^2 + x*y + y^2 - x)",
        "minimize(sum(x[i]^4 - 16x[i]^2 + 5x[i] for i in 1..6), x[1..6] in [-5, 5], max_boxes = 300)",
        "maximize(sin(3x) - x^2/9 + y + z, x in [-5, 5], y in [-2, 2], z in [-2, 2], subject_to = {y^2 + z^2 <= 1})",
        "solve(x^3 - x^2 == 5)",
        "solve(x*(x - 1/3) == 0, x in [0, 1/3])",
        "solve({x == y, x^2 + y^2 == 2, x + y == 2}, x in [-9, 9], y in [-9, 9])",
        "solve(tan(x) == x, x in [1, 8])",
        "solve(1/x + log(x) == 2, x in [-1, 9])",
        "solve((x - 1)^2*(x + 1) == 0, x in [-3, 3])",
        "solve(x^y == 2 and atan2(y, x) == 0.7, x in [0.5, 4], y in [0.5, 4])",
        "solve(max(x, x^2) + min(x, 0) == 3, x in [-5, 5])",
        "solve({m^2 + n^2 == 25, m == floor(m), n == floor(n)}, m in [0, 9], n in [-9, 9])",
        "solve({x^2 == n, n in {1/10, 2}}, x in [0, 9], n in [0, 9])",
        "minimize(x + y, x in [-2, 2], y in [-2, 2], subject_to = {x^2 + y^2 == 2})",
        "minimize(x, x in [0, 1], subject_to = {x^2 > 2})",
        "minimize(x*log(x), x in [0, 1])",
        "minimize(x^4 - 3x^2 + x)",
        "minimize((x - 1/3)^2 + 1e-9*(y^2 - y), x in [0, 1], y in [0, 1])",
        "maximize(x*sin(x), x in [-10, 10])",
        "maximize(5m + 4n, m in [0, 9], n in [0, 9], subject_to = {6m + 4n <= 25, m + 2n <= 6, m == floor(m), n == floor(n)})",
        "range(x - x^2, x in [0, 2])",
        "range([1, 2]*x + sqrt(x), x in [-1, 2])",
    ] {
        proved(&folder, script);
    }
}

#[test]
fn every_function_reaches_the_checker() {
    let folder = scratch("certificate_functions");
    for function in surebox::Unary::ALL {
        let name = function.name();
        let (lo, hi) = if name == "acosh" {
            (1.1, 1.9)
        } else {
            (0.1, 0.9)
        };
        let script = format!(
            "range({name}(x) - x^2, x in [{lo}, {hi}])\nsolve({name}(x) + 9x == {name}({lo} + 0.3) + 9*{lo} + 3, x in [{lo}, {hi}])"
        );
        assert_eq!(proved(&folder, &script).matches("\nend\n").count(), 2);
    }
}

#[test]
fn the_answer_is_what_the_certificate_claims() {
    let folder = scratch("certificate_claim");
    let script = "minimize(exp(x) - 3x + y^2 - x*y, x in [-3, 3], y in [-3, 3], tol = 1e-7)";
    let (run, certificate) = certified(&folder, script);
    let value = run.last().at("value");
    value.narrower_than("3e-7");
    let claim = certificate
        .lines()
        .find(|line| line.starts_with("minimum "))
        .unwrap();
    for end in claim.split(' ').skip(1).take(2) {
        value.contains(
            &rug::Rational::from_f64(end.parse().unwrap())
                .unwrap()
                .to_string(),
        );
    }
    check(&certificate).ended_with(0);
}

#[test]
fn a_tiny_optimum_keeps_its_digits() {
    let folder = scratch("certificate_units");
    let (run, certificate) = certified(
        &folder,
        "minimize(1e-21*(x^4 - x*y + y^2), x in [-9, 9], y in [-9, 9], max_boxes = 500)",
    );
    run.last()
        .at("value")
        .contains("-1.5625e-23")
        .narrower_than("2e-29");
    check(certificate).ended_with(0);
}

/// An expression with every kind of operation, smooth or not, and defined everywhere or not.
fn random_expr(random: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        let (name, factor, offset) = (
            ["x", "y"][random.usize(..2)],
            random.i32(1..9),
            random.i32(-5..5),
        );
        return format!("({name}*{factor}/7 + {offset}/3)");
    }
    let (a, b) = (
        random_expr(random, depth - 1),
        random_expr(random, depth - 1),
    );
    match random.u8(..9) {
        0 | 1 => format!("({a} - 2*{b})"),
        2 | 3 => format!("({a}*{b})"),
        4 => format!("({a}/{b})"),
        5 => format!("({a}^({}/2) - {b})", random.i32(-3..9)),
        6 => format!("{}({a}, {b})", ["min", "max", "atan2"][random.usize(..3)]),
        _ => format!(
            "({}({a}) + {b})",
            random.choice(surebox::Unary::ALL).unwrap().name()
        ),
    }
}

#[test]
fn on_random_problems_the_checker_accepts_just_what_surebox_says_is_proved() {
    let (folder, mut random, mut accepted) = (scratch("certificate_random"), Rng::with_seed(4), 0);
    for round in 0..40 {
        let (f, g) = (random_expr(&mut random, 2), random_expr(&mut random, 1));
        let rest = "x in [-1, 2], y in [0.5, 3], max_boxes = 150";
        let script = match round % 2 {
            0 => format!("minimize({f}, {rest}, subject_to = {{{g} <= 1}})"),
            _ => format!("solve({{{f} == x, {g} == y - 1}}, {rest})"),
        };
        let (run, certificate) = certified(&folder, &script);
        if run.stderr.contains("has no real value") {
            continue;
        }
        let (verdict, has_gap) = (
            check(certificate),
            run.stderr.contains("the certificate does not prove"),
        );
        assert!(
            !verdict.stdout.contains("REFUSED") && has_gap == (verdict.status == 1),
            "{script}\n{}",
            verdict.stdout
        );
        accepted += usize::from(!has_gap);
    }
    assert!(accepted >= 25, "{accepted}");
}

#[test]
fn both_programs_say_what_is_not_proved() {
    let folder = scratch("certificate_gaps");
    for (script, warning, verdict) in [
        (
            "solve((3x - 1)^2*(x + 1) == 0, x in [-3, 3])",
            "box 2",
            "NOT proved: box 2 holds at most one solution",
        ),
        (
            "solve(x^2 + y^2 <= 1, x in [-2, 2], y in [-2, 2])",
            "infinitely many",
            "proved:     there is no other solution\n",
        ),
        (
            "solve(x/x + x == 1, x in [-1, 1])",
            "leave some boxes open",
            "proved:     there is no solution, unless at x in [",
        ),
        (
            "solve(x^2 == 2, x in [0, 2], digits = 40)",
            "digits",
            "proved:     there is no other solution\n",
        ),
        (
            "solve(x^2 == -1, complex = true)",
            "complex",
            "NOT proved: any of the answer",
        ),
        (
            "solve(x == [1, 2], x in [0, 3])",
            "interval coefficients",
            "NOT proved: any of the answer",
        ),
        (
            "solve(sin(x) == 0.3, x in [0, 99], max_boxes = 1)",
            "stopped",
            "NOT proved: any of the answer",
        ),
        (
            "minimize(x, x in [-inf, 0])",
            "unbounded",
            "NOT proved: that the objective is unbounded",
        ),
        (
            "minimize(x^2, x in [-1, 1], all = true)",
            "minimizers",
            "proved:     the minimum is at least 0",
        ),
        (
            "range(x^2, x in [0, 1], form = \"natural\")",
            "form",
            "NOT proved: any of the answer",
        ),
    ] {
        let (run, certificate) = certified(&folder, script);
        let said = run
            .stderr
            .lines()
            .find(|line| line.contains("the certificate does not prove"));
        assert!(
            said.is_some_and(|line| line.contains(warning)),
            "{script}\n{}",
            run.stderr
        );
        check(&certificate).ended_with(1);
        assert_says(
            &certificate,
            &[&format!("  {verdict}"), "NOT PROVED in full"],
        );
    }
}

#[test]
fn a_search_that_is_stopped_leaves_its_cases_open() {
    let folder = scratch("certificate_stopped");
    // Algebra solves this without a box.
    let script = "solve({x^3 - y == 1/7, y^3 - 5y == x}, x in [-9, 9], y in [-9, 9], groebner = true, max_boxes = 2)";
    let (run, certificate) = certified(&folder, script);
    assert!(
        run.stderr.contains("no other solution (the limit on boxes"),
        "{}",
        run.stderr
    );
    check(&certificate).ended_with(1);
    assert_says(
        &certificate,
        &[
            "NOT proved: there is no other solution",
            "proved:     what is claimed of",
        ],
    );
}

#[test]
fn several_threads_write_one_proof() {
    let folder = scratch("certificate_threads");
    let script = "solve({sin(3x + y) == y/9, cos(2y - x) == x/7}, x in [-3, 3], y in [-3, 3])";
    let (run, certificate) = certified_with(&folder, &["--threads", "4"], script);
    assert!(run.last().at("roots").items().len() > 10);
    check(certificate).ended_with(0);
}

#[test]
fn only_a_certificate_is_overwritten() {
    let folder = scratch("certificate_files");
    let path = folder.join("proof");
    let script = format!(
        "solve(x^2 == 2, x in [0, 2], certificate = {:?})",
        path.to_str().unwrap()
    );
    for _ in 0..2 {
        run_with(&["-e", &script], "").ended_with(0);
        assert_eq!(
            fs::read_to_string(&path)
                .unwrap()
                .matches("\nend\n")
                .count(),
            1
        );
    }
    let (run, certificate) = certified(&folder, "1 + 1");
    assert!(run.stderr.contains("the certificate is empty") && certificate.is_empty());
    check(certificate).ended_with(1);
    fs::write(&path, "a year's work").unwrap();
    for (run, text) in [
        certified(&folder, "1"),
        (
            run_with(&["-e", &script], ""),
            fs::read_to_string(&path).unwrap(),
        ),
    ] {
        assert!(run.ended_with(1).stderr.contains("is no certificate"));
        assert_eq!(text, "a year's work");
    }
}

#[test]
fn the_kept_certificates_are_accepted() {
    let files = project_files("tests/saved", ".certificate");
    let kept: String = files
        .iter()
        .map(|file| fs::read_to_string(file).unwrap())
        .collect();
    let rules = "whole among identity exists unique attain propagate slice relax cut combine split empty inside";
    for rule in rules.split(' ') {
        assert!(kept.contains(&format!("\n{rule}")), "no `{rule}` is kept");
    }
    check(&kept).ended_with(0);
    assert_says(
        &kept.replace("certificate 1", "certificate 2"),
        &["REFUSED", "version"],
    );
}

/// A script whose roots are `x` in `planted` with `y = x/2`, or whose minimum is `planted[0] / 8`.
fn planted_script(planted: [i32; 3], is_minimum: bool) -> String {
    let [a, b, c] = planted;
    let domains = "x in [-5, 5], y in [-5, 5]";
    match is_minimum {
        true => format!(
            "minimize(expand((x - {b}/8)^2*(2 + x^2)) + (1 - cos(y - x)) + {a}/8, {domains}, subject_to = {{x*y <= 26 + {c}/99}})"
        ),
        false => format!(
            "solve({{expand((8x - {a})*(8x - {b})*(8x - {c})) == 2y - x, exp(2y - x) + 2y - x == 1}}, {domains})"
        ),
    }
}

/// Changes a number, drops or repeats a line, or closes a case early.
fn damage(random: &mut Rng, lines: &mut Vec<String>, from: usize) {
    let place = random.usize(from..lines.len());
    match random.u8(..5) {
        0 => drop(lines.remove(place)),
        1 => lines.insert(place, lines[random.usize(from..lines.len())].clone()),
        2 => lines[place] = ["empty", "inside 0", "open"][random.usize(..3)].to_owned(),
        _ => {
            let mut words: Vec<String> = lines[place].split(' ').map(str::to_owned).collect();
            let word = random.choice(&mut words).unwrap();
            let start = word.find([':', '=']).map_or(0, |place| place + 1);
            let others = [
                "0",
                "1",
                "-1",
                "3",
                "1e308",
                "-1e308",
                "5e-324",
                "inf",
                "NaN",
                "1/0",
                "0.37",
                "99999999999999999999",
            ];
            word.replace_range(start.., random.choice(others).unwrap());
            lines[place] = words.join(" ");
        }
    }
}

#[test]
fn no_damage_gets_a_false_claim_accepted() {
    let (folder, mut random) = (scratch("certificate_damage"), Rng::with_seed(17));
    let lines_of = |text: &str| text.lines().map(str::to_owned).collect::<Vec<_>>();
    let status = |lines: &[String]| check(lines.join("\n") + "\n").status;
    for round in 0..6 {
        let is_minimum = round % 2 == 1;
        let planted = [random.i32(-30..-10), random.i32(-9..9), random.i32(10..30)];
        let honest = lines_of(&proved(&folder, &planted_script(planted, is_minimum)));
        let find = |lines: &[String], start: &str| {
            lines
                .iter()
                .position(|line| line.starts_with(start))
                .unwrap()
        };
        let (claim, proof) = (find(&honest, "claim"), find(&honest, "proof"));

        // A constant of the problem is changed, which moves the answer.
        let moved = [planted[0] - 1, planted[1], planted[2]];
        let other = lines_of(&proved(&folder, &planted_script(moved, is_minimum)));
        let mut false_claims = vec![[&other[..find(&other, "claim")], &honest[claim..]].concat()];
        let mut changed = honest.clone();
        if is_minimum {
            // The lower bound is above the planted minimum, and then the upper one below it.
            let least = f64::from(planted[0]) / 8.0;
            let point: Vec<&str> = honest[claim + 1].split(' ').skip(3).collect();
            for (lo, hi) in [(least + 1e-9, least + 1.0), (least - 1.0, least - 1e-9)] {
                changed[claim + 1] = format!("minimum {lo} {hi} {}", point.join(" "));
                false_claims.push(changed.clone());
            }
        } else {
            // The last root is left out, with its cases given to another or called empty.
            changed.remove(proof - 1);
            changed.retain(|line| !line.starts_with("exists 2") && !line.starts_with("unique 2"));
            for closing in ["inside 1", "empty"] {
                false_claims.push(
                    changed
                        .iter()
                        .map(|line| line.replace("inside 2", closing))
                        .collect(),
                );
            }
            // One box is said to hold exactly one of two roots.
            let mut merged = false_claims[1].clone();
            merged[proof - 2] =
                format!("root unique {} 5 -5 5", f64::from(planted[1]) / 8.0 - 0.01);
            false_claims.push(merged);
        }
        for lie in false_claims {
            assert_eq!(status(&lie), 1, "{}", lie.join("\n"));
            for _ in 0..8 {
                let mut lines = lie.clone();
                (0..random.u8(1..4))
                    .for_each(|_| damage(&mut random, &mut lines, find(&lie, "proof") + 1));
                assert_eq!(status(&lines), 1, "{}", lines.join("\n"));
            }
        }

        // A leaf is dropped, or the file is cut short.
        let last_case = honest
            .iter()
            .rposition(|line| line.starts_with("case"))
            .unwrap();
        assert_eq!(
            status(&[&honest[..last_case], &["end".to_owned()]].concat()),
            1
        );
        assert_eq!(status(&honest[..random.usize(..honest.len())]), 1);
        // Whatever else happens to it, the checker gives a verdict.
        for _ in 0..20 {
            let mut lines = honest.clone();
            damage(&mut random, &mut lines, 0);
            assert!(status(&lines) <= 1);
        }
    }
}

#[test]
fn a_proof_cannot_change_its_problem() {
    let start = "surebox certificate 1\n1 number 1\n2 variable x 0 1\n";
    let finish = "search solutions\ncase 0\npropagate\nempty\nend\n";
    for (statement, steps, reason) in [
        ("", "3 sum -2 1 2\n4 sqrt 3\n", "may be undefined"),
        ("", "3 sum -2 1 2\nidentity 3\n", "does not expand to zero"),
        ("", "require 1 == 0\n", "known word"),
        ("", "3 variable y 1 0\n", "cannot add a variable"),
        ("3 variable x 0 1\n", "", "proper name"),
        ("3 variable x+1 0 1\n", "", "proper name"),
        ("3 sin 3\n", "", "no item 3"),
        // The branch that is undefined is never taken.
        (
            "3 sum -2 1 2\n4 sqrt 3\n5 if 3 0 4\nrequire 5 == 0\n",
            "",
            "not proved to be empty",
        ),
    ] {
        let certificate = format!("{start}{statement}claim\nsolutions\nproof\n{steps}{finish}");
        check(&certificate).ended_with(1);
        assert_says(&certificate, &["REFUSED", reason]);
    }
    assert!(
        check(b"\xff\xfe\n")
            .ended_with(1)
            .stdout
            .contains("REFUSED: line 1")
    );
}

#[test]
fn a_root_needs_the_hypotheses_of_its_theorem() {
    for (statement, claim, steps, reason) in [
        // x/x - 1 + x is undefined at its only candidate.
        (
            "2 div 1 1\n3 sum -1 1 2 1 1\nrequire 3 == 0",
            "exists -1 1",
            "exists 0 1=0",
            "undefined",
        ),
        // x + floor(x) - 3/2 jumps over zero.
        (
            "2 floor 1\n3 sum -3/2 1 2 1 1\nrequire 3 == 0",
            "exists 0 2",
            "exists 0 3=0 0.4 1.6",
            "not smooth",
        ),
        (
            "2 power 1 2\n3 sum -1 1 2\nrequire 3 == 0",
            "unique -2 3",
            "unique 0 3=0 -2 3",
            "regular",
        ),
        (
            "2 sum -1 1 1\nrequire 2 <= 0",
            "unique 0 2",
            "unique 0 2=0 0 2",
            "need not hold",
        ),
        ("whole 1", "unique 0 1", "unique 0 1=0", "another value"),
        ("whole 1", "exists 0 1", "exists 0 1=1/2", "whole"),
        ("require 1 < 0", "exists -1 1", "exists 0 1=0", "condition"),
        (
            "require 1 == 0",
            "exists 1 2",
            "exists 0 1=0",
            "not in the claimed box",
        ),
    ] {
        let certificate = format!(
            "surebox certificate 1\n1 variable x -inf inf\n{statement}\nclaim\nsolutions\nroot {claim}\nproof\n{steps}\nend\n"
        );
        assert_says(&certificate, &["REFUSED", reason]);
    }
}
