//! A solver's call inside another call.
//!
//! A solver gives numbers, never a function of a symbol. In `minimize(maximize(f, x in X).value, a in A)`
//! the inner call would search over `a` too, and the outer one would minimise a constant. Where the
//! user surely meant a function, the call is refused; where that is only likely, there is a warning.

use super::history::{Event, History};
use super::scope::Storage;
use crate::algebra::Expr;
use crate::lang::syntax::{Kind, Term};
use crate::lang::{Arg, Builtin, Error, Result, Session, Span, Value};
use std::rc::Rc;

/// Symbols that a solver has taken as its own, so that its result does not depend on them.
#[derive(Clone)]
pub(crate) struct Taken {
    pub solver: &'static str,
    pub span: Span,
    pub manner: Manner,
    pub symbols: Rc<[Expr]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Manner {
    /// They had no domain, while other unknowns had.
    LeftOver,
    /// The same, in a call whose result has since been kept in a variable.
    LeftOverEarlier,
    /// The call had no domains at all.
    AllUnknowns,
    Parameters,
    /// The variables and the unknown functions of a differential equation.
    Solved,
    /// They had domains, but also came in with an argument of the function that made the call.
    PassedIn,
}

impl Taken {
    /// What counts of it once the result is in a variable, and may serve any later problem.
    pub(super) fn stored(&self) -> Option<Self> {
        let manner = match self.manner {
            Manner::LeftOver | Manner::LeftOverEarlier => Manner::LeftOverEarlier,
            Manner::Parameters | Manner::Solved | Manner::PassedIn => self.manner,
            Manner::AllUnknowns => return None,
        };
        Some(Self {
            manner,
            ..self.clone()
        })
    }

    /// Whether taking an unknown of the enclosing call cannot be meant. `is_outer` tells those.
    fn is_surely_misread(&self, is_outer: impl Fn(&Expr) -> bool) -> bool {
        // A call with no other unknown can only mean those of the enclosing call as its own.
        self.manner == Manner::LeftOver
            || (self.manner == Manner::AllUnknowns && !self.symbols.iter().all(is_outer))
    }

    fn complaint(&self, symbol: Expr, outer: &str) -> Error {
        let inner = self.solver;
        let (fact, help) = match self.manner {
            Manner::Parameters => (
                format!("the result of this `{inner}` is an enclosure for all values of `{symbol}` at once"),
                format!("call `{inner}` for one value of `{symbol}` at a time"),
            ),
            Manner::Solved => (
                format!("the result of this `{inner}` is an enclosure at given places"),
                "its `.at(…)` encloses the solution at a number or over an interval, and `plot` draws the whole result".to_owned(),
            ),
            Manner::PassedIn => (
                format!("this `{inner}` takes the `{symbol}` that was passed to the function as its own variable"),
                "a solver's result cannot depend on an unknown; if the two are meant to be one, pass the variable to the function too".to_owned(),
            ),
            _ => (
                format!("this `{inner}` takes `{symbol}` as an unknown of its own"),
                format!("a solver's result cannot depend on an unknown: give `{symbol}` one value at a time, or a domain in this call if it is meant to be its own"),
            ),
        };
        Error::new(format!(
            "{fact}, so it is no function of `{symbol}` for `{outer}`"
        ))
        .at(self.span)
        .help(help)
    }
}

/// A call that takes some of its arguments as functions of its variables.
#[derive(Default)]
pub(crate) struct Enclosing {
    name: &'static str,
    /// Each other symbol of the problem is an unknown too.
    takes_all_symbols: bool,
    solves_for_functions: bool,
    variables: Vec<Expr>,
    parameters: Vec<Expr>,
    /// The arguments that state the problem.
    problem: Vec<Value>,
    history: History,
}

impl Enclosing {
    pub fn new(name: &'static str, variables: Vec<Expr>) -> Self {
        Self {
            name,
            variables,
            ..Self::default()
        }
    }

    pub(super) fn of(builtin: &Builtin) -> Self {
        Self {
            takes_all_symbols: builtin.is_solver(),
            solves_for_functions: builtin.has_unknown_functions,
            ..Self::new(builtin.name(), Vec::new())
        }
    }

    fn declares(&self, symbol: &Expr) -> bool {
        self.variables.contains(symbol) || self.parameters.contains(symbol)
    }

    /// Takes the symbols of `value`, one or a list of them, as its variables.
    pub(super) fn vary(&mut self, value: &Value) {
        (self.variables).extend(Expr::symbols(&value.exprs()));
    }

