//! Follows the proof of one certificate, and says which parts of its claim hold.

use crate::claim::{Claim, Count, OPTIMA};
use crate::kernel::case::{Case, Sought};
use crate::kernel::interval::{EMPTY, Interval};
use crate::kernel::points::System;
use crate::kernel::problem::Problem;
use crate::kernel::words::{Words, parse};
use crate::kernel::{Result, ensure};
use crate::{Lines, say, show};
use std::collections::HashMap;

/// The ranges of all the cases that wait, which bounds the memory to 1 GB.
const MAX_WAITING: usize = 1 << 26;

/// What is proved of the box of one root.
#[derive(Clone, Default)]
struct Root {
    has_solution: bool,
    /// A box around it that holds at most one solution.
    isolation: Option<Vec<Interval>>,
}

/// The cases that a finished search has left open: the hulls of their boxes and of their objectives.
struct Open {
    sides: Option<Vec<Interval>>,
    objective: Interval,
}

/// What the proof has shown so far.
#[derive(Default)]
struct Facts {
    roots: Vec<Root>,
    solutions: Option<Open>,
    /// For the minimum and the maximum: the search for better points, and whether the point is proved.
    bounds: [Option<Open>; 2],
    is_attained: [bool; 2],
}

fn is_within(inner: impl IntoIterator<Item = Interval>, outer: &[Interval]) -> bool {
    inner.into_iter().zip(outer).all(|(inner, &outer)| inner.is_within(outer))
}

/// Reads from after the header to `end`. Returns whether the whole claim is proved.
pub fn check(lines: &mut Lines) -> Result<bool> {
    let (mut problem, mut claim) = (Problem::blank(), Claim::default());
    while let Some(line) = Some(lines.read()?).filter(|&line| line != "claim") {
        problem.state(line)?;
    }
    while let Some(line) = Some(lines.read()?).filter(|&line| line != "proof") {
        claim.state(line, &problem)?;
    }
    claim.check()?;
    let names = show::problem(&problem)?;
    show::claim(&claim, &names, problem.objective.is_some());
    let roots = claim.roots.as_deref().unwrap_or_default();
    let mut facts = Facts { roots: vec![Root::default(); roots.len()], ..Facts::default() };
    loop {
        let line = lines.read()?;
        let mut words = Words::new(line);
        match words.word()? {
            "end" => return words.end().map(|()| facts.report(&claim, &names)),
            "exists" => {
                let root = words.index(roots.len())?;
                solution_in(&roots[root].1, &problem, &mut words)?;
                facts.roots[root].has_solution = true;
            }
            "unique" => {
                let root = words.index(roots.len())?;
                let region = System::read(&problem, &mut words)?.isolation(&roots[root].1)?;
                ensure(is_within(roots[root].1.iter().copied(), &region), "the region does not hold the root's box")?;
                facts.roots[root].isolation = Some(region);
            }
            "search" if words.peek() == Some("solutions") => {
                ensure(claim.roots.is_some(), "that is not claimed")?;
                facts.solutions = Some(search(lines, Case::new(&problem, Sought::Solutions), roots, &facts.roots)?);
            }
            rule @ ("attain" | "search") => {
                let name = words.word()?;
                let end = OPTIMA.iter().position(|&other| other == name).ok_or("expected `minimum` or `maximum`")?;
                let (optimum, objective) =
                    claim.optima[end].as_ref().zip(problem.objective).ok_or("that is not claimed")?;
                let Interval { lo, hi } = optimum.value;
                if rule == "attain" {
                    let value = solution_in(&optimum.at, &problem, &mut words)?[objective];
                    ensure(value.is_within(optimum.value), "the objective at the point is not as claimed")?;
                    facts.is_attained[end] = true;
                } else {
                    ensure([lo, hi][end].is_finite(), "an infinite bound needs no search")?;
                    let sought = [Sought::Below(objective, lo), Sought::Above(objective, hi)][end];
                    facts.bounds[end] = Some(search(lines, Case::new(&problem, sought), &[], &[])?);
                }
            }
            _ => problem.extend(line)?,
        }
    }
}

/// Proves a solution in the box `claimed`, and returns the ranges of the nodes there.
fn solution_in(claimed: &[Interval], problem: &Problem, words: &mut Words) -> Result<Vec<Interval>> {
    let ranges = System::read(problem, words)?.solution()?.ranges;
    let sides = problem.variables.iter().map(|&node| ranges[node]);
    ensure(is_within(sides, claimed), "the point is not in the claimed box").map(|()| ranges)
}

