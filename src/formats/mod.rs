//! Files read and written.

pub mod csv;
pub mod decimal;
pub(crate) mod figure;
pub mod minibex;
pub mod text;
