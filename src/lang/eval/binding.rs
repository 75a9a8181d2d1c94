//! The arguments of a call whose domains and assignments bind their names.
//!
//! The names are found in the syntax before anything is evaluated, and again in the values, for a
//! domain that was kept in a variable. So the first argument, the problem itself, is evaluated last.

use super::calls::Written;
use super::nesting::Enclosing;
use super::present;
use crate::algebra::Expr;
use crate::lang::builtins::Builtin;
use crate::lang::syntax::{Comparison, Kind, Name, Term};
use crate::lang::value::Formula;
use crate::lang::{Arg, Result, Session, Span, Value};

type Arguments = (Vec<Arg>, Vec<(Name, Arg)>);

/// The names that `term` would bind: `x` for `x in …`, `x[…] in …` and `x = …`, also in lists.
fn bound_names<'a>(term: &'a Term, names: &mut Vec<&'a Name>) {
    match &term.kind {
        Kind::In(sides) | Kind::Equals(sides) => names.extend(sides[0].base_name()),
        Kind::List(entries) => entries.iter().for_each(|entry| bound_names(entry, names)),
        Kind::Comprehension(body, clauses) => {
            let mut inner = Vec::new();
            bound_names(body, &mut inner);
            names.extend(
                inner
                    .into_iter()
                    .filter(|name| clauses.iter().all(|clause| clause.name != **name)),
            );
        }
        _ => {}
    }
}

fn names_of<'a>(binders: &[&'a Term]) -> Vec<&'a Name> {
    let mut names = Vec::new();
    binders
        .iter()
        .for_each(|term| bound_names(term, &mut names));
    names
}

impl Session {
    /// Runs `work` with the names of `binders` bound, and gives it the mark below their slots.
    pub(in crate::lang) fn with_bound<T>(
        &mut self,
        binders: &[&Term],
        work: impl FnOnce(&mut Self, usize) -> Result<T>,
    ) -> Result<T> {
        let mark = self.scope.mark();
        let in_problem = std::mem::replace(&mut self.scope.in_problem, true);
        names_of(binders)
            .into_iter()
            .for_each(|name| self.scope.bind(name));
        let result = work(self, mark);
        self.scope.in_problem = in_problem;
        self.scope.release(mark);
        result
    }

    pub(super) fn problem_arguments(
        &mut self,
        builtin: &Builtin,
        written: &Written,
        span: Span,
    ) -> Result<Arguments> {
        let params = written
            .options
            .iter()
            .filter(|option| &**option.0 == "params")
            .map(|option| option.1);
        let binders: Vec<&Term> = written
            .positional
            .iter()
            .skip(1)
            .copied()
            .chain(params)
            .collect();
        self.with_bound(&binders, |session, mark| {
            let outer = builtin
                .has_unknown_functions
                .then(|| session.declare_unknown_functions(written, &names_of(&binders)));
            let arguments = session.bound_arguments(builtin, written, mark, span);
            if let Some(outer) = outer {
                session.unknowns.problem = outer;
            }
            arguments
        })
    }

    fn bound_arguments(
        &mut self,
        builtin: &Builtin,
        written: &Written,
        mark: usize,
        span: Span,
    ) -> Result<Arguments> {
        let (params, others): (Vec<_>, Vec<_>) = written
            .options
            .iter()
            .partition(|option| &**option.0 == "params");
        let (mut call, mut options) = (Enclosing::of(builtin), Vec::new());
        for (name, term) in params {
            let domains = self.binder(term, mark)?;
            call.add_parameters(&domains);
            options.push((Name::clone(name), domains));
        }
        let mut positional = Vec::new();
        for term in written.positional.iter().skip(1).rev() {
            let are_limits = builtin.has_limits && positional.is_empty();
            positional.push(
                self.later_argument_of(&mut call, |session| match are_limits {
                    true => session.limits(term, mark),
                    false => session.binder(term, mark),
                })?,
            );
        }
        positional.reverse();
        self.note_domains_and_conditions(&positional);
        if let Some(first) = written.positional.first() {
            positional.insert(
                0,
                self.part_of(&mut call, |session| session.argument(first))?,
            );
        }
        for (name, term) in others {
            let value = match &**name {
                "subject_to" => self.part_of(&mut call, |session| session.argument(term))?,
                _ => self.argument(term)?,
            };
            options.push((Name::clone(name), value));
        }
        self.check_nesting(&call)?;
        if let Some(first) = written.positional.first().filter(|_| builtin.is_solver()) {
            self.note_taken(&call, first, span);
        }
        Ok((positional, options))
    }

    /// Evaluates an argument that may hold domains or assignments, and binds their names.
    pub(in crate::lang) fn binder(&mut self, term: &Term, mark: usize) -> Result<Arg> {
        let value = present(self.binder_value(term, mark)?, term)?;
        self.bind_names_in(&value);
        Ok(self.placed_at(term.span, value))
    }

    /// [`Self::binder`], but the ends of a written `x in [a, b]` need not be ascending constants.
    fn limits(&mut self, term: &Term, mark: usize) -> Result<Arg> {
        if let Kind::In(sides) = &term.kind
            && let Kind::Interval(ends) = &sides[1].kind
            && let Some(name) = sides[0].base_name()
            && let Some(expr) = self.evaluate(&sides[0])?.as_symbol()
        {
            let hidden = self.scope.hide(name, mark);
            let values = [&ends[0], &ends[1]].map(|end| self.evaluate(end));
            hidden
                .into_iter()
                .for_each(|slot| self.scope.reveal(slot, name));
            let [lo, hi] = values;
            let limit = |end: Result<Value>, is_lower: bool| match end.ok()? {
                Value::Infinity { negative } if negative == is_lower => Some(None),
                Value::Interval(end) => {
                    end.unrounded().unwrap_or(end).to_uncertain().ok().map(Some)
                }
                end => end.to_expr().ok().map(Some),
            };
            if let (Some(lo), Some(hi)) = (limit(lo, true), limit(hi, false)) {
                let within = Formula::Within { expr, lo, hi };
                return Ok(self.placed_at(term.span, within.into()));
            }
        }
        self.binder(term, mark)
    }

    /// In `x in x` or `{x = x}` the right side has the value that the name has outside the call.
    fn binder_value(&mut self, term: &Term, mark: usize) -> Result<Value> {
        let inner = |session: &mut Self, term: &Term| session.binder_value(term, mark);
        let result = match &term.kind {
            Kind::List(entries) => self.list(entries, &inner),
            Kind::Comprehension(body, clauses) => self.comprehension(body, clauses, &inner),
            Kind::In(sides) | Kind::Equals(sides) => {
                let [left, right] = &**sides;
                let target = self.evaluate(left)?;
                let hidden = left
                    .base_name()
                    .and_then(|name| Some((self.scope.hide(name, mark)?, name)));
                let result = match term.kind {
                    Kind::In(_) => self.membership(&target, right),
                    _ => self
                        .evaluate(right)
                        .and_then(|value| target.compare(Comparison::Equal, &value, self.bits)),
                };
                if let Some((slot, name)) = hidden {
                    self.scope.reveal(slot, name);
                }
                result
            }
            _ => self.evaluate(term),
        };
        result.map_err(|error| error.at(term.span))
    }

    fn bind_names_in(&mut self, value: &Value) {
        match value {
            Value::List(entries) => entries.iter().for_each(|entry| self.bind_names_in(entry)),
            Value::Formula(formula) => {
                if let Some(symbol) = formula.ranging().and_then(Expr::as_symbol) {
                    self.scope.bind(&symbol.name);
                }
            }
            _ => {}
        }
    }
}
