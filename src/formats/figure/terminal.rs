//! A figure as lines of text. Layers differ by their characters, so no colour is needed.

use super::axis::Axis;
use super::raster::Raster;
use super::{Figure, Marks, Rectangle, heat_scale, shortened};
use crate::arith::Interval;

const COLUMNS: usize = 64;
const ROWS: usize = 20;
/// Stands for the layer that is drawn in Braille dots, two across and four up in each character.
const DOTS: char = '⣿';
const AREAS: [char; 2] = ['░', '▒'];
const STROKES: [char; 5] = [DOTS, '*', '+', '#', '%'];
const POINTS: [char; 3] = ['o', 'x', '@'];
const SHADES: [char; 5] = ['·', '░', '▒', '▓', '█'];

type Screen = [[char; COLUMNS]; ROWS];

impl Figure {
    pub fn to_text(&self) -> String {
        let (axes, mut screen) = (self.axes(), [[' '; COLUMNS]; ROWS]);
        let mut symbols = [&AREAS[..], &STROKES, &POINTS].map(|set| set.iter().copied().cycle());
        let mut legend = Vec::new();
        for layer in &self.layers {
            let key = match &layer.marks {
                Marks::Heat(cells) => paint_heat(&mut screen, axes, cells),
                marks => {
                    let set = usize::from(!matches!(marks, Marks::Area(_)))
                        + usize::from(matches!(marks, Marks::Points(_)));
                    let symbol = symbols[set].next().unwrap_or(DOTS);
                    paint(&mut screen, axes, &cover(marks), symbol);
                    symbol.to_string()
                }
            };
            legend.push(format!("{key} {}", shortened(&layer.label, 40)));
        }
        let mut lines: Vec<String> = [&self.title, &self.labels[1]]
            .into_iter()
            .filter(|text| !text.is_empty())
            .map(|text| shortened(text, 70))
            .collect();
        lines.extend(framed(&screen, axes, &shortened(&self.labels[0], 12)));
        lines.push(legend.join("   "));
        lines
            .iter()
            .map(|line| line.trim_end())
            .collect::<Vec<_>>()
            .join("\n")
    }
}

/// The marks as rectangles; a line is cut into short pieces.
fn cover(marks: &Marks) -> Vec<Rectangle> {
    let Marks::Lines(lines) = marks else {
        return marks.rectangles().collect();
    };
    let segments = lines.iter().flat_map(|line| line.windows(2));
    let pieces = segments.flat_map(|ends| {
        let at = |k: usize, step: u8| {
            Interval::point(ends[0][k] + (ends[1][k] - ends[0][k]) * f64::from(step) / 64.0)
        };
        (0..64).map(move |step| [0, 1].map(|k| at(k, step).hull(&at(k, step + 1))))
    });
    pieces.collect()
}

fn paint(screen: &mut Screen, axes: [Axis; 2], rectangles: &[Rectangle], symbol: char) {
    /// The bit of each dot, by column and from the bottom up.
    const BITS: [[u32; 4]; 2] = [[0x40, 4, 2, 1], [0x80, 0x20, 0x10, 8]];
    let raster = Raster::new(rectangles.iter().copied(), axes, [2 * COLUMNS, 4 * ROWS]);
    for (row, line) in screen.iter_mut().enumerate() {
        for (column, cell) in line.iter_mut().enumerate() {
            let dots = (0..8).filter(|k| raster.is_covered(2 * column + k / 4, 4 * row + k % 4));
            *cell = match dots.map(|k| BITS[k / 4][k % 4]).sum() {
                0 => *cell,
                bits if symbol == DOTS => char::from_u32(0x2800 + bits).unwrap_or(DOTS),
                _ => symbol,
            };
        }
    }
}

/// Paints the cells, and gives their key.
fn paint_heat(screen: &mut Screen, axes: [Axis; 2], cells: &[(Rectangle, f64)]) -> String {
    let scale = heat_scale(cells);
    let shade = |value: f64| SHADES[scale.cells(Interval::point(value), SHADES.len()).start];
    for symbol in SHADES {
        let alike = cells
            .iter()
            .filter(|cell| cell.1.is_finite() && shade(cell.1) == symbol);
        paint(
            screen,
            axes,
            &alike.map(|cell| cell.0).collect::<Vec<_>>(),
            symbol,
        );
    }
    let keys = scale
        .ticks(5)
        .into_iter()
        .map(|(value, label)| format!("{} {label}  ", shade(value)));
    keys.collect::<String>() + "of"
}

fn framed(screen: &Screen, axes: [Axis; 2], label: &str) -> Vec<String> {
    let place =
        |axis: Axis, value: f64, count: usize| axis.cells(Interval::point(value), count).start;
    let ticks = axes[1].ticks(6);
    let margin = ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0);
    let row = |k: usize| {
        let marks = String::from_iter(screen[k]);
        match ticks.iter().find(|tick| place(axes[1], tick.0, ROWS) == k) {
            Some((_, number)) => format!("{number:>margin$} ┤{marks}"),
            None => format!("{:margin$} │{marks}", ""),
        }
    };
    let (mut rule, mut numbers) = (['─'; COLUMNS], String::new());
    for (value, number) in axes[0].ticks(7) {
        let column = place(axes[0], value, COLUMNS);
        let start = (margin + 2 + column).saturating_sub(number.len() / 2);
        if numbers.is_empty() || start > numbers.len() {
            rule[column] = '┬';
            numbers = format!("{numbers:start$}{number}");
        }
    }
    let rule = format!("{:margin$} └{} {label}", "", String::from_iter(rule));
    (0..ROWS).rev().map(row).chain([rule, numbers]).collect()
}
