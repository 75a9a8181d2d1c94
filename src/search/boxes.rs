//! The geometry of boxes.

use crate::arith::{Enclosure, Interval};
use crate::search::split_point;
use std::cmp::Ordering;

pub(crate) type Sides = Vec<Interval>;

pub(crate) fn hull<T: Enclosure>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(a, b)| a.hull(b)).collect()
}

pub(crate) fn overlap<T: Enclosure>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.intersect(b).is_empty())
}

pub(crate) fn is_inside<T: Enclosure>(inner: &[T], outer: &[T]) -> bool {
    inner.iter().zip(outer).all(|(a, b)| a.is_subset(b))
}

/// Makes `hull`, which is `None` while empty, hold `region` too.
pub(crate) fn enlarge(hull: &mut Option<Sides>, region: &[Interval]) {
    for (side, other) in hull
        .get_or_insert_with(|| region.to_vec())
        .iter_mut()
        .zip(region)
    {
        *side = side.hull(other);
    }
}

/// The least box around `boxes`; its sides are empty if there are none.
pub(crate) fn hull_of<'b>(boxes: impl IntoIterator<Item = &'b Sides>, dimension: usize) -> Sides {
    let mut hull = Some(vec![Interval::EMPTY; dimension]);
    boxes
        .into_iter()
        .for_each(|region| enlarge(&mut hull, region));
    hull.unwrap_or_default()
}

pub(crate) fn intersection(a: &[Interval], b: &[Interval]) -> Option<Sides> {
    let sides = a.iter().zip(b).map(|(a, b)| a.intersect(b));
    sides
        .map(|side| (!side.is_empty()).then_some(side))
        .collect()
}

/// Whether `region` has no width along some axis where `domain` has.
pub(crate) fn is_flat(region: &[Interval], domain: &[Interval]) -> bool {
    region
        .iter()
        .zip(domain)
        .any(|(side, whole)| side.is_point() && !whole.is_point())
}

pub(crate) fn with_side(region: &[Interval], axis: usize, lo: f64, hi: f64) -> Sides {
    let mut changed = region.to_vec();
    changed[axis] = Interval::new(lo, hi);
    changed
}

/// `region` cut across `axis`, unless that side is too narrow.
pub(crate) fn halves(region: &[Interval], axis: usize) -> Option<[Sides; 2]> {
    let (side, cut) = (region[axis], split_point(region[axis])?);
    Some([
        with_side(region, axis, cut, side.hi()),
        with_side(region, axis, side.lo(), cut),
    ])
}

/// Cuts from `region` the slabs that lie outside `core`, a box inside it, and hands them to `take`.
/// A slab thinner than `least_share` of its side stays.
pub(crate) fn peel(
    region: &mut [Interval],
    core: &[Interval],
    least_share: f64,
    mut take: impl FnMut(Sides),
) {
    for (axis, core) in core.iter().enumerate() {
        let least = least_share * region[axis].width().min(f64::MAX);
        if core.lo() - region[axis].lo() > least {
            take(with_side(region, axis, region[axis].lo(), core.lo()));
            region[axis] = Interval::new(core.lo(), region[axis].hi());
        }
        if region[axis].hi() - core.hi() > least {
            take(with_side(region, axis, core.hi(), region[axis].hi()));
            region[axis] = Interval::new(region[axis].lo(), core.hi());
        }
    }
}

pub(crate) fn volume(region: &[Interval]) -> Interval {
    let length = |side: &Interval| {
        if side.is_bounded() {
            side.upper() - side.lower()
        } else {
            Interval::new(f64::MAX, f64::INFINITY)
        }
    };
    region
        .iter()
        .map(length)
        .fold(Interval::ONE, |product, length| product * length)
}

fn side_order(a: Interval, b: Interval) -> Ordering {
    // Adding zero makes the two zeros one.
    let compare = |a: f64, b: f64| (a + 0.0).total_cmp(&(b + 0.0));
    compare(a.lo(), b.lo()).then_with(|| compare(a.hi(), b.hi()))
}

/// A total order on boxes, which makes what follows independent of the order of finding them.
pub(crate) fn box_order(a: &[Interval], b: &[Interval]) -> Ordering {
    let sides = a.iter().zip(b).map(|(a, b)| side_order(*a, *b));
    sides.fold(Ordering::Equal, Ordering::then)
}

/// Orders boxes by their sides, from the one after `last` round to `last`.
pub(crate) fn order_ending_with(a: &[Interval], b: &[Interval], last: usize) -> Ordering {
    let mut orders = (last + 1..a.len())
        .chain(0..=last)
        .map(|k| side_order(a[k], b[k]));
    orders
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}

/// Joins boxes whose union is a box, and sorts them.
pub(crate) fn merge_adjacent(boxes: &mut Vec<Sides>) {
    for axis in 0..boxes.first().map_or(0, Vec::len) {
        boxes.sort_unstable_by(|a, b| order_ending_with(a, b, axis));
        boxes.dedup_by(|next, kept| {
            let are_aligned = (0..kept.len()).all(|k| k == axis || kept[k] == next[k]);
            let joins = are_aligned && next[axis].lo() <= kept[axis].hi();
            if joins {
                kept[axis] = kept[axis].hull(&next[axis]);
            }
            joins
        });
    }
}

/// Joins `parts`, by `unite`, until no two of them `are_near`.
pub(crate) fn cluster<T>(
    parts: impl IntoIterator<Item = T>,
    are_near: impl Fn(&T, &T) -> bool,
    unite: impl Fn(T, T) -> T,
) -> Vec<T> {
    let mut clusters: Vec<T> = Vec::new();
    for mut part in parts {
        while let Some(k) = clusters.iter().rposition(|other| are_near(other, &part)) {
            part = unite(part, clusters.swap_remove(k));
        }
        clusters.push(part);
    }
    clusters
}

/// Parts `items` wherever a slab wider than `gap` across some axis meets none of their boxes.
pub(crate) fn separate<T>(items: Vec<T>, sides: impl Fn(&T) -> &Sides, gap: f64) -> Vec<Vec<T>> {
    let dimension = items.first().map_or(0, |item| sides(item).len());
    // Each group has the axis to try next, and how many in a row have failed to part it.
    let (mut todo, mut done) = (vec![(items, 0, 0)], Vec::new());
    while let Some((mut group, axis, failures)) = todo.pop() {
        if failures == dimension || group.len() < 2 {
            done.extend((!group.is_empty()).then_some(group));
            continue;
        }
        group.sort_by(|a, b| side_order(sides(a)[axis], sides(b)[axis]));
        let (mut parts, mut reach): (Vec<Vec<T>>, _) = (Vec::new(), f64::NEG_INFINITY);
        for item in group {
            let side = sides(&item)[axis];
            match parts.last_mut() {
                Some(part) if side.lo() <= reach + gap => part.push(item),
                _ => parts.push(vec![item]),
            }
            reach = reach.max(side.hi());
        }
        let failures = if parts.len() == 1 { failures + 1 } else { 1 };
        todo.extend(
            parts
                .into_iter()
                .map(|part| (part, (axis + 1) % dimension, failures)),
        );
    }
    done
}