    pub(super) fn add_parameters(&mut self, params: &Arg) {
        self.parameters.extend(declared_by(params.value()));
    }

    /// Takes `value` as a part of the problem. A result that is passed on whole is none.
    fn add_problem(&mut self, value: &Value, history: &History) {
        let has_record = || value.any_part(&|part| matches!(part, Value::Record(_)));
        if !history.events().is_empty() && !has_record() {
            self.history.extend(history);
        }
        self.problem.push(value.clone());
    }
}

/// The names of the domains and assignments in `value`.
fn declared_by(value: &Value) -> Vec<Expr> {
    match value {
        Value::List(entries) => entries.iter().flat_map(declared_by).collect(),
        Value::Formula(formula) => (formula.ranging().filter(|expr| expr.as_symbol().is_some()))
            .or_else(|| Some(formula.as_assignment()?.0))
            .into_iter()
            .collect(),
        _ => Vec::new(),
    }
}

impl Session {
    /// The value that `work` gives, as a part of the problem of `call`.
    pub(in crate::lang) fn part_of(
        &mut self,
        call: &mut Enclosing,
        work: impl FnOnce(&mut Self) -> Result<Arg>,
    ) -> Result<Arg> {
        self.enclosing.push(std::mem::take(call));
        let (part, history) = self.with_history(work);
        *call = self.enclosing.pop().unwrap_or_default();
        let part = part?;
        call.add_problem(part.value(), &history);
        self.history.extend(&history);
        if call.takes_all_symbols && is_relations(part.value()) {
            self.warn_of_false_relations(&history);
            (self.history).retain(|event| !matches!(event, Event::FalseRelation(..)));
        }
        Ok(part)
    }

    /// The value that `work` gives, as a later argument of `call`: domains, assignments or more of
    /// the problem, such as initial values or a right side.
    pub(super) fn later_argument_of(
        &mut self,
        call: &mut Enclosing,
        work: impl FnOnce(&mut Self) -> Result<Arg>,
    ) -> Result<Arg> {
        let (argument, history) = self.with_history(work);
        self.history.extend(&history);
        let argument = argument?;
        let mut declared = declared_by(argument.value());
        declared.extend(argument.value().as_symbol());
        let applications = &self.unknowns.applications;
        if declared.iter().all(|name| applications.contains_key(name)) {
            call.add_problem(argument.value(), &history);
        }
        let function = |name| applications.get(&name).map_or(name, |at| at.function);
        call.variables.extend(declared.into_iter().map(function));
        Ok(argument)
    }

    /// The enclosing call that has declared `symbol`.
    fn owner_of(&self, symbol: Expr) -> Option<&'static str> {
        let owner = self.enclosing.iter().rfind(|call| call.declares(&symbol));
        owner.map(|call| call.name)
    }

    /// The `error` of a solver that needs a value for each symbol of its `arguments`, with advice
    /// that fits if one is an unknown of an enclosing call.
    pub(in crate::lang) fn with_advice_on_nesting(
        &self,
        arguments: &[&Arg],
        error: Error,
    ) -> Error {
        if self.enclosing.is_empty() {
            return error;
        }
        let values = || arguments.iter().map(|argument| argument.value());
        let own: Vec<Expr> = values().skip(1).flat_map(declared_by).collect();
        let exprs: Vec<Expr> = values().flat_map(Value::exprs).collect();
        let mut others = Expr::symbols(&exprs)
            .into_iter()
            .filter(|symbol| !own.contains(symbol));
        match others.find_map(|symbol| Some((symbol, self.owner_of(symbol)?))) {
            Some((symbol, outer)) => error.help(format!(
                "`{symbol}` is an unknown of the `{outer}` around this call, and a solver's result cannot depend on an unknown"
            )),
            None => error,
        }
    }

    /// Refuses a solver that is about to take an unknown of an enclosing call, before it runs.
    pub(in crate::lang) fn check_taking(&self, taken: &Taken) -> Result<()> {
        let mut owned = taken
            .symbols
            .iter()
            .filter_map(|&s| Some((s, self.owner_of(s)?)));
        match owned.next() {
            Some((symbol, outer)) if taken.is_surely_misread(|&s| self.owner_of(s).is_some()) => {
                Err(taken.complaint(symbol, outer))
            }
            _ => Ok(()),
        }
    }

