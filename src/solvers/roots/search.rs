//! The interval search for one system, from its domain to its list of roots.

use super::branch::{Brancher, Cell, FLOOD, Floor, Tally};
use super::certify::{Certificate, approximate, hull, insert_once, overlap};
use super::cluster::{self, Cluster};
use super::rival::Rival;
use super::settle::Settler;
use super::{Problem, Root, Solutions, SolveError, SolveOptions, audit};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Stop;
use crate::forms::Tape;
use crate::search::{Newton, System, explore};
use crate::solvers::narrow::Compiled;

/// After a flood of undecided boxes, the search starts again with the next of these relative floors.
const COARSER_FLOORS: [f64; 9] = [1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e2, 1e30, f64::INFINITY];
/// At most this many clusters that came of a flood are searched again, each by itself.
const MAX_RETRIED: usize = 24;
/// The operations after which a search by blocks first pauses for a trial without them.
const FIRST_TRIAL: u64 = 2_000_000;
/// The search has done this many times the work that a trial gets.
const WORK_PER_TRIAL: u64 = 16;

#[derive(Default)]
struct Findings {
    certificates: Vec<Certificate<Interval>>,
    undecided: Vec<Vec<Interval>>,
    pending: Vec<Vec<Interval>>,
}

struct Search<'a> {
    system: System<Interval>,
    square: Option<Tape<Interval>>,
    chosen: Option<Compiled<Interval>>,
    options: &'a SolveOptions,
    rival: Option<&'a Rival<'a>>,
    boxes: u64,
    stop: Option<Stop>,
}

pub(super) fn solve(
    problem: &Problem,
    options: &SolveOptions,
    boxes_spent: u64,
) -> Result<Solutions, SolveError> {
    race(problem, options, boxes_spent, None)
}

/// [`solve`], which gives `rival` its turns. If that wins, only the count of boxes means anything.
pub(super) fn race(
    problem: &Problem,
    options: &SolveOptions,
    boxes_spent: u64,
    rival: Option<&Rival>,
) -> Result<Solutions, SolveError> {
    let mut search = Search {
        system: System::strengthened(&problem.constraints, &problem.variables, DOUBLE_BITS),
        square: problem
            .square_system()
            .map(|square| Tape::compile(&square, &problem.variables, DOUBLE_BITS)),
        chosen: options.method.and_then(|method| {
            Compiled::new(
                &problem.constraints,
                &problem.variables,
                method,
                DOUBLE_BITS,
            )
            .ok()
        }),
        options,
        rival,
        boxes: boxes_spent,
        stop: None,
    };
    let (mut findings, mut clusters) = search.without_floods(problem.outer_box(DOUBLE_BITS));
    let certificates = search.distinct(std::mem::take(&mut findings.certificates), &mut clusters);
    let (certificates, clusters) = cluster::absorb(certificates, clusters);

    let mut settler = Settler::new(problem, options);
    let mut roots: Vec<Root> = certificates
        .iter()
        .filter_map(|certificate| settler.proved(&certificate.root))
        .collect();
    clusters
        .iter()
        .for_each(|cluster| roots.extend(settler.cluster(cluster)));
    if options.audit {
        audit::check(problem, &roots)?;
    }
    let mut solutions = Solutions {
        variables: problem.variables.clone(),
        roots,
        pending: findings.pending,
        ..Solutions::default()
    };
    (solutions.stop, solutions.stats.boxes) = (search.stop.or(settler.stop), search.boxes);
    Ok(solutions)
}

pub(super) fn root_near(
    problem: &Problem,
    guess: &[Interval],
    options: &SolveOptions,
) -> Result<Root, SolveError> {
    let too_few = || SolveError::TooFewEquations {
        equations: problem.equations().len(),
        unknowns: guess.len(),
    };
    let square = Tape::compile(
        &problem.square_system().ok_or_else(too_few)?,
        &problem.variables,
        DOUBLE_BITS,
    );
    let mut newton = Newton::new(&square);
    let point = approximate(&mut newton, guess.to_vec(), 200, |_| {
        options.budget.check().is_ok()
    })
    .unwrap_or_else(|| guess.to_vec());
    let mut settler = Settler::new(problem, options);
    let root = match newton.enclose_root(&point) {
        Some(sides) => settler.proved(&sides),
        // No regular root: a search of the neighbourhood tells a multiple or hard one from none.
        None => {
            let reach = |x: &Interval| *x + Interval::new(-1e-4, 1e-4).scale(x.mag().max(1.0));
            let (mut nearby, region) = (problem.clone(), point.iter().map(reach));
            nearby
                .domains
                .iter_mut()
                .zip(region)
                .for_each(|(domain, side)| {
                    [domain.lo, domain.hi] = [side.lo(), side.hi()].map(|end| {
                        rug::Rational::from_f64(end).map(crate::algebra::Expr::rational)
                    });
                });
            solve(&nearby, options, 0)?
                .roots
                .into_iter()
                .next()
                .map(|root| Root {
                    boundary: false,
                    ..root
                })
        }
    };
    let root = root.ok_or(SolveError::NoRootNearGuess)?;
    if options.audit {
        audit::check(problem, std::slice::from_ref(&root))?;
    }
    Ok(root)
}

