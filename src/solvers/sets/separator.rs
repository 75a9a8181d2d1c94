//! The outer and the inner contractor of a predicate.

use super::atom::AtomContractor;
use super::compile::{Node, Tree};
use crate::arith::{Interval, Regularity};
use crate::budget::Budget;
use crate::forms::Expansion;
use crate::search::boxes::{Sides, enlarge};
use crate::search::tuning::pave::WORK_PER_CONSTRAINT;
use crate::solvers::narrow::{Contractor, Finding};

/// A conjunction is contracted again while some side shrinks below this share, at most so often.
const GAIN: f64 = 0.7;
const MAX_PASSES: usize = 8;

/// A [`Tree`] with one thread's scratch space.
pub(super) struct Separator<'a> {
    pub tree: &'a Tree,
    pub budget: &'a Budget,
    pub expansions: Vec<Expansion<'a, Interval>>,
    atoms: Vec<AtomContractor<'a>>,
    newton: Option<Contractor<'a, Interval>>,
    /// About how many interval operations were done so far: a clock that is the same in every run.
    pub work: u64,
}

impl<'a> Separator<'a> {
    pub fn new(tree: &'a Tree, budget: &'a Budget) -> Self {
        Self {
            tree,
            budget,
            expansions: tree.tapes.iter().map(Expansion::new).collect(),
            atoms: tree.atoms.iter().map(AtomContractor::new).collect(),
            newton: tree
                .newton
                .as_ref()
                .map(|newton| Contractor::new(newton, budget)),
            work: 0,
        }
    }

    /// A box that holds every point of `region` at which the predicate is `truth`, if there may be one.
    pub fn part_where(&mut self, truth: bool, region: &[Interval]) -> Option<Sides> {
        let mut all = self.tree.outer.clone();
        let free = &mut all[..region.len()];
        free.copy_from_slice(region);
        if let (true, Some(newton)) = (truth, &mut self.newton)
            && newton.contract(free) == Finding::Empty
        {
            return None;
        }
        self.contract(&self.tree.root, truth, &mut all).then(|| {
            all.truncate(region.len());
            all
        })
    }

    /// Keeps every point of `region` at which `node` is `truth`. False if there is none, and then
    /// `region` means nothing.
    pub fn contract(&mut self, node: &Node, truth: bool, region: &mut [Interval]) -> bool {
        match (node, truth) {
            (Node::Atom(index), _) => {
                self.work += WORK_PER_CONSTRAINT;
                self.atoms[*index].contract(truth, region)
            }
            (Node::All(parts), true) | (Node::Any(parts), false) => self.each(parts, truth, region),
            (Node::All(parts) | Node::Any(parts), _) => self.some(parts, truth, region),
            (Node::Quantified(search), _) if search.seek == truth => self.project(search, region),
            (Node::Quantified(search), _) => self.remove_witnessed(search, region),
            (Node::IfContinuous(tape, cases), _) => {
                let is_continuous =
                    self.expansions[*tape].evaluate(region) >= Regularity::Continuous;
                self.contract(&cases[usize::from(!is_continuous)], truth, region)
            }
        }
    }

    fn each(&mut self, parts: &[Node], truth: bool, region: &mut [Interval]) -> bool {
        for _ in 0..MAX_PASSES {
            let before = region.to_vec();
            if !parts.iter().all(|part| self.contract(part, truth, region)) {
                return false;
            }
            if !region
                .iter()
                .zip(before)
                .any(|(new, old)| new.width() < GAIN * old.width())
            {
                break;
            }
        }
        true
    }

    fn some(&mut self, parts: &[Node], truth: bool, region: &mut [Interval]) -> bool {
        let (mut hull, mut case) = (None, region.to_vec());
        for part in parts {
            case.copy_from_slice(region);
            if self.contract(part, truth, &mut case) {
                enlarge(&mut hull, &case);
            }
            if hull.as_deref() == Some(region) {
                return true;
            }
        }
        hull.map(|hull| region.copy_from_slice(&hull)).is_some()
    }
}
