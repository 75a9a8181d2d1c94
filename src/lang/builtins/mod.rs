//! The table of built-ins. Each is declared once, beside its code; help, completion, the checking
//! of calls and `docs/reference.md` all come from that declaration.

mod algebra;
mod calculus;
mod declaration;
mod differential;
mod elementary;
mod equations;
mod intervals;
mod linear;
mod lists;
mod logic;
pub(crate) mod manual;
mod optimization;
mod pde;
mod pictures;
mod ranges;
mod sets;
mod strings;
mod symbolic;
mod system;

pub(crate) use declaration::{Body, Builtin, Signature};

use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// The sections of the reference, in order.
#[rustfmt::skip]
const AREAS: &[(&str, &[Builtin])] = &[
    ("Equations", equations::BUILTINS),
    ("Optimisation", optimization::BUILTINS),
    ("Algebra", algebra::BUILTINS),
    ("Ranges and narrowing", ranges::BUILTINS),
    ("Linear algebra", linear::BUILTINS),
    ("Sets and pictures", sets::BUILTINS),
    ("Integrals and series", calculus::BUILTINS),
    ("Differential equations", differential::ode::BUILTINS),
    ("Boundary value problems", differential::bvp::BUILTINS),
    ("Partial differential equations", pde::BUILTINS),
    ("Expressions", symbolic::BUILTINS),
    ("Elementary functions", elementary::BUILTINS),
    ("Intervals and precision", intervals::BUILTINS),
    ("Conditions", logic::BUILTINS),
    ("Lists and records", lists::BUILTINS),
    ("Strings", strings::BUILTINS),
    ("The session", system::BUILTINS),
];

pub(crate) fn all() -> impl Iterator<Item = &'static Builtin> {
    AREAS.iter().flat_map(|area| area.1)
}

pub(crate) fn find(name: &str) -> Option<&'static Builtin> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Builtin>> =
        LazyLock::new(|| all().map(|builtin| (builtin.name(), builtin)).collect());
    BY_NAME.get(name).copied()
}
