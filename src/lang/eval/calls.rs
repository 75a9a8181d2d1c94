//! Calls of user functions, built-ins and the methods of records.

use super::history::History;
use super::nesting::Enclosing;
use super::statements::Flow;
use super::{hints, present};
use crate::lang::builtins::{self, Body, Builtin};
use crate::lang::syntax::{Definition, Kind, Name, Term};
use crate::lang::value::{Function, List};
use crate::lang::{Arg, Call, Error, Result, Session, Span, Value, limits};
use std::rc::Rc;

/// A user function, with the local variables that were in sight where it was defined.
pub(crate) struct Closure {
    pub definition: Rc<Definition>,
    captured_names: Vec<Name>,
    pub captured_values: List,
    /// The global variables that it sees.
    table: usize,
}

impl Closure {
    pub(super) fn captured(&self, name: &str) -> Option<&Value> {
        let position = self
            .captured_names
            .iter()
            .position(|known| &**known == name)?;
        Some(&self.captured_values[position])
    }

    pub(super) fn captures(&self) -> impl Iterator<Item = (Name, Value)> {
        self.captured_names
            .iter()
            .cloned()
            .zip(self.captured_values.iter().cloned())
    }
}

/// The arguments of a built-in as they were written.
#[derive(Default)]
pub(super) struct Written<'a> {
    pub positional: Vec<&'a Term>,
    pub options: Vec<(&'a Name, &'a Term)>,
}

impl Session {
    pub(super) fn closure(&self, definition: &Rc<Definition>) -> Result<Value> {
        let (captured_names, values) = self.scope.capture();
        let closure = Closure {
            definition: definition.clone(),
            captured_names,
            captured_values: List::new(values),
            table: self.scope.table(),
        };
        Value::Function(Function::Closure(Rc::new(closure))).within_limits()
    }

    pub(super) fn call(&mut self, callee: &Term, terms: &[Term], span: Span) -> Result<Value> {
        if let Some(value) = self.call_unknown(callee, terms)? {
            return Ok(value);
        }
        if let Kind::Prime(_) = callee.kind {
            return self.call_derivative(callee, terms, span);
        }
        match self.callee(callee).map_err(|error| error.at(callee.span))? {
            Function::Builtin(builtin) => self.call_builtin(builtin, terms, span),
            Function::Closure(closure) => {
                let (arguments, history) = self
                    .with_history(|session| session.match_parameters(&closure.definition, terms));
                self.call_closure(&closure, arguments?, &history, span)
            }
            method => {
                let arguments = terms
                    .iter()
                    .map(|term| self.argument(term))
                    .collect::<Result<_>>()?;
                let result = self.apply(&method, arguments, span)?;
                self.forget_taken_in(&result);
                Ok(result)
            }
        }
    }

    pub(in crate::lang) fn argument(&mut self, term: &Term) -> Result<Arg> {
        let value = present(self.evaluate(term)?, term)?;
        Ok(self.placed_at(term.span, value))
    }

    /// The function called `name`. A variable that holds no function hides none.
    pub(in crate::lang) fn function_named(&self, name: &str) -> Option<Function> {
        let running = || {
            self.scope
                .running()
                .filter(|closure| &*closure.definition.name == name)
                .cloned()
        };
        let mut meanings = self.scope.meanings(name).peekable();
        let passed = meanings
            .peek()
            .and_then(|value| builtin_named_by(value))
            .filter(|builtin| builtin.name() != name);
        let defined = meanings.find_map(|value| match value {
            Value::Function(function) => Some(function.clone()),
            _ => None,
        });
        passed
            .map(Function::Builtin)
            .or(defined)
            .or_else(|| running().map(Function::Closure))
            .or_else(|| builtins::find(name).map(Function::Builtin))
    }

    pub(super) fn callee(&mut self, callee: &Term) -> Result<Function> {
        if let Some(function) = callee.as_name().and_then(|name| self.function_named(name)) {
            return Ok(function);
        }
        if let Some(name) = callee.as_name().filter(|name| {
            self.scope
                .get(name)
                .is_none_or(|value| &***name == "inf" && value.is_infinite())
        }) {
            return Err(self.not_a_function(name));
        }
        let value = self.evaluate(callee)?;
        value.to_function().map_err(|error| match value {
            Value::Record(record) if record.get("at").is_some() => error.help("its values are `r.at(…)`"),
            Value::List(_) => error.help("an index stands in square brackets: `v[1]`"),
            _ => error.help("write `a*(b)` for a product, and `subs(f, {x = 1})` for the value of an expression"),
        })
    }

