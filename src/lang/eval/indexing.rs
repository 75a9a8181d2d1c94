//! Entries of lists, fields of records and indexed symbols: reading them, and assigning to them.

use super::hints;
use crate::algebra::Expr;
use crate::lang::syntax::{Kind, Name, Term};
use crate::lang::value::List;
use crate::lang::{Error, Result, Session, Span, Value, limits};

/// One step from a variable to the part of it that is assigned.
enum Accessor<'a> {
    Index(Value, Span),
    Field(&'a Name),
}

impl Session {
    pub(super) fn index(&mut self, base: &Term, indices: &[Term]) -> Result<Value> {
        let value = self.evaluate(base)?;
        let name = base.as_name().filter(|_| value.as_symbol().is_some());
        if let Some(error) = name.and_then(|name| hints::square_bracket_call(name, indices)) {
            return Err(error);
        }
        if indices.is_empty() {
            return Err(
                Error::new("an index is missing").help("write `v[1]`; the empty list is `{}`")
            );
        }
        let indices = indices
            .iter()
            .map(|index| Ok((self.evaluate(index)?, index.span)))
            .collect::<Result<Vec<_>>>()?;
        let count = |(index, _): &(Value, Span)| {
            if let Value::List(list) = index {
                list.total() as usize
            } else {
                1
            }
        };
        limits::check_length(indices.iter().map(count).fold(1, usize::saturating_mul))?;
        if indices.len() > limits::NESTING {
            return Err(limits::exceeded(
                "there are too many indices",
                limits::NESTING,
                "of them",
            ));
        }
        select(&value, &indices).map_err(|error| match name {
            Some(name) => hints::failed_index(error, name),
            None => error,
        })
    }

    pub(super) fn field(&mut self, base: &Term, name: &str) -> Result<Value> {
        let field = field_of(&self.evaluate(base)?, name)?;
        self.forget_taking_of(name);
        Ok(field)
    }

    pub(super) fn assign(&mut self, target: &Term, value: Value) -> Result<()> {
        match (&target.kind, &value) {
            (Kind::Name(name), _) => self.scope.assign(name, value),
            (Kind::List(places), Value::List(values)) if places.len() == values.len() => {
                for (place, value) in places.iter().zip(values.iter()) {
                    self.assign(place, value.clone())?;
                }
            }
            (Kind::List(places), _) => {
                return Err(value.expected(&format!("a list of {} to assign", places.len())));
            }
            _ => self.assign_part(target, value)?,
        }
        Ok(())
    }

    fn assign_part(&mut self, target: &Term, value: Value) -> Result<()> {
        let mut steps = Vec::new();
        let name = self.path(target, &mut steps)?;
        if self.scope.variable(name).is_none() {
            // A function changes its own copy of an outer variable.
            let outer = self.scope.get(name).ok_or_else(|| {
                Error::new(format!(
                    "`{name}` has no value, so it has no part to assign to"
                ))
                .help(format!(
                    "make a list first, as in `{name} = zeros(3)`; an equation is written with `==`"
                ))
            })?;
            self.scope.assign(name, outer);
        }
        self.scope
            .variable(name)
            .map_or(Ok(()), |variable| store(variable, &steps, value))
    }

    /// The variable that `place` is a part of, with the steps to that part.
    fn path<'a>(&mut self, place: &'a Term, steps: &mut Vec<Accessor<'a>>) -> Result<&'a Name> {
        match &place.kind {
            Kind::Name(name) => Ok(name),
            Kind::Field(base, field) => self
                .path(base, steps)
                .inspect(|_| steps.push(Accessor::Field(field))),
            Kind::Index(base, indices) if !indices.is_empty() => {
                let name = self.path(base, steps)?;
                for index in indices {
                    steps.push(Accessor::Index(self.evaluate(index)?, index.span));
                }
                Ok(name)
            }
            _ => Err(Error::new("this cannot be assigned to")
                .help("write `name = value` or `v[i] = value`")),
        }
    }
}

/// The field of a record, or of each record in a list.
pub(in crate::lang) fn field_of(value: &Value, name: &str) -> Result<Value> {
    match value {
        Value::Record(record) => record
            .field(name)
            .cloned()
            .or_else(|error| record.coordinate(name).ok_or(error)),
        Value::List(list) if list.iter().all(|entry| matches!(entry, Value::Record(_))) => {
            list.iter().map(|entry| field_of(entry, name)).collect()
        }
        _ => Err(hints::no_fields(value, name)),
    }
}

/// Follows `indices` down from `value`. An index that is a list selects a list.
fn select(value: &Value, indices: &[(Value, Span)]) -> Result<Value> {
    let [(index, span), inner @ ..] = indices else {
        return Ok(value.clone());
    };
    index.map(&mut |index| {
        select(
            &entry(value, index).map_err(|error| error.at(*span))?,
            inner,
        )
    })
}

fn entry(value: &Value, index: &Value) -> Result<Value> {
    let symbol = value.as_symbol().and_then(Expr::as_symbol);
    match (value, index, symbol) {
        (Value::List(list), ..) => Ok(list[position(list, index)?].clone()),
        (Value::Record(record), Value::Text(name), _) => record.field(name).cloned(),
        (.., Some(symbol)) if symbol.indices.len() < limits::NESTING => Ok(Expr::indexed(
            &symbol.name,
            &[&symbol.indices[..], &[whole(index)?]].concat(),
        )
        .into()),
        (Value::Interval(_), ..) => Err(value
            .expected("a list to index")
            .help("the ends of an interval are `lo(x)` and `hi(x)`")),
        (Value::Function(_), ..) => Err(value
            .expected("a list to index")
            .help("a call has round brackets: `f(x)`")),
        _ => Err(value.expected("a list to index")),
    }
}

fn whole(index: &Value) -> Result<i64> {
    let number = index.as_rational().filter(|number| number.is_integer());
    number
        .and_then(|number| number.numer().to_i64())
        .ok_or_else(|| index.expected("a whole number as an index"))
}

fn position(list: &List, index: &Value) -> Result<usize> {
    let index = whole(index)?;
    if (1..=list.len() as i64).contains(&index) {
        return Ok(index as usize - 1);
    }
    let error = Error::new(format!(
        "index {index} is outside this list of {}",
        list.len()
    ));
    Err(error.help("indices run from 1 to `len(v)`; `append(v, x)` adds an entry"))
}

fn store(place: &mut Value, steps: &[Accessor], value: Value) -> Result<()> {
    match (&mut *place, steps) {
        (_, []) => *place = value,
        (Value::List(list), [Accessor::Index(index, span), inner @ ..]) => {
            let position = position(list, index).map_err(|error| error.at(*span))?;
            list.update(position, |entry| store(entry, inner, value))?;
            list.check_limits()?;
        }
        (Value::Record(record), [Accessor::Field(name), inner @ ..]) => {
            let mut field = if inner.is_empty() {
                Value::Nothing
            } else {
                record.field(name)?.clone()
            };
            store(&mut field, inner, value)?;
            *place =
                Value::from((**record).clone().into_plain().with(name, field)).within_limits()?;
        }
        (_, [Accessor::Index(..), ..]) => return Err(place.expected("a list to index")),
        (_, [Accessor::Field(_), ..]) => return Err(place.expected("a record")),
    }
    Ok(())
}
