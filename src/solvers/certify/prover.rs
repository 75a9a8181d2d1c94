//! Turns an answer into a claim that the checker can follow, and writes it with its proof.

use super::kernel::HEADER;
use super::kernel::case::{Case, Sought};
use super::kernel::graph::Node;
use super::kernel::interval::{INF, Interval};
use super::kernel::problem::Problem;
use super::lemmas::{identities, independent_parts};
use super::script::written;
use super::search::{self, Gap, Goal, Part, Target};
use super::statement::{Statement, Task};
use super::tuning::*;
use super::witness::{Guess, around, widened};
use crate::algebra::Expr;
use crate::budget::{Budget, Stop};
use rug::Rational;
use std::io::{self, Write};

/// A box of an answer, and what is said of it.
pub(super) struct Root {
    pub sides: Vec<Interval>,
    pub exact: Vec<Option<Rational>>,
    /// A narrower box around one solution, if the box has many.
    pub sample: Option<Vec<Interval>>,
    pub has_solution: bool,
    pub is_unique: bool,
}

impl Root {
    pub fn are_disjoint(roots: &[Self], budget: &Budget) -> Result<bool, Stop> {
        for (index, root) in roots.iter().enumerate() {
            budget.check()?;
            if roots[..index]
                .iter()
                .any(|other| meets(&root.sides, &other.sides))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The minimum or the maximum of an answer.
pub(super) struct Extreme {
    pub is_maximum: bool,
    pub value: Interval,
    pub point: Option<Vec<Interval>>,
    /// The width that `value` may grow to is this times its size, or times `unit` if that is more.
    pub tol: f64,
    /// Without one it is the size of the objective, and counts only if `value` has no digits to lose.
    pub unit: Option<f64>,
}

pub(super) struct Prover<'a> {
    problem: Problem,
    statement: Vec<String>,
    lemmas: Vec<String>,
    /// The independent parts of the objective, if it has several, each with its variables.
    parts: Vec<(Node, Vec<Node>)>,
    budget: &'a Budget,
    /// The lines of the claim.
    claim: Vec<String>,
    /// The steps of the proof that are known before the claim is written.
    steps: String,
    searches: Vec<(&'static str, Goal)>,
    /// The parts of the answer that the certificate does not prove.
    gaps: Vec<String>,
}

fn read(statement: &[String], lemmas: &[String]) -> Result<Problem, String> {
    let mut problem = Problem::blank();
    statement.iter().try_for_each(|line| problem.state(line))?;
    lemmas.iter().try_for_each(|line| problem.extend(line))?;
    Ok(problem)
}

fn hull(a: &[Interval], b: impl IntoIterator<Item = Interval>) -> Vec<Interval> {
    a.iter().zip(b).map(|(a, b)| a.hull(b)).collect()
}

fn meets(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, &b)| !a.meet(b).is_empty())
}

impl<'a> Prover<'a> {
    /// The error names what a certificate cannot state.
    pub fn new(task: Task, budget: &'a Budget) -> Result<Self, String> {
        let mut statement = Statement::new(task)?;
        let lines = std::mem::take(&mut statement.lines);
        let mut problem = read(&lines, &[])?;
        let mut identify = |whole: Expr, constant: &Rational, parts: &[Expr]| {
            budget.check().ok()?;
            let mut longer = statement.clone();
            let nodes = longer.identify(whole, constant, parts).ok()?;
            let added = &longer.lines[statement.lines.len()..];
            if added.iter().any(|line| problem.extend(line).is_err()) {
                problem = read(&lines, &statement.lines).expect("these lines were read before");
                return None;
            }
            statement = longer;
            Some(nodes)
        };
        for (a, b) in identities(task, budget) {
            identify(a, &Rational::new(), &[b]);
        }
        let parts = task.objective.zip(independent_parts(task));
        let parts = parts.and_then(|(whole, (constant, parts))| {
            let (sums, places): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            Some((identify(whole, &constant, &sums)?, places))
        });
        let variables = |places: Vec<usize>| {
            places
                .into_iter()
                .map(|place| problem.variables[place])
                .collect()
        };
        let (nodes, places) = parts.unwrap_or_default();
        let parts = nodes
            .into_iter()
            .zip(places.into_iter().map(variables))
            .collect();
        Ok(Self {
            problem,
            statement: lines,
            lemmas: statement.lines,
            parts,
            budget,
            claim: Vec::new(),
            steps: String::new(),
            searches: Vec::new(),
            gaps: Vec::new(),
        })
    }

    /// Notes a part of the answer that no rule can prove, so that the checker will not pass the whole.
    pub fn omit(&mut self, part: &str) {
        self.claim.push(format!("omitted {part}"));
        self.gaps.push(part.to_owned());
    }

    fn sides(&self, ranges: &[Interval]) -> impl Iterator<Item = Interval> {
        self.problem.variables.iter().map(move |&node| ranges[node])
    }

