use super::*;
use rug::Rational;

const INF: f64 = f64::INFINITY;

/// A small program with coefficients that binary64 does not multiply exactly.
struct Random {
    bounds: Vec<(f64, f64)>,
    rows: Vec<(Vec<f64>, f64, f64)>,
    objective: Vec<f64>,
}

fn exact(x: f64) -> Rational {
    Rational::from_f64(x).unwrap()
}

fn exact_dot(form: &[f64], point: &[Rational]) -> Rational {
    form.iter().zip(point).map(|(&a, x)| exact(a) * x).sum()
}

impl Random {
    fn new(rng: &mut fastrand::Rng) -> Self {
        let columns = rng.usize(1..=3);
        let mut number = || f64::from(rng.i32(-9..=9)) / 7.0;
        let bounds = (0..columns)
            .map(|_| (number() - 1.0, number().abs() * 3.0))
            .map(|(lo, width)| (lo, lo + width))
            .collect();
        let objective = (0..columns).map(|_| number()).collect();
        let rows = (0..3)
            .map(|_| {
                let (form, side) = ((0..columns).map(|_| number()).collect(), number());
                match number() {
                    kind if kind < -0.9 => (form, side, side),
                    kind if kind < 0.0 => (form, side - 1.0, INF),
                    kind if kind < 0.9 => (form, -INF, side + 1.0),
                    _ => (form, side - 1.0, side + 1.0),
                }
            })
            .collect();
        Self {
            bounds,
            rows,
            objective,
        }
    }

    /// Loads the program, solving between rows so that later ones arrive as cuts.
    fn load(&self, lp: &mut Lp, as_cuts: bool) {
        lp.reset(self.bounds.iter().copied());
        lp.set_objective(self.objective.iter().copied().enumerate());
        for (form, lo, hi) in &self.rows {
            if as_cuts {
                lp.solve();
            }
            lp.add_row(form.iter().copied().enumerate(), *lo, *hi);
        }
    }

    /// Every vertex, in exact arithmetic.
    fn vertices(&self) -> Vec<Vec<Rational>> {
        let n = self.bounds.len();
        let mut ranges = self.rows.clone();
        for (column, &(lo, hi)) in self.bounds.iter().enumerate() {
            ranges.push(((0..n).map(|j| f64::from(j == column)).collect(), lo, hi));
        }
        let planes: Vec<Vec<Rational>> = (ranges.iter())
            .flat_map(|(form, lo, hi)| [(form, *lo), (form, *hi)])
            .filter(|(_, side)| side.is_finite())
            .map(|(form, side)| form.iter().copied().chain([side]).map(exact).collect())
            .collect();
        let feasible = |point: &Vec<Rational>| {
            (ranges.iter()).all(|(form, lo, hi)| {
                let value = exact_dot(form, point);
                value >= *lo && value <= *hi
            })
        };
        (0u32..1 << planes.len())
            .filter(|subset| subset.count_ones() as usize == n)
            .filter_map(|subset| {
                let chosen = (0..planes.len()).filter(|i| subset >> i & 1 == 1);
                meeting_point(chosen.map(|i| planes[i].clone()).collect())
            })
            .filter(feasible)
            .collect()
    }
}

fn meeting_point(mut planes: Vec<Vec<Rational>>) -> Option<Vec<Rational>> {
    let n = planes.len();
    for k in 0..n {
        let found = (k..n).find(|&i| planes[i][k] != 0)?;
        planes.swap(k, found);
        let pivot: Vec<Rational> = (planes[k].iter().map(|a| a.clone() / &planes[k][k])).collect();
        for plane in &mut planes {
            let factor = plane[k].clone();
            for (entry, term) in plane.iter_mut().zip(&pivot) {
                *entry -= factor.clone() * term;
            }
        }
        planes[k] = pivot;
    }
    planes.into_iter().map(|mut plane| plane.pop()).collect()
}

