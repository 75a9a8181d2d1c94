//! Which zeros of the equations are solutions: domains, inequalities and poles, decided exactly.

use super::super::exact::{conjunction, decide_each};
use super::super::{Doubt, Proof};
use super::point::{Point, Variety};

use crate::algebra::{Expr, Halt, Polynomial, Relation};
use crate::arith::{BigInterval, Enclosure};
use crate::forms::Tape;
use std::cmp::Ordering;

/// An inequality that is not algebraic is given up after these numbers of bits.
const INTERVAL_BITS: [f64; 3] = [64.0, 256.0, 2048.0];

/// A zero that is, or with a doubt may be, a solution.
pub(super) struct Solution<'a> {
    pub variety: &'a Variety<'a>,
    pub point: Point,
    pub proof: Proof,
    pub on_edge: bool,
    /// Every inequality is strict, so that the points around it satisfy them too.
    pub is_interior: bool,
}

/// The real solutions. `unknowns` are the first variables.
pub(super) fn real_solutions<'a>(
    unknowns: &[Expr],
    variety: &'a Variety<'a>,
) -> Result<Vec<Solution<'a>>, Halt> {
    let judged = variety.effort.map(variety.points(false)?, |point| {
        judge(unknowns, variety, point)
    })?;
    Ok(judged.into_iter().flatten().collect())
}

fn judge<'a>(
    unknowns: &[Expr],
    variety: &'a Variety<'a>,
    mut point: Point,
) -> Result<Option<Solution<'a>>, Halt> {
    let system = &variety.system;
    let (mut edges, mut is_interior) = (Vec::new(), true);
    for inequality in &system.inequalities {
        let mut sign = 1;
        for factor in &inequality.factors {
            sign *= variety.sign(factor, &mut point)? as i32;
        }
        if sign > 0 || (sign == 0 && inequality.relation == Relation::Below) {
            return Ok(None);
        }
        is_interior &= sign < 0;
        edges.extend(inequality.edge.filter(|_| sign == 0));
    }
    for pole in &system.poles {
        if variety.sign(pole, &mut point)?.is_eq() {
            return Ok(None);
        }
    }
    // An end may hold a radical, whose sign at this point was in doubt until now.
    for &(unknown, end) in &edges {
        point.pin(unknown, end);
    }
    let proof = match others_hold(unknowns, variety, &mut point)? {
        Some(false) => return Ok(None),
        Some(true) => Proof::Unique,
        None => Proof::Unknown(Doubt::OnEdge),
    };
    Ok(Some(Solution {
        variety,
        point,
        proof,
        on_edge: !edges.is_empty(),
        is_interior,
    }))
}

fn others_hold(
    unknowns: &[Expr],
    variety: &Variety<'_>,
    point: &mut Point,
) -> Result<Option<bool>, Halt> {
    let system = &variety.system;
    if system.others.is_empty() {
        return Ok(Some(true));
    }
    let exprs: Vec<Expr> = system.others.iter().map(|c| c.expr).collect();
    for bits in INTERVAL_BITS {
        variety.narrow(point, &|_| -bits)?;
        let tape = Tape::<BigInterval>::compile(&exprs, unknowns, point.bits());
        let relations = system.others.iter().map(|c| c.relation);
        if let Some(holds) =
            conjunction(decide_each(&tape, relations, &point.real[..unknowns.len()]))
        {
            return Ok(Some(holds));
        }
    }
    let exact: Option<Vec<Expr>> = point.exact[..unknowns.len()].iter().copied().collect();
    Ok(exact.and_then(|exact| super::super::exact::all_hold(&system.others, unknowns, &exact)))
}

/// The complex solutions, one of each conjugate pair. The radicals are positive constants.
pub(super) fn complex_solutions<'a>(
    unknowns: usize,
    variety: &'a mut Variety<'_>,
) -> Result<Vec<Solution<'a>>, Halt> {
    variety.remove_poles()?;
    let (variety, system) = (&*variety, &variety.system);
    let judged = variety.effort.map(variety.points(true)?, |mut point| {
        // The other roots of a radical's equation are its value times a root of unity, far from it.
        for (k, radical) in (unknowns..).zip(&system.radicals) {
            let mut bits: u32 = 64;
            let mut value: BigInterval = radical.value(bits);
            // Cancellation can leave an enclosure so wide that it holds those roots too.
            while value.log2_mag() - value.log2_mig() > 0.001 {
                bits *= 2;
                variety.effort.spend(100 * bits as usize)?;
                value = radical.value(bits);
            }
            let size = value.log2_mig();
            variety.narrow(&mut point, &|_| size.min(0.0) - 20.0)?;
            if point.real[k].intersect(&value).is_empty() {
                return Ok(None);
            }
        }
        Ok(Some(Solution {
            variety,
            point,
            proof: Proof::Unique,
            on_edge: false,
            is_interior: true,
        }))
    })?;
    Ok(judged.into_iter().flatten().collect())
}

/// Pins each coordinate of a real point that is zero, and narrows the others until they exclude it.
pub(super) fn settle_zeros(
    variety: &Variety<'_>,
    point: &mut Point,
    count: usize,
) -> Result<(), Halt> {
    for k in 0..count {
        if point.real[k].contains_zero()
            && variety.sign(&Polynomial::variable(k), point)? == Ordering::Equal
        {
            point.pin(k, 0.into());
        }
    }
    Ok(())
}
