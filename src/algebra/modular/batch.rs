//! Several primes side by side, one in each lane of a vector register.

use super::{Field, add_product};

pub(crate) const LANES: usize = 8;

/// A residue for each prime.
pub(crate) type Residues = [u32; LANES];
/// An unreduced sum of products for each prime.
pub(crate) type Sums = [u64; LANES];

/// The fields by component, so that a loop over the lanes becomes vector instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch {
    primes: Residues,
    radices: Residues,
    reciprocals: Residues,
}

impl Batch {
    pub(crate) fn new(fields: [Field; LANES]) -> Self {
        Self {
            primes: fields.map(|field| field.prime),
            radices: fields.map(|field| field.radix),
            reciprocals: fields.map(|field| field.reciprocal),
        }
    }

    #[inline(always)]
    pub(crate) fn field(&self, lane: usize) -> Field {
        Field {
            prime: self.primes[lane],
            radix: self.radices[lane],
            reciprocal: self.reciprocals[lane],
        }
    }

    #[inline(always)]
    pub(crate) fn map(&self, value: impl Fn(Field, usize) -> u32) -> Residues {
        let mut residues = [0; LANES];
        for (lane, residue) in residues.iter_mut().enumerate() {
            *residue = value(self.field(lane), lane);
        }
        residues
    }

    #[inline(always)]
    pub(crate) fn reduce(&self, sums: &Sums) -> Residues {
        self.map(|field, lane| field.reduce(sums[lane]))
    }

    /// The negated residues: the multiple of a monic row that cancels `sums`.
    #[inline(always)]
    pub(crate) fn cancelling(&self, sums: &Sums) -> Residues {
        self.map(|field, lane| field.neg(field.reduce(sums[lane])))
    }

    pub(crate) fn fold(&self, row: &mut [Sums]) {
        for sums in row {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum = self.field(lane).fold(*sum);
            }
        }
    }
}

#[inline(always)]
pub(crate) fn add_products(sums: &mut Sums, a: Residues, b: Residues) {
    *sums = [
        add_product(sums[0], a[0], b[0]),
        add_product(sums[1], a[1], b[1]),
        add_product(sums[2], a[2], b[2]),
        add_product(sums[3], a[3], b[3]),
        add_product(sums[4], a[4], b[4]),
        add_product(sums[5], a[5], b[5]),
        add_product(sums[6], a[6], b[6]),
        add_product(sums[7], a[7], b[7]),
    ];
}

/// A bit for each lane whose residue is not zero.
#[inline(always)]
pub(crate) fn nonzero_lanes(residues: &Residues) -> u8 {
    (0..LANES).fold(0, |mask, lane| mask | u8::from(residues[lane] != 0) << lane)
}
