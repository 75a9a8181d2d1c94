//! Writes a problem as the nodes of a certificate. Nothing is simplified or left out.

use super::kernel::functions;
use super::kernel::graph::Node as Number;
use crate::algebra::{Constraint, Discreteness, Domain, Expr, Node, Relation};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

/// What the user asked about.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub objective: Option<Expr>,
    pub constraints: &'a [Constraint],
    /// One for each unknown.
    pub domains: &'a [Domain],
}

impl<'a> Task<'a> {
    pub fn new(
        objective: Option<Expr>,
        constraints: &'a [Constraint],
        domains: &'a [Domain],
    ) -> Self {
        Self {
            objective,
            constraints,
            domains,
        }
    }
}

/// The lines so far, and the number of each node among them.
#[derive(Clone, Default)]
pub(super) struct Statement {
    pub lines: Vec<String>,
    of_expr: FxHashMap<Expr, Number>,
    /// The first variable under each node, by which terms are put in a readable order.
    first_variable: FxHashMap<Expr, Number>,
    of_text: FxHashMap<String, Number>,
}

impl Statement {
    /// The error names what a certificate cannot state.
    pub fn new(task: Task) -> Result<Self, String> {
        let mut statement = Self::default();
        let mut names = FxHashSet::default();
        for domain in task.domains {
            let mut end = |end: Option<Expr>, infinite: &str| match end {
                Some(end) => statement.node(end).map(|node| node.to_string()),
                None => Ok(infinite.to_owned()),
            };
            let (lo, hi) = (end(domain.lo, "-inf")?, end(domain.hi, "inf")?);
            let name = plain_name(domain.variable, &mut names);
            let node = statement.define(format!("variable {name} {lo} {hi}"));
            statement.of_expr.insert(domain.variable, node);
            statement.first_variable.insert(domain.variable, node);
        }
        let mut discrete = FxHashSet::default();
        for constraint in task.constraints {
            let line = match constraint.discreteness() {
                Some(Discreteness::Whole(expr)) if discrete.insert(expr) => {
                    format!("whole {}", statement.node(expr)?)
                }
                Some(Discreteness::OneOf(expr, values))
                    if values.iter().all(|value| value.as_rational().is_some())
                        && discrete.insert(expr) =>
                {
                    let values = values.iter().filter_map(|value| value.as_rational());
                    let values: String = values.map(|value| format!(" {value}")).collect();
                    format!("among {}{values}", statement.node(expr)?)
                }
                _ => {
                    let sign = match constraint.relation {
                        Relation::Equal => "==",
                        Relation::AtMost => "<=",
                        Relation::Below => "<",
                    };
                    format!("require {} {sign} 0", statement.node(constraint.expr)?)
                }
            };
            statement.lines.push(line);
        }
        if let Some(objective) = task.objective {
            let node = statement.node(objective)?;
            statement.lines.push(format!("objective {node}"));
        }
        Ok(statement)
    }

    /// Adds the lines which say that `whole` is the same polynomial as the sum of `constant` and `parts`.
    /// Returns the nodes of those.
    pub fn identify(
        &mut self,
        whole: Expr,
        constant: &Rational,
        parts: &[Expr],
    ) -> Result<Vec<Number>, String> {
        let whole = self.node(whole)?;
        let parts = parts
            .iter()
            .map(|&part| self.node(part))
            .collect::<Result<Vec<_>, _>>()?;
        let terms: String = parts.iter().map(|part| format!(" 1 {part}")).collect();
        let difference = self.define(format!("sum {constant}{terms} -1 {whole}"));
        self.lines.push(format!("identity {difference}"));
        Ok(parts)
    }

    fn define(&mut self, text: String) -> Number {
        let next = self.of_text.len() + 1;
        *self.of_text.entry(text).or_insert_with_key(|text| {
            self.lines.push(format!("{next} {text}"));
            next
        })
    }

    fn node(&mut self, root: Expr) -> Result<Number, String> {
        for expr in Expr::postorder_where(&[root], |expr| !self.of_expr.contains_key(&expr)) {
            let node = self.operation(expr)?;
            self.of_expr.insert(expr, node);
            let first = expr
                .node()
                .children()
                .map(|child| self.first_variable[&child])
                .min();
            self.first_variable
                .insert(expr, first.unwrap_or(Number::MAX));
        }
        Ok(self.of_expr[&root])
    }

    fn operation(&mut self, expr: Expr) -> Result<Number, String> {
        let of = |expr: &Expr| self.of_expr[expr];
        let text = match expr.node() {
            Node::Rational(value) => format!("number {value}"),
            Node::Pi => "pi".to_owned(),
            Node::Symbol(_) => return Err("parameters".into()),
            Node::Uncertain(_) => return Err("interval coefficients".into()),
            Node::Sum { constant, terms } => {
                let mut terms: Vec<_> = terms.iter().collect();
                terms.sort_by_key(|(_, term)| (self.first_variable[term], Reverse(of(term))));
                let terms: String = terms
                    .iter()
                    .map(|(factor, term)| format!(" {factor} {}", of(term)))
                    .collect();
                format!("sum {constant}{terms}")
            }
            Node::Product(factors) => return Ok(self.product(factors)),
            Node::Unary(function, a) => match function.name() {
                name if functions::ALL.iter().any(|known| known.name == name) => {
                    format!("{name} {}", of(a))
                }
                name => return Err(format!("the function {name}")),
            },
            Node::Binary(function, a, b) => format!("{} {} {}", function.name(), of(a), of(b)),
            Node::Select(test, a, b) => format!("if {} {} {}", of(test), of(a), of(b)),
        };
        Ok(self.define(text))
    }

    /// Constants come first and the rest in the order of their nodes, so that products share their beginnings.
    fn product(&mut self, factors: &[(Expr, i32)]) -> Number {
        let key = |&(base, n): &(Expr, i32)| (base.has_symbols(), self.of_expr[&base], n);
        let mut factors: Vec<_> = factors.iter().map(key).collect();
        factors.sort_unstable();
        let mut side = |sign: i32| {
            let mut product = None;
            for &(_, base, n) in factors.iter().filter(|factor| factor.2.signum() == sign) {
                let power = match n.abs() {
                    1 => base,
                    n => self.define(format!("power {base} {n}")),
                };
                product =
                    Some(product.map_or(power, |left| self.define(format!("mul {left} {power}"))));
            }
            product
        };
        match (side(1), side(-1)) {
            (Some(above), Some(below)) => self.define(format!("div {above} {below}")),
            (None, Some(below)) => self.define(format!("power {below} -1")),
            (above, None) => above.expect("a product has a factor"),
        }
    }
}

/// The name of `variable`, as a word with indices that is not among `taken`.
fn plain_name(variable: Expr, taken: &mut FxHashSet<String>) -> String {
    let (name, indices) = variable
        .as_symbol()
        .map_or(("", &[][..]), |symbol| (&symbol.name, &symbol.indices));
    let mut word: String = (name.chars().take(30))
        .map(|c| if c.is_alphanumeric() { c } else { '_' })
        .collect();
    if !word.starts_with(char::is_alphabetic) || word == "pi" || word == "inf" {
        word.insert(0, '_');
    }
    let indices = match indices.len() {
        1..=3 => format!("{indices:?}").replace(' ', ""),
        _ => String::new(),
    };
    let mut name = format!("{word}{indices}");
    for copy in taken.len().. {
        if taken.insert(name.clone()) {
            break;
        }
        name = format!("{word}_{copy}{indices}");
    }
    name
}
