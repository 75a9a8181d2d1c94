//! The search for a proof that some boxes hold all that is sought. Each box of the engine is one case.

use super::branching::{cut_point, disjunction, scores, slice_points};
use super::kernel::case::{Case, Sought};
use super::kernel::graph::Node;
use super::kernel::interval::Interval;
use super::kernel::problem::Problem;
use super::program::Program;
use super::script::{Script, halvings, write_number};
use super::structure::Structure;
use super::tuning::*;
use crate::arith::{self, Enclosure};
use crate::budget::{Budget, Stop};
use crate::search::Refuted;
use crate::search::engine::{self, Cell, Counts, End, Outcome, State, Strategy};
use std::collections::VecDeque;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A box inside which no case needs a further step.
pub(super) struct Target {
    pub sides: Vec<Interval>,
    /// The root that accounts for its points. Without one, they are left open.
    pub root: Option<usize>,
    /// The cases close in on it by themselves, so there is no need to split along its edges.
    pub is_attracting: bool,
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
    slicing: Credit,
    tightening: Credit,
}

/// How much a kind of step may spend on a case beyond what it gains. Less than a turn's worth is saved up.
#[derive(Clone, Copy)]
struct Credit {
    per_round: f64,
    saved: f64,
}

impl Credit {
    fn new(per_round: f64) -> Self {
        Self {
            per_round,
            saved: 0.0,
        }
    }

    /// All that is saved, if that is at least `least`.
    fn draw(&mut self, least: f64) -> Option<f64> {
        self.saved += self.per_round;
        (self.saved >= least).then(|| std::mem::take(&mut self.saved))
    }

    fn learn(&mut self, has_paid: bool, (least, most): (f64, f64)) {
        self.per_round = (self.per_round * if has_paid { 4.0 } else { 0.5 }).clamp(least, most);
    }
}

