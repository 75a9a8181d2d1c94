//! The functions of the language, and those that a model defines.

use super::Problem;
use super::evaluate::placed;
use super::scope::{Binding, Outcome, Scope};
use super::syntax::{Function, Node, Place};
use super::value::{Shape, Value};
use crate::algebra::{self, Expr};
use crate::arith::{Binary, Unary};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

/// The functions that are not a [`Unary`] of the same name, with how many arguments each takes.
const OTHERS: [(&str, RangeInclusive<usize>); 16] = [
    ("ln", 1..=1),
    ("sqr", 1..=1),
    ("sinc", 1..=1),
    ("atanhc", 1..=1),
    ("atanhccc", 1..=1),
    ("pow", 2..=2),
    ("atan2", 2..=2),
    ("min", 2..=usize::MAX),
    ("max", 2..=usize::MAX),
    ("chi", 3..=3),
    ("inf", 1..=1),
    ("mid", 1..=1),
    ("sup", 1..=1),
    ("diff", 2..=usize::MAX),
    ("trace", 1..=1),
    ("cross", 2..=2),
];

fn unary_functions() -> impl Iterator<Item = Unary> {
    crate::arith::released::Unary::ALL
        .into_iter()
        .map(Unary::from)
        .filter(|f| *f != Unary::Log)
}

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    let others = OTHERS.into_iter().map(|other| other.0);
    unary_functions()
        .map(Unary::name)
        .chain(others)
        .map(|name| name as &str)
}

/// A model's function, evaluated once on symbols that stand for its arguments.
#[derive(Debug)]
pub(super) struct Template {
    parameters: Vec<Value>,
    result: Value,
    /// The intervals written in the body, which are new coefficients in each call.
    intervals: Vec<Expr>,
    /// The operations of `result` that may depend on a parameter or an interval, children first.
    nodes: Vec<Expr>,
}

fn check_count(name: &str, allowed: RangeInclusive<usize>, given: usize) -> Result<(), String> {
    if allowed.contains(&given) {
        return Ok(());
    }
    let wanted = match allowed.into_inner() {
        (1, 1) => "1 argument".to_owned(),
        (least, usize::MAX) => format!("at least {least} arguments"),
        (count, _) => format!("{count} arguments"),
    };
    Err(format!("`{name}` takes {wanted}, not {given}"))
}

impl<'a> Scope<'a> {
    pub fn define(&mut self, function: &Function<'a>) -> Outcome<()> {
        let template = self.nested(|scope| {
            let (mut parameters, earlier) = (Vec::new(), scope.intervals.len());
            for parameter in &function.parameters {
                let symbols = scope.symbols(parameter)?;
                parameters.push(symbols.clone());
                scope.declare(parameter.name, Binding::Value(symbols))?;
            }
            for (name, value) in &function.assignments {
                let value = scope.value(value)?;
                scope.shadow(*name, Binding::Value(value))?;
            }
            let result = scope.value(&function.result)?;
            let varies = |node: Expr| node.has_symbols() || node.has_uncertainty();
            let mut nodes = Expr::postorder_where(result.entries(), varies);
            nodes.retain(|node| node.node().children().next().is_some());
            Ok(Template {
                intervals: scope.intervals.split_off(earlier),
                parameters,
                result,
                nodes,
            })
        })?;
        self.declare(function.name, Binding::Function(Rc::new(template)))
    }

