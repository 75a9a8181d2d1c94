//! The evaluator, which walks the syntax tree.

mod binding;
mod calls;
pub(super) mod hints;
mod indexing;
mod scope;
mod statements;
mod unknowns;

pub(crate) use calls::Closure;
pub(crate) use scope::CONSTANTS;
pub(super) use scope::Scope;
pub(crate) use unknowns::Application;
pub(super) use unknowns::Unknowns;

use super::syntax::{Clause, Comparison, Connective, Kind, Name, Operator, Term};
use super::value::IntervalValue;
use super::{Error, Result, Session, Value, limits, meter};
use crate::algebra::Expr;
use crate::budget::Stop;
use rug::Rational;
use scope::Purpose;

type Evaluate<'a> = &'a dyn Fn(&mut Session, &Term) -> Result<Value>;

impl Session {
    pub(super) fn evaluate(&mut self, term: &Term) -> Result<Value> {
        self.scope
            .check_depth()
            .map_err(|error| error.at(term.span))?;
        self.scope.depth += 1;
        let result = match *self.scope.purpose() == Purpose::Kept && term.is_equation() {
            true => self.with_purpose(Purpose::KeptEquation, |session| session.evaluate_kind(term)),
            false => self.evaluate_kind(term),
        };
        self.scope.depth -= 1;
        result
            .and_then(Value::metered)
            .map_err(|error| error.at(term.span))
    }

    /// The value of `term`, which is to be assigned, returned or passed on.
    fn kept(&mut self, term: &Term) -> Result<Value> {
        self.with_purpose(Purpose::Kept, |session| session.evaluate(term))
    }

    fn with_purpose<T>(&mut self, purpose: Purpose, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(self.scope.purpose(), purpose);
        let result = work(self);
        *self.scope.purpose() = outer;
        result
    }

    fn evaluate_kind(&mut self, term: &Term) -> Result<Value> {
        match &term.kind {
            Kind::Number(number) => Ok(number.to_rational().into()),
            Kind::SharedDigits(ends) => {
                let [a, b] = [ends[0].to_rational(), ends[1].to_rational()];
                Ok(IntervalValue::between_rationals(Some((&a).min(&b)), Some((&a).max(&b))).into())
            }
            Kind::Text(text) => Ok(Value::Text(text.clone())),
            Kind::Truth(truth) => Ok(Value::Truth(*truth)),
            Kind::Name(name) => Ok(self
                .scope
                .get(name)
                .unwrap_or_else(|| self.symbol(name, term))),
            Kind::Interval(ends) => {
                if let Some(warning) = hints::matrix_in_square_brackets(ends) {
                    self.warn(&warning.at(term.span));
                }
                self.on_pair(ends, |lo, hi, bits| {
                    Ok(IntervalValue::between(lo, hi, bits)?.into())
                })
            }
            Kind::Range(_) => self
                .sequence(term, limits::LIST_LENGTH)
                .map(Iterator::collect),
            Kind::List(entries) => self.list(entries, &Self::evaluate),
            Kind::Comprehension(body, clauses) => {
                self.comprehension(body, clauses, &Self::evaluate)
            }
            Kind::Negate(operand) => self.evaluate(operand)?.negated(),
            Kind::Chain(first, links) => self.chain(first, links),
            Kind::Power(pair) => self.on_pair(pair, Value::power),
            Kind::Compare(first, links) => self.comparisons(first, links),
            Kind::Equals(sides) => {
                self.on_pair(sides, |a, b, bits| a.compare(Comparison::Equal, b, bits))
            }
            Kind::In(sides) => self
                .evaluate(&sides[0])
                .and_then(|member| self.membership(&member, &sides[1])),
            Kind::Not(operand) => self.evaluate(operand)?.not(),
            Kind::Connect(connective, parts) => self.connected(*connective, parts),
            Kind::Call(callee, arguments) => self.call(callee, arguments, term.span),
            Kind::Index(base, indices) => self.index(base, indices),
            Kind::Field(base, name) => self.field(base, name),
            Kind::Prime(base) => self.primed(base),
            Kind::Lambda(definition) => self.closure(definition),
        }
    }

