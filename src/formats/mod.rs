//! Files read and written.

pub mod decimal;
pub mod minibex;
pub mod text;
