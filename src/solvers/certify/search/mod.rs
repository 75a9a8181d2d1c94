//! The search for a proof that some boxes hold all that is sought. Each box of the engine is one case.

mod branching;
mod narrowing;
mod program;
mod structure;

use super::kernel::case::{Case, Sought};
use super::kernel::graph::Node;
use super::kernel::interval::Interval;
use super::kernel::problem::Problem;
use super::script::{Script, write_number};
use super::tuning::*;
use crate::arith::{self, Enclosure};
use crate::budget::{Budget, Stop};
use crate::search::Refuted;
use crate::search::engine::{self, Cell, Counts, End, Outcome, State, Strategy};
use narrowing::Credit;
use program::Program;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use structure::Structure;

/// A box inside which no case needs a further step.
pub(super) struct Target {
    pub sides: Vec<Interval>,
    /// The root that accounts for its points. Without one, they are left open.
    pub root: Option<usize>,
    /// The cases close in on it by themselves, so there is no need to split along its edges.
    pub is_attracting: bool,
}

/// A part of the objective that shares no variable with the rest. The parts are bounded one after another,
/// each in the case that it is beyond its `bound`, so that their costs add up and do not multiply.
pub(super) struct Part {
    pub node: Node,
    pub bound: f64,
    /// Ascending.
    pub variables: Vec<Node>,
}

/// What a search is to account for, and what it may use.
pub(super) struct Goal {
    pub sought: Sought,
    pub targets: Vec<Target>,
    pub parts: Vec<Part>,
}

/// Why a search has left cases open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Gap {
    Stopped(Stop),
    TooLarge,
    /// No rule could decide them.
    Undecided,
}

#[derive(Clone, Copy)]
struct Notes {
    /// The split that made the case, and the number of its lower part. The upper has the next.
    parent: Option<(Node, f64, u64)>,
    stage: Stage,
    slicing: Credit,
    tightening: Credit,
}

/// Where a case stands among the [`Part`]s.
#[derive(Clone, Copy)]
enum Stage {
    /// Those before this one are within their bounds.
    Before(usize),
    /// It is one of the two cases of the split at this one's bound.
    Parted(usize),
    Beyond(usize),
}

impl Default for Notes {
    fn default() -> Self {
        Self {
            parent: None,
            stage: Stage::Before(0),
            slicing: Credit::new(SLICE_CREDIT.1),
            tightening: Credit::new(TIGHTENING_CREDIT.1),
        }
    }
}

fn number_of(cell: &Cell<Notes>) -> u64 {
    let of_part =
        |(node, at, lower): (Node, f64, u64)| lower + u64::from(cell.ranges[node].lo() >= at);
    cell.notes.parent.map_or(0, of_part)
}

fn for_engine(ranges: &[Interval]) -> Vec<arith::Interval> {
    ranges
        .iter()
        .map(|range| arith::Interval::new(range.lo, range.hi))
        .collect()
}

struct Search<'a, 'w> {
    problem: &'a Problem,
    sought: Sought,
    targets: &'a [Target],
    parts: &'a [Part],
    budget: &'a Budget,
    structure: Structure,
    /// The ranges before any step.
    start: &'a [Interval],
    /// The ranges at the end of the first case.
    first: std::sync::OnceLock<Vec<Interval>>,
    next_number: AtomicU64,
    bytes: AtomicU64,
    output: Mutex<(&'w mut (dyn Write + Send), io::Result<()>)>,
}

struct Worker<'a> {
    script: Script<'a>,
    program: Program,
    /// The part that the case is about, if not the whole.
    part: Option<&'a Part>,
    scores: Vec<f64>,
    /// The program's point, if the last one had any.
    point: Option<Vec<f64>>,
    /// The work of a round without slices and tightening.
    round_cost: f64,
}

impl Worker<'_> {
    fn may_work_on(&self, variable: Node) -> bool {
        self.part
            .is_none_or(|part| part.variables.binary_search(&variable).is_ok())
    }
}

