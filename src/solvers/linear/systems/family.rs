//! A system whose entries are functions of shared parameters.

use super::iterative::hansen_bliek_rohn;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, Regularity};
use crate::forms::{Jacobian, Tape};
use crate::solvers::linear::{Entry, Result, Run, invalid};
use rustc_hash::FxHashSet;

pub struct Family {
    /// The entries of the matrix with the right side beside it, row after row.
    tape: Tape<Interval>,
    jacobian: Jacobian<Interval>,
    /// An enclosure of each end of each parameter's domain.
    pub domains: Vec<Kaucher<Interval>>,
    pub size: usize,
}

/// The mean value form of a family on a box of parameters.
pub struct Linearized {
    pub range: Matrix<Interval>,
    pub center: Matrix<Interval>,
    /// For each parameter, the entries that depend on it: row, column and derivative. `None` if
    /// there may be no derivatives, and then `center` is the range.
    pub slopes: Option<Vec<Vec<(usize, usize, Interval)>>>,
    /// Each parameter less its centre.
    pub offsets: Vec<Interval>,
}

impl Family {
    pub fn new(augmented: &Matrix<Expr>, params: &[(Expr, Entry)]) -> Result<Self> {
        let variables: Vec<Expr> = params.iter().map(|param| param.0).collect();
        let known: FxHashSet<&Expr> = variables.iter().collect();
        let symbols = Expr::symbols(augmented.entries());
        if let Some(symbol) = symbols.iter().find(|symbol| !known.contains(symbol)) {
            return invalid(format!("`{symbol}` has no domain in `params`"));
        }
        let ends = |(variable, range): &(Expr, Entry)| match range
            .enclose::<Interval>(DOUBLE_BITS)
            .is_bounded()
        {
            true => Ok(range.ends(DOUBLE_BITS)),
            false => invalid(format!("the parameter `{variable}` needs a bounded domain")),
        };
        let domains = params.iter().map(ends).collect::<Result<_>>()?;
        let tape = Tape::compile(augmented.entries(), &variables, DOUBLE_BITS);
        Ok(Self {
            jacobian: Jacobian::new(&tape),
            tape,
            domains,
            size: augmented.rows(),
        })
    }

    pub fn whole_box(&self) -> Vec<Interval> {
        self.domains
            .iter()
            .map(|ends| ends.lo.hull(&ends.hi))
            .collect()
    }

    fn entries(&self, values: &[Interval]) -> Matrix<Interval> {
        Matrix::new(
            self.size,
            self.size + 1,
            self.tape
                .outputs()
                .iter()
                .map(|&slot| values[slot])
                .collect(),
        )
    }

    pub fn linearize(&mut self, parameters: &[Interval]) -> Linearized {
        let mut values = Vec::new();
        self.tape.evaluate(parameters, &mut values);
        let range = self.entries(&values);
        let middle: Vec<Interval> = parameters.iter().map(Interval::center).collect();
        let offsets = parameters
            .iter()
            .zip(&middle)
            .map(|(side, middle)| *side - *middle)
            .collect();
        if self.tape.regularity(&values) < Regularity::Lipschitz {
            return Linearized {
                center: range.clone(),
                range,
                slopes: None,
                offsets,
            };
        }
        self.jacobian.update(&self.tape, &values);
        let mut slopes = vec![Vec::new(); parameters.len()];
        for output in 0..range.entries().len() {
            for (k, &slope) in self.jacobian.row(output) {
                slopes[k].push((output / range.cols(), output % range.cols(), slope));
            }
        }
        self.tape.evaluate(&middle, &mut values);
        Linearized {
            range,
            center: self.entries(&values),
            slopes: Some(slopes),
            offsets,
        }
    }

    /// Holds the solution for the member nearest to `point`, if there is one.
    pub fn member_solution(&self, point: &[f64]) -> Option<Vec<Interval>> {
        let inside =
            |(ends, &x): (&Kaucher<Interval>, &f64)| Interval::point(x).max(ends.lo).min(ends.hi);
        let mut values = Vec::new();
        self.tape.evaluate(
            &self
                .domains
                .iter()
                .zip(point)
                .map(inside)
                .collect::<Vec<_>>(),
            &mut values,
        );
        let (a, b) = split(&self.entries(&values));
        let is_defined = self.tape.regularity(&values) >= Regularity::Defined;
        Some(a.verified_solve(&b).filter(|_| is_defined)?.into_entries())
    }
}

/// The matrix and the right side.
pub fn split<T: Clone>(augmented: &Matrix<T>) -> (Matrix<T>, Matrix<T>) {
    let n = augmented.rows();
    (
        augmented.select_columns(0..n),
        augmented.select_columns([n]),
    )
}

impl Linearized {
    /// The inverse, with the solutions beside it. Rump's method for parameters: the preconditioner
    /// multiplies each parameter's coefficients before they are summed, so that they can cancel.
    pub fn enclose(&self, run: &Run) -> Option<Matrix<Interval>> {
        let n = self.center.rows();
        let (a, b) = split(&self.center);
        let preconditioner = a
            .approximate_inverse()
            .filter(|_| self.center.is_bounded())?;
        let guess = preconditioner.mul(&b).center();
        let mut product = preconditioner.fast_mul(&a);
        let mut offset = preconditioner.mul(&a.residual(&guess, &b));
        for (slopes, &change) in self.slopes.iter().flatten().zip(&self.offsets) {
            let mut by_column = slopes.clone();
            by_column.sort_by_key(|&(_, column, _)| column);
            for i in 0..n {
                let mut residual = Interval::ZERO;
                for column in by_column.chunk_by(|a, b| a.1 == b.1) {
                    let rate: Interval = column
                        .iter()
                        .map(|&(row, _, slope)| preconditioner[(i, row)] * slope)
                        .sum();
                    match column[0].1 {
                        j if j == n => residual += rate,
                        j => {
                            product[(i, j)] += rate * change;
                            residual -= rate * guess[(j, 0)];
                        }
                    }
                }
                offset[(i, 0)] += residual * change;
            }
        }
        let mut both = hansen_bliek_rohn(&product, &preconditioner.beside(&offset), run).ok()?;
        (0..n).for_each(|i| both[(i, n)] += guess[(i, 0)]);
        Some(both)
    }

    /// Holds the derivatives `A^-1 (b' - A' x)` of `x[i]`, given [`Self::enclose`].
    pub fn gradient(&self, both: &Matrix<Interval>, i: usize) -> Option<Vec<Interval>> {
        let n = both.rows();
        let term = |&(row, j, slope): &(usize, usize, Interval)| {
            both[(i, row)] * if j == n { slope } else { -slope * both[(j, n)] }
        };
        Some(
            self.slopes
                .as_ref()?
                .iter()
                .map(|slopes| slopes.iter().map(term).sum())
                .collect(),
        )
    }
}
