//! Files read and written.

mod code_page;
pub(crate) mod csv;
pub(crate) mod decimal;
pub(crate) mod figure;
pub(crate) mod minibex;
pub(crate) mod nl;
pub(crate) mod text;
