//! From the declarations and statements of a model to its domains and constraints.

use super::scope::{Binding, Outcome, Scope};
use super::syntax::{Comparison, Declaration, Kind, Name, Node, Source, Statement};
use super::value::{Shape, Value};
use super::{Model, Problem};
use crate::algebra::{Constraint, Domain, Expr};

/// The most entries of one declared vector or matrix.
const MAX_ENTRIES: usize = 1_000_000;

pub(super) fn build(source: &Source, text: &str) -> Outcome<Model> {
    let mut scope = Scope::default();
    for constant in &source.constants {
        scope.constant(constant)?;
    }
    // Functions see no variables, so they come first wherever they stand.
    for function in &source.functions {
        scope.define(function)?;
    }
    let mut domains = Vec::new();
    for variable in &source.variables {
        scope.variable(variable, &mut domains)?;
    }
    let objective = source.objective.as_ref().map(|goal| scope.scalar(goal));
    let objective = objective.transpose()?;
    let mut constraints = Vec::new();
    scope.run(&source.statements, &mut constraints)?;
    for (name, place) in std::mem::take(&mut scope.unread) {
        let message =
            format!("`{name}` is not a variable, so this is a definition, and nothing uses it");
        scope.warn(place, &message);
    }
    let warnings = scope.warnings.into_iter().rev();
    Ok(Model {
        domains,
        constraints,
        objective,
        warnings: warnings
            .map(|(place, message)| Problem::new(place, message).locate(text))
            .collect(),
    })
}

impl<'a> Scope<'a> {
    fn sizes(&mut self, declared: &Declaration<'a>) -> Outcome<(Vec<usize>, Shape)> {
        let mut sizes = Vec::new();
        for node in &declared.sizes {
            let room = MAX_ENTRIES / sizes.iter().product::<usize>();
            let size = usize::try_from(self.integer(node)?).ok();
            sizes.push(size.filter(|n| (1..=room).contains(n)).ok_or_else(|| {
                let message = format!("an array has from 1 to {MAX_ENTRIES} entries");
                Problem::new(node.place, message)
            })?);
        }
        let shape = match sizes[..] {
            [rows] => Shape::matrix(rows, 1),
            [rows, columns] => Shape::matrix(rows, columns),
            [pages, rows, columns] => Shape {
                pages,
                ..Shape::matrix(pages * rows, columns)
            },
            _ => Shape::SCALAR,
        };
        self.spend(shape.len(), declared.name.place)?;
        Ok((sizes, shape))
    }

    /// A symbol for each entry of what is declared.
    pub fn symbols(&mut self, declared: &Declaration<'a>) -> Outcome<Value> {
        let (sizes, shape) = self.sizes(declared)?;
        let mut indices = vec![0; sizes.len()];
        let symbol = |mut k: usize| {
            for (index, size) in indices.iter_mut().zip(&sizes).rev() {
                *index = (k % size) as i64 + 1;
                k /= size;
            }
            Expr::indexed(declared.name.text, &indices)
        };
        Ok(Value::new(shape, (0..shape.len()).map(symbol).collect()))
    }

    /// The entries that `node` gives something of `shape`: a scalar serves for all.
    fn spread(&mut self, node: &Node<'a>, shape: Shape) -> Outcome<Vec<Expr>> {
        match self.value(node)? {
            Value::Scalar(only) => Ok(vec![only; shape.len()]),
            value if value.shape().fits(shape) => Ok(value.entries().to_vec()),
            value => {
                let rule = "`,` separates the entries of a row, and `;` those of a column";
                let message = format!("expected {shape}, found {}; {rule}", value.shape());
                Err(Problem::new(node.place, message))
            }
        }
    }

    fn constant(&mut self, declared: &Declaration<'a>) -> Outcome<()> {
        let (_, shape) = self.sizes(declared)?;
        let Some(node) = &declared.value else {
            return Ok(());
        };
        let mut entries = self.spread(node, shape)?;
        let first = entries[0];
        if first.has_uncertainty() && entries.iter().all(|&entry| entry == first) {
            // One interval for a whole array bounds each entry on its own.
            let ends = self.ends(first, node.place)?;
            entries[1..].fill_with(|| self.uncertain(ends));
        }
        self.declare(declared.name, Binding::Value(Value::new(shape, entries)))
    }

    fn variable(&mut self, declared: &Declaration<'a>, domains: &mut Vec<Domain>) -> Outcome<()> {
        let symbols = self.symbols(declared)?;
        match &declared.value {
            None => domains.extend(symbols.entries().iter().copied().map(Domain::all_reals)),
            Some(node) => {
                let ranges = self.spread(node, symbols.shape())?;
                for (&symbol, range) in symbols.entries().iter().zip(ranges) {
                    let [lo, hi] = self.ends(range, node.place)?;
                    domains.push(Domain::with_ends(symbol, lo, hi));
                }
            }
        }
        self.declare(declared.name, Binding::Value(symbols))
    }

    fn run(&mut self, statements: &[Statement<'a>], out: &mut Vec<Constraint>) -> Outcome<()> {
        statements.iter().try_for_each(|statement| match statement {
            Statement::Loop(counter, body) => self.repeat(counter, |scope| scope.run(body, out)),
            Statement::Integer(node) => {
                out.push(Constraint::integer(self.scalar(node)?));
                Ok(())
            }
            Statement::Compare(left, comparison, right) => match left.kind {
                Kind::Name(text) if *comparison == Comparison::Equal && self.is_free(text) => {
                    let place = left.place;
                    let value = self.value(right)?;
                    self.unread.insert(text, place);
                    self.declare(Name { text, place }, Binding::Value(value))
                }
                _ => self.compare(left, *comparison, right, out),
            },
        })
    }

    fn is_free(&self, name: &str) -> bool {
        name != "pi" && self.get(name).is_none()
    }

    fn compare(
        &mut self,
        left: &Node<'a>,
        comparison: Comparison,
        right: &Node<'a>,
        out: &mut Vec<Constraint>,
    ) -> Outcome<()> {
        let left = self.value(left)?;
        for (&a, b) in left.entries().iter().zip(self.spread(right, left.shape())?) {
            match comparison {
                Comparison::Equal => out.push(a.equals(b)),
                Comparison::AtMost => out.push(a.at_most(b)),
                Comparison::AtLeast => out.push(a.at_least(b)),
                Comparison::Below => out.push(a.below(b)),
                Comparison::Above => out.push(a.above(b)),
                Comparison::In => match self.ends(b, right.place)? {
                    [Some(lo), Some(hi)] if lo == hi => out.push(a.equals(lo)),
                    [None, None] => out.push(Expr::from(0).where_defined(a).at_most(1)),
                    [lo, hi] => {
                        out.extend(lo.map(|lo| a.at_least(lo)));
                        out.extend(hi.map(|hi| a.at_most(hi)));
                    }
                },
            }
        }
        Ok(())
    }
}
