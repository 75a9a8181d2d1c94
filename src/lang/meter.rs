//! Watches the evaluator's work, so that a long step heeds Ctrl-C and the limit on memory.

use super::{Result, limits};
use crate::budget::Stop;
use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How much work may pass between two checks. A unit is about one small allocation.
const WORK_PER_CHECK: u64 = 1 << 16;

// Arithmetic on values knows no session, and a session keeps to one thread.
thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
    static INTERRUPT: RefCell<Arc<AtomicBool>> = RefCell::default();
    static ALLOWED_KILOBYTES: Cell<u64> = const { Cell::new(limits::MEGABYTES << 10) };
}

pub(super) fn watch(interrupt: Arc<AtomicBool>) {
    INTERRUPT.set(interrupt);
}

pub(super) fn is_interrupted() -> bool {
    INTERRUPT.with_borrow(|flag| flag.load(Ordering::Relaxed))
}

/// Whether the user has interrupted; if so, that now counts as dealt with.
pub(super) fn take_interrupt() -> bool {
    INTERRUPT.with_borrow(|flag| flag.swap(false, Ordering::Relaxed))
}

/// Counts `work`, and makes a [`check`] whenever enough has been done.
pub(super) fn charge(work: u64) -> Result<()> {
    let total = WORK.get() + work;
    WORK.set(if total < WORK_PER_CHECK { total } else { 0 });
    if total < WORK_PER_CHECK {
        Ok(())
    } else {
        check()
    }
}

/// Fails if the user has interrupted, or the process holds too much memory, which only Linux tells.
pub(super) fn check() -> Result<()> {
    if is_interrupted() {
        return Err(Stop::Interrupted.into());
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let resident = status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?
            .trim()
            .strip_suffix(" kB")?
            .parse::<u64>()
            .ok()
    });
    match resident {
        Some(used) if used > ALLOWED_KILOBYTES.get() => {
            // Freed memory often stays resident, and must not fail every later input of the REPL.
            ALLOWED_KILOBYTES.set(used + used / 64);
            Err(limits::exceeded(
                "this needs too much memory",
                limits::MEGABYTES,
                "MB",
            ))
        }
        _ => Ok(()),
    }
}
