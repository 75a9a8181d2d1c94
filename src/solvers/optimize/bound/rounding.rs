//! Rows that hold only because some columns are whole numbers, derived with directed rounding.

use super::Lifted;
use super::pool::Cut;
use crate::arith::{Enclosure, Interval};
use crate::search::lp::Lp;
use crate::search::tuning::whole_numbers::ROUNDINGS_PER_ROUND;

/// A right side nearer than this to a whole number would give a cut with huge coefficients.
const LEAST_FRACTION: f64 = 0.01;
/// A term that moves a cut by less than this share of its largest term is taken into its side.
const NEGLIGIBLE: f64 = 1e-6;
/// The least distance from the solution to a cut that is worth adding.
const LEAST_DEPTH: f64 = 1e-5;

/// Coefficient tightening. If an inequality can be exceeded by at most `e`, it cannot bind once a whole
/// column with a coefficient beyond `e` has left its end, so that coefficient may be `e`.
pub(super) fn tighten_coefficients(row: &mut Cut, lifted: &Lifted, ranges: &[Interval]) {
    let (sign, mut side) = match (row.sides.lo().is_finite(), row.sides.hi().is_finite()) {
        (false, true) => (1.0, row.sides.upper()),
        (true, false) => (-1.0, -row.sides.lower()),
        _ => return,
    };
    let is_whole = |column: usize| lifted.is_whole[lifted.columns[column]];
    let range = |column: usize| rounded_if(is_whole(column), ranges[lifted.columns[column]]);
    let reach: Interval = row
        .entries
        .iter()
        .map(|&(column, a)| range(column).scale(sign * a))
        .sum();
    let excess = (reach - side).hi();
    if !(excess > 0.0 && excess.is_finite()) {
        return;
    }
    for (column, a) in row
        .entries
        .iter_mut()
        .filter(|entry| is_whole(entry.0) && entry.1.abs() > 1.001 * excess)
    {
        let (old, new) = (sign * *a, excess.copysign(sign * *a));
        let end = if old > 0.0 {
            range(*column).upper()
        } else {
            range(*column).lower()
        };
        side = (side - (Interval::point(old) - Interval::point(new)) * end).upper();
        *a = sign * new;
    }
    row.sides = if side.is_empty() {
        Interval::ENTIRE
    } else {
        (side + Interval::NONPOSITIVE).scale(sign)
    };
}

fn rounded_if(is_whole: bool, range: Interval) -> Interval {
    match is_whole {
        true => Interval::from_f64s(range.lo().ceil(), range.hi().floor(), 0),
        false => range,
    }
}

/// The deepest of Gomory's cuts that the basis of `lp` suggests, and the work that they took. They hold
/// wherever its rows and bounds do, and have the slot of the value as their owner.
pub(super) fn gomory_cuts(lp: &Lp, lifted: &Lifted, x: &[f64]) -> (Vec<Cut>, u64) {
    let is_whole: Vec<bool> = lifted
        .columns
        .iter()
        .map(|&slot| lifted.is_whole[slot])
        .collect();
    let distance = |column: usize| (x[column] - x[column].round()).abs();
    let mut columns: Vec<usize> = (0..x.len())
        .filter(|&k| is_whole[k] && distance(k) > LEAST_FRACTION)
        .collect();
    columns.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    let (mut cuts, mut work) = (Vec::new(), 0);
    for multipliers in columns
        .iter()
        .filter_map(|&k| lp.isolating_multipliers(k))
        .take(3 * ROUNDINGS_PER_ROUND)
    {
        work += 6 * x.len()
            + multipliers
                .iter()
                .map(|row| 4 * lp.row(row.0).len())
                .sum::<usize>();
        let Some((entries, side)) = mixed_integer_rounding(lp, &multipliers, &is_whole, x) else {
            continue;
        };
        let excess = entries
            .iter()
            .map(|&(column, a)| a * x[column])
            .sum::<f64>()
            - side;
        let depth = excess
            / entries
                .iter()
                .map(|entry| entry.1 * entry.1)
                .sum::<f64>()
                .sqrt();
        if depth > LEAST_DEPTH {
            cuts.push((
                depth,
                Cut::new(
                    lifted.value,
                    entries,
                    Interval::new(f64::NEG_INFINITY, side),
                ),
            ));
        }
    }
    cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
    (
        cuts.into_iter()
            .take(ROUNDINGS_PER_ROUND)
            .map(|cut| cut.1)
            .collect(),
        work as u64,
    )
}

/// A column or the value of a row, as `end + sign * z` with `z >= 0`.
struct Shifted {
    source: Source,
    end: f64,
    sign: f64,
    is_whole: bool,
    /// A lower bound of the coefficient of `z`.
    coefficient: f64,
}

