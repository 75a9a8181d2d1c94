//! Where to split a case.

use super::program::Program;
use super::{Search, Target, Worker};
use crate::solvers::certify::kernel::case::Case;
use crate::solvers::certify::kernel::graph::{Node, Op};
use crate::solvers::certify::kernel::interval::Interval;
use crate::solvers::certify::kernel::problem::Grid;
use crate::solvers::certify::tuning::*;

/// A point strictly inside `side`, with few digits, that parts it by size or by orders of magnitude.
fn middle(side: Interval) -> Option<f64> {
    let at = crate::search::split_point(crate::arith::Interval::new(side.lo, side.hi))?;
    Some(rounded(at, side))
}

/// A number with few digits near `at`, and no nearer to an end of `side` than by a little.
fn rounded(at: f64, side: Interval) -> f64 {
    let room = (at - side.lo).min(side.hi - at).min(at.abs());
    let unit = 10f64.powi((room.log10().floor() as i32).clamp(-24, 24) - 1);
    let short = if unit < 1.0 {
        (at / unit).round() / unit.recip().round()
    } else {
        (at / unit).round() * unit
    };
    if (short - at).abs() < 0.1 * room {
        short
    } else {
        at
    }
}

/// Appends the points that cut `side` into `2^depth` slices.
pub(super) fn slice_points(side: Interval, depth: u32, points: &mut Vec<f64>) {
    if let Some(at) = middle(side).filter(|_| depth > 0) {
        slice_points(Interval::new(side.lo, at), depth - 1, points);
        points.push(at);
        slice_points(Interval::new(at, side.hi), depth - 1, points);
    }
}

fn normalize(scores: &mut [f64], to: f64) {
    let total: f64 = scores.iter().sum();
    let factor = if total.is_normal() { to / total } else { 0.0 };
    scores
        .iter_mut()
        .for_each(|score| *score = (*score * factor).max(0.0));
}

/// For each node, how much of the program's weakness comes of its width. `prices` are those of its point, if
/// it has one. `first` are the ranges at the start of the search, which give each node a unit.
pub(super) fn scores(
    case: &Case,
    program: &Program,
    anchors: &[Node],
    prices: Option<&[f64]>,
    first: &[Interval],
) -> Vec<f64> {
    let (ops, r) = (&case.problem.ops, &case.ranges);
    let (mut blame, mut smear) = (vec![0.0; ops.len()], vec![0.0; ops.len()]);
    for &anchor in anchors {
        let sizes = program.form(anchor).iter().map(|&(column, entry)| {
            let column = program.columns[column];
            (
                column.node,
                ((entry / column.unit).abs() * column.range.width()).min(1e200),
            )
        });
        let total = f64::MIN_POSITIVE + sizes.clone().map(|size| size.1).sum::<f64>();
        for (node, size) in sizes {
            let shares = if matches!(ops[node], Op::Variable(_)) {
                &mut smear
            } else {
                &mut blame
            };
            shares[node] += size / total;
        }
    }
    normalize(&mut smear, SMEAR_WEIGHT[usize::from(prices.is_some())]);
    normalize(&mut blame, ERROR_WEIGHT[usize::from(prices.is_some())]);
    if let Some(prices) = prices {
        let mut costs = vec![0.0; ops.len()];
        for column in program
            .columns
            .iter()
            .filter(|column| !matches!(ops[column.node], Op::Variable(_)))
        {
            let error = program.violation(case, column.node)
                + UNSEEN_ERROR * column.range.width().min(1e200);
            costs[column.node] = prices[column.node].abs() * error;
        }
        normalize(&mut costs, 1.0);
        blame
            .iter_mut()
            .zip(costs)
            .for_each(|(blame, cost)| *blame += cost);
    }
    let relative =
        |a: Node| (r[a].width().min(1e200) / (first[a].width().min(1e200) + 1e-300)).max(0.0);
    for (node, op) in ops.iter().enumerate().rev() {
        let mut shares: Vec<(Node, f64)> = match op {
            _ if blame[node] == 0.0 => continue,
            Op::Sum(sum) => sum
                .terms
                .iter()
                .map(|&(c, a)| (a, (c.abs().hi * r[a].width()).min(1e200)))
                .collect(),
            _ => op
                .operands()
                .into_iter()
                .map(|a| (a, if prices.is_some() { relative(a) } else { 1.0 }))
                .collect(),
        };
        shares.retain(|share| r[share.0].width() > 1e-14 * r[share.0].abs().lo);
        let total = f64::MIN_POSITIVE + shares.iter().map(|share| share.1).sum::<f64>();
        shares
            .into_iter()
            .for_each(|(operand, share)| blame[operand] += blame[node] * share / total);
    }
    blame
        .iter()
        .zip(smear)
        .map(|(blame, smear)| blame + smear)
        .collect()
}

