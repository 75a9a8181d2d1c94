//! The evaluator, which walks the syntax tree.

mod binding;
mod calls;
mod conditions;
pub(super) mod hints;
mod history;
mod indexing;
mod loops;
mod nesting;
mod scope;
mod statements;
mod unknowns;
mod values;

pub(crate) use calls::Closure;
pub(super) use history::{Event, History};
pub(super) use indexing::field_of;
pub(super) use nesting::{Enclosing, Manner, Taken};
pub(crate) use scope::CONSTANTS;
pub(super) use scope::Scope;
pub(crate) use unknowns::Application;
pub(super) use unknowns::Unknowns;

use super::call::cut_intervals;
use super::meter::Context;
use super::syntax::{Comparison, Kind, Operator, Term};
use super::value::IntervalValue;
use super::{Result, Session, Value, limits};
use crate::algebra::Expr;
use crate::budget::Stop;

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
        if let (Kind::Compare(..) | Kind::Equals(_) | Kind::In(_), Ok(answer)) =
            (&term.kind, &result)
        {
            self.note_relation(term, answer);
        }
        let may_bring_symbols = matches!(
            term.kind,
            Kind::Name(_) | Kind::Index(..) | Kind::Field(..) | Kind::Call(..)
        );
        result
            .map(|value| match self.are_symbols_complex {
                Some(_) if may_bring_symbols => {
                    value.with_exprs(&[], &|expr, _| self.as_read_here(expr))
                }
                _ => value,
            })
            .and_then(|value| self.meter.counted(value))
            .map_err(|error| error.at(term.span))
    }

    /// `expr` with the kind of symbols, real or complex, that the call in progress has.
    pub(super) fn as_read_here(&self, expr: Expr) -> Expr {
        expr.with_complex_symbols(self.are_symbols_complex == Some(true))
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
            Kind::Number(number) => Ok(Value::Number(number.value())),
            Kind::SharedDigits(ends) => {
                let [a, b] = [ends[0].to_rational(), ends[1].to_rational()];
                Ok(IntervalValue::between_rationals(Some((&a).min(&b)), Some((&a).max(&b))).into())
            }
            Kind::Text(text) => Ok(Value::Text(text.clone())),
            Kind::Truth(truth) => Ok(Value::Truth(*truth)),
            Kind::Name(name) => Ok(match self.scope.get(name) {
                Some(value) => {
                    self.recall(name);
                    value
                }
                None => self.symbol(name, term),
            }),
            Kind::Interval(ends) => {
                if let Some(warning) = hints::matrix_in_square_brackets(ends) {
                    self.warn(&warning.at(term.span));
                }
                self.on_pair(ends, |lo, hi, context| {
                    Ok(IntervalValue::between(lo, hi, context.bits)?.into())
                })
            }
            Kind::Range(_) => self
                .sequence(term, limits::LIST_LENGTH)
                .map(Iterator::collect),
            Kind::List(entries) => self.list(entries, &Self::evaluate),
            Kind::Comprehension(body, clauses) => {
                self.comprehension(body, clauses, &Self::evaluate)
            }
            Kind::Negate(operand) => self.negation(operand),
            Kind::Chain(first, links) => self.chain(first, links),
            Kind::Power(pair) => self.power(pair, term),
            Kind::Compare(first, links) => self.comparisons(first, links),
            Kind::Equals(sides) => self.on_pair(sides, |a, b, context| {
                a.compare(Comparison::Equal, b, context)
            }),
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
        match self.is_abandoned || self.meter.is_interrupted() {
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

    fn negation(&mut self, operand: &Term) -> Result<Value> {
        let value = self.evaluate(operand)?;
        self.context().map(&value, &mut Value::negated)
    }

    fn power(&mut self, [base, exponent]: &[Term; 2], term: &Term) -> Result<Value> {
        let (base, exponent) = (self.evaluate(base)?, self.evaluate(exponent)?);
        if let Some(warning) = base
            .real_power_of_intervals(&exponent)
            .and_then(cut_intervals)
        {
            self.warn(&warning.at(term.span));
        }
        base.power(&exponent, self.context())
    }

    fn on_pair(
        &mut self,
        [a, b]: &[Term; 2],
        operation: fn(&Value, &Value, Context) -> Result<Value>,
    ) -> Result<Value> {
        operation(&self.evaluate(a)?, &self.evaluate(b)?, self.context())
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
            return Value::sum(&self.operands(first, links)?, self.context());
        } else if has_only(&[Operator::Multiply]) {
            return Value::product(&self.operands(first, links)?, self.context());
        }
        let mut total = self.evaluate(first)?;
        for (operator, term) in links {
            let operand = self.evaluate(term)?;
            total = total
                .operate(*operator, &operand, self.context())
                .map_err(|error| error.at(first.span.to(term.span)))?;
        }
        Ok(total)
    }

    /// The operands of a chain, each with its sign.
    fn operands(&mut self, first: &Term, links: &[(Operator, Term)]) -> Result<Vec<Value>> {
        let mut operands = vec![self.evaluate(first)?];
        for (operator, term) in links {
            operands.push(match operator {
                Operator::Subtract => self.negation(term)?,
                _ => self.evaluate(term)?,
            });
        }
        Ok(operands)
    }
}

/// The value of `term`, which must have one.
fn present(value: Value, term: &Term) -> Result<Value> {
    match value {
        Value::Nothing => Err(value.expected("a value").at(term.span)),
        _ => Ok(value),
    }
}