    /// Looks for results in the problem of `call` that were meant to be functions of its unknowns.
    pub(in crate::lang) fn check_nesting(&mut self, call: &Enclosing) -> Result<()> {
        if call.history.events().is_empty() {
            return Ok(());
        }
        let exprs: Vec<Expr> = call.problem.iter().flat_map(Value::exprs).collect();
        let real = |symbol: Expr| symbol.with_complex_symbols(false);
        let mentioned: Vec<Expr> = Expr::symbols(&exprs).into_iter().map(real).collect();
        let is_outer =
            |s: &Expr| call.declares(s) || (call.takes_all_symbols && mentioned.contains(s));
        let is_uncertain = |part: &Value| match part {
            Value::Expr(expr) => expr.has_uncertainty(),
            _ => matches!(part, Value::Interval(_) | Value::Truth(_)),
        };
        for event in call.history.events() {
            let Event::Taken(taken) = event else { continue };
            // An enclosure for all values of a parameter is fit for another such enclosure.
            let is_fit =
                |s: &Expr| taken.manner == Manner::Parameters && call.parameters.contains(s);
            let Some(&symbol) = taken.symbols.iter().find(|s| is_outer(s) && !is_fit(s)) else {
                continue;
            };
            let complaint = taken.complaint(symbol, call.name);
            if taken.is_surely_misread(is_outer) || !mentioned.iter().any(is_outer) {
                return Err(complaint);
            }
            let is_likely_misread = match taken.manner {
                Manner::Solved => false,
                Manner::PassedIn => true,
                // Who takes an exact number out of a result, such as its `mid`, knows that it is one.
                _ => {
                    !mentioned.contains(&symbol)
                        || call.problem.iter().any(|part| part.any_part(&is_uncertain))
                }
            };
            if is_likely_misread {
                self.warn(&complaint);
            }
        }
        Ok(())
    }

    /// Notes what the solver `call` takes by name: its parameters, and any variable that its
    /// `problem` has from two sources, of which one is an argument of the running function.
    pub(super) fn note_taken(&mut self, call: &Enclosing, problem: &Term, span: Span) {
        let note = |history: &mut History, manner, symbols: &[Expr]| {
            if !symbols.is_empty() {
                let (solver, symbols) = (call.name, symbols.into());
                history.add(Event::Taken(Taken {
                    solver,
                    span,
                    manner,
                    symbols,
                }));
            }
        };
        note(&mut self.history, Manner::Parameters, &call.parameters);
        if call.solves_for_functions {
            note(&mut self.history, Manner::Solved, &call.variables);
        }
        if !self.scope.in_function() {
            return;
        }
        let (mut passed, mut named) = (Vec::new(), Vec::new());
        problem.visit(&mut |part| {
            let Kind::Name(name) = &part.kind else { return };
            let value = self.scope.get(name);
            let exprs = value.map_or_else(|| vec![Expr::symbol(name)], |value| value.exprs());
            let is_own = matches!(self.scope.storage_of(name), Some(Storage::Local(_)));
            match is_own && self.scope.is_parameter(name) {
                true => passed.extend(exprs),
                false if is_own => {}
                false => named.extend(exprs),
            }
        });
        let (mut passed, named) = (Expr::symbols(&passed), Expr::symbols(&named));
        passed.retain(|symbol| call.variables.contains(symbol) && named.contains(symbol));
        note(&mut self.history, Manner::PassedIn, &passed);
    }

    /// Who reads the unknown `name` from an earlier result knows that the solver took it as one.
    pub(super) fn forget_taking_of(&mut self, name: &str) {
        let has_name = |unknown: &Expr| unknown.as_symbol().is_some_and(|s| s.name == name);
        self.history.retain(|event| match event {
            Event::Taken(taken) if taken.manner == Manner::LeftOverEarlier => {
                !taken.symbols.iter().any(has_name)
            }
            _ => true,
        });
    }

    /// Forgets that a symbol was taken if the `result` of a method is a formula in it after all.
    pub(super) fn forget_taken_in(&mut self, result: &Value) {
        let is_formula_in = |symbols: &[Expr]| {
            result.any_part(&|part| {
                matches!(part, Value::Expr(expr) if Expr::symbols(&[*expr]).iter().any(|s| symbols.contains(s)))
            })
        };
        self.history
            .retain(|event| !matches!(event, Event::Taken(taken) if is_formula_in(&taken.symbols)));
    }
}

fn is_relations(value: &Value) -> bool {
    value.any_part(&|part| matches!(part, Value::Truth(_) | Value::Formula(_)))
}
