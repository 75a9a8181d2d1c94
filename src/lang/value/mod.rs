//! What an expression evaluates to. Values never change and are cheap to clone.

mod arithmetic;
mod compare;
mod complex;
pub(super) mod constant;
mod disc;
mod elementary;
mod formula;
mod interval;
mod kaucher;
mod list;
mod origin;
mod record;

pub(crate) use complex::Complex;
pub(crate) use formula::{Formula, Quantifier};
pub(crate) use interval::IntervalValue;
pub(crate) use kaucher::Improper;
pub(crate) use list::List;
pub(crate) use record::{Method, Record};

use super::eval::Closure;
use super::{Builtin, Error, Result, limits};
use crate::algebra::Expr;
use crate::arith::{BigInterval, Interval, Matrix, RationalInterval};
use rug::Rational;
use std::rc::Rc;

#[derive(Clone)]
pub(crate) enum Value {
    /// What a function gives when it has no result. It is never displayed.
    Nothing,
    /// `true`, `false` or, as `None`, `undecided`.
    Truth(Option<bool>),
    Number(Rc<Rational>),
    Infinity {
        negative: bool,
    },
    Interval(IntervalValue),
    /// A real expression other than a rational: `x + 1`, or a constant such as `sqrt(2)`.
    Expr(Expr),
    Complex(Rc<Complex>),
    Improper(Rc<Improper>),
    Disc(Rc<disc::Disc>),
    Text(Rc<str>),
    List(List),
    Record(Rc<Record>),
    /// A relation that depends on symbols.
    Formula(Rc<Formula>),
    Function(Function),
}

