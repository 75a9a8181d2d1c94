//! What searches share: contractors, bisectors, linear programs and the work queue.

pub(crate) mod lp;
