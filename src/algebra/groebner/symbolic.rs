//! The part of F4 that sees only monomials: critical pairs, and the matrices that reduce them.

use super::monomials::{Id, Monomials, Order};
use crate::algebra::{Effort, Halt, Polynomial};
use rug::Integer;
use std::cmp::Reverse;

const MAX_ENTRIES: usize = 60_000_000;
pub(super) const MATRIX_TOO_LARGE: Halt =
    Halt::TooLarge("the matrices of a Groebner basis may have 60 million entries");
const UNSEEN: u32 = u32::MAX;

/// A polynomial times a monomial: the polynomial's number, and the column of each of its terms.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub poly: usize,
    pub columns: Vec<u32>,
}

/// Rows to reduce, and all that reduces them. Reducer `k` leads in column `k`; the free columns,
/// in which none leads, follow. Both kinds go by descending monomial.
pub(super) struct Matrix {
    pub reducers: Vec<Row>,
    pub rows: Vec<Row>,
    pub free: Vec<Id>,
}

impl Matrix {
    pub fn width(&self) -> usize {
        self.reducers.len() + self.free.len()
    }

    pub fn entries(&self) -> usize {
        self.reducers
            .iter()
            .chain(&self.rows)
            .map(|row| row.columns.len())
            .sum()
    }
}

#[derive(Clone, Copy)]
struct Pair {
    lcm: Id,
    first: usize,
    /// `None` for a generator that still has to be reduced.
    second: Option<usize>,
}

pub(super) struct Symbolic {
    pub monomials: Monomials,
    /// The monomials of each polynomial, descending. Polynomial 0 is the constant 1.
    pub supports: Vec<Vec<Id>>,
    /// The leading monomial and the number of each polynomial of the minimal basis so far.
    pub basis: Vec<(Id, usize)>,
    pairs: Vec<Pair>,
}

impl Symbolic {
    pub fn new(variables: usize, order: Order) -> Self {
        Self {
            monomials: Monomials::new(variables, order),
            supports: vec![vec![Monomials::ONE]],
            basis: Vec::new(),
            pairs: Vec::new(),
        }
    }