    /// Claims that `roots` hold every solution. Their boxes grow to what the checker can prove of them.
    pub fn claim_roots(&mut self, roots: &mut [Root], tol: f64) {
        self.claim.push("solutions".to_owned());
        let (mut targets, mut unproved) = (Vec::new(), Vec::new());
        let start = Case::new(&self.problem, Sought::Solutions);
        for index in 0..roots.len() {
            let root = &roots[index];
            let is_apart = |sides: &[Interval]| {
                (0..roots.len()).all(|other| other == index || !meets(sides, &roots[other].sides))
            };
            let mut claimed = root.sides.clone();
            let (mut has_solution, mut region) = (false, None);
            if root.has_solution && self.budget.check().is_ok() {
                let guess = Guess::new(
                    &self.problem,
                    root.sample.as_ref().unwrap_or(&root.sides),
                    &root.exact,
                    self.budget,
                );
                let allowed: Vec<_> = root
                    .sides
                    .iter()
                    .map(|&side| widened(side, 0.25 * tol.max(1e-12) * side.abs().hi.max(1.0)))
                    .collect();
                let is_fit = |ranges: &[Interval]| {
                    self.sides(ranges)
                        .zip(&allowed)
                        .all(|(side, &allowed)| side.is_within(allowed))
                        && is_apart(&hull(&root.sides, self.sides(ranges)))
                };
                if let Some(witness) = guess.solution(is_fit) {
                    claimed = hull(&claimed, self.sides(&witness.conclusion));
                    self.steps += &format!("exists {index}{}\n", witness.words);
                    has_solution = true;
                }
                if let Some(witness) = root.is_unique.then(|| guess.isolation(&claimed)).flatten() {
                    self.steps += &format!("unique {index}{}\n", witness.words);
                    region = Some(witness.conclusion);
                }
            }
            if !root.is_unique && self.budget.check().is_ok() {
                // The search needs some room around solutions that it cannot isolate.
                let roomy = claimed
                    .iter()
                    .zip(&self.problem.variables)
                    .map(|(&side, &node)| {
                        let room = if side.is_bounded() {
                            0.01 * side.width()
                        } else {
                            0.0
                        };
                        start
                            .rounded(
                                node,
                                widened(side, room.max(0.5 * tol)).meet(start.ranges[node]),
                            )
                            .hull(side)
                    });
                let roomy: Vec<_> = roomy.collect();
                claimed = if is_apart(&roomy) { roomy } else { claimed };
            }
            if has_solution != root.has_solution || region.is_some() != root.is_unique {
                unproved.push((index + 1).to_string());
            }
            // The cases close in on a regular root by themselves. Around any other, some may stay open.
            let region = region.filter(|_| has_solution);
            let is_singular =
                root.is_unique && region.as_ref().is_none_or(|region| *region == claimed);
            let sides = region.unwrap_or_else(|| claimed.clone());
            targets.push(Target {
                sides,
                root: Some(index),
                is_attracting: root.is_unique,
            });
            if is_singular {
                targets.push(Target {
                    sides: around(&claimed, 1e-9, 1.0),
                    root: None,
                    is_attracting: false,
                });
            }
            let count = [["unknown"; 2], ["exists", "unique"]][usize::from(root.has_solution)]
                [usize::from(root.is_unique)];
            self.claim
                .push(format!("root {count}{}", written(&claimed)));
            roots[index].sides = claimed;
        }
        match &unproved[..] {
            [] => {}
            [one] => self
                .gaps
                .push(format!("how many solutions box {one} holds")),
            _ => self.gaps.push(format!(
                "how many solutions {} of the boxes hold",
                unproved.len()
            )),
        }
        self.searches.push((
            "solutions",
            Goal {
                sought: Sought::Solutions,
                targets,
                parts: Vec::new(),
            },
        ));
    }