    /// Fails if the user has interrupted this input, even if a solver has dealt with that.
    fn check_interrupt(&self) -> Result<()> {
        match self.is_abandoned || meter::is_interrupted() {
            true => Err(Stop::Interrupted.into()),
            false => Ok(()),
        }
    }

    fn symbol(&mut self, name: &str, term: &Term) -> Value {
        if let Some(warning) = hints::foreign_constant(name) {
            self.warn(&warning.at(term.span));
        }
        Value::Expr(Expr::symbol(name))
    }

    fn on_pair(
        &mut self,
        [a, b]: &[Term; 2],
        operation: fn(&Value, &Value, u32) -> Result<Value>,
    ) -> Result<Value> {
        operation(&self.evaluate(a)?, &self.evaluate(b)?, self.bits)
    }

    fn list(&mut self, entries: &[Term], evaluate: Evaluate) -> Result<Value> {
        let entries = entries
            .iter()
            .map(|entry| evaluate(self, entry).and_then(|value| present(value, entry)));
        entries.collect::<Result<Value>>()?.within_limits()
    }

    fn chain(&mut self, first: &Term, links: &[(Operator, Term)]) -> Result<Value> {
        const LONG: usize = 16;
        let has_only = |operators: &[Operator]| {
            links.len() >= LONG && links.iter().all(|link| operators.contains(&link.0))
        };
        if has_only(&[Operator::Add, Operator::Subtract]) {
            return Value::sum(&self.operands(first, links)?, self.bits);
        } else if has_only(&[Operator::Multiply]) {
            return Value::product(&self.operands(first, links)?, self.bits);
        }
        let mut total = self.evaluate(first)?;
        for (operator, term) in links {
            let operand = self.evaluate(term)?;
            total = total
                .operate(*operator, &operand, self.bits)
                .map_err(|error| error.at(first.span.to(term.span)))?;
        }
        Ok(total)
    }

    /// The operands of a chain, each with its sign.
    fn operands(&mut self, first: &Term, links: &[(Operator, Term)]) -> Result<Vec<Value>> {
        let mut operands = vec![self.evaluate(first)?];
        for (operator, term) in links {
            let value = self.evaluate(term)?;
            operands.push(if *operator == Operator::Subtract {
                value.negated()?
            } else {
                value
            });
        }
        Ok(operands)
    }

    fn comparisons(&mut self, first: &Term, links: &[(Comparison, Term)]) -> Result<Value> {
        let mut left = self.evaluate(first)?;
        let mut answers = Vec::with_capacity(links.len());
        for (comparison, term) in links {
            let right = self.evaluate(term)?;
            let answer = left.compare(*comparison, &right, self.bits)?;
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
    fn membership(&mut self, member: &Value, set: &Term) -> Result<Value> {
        let Kind::Interval(ends) = &set.kind else {
            return member
                .within(&self.evaluate(set)?, self.bits)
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
        member.within(&interval.into(), bits)
    }

    fn connected(&mut self, connective: Connective, parts: &[Term]) -> Result<Value> {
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

    fn comprehension(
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
    fn for_each(
        &mut self,
        name: &Name,
        source: &Term,
        most: usize,
        turn: &mut dyn FnMut(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        let values = self.sequence(source, most)?;
        let slot = self.scope.push(name.clone(), Value::Nothing);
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
    fn sequence(&mut self, source: &Term, most: usize) -> Result<Box<dyn Iterator<Item = Value>>> {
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

    fn condition(&mut self, term: &Term) -> Result<bool> {
        self.with_purpose(Purpose::Other, |session| session.evaluate(term))?
            .decided()
            .map_err(|error| error.at(term.span))
    }
}

/// The value of `term`, which must have one.
fn present(value: Value, term: &Term) -> Result<Value> {
    match value {
        Value::Nothing => Err(value.expected("a value").at(term.span)),
        _ => Ok(value),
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
