//! Watches the evaluator's work, so that a long step heeds Ctrl-C and the limit on memory.

use super::{Result, Value, limits};
use crate::budget::Stop;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How much work may pass between two checks. A unit is about one small allocation.
const WORK_PER_CHECK: u64 = 1 << 16;

pub(crate) struct Meter {
    interrupt: Arc<AtomicBool>,
    work: Cell<u64>,
    /// What the process held at the first check of this input. That is not the input's fault: it
    /// belongs to earlier ones, or to the program around the session.
    kilobytes_before: Cell<Option<u64>>,
}

impl Meter {
    pub fn new(interrupt: Arc<AtomicBool>) -> Self {
        Self {
            interrupt,
            work: Cell::new(0),
            kilobytes_before: Cell::new(None),
        }
    }

    /// Begins a new input.
    pub fn restart(&self) {
        self.take_interrupt();
        self.kilobytes_before.set(None);
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// Whether the user has interrupted; if so, that now counts as dealt with.
    pub fn take_interrupt(&self) -> bool {
        self.interrupt.swap(false, Ordering::Relaxed)
    }

    /// `value`, once the work of making it is counted. Enough work leads to a [`Self::check`].
    pub fn counted(&self, value: Value) -> Result<Value> {
        self.work.set(self.work.get() + value.cost());
        if self.work.get() >= WORK_PER_CHECK {
            self.work.set(0);
            self.check()?;
        }
        Ok(value)
    }

    /// Fails if the user has interrupted, or the process has grown too much, which only Linux tells.
    pub fn check(&self) -> Result<()> {
        if self.is_interrupted() {
            return Err(Stop::Interrupted.into());
        }
        let Some(used) = resident_kilobytes() else {
            return Ok(());
        };
        let before = self.kilobytes_before.get().unwrap_or(used);
        self.kilobytes_before.set(Some(before));
        if used > before + (limits::MEGABYTES << 10) {
            return Err(limits::exceeded(
                "this needs too much memory",
                limits::MEGABYTES,
                "MB",
            ));
        }
        Ok(())
    }
}

fn resident_kilobytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    line.trim().strip_suffix(" kB")?.parse().ok()
}

/// What arithmetic on values works with: a precision, and a meter for the entries of lists. A bare
/// number of bits serves for operands that are no lists, or short ones.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub bits: u32,
    meter: Option<&'a Meter>,
}

impl From<u32> for Context<'_> {
    fn from(bits: u32) -> Self {
        Self { bits, meter: None }
    }
}

impl<'a> Context<'a> {
    pub fn new(bits: u32, meter: &'a Meter) -> Self {
        Self {
            bits,
            meter: Some(meter),
        }
    }

    /// The value that `make` gives, as one of many. One may be slow, so each heeds Ctrl-C.
    pub fn entry(self, make: impl FnOnce() -> Result<Value>) -> Result<Value> {
        match self.meter {
            Some(meter) if meter.is_interrupted() => Err(Stop::Interrupted.into()),
            Some(meter) => meter.counted(make()?),
            None => make(),
        }
    }

    /// [`Value::map`], with the entries of a list watched.
    pub fn map(
        self,
        value: &Value,
        function: &mut dyn FnMut(&Value) -> Result<Value>,
    ) -> Result<Value> {
        match value {
            Value::List(_) => value.map(&mut |entry| self.entry(|| function(entry))),
            _ => function(value),
        }
    }

    /// [`Value::zip`], with the entries of lists watched.
    pub fn zip(
        self,
        left: &Value,
        right: &Value,
        function: &mut dyn FnMut(&Value, &Value) -> Result<Value>,
    ) -> Result<Value> {
        match (left, right) {
            (Value::List(_), _) | (_, Value::List(_)) => {
                left.zip(right, &mut |a, b| self.entry(|| function(a, b)))
            }
            _ => function(left, right),
        }
    }
}
