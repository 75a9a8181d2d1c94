//! The rule for powers, as every call with domains applies it: exponents that the problem makes
//! whole take any base, and a warning names each power whose base the rule may cut short.

use super::{Arg, Call};
use crate::algebra::{Constraint, Domain, Expr, LostBase, Node, WholeExponents};
use crate::arith::{DOUBLE_BITS, Interval, Unary};
use crate::lang::value::Formula;
use crate::lang::{Error, Value, output};
use crate::solvers::roots::{self, SolveOptions};
use rustc_hash::{FxHashMap, FxHashSet};

/// A search of this many boxes may show that a cut loses no solution, and so spare the warning.
const BOXES_PER_CUT: u64 = 100;
/// The most cuts of one call that are searched, and the most relations that one search takes.
const MOST_SEARCHED: usize = 20;

/// What a call states. Each part only serves to rule points out, so any may be left out.
pub(super) struct StatedProblem {
    exprs: Vec<Expr>,
    domains: Vec<Domain>,
    constraints: Vec<Constraint>,
    exponents: WholeExponents,
}

impl Call<'_> {
    /// The arguments that may hold the problem, which are all but the plain options.
    fn stating(&mut self) -> impl Iterator<Item = &mut Arg> {
        let options = self.options.iter_mut();
        let options = options.filter(|option| matches!(&*option.0, "subject_to" | "params"));
        (self.arguments.iter_mut()).chain(options.map(|option| &mut option.1))
    }

    fn problem(&mut self) -> StatedProblem {
        let arguments: Vec<Arg> = self.stating().map(|arg| arg.clone()).collect();
        let (mut exprs, mut domains, mut constraints) = (Vec::new(), Vec::new(), Vec::new());
        for argument in &arguments {
            exprs.extend(argument.value().exprs());
            for relation in argument.relations().iter().filter_map(Arg::formula) {
                match relation.as_domain() {
                    Some(domain) => domains.push(domain),
                    None => constraints.extend(relation.constraints().unwrap_or_default()),
                }
            }
        }
        // Slack loosens every relation but those that make an unknown discrete.
        if self.option("slack").is_some() || self.session.settings.slack.is_some() {
            constraints.retain(Constraint::is_discrete);
        }
        StatedProblem {
            exponents: WholeExponents::of(&domains, &constraints),
            exprs,
            domains,
            constraints,
        }
    }

    /// Lets each exponent that the problem makes whole take any base. Gives the problem, if it has real powers.
    pub(super) fn admit_whole_exponents(&mut self) -> Option<StatedProblem> {
        let exprs: Vec<Expr> = self.stating().flat_map(|arg| arg.value().exprs()).collect();
        let is_power = |expr: &Expr| expr.as_real_power().is_some();
        if !Expr::postorder(&exprs).iter().any(is_power) {
            return None;
        }
        let known = self.problem().exponents;
        let written_out = |expr, quantified: &[Domain]| match quantified {
            [] => known.admitted_in(expr),
            _ => known.within(quantified).admitted_in(expr),
        };
        for argument in self.stating() {
            *argument = argument.with(argument.value().with_exprs(&[], &written_out));
        }
        let mut problem = self.problem();
        // The base of `x^n` is an unknown even for `n = 0`.
        let kept: FxHashSet<Expr> = Expr::symbols(&problem.exprs).into_iter().collect();
        self.vanished_symbols = Expr::symbols(&exprs);
        self.vanished_symbols
            .retain(|symbol| !kept.contains(symbol));
        let quantified = self
            .stating()
            .flat_map(|arg| arg.value().quantified_domains());
        problem.domains.extend(quantified);
        Some(problem)
    }

    /// Warns of the first power that is undefined at a point which may else be feasible.
    pub(super) fn warn_of_cut_bases(&mut self, problem: &StatedProblem) {
        let ranges = problem.ranges();
        let is_relation = |value: &Value| matches!(value, Value::Formula(formula) if !matches!(**formula, Formula::Within { .. }));
        let has_relations = self.stating().any(|arg| arg.value().any_part(&is_relation));
        let mut searched = 0;
        for (power, branch) in problem.partial_parts() {
            let parts = power.as_real_power();
            let Some((base, exponent)) = parts.filter(|parts| !problem.exponents.is_whole(parts.1))
            else {
                continue;
            };
            for cut in LostBase::of(base, exponent, |part| ranges[&part]) {
                // Among the values of a function, the 1 of `0^0` is also a limit from the right.
                if cut == LostBase::ZeroToTheZero && !has_relations && ranges[&base].hi() > 0.0 {
                    continue;
                }
                searched += 1;
                if searched > MOST_SEARCHED || !self.is_harmless(problem, power, cut, branch) {
                    return self.session.warn(&warning(power, cut).at(self.span));
                }
            }
        }
    }

    /// Warns of a power in `exprs` that is one of intervals, and is undefined on a part of them.
    pub fn warn_of_cut_intervals(&mut self, exprs: &[Expr]) {
        let mut exprs = exprs.iter().filter(|expr| !expr.has_symbols());
        if let Some(warning) = exprs.find_map(|&expr| cut_intervals(expr)) {
            self.session.warn(&warning.at(self.span));
        }
    }

    /// Whether a short search proves that no point of `cut` would be feasible.
    fn is_harmless(
        &self,
        problem: &StatedProblem,
        power: Expr,
        cut: LostBase,
        branch: Option<Constraint>,
    ) -> bool {
        let constraints = problem.at_cut(power, cut, branch);
        let exprs: Vec<Expr> = constraints.iter().map(|c| c.expr).collect();
        let mut symbols: FxHashSet<Expr> = Expr::symbols(&exprs).into_iter().collect();
        let mut domains = problem.domains.clone();
        domains.retain(|domain| symbols.remove(&domain.variable));
        let Ok(budget) = self.budget() else {
            return false;
        };
        let options = SolveOptions {
            groebner: Some(false),
            budget: budget.with_max_boxes(BOXES_PER_CUT).with_threads(1),
            ..SolveOptions::default()
        };
        roots::solve(&constraints, &domains, &options)
            .is_ok_and(|found| found.roots.is_empty() && found.stop.is_none())
    }
}

