//! What a built-in sees of its call: the arguments, the options and the session's services.

mod arg;
mod certifying;
mod powers;
mod relations;
mod saving;
pub(super) mod slack;

pub(crate) use arg::Arg;
pub(super) use powers::cut_intervals;

use super::builtins::{Body, Builtin};
use super::eval::{Application, Event, Manner, Taken};
use super::meter::Context;
use super::syntax::Name;
use super::value::Formula;
use super::{Error, Result, Session, Span, Value, limits, output};
use crate::algebra::{Constraint, Domain, Expr};
use crate::budget::{Budget, Stop};
use rustc_hash::FxHashSet;
use std::cell::Cell;
use std::path::PathBuf;
use std::slice::SliceIndex;
use std::time::Duration;

/// One call of a built-in. The number of arguments and the names of options are checked already.
pub(crate) struct Call<'a> {
    pub(super) session: &'a mut Session,
    span: Span,
    arguments: Vec<Arg>,
    options: Vec<(Name, Arg)>,
    name: &'static str,
    /// The names in the written problem that are no unknowns, because they have values.
    pub(super) names_with_values: Vec<(Name, Value)>,
    /// The symbols that went away when fixed exponents were written out.
    vanished_symbols: Vec<Expr>,
    /// The symbols that became unknowns without a domain.
    taken: Cell<Option<Taken>>,
}

impl<'a> Call<'a> {
    pub(super) fn new(
        session: &'a mut Session,
        span: Span,
        arguments: Vec<Arg>,
        options: Vec<(Name, Arg)>,
    ) -> Self {
        Self {
            session,
            span,
            arguments,
            options,
            name: "",
            names_with_values: Vec::new(),
            vanished_symbols: Vec::new(),
            taken: Cell::default(),
        }
    }

    /// Runs `builtin`, with the checks that every call with domains shares.
    pub(super) fn run(mut self, builtin: &Builtin) -> Result<Value> {
        self.name = builtin.name();
        let Body::Eager(body) = builtin.body else {
            return Err(Error::new(format!(
                "`{}` can only be called directly",
                self.name
            )));
        };
        let result = match builtin.binds {
            true => self.run_with_domains(builtin, body),
            false => body(&mut self),
        };
        let result = match result {
            Err(error) if builtin.is_budgeted() => return Err(self.with_advice_on_nesting(error)),
            result => result?.within_limits()?,
        };
        // A tolerance beyond binary64 asks for digits too, without saying how many.
        let is_fine = |tol: f64| tol < 1e-14;
        if !builtin.is_budgeted() || self.given_tol()?.is_some_and(is_fine) {
            return Ok(result);
        }
        Ok(output::with_unasked_digits_hidden(
            result,
            self.bits(),
            self.digits()?,
        ))
    }

    fn run_with_domains(
        &mut self,
        builtin: &Builtin,
        body: fn(&mut Call) -> Result<Value>,
    ) -> Result<Value> {
        let is_point = |part: &Value| match part {
            Value::Formula(formula) => formula.as_assignment().is_some(),
            _ => matches!(part, Value::Record(_)),
        };
        let values = self
            .arguments
            .get(1)
            .filter(|_| !builtin.has_unknown_functions);
        let is_at_a_point = values.is_some_and(|values| values.value().any_part(&is_point));
        let powers = (!is_at_a_point)
            .then(|| self.admit_whole_exponents())
            .flatten();
        let result = body(self);
        // A differential equation says where it has met an undefined point, and an integral fails.
        let has_met_all_points =
            builtin.has_unknown_functions || (builtin.has_limits && result.is_ok());
        if let Some(statement) = powers.filter(|_| !has_met_all_points) {
            self.warn_of_cut_bases(&statement);
        }
        let result = result?;
        self.warn_of_lost_ends();
        if let Some(taken) = self.taken.take() {
            self.session.history.add(Event::Taken(taken));
        }
        Ok(result)
    }

    fn with_advice_on_nesting(&self, error: Error) -> Error {
        // A solver that takes any symbol as an unknown has not failed for want of a value.
        if self.taken.take().is_some() {
            return error;
        }
        let arguments: Vec<&Arg> = self.arguments.iter().chain(self.option("params")).collect();
        self.session.with_advice_on_nesting(&arguments, error)
    }

    /// Warns that `consequence` may be because a name of the problem has a value, if one has.
    pub fn warn_of_names_with_values(&mut self, consequence: &str) {
        let mut names = self.names_with_values.clone();
        names.retain(|(name, value)| {
            &**name != "pi" && !matches!(value, Value::List(_) | Value::Record(_))
        });
        if !names.is_empty() {
            let warning = self.session.not_unknown(consequence, &names);
            self.session.warn(&warning.at(self.span));
        }
    }

