//! What a certificate claims of its problem.

use crate::kernel::interval::Interval;
use crate::kernel::problem::Problem;
use crate::kernel::words::Words;
use crate::kernel::{Result, ensure};

/// How many solutions a box is said to hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    One,
    AtLeastOne,
    Any,
}

/// The infimum or supremum of the objective lies in `value`. Unless the inner end of that is infinite,
/// the box `at` holds a solution at which the objective does too.
pub struct Optimum {
    pub value: Interval,
    pub at: Vec<Interval>,
}

#[derive(Default)]
pub struct Claim {
    /// Disjoint boxes that hold every solution.
    pub roots: Option<Vec<(Count, Vec<Interval>)>>,
    /// The minimum and the maximum.
    pub optima: [Option<Optimum>; 2],
    /// What else the answer said, of which the certificate has no proof.
    pub omitted: Vec<String>,
}

pub const OPTIMA: [&str; 2] = ["minimum", "maximum"];

impl Claim {
    /// Takes one line of the claim.
    pub fn state(&mut self, line: &str, problem: &Problem) -> Result<()> {
        let mut words = Words::new(line);
        let sides = |words: &mut Words| {
            let sides = words.all(Words::interval)?;
            ensure(sides.len() == problem.variables.len(), "a box needs a side for each variable").map(|()| sides)
        };
        match words.word()? {
            "solutions" => ensure(self.roots.replace(Vec::new()).is_none(), "a claim is made twice")?,
            "root" => {
                let count = match words.word()? {
                    "unique" => Count::One,
                    "exists" => Count::AtLeastOne,
                    "unknown" => Count::Any,
                    _ => return Err("expected `unique`, `exists` or `unknown`".into()),
                };
                self.roots.as_mut().ok_or("`root` needs `solutions` before it")?.push((count, sides(&mut words)?));
            }
            "omitted" => self.omitted.push(words.all(Words::word)?.join(" ")),
            word => {
                let end = OPTIMA.iter().position(|&name| name == word).ok_or("expected a claim, or `proof`")?;
                ensure(problem.objective.is_some(), "an optimum needs an objective")?;
                let value = words.interval()?;
                let has_point = [value.hi, value.lo][end].is_finite();
                let at = if has_point { sides(&mut words)? } else { Vec::new() };
                ensure(self.optima[end].replace(Optimum { value, at }).is_none(), "a claim is made twice")?;
            }
        }
        words.end()
    }

    /// Checks what needs no proof: that something is claimed, and that the boxes of roots are disjoint.
    pub fn check(&self) -> Result<()> {
        let is_made = self.roots.is_some() || self.optima.iter().any(Option::is_some) || !self.omitted.is_empty();
        ensure(is_made, "nothing is claimed")?;
        let mut boxes: Vec<&[Interval]> = self.roots.iter().flatten().map(|root| &root.1[..]).collect();
        let first = |sides: &[Interval]| sides.first().copied().unwrap_or(crate::kernel::interval::ZERO);
        boxes.sort_by(|a, b| first(a).lo.total_cmp(&first(b).lo));
        for (i, a) in boxes.iter().enumerate() {
            let mut near = boxes[i + 1..].iter().take_while(|b| first(b).lo <= first(a).hi);
            let is_apart = near.all(|b| a.iter().zip(*b).any(|(a, &b)| a.meet(b).is_empty()));
            ensure(is_apart, "the boxes of two roots overlap")?;
        }
        Ok(())
    }
}
