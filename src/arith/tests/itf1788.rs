//! The vectors of the Interval Test Framework for IEEE 1788, where the corpus is present.

use super::{allowed_ulps, excess_ulps};
use crate::arith::{BigInterval, Binary, Enclosure, Interval, RationalInterval, Unary};
use rug::Float;

use std::path::Path;

/// These expect exponents above -1/2, where no base in range has a power of 2 or more.
const WRONG: [&str; 2] = [
    "powRev2 [0.25, 0.5] [2.0, infinity] [entire]",
    "powRev2 [0.25, 1.0] [2.0, infinity] [entire]",
];

/// A line such as `pown [1.0, 2.0] 3 = [1.0, 8.0];`.
struct Vector {
    text: String,
    name: String,
    arguments: Vec<Interval>,
    integer: Option<i32>,
    expected: Vec<Interval>,
}

fn number(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    if !text.contains("0x") {
        return text.parse().ok();
    }
    let text = text.replace("0x", "");
    let (digits, exponent) = text.split_once('p').unwrap_or((&text, "0"));
    let mantissa = Float::with_val(200, Float::parse_radix(digits, 16).ok()?);
    Some((mantissa << exponent.parse::<i32>().ok()?).to_f64())
}

fn intervals(text: &str) -> Option<Vec<Interval>> {
    let literal = |piece: &str| match piece.split_once(']')?.0 {
        "empty" => Some(Interval::EMPTY),
        "entire" => Some(Interval::ENTIRE),
        ends => {
            let (lo, hi) = ends.split_once(',').unwrap_or((ends, ends));
            Some(Interval::new(number(lo)?, number(hi)?))
        }
    };
    text.split('[').skip(1).map(literal).collect()
}

/// `None` for lines that are no vectors of intervals, or that hold a "not an interval".
fn parse(line: &str) -> Option<Vector> {
    let (call, expected) = line.trim().strip_suffix(';')?.split_once('=')?;
    Some(Vector {
        text: line.trim().into(),
        name: call.split_whitespace().next()?.into(),
        arguments: intervals(call)?,
        integer: call.split_whitespace().last()?.parse().ok(),
        expected: intervals(expected)?,
    })
}

/// `None` for operations that we do not have.
fn evaluate<T: Enclosure>(vector: &Vector) -> Option<Vec<Interval>> {
    // An argument that a reverse operation leaves out is unconstrained.
    let x = |i: usize| {
        vector
            .arguments
            .get(i)
            .unwrap_or(&Interval::ENTIRE)
            .convert::<T>(53)
    };
    let unary = |name: &str| {
        Unary::ALL
            .into_iter()
            .find(|function| function.name() == name)
    };
    let results = match vector.name.trim_end_matches("Bin").trim_end_matches("Ten") {
        "mulRevToPair" => <[T; 2]>::from(x(1).div_to_pair(&x(0))).to_vec(),
        name => vec![match name {
            "neg" => x(0).neg(),
            "add" => x(0).add(&x(1)),
            "sub" => x(0).sub(&x(1)),
            "mul" => x(0).mul(&x(1)),
            "div" => x(0).div(&x(1)),
            "recip" => x(0).powi(-1),
            "sqr" => x(0).sqr(),
            "pown" => x(0).powi(vector.integer?),
            "pow" => x(0).binary(Binary::Pow, &x(1)),
            "atan2" => x(0).binary(Binary::Atan2, &x(1)),
            "min" => x(0).binary(Binary::Min, &x(1)),
            "max" => x(0).binary(Binary::Max, &x(1)),
            "intersection" => x(0).intersect(&x(1)),
            "convexHull" => x(0).hull(&x(1)),
            "sqrRev" => x(1).reverse_powi(2, &x(0)),
            "pownRev" => x(1).reverse_powi(vector.integer?, &x(0)),
            "mulRev" => x(2).reverse_mul(&x(0), &x(1)),
            "powRev1" => x(2).reverse_binary(Binary::Pow, &x(0), &x(1)).0,
            "powRev2" => x(0).reverse_binary(Binary::Pow, &x(2), &x(1)).1,
            _ => match name.strip_suffix("Rev") {
                Some(name) => x(1).reverse_unary(unary(name)?, &x(0)),
                None => x(0).unary(unary(name)?),
            },
        }],
    };
    Some(results.iter().map(|result| result.convert(53)).collect())
}

fn vectors(folder: &Path) -> Option<Vec<Vector>> {
    let files = std::fs::read_dir(folder)
        .ok()?
        .flatten()
        .map(|entry| entry.path());
    let texts = files
        .filter(|path| path.extension().is_some_and(|end| end == "itl"))
        .map(std::fs::read_to_string);
    Some(
        texts
            .flat_map(|text| text.unwrap().lines().filter_map(parse).collect::<Vec<_>>())
            .collect(),
    )
}

#[test]
#[ignore = "needs the ITF1788 vectors in $SUREBOX_CORPUS/itf1788"]
fn every_applicable_vector_is_enclosed() {
    let corpus = std::env::var("SUREBOX_CORPUS").expect("SUREBOX_CORPUS is set");
    let vectors = vectors(&Path::new(&corpus).join("itf1788")).expect("it has a folder itf1788");
    let mut count = 0;
    for vector in vectors
        .iter()
        .filter(|vector| !WRONG.iter().any(|start| vector.text.starts_with(start)))
    {
        let allowed = vector.integer.map_or(allowed_ulps(&vector.name), |power| {
            4 * u64::from(power.unsigned_abs())
        });
        let all = [
            evaluate::<Interval>(vector),
            evaluate::<BigInterval>(vector),
            evaluate::<RationalInterval>(vector),
        ];
        count += usize::from(all[0].is_some());
        for (result, expected) in all
            .iter()
            .flatten()
            .flat_map(|results| results.iter().zip(&vector.expected))
        {
            assert!(
                expected.is_subset(result),
                "{result:?} misses {}",
                vector.text
            );
            assert!(
                excess_ulps(*result, *expected) <= allowed,
                "{result:?} is wide for {}",
                vector.text
            );
        }
    }
    println!("{count} vectors");
    assert!(count > 6000);
}
