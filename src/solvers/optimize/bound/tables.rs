//! Nonserial dynamic programming, for whole variables of which each meets few others.
//!
//! Each term of the objective, and each constraint, becomes a table of lower bounds over its own
//! variables. The minimum of a sum over one variable involves only the tables that read it, so they are
//! replaced by one table of that minimum. Sums are rounded down, and the last is a bound of the whole.

use crate::algebra::{Expr, Relation, terms_of};
use crate::arith::round::add_down;
use crate::arith::{DOUBLE_BITS, Interval, Scalar};
use crate::forms::Tape;
use crate::search::Grid;
use crate::search::tuning::whole_numbers::MAX_TABLE_WORK;
use crate::solvers::optimize::prepare::Model;
use std::collections::BTreeSet;

/// What making an entry from an expression counts for in the work.
const EVALUATION_WORK: usize = 50;

/// An entry for each choice of values of `scope`, whose first variable changes fastest. It is infinite
/// where no point is feasible.
struct Table {
    scope: Vec<usize>,
    entries: Vec<f64>,
}

/// How many values each variable has. A choice gives each one's distance from its least value.
struct Counts(Vec<usize>);

impl Counts {
    fn size(&self, scope: impl IntoIterator<Item = usize>) -> usize {
        scope
            .into_iter()
            .fold(1, |size, k| size.saturating_mul(self.0[k]))
    }

    fn table(&self, scope: Vec<usize>, mut entry: impl FnMut(&mut [usize]) -> f64) -> Table {
        let mut choice = vec![0; self.0.len()];
        let next = |_| {
            let value = entry(&mut choice);
            for &k in &scope {
                choice[k] = (choice[k] + 1) % self.0[k];
                if choice[k] > 0 {
                    break;
                }
            }
            value
        };
        let entries = (0..self.size(scope.iter().copied())).map(next).collect();
        Table { scope, entries }
    }

    /// The least sum of `tables` over the values of `variable`, which is left at the best.
    fn minimize(&self, tables: &[Table], variable: usize, choice: &mut [usize]) -> f64 {
        let mut best = (f64::INFINITY, 0);
        for value in 0..self.0[variable] {
            choice[variable] = value;
            let index = |table: &Table| {
                table
                    .scope
                    .iter()
                    .rfold(0, |index, &k| index * self.0[k] + choice[k])
            };
            let sum = sum_down(tables.iter().map(|table| table.entries[index(table)]));
            best = if sum < best.0 { (sum, value) } else { best };
        }
        choice[variable] = best.1;
        best.0
    }

    /// An order that always takes the variable with the smallest table next, and the scopes of those
    /// tables, unless that is too much work.
    fn order(&self, scopes: &[Vec<usize>]) -> Option<Vec<(usize, Vec<usize>)>> {
        let own = scopes.iter().map(|scope| {
            self.size(scope.iter().copied())
                .saturating_mul(EVALUATION_WORK)
        });
        let mut left = MAX_TABLE_WORK.checked_sub(own.fold(0, usize::saturating_add))?;
        let mut neighbours: Vec<_> = (0..self.0.len()).map(|k| BTreeSet::from([k])).collect();
        let mut uses = vec![1; self.0.len()];
        for scope in scopes {
            // A fixed variable makes no table larger, but does make work here.
            left = left.checked_sub(10 * scope.len().pow(2))?;
            scope.iter().for_each(|&k| neighbours[k].extend(scope));
            scope.iter().for_each(|&k| uses[k] += 1);
        }
        let size = |scope: &BTreeSet<usize>| self.size(scope.iter().copied());
        let mut queue: BTreeSet<(usize, usize)> = neighbours.iter().map(size).zip(0..).collect();
        let mut order = Vec::new();
        while let Some((entries, variable)) = queue.pop_first() {
            left = left.checked_sub(entries.saturating_mul(uses[variable]))?;
            let mut scope = std::mem::take(&mut neighbours[variable]);
            scope.remove(&variable);
            left = left.checked_sub(10 * scope.len().pow(2))?;
            for &k in &scope {
                queue.remove(&(size(&neighbours[k]), k));
                neighbours[k].remove(&variable);
                neighbours[k].extend(&scope);
                queue.insert((size(&neighbours[k]), k));
            }
            order.push((variable, scope.into_iter().collect()));
        }
        Some(order)
    }
}