    /// Numbers a non-zero polynomial, and gives its coprime integer coefficients in order.
    pub fn load(&mut self, polynomial: &Polynomial) -> Result<Vec<Integer>, Halt> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in polynomial.primitive().terms() {
            terms.push((
                self.monomials.insert(monomial)?,
                coefficient.numer().clone(),
            ));
        }
        terms.sort_by(|a, b| self.monomials.compare(b.0, a.0));
        let (support, coefficients) = terms.into_iter().unzip();
        self.supports.push(support);
        Ok(coefficients)
    }

    /// Queues polynomial `poly` to be reduced when its degree comes.
    pub fn add_generator(&mut self, poly: usize) {
        let lcm = self.supports[poly][0];
        self.pairs.push(Pair {
            lcm,
            first: poly,
            second: None,
        });
    }

    /// Adds `poly`, whose leading monomial none of the basis divides, with the critical pairs that
    /// the criteria of Gebauer and Möller leave.
    pub fn add_to_basis(&mut self, poly: usize, effort: &Effort) -> Result<(), Halt> {
        let (lead, table) = (self.supports[poly][0], &mut self.monomials);
        effort.spend(3 * self.pairs.len() + self.basis.len() * (100 + 4 * table.variables()))?;
        if lead == Monomials::ONE {
            (self.basis, self.pairs) = (vec![(lead, poly)], Vec::new());
            return Ok(());
        }
        self.pairs.retain(|pair| {
            let keeps_lcm = |other: usize| {
                table.lcm_degree(lead, self.supports[other][0]) == table.degree(pair.lcm)
            };
            pair.second.is_none_or(|second| {
                !table.divides(lead, pair.lcm) || keeps_lcm(pair.first) || keeps_lcm(second)
            })
        });
        let mut candidates = Vec::with_capacity(self.basis.len());
        for &(other_lead, other) in &self.basis {
            let lcm = table.lcm(lead, other_lead)?;
            let overlaps = table.degree(lcm) < table.degree(lead) + table.degree(other_lead);
            candidates.push((table.degree(lcm), overlaps, other, lcm));
        }
        candidates.sort_unstable();
        let mut minimal: Vec<Id> = Vec::new();
        for (_, overlaps, other, lcm) in candidates {
            if !minimal.iter().any(|&kept| table.divides(kept, lcm)) {
                minimal.push(lcm);
                self.pairs.extend(overlaps.then_some(Pair {
                    lcm,
                    first: other,
                    second: Some(poly),
                }));
            }
        }
        self.basis
            .retain(|&(other_lead, _)| !table.divides(lead, other_lead));
        self.basis.push((lead, poly));
        Ok(())
    }

    /// Takes the pairs and generators of least degree, and gives that degree and their matrix.
    pub fn next_matrix(&mut self, effort: &Effort) -> Result<Option<(u32, Matrix)>, Halt> {
        let degree_of = |pair: &Pair| self.monomials.degree(pair.lcm);
        let Some(degree) = self.pairs.iter().map(degree_of).min() else {
            return Ok(None);
        };
        let (mut halves, mut rows, mut reducers) = (Vec::new(), Vec::new(), Vec::new());
        for pair in self.pairs.extract_if(.., |pair| degree_of(pair) == degree) {
            match pair.second {
                Some(second) => halves.extend([(pair.lcm, pair.first), (pair.lcm, second)]),
                None => rows.push((pair.lcm, pair.first)),
            }
        }
        halves.sort_unstable();
        halves.dedup();
        for group in halves.chunk_by(|a, b| a.0 == b.0) {
            reducers.push(group[0]);
            rows.extend_from_slice(&group[1..]);
        }
        rows.sort_by(|a, b| self.monomials.compare(a.0, b.0));
        Ok(Some((degree, self.matrix(&rows, &reducers, effort)?)))
    }

    /// Symbolic preprocessing. Each of `rows` and `first_reducers` is a leading monomial and the
    /// polynomial whose multiple has it; the basis supplies the other reducers.
    pub fn matrix(
        &mut self,
        rows: &[(Id, usize)],
        first_reducers: &[(Id, usize)],
        effort: &Effort,
    ) -> Result<Matrix, Halt> {
        let mut found = Columns::default();
        for &(lead, _) in first_reducers {
            found.number(lead);
        }
        let mut rows: Vec<Row> = (rows.iter())
            .map(|&(lead, poly)| self.multiple(lead, poly, &mut found, effort))
            .collect::<Result<_, _>>()?;
        let (mut reducers, mut free, mut next) = (Vec::new(), Vec::new(), 0);
        while let Some(&monomial) = found.monomials.get(next) {
            let divisor = || {
                self.basis
                    .iter()
                    .find(|b| self.monomials.divides(b.0, monomial))
            };
            match first_reducers.get(next).or_else(divisor) {
                Some(&(_, poly)) => {
                    reducers.push((monomial, self.multiple(monomial, poly, &mut found, effort)?))
                }
                None => free.push(monomial),
            }
            effort.spend(200 + self.basis.len())?;
            next += 1;
        }
        reducers.sort_unstable_by(|a, b| self.monomials.compare(b.0, a.0));
        free.sort_unstable_by(|&a, &b| self.monomials.compare(b, a));
        let mut column = vec![0; next];
        for (position, monomial) in reducers
            .iter()
            .map(|r| r.0)
            .chain(free.iter().copied())
            .enumerate()
        {
            column[found.numbers[monomial as usize] as usize] = position as u32;
        }
        let mut reducers: Vec<Row> = reducers.into_iter().map(|reducer| reducer.1).collect();
        for row in reducers.iter_mut().chain(&mut rows) {
            row.columns
                .iter_mut()
                .for_each(|c| *c = column[*c as usize]);
        }
        Ok(Matrix {
            reducers,
            rows,
            free,
        })
    }

    fn multiple(
        &mut self,
        lead: Id,
        poly: usize,
        found: &mut Columns,
        effort: &Effort,
    ) -> Result<Row, Halt> {
        let support = &self.supports[poly];
        found.entries += support.len();
        if found.entries > MAX_ENTRIES {
            return Err(MATRIX_TOO_LARGE);
        }
        effort.spend(support.len() * (12 + self.monomials.variables() / 2))?;
        let shift = self.monomials.quotient(lead, support[0])?;
        let mut columns = Vec::with_capacity(support.len());
        for &monomial in support {
            columns.push(found.number(self.monomials.product(shift, monomial)?));
        }
        Ok(Row { poly, columns })
    }

    /// Fails if matrices with so many entries are too large to keep.
    pub fn check_entries(entries: usize) -> Result<(), Halt> {
        (entries <= MAX_ENTRIES)
            .then_some(())
            .ok_or(MATRIX_TOO_LARGE)
    }

    pub fn is_standard(&self, monomial: Id) -> bool {
        !self
            .basis
            .iter()
            .any(|b| self.monomials.divides(b.0, monomial))
    }

    pub fn has_no_zeros(&self) -> bool {
        !self.is_standard(Monomials::ONE)
    }

    /// Variables in which no leading monomial lies alone, to which no other can be added. There are
    /// none exactly when the ideal has finitely many zeros.
    pub fn independent_variables(&self) -> Vec<usize> {
        let mut chosen = vec![false; self.monomials.variables()];
        let mut candidates: Vec<usize> = (0..chosen.len()).collect();
        // Variables that lead seldom go first, which tends to give the largest set.
        let leads = || self.basis.iter().map(|b| self.monomials.exponents(b.0));
        candidates
            .sort_by_cached_key(|&v| (leads().filter(|lead| lead[v] > 0).count(), Reverse(v)));
        for variable in candidates {
            chosen[variable] = true;
            let is_inside = |lead: &[u16]| {
                lead.iter()
                    .zip(&chosen)
                    .all(|(&n, &chosen)| n == 0 || chosen)
            };
            chosen[variable] = !leads().any(is_inside);
        }
        (0..chosen.len()).filter(|&v| chosen[v]).collect()
    }
}

/// The monomials of a matrix, numbered as they are found.
#[derive(Default)]
struct Columns {
    monomials: Vec<Id>,
    numbers: Vec<u32>,
    entries: usize,
}

impl Columns {
    #[inline]
    fn number(&mut self, monomial: Id) -> u32 {
        let index = monomial as usize;
        if index >= self.numbers.len() {
            self.numbers.resize(2 * index + 1, UNSEEN);
        }
        if self.numbers[index] == UNSEEN {
            self.numbers[index] = self.monomials.len() as u32;
            self.monomials.push(monomial);
        }
        self.numbers[index]
    }
}
