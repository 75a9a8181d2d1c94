//! Files read and written.

pub mod minibex;
