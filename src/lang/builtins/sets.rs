//! Solution sets: pavings, interval roots, curves and swept discs.

use super::{Builtin, pictures};
use crate::algebra::{Domain, Effort, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, RationalInterval};
use crate::lang::syntax::Comparison;
use crate::lang::value::{Formula, IntervalValue, Quantifier};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::sets::{self, Curve, End, LinearSet, Paving, Predicate};
use std::rc::Rc;

/// A summary shows at most this many sides of a box.
const SHOWN_SIDES: usize = 12;
/// The Taylor models of an `ode` are cut into this many boxes for `sweep`.
const MODEL_BOXES: usize = 1 << 12;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("pave(relations, domains...)", pave)
        .about("Covers the set where the relations hold with boxes: `inner`, `boundary`, `volume`, `hull`, and `inner_box`, one large box inside. Relations may use `or`, `forall` and `exists`.")
        .guarantee("Every point of `inner` and `inner_box` is a solution, and every solution is in `inner` or `boundary`. An interval coefficient or a parameter stands for some value of it.")
        .options(&[("tol", "no side narrower than this is split; by default it suits the size of the set"), ("params", "domains of names that may take any one value")])
        .budgeted().binds()
        .example("pave(forall(t in [0, 1], a*t^2 + b*t <= 1), a in [0, 2], b in [0, 2], tol = 0.05)"),
    Builtin::new("united_set(A, b, unknowns)", |call| linear_set(call, LinearSet::United))
        .about("The inequalities for `pave` that say: some matrix in `A` times the unknowns is in `b`.")
        .example("pave(united_set({{[2, 4], [-2, 1]}, {[-1, 2], [2, 4]}}, {[-2, 2], [-2, 2]}, {x, y}), x in [-5, 5], y in [-5, 5], tol = 0.1).hull"),
    Builtin::new("tolerable_set(A, b, unknowns)", |call| linear_set(call, LinearSet::Tolerable))
        .about("The inequalities for `pave` that say: every matrix in `A` times the unknowns is in `b`.")
        .example("tolerable_set({{[2, 4]}}, {[4, 12]}, {x})"),
    Builtin::new("controllable_set(A, b, unknowns)", |call| linear_set(call, LinearSet::Controllable))
        .about("The inequalities for `pave` that say: every vector in `b` is some matrix in `A` times the unknowns.")
        .example("pave(controllable_set({{[2, 4]}}, {[6, 8]}, {x}), x in [0, 10]).hull"),
    Builtin::new("interval_roots(p, x)", interval_roots)
        .about("The maximal intervals on which a polynomial with interval coefficients can be zero, ascending.")
        .guarantee("Rational ends are exact, and others are rounded outward at the working precision.")
        .options(&[("timeout", "stop after this many seconds")])
        .example("interval_roots([1, 2]*x^2 + [-9, -4], x)"),
    Builtin::new("trace(equations, domains...)", trace)
        .about("Follows the curve of n - 1 equations in n unknowns both ways from a point. Gives `boxes` in order, `closed`, and `ends`, the reason for each end.")
        .guarantee("Each box holds one arc and no other solution, and the arcs join up: the path cannot jump to a nearby branch. If `closed` is true, it is a loop.")
        .options(&[("from", "a point near the curve"), ("tol", "the longest step; by default 1/128 of the domain")])
        .budgeted().binds()
        .example("trace(x^4 + y^4 == 1, x in [-2, 2], y in [-2, 2], from = {1, 0})"),
    Builtin::new("sweep(set, curve, domain)", sweep)
        .about("Encloses a paving, or the final states of an `ode`, in discs that are centred on a curve and normal to it. Gives `span`, `radius`, and `pieces`, each with its own.")
        .guarantee("Each point of the set lies in the disc of some piece's `radius`, at a parameter in its `span`, which may reach beyond the domain.")
        .options(&[("pieces = 32", "how many stretches of the domain get their own radius"), ("along", "a direction: `thickness` then bounds the distance from segments along it")])
        .budgeted().binds()
        .example("ring = pave({x^2 + y^2 in [0.81, 1.21], x >= 0, y >= 0}, x in [0, 2], y in [0, 2], tol = 0.02)\nsweep(ring, {cos(s), sin(s)}, s in [0, pi/2], pieces = 8)"),
    pictures::PLOT,
];