    /// The error for calling a name that has no value.
    pub(in crate::lang) fn not_a_function(&self, name: &str) -> Error {
        let functions = self
            .scope
            .globals()
            .filter(|(_, value)| matches!(value, Value::Function(_)));
        hints::unknown_function(name, functions.map(|(name, _)| name))
    }

    /// Calls `function` with values for its positional arguments.
    pub(in crate::lang) fn apply(
        &mut self,
        function: &Function,
        arguments: Vec<Arg>,
        span: Span,
    ) -> Result<Value> {
        match function {
            Function::Closure(closure) => self.call_closure(
                closure,
                arguments
                    .into_iter()
                    .map(|arg| Some(arg.into_value()))
                    .collect(),
                &History::default(),
                span,
            ),
            Function::Method(method) => {
                method.signature.check_count(arguments.len())?;
                (method.body)(&mut Call::new(self, span, arguments, Vec::new()))?.within_limits()
            }
            Function::Builtin(builtin) => {
                builtin.signature.check_count(arguments.len())?;
                Call::new(self, span, arguments, Vec::new()).run(builtin)
            }
        }
    }

    /// A value for each parameter that the call names or reaches.
    fn match_parameters(
        &mut self,
        definition: &Definition,
        terms: &[Term],
    ) -> Result<Vec<Option<Value>>> {
        let parameters = &definition.parameters;
        let mut values: Vec<Option<Value>> = Vec::with_capacity(parameters.len());
        for term in terms {
            // Where a required argument is due, `y = x^2` is an equation unless `y` is a parameter.
            let is_due = parameters
                .get(values.len())
                .is_some_and(|next| next.1.is_none());
            let is_option = |named: &(&Name, &Term)| {
                !is_due || parameters.iter().any(|parameter| parameter.0 == *named.0)
            };
            let Some((name, given)) = term.as_named().filter(is_option) else {
                values.push(Some(present(self.kept(term)?, term)?));
                continue;
            };
            let Some(position) = parameters.iter().position(|parameter| parameter.0 == *name)
            else {
                let error = Error::new(format!("`{}` has no option `{name}`", definition.name))
                    .at(term.span);
                return Err(error.help(self.as_defined(definition)));
            };
            values.resize(values.len().max(position + 1), None);
            if values[position]
                .replace(present(self.kept(given)?, given)?)
                .is_some()
            {
                return Err(Error::new(format!("`{name}` is given twice")).at(term.span));
            }
        }
        Ok(values)
    }

    fn as_defined(&self, definition: &Definition) -> String {
        format!(
            "it is defined as `{}`",
            self.sources.text(definition.heading)
        )
    }

    fn call_closure(
        &mut self,
        closure: &Rc<Closure>,
        arguments: Vec<Option<Value>>,
        history: &History,
        span: Span,
    ) -> Result<Value> {
        let definition = &closure.definition;
        let is_missing = |(position, (_, default)): (usize, &(Name, Option<Term>))| {
            default.is_none() && !matches!(arguments.get(position), Some(Some(_)))
        };
        if arguments.len() > definition.parameters.len()
            || definition.parameters.iter().enumerate().any(is_missing)
        {
            return Err(Error::new(format!(
                "wrong number of arguments for `{}`",
                definition.name
            ))
            .help(self.as_defined(definition)));
        }
        if self.scope.calls() >= limits::RECURSION {
            return Err(
                limits::exceeded("the recursion is too deep", limits::RECURSION, "calls")
                    .help("give it a case that ends it, with `if` or `piecewise`"),
            );
        }
        self.check_interrupt()?;
        let caller = self.scope.enter(Some(closure.clone()), closure.table);
        let in_problem = std::mem::take(&mut self.scope.in_problem);
        let result = self.run_body(definition, arguments, history);
        self.scope.in_problem = in_problem;
        self.scope.leave(caller);
        result.map_err(|error| {
            let error = match self.scope.is_in_module(closure.table) {
                true => error,
                false => error.leaving_call(span),
            };
            if self.scope.in_function() {
                error
            } else {
                error.called_from(&definition.name, span)
            }
        })
    }

    fn run_body(
        &mut self,
        definition: &Definition,
        arguments: Vec<Option<Value>>,
        history: &History,
    ) -> Result<Value> {
        let mut arguments = arguments.into_iter();
        for (name, default) in &definition.parameters {
            let value = match (arguments.next().flatten(), default) {
                (None, Some(default)) => self.evaluate(default)?,
                (given, _) => given.unwrap_or(Value::Nothing),
            };
            self.scope.push(name.clone(), value);
            self.scope.set_history_of(name, history, true);
        }
        Ok(match self.block(&definition.body)? {
            Flow::Return(value) => value,
            _ => Value::Nothing,
        })
    }

