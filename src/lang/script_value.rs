//! The values of the language, as a program around a session sees them.

use super::output::{self, Page, Shown};
use super::value::IntervalValue;
use super::{ScriptError, Value};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, exact};
use num_rational::BigRational;
use std::fmt;

/// A value of the language. It is cheap to clone, and may outlive the session that made it.
#[derive(Clone)]
pub struct ScriptValue {
    pub(super) value: Value,
    pub(super) page: Page,
}

/// The outermost layer of a [`ScriptValue`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum View {
    /// `None` is `undecided`.
    Truth(Option<bool>),
    Number(BigRational),
    Infinity {
        negative: bool,
    },
    /// An irrational end is rounded outward, and `None` is infinite.
    Interval {
        lo: Option<BigRational>,
        hi: Option<BigRational>,
    },
    EmptyInterval,
    Complex {
        re: ScriptValue,
        im: ScriptValue,
    },
    /// An expression, a constant such as `sqrt(2)`, or a relation, as text that reads back in.
    Formula(String),
    Text(String),
    List(Vec<ScriptValue>),
    Record(Vec<(String, ScriptValue)>),
    /// A function, a disc, an improper interval, or a formula that is too long to write.
    Other,
}

impl ScriptValue {
    fn of(value: impl Into<Value>) -> Self {
        Self {
            value: value.into(),
            page: Page::default(),
        }
    }

    fn part(&self, value: &Value) -> Self {
        Self {
            value: value.clone(),
            page: self.page,
        }
    }

    /// The interval `[lo, hi]`, in which `None` is an infinite end.
    pub fn interval(
        lo: Option<&BigRational>,
        hi: Option<&BigRational>,
    ) -> Result<Self, ScriptError> {
        let end = |end: Option<&BigRational>, negative| {
            end.map_or(Value::Infinity { negative }, |end| {
                exact::from_big_rational(end).into()
            })
        };
        let (lo, hi) = (end(lo, true), end(hi, false));
        Ok(Self::of(IntervalValue::between(&lo, &hi, DOUBLE_BITS)?))
    }

    pub fn view(&self) -> View {
        match &self.value {
            Value::Truth(truth) => View::Truth(*truth),
            Value::Number(number) => View::Number(exact::to_big_rational(number)),
            &Value::Infinity { negative } => View::Infinity { negative },
            Value::Interval(interval) => {
                interval
                    .rational_ends()
                    .map_or(View::EmptyInterval, |ends| {
                        let [lo, hi] = ends.map(|end| end.as_ref().map(exact::to_big_rational));
                        View::Interval { lo, hi }
                    })
            }
            Value::Complex(z) => View::Complex {
                re: self.part(&z.re),
                im: self.part(&z.im),
            },
            Value::Expr(_) | Value::Formula(_) => {
                output::inline(&self.value).map_or(View::Other, View::Formula)
            }
            Value::Text(text) => View::Text(text.to_string()),
            Value::List(list) => View::List(list.iter().map(|entry| self.part(entry)).collect()),
            Value::Record(record) => {
                let field = |(name, value): (&str, _)| (name.to_owned(), self.part(value));
                View::Record(record.fields().map(field).collect())
            }
            _ => View::Other,
        }
    }

    /// What `value.name` is in a script: a field, an unknown of a root, or a list of such.
    pub fn field(&self, name: &str) -> Result<Self, ScriptError> {
        Ok(self.part(&super::eval::field_of(&self.value, name)?))
    }

    /// As the command displays it. It fails only beyond the limit on a result's length.
    pub fn text(&self) -> Result<String, ScriptError> {
        self.shown(false).map(|shown| shown.text + &shown.comment)
    }

    /// As the command writes it with `--json`.
    pub fn json(&self) -> Result<String, ScriptError> {
        Ok(output::json(&self.value)?)
    }

    /// See [`Page::display`].
    pub(crate) fn shown(&self, is_eager: bool) -> Result<Shown, ScriptError> {
        Ok(self.page.display(&self.value, is_eager)?)
    }
}

impl fmt::Debug for ScriptValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&output::brief(&self.value))
    }
}

impl From<bool> for ScriptValue {
    fn from(truth: bool) -> Self {
        Self::of(truth)
    }
}

impl From<i64> for ScriptValue {
    fn from(number: i64) -> Self {
        Self::of(number)
    }
}

impl From<&BigRational> for ScriptValue {
    fn from(number: &BigRational) -> Self {
        Self::of(exact::from_big_rational(number))
    }
}

impl From<&str> for ScriptValue {
    fn from(text: &str) -> Self {
        Self::of(text)
    }
}

impl From<Expr> for ScriptValue {
    fn from(expr: Expr) -> Self {
        Self::of(expr)
    }
}

/// A list.
impl<T: Into<Self>> FromIterator<T> for ScriptValue {
    fn from_iter<I: IntoIterator<Item = T>>(entries: I) -> Self {
        Self::of(
            entries
                .into_iter()
                .map(|entry| entry.into().value)
                .collect::<Value>(),
        )
    }
}
