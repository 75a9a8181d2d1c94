//! One argument, read as the type that a built-in needs. Every error points at the argument.

use crate::algebra::Expr;
use crate::arith::{Enclosure, Matrix, exact};
use crate::lang::meter::{Context, Meter};
use crate::lang::value::List;
use crate::lang::{Error, Record, Result, Session, Span, Value};
use rug::Rational;
use rug::float::Round;
use std::ops::RangeInclusive;
use std::rc::Rc;

/// A value with its place in the source.
#[derive(Clone)]
pub(crate) struct Arg {
    value: Value,
    span: Span,
    bits: u32,
    meter: Rc<Meter>,
}

impl Session {
    /// `value` as an argument that was written at `span`.
    pub(in crate::lang) fn placed_at(&self, span: Span, value: Value) -> Arg {
        Arg {
            value,
            span,
            bits: self.bits,
            meter: self.meter.clone(),
        }
    }
}

impl Arg {
    pub fn value(&self) -> &Value {
        &self.value
    }

    pub fn into_value(self) -> Value {
        self.value
    }

    /// Another value at the same place, such as a part of this one.
    pub fn with(&self, value: Value) -> Self {
        Self {
            value,
            meter: self.meter.clone(),
            ..*self
        }
    }

    pub fn error(&self, message: impl ToString) -> Error {
        Error::new(message).at(self.span)
    }

    /// "expected `wanted`, found …"
    pub fn expected(&self, wanted: &str) -> Error {
        self.value.expected(wanted).at(self.span)
    }

