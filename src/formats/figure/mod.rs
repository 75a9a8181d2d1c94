//! Two-dimensional figures, drawn as SVG or as text.
//!
//! Boxes are rounded outward to the drawing's grid, so that none is too small to be seen.

mod axis;
mod chain;
mod raster;
mod svg;
mod terminal;
#[cfg(test)]
mod tests;

use crate::arith::{Enclosure, Interval, Scalar, Unary};
use axis::Axis;

/// A horizontal and a vertical side.
pub(crate) type Rectangle = [Interval; 2];

pub(crate) enum Marks {
    /// A region's inside, in a light tone.
    Area(Vec<Rectangle>),
    /// An enclosure, a band or a boundary, in a strong tone.
    Boxes(Vec<Rectangle>),
    /// Small boxes, each with a ring around it.
    Points(Vec<Rectangle>),
    /// Lines through points, which only guide the eye.
    Lines(Vec<Vec<[f64; 2]>>),
    /// Cells coloured by a value.
    Heat(Vec<(Rectangle, f64)>),
}

/// Marks with their entry in the legend.
pub(crate) struct Layer {
    pub label: String,
    pub marks: Marks,
}

#[derive(Default)]
pub(crate) struct Figure {
    pub title: String,
    pub labels: [String; 2],
    /// What each axis shows, if not all the finite marks.
    pub view: [Option<Interval>; 2],
    /// Later layers lie on top.
    pub layers: Vec<Layer>,
    /// Both axes measure the same kind of thing, so circles should be round where that fits.
    pub is_plane: bool,
    /// Along such an axis, the marks and the view hold decimal logarithms.
    is_logarithmic: [bool; 2],
}

impl Figure {
    pub fn new(horizontal: impl ToString, vertical: impl ToString) -> Self {
        Self {
            labels: [horizontal.to_string(), vertical.to_string()],
            ..Self::default()
        }
    }

    /// Adds a layer, unless it has no marks.
    pub fn with(mut self, label: impl ToString, marks: Marks) -> Self {
        if marks.rectangles().next().is_some() {
            self.layers.push(Layer {
                label: label.to_string(),
                marks,
            });
        }
        self
    }

    /// Draws `other` on top, in the same axes.
    pub fn overlay(mut self, other: Self) -> Self {
        if self.labels.iter().all(String::is_empty) {
            self.labels.clone_from(&other.labels);
        }
        for k in 0..2 {
            self.view[k] = (self.view[k].is_some() || other.view[k].is_some())
                .then(|| self.extent(k).hull(&other.extent(k)));
            if self.labels[k] != other.labels[k] && !other.labels.iter().all(String::is_empty) {
                self.labels[k].clear();
            }
        }
        self.is_plane |= other.is_plane;
        self.layers.extend(other.layers);
        self
    }

    /// Makes axis `k` logarithmic, and tells whether some mark has no place on it.
    pub fn make_logarithmic(&mut self, k: usize) -> bool {
        let logarithm =
            |side: Interval| side.unary(Unary::Log) / Interval::point(10.0).unary(Unary::Log);
        let mut has_lost = false;
        let mut convert = |sides: &mut Rectangle| {
            has_lost |= sides[k].hi() <= 0.0;
            sides[k] = logarithm(sides[k]);
        };
        let mut has_cut_line = false;
        for layer in &mut self.layers {
            match &mut layer.marks {
                Marks::Area(boxes) | Marks::Boxes(boxes) | Marks::Points(boxes) => {
                    boxes.iter_mut().for_each(&mut convert)
                }
                Marks::Heat(cells) => cells.iter_mut().for_each(|cell| convert(&mut cell.0)),
                Marks::Lines(lines) => {
                    has_cut_line |= lines.iter().flatten().any(|point| point[k] <= 0.0);
                    *lines = lines
                        .iter()
                        .flat_map(|line| line.split(|point| point[k] <= 0.0))
                        .map(<[_]>::to_vec)
                        .collect();
                    lines
                        .iter_mut()
                        .flatten()
                        .for_each(|point| point[k] = point[k].log10());
                }
            }
        }
        self.view[k] = self.view[k].map(logarithm).filter(Interval::is_bounded);
        self.is_logarithmic[k] = true;
        self.is_plane = false;
        has_lost || has_cut_line
    }

    /// Whether there is any mark.
    pub fn is_blank(&self) -> bool {
        self.layers
            .iter()
            .all(|layer| layer.marks.rectangles().next().is_none())
    }

    fn extent(&self, k: usize) -> Interval {
        self.view[k].unwrap_or_else(|| {
            let rectangles = self
                .layers
                .iter()
                .flat_map(|layer| layer.marks.rectangles());
            let ends = rectangles
                .flat_map(|sides| [sides[k].lo(), sides[k].hi()])
                .filter(|end| end.is_finite());
            ends.fold(Interval::EMPTY, |all, end| all.hull(&Interval::point(end)))
        })
    }

    fn axes(&self) -> [Axis; 2] {
        let is_heat = self
            .layers
            .iter()
            .any(|layer| matches!(layer.marks, Marks::Heat(_)));
        let margin = if is_heat { 0.0 } else { 0.04 };
        [0, 1].map(|k| Axis::around(self.extent(k), margin).logarithmic_if(self.is_logarithmic[k]))
    }
}

impl Marks {
    /// Every mark that is not empty; a line gives its points.
    fn rectangles(&self) -> impl Iterator<Item = Rectangle> {
        let (boxes, lines, cells): (&[_], &[_], &[_]) = match self {
            Self::Area(boxes) | Self::Boxes(boxes) | Self::Points(boxes) => (boxes, &[], &[]),
            Self::Lines(lines) => (&[], lines, &[]),
            Self::Heat(cells) => (&[], &[], cells),
        };
        let points = lines
            .iter()
            .flatten()
            .map(|point: &[f64; 2]| point.map(Interval::point));
        let all = boxes
            .iter()
            .copied()
            .chain(points)
            .chain(cells.iter().map(|cell| cell.0));
        all.filter(|sides| !sides.iter().any(Interval::is_empty))
    }
}

/// The scale of a heat map's values.
fn heat_scale(cells: &[(Rectangle, f64)]) -> Axis {
    let values = cells.iter().filter(|cell| cell.1.is_finite());
    Axis::around(
        values.fold(Interval::EMPTY, |all, cell| {
            all.hull(&Interval::point(cell.1))
        }),
        0.0,
    )
}

/// `text` on one line, cut to `length` characters.
fn shortened(text: &str, length: usize) -> String {
    let plain = |c: char| {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
            ' '
        } else {
            c
        }
    };
    let kept: String = text.chars().take(length).map(plain).collect();
    if text.chars().nth(length).is_some() {
        kept + "…"
    } else {
        kept
    }
}
