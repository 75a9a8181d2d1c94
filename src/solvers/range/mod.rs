//! Enclosures of a function's range by one evaluation of a chosen form.

mod centered;
mod polynomial;
#[cfg(test)]
mod tests;

pub(crate) use centered::centered;

use crate::algebra::{Domain, Effort, Expr, Halt, horner};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::budget::Budget;
use crate::forms::taylor_model::TaylorModel;
use crate::forms::{AffineForms, Expansion, Tape, baumann_centers};
use polynomial::IntervalPolynomial;
use std::fmt;

/// The degree of the Taylor form; boxes with too many sides for it get a lower one.
const TAYLOR_DEGREE: usize = 4;

/// A way to enclose a range. The excess width of the first two falls linearly with the width of the
/// box, and that of the others quadratically.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Natural,
    Horner,
    MeanValue,
    Slope,
    Bicentered,
    Taylor,
    Affine,
    Bernstein,
}

impl Form {
    /// Each form with its name in the language.
    pub const NAMED: [(&'static str, Self); 8] = [
        ("natural", Self::Natural),
        ("horner", Self::Horner),
        ("mean_value", Self::MeanValue),
        ("slope", Self::Slope),
        ("bicentered", Self::Bicentered),
        ("taylor", Self::Taylor),
        ("affine", Self::Affine),
        ("bernstein", Self::Bernstein),
    ];
}

/// Why a form gave no enclosure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormError {
    NotPolynomial,
    Halted(Halt),
}

impl From<Halt> for FormError {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

impl fmt::Display for FormError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotPolynomial => f.write_str("the Bernstein form needs a polynomial"),
            Self::Halted(halt) => halt.fmt(f),
        }
    }
}

impl std::error::Error for FormError {}

/// An interval that holds every value of `function` on `domains`.
///
/// A form whose hypotheses fail, as across a jump or on an unbounded box, gives way to the natural one.
pub fn range_by_form<T: Enclosure>(
    function: Expr,
    domains: &[Domain],
    form: Form,
    bits: u32,
    budget: &Budget,
) -> Result<T, FormError> {
    let domains = Domain::completed(domains, &[function]);
    let variables: Vec<Expr> = domains.iter().map(|domain| domain.variable).collect();
    let region: Vec<T> = domains.iter().map(|domain| domain.outer(bits)).collect();
    let natural = |function| Tape::compile(&[function], &variables, bits).output_values(&region);
    let polynomial = || IntervalPolynomial::new(function, &variables, bits, &Effort::new(budget));
    let is_bounded = region.iter().all(T::is_bounded);
    let enclosure = match form {
        Form::Horner => match polynomial()? {
            Some(polynomial) if function.has_uncertainty() => Some(polynomial.nested(&region)),
            _ => natural(horner(function, &variables, &Effort::new(budget))?).pop(),
        },
        Form::Bernstein => {
            let polynomial = polynomial()?.ok_or(FormError::NotPolynomial)?;
            is_bounded
                .then(|| polynomial.bernstein(&region, budget))
                .transpose()?
        }
        _ if !is_bounded => None,
        Form::Natural => None,
        Form::MeanValue | Form::Slope | Form::Bicentered => {
            centered_form(&Tape::compile(&[function], &variables, bits), &region, form)
        }
        Form::Taylor | Form::Affine => {
            let sides: Vec<Interval> = region.iter().map(|s| s.convert(DOUBLE_BITS)).collect();
            let range = match form {
                Form::Taylor => taylor_form(function, &variables, &sides),
                _ => Some(affine_form(function, &variables, &sides)).filter(Interval::is_bounded),
            };
            range.map(|range| range.convert(bits))
        }
    };
    Ok(enclosure.unwrap_or_else(|| natural(function).remove(0)))
}

fn centered_form<T: Enclosure>(tape: &Tape<T>, region: &[T], form: Form) -> Option<T> {
    let mut expansion = Expansion::new(tape);
    if !expansion.about_middle(region, form == Form::Slope) {
        return None;
    }
    let mut range = expansion.form(0);
    if form == Form::Bicentered {
        let mut centers = [expansion.center().to_vec(), expansion.center().to_vec()];
        for (j, derivative) in expansion.matrix().row(0) {
            let [lower, upper] = baumann_centers(&region[j], derivative);
            (centers[0][j], centers[1][j]) = (lower, upper);
        }
        for center in centers {
            expansion.set_center(&center);
            range = range.intersect(&expansion.form(0));
        }
    }
    Some(range)
}

fn affine_form(function: Expr, variables: &[Expr], sides: &[Interval]) -> Interval {
    let (tape, mut values) = (
        Tape::compile(&[function], variables, DOUBLE_BITS),
        Vec::new(),
    );
    tape.evaluate(sides, &mut values);
    let mut forms = AffineForms::new(&tape);
    forms.update(&tape, &values);
    forms.range(0)
}

fn taylor_form(function: Expr, variables: &[Expr], sides: &[Interval]) -> Option<Interval> {
    let tape = Tape::compile(&[function], variables, DOUBLE_BITS);
    if Expansion::new(&tape).evaluate(sides) < Regularity::Defined {
        return None;
    }
    let mut degrees = (1..=TAYLOR_DEGREE).rev();
    let inputs = degrees.find_map(|degree| TaylorModel::of_box(sides, degree))?;
    let models = Tape::compile(&[function], variables, DOUBLE_BITS).output_values(&inputs);
    Some(models[0].range(1e-3))
}
