//! The problem and the claim, written for a reader, who must see that they are the ones meant.

use crate::claim::{Claim, OPTIMA};
use crate::kernel::graph::{Node, Op, Sum};
use crate::kernel::interval::Interval;
use crate::kernel::problem::{Grid, Problem};
use crate::kernel::{Result, ensure};
use crate::say;
use rug::float::Round;
use rug::{Float, Integer, Rational};
use std::collections::HashSet;

/// A longer part gets a line and a name of its own. One that is used several times does so sooner.
const LONGEST_PART: usize = 2000;
const LONGEST_SHARED_PART: usize = 80;

/// How tightly a text binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

struct Texts(Vec<(String, Binding)>);

/// A fraction, as a decimal if it has a short one.
fn number(value: &Rational) -> String {
    let scaled = |places: u32| value.clone().abs() * Integer::from(Integer::u_pow_u(10, places));
    match (0..40).find(|&places| scaled(places).is_integer()) {
        None | Some(0) => value.to_string(),
        Some(places) => {
            let digits = format!("{:0>1$}", scaled(places).to_string(), places as usize + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places as usize);
            format!("{}{whole}.{fraction}", if *value < 0 { "-" } else { "" })
        }
    }
}

/// The ends as decimals, rounded outward.
pub fn ends(x: Interval) -> [String; 2] {
    [(x.lo, Round::Down), (x.hi, Round::Up)].map(|(end, round)| {
        let (is_negative, digits, exponent) = Float::with_val(53, end).to_sign_string_exp_round(10, Some(17), round);
        let (sign, digits) = (if is_negative && end != 0.0 { "-" } else { "" }, digits.trim_end_matches('0'));
        let point_after = |n: usize| format!("{:0<n$.n$}.{}", digits, digits.get(n..).unwrap_or(""));
        match exponent {
            None => sign.to_owned() + if end == 0.0 { "0" } else { "inf" },
            Some(n @ -4..=0) => format!("{sign}0.{}{digits}", "0".repeat(-n as usize)),
            Some(n @ 1..=17) => sign.to_owned() + point_after(n as usize).trim_end_matches('.'),
            Some(n) => format!("{sign}{}e{}", point_after(1).trim_end_matches('.'), n - 1),
        }
    })
}

/// Text from the file, which cannot steer a terminal.
pub fn plain(text: &str) -> String {
    let safe = |c: char| if c.is_ascii_graphic() || c.is_alphanumeric() { c } else { ' ' };
    text.chars().take(300).map(safe).collect()
}

pub fn place(names: &[String], sides: &[Interval]) -> String {
    let side = |(name, &side): (&String, &Interval)| format!("{name} in [{}]", ends(side).join(", "));
    names.iter().zip(sides).map(side).collect::<Vec<_>>().join(", ")
}

fn is_plain(letter: char) -> bool {
    letter.is_ascii() || matches!(letter, 'α'..='ξ' | 'ρ'..='ω')
}

/// A name must not read as a formula: it is a word, perhaps with indices.
fn is_name(name: &str) -> bool {
    let (word, indices) = name.strip_suffix(']').and_then(|rest| rest.split_once('[')).unwrap_or((name, ""));
    word.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && word.chars().all(|c| c.is_alphanumeric() || c == '_')
        && indices.chars().all(|c| c.is_ascii_digit() || c == ',' || c == '-')
        && (name.len() <= 200 && name != "pi" && name != "inf")
}

impl Texts {
    /// The text of `node`, in brackets unless it binds at least as tightly as `least`.
    fn of(&self, node: Node, least: Binding) -> String {
        let (text, binding) = &self.0[node];
        if *binding < least { format!("({text})") } else { text.clone() }
    }

    fn sum(&self, sum: &Sum) -> String {
        let terms = sum.exact_factors.iter().zip(&sum.terms).map(|(factor, term)| {
            let (size, term) = (factor.clone().abs(), self.of(term.1, Binding::Product));
            (*factor < 0, if size == 1 { term } else { format!("{}*{term}", number(&size)) })
        });
        let constant = Some(&sum.exact_constant).filter(|constant| !constant.is_zero() || sum.terms.is_empty());
        let parts = terms.chain(constant.map(|constant| (*constant < 0, number(&constant.clone().abs()))));
        let sign = |i: usize, is_negative| [["", "-"], [" + ", " - "]][i.min(1)][usize::from(is_negative)];
        parts.enumerate().map(|(i, (is_negative, text))| sign(i, is_negative).to_owned() + &text).collect()
    }