/// Writes the cases of a search, all of which the checker will accept. Those that are not closed when
/// the budget ends are left open.
pub(super) fn run(
    problem: &Problem,
    goal: &Goal,
    budget: &Budget,
    output: &mut (dyn Write + Send),
) -> io::Result<Option<Gap>> {
    let sought = goal.sought;
    let start = Case::new(problem, sought);
    if start.is_empty {
        return output.write_all(b"case 0\nempty\n").map(|()| None);
    }
    let search = Search {
        problem,
        sought,
        targets: &goal.targets,
        parts: &goal.parts,
        budget,
        structure: Structure::new(problem, sought),
        start: &start.ranges,
        first: Default::default(),
        next_number: 1.into(),
        bytes: 0.into(),
        output: Mutex::new((output, Ok(()))),
    };
    let mut state = State::new(vec![Cell::new(for_engine(&start.ranges))], 0);
    let end = engine::run(&search, &mut Vec::new(), &mut state, budget);
    for cell in &state.pending {
        search.write(&format!("case {}\nopen\n", number_of(cell)));
    }
    search
        .output
        .into_inner()
        .expect("no thread has panicked")
        .1?;
    Ok(match end {
        End::Stopped(stop) => Some(Gap::Stopped(stop)),
        End::Paused => Some(Gap::TooLarge),
        End::Finished if state.undecided.is_empty() && !state.proved.contains(&false) => None,
        End::Finished => Some(Gap::Undecided),
    })
}

impl<'a> Search<'a, '_> {
    fn write(&self, text: &str) {
        let mut output = self.output.lock().expect("no thread has panicked");
        if output.1.is_ok() {
            output.1 = output.0.write_all(text.as_bytes());
        }
        let bytes = if output.1.is_ok() {
            text.len() as u64
        } else {
            MAX_BYTES
        };
        self.bytes.fetch_add(bytes, Relaxed);
    }

    fn goes_on(&self) -> bool {
        self.budget.check().is_ok()
    }

    fn target_around(&self, case: &Case) -> Option<&Target> {
        let is_around = |target: &&Target| {
            case.sides()
                .zip(&target.sides)
                .all(|(side, &outer)| side.is_within(outer))
        };
        self.targets.iter().find(is_around)
    }

    /// The node whose bound is sought, with 1 for a lower bound and -1 for an upper.
    fn objective(&self, worker: &Worker) -> Option<(Node, f64)> {
        let (node, sign) = match self.sought {
            Sought::Solutions => return None,
            Sought::Below(node, _) => (node, 1.0),
            Sought::Above(node, _) => (node, -1.0),
        };
        Some((worker.part.map_or(node, |part| part.node), sign))
    }

    /// The nonlinear variables that are worth work now, ascending.
    fn focus(&self, worker: &Worker) -> Vec<Node> {
        let mut focus = self.structure.focus(&worker.script.case.ranges);
        focus.retain(|&node| worker.may_work_on(node));
        focus
    }

    /// Narrows the case, and says where to split it if that is to be at the bound of a part.
    fn advance(
        &self,
        worker: &mut Worker<'a>,
        notes: &mut Notes,
        number: u64,
    ) -> Option<(Node, f64)> {
        let is_minimum = matches!(self.sought, Sought::Below(..));
        if let (Stage::Parted(index), Some((.., lower))) = (notes.stage, notes.parent) {
            let is_beyond = (number == lower) == is_minimum;
            notes.stage = if is_beyond {
                Stage::Beyond(index)
            } else {
                Stage::Before(index + 1)
            };
        }
        worker.part = None;
        if let Stage::Before(next) = notes.stage
            && next < self.parts.len()
        {
            match next {
                0 => self.narrow(worker, notes),
                _ => worker.script.take("propagate"),
            }
            for (index, part) in self.parts.iter().enumerate().skip(next) {
                let range = worker.script.case.ranges[part.node];
                if range.lo < part.bound && part.bound < range.hi {
                    notes.stage = Stage::Parted(index);
                    return Some((part.node, part.bound));
                }
                let is_beyond = (range.hi <= part.bound) == is_minimum;
                notes.stage = if is_beyond {
                    Stage::Beyond(index)
                } else {
                    Stage::Before(index + 1)
                };
                if is_beyond {
                    break;
                }
            }
        }
        if let Stage::Beyond(index) = notes.stage {
            worker.part = Some(&self.parts[index]);
        }
        self.narrow(worker, notes);
        None
    }

    fn is_closed(&self, case: &Case) -> bool {
        case.is_empty
            || self
                .target_around(case)
                .is_some_and(|target| target.root.is_some())
    }
}

