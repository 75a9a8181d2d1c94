//! One constraint, contracted towards the points where it holds or towards those where it fails.

use crate::algebra::{Constraint, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::forms::Expansion;
use crate::search::{Propagator, System};

/// The linear step takes time quadratic in the variables, so it is kept to this many.
const MAX_LINEAR_VARIABLES: usize = 16;

/// A constraint compiled over its own variables.
pub(crate) struct Atom {
    /// Where those variables stand in a box.
    places: Vec<usize>,
    relation: Relation,
    /// The closure of its negation, then itself.
    systems: [System<Interval>; 2],
    /// Some value is used twice, so that plain evaluation overestimates.
    has_repeats: bool,
}

impl Atom {
    pub fn new(constraint: Constraint, place_of: impl Fn(Expr) -> usize) -> Self {
        let symbols = Expr::symbols(&[constraint.expr]);
        let systems = [constraint.expr.at_least(0), constraint]
            .map(|c| System::new(&[c], &symbols, DOUBLE_BITS));
        let ops = systems[1].tape().ops();
        let mut is_read = vec![false; ops.len()];
        let has_repeats = ops
            .iter()
            .flat_map(|op| op.operands())
            .any(|slot| std::mem::replace(&mut is_read[slot], true));
        Self {
            places: symbols.into_iter().map(place_of).collect(),
            relation: constraint.relation,
            systems,
            has_repeats,
        }
    }
}

/// An [`Atom`] with one thread's scratch space.
pub(super) struct AtomContractor<'a> {
    atom: &'a Atom,
    expansion: Expansion<'a, Interval>,
    propagators: [Propagator<'a, Interval>; 2],
    sides: Vec<Interval>,
    center: Vec<Interval>,
}

impl<'a> AtomContractor<'a> {
    pub fn new(atom: &'a Atom) -> Self {
        Self {
            atom,
            expansion: Expansion::new(atom.systems[1].tape()),
            propagators: atom.systems.each_ref().map(Propagator::new),
            sides: Vec::new(),
            center: Vec::new(),
        }
    }

    /// Keeps every point of `region` at which the constraint is `truth`; false if there is none.
    pub fn contract(&mut self, truth: bool, region: &mut [Interval]) -> bool {
        let Atom {
            places, relation, ..
        } = self.atom;
        self.sides.clear();
        self.sides.extend(places.iter().map(|&place| region[place]));
        let regularity = self.expansion.evaluate(&self.sides);
        let is_defined = regularity >= Regularity::Defined;
        let decide =
            |value: &Interval| relation.decide(value).filter(|&holds| !holds || is_defined);
        if let Some(holds) = decide(self.expansion.natural(0)) {
            return holds == truth;
        }
        if !truth && (!is_defined || *relation == Relation::Equal) {
            return true;
        }
        if self.atom.has_repeats && regularity >= Regularity::Lipschitz {
            self.expand();
            if let Some(holds) = decide(&self.expansion.form(0)) {
                return holds == truth;
            }
            let allowed = if truth {
                relation.allowed(DOUBLE_BITS)
            } else {
                Interval::NONNEGATIVE
            };
            if places.len() <= MAX_LINEAR_VARIABLES && !self.solve_linear(allowed) {
                return false;
            }
        }
        let propagator = &mut self.propagators[usize::from(truth)];
        if propagator
            .load(&self.sides)
            .and_then(|()| propagator.sweep(1))
            .is_err()
        {
            return false;
        }
        for (&place, &side) in places.iter().zip(propagator.current_box()) {
            region[place] = side;
        }
        true
    }

    fn expand(&mut self) {
        self.center.clear();
        self.center.extend(self.sides.iter().map(Interval::center));
        self.expansion.set_center(&self.center);
        self.expansion.use_slopes();
    }

    /// Solves the slope form for each variable in turn.
    fn solve_linear(&mut self, allowed: Interval) -> bool {
        let slopes = || self.expansion.matrix().row(0);
        let change = allowed - *self.expansion.central(0);
        for (j, slope) in slopes() {
            let offset = |k: usize| self.sides[k] - self.center[k];
            let others = slopes().filter(|entry| entry.0 != j);
            let rest = others.fold(change, |rest, (k, &slope)| rest - slope * offset(k));
            let image = self.center[j] + offset(j).reverse_mul(slope, &rest);
            self.sides[j] = self.sides[j].intersect(&image);
            if self.sides[j].is_empty() {
                return false;
            }
        }
        true
    }
}
