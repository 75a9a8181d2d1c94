use super::*;
use crate::algebra::expand;
use crate::algebra::poly::tests::xyz;
use crate::arith::{BigInterval, Enclosure, Regularity};
use crate::forms::Tape;

fn random_expr(rng: &mut fastrand::Rng, depth: u32) -> Expr {
    if depth == 0 {
        return [
            xyz()[0],
            xyz()[0],
            xyz()[1],
            rng.i32(-2..=4).into(),
            Expr::pi() / 2,
        ][rng.usize(..5)];
    }
    let (a, shallower) = (random_expr(rng, depth - 1), rng.u32(..depth));
    let b = random_expr(rng, shallower);
    match rng.u32(..10) {
        0 => a + b,
        1 => a * b - a,
        2 => a * b,
        3 => a / b,
        4 => a.powi(rng.i32(-2..=3)),
        5 => a.pow(Expr::from(rng.i32(-3..=3)) / rng.i32(2..=4)),
        6 => a.pow(b) * a,
        _ => a.apply(Unary::ALL[rng.usize(..18)]),
    }
}

/// The value where it is proved to be defined, an empty one where it is proved not to be.
fn value(expr: Expr, point: [f64; 2]) -> Option<BigInterval> {
    let tape = Tape::<BigInterval>::compile(&[expr], &xyz()[..2], 128);
    let (mut values, mut levels) = (Vec::new(), Vec::new());
    tape.evaluate(
        &point.map(|x| BigInterval::from_f64s(x, x, 128)),
        &mut values,
    );
    tape.slot_regularities(&values, &mut levels);
    let slot = tape.outputs()[0];
    (values[slot].is_empty() || levels[slot] >= Regularity::Defined).then(|| values[slot].clone())
}

#[test]
fn rewriting_keeps_the_value_and_the_domain() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(10), Effort::unlimited());
    for round in 0..1500 {
        let expr = random_expr(&mut rng, 2 + round % 3);
        let rewritten = [simplify, factor, expand].map(|rewrite| rewrite(expr, &effort).unwrap());
        for _ in 0..6 {
            let point = [(); 2].map(|()| f64::from(rng.i32(-3..=3)) / 2.0);
            let Some(old) = value(expr, point) else {
                continue;
            };
            for (form, new) in rewritten
                .iter()
                .filter_map(|&form| Some((form, value(form, point)?)))
            {
                let agree = if old.is_empty() {
                    new.is_empty()
                } else {
                    !old.intersect(&new).is_empty()
                };
                assert!(agree, "{expr} became {form}, which differs at {point:?}");
            }
        }
    }
}