/// Infinite if a term is, as no point is then feasible.
fn sum_down(terms: impl Iterator<Item = f64>) -> f64 {
    terms.fold(0.0, |sum, term| match sum.max(term) {
        f64::INFINITY => f64::INFINITY,
        _ => add_down(sum, term),
    })
}

/// A lower bound of the objective on the feasible points of `region`, and a point that seems to reach it.
pub(crate) fn bound_by_tables(model: &Model, region: &[Interval]) -> Option<(f64, Vec<f64>)> {
    let count = |(variable, side): (Expr, &Interval)| {
        let is_whole =
            matches!(model.discrete.grid(variable), Some(Grid::Whole)) && side.mag() < 1e9;
        is_whole.then(|| (side.hi().floor() - side.lo().floor()) as usize + 1)
    };
    let counts = Counts(
        model
            .variables()
            .into_iter()
            .zip(region)
            .map(count)
            .collect::<Option<_>>()?,
    );
    let ((constant, terms), places) = (terms_of(model.objective), model.positions());
    let terms = terms
        .iter()
        .map(|(factor, term)| (Expr::rational(factor) * *term, None));
    let constraints = model.constraints.iter().map(|c| (c.expr, Some(c.relation)));
    let parts: Vec<(Expr, Option<Relation>)> = terms.chain(constraints).collect();
    let scope = |part: &(Expr, _)| {
        Expr::symbols(&[part.0])
            .iter()
            .map(|symbol| places[symbol])
            .collect()
    };
    let scopes: Vec<Vec<usize>> = parts.iter().map(scope).collect();
    let order = counts.order(&scopes)?;

    let mut rank = vec![0; region.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(turn, step)| rank[step.0] = turn);
    let mut buckets: Vec<Vec<Table>> = (0..=order.len()).map(|_| Vec::new()).collect();
    let bucket = |table: &Table| {
        table
            .scope
            .iter()
            .map(|&k| rank[k])
            .min()
            .unwrap_or(order.len())
    };
    let value = |k: usize, choice: &[usize]| region[k].lo().floor() + choice[k] as f64;
    for ((expr, relation), scope) in parts.into_iter().zip(scopes) {
        let symbols: Vec<Expr> = scope.iter().map(|&k| model.domains[k].variable).collect();
        let tape = Tape::<Interval>::compile(&[expr], &symbols, DOUBLE_BITS);
        let table = counts.table(scope.clone(), |choice| {
            let point: Vec<Interval> = scope
                .iter()
                .map(|&k| Interval::point(value(k, choice)))
                .collect();
            match (tape.output_values(&point)[0], relation) {
                (range, _) if range.is_empty() => f64::INFINITY,
                (range, None) => range.lo(),
                (range, Some(relation)) if relation.decide(&range) == Some(false) => f64::INFINITY,
                _ => 0.0,
            }
        });
        buckets[bucket(&table)].push(table);
    }
    for (turn, (variable, scope)) in order.iter().enumerate() {
        let table = counts.table(scope.clone(), |choice| {
            counts.minimize(&buckets[turn], *variable, choice)
        });
        buckets[bucket(&table)].push(table);
    }

    let mut choice = vec![0; region.len()];
    for (turn, (variable, _)) in order.iter().enumerate().rev() {
        counts.minimize(&buckets[turn], *variable, &mut choice);
    }
    let last = buckets[order.len()].iter().map(|table| table.entries[0]);
    let bound = sum_down(last.chain([Interval::from_rational(&constant, DOUBLE_BITS).lo()]));
    Some((
        bound,
        (0..region.len()).map(|k| value(k, &choice)).collect(),
    ))
}
