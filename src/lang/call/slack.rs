//! `slack`: a problem with each constraint loosened, for data that were rounded before they were typed.

use super::{Arg, Call};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::budget::Budget;
use crate::lang::model::{count_equations, relations};
use crate::lang::{Error, Record, Result, Value, output};
use crate::solvers::optimize::{self, OptimizeOptions, OptimumStatus};
use rug::Rational;

pub(crate) const OPTION: (&str, &str) = (
    "slack",
    "loosen each equation and inequality by this much, for rounded data; the result says so",
);

/// A problem that one of these slacks cures is infeasible by a hair. They are powers of 10, largest first.
const HAIRS: [i32; 2] = [-6, -9];
/// The search for a cure may take this many boxes more than the proof of infeasibility did.
const EXTRA_BOXES: u64 = 100;

/// Where a call has its constraints.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    FirstArgument,
    SubjectTo,
}

impl Call<'_> {
    /// Runs `body` on the constraints as `slack` loosens them. Without that option, warns if they
    /// are proved infeasible but a tiny slack would cure them.
    pub fn with_slack(
        &mut self,
        place: Place,
        body: fn(&mut Call) -> Result<Value>,
    ) -> Result<Value> {
        let (slack, budget) = (self.slack()?, self.budget()?);
        let Some(given) = self.constraints_at(place).cloned() else {
            return body(self);
        };
        if let Some(slack) = slack.filter(|slack| !slack.is_zero()) {
            let loose = given.with(relations(&loosened(&given.constraints()?, &slack)));
            self.set_constraints(place, loose);
            let result = body(self);
            self.set_constraints(place, given);
            return Ok(noted(result?, "slack", slack));
        }
        let result = body(self)?;
        let Some((power, is_proved)) = self.cure(&given, &result, budget) else {
            return Ok(result);
        };
        let (field, finding) = match is_proved {
            true => (
                "feasible_with_slack",
                "fail only by a hair: they have a solution",
            ),
            false => (
                "undecided_with_slack",
                "may fail only by a hair: a short search cannot refute them",
            ),
        };
        self.session.warn(
            &Error::new(format!(
                "the constraints {finding} once each is loosened by 1e{power}"
            ))
            .help(format!(
                "if the data were rounded, give `slack = 1e{power}`, or `--slack 1e{power}`"
            ))
            .at(self.span),
        );
        Ok(noted(result, field, power_of_ten(power)))
    }

    fn slack(&self) -> Result<Option<Rational>> {
        let given = self.read("slack", |arg| {
            arg.nonnegative().and_then(|_| arg.rational())
        })?;
        Ok(given.or_else(|| self.session.settings.slack.clone()))
    }

    fn constraints_at(&mut self, place: Place) -> Option<&mut Arg> {
        match place {
            Place::FirstArgument => self.arguments.first_mut(),
            Place::SubjectTo => self
                .options
                .iter_mut()
                .find(|option| &*option.0 == "subject_to")
                .map(|option| &mut option.1),
        }
    }

    fn set_constraints(&mut self, place: Place, constraints: Arg) {
        if let Some(arg) = self.constraints_at(place) {
            *arg = constraints;
        }
    }

    /// If `result` proves the constraints infeasible, the least of [`HAIRS`] that is proved to cure
    /// them, with `true`; or else the largest with `false`, if twice the work of a quick proof leaves that open.
    fn cure(&self, given: &Arg, result: &Value, budget: Budget) -> Option<(i32, bool)> {
        let Value::Record(result) = result else {
            return None;
        };
        let has_status = |status: &str| matches!(result.get("status"), Some(Value::Text(text)) if **text == *status);
        let has_no_root = has_status("complete")
            && result.get("roots").is_some()
            && result.items("roots").is_empty();
        if !has_status("infeasible") && !has_no_root {
            return None;
        }
        let constraints = given.constraints().ok()?;
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let domains = self.unknowns(1, &exprs).ok()?;
        // Rounding takes the roots from a square system only where they are about to vanish anyway.
        if has_no_root
            && (count_equations(&constraints) <= domains.len() || self.option("params").is_some())
        {
            return None;
        }
        let Some(Value::Record(stats)) = result.get("stats") else {
            return None;
        };
        let boxes = stats.get("boxes")?.as_rational()?.numer().to_u64()?;
        let budget = budget.with_max_boxes(boxes + EXTRA_BOXES);
        let [larger, smaller] = HAIRS;
        let cures = |power: i32| {
            is_feasible(
                &loosened(&constraints, &power_of_ten(power)),
                &domains,
                &budget,
            )
        };
        match cures(larger) {
            Some(true) if cures(smaller) == Some(true) => Some((smaller, true)),
            Some(true) => Some((larger, true)),
            None if boxes <= EXTRA_BOXES => Some((larger, false)),
            _ => None,
        }
    }
}

fn power_of_ten(power: i32) -> Rational {
    rug::ops::Pow::pow(Rational::from(10), power)
}

/// Each constraint may fail by `slack`. A whole number stays whole.
pub(crate) fn loosened(constraints: &[Constraint], slack: &Rational) -> Vec<Constraint> {
    let slack = Expr::rational(slack);
    let loosen = |&constraint: &Constraint| match constraint.relation {
        _ if constraint.is_discrete() => vec![constraint],
        Relation::Equal => vec![
            constraint.expr.at_most(slack),
            constraint.expr.at_least(-slack),
        ],
        Relation::AtMost => vec![constraint.expr.at_most(slack)],
        Relation::Below => vec![constraint.expr.below(slack)],
    };
    constraints.iter().flat_map(loosen).collect()
}

/// Whether some point satisfies the constraints, if the budget is enough to tell.
fn is_feasible(constraints: &[Constraint], domains: &[Domain], budget: &Budget) -> Option<bool> {
    let options = OptimizeOptions {
        budget: budget.clone(),
        ..OptimizeOptions::default()
    };
    let optimum = optimize::minimize(0.into(), constraints, domains, &options).ok()?;
    let has_point = optimum.enclosure.point.is_some();
    (has_point || optimum.status == OptimumStatus::Infeasible).then_some(has_point)
}

/// `result` with one more field, whose [`note`] its text shows.
pub(crate) fn noted(result: Value, field: &str, slack: Rational) -> Value {
    let Value::Record(plain) = result else {
        return result;
    };
    let record = Record::clone(&plain).with(field, slack);
    let summary = move |record: &Record, page| {
        format!(
            "{}\n  note: {}",
            plain.summary(page).unwrap_or_default(),
            note(record).unwrap_or_default()
        )
    };
    record.with_summary(summary).into()
}

/// What a reader of the result must know about slack.
pub(crate) fn note(result: &Record) -> Option<String> {
    let notes = [
        (
            "slack",
            "this is for each constraint loosened by a slack of S",
        ),
        (
            "feasible_with_slack",
            "the option `slack = S` would make it feasible",
        ),
        (
            "undecided_with_slack",
            "the option `slack = S` may make it feasible",
        ),
    ];
    notes
        .into_iter()
        .find_map(|(field, note)| Some(note.replace('S', &output::brief(result.get(field)?))))
}
