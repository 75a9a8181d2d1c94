//! `plot`, and graphs. A record that can be drawn carries its own picture.

use super::Builtin;
use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::formats::figure::{Figure, Marks, Rectangle};
use crate::lang::value::Complex;
use crate::lang::{Arg, Call, Error, Result, Value, output};
use crate::solvers::graph;

/// The columns of a graph: two for each pixel of a file.
const GRAPH_COLUMNS: usize = 1280;

#[rustfmt::skip]
pub(super) const PLOT: Builtin = Builtin::new("plot(value, domain?, file?)", plot)
    .about("Draws a result of `pave`, `solve`, `trace`, `sweep`, `ode`, `bvp`, `goursat`, `elliptic` or `fit`, the graph of an expression over a domain, or intervals and boxes: `{X, Y}` is a box, and a table has one in each row. A list is drawn in one picture. With a file name it writes SVG, and without one it draws in the terminal.")
    .guarantee("Boxes are rounded outward to the picture's grid, so a graph misses no spike and a set no point.")
    .options(&[("axes", "the two coordinates to show, by name or number: `{x, z}`"), ("log", "the axes that are logarithmic: `\"x\"`, `\"y\"` or `\"xy\"`"), ("title", "a line above the picture"), ("timeout", "stop refining after this many seconds")])
    .binds()
    .example("plot(sin(1/x), x in [0.02, 1])");

