//! Arguments, exit statuses, encodings, and output that cannot be written.

use crate::support::{run_with, surebox};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[test]
fn a_script_comes_from_an_argument_or_a_pipe() {
    assert_eq!(
        run_with(&["-e", "a = 2", "-e", "-a"], "")
            .ended_with(0)
            .stdout,
        "-2\n"
    );
    assert_eq!(run_with(&[], "1 + 1").ended_with(0).stdout, "2\n");
    assert_eq!(
        run_with(&["--json", "-"], "\"a\\\"b\"")
            .ended_with(0)
            .stdout,
        "\"a\\\"b\"\n"
    );
    assert_eq!(run_with(&[], "").ended_with(0).stdout, "");
}

#[test]
fn wrong_usage_has_its_own_status() {
    for arguments in [
        &["--bogus"][..],
        &["--threads", "0"],
        &["--tol", "nan"],
        &["--timeout", "x"],
        &["run"],
        &["-e", "1", "models"],
    ] {
        run_with(arguments, "").ended_with(2);
    }
    assert!(
        run_with(&["absent.sb"], "")
            .ended_with(1)
            .stderr
            .contains("absent.sb")
    );
    assert!(
        run_with(&["modles"], "")
            .ended_with(1)
            .stderr
            .contains("`models`")
    );
}

#[test]
fn help_completions_and_models_are_listed() {
    assert!(
        run_with(&["--help"], "")
            .ended_with(0)
            .stdout
            .contains("Examples:")
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            run_with(&["completions", shell], "")
                .ended_with(0)
                .stdout
                .contains("timeout")
        );
    }
    assert!(
        run_with(&["completions", "bash"], "")
            .stdout
            .contains("katsura")
    );
    assert!(
        run_with(&["models"], "")
            .ended_with(0)
            .stdout
            .contains("katsura")
    );
}

#[test]
fn a_script_gives_the_same_result_however_it_was_saved() {
    let script = "# size\r\nx = 3 ± 0.5\r\n2 × x";
    let utf16 = "\u{feff}"
        .encode_utf16()
        .chain(script.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin = script.chars().map(|c| c as u8).collect();
    for bytes in [
        script.into(),
        format!("\u{feff}{script}").into_bytes(),
        utf16,
        latin,
    ] {
        assert_eq!(run_with(&[], bytes).ended_with(0).stdout, "[5, 7]\n");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = surebox()
        .args(["-e", "while true; 1\nend"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = || {
        std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap()
    };
    let output = surebox().args(["-e", "1"]).stdout(full()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
    assert_eq!(
        surebox()
            .args(["-e", "1/0"])
            .stderr(full())
            .status()
            .unwrap()
            .code(),
        Some(1)
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_an_endless_loop() {
    let mut child = surebox()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(b"1\nwhile true\nend")
        .unwrap();
    BufReader::new(child.stdout.as_mut().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_solver_and_a_second_one_the_script() {
    let endless = "solve(sin(x^2) == y^2 + 2 - 2*sin(x^2)^2 - 2*cos(x^2)^2 + 1.0001, x in [1, 1e9], y in [-1, 1])";
    let mut child = surebox()
        .args(["--json", "-e", &format!("1\n{endless}.status\n{endless}")])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let press = |pause: u64| {
        std::thread::sleep(std::time::Duration::from_millis(pause));
        let kill = format!("kill -INT {}", child.id());
        std::process::Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap();
    };
    lines.next();
    press(500);
    assert_eq!(lines.next().unwrap().unwrap(), "\"stopped\"");
    press(0);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
