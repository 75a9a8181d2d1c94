//! Solutions as records, with their summaries and pictures.

use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure};
use crate::formats::figure::{Figure, Marks};
use crate::lang::builtins::pictures::Plane;
use crate::lang::{Call, Record, Result, Value};
use crate::solvers::roots::{Doubt, Proof, Root, Solutions};
use std::rc::Rc;

/// The most roots, and the most unknowns of one, that a summary shows.
const SHOWN: usize = 24;

pub(super) fn solutions_record(
    call: &mut Call,
    solutions: Solutions,
    is_uncertain: bool,
) -> Record {
    let variables = solutions
        .variables
        .iter()
        .map(|&symbol| symbol.into())
        .collect();
    let heading = heading(&solutions, is_uncertain);
    let picture = picture(&solutions);
    let roots: Value = solutions
        .roots
        .into_iter()
        .map(|root| root_record(root, &variables))
        .collect();
    Record::new()
        .with("status", call.status(solutions.stop))
        .with("vars", solutions.variables)
        .with("roots", roots)
        .with("pending", solutions.pending)
        .with_stats(solutions.stats)
        .with_picture(picture)
        .with_summary(move |record, page| {
            let roots = record.items("roots");
            let shown = roots.iter().take(SHOWN).filter_map(|root| match root {
                Value::Record(root) => {
                    Some(format!("  {}", root.summary(page)?.replace('\n', "\n  ")))
                }
                _ => None,
            });
            let more = (roots.len() > SHOWN)
                .then(|| format!("  and {} more in `.roots`", roots.len() - SHOWN));
            [heading.clone()]
                .into_iter()
                .chain(shown)
                .chain(more)
                .collect::<Vec<_>>()
                .join("\n")
        })
}

pub(super) fn has_continuum(solutions: &Solutions) -> bool {
    let is_continuum = |root: &Root| root.proof == Proof::Unknown(Doubt::Infinite);
    solutions.roots.iter().any(is_continuum)
}

/// What the boxes prove, in one line.
fn heading(solutions: &Solutions, is_uncertain: bool) -> String {
    let counted = |count: usize, one: &str, many: &str| {
        format!("{count} {}", if count == 1 { one } else { many })
    };
    let unique = solutions
        .roots
        .iter()
        .filter(|root| root.proof == Proof::Unique)
        .count();
    let others = solutions.roots.len() - unique;
    let mut parts = Vec::new();
    if unique > 0 && is_uncertain {
        parts.push(
            counted(unique, "branch,", "branches, each")
                + " with exactly one root for every value of the coefficients",
        );
    } else if unique > 0 {
        parts.push(counted(
            unique,
            "root, proved unique",
            "roots, each proved unique",
        ));
    }
    if has_continuum(solutions) {
        parts.push("infinitely many solutions".to_owned());
    } else if others > 0 {
        parts.push(counted(
            others,
            "box whose solutions are not counted",
            "boxes whose solutions are not counted",
        ));
    }
    match solutions.stop {
        Some(_) if solutions.pending.is_empty() => {
            parts.push("stopped before all was settled; there is none elsewhere".to_owned())
        }
        Some(_) => parts.push(format!(
            "stopped with {} left to search",
            counted(solutions.pending.len(), "box", "boxes")
        )),
        None if parts.is_empty() => parts.push("no solution, proved".to_owned()),
        None if others == 0 => parts.push("there is no other".to_owned()),
        None => parts.push("there is none elsewhere".to_owned()),
    }
    parts.join("; ")
}

