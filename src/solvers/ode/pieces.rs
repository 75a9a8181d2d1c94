//! Taylor models on pieces of the box of uncertain data (Rogalev's symbolic formulas). A piece whose
//! errors grow too large is halved, and its halves start again.

use super::Halt;
use super::run::{Corrector, Run, Scheme, Track};
use super::sets::{Polynomials, Set};
use super::solution::Leg;
use super::task::Task;
use crate::algebra::Expr;
use crate::arith::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Scalar};
use crate::budget::threads;
use crate::forms::Tape;
use crate::forms::taylor_model::{Monomials, Side, TaylorModel};
use rug::Rational;
use std::convert::Infallible;
use std::sync::Arc;

/// The order in time.
const ORDER: usize = 10;
const MAX_DEGREE: usize = 10;
/// The degree is the greatest at which a product of two models takes at most this many multiplications.
const PRODUCT_COST: f64 = 2000.0;
/// The error that a step may add, as a share of the width of the piece.
const SPREAD_SHARE: f64 = 1e-8;
/// A piece is halved once its errors exceed this share of its width.
const MAX_LOOSENESS: f64 = 0.02;
const MAX_PIECES: usize = 1024;
/// No piece is halved after about this much work, in units of [`Pieces::step_cost`].
const MAX_WORK: f64 = 4e8;

struct Piece {
    sides: Vec<Side>,
    run: Run<Polynomials>,
    /// `None` until the piece has run.
    outcome: Option<Result<(), Halt>>,
}

impl Piece {
    fn clock(&self) -> f64 {
        self.run.clocks().last().copied().unwrap_or(0.0)
    }

    /// The side on which the states depend most.
    fn steepest(&self) -> usize {
        let mut weights = vec![0.0; self.sides.len()];
        for (model, spread) in self.run.set().center().iter().zip(self.run.set().spread()) {
            for (coefficient, exponents) in model.terms() {
                let share = coefficient.abs() / spread.max(f64::MIN_POSITIVE);
                weights
                    .iter_mut()
                    .zip(exponents)
                    .for_each(|(weight, &power)| *weight += share * f64::from(power).powi(2));
            }
        }
        (0..weights.len())
            .max_by(|&i, &j| weights[i].total_cmp(&weights[j]))
            .unwrap_or(0)
    }
}

struct Pieces<'a> {
    task: &'a Task<'a>,
    monomials: Arc<Monomials>,
    scheme: Arc<Scheme<TaylorModel>>,
    initial: Tape<TaylorModel>,
}

/// Follows the solutions as polynomials of at most `max_degree`.
pub(super) fn solve(task: &Task, max_degree: usize) -> Leg {
    let count = task.data.unknowns.len();
    let degree = (2..=max_degree.min(MAX_DEGREE))
        .rev()
        .find(|&degree| degree == 2 || Monomials::product_cost(count, degree) <= PRODUCT_COST);
    let Some(monomials) = degree.and_then(|degree| Monomials::new(count, degree)) else {
        return task.doubleton(DOUBLE_BITS, f64::INFINITY).0;
    };
    let pieces = Pieces {
        task,
        monomials: Arc::new(monomials),
        scheme: Scheme::new(
            task.system,
            DOUBLE_BITS,
            ORDER,
            Corrector::Never,
            SPREAD_SHARE,
        ),
        initial: Tape::compile(&task.data.initial, &task.data.symbols(), DOUBLE_BITS),
    };
    pieces.solve()
}

