//! Marks on a grid of cells.

use super::Rectangle;
use super::axis::Axis;
use std::ops::Range;

/// Which cells are covered, counted from the lower left.
pub(super) struct Raster {
    columns: usize,
    cells: Vec<bool>,
}

impl Raster {
    /// Covers each cell that a rectangle meets. The time is linear in the rectangles plus the cells,
    /// as only their corners are marked, and then summed.
    pub fn new(
        rectangles: impl Iterator<Item = Rectangle>,
        axes: [Axis; 2],
        [columns, rows]: [usize; 2],
    ) -> Self {
        let stride = columns + 1;
        let mut corners = vec![0_i32; stride * (rows + 1)];
        for [x, y] in rectangles {
            let (across, up) = (axes[0].cells(x, columns), axes[1].cells(y, rows));
            for (row, sign) in [(up.start, 1), (up.end, -1)] {
                corners[row * stride + across.start] += sign;
                corners[row * stride + across.end] -= sign;
            }
        }
        let (mut counts, mut cells) = (vec![0; columns], Vec::with_capacity(columns * rows));
        for row in corners.chunks(stride).take(rows) {
            let mut change = 0;
            for (count, corner) in counts.iter_mut().zip(row) {
                change += corner;
                *count += change;
                cells.push(*count > 0);
            }
        }
        Self { columns, cells }
    }

    pub fn is_covered(&self, column: usize, row: usize) -> bool {
        self.cells[row * self.columns + column]
    }

    /// The covered cells as blocks of columns and rows.
    pub fn blocks(&self) -> Vec<[Range<usize>; 2]> {
        let mut blocks: Vec<[Range<usize>; 2]> = Vec::new();
        // The latest block that starts at each column.
        let mut latest = vec![usize::MAX; self.columns];
        for (row, cells) in self.cells.chunks(self.columns).enumerate() {
            let mut start = 0;
            for run in cells.chunk_by(|a, b| a == b) {
                let across = start..start + run.len();
                match blocks.get_mut(latest[start]) {
                    _ if !run[0] => {}
                    Some([known, up]) if *known == across && up.end == row => up.end += 1,
                    _ => {
                        latest[start] = blocks.len();
                        blocks.push([across, row..row + 1]);
                    }
                }
                start += run.len();
            }
        }
        blocks
    }
}
