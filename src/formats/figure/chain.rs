//! Small boxes that follow one another, as lines through their centres. That takes far fewer
//! elements than the boxes, and a line as wide as the largest box still covers them all.

/// A box on the drawing's grid: its centre, and half of each side.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub centre: [f64; 2],
    pub radii: [f64; 2],
}

impl Link {
    /// The radius of a disc that covers the box.
    pub fn reach(&self) -> f64 {
        self.radii[0].hypot(self.radii[1])
    }

    pub fn touches(&self, other: &Self) -> bool {
        (0..2).all(|k| (self.centre[k] - other.centre[k]).abs() <= self.radii[k] + other.radii[k])
    }
}

/// The most links that one straight stroke stands for, which bounds the work of checking it.
const LONGEST_STROKE: usize = 48;

/// Some centres of `chain`, such that the line through them passes within `tolerance` of each.
pub(super) fn corners(chain: &[Link], tolerance: f64) -> Vec<[f64; 2]> {
    let (mut corners, mut from) = (vec![chain[0].centre], 0);
    loop {
        let is_straight = |&to: &usize| {
            let ends = [chain[from].centre, chain[to].centre];
            chain[from..to]
                .iter()
                .all(|link| distance(link.centre, ends) <= tolerance)
        };
        let ahead = from + 1..chain.len().min(from + LONGEST_STROKE);
        from = ahead.take_while(is_straight).last().unwrap_or(from);
        corners.push(chain[from].centre);
        if from + 1 == chain.len() {
            return corners;
        }
    }
}

/// From a point to the segment between two others.
pub(super) fn distance([x, y]: [f64; 2], [a, b]: [[f64; 2]; 2]) -> f64 {
    let (x, y, dx, dy) = (x - a[0], y - a[1], b[0] - a[0], b[1] - a[1]);
    let share = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - share * dx).hypot(y - share * dy)
}
