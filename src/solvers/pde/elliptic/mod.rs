//! Semilinear elliptic equations with zero boundary values, by Plum's method.
//!
//! `galerkin` proposes a polynomial that vanishes on the boundary. `defect` bounds how far it is from
//! solving the equation, `spectrum` how far the linearisation is from being singular, and `proof`
//! joins the two. Norms without a name are root mean squares over the rectangle.

mod arithmetic;
mod chebyshev;
mod defect;
mod galerkin;
mod interpolation;
mod minres;
mod proof;
mod spectrum;
#[cfg(test)]
mod tests;

use super::bounds::{exact, rounded_series, whole};
use super::rectangle::{Side, precisely};
use super::{Approximation, PdeError, PdeOptions, check_symbols};
use crate::algebra::{Domain, Expr};
use crate::arith::round::{add_up, mul_up, sub_down};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, Reference, Scalar, Unary, dot};
use crate::budget::{Budget, Stop};
use chebyshev::Trial;
use defect::Defect;
use galerkin::{Galerkin, Start};
use interpolation::Sampler;

/// The degrees that are tried on a square. The last is slow, so it is tried only where there is no
/// proof without it, or the caller has set a tolerance.
const DEGREES: [usize; 6] = [24, 40, 64, 96, 144, 224];
const MAX_ORDER: usize = 256;
const DEFAULT_TOL: f64 = 1e-9;
/// About how much larger than the defect's own effect the proved error turns out.
const AMPLIFICATION: f64 = 10.0;

/// `-diffusion[0] u_xx - diffusion[1] u_yy = source` on a rectangle, and `u = 0` on its boundary.
#[derive(Clone, Debug)]
pub struct EllipticProblem {
    pub unknown: Expr,
    pub domains: [Domain; 2],
    /// Positive constants.
    pub diffusion: [Expr; 2],
    /// A smooth expression in the two variables and the unknown.
    pub source: Expr,
    /// An expression in the two variables, from which Newton's method starts.
    pub guess: Expr,
}

/// A problem as `-Δu = source` on a rectangle with these `lengths`, in coordinates from -1 to 1.
struct Equation {
    /// The two coordinates and the unknown.
    variables: [Expr; 3],
    lengths: [Expr; 2],
    source: Expr,
    guess: Expr,
}

impl Equation {
    fn new(problem: &EllipticProblem, sides: &[Side; 2]) -> Result<Self, PdeError> {
        let variables = [sides[0].variable, sides[1].variable, problem.unknown];
        if variables[..2].contains(&problem.unknown) {
            return Err(PdeError::BadDomain(problem.unknown));
        }
        check_symbols(problem.source, &variables)?;
        check_symbols(problem.guess, &variables[..2])?;
        if let Some(&bad) = problem
            .diffusion
            .iter()
            .find(|&&c| !c.is_definite() || !precisely(c).is_positive())
        {
            return Err(PdeError::NotElliptic(bad));
        }
        let to_square = sides.map(|side| {
            (
                side.variable,
                side.lo + side.length() * (side.variable + 1) / 2,
            )
        });
        Ok(Self {
            variables,
            lengths: [0, 1]
                .map(|axis| sides[axis].length() / problem.diffusion[axis].apply(Unary::Sqrt)),
            source: problem.source.subs(&to_square),
            guess: problem.guess.subs(&to_square),
        })
    }

    /// The derivative of the source by the unknown.
    fn potential(&self) -> Expr {
        self.source.diff(self.variables[2])
    }

    /// The eigenvalue of `-Δ` whose eigenfunction has these numbers of half waves.
    fn eigenvalue<T: Scalar>(&self, waves: [usize; 2]) -> T {
        let part = |axis: usize| {
            (Expr::pi() / self.lengths[axis])
                .value::<T>(DOUBLE_BITS)
                .mul(&whole(waves[axis]))
                .sqr()
        };
        part(0).add(&part(1))
    }

    fn lowest_eigenvalue(&self) -> Expr {
        Expr::sum(self.lengths.map(|length| (Expr::pi() / length).powi(2)))
    }

    fn area(&self) -> Expr {
        self.lengths[0] * self.lengths[1]
    }

