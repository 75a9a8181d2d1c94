//! From the segments of a whole file to a problem.

use super::segments::{Bounds, Row, Segments};
use super::{Model, Result};
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::Binary;
use rug::Rational;
use rustc_hash::FxHashMap;

impl Row {
    fn body(&self) -> Expr {
        let linear = self.linear.iter().flatten().cloned();
        Expr::linear(
            Rational::new(),
            linear.chain(self.nonlinear.map(|part| (1.into(), part))),
        )
    }
}

fn within(body: Expr, bounds: Bounds) -> impl Iterator<Item = Constraint> {
    let constraints = match bounds {
        [Some(lo), Some(hi)] if lo == hi => [Some(body.equals(lo)), None],
        [lo, hi] => [
            lo.map(|lo| body.at_least(lo)),
            hi.map(|hi| body.at_most(hi)),
        ],
    };
    constraints.into_iter().flatten()
}

impl Segments<'_> {
    pub fn into_model(mut self) -> Result<Model> {
        self.check_complete()?;
        let symbols: Vec<Expr> = self.variables[..self.header.variables]
            .iter()
            .flatten()
            .copied()
            .collect();
        let rows = self.constraints.iter().zip(self.ranges.iter().flatten());
        let mut constraints: Vec<_> = rows
            .flat_map(|(row, &range)| within(row.body(), range))
            .collect();
        constraints.extend(
            self.logical_constraints
                .iter()
                .flatten()
                .map(|test| test.constraint()),
        );
        let integers = self
            .header
            .integers(|| self.nonlinear_variables(&symbols))?;
        let mut domains = Vec::new();
        for (index, (&symbol, &[mut lo, mut hi])) in
            symbols.iter().zip(self.bounds.iter().flatten()).enumerate()
        {
            if integers.iter().any(|range| range.contains(&index)) {
                constraints.push(Constraint::integer(symbol));
            }
            if integers[0].contains(&index) {
                let tightened = |bound: Option<Expr>, pick, limit: Expr| {
                    Some(bound.map_or(limit, |bound| bound.apply_binary(pick, limit)))
                };
                (lo, hi) = (
                    tightened(lo, Binary::Max, 0.into()),
                    tightened(hi, Binary::Min, 1.into()),
                );
            }
            // A domain cannot be empty, but a model with such bounds is just infeasible.
            if let (Some(above), Some(below)) = (lo, hi)
                && above.as_rational() > below.as_rational()
            {
                constraints.push(symbol.at_most(below));
                hi = lo;
            }
            domains.push(Domain::with_ends(symbol, lo, hi));
        }
        if self.objectives.len() > 1 {
            let first = self.names.row(
                "objective",
                self.header.constraints + self.header.logical_constraints,
            );
            self.warnings.push(format!(
                "of the model's {} objectives only the first counts, {first}",
                self.objectives.len()
            ));
        }
        let start = symbols.into_iter().zip(self.start);
        Ok(Model {
            domains,
            constraints,
            objective: self
                .objectives
                .first()
                .map(|(sense, row)| (*sense, row.body())),
            start: start
                .filter_map(|(symbol, value)| Some((symbol, value?)))
                .collect(),
            warnings: self.warnings,
            reply: self.header.reply,
        })
    }

    fn objective_rows(&self) -> impl Iterator<Item = &Row> {
        self.objectives.iter().map(|objective| &objective.1)
    }

    /// Everything that the header promises must have come, or else the file was cut between segments.
    fn check_complete(&self) -> Result<()> {
        let header = &self.header;
        let rows = self
            .constraints
            .iter()
            .map(|row| (row.nonlinear.is_some(), "constraint"));
        let rows = rows.chain(
            self.logical_constraints
                .iter()
                .map(|test| (test.is_some(), "constraint")),
        );
        let rows = rows.chain(
            self.objective_rows()
                .map(|row| (row.nonlinear.is_some(), "objective")),
        );
        if let Some((index, (_, kind))) = rows.enumerate().find(|(_, row)| !row.0) {
            return Err(self.input.cut_short(&format!(
                "{} has no expression",
                self.names.row(kind, index)
            )));
        } else if self.ranges.is_none() && header.constraints > 0 {
            return Err(self
                .input
                .cut_short("the bounds of the constraints, the segment `r`, are missing"));
        } else if self.bounds.is_none() && header.variables > 0 {
            return Err(self
                .input
                .cut_short("the bounds of the variables, the segment `b`, are missing"));
        }
        let terms = |row: &Row| row.linear.as_ref().map_or(0, Vec::len);
        let found: [usize; 2] = [
            self.constraints.iter().map(terms).sum(),
            self.objective_rows().map(terms).sum(),
        ];
        for ((found, promised), key) in found.into_iter().zip(header.nonzeros).zip(['J', 'G']) {
            let counts =
                format!("the `{key}` segments have {found} terms, but the header gives {promised}");
            if found < promised {
                return Err(self.input.cut_short(&counts));
            } else if found > promised {
                return Err(self.input.fault(counts));
            }
        }
        Ok(())
    }

    /// The numbers of the variables in the nonlinear parts of the constraints, and of the objectives.
    fn nonlinear_variables(&self, symbols: &[Expr]) -> [Vec<usize>; 2] {
        let numbers: FxHashMap<Expr, usize> = symbols.iter().copied().zip(0..).collect();
        let parts: [Vec<Expr>; 2] = [
            self.constraints
                .iter()
                .filter_map(|row| row.nonlinear)
                .collect(),
            self.objective_rows()
                .filter_map(|row| row.nonlinear)
                .collect(),
        ];
        parts.map(|parts| {
            Expr::symbols(&parts)
                .iter()
                .map(|symbol| numbers[symbol])
                .collect()
        })
    }
}