#[derive(Clone)]
pub(crate) enum Function {
    Builtin(&'static Builtin),
    Closure(Rc<Closure>),
    Method(Rc<Method>),
}

impl Value {
    /// What kind of value this is, for a message: "a list".
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Nothing => "nothing",
            Self::Truth(_) => "a truth value",
            Self::Number(_) => "a number",
            Self::Infinity { .. } => "an infinity",
            Self::Interval(_) => "an interval",
            Self::Expr(expr) if expr.as_symbol().is_some() => "a symbol",
            Self::Expr(_) => "an expression",
            Self::Complex(_) => "a complex number",
            Self::Improper(_) => "an improper interval",
            Self::Disc(_) => "a disc",
            Self::Text(_) => "a string",
            Self::List(_) => "a list",
            Self::Record(_) => "a record",
            Self::Formula(_) => "a relation",
            Self::Function(_) => "a function",
        }
    }

    /// The error for having this value where `wanted` should be.
    pub fn expected(&self, wanted: &str) -> Error {
        let shown = super::output::brief(self);
        let found = match self {
            Self::Nothing => self.kind().to_owned(),
            _ => format!("{}: `{shown}`", self.kind()),
        };
        let error = Error::new(format!("expected {wanted}, found {found}"));
        match self {
            Self::Nothing => error.help("a function gives its result with `return`"),
            Self::Improper(_) => {
                error.help("it is no set of numbers; `pro(x)` is the proper interval with its ends")
            }
            Self::Record(record) => error.help(record.list_of_fields()),
            Self::Function(_) => error.help("call it with its arguments, as in `f(x)`"),
            Self::Expr(expr) if expr.as_symbol().is_some() => {
                error.help(format!("`{shown}` has no value"))
            }
            _ => error,
        }
    }

    /// The value of a computed expression: an error if it is a constant without a real value, and
    /// an interval if only uncertain coefficients are left in it.
    pub fn settled(expr: Expr, bits: u32) -> Result<Self> {
        if let Some(number) = expr
            .as_rational()
            .or(expr.as_multiple().map(|multiple| multiple.0))
        {
            arithmetic::check_size(number)?;
        }
        if expr.has_symbols() {
            Ok(Self::Expr(expr))
        } else if expr.has_uncertainty() {
            Ok(IntervalValue::enclosing(expr, bits).into())
        } else if expr.is_undefined() {
            Err(constant::undefined(expr))
        } else {
            Ok(expr.into())
        }
    }

    /// A real value as an expression. An interval becomes a new uncertain coefficient.
    pub fn to_expr(&self) -> Result<Expr> {
        match self {
            Self::Number(number) => Ok(Expr::rational(&**number)),
            Self::Expr(expr) => Ok(*expr),
            Self::Interval(interval) => interval.to_uncertain(),
            Self::Infinity { .. } => Err(Error::new("`inf` is not a real number")
                .help("it can be an end of an interval: `[0, inf]`")),
            _ => Err(self.expected("a real number or expression")),
        }
    }

    /// A real value without symbols as an interval, exact if it can be.
    pub fn to_interval(&self, bits: u32) -> Result<IntervalValue> {
        match self {
            Self::Number(number) => Ok(IntervalValue::point(number)),
            Self::Interval(interval) => Ok(interval.clone()),
            Self::Expr(expr) if !expr.has_symbols() => Ok(IntervalValue::enclosing(*expr, bits)),
            _ => Err(self.expected("a real number or interval")),
        }
    }

    /// The exact ends of an interval; a constant is both of its own.
    pub fn ends(&self) -> Result<[Self; 2]> {
        match self {
            Self::Interval(interval) => interval.end_values(),
            Self::Improper(improper) => improper.end_values(),
            Self::Number(_) | Self::Expr(_) if !self.is_symbolic() => {
                Ok([self.clone(), self.clone()])
            }
            _ => Err(self.expected("a real interval or number")),
        }
    }

    /// An end of an interval, which is infinite if absent.
    pub fn end(end: Option<Expr>, negative: bool) -> Self {
        end.map_or(Self::Infinity { negative }, Self::from)
    }

    /// The rational that this is, also as an interval of one point.
    pub fn as_rational(&self) -> Option<Rc<Rational>> {
        match self {
            Self::Number(number) => Some(number.clone()),
            Self::Interval(interval) => interval.as_point().map(Rc::new),
            _ => None,
        }
    }

    pub fn as_symbol(&self) -> Option<Expr> {
        match self {
            Self::Expr(expr) => expr.as_symbol().map(|_| *expr),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Number(number) if number.is_zero())
    }

    pub fn is_infinite(&self) -> bool {
        matches!(self, Self::Infinity { .. })
    }

    /// This is an expression that depends on a symbol.
    pub fn is_symbolic(&self) -> bool {
        matches!(self, Self::Expr(expr) if expr.has_symbols())
    }

    /// Whether `holds` for this or for a value inside it, at any depth.
    pub fn any_part(&self, holds: &impl Fn(&Self) -> bool) -> bool {
        let any = |parts: &[&Self]| parts.iter().any(|part| part.any_part(holds));
        let in_list = |parts: &List| parts.iter().any(|part| part.any_part(holds));
        holds(self)
            || match self {
                Self::Complex(z) => any(&[&z.re, &z.im]),
                Self::Formula(formula) => match &**formula {
                    Formula::Compare(left, _, right) => any(&[left, right]),
                    other => other.parts().is_some_and(in_list),
                },
                _ => self.contents().is_some_and(in_list),
            }
    }

    /// The same, with each part of a list, a record or a complex number replaced that has an `image`.
    pub fn map_parts(&self, image: &dyn Fn(&Self) -> Option<Self>) -> Self {
        let part = |part: &Self| part.map_parts(image);
        image(self).unwrap_or_else(|| match self {
            Self::List(list) => list.iter().map(part).collect(),
            Self::Record(record) => record.with_values(part).into(),
            Self::Complex(z) => Self::complex(part(&z.re), part(&z.im)),
            _ => self.clone(),
        })
    }

    /// The expressions that this is made of.
    pub fn exprs(&self) -> Vec<Expr> {
        match self {
            Self::Expr(expr) => vec![*expr],
            Self::Complex(z) => [z.re.exprs(), z.im.exprs()].concat(),
            Self::List(list) => list.iter().flat_map(Self::exprs).collect(),
            Self::Formula(formula) => formula.exprs(),
            _ => Vec::new(),
        }
    }

    /// Applies `function` to each entry of a list, at any depth, or else to this value.
    pub fn map(&self, function: &mut dyn FnMut(&Self) -> Result<Self>) -> Result<Self> {
        match self {
            Self::List(list) => list.iter().map(|entry| entry.map(function)).collect(),
            _ => function(self),
        }
    }

    /// [`Self::map`] over two values. A single value goes with each entry of a list.
    pub fn zip(
        &self,
        other: &Self,
        function: &mut dyn FnMut(&Self, &Self) -> Result<Self>,
    ) -> Result<Self> {
        match (self, other) {
            (Self::List(left), Self::List(right)) if left.len() != right.len() => {
                Err(Error::new(format!(
                    "the lists differ in length: {} and {}",
                    left.len(),
                    right.len()
                )))
            }
            (Self::List(left), Self::List(right)) => left
                .iter()
                .zip(right.iter())
                .map(|(a, b)| a.zip(b, function))
                .collect(),
            (Self::List(_), _) => self.map(&mut |entry| function(entry, other)),
            (_, Self::List(_)) => other.map(&mut |entry| function(self, entry)),
            _ => function(self, other),
        }
    }

    /// About the work of making it, in small allocations.
    pub fn cost(&self) -> u64 {
        match self {
            Self::Number(number) => 1 + arithmetic::stored_bits(number) / 1024,
            Self::Text(text) => 1 + text.len() as u64 / 128,
            Self::List(list) => 1 + list.total().min(1024),
            Self::Interval(interval) => 4 + u64::from(interval.bits()) / 256,
            Self::Expr(expr) => expr
                .as_multiple()
                .map_or(4, |multiple| 4 + arithmetic::stored_bits(multiple.0) / 1024),
            _ => 1,
        }
    }

    /// The same value, unless it is larger or deeper than the limits allow.
    pub fn within_limits(self) -> Result<Self> {
        match &self {
            Self::Text(text) => limits::check_text(text)?,
            _ => self.contents().map_or(Ok(()), List::check_limits)?,
        }
        Ok(self)
    }

    /// The values that this one holds.
    fn contents(&self) -> Option<&List> {
        match self {
            Self::List(list) => Some(list),
            Self::Record(record) => Some(record.values()),
            Self::Formula(formula) => formula.parts(),
            Self::Function(Function::Closure(closure)) => Some(&closure.captured_values),
            _ => None,
        }
    }
}