#[test]
fn safe_bounds_hold_and_are_tight_against_exact_vertices() {
    let (mut rng, mut lp) = (fastrand::Rng::with_seed(1), Lp::default());
    let (mut infeasible, mut refuted) = (0, 0);
    for round in 0..400 {
        let program = Random::new(&mut rng);
        let vertices = program.vertices();
        program.load(&mut lp, round % 2 == 0);
        lp.solve();
        let values = vertices.iter().map(|x| exact_dot(&program.objective, x));
        let Some(minimum) = values.min() else {
            infeasible += 1;
            refuted += usize::from(lp.proved_minimum().is_err());
            continue;
        };
        let bound = lp.proved_minimum().unwrap();
        assert!(minimum >= bound && minimum < bound + 1e-8, "round {round}");
        assert!((lp.objective_value() - bound).abs() < 1e-8);
        lp.tighten(0..program.bounds.len()).unwrap();
        for (column, (old_lo, old_hi)) in program.bounds.iter().enumerate() {
            let ((lo, hi), slack) = (lp.bounds(column), 0.011 * (old_hi - old_lo) + 1e-8);
            assert!(vertices.iter().all(|x| x[column] >= lo && x[column] <= hi));
            assert!(vertices.iter().any(|x| x[column] <= lo + slack));
            assert!(vertices.iter().any(|x| x[column] >= hi - slack));
        }
    }
    assert!(infeasible > 50 && refuted * 100 >= infeasible * 95);
}

#[test]
fn noise_in_the_multipliers_loses_no_point() {
    let (mut rng, mut lp) = (fastrand::Rng::with_seed(2), Lp::default());
    for _ in 0..400 {
        let program = Random::new(&mut rng);
        program.load(&mut lp, false);
        lp.solve();
        for multiplier in &mut lp.multipliers {
            let noise = [0.0, 1e-16, 1e-9, 1.0, 1e308, 1e-320, INF, f64::NAN][rng.usize(..8)];
            *multiplier += noise * (rng.f64() - 0.5);
        }
        lp.outcome = [Outcome::Optimal, Outcome::Infeasible][rng.usize(..2)];
        for vertex in program.vertices() {
            let (value, mut lp) = (exact_dot(&program.objective, &vertex), lp.clone());
            assert!(value >= lp.proved_minimum().unwrap());
            lp.narrow_by_duals(value.to_f64().next_up()).unwrap();
            for (column, x) in vertex.iter().enumerate() {
                assert!(*x >= lp.bounds(column).0 && *x <= lp.bounds(column).1);
            }
        }
    }
}

#[test]
fn larger_programs_close_the_duality_gap() {
    let (mut rng, mut lp) = (fastrand::Rng::with_seed(3), Lp::default());
    for _ in 0..50 {
        let (rows, columns) = (rng.usize(4..40), rng.usize(20..120));
        lp.reset((0..columns).map(|_| (-1.0, 1.0)));
        for _ in 0..rows {
            let form: Vec<_> = (0..8)
                .map(|_| (rng.usize(..columns), f64::from(rng.i32(-3..=3))))
                .collect();
            lp.add_row(form, 0.0, f64::from(rng.i32(0..2)));
        }
        for _ in 0..3 {
            lp.set_objective((0..columns).map(|j| (j, f64::from(rng.i32(-1..=1)))));
            assert_eq!(lp.solve(), Outcome::Optimal);
            assert!((lp.objective_value() - lp.proved_minimum().unwrap()).abs() < 1e-7);
        }
    }
}

#[test]
fn infinite_bounds_and_bad_rows() {
    let mut lp = Lp::default();
    lp.reset([(-INF, INF), (0.0, INF)]);
    lp.add_row([(0, f64::NAN)], 1.0, 1.0);
    lp.add_row([(0, 1.0), (1, 1.0)], 2.0, INF);
    lp.set_objective([(0, 1.0)]);
    assert_eq!(lp.solve(), Outcome::Unbounded);
    assert_eq!(lp.proved_minimum(), Ok(-INF));
    lp.add_row([(0, 1.0), (1, -1.0)], 0.0, INF);
    assert_eq!(lp.solve(), Outcome::Optimal);
    assert_eq!((lp.value(0), lp.value(1)), (1.0, 1.0));
    assert_eq!(lp.multipliers(), [0.0, 0.5, 0.5]);
}

#[test]
fn duals_narrow_a_costly_column() {
    let mut lp = Lp::default();
    lp.reset([(0.0, 10.0), (0.0, 10.0)]);
    lp.add_row([(0, 1.0), (1, 1.0)], 1.0, INF);
    lp.set_objective([(0, 1.0), (1, 3.0)]);
    lp.solve();
    lp.narrow_by_duals(2.0).unwrap();
    assert!((0.5..0.5001).contains(&lp.bounds(1).1));
    assert_eq!(lp.narrow_by_duals(0.9), Err(Infeasible(())));
}
