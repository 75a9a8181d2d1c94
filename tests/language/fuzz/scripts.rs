//! Random scripts, from the grammar and from what the reference says of each built-in.

use super::{damaged, pick};
use crate::manual::{blocks, reference};
use fastrand::Rng;

#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "0", "1", "2", "3", "(-1)", "(-2)", "(1/2)", "0.1", "7", "pi", "e", "1e-320", "1e-400", "1e308", "1e400", "(-1e308)",
    "(2^31)", "(-2^31)", "(2^63)", "(10^30)", "inf", "(-inf)", "sqrt(2)",
];
#[rustfmt::skip]
const INTERVALS: &[&str] = &[
    "[0, 1]", "[-1, 1]", "[1, 2]", "[-3, -2]", "[0, 0]", "[1, 1]", "[0, inf]", "[-inf, inf]", "[-inf, -1]", "[0, 2pi]",
    "[-1e308, 1e308]", "[1e400, 1e401]", "[0, 1e-400]", "(1 ± 1e-20)", "sin([1, 2])", "empty()",
];
#[rustfmt::skip]
const ODDITIES: &[&str] = &[
    "I", "(1 + I)", "([0, 1]*I)", "{}", "{{}}", "\"\"", "\"a.svg\"", "true", "undecided", "dual([1, 2])", "disc(1, 2)",
    "record(a = 1)", "sin", "(x -> x)", "x'", "(1..3)",
];
const SYMBOLS: &[&str] = &["x", "x", "x", "y", "y", "t", "a", "x[1]", "x[2]"];
const FUNCTIONS: &[&str] = &[
    "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "asin", "acosh", "abs", "sign", "floor",
    "tanh",
];
#[rustfmt::skip]
const SPLINTERS: &[&str] = &[
    "(", ")", "[", "]", "{", "}", ",", ";", "\n", "=", "..", ".", "'", "\"", "#", "^", "²", "√", "π", "−", "\\", " in ", " for ",
    " end ", " if ", "function ", "use ", "é", "\u{1b}", "\u{202e}", "𝛼", "1e", "->",
];

struct Builtin {
    name: String,
    parameters: Vec<String>,
    /// Each with the strings that its description quotes.
    options: Vec<(String, Vec<String>)>,
    example: String,
}

pub struct Grammar {
    builtins: Vec<Builtin>,
    /// The solvers, which have options and deserve most of the calls.
    solvers: Vec<usize>,
}

fn several(random: &mut Rng, count: usize, mut item: impl FnMut(&mut Rng) -> String) -> String {
    (0..count)
        .map(|_| item(random))
        .collect::<Vec<_>>()
        .join(", ")
}

fn list(random: &mut Rng, count: usize, item: impl FnMut(&mut Rng) -> String) -> String {
    format!("{{{}}}", several(random, count, item))
}

/// Everyday values come first in each table, and are picked more often.
fn leaning(random: &mut Rng, table: &[&str]) -> String {
    let count = if random.u8(..3) == 0 {
        table.len()
    } else {
        table.len() / 3
    };
    pick(random, &table[..count]).to_owned()
}

fn constant(random: &mut Rng) -> String {
    let table = pick(random, &[NUMBERS, NUMBERS, NUMBERS, INTERVALS]);
    leaning(random, table)
}

fn formula(random: &mut Rng, depth: u32) -> String {
    let inner = |random: &mut Rng| formula(random, depth - 1);
    match if depth == 0 {
        random.u8(..3)
    } else {
        random.u8(..12)
    } {
        0 => constant(random),
        1 | 2 => pick(random, SYMBOLS).to_owned(),
        3..=7 => format!(
            "({} {} {})",
            inner(random),
            pick(random, &["+", "-", "*", "*", "/"]),
            inner(random)
        ),
        8 => format!("{}^{}", inner(random), leaning(random, NUMBERS)),
        9 | 10 => format!("{}({})", pick(random, FUNCTIONS), inner(random)),
        _ if random.bool() => format!(
            "{}({})",
            pick(random, &["min", "max", "atan2"]),
            several(random, 2, inner)
        ),
        _ => format!(
            "piecewise({}, {})",
            relation(random, depth - 1),
            several(random, 2, inner)
        ),
    }
}

