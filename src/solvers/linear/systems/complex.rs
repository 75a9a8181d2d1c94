//! Complex systems, with rectangles or discs as entries.

use super::{LinearMethod, LinearOptions, solve};
use crate::arith::{Complex, Disc, Enclosure, Interval, Matrix, RationalInterval};
use crate::solvers::linear::elimination::{gauss, householder};
use crate::solvers::linear::{
    Entry, LinearError, Result, Run, at_precision, invalid, require_rows, require_square,
};

/// The rectangle `core`; or, with a radius, the points that near to it.
#[derive(Clone)]
pub struct ComplexEntry {
    pub core: Complex<Entry>,
    pub radius: Option<Entry>,
}

impl ComplexEntry {
    pub fn rectangle(&self, bits: u32) -> Complex<Entry> {
        let Some(radius) = &self.radius else {
            return self.core.clone();
        };
        let core = self.core.map(|part| part.enclose::<RationalInterval>(bits));
        core.inflate(&radius.enclose(bits))
            .map(|part| Entry::result(part.clone(), true, bits))
    }

    fn disc<T: Enclosure>(&self, bits: u32) -> Disc<T> {
        let radius = self
            .radius
            .as_ref()
            .map_or(T::from_int(0, bits), |radius| radius.enclose(bits));
        Disc::new(&self.core.map(|part| part.enclose(bits)), &radius)
    }
}

/// Holds the solutions of `A X = B`. Data with discs give discs, where Gauss's method applies.
/// Without a method: the intersection of Gauss on rectangles, Gauss on discs, and the real system
/// of twice the size, to which any other method is applied too.
pub fn complex_solve(
    a: &Matrix<ComplexEntry>,
    b: &Matrix<ComplexEntry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<Matrix<ComplexEntry>> {
    require_square(a)?;
    require_rows(a, b.rows())?;
    if options.symmetric || options.inner || options.method == Some(LinearMethod::Cholesky) {
        return invalid("`symmetric`, `inner` and Cholesky's method need a real system");
    }
    let data = a.beside(b);
    let is_direct = matches!(options.method, None | Some(LinearMethod::Gauss));
    if is_direct && data.entries().iter().any(|entry| entry.radius.is_some()) {
        let preconditions = if options.method.is_none() {
            vec![false, true]
        } else {
            vec![options.precondition]
        };
        let results = preconditions
            .into_iter()
            .map(|precondition| at_precision!(run, on_discs(&data, precondition, run)));
        let size = |x: &Matrix<ComplexEntry>| {
            x.entries()
                .iter()
                .map(|disc| disc.disc::<Interval>(run.bits).rectangle().re.width())
                .sum::<f64>()
        };
        let smaller = |x: Result<_>, y: Result<_>| match (x, y) {
            (Ok(x), Ok(y)) => Ok(if size(&x) <= size(&y) { x } else { y }),
            (x, y) => x.or(y),
        };
        return results
            .reduce(smaller)
            .expect("there is one attempt at least");
    }
    let rectangles = data.map(|entry| entry.rectangle(run.bits));
    let x = match options.method {
        Some(method @ (LinearMethod::Gauss | LinearMethod::Householder)) => at_precision!(
            run,
            on_rectangles(&rectangles, method, options.precondition, run)
        )?,
        _ if options.method.is_some() || rectangles.stacked().all(Entry::is_point) => {
            as_real_system(&rectangles, options, run)?
        }
        _ => {
            let discs = at_precision!(run, on_discs(&data, true, run))
                .map(|x| x.map(|disc| disc.rectangle(run.bits)));
            let direct = at_precision!(
                run,
                on_rectangles(&rectangles, LinearMethod::Gauss, false, run)
            );
            let all = [as_real_system(&rectangles, options, run), direct, discs]
                .into_iter()
                .flatten();
            let common = all
                .reduce(|x, y| x.zip_map(&y, |x, y| x.zip_map(y, |x, y| x.intersect(y, run.bits))));
            common.ok_or_else(|| too_wide(run))?
        }
    };
    Ok(x.map(|core| ComplexEntry {
        core: core.clone(),
        radius: None,
    }))
}

fn too_wide(run: &Run) -> LinearError {
    run.unproved("the matrix is too wide for this method, and may hold a singular one")
}

/// Each entry stands twice in the real system, untied, so that has more members.
fn as_real_system(
    data: &Matrix<Complex<Entry>>,
    options: &LinearOptions,
    run: &Run,
) -> Result<Matrix<Complex<Entry>>> {
    let n = data.rows();
    let a = data.select_columns(0..n).embedded(Entry::negated);
    let column = |j| match solve(&a, &data.select_columns([j]).stacked(), options, run) {
        Err(LinearError::Singular) if !a.all(Entry::is_point) => Err(too_wide(run)),
        solution => Ok(solution?.outer),
    };
    let columns = (n..data.cols()).map(column).collect::<Result<Vec<_>>>()?;
    Ok(Matrix::from_stacked(
        &Matrix::new(columns.len(), 2 * n, columns.concat()).transpose(),
    ))
}

/// An approximate inverse of the square part of `data`.
fn preconditioner<T: Enclosure>(
    data: &Matrix<Complex<T>>,
    run: &Run,
) -> Result<Matrix<Complex<T>>> {
    let n = data.rows();
    let inverse = run.approximate_inverse(&data.select_columns(0..n).embedded(T::neg));
    Ok(Matrix::from_stacked(
        &inverse.ok_or_else(|| too_wide(run))?.select_columns(0..n),
    ))
}

fn on_rectangles<T: Enclosure>(
    data: &Matrix<Complex<Entry>>,
    method: LinearMethod,
    precondition: bool,
    run: &Run,
) -> Result<Matrix<Complex<Entry>>> {
    let mut work = data.map(|z| z.map(|part| part.enclose::<T>(run.bits)));
    if precondition {
        let inverse = preconditioner(&work, run)?.embedded(T::neg);
        work = Matrix::from_stacked(&run.product(&inverse, &work.stacked())?);
    }
    let x = if method == LinearMethod::Gauss {
        gauss(work, run)?
    } else {
        householder(work, run)?
    };
    Ok(x.map(|z| z.map(|part| Entry::rounded(part, run.bits))))
}

fn on_discs<T: Enclosure>(
    data: &Matrix<ComplexEntry>,
    precondition: bool,
    run: &Run,
) -> Result<Matrix<ComplexEntry>> {
    let mut work = data.map(|entry| entry.disc::<T>(run.bits));
    if precondition {
        let inverse =
            preconditioner(&work.map(|disc| disc.center().clone()), run)?.map(Disc::around);
        let term = |i, j, k| inverse[(i, k)].mul(&work[(k, j)]);
        let (n, cols, mut entries) = (work.rows(), work.cols(), Vec::new());
        for (i, j) in (0..n).flat_map(|i| (0..cols).map(move |j| (i, j))) {
            run.check()?;
            entries.push((1..n).fold(term(i, j, 0), |sum, k| sum.add(&term(i, j, k))));
        }
        work = Matrix::new(n, cols, entries);
    }
    let rounded = |part: &T| Entry::rounded(part, run.bits);
    let entry = |disc: &Disc<T>| {
        Some(ComplexEntry {
            core: disc.center().map(rounded),
            radius: Some(rounded(disc.radius()?)),
        })
    };
    let x = gauss(work, run)?;
    Ok(Matrix::new(
        x.rows(),
        x.cols(),
        x.entries()
            .iter()
            .map(entry)
            .collect::<Option<_>>()
            .ok_or_else(|| too_wide(run))?,
    ))
}
