//! Monomial orders, and a table that gives each monomial of a computation a number.

use crate::algebra::{Halt, Monomial};
use std::cmp::Ordering;

const MAX_DEGREE: u32 = u16::MAX as u32;
const DEGREE_TOO_HIGH: Halt = Halt::TooLarge("a Groebner basis may reach degree 65,535");
const MAX_BYTES: usize = 256 << 20;
const TOO_MANY: Halt = Halt::TooLarge("the monomials of a Groebner basis may take 256 MB");
const EMPTY: Id = Id::MAX;

/// A monomial order in which variable 0 is the largest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Grevlex,
    Lex,
    /// Grevlex in this many first variables, and on a tie grevlex in the rest.
    Elimination(usize),
}

impl Order {
    /// Compares two vectors of exponents.
    pub(crate) fn compare<T: Copy + Ord + Into<u64>>(self, a: &[T], b: &[T]) -> Ordering {
        let grevlex = |a: &[T], b: &[T]| {
            let degree = |exponents: &[T]| exponents.iter().map(|&n| n.into()).sum::<u64>();
            degree(a)
                .cmp(&degree(b))
                .then_with(|| b.iter().rev().cmp(a.iter().rev()))
        };
        match self {
            Self::Grevlex => grevlex(a, b),
            Self::Lex => a.cmp(b),
            Self::Elimination(k) => {
                grevlex(&a[..k], &b[..k]).then_with(|| grevlex(&a[k..], &b[k..]))
            }
        }
    }
}

pub(super) type Id = u32;

#[derive(Clone, Copy)]
struct Summary {
    /// Linear in the exponents, so the hash of a product is a sum.
    hash: u64,
    /// A divisor's bits are among its multiple's.
    mask: u64,
    degree: u32,
}

/// Monomials ordered by degree first, and then by an [`Order`]. That refines an order other than
/// grevlex only on homogeneous polynomials.
#[derive(Clone)]
pub(super) struct Monomials {
    variables: usize,
    order: Order,
    weights: Vec<u64>,
    exponents: Vec<u16>,
    summaries: Vec<Summary>,
    /// Open addressing, at most half full.
    slots: Vec<Id>,
    scratch: Vec<u16>,
}

impl Monomials {
    pub const ONE: Id = 0;

    pub fn new(variables: usize, order: Order) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut slots = vec![EMPTY; 64];
        slots[0] = Self::ONE;
        Self {
            variables,
            order,
            weights: (0..variables).map(|_| rng.u64(..)).collect(),
            exponents: vec![0; variables],
            summaries: vec![Summary {
                hash: 0,
                mask: 0,
                degree: 0,
            }],
            slots,
            scratch: vec![0; variables],
        }
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    pub fn count(&self) -> usize {
        self.summaries.len()
    }

    pub fn exponents(&self, id: Id) -> &[u16] {
        &self.exponents[id as usize * self.variables..][..self.variables]
    }

    pub fn degree(&self, id: Id) -> u32 {
        self.summaries[id as usize].degree
    }

    pub fn monomial(&self, id: Id) -> Monomial {
        Monomial::new(self.exponents(id).iter().map(|&n| n.into()).enumerate())
    }

    pub fn compare(&self, a: Id, b: Id) -> Ordering {
        let (x, y) = (self.exponents(a), self.exponents(b));
        self.degree(a)
            .cmp(&self.degree(b))
            .then_with(|| match self.order {
                Order::Grevlex => y.iter().rev().cmp(x.iter().rev()),
                order => order.compare(x, y),
            })
    }

    #[inline]
    pub fn divides(&self, divisor: Id, multiple: Id) -> bool {
        let mask = |id: Id| self.summaries[id as usize].mask;
        let pairs = || self.exponents(divisor).iter().zip(self.exponents(multiple));
        mask(divisor) & !mask(multiple) == 0 && pairs().all(|(a, b)| a <= b)
    }