impl Pieces<'_> {
    fn solve(&self) -> Leg {
        let data = self.task.data;
        let mut pieces = vec![self.piece(data.unknowns.iter().filter_map(Side::of).collect())];
        let limit = self.task.system.clock(self.task.end, DOUBLE_BITS);
        let mut work = 0.0;
        let mut horizons = Vec::new();
        loop {
            let cost = self.advance(&mut pieces, &limit, MAX_LOOSENESS) as f64 * self.step_cost();
            work += cost;
            let failed = || pieces.iter().filter(|piece| piece.outcome != Some(Ok(())));
            horizons.push(failed().map(Piece::clock).fold(f64::INFINITY, f64::min));
            // Near a blow-up, halving each side again gains next to no time.
            let is_stuck = horizons
                .len()
                .checked_sub(2 * data.unknowns.len() + 2)
                .is_some_and(|before| horizons[horizons.len() - 1] <= 1.02 * horizons[before]);
            let is_out_of_budget =
                failed().any(|piece| matches!(piece.outcome, Some(Err(Halt::Budget(_)))));
            let count = failed().count();
            if count == 0
                || is_stuck
                || is_out_of_budget
                || pieces.len() + count > MAX_PIECES
                || work + 2.0 * cost > MAX_WORK
            {
                break;
            }
            self.task
                .budget
                .report(|| format!("{} pieces of the initial box", pieces.len() + count));
            let whole = std::mem::take(&mut pieces);
            let (failed, done): (Vec<_>, Vec<_>) = whole
                .into_iter()
                .partition(|piece| piece.outcome != Some(Ok(())));
            pieces = done
                .into_iter()
                .chain(failed.iter().flat_map(|piece| self.halves(piece)))
                .collect();
        }
        self.finish(&mut pieces, limit);
        let failures = pieces
            .iter()
            .filter_map(|piece| Some((piece.clock(), piece.outcome?.err()?)));
        let halt = failures
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|failure| failure.1);
        let tracks = pieces
            .into_iter()
            .map(|piece| (Box::new(piece.run) as Box<dyn Track>, piece.sides))
            .collect();
        Leg::new(
            self.task.system.clone(),
            self.task.end,
            DOUBLE_BITS,
            tracks,
            halt,
            self.task.budget,
        )
    }

    /// Lets the loose pieces go on as they are. None need go further than the worst one does.
    fn finish(&self, pieces: &mut [Piece], mut limit: BigInterval) {
        pieces.sort_by(|a, b| a.clock().total_cmp(&b.clock()));
        for batch in pieces.chunks_mut(self.task.budget.threads()) {
            let is_loose = |piece: &&mut Piece| {
                piece.outcome == Some(Err(Halt::TooWide)) && piece.clock() < limit.to_f64s().0
            };
            batch
                .iter_mut()
                .filter(is_loose)
                .for_each(|piece| piece.outcome = None);
            self.advance(batch, &limit, f64::INFINITY);
            for piece in batch.iter().filter(|piece| piece.outcome != Some(Ok(()))) {
                limit = limit.binary(Binary::Min, &limit.span(piece.clock(), piece.clock()));
            }
        }
    }

    /// Runs the pieces that have no outcome, and counts their steps.
    fn advance(&self, pieces: &mut [Piece], limit: &BigInterval, max_looseness: f64) -> usize {
        let advance = |piece: &mut Piece| {
            piece.outcome = Some(piece.run.advance(limit, max_looseness, self.task.budget));
            Ok::<_, Infallible>(piece.run.clocks().len())
        };
        let waiting = pieces.iter_mut().filter(|piece| piece.outcome.is_none());
        let Ok(steps) = threads::map(self.task.budget.threads(), waiting.collect(), advance);
        steps.into_iter().sum()
    }

    /// About in proportion to the time that a step takes.
    fn step_cost(&self) -> f64 {
        let operations = Expr::postorder(&self.task.system.rates).len() as f64;
        operations
            * (Monomials::product_cost(self.monomials.variables(), self.monomials.degree()) + 500.0)
    }

    fn halves(&self, piece: &Piece) -> [Piece; 2] {
        let index = piece.steepest();
        [-1, 1].map(|sign| {
            let mut sides = piece.sides.clone();
            let side = &mut sides[index];
            side.radius /= 2;
            side.center += Rational::from(&side.radius * sign);
            self.piece(sides)
        })
    }

    fn piece(&self, sides: Vec<Side>) -> Piece {
        let inputs = TaylorModel::of_sides(&self.monomials, &sides);
        let set = Polynomials::new(
            self.initial.output_values(&inputs),
            self.task.system.rates.len(),
        );
        Piece {
            sides,
            run: Run::new(self.scheme.clone(), set),
            outcome: None,
        }
    }
}
