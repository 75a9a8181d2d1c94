//! Finds the systems by which the checker proves a solution near a given box, or at most one.

use super::kernel::graph::{Node, Op};
use super::kernel::interval::{ENTIRE, Interval, point};
use super::kernel::points::{System, Values, approximate_inverse};
use super::kernel::problem::{Grid, Problem, Relation};
use super::kernel::words::Words;
use super::script::written;
use crate::budget::Budget;
use rug::Rational;
use std::time::Duration;

type Equation = (Node, Rational);

/// The words of a system, and what the checker concludes from them.
pub(super) struct Witness<T> {
    pub words: String,
    pub conclusion: T,
}

/// A box of the solver's, around the point to be proved.
pub(super) struct Guess<'a> {
    problem: &'a Problem,
    sides: &'a [Interval],
    budget: &'a Budget,
    /// For each variable, the simplest value that it may have.
    simple: Vec<Rational>,
    /// At the middle of the box.
    values: Values,
}

/// The fraction with the least denominator from `lo` to `hi`.
fn simplest(lo: Rational, hi: Rational) -> Rational {
    let (least, most) = (lo.clone().ceil(), hi.clone().floor());
    if least <= most {
        return Rational::new().clamp(&least, &most);
    }
    simplest((hi - &most).recip(), (lo - &most).recip()).recip() + most
}

fn exactly(x: f64) -> Rational {
    Rational::from_f64(x).unwrap_or_default()
}

impl<'a> Guess<'a> {
    /// `known` has the coordinates that the solver knows exactly.
    pub fn new(
        problem: &'a Problem,
        sides: &'a [Interval],
        known: &[Option<Rational>],
        budget: &'a Budget,
    ) -> Self {
        let middle: Vec<Interval> = sides.iter().map(|side| point(side.mid())).collect();
        let simple = |(index, side): (usize, &Interval)| {
            let side = side.meet(Interval::new(-1e300, 1e300).hull(point(side.mid())));
            known
                .get(index)
                .cloned()
                .flatten()
                .unwrap_or_else(|| simplest(exactly(side.lo), exactly(side.hi)))
        };
        Self {
            problem,
            sides,
            budget,
            simple: sides.iter().enumerate().map(simple).collect(),
            values: Values::new(problem, &[], &middle),
        }
    }

