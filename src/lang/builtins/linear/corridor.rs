//! The picture of a fit: its measurements, and the corridor of all models that pass through them.

use crate::arith::{DOUBLE_BITS, Interval, Matrix};
use crate::formats::figure::{Figure, Marks};
use crate::lang::{Call, Result};
use crate::solvers::linear::{Entry, Model};

const SLICES: u16 = 200;
const MAX_DEGREE: i32 = 12;

/// The data of a fit, with the rows that it left out.
pub struct Sample {
    pub inputs: Matrix<Entry>,
    pub outputs: Vec<Entry>,
    pub outliers: Vec<usize>,
}

/// A column of `inputs`, and for every column the power of it that it is.
fn as_powers(inputs: &Matrix<Interval>) -> Option<(usize, Vec<i32>)> {
    (0..inputs.cols()).find_map(|base| {
        let is_power = |j: usize, n: i32| {
            (0..inputs.rows()).all(|i| {
                !inputs[(i, base)]
                    .powi(n)
                    .intersect(&inputs[(i, j)])
                    .is_empty()
            })
        };
        let powers = (0..inputs.cols()).map(|j| (0..=MAX_DEGREE).find(|&n| is_power(j, n)));
        let powers: Vec<i32> = powers.collect::<Option<_>>()?;
        (powers[base] == 1).then_some((base, powers))
    })
}

/// A polynomial is drawn over its input, and any other model row by row.
pub fn picture(call: &Call, sample: &Sample, model: &Model) -> Result<Figure> {
    let run = super::values::run(call)?;
    let predict = |row: &[Entry]| {
        Ok::<Interval, crate::lang::Error>(model.predict(row, &run)?.enclose(DOUBLE_BITS))
    };
    let inputs = sample
        .inputs
        .map(|entry| entry.enclose::<Interval>(DOUBLE_BITS));
    let (figure, places, corridor): (_, Vec<Interval>, Result<_>) = match as_powers(&inputs) {
        Some((base, powers)) => {
            let span = inputs
                .column(base)
                .iter()
                .fold(Interval::EMPTY, |all, x| all.hull(x));
            let edge =
                |k: u16| span.lo() + span.width() * (1.2 * f64::from(k) / f64::from(SLICES) - 0.1);
            let slice = |k: u16| {
                let x = Interval::new(edge(k), edge(k + 1));
                let row: Vec<Entry> = powers.iter().map(|&n| Entry::Double(x.powi(n))).collect();
                Ok([x, predict(&row)?])
            };
            (
                Figure::new(format!("column {}", base + 1), "y"),
                inputs.column(base),
                (0..SLICES).map(slice).collect(),
            )
        }
        None => {
            let places: Vec<Interval> = (1..=inputs.rows())
                .map(|i| Interval::point(i as f64))
                .collect();
            let bar = |i: usize| Ok([places[i].inflate(0.4), predict(sample.inputs.row(i))?]);
            let bars = (0..places.len()).map(bar).collect();
            (Figure::new("row", "y"), places, bars)
        }
    };
    let measured = |is_outlier: bool| {
        let rows = (0..places.len()).filter(|i| sample.outliers.contains(i) == is_outlier);
        Marks::Boxes(
            rows.map(|i| [places[i], sample.outputs[i].enclose(DOUBLE_BITS)])
                .collect(),
        )
    };
    Ok(figure
        .with("corridor", Marks::Area(corridor?))
        .with("measurements", measured(false))
        .with("outliers", measured(true)))
}
