//! Minibex models on the command line.

use crate::support::{Run, run_with, scratch};

fn run_model(name: &str, content: impl AsRef<[u8]>) -> Run {
    let path = scratch(&name.replace('.', "_")).join(name);
    std::fs::write(&path, content).unwrap();
    run_with(&["--json", path.to_str().unwrap()], "")
}

const SYSTEM: &str =
    "Variables\ny in [0, 9];\nx in [0, 9];\nConstraints\nx + y = 0.3;\nx = 2*y;\nend\n";

#[test]
fn a_square_system_is_solved_in_the_declared_order_with_exact_decimals() {
    let result = run_model("square.bch", SYSTEM).ended_with(0).last();
    result.at("vars").is("{y, x}");
    result
        .at("roots")
        .has_len(1)
        .at("1.box.1")
        .contains("1/10")
        .narrower_than("1e-8");
}

#[test]
fn a_model_may_come_from_windows_or_have_any_name() {
    let windows = format!("\u{feff}{}", SYSTEM.replace('\n', "\r\n"));
    let bytes: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for run in [
        run_model("WIDE.BCH", bytes),
        run_model("system.txt", SYSTEM),
        run_with(&["--json", "-"], SYSTEM),
    ] {
        run.ended_with(0).last().at("roots.1.proof").is("unique");
    }
}

#[test]
fn an_objective_is_minimised_and_a_set_is_paved() {
    let disc =
        |goal: &str| format!("variables x[2] in [-1e8, 1e8]; {goal} constraints x'*x <= 2; end");
    run_model("goal.mbx", disc("minimize x(1) + x(2);"))
        .ended_with(0)
        .last()
        .at("value")
        .contains("-2");
    let paving = run_model("disc.bch", disc("")).ended_with(0).last();
    paving
        .at("volume")
        .contains("6.283185307179586")
        .narrower_than("0.05");
}

#[test]
fn errors_and_warnings_show_their_place() {
    let wrong = run_model("wrong.bch", SYSTEM.replace("2*y", "2*z")).ended_with(1);
    assert!(
        wrong.stderr.contains(":6:7") && wrong.stderr.contains("x = 2*z"),
        "{}",
        wrong.stderr
    );
    let odd = run_model("odd.bch", SYSTEM.replace("2*y", "y*2^3^2")).ended_with(0);
    assert!(odd.stderr.contains("warning") && odd.stderr.contains("(a^b)^c"));
}

#[test]
fn the_flags_of_ibex_are_taken_or_answered() {
    let with = |flags: &str, model: &str| {
        let arguments: Vec<&str> = flags.split(' ').chain(["--json", "-"]).collect();
        run_with(&arguments, model)
    };
    let quiet = with("-t 60 -s --rigor --eps-min 1e-12", SYSTEM).ended_with(0);
    quiet.last().at("roots.1.box").narrower_than("1e-12");
    assert_eq!(quiet.stderr, "");
    let goal = "variables x in [0, 9]; minimize sin(x) + x/9;";
    with("-r 1e-3 -a 1e-11", goal)
        .ended_with(0)
        .last()
        .at("value")
        .narrower_than("1e-11");
    with("-t 0", goal).ended_with(3);
    for (flags, status, counterpart) in [
        ("--eps-h 1e-8", 0, "--slack"),
        ("--stop-at-first", 0, "verify"),
        ("--initial-loup -5", 0, "constraint"),
        ("-o out.cov", 2, "--json"),
        ("-e 1e-6", 2, "--tol 1e-6"),
    ] {
        let run = with(flags, SYSTEM).ended_with(status);
        assert!(run.stderr.contains(counterpart), "{}", run.stderr);
    }
}

#[test]
fn quotients_with_a_removable_pole_are_smooth_at_zero() {
    for equation in [
        "sinc(x) + x = 1",
        "atanhc(x) + 9*x = 1",
        "3*atanhccc(x) + 9*x = 1",
        "diff(sinc(x), x) = 0",
    ] {
        let model = format!("variables x in [-0.5, 0.6]; constraints {equation}; end");
        let roots = run_with(&["--json", "-"], model)
            .ended_with(0)
            .last()
            .at("roots");
        roots.has_len(1).at("1.box.1").contains("0");
        roots.at("1.proof").is("unique");
    }
    for (function, at_zero) in [("-sinc", "-1"), ("atanhc", "1"), ("atanhccc", "1/3")] {
        let model = format!("variables x in [-0.5, 0.6]; minimize {function}(x);");
        let result = run_with(&["--json", "-"], model).ended_with(0).last();
        result.at("value").contains(at_zero).narrower_than("1e-6");
    }
    let model = "variables x in [-3, 3]; constraints sinc(x) = 0.5; end";
    let result = run_with(&["--json", "-"], model).ended_with(0).last();
    result
        .at("roots")
        .has_len(2)
        .at("2.box.1")
        .contains("1.8954942670339809471");
}