    /// Degrees that resolve a corner equally in both directions, where the grid's spacing is the
    /// length over the squared degree.
    fn degrees(&self, on_square: usize) -> [usize; 2] {
        let ratio: f64 = (self.lengths[0] / self.lengths[1]).value(DOUBLE_BITS);
        let stretch = if ratio.is_nan() {
            1.0
        } else {
            ratio.powf(0.25).clamp(0.5, 2.0)
        };
        [stretch, stretch.recip()].map(|factor| (on_square as f64 * factor).round() as usize)
    }
}

/// A solution that is proved to exist, and to be locally unique.
#[derive(Clone, Debug)]
pub struct EllipticSolution {
    sides: [Side; 2],
    /// The Chebyshev coefficients of the polynomial that the proof is about.
    coefficients: Matrix<Interval>,
    /// The solution is at most this far from that polynomial.
    radius: f64,
    /// No other solution is as near to it as this.
    reach: f64,
    /// Holds every value of the solution.
    pub range: Interval,

    /// Why the search for a smaller error ended early.
    pub stop: Option<Stop>,
}

/// Proves that `problem` has a solution near the one that Newton's method finds from its guess.
pub fn solve_elliptic(
    problem: &EllipticProblem,
    options: &PdeOptions,
) -> Result<EllipticSolution, PdeError> {
    let sides = Side::both(&problem.domains)?;
    let equation = Equation::new(problem, &sides)?;
    let ladder = match options.checked_order(2, MAX_ORDER)? {
        Some(order) => vec![[order; 2]],
        None => DEGREES
            .iter()
            .map(|&degree| equation.degrees(degree))
            .collect(),
    };
    let mut search = Refinement {
        equation: &equation,
        sides,
        tol: options.tol,
        budget: &options.budget,
        latest: None,
        best: None,
    };
    let outcome = search.climb(&ladder);
    let Some((trial, mut solution)) = search.best else {
        return Err(outcome.err().unwrap_or(PdeError::NewtonFailed));
    };
    if let Err(PdeError::Stopped(stop)) = outcome {
        solution.stop = Some(stop);
    }
    if options.audit {
        let repeated = audit(&equation, &trial, &options.budget)?;
        solution.radius = solution.radius.max(repeated.radius);
        solution.reach = solution.reach.min(repeated.reach);
    }
    Ok(solution)
}

/// The whole proof again, in the second arithmetic.
fn audit(equation: &Equation, trial: &Trial, budget: &Budget) -> Result<proof::Proof, PdeError> {
    let repeat = || {
        let sampler = Sampler::<Reference>::new(equation, trial, budget)?;
        proof::prove(&sampler, &Defect::bound(&sampler)?)
    };
    repeat().map_err(|error| match error {
        PdeError::Stopped(_) => error,
        _ => PdeError::AuditFailed,
    })
}

/// Raises the degree until the error is small enough.
struct Refinement<'a> {
    equation: &'a Equation,
    sides: [Side; 2],
    tol: Option<f64>,
    budget: &'a Budget,
    latest: Option<Trial>,
    best: Option<(Trial, EllipticSolution)>,
}