fn relation(random: &mut Rng, depth: u32) -> String {
    let left = formula(random, depth);
    match random.u8(..12) {
        0 => format!("{left} in {}", leaning(random, INTERVALS)),
        1 => format!(
            "{}(t in {}, {})",
            pick(random, &["forall", "exists"]),
            leaning(random, INTERVALS),
            relation(random, depth)
        ),
        2 => format!(
            "({} {} {})",
            relation(random, 0),
            pick(random, &["and", "or"]),
            relation(random, depth)
        ),
        _ => format!(
            "{left} {} {}",
            pick(random, &["==", "==", "==", "=", "<=", ">", "!="]),
            formula(random, depth)
        ),
    }
}

fn domains(random: &mut Rng) -> String {
    let names = pick(
        random,
        &[&["x"][..], &["x", "y"], &["x", "y", "t", "a"], &["x[1..2]"]],
    );
    names
        .iter()
        .map(|name| format!("{name} in {}", leaning(random, INTERVALS)))
        .collect::<Vec<_>>()
        .join(", ")
}

impl Grammar {
    pub fn from_reference() -> Self {
        let quoted = |text: &str| {
            text.split('"')
                .skip(1)
                .step_by(2)
                .map(|word| format!("\"{word}\""))
                .collect()
        };
        let builtin = |section: &str| {
            let (name, parameters) = section.split('`').nth(1).unwrap().split_once('(').unwrap();
            let option = |line: &str| {
                Some((
                    line.strip_prefix("| `")?
                        .split([' ', '`'])
                        .next()?
                        .to_owned(),
                    quoted(line),
                ))
            };
            Builtin {
                name: name.to_owned(),
                parameters: parameters
                    .trim_end_matches(')')
                    .split_terminator(", ")
                    .map(str::to_owned)
                    .collect(),
                options: section.lines().filter_map(option).collect(),
                example: blocks(section)[0].1.to_owned(),
            }
        };
        let builtins: Vec<Builtin> = reference().split("\n### ").skip(1).map(builtin).collect();
        let solvers = (0..builtins.len())
            .filter(|&index| !builtins[index].options.is_empty())
            .collect();
        Self { builtins, solvers }
    }

    fn builtin(&self, random: &mut Rng) -> &Builtin {
        &self.builtins[if random.bool() {
            pick(random, &self.solvers)
        } else {
            random.usize(..self.builtins.len())
        }]
    }

    /// Any value at all.
    fn value(&self, random: &mut Rng, depth: u32) -> String {
        let inner = |random: &mut Rng| self.value(random, depth - 1);
        let size = random.usize(1..4);
        match if depth == 0 {
            random.u8(..4)
        } else {
            random.u8(..14)
        } {
            0 => pick(random, ODDITIES).to_owned(),
            1 | 2 => constant(random),
            3 | 4 => formula(random, depth),
            5 => format!("({})", relation(random, depth - 1)),
            6 => list(random, size, inner),
            7 => list(random, size, |random| list(random, size, constant)),
            8 => format!("{}[{}]", inner(random), several(random, size.min(2), inner)),
            9 => format!(
                "{{{} for a in {}}}",
                inner(random),
                pick(random, &["1..3", "{}", "{x, [0, 1]}"])
            ),
            10 => self.call(random, depth - 1),
            _ => format!(
                "({} {} {})",
                inner(random),
                pick(
                    random,
                    &["+", "-", "*", "/", "^", "±", "<", "==", "in", "or", ".."]
                ),
                inner(random)
            ),
        }
    }

    /// An argument that suits the parameter's name, mostly.
    fn argument(&self, random: &mut Rng, parameter: &str, size: usize, depth: u32) -> String {
        match parameter.trim_end_matches(['?', '.', '…']) {
            _ if random.u8(..12) == 0 => self.value(random, depth),
            "relations" | "equations" | "subject_to" => {
                list(random, size, |random| relation(random, depth))
            }
            "domains" => domains(random),
            "domain" | "limits" => format!("x in {}", leaning(random, INTERVALS)),
            "span" => format!("t in {}", leaning(random, INTERVALS)),
            "conditions" => format!(
                "{{x(0) == {}, y(0) in {}}}",
                constant(random),
                leaning(random, INTERVALS)
            ),
            "x0" => constant(random),
            "params" => format!("{{a in {}}}", leaning(random, INTERVALS)),
            "f" | "p" | "expr" => formula(random, depth + 1),
            "fs" | "polys" | "basis" => list(random, size, |random| formula(random, depth)),
            "x" if random.bool() => "x".to_owned(),
            "vars" | "unknowns" | "vars_to_remove" => {
                pick(random, &["{x}", "{x, y}", "{y, x, t, a}"]).to_owned()
            }
            "A" | "B" | "X" => list(random, size, |random| list(random, size, constant)),
            "b" | "y" | "v" | "list" | "from" => list(random, size, constant),
            "guess" | "assignments" | "centre" => {
                format!("{{x = {}, y = {}}}", constant(random), constant(random))
            }
            "tol" => pick(random, &["1e-3", "1e-9", "1e-30", "1e-400", "10", "inf"]).to_owned(),
            "timeout" => pick(random, &["0", "0.01"]).to_owned(),
            "n" | "digits" | "steps" | "order" | "max_boxes" => {
                pick(random, &["0", "1", "2", "5", "30", "10^12"]).to_owned()
            }
            "all" | "complex" | "groebner" | "precondition" | "symmetric" => {
                random.bool().to_string()
            }
            _ => self.value(random, depth),
        }
    }