    /// An argument that the signature requires, counted from 0.
    pub fn arg(&self, index: usize) -> &Arg {
        &self.arguments[index]
    }

    /// All positional arguments; `args().get(1)` is one that may be absent.
    pub fn args(&self) -> &[Arg] {
        &self.arguments
    }

    pub fn option(&self, name: &str) -> Option<&Arg> {
        self.options()
            .find(|option| option.0 == name)
            .map(|option| option.1)
    }

    pub fn options(&self) -> impl Iterator<Item = (&str, &Arg)> {
        self.options.iter().map(|(name, value)| (&**name, value))
    }

    /// An option as `read` takes it, if it was given: `call.read("steps", |arg| arg.count(1..=1000))`.
    pub fn read<T>(&self, name: &str, read: impl FnOnce(&Arg) -> Result<T>) -> Result<Option<T>> {
        self.option(name).map(read).transpose()
    }

    /// An option that is `true` or `false`, and `false` if absent.
    pub fn flag(&self, name: &str) -> Result<bool> {
        Ok(self.read(name, Arg::boolean)?.unwrap_or(false))
    }

    /// An option that is one of the strings in `choices`.
    pub fn choice<T: Clone>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        self.read(name, |arg| arg.choice(choices))
    }

    /// The option `tol`, or else `--tol`.
    pub fn given_tol(&self) -> Result<Option<f64>> {
        Ok(self
            .read("tol", Arg::positive)?
            .or(self.session.settings.tol))
    }

    pub fn tol(&self, default: f64) -> Result<f64> {
        Ok(self.given_tol()?.unwrap_or(default))
    }

    /// The option `digits`.
    pub fn digits(&self) -> Result<Option<u32>> {
        self.read("digits", |arg| Ok(arg.count(1..=limits::DIGITS)? as u32))
    }

    /// The limits from `timeout`, `max_boxes` and the command line, with Ctrl-C and progress. The
    /// time runs from now.
    pub fn budget(&self) -> Result<Budget> {
        let settings = &self.session.settings;
        let mut budget = settings.budget.clone();
        let timeout = self.read("timeout", |arg| {
            Ok(Duration::try_from_secs_f64(arg.nonnegative()?).unwrap_or(Duration::MAX))
        })?;
        if let Some(timeout) = timeout.or(settings.timeout) {
            budget = budget.with_timeout(timeout);
        }
        if let Some(boxes) = self.read("max_boxes", |arg| arg.count(0..=usize::MAX))? {
            budget = budget.with_max_boxes(boxes as u64);
        }
        Ok(budget)
    }

    /// The working precision.
    pub fn bits(&self) -> u32 {
        self.session.bits
    }

    /// The working precision, for arithmetic on lists that must heed Ctrl-C and the limit on memory.
    pub fn context(&self) -> Context<'_> {
        self.session.context()
    }

    /// Whether `--audit` asks for each proof to be checked again.
    pub fn audit(&self) -> bool {
        self.session.settings.audit
    }

    /// The domains among the arguments from `first` on, in the order written.
    pub fn domains(&self, first: usize) -> Result<Vec<Domain>> {
        self.domains_or_symbols(first, &[])
    }

    /// [`Self::domains`], where a symbol of `exprs` may also stand alone, for all reals.
    fn domains_or_symbols(&self, first: usize, exprs: &[Expr]) -> Result<Vec<Domain>> {
        let symbols = std::cell::LazyCell::new(|| Expr::symbols(exprs));
        let mut domains = Vec::new();
        let mut seen = FxHashSet::default();
        for leaf in self.arguments.iter().skip(first).flat_map(Arg::leaves) {
            let domain = match leaf.value().as_symbol() {
                Some(symbol) if symbols.contains(&symbol) => Domain::all_reals(symbol),
                _ => leaf.domain()?,
            };
            if !seen.insert(domain.variable) {
                return Err(leaf.error(format!("`{}` has two domains", domain.variable)));
            }
            domains.push(domain);
        }
        Ok(domains)
    }

    /// Makes each domain like `n in 1..5` an interval, and gives the constraints that keep to its values.
    pub fn take_discrete_conditions(&mut self) -> Result<Vec<Constraint>> {
        let mut conditions = Vec::new();
        for argument in &mut self.arguments[1..] {
            *argument = argument.with(argument.map(|leaf| {
                let Some((domain, condition)) =
                    leaf.formula().and_then(Formula::as_discrete_domain)
                else {
                    return Ok(leaf.value().clone());
                };
                conditions.push(condition);
                Ok(Formula::within(domain.variable, [domain.lo, domain.hi]).into())
            })?);
        }
        Ok(conditions)
    }

    /// The domains of the option `params`, for a result that holds for every value of them.
    pub fn params(&self) -> Result<Vec<Domain>> {
        let params = self.read("params", |arg| arg.widened()?.domains())?;
        Ok(params.unwrap_or_default())
    }

    /// For a result that stays true if the intervals of these arguments are wider than was meant.
    pub fn allow_wider(&mut self, positions: impl SliceIndex<[Arg], Output = [Arg]>) -> Result<()> {
        for argument in &mut self.arguments[positions] {
            *argument = argument.widened()?;
        }
        Ok(())
    }

    /// Warns where an interval had to be taken wider than was meant, and that was not allowed.
    fn warn_of_lost_ends(&mut self) {
        let options = self.options.iter().filter(|option| &*option.0 != "params");
        let mut all = self.arguments.iter().chain(options.map(|option| &option.1));
        if let Some(warning) = all.find_map(Arg::lost_ends) {
            self.session.warn(&warning);
        }
    }

    /// The unknowns of a problem: [`Self::domains`], then all reals for each other symbol of
    /// `exprs` that is no parameter, sorted by name.
    pub fn unknowns(&self, first: usize, exprs: &[Expr]) -> Result<Vec<Domain>> {
        let exprs = &[exprs, &self.vanished_symbols].concat();
        let given = self.domains_or_symbols(first, exprs)?;
        let params: FxHashSet<Expr> = self
            .params()?
            .iter()
            .map(|domain| domain.variable)
            .collect();
        if let Some(both) = given
            .iter()
            .find(|domain| params.contains(&domain.variable))
        {
            return Err(Error::new(format!(
                "`{}` is both an unknown and a parameter",
                both.variable
            )));
        }
        let mut unknowns = Domain::completed(&given, exprs);
        if let Some(called) = unknowns
            .iter()
            .find_map(|domain| self.application(domain.variable))
        {
            return Err(self.session.not_a_function(&called.function.to_string()));
        }
        unknowns.retain(|domain| !params.contains(&domain.variable));
        let scalars: FxHashSet<Expr> = given.iter().map(|domain| domain.variable).collect();
        let free = unknowns[given.len()..]
            .iter()
            .filter_map(|domain| domain.variable.as_symbol());
        if let Some(name) = free
            .map(|symbol| &symbol.name)
            .find(|name| scalars.contains(&Expr::symbol(name)))
        {
            return Err(Error::new(format!(
                "`{name}` has a domain as one unknown, but is used with an index"
            ))
            .help(format!(
                "a family of unknowns is written `{name}[1..n] in [a, b]`"
            )));
        }
        let symbols = unknowns[given.len()..].iter().map(|domain| domain.variable);
        let taken = Taken {
            solver: self.name,
            span: self.span,
            manner: if given.is_empty() {
                Manner::AllUnknowns
            } else {
                Manner::LeftOver
            },
            symbols: symbols.collect(),
        };
        let allowed = self.session.check_taking(&taken);
        self.taken
            .set(Some(taken).filter(|taken| !taken.symbols.is_empty()));
        allowed?;
        Ok(unknowns)
    }

    /// [`Self::unknowns`] for the `constraints` of the first argument.
    pub fn unknowns_of(&self, constraints: &[Constraint]) -> Result<Vec<Domain>> {
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        self.unknowns(1, &exprs)
    }

    /// What `symbol` stands for, if it was written as a call such as `x(0)` or `u(x, 0)`.
    pub fn application(&self, symbol: Expr) -> Option<&Application> {
        self.session.unknowns.applications.get(&symbol)
    }

    /// A file to read: the one beside the running script if there is one, or else in the current folder.
    pub fn path(&self, argument: &Arg) -> Result<PathBuf> {
        Ok(self.session.locate(argument.text()?))
    }

    /// Calls the function that `function` holds.
    pub fn apply(&mut self, function: &Arg, values: Vec<Value>) -> Result<Value> {
        let callee = function.placed(function.value().to_function())?;
        let arguments = values
            .into_iter()
            .map(|value| function.with(value))
            .collect();
        self.session.apply(&callee, arguments, self.span)
    }

    /// Writes a warning that points at this call.
    pub fn warn(&mut self, message: impl ToString) {
        self.session.warn(&Error::new(message).at(self.span));
    }

    /// Says that the result was cut short and why, and makes the exit status 3.
    pub fn stopped(&mut self, reason: impl ToString) {
        self.session.transcript.has_stopped = true;
        if self.session.meter.take_interrupt() {
            if self.session.settings.is_interactive {
                self.session.is_abandoned = true;
            } else {
                self.session.host().resume();
            }
        }
        self.warn(format!(
            "stopped early: {}; the result is incomplete or wider, but true",
            reason.to_string()
        ));
    }

    /// `"complete"`, or else `"stopped"` after [`Self::stopped`].
    pub fn status(&mut self, stop: Option<Stop>) -> &'static str {
        match stop {
            None => "complete",
            Some(stop) => {
                self.stopped(stop);
                "stopped"
            }
        }
    }
}