    /// The member of its grid that `node` is nearest to.
    fn member(&self, node: Node) -> Option<Rational> {
        let value = self.values.ranges[node].mid();
        let distance = |member: &&(Rational, Interval)| (member.1.mid() - value).abs();
        match self.problem.grids[node].as_ref()? {
            Grid::Whole => Some(exactly(value.round())),
            Grid::Among(members) => Some(
                members
                    .iter()
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))?
                    .0
                    .clone(),
            ),
        }
    }

    /// The ends of a variable's domain that are fractions.
    fn ends(&self, index: usize) -> [Option<&Rational>; 2] {
        self.problem.domains[index].map(|end| self.values.exact[end?].as_ref())
    }

    /// The value that a variable has at every solution near the box.
    fn forced(&self, index: usize) -> Option<Rational> {
        let [lo, hi] = self.ends(index);
        let variable = self.problem.variables[index];
        let is_zero = self
            .problem
            .constraints
            .contains(&(variable, Relation::Equal, 0));
        self.member(variable)
            .or_else(|| lo.filter(|_| lo == hi).cloned())
            .or_else(|| is_zero.then(Rational::new))
    }

    /// The end of its domain that a variable is within `reach` of, relative to its size.
    fn active_end(&self, index: usize, reach: f64) -> Option<Rational> {
        let side = self.sides[index];
        let is_near = |end: &&Rational| {
            (side.nearest(end.to_f64()) - end.to_f64()).abs() <= reach * side.abs().hi.max(1e-3)
        };
        self.ends(index)
            .into_iter()
            .flatten()
            .find(is_near)
            .cloned()
    }

    /// What every solution near the box satisfies.
    fn equations(&self) -> Vec<Equation> {
        let equal = self
            .problem
            .constraints
            .iter()
            .filter(|constraint| constraint.1 == Relation::Equal);
        let members =
            (0..self.problem.ops.len()).filter_map(|node| Some((node, self.member(node)?)));
        let all = equal
            .map(|constraint| (constraint.0, Rational::new()))
            .chain(members);
        all.filter(|equation| !matches!(self.problem.ops[equation.0], Op::Variable(_)))
            .collect()
    }

    /// The inequalities that may fail within `reach` of the box, as equations.
    fn active(&self, reach: f64) -> Vec<Equation> {
        let around: Vec<_> = self
            .sides
            .iter()
            .map(|&side| widened(side, reach * side.abs().hi))
            .collect();
        let values = Values::new(self.problem, &[], &around);
        let is_active = |c: &&(Node, Relation, Node)| {
            c.1 == Relation::AtMost
                && values.ranges[c.0].hi > 0.0
                && !matches!(self.problem.ops[c.0], Op::Variable(_))
        };
        self.problem
            .constraints
            .iter()
            .filter(is_active)
            .map(|c| (c.0, Rational::new()))
            .collect()
    }

    /// The first independent ones of `equations`, and a variable to solve each for. Gaussian elimination
    /// prefers variables by their `weights`, and takes none whose weight is zero.
    fn basis(
        &self,
        equations: Vec<Equation>,
        weights: &[f64],
    ) -> Option<(Vec<Equation>, Vec<bool>)> {
        let (mut chosen, mut is_free) = (Vec::new(), vec![false; weights.len()]);
        let mut pivots: Vec<(usize, Vec<f64>)> = Vec::new();
        for equation in equations {
            self.budget.check().ok()?;
            let mut row = vec![0.0; weights.len()];
            for (index, slope) in
                self.values
                    .gradient(&self.problem.ops, equation.0, &self.problem.variables)
            {
                row[index] = if weights[index] > 0.0 {
                    slope.mid()
                } else {
                    0.0
                };
            }
            // An entry that has cancelled down to a small part of its terms is taken to be zero.
            let mut sizes: Vec<f64> = row.iter().map(|entry| entry.abs()).collect();
            for (column, pivot) in pivots.iter() {
                let factor = row[*column] / pivot[*column];
                for index in (0..row.len()).take_while(|_| factor != 0.0) {
                    row[index] -= factor * pivot[index];
                    sizes[index] += (factor * pivot[index]).abs();
                }
            }
            row.iter_mut()
                .zip(sizes)
                .filter(|(entry, size)| entry.abs() <= 1e-11 * size)
                .for_each(|pair| *pair.0 = 0.0);
            let merit = |index: usize| row[index].abs() * weights[index];
            let best = (0..row.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b)));
            if let Some(best) = best.filter(|&best| merit(best) > 0.0) {
                is_free[best] = true;
                pivots.push((best, row));
                chosen.push(equation);
            }
        }
        Some((chosen, is_free))
    }

    fn pins(&self, fixed: &[Option<Rational>], equations: &[Equation]) -> String {
        let fixed = self
            .problem
            .variables
            .iter()
            .zip(fixed)
            .filter_map(|(node, value)| Some((node, value.as_ref()?)));
        let all = fixed.chain(equations.iter().map(|(node, value)| (node, value)));
        all.map(|(node, value)| format!(" {node}={value}"))
            .collect()
    }

    /// Fails unless there is time to invert the matrix of so many equations, which cannot be cut short.
    fn afford(&self, equations: usize) -> Option<()> {
        self.budget
            .affords(Duration::from_nanos(
                (equations as u64).saturating_pow(3) / 2,
            ))
            .ok()
    }

    fn try_solution(&self, words: String) -> Option<Witness<Vec<Interval>>> {
        let system = System::read(self.problem, &mut Words::new(&words)).ok()?;
        let conclusion = system.solution().ok()?.ranges;
        Some(Witness { words, conclusion })
    }

    /// A solution near the box, with the ranges of all nodes there, of which `is_fit`.
    pub fn solution(&self, is_fit: impl Fn(&[Interval]) -> bool) -> Option<Witness<Vec<Interval>>> {
        let indices = 0..self.sides.len();
        let fixed =
            |index: usize, reach: f64| self.forced(index).or_else(|| self.active_end(index, reach));
        let all_fixed = indices
            .clone()
            .map(|index| fixed(index, 0.0).or_else(|| Some(self.simple[index].clone())));
        let exact = self.try_solution(self.pins(&all_fixed.collect::<Vec<_>>(), &[]));
        // The solver has solved for the sides that are no points, so those are tried first and alone.
        let attempts = [
            (0.0, 0.0, None),
            (0.0, 0.0, Some(1e-14)),
            (0.0, 1e-3, None),
            (1e-14, 1e-3, Some(1e-14)),
            (1e-10, 1e-3, Some(1e-11)),
        ];
        exact
            .filter(|witness| is_fit(&witness.conclusion))
            .or_else(|| {
                attempts
                    .into_iter()
                    .find_map(|(reach, weight_of_points, active)| {
                        let fixed: Vec<_> =
                            indices.clone().map(|index| fixed(index, reach)).collect();
                        let weight = |(side, fixed): (&Interval, &Option<_>)| match fixed {
                            Some(_) => 0.0,
                            None => {
                                if side.lo < side.hi {
                                    1.0
                                } else {
                                    weight_of_points
                                }
                            }
                        };
                        let weights: Vec<f64> = self.sides.iter().zip(&fixed).map(weight).collect();
                        let equations = [
                            self.equations(),
                            active.map_or_else(Vec::new, |reach| self.active(reach)),
                        ]
                        .concat();
                        let (equations, is_free) = self.basis(equations, &weights)?;
                        let value = |(index, fixed): (usize, Option<Rational>)| {
                            fixed.or_else(|| (!is_free[index]).then(|| self.simple[index].clone()))
                        };
                        let fixed: Vec<_> = fixed.into_iter().enumerate().map(value).collect();
                        self.enclose(&fixed, &equations)
                            .filter(|witness| is_fit(&witness.conclusion))
                    })
            })
    }

    /// Newton's method from the middle of the box, and then Krawczyk's test in ever larger boxes.
    fn enclose(
        &self,
        fixed: &[Option<Rational>],
        equations: &[Equation],
    ) -> Option<Witness<Vec<Interval>>> {
        let (problem, pins) = (self.problem, self.pins(fixed, equations));
        let mut by_node = vec![None; problem.ops.len()];
        let (mut free, mut x) = (Vec::new(), Vec::new());
        for ((&node, value), side) in problem.variables.iter().zip(fixed).zip(self.sides) {
            by_node[node].clone_from(value);
            free.extend(value.is_none().then_some(node));
            x.extend(value.is_none().then(|| point(side.mid())));
        }
        for (size, floor) in [(1e-13, 0.0), (1e-13, 1e-3), (1e-11, 1.0), (1e-8, 1.0)] {
            self.afford(x.len())?;
            if let Some(witness) =
                self.try_solution(pins.clone() + &written(&around(&x, size, floor)))
            {
                return Some(witness);
            }
            self.afford(x.len()).filter(|()| !x.is_empty())?;
            let values = Values::new(problem, &by_node, &x);
            let slopes: Vec<_> = equations
                .iter()
                .map(|equation| values.gradient(&problem.ops, equation.0, &free))
                .collect();
            let errors: Vec<f64> = equations
                .iter()
                .map(|(node, value)| values.excess(*node, value).mid())
                .collect();
            for (x, row) in x.iter_mut().zip(approximate_inverse(&slopes)?) {
                *x = point(
                    x.mid()
                        - row
                            .iter()
                            .zip(&errors)
                            .map(|(c, error)| c * error)
                            .sum::<f64>(),
                );
            }
        }
        None
    }

    /// A region around `claimed` that holds at most one solution. At a multiple root it can only be a point.
    pub fn isolation(&self, claimed: &[Interval]) -> Option<Witness<Vec<Interval>>> {
        let point: Vec<_> = claimed.iter().map(|side| Some(exactly(side.lo))).collect();
        (self.regular_region(claimed))
            .or_else(|| self.try_isolation(self.pins(&point, &[]), claimed))
    }

    fn try_isolation(&self, words: String, claimed: &[Interval]) -> Option<Witness<Vec<Interval>>> {
        let system = System::read(self.problem, &mut Words::new(&words)).ok()?;
        let conclusion = system.isolation(claimed).ok()?;
        Some(Witness { words, conclusion })
    }

    /// As large a region as is quickly found in which the equations are regular.
    fn regular_region(&self, claimed: &[Interval]) -> Option<Witness<Vec<Interval>>> {
        let fixed: Vec<_> = (0..claimed.len()).map(|index| self.forced(index)).collect();
        let weights: Vec<f64> = fixed
            .iter()
            .map(|fixed| f64::from(fixed.is_none()))
            .collect();
        let mut equations = self.equations();
        let free: Vec<usize> = (0..claimed.len())
            .filter(|&index| fixed[index].is_none())
            .collect();
        if equations.len() != free.len() {
            equations = self.basis(equations, &weights)?.0;
        }
        let pins = self.pins(&fixed, &equations);
        let sides: Vec<Interval> = free.iter().map(|&index| claimed[index]).collect();
        let sizes = [
            (1e-2, 0.1),
            (1e-3, 0.1),
            (1e-5, 0.1),
            (1e-5, 0.0),
            (1e-8, 0.1),
            (1e-11, 1e-3),
            (1e-14, 0.0),
        ];
        sizes.into_iter().find_map(|(size, floor)| {
            self.afford(sides.len())?;
            let mut region = around(&sides, size, floor);
            // Outside the domains there is no solution, and the equations may be undefined.
            for ((side, &index), &claimed) in region.iter_mut().zip(&free).zip(&sides) {
                let [lo, hi] = self.problem.domains[index]
                    .map(|end| end.map_or(ENTIRE, |end| self.values.ranges[end]));
                *side = side.meet(lo.and_above()).meet(hi.and_below()).hull(claimed);
            }
            self.try_isolation(pins.clone() + &written(&region), claimed)
        })
    }
}

pub(super) fn widened(side: Interval, radius: f64) -> Interval {
    side + Interval::new(-radius, radius)
}

/// Each side widened by `size` times its own size, or times `floor` of the largest if that is more.
pub(super) fn around(sides: &[Interval], size: f64, floor: f64) -> Vec<Interval> {
    let largest = sides
        .iter()
        .fold(0.0, |largest, side| side.abs().hi.max(largest));
    let least = floor * if largest > 1e-100 { largest } else { 1.0 };
    sides
        .iter()
        .map(|&side| widened(side, size * side.abs().hi.max(least) + 1e-200))
        .collect()
}