fn tol(call: &Call) -> Result<Option<f64>> {
    Ok(Some(call.tol(0.0)?).filter(|&tol| tol > 0.0))
}

fn predicate(relations: &Arg) -> Result<Predicate> {
    let one = |relation: &Arg| {
        Ok(if let Some(cases) = relation.alternatives() {
            Predicate::Any(cases.iter().map(predicate).collect::<Result<_>>()?)
        } else if let Some((quantifier, domain, body)) = relation.quantified() {
            let bind = if quantifier == Quantifier::Forall {
                Predicate::ForAll
            } else {
                Predicate::Exists
            };
            bind(vec![domain], predicate(&body)?.into())
        } else {
            relation.constraints()?.into_iter().collect()
        })
    };
    relations
        .relations()
        .iter()
        .map(one)
        .collect::<Result<_>>()
        .map(Predicate::All)
}

fn pave(call: &mut Call) -> Result<Value> {
    let relations = Predicate::Exists(call.params()?, predicate(call.arg(0))?.into());
    let domains = call.unknowns(1, &relations.free_symbols())?;
    let paving =
        Rc::new(sets::pave(&relations, &domains, tol(call)?, &call.budget()?).map_err(Error::new)?);
    let nothing = || vec![Interval::EMPTY; paving.variables.len()];
    let inside =
        |sides: &[Interval]| -> Value { sides.iter().copied().map(IntervalValue::Inner).collect() };
    let (shown, drawn) = (paving.clone(), paving.clone());
    Ok(Record::new()
        .with("status", call.status(paving.stop))
        .with("vars", &paving.variables[..])
        .with(
            "inner",
            paving
                .inner
                .iter()
                .map(|sides| inside(sides))
                .collect::<Value>(),
        )
        .with("boundary", &paving.boundary[..])
        .with("volume", paving.volume)
        .with("hull", &paving.hull[..])
        .with(
            "inner_box",
            inside(&paving.inner_box.clone().unwrap_or_else(nothing)),
        )
        .with_stats(paving.stats)
        .with_summary(move |_| paving_summary(&shown))
        .with_picture(move |call| pictures::paving(call, &drawn))
        .with_payload(paving)
        .into())
}

/// `interval` with about four digits of its width, rounded outward if `sign` is 1 and inward if -1.
fn rounded(interval: Interval, sign: i32) -> Value {
    let exponent = (interval.width().log10().floor() - 3.0).clamp(-300.0, 300.0) as i32;
    let unit = rug::ops::Pow::pow(rug::Rational::from(10), exponent);
    let down = |end: rug::Rational, way: i32| (end * way / &unit).floor() * way * &unit;
    let (lo, hi) = interval.to_ends();
    let (lo, hi) = (lo.map(|lo| down(lo, sign)), hi.map(|hi| down(hi, -sign)));
    if interval.is_bounded() && interval.width() > 1e-9 * interval.mag() {
        IntervalValue::between_rationals(lo.as_ref(), hi.as_ref()).into()
    } else {
        interval.into()
    }
}

/// A box for a summary, rounded as by [`rounded`].
fn short_box(variables: &[Expr], sides: &[Interval], sign: i32) -> String {
    let names: Vec<Value> = variables
        .iter()
        .take(SHOWN_SIDES)
        .map(|&name| name.into())
        .collect();
    let values: Vec<Value> = sides
        .iter()
        .take(SHOWN_SIDES)
        .map(|&side| rounded(side, sign))
        .collect();
    output::named(&names, &values, &" ".repeat(13))
        + if sides.len() > SHOWN_SIDES {
            ", …"
        } else {
            ""
        }
}

fn paving_summary(paving: &Paving) -> String {
    if paving.inner.is_empty() && paving.boundary.is_empty() {
        return "the set is empty".to_owned();
    }
    let state = if paving.stop.is_some() {
        "stopped with "
    } else {
        ""
    };
    let mut lines = vec![
        format!(
            "{state}{} inner and {} boundary boxes",
            paving.inner.len(),
            paving.boundary.len()
        ),
        format!("  volume     {}", output::brief(&rounded(paving.volume, 1))),
        format!(
            "  hull       {}",
            short_box(&paving.variables, &paving.hull, 1)
        ),
    ];
    let inner_box = paving.inner_box.iter();
    lines.extend(
        inner_box.map(|sides| format!("  inner_box  {}", short_box(&paving.variables, sides, -1))),
    );
    lines.join("\n")
}

