//! `plot`, and the pictures of results. A record that can be drawn carries its own picture.

use super::Builtin;
use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::formats::figure::{Figure, Marks, Rectangle};
use crate::lang::{Arg, Call, Error, Result, Value};
use crate::solvers::ode::OdeSolution;
use crate::solvers::roots::{Proof, Root, Solutions};
use crate::solvers::sets::{self, Curve, Paving, Sweep};

/// The columns of a graph: two for each pixel of a file.
const GRAPH_COLUMNS: usize = 1280;
/// A tube is drawn in about this many slices of time.
const TUBE_SLICES: u16 = 1000;

#[rustfmt::skip]
pub(super) const PLOT: Builtin = Builtin::new("plot(value, domain?, file?)", plot)
    .about("Draws a result of `pave`, `solve`, `trace`, `sweep`, `ode`, `bvp`, `goursat`, `elliptic` or `fit`, or the graph of an expression over a domain; a list is drawn in one picture. With a file name it writes SVG, and without one it draws in the terminal.")
    .guarantee("Boxes are rounded outward to the picture's grid, so a graph misses no spike and a set no point.")
    .options(&[("axes", "the two coordinates to show, by name or number: `{x, z}`"), ("title", "a line above the picture"), ("timeout", "stop refining after this many seconds")])
    .binds()
    .example("plot(sin(1/x), x in [0.02, 1])");

fn plot(call: &mut Call) -> Result<Value> {
    let (files, domains): (Vec<&Arg>, Vec<&Arg>) = call.args()[1..]
        .iter()
        .partition(|arg| matches!(arg.value(), Value::Text(_)));
    if let Some(extra) = files.get(1).or(domains.get(1)) {
        return Err(extra
            .error("`plot` takes one domain and one file name")
            .help("several things to draw go in one list"));
    }
    let domain = domains
        .first()
        .map(|domain| one_domain(domain))
        .transpose()?;
    let drawn = call.arg(0).leaves();
    let figures = drawn.iter().map(|value| figure(call, value, domain));
    let figures = figures.collect::<Result<Vec<_>>>()?.into_iter();
    let mut figure = figures
        .reduce(Figure::overlay)
        .ok_or_else(|| call.arg(0).error("there is nothing to draw"))?;
    if let Some(title) = call.option("title") {
        figure.title = title.text()?.to_owned();
    }
    let Some(file) = files.first() else {
        call.session.host.print(&figure.to_text())?;
        return Ok(Value::Nothing);
    };
    let path = std::path::Path::new(file.text()?);
    if !path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("svg"))
    {
        return Err(file.error("`plot` writes SVG, so the file's name must end in `.svg`"));
    }
    std::fs::write(path, figure.to_svg())
        .map_err(|cause| file.error(format!("cannot write `{}`: {cause}", path.display())))?;
    Ok(Value::Nothing)
}

fn one_domain(arg: &Arg) -> Result<Domain> {
    match arg.domains()?[..] {
        [domain] if domain.outer::<Interval>(DOUBLE_BITS).is_bounded() => Ok(domain),
        _ => Err(arg.expected("one domain with finite ends")),
    }
}

fn figure(call: &Call, value: &Arg, domain: Option<Domain>) -> Result<Figure> {
    match (value.value(), domain) {
        (Value::Record(record), _) => record
            .picture(call)
            .ok_or_else(|| value.error("this record has no picture"))?,
        (Value::Formula(_), _) => Err(value
            .expected("an expression or a result")
            .help("draw a relation with `plot(pave(relation, x in [a, b], y in [c, d]))`")),
        (_, Some(domain)) => graph(call, value, domain),
        _ => Err(value
            .expected("a result that has a picture")
            .help("a graph needs a domain: `plot(sin(x), x in [0, 10])`")),
    }
}

fn graph(call: &Call, value: &Arg, domain: Domain) -> Result<Figure> {
    let function = value.expr()?;
    if let Some(stray) = Expr::symbols(&[function])
        .into_iter()
        .find(|&symbol| symbol != domain.variable)
    {
        return Err(value.error(format!(
            "`{stray}` has no value, and a graph has one variable"
        )));
    }
    let span: Interval = domain.outer(DOUBLE_BITS);
    let band = sets::graph(
        function,
        domain.variable,
        span,
        GRAPH_COLUMNS,
        &call.budget()?,
    );
    let mut figure = Figure::new(domain.variable, "");
    figure.view = [Some(span), view_without_poles(&band)];
    Ok(figure.with(
        crate::lang::output::brief(value.value()),
        Marks::Boxes(band),
    ))
}

