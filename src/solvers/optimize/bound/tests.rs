//! Each row for whole numbers is held against every feasible point of a small model.

use super::pool::Cut;
use super::{Lifted, Relaxation};
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::search::{Discrete, Propagator};
use crate::solvers::optimize::prepare::Model;
use fastrand::Rng;
use rug::Rational;

/// A sum of whole multiples of products of two coordinates, of which the last is always 1.
struct Quadratic(Vec<(i32, [usize; 2])>);

impl Quadratic {
    fn random(rng: &mut Rng, unknowns: usize, products: usize) -> Self {
        let mut terms: Vec<_> = (0..unknowns)
            .map(|k| (rng.i32(-9..=9), [k, unknowns]))
            .collect();
        terms.retain(|_| rng.u8(..4) > 0);
        terms.extend(
            (0..products).map(|_| (rng.i32(-9..=9), [(); 2].map(|()| rng.usize(..unknowns)))),
        );
        Self(terms)
    }

    /// Exact, since the coordinates are small multiples of a quarter.
    fn at(&self, x: &[f64]) -> f64 {
        let at = |k: usize| x.get(k).copied().unwrap_or(1.0);
        self.0
            .iter()
            .map(|&(factor, [a, b])| f64::from(factor) * at(a) * at(b))
            .sum()
    }

    fn expr(&self, x: &[Expr]) -> Expr {
        let at = |k: usize| x.get(k).copied().unwrap_or(1.into());
        Expr::sum(
            self.0
                .iter()
                .map(|&(factor, [a, b])| Expr::from(factor) * at(a) * at(b)),
        )
    }
}

/// A model, and its feasible points with any real unknown at a multiple of a quarter.
fn random_model(rng: &mut Rng) -> Option<(Model, Vec<Vec<f64>>)> {
    let is_binary = rng.bool();
    let x: Vec<Expr> = (0..if is_binary { 7 } else { 4 })
        .map(|k| Expr::indexed("x", &[k]))
        .collect();
    let (mut domains, mut constraints, mut points) = (Vec::new(), Vec::new(), vec![Vec::new()]);
    for (k, &unknown) in x.iter().enumerate() {
        let lo = if is_binary { 0 } else { rng.i32(-2..=1) };
        let hi = lo + if is_binary { 1 } else { rng.i32(1..=3) };
        let parts = if k == 0 && rng.bool() { 4 } else { 1 };
        domains.push(Domain::new(unknown, lo, hi));
        constraints.extend((parts == 1).then(|| Constraint::integer(unknown)));
        let values = (lo * parts..=hi * parts).map(|n| f64::from(n) / f64::from(parts));
        points = values
            .flat_map(|value| {
                points
                    .iter()
                    .map(move |point| [&point[..], &[value]].concat())
            })
            .collect();
    }
    for _ in 0..rng.usize(..4) {
        let products = usize::from(rng.u8(..4) == 0);
        let side = Quadratic::random(rng, x.len(), products);
        let bound = side.at(rng.choice(&points)?) + [0.0, 0.0, 0.5][rng.usize(..3)];
        constraints.push(
            side.expr(&x)
                .at_most(Expr::rational(Rational::from_f64(bound)?)),
        );
        points.retain(|point| side.at(point) <= bound);
    }
    let products = rng.usize(..3) * x.len() * x.len() / 2;
    let objective = Quadratic::random(rng, x.len(), products).expr(&x);
    let discrete = Discrete::extract(&mut constraints, &mut domains).ok()?;
    Some((
        Model {
            objective,
            constraints,
            domains,
            discrete,
        },
        points,
    ))
}

#[test]
fn cuts_for_whole_numbers_lose_no_feasible_point() {
    let (mut rng, budget) = (Rng::with_seed(1), Budget::default());
    let (mut with_cycles, mut with_roundings) = (0, 0);
    for _ in 0..400 {
        let (model, points) = random_model(&mut rng).unwrap();
        let lifted = Lifted::new(&model, &[]);
        let mut propagator = Propagator::new(&lifted.system);
        let region = [model.outer_box(DOUBLE_BITS), vec![Interval::ENTIRE]].concat();
        propagator.load(&region).unwrap();
        lifted.propagate(&mut propagator).unwrap();
        let mut relaxation = Relaxation::new(&lifted, propagator.ranges()).unwrap();
        relaxation.restart(propagator.ranges());
        let bound = relaxation.bound(&mut propagator, &[], &budget).unwrap();
        let pool = relaxation.pool.as_ref().unwrap();
        with_cycles += usize::from(pool.cuts.iter().any(|cut| cut.owner == lifted.objective));
        with_roundings += usize::from(pool.cuts.iter().any(|cut| cut.owner == lifted.value));

        let (tape, mut slots) = (model.tape::<Interval>(DOUBLE_BITS), Vec::new());
        for point in &points {
            let mut x: Vec<Interval> = point.iter().map(|&x| Interval::point(x)).collect();
            x.extend(tape.output_values(&x).pop());
            lifted.system.tape().evaluate(&x, &mut slots);
            let holds = |cut: &&Cut| {
                let term = |&(column, a): &(usize, f64)| slots[lifted.columns[column]].scale(a);
                let sum: Interval = cut.entries.iter().map(term).sum();
                !sum.intersect(&cut.sides).is_empty()
            };
            let broken = pool.cuts.iter().find(|cut| !holds(cut));
            assert!(broken.is_none(), "{broken:?} of {model:?} at {point:?}");
            assert!(bound <= x[lifted.value].hi(), "{model:?} at {point:?}");
        }
    }
    assert!(
        with_cycles > 5 && with_roundings > 40,
        "{with_cycles} {with_roundings}"
    );
}
