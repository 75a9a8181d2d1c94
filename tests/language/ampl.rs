//! AMPL models on the command line, the solver protocol, and `slack`.

use crate::support::{
    Run, assert_errors, eval, run, run_command, run_with, scratch, surebox, text,
};
use std::fs;
use std::path::Path;

/// Maximises `x + y` on the circle `x^2 + y^2 == 2`, from near the minimum. Lines end in `|` here.
const CIRCLE: &str = "g3 1 1 0|2 1 1 0 1|1 0|0 0|2 0 0|0 0 0 1|0 0 0 0 0|2 2|0 0|0 0 0 0 0\
    |C0|o0|o77|v0|o77|v1|O0 1|n0|x2|0 -1|1 -1|r|4 2|b|0 -5 5|0 -5 5|k1|1|J0 2|0 0|1 0|G0 2|0 1|1 1|";
/// `x^2 == 0.09`, with no objective.
const ROOTS: &str = "g3 1 1 0|1 1 0 0 1|1 0|0 0|1 0 0|0 0 0 1|0 0 0 0 0|1 0|0 0|0 0 0 0 0\
    |C0|o77|v0|r|4 0.09|b|3|k0|J0 1|0 0|";

fn run_in(folder: &Path, model: &str, arguments: &str, options: &str) -> Run {
    fs::write(folder.join("m.nl"), model.replace('|', "\n")).unwrap();
    let mut command = surebox();
    command.current_dir(folder).env("surebox_options", options);
    run_command(command.args(arguments.split(' ')), b"")
}

#[test]
fn a_model_is_optimised_or_solved_under_its_own_names() {
    let folder = scratch("nl_model");
    fs::write(folder.join("m.col"), "e\nflow[2]\n").unwrap();
    let result = run_in(&folder, CIRCLE, "--json m.nl", "")
        .ended_with(0)
        .last();
    result.at("vars").is("{e, flow[2]}");
    result.at("value").contains("2").narrower_than("1e-5");
    let result = run_with(&["--json", "-"], ROOTS.replace('|', "\r\n"))
        .ended_with(0)
        .last();
    result.at("roots").has_len(2).at("2.box.1").contains("3/10");
    let crossed = CIRCLE.replacen("0 -5 5", "0 1 -1", 1);
    run_in(&folder, &crossed, "--json m.nl", "")
        .ended_with(0)
        .last()
        .at("status")
        .is("infeasible");
}

#[test]
fn a_fault_shows_its_line_and_the_name_of_its_row() {
    let folder = scratch("nl_fault");
    fs::write(folder.join("m.row"), "circle\ngain\n").unwrap();
    let message = run_in(&folder, &CIRCLE.replace("|4 2|", "|5 1 1|"), "m.nl", "")
        .ended_with(1)
        .stderr;
    assert!(
        message.contains("`circle`") && message.contains("m.nl:23:1"),
        "{message}"
    );
    let message = run_in(&folder, &CIRCLE.replacen('g', "b", 1), "m.nl", "")
        .ended_with(1)
        .stderr;
    assert!(message.contains("at byte"), "{message}");
}

#[test]
fn a_client_gets_the_point_and_the_code() {
    let folder = scratch("nl_protocol");
    let answer = |model: &str, arguments: &str, options: &str| {
        run_in(&folder, model, arguments, options).ended_with(0);
        fs::read_to_string(folder.join("m.sol")).unwrap()
    };
    let solution = answer(
        CIRCLE,
        "m -AMPL timeout=600 tol 1e-12",
        "timeout=0 wantsol=1",
    );
    let lines: Vec<&str> = solution.lines().rev().collect();
    assert!(
        lines[0] == "objno 0 0" && solution.contains("the maximum lies in ["),
        "{solution}"
    );
    assert!(
        lines[1..3]
            .iter()
            .all(|value| (value.parse::<f64>().unwrap() - 1.0).abs() < 1e-5)
    );
    assert!(answer(CIRCLE, "m.nl -AMPL", "timeout=0").ends_with("objno 0 400\n"));
    assert!(
        answer(&CIRCLE.replace("|4 2|", "|4 -2|"), "m -AMPL", "").ends_with("2\n0\nobjno 0 200\n")
    );
    assert!(
        run_in(&folder, CIRCLE, "m -AMPL tl=1", "")
            .ended_with(2)
            .stderr
            .contains("`tl`")
    );
    run_in(&folder, &CIRCLE[..150], "m -AMPL", "").ended_with(1);
    assert!(!folder.join("m.sol").exists());
    assert!(
        run_with(&["-v"], "")
            .ended_with(0)
            .stdout
            .contains(env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn slack_loosens_each_constraint_by_exactly_so_much() {
    let result = eval(
        "maximize(x + y - z, {x, y, z} in [-9, 9], subject_to = {x == 1, y <= 2, z == 3}, slack = 0.1)",
    );
    result.at("value").contains("3/10").narrower_than("1e-5");
    result.at("slack").is("1/10");
    let whole = "maximize(x, x in [0, 9], subject_to = {x == floor(x), x <= 2.5})";
    let run = run_with(&["--slack", "0.25", "-e", whole], "").ended_with(0);
    assert!(
        run.stdout.starts_with("maximum = 2")
            && !run.stdout.contains("2.2")
            && run.stdout.contains("slack"),
        "{}",
        run.stdout
    );
    assert_errors(&[(
        "minimize(x, x in [0, 1], subject_to = x >= 0, slack = -1)",
        "-1",
    )]);
}

#[test]
fn only_infeasibility_by_a_hair_gets_the_hint() {
    let script =
        |third: &str| format!("minimize(x, x in [0, 1], subject_to = {{3x == 1, x == {third}}})");
    for (third, slack) in [("0.333333333333", "1e-9"), ("0.3333333", "1e-6")] {
        let run = run(&script(third)).ended_with(0);
        run.last().at("status").is("infeasible");
        assert!(
            run.stderr.contains(&format!("`slack = {slack}`")),
            "{}",
            run.stderr
        );
    }
    assert_eq!(run(&script("0.33")).ended_with(0).stderr, "");
    assert!(text("solve({3x == 1, x == 0.333333333333}, x in [0, 1])").contains("slack"));
}
