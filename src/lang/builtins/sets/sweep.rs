//! `sweep`.

use super::rounding::{Rounding, rounded, short_box};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::formats::figure::{Figure, Marks};
use crate::lang::builtins::pictures::Plane;
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::sets::{self, Paving, Sweep};
use std::rc::Rc;

/// The Taylor models of an `ode` are cut into this many boxes.
const MODEL_BOXES: usize = 1 << 12;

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

pub(super) fn sweep(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..)?;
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
        let bound = |x: f64| rounded(Interval::new(0.0, x), Rounding::Outward);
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
        .with_summary(move |record, page| {
            summary(
                record,
                short_box(
                    page,
                    &[domain.variable],
                    &[whole.parameter],
                    Rounding::Outward,
                ),
            )
        })
        .with_picture(move |call| picture(call, &variables, (&curve, domain.variable), &found))
        .into())
}

fn summary(record: &Record, span: String) -> String {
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

/// The outline of each stretch of discs.
fn picture(
    call: &Call,
    variables: &[Expr],
    (curve, parameter): (&[Expr], Expr),
    sweep: &Sweep,
) -> Result<Figure> {
    let plane = Plane::new(call, variables)?;
    let velocity: Vec<Expr> = curve.iter().map(|z| z.diff(parameter)).collect();
    let at = |vector: &[Expr], s: f64| {
        let sides: Vec<Interval> = vector
            .iter()
            .map(|z| z.evaluate(DOUBLE_BITS, |_| Interval::point(s)))
            .collect();
        plane.rectangle(&sides).map(Interval::mid)
    };
    let outline = |stretch: &sets::Stretch| {
        let (lo, hi) = (stretch.parameter.lo(), stretch.parameter.hi());
        let point = |k: u8| {
            let (share, side) = if k <= 6 { (k, 1.0) } else { (13 - k, -1.0) };
            let s = lo + (hi - lo) * f64::from(share) / 6.0;
            let ([x, y], [dx, dy]) = (at(curve, s), at(&velocity, s));
            let scale = side * stretch.radius / dx.hypot(dy).max(f64::MIN_POSITIVE);
            [x - scale * dy, y + scale * dx]
        };
        (0..14).chain([0]).map(point).collect()
    };
    Ok(plane.figure().with(
        "swept discs",
        Marks::Lines(sweep.stretches.iter().map(outline).collect()),
    ))
}
