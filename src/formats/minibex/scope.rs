//! What the names of a model stand for, and the limits on how far a model may unfold.

use super::Problem;
use super::functions::{self, Template};
use super::intervals::Ends;
use super::syntax::{Counter, Name, Place};
use super::value::Value;
use crate::algebra::Expr;
use crate::arith::exact;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The most operations that loops, sums, functions and matrices may unfold to.
const MAX_STEPS: usize = 10_000_000;
/// The most bits in the numerator and denominator of a computed constant.
const MAX_NUMBER_BITS: u64 = 1 << 17;
const MAX_BYTES: usize = 1 << 30;

pub(super) type Outcome<T> = Result<T, Problem>;

#[derive(Clone, Debug)]
pub(super) enum Binding {
    /// A loop's counter, kept out of the expression graph as it mostly serves as an index.
    Count(i64),
    Value(Value),
    Function(Rc<Template>),
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    names: FxHashMap<&'a str, Binding>,
    /// Each name in the order bound, with what it hid.
    history: Vec<(&'a str, Option<Binding>)>,
    /// The names that constraints have defined and nothing has read yet.
    pub unread: FxHashMap<&'a str, Place>,
    /// The exact ends of each interval whose ends are not rational.
    pub exact_ends: FxHashMap<Expr, Ends>,
    /// The uncertain coefficients made so far, but for those of functions.
    pub intervals: Vec<Expr>,
    pub warnings: BTreeMap<Place, String>,
    steps: usize,
    memory: crate::algebra::MemoryGauge,
}

impl<'a> Scope<'a> {
    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.names.get(name)
    }

    pub fn read(&mut self, name: &str) -> Option<Binding> {
        if !self.unread.is_empty() {
            self.unread.remove(name);
        }
        self.get(name).cloned()
    }

    /// Binds `name`, hiding what it stood for until the enclosing [`Self::nested`] ends.
    pub fn shadow(&mut self, name: Name<'a>, binding: Binding) -> Outcome<()> {
        if matches!(name.text, "pi" | "oo" | "sum" | "integer") {
            let message = format!(
                "`{}` is part of the language; choose another name",
                name.text
            );
            return Err(Problem::new(name.place, message));
        }
        let hidden = self.names.insert(name.text, binding);
        self.history.push((name.text, hidden));
        Ok(())
    }

    pub fn declare(&mut self, name: Name<'a>, binding: Binding) -> Outcome<()> {
        if self.names.contains_key(name.text) {
            let message = format!("`{}` is already declared", name.text);
            return Err(Problem::new(name.place, message));
        }
        self.shadow(name, binding)
    }

    /// Runs `body`, then forgets the names that it bound.
    pub fn nested<T>(&mut self, body: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let mark = self.history.len();
        let result = body(self);
        for (name, hidden) in self.history.drain(mark..).rev() {
            match hidden {
                Some(binding) => self.names.insert(name, binding),
                None => self.names.remove(name),
            };
        }
        result
    }

    /// Runs `body` for each value of `counter`.
    pub fn repeat(
        &mut self,
        counter: &Counter<'a>,
        mut body: impl FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let (first, last) = (self.integer(&counter.first)?, self.integer(&counter.last)?);
        let rounds = last.saturating_sub(first).max(0);
        self.spend(rounds as usize, counter.name.place)?;
        (first..=last).try_for_each(|count| {
            self.nested(|scope| {
                scope.declare(counter.name, Binding::Count(count))?;
                body(scope)
            })
        })
    }

    pub fn unknown(&self, name: &str, place: Place) -> Problem {
        let known = self.names.keys().copied().chain(functions::names());
        let closest = known
            .map(|known| {
                (
                    strsim::damerau_levenshtein(&name[..name.len().min(40)], known),
                    known,
                )
            })
            .filter(|&(distance, _)| distance <= name.len().div_ceil(4) && distance < name.len())
            .min();
        let advice = match (name, closest) {
            ("log", _) => "the natural logarithm is `ln`".to_owned(),
            (_, Some((0, _))) => "a function needs its arguments in brackets".to_owned(),
            (_, Some((_, known))) => format!("did you mean `{known}`?"),
            (_, None) => "declare it under `constants` or `variables`".to_owned(),
        };
        Problem::new(place, format!("unknown name `{name:.40}`; {advice}"))
    }

    pub fn warn(&mut self, place: Place, message: &str) {
        self.warnings
            .entry(place)
            .or_insert_with(|| message.to_owned());
    }

    /// Accounts for `steps` operations, before they are done.
    pub fn spend(&mut self, steps: usize, place: Place) -> Outcome<()> {
        let before = self.steps;
        self.steps = before.saturating_add(steps);
        let looks_at_memory = before >> 12 != self.steps >> 12;
        if self.steps > MAX_STEPS || (looks_at_memory && self.memory.bytes() > MAX_BYTES) {
            let message = format!(
                "the model is too large: it may unfold to {MAX_STEPS} operations and {} MB",
                MAX_BYTES >> 20
            );
            return Err(Problem::new(place, message));
        }
        Ok(())
    }

    /// Accounts for the number in `expr`, since repeated squaring makes one of any size.
    pub fn weigh(&mut self, expr: Expr, place: Place) -> Outcome<()> {
        let number = expr.as_rational().or(expr.as_multiple().map(|pair| pair.0));
        number.map_or(Ok(()), |number| self.weigh_number(number, place))
    }

    pub fn weigh_number(&mut self, number: &rug::Rational, place: Place) -> Outcome<()> {
        let bits = exact::size(number);
        if bits > MAX_NUMBER_BITS {
            let message = format!("a constant may have {MAX_NUMBER_BITS} bits");
            return Err(Problem::new(place, message));
        }
        self.spend(bits as usize / 64, place)
    }
}