    fn text(&self, op: &Op) -> (String, Binding) {
        use Binding::{Atom, Power, Product};
        let whole = |node| self.of(node, Binding::Sum);
        let call = |name: &str| {
            let operands: Vec<String> = op.operands().into_iter().map(whole).collect();
            (format!("{name}({})", operands.join(", ")), Atom)
        };
        match *op {
            Op::Number(ref value, _) => {
                let text = number(value);
                let binding = if text.contains(['-', '/']) { Binding::Sum } else { Atom };
                (text, binding)
            }
            Op::Pi => ("pi".into(), Atom),
            // Other letters may be blank, or look like these or like the constant pi.
            Op::Variable(ref name) if name.chars().all(is_plain) => (name.clone(), Atom),
            Op::Variable(ref name) => (name.escape_default().to_string(), Atom),
            Op::Sum(ref sum) => (self.sum(sum), Binding::Sum),
            Op::Mul(a, b) | Op::TimesLog(a, b) => (format!("{}*{}", self.of(a, Product), self.of(b, Product)), Product),
            Op::Div(a, b) => (format!("{}/{}", self.of(a, Product), self.of(b, Power)), Product),
            Op::Power(a, n @ 0..) => (format!("{}^{n}", self.of(a, Atom)), Power),
            Op::Power(a, n) => (format!("{}^({n})", self.of(a, Atom)), Power),
            Op::Pow(..) => call("pow"),
            Op::Atan2(..) => call("atan2"),
            Op::Min(..) => call("min"),
            Op::Max(..) => call("max"),
            Op::Call(function, _) => call(function.name),
            Op::If(test, a, b) => (format!("if({} <= 0, {}, {})", whole(test), whole(a), whole(b)), Atom),
        }
    }
}

/// Prints the problem, and returns the names of its variables.
pub fn problem(problem: &Problem) -> Result<Vec<String>> {
    let (mut texts, mut parts, mut seen) = (Texts(Vec::new()), Vec::new(), HashSet::new());
    for (node, op) in problem.ops.iter().enumerate() {
        let mut text = texts.text(op);
        if let Op::Variable(name) = op {
            ensure(is_name(name) && seen.insert(name), "a variable has no proper name of its own")?;
        } else if text.0.len() > if problem.readers[node].len() > 1 { LONGEST_SHARED_PART } else { LONGEST_PART } {
            parts.push(format!("  where ${node} = {}", text.0));
            text = (format!("${node}"), Binding::Atom);
        }
        texts.0.push(text);
    }
    let text = |node: Node| texts.of(node, Binding::Sum);
    say("Problem");
    for (&node, [lo, hi]) in problem.variables.iter().zip(&problem.domains) {
        say(format!("  {} in [{}, {}]", text(node), lo.map_or("-inf".into(), text), hi.map_or("inf".into(), text)));
    }
    for (node, grid) in problem.grids.iter().enumerate() {
        match grid {
            None => {}
            Some(Grid::Whole) => say(format!("  {} is a whole number", text(node))),
            Some(Grid::Among(members)) => {
                let members: Vec<String> = members.iter().map(|member| number(&member.0)).collect();
                say(format!("  {} in {{{}}}", text(node), members.join(", ")));
            }
        }
    }
    for &(node, relation, _) in &problem.constraints {
        say(format!("  {} {} 0", text(node), ["==", "<=", "<"][relation as usize]));
    }
    problem.objective.inspect(|&node| say(format!("  objective: {}", text(node))));
    parts.iter().for_each(say);
    Ok(problem.variables.iter().map(|&node| text(node)).collect())
}

pub fn claim(claim: &Claim, names: &[String], has_objective: bool) {
    say("\nClaim (its ends are doubles, shown rounded outward)");
    let solution = if has_objective { "solution at which the objective is defined" } else { "solution" };
    match claim.roots.as_deref() {
        None => {}
        Some([]) => say(format!("  There is no {solution}.")),
        Some(_) => say(format!("  Every {solution} lies in one of these disjoint boxes.")),
    }
    for (i, (count, sides)) in claim.roots.iter().flatten().enumerate() {
        let count = ["exactly one", "at least one", "any number, or none"][*count as usize];
        say(format!("  Box {} holds {count}: {}", i + 1, place(names, sides)));
    }
    for (name, optimum) in OPTIMA.iter().zip(&claim.optima) {
        let Some(optimum) = optimum else { continue };
        say(format!("  The {name} of the objective lies in [{}].", ends(optimum.value).join(", ")));
        if !optimum.at.is_empty() {
            say(format!("  So does its value at a solution with {}", place(names, &optimum.at)));
        }
    }
    claim.omitted.iter().for_each(|text| say(format!("  Without a proof: {}", plain(text))));
}
