//! The unknown functions of differential equations: `x'`, `x(0)` and `u_xy`.
//!
//! Each is a symbol. That of `x'` has the prime in its name, and that of `x(0)` is listed with the
//! function and the arguments that it stands for.

use super::calls::Written;
use crate::algebra::Expr;
use crate::lang::syntax::{Kind, Name, Term};
use crate::lang::value::Function;
use crate::lang::{Arg, Error, Result, Session, Span, Value, meter};
use rustc_hash::{FxHashMap, FxHashSet};

/// An unknown function at a point: `x'(0)` has the function `x'` and the argument 0.
#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub function: Expr,
    pub arguments: Vec<Expr>,
}

#[derive(Default)]
pub(crate) struct Unknowns {
    pub applications: FxHashMap<Expr, Application>,
    /// Names that were primed outside a call, so that `{x(0) == 1}` can be kept in a variable.
    primed: FxHashSet<String>,
    pub(super) problem: Option<Problem>,
}

/// The differential equation whose arguments are being evaluated.
#[derive(Default)]
pub(super) struct Problem {
    functions: FxHashSet<Name>,
    /// The variables of its domains, once they are known.
    independent: Option<Vec<Expr>>,
}

impl Unknowns {
    pub(super) fn note_domains<'a>(&mut self, arguments: impl Iterator<Item = &'a Arg>) {
        if let Some(Problem {
            independent: independent @ None,
            ..
        }) = &mut self.problem
        {
            let domains = arguments
                .filter_map(|argument| argument.domains().ok())
                .flatten();
            *independent = Some(domains.map(|domain| domain.variable).collect());
        }
    }
}

impl Session {
    /// Binds the names of the unknown functions in a call, and gives the problem that was open.
    pub(super) fn declare_unknown_functions(&mut self, written: &Written) -> Option<Problem> {
        let mut functions: FxHashSet<Name> = FxHashSet::default();
        let mut derivatives: Vec<Name> = Vec::new();
        let mut note_left_side = |term: &Term| match &term.kind {
            Kind::Prime(base) => functions.extend(base.base_name().cloned()),
            Kind::Name(name) => {
                if let Some((function, _)) = name
                    .split_once('_')
                    .filter(|(_, by)| by.chars().count() == 2)
                {
                    functions.insert(function.into());
                    derivatives.push(name.clone());
                }
            }
            _ => {}
        };
        for equations in written.positional.iter().take(1) {
            equations.visit(&mut |term| match &term.kind {
                Kind::Compare(left, _) => left.visit(&mut note_left_side),
                Kind::Equals(sides) => sides[0].visit(&mut note_left_side),
                _ => {}
            });
        }
        functions
            .iter()
            .chain(&derivatives)
            .for_each(|name| self.scope.bind(name));
        self.unknowns.problem.replace(Problem {
            functions,
            independent: None,
        })
    }

    pub(super) fn primed(&mut self, base: &Term) -> Result<Value> {
        let value = self.evaluate(base)?;
        value.map(&mut |entry| match entry.as_symbol().and_then(Expr::as_symbol) {
            Some(symbol) => {
                if self.unknowns.problem.is_none() {
                    self.unknowns.primed.insert(symbol.name.clone());
                }
                Ok(Expr::indexed(&format!("{}'", symbol.name), &symbol.indices).into())
            }
            None => Err(value.expected("a symbol before `'`").help(match value {
                Value::List(_) => "write `transpose(A)`",
                Value::Function(_) => "give it an argument: `f'(x)`",
                _ => "write `diff(f, x)` for the derivative of an expression; `clear(x)` makes a name a symbol again",
            })),
        })
    }

    /// The symbol for a call of an unknown function, if this is one.
    pub(super) fn call_unknown(&mut self, callee: &Term, terms: &[Term]) -> Result<Option<Value>> {
        let problem = self.unknowns.problem.as_ref();
        let Some(name) = callee
            .base_name()
            .filter(|_| problem.is_some() || !self.unknowns.primed.is_empty())
        else {
            return Ok(None);
        };
        let is_declared = problem.is_some_and(|problem| problem.functions.contains(name));
        let in_conditions = problem.is_some_and(|problem| problem.independent.is_none());
        let is_plausible = (in_conditions || self.unknowns.primed.contains(&**name))
            && self.function_named(name).is_none();
        if !is_declared && !is_plausible {
            return Ok(None);
        }
        let Some(function) = self.evaluate(callee)?.as_symbol().or_else(|| {
            callee
                .as_name()
                .filter(|_| in_conditions)
                .map(|name| Expr::symbol(name))
        }) else {
            return Ok(None);
        };
        let arguments = terms
            .iter()
            .map(|term| self.argument(term)?.expr())
            .collect::<Result<Vec<_>>>()?;
        if self
            .unknowns
            .problem
            .as_ref()
            .is_some_and(|problem| problem.independent.as_ref() == Some(&arguments))
        {
            return Ok(Some(function.into()));
        }
        let shown: Vec<String> = arguments.iter().map(Expr::to_string).collect();
        let symbol = Expr::symbol(&format!("{function}({})", shown.join(", ")));
        self.unknowns.applications.insert(
            symbol,
            Application {
                function,
                arguments,
            },
        );
        Ok(Some(symbol.into()))
    }

    /// `f'(a)` for a function that is known.
    pub(super) fn call_derivative(
        &mut self,
        callee: &Term,
        terms: &[Term],
        span: Span,
    ) -> Result<Value> {
        let (mut base, mut order) = (callee, 0);
        while let Kind::Prime(inner) = &base.kind {
            (base, order) = (inner, order + 1);
        }
        let function: Function = self.callee(base).map_err(|error| error.at(base.span))?;
        let [point] = terms else {
            return Err(Error::new("a primed function takes one argument")
                .help("write `diff(f(x, y), x)` for a partial derivative"));
        };
        let point = self.argument(point)?.expr()?;
        // No name has a space, and the depth keeps nested derivatives apart.
        let variable = Expr::indexed("the argument", &[self.scope.depth as i64]);
        let value = self.apply(
            &function,
            vec![Arg::new(variable.into(), span, self.bits)],
            span,
        )?;
        value.map(&mut |entry| {
            let derivative = (0..order).try_fold(entry.to_expr()?, |expr, _| {
                meter::check().map(|()| expr.diff(variable))
            })?;
            Value::settled(derivative.subs(&[(variable, point)]), self.bits)
        })
    }
}