impl Default for Notes {
    fn default() -> Self {
        Self {
            parent: None,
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
    budget: &'a Budget,
    structure: Structure,
    /// The ranges at the end of the first case.
    first: std::sync::OnceLock<Vec<Interval>>,
    next_number: AtomicU64,
    bytes: AtomicU64,
    output: Mutex<(&'w mut (dyn Write + Send), io::Result<()>)>,
}

struct Worker<'a> {
    script: Script<'a>,
    program: Program,
    scores: Vec<f64>,
    /// The program's point, if the last one had any.
    point: Option<Vec<f64>>,
    /// The work of a round without slices and tightening.
    round_cost: f64,
}

/// Writes the cases of a search, all of which the checker will accept. Those that are not closed when
/// the budget ends are left open.
pub(super) fn run(
    problem: &Problem,
    sought: Sought,
    targets: &[Target],
    budget: &Budget,
    output: &mut (dyn Write + Send),
) -> io::Result<Option<Gap>> {
    let start = Case::new(problem, sought);
    if start.is_empty {
        return output.write_all(b"case 0\nempty\n").map(|()| None);
    }
    let search = Search {
        problem,
        sought,
        targets,
        budget,
        structure: Structure::new(problem, sought),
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

    fn is_closed(&self, case: &Case) -> bool {
        case.is_empty
            || self
                .target_around(case)
                .is_some_and(|target| target.root.is_some())
    }

    fn objective(&self) -> Option<(Node, f64)> {
        match self.sought {
            Sought::Solutions => None,
            Sought::Below(node, _) => Some((node, 1.0)),
            Sought::Above(node, _) => Some((node, -1.0)),
        }
    }

    /// Narrows the case for as long as that is cheaper than splitting it.
    fn narrow(&self, worker: &mut Worker<'a>, notes: &mut Notes) {
        worker.script.take("propagate");
        for _ in 0..100 {
            if self.is_closed(&worker.script.case) {
                return;
            }
            let gain = self.relax(worker, notes);
            let is_done = gain <= GOOD_GAIN
                && (self.is_closed(&worker.script.case)
                    || gain + self.slice(worker, notes) <= GOOD_GAIN);
            if is_done || !self.goes_on() {
                return;
            }
        }
    }

    /// One linear program and the steps that come of it. Returns their gain.
    fn relax(&self, worker: &mut Worker<'a>, notes: &mut Notes) -> f64 {
        let start = Self::work(worker);
        let Worker {
            script, program, ..
        } = worker;
        let (before, length) = (script.case.ranges.clone(), script.text.len());
        script.take("relax");
        program.linearize(&script.case);
        let is_started = program.start(&script.case, &self.structure.anchors);
        let objective = self.objective().filter(|_| is_started);
        let priced = objective
            .filter(|&(node, sign)| program.bound(script, node, sign, &self.structure.nonlinear));
        if script.case.is_empty {
            return 0.0;
        }
        let prices = priced.map(|(node, sign)| program.prices(&script.case, node, sign));
        worker.point = priced.map(|_| program.values.clone());
        let first = self.first.get().unwrap_or(&before);
        worker.scores = scores(
            &script.case,
            program,
            &self.structure.anchors,
            prices.as_deref(),
            first,
        );
        if is_started && objective.is_none() {
            for node in (0..before.len()).filter(|&node| self.problem.is_required[node]) {
                program.add_range(&script.case, node, before[node], WORTHWHILE_RANGE);
            }
        }
        let bounded = Self::work(worker);
        worker.round_cost = (bounded - start) as f64 + 10.0 * before.len() as f64;
        let is_tightened = is_started
            && worker.program.has_rows()
            && (objective.is_none() || notes.tightening.draw(1.0).is_some());
        if is_tightened {
            let Worker {
                script, program, ..
            } = worker;
            let rounds = usize::from(objective.is_some());
            program.tighten(script, &self.structure.focus(&before), rounds, || {
                self.goes_on()
            });
            let is_settling = |&node: &Node| {
                let side = script.case.ranges[node];
                side.width() < 0.5 * before[node].width()
                    || side.width() < 1e-6 * side.abs().lo.max(1.0)
            };
            let is_wanted = |node: &Node| !self.structure.is_nonlinear(*node);
            let others: Vec<Node> = self
                .problem
                .variables
                .iter()
                .copied()
                .filter(is_wanted)
                .collect();
            if notes.parent.is_none()
                || (objective.is_none() && self.structure.nonlinear.iter().all(is_settling))
            {
                program.tighten(script, &others, rounds, || self.goes_on());
            }
        }
        let script = &mut worker.script;
        if script.case.ranges == before && !script.case.is_empty {
            script.text.truncate(length);
        } else {
            script.take("propagate");
        }
        let gain = if script.case.is_empty {
            CLOSING_GAIN
        } else {
            halvings(&self.structure.nonlinear, &before, &script.case.ranges)
        };
        let cost = (Self::work(worker) - bounded) as f64;
        if objective.is_none() {
            worker.round_cost += cost;
        } else if is_tightened {
            let pays = gain > cost / (ROUNDS_PER_TIGHTENING * worker.round_cost);
            notes.tightening.learn(pays, TIGHTENING_CREDIT);
        }
        gain
    }

    /// Slices the most promising variables first, while the credit lasts. Returns the gain.
    fn slice(&self, worker: &mut Worker<'a>, notes: &mut Notes) -> f64 {
        let Some(allowance) = notes.slicing.draw(0.5) else {
            return 0.0;
        };
        let is_large = self.structure.nonlinear.len() > MANY_VARIABLES;
        let mut agenda = self.structure.focus(&worker.script.case.ranges);
        agenda.sort_by(|&a, &b| worker.scores[b].total_cmp(&worker.scores[a]));
        let mut agenda = VecDeque::from(agenda);
        let mut is_waiting = vec![true; self.problem.ops.len()];
        let (start, mut gain, mut cost) = (Self::work(worker), 0.0, 0.0);
        let (mut points, mut line) = (Vec::new(), String::new());
        for _ in 0..40 * self.structure.nonlinear.len() {
            let Some(node) = agenda
                .pop_front()
                .filter(|_| cost <= gain + allowance && self.goes_on())
            else {
                break;
            };
            is_waiting[node] = false;
            let script = &mut worker.script;
            points.clear();
            slice_points(
                script.case.ranges[node],
                if is_large { 3 } else { 2 },
                &mut points,
            );
            line.clear();
            let _ = write!(line, "slice {node}");
            for &at in &points {
                line.push(' ');
                write_number(&mut line, at, 17);
            }
            let mut gained = 0.0;
            let is_taken = script.attempt(&line, |before, after| {
                gained = halvings(&self.structure.nonlinear, before, after);
                gained > SLICE_GAIN
            });
            if script.case.is_empty {
                break;
            }
            for &narrowed in self
                .structure
                .nonlinear
                .iter()
                .filter(|_| is_taken && is_large)
            {
                if script.case.ranges[narrowed].width()
                    < RESLICE_BELOW * script.before[narrowed].width()
                {
                    let near = self.structure.neighbours[narrowed].iter().copied();
                    agenda.extend(
                        near.filter(|&near| !std::mem::replace(&mut is_waiting[near], true)),
                    );
                }
            }
            gain += if is_taken { gained } else { 0.0 };
            cost = (Self::work(worker) - start) as f64 / (ROUNDS_PER_SPLIT * worker.round_cost);
        }
        notes.slicing.learn(gain > cost, SLICE_CREDIT);
        if gain > 0.0 {
            worker.script.take("propagate");
        }
        gain
    }

    /// The node to split and where, unless no side is wider than `resolution` of its size.
    fn choose_split(&self, worker: &Worker<'a>, resolution: f64) -> Option<(Node, f64)> {
        let (case, point) = (&worker.script.case, worker.point.as_deref());
        let r = &case.ranges;
        let focus = self.structure.focus(r);
        let is_near = |target: &&Target| {
            let is_near = |(side, &outer): (Interval, &Interval)| !side.meet(outer).is_empty();
            !target.is_attracting && case.sides().zip(&target.sides).all(is_near)
        };
        let near = self.targets.iter().find(is_near);
        let candidate = |(index, &node): (usize, &Node)| {
            let side = r[node];
            let outer = near.map(|target| target.sides[index]);
            let first = self.first.get().map_or(side, |first| first[node]);
            let size = side.abs().lo.max(1e-6 * first.width().min(1.0));
            let is_wide = side.width() > resolution * size
                || (self.problem.grids[node].is_some() && side.width() > 1e-9 * size);
            let is_wide = is_wide
                && side.lo < 1e150
                && side.hi > -1e150
                && outer.is_none_or(|outer| !side.is_within(outer));
            // The edge of a target is cut along, once the case is of its size.
            let edges = outer
                .filter(|outer| side.width() < 8.0 * outer.width())
                .into_iter()
                .flat_map(|outer| [outer.lo, outer.hi]);
            let edge = edges
                .into_iter()
                .find(|&edge| side.lo < edge && edge < side.hi);
            let at = edge.or_else(|| {
                cut_point(case, node, point.map(|point| point[node])).filter(|_| is_wide)
            })?;
            let is_nonlinear = self.structure.is_nonlinear(node);
            let score = match side.is_bounded() {
                _ if is_nonlinear && focus.binary_search(&node).is_err() => 0.0,
                false if is_nonlinear => 1e9 / (1.0 + side.abs().lo.ln_1p()),
                _ if is_nonlinear => worker.scores[node],
                _ => LINEAR_DISCOUNT * worker.scores[node],
            };
            Some((score, side.width(), node, at))
        };
        let candidates = self
            .problem
            .variables
            .iter()
            .enumerate()
            .filter_map(candidate);
        let best = candidates.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let forced = point.and_then(|point| disjunction(case, point, &worker.scores));
        forced
            .or(best.map(|best| (best.2, best.3)))
            .filter(|_| resolution < 1e3)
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
        self.narrow(worker, &mut notes);
        self.first.get_or_init(|| worker.script.case.ranges.clone());

        let resolution = RESOLUTION * (counts.undecided as f64 / OPEN_CASES_PER_DOUBLING).exp2();
        let case = &worker.script.case;
        let (last, outcome) = match self.target_around(case).map(|target| target.root) {
            _ if case.is_empty => ("empty\n".to_owned(), Outcome::Proved(true)),
            Some(Some(root)) => (format!("inside {root}\n"), Outcome::Proved(true)),
            Some(None) => ("open\n".to_owned(), Outcome::Proved(false)),
            None => match self.choose_split(worker, resolution) {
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
