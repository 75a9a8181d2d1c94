//! The unknown functions of differential equations: `x'`, `x(0)` and `u_xy`.
//!
//! Each is a symbol. That of `x'` has the prime in its name, and that of `x(0)` is listed with the
//! function and the arguments that it stands for.

use super::calls::Written;
use super::nesting::Enclosing;
use super::scope::Purpose;
use crate::algebra::Expr;
use crate::arith::{BigInterval, Regularity};
use crate::forms::Tape;
use crate::forms::series::is_rough_throughout;
use crate::lang::syntax::{Kind, Name, Term};
use crate::lang::value::Function;
use crate::lang::{Arg, Error, Result, Session, Span, Value};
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
    pub(super) problem: Option<DifferentialProblem>,
}

impl Unknowns {
    /// Forgets a problem that an input left open.
    pub fn unwind(&mut self) {
        self.problem = None;
    }
}

/// The differential equation whose arguments are being evaluated.
#[derive(Default)]
pub(super) struct DifferentialProblem {
    functions: FxHashSet<Name>,
    /// The variables of its domains, once they are known.
    independent: Option<Vec<Expr>>,
}

impl Session {
    /// Binds the names of the unknown functions in a call, and gives the problem that was open.
    /// `domains` are the names that the call's written domains bind.
    pub(super) fn declare_unknown_functions(
        &mut self,
        written: &Written,
        domains: &[&Name],
    ) -> Option<DifferentialProblem> {
        let mut functions: FxHashSet<Name> = FxHashSet::default();
        let mut derivatives: Vec<Name> = Vec::new();
        let (equations, conditions) = written.positional.split_first()?;
        let is_domain = |letter: char| domains.iter().any(|name| name.chars().eq([letter]));
        let mut note_left_side = |term: &Term| match &term.kind {
            Kind::Prime(base) => functions.extend(base.base_name().cloned()),
            Kind::Name(name) => {
                if let Some((function, by)) = name.split_once('_')
                    && by.chars().count() == 2
                    && (by.chars().all(is_domain) || self.scope.get(name).is_none())
                {
                    functions.insert(function.into());
                    derivatives.push(name.clone());
                }
            }
            _ => {}
        };
        equations.visit(&mut |term| match &term.kind {
            Kind::Compare(left, _) => left.visit(&mut note_left_side),
            Kind::Equals(sides) => sides[0].visit(&mut note_left_side),
            _ => {}
        });
        // In `x'' + V'(x) == 0`, a function that is defined and has no condition is a known one.
        functions.retain(|name| {
            self.function_named(name).is_none()
                || !calls(equations, name)
                || conditions.iter().any(|term| calls(term, name))
        });
        functions
            .iter()
            .chain(&derivatives)
            .for_each(|name| self.scope.bind(name));
        self.unknowns.problem.replace(DifferentialProblem {
            functions,
            independent: None,
        })
    }

    /// Takes note of the `arguments` after the equations: the domains, and the conditions.
    pub(super) fn note_domains_and_conditions(&mut self, arguments: &[Arg]) {
        let Unknowns {
            applications,
            problem:
                Some(
                    problem @ DifferentialProblem {
                        independent: None, ..
                    },
                ),
            ..
        } = &mut self.unknowns
        else {
            return;
        };
        let mut independent = Vec::new();
        for relation in arguments.iter().flat_map(Arg::relations) {
            let symbols = Expr::symbols(&relation.value().exprs());
            let applied = symbols.iter().filter_map(|symbol| applications.get(symbol));
            let names: Vec<Name> = applied
                .filter_map(|applied| function_of(applied.function))
                .collect();
            if names.is_empty() {
                independent.extend(relation.limits().map(|domain| domain.variable));
            }
            problem.functions.extend(names);
        }
        problem.independent = Some(independent);
    }