    pub fn lcm_degree(&self, a: Id, b: Id) -> u32 {
        let pairs = self.exponents(a).iter().zip(self.exponents(b));
        pairs.map(|(&a, &b)| u32::from(a.max(b))).sum()
    }

    pub fn insert(&mut self, monomial: &Monomial) -> Result<Id, Halt> {
        if monomial.degree() > MAX_DEGREE {
            return Err(DEGREE_TOO_HIGH);
        }
        self.scratch.fill(0);
        monomial
            .powers()
            .for_each(|(v, n)| self.scratch[v] = n as u16);
        self.find_scratch(self.scratch_hash())
    }

    pub fn variable(&mut self, variable: usize) -> Result<Id, Halt> {
        self.insert(&Monomial::new([(variable, 1)]))
    }

    #[inline]
    pub fn product(&mut self, a: Id, b: Id) -> Result<Id, Halt> {
        let [x, y] = [self.summaries[a as usize], self.summaries[b as usize]];
        if x.degree + y.degree > MAX_DEGREE {
            return Err(DEGREE_TOO_HIGH);
        }
        self.combine(a, b, u16::wrapping_add);
        self.find_scratch(x.hash.wrapping_add(y.hash))
    }

    pub fn quotient(&mut self, multiple: Id, divisor: Id) -> Result<Id, Halt> {
        self.combine(multiple, divisor, u16::wrapping_sub);
        self.find_scratch(self.scratch_hash())
    }

    pub fn lcm(&mut self, a: Id, b: Id) -> Result<Id, Halt> {
        self.combine(a, b, u16::max);
        self.find_scratch(self.scratch_hash())
    }

    #[inline]
    fn combine(&mut self, a: Id, b: Id, operation: impl Fn(u16, u16) -> u16) {
        let of = |id: Id| &self.exponents[id as usize * self.variables..][..self.variables];
        for (result, (&x, &y)) in self.scratch.iter_mut().zip(of(a).iter().zip(of(b))) {
            *result = operation(x, y);
        }
    }

    fn scratch_hash(&self) -> u64 {
        let terms = self.scratch.iter().zip(&self.weights);
        terms.fold(0, |hash, (&n, weight)| {
            hash.wrapping_add(weight.wrapping_mul(n.into()))
        })
    }

    /// The slot that holds the monomial for which `is_it` holds, or else an empty one.
    #[inline]
    fn slot(&self, hash: u64, is_it: impl Fn(Id) -> bool) -> usize {
        let mut slot = (hash >> 32) as usize & (self.slots.len() - 1);
        while self.slots[slot] != EMPTY && !is_it(self.slots[slot]) {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    #[inline]
    fn find_scratch(&mut self, hash: u64) -> Result<Id, Halt> {
        let slot = self.slot(hash, |id| {
            self.summaries[id as usize].hash == hash && self.exponents(id) == self.scratch
        });
        match self.slots[slot] {
            EMPTY => self.add_scratch(slot, hash),
            id => Ok(id),
        }
    }

    fn add_scratch(&mut self, slot: usize, hash: u64) -> Result<Id, Halt> {
        if self.count() * (40 + 2 * self.variables) > MAX_BYTES {
            return Err(TOO_MANY);
        }
        let width = (64 / self.variables).clamp(1, 16);
        let (mut mask, mut degree) = (0_u64, 0);
        for (variable, &n) in self.scratch.iter().enumerate() {
            mask |= ((1 << width.min(n.into())) - 1) << (variable * width % 64);
            degree += u32::from(n);
        }
        let id = self.count() as Id;
        self.exponents.extend_from_slice(&self.scratch);
        self.summaries.push(Summary { hash, mask, degree });
        self.slots[slot] = id;
        if 2 * self.count() > self.slots.len() {
            self.slots = vec![EMPTY; 2 * self.slots.len()];
            for id in 0..self.count() {
                let slot = self.slot(self.summaries[id].hash, |_| false);
                self.slots[slot] = id as Id;
            }
        }
        Ok(id)
    }
}