impl<'a> Strategy for Search<'a, '_> {
    type Notes = Notes;
    /// Whether a case was closed, and not left open inside a target.
    type Evidence = bool;
    type Worker = Worker<'a>;

    fn worker(&self, _thread: usize) -> Worker<'a> {
        let case = Case::new(self.problem, self.sought);
        let script = Script {
            case,
            text: String::new(),
            before: Vec::new(),
            work: 0,
        };
        Worker {
            script,
            program: Program::default(),
            part: None,
            scores: Vec::new(),
            point: None,
            round_cost: 0.0,
        }
    }

    fn work(worker: &Worker<'a>) -> u64 {
        worker.script.case.visits + worker.script.work + worker.program.work()
    }

    fn examine(
        &self,
        worker: &mut Worker<'a>,
        cell: Cell<Notes>,
        counts: Counts,
        _: &mut Vec<bool>,
    ) -> Result<Outcome<Notes, bool>, Refuted> {
        let (number, mut notes) = (number_of(&cell), cell.notes);
        let Script { case, text, .. } = &mut worker.script;
        let mut ranges: Vec<Interval> = cell
            .ranges
            .iter()
            .map(|range| range.to_f64s())
            .map(|(lo, hi)| Interval::new(lo, hi))
            .collect();
        let node = notes.parent.map_or(0, |parent| parent.0);
        ranges[node] = case.rounded(node, ranges[node]);
        case.load(Some(&ranges[..]).filter(|ranges| !ranges[node].is_empty()));
        *text = format!("case {number}\n");
        let parting = self.advance(worker, &mut notes, number);
        self.first.get_or_init(|| worker.script.case.ranges.clone());

        let resolution = RESOLUTION * (counts.undecided as f64 / OPEN_CASES_PER_DOUBLING).exp2();
        let case = &worker.script.case;
        let (last, outcome) = match self.target_around(case).map(|target| target.root) {
            _ if case.is_empty => ("empty\n".to_owned(), Outcome::Proved(true)),
            Some(Some(root)) => (format!("inside {root}\n"), Outcome::Proved(true)),
            Some(None) => ("open\n".to_owned(), Outcome::Proved(false)),
            None => match parting.or_else(|| self.choose_split(worker, resolution)) {
                None => (
                    "open\n".to_owned(),
                    Outcome::Undecided(Cell::new(Vec::new())),
                ),
                Some((node, at)) => {
                    let lower = self.next_number.fetch_add(2, Relaxed);
                    notes.parent = Some((node, at, lower));
                    let mut line = format!("split {node} ");
                    write_number(&mut line, at, 17);
                    let _ = writeln!(line, " {lower} {}", lower + 1);
                    let cell = Cell {
                        ranges: for_engine(&case.ranges),
                        notes,
                        ..cell
                    };
                    (line, Outcome::Split(cell.bisect(node, at)))
                }
            },
        };
        worker.script.text.push_str(&last);
        self.write(&worker.script.text);
        Ok(outcome)
    }

    fn pauses(&self, _next: &Cell<Notes>, _counts: Counts) -> bool {
        self.bytes.load(Relaxed) >= MAX_BYTES
    }

    fn progress(&self, _counts: Counts, _lower: f64) -> String {
        format!(" of the certificate, {} MB", self.bytes.load(Relaxed) >> 20)
    }
}
