//! Runs scripts, and asserts on their results.
//!
//! ```text
//! let result = eval("solve(x^2 == 2, x in [0, 2])");
//! result.at("status").is("complete");
//! result.at("roots").has_len(1).at("1.box.1").contains("1.41421356237309504").narrower_than("1e-8");
//! assert!(error("1/0").contains("zero"));
//! ```

use rug::{Integer, Rational};
use std::io::Write;
use std::process::{Command, Stdio};

/// How one run of the binary ended.
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn surebox() -> Command {
    Command::new(env!("CARGO_BIN_EXE_surebox"))
}

/// Runs the binary with `arguments` and `input`. It must end by itself, and without a panic.
pub fn run_with(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    run_command(surebox().args(arguments), input.as_ref())
}

pub fn run_command(command: &mut Command, input: &[u8]) -> Run {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A run that does not read its input closes the pipe.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let script = String::from_utf8_lossy(&input[..input.len().min(2000)]);
    assert!(!stderr.contains("panicked"), "{script}\n{stderr}");
    let status = output
        .status
        .code()
        .unwrap_or_else(|| panic!("{script}\nended by a signal: {stderr}"));
    Run {
        status,
        stdout,
        stderr,
    }
}

/// Runs `script` with JSON output.
pub fn run(script: &str) -> Run {
    run_with(&["run", "--json", "-"], script)
}

impl Run {
    #[track_caller]
    pub fn ended_with(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        self
    }

    /// The last displayed value.
    #[track_caller]
    pub fn last(&self) -> Json {
        Json(serde_json::from_str(self.stdout.lines().last().expect("a displayed value")).unwrap())
    }
}

/// The last value of a script that must succeed.
#[track_caller]
pub fn eval(script: &str) -> Json {
    run(script).ended_with(0).last()
}

/// The text output of a script that must succeed.
#[track_caller]
pub fn text(script: &str) -> String {
    run_with(&["run", "-"], script)
        .ended_with(0)
        .stdout
        .trim_end()
        .to_owned()
}

/// The message of a script that must fail.
#[track_caller]
pub fn error(script: &str) -> String {
    run(script).ended_with(1).stderr
}

/// A real number or an infinity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Real {
    MinusInfinity,
    Finite(Rational),
    Infinity,
}

/// Reads `-1/3`, `2.5e-3` or `inf`, without the product's own reader.
pub fn real(text: &str) -> Option<Real> {
    match text {
        "-inf" => return Some(Real::MinusInfinity),
        "inf" => return Some(Real::Infinity),
        _ if text.contains('/') => return text.parse().ok().map(Real::Finite),
        _ => {}
    }
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = Rational::from([whole, fraction].concat().parse::<Integer>().ok()?);
    let exponent = exponent.parse::<i32>().ok()? - fraction.len() as i32;
    let scale = Integer::from(Integer::u_pow_u(10, exponent.unsigned_abs()));
    Some(Real::Finite(if exponent < 0 {
        digits / scale
    } else {
        digits * scale
    }))
}

/// A result. Each assertion gives it back, so that they chain.
#[derive(Clone, Debug, PartialEq)]
pub struct Json(pub serde_json::Value);

impl Json {
    /// The part at a dotted path, with lists counted from 1: `roots.1.box`.
    #[track_caller]
    pub fn at(&self, path: &str) -> Self {
        let mut value = &self.0;
        for step in path.split('.') {
            let part = step
                .parse::<usize>()
                .map_or_else(|_| value.get(step), |index| value.get(index - 1));
            let Some(part) = part else {
                panic!("no `{step}` in {value}")
            };
            value = part;
        }
        Self(value.clone())
    }

    #[track_caller]
    pub fn items(&self) -> Vec<Self> {
        self.0
            .as_array()
            .expect("a list")
            .iter()
            .cloned()
            .map(Self)
            .collect()
    }

    /// The ends of an interval; a number is both of its own.
    #[track_caller]
    pub fn ends(&self) -> (Real, Real) {
        let end = |name| real(self.0.get(name).unwrap_or(&self.0).as_str()?);
        let Some(ends) = end("lo").zip(end("hi")) else {
            panic!("{} is no interval", self.0)
        };
        ends
    }

    /// The value in the language's notation: `{1/2, [0, inf], true, complete}`.
    pub fn shown(&self) -> String {
        match &self.0 {
            serde_json::Value::String(text) => text.clone(),
            serde_json::Value::Null => "undecided".to_owned(),
            serde_json::Value::Array(_) => format!(
                "{{{}}}",
                self.items()
                    .iter()
                    .map(Self::shown)
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            value if value.get("lo").is_some() => {
                format!("[{}, {}]", self.at("lo").shown(), self.at("hi").shown())
            }
            value => value.to_string(),
        }
    }

    /// It is exactly `expected`, in the form of [`Self::shown`].
    #[track_caller]
    pub fn is(&self, expected: &str) -> &Self {
        assert_eq!(self.shown(), expected);
        self
    }

    #[track_caller]
    pub fn has_len(&self, length: usize) -> &Self {
        assert_eq!(self.items().len(), length, "{}", self.0);
        self
    }

    #[track_caller]
    pub fn holds(&self, number: &str) -> bool {
        let ((lo, hi), number) = (self.ends(), real(number).unwrap());
        lo <= number && number <= hi
    }

    #[track_caller]
    pub fn contains(&self, number: &str) -> &Self {
        assert!(self.holds(number), "{} misses {number}", self.0);
        self
    }

    #[track_caller]
    pub fn within(&self, lo: &str, hi: &str) -> &Self {
        let ends = self.ends();
        assert!(
            real(lo).unwrap() <= ends.0 && ends.1 <= real(hi).unwrap(),
            "{} exceeds [{lo}, {hi}]",
            self.0
        );
        self
    }

    /// No interval in it, at any depth of lists, is wider than `width`.
    #[track_caller]
    pub fn narrower_than(&self, width: &str) -> &Self {
        if self.0.is_array() {
            for item in self.items() {
                item.narrower_than(width);
            }
            return self;
        }
        let is_narrow = matches!(self.ends(), (Real::Finite(lo), Real::Finite(hi)) if Some(Real::Finite((&hi - &lo).into())) <= real(width));
        assert!(is_narrow, "{} is wider than {width}", self.0);
        self
    }
}

/// A new, empty folder for the test called `name`.
pub fn scratch(name: &str) -> std::path::PathBuf {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// The files under a folder of the project whose names end in `suffix`, sorted.
pub fn project_files(folder: impl AsRef<std::path::Path>, suffix: &str) -> Vec<std::path::PathBuf> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let mut files = Vec::new();
    for path in folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() {
            files.extend(project_files(&path, suffix));
        } else if path.to_string_lossy().ends_with(suffix) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// Each script gives its value, in the form of [`Json::shown`].
#[track_caller]
pub fn assert_values(cases: &[(&str, &str)]) {
    for (script, expected) in cases {
        let result = run(script);
        assert_eq!(result.status, 0, "{script}\n{}", result.stderr);
        assert_eq!(result.last().shown(), *expected, "{script}");
    }
}

/// Each script fails with a message that holds its text.
#[track_caller]
pub fn assert_errors(cases: &[(&str, &str)]) {
    for (script, expected) in cases {
        let Run { status, stderr, .. } = run(script);
        assert!(
            status == 1 && stderr.contains(expected),
            "{script:.200}\nlacks `{expected}`:\n{stderr}"
        );
    }
}