    fn options(&self, random: &mut Rng, builtin: &Builtin) -> Vec<String> {
        let mut options = Vec::new();
        for (name, words) in &builtin.options {
            match words.len() {
                _ if random.usize(..builtin.options.len() + 1)
                    > usize::from(!words.is_empty()) * 3 => {}
                0 => options.push(format!("{name} = {}", self.argument(random, name, 2, 1))),
                count => options.push(format!("{name} = {}", words[random.usize(..count)])),
            }
        }
        options
    }

    pub fn call(&self, random: &mut Rng, depth: u32) -> String {
        let (builtin, size) = (self.builtin(random), random.usize(1..4));
        let mut arguments: Vec<String> = builtin
            .parameters
            .iter()
            .map(|name| self.argument(random, name, size, depth))
            .collect();
        if builtin
            .parameters
            .last()
            .is_some_and(|name| name.ends_with('?'))
            && random.bool()
        {
            arguments.pop();
        }
        if builtin.parameters.iter().any(|name| name == "conditions") && random.u8(..4) > 0 {
            arguments[0] = format!(
                "{{x' == {}, y' == {}}}",
                formula(random, depth),
                formula(random, depth)
            );
        }
        arguments.extend(self.options(random, builtin));
        format!("{}({})", builtin.name, arguments.join(", "))
    }

    /// The example of a built-in, with other numbers, functions of its symbols, and options.
    pub fn varied_example(&self, random: &mut Rng) -> String {
        let builtin = self.builtin(random);
        let pieces: Vec<&str> = builtin
            .example
            .split_inclusive(|c: char| !c.is_alphanumeric() && c != '.')
            .collect();
        let mut script = String::new();
        for piece in &pieces {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            script += &match word {
                _ if random.usize(..pieces.len()) > 3 => word.to_owned(),
                "x" | "y" | "u" | "t" if !piece.ends_with(['(', '\'', '[']) => {
                    format!("{}({word})", pick(random, FUNCTIONS))
                }
                _ if word.parse::<f64>().is_ok() => constant(random),
                _ => word.to_owned(),
            };
            script += &piece[word.len()..];
        }
        match (
            script.strip_suffix(')'),
            self.options(random, builtin).first(),
        ) {
            (Some(start), Some(option)) => format!("{start}, {option})"),
            _ => script,
        }
    }

    fn statement(&self, random: &mut Rng, depth: u32) -> String {
        let (value, name) = (self.value(random, 2), pick(random, &["a", "x", "v", "e"]));
        let block = |random: &mut Rng| {
            format!(
                "{}\n{}",
                self.statement(random, depth - 1),
                self.statement(random, depth - 1)
            )
        };
        match if depth == 0 {
            random.u8(..6)
        } else {
            random.u8(..10)
        } {
            0 => format!("{name} = {value}"),
            1 => format!("v = {{1, {{2, 3}}}}; v[{}] = {value}", constant(random)),
            2 => format!("f({name}) = {value}\nf({})", self.value(random, 1)),
            3 => format!("print({value})"),
            4 => format!("precision({})", pick(random, &["2", "24", "200"])),
            5 => value,
            6 => format!(
                "if {value}\n{}\nelse\n{}\nend",
                block(random),
                block(random)
            ),
            7 => format!("for {name} in 1..3\n{}\nend", block(random)),
            8 => format!("while true\n{}\nbreak\nend", block(random)),
            _ => format!(
                "function g({name})\n{}\nreturn {value}\nend\ng({})",
                block(random),
                constant(random)
            ),
        }
    }

    pub fn program(&self, random: &mut Rng) -> String {
        let program = format!(
            "{}\n{}",
            self.statement(random, 1),
            self.statement(random, 0)
        );
        // Damage to a `while` loop could leave one that rightly never ends.
        if random.u8(..3) == 0 && !program.contains("while") {
            damaged(random, &program, SPLINTERS)
        } else {
            program
        }
    }
}