/// Reads cases until none waits. By induction, each point that is sought lies in a case that waits, in
/// one that was left open, or in the box of a root.
fn search(lines: &mut Lines, mut case: Case, roots: &[(Count, Vec<Interval>)], proved: &[Root]) -> Result<Open> {
    let mut waiting = HashMap::from([(0, (!case.is_empty).then(|| case.ranges.clone()))]);
    let mut open = Open { sides: None, objective: EMPTY };
    while !waiting.is_empty() {
        let name = lines.read()?.strip_prefix("case ").ok_or("a case is missing")?;
        let ranges = waiting.remove(&parse::<u64>(name, "the number of a case")?);
        case.load(ranges.ok_or("no such case waits")?.as_deref());
        loop {
            let line = lines.read()?;
            let mut words = Words::new(line);
            match words.word()? {
                "empty" => ensure(case.is_empty, "the case is not proved to be empty")?,
                "open" if case.is_empty => {}
                "open" => {
                    let hull = open.sides.get_or_insert_with(|| case.sides().collect());
                    hull.iter_mut().zip(case.sides()).for_each(|(hull, side)| *hull = hull.hull(side));
                    open.objective = open.objective.hull(case.ranges[case.problem.objective.unwrap_or(0)]);
                }
                // The one solution of an isolating region is the one that the root's box is known to hold.
                "inside" => {
                    let root = words.index(roots.len())?;
                    let region = proved[root].isolation.as_ref().filter(|_| proved[root].has_solution);
                    let is_inside = is_within(case.sides(), region.unwrap_or(&roots[root].1));
                    ensure(case.is_empty || is_inside, "the case is not inside the root's region")?;
                }
                "split" => {
                    for part in case.split(case.required(words.word()?)?, words.finite()?) {
                        let name = parse(words.word()?, "the number of a case")?;
                        ensure(waiting.insert(name, part).is_none(), "two cases have the same number")?;
                    }
                    ensure(waiting.len() * (case.ranges.len() + 4) <= MAX_WAITING, "too many cases wait")?;
                }
                _ => {
                    case.step(line)?;
                    continue;
                }
            }
            words.end()?;
            break;
        }
    }
    Ok(open)
}

impl Facts {
    /// Prints each part of the claim with its verdict, and says whether all are proved.
    fn report(&self, claim: &Claim, names: &[String]) -> bool {
        say("\nVerdict");
        let mut is_all_proved = true;
        let mut part = |is_proved: bool, text: String| {
            is_all_proved &= is_proved;
            say(format!("  {} {text}", if is_proved { "proved:    " } else { "NOT proved:" }));
        };
        if let Some(roots) = &claim.roots {
            let mut complete = 0;
            for (i, ((count, _), root)) in roots.iter().zip(&self.roots).enumerate() {
                let has_enough = root.has_solution || *count == Count::Any;
                if has_enough && (root.isolation.is_some() || *count != Count::One) {
                    complete += 1;
                    continue;
                }
                part(has_enough, format!("box {} holds a solution", i + 1));
                if *count == Count::One {
                    part(root.isolation.is_some(), format!("box {} holds at most one solution", i + 1));
                }
            }
            if complete > 0 {
                part(true, format!("what is claimed of {complete} of {} boxes", roots.len()));
            }
            let text = if roots.is_empty() { "there is no solution" } else { "there is no other solution" };
            part(self.solutions.as_ref().is_some_and(|open| open.sides.is_none()), text.into());
            if let Some(Open { sides: Some(sides), .. }) = &self.solutions {
                part(true, format!("{text}, unless at {}", show::place(names, sides)));
            }
        }
        for (end, optimum) in claim.optima.iter().enumerate() {
            let Some(optimum) = optimum else { continue };
            let at_end = |value, end: usize| format!("{} {}", ["at least", "at most"][end], show::ends(value)[end]);
            let ends = [optimum.value.lo, optimum.value.hi];
            if ends[1 - end].is_finite() {
                part(self.is_attained[end], format!("the {} is {}", OPTIMA[end], at_end(optimum.value, 1 - end)));
            }
            if ends[end].is_finite() {
                let is_proved = self.bounds[end].as_ref().is_some_and(|open| open.sides.is_none());
                part(is_proved, format!("the {} is {}", OPTIMA[end], at_end(optimum.value, end)));
            }
            if let Some(Open { sides: Some(_), objective }) = self.bounds[end] {
                part(true, format!("the {} is {}", OPTIMA[end], at_end(objective.hull(optimum.value), end)));
            }
        }
        claim.omitted.iter().for_each(|text| part(false, show::plain(text)));
        is_all_proved
    }
}
