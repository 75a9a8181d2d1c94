//! Finding the first linear dependence among vectors over a prime field.

use super::{Field, LazyVector};

/// An echelon form that grows a vector at a time.
pub(crate) struct Span {
    field: Field,
    /// The pivot of each row, and its monic entries from there on.
    rows: Vec<(usize, Vec<u32>)>,
}

impl Span {
    pub(crate) fn new(field: Field) -> Self {
        Self {
            field,
            rows: Vec::new(),
        }
    }

    pub(crate) fn rank(&self) -> usize {
        self.rows.len()
    }

    /// Adds `vector` and gives its pivot, if it is independent within the first `width` entries.
    /// Otherwise gives what is left of the later entries.
    pub(crate) fn insert(&mut self, vector: &[u32], width: usize) -> Result<usize, Vec<u32>> {
        let mut rest = LazyVector::new(self.field, vector);
        for (pivot, row) in &self.rows {
            rest.add_multiple(*pivot, self.field.neg(rest.get(*pivot)), row);
        }
        let mut rest = rest.reduced();
        let Some(pivot) = rest[..width].iter().position(|&x| x != 0) else {
            return Err(rest.split_off(width));
        };
        let mut row = rest.split_off(pivot);
        let inverse = self.field.inv(row[0]);
        self.field.scale(&mut row, inverse);
        self.rows.push((pivot, row));
        Ok(pivot)
    }

    /// Adds `vector` if it is independent. Otherwise gives the combination, with the last
    /// coefficient 1, of the vectors added so far and this one that is zero.
    pub(crate) fn relation(&mut self, vector: &[u32]) -> Option<Vec<u32>> {
        let mut tagged = vector.to_vec();
        tagged.resize(vector.len() + self.rank(), 0);
        tagged.push(1);
        self.insert(&tagged, vector.len()).err()
    }
}
