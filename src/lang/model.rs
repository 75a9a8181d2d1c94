//! Running a Minibex model, as one call of `minimize`, `solve` or `pave`.

use super::builtins;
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
        let result = self.answer(&model, span).map_err(|error| error.at(span))?;
        self.display(result, &Default::default(), span)
    }

    fn answer(&mut self, model: &Model, span: Span) -> Result<Value> {
        let argument = |value: Value| self.placed_at(span, value);
        let relations = argument(model.constraints.iter().map(relation).collect());
        let domains = argument(model.domains.iter().map(membership).collect());
        let equations = model
            .constraints
            .iter()
            .filter(|c| c.relation == Relation::Equal);
        let (name, first, options) = match model.objective {
            Some(objective) => (
                "minimize",
                argument(objective.into()),
                vec![("subject_to".into(), relations)],
            ),
            None if equations.count() < model.domains.len() => ("pave", relations, Vec::new()),
            None => ("solve", relations, Vec::new()),
        };
        let builtin =
            builtins::find(name).ok_or_else(|| Error::new(format!("this model needs `{name}`")))?;
        Call::new(self, span, vec![first, domains], options).run(builtin)
    }
}

fn relation(constraint: &Constraint) -> Formula {
    let comparison = match constraint.relation {
        Relation::Equal => Comparison::Equal,
        Relation::AtMost => Comparison::AtMost,
        Relation::Below => Comparison::Below,
    };
    Formula::Compare(constraint.expr.into(), comparison, 0.into())
}

fn membership(&Domain { variable, lo, hi }: &Domain) -> Formula {
    Formula::within(variable, [lo, hi])
}