fn linear_set(call: &mut Call, set: LinearSet) -> Result<Value> {
    let bits = call.bits();
    let ends = |entry: &Arg| match entry.value() {
        Value::Interval(_) => match entry.placed(entry.value().to_interval(bits)?.ends())? {
            [Some(lo), Some(hi)] => Ok([lo, hi]),
            _ => Err(entry.expected("a bounded interval")),
        },
        _ => entry.constant().map(|number| [number; 2]),
    };
    let (matrix, right): (Matrix<_>, _) = (call.arg(0).matrix(ends)?, call.arg(1).vector(ends)?);
    let unknowns = call.arg(2).symbols()?;
    if (right.len(), unknowns.len()) != (matrix.rows(), matrix.cols()) {
        let (rows, columns) = (matrix.rows(), matrix.cols());
        return Err(Error::new(format!(
            "a {rows} by {columns} matrix needs {rows} right sides and {columns} unknowns"
        )));
    }
    let inequalities = sets::linear_set(set, &matrix, &right, &unknowns).into_iter();
    Ok(inequalities
        .map(|c| Formula::Compare(c.expr.into(), Comparison::AtMost, 0.into()))
        .collect())
}

fn interval_roots(call: &mut Call) -> Result<Value> {
    let polynomial = match call.arg(0).formula() {
        Some(Formula::Compare(_, Comparison::Equal, _)) => call.arg(0).constraints()?[0].expr,
        _ => call.arg(0).expr()?,
    };
    let (bits, effort) = (call.bits(), Effort::new(&call.budget()?));
    let found = sets::interval_roots(polynomial, call.arg(1).symbol()?, bits + 8, &effort);
    let found = found.map_err(|error| call.arg(0).error(error))?;
    if let Some(excess) = found.excess {
        call.warn(excess);
    }
    let shown = |(interval, is_exact): &(RationalInterval, bool)| match is_exact {
        true => interval.clone().into(),
        false => Value::from(crate::lang::value::IntervalValue::rounded(interval, bits)),
    };
    Ok(found.intervals.iter().map(shown).collect())
}

fn start(call: &Call, domains: &[Domain]) -> Result<Vec<f64>> {
    let missing =
        || Error::new("`trace` needs a point near the curve").help("give it as `from = {0, 1}`");
    let from = call.option("from").ok_or_else(missing)?;
    let Ok(assignments) = from.assignments() else {
        return from.vector(Arg::approximate);
    };
    let value = |domain: &Domain| match assignments.iter().find(|pair| pair.0 == domain.variable) {
        Some((_, value)) => value.approximate(),
        None => Err(from.error(format!("this has no value for `{}`", domain.variable))),
    };
    domains.iter().map(value).collect()
}

fn trace(call: &mut Call) -> Result<Value> {
    let equations = call.arg(0).constraints()?;
    let domains = call.unknowns(1, &equations.iter().map(|c| c.expr).collect::<Vec<_>>())?;
    let curve = sets::trace(
        &equations,
        &domains,
        &start(call, &domains)?,
        tol(call)?,
        &call.budget()?,
    );
    let curve = Rc::new(curve.map_err(Error::new)?);
    let stop = curve.ends.iter().find_map(|end| {
        if let End::Stopped(stop) = end {
            Some(*stop)
        } else {
            None
        }
    });
    let (shown, drawn) = (curve.clone(), curve.clone());
    Ok(Record::new()
        .with("status", call.status(stop))
        .with("vars", &curve.variables[..])
        .with("boxes", &curve.boxes[..])
        .with("closed", curve.ends[0] == End::Closed)
        .with(
            "ends",
            curve.ends.iter().map(End::to_string).collect::<Value>(),
        )
        .with_stats(curve.stats)
        .with_summary(move |_| curve_summary(&shown))
        .with_picture(move |call| pictures::curve(call, &drawn))
        .into())
}