impl Refinement<'_> {
    fn climb(&mut self, ladder: &[[usize; 2]]) -> Result<(), PdeError> {
        let mut has_failed = false;
        for (rung, &degrees) in ladder.iter().enumerate() {
            self.budget
                .report(|| format!("degree {} by {}", degrees[0], degrees[1]));
            let is_last = rung + 1 == ladder.len();
            let is_enough = is_last || (rung + 2 == ladder.len() && self.tol.is_none());
            match self.attempt(degrees, is_enough) {
                Ok(true) => break,
                Ok(false) => {}
                Err(PdeError::NotClosed { .. }) if !is_last => {}
                // Too low a degree can cause these, but seldom twice.
                Err(PdeError::NewtonFailed | PdeError::NotSmooth(_)) if !is_last && !has_failed => {
                    has_failed = true
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// The error to aim at for a solution of this `size`. The default is relative, unless the
    /// solution may be the zero function.
    fn goal(&self, size: f64, defect: &Defect) -> f64 {
        let Equation {
            source, variables, ..
        } = self.equation;
        let may_be_zero = || {
            size <= AMPLIFICATION * defect.estimate()
                && source.subs(&[(variables[2], 0.into())]).is_zero()
        };
        match self.tol {
            None if !may_be_zero() => DEFAULT_TOL * size,
            tol => tol.unwrap_or(DEFAULT_TOL) * size.max(1.0),
        }
    }

    /// Whether the search is over. Unless this degree `is_enough`, the proof is left out where a higher
    /// one is clearly needed.
    fn attempt(&mut self, degrees: [usize; 2], is_enough: bool) -> Result<bool, PdeError> {
        let start = self.latest.as_ref().map_or(Start::Guess, Start::From);
        let trial = Galerkin::new(self.equation, degrees)?.solve(start, self.budget)?;
        self.latest = Some(trial.clone());
        let sampler = Sampler::<Interval>::new(self.equation, &trial, self.budget)?;
        let defect = Defect::bound(&sampler)?;
        let goal = self.goal(sampler.range.mag(), &defect);
        let cannot_improve = is_enough || defect.is_mostly_rounding();
        if !cannot_improve && AMPLIFICATION * defect.estimate() > goal {
            return Ok(false);
        }
        let proof = proof::prove(&sampler, &defect)?;
        if self
            .best
            .as_ref()
            .is_none_or(|best| proof.radius < best.1.radius)
        {
            let solution = EllipticSolution {
                sides: self.sides,
                range: sampler.range.inflate(proof.radius),
                coefficients: sampler.coefficients,
                radius: proof.radius,
                reach: proof.reach,

                stop: None,
            };
            self.best = Some((trial, solution));
        }
        Ok(cannot_improve || proof.radius <= goal)
    }
}

impl EllipticSolution {
    /// The degree of the approximation in each variable.
    pub fn degrees(&self) -> [usize; 2] {
        [self.coefficients.rows() - 1, self.coefficients.cols() - 1]
    }

    /// Every other solution differs from this one by more than this, somewhere.
    pub fn separation(&self) -> f64 {
        sub_down(self.reach, self.radius).max(0.0)
    }

    /// Holds the solution at a point of the rectangle, whose coordinates may be uncertain.
    pub fn at(&self, x: Expr, y: Expr) -> Result<Interval, PdeError> {
        let chebyshev = |axis: usize, value: Expr| -> Result<Vec<Interval>, PdeError> {
            self.sides[axis].check_holds(value)?;
            let place: Interval = precisely(self.on_square(axis, value)).convert(DOUBLE_BITS);
            let angle = place.unary(Unary::Acos);
            Ok((0..=self.degrees()[axis])
                .map(|k| angle.scale(k as f64).unary(Unary::Cos))
                .collect())
        };
        let value = dot(
            &chebyshev(0, x)?,
            &self.coefficients.mul_vec(&chebyshev(1, y)?),
        );
        Ok(value.inflate(self.radius).intersect(&self.range))
    }

    fn on_square(&self, axis: usize, value: Expr) -> Expr {
        (value - self.sides[axis].lo) * 2 / self.sides[axis].length() - 1
    }

    /// A Chebyshev series, with `cos(k acos(s))` for the polynomial of degree `k`.
    pub fn approximation(&self) -> Approximation {
        let [across, up] = [0, 1].map(|axis| {
            let place = self.on_square(axis, self.sides[axis].variable);
            let polynomial = |k: usize| match k {
                0 => Expr::from(1),
                1 => place,
                _ => (place.apply(Unary::Acos) * exact(k as f64)).apply(Unary::Cos),
            };
            (0..=self.degrees()[axis])
                .map(polynomial)
                .collect::<Vec<_>>()
        });
        let allowance = mul_up(self.radius, 0.125);
        let spread = self
            .coefficients
            .entries()
            .iter()
            .map(|entry| entry.rad())
            .fold(0.0, add_up);
        Approximation {
            formula: rounded_series(&self.coefficients.mid(), &across, &up, allowance),
            error: add_up(add_up(self.radius, allowance), spread),
        }
    }
}
