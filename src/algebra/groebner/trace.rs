//! F4 run once with its steps recorded, then replayed modulo as many primes as the answer needs.

use super::monomials::{Id, Order};
use super::step::{Images, Step};
use super::symbolic::Symbolic;
use crate::algebra::modular::{Batch, Field, LANES, Lifting, Residues, Scaled};
use crate::algebra::{Effort, Halt, Polynomial};
use rug::Integer;

const MAX_VARIABLES: usize = 1000;
const TOO_MANY_VARIABLES: Halt = Halt::TooLarge("a Groebner basis may have 1,000 variables");
const MAX_ATTEMPTS: usize = 100;
const NO_LUCK: Halt = Halt::TooLarge("100 sets of primes in a row gave a wrong image");

/// Why a modular computation has no result.
pub(super) enum Failure {
    /// The primes gave an untypical image; others will do.
    Unlucky,
    Halt(Halt),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// A supply of primes that never repeats one.
pub(super) struct Primes(Box<dyn Iterator<Item = Field>>);

impl Primes {
    /// Runs `attempt` with fresh primes until it is not unlucky.
    pub fn until_lucky<T>(
        mut attempt: impl FnMut(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Halt> {
        let mut primes = Self(Box::new(Field::all()));
        for _ in 0..MAX_ATTEMPTS {
            match attempt(&mut primes) {
                Ok(value) => return Ok(value),
                Err(Failure::Halt(halt)) => return Err(halt),
                Err(Failure::Unlucky) => {}
            }
        }
        Err(NO_LUCK)
    }

    pub fn batch(&mut self) -> Result<Batch, Halt> {
        let fields: Vec<Field> = self.0.by_ref().take(LANES).collect();
        Ok(Batch::new(fields.try_into().map_err(|_| NO_LUCK)?))
    }
}

/// A Groebner basis modulo the first primes, and the steps that led to it.
pub(super) struct Trace {
    pub symbolic: Symbolic,
    /// The integer coefficients of the constant 1 and of each generator.
    pub inputs: Vec<Vec<Integer>>,
    pub steps: Vec<Step>,
    /// The number of steps up to the last in which a degree fell.
    pub last_fall: usize,
    pub images: Images,
}

/// What is to be lifted from the remainders modulo one prime; `None` if that prime is no good.
pub(super) type Imager<'a> =
    dyn Fn(Field, Vec<Vec<u32>>) -> Result<Option<Vec<Vec<u32>>>, Halt> + Sync + 'a;

/// The remainders of some monomials modulo the basis.
pub(super) struct Remainders {
    pub step: Step,
    /// Modulo the first primes.
    rows: Vec<Vec<Residues>>,
}

impl Remainders {
    /// The monomials of remainder `row`, descending.
    pub fn support(&self, row: usize) -> impl Iterator<Item = Id> {
        self.step.supports[row]
            .iter()
            .map(|&column| self.step.matrix.free[column as usize])
    }

    /// The coefficients modulo the very first prime.
    pub fn first(&self) -> Vec<Vec<u32>> {
        lane(&self.rows, 0)
    }
}

fn lane(rows: &[Vec<Residues>], lane: usize) -> Vec<Vec<u32>> {
    rows.iter()
        .map(|row| row.iter().map(|entry| entry[lane]).collect())
        .collect()
}

fn reduced_inputs(inputs: &[Vec<Integer>], batch: Batch, effort: &Effort) -> Result<Images, Halt> {
    let words = inputs
        .iter()
        .flatten()
        .map(|c| 10 + c.significant_digits::<u64>());
    effort.spend(20_000 + LANES * words.sum::<usize>())?;
    let reduced = |poly: &Vec<Integer>| {
        poly.iter()
            .map(|c| batch.map(|field, _| field.integer(c)))
            .collect()
    };
    Ok(Images {
        batch,
        polys: inputs.iter().map(reduced).collect(),
        failed: 0,
    })
}

impl Trace {
    /// Unless `order` is grevlex, the generators are homogeneous.
    pub fn record(
        generators: &[Polynomial],
        (variables, order): (usize, Order),
        primes: &mut Primes,
        effort: &Effort,
    ) -> Result<Self, Failure> {
        if variables > MAX_VARIABLES {
            return Err(TOO_MANY_VARIABLES.into());
        }
        let mut symbolic = Symbolic::new(variables, order);
        let mut inputs = vec![vec![Integer::from(1)]];
        for generator in generators.iter().filter(|g| !g.is_zero()) {
            inputs.push(symbolic.load(generator)?);
            symbolic.add_generator(inputs.len() - 1);
        }
        let images = reduced_inputs(&inputs, primes.batch()?, effort)?;
        let mut trace = Self {
            symbolic,
            inputs,
            steps: Vec::new(),
            last_fall: 0,
            images,
        };
        let mut entries = 0;
        while let Some((degree, matrix)) = trace.symbolic.next_matrix(effort)? {
            effort.report(|| {
                format!(
                    "Groebner basis: degree {degree}, {} polynomials",
                    trace.symbolic.basis.len()
                )
            });
            let (step, rows) = Step::echelon(matrix, &mut trace.images, effort)?;
            if trace.images.failed != 0 {
                return Err(Failure::Unlucky);
            }
            entries += step.matrix.entries() + LANES * rows.iter().map(Vec::len).sum::<usize>();
            Symbolic::check_entries(entries)?;
            if !rows.is_empty() {
                trace.extend(step, rows, degree, effort)?;
            }
        }
        Ok(trace)
    }

    fn extend(
        &mut self,
        step: Step,
        rows: Vec<Vec<Residues>>,
        degree: u32,
        effort: &Effort,
    ) -> Result<(), Halt> {
        let (symbolic, first) = (&mut self.symbolic, self.images.polys.len());
        self.images.polys.extend(rows);
        for support in &step.supports {
            let monomials: Vec<Id> = support
                .iter()
                .map(|&c| step.matrix.free[c as usize])
                .collect();
            if symbolic.monomials.degree(monomials[0]) < degree {
                self.last_fall = self.steps.len() + 1;
            }
            symbolic.supports.push(monomials);
        }
        // Largest first, as a later leading monomial may divide an earlier one, but not the reverse.
        let mut order: Vec<usize> = (0..step.pivots.len()).collect();
        order.sort_unstable_by_key(|&row| step.pivots[row]);
        self.steps.push(step);
        order
            .into_iter()
            .try_for_each(|row| symbolic.add_to_basis(first + row, effort))
    }

    pub fn remainders(&mut self, monomials: &[Id], effort: &Effort) -> Result<Remainders, Halt> {
        let rows: Vec<(Id, usize)> = monomials.iter().map(|&monomial| (monomial, 0)).collect();
        let matrix = self.symbolic.matrix(&rows, &[], effort)?;
        let (step, rows) = Step::remainders(matrix, &mut self.images, effort)?;
        Ok(Remainders { step, rows })
    }

    /// At each prime that does not fail, the result is in the ideal and has the recorded leading monomials.
    pub fn replay(&self, batch: Batch, effort: &Effort) -> Result<Images, Halt> {
        let mut images = reduced_inputs(&self.inputs, batch, effort)?;
        for step in &self.steps {
            let rows = step.replay(&mut images, effort)?;
            images.polys.extend(rows);
        }
        Ok(images)
    }

    /// The rational vectors whose image modulo each prime is what `imager` makes of `remainders`.
    pub fn lift(
        &self,
        remainders: &Remainders,
        imager: &Imager<'_>,
        primes: &mut Primes,
        effort: &Effort,
    ) -> Result<Vec<Scaled>, Failure> {
        let image = |batch: &Batch, rows: &[Vec<Residues>], k: usize| {
            Ok(imager(batch.field(k), lane(rows, k))?.map(|image| (batch.field(k), image)))
        };
        let mut images =
            effort.map(0..LANES, |k| image(&self.images.batch, &remainders.rows, k))?;
        let shape = |image: &[Vec<u32>]| image.iter().map(Vec::len).collect::<Vec<_>>();
        let expected = shape(&images[0].as_ref().ok_or(Failure::Unlucky)?.1);
        let mut lifting = Lifting::default();
        loop {
            let wanted = lifting.primes() + images.len().div_ceil(2);
            for (field, image) in images.into_iter().flatten() {
                if shape(&image) == expected {
                    lifting.add(field, image)?;
                }
            }
            if lifting.primes() < wanted {
                return Err(Failure::Unlucky);
            } else if let Some(vectors) = lifting.reconstruct(effort)? {
                return Ok(vectors);
            }
            effort.report(|| format!("Groebner basis: {} primes", lifting.primes()));
            let count =
                (1 + lifting.primes() / (8 * LANES)).next_multiple_of(effort.useful_threads());
            let batches: Vec<Batch> = (0..count)
                .map(|_| primes.batch())
                .collect::<Result<_, _>>()?;
            let batches = effort.map(batches, |batch| {
                let mut images = self.replay(batch, effort)?;
                let rows = remainders.step.replay(&mut images, effort)?;
                let alive = |k: usize| {
                    if images.failed >> k & 1 == 0 {
                        image(&batch, &rows, k)
                    } else {
                        Ok(None)
                    }
                };
                (0..LANES).map(alive).collect::<Result<Vec<_>, Halt>>()
            })?;
            images = batches.into_iter().flatten().collect();
        }
    }
}