fn curve_summary(curve: &Curve) -> String {
    if curve.ends[0] == End::Closed {
        return format!("a closed loop in {} boxes", curve.boxes.len());
    }
    let ends = [("from", curve.boxes.first()), ("to", curve.boxes.last())]
        .into_iter()
        .zip(curve.ends);
    let line = |((word, sides), end): ((&str, Option<&Vec<Interval>>), End)| {
        let place = sides.map_or("the start".to_owned(), |sides| {
            short_box(&curve.variables, sides, 1)
        });
        format!("\n  {word:11}{place}\n{:13}({end})", "")
    };
    format!(
        "an arc in {} boxes{}",
        curve.boxes.len(),
        ends.map(line).collect::<String>()
    )
}

/// The names of a set's coordinates, and boxes that cover it.
fn covering(call: &mut Call) -> Result<(Vec<Expr>, Vec<Vec<Interval>>)> {
    let set = call.arg(0).clone();
    let record = set.record()?;
    if let Some(paving) = record.payload::<Rc<Paving>>() {
        return Ok((
            paving.variables.clone(),
            [&paving.inner[..], &paving.boundary].concat(),
        ));
    }
    let models = record
        .get("polynomials")
        .ok_or_else(|| set.expected("a result of `pave` or `ode`"))?;
    let pieces = set
        .with(call.apply(&set.with(models.clone()), Vec::new())?)
        .leaves();
    let field = |of: &Arg, name: &str| Ok::<_, Error>(set.with(of.record()?.field(name)?.clone()));
    let mut boxes = Vec::new();
    for piece in &pieces {
        let (polynomials, remainders) = (
            field(piece, "polynomial")?.exprs()?,
            field(piece, "remainder")?.exprs()?,
        );
        let states: Vec<Expr> = polynomials
            .into_iter()
            .zip(remainders)
            .map(|(p, r)| p + r)
            .collect();
        let (data, region) = (
            field(piece, "vars")?.symbols()?,
            field(piece, "box")?.vector(Arg::enclosure)?,
        );
        boxes.extend(sets::image_boxes(
            &states,
            &data,
            region,
            (MODEL_BOXES / pieces.len()).max(1),
        ));
    }
    Ok((field(&set, "vars")?.symbols()?, boxes))
}

fn sweep(call: &mut Call) -> Result<Value> {
    let (variables, boxes) = covering(call)?;
    let vector = |arg: &Arg| match arg.exprs()? {
        entries if entries.len() == variables.len() => Ok(entries),
        _ => Err(arg.expected(&format!("a list of {} coordinates", variables.len()))),
    };
    let (curve, along) = (vector(call.arg(1))?, call.read("along", vector)?);
    let along: Option<Vec<Interval>> =
        along.map(|along| along.iter().map(|x| x.value(DOUBLE_BITS)).collect());
    let [domain] = call.domains(2)?[..] else {
        return Err(call.arg(2).expected("one domain"));
    };
    let count = call
        .read("pieces", |arg| arg.count(1..=4096))?
        .unwrap_or(32);
    let spine = (&curve[..], domain.variable, domain.outer(DOUBLE_BITS));
    let found =
        sets::sweep(boxes, spine, along.as_deref(), count, &call.budget()?).map_err(Error::new)?;
    let piece = |stretch: &sets::Stretch| {
        let bound = |x: f64| rounded(Interval::new(0.0, x), 1);
        Record::new()
            .with("span", stretch.parameter)
            .with("radius", bound(stretch.radius))
            .with_some(
                "thickness",
                along.is_some().then(|| bound(stretch.thickness)),
            )
    };
    let whole = found.whole();
    let record = piece(&whole).with(
        "pieces",
        found.stretches.iter().map(piece).collect::<Value>(),
    );
    Ok(record
        .with_summary(move |record| {
            sweep_summary(record, short_box(&[domain.variable], &[whole.parameter], 1))
        })
        .with_picture(move |call| {
            pictures::swept(call, &variables, (&curve, domain.variable), &found)
        })
        .into())
}

fn sweep_summary(record: &Record, span: String) -> String {
    let line = |name: &str| {
        record
            .get(name)
            .map(|value| format!("\n  {name:11}{}", output::brief(value)))
    };
    let lines: String = ["radius", "thickness"]
        .into_iter()
        .filter_map(line)
        .collect();
    format!("the set lies in the discs at {span}{lines}")
}
