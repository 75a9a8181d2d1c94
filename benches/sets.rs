//! `pave` on one thread: Herrero's two examples and three others, each at two tolerances.

use std::time::Instant;
use surebox::{Budget, Domain, Expr, Predicate, Unary, pave};

struct Case {
    name: &'static str,
    predicate: Predicate,
    domains: [Domain; 2],
}

type Quantifier = fn(Vec<Domain>, Box<Predicate>) -> Predicate;

fn tenths(count: i32) -> Expr {
    Expr::from(count) / 10
}

fn cases() -> [Case; 5] {
    let [x, y, t] = ["x", "y", "t"].map(Expr::symbol);
    let decay = |name, quantifier: Quantifier| {
        let value = x * (-y * t).apply(Unary::Exp);
        let measured = |[from, to, lo, hi]: [i32; 4]| {
            let band = [value.at_least(tenths(lo)), value.at_most(tenths(hi))];
            quantifier(
                vec![Domain::new(t, tenths(from), tenths(to))],
                Box::new(band.into_iter().collect()),
            )
        };
        Case {
            name,
            predicate: Predicate::All([[20, 30, 13, 33], [35, 40, 3, 23]].map(measured).into()),
            domains: [Domain::new(x, -1, 4), Domain::new(y, -1, 1)],
        }
    };
    let plain = |name, predicate| Case {
        name,
        predicate,
        domains: [x, y].map(|v| Domain::new(v, -2, 2)),
    };
    let positive = Predicate::Holds((t * t + x * t + y).at_least(0));
    let waves = ((x * x + y * y) * 3)
        .apply(Unary::Sin)
        .at_least((x * y * 3).apply(Unary::Cos));
    [
        decay("Herrero, exists", Predicate::Exists),
        decay("Herrero, for all", Predicate::ForAll),
        plain(
            "parabola, for all",
            Predicate::ForAll(vec![Domain::new(t, -2, 2)], positive.into()),
        ),
        plain("disc", Predicate::Holds((x * x + y * y).at_most(1))),
        plain("waves", Predicate::Holds(waves)),
    ]
}

/// The least of five times in milliseconds, and the boxes kept, which are nearly all the memory.
fn measure(case: &Case, tol: f64) -> (f64, usize) {
    let budget = Budget::default().with_threads(1);
    let runs = (0..5).map(|_| {
        let start = Instant::now();
        let paving = pave(&case.predicate, &case.domains, Some(tol), &budget).expect("a paving");
        (
            start.elapsed().as_secs_f64() * 1e3,
            paving.inner.len() + paving.boundary.len(),
        )
    });
    runs.min_by(|a, b| a.0.total_cmp(&b.0)).expect("five runs")
}

fn main() {
    println!(
        "{:18} {:>22} {:>22} {:>16}",
        "", "tol 0.05", "tol 0.005", "ratio"
    );
    for case in cases() {
        let [(coarse, few), (fine, many)] = [0.05, 0.005].map(|tol| measure(&case, tol));
        println!(
            "{:18} {coarse:7.2} ms {few:5} boxes {fine:7.2} ms {many:5} boxes {:5.1} time {:4.1} boxes",
            case.name,
            fine / coarse,
            many as f64 / few as f64
        );
    }
}