fn plot(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..)?;
    let drawn = call.arg(0).leaves();
    if let Some(relation) = drawn.iter().find(|value| value.formula().is_some()) {
        return Err(relation
            .expected("an expression or a result")
            .help("draw a relation with `plot(pave(relation, x in [a, b], y in [c, d]))`"));
    }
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
    let mut figure = figure(call, call.arg(0), domain)?;
    let is_logarithmic = logarithmic_axes(call)?;
    let mut has_lost = false;
    for k in (0..2).filter(|&k| is_logarithmic[k]) {
        has_lost |= figure.make_logarithmic(k);
        if figure.is_blank() {
            return Err(Error::new(
                "a logarithmic axis shows only what is above 0, and nothing is",
            ));
        }
    }
    let file = files.first().map(|&file| file.clone());
    if has_lost {
        call.warn("a logarithmic axis shows only what is above 0, so a part is left out");
    }
    if let Some(title) = call.option("title") {
        figure.title = title.text()?.to_owned();
    }
    let Some(file) = file else {
        call.session.print(&figure.to_text())?;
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

/// Whether the horizontal and the vertical axis are logarithmic.
fn logarithmic_axes(call: &Call) -> Result<[bool; 2]> {
    let choices = [
        ("x", [true, false]),
        ("y", [false, true]),
        ("xy", [true, true]),
    ];
    Ok(call.choice("log", &choices)?.unwrap_or_default())
}

fn figure(call: &Call, value: &Arg, domain: Option<Domain>) -> Result<Figure> {
    match (value.value(), domain) {
        (Value::Record(record), _) => record
            .picture(call)
            .ok_or_else(|| value.error("this record has no picture"))?,
        (_, None) if is_numeric(value.value(), 2) => numbers(call, value),
        (Value::List(list), _) => {
            let parts = list.iter().map(|part| value.with(part.clone()));
            let parts = parts.filter(|part| !part.leaves().is_empty());
            let figures = parts.map(|part| figure(call, &part, domain));
            let figure = figures
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .reduce(Figure::overlay);
            figure.ok_or_else(|| value.error("there is nothing to draw"))
        }
        (_, Some(domain)) => graph(call, value, domain),
        _ => Err(value
            .expected("intervals, or a result that has a picture")
            .help("a graph needs a domain: `plot(sin(x), x in [0, 10])`")),
    }
}

/// Whether `value` is a number or an interval, or lists of them that are all equally deep, up to `depth`.
fn is_numeric(value: &Value, depth: usize) -> bool {
    match value {
        Value::List(list) => {
            let is_alike = |entry: &Value| matches!(entry, Value::List(_)) == list.has_rows();
            depth > 0
                && !list.is_empty()
                && list
                    .iter()
                    .all(|entry| is_alike(entry) && is_numeric(entry, depth - 1))
        }
        Value::Number(_) | Value::Interval(_) | Value::Expr(_) | Value::Complex(_) => {
            !value.is_symbolic()
        }
        _ => false,
    }
}

/// Intervals and boxes. A list of two is a box, and so is each row of a table; a longer list is
/// drawn entry by entry, and complex numbers in their plane.
fn numbers(call: &Call, value: &Arg) -> Result<Figure> {
    let side = |arg: &Arg| arg.enclosure_at::<Interval>(DOUBLE_BITS);
    let leaves = value.leaves();
    let (figure, rectangles): (_, Vec<Rectangle>) = if leaves
        .iter()
        .any(|leaf| matches!(leaf.value(), Value::Complex(_)))
    {
        let parts = |leaf: &Arg| {
            let Complex { re, im } = Complex::of(leaf.value());
            Ok([side(&leaf.with(re))?, side(&leaf.with(im))?])
        };
        (
            Plane::new(call, &["re", "im"])?.figure(),
            leaves.iter().map(parts).collect::<Result<_>>()?,
        )
    } else {
        let entries = leaves.iter().map(side).collect::<Result<Vec<_>>>()?;
        let width = match value.value() {
            Value::List(list) if list.has_rows() => value.matrix(|_| Ok(()))?.cols(),
            _ if entries.len() == 2 || call.option("axes").is_some() => entries.len(),
            _ => 1,
        };
        if width == 1 && entries.len() > 1 {
            let numbered = (1..)
                .zip(entries)
                .map(|(k, side)| [Interval::point(f64::from(k)).inflate(0.1), side]);
            (Figure::new("entry", ""), numbered.collect())
        } else {
            let plane = Plane::new(call, &(1..=width).collect::<Vec<_>>())?;
            let rectangles: Vec<Rectangle> = entries
                .chunks(width)
                .map(|sides| plane.rectangle(sides))
                .collect();
            let mut figure = plane.figure();
            (figure.labels, figure.is_plane) = Default::default();
            (figure, rectangles)
        }
    };
    // A box that is too small to be seen beside the whole gets a ring.
    let least = [0, 1].map(|k| {
        let all = rectangles
            .iter()
            .fold(Interval::EMPTY, |all, sides| all.hull(&sides[k]));
        let least = (all.width() / 200.0).max(all.mag() * 1e-12);
        if least.is_finite() { least } else { 0.0 }
    });
    let is_tiny = |sides: &Rectangle| {
        (0..2).all(|k| figure.view[k].is_some() || sides[k].width() <= least[k])
    };
    let (points, boxes) = rectangles.into_iter().partition(is_tiny);
    let label = output::brief(value.value());
    Ok(figure
        .with(&label, Marks::Boxes(boxes))
        .with(&label, Marks::Points(points)))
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
    let [is_geometric, _] = logarithmic_axes(call)?;
    if is_geometric && !span.is_positive() {
        return Err(Error::new(
            "on a logarithmic axis, the domain must start above 0",
        ));
    }
    let edge = |k: usize| {
        let share = k as f64 / GRAPH_COLUMNS as f64;
        let edge = match is_geometric {
            true => span.lo().powf(1.0 - share) * span.hi().powf(share),
            false => span.lo() * (1.0 - share) + span.hi() * share,
        };
        edge.clamp(span.lo(), span.hi())
    };
    let edges: Vec<f64> = (0..=GRAPH_COLUMNS).map(edge).collect();
    let band = graph::graph(function, domain.variable, &edges, &call.budget()?);
    let mut figure = Figure::new(domain.variable, "");
    figure.view = [Some(span), view_without_poles(&band)];
    Ok(figure.with(output::brief(value.value()), Marks::Boxes(band)))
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
