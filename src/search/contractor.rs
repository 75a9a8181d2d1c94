//! The strategy: which contractors to run on a box, and for how long.

use super::{Empty, Newton, Propagator, Relaxation, Shaver, Smear, System, Verdict};
use crate::arith::{Enclosure, Interval};
use crate::budget::Budget;
use crate::forms::Tape;

pub(crate) fn tune(k: usize, default: f64) -> f64 {
    static T: std::sync::LazyLock<Vec<Option<f64>>> = std::sync::LazyLock::new(|| {
        (0..20)
            .map(|k| {
                std::env::var(format!("T{k}"))
                    .ok()
                    .and_then(|v| v.parse().ok())
            })
            .collect()
    });
    T[k].unwrap_or(default)
}

/// What the contractors have been gaining on the way to a box. It is handed from a box to its halves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    shave_skip: u32,
    shave_backoff: u32,
    relax_skip: u32,
    relax_backoff: u32,
    converging: bool,
}

impl Effort {
    /// The last round narrowed the box as Newton's method does near a root.
    pub fn is_converging(&self) -> bool {
        self.converging
    }
}

/// All contractors of one system, with their scratch space; one for each thread.
pub(crate) struct Contractor<'a> {
    propagator: Propagator<'a, Interval>,
    shaver: Shaver<Interval>,
    relaxation: Option<Relaxation>,
    newton: Option<Newton<'a, Interval>>,
    smear: Smear,
    budget: &'a Budget,
    before: Vec<Interval>,
    order: Vec<usize>,
}

impl<'a> Contractor<'a> {
    /// `square`, if given, is a square system that every solution satisfies.
    pub fn new(
        system: &'a System<Interval>,
        square: Option<&'a Tape<Interval>>,
        budget: &'a Budget,
    ) -> Self {
        let relaxation = Some(Relaxation::new(system))
            .filter(|r| r.column_count() * system.given_relations().len() <= tune(5, 20000.0) as usize);
        Self {
            propagator: Propagator::new(system),
            shaver: Shaver::new(),
            newton: square.filter(|_| relaxation.is_none()).map(Newton::new),
            relaxation,
            smear: Smear::new(system.tape()),
            budget,
            before: Vec::new(),
            order: (0..system.variable_count()).collect(),
        }
    }

    pub fn current_box(&self) -> &[Interval] {
        self.propagator.current_box()
    }

    pub fn ranges(&self) -> &[Interval] {
        self.propagator.ranges()
    }

    /// Takes up a box as [`Propagator::load`] does, and propagates.
    pub fn start(&mut self, known: &[Interval]) -> Result<(), Empty> {
        self.propagator.load(known)?;
        self.propagator.propagate()
    }

    /// One round of the stronger contractors. Says whether another is likely to pay.
    pub fn round(&mut self, effort: &mut Effort) -> Result<bool, Empty> {
        effort.converging = false;
        let n = self.order.len() as f64;
        if effort.relax_skip == 0 {
            let gain = self.measure(Self::linearize)?;
            effort.converging = gain > n;
            effort.relax_backoff = if gain < tune(6, 0.0) {
                (2 * effort.relax_backoff + 1).min(7)
            } else {
                0
            };
            effort.relax_skip = effort.relax_backoff;
            if gain > tune(0, 1.0) {
                return Ok(true);
            }
        } else {
            effort.relax_skip -= 1;
        }
        if effort.shave_skip > 0 {
            effort.shave_skip -= 1;
            return Ok(false);
        }
        let gain = self.measure(Self::shave)?;
        effort.shave_backoff = if gain < tune(2, 2.0) {
            (2 * effort.shave_backoff + 1).min(tune(3, 15.0) as u32)
        } else {
            0
        };
        effort.shave_skip = effort.shave_backoff;
        Ok(gain > tune(1, 1.0))
    }

    /// Runs `contract`, and returns its gain: the halvings of the box's volume.
    fn measure(&mut self, contract: fn(&mut Self) -> Result<(), Empty>) -> Result<f64, Empty> {
        self.before.clear();
        self.before.extend_from_slice(self.propagator.current_box());
        contract(self)?;
        let halvings = |(old, new): (&Interval, &Interval)| {
            let noise = 1e-14 * old.mig() + 1e-30;
            if old == new {
                0.0
            } else {
                ((old.width().min(1e300) + noise) / (new.width().min(1e300) + noise)).log2()
            }
        };
        Ok(self
            .before
            .iter()
            .zip(self.propagator.current_box())
            .map(halvings)
            .sum())
    }

    fn linearize(&mut self) -> Result<(), Empty> {
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.contract(&mut self.propagator)?;
        } else if let Some(newton) = &mut self.newton {
            let mut region = self.before.clone();
            let verdict = if newton.is_sparse() {
                newton.gauss(&mut region)
            } else {
                newton.hansen_sengupta(&mut region)
            };
            if verdict == Verdict::Empty {
                return Err(Empty);
            }
            region
                .iter()
                .enumerate()
                .try_for_each(|(variable, side)| self.propagator.restrict(variable, side))?;
        }
        self.propagator.propagate()
    }

    fn shave(&mut self) -> Result<(), Empty> {
        let scores = self
            .smear
            .scores(self.propagator.system().tape(), self.propagator.ranges());
        self.order
            .sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]).then(a.cmp(&b)));
        for (rank, &variable) in self.order.iter().enumerate().take(tune(4, 1e9) as usize) {
            if rank % 16 == 15 && self.budget.check().is_err() {
                break;
            }
            self.shaver.shave(&mut self.propagator, variable)?;
        }
        Ok(())
    }

    /// The variable to split next, among those whose side is `splittable`.
    pub fn variable_to_split(&mut self, splittable: impl Fn(Interval) -> bool) -> Option<usize> {
        let region = self.propagator.current_box();
        let scores = self
            .smear
            .scores(self.propagator.system().tape(), self.propagator.ranges());
        let candidates = (0..region.len())
            .rev()
            .filter(|&variable| splittable(region[variable]));
        let key = |variable: usize| {
            if region[variable].is_bounded() {
                scores[variable]
            } else {
                1e6 / (1.0 + region[variable].mig().ln_1p())
            }
        };
        candidates.max_by(|&a, &b| {
            key(a)
                .total_cmp(&key(b))
                .then(region[a].width().total_cmp(&region[b].width()))
        })
    }
}
