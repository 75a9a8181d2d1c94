//! Boxes and time of `solve` and `minimize` on one thread. The counts of boxes are the same in every
//! run, so a change in them is a change in the search.

use surebox::{
    Budget, Constraint, Domain, Expr, OptimizeOptions, OptimumStatus, Proof, SolveOptions, Stats,
    Unary, minimize, solve,
};

type System = (Vec<Constraint>, Vec<Domain>);

/// `x[i]` for `i` from 1 to `n`, and zero beyond.
fn family(n: i64) -> impl Fn(i64) -> Expr + Copy {
    move |i| {
        if (1..=n).contains(&i) {
            Expr::indexed("x", &[i])
        } else {
            0.into()
        }
    }
}

fn system(n: i64, (lo, hi): (i64, i64), residual: impl Fn(i64) -> Expr) -> System {
    (1..=n)
        .map(|i| (residual(i).equals(0), Domain::new(family(n)(i), lo, hi)))
        .unzip()
}

fn broyden(n: i64) -> System {
    let x = family(n);
    system(n, (-100, 100), |i| {
        (x(i) * -2 + 3) * x(i) + 1 - x(i - 1) - x(i + 1) * 2
    })
}

fn bratu(n: i64) -> System {
    let x = family(n);
    system(n, (-1000, 20), |i| {
        x(i - 1) - x(i) * 2 + x(i + 1) + x(i).apply(Unary::Exp) / (n + 1).pow(2)
    })
}

fn katsura(n: i64) -> System {
    let u = |i: i64| family(n)(i.abs() + 1);
    system(n, (-1, 1), |m| {
        if m == n {
            Expr::sum((-n..=n).map(u)) - 1
        } else {
            Expr::sum((-n..=n).map(|i| u(i) * u(m - 1 - i))) - u(m - 1)
        }
    })
}

/// Tunnel diodes that share one resistor.
fn diodes(n: i64) -> System {
    let x = family(n);
    system(n, (-100, 100), |i| {
        (x(i).powi(3) * 25 - x(i).powi(2) * 105 + x(i) * 118) / 10 + Expr::sum((1..=n).map(x)) - i
    })
}

/// The equilibria of a ring of pendulums, each pulled by its neighbours.
fn pendulums(n: i64) -> System {
    let x = |i: i64| family(n)((i - 1).rem_euclid(n) + 1);
    let pull = |i: i64, j: i64| (x(j) - x(i)).apply(Unary::Sin);
    system(n, (-3, 3), |i| {
        pull(i, i - 1) + pull(i, i + 1) - x(i).apply(Unary::Sin) / 2 + Expr::from(i) / 40
    })
}

fn report(name: &str, answer: String, stats: Stats) {
    println!(
        "{name:24}{answer:>22}{:10} boxes{:10.1} ms",
        stats.boxes,
        1e3 * stats.seconds
    );
}

fn time_roots(name: &str, (constraints, domains): System) {
    let mut options = SolveOptions::default();
    (options.budget, options.groebner) = (Budget::default().with_threads(1), Some(false));
    let found = solve(&constraints, &domains, &options).expect("a well-formed system");
    assert!(
        found.stop.is_none() && found.roots.iter().all(|root| root.proof == Proof::Unique),
        "{name}"
    );
    report(name, format!("{} roots", found.roots.len()), found.stats);
}

fn time_minimum(name: &str, objective: Expr, (constraints, domains): System) {
    let mut options = OptimizeOptions::default();
    options.budget = Budget::default().with_threads(1);
    let found =
        minimize(objective, &constraints, &domains, &options).expect("a well-formed problem");
    assert_eq!(found.status, OptimumStatus::Complete, "{name}");
    report(
        name,
        format!("minimum {:.6}", found.value().mid()),
        found.stats,
    );
}

fn main() {
    time_roots("Broyden 100", broyden(100));
    time_roots("Broyden 1000", broyden(1000));
    time_roots("Bratu 60", bratu(60));
    time_roots("Katsura, 8 unknowns", katsura(8));
    time_roots("30 diodes", diodes(30));
    time_roots("5 pendulums", pendulums(5));

    let x = family(8);
    let cube = |lo: i64, hi: i64| (1..=8).map(|i| Domain::new(x(i), lo, hi)).collect();
    let valley =
        Expr::sum((1..8).map(|i| (x(i + 1) - x(i).powi(2)).powi(2) * 100 + (x(i) - 1).powi(2)));
    time_minimum("Rosenbrock 8", valley, (Vec::new(), cube(-30, 30)));
    let saddle =
        Expr::sum((1..=8).map(|i| (x(i) * x(i % 8 + 1) * (i % 3 - 1) + x(i) / i) * (i + 2)));
    let on_sphere = vec![Expr::sum((1..=8).map(|i| x(i).powi(2))).equals(4)];
    time_minimum("quadratic on a sphere", saddle, (on_sphere, cube(-2, 2)));
}