/// A split that the program's point at `values` calls for: between two values of a discrete node, or of a
/// product that is zero into its factor being nearly zero and being positive.
fn disjunction(
    case: &Case,
    values: &[f64],
    scores: &[f64],
    is_candidate: impl Fn(Node) -> bool,
) -> Option<(Node, f64)> {
    let (problem, r) = (case.problem, &case.ranges);
    let candidate = |(node, op): (Node, &Op)| {
        let v = r[node].nearest(values[node]);
        match (&problem.grids[node], op) {
            (Some(grid), _) => {
                let below = grid.round(Interval::new(r[node].lo, v)).hi;
                let above = grid.round(Interval::new(v, r[node].hi)).lo;
                let distance = (v - below).min(above - v) / (above - below);
                (distance > 1e-6).then(|| {
                    (
                        distance * (scores[node] + 0.02),
                        node,
                        0.5 * below + 0.5 * above,
                    )
                })
            }
            (_, &Op::Mul(a, b)) if r[node].abs().hi == 0.0 && problem.is_required[node] => {
                let is_violated =
                    values[a].min(values[b]) > 1e-9 && r[a].lo == 0.0 && r[a].hi > 1e-20;
                is_violated.then(|| (1e-3 * values[a].min(values[b]).min(1.0), a, 1e-20))
            }
            _ => None,
        }
    };
    let candidates = problem.ops.iter().enumerate().filter_map(candidate);
    let candidates = candidates
        .filter(|&(_, node, at)| r[node].lo < at && at < r[node].hi && is_candidate(node));
    candidates
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| (best.1, best.2))
}

/// Where to cut the range of `node`, leaning to `value` if the program has a point.
fn cut_point(case: &Case, node: Node, value: Option<f64>) -> Option<f64> {
    let side = case.ranges[node];
    let at = middle(side)?;
    let is_even = side.is_bounded() && (at - side.mid()).abs() < 0.1 * side.width();
    let at = match (&case.problem.grids[node], value) {
        (Some(Grid::Whole), _) => at.floor() + 0.5,
        (None, Some(value)) if is_even && at != 0.0 => {
            rounded(at + LEANING * (side.nearest(value) - at), side)
        }
        _ => at,
    };
    (side.lo < at && at < side.hi).then_some(at)
}

impl<'a> Search<'a, '_> {
    /// Each constraint shares out the same score, however narrow its variables are. But to split one
    /// that has converged long before the others would only make two copies of the case.
    pub(super) fn discount_converged(&self, ranges: &[Interval], scores: &mut [f64]) {
        let relative = |&node: &Node| {
            let unit = self.start[node].width().clamp(f64::MIN_POSITIVE, 1.0);
            (ranges[node].width() / ranges[node].abs().lo.max(unit)).min(1.0)
        };
        let widest = self
            .structure
            .nonlinear
            .iter()
            .map(relative)
            .fold(f64::MIN_POSITIVE, f64::max);
        for node in &self.problem.variables {
            scores[*node] *= (relative(node) / (CONVERGED * widest)).min(1.0);
        }
    }

    /// The node to split and where, unless no side is wider than `resolution` of its size.
    pub(super) fn choose_split(&self, worker: &Worker<'a>, resolution: f64) -> Option<(Node, f64)> {
        let (case, point) = (&worker.script.case, worker.point.as_deref());
        let r = &case.ranges;
        let focus = self.focus(worker);
        let is_near = |target: &&Target| {
            let is_near = |(side, &outer): (Interval, &Interval)| !side.meet(outer).is_empty();
            !target.is_attracting && case.sides().zip(&target.sides).all(is_near)
        };
        let near = self.targets.iter().find(is_near);
        let candidate = |(index, &node): (usize, &Node)| {
            let side = r[node];
            let outer = near.map(|target| target.sides[index]);
            let first = self.first.get().map_or(side, |first| first[node]);
            let size = side.abs().lo.max(1e-6 * first.width().min(1.0));
            let is_wide = side.width() > resolution * size
                || (self.problem.grids[node].is_some() && side.width() > 1e-9 * size);
            let is_wide = is_wide
                && side.lo < 1e150
                && side.hi > -1e150
                && outer.is_none_or(|outer| !side.is_within(outer));
            // The edge of a target is cut along, once the case is of its size.
            let edges = outer
                .filter(|outer| side.width() < 8.0 * outer.width())
                .into_iter()
                .flat_map(|outer| [outer.lo, outer.hi]);
            let edge = edges
                .into_iter()
                .find(|&edge| side.lo < edge && edge < side.hi);
            let at = edge.or_else(|| {
                cut_point(case, node, point.map(|point| point[node])).filter(|_| is_wide)
            })?;
            let is_nonlinear = self.structure.is_nonlinear(node);
            let score = match side.is_bounded() {
                _ if !worker.may_work_on(node) => return None,
                _ if is_nonlinear && focus.binary_search(&node).is_err() => 0.0,
                false if is_nonlinear => 1e9 / (1.0 + side.abs().lo.ln_1p()),
                _ if is_nonlinear => worker.scores[node],
                _ => LINEAR_DISCOUNT * worker.scores[node],
            };
            Some((score, side.width(), node, at))
        };
        let candidates = self
            .problem
            .variables
            .iter()
            .enumerate()
            .filter_map(candidate);
        let best = candidates.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let forced = point.and_then(|point| {
            disjunction(case, point, &worker.scores, |node| worker.may_work_on(node))
        });
        forced
            .or(best.map(|best| (best.2, best.3)))
            .filter(|_| resolution < 1e3)
    }
}
