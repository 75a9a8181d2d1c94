//! The language: grammar, evaluator, values, diagnostics and built-ins.

mod ampl;
pub(crate) mod builtins;
mod call;
mod diagnostic;
mod eval;
mod host;
pub(crate) mod library;
pub(crate) mod limits;
mod meter;
mod model;
pub(crate) mod output;
mod script_value;
mod session;
pub(crate) mod syntax;
pub(crate) mod value;

pub(crate) use builtins::Builtin;
pub(crate) use call::{Arg, Call};
pub(crate) use diagnostic::{Error, Result, Sources, Span};
pub(crate) use eval::CONSTANTS;
pub use host::{Host, ScriptError, Transcript};
pub use script_value::{ScriptValue, View};
pub use session::{Session, Settings};
pub(crate) use value::{Record, Value};
