//! Solving equations, and proving a root near a guess.

use super::Builtin;
use super::pictures::Plane;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure};
use crate::formats::figure::{Figure, Marks};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::narrow::Method;
use crate::solvers::roots::{self, Proof, Root, Solutions, SolveOptions};
use std::rc::Rc;

/// The most roots, and the most unknowns of one, that a summary shows.
const SHOWN: usize = 24;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("solve(relations, domains...)", solve)
        .about("Every solution of equations and inequalities, as a record with `status`, `vars`, `roots` and `pending`. A root has `box` and `proof`, and where known `exact`, `multiplicity`, `boundary` and `reason`. A symbol without a domain ranges over all reals.")
        .guarantee("Every solution in the domains lies in a box of `roots` or `pending`, and in only one of `roots`. \"unique\" proves exactly one solution in a box, and \"exists\" at least one.")
        .options(&[
            ("tol = 1e-8", "no box is split below this width, and a proved root is this narrow"),
            ("digits", "refine each proved root to this many digits"),
            ("groebner", "`true` always tries exact algebra first and `false` never; by default the faster way wins"),
            ("method", "search with this operator of `narrow` between bisections, and by default without algebra"),
            ("params", "domains of names that may take any one value; as with interval coefficients, each root is then a box around one branch, and its proof holds for every value"),
            ("complex = false", "all complex solutions of a polynomial system"),
        ])
        .budgeted().binds()
        .example("solve({x^2 + y^2 == 1, y == x^2}, x in [-2, 2], y in [-2, 2])"),
    Builtin::new("verify(equations, guess)", verify)
        .about("Proves a root near a guess, and gives its `box` and `proof`, in the order of the guess.")
        .guarantee("\"unique\" proves exactly one solution in `box`. It says nothing of solutions elsewhere.")
        .options(&[
            ("tol = 1e-8", "the root's box is this narrow"),
            ("digits", "refine the root to this many digits"),
        ])
        .budgeted().binds()
        .example("verify({x^2 + y^2 == 1, y == x^3}, {x = 0.8, y = 0.6})"),
];

fn options(call: &Call) -> Result<SolveOptions> {
    let defaults = SolveOptions::default();
    let method = call.choice("method", &Method::NAMED)?;
    Ok(SolveOptions {
        tol: call.tol(defaults.tol)?,
        digits: call.digits()?,
        groebner: call
            .read("groebner", Arg::boolean)?
            .or(method.map(|_| false)),
        method,
        parameters: call.params()?,
        complex: call.flag("complex")?,
        audit: call.audit(),
        budget: call.budget()?,
        bits: call.bits(),
    })
}

fn solve(call: &mut Call) -> Result<Value> {
    let constraints = call.arg(0).constraints()?;
    let domains = call.unknowns_of(&constraints)?;
    if domains.is_empty() {
        return Err(call.arg(0).error("there is no unknown to solve for").help(
            "a name that has a value is unknown again once it has a domain: `x in [-1, 1]`",
        ));
    }
    let options = options(call)?;
    if let Some(method) = options.method {
        method
            .check(&constraints, domains.len())
            .map_err(Error::new)?;
    }
    let solutions = roots::solve(&constraints, &domains, &options).map_err(Error::new)?;
    let named = call.args()[1..].iter().flat_map(Arg::leaves).count();
    if named > 0
        && let Some(other) = domains.get(named)
        && has_continuum(&solutions)
    {
        call.warn(format!(
            "`{}` has no value, so it is an unknown too: `solve` gives numbers, not formulas",
            other.variable
        ));
    }
    let is_uncertain = options.is_uncertain(&constraints);
    Ok(solutions_record(call, solutions, is_uncertain).into())
}

fn verify(call: &mut Call) -> Result<Value> {
    let constraints = call.arg(0).constraints()?;
    let start = |(symbol, value): &(Expr, Arg)| Ok((*symbol, value.approximate()?));
    let guess = call
        .arg(1)
        .assignments()?
        .iter()
        .map(start)
        .collect::<Result<Vec<_>>>()?;
    let root = roots::verify(&constraints, &guess, &options(call)?)
        .map_err(|error| call.arg(1).error(error))?;
    let variables: Vec<Expr> = guess.iter().map(|&(symbol, _)| symbol).collect();
    Ok(root_record(
        root,
        &variables.iter().map(|&symbol| symbol.into()).collect(),
    )
    .with("vars", variables)
    .into())
}

fn solutions_record(call: &mut Call, solutions: Solutions, is_uncertain: bool) -> Record {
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
        .with_summary(move |record| {
            let roots = record.items("roots");
            let shown = roots.iter().take(SHOWN).filter_map(|root| match root {
                Value::Record(root) => Some(format!("  {}", root.summary()?.replace('\n', "\n  "))),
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

fn has_continuum(solutions: &Solutions) -> bool {
    let is_continuum = |root: &Root| root.proof == Proof::Unknown(roots::Doubt::Infinite);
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

fn root_record(root: Root, variables: &Rc<[Value]>) -> Record {
    let (proof, reason) = match root.proof {
        Proof::Unique => ("unique", None),
        Proof::Exists => ("exists", None),
        Proof::Unknown(doubt) => ("unknown", Some(doubt.to_string())),
    };
    let mut notes = Vec::new();
    notes.extend(
        root.multiplicity
            .filter(|&count| count > 1)
            .map(|count| format!("multiplicity {count}")),
    );
    notes.extend((root.proof == Proof::Exists).then(|| "at least one solution".to_owned()));
    notes.extend(root.boundary.then(|| "at the domain's edge".to_owned()));
    notes.extend(reason.as_ref().map(|reason| format!("unknown: {reason}")));
    let sides: Value = match root.imaginary {
        Some(imaginary) => root
            .sides
            .into_iter()
            .zip(imaginary)
            .map(|(re, im)| Value::complex(re, im))
            .collect(),
        None => root.sides.into(),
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
        .with_summary(move |record| {
            let text = output::named_first(SHOWN, &variables, &record.items(place), "  ");
            // A root that `verify` returns has no heading above it.
            let alone =
                (record.get("vars").is_some() && proof == "unique").then_some("proved unique");
            let notes: Vec<&str> = alone
                .into_iter()
                .chain(notes.iter().map(String::as_str))
                .collect();
            let note = format!("({})", notes.join(", "));
            let last_line = text.rsplit('\n').next().unwrap_or_default();
            match last_line.chars().count() + note.len() + 4 <= output::line_width() {
                _ if notes.is_empty() => text,
                true => format!("{text}  {note}"),
                false => format!("{text}\n{}", output::wrapped("  ", &note).trim_end()),
            }
        })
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
