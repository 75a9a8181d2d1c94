//! Records: the named parts of a result.

use super::{Function, List, Value};
use crate::algebra::Expr;
use crate::budget::Stats;
use crate::formats::figure::Figure;
use crate::lang::builtins::Signature;
use crate::lang::output::Page;
use crate::lang::syntax::Name;
use crate::lang::{Call, Error, Result};
use rug::Rational;
use std::any::Any;
use std::rc::Rc;

/// Fields in the order that they were added.
#[derive(Clone, Default)]
pub(crate) struct Record {
    names: Vec<Name>,
    values: List,
    payload: Option<Rc<dyn Any>>,
    summary: Option<Rc<Summary>>,
    picture: Option<Rc<Picture>>,
    /// The unknowns, and the field that has a value for each.
    place: Option<(Rc<[Value]>, &'static str)>,
}

type Summary = dyn Fn(&Record, Page) -> String;
type Picture = dyn Fn(&Call) -> Result<Figure>;
type Body = dyn Fn(&mut Call) -> Result<Value>;

/// A field that is called, as in `r.at(t)`.
pub(crate) struct Method {
    pub signature: Signature,
    pub body: Box<Body>,
}

impl Record {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a field, or replaces the one of that name.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        match self.position(name) {
            Some(index) => self.values.update(index, |old| *old = value.into()),
            None => {
                self.names.push(name.into());
                self.values.push(value.into());
            }
        }
        self
    }

    /// Adds a field if it has a value.
    pub fn with_some(self, name: &str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    /// Adds `stats`, with the time to the microsecond.
    pub fn with_stats(self, stats: Stats) -> Self {
        let seconds = Rational::from(((stats.seconds * 1e6).round() as i64, 1_000_000));
        self.with(
            "stats",
            Self::new()
                .with("boxes", stats.boxes)
                .with("seconds", seconds),
        )
    }

    /// Adds a field that is called, such as `at(t)`. JSON leaves it out.
    pub fn with_method(
        self,
        signature: &'static str,
        body: impl Fn(&mut Call) -> Result<Value> + 'static,
    ) -> Self {
        let signature = Signature::new(signature);
        let method = Method {
            signature,
            body: Box::new(body),
        };
        self.with(
            signature.name(),
            Value::Function(Function::Method(Rc::new(method))),
        )
    }

    /// Carries a Rust value that scripts cannot see, for another built-in to take up.
    pub fn with_payload(self, payload: impl Any) -> Self {
        Self {
            payload: Some(Rc::new(payload)),
            ..self
        }
    }

    /// Replaces the list of fields by `summary` when the record is displayed as text.
    pub fn with_summary(self, summary: impl Fn(&Self, Page) -> String + 'static) -> Self {
        Self {
            summary: Some(Rc::new(summary)),
            ..self
        }
    }

    /// Lets `plot` draw the record; `picture` sees that call, with its options.
    pub fn with_picture(self, picture: impl Fn(&Call) -> Result<Figure> + 'static) -> Self {
        Self {
            picture: Some(Rc::new(picture)),
            ..self
        }
    }

    /// Lets the entries of `field` be read by the names of the `unknowns`, as in `root.x`.
    pub fn with_place(self, unknowns: Rc<[Value]>, field: &'static str) -> Self {
        Self {
            place: Some((unknowns, field)),
            ..self
        }
    }

    /// Each unknown with its value, if this is a result with one place.
    pub fn coordinates(&self) -> Option<Vec<(Expr, Value)>> {
        let (unknowns, field) = self.place.as_ref()?;
        self.get(field)?;
        let symbols = unknowns.iter().filter_map(Value::as_symbol);
        Some(symbols.zip(self.items(field)).collect())
    }

    /// The value of the unknown `name`, or the list of those of `name[1]`, `name[2]` and so on.
    pub fn coordinate(&self, name: &str) -> Option<Value> {
        let mut named = self.coordinates()?;
        named.retain(|(unknown, _)| {
            unknown
                .as_symbol()
                .is_some_and(|symbol| symbol.name == name)
        });
        let is_family = (1..)
            .zip(&named)
            .all(|(i, (unknown, _))| *unknown == Expr::indexed(name, &[i]));
        match &named[..] {
            [] => None,
            [(unknown, value)] if *unknown == Expr::symbol(name) => Some(value.clone()),
            _ => is_family.then(|| named.into_iter().map(|(_, value)| value).collect()),
        }
    }

    pub fn picture(&self, call: &Call) -> Option<Result<Figure>> {
        self.picture.as_ref().map(|picture| picture(call))
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.position(name).map(|index| &self.values[index])
    }

    /// The entries of a field that is a list; none if it is absent.
    pub fn items(&self, name: &str) -> Vec<Value> {
        match self.get(name) {
            Some(Value::List(list)) => list.iter().cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// [`Self::get`], with an error that lists the fields.
    pub fn field(&self, name: &str) -> Result<&Value> {
        self.get(name).ok_or_else(|| {
            let is_it = |unknown: &Value| unknown.as_symbol() == Some(Expr::symbol(name));
            let place =
                self.items("vars")
                    .iter()
                    .position(is_it)
                    .map(|index| match self.get("roots") {
                        Some(_) => {
                            format!("write `.roots[1].{name}`, or `.roots.{name}` for all; ")
                        }
                        None => format!("`{name}` is entry {} of each box; ", index + 1),
                    });
            Error::new(format!("this record has no field `{name}`"))
                .help(place.unwrap_or_default() + &self.list_of_fields())
                .suggest(name, self.names.iter().map(|name| &**name))
        })
    }

    pub(super) fn list_of_fields(&self) -> String {
        format!("its fields are: .{}", self.names.join(", ."))
    }

    pub fn fields(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.names
            .iter()
            .map(|name| &**name)
            .zip(self.values.iter())
    }

    pub fn payload<T: Any>(&self) -> Option<&T> {
        self.payload.as_ref()?.downcast_ref()
    }

    pub fn summary(&self, page: Page) -> Option<String> {
        self.summary.as_ref().map(|summary| summary(self, page))
    }

    /// The same record with the `image` of each field, which must mean the same.
    pub(super) fn with_values(&self, image: impl Fn(&Value) -> Value) -> Self {
        Self {
            values: List::new(self.values.iter().map(image).collect()),
            ..self.clone()
        }
    }

    /// Just the fields: once a script changes one, the rest no longer fits.
    pub fn into_plain(self) -> Self {
        Self {
            payload: None,
            summary: None,
            picture: None,
            place: None,
            ..self
        }
    }

    pub(super) fn values(&self) -> &List {
        &self.values
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| &**known == name)
    }
}
