//! Running an AMPL model as one call of `minimize`, `maximize` or `solve`, and answering a client.

use super::model::{count_equations, relations};
use super::syntax::Comparison;
use super::value::Formula;
use super::{Error, Record, Result, Session, Span, Value};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::formats::decimal::Digits;
use crate::formats::nl::{self, Model, Names, Outcome, Sense};
use crate::formats::text;
use rug::{Float, float::Round};
use std::path::Path;

/// Whether the file is an AMPL model, by its name or else by its first line.
pub(super) fn is_ampl_model(path: &Path, bytes: &[u8]) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("nl"))
        || nl::begins(bytes)
}

impl Session {
    /// Shows the result of the model that was read from `path`.
    pub(super) fn run_ampl_model(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let (model, span) = self.read_ampl_model(path, bytes)?;
        let result = match model.objective {
            None if count_equations(&model.constraints) >= model.domains.len() => self
                .call_on_model(
                    "solve",
                    relations(&model.constraints),
                    &model.domains,
                    Vec::new(),
                    span,
                )?,
            None => {
                self.warn(&Error::new("this model has no objective and fewer equations than variables, so one feasible point is sought, by minimising 0"));
                self.optimize(&model, span)?
            }
            Some(_) => self.optimize(&model, span)?,
        };
        self.display(result, &Default::default(), span)
    }

    /// The message for the client that wrote the model, and the text of its `.sol` file.
    pub(crate) fn answer_ampl_client(
        &mut self,
        path: &Path,
        bytes: &[u8],
    ) -> Result<(String, String)> {
        let (model, span) = self.read_ampl_model(path, bytes)?;
        let Value::Record(result) = self.optimize(&model, span)? else {
            unreachable!("an optimum is a record");
        };
        let point = result
            .items("point")
            .iter()
            .map(|side| Ok(enclosure(side)?.mid()))
            .collect::<Result<Vec<_>>>()?;
        let (outcome, message) = verdict(&result, model.objective.map(|objective| objective.0))?;
        let solution = model.reply.solution(outcome, &message, &point);
        Ok((message, solution))
    }

    /// The model, and the place that a message about all of it points at.
    fn read_ampl_model(&mut self, path: &Path, bytes: &[u8]) -> Result<(Model, Span)> {
        let name = path.to_string_lossy();
        let names = if name == "-" {
            Names::default()
        } else {
            Names::beside(path)
        };
        let is_binary = nl::is_binary(bytes);
        // Of a binary file, only the first line can be shown.
        let first_line = bytes
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        let text = text::decode(if is_binary { first_line } else { bytes }).text;
        let source = self
            .sources
            .add(Some(&*name).filter(|&name| name != "-"), &text);
        let at = |offset: usize| Span {
            source,
            start: offset as u32,
            end: offset as u32,
        };
        let model = Model::parse(if is_binary { bytes } else { text.as_bytes() }, &names).map_err(
            |fault| match is_binary {
                true => Error::new(format!(
                    "`{name}`, at byte {}: {}",
                    fault.offset, fault.message
                )),
                false => Error::new(fault.message).at(at(fault.offset.min(text.trim_end().len()))),
            },
        )?;
        for warning in &model.warnings {
            self.warn(&Error::new(warning));
        }
        Ok((model, at(0)))
    }

    /// Without an objective, any feasible point is optimal.
    fn optimize(&mut self, model: &Model, span: Span) -> Result<Value> {
        let (sense, objective) = model.objective.unwrap_or((Sense::Minimize, 0.into()));
        let name = if sense == Sense::Minimize {
            "minimize"
        } else {
            "maximize"
        };
        let start = model.start.iter().map(|(symbol, value)| {
            Formula::Compare(
                (*symbol).into(),
                Comparison::Equal,
                Expr::rational(value).into(),
            )
        });
        let options = vec![
            ("subject_to", relations(&model.constraints)),
            ("start", start.collect()),
        ];
        self.call_on_model(name, objective.into(), &model.domains, options, span)
    }
}

fn enclosure(value: &Value) -> Result<Interval> {
    Ok(value.to_interval(DOUBLE_BITS)?.enclosure(DOUBLE_BITS))
}

/// An interval with both its ends written out, as a reader who has not met surebox expects them.
fn plainly(bounds: Interval) -> String {
    let end = |end: f64, round: Round| match end.is_finite() {
        true => Digits::rounded(&Float::with_val(DOUBLE_BITS, end), 16, round)
            .trimmed()
            .to_string(),
        false => end.to_string(),
    };
    format!(
        "[{}, {}]",
        end(bounds.lo(), Round::Down),
        end(bounds.hi(), Round::Up)
    )
}

/// How the search ended, and a message that says what is proved.
fn verdict(result: &Record, sense: Option<Sense>) -> Result<(Outcome, String)> {
    let text = |field: &str| match result.get(field) {
        Some(Value::Text(text)) => Some(text.to_string()),
        _ => None,
    };
    let has_point = result.get("point").is_some();
    let (outcome, headline) = match text("status").as_deref() {
        Some("infeasible") => (Outcome::Infeasible, "infeasible, proved"),
        Some("unbounded") => (Outcome::Unbounded, "unbounded, proved"),
        Some("complete") if sense.is_none() => (Outcome::Solved, "feasible point, proved"),
        Some("complete") => (Outcome::Solved, "global optimum, proved"),
        _ if has_point => (Outcome::Limit, "stopped early, with a feasible point"),
        _ => (Outcome::Limit, "stopped early, with no feasible point"),
    };
    let mut lines = vec![format!("surebox {}: {headline}", env!("CARGO_PKG_VERSION"))];
    if let (Some(sense), Outcome::Solved | Outcome::Limit) = (sense, outcome) {
        let noun = if sense == Sense::Minimize {
            "minimum"
        } else {
            "maximum"
        };
        lines.push(format!(
            "the {noun} lies in {}",
            plainly(enclosure(result.field("value")?)?)
        ));
    }
    lines.extend(super::call::slack::note(result));
    lines.extend(text("reason"));
    Ok((outcome, lines.join("\n")))
}