    fn call_builtin(
        &mut self,
        builtin: &'static Builtin,
        terms: &[Term],
        span: Span,
    ) -> Result<Value> {
        if let Body::Lazy(body) = builtin.body {
            builtin.check_count(terms.len())?;
            return body(self, terms);
        }
        let written = sort_arguments(builtin, terms, |name| self.scope.get(name).is_some())?;
        builtin.check_count(written.positional.len())?;
        // The option decides what may cancel while the other arguments are built.
        let flag =
            (written.options.iter()).find(|option| builtin.binds && &**option.0 == "complex");
        let outer = self.are_symbols_complex;
        self.are_symbols_complex = match flag {
            Some((_, flag)) if self.argument(flag)?.boolean()? => Some(true),
            _ => outer.map(|are_complex| are_complex && !builtin.is_solver()),
        };
        let result = self.call_eager(builtin, &written, span);
        self.are_symbols_complex = outer;
        result
    }

    fn call_eager(
        &mut self,
        builtin: &'static Builtin,
        written: &Written,
        span: Span,
    ) -> Result<Value> {
        if builtin.binds {
            let (positional, options) = self.problem_arguments(builtin, written, span)?;
            let problem = written.positional.first().filter(|_| builtin.is_solver());
            let names = problem.map(|term| self.names_with_values(term));
            let mut call = Call::new(self, span, positional, options);
            call.names_with_values = names.unwrap_or_default();
            return call.run(builtin);
        }
        let positional = match written.positional[..] {
            [function, ref others @ ..] if builtin.differentiates => {
                self.function_and_variables(builtin, function, others)?
            }
            ref terms => terms
                .iter()
                .map(|term| self.argument(term))
                .collect::<Result<_>>()?,
        };
        let options = written
            .options
            .iter()
            .map(|&(name, term)| Ok((name.clone(), self.argument(term)?)))
            .collect::<Result<_>>()?;
        Call::new(self, span, positional, options).run(builtin)
    }

    /// The arguments of a built-in that differentiates.
    fn function_and_variables(
        &mut self,
        builtin: &Builtin,
        function: &Term,
        others: &[&Term],
    ) -> Result<Vec<Arg>> {
        let mut call = Enclosing::of(builtin);
        let mut arguments = vec![self.part_of(&mut call, |session| session.argument(function))?];
        for term in others {
            arguments.push(self.argument(term)?);
        }
        // A third argument is a second variable, unless an order follows it.
        let variables = if others.len() > 2 {
            &arguments[1..2]
        } else {
            &arguments[1..]
        };
        variables
            .iter()
            .for_each(|argument| call.vary(argument.value()));
        self.check_nesting(&call)?;
        Ok(arguments)
    }
}

/// Tells options from equations that are written with a lone `=`.
fn sort_arguments<'a>(
    builtin: &Builtin,
    terms: &'a [Term],
    has_value: impl Fn(&str) -> bool,
) -> Result<Written<'a>> {
    let mut written = Written::default();
    let mut given = rustc_hash::FxHashSet::default();
    for term in terms {
        let may_be_option = written.positional.len() >= builtin.signature.required();
        match term.as_named() {
            Some((name, _)) if may_be_option && builtin.has_option(name) && !given.insert(name) => {
                return Err(Error::new(format!("`{name}` is given twice")).at(term.span));
            }
            Some((name, value)) if may_be_option && builtin.has_option(name) => {
                written.options.push((name, value))
            }
            Some((name, _)) if may_be_option && builtin.all_options().next().is_some() => {
                return Err(builtin.unknown_option(name).at(term.span));
            }
            // No symbol equals `true` or a string.
            Some((
                name,
                Term {
                    kind: Kind::Truth(_) | Kind::Text(_),
                    ..
                },
            )) if may_be_option && !builtin.binds && !has_value(name) => {
                let error = Error::new(format!("`{}` has no options", builtin.name()));
                return Err(error
                    .at(term.span)
                    .help(format!("write {}", builtin.usage())));
            }
            _ => written.positional.push(term),
        }
    }
    Ok(written)
}

/// The name of a built-in is a symbol like any other, until it is used as a function.
fn builtin_named_by(value: &Value) -> Option<&'static Builtin> {
    let symbol = value.as_symbol()?.as_symbol()?;
    builtins::find(&symbol.name).filter(|_| symbol.indices.is_empty())
}

impl Value {
    pub fn to_function(&self) -> Result<Function> {
        match self {
            Self::Function(function) => Ok(function.clone()),
            _ => builtin_named_by(self)
                .map(Function::Builtin)
                .ok_or_else(|| self.expected("a function")),
        }
    }
}