/// If the band is unbounded, the heights that most of it has.
fn view_without_poles(band: &[Rectangle]) -> Option<Interval> {
    let mut heights: Vec<f64> = band
        .iter()
        .filter(|sides| sides[1].is_bounded())
        .map(|sides| sides[1].mid())
        .collect();
    heights.sort_by(f64::total_cmp);
    let skipped = heights.len() / 25;
    (heights.len() < band.len() && skipped > 0)
        .then(|| Interval::new(heights[skipped], heights[heights.len() - 1 - skipped]))
}

/// The two coordinates of a result that a picture shows.
pub(super) struct Plane {
    names: Vec<String>,
    /// A result with one coordinate has no second.
    axes: (usize, Option<usize>),
}

impl Plane {
    /// Those of `names` that the option `axes` asks for, or else the first two.
    pub fn new(call: &Call, names: &[impl ToString]) -> Result<Self> {
        let names: Vec<String> = names.iter().map(ToString::to_string).collect();
        let position = |axis: &Arg| {
            let name = match axis.value() {
                Value::Number(_) => return Ok(axis.count(1..=names.len())? - 1),
                Value::Text(text) => text.to_string(),
                _ => axis.symbol()?.to_string(),
            };
            let unknown = || {
                axis.error(format!(
                    "`{name}` is not one of the coordinates {}",
                    names.join(", ")
                ))
            };
            names
                .iter()
                .position(|known| *known == name)
                .ok_or_else(unknown)
        };
        let axes = match call.read("axes", |axes| axes.vector(position))?.as_deref() {
            _ if names.is_empty() => {
                return Err(Error::new("this result has no coordinates to draw"));
            }
            None => (0, (names.len() > 1).then_some(1)),
            Some(&[across, up]) => (across, Some(up)),
            Some(_) => return Err(Error::new("`axes` is a list of two coordinates")),
        };
        Ok(Self { names, axes })
    }

    pub fn figure(&self) -> Figure {
        let mut figure = Figure::new(
            &self.names[self.axes.0],
            self.axes.1.map_or("", |up| &self.names[up]),
        );
        figure.is_plane = self.axes.1.is_some();
        figure.view[1] = self.axes.1.is_none().then_some(Interval::new(-1.0, 1.0));
        figure
    }

    pub fn rectangle(&self, sides: &[Interval]) -> Rectangle {
        [
            sides[self.axes.0],
            self.axes
                .1
                .map_or(Interval::new(-0.02, 0.02), |up| sides[up]),
        ]
    }

    pub fn rectangles(&self, boxes: &[Vec<Interval>]) -> Vec<Rectangle> {
        boxes.iter().map(|sides| self.rectangle(sides)).collect()
    }
}

pub(super) fn paving(call: &Call, paving: &Paving) -> Result<Figure> {
    let plane = Plane::new(call, &paving.variables)?;
    let mut figure = plane
        .figure()
        .with("inside", Marks::Area(plane.rectangles(&paving.inner)))
        .with("boundary", Marks::Boxes(plane.rectangles(&paving.boundary)));
    // In a projection the boundary covers everything, and what is over an inner box is proved inside.
    if paving.variables.len() > 2 {
        figure.layers.reverse();
    }
    Ok(figure)
}

/// The picture of `solutions`. For complex ones the coordinates are `re x`, `im x`, `re y` and so on.
pub(super) fn roots(solutions: &Solutions) -> impl Fn(&Call) -> Result<Figure> + use<> {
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

/// Each state against `time`, or with the option `axes` a phase portrait.
pub(super) fn tube(
    call: &Call,
    time: Expr,
    states: &[Expr],
    solution: &OdeSolution,
) -> Result<Figure> {
    let boxes = solution.slices(TUBE_SLICES, &call.budget()?);
    if call.option("axes").is_some() {
        let plane = Plane::new(call, &[&[time], states].concat())?;
        return Ok(plane
            .figure()
            .with("every solution", Marks::Boxes(plane.rectangles(&boxes))));
    }
    let band =
        |k: usize| Marks::Boxes(boxes.iter().map(|sides| [sides[0], sides[k + 1]]).collect());
    Ok(states
        .iter()
        .enumerate()
        .fold(Figure::new(time, ""), |figure, (k, state)| {
            figure.with(state, band(k))
        }))
}

pub(super) fn curve(call: &Call, curve: &Curve) -> Result<Figure> {
    let plane = Plane::new(call, &curve.variables)?;
    Ok(plane
        .figure()
        .with("curve", Marks::Boxes(plane.rectangles(&curve.boxes))))
}

/// The outline of each stretch of discs.
pub(super) fn swept(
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
