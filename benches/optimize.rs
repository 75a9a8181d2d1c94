//! `minimize` on models of several kinds: boxes and time, on one thread and on all.

use surebox::{Budget, Constraint, Domain, Expr, OptimizeOptions, OptimumStatus, Unary, minimize};

struct Model {
    name: &'static str,
    objective: Expr,
    constraints: Vec<Constraint>,
    domains: Vec<Domain>,
}

fn family(name: &str, count: i64, lo: Expr, hi: Expr) -> (Vec<Expr>, Vec<Domain>) {
    let variables: Vec<Expr> = (1..=count).map(|i| Expr::indexed(name, &[i])).collect();
    let domains = variables.iter().map(|&x| Domain::new(x, lo, hi)).collect();
    (variables, domains)
}

/// Many local minima, each variable tied to the next.
fn ripples(count: usize) -> Model {
    let (x, domains) = family("x", count as i64, (-3).into(), 3.into());
    let ripple = |i: usize| (x[i] * x[(i + 1) % count] * 2).apply(Unary::Sin) * (x[i] + i as i64);
    Model {
        name: "coupled ripples",
        objective: Expr::sum((0..count).map(ripple)),
        constraints: Vec::new(),
        domains,
    }
}

/// An indefinite quadratic on the simplex.
fn simplex(count: usize) -> Model {
    let (x, domains) = family("x", count as i64, 0.into(), 1.into());
    let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
    let objective =
        Expr::sum(pairs.map(|(i, j)| x[i] * x[j] * ((7 * i * j + i + 3 * j) as i64 % 11 - 6)));
    Model {
        name: "quadratic on a simplex",
        objective,
        constraints: vec![Expr::sum(x).equals(1)],
        domains,
    }
}

/// Points in the unit square, as far apart as they can be.
fn spread(count: usize) -> Model {
    let ((x, across), (y, up)) = (
        family("x", count as i64, 0.into(), 1.into()),
        family("y", count as i64, 0.into(), 1.into()),
    );
    let gap = Expr::symbol("gap");
    let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
    let apart = pairs.map(|(i, j)| ((x[i] - x[j]).powi(2) + (y[i] - y[j]).powi(2)).at_least(gap));
    let ordered = x.windows(2).map(|pair| pair[0].at_most(pair[1]));
    let domains = [across, up, vec![Domain::new(gap, 0, 2)]].concat();
    Model {
        name: "spread points",
        objective: -gap,
        constraints: apart.chain(ordered).collect(),
        domains,
    }
}

/// The free energy of a mixture that may split into two phases.
fn phases() -> Model {
    let trace = Expr::from(1) / 1_000_000;
    let ((x, first), (y, second)) = (
        family("x", 3, trace, 1.into()),
        family("y", 3, trace, 1.into()),
    );
    let energy = |n: &[Expr]| {
        let total = Expr::sum(n.iter().copied());
        let mixing = Expr::sum(
            n.iter()
                .map(|&amount| amount * (amount / total).apply(Unary::Log)),
        );
        mixing + (n[0] * n[1] * 3 + n[1] * n[2] + n[0] * n[2] * 2) / total
    };
    let constraints = x
        .iter()
        .zip(&y)
        .map(|(&x, &y)| (x * 3 + y * 3).equals(1))
        .collect();
    Model {
        name: "two phases",
        objective: energy(&x) + energy(&y),
        constraints,
        domains: [first, second].concat(),
    }
}

fn main() {
    println!(
        "{:24}{:>14}{:>10}{:>12}{:>12}",
        "model", "minimum", "boxes", "1 thread", "all"
    );
    for model in [ripples(7), simplex(12), spread(7), phases()] {
        let [one, all] = [Budget::default().with_threads(1), Budget::default()].map(|budget| {
            let mut options = OptimizeOptions::default();
            options.budget = budget;
            minimize(
                model.objective,
                &model.constraints,
                &model.domains,
                &options,
            )
            .expect("valid domains")
        });
        assert_eq!([one.status, all.status], [OptimumStatus::Complete; 2]);
        println!(
            "{:24}{:14.6}{:10}{:10.3} s{:10.3} s",
            model.name,
            one.value().hi(),
            one.stats.boxes,
            one.stats.seconds,
            all.stats.seconds
        );
    }
}
