//! What a name means where it stands.
//!
//! A name is looked up among the running function's own variables, then among the names that a
//! domain binds for the call in progress, then in what the function captured, then among the
//! global variables, and last among the constants. A module of the library has global variables of
//! its own, so that nothing a user defines can change what it does.

use super::Closure;
use super::history::History;
use crate::algebra::Expr;
use crate::arith::Unary;
use crate::lang::syntax::Name;
use crate::lang::{Result, Value, limits};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(crate) const CONSTANTS: &[&str] = &["pi", "e", "inf", "I"];

pub(crate) struct Scope {
    /// The user's global variables, and then those of each module.
    tables: Vec<FxHashMap<Name, Value>>,
    /// The variables of all running functions, loops and comprehensions, innermost last.
    locals: Vec<(Name, Value)>,
    /// The slots of `locals` that every function sees.
    bound: Vec<usize>,
    frame: Frame,
    /// The few variables whose history is not empty.
    histories: FxHashMap<Storage, History>,
    /// The arguments of a call with domains are being evaluated.
    pub(super) in_problem: bool,
    /// Evaluation steps inside one another.
    pub(super) depth: usize,
    /// Where the stack stood before any evaluation.
    stack_start: usize,
}

/// Where a variable is kept.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Storage {
    Local(usize),
    Global(usize, Name),
}

#[derive(Default)]
pub(super) struct Frame {
    /// The first slot of the running function.
    base: usize,
    closure: Option<Rc<Closure>>,
    calls: usize,
    /// Which global variables are in sight.
    table: usize,
    purpose: Purpose,
}

/// What the value that is being evaluated is for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Purpose {
    #[default]
    Other,
    /// It will be assigned, returned or passed to a function of the user's.
    Kept,
    /// It is a side of an equation in such a value, which may be a condition like `u(0) == 1`.
    KeptEquation,
}

