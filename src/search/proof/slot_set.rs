//! A set of slots that gives them back in order.

use crate::forms::Slot;

#[derive(Clone, Debug)]
pub(super) struct SlotSet {
    words: Vec<u64>,
    /// Every word outside `first..=last` is zero, which keeps local work on a long tape cheap.
    first: usize,
    last: usize,
}

impl SlotSet {
    pub fn new(slots: usize) -> Self {
        Self {
            words: vec![0; slots / 64 + 1],
            first: usize::MAX,
            last: 0,
        }
    }

    #[inline]
    pub fn insert(&mut self, slot: Slot) {
        let word = slot / 64;
        self.words[word] |= 1 << (slot % 64);
        self.first = self.first.min(word);
        self.last = self.last.max(word);
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<Slot> {
        while self.first <= self.last {
            let word = &mut self.words[self.first];
            if *word != 0 {
                let bit = word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(self.first * 64 + bit);
            }
            self.first += 1;
        }
        (self.first, self.last) = (usize::MAX, 0);
        None
    }

    #[inline]
    pub fn pop_last(&mut self) -> Option<Slot> {
        while self.first <= self.last {
            let word = &mut self.words[self.last];
            if *word != 0 {
                let bit = word.ilog2() as usize;
                *word ^= 1 << bit;
                return Some(self.last * 64 + bit);
            }
            if self.last == self.first {
                break;
            }
            self.last -= 1;
        }
        (self.first, self.last) = (usize::MAX, 0);
        None
    }

    pub fn clear(&mut self) {
        if self.first <= self.last {
            self.words[self.first..=self.last].fill(0);
        }
        (self.first, self.last) = (usize::MAX, 0);
    }
}
