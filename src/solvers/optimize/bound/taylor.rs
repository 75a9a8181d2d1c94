//! What derivatives tell of a box: monotonicity, concavity, Newton's step on the gradient, and the
//! mean value and second-order forms of the Lagrangian.
//!
//! The optimality tests keep every global minimiser, not every good point. They move a point along
//! one variable, and apply only where that move is proved to keep it feasible: not past the edge
//! of the domain, and not against a constraint that may be active. A discrete variable moves
//! only to another member of its grid, and only within the box.

use super::quadratic::{MAX_ORDER, Parabola, Quadratic};
use crate::algebra::Relation;
use crate::arith::{Enclosure, Interval, Regularity};
use crate::forms::Tape;
use crate::search::tuning::minimize::LARGE_MODEL;
use crate::search::{Grid, Refuted, nonempty, not_above};
use crate::solvers::optimize::cholesky::Envelope;
use crate::solvers::optimize::derivatives::Derivatives;
use crate::solvers::optimize::point::{Guess, nearest_in};

/// In which directions a variable can move without breaking a constraint.
#[derive(Clone, Copy, Debug)]
struct Freedom {
    down: bool,
    up: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Taylor<'a> {
    /// Its outputs are the constraints and then the objective.
    tape: &'a Tape<Interval>,
    relations: &'a [Relation],
    /// A box inside the domains.
    inner: &'a [Interval],
    grids: &'a [Option<Grid>],
    on_box: Derivatives<'a, Interval>,
    at_center: Derivatives<'a, Interval>,
    levels: Vec<Regularity>,
    regularity: Regularity,
    freedoms: Vec<Freedom>,
    /// The multipliers of the Lagrangian, and last 1 for the objective.
    weights: Vec<f64>,
    center: Vec<Interval>,
    offsets: Vec<Interval>,
    gradient: Vec<Interval>,
    hessian: Vec<Interval>,
    layout: Envelope,
    parabolas: Vec<Parabola>,
    quadratic: Quadratic,
    costs: (u64, u64),
    work: u64,
}