enum Source {
    Column(usize),
    Row(usize),
}

/// The mixed-integer rounding inequality (Nemhauser and Wolsey) of a sum of rows with any `multipliers`.
///
/// If `z >= 0` and `sum a z <= b`, with `f` the fraction of `b`, then `sum g z <= floor(b)`. Here `g` is
/// `floor(a) + max(0, frac(a) - f)/(1 - f)` for a whole `z`, and `min(a, 0)/(1 - f)` for another.
/// Since `z >= 0`, each `a` and `g` may be rounded down.
fn mixed_integer_rounding(
    lp: &Lp,
    multipliers: &[(usize, f64)],
    is_whole: &[bool],
    x: &[f64],
) -> Option<(Vec<(usize, f64)>, f64)> {
    let (mut sums, mut right) = (vec![Interval::ZERO; x.len()], Interval::ZERO);
    let mut terms = Vec::new();
    let mut shift = |source, weight: Interval, (lo, hi): (f64, f64), value: f64, is_whole: bool| {
        let range = rounded_if(is_whole, Interval::new(lo, hi));
        let (end, sign) = match value - range.lo() <= range.hi() - value {
            true => (range.lo(), 1.0),
            false => (range.hi(), -1.0),
        };
        (end.is_finite() && weight.is_bounded()).then_some(())?;
        right -= weight.scale(end);
        let coefficient = weight.scale(sign).lo();
        terms.extend((!range.is_point()).then_some(Shifted {
            source,
            end,
            sign,
            is_whole,
            coefficient,
        }));
        Some(())
    };
    for &(row, multiplier) in multipliers.iter().filter(|row| row.1.is_finite()) {
        let entries = lp.row(row);
        entries
            .iter()
            .for_each(|&(column, a)| sums[column] += Interval::point(a).scale(multiplier));
        let value = entries.iter().map(|&(column, a)| a * x[column]).sum();
        let has_whole_value = entries
            .iter()
            .all(|&(column, a)| is_whole[column] && a.fract() == 0.0);
        shift(
            Source::Row(row),
            Interval::point(-multiplier),
            lp.sides(row),
            value,
            has_whole_value,
        )?;
    }
    for (column, sum) in sums
        .iter_mut()
        .enumerate()
        .filter(|sum| *sum.1 != Interval::ZERO)
    {
        let weight = std::mem::replace(sum, Interval::ZERO);
        shift(
            Source::Column(column),
            weight,
            lp.bounds(column),
            x[column],
            is_whole[column],
        )?;
    }

    let right = Some(right.hi()).filter(|right| right.abs() < 1e9)?;
    let fraction = |a: f64| Interval::point(a) - Interval::point(a.floor());
    let (f, mut side) = (fraction(right), Interval::point(right.floor()));
    (LEAST_FRACTION..1.0 - LEAST_FRACTION)
        .contains(&f.mid())
        .then_some(())?;
    for Shifted {
        source,
        end,
        sign,
        is_whole,
        coefficient: a,
    } in terms
    {
        let rounded = match is_whole {
            true => {
                Interval::point(a.floor())
                    + (fraction(a) - f).max(Interval::ZERO) / (Interval::ONE - f)
            }
            false => Interval::point(a.min(0.0)) / (Interval::ONE - f),
        };
        let weight =
            Interval::point(Some(sign * rounded.lo()).filter(|weight| weight.is_finite())?);
        side += weight.scale(end);
        match source {
            Source::Column(column) => sums[column] += weight,
            Source::Row(row) => lp
                .row(row)
                .iter()
                .for_each(|&(column, a)| sums[column] += weight.scale(a)),
        }
    }
    in_floats(&sums, side, lp)
}

/// `sum <= side` with floats for coefficients, and what that changes taken into the side.
fn in_floats(sums: &[Interval], mut side: Interval, lp: &Lp) -> Option<(Vec<(usize, f64)>, f64)> {
    let range = |column: usize| Interval::new(lp.bounds(column).0, lp.bounds(column).1);
    let effect = |column: usize| sums[column].mag() * range(column).width().min(1e6);
    let largest = (0..sums.len()).map(effect).fold(0.0, f64::max);
    let mut entries = Vec::new();
    for (column, &sum) in sums
        .iter()
        .enumerate()
        .filter(|sum| *sum.1 != Interval::ZERO)
    {
        sum.is_bounded().then_some(())?;
        let kept = if effect(column) > NEGLIGIBLE * largest {
            sum.mid()
        } else {
            0.0
        };
        side -= (sum - Interval::point(kept)) * range(column);
        entries.extend((kept != 0.0).then_some((column, kept)));
    }
    (side.hi().is_finite() && !entries.is_empty()).then_some((entries, side.hi()))
}
