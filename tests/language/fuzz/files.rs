//! Random Minibex models and CSV tables.

use super::{damaged, pick};
use fastrand::Rng;

const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "-1",
    "0.5",
    "1e-8",
    "1.e3",
    "1e400",
    "pi",
    "oo",
    "2147483648",
    "99999999999999999999",
];
const SPLINTERS: &[&str] = &[
    "(", ")", "[", "]", ";", ",", ":", "=", "'", "/*", "//", " end ", " for ", " in ", "^", "é",
    "\n", "\"", "#", "{",
];

fn number(random: &mut Rng) -> &'static str {
    let count = pick(random, &[5, 5, 5, NUMBERS.len()]);
    pick(random, &NUMBERS[..count])
}

fn expression(random: &mut Rng, depth: u32) -> String {
    let inner = |random: &mut Rng| expression(random, depth - 1);
    match if depth == 0 {
        random.u8(..8)
    } else {
        random.u8(..24)
    } {
        0 | 1 => number(random).to_owned(),
        2..=6 => pick(
            random,
            &[
                "x(1)", "x(2)", "x[0]", "y", "y", "n", "c(2)", "M(1,2)", "[1,2]",
            ],
        )
        .to_owned(),
        7 => format!("{}({})", pick(random, &["x", "c", "M"]), number(random)),
        8..=15 => format!(
            "({}{}{})",
            inner(random),
            pick(random, &["+", "-", "*", "/", "^"]),
            inner(random)
        ),
        16..=18 => format!(
            "{}({})",
            pick(
                random,
                &["sin", "exp", "ln", "sqrt", "abs", "sign", "tan", "f", "-"]
            ),
            inner(random)
        ),
        19 => format!(
            "{}({},{})",
            pick(random, &["min", "max", "atan2"]),
            inner(random),
            inner(random)
        ),
        20 => format!("chi({},{},{})", inner(random), inner(random), inner(random)),
        21 => format!("sum(k=1:{},k*{})", number(random), inner(random)),
        22 => format!(
            "({}{}{})",
            inner(random),
            pick(random, &[";", ","]),
            inner(random)
        ),
        _ => pick(random, &["x'*x", "M*x", "M'", "x(1:2)", "M(:,1)"]).to_owned(),
    }
}

pub fn minibex(random: &mut Rng) -> String {
    let size = pick(
        random,
        &["2", "2", "2", "2", "2", "0", "-1", "1000000000000"],
    );
    let mut model = format!(
        "Constants\nn={size};\nc[2]=(1;2);\nM[2][2]=((1,2);(3,4));\nfunction f(z)\nreturn z^2;\nend\n"
    );
    model += &format!(
        "Variables\nx[n] in [-{},{}];\ny{};\n",
        number(random),
        number(random),
        pick(random, &["", " in [0,1]", " in [-oo,+oo]"])
    );
    if random.u8(..3) == 0 {
        model += &format!("Minimize\n{};\n", expression(random, 2));
    }
    model += "Constraints\n";
    for _ in 0..random.u8(..4) {
        let relation = format!(
            "{}{}{};",
            expression(random, 2),
            pick(random, &["=", "=", "<=", ">"]),
            expression(random, 1)
        );
        model += &if random.u8(..5) == 0 {
            format!("for i=1:{};\n{relation}\nend\n", number(random))
        } else {
            relation + "\n"
        };
    }
    model += "end\n";
    if random.u8(..3) == 0 {
        damaged(random, &model, SPLINTERS)
    } else {
        model
    }
}

#[rustfmt::skip]
const CELLS: &[&str] = &[
    "1", "-2.5", "3e2", "0", "1,5", "\"1,234.5\"", "", " ", "x", "\"a\"\"b\"", "\"two\nlines\"", "1 ± 0.1", "\"[1, 2]\"", "[2;1]", "1/0",
    "NaN", "inf", "1e99999999999", "5%", "−1", "=1+1", "имя", "2024-01-02",
];

pub fn csv(random: &mut Rng) -> String {
    let (separator, ending) = (
        pick(random, &[",", ";", "\t", " "]),
        pick(random, &["\n", "\r\n", "\r", "\n\n"]),
    );
    let (columns, variety) = (random.usize(1..4), pick(random, &[4, 8, CELLS.len()]));
    let mut table = pick(random, &["", "a,b\n", "\u{feff}", "sep=;\n", "# title\n"]).to_owned();
    for _ in 0..random.u8(..5) {
        let cells: Vec<&str> = (0..columns)
            .map(|_| pick(random, &CELLS[..variety]))
            .collect();
        table += &(cells.join(separator) + ending);
    }
    if random.u8(..3) == 0 {
        damaged(random, &table, SPLINTERS)
    } else {
        table
    }
}
