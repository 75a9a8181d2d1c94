//! The problem that a certificate states, and the identities that its proof adds.

use super::functions::{ALL, LOG};
use super::graph::{Node, Op, Sum};
use super::interval::{EMPTY, Interval, ZERO};
use super::words::{Words, index, parse, quoted};
use super::{Result, ensure, exact};
use rug::Rational;

const MAX_NODES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Equal,
    AtMost,
    Below,
}

/// The first node is in this relation to the second.
pub type Condition = (Node, Relation, Node);

/// The values that a discrete node may have.
pub enum Grid {
    Whole,
    Among(Vec<(Rational, Interval)>),
}

impl Grid {
    pub fn has(&self, value: &Rational) -> bool {
        match self {
            Self::Whole => value.is_integer(),
            Self::Among(members) => members.iter().any(|member| member.0 == *value),
        }
    }

    /// Holds the members that lie in `range`.
    pub fn round(&self, range: Interval) -> Interval {
        match self {
            Self::Whole => range.whole_numbers(),
            Self::Among(members) => members.iter().fold(EMPTY, |hull, member| hull.hull(member.1.meet(range))),
        }
    }
}

/// A solution is a point at which the conditions and grids hold, and their nodes and the objective
/// are defined.
#[derive(Default)]
pub struct Problem {
    pub ops: Vec<Op>,
    pub variables: Vec<Node>,
    /// The ends of each variable's domain, where they are finite. They are among the conditions too.
    pub domains: Vec<[Option<Node>; 2]>,
    pub conditions: Vec<Condition>,
    /// The conditions that are no ends of domains. Each compares with node 0.
    pub constraints: Vec<Condition>,
    pub grids: Vec<Option<Grid>>,
    pub objective: Option<Node>,
    /// Nodes that are proved to be zero at every solution.
    pub identities: Vec<Node>,
    /// Whether a node is defined at every solution. One that only a branch reads may not be.
    pub is_required: Vec<bool>,
    /// For each node, those of which it is an operand.
    pub readers: Vec<Vec<Node>>,
}

impl Problem {
    /// The problem that has only node 0.
    pub fn blank() -> Self {
        let ops = vec![Op::Number(Rational::new(), ZERO)];
        Self { ops, grids: vec![None], is_required: vec![true], readers: vec![Vec::new()], ..Self::default() }
    }

    /// Takes one line of the statement.
    pub fn state(&mut self, line: &str) -> Result<()> {
        let mut words = Words::new(line);
        let first = words.word()?;
        if !["require", "whole", "among", "objective"].contains(&first) {
            return self.define(first, &mut words).map(drop);
        }
        let node = words.index(self.ops.len())?;
        self.require(node);
        match first {
            "require" => {
                let relation = match (words.word()?, words.word()?) {
                    ("==", "0") => Relation::Equal,
                    ("<=", "0") => Relation::AtMost,
                    ("<", "0") => Relation::Below,
                    _ => return Err("expected `== 0`, `<= 0` or `< 0`".into()),
                };
                self.conditions.push((node, relation, 0));
                self.constraints.push((node, relation, 0));
            }
            "objective" => ensure(self.objective.replace(node).is_none(), "a second objective")?,
            _ => {
                let member =
                    |words: &mut Words| words.rational().map(|value| (value.clone(), Interval::around(&value)));
                let grid = match first {
                    "whole" => Grid::Whole,
                    _ => Grid::Among(words.all(member)?),
                };
                ensure(self.grids[node].replace(grid).is_none(), "a node has two sets of values")?;
            }
        }
        words.end()
    }