    pub fn call(&mut self, name: &str, arguments: &[Node<'a>], place: Place) -> Outcome<Value> {
        match self.read(name) {
            Some(Binding::Value(value)) => self.indexed(&value, arguments, 1),
            Some(Binding::Count(count)) => self.indexed(&Value::Scalar(count.into()), arguments, 1),
            Some(Binding::Function(template)) => {
                let count = template.parameters.len();
                placed(check_count(name, count..=count, arguments.len()), place)?;
                self.instantiate(&template, arguments, place)
            }
            None => self.built_in(name, arguments, place),
        }
    }

    fn instantiate(
        &mut self,
        template: &Template,
        arguments: &[Node<'a>],
        place: Place,
    ) -> Outcome<Value> {
        let mut new: FxHashMap<Expr, Expr> = FxHashMap::default();
        for (parameter, argument) in template.parameters.iter().zip(arguments) {
            let value = self.value(argument)?;
            if !value.shape().fits(parameter.shape()) {
                let message = format!("expected {}, found {}", parameter.shape(), value.shape());
                return Err(Problem::new(argument.place, message));
            }
            let pairs = parameter.entries().iter().zip(value.entries());
            new.extend(pairs.map(|(&symbol, &entry)| (symbol, entry)));
        }
        self.spend(template.intervals.len(), place)?;
        for &interval in &template.intervals {
            let ends = self.ends(interval, place)?;
            new.insert(interval, self.uncertain(ends));
        }
        for &node in &template.nodes {
            self.spend(node.node().children().count(), place)?;
            let rebuilt = node.map_children(|child| new.get(&child).copied().unwrap_or(child));
            // Functions that each call the last one twice double the digits of every coefficient.
            if let algebra::Node::Sum { constant, terms } = rebuilt.node() {
                let mut numbers = terms.iter().map(|term| &term.0).chain([constant]);
                numbers.try_for_each(|number| self.weigh_number(number, place))?;
            } else {
                self.weigh(rebuilt, place)?;
            }
            new.insert(node, rebuilt);
        }
        let replaced = |entry| new.get(&entry).copied().unwrap_or(entry);
        Ok(template.result.map(replaced))
    }

    fn built_in(&mut self, name: &str, arguments: &[Node<'a>], place: Place) -> Outcome<Value> {
        if let Some(function) = unary_functions().find(|f| f.name() == name) {
            placed(check_count(name, 1..=1, arguments.len()), place)?;
            return Ok(Value::Scalar(self.scalar(&arguments[0])?.apply(function)));
        }
        let Some((_, allowed)) = OTHERS.into_iter().find(|other| other.0 == name) else {
            return Err(self.unknown(name, place));
        };
        placed(check_count(name, allowed, arguments.len()), place)?;
        let values = arguments.iter().map(|argument| self.value(argument));
        let values = values.collect::<Outcome<Vec<_>>>()?;
        match name {
            "diff" => self.jacobian(&values[0], &values[1..], place),
            "trace" => placed(trace(&values[0]), place),
            "cross" => placed(cross(&values[0], &values[1]), place),
            _ => {
                let scalars = values.iter().zip(arguments);
                let scalars = scalars.map(|(value, node)| placed(value.scalar(), node.place));
                let scalars = scalars.collect::<Outcome<Vec<_>>>()?;
                self.of_scalars(name, &scalars, place).map(Value::Scalar)
            }
        }
    }

    fn of_scalars(&self, name: &str, arguments: &[Expr], place: Place) -> Outcome<Expr> {
        let x = arguments[0];
        let fold = |f| arguments[1..].iter().fold(x, |a, &b| a.apply_binary(f, b));
        let unbounded = || Problem::new(place, format!("this interval has no finite `{name}`"));
        let end = |side: usize| self.ends(x, place)?[side].ok_or_else(unbounded);
        Ok(match name {
            "ln" => x.apply(Unary::Log),
            "sqr" => x.powi(2),
            "sinc" => x.apply(Unary::Sinc(0)),
            "atanhc" => x.apply(Unary::Atanhccc(0)) * x.powi(2) + 1,
            "atanhccc" => x.apply(Unary::Atanhccc(0)),
            "pow" => fold(Binary::Pow),
            "atan2" => fold(Binary::Atan2),
            "min" => fold(Binary::Min),
            "max" => fold(Binary::Max),
            "chi" => x.choose(arguments[1], arguments[2]),
            "inf" => end(0)?,
            "sup" => end(1)?,
            _ => (end(0)? + end(1)?) / 2,
        })
    }

    /// A row for each entry of `function`, and a column for each entry of `variables`.
    fn jacobian(&mut self, function: &Value, variables: &[Value], place: Place) -> Outcome<Value> {
        let symbols: Vec<Expr> = variables.iter().flat_map(Value::entries).copied().collect();
        if symbols.iter().any(|symbol| symbol.as_symbol().is_none()) {
            return Err(Problem::new(
                place,
                "`diff` differentiates by variables only",
            ));
        }
        let mut entries = Vec::new();
        for &row in function.entries() {
            let size = Expr::postorder(&[row]).len();
            self.spend(size.saturating_mul(symbols.len()), place)?;
            entries.extend(symbols.iter().map(|&symbol| row.diff(symbol)));
        }
        let shape = Shape::matrix(function.entries().len(), symbols.len());
        Ok(Value::new(shape, entries))
    }
}

fn trace(matrix: &Value) -> Result<Value, String> {
    let shape = matrix.shape();
    if shape.rows != shape.columns {
        return Err(format!("`trace` needs a square matrix, not {shape}"));
    }
    let diagonal = (0..shape.rows).map(|k| matrix.at(k, k));
    Ok(Value::Scalar(Expr::sum(diagonal)))
}

fn cross(left: &Value, right: &Value) -> Result<Value, String> {
    let (u @ [_, _, _], v @ [_, _, _]) = (left.entries(), right.entries()) else {
        return Err("`cross` needs two vectors of 3".to_owned());
    };
    let entries = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i]);
    Ok(Value::new(Shape::matrix(3, 1), entries.into()))
}