impl<'a> Taylor<'a> {
    pub fn new(
        tape: &'a Tape<Interval>,
        relations: &'a [Relation],
        inner: &'a [Interval],
        grids: &'a [Option<Grid>],
    ) -> Option<Self> {
        let on_box = Derivatives::new(tape)?;
        Some(Self {
            tape,
            relations,
            inner,
            grids,
            costs: on_box.costs(),
            at_center: on_box.clone(),
            on_box,
            levels: Vec::new(),
            regularity: Regularity::Unknown,
            freedoms: Vec::new(),
            weights: Vec::new(),
            center: Vec::new(),
            offsets: Vec::new(),
            gradient: Vec::new(),
            hessian: Vec::new(),
            layout: Envelope::square(inner.len()),
            parabolas: Vec::new(),
            quadratic: Quadratic::default(),
            work: 0,
        })
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn is_smooth(&self) -> bool {
        self.regularity == Regularity::Smooth
    }

    fn objective(&self) -> usize {
        self.relations.len()
    }

    fn may_be_active(&self, constraint: usize) -> bool {
        self.relations[constraint] == Relation::Equal
            || !self.on_box.output(constraint).is_negative()
    }

    /// Encloses the gradients over `region`, for all that follows.
    pub fn load(&mut self, region: &[Interval]) {
        self.work += self.costs.0;
        self.on_box.evaluate(region);
        self.tape
            .slot_regularities(self.on_box.values(), &mut self.levels);
        let levels = self.tape.outputs().iter().map(|&slot| self.levels[slot]);
        self.regularity = levels.fold(Regularity::Smooth, Regularity::min);
        self.on_box.differentiate();
    }

    /// Passes to `add` each variable's share in the variation of the objective and of each
    /// constraint that may be active.
    pub fn add_smears(&self, region: &[Interval], mut add: impl FnMut(usize, f64)) {
        let active = || (0..self.objective()).filter(|&k| self.may_be_active(k));
        let constraint_weight = (active().count() as f64).sqrt().recip();
        for (output, weight) in active()
            .map(|k| (k, constraint_weight))
            .chain([(self.objective(), 1.0)])
        {
            let slopes = self.on_box.gradient(output);
            // An infinite slope tells nothing, and would starve the other variables.
            let is_wild = slopes.clone().any(|(_, slope)| !slope.is_bounded());
            let steepness =
                move |slope: Interval| if is_wild { 1.0 } else { slope.mag().min(1e100) };
            let smears =
                slopes.map(|(i, slope)| (i, steepness(slope) * region[i].width().min(1e100)));
            let total: f64 = smears.clone().map(|smear| smear.1).sum();
            if total > 0.0 {
                smears.for_each(|(i, smear)| add(i, weight * smear / total));
            }
        }
    }

    /// The centre of the last expansion, if it is feasible with a value below `cutoff`.
    pub fn center_below(&self, cutoff: f64) -> Option<Vec<f64>> {
        let holds = |k: usize| self.relations[k].decide(&self.at_center.output(k)) == Some(true);
        let is_good = !self.center.is_empty()
            && self.at_center.output(self.objective()).hi() < cutoff
            && (0..self.objective()).all(holds);
        is_good.then(|| self.center.iter().map(|x| x.lo()).collect())
    }

    /// The monotonicity test and the mean value form. Returns a lower bound.
    pub fn first_order(
        &mut self,
        region: &mut [Interval],
        cutoff: f64,
        best: &Guess,
    ) -> Result<f64, Refuted> {
        self.center.clear();
        let natural = self.on_box.output(self.objective()).lo();
        not_above(natural, cutoff)?;
        if self.regularity < Regularity::Lipschitz {
            return Ok(natural);
        }
        self.find_freedoms(region);
        for (i, slope) in self.on_box.gradient(self.objective()) {
            let down = self.freedoms[i].down && slope.is_positive();
            if down || (self.freedoms[i].up && slope.is_negative()) {
                let side = region[i];
                region[i] = match &self.grids[i] {
                    Some(grid) => (grid.nearest(side, if down { side.lo() } else { side.hi() }))
                        .filter(|member| member.is_subset(&side))
                        .unwrap_or(side),
                    None => self.at_edges(i, side, down, !down)?,
                };
            }
        }
        self.choose_weights(best);
        self.choose_center(region, best);
        lagrangian_gradient(
            &self.on_box,
            &self.weights,
            region.len(),
            &mut self.gradient,
        );
        Ok(self.apply_slopes(region, cutoff)?.max(natural))
    }

    /// After [`Self::first_order`]: the tests and the form that need the Hessian.
    pub fn second_order(&mut self, region: &mut [Interval], cutoff: f64) -> Result<f64, Refuted> {
        let n = region.len();
        let weights = self.weights.iter().map(|&weight| Interval::point(weight));
        if self.is_smooth() && n > LARGE_MODEL && self.on_box.is_convex(weights) {
            return self.tangent_plane(region, cutoff);
        }
        if self.regularity < Regularity::Smooth || n > MAX_ORDER {
            return Ok(f64::NEG_INFINITY);
        }
        self.work += self.costs.0 + 3 * self.costs.1 + 12 * (n * n) as u64;
        self.on_box.hessian(
            self.weights.iter().map(|&weight| Interval::point(weight)),
            &self.layout,
            &mut self.hessian,
        );
        self.at_center.differentiate();
        lagrangian_gradient(&self.at_center, &self.weights, n, &mut self.gradient);
        if self
            .hessian
            .iter()
            .chain(&self.gradient)
            .any(Interval::is_empty)
        {
            return Ok(f64::NEG_INFINITY);
        }
        self.seek_stationary_points(region)?;
        if !self.hessian.iter().all(|entry| entry.lo() > -1e100) {
            return Ok(f64::NEG_INFINITY);
        }
        self.measure_offsets(region);
        let constant = self.quadratic.underestimate(
            &self.gradient,
            &self.hessian,
            &self.layout,
            &self.offsets,
            &mut self.parabolas,
        );
        self.apply_parabolas(constant, region, cutoff)
    }

    /// A convex Lagrangian lies above its tangent plane at the centre.
    fn tangent_plane(&mut self, region: &mut [Interval], cutoff: f64) -> Result<f64, Refuted> {
        self.work += 2 * self.costs.0;
        self.at_center.differentiate();
        lagrangian_gradient(
            &self.at_center,
            &self.weights,
            region.len(),
            &mut self.gradient,
        );
        if !self.gradient.iter().all(Enclosure::is_bounded) {
            return Ok(f64::NEG_INFINITY);
        }
        self.measure_offsets(region);
        self.apply_slopes(region, cutoff)
    }

    /// [`Self::apply_parabolas`] for straight lines along the gradient.
    fn apply_slopes(&mut self, region: &mut [Interval], cutoff: f64) -> Result<f64, Refuted> {
        let line = |&slope| Parabola {
            slope,
            curvature: 0.0,
        };
        self.parabolas.clear();
        self.parabolas.extend(self.gradient.iter().map(line));
        self.apply_parabolas(Interval::ZERO, region, cutoff)
    }

    /// On an unbounded box the infimum may lie at infinity, where no optimality condition holds.
    fn find_freedoms(&mut self, region: &[Interval]) {
        let is_bounded = region.iter().all(Enclosure::is_bounded);
        self.freedoms.clear();
        self.freedoms.resize(
            region.len(),
            Freedom {
                down: is_bounded,
                up: is_bounded,
            },
        );
        for k in 0..self.objective() {
            if self.may_be_active(k) {
                let is_inequality = self.relations[k] != Relation::Equal;
                for (i, slope) in self.on_box.gradient(k) {
                    self.freedoms[i].down &= is_inequality && slope.is_positive();
                    self.freedoms[i].up &= is_inequality && slope.is_negative();
                }
            }
        }
    }

    /// The part of `side` that may be at the lower or the upper edge of the variable's domain.
    fn at_edges(
        &self,
        variable: usize,
        side: Interval,
        lower: bool,
        upper: bool,
    ) -> Result<Interval, Refuted> {
        let inner = self.inner[variable];
        let part = |wanted: bool, lo: f64, hi: f64| {
            if wanted {
                side.intersect(&Interval::new(lo, hi))
            } else {
                Interval::EMPTY
            }
        };
        let edges = part(lower, f64::NEG_INFINITY, inner.lo()).hull(&part(
            upper,
            inner.hi(),
            f64::INFINITY,
        ));
        let edges = if inner.is_empty() { side } else { edges };
        nonempty(&edges).map(|()| edges)
    }

    /// At a feasible point the Lagrangian is at most the objective, for any such multipliers.
    fn choose_weights(&mut self, best: &Guess) {
        self.weights.clear();
        for k in 0..self.objective() {
            let multiplier = best
                .multipliers
                .get(k)
                .copied()
                .filter(|multiplier| multiplier.is_finite());
            let is_allowed =
                |&multiplier: &f64| self.relations[k] == Relation::Equal || multiplier > 0.0;
            self.weights.push(
                multiplier
                    .filter(is_allowed)
                    .filter(|_| self.may_be_active(k))
                    .unwrap_or(0.0),
            );
        }
        self.weights.push(1.0);
    }

    /// The best point known if it is in the box, for there the forms are exact; else the middle.
    fn choose_center(&mut self, region: &[Interval], best: &Guess) {
        let is_near = |(side, &x): (&Interval, &f64)| {
            side.inflate(1e-3 * side.width().min(1.0) + 1e-9)
                .contains(x)
        };
        let uses_best = best.x.len() == region.len() && region.iter().zip(&best.x).all(is_near);
        self.center
            .extend(region.iter().enumerate().map(|(i, &side)| {
                let middle = if side.is_bounded() { side.mid() } else { 0.0 };
                Interval::point(nearest_in(side, if uses_best { best.x[i] } else { middle }))
            }));
        self.at_center.evaluate(&self.center);
        self.work += self.costs.0 / 2;
        self.measure_offsets(region);
    }

    /// Each offset holds zero, since Taylor's theorem runs along the segment from the centre.
    fn measure_offsets(&mut self, region: &[Interval]) {
        self.offsets.clear();
        self.offsets.extend(
            region
                .iter()
                .zip(&self.center)
                .map(|(&side, &center)| (side - center).hull(&Interval::ZERO)),
        );
    }

    /// A variable that no active constraint holds is at the edge of its domain, or else has a zero
    /// derivative and no negative curvature. The former is solved by a Gauss-Seidel step.
    fn seek_stationary_points(&mut self, region: &mut [Interval]) -> Result<(), Refuted> {
        let n = region.len();
        let is_free =
            |&i: &usize| self.freedoms[i].down && self.freedoms[i].up && self.grids[i].is_none();
        for i in (0..n).filter(is_free) {
            let entry = |j: usize| self.hessian[i.max(j) * n + i.min(j)];
            let others = (0..n)
                .filter(|&j| j != i)
                .map(|j| entry(j) * (region[j] - self.center[j]));
            let rest = -self.gradient[i] - others.sum();
            let curvature = entry(i).intersect(&Interval::NONNEGATIVE);
            let step = if curvature.is_empty() {
                curvature
            } else {
                (region[i] - self.center[i]).reverse_mul(&entry(i), &rest)
            };
            let edges = self
                .at_edges(i, region[i], true, true)
                .unwrap_or(Interval::EMPTY);
            region[i] = region[i].intersect(&(self.center[i] + step)).hull(&edges);
            nonempty(&region[i])?;
        }
        Ok(())
    }

    /// The objective is at least the Lagrangian at the centre plus `constant` plus the parabolas.
    fn apply_parabolas(
        &self,
        constant: Interval,
        region: &mut [Interval],
        cutoff: f64,
    ) -> Result<f64, Refuted> {
        let weighted = self
            .weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight != 0.0);
        let at_center: Interval = weighted
            .map(|(k, &weight)| self.at_center.output(k).scale(weight))
            .sum();
        let least = |i: usize| Interval::point(self.parabolas[i].minimum(self.offsets[i]));
        let total = at_center + constant + (0..region.len()).map(least).sum();
        if !total.is_bounded() {
            return Ok(f64::NEG_INFINITY);
        }
        not_above(total.lo(), cutoff)?;
        let slack = Interval::new(f64::NEG_INFINITY, cutoff) - total;
        for (i, side) in region.iter_mut().enumerate() {
            let offsets = self.parabolas[i].narrow(self.offsets[i], (slack + least(i)).hi());
            *side = side.intersect(&(self.center[i] + offsets));
        }
        region.iter().try_for_each(nonempty)?;
        Ok(total.lo())
    }
}

fn lagrangian_gradient(
    functions: &Derivatives<Interval>,
    weights: &[f64],
    n: usize,
    gradient: &mut Vec<Interval>,
) {
    gradient.clear();
    gradient.resize(n, Interval::ZERO);
    for (output, &weight) in weights
        .iter()
        .enumerate()
        .filter(|(_, weight)| **weight != 0.0)
    {
        functions
            .gradient(output)
            .for_each(|(i, slope)| gradient[i] += slope.scale(weight));
    }
}