impl StatedProblem {
    /// An enclosure of each part on the domains.
    fn ranges(&self) -> FxHashMap<Expr, Interval> {
        let side = |domain: &Domain| (domain.variable, domain.outer(DOUBLE_BITS));
        let mut ranges: FxHashMap<Expr, Interval> = self.domains.iter().map(side).collect();
        for expr in Expr::postorder(&self.exprs) {
            let range = expr.node().apply(DOUBLE_BITS, |child| ranges[&child]);
            ranges
                .entry(expr)
                .or_insert(range.unwrap_or(Interval::ENTIRE));
        }
        ranges
    }

    /// Every part that may be undefined, with the condition of the innermost branch that it lies in.
    fn partial_parts(&self) -> Vec<(Expr, Option<Constraint>)> {
        let mut todo: Vec<_> = self.exprs.iter().map(|&expr| (expr, None)).collect();
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((expr, branch)) = todo.pop() {
            if expr.is_total() || !seen.insert((expr, branch)) {
                continue;
            }
            found.push((expr, branch));
            match *expr.node() {
                Node::Select(test, first, second) => todo.extend([
                    (test, branch),
                    (first, Some(test.at_most(0))),
                    (second, Some(test.above(0))),
                ]),
                ref node => todo.extend(node.children().map(|child| (child, branch))),
            }
        }
        found
    }

    /// Relations that a point of `cut` satisfies, if it is feasible once `power` has a value there.
    /// Each real power is a new unknown in them, since another may be cut at the same point.
    fn at_cut(&self, power: Expr, cut: LostBase, branch: Option<Constraint>) -> Vec<Constraint> {
        let parts = self.partial_parts();
        let own: FxHashSet<Expr> = Expr::symbols(&[power]).into_iter().collect();
        let is_near = |c: &Constraint| Expr::symbols(&[c.expr]).iter().any(|s| own.contains(s));
        let needed = parts
            .iter()
            .filter_map(|(part, branch)| match *part.node() {
                Node::Unary(Unary::Sqrt, argument) if branch.is_none() => {
                    Some(argument.at_least(0))
                }
                Node::Unary(Unary::Log, argument) if branch.is_none() => Some(argument.above(0)),
                _ => None,
            });
        let others = self
            .constraints
            .iter()
            .copied()
            .chain(needed)
            .filter(is_near);
        let powers = parts.iter().filter(|part| part.0.as_real_power().is_some());
        let value = |index| Expr::indexed("the value of a power", &[index]);
        let mut values: Vec<_> = powers.zip(1..).map(|(p, i)| (p.0, value(i))).collect();
        values.retain(|pair| pair.0 != power);
        let (base, exponent) = power.as_real_power().unwrap_or((power, power));
        let mut all = cut.conditions(base.at(&values), exponent.at(&values), value(0));
        values.push((power, value(0)));
        all.extend(
            branch
                .into_iter()
                .chain(others.take(MOST_SEARCHED))
                .map(|c| Constraint {
                    expr: c.expr.at(&values),
                    ..c
                }),
        );
        all
    }
}

/// The warning for an expression without symbols, in which a power of intervals is cut.
pub(in crate::lang) fn cut_intervals(expr: Expr) -> Option<Error> {
    let parts = Expr::postorder_where(&[expr], Expr::has_uncertainty);
    parts.into_iter().find_map(|power| {
        let (base, exponent) = power.as_real_power()?;
        let matters = |cut: &LostBase| *cut != LostBase::ZeroToTheZero || base.range().hi() <= 0.0;
        let cut = LostBase::of(base, exponent, Expr::range)
            .into_iter()
            .find(matters)?;
        Some(warning(power, cut))
    })
}

fn warning(power: Expr, cut: LostBase) -> Error {
    let shown = |expr: Expr| output::brief(&Value::Expr(expr));
    let (base, exponent) = power.as_real_power().unwrap_or((power, power));
    let size = format!("abs({})^({})", shown(base), shown(exponent));
    let (place, help) = match cut {
        LostBase::WholeExponent => (
            "its base is negative, even if its exponent is a whole number there",
            "only an exponent that is proved to be whole takes a negative base: give it a domain such as `n in 1..5`, or keep the base above 0".to_owned(),
        ),
        LostBase::RealRoot { is_odd: true } => (
            "its base is negative",
            format!("the real root is `sign({})*{size}`", shown(base)),
        ),
        LostBase::RealRoot { is_odd: false } => {
            ("its base is negative", format!("the real root is `{size}`"))
        }
        LostBase::ZeroToTheZero => (
            "its base and its exponent are both 0",
            "`0^0` is 1 only under an exponent that is proved to be whole".to_owned(),
        ),
    };
    let power = shown(power);
    Error::new(format!(
        "the power `{power}` counts as undefined where {place}"
    ))
    .help(help)
}