    /// Makes an error of `result` point here.
    pub fn placed<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.span))
    }

    /// A real expression. An interval becomes a new uncertain coefficient.
    pub fn expr(&self) -> Result<Expr> {
        self.placed(self.value.to_expr())
    }

    /// One expression, or a list of them.
    pub fn exprs(&self) -> Result<Vec<Expr>> {
        self.leaves().iter().map(Self::expr).collect()
    }

    /// An expression without symbols, such as `2pi`.
    pub fn constant(&self) -> Result<Expr> {
        if self.value.is_symbolic() {
            Err(self.expected("a number"))
        } else {
            self.expr()
        }
    }

    pub fn symbol(&self) -> Result<Expr> {
        self.value.as_symbol().ok_or_else(|| {
            self.expected("a symbol")
                .help("a name with a value is no symbol: `clear(x)` makes it one again")
        })
    }

    /// One symbol, or a list of different ones.
    pub fn symbols(&self) -> Result<Vec<Expr>> {
        let symbols = self
            .leaves()
            .iter()
            .map(Self::symbol)
            .collect::<Result<Vec<_>>>()?;
        self.check_distinct(symbols.iter().copied())?;
        Ok(symbols)
    }

    pub fn check_distinct(&self, mut symbols: impl Iterator<Item = Expr>) -> Result<()> {
        let mut seen = rustc_hash::FxHashSet::default();
        match symbols.find(|&symbol| !seen.insert(symbol)) {
            Some(twice) => Err(self.error(format!("`{twice}` is listed twice"))),
            None => Ok(()),
        }
    }

    pub fn rational(&self) -> Result<Rational> {
        self.value
            .as_rational()
            .map(Rc::unwrap_or_clone)
            .ok_or_else(|| self.expected("a rational number"))
    }

    /// A float near a number, or near the middle of an interval: for guesses and tolerances.
    pub fn approximate(&self) -> Result<f64> {
        match &self.value {
            Value::Number(number) => Ok(exact::to_f64(number, Round::Nearest)),
            Value::Infinity { negative } => Ok(if *negative {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            }),
            _ => Some(self.enclosure::<crate::arith::Interval>()?)
                .filter(|interval| !interval.is_empty())
                .map(|interval| interval.mid())
                .ok_or_else(|| self.expected("a number")),
        }
    }

    /// [`Self::approximate`], and above zero.
    pub fn positive(&self) -> Result<f64> {
        match self.approximate()? {
            value if value > 0.0 => Ok(value),
            _ if self
                .value
                .as_rational()
                .is_some_and(|number| number.is_positive()) =>
            {
                Ok(f64::MIN_POSITIVE)
            }
            _ => Err(self.expected("a number above 0")),
        }
    }

    /// [`Self::approximate`], and at least zero.
    pub fn nonnegative(&self) -> Result<f64> {
        Some(self.approximate()?)
            .filter(|&value| value >= 0.0)
            .ok_or_else(|| self.expected("a number that is at least 0"))
    }

    /// A whole number in `range`, whose ends the error names.
    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize> {
        let whole = self
            .value
            .as_rational()
            .filter(|number| number.is_integer())
            .ok_or_else(|| self.expected("a whole number"))?;
        match whole.numer().to_usize() {
            Some(count) if range.contains(&count) => Ok(count),
            _ if *whole < *range.start() => Err(self.expected(&format!(
                "a whole number that is at least {}",
                range.start()
            ))),
            _ => Err(self.error(format!("this is too large: the limit is {}", range.end()))),
        }
    }

    pub fn boolean(&self) -> Result<bool> {
        match self.value {
            Value::Truth(Some(truth)) => Ok(truth),
            _ => Err(self.expected("`true` or `false`")),
        }
    }

    pub fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self
                .expected("a string")
                .help("a string stands in double quotes")),
        }
    }

    /// The meaning of a string that must be one of `choices`.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = choices
            .iter()
            .find(|choice| choice.0 == text)
            .map(|choice| choice.1.clone());
        found.ok_or_else(|| {
            let names: Vec<String> = choices
                .iter()
                .map(|choice| format!("\"{}\"", choice.0))
                .collect();
            self.error(format!("\"{text}\" is not one of {}", names.join(", ")))
                .suggest(text, choices.iter().map(|choice| choice.0))
        })
    }

    /// A real number, constant or interval, in any arithmetic at the working precision.
    pub fn enclosure<T: Enclosure>(&self) -> Result<T> {
        self.enclosure_at(self.bits)
    }

    pub fn enclosure_at<T: Enclosure>(&self, bits: u32) -> Result<T> {
        match &self.value {
            Value::Number(number) => Ok(T::from_rational(number, bits)),
            value => Ok(self.placed(value.to_interval(bits))?.enclosure(bits)),
        }
    }

    pub fn list(&self) -> Result<&List> {
        match &self.value {
            Value::List(list) => Ok(list),
            Value::Interval(_) => Err(self
                .expected("a list")
                .help("`[a, b]` is an interval; a list is written `{a, b}`")),
            _ => Err(self.expected("a list")),
        }
    }

    /// A list, with each entry as `read` takes it: `arg.vector(Arg::expr)`.
    pub fn vector<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.list()?
            .iter()
            .map(|entry| read(&self.with(entry.clone())))
            .collect()
    }

    /// A list of equally long rows, not empty: `arg.matrix(Arg::enclosure::<Interval>)`.
    pub fn matrix<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Matrix<T>> {
        let matrix = self.placed(self.list()?.to_matrix())?;
        let entries = matrix
            .entries()
            .iter()
            .map(|entry| read(&self.with(entry.clone())));
        Ok(Matrix::new(
            matrix.rows(),
            matrix.cols(),
            entries.collect::<Result<_>>()?,
        ))
    }

    /// The entries of a list at any depth, or else this value alone.
    pub fn leaves(&self) -> Vec<Self> {
        match &self.value {
            Value::List(list) => list
                .iter()
                .flat_map(|entry| self.with(entry.clone()).leaves())
                .collect(),
            _ => vec![self.clone()],
        }
    }

    /// Applies `function` to each entry of a list at any depth, or else to this value.
    pub fn map(&self, mut function: impl FnMut(&Self) -> Result<Value>) -> Result<Value> {
        Context::new(self.bits, &self.meter).map(&self.value, &mut |entry| {
            function(&self.with(entry.clone()))
        })
    }

    pub fn record(&self) -> Result<&Record> {
        match &self.value {
            Value::Record(record) => Ok(record),
            _ => Err(self.expected("a record")),
        }
    }
}
