//! Comparisons, membership and logic as they are written.

use super::scope::Purpose;
use crate::lang::syntax::{Comparison, Connective, Kind, Term};
use crate::lang::value::IntervalValue;
use crate::lang::{Result, Session, Value};

impl Session {
    pub(super) fn comparisons(
        &mut self,
        first: &Term,
        links: &[(Comparison, Term)],
    ) -> Result<Value> {
        let mut left = self.evaluate(first)?;
        let mut answers = Vec::with_capacity(links.len());
        for (comparison, term) in links {
            let right = self.evaluate(term)?;
            let answer = left.compare(*comparison, &right, self.context())?;
            // In a problem `x == x` stays a relation, for it names an unknown.
            answers.push(if self.scope.in_problem {
                answer
            } else {
                decided_if_identical(answer)
            });
            left = right;
        }
        if answers.len() == 1 {
            Ok(answers.remove(0))
        } else {
            Value::connect(Connective::And, &answers)
        }
    }

    /// `member in set`. The ends of an interval that is written here may have symbols.
    pub(super) fn membership(&mut self, member: &Value, set: &Term) -> Result<Value> {
        let Kind::Interval(ends) = &set.kind else {
            return self
                .within_values(member, set)
                .map_err(|error| error.at(set.span));
        };
        let (lo, hi, bits) = (
            self.evaluate(&ends[0])?,
            self.evaluate(&ends[1])?,
            self.bits,
        );
        if lo.is_symbolic() || hi.is_symbolic() {
            return member.between_symbolic(&lo, &hi, bits);
        }
        let interval =
            IntervalValue::between(&lo, &hi, bits).map_err(|error| error.at(set.span))?;
        member.within(&interval.into(), self.context())
    }

    pub(super) fn connected(&mut self, connective: Connective, parts: &[Term]) -> Result<Value> {
        let mut values = Vec::with_capacity(parts.len());
        for part in parts {
            let value = Value::connect(connective, &[self.evaluate(part)?])
                .map_err(|error| error.at(part.span))?;
            if matches!(value, Value::Truth(Some(truth)) if truth == (connective == Connective::Or))
            {
                return Ok(value);
            }
            values.push(value);
        }
        Value::connect(connective, &values)
    }

    pub(super) fn condition(&mut self, term: &Term) -> Result<bool> {
        self.as_condition(|session| {
            session.with_purpose(Purpose::Other, |session| session.evaluate(term))
        })?
        .decided()
        .map_err(|error| error.at(term.span))
    }
}

/// `true` for an equation whose sides are one and the same, and `false` for its negation. An
/// equation that is undefined somewhere stays a relation, since a solver may yet receive it.
fn decided_if_identical(answer: Value) -> Value {
    let parts = match &answer {
        Value::List(parts) => parts,
        single => std::slice::from_ref(single),
    };
    match parts
        .iter()
        .map(Value::as_identity)
        .collect::<Option<Vec<_>>>()
        .as_deref()
    {
        Some([(_, false)]) => false.into(),
        Some(sides)
            if sides
                .iter()
                .all(|&(side, is_equation)| is_equation && side.is_total()) =>
        {
            true.into()
        }
        Some([_, _, ..] | [_]) => Value::connect(Connective::And, parts).unwrap_or(answer),
        _ => answer,
    }
}
