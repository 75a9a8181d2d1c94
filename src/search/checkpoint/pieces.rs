//! Dividing a saved search into pieces that are searched apart, and merging them again.

use super::{Checkpoint, CheckpointError, Fingerprint, Kind, Saved, Section};

/// The mark of a piece: its number, how many there are, and a digest of the search that was divided.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Piece {
    pub index: usize,
    pub count: usize,
    pub of: Fingerprint,
}

impl Checkpoint {
    /// `count` searches, in memory, that share out the pending boxes of this one.
    ///
    /// A solver that is given a piece searches only that, and so its answer is stopped, with
    /// [`Stop::Piece`](crate::Stop::Piece) once the piece is done. A piece is not divided again.
    pub fn divide(&self, count: usize) -> Vec<Self> {
        let (of, whole) = (
            Fingerprint::of(&self.to_string()),
            self.store().saved.clone(),
        );
        if whole.piece.is_some() || count < 2 {
            return vec![Self::holding(whole)];
        }
        let piece = |index: usize| {
            let mut saved = whole.clone();
            let sections = saved.problems.iter_mut().flat_map(|problem| &mut problem.1);
            // The search of a case goes on only where the box of that case goes, so it stays whole.
            for (_, section) in sections.filter(|(name, _)| name[0].is_empty()) {
                let mut turn = (0..count).cycle();
                section.is_share = true;
                section.boxes.retain(|saved| match saved.kind {
                    Kind::Pending => turn.next() == Some(index),
                    Kind::Point => true,
                    _ => index == 0,
                });
            }
            let of = of.clone();
            saved.piece = Some(Piece { index, count, of });
            Self::holding(saved)
        };
        (0..count).map(piece).collect()
    }

    /// Makes this the search that `pieces` have reached together. They must be all the pieces of one
    /// [`Self::divide`], in any order, and searched or not. Of a repeated piece, the last counts.
    pub fn merge(&self, pieces: &[Self]) -> Result<(), CheckpointError> {
        let mut pieces: Vec<Saved> = pieces
            .iter()
            .rev()
            .map(|p| p.store().saved.clone())
            .collect();
        let index = |saved: &Saved| saved.piece.as_ref().map(|piece| piece.index);
        pieces.sort_by_key(index);
        pieces.dedup_by(|a, b| a.piece == b.piece);
        let mut merged = pieces
            .first()
            .cloned()
            .ok_or(CheckpointError::MissingPiece)?;
        let first = merged.piece.take();
        let belongs = |(index, saved): (usize, &Saved)| {
            saved.piece == first.clone().map(|first| Piece { index, ..first })
        };
        if pieces.len() != first.as_ref().map_or(1, |first| first.count)
            || !pieces.iter().enumerate().all(belongs)
        {
            return Err(CheckpointError::MissingPiece);
        }
        for (fingerprint, sections) in &mut merged.problems {
            for (name, section) in sections.iter_mut().filter(|entry| entry.1.is_share) {
                for piece in &pieces[1..] {
                    let same = piece
                        .problems
                        .iter()
                        .find(|problem| problem.0 == *fingerprint);
                    let share = same.and_then(|problem| problem.1.get(name));
                    section.unite(share.ok_or(CheckpointError::MissingPiece)?);
                }
                section.is_share = false;
            }
        }
        let mut store = self.store();
        store.saved = merged;
        store.write();
        store.failure.clone().map_or(Ok(()), Err)
    }
}

impl Section {
    fn unite(&mut self, other: &Self) {
        self.boxes.extend_from_slice(&other.boxes);
        self.cutoff = self.cutoff.min(other.cutoff);
        for (name, &value) in &other.hints {
            let own = self.hints.entry(name.clone()).or_insert(value);
            *own = own.max(value);
        }
    }
}
