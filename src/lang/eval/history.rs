//! What went into a value, and no longer shows in it.
//!
//! A solver's result is a number, whichever symbols its problem had; and `e == 0.5` is just `false`.
//! A later call would be misread for either reason, so the evaluator keeps a history of such events.
//! An evaluation collects them, an assignment stores them with the variable, and reading the variable
//! brings them back.

use super::nesting::Taken;
use super::scope::{Purpose, Storage};
use crate::lang::syntax::{Kind, Name, Term};
use crate::lang::{CONSTANTS, Error, Session, Span, Value, output};
use std::rc::Rc;

#[derive(Clone)]
pub(crate) enum Event {
    Taken(Taken),
    /// The relation at this place was `false`, and these names in it had values.
    FalseRelation(Span, Rc<[(Name, Value)]>),
}

impl Event {
    /// A history keeps one event of each kind for each place in the source, so a loop cannot fill it.
    fn key(&self) -> (Span, u8) {
        match self {
            Self::Taken(taken) => (taken.span, taken.manner as u8),
            Self::FalseRelation(span, _) => (*span, u8::MAX),
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct History(Vec<Event>);

impl History {
    pub fn events(&self) -> &[Event] {
        &self.0
    }

    pub fn add(&mut self, event: Event) {
        self.0.retain(|known| known.key() != event.key());
        self.0.push(event);
    }

    pub fn extend(&mut self, other: &Self) {
        other.0.iter().for_each(|event| self.add(event.clone()));
    }

    pub fn retain(&mut self, keep: impl Fn(&Event) -> bool) {
        self.0.retain(keep);
    }

    /// What a variable keeps of it.
    pub(super) fn stored(&self) -> Self {
        let stored = self.0.iter().filter_map(|event| match event {
            Event::Taken(taken) => taken.stored().map(Event::Taken),
            Event::FalseRelation(..) => Some(event.clone()),
        });
        Self(stored.collect())
    }
}

impl Session {
    /// The result of `work` with its history, which does not count for the evaluation around it.
    pub(super) fn with_history<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, History) {
        let outer = std::mem::take(&mut self.history);
        let result = work(self);
        (result, std::mem::replace(&mut self.history, outer))
    }

    /// Runs `work`, which evaluates a condition: a relation that is `false` there is meant to be.
    pub(in crate::lang) fn as_condition<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (result, mut history) = self.with_history(work);
        history.retain(|event| !matches!(event, Event::FalseRelation(..)));
        self.history.extend(&history);
        result
    }

    /// Adds the history of the variable `name` to the present one.
    pub(super) fn recall(&mut self, name: &Name) {
        if let Some(history) = self.scope.history_of(name) {
            self.history.extend(history);
        }
    }

    /// Stores `history` with each variable that the assignment to `target` has changed.
    pub(super) fn remember(&mut self, target: &Term, history: &History, is_whole: bool) {
        match &target.kind {
            Kind::Name(name) => self.scope.set_history_of(name, history, is_whole),
            Kind::List(places) => {
                (places.iter()).for_each(|place| self.remember(place, history, is_whole))
            }
            Kind::Index(base, _) | Kind::Field(base, _) => self.remember(base, history, false),
            _ => {}
        }
    }

    /// Takes note of the relation `term`, if its `answer` is `false` and may reach a solver.
    pub(super) fn note_relation(&mut self, term: &Term, answer: &Value) {
        let may_be_stated = self.scope.in_problem || *self.scope.purpose() != Purpose::Other;
        if may_be_stated && matches!(answer, Value::Truth(Some(false))) {
            let names = self.names_with_values(term);
            if !names.is_empty() {
                (self.history).add(Event::FalseRelation(term.span, names.into()));
            }
        }
    }

    /// The constants and global variables in `term` that hold no symbol, and so look like unknowns
    /// without being any.
    pub(super) fn names_with_values(&self, term: &Term) -> Vec<(Name, Value)> {
        let (mut found, mut exponentials) = (Vec::<(Name, Value)>::new(), Vec::new());
        term.visit(&mut |part| match &part.kind {
            Kind::Power(pair) if !matches!(pair[1].kind, Kind::Number(_)) => {
                exponentials.push(pair[0].span);
            }
            Kind::Name(name) => {
                let is_euler = &**name == "e" && exponentials.contains(&part.span);
                if !is_euler
                    && matches!(self.scope.storage_of(name), Some(Storage::Global(..)))
                    && found.iter().all(|known| known.0 != *name)
                    && let Some(value) = self.scope.get(name)
                    && !value.is_symbolic()
                    && !matches!(value, Value::Function(_) | Value::Infinity { .. })
                {
                    found.push((name.clone(), value));
                }
            }
            _ => {}
        });
        // Nobody takes `pi` for an unknown while there is another suspect.
        if found.len() > 1 {
            found.retain(|known| &*known.0 != "pi");
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        found
    }

    /// The warning that `consequence` follows because `names` have values.
    pub(in crate::lang) fn not_unknown(&self, consequence: &str, names: &[(Name, Value)]) -> Error {
        const MOST_SHOWN: usize = 4;
        let is_constant = |name: &str| {
            CONSTANTS.contains(&name) && self.variables().all(|variable| variable.0 != name)
        };
        let fact = |(name, value): &(Name, Value)| match &**name {
            "e" if is_constant(name) => "`e` is the constant 2.718…".to_owned(),
            _ if is_constant(name) => format!("`{name}` is a constant"),
            _ => format!("`{name}` has the value {}", output::brief(value)),
        };
        let facts: Vec<String> = names.iter().take(MOST_SHOWN).map(fact).collect();
        let name = names.first().map_or("x", |first| &first.0);
        Error::new(format!("{consequence}: {}", facts.join(", and "))).help(format!(
            "a name is an unknown again in a call that gives it a domain: `{name} in [-inf, inf]`"
        ))
    }

    /// Warns of each relation in `history` that was `false` before a solver saw it.
    pub(super) fn warn_of_false_relations(&mut self, history: &History) {
        for event in history.events() {
            if let Event::FalseRelation(span, names) = event {
                let warning = self.not_unknown("this relation has no unknown, and is false", names);
                self.warn(&warning.at(*span));
            }
        }
    }
}