    /// Claims an optimum. Its value and point grow, within the tolerance, to what the checker can prove.
    pub fn claim_extreme(&mut self, extreme: &mut Extreme) {
        let objective = self.problem.objective.expect("an optimum has an objective");
        let name = if extreme.is_maximum {
            "maximum"
        } else {
            "minimum"
        };
        // From here on, it is a minimum.
        let signed = |value: Interval| if extreme.is_maximum { -value } else { value };
        let mut value = signed(extreme.value);
        let widths = self.widths(extreme, objective);
        let margin = 0.02 * widths[1] + 1e-13 * value.abs().lo;
        let is_fit = |ranges: &[Interval]| signed(ranges[objective]).hi <= value.hi + margin;
        let guess = extreme.point.as_deref().filter(|_| value.hi < INF);
        let witness = guess
            .and_then(|sides| Guess::new(&self.problem, sides, &[], self.budget).solution(is_fit));
        match &witness {
            Some(witness) => {
                value = value.hull(signed(witness.conclusion[objective]));
                extreme.point = guess.map(|sides| hull(sides, self.sides(&witness.conclusion)));
                self.steps += &format!("attain {name}{}\n", witness.words);
            }
            None if value.hi < INF => self
                .gaps
                .push(format!("that a feasible point comes so near the {name}")),
            None => {}
        }

        // A bound that is far tighter than the tolerance gets only a short trial, as it may be out of reach.
        let mut bounds = vec![value.lo];
        for width in widths {
            let is_looser = width > 2.0 * (value.hi - bounds[bounds.len() - 1]);
            bounds.extend(is_looser.then_some(value.hi - width));
        }
        for (trial, &bound) in bounds.iter().enumerate().filter(|_| bounds[0] > -INF) {
            value.lo = bound;
            let sought = match extreme.is_maximum {
                true => Sought::Above(objective, -bound),
                false => Sought::Below(objective, bound),
            };
            let parts = witness.as_ref().map_or_else(Vec::new, |witness| {
                self.bounded_parts(sought, &witness.conclusion)
            });
            let goal = Goal {
                sought,
                targets: Vec::new(),
                parts,
            };
            if trial + 1 == bounds.len() || self.budget.check().is_err() {
                self.searches.push((name, goal));
                break;
            }
            let cases = TRIAL_CASES * goal.parts.len().max(1) as u64;
            let (budget, mut text) = (
                self.budget.clone().with_threads(1).with_max_boxes(cases),
                Vec::new(),
            );
            if let Ok(None) = search::run(&self.problem, &goal, &budget, &mut text) {
                self.steps += &format!("search {name}\n{}", String::from_utf8_lossy(&text));
                break;
            }
        }
        extreme.value = signed(value);
        let anywhere = vec![Interval::new(-INF, INF); self.problem.variables.len()];
        let at = if value.hi < INF {
            extreme.point.as_deref().unwrap_or(&anywhere)
        } else {
            &[]
        };
        self.claim.push(format!(
            "{name}{}{}",
            written(&[extreme.value]),
            written(at)
        ));
    }

    /// Two widths, ascending, to which the value may grow. A little of the tolerance is left for rounding.
    fn widths(&self, extreme: &Extreme, objective: Node) -> [f64; 2] {
        let size = extreme.value.abs().lo;
        let units = match extreme.unit {
            Some(unit) => [unit; 2],
            None if extreme.value.width() < 1e-3 * size => [0.0; 2],
            None => {
                let mut start = Case::new(&self.problem, Sought::Solutions);
                let _ = start.step("propagate");
                let unit = start.ranges[objective].abs().hi.min(1.0);
                [NEAR_ZERO * unit, unit]
            }
        };
        units.map(|unit| 0.97 * extreme.tol * size.max(unit))
    }

    /// The parts of the objective, each with its value `at_point` less an equal share of the gap to the bound.
    fn bounded_parts(&self, sought: Sought, at_point: &[Interval]) -> Vec<Part> {
        let (Sought::Below(objective, bound) | Sought::Above(objective, bound)) = sought else {
            return Vec::new();
        };
        let share = 0.99 * (bound - at_point[objective].mid()) / self.parts.len() as f64;
        let part = |(node, variables): &(Node, Vec<Node>)| Part {
            node: *node,
            bound: at_point[*node].mid() + share,
            variables: variables.clone(),
        };
        self.parts.iter().map(part).collect()
    }

    /// Writes the certificate, searching as it goes. Returns the parts of the answer that it does not prove.
    pub fn write(mut self, output: &mut (dyn Write + Send)) -> io::Result<Vec<String>> {
        if self.claim.is_empty() {
            self.claim.push("minimum -inf inf".to_owned());
        }
        let joined = |lines: &[String]| {
            lines
                .iter()
                .map(|line| format!("{line}\n"))
                .collect::<String>()
        };
        let (statement, claim, lemmas) = (
            joined(&self.statement),
            joined(&self.claim),
            joined(&self.lemmas),
        );
        write!(
            output,
            "{HEADER}\n{statement}claim\n{claim}proof\n{lemmas}{}",
            self.steps
        )?;
        for (name, goal) in &self.searches {
            writeln!(output, "search {name}")?;
            let Some(gap) = search::run(&self.problem, goal, self.budget, output)? else {
                continue;
            };
            let part = match goal.sought {
                Sought::Solutions if goal.targets.is_empty() => "that there is no solution",
                Sought::Solutions => "that there is no other solution",
                Sought::Below(..) => "that nothing is lower",
                Sought::Above(..) => "that nothing is higher",
            };
            self.gaps.push(match gap {
                Gap::Stopped(stop) => format!("{part} ({stop})"),
                Gap::TooLarge => format!("{part} (the file has reached {} GB)", MAX_BYTES >> 30),
                Gap::Undecided => format!("{part} (the checker's rules leave some boxes open)"),
            });
        }
        writeln!(output, "end")?;
        output.flush().map(|()| self.gaps)
    }
}
