//! Running a Minibex model, as one call of `minimize`, `solve` or `pave`.

use super::builtins;
use super::call::slack;
use super::syntax::Comparison;
use super::value::Formula;
use super::{Call, Error, Result, Session, Span, Value};
use crate::algebra::{Constraint, Domain, Relation};
use crate::formats::minibex::{Model, Remark};
use std::path::Path;

/// Further warnings are only counted.
const MAX_WARNINGS: usize = 5;

/// Whether the file is a model, by its name or else by its first word.
pub(super) fn is_model(path: &Path, text: &str) -> bool {
    let has_extension = |name: &str| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(name))
    };
    has_extension("bch") || has_extension("mbx") || (!has_extension("sb") && Model::begins(text))
}

impl Session {
    pub(super) fn run_model(&mut self, name: Option<&str>, text: &str) -> Result<()> {
        let source = self.sources.add(name, text);
        let placed = |remark: Remark| {
            let rest = &text[remark.offset..];
            let word = rest
                .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .unwrap_or(rest.len());
            let (start, end) = (remark.offset as u32, (remark.offset + word) as u32);
            Error::new(&remark).at(Span { source, start, end })
        };
        let mut model = Model::parse(text).map_err(placed)?;
        let unshown = model.warnings.len().saturating_sub(MAX_WARNINGS);
        for warning in model.warnings.drain(..).take(MAX_WARNINGS) {
            self.warn(&placed(warning));
        }
        if unshown > 0 {
            self.warn(&Error::new(format!(
                "{unshown} more warnings are not shown"
            )));
        }
        let span = Span {
            source,
            start: 0,
            end: 0,
        };
        let result = self.answer(&model, span)?;
        self.display(result, &Default::default(), span)
    }

    fn answer(&mut self, model: &Model, span: Span) -> Result<Value> {
        let (constraints, domains) = (&model.constraints, &model.domains);
        if let Some(objective) = model.objective {
            let options = vec![("subject_to", relations(constraints))];
            return self.call_on_model("minimize", objective.into(), domains, options, span);
        } else if count_equations(constraints) >= domains.len() {
            return self.call_on_model("solve", relations(constraints), domains, Vec::new(), span);
        }
        // `pave` has no option `slack`, since its relations may be any formula.
        let Some(slack) = self.settings.slack.clone() else {
            return self.call_on_model("pave", relations(constraints), domains, Vec::new(), span);
        };
        let loose = relations(&slack::loosened(constraints, &slack));
        Ok(slack::noted(
            self.call_on_model("pave", loose, domains, Vec::new(), span)?,
            "slack",
            slack,
        ))
    }

    /// The built-in `name` of `first` and the `domains`, whatever the script's own names mean.
    pub(super) fn call_on_model(
        &mut self,
        name: &str,
        first: Value,
        domains: &[Domain],
        options: Vec<(&str, Value)>,
        span: Span,
    ) -> Result<Value> {
        let argument = |value: Value| self.placed_at(span, value);
        let arguments = vec![
            argument(first),
            argument(domains.iter().map(membership).collect()),
        ];
        let options = options
            .into_iter()
            .map(|(name, value)| (name.into(), argument(value)))
            .collect();
        let builtin =
            builtins::find(name).ok_or_else(|| Error::new(format!("this model needs `{name}`")))?;
        Call::new(self, span, arguments, options)
            .run(builtin)
            .map_err(|error| error.at(span))
    }
}

pub(super) fn count_equations(constraints: &[Constraint]) -> usize {
    constraints
        .iter()
        .filter(|constraint| constraint.relation == Relation::Equal)
        .count()
}

/// The constraints as the language writes them.
pub(super) fn relations(constraints: &[Constraint]) -> Value {
    let relation = |constraint: &Constraint| {
        let comparison = match constraint.relation {
            Relation::Equal => Comparison::Equal,
            Relation::AtMost => Comparison::AtMost,
            Relation::Below => Comparison::Below,
        };
        Formula::Compare(constraint.expr.into(), comparison, 0.into())
    };
    constraints.iter().map(relation).collect()
}

fn membership(&Domain { variable, lo, hi }: &Domain) -> Formula {
    Formula::within(variable, [lo, hi])
}
