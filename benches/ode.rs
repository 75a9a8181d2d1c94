//! `ode` on one thread, beside CAPD (order 20, `C0HORect2Set`) where `capd-config` is on the PATH.

use std::process::Command;
use std::time::Instant;
use surebox::internal::{Enclosure, InitialValueProblem, OdeOptions, Scalar, solve_ode};
use surebox::{Budget, Domain, Expr, Unary};

const DRIVER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/capd_ode");

struct Model {
    name: &'static str,
    rates: Vec<Expr>,
    /// The same rates, as CAPD reads them.
    field: &'static str,
    /// The decimal ends of each initial value.
    initial: Vec<[&'static str; 2]>,
    end: &'static str,
}

fn states() -> [Expr; 8] {
    ["a", "b", "c", "d", "f", "g", "h", "k"].map(Expr::symbol)
}

fn decimal(text: &str) -> Expr {
    let places = text.split_once('.').map_or(0, |parts| parts.1.len());
    Expr::from(text.replace('.', "").parse::<i64>().expect("a decimal")) / 10i64.pow(places as u32)
}

fn models() -> [Model; 4] {
    let [a, b, c, d, f, g, h, k] = states();
    let points =
        |values: &[&'static str]| values.iter().map(|&value| [value; 2]).collect::<Vec<_>>();
    let cube = (a.powi(2) + b.powi(2)).apply(Unary::Sqrt).powi(3);
    let binding = g * k * 280 - h * 181 / 100;
    [
        Model {
            name: "Lorenz",
            rates: vec![(b - a) * 10, a * (-c + 28) - b, a * b - c * 8 / 3],
            field: "var:a,b,c;fun:10*(b-a),a*(28-c)-b,a*b-(8/3)*c;",
            initial: points(&["15", "15", "36"]),
            end: "10",
        },
        Model {
            name: "van der Pol",
            rates: vec![b, (-a.powi(2) + 1) * b - a],
            field: "var:a,b;fun:b,(1-a^2)*b-a;",
            initial: points(&["1", "0.5"]),
            end: "10",
        },
        Model {
            name: "Kepler",
            rates: vec![c, d, -a / cube, -b / cube],
            field: "var:a,b,c,d;fun:c,d,-a*(a^2+b^2)^(-1.5),-b*(a^2+b^2)^(-1.5);",
            initial: points(&["0.5", "0", "0", "1.75"]),
            end: "60",
        },
        Model {
            name: "stiff plant",
            rates: vec![
                (a * -171 + b * 43 + c * 832) / 100 + decimal("0.0007"),
                (a * 171 - b * 875) / 100,
                (c * -10030 + d * 430 + f * 35) / 1000,
                (b * 832 + c * 171 - d * 112) / 100,
                (f * -1745 + g * 430 + h * 430) / 1000,
                g * k * -280 + (d * 69 + f * 171 - g * 43 + h * 69) / 100,
                binding,
                -binding,
            ],
            field: "var:a,b,c,d,f,g,h,k;fun:(43/100)*b-(171/100)*a+(832/100)*c+7/10000,(171/100)*a-(875/100)*b,\
                (43/100)*d-(1003/100)*c+(35/1000)*f,(832/100)*b+(171/100)*c-(112/100)*d,\
                (43/100)*g-(1745/1000)*f+(43/100)*h,(69/100)*d-280*g*k+(171/100)*f-(43/100)*g+(69/100)*h,\
                280*g*k-(181/100)*h,(181/100)*h-280*g*k;",
            initial: [
                vec![["0.999999", "1.000001"]],
                points(&["0"; 6]),
                points(&["0.0057"]),
            ]
            .concat(),
            end: "321.8122",
        },
    ]
}

/// The least time in seconds, then the width of each final state.
fn ours(model: &Model) -> Vec<f64> {
    let domain = |(i, [lo, hi]): (usize, &[&str; 2])| {
        Domain::new(Expr::indexed("p", &[i as i64]), decimal(lo), decimal(hi))
    };
    let problem = InitialValueProblem {
        time: Expr::symbol("t"),
        states: states()[..model.rates.len()].to_vec(),
        rates: model.rates.clone(),
        start: 0.into(),
        initial: (0..model.rates.len())
            .map(|i| Expr::indexed("p", &[i as i64]))
            .collect(),
        parameters: model.initial.iter().enumerate().map(domain).collect(),
    };
    let (budget, first) = (Budget::default().with_threads(1), Instant::now());
    let mut least = f64::INFINITY;
    loop {
        let before = Instant::now();
        let solution = solve_ode(
            &problem,
            0.into(),
            decimal(model.end),
            &OdeOptions::default(),
            &budget,
        )
        .expect("a valid problem");
        least = least.min(before.elapsed().as_secs_f64());
        assert_eq!(solution.halt(), None);
        if first.elapsed().as_secs() >= 1 {
            let widths = solution
                .final_states()
                .iter()
                .map(|side| side.sub(side).to_f64s().1);
            return [least].into_iter().chain(widths).collect();
        }
    }
}

fn compile_driver() -> bool {
    let script = format!(
        "flags=$(capd-config --cflags --libs) && c++ -O2 benches/peers/capd_ode.cpp $flags -o '{DRIVER}'"
    );
    std::path::Path::new(DRIVER).exists()
        || Command::new("sh")
            .args(["-c", &script])
            .output()
            .is_ok_and(|output| output.status.success())
}

/// [`ours`] for CAPD.
fn theirs(model: &Model) -> Option<Vec<f64>> {
    let output = Command::new(DRIVER)
        .args([model.field, model.end])
        .args(model.initial.concat())
        .output()
        .ok()?;
    let numbers = String::from_utf8_lossy(&output.stdout)
        .split(' ')
        .map(|word| word.parse().ok())
        .collect();
    output.status.success().then_some(numbers)?
}

fn main() {
    if !compile_driver() {
        println!("CAPD was not found, so only surebox is timed.");
    }
    let greatest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
    let mut speedups = Vec::new();
    for model in models() {
        let ours = ours(&model);
        print!(
            "{:<12} {:>9.3} ms, width {:.2e}",
            model.name,
            1e3 * ours[0],
            greatest(&mut ours[1..].iter().copied())
        );
        if let Some(theirs) = theirs(&model) {
            speedups.push(theirs[0] / ours[0]);
            print!(
                " | CAPD {:>9.3} ms, width {:.2e} | {:.1} times as fast, each state at most {:.3} times as wide",
                1e3 * theirs[0],
                greatest(&mut theirs[1..].iter().copied()),
                theirs[0] / ours[0],
                greatest(
                    &mut ours[1..]
                        .iter()
                        .zip(&theirs[1..])
                        .map(|(ours, theirs)| ours / theirs)
                ),
            );
        }
        println!();
    }
    if !speedups.is_empty() {
        println!(
            "geometric mean: {:.1} times as fast",
            speedups
                .iter()
                .product::<f64>()
                .powf(1.0 / speedups.len() as f64)
        );
    }
}