fn constant(name: &str) -> Option<Value> {
    Some(match name {
        "pi" => Expr::pi().into(),
        "e" => Expr::from(1).apply(Unary::Exp).into(),
        "inf" => Value::Infinity { negative: false },
        "I" => Value::complex(0, 1),
        _ => return None,
    })
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl Default for Scope {
    fn default() -> Self {
        Self {
            tables: vec![FxHashMap::default()],
            locals: Vec::new(),
            bound: Vec::new(),
            frame: Frame::default(),
            histories: FxHashMap::default(),
            in_problem: false,
            depth: 0,
            stack_start: stack_position(),
        }
    }
}

impl Scope {
    /// Keeps just the global variables.
    pub fn unwind(&mut self) {
        *self = Self {
            tables: std::mem::take(&mut self.tables),
            histories: std::mem::take(&mut self.histories),
            ..Self::default()
        };
    }

    /// Fails before evaluation could overflow the stack, however large a build makes its frames.
    pub(super) fn check_depth(&self) -> Result<()> {
        const RESERVE: usize = limits::STACK_BYTES / 8;
        let (limit, unit) = if self.depth >= limits::EVALUATION_DEPTH {
            (limits::EVALUATION_DEPTH, "nested steps")
        } else if self.stack_start.abs_diff(stack_position()) > limits::STACK_BYTES - RESERVE {
            (limits::STACK_BYTES >> 20, "MB of stack")
        } else {
            return Ok(());
        };
        Err(limits::exceeded("the recursion is too deep", limit, unit))
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        self.meanings(name)
            .next()
            .cloned()
            .or_else(|| constant(name))
    }

    /// Every value of `name`, the one that hides the others first.
    pub(super) fn meanings<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Value> {
        let own = self.locals[self.frame.base..].iter().rev();
        let bound = self.bound.iter().rev().map(|&slot| &self.locals[slot]);
        let near = own
            .chain(bound)
            .filter(move |local| &*local.0 == name)
            .map(|local| &local.1);
        let captured = self
            .frame
            .closure
            .iter()
            .filter_map(move |closure| closure.captured(name));
        near.chain(captured).chain(
            std::iter::once(()).filter_map(move |()| self.tables[self.frame.table].get(name)),
        )
    }

    /// Where `name` is looked up, unless a domain binds it or the function has captured it.
    pub(super) fn storage_of(&self, name: &Name) -> Option<Storage> {
        let mut own = (self.frame.base..self.locals.len()).rev();
        match own.find(|&slot| self.locals[slot].0 == *name) {
            Some(slot) => (!self.bound.contains(&slot)).then_some(Storage::Local(slot)),
            None if self.bound.iter().any(|&slot| self.locals[slot].0 == *name) => None,
            None if self.running().is_some_and(|f| f.captured(name).is_some()) => None,
            None => Some(Storage::Global(self.frame.table, name.clone())),
        }
    }

    pub(super) fn is_parameter(&self, name: &Name) -> bool {
        let mut parameters = self
            .running()
            .into_iter()
            .flat_map(|f| &f.definition.parameters);
        parameters.any(|parameter| parameter.0 == *name)
    }

    pub(super) fn history_of(&self, name: &Name) -> Option<&History> {
        if self.histories.is_empty() {
            return None;
        }
        self.histories.get(&self.storage_of(name)?)
    }

    /// Replaces the history of the variable `name` if `is_whole`, and else adds to it.
    pub(in crate::lang) fn set_history_of(
        &mut self,
        name: &Name,
        history: &History,
        is_whole: bool,
    ) {
        if self.histories.is_empty() && history.events().is_empty() {
            return;
        }
        let Some(place) = self.storage_of(name) else {
            return;
        };
        let old = self.histories.remove(&place).filter(|_| !is_whole);
        let mut all = old.unwrap_or_default();
        all.extend(&history.stored());
        if !all.events().is_empty() {
            self.histories.insert(place, all);
        }
    }

    /// The variable that an assignment to `name` changes, if there is one.
    pub(super) fn variable(&mut self, name: &str) -> Option<&mut Value> {
        let own = self.locals[self.frame.base..]
            .iter_mut()
            .rfind(|local| &*local.0 == name);
        match own {
            Some(local) => Some(&mut local.1),
            None if self.frame.closure.is_some() => None,
            None => self.tables[self.frame.table].get_mut(name),
        }
    }

    /// Inside a function a new variable is the function's own.
    pub(super) fn assign(&mut self, name: &Name, value: Value) {
        if let Some(variable) = self.variable(name) {
            *variable = value;
        } else if self.in_function() {
            self.push(name.clone(), value);
        } else {
            self.set_global(name.clone(), value);
        }
    }

    pub fn set_global(&mut self, name: Name, value: Value) {
        self.tables[self.frame.table].insert(name, value);
    }

    pub fn retain_globals(&mut self, keep: impl Fn(&str) -> bool) {
        self.tables[self.frame.table].retain(|name, _| keep(name));
    }

    pub fn globals(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.tables[self.frame.table]
            .iter()
            .map(|(name, value)| (&**name, value))
    }

    pub(super) fn push(&mut self, name: Name, value: Value) -> usize {
        if !self.histories.is_empty() {
            self.histories.remove(&Storage::Local(self.locals.len()));
        }
        self.locals.push((name, value));
        self.locals.len() - 1
    }

    pub(super) fn set_slot(&mut self, slot: usize, value: Value) {
        self.locals[slot].1 = value;
    }

    pub(super) fn remove_slot(&mut self, slot: usize) {
        self.locals.remove(slot);
        for later in slot..self.locals.len() {
            match self.histories.remove(&Storage::Local(later + 1)) {
                Some(history) => self.histories.insert(Storage::Local(later), history),
                None => self.histories.remove(&Storage::Local(later)),
            };
        }
    }

    /// What a function that is defined here takes with it.
    pub(super) fn capture(&self) -> (Vec<Name>, Vec<Value>) {
        let inherited = self
            .frame
            .closure
            .iter()
            .flat_map(|closure| closure.captures());
        let own = self.locals[self.frame.base..].iter().cloned();
        let mut seen = rustc_hash::FxHashSet::default();
        own.rev()
            .chain(inherited)
            .filter(|(name, _)| seen.insert(name.clone()))
            .unzip()
    }

    pub(super) fn in_function(&self) -> bool {
        self.frame.closure.is_some()
    }

    pub(super) fn running(&self) -> Option<&Rc<Closure>> {
        self.frame.closure.as_ref()
    }

    pub(super) fn calls(&self) -> usize {
        self.frame.calls
    }

    pub(super) fn purpose(&mut self) -> &mut Purpose {
        &mut self.frame.purpose
    }

    pub(super) fn table(&self) -> usize {
        self.frame.table
    }

    /// Whether the running code is that of the library's module with the variables `table`.
    pub(super) fn is_in_module(&self, table: usize) -> bool {
        table != 0 && self.frame.table == table
    }

    pub(super) fn new_table(&mut self) -> usize {
        self.tables.push(FxHashMap::default());
        self.tables.len() - 1
    }

    /// Copies a module's variables to those in sight, but for names that begin with `_`.
    pub(super) fn import(&mut self, table: usize) {
        let mut public = self.tables[table].clone();
        public.retain(|name, _| !name.starts_with('_'));
        self.tables[self.frame.table].extend(public);
    }

    /// Begins the frame of `closure`, or of a module if there is none, and gives the caller's.
    pub(super) fn enter(&mut self, closure: Option<Rc<Closure>>, table: usize) -> Frame {
        let frame = Frame {
            base: self.locals.len(),
            closure,
            calls: self.frame.calls + 1,
            table,
            purpose: Purpose::Other,
        };
        std::mem::replace(&mut self.frame, frame)
    }

    pub(super) fn leave(&mut self, caller: Frame) {
        self.release(self.frame.base);
        self.frame = caller;
    }

    /// The next free slot, to [`Self::release`] down to.
    pub(super) fn mark(&self) -> usize {
        self.locals.len()
    }

    pub(super) fn release(&mut self, mark: usize) {
        self.locals.truncate(mark);
        while self.bound.pop_if(|slot| *slot >= mark).is_some() {}
    }

    /// Makes `name` a symbol for everything that is evaluated until its slot is released.
    pub(super) fn bind(&mut self, name: &str) {
        let symbol = Expr::symbol(name);
        if self
            .get(name)
            .is_some_and(|value| value.as_symbol() != Some(symbol))
        {
            let slot = self.push(name.into(), Value::Expr(symbol));
            self.bound.push(slot);
        }
    }

    /// Suspends the binding of `name` that was made since `mark`, and gives its slot.
    pub(super) fn hide(&mut self, name: &str, mark: usize) -> Option<usize> {
        let slot = *self
            .bound
            .iter()
            .rfind(|&&slot| slot >= mark && &*self.locals[slot].0 == name)?;
        self.locals[slot].0 = Name::default();
        Some(slot)
    }

    pub(super) fn reveal(&mut self, slot: usize, name: &Name) {
        self.locals[slot].0 = name.clone();
    }
}