impl Search<'_> {
    /// Searches `region` down to `floor`, unless that brings a flood of undecided boxes.
    fn run(&mut self, region: &[Interval], floor: Floor) -> Option<Findings> {
        let mut tally = Tally {
            rival: self.rival,
            // Where algebra competes, it is the way out that a trial would be.
            allowance: (self.rival.is_none() && self.system.has_blocks()).then_some(FIRST_TRIAL),
            ..Tally::default()
        };
        let (mut findings, mut cells) = (Findings::default(), vec![Cell::new(region.to_vec())]);
        let stop = loop {
            let stop = self.advance(&mut cells, floor, &tally, &mut findings);
            if findings.undecided.len() > FLOOD || cells.is_empty() || stop.is_some() {
                break stop;
            }
            let Some(spent) = tally.allowance.filter(|_| tally.is_spent(0)) else {
                break Some(Stop::MemoryLimit);
            };
            if let Some(found) = self.trial(region, floor, spent / WORK_PER_TRIAL) {
                return Some(found);
            }
            tally.allowance = spent.checked_mul(4);
        };
        // A turn may have come due while another thread held it.
        if self.rival.is_some_and(|rival| rival.wins_after(0)) {
            self.stop = Some(Stop::Interrupted);
            return Some(Findings::default());
        }
        if findings.undecided.len() > FLOOD && stop.is_none() {
            return None;
        }
        if !cells.is_empty() {
            self.stop = stop;
        }
        let sides = |cell: &Cell| cell.ranges[..region.len()].to_vec();
        findings.pending = cells.iter().map(sides).collect();
        Some(findings)
    }

    /// A search on all unknowns at once, if it ends within `allowance`. A late block may rule out at a
    /// stroke what an early one would list root by root.
    fn trial(&mut self, region: &[Interval], floor: Floor, allowance: u64) -> Option<Findings> {
        let tally = Tally {
            allowance: Some(allowance),
            is_trial: true,
            ..Tally::default()
        };
        let (mut findings, mut cells) = (Findings::default(), vec![Cell::new(region.to_vec())]);
        self.advance(&mut cells, floor, &tally, &mut findings);
        (cells.is_empty() && !tally.is_spent(0) && findings.undecided.len() <= FLOOD)
            .then_some(findings)
    }

    /// Works on `cells` until none is left, or the budget or `tally` ends the work.
    fn advance(
        &mut self,
        cells: &mut Vec<Cell>,
        floor: Floor,
        tally: &Tally,
        findings: &mut Findings,
    ) -> Option<Stop> {
        let budget = &self.options.budget;
        let new_worker = || {
            Brancher::new(&self.system, self.square.as_ref(), floor, tally, budget)
                .with_operator(self.chosen.as_ref())
        };
        let explored = explore(std::mem::take(cells), budget, self.boxes, new_worker);
        (self.boxes, *cells) = (explored.boxes, explored.pending);
        for worker in explored.workers {
            findings.certificates.extend(worker.certificates);
            findings.undecided.extend(worker.undecided);
        }
        explored.stop
    }

    /// Searches `region` as finely as can be done without a flood.
    fn without_floods(&mut self, region: Vec<Interval>) -> (Findings, Vec<Cluster>) {
        let fine = Floor {
            absolute: self.options.tol,
            relative: 0.0,
        };
        // With too few equations a flood is all but certain, and fine floors only delay the answer.
        let skipped = if self.square.is_some() { 0 } else { 2 };
        let floors = [0.0]
            .into_iter()
            .chain(COARSER_FLOORS.into_iter().skip(skipped))
            .map(|relative| Floor { relative, ..fine });
        let mut attempts = floors.filter_map(|floor| Some((self.run(&region, floor)?, floor)));
        let (mut findings, floor) = attempts.next().expect("an infinite floor splits nothing");
        let mut clusters = cluster::merge(std::mem::take(&mut findings.undecided), floor);
        if floor.relative == 0.0 {
            return (findings, clusters);
        }
        // Only some of the clusters caused the flood; the others deserve the fine search.
        let is_worth_retrying = (2..=MAX_RETRIED).contains(&clusters.len());
        for coarse in std::mem::take(&mut clusters) {
            match (is_worth_retrying && self.stop.is_none())
                .then(|| self.run(&coarse.sides, fine))
                .flatten()
            {
                Some(found) => {
                    findings.certificates.extend(found.certificates);
                    findings.pending.extend(found.pending);
                    clusters.extend(cluster::merge(found.undecided, fine));
                }
                None => clusters.push(Cluster {
                    flooded: true,
                    ..coarse
                }),
            }
        }
        (findings, clusters)
    }

    /// One certificate for each root. Two that overlap and cannot be told apart become a cluster.
    fn distinct(
        &self,
        mut found: Vec<Certificate<Interval>>,
        clusters: &mut Vec<Cluster>,
    ) -> Vec<Certificate<Interval>> {
        let Some(square) = self.square.as_ref().filter(|_| found.len() > 1) else {
            return found;
        };
        let mut newton = Newton::new(square);
        found.sort_by(|a, b| {
            cluster::box_order(&a.root, &b.root)
                .then_with(|| cluster::box_order(&a.region, &b.region))
        });
        let (mut roots, mut passed): (Vec<Certificate<Interval>>, usize) = (Vec::new(), 0);
        for certificate in found {
            passed += roots[passed..]
                .iter()
                .take_while(|known| known.root[0].hi() < certificate.root[0].lo())
                .count();
            if let Err(doubtful) = insert_once(&mut newton, &mut roots, passed, certificate) {
                let touching = roots
                    .iter()
                    .filter(|known| overlap(&known.root, &doubtful.root));
                let sides = touching.fold(doubtful.root.clone(), |sides, known| {
                    hull(&sides, &known.root)
                });
                clusters.push(Cluster::new(sides));
            }
        }
        roots
    }
}