/// Each line is a Rust type, and how it becomes a value.
macro_rules! conversions {
    ($($type:ty: $convert:expr;)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                ($convert)(value)
            }
        }
    )*};
}

conversions! {
    bool: |truth| Self::Truth(Some(truth));
    Option<bool>: Self::Truth;
    Rational: |number| Self::Number(Rc::new(number));
    rug::Integer: |number| Rational::from(number).into();
    i32: |number| Rational::from(number).into();
    i64: |number| Rational::from(number).into();
    u32: |number| Rational::from(number).into();
    u64: |number| Rational::from(number).into();
    usize: |number| Rational::from(number).into();
    Expr: |expr: Expr| expr.as_rational().map_or(Self::Expr(expr), |number| number.clone().into());
    IntervalValue: Self::Interval;
    Interval: |interval| IntervalValue::Double(interval).into();
    BigInterval: |interval| IntervalValue::Float(Rc::new(interval), origin::Origin::Given).into();
    RationalInterval: |interval| IntervalValue::Exact(Rc::new(interval)).into();
    &str: |text: &str| Self::Text(text.into());
    String: |text: String| Self::Text(text.into());
    Record: |record| Self::Record(Rc::new(record));
    Formula: |formula| Self::Formula(Rc::new(formula));
}

impl<T: Into<Self>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(entries: I) -> Self {
        Self::List(List::new(entries.into_iter().map(Into::into).collect()))
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(entries: Vec<T>) -> Self {
        entries.into_iter().collect()
    }
}

impl<T: Into<Self> + Clone> From<&[T]> for Value {
    fn from(entries: &[T]) -> Self {
        entries.iter().cloned().collect()
    }
}

impl<T: Into<Self> + Clone> From<Matrix<T>> for Value {
    fn from(matrix: Matrix<T>) -> Self {
        (0..matrix.rows()).map(|i| matrix.row(i)).collect()
    }
}
