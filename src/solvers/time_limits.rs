//! Time limits, tested on a clock that ticks once for each look at the budget.

use super::linear::{Entry, LinearOptions, Run, linsolve, svd};
use super::ode::{InitialValueProblem, OdeOptions, solve_ode};
use super::optimize::{OptimizeOptions, minimize};
use super::pde::{EllipticProblem, PdeOptions, solve_elliptic};
use super::quadrature::{IntegralOptions, integrate};
use crate::algebra::{Domain, Expr};
use crate::arith::{Interval, Matrix, Unary};
use crate::budget::{Budget, Stop, threads};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// How often a solver may look at a budget that has run out, as its loops unwind.
const UNWINDING: i64 = 60;

/// A budget that runs out after `ticks` looks, and how many of those are left.
fn clock(ticks: i64) -> (Budget, Arc<AtomicI64>) {
    let (mut budget, left) = (
        Budget::default().with_threads(1),
        Arc::new(AtomicI64::new(ticks)),
    );
    budget.checks_left = Some(left.clone());
    (budget, left)
}

/// `work` looks at its budget at least so many times, and ends soon wherever that runs out.
#[track_caller]
fn heeds_its_budget(least_looks: i64, work: impl Fn(&Budget)) {
    let looks = |ticks| {
        let (budget, left) = clock(ticks);
        work(&budget);
        ticks - left.load(Relaxed)
    };
    let all = looks(i64::MAX);
    assert!(all >= least_looks, "only {all} looks");
    for ticks in (0..4).map(|quarter| all * quarter / 4) {
        let late = looks(ticks) - ticks;
        assert!(late <= UNWINDING, "{late} looks after {ticks} of {all}");
    }
}

#[test]
fn an_optimum_with_many_constraints() {
    let x: Vec<Expr> = (0..17).map(|i| Expr::indexed("x", &[i])).collect();
    let domains: Vec<Domain> = x.iter().map(|&x| Domain::new(x, -20, 20)).collect();
    let pairs = (0..x.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let apart: Vec<_> = pairs
        .map(|(i, j)| (x[i] - x[j]).powi(2).at_least(1))
        .collect();
    heeds_its_budget(40, |budget| {
        let options = OptimizeOptions {
            budget: budget.clone().with_max_boxes(1),
            ..OptimizeOptions::default()
        };
        minimize(Expr::sum(x.clone()), &apart, &domains, &options).unwrap();
    });
}

#[test]
fn an_optimum_to_many_digits() {
    let x = Expr::symbol("x");
    heeds_its_budget(10, |budget| {
        let options = OptimizeOptions {
            budget: budget.clone(),
            digits: Some(3000),
            ..OptimizeOptions::default()
        };
        minimize(
            x.apply(Unary::Cos) + x / 10,
            &[],
            &[Domain::new(x, 0, 5)],
            &options,
        )
        .unwrap();
    });
}

#[test]
fn integrals_and_differential_equations() {
    let [t, x, y, u] = ["t", "x", "y", "u"].map(Expr::symbol);
    heeds_its_budget(20, |budget| {
        let f = x.apply(Unary::Exp).apply(Unary::Sin) / 1_000_000;
        integrate(
            f,
            &Domain::new(x, 0, 7),
            &IntegralOptions::default(),
            budget,
        )
        .unwrap();
    });
    let spring = InitialValueProblem {
        time: t,
        states: vec![x, y],
        rates: vec![y, -x],
        start: 0.into(),
        initial: vec![1.into(), 0.into()],
        parameters: Vec::new(),
    };
    heeds_its_budget(20, |budget| {
        solve_ode(&spring, 0.into(), 60.into(), &OdeOptions::default(), budget).unwrap();
    });
    let membrane = EllipticProblem {
        unknown: u,
        domains: [x, y].map(|side| Domain::new(side, 0, 1)),
        diffusion: [1.into(); 2],
        source: u * 60 + 1,
        guess: 0.into(),
    };
    heeds_its_budget(20, |budget| {
        let options = PdeOptions {
            order: Some(12),
            budget: budget.clone(),
            ..PdeOptions::default()
        };
        drop(solve_elliptic(&membrane, &options));
    });
}

#[test]
fn dense_linear_algebra() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut matrix = |n| {
        let entries = (0..n * n).map(|_| Entry::from(Interval::point(random.f64()).inflate(1e-14)));
        Matrix::new(n, n, entries.collect())
    };
    let (large, small) = (matrix(100), matrix(20));
    heeds_its_budget(3, |budget| {
        drop(linsolve(
            &large,
            &large.column(0),
            &LinearOptions::default(),
            budget,
        ));
    });
    heeds_its_budget(3, |budget| drop(svd(&small, &Run::new(budget, 53))));
}

#[test]
fn a_factorisation_that_outlasts_the_budget_is_left_behind() {
    let (_never, blocked) = std::sync::mpsc::channel::<()>();
    let outcome = threads::abandonable(&clock(2).0, 1000, move || blocked.recv());
    assert_eq!(outcome, Err(Stop::Timeout));
    assert_eq!(threads::abandonable(&Budget::default(), 1000, || 7), Ok(7));
}
