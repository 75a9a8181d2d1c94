//! The monomials up to some degree in some variables, numbered by ascending degree.

use rustc_hash::FxHashMap;

#[derive(Debug)]
pub(crate) struct Monomials {
    variables: usize,
    /// The exponents of each monomial. Number 0 is the constant, and number `1 + i` is variable `i`.
    exponents: Vec<Vec<u8>>,
    /// How many monomials have a degree below each index.
    below: Vec<usize>,
    /// For each monomial, the number of its product with each one that keeps within the degree.
    products: Vec<Vec<u32>>,
    /// Whether each monomial is a square.
    squares: Vec<bool>,
}

impl Monomials {
    /// The greatest degree.
    pub const MAX_DEGREE: usize = 200;
    /// The greatest [`Self::product_cost`].
    pub const MAX_COST: f64 = 4e6;

    /// `None` if the degree or the cost would exceed its limit.
    pub fn new(variables: usize, degree: usize) -> Option<Self> {
        if degree > Self::MAX_DEGREE || Self::product_cost(variables, degree) > Self::MAX_COST {
            return None;
        }
        let mut exponents = vec![vec![0u8; variables]];
        let mut below = vec![0, 1];
        for d in 0..degree {
            for parent in below[d]..below[d + 1] {
                // Raising only the last variable present, or a later one, makes each monomial once.
                let last = exponents[parent]
                    .iter()
                    .rposition(|&power| power > 0)
                    .unwrap_or(0);
                for variable in last..variables {
                    let mut child = exponents[parent].clone();
                    child[variable] += 1;
                    exponents.push(child);
                }
            }
            below.push(exponents.len());
        }
        let numbers: FxHashMap<&[u8], u32> = exponents.iter().map(Vec::as_slice).zip(0..).collect();
        let products_of = |a: &Vec<u8>| {
            let room = degree - a.iter().map(|&power| usize::from(power)).sum::<usize>();
            let sum = |b: &Vec<u8>| a.iter().zip(b).map(|(a, b)| a + b).collect::<Vec<u8>>();
            exponents[..below[room + 1]]
                .iter()
                .map(|b| numbers[sum(b).as_slice()])
                .collect()
        };
        let products = exponents.iter().map(products_of).collect();
        let squares = exponents
            .iter()
            .map(|powers| powers.iter().all(|power| power % 2 == 0))
            .collect();
        Some(Self {
            variables,
            exponents,
            below,
            products,
            squares,
        })
    }

    /// How many multiplications a truncated product takes.
    pub fn product_cost(variables: usize, degree: usize) -> f64 {
        (1..=degree)
            .map(|k| (2 * variables + k) as f64 / k as f64)
            .product()
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    pub fn degree(&self) -> usize {
        self.below.len() - 2
    }

    pub fn count(&self) -> usize {
        self.exponents.len()
    }

    pub fn exponents(&self, monomial: usize) -> &[u8] {
        &self.exponents[monomial]
    }

    pub(super) fn of_degree(&self, degree: usize) -> std::ops::Range<usize> {
        self.below[degree]..self.below[degree + 1]
    }

    pub(super) fn products(&self, monomial: usize) -> &[u32] {
        &self.products[monomial]
    }

    pub(super) fn squares(&self) -> &[bool] {
        &self.squares
    }
}