    /// Takes a line of the proof that defines a further node, or finds one to be identically zero.
    /// Such a node is a polynomial in required ones, so it rules out no solution.
    pub fn extend(&mut self, line: &str) -> Result<()> {
        let mut words = Words::new(line);
        let first = words.word()?;
        if first == "identity" {
            let node = words.index(self.ops.len())?;
            let is_zero = exact::expand(&self.ops, &[node], &[])[0].is_zero();
            ensure(is_zero && self.is_required[node], "the node does not expand to zero")?;
            self.identities.push(node);
            return words.end();
        }
        ensure(!line.contains("variable"), "a proof cannot add a variable")?;
        let node = self.define(first, &mut words)?;
        let op = &self.ops[node];
        let is_total = matches!(op, Op::Sum(_) | Op::Mul(..) | Op::TimesLog(..) | Op::Power(_, 0..));
        self.is_required[node] = is_total && op.operands().iter().all(|&a| self.is_required[a]);
        ensure(self.is_required[node], "a node of the proof may be undefined")
    }

    fn require(&mut self, node: Node) {
        let mut stack = vec![node];
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut self.is_required[node], true) {
                match self.ops[node] {
                    Op::If(test, ..) => stack.push(test),
                    ref op => stack.extend(op.operands()),
                }
            }
        }
    }

    fn define(&mut self, label: &str, words: &mut Words) -> Result<Node> {
        let node = self.ops.len();
        ensure(parse::<Node>(label, "a known word")? == node, "the nodes are not numbered in order")?;
        ensure(node < MAX_NODES, "there are too many nodes")?;
        let op = self.operation(words)?;
        op.operands().into_iter().for_each(|operand| self.readers[operand].push(node));
        let is_variable = matches!(op, Op::Variable(_));
        self.ops.push(op);
        self.grids.push(None);
        self.readers.push(Vec::new());
        self.is_required.push(is_variable);
        if is_variable {
            let mut end = |infinite| match words.word()? {
                word if word == infinite => Ok(None),
                word => index(word, node).map(Some),
            };
            let (lo, hi) = (end("-inf")?, end("inf")?);
            self.conditions.extend(lo.map(|lo| (lo, Relation::AtMost, node)));
            self.conditions.extend(hi.map(|hi| (node, Relation::AtMost, hi)));
            lo.into_iter().chain(hi).for_each(|end| self.require(end));
            self.variables.push(node);
            self.domains.push([lo, hi]);
        }
        words.end().map(|()| node)
    }

    fn operation(&self, words: &mut Words) -> Result<Op> {
        let (name, count) = (words.word()?, self.ops.len());
        let mut node = || words.index(count);
        Ok(match name {
            "pi" => Op::Pi,
            "div" => Op::Div(node()?, node()?),
            "pow" => Op::Pow(node()?, node()?),
            "atan2" => Op::Atan2(node()?, node()?),
            "min" => Op::Min(node()?, node()?),
            "max" => Op::Max(node()?, node()?),
            "if" => Op::If(node()?, node()?, node()?),
            "power" => Op::Power(node()?, parse::<i32>(words.word()?, "an exponent")?.into()),
            "variable" => Op::Variable(words.word()?.to_owned()),
            "mul" => {
                let (a, b) = (node()?, node()?);
                match self.ops[b] {
                    Op::Call(function, inner) if std::ptr::eq(function, &LOG) && inner == a => Op::TimesLog(a, b),
                    _ => Op::Mul(a, b),
                }
            }
            "number" => {
                let value = words.rational()?;
                let range = Interval::around(&value);
                Op::Number(value, range)
            }
            "sum" => {
                let exact_constant = words.rational()?;
                let terms = words.all(|words| Ok((words.rational()?, words.index(count)?)))?;
                Op::Sum(Sum {
                    constant: Interval::around(&exact_constant),
                    exact_constant,
                    terms: terms.iter().map(|(factor, a)| (Interval::around(factor), *a)).collect(),
                    exact_factors: terms.into_iter().map(|term| term.0).collect(),
                })
            }
            _ => match ALL.into_iter().find(|function| function.name == name) {
                Some(function) => Op::Call(function, node()?),
                None => return Err(format!("{} is no operation", quoted(name))),
            },
        })
    }
}
