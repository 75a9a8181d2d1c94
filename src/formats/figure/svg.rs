//! A figure as an SVG file.

use super::axis::Axis;
use super::chain::{self, Link};
use super::raster::Raster;
use super::{Figure, Layer, Marks, Rectangle, heat_scale, shortened};
use std::ops::Range;

/// The size of the frame around the marks, and the space to its left and right.
const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 440.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = 36.0;
const LINE: f64 = 22.0;
/// Coordinates are written as whole numbers of these parts of a pixel.
const PARTS: usize = 4;
/// A layer with more boxes is drawn as the cells that they cover, in at most this many blocks.
const MAX_BOXES: usize = 5000;
/// A line may stand for boxes that reach no further than this from their centres, in pixels.
const CHAIN_REACH: f64 = 2.0;
const MAX_LEGEND: usize = 24;

/// Colours of Okabe and Ito's palette, which readers with any colour blindness can tell apart.
const LIGHT: [&str; 3] = ["#56b4e9", "#e69f00", "#f0e442"];
const STRONG: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000",
];
/// From dark blue to yellow, with rising lightness.
const HEAT: [[f64; 3]; 4] = [
    [8.0, 29.0, 88.0],
    [0.0, 114.0, 178.0],
    [120.0, 190.0, 170.0],
    [250.0, 240.0, 110.0],
];
const SHADES: usize = 48;