    /// Refuses a derivative, written in a differential equation, that would hold an unknown
    /// function constant while its variable moves.
    pub(in crate::lang) fn check_derivative(&self, expr: Expr, variable: Expr) -> Result<()> {
        let Some(DifferentialProblem {
            functions,
            independent: Some(independent),
        }) = &self.unknowns.problem
        else {
            return Ok(());
        };
        let is_unknown = |symbol: &Expr| {
            function_of(*symbol).is_some_and(|name| {
                let stem = name.split_once('_').filter(|_| independent.len() > 1);
                functions.contains(stem.map_or(&*name, |parts| parts.0))
            })
        };
        match Expr::symbols(&[expr]).into_iter().find(is_unknown) {
            Some(held) if self.scope.in_problem && independent.contains(&variable) => {
                Err(Error::new(format!("`diff` would treat `{held}` as a constant")).help(
                    "write derivatives as `y'` or `u_xx`; take a partial derivative before the call",
                ))
            }
            _ => Ok(()),
        }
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
        let may_be_condition =
            *self.scope.purpose() == Purpose::KeptEquation && !self.scope.in_problem;
        let problem = self.unknowns.problem.as_ref();
        let Some(name) = callee
            .base_name()
            .filter(|_| problem.is_some() || may_be_condition || !self.unknowns.primed.is_empty())
        else {
            return Ok(None);
        };
        let is_declared = problem.is_some_and(|problem| problem.functions.contains(name));
        let in_conditions = problem.is_some_and(|problem| problem.independent.is_none());
        let is_expected = is_declared || in_conditions || self.unknowns.primed.contains(&**name);
        if !is_declared
            && (!(is_expected || may_be_condition) || self.function_named(name).is_some())
        {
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
        // A condition is given at some fixed place, so `sinn(x) == 0` is a misspelling.
        if !is_expected && arguments.iter().all(|argument| argument.has_symbols()) {
            return Ok(None);
        }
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
        let variable = self.as_read_here(Expr::indexed("the argument", &[self.scope.depth as i64]));
        let mut call = Enclosing::new("a derivative", vec![variable]);
        let value = self.part_of(&mut call, |session| {
            let argument = session.placed_at(span, variable.into());
            Ok(argument.with(session.apply(&function, vec![argument.clone()], span)?))
        })?;
        self.check_nesting(&call)?;
        value.value().map(&mut |entry| {
            let body = entry.to_expr()?;
            if may_be_rough(body, variable, point, self.bits) {
                let warning = Error::new(
                    "the function is not proved smooth there, so this may be no derivative",
                );
                self.warn(&warning.at(span));
            }
            let derivative = (0..order).try_fold(body, |expr, _| {
                self.meter.check().map(|()| expr.diff(variable))
            })?;
            Value::settled(derivative.subs(&[(variable, point)]), self.bits)
        })
    }
}

/// Whether `body` may be undefined, or have a kink or a jump, where `variable` is `point`.
fn may_be_rough(body: Expr, variable: Expr, point: Expr, bits: u32) -> bool {
    if Expr::symbols(&[body, point])
        .iter()
        .any(|&symbol| symbol != variable)
    {
        return is_rough_throughout(body, variable, point);
    }
    let (tape, mut values) = (
        Tape::<BigInterval>::compile(&[body], &[variable], bits),
        Vec::new(),
    );
    tape.evaluate(&[point.value(bits)], &mut values);
    tape.regularity(&values) < Regularity::Smooth
}

/// Whether `name`, or a derivative of it, is called anywhere in `term`.
fn calls(term: &Term, name: &Name) -> bool {
    let mut is_called = false;
    term.visit(&mut |term| {
        is_called |=
            matches!(&term.kind, Kind::Call(callee, _) if callee.base_name() == Some(name));
    });
    is_called
}

/// The `x` of the symbols `x`, `x[1]` and `x'`.
fn function_of(symbol: Expr) -> Option<Name> {
    Some(symbol.as_symbol()?.name.trim_end_matches('\'').into())
}