pub(super) fn root_record(root: Root, variables: &Rc<[Value]>) -> Record {
    let (proof, reason) = match root.proof {
        Proof::Unique => ("unique", None),
        Proof::Exists => (
            "exists",
            root.is_spread.then(|| Doubt::NotIsolated.to_string()),
        ),
        Proof::Unknown(doubt @ Doubt::Infinite) => ("exists", Some(doubt.to_string())),
        Proof::Unknown(doubt) => ("unknown", Some(doubt.to_string())),
    };
    let mut notes = Vec::new();
    notes.extend(
        root.multiplicity
            .filter(|&count| count > 1)
            .map(|count| format!("multiplicity {count}")),
    );
    notes.extend((root.proof == Proof::Exists).then(|| "at least one solution".to_owned()));
    if root.proof == Proof::Exists && !root.sides.iter().all(Enclosure::is_bounded) {
        notes.push("give a finite domain to list them".to_owned());
    }
    notes.extend(root.boundary.then(|| "at the domain's edge".to_owned()));
    notes.extend(reason.as_ref().map(|reason| match proof {
        "unknown" => format!("unknown: {reason}"),
        _ => reason.clone(),
    }));
    let sides: Value = match root.imaginary {
        Some(imaginary) => root
            .sides
            .into_iter()
            .zip(imaginary)
            .map(|(re, im)| Value::complex(re, im))
            .collect(),
        None => with_exact_values(root.sides, &root.discrete),
    };
    let variables = Rc::clone(variables);
    let place = if root.exact.is_some() { "exact" } else { "box" };
    Record::new()
        .with_place(variables.clone(), place)
        .with("box", sides)
        .with("proof", proof)
        .with_some("reason", reason.as_deref())
        .with_some("exact", root.exact)
        .with_some("multiplicity", root.multiplicity.map(rug::Rational::from))
        .with_some("boundary", root.boundary.then_some(true))
        .with_summary(move |record, page| {
            let text = page.named_first(SHOWN, &variables, &record.items(place), "  ");
            // A root that `verify` returns has no heading above it.
            let alone =
                (record.get("vars").is_some() && proof == "unique").then_some("proved unique");
            let notes: Vec<&str> = alone
                .into_iter()
                .chain(notes.iter().map(String::as_str))
                .collect();
            let note = format!("({})", notes.join(", "));
            let last_line = text.rsplit('\n').next().unwrap_or_default();
            match last_line.chars().count() + note.len() + 4 <= page.line_width() {
                _ if notes.is_empty() => text,
                true => format!("{text}  {note}"),
                // The list of roots indents each line further.
                false => format!("{text}\n{}", page.wrapped("    ", &note).trim_end())
                    .replace("\n    ", "\n  "),
            }
        })
}

/// A box, with the exact `values` in place of the sides of its discrete unknowns.
pub(in crate::lang::builtins) fn with_exact_values(
    sides: Vec<BigInterval>,
    values: &[(usize, Expr)],
) -> Value {
    let mut sides: Vec<Value> = sides.into_iter().map(Value::from).collect();
    values
        .iter()
        .for_each(|&(place, value)| sides[place] = value.into());
    sides.into_iter().collect()
}

/// The picture of `solutions`. For complex ones the coordinates are `re x`, `im x`, `re y` and so on.
fn picture(solutions: &Solutions) -> impl Fn(&Call) -> Result<Figure> + use<> {
    let is_complex = solutions.roots.iter().any(|root| root.imaginary.is_some());
    let parts: &[&str] = if is_complex { &["re ", "im "] } else { &[""] };
    let named = |name: &Expr| {
        parts
            .iter()
            .map(|part| format!("{part}{name}"))
            .collect::<Vec<_>>()
    };
    let names: Vec<String> = solutions.variables.iter().flat_map(named).collect();
    let sides = |root: &Root| match &root.imaginary {
        Some(imaginary) => root
            .bounds()
            .into_iter()
            .zip(imaginary)
            .flat_map(|(re, im)| [re, im.convert(DOUBLE_BITS)])
            .collect(),
        None => root.bounds(),
    };
    let [proved, doubtful] = [true, false].map(|is_proved| {
        let roots = solutions
            .roots
            .iter()
            .filter(|root| is_proved != matches!(root.proof, Proof::Unknown(_)));
        roots.map(sides).collect::<Vec<_>>()
    });
    let pending = if is_complex {
        Vec::new()
    } else {
        solutions.pending.clone()
    };
    move |call| {
        let plane = Plane::new(call, &names)?;
        Ok(plane
            .figure()
            .with("not searched", Marks::Area(plane.rectangles(&pending)))
            .with("proved roots", Marks::Points(plane.rectangles(&proved)))
            .with("unknown", Marks::Points(plane.rectangles(&doubtful))))
    }
}