impl Figure {
    pub fn to_svg(&self) -> String {
        let mut canvas = Canvas {
            axes: self.axes(),
            out: String::new(),
        };
        let scales = [
            canvas.axes[0].length() / WIDTH,
            canvas.axes[1].length() / HEIGHT,
        ];
        let scale = scales[0].max(scales[1]);
        if self.is_plane && scale < 2.5 * scales[0].min(scales[1]) {
            canvas.axes = [
                canvas.axes[0].stretched(scale * WIDTH),
                canvas.axes[1].stretched(scale * HEIGHT),
            ];
        }
        let colours = colours(&self.layers);
        canvas.ticks();
        canvas.line(format!(
            r#"<g transform="scale({})" stroke-linejoin="round">"#,
            1.0 / PARTS as f64
        ));
        for (layer, colour) in self.layers.iter().zip(&colours) {
            canvas.marks(&layer.marks, colour);
        }
        canvas.line(format!(
            r##"</g><rect width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#444"/>"##
        ));
        canvas.text(
            [WIDTH / 2.0, HEIGHT + 40.0],
            r#"text-anchor="middle" font-size="15""#,
            &self.labels[0],
        );
        canvas.text(
            [-HEIGHT / 2.0, 20.0 - LEFT],
            r#"text-anchor="middle" font-size="15" transform="rotate(-90)""#,
            &self.labels[1],
        );
        canvas.text(
            [WIDTH / 2.0, -16.0],
            r#"text-anchor="middle" font-size="17""#,
            &self.title,
        );
        let bottom = canvas.legend(&self.layers, &colours) + 16.0;
        let top = if self.title.is_empty() { 16.0 } else { 44.0 };
        let (width, height) = (LEFT + WIDTH + RIGHT, top + bottom);
        let size = format!(r#"width="{width}" height="{height}""#);
        let lines = [
            format!(
                r##"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="#222">"##
            ),
            format!(r#"<rect {size} fill="white"/><g transform="translate({LEFT} {top})">"#),
            canvas.out + "</g></svg>\n",
        ];
        lines.join("\n")
    }
}

fn colours(layers: &[Layer]) -> Vec<&'static str> {
    let has_area = layers
        .iter()
        .any(|layer| matches!(layer.marks, Marks::Area(_)));
    // A boundary should stand out against the blue inside.
    let mut strong = STRONG.into_iter().cycle().skip(usize::from(has_area));
    let mut light = LIGHT.into_iter().cycle();
    let mut rings = ["#000000", "#cc79a7", "#009e73"].into_iter().cycle();
    let colour = |layer: &Layer| match layer.marks {
        Marks::Area(_) => light.next(),
        Marks::Lines(_) | Marks::Heat(_) => Some("#333"),
        Marks::Points(_) => rings.next(),
        Marks::Boxes(_) => strong.next(),
    };
    layers.iter().filter_map(colour).collect()
}

fn heat_colour(shade: usize) -> String {
    let place = (shade as f64 + 0.5) / SHADES as f64 * (HEAT.len() - 1) as f64;
    let (from, to) = (HEAT[place as usize], HEAT[place as usize + 1]);
    let [r, g, b] = [0, 1, 2].map(|k| (from[k] + place.fract() * (to[k] - from[k])) as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

/// A drawing whose origin is the frame's upper left corner.
struct Canvas {
    axes: [Axis; 2],
    out: String,
}

impl Canvas {
    const GRID: [usize; 2] = [WIDTH as usize * PARTS, HEIGHT as usize * PARTS];

    fn line(&mut self, element: String) {
        self.out.extend([&element, "\n"]);
    }

    fn text(&mut self, [x, y]: [f64; 2], style: &str, text: &str) {
        if !text.is_empty() {
            let text = shortened(text, 70)
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;");
            self.line(format!(
                r#"<text x="{x:.1}" y="{y:.1}" {style}>{text}</text>"#
            ));
        }
    }

    fn ticks(&mut self) {
        let (mut grid, mut marks) = (String::new(), String::new());
        for (value, label) in self.axes[0].ticks(10) {
            let x = WIDTH * self.axes[0].share(value);
            grid += &format!("M{x:.1} 0V{HEIGHT}");
            marks += &format!("M{x:.1} {HEIGHT}v5");
            self.text([x, HEIGHT + 20.0], r#"text-anchor="middle""#, &label);
        }
        for (value, label) in self.axes[1].ticks(8) {
            let y = HEIGHT * (1.0 - self.axes[1].share(value));
            grid += &format!("M0 {y:.1}H{WIDTH}");
            marks += &format!("M0 {y:.1}h-5");
            let size = (96 / label.len()).min(13);
            self.text(
                [-9.0, y + 4.0],
                &format!(r#"text-anchor="end" font-size="{size}""#),
                &label,
            );
        }
        self.line(format!(
            r##"<path d="{grid}" stroke="#e6e6e6"/><path d="{marks}" stroke="#444"/>"##
        ));
    }

    /// A point in parts of a pixel.
    fn place(&self, [x, y]: [f64; 2]) -> [usize; 2] {
        let shares = [self.axes[0].share(x), 1.0 - self.axes[1].share(y)];
        [0, 1].map(|k| (shares[k] * Self::GRID[k] as f64).round() as usize)
    }

    /// The outline of `rectangles`, and whether each is still drawn by itself.
    fn path(&self, rectangles: &[Rectangle], limit: usize) -> (String, bool) {
        let cells = |sides: &Rectangle| [0, 1].map(|k| self.axes[k].cells(sides[k], Self::GRID[k]));
        let (mut blocks, mut size): (Vec<_>, _) =
            (rectangles.iter().take(limit + 1).map(cells).collect(), 1);
        while blocks.len() > limit {
            size *= 2;
            blocks = Raster::new(
                rectangles.iter().copied(),
                self.axes,
                Self::GRID.map(|n| n / size),
            )
            .blocks();
        }
        let outlines = blocks
            .iter()
            .filter(|block| !block.iter().any(|side| side.is_empty()))
            .map(|[across, up]| {
                let (x, y) = (across.start * size, Self::GRID[1] - up.end * size);
                format!(
                    "M{x} {y}h{0}v{1}h-{0}z",
                    across.len() * size,
                    up.len() * size
                )
            });
        (outlines.collect(), size == 1)
    }

    fn marks(&mut self, marks: &Marks, colour: &str) {
        let mut rectangles: Vec<Rectangle> = marks.rectangles().collect();
        if matches!(marks, Marks::Boxes(_)) && rectangles.len() > MAX_BOXES {
            rectangles = self.chains(rectangles, colour);
        }
        match marks {
            Marks::Area(_) => {
                let (path, is_each) = self.path(&rectangles, MAX_BOXES);
                let seams = if is_each {
                    r#" stroke="white" stroke-opacity="0.6" stroke-width="1.5""#
                } else {
                    ""
                };
                self.line(format!(r#"<path d="{path}" fill="{colour}"{seams}/>"#));
            }
            Marks::Boxes(_) | Marks::Points(_) => {
                let (path, _) = self.path(&rectangles, MAX_BOXES);
                self.line(format!(r#"<path d="{path}" fill="{colour}" fill-opacity="0.55" stroke="{colour}" stroke-width="5"/>"#));
                if matches!(marks, Marks::Points(_)) {
                    self.rings(&rectangles, colour);
                }
            }
            Marks::Lines(lines) => {
                let strokes =
                    lines
                        .iter()
                        .flat_map(|line| line.iter().enumerate())
                        .map(|(k, &point)| {
                            let [x, y] = self.place(point);
                            format!("{}{x} {y}", if k == 0 { 'M' } else { 'L' })
                        });
                let path: String = strokes.collect();
                self.line(format!(
                    r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{PARTS}"/>"#
                ));
            }
            Marks::Heat(cells) => self.heat(cells),
        }
    }

    /// If the boxes mostly form a few chains, draws those as lines. Gives the boxes that are left.
    fn chains(&mut self, rectangles: Vec<Rectangle>, colour: &str) -> Vec<Rectangle> {
        /// In parts of a pixel: what straightening may cost, and then rounding to the grid.
        const TOLERANCE: f64 = 0.75;
        const ROUNDING: f64 = 0.75;
        let link = |sides: &Rectangle| {
            let [across, up] = [0, 1].map(|k| self.axes[k].cells(sides[k], Self::GRID[k]));
            let middle = |cells: &Range<usize>| (cells.start + cells.end) as f64 / 2.0;
            let link = Link {
                centre: [middle(&across), Self::GRID[1] as f64 - middle(&up)],
                radii: [across.len(), up.len()].map(|length| length as f64 / 2.0),
            };
            let is_shown = !across.is_empty() && !up.is_empty();
            (is_shown && link.reach() <= CHAIN_REACH * PARTS as f64).then_some(link)
        };
        let links: Vec<Link> = rectangles.iter().filter_map(link).collect();
        let chains: Vec<&[Link]> = links.chunk_by(Link::touches).collect();
        if links.is_empty() || chains.len() > MAX_BOXES.min(links.len() / 10) {
            return rectangles;
        }
        let left = rectangles
            .iter()
            .filter(|sides| link(sides).is_none())
            .copied()
            .collect();
        let corners = chains
            .iter()
            .flat_map(|chain| chain::corners(chain, TOLERANCE).into_iter().enumerate());
        let path: String = corners
            .map(|(k, [x, y])| format!("{}{x:.0} {y:.0}", if k == 0 { 'M' } else { ' ' }))
            .collect();
        let width =
            2.0 * (links.iter().map(Link::reach).fold(0.0, f64::max) + TOLERANCE + ROUNDING);
        self.line(format!(
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{:.0}" stroke-linecap="round"/>"#,
            width.ceil()
        ));
        left
    }

    fn rings(&mut self, rectangles: &[Rectangle], colour: &str) {
        let mut centres: Vec<[usize; 2]> = rectangles
            .iter()
            .map(|sides| self.place(sides.map(|side| side.mid())))
            .collect();
        let (mut cell, radius) = (PARTS, 5 * PARTS);
        while cell == PARTS || centres.len() > MAX_BOXES / 2 {
            centres.sort_by_key(|centre| centre.map(|x| x / cell));
            centres.dedup_by_key(|centre| centre.map(|x| x / cell));
            cell *= 2;
        }
        let circles: String = centres
            .iter()
            .map(|[x, y]| format!(r#"<circle cx="{x}" cy="{y}" r="{radius}"/>"#))
            .collect();
        self.line(format!(
            r#"<g fill="none" stroke="{colour}" stroke-width="{}">{circles}</g>"#,
            2 * PARTS
        ));
    }

    fn heat(&mut self, cells: &[(Rectangle, f64)]) {
        let (scale, mut shades) = (heat_scale(cells), vec![Vec::new(); SHADES]);
        for (sides, value) in cells.iter().filter(|cell| cell.1.is_finite()) {
            shades[((scale.share(*value) * SHADES as f64) as usize).min(SHADES - 1)].push(*sides);
        }
        for (shade, rectangles) in shades
            .iter()
            .enumerate()
            .filter(|entry| !entry.1.is_empty())
        {
            let (path, colour) = (self.path(rectangles, MAX_BOXES / 10).0, heat_colour(shade));
            self.line(format!(
                r#"<path d="{path}" fill="{colour}" shape-rendering="crispEdges"/>"#
            ));
        }
    }

    /// Draws the legend under the frame, and gives the height at which it ends.
    fn legend(&mut self, layers: &[Layer], colours: &[&str]) -> f64 {
        let (mut x, mut y) = (0.0, HEIGHT + 66.0);
        for (layer, colour) in layers.iter().zip(colours).take(MAX_LEGEND) {
            let label = shortened(&layer.label, 44);
            let key = if matches!(layer.marks, Marks::Heat(_)) {
                6.0 * SHADES as f64 + 8.0
            } else {
                16.0
            };
            let width = key + 28.0 + 7.2 * label.chars().count() as f64;
            if x > 0.0 && x + width > WIDTH {
                (x, y) = (0.0, y + LINE);
            }
            self.text([x + key + 6.0, y], "", &label);
            let top = y - 11.0;
            match &layer.marks {
                Marks::Heat(cells) => {
                    self.colour_bar([x, top], heat_scale(cells));
                    (x, y) = (WIDTH, y + 16.0);
                }
                Marks::Points(_) => self.line(format!(r#"<circle cx="{}" cy="{}" r="5" fill="none" stroke="{colour}" stroke-width="2"/>"#, x + 8.0, top + 6.0)),
                Marks::Lines(_) => self.line(format!(r#"<path d="M{x:.1} {}h16" stroke="{colour}"/>"#, top + 6.0)),
                _ => self.line(format!(r#"<rect x="{x:.1}" y="{top}" width="16" height="12" fill="{colour}"/>"#)),
            }
            x += width;
        }
        y
    }

    fn colour_bar(&mut self, [x, y]: [f64; 2], scale: Axis) {
        for shade in 0..SHADES {
            let (left, colour) = (x + 6.0 * shade as f64, heat_colour(shade));
            self.line(format!(
                r#"<rect x="{left:.1}" y="{y}" width="7" height="12" fill="{colour}"/>"#
            ));
        }
        for (value, label) in scale.ticks(5) {
            self.text(
                [x + 6.0 * SHADES as f64 * scale.share(value), y + 26.0],
                r#"text-anchor="middle" font-size="11""#,
                &label,
            );
        }
    }
}
