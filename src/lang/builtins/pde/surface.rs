//! A proved solution of a partial differential equation, as a record and as a picture.

use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Stop;
use crate::formats::decimal::{Digits, parse_rational};
use crate::formats::figure::{Figure, Marks};
use crate::lang::{Call, Error, Record, Result, Value};
use crate::solvers::pde::{Approximation, PdeError};
use rug::Float;
use rug::float::Round;
use std::rc::Rc;

/// The cells along each side of a picture.
const PICTURE_CELLS: i32 = 48;

/// A proved solution of either kind.
#[derive(Clone)]
pub(super) struct Surface {
    pub unknown: Expr,
    pub domains: [Domain; 2],
    pub at: Rc<dyn Fn(Expr, Expr) -> std::result::Result<Interval, PdeError>>,
}

impl Surface {
    /// A heat map of the values at the centres of a grid's cells.
    fn picture(&self, error: &str) -> Result<Figure> {
        let [columns, rows] = self.domains.map(|domain| {
            let (lo, hi) = domain.lo.zip(domain.hi).expect("a finite rectangle");
            let place = |halves: i32| lo + (hi - lo) * halves / (2 * PICTURE_CELLS);
            let rounded = |halves: i32| place(halves).value::<Interval>(DOUBLE_BITS);
            let strip = |i: i32| (place(2 * i + 1), rounded(2 * i).hull(&rounded(2 * i + 2)));
            (0..PICTURE_CELLS).map(strip).collect::<Vec<_>>()
        });
        let mut cells = Vec::new();
        for &(x, across) in &columns {
            for &(y, up) in &rows {
                cells.push(([across, up], (self.at)(x, y).map_err(Error::new)?.mid()));
            }
        }
        let mut figure = Figure::new(self.domains[0].variable, self.domains[1].variable);
        figure.is_plane = true;
        let label = format!("{} at each cell's centre, ± {error}", self.unknown);
        Ok(figure.with(label, Marks::Heat(cells)))
    }
}

/// The fields that both results have.
pub(super) fn proved(
    call: &mut Call,
    surface: Surface,
    approximation: Approximation,
    stop: Option<Stop>,
) -> Result<Record> {
    let (at, error) = (surface.at.clone(), digits(approximation.error, Round::Up));
    Ok(Record::new()
        .with("status", call.status(stop))
        .with("proof", "unique")
        .with(
            "approximation",
            Value::settled(approximation.formula, call.bits())?,
        )
        .with("error", number(&error))
        .with_method("at(x, y)", move |call| {
            Ok(at(call.arg(0).constant()?, call.arg(1).constant()?)
                .map_err(Error::new)?
                .into())
        })
        .with_picture(move |_| surface.picture(&error)))
}

/// A bound with two digits.
pub(super) fn digits(bound: f64, round: Round) -> String {
    if bound.is_finite() {
        Digits::rounded(&Float::with_val(DOUBLE_BITS, bound), 2, round).to_string()
    } else {
        "inf".to_owned()
    }
}

pub(super) fn number(digits: &str) -> Value {
    parse_rational(digits).map_or(Value::Infinity { negative: false }, Value::from)
}
