//! Comprehensions, and the turns of a loop.

use super::{Evaluate, present};
use crate::lang::syntax::{Clause, Kind, Name, Term};
use crate::lang::{Error, Result, Session, Value, limits};
use rug::Rational;

impl Session {
    pub(super) fn comprehension(
        &mut self,
        body: &Term,
        clauses: &[Clause],
        evaluate: Evaluate,
    ) -> Result<Value> {
        let mut entries = Vec::new();
        self.generate(body, clauses, evaluate, &mut entries)?;
        Value::from(entries).within_limits()
    }

    fn generate(
        &mut self,
        body: &Term,
        clauses: &[Clause],
        evaluate: Evaluate,
        entries: &mut Vec<Value>,
    ) -> Result<()> {
        let [
            Clause {
                name,
                source,
                filter,
            },
            inner @ ..,
        ] = clauses
        else {
            entries.push(present(evaluate(self, body)?, body)?);
            return limits::check_length(entries.len());
        };
        let most = if filter.is_some() {
            limits::LOOP_LENGTH
        } else {
            limits::LIST_LENGTH
        };
        self.for_each(name, source, most, &mut |session| {
            if filter
                .as_ref()
                .map_or(Ok(true), |filter| session.condition(filter))?
            {
                session.generate(body, inner, evaluate, entries)?;
            }
            Ok(true)
        })
    }

    /// Runs `turn` with `name` bound to each value of `source`, for as long as it gives `true`.
    pub(super) fn for_each(
        &mut self,
        name: &Name,
        source: &Term,
        most: usize,
        turn: &mut dyn FnMut(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        let (values, history) = self.with_history(|session| session.sequence(source, most));
        let values = values?;
        let slot = self.scope.push(name.clone(), Value::Nothing);
        self.scope.set_history_of(name, &history, true);
        let mut result = Ok(true);
        for value in values {
            self.scope.set_slot(slot, value);
            result = self
                .check_interrupt()
                .map_err(|error| error.at(source.span))
                .and_then(|()| turn(self));
            if !matches!(result, Ok(true)) {
                break;
            }
        }
        self.scope.remove_slot(slot);
        result.map(drop)
    }

    /// The entries of a list, or of a range of at most `most`, which is not built.
    pub(super) fn sequence(
        &mut self,
        source: &Term,
        most: usize,
    ) -> Result<Box<dyn Iterator<Item = Value>>> {
        let Kind::Range(ends) = &source.kind else {
            return match self.evaluate(source)? {
                Value::List(list) => Ok(Box::new(
                    (0..list.len()).map(move |index| list[index].clone()),
                )),
                other => Err(other
                    .expected("a list or a range such as `1..n`")
                    .at(source.span)),
            };
        };
        let mut end = |term: &Term| {
            let value = self.evaluate(term)?;
            value.as_rational().ok_or_else(|| {
                value
                    .expected("a number as an end of the range")
                    .at(term.span)
            })
        };
        let (first, last) = (end(&ends[0])?, end(&ends[1])?);
        if !first.is_integer() {
            return Err(Error::new("a range starts at a whole number")
                .at(ends[0].span)
                .help("an interval is written `[a, b]`"));
        }
        let count = (Rational::from(&*last - &*first) + 1u32)
            .floor()
            .max(Rational::new());
        match count.numer().to_usize().filter(|&count| count <= most) {
            Some(count) => {
                Ok(Box::new((0..count).map(move |step| {
                    rug::Integer::from(first.numer() + step).into()
                })))
            }
            None => {
                Err(limits::exceeded("this range is too long", most, "entries").at(source.span))
            }
        }
    }
}
