//! Building expressions whose symbols may be complex.
//!
//! Over the reals `x^2 + 1` is positive, so it cancels as a divisor and leaves `abs`. Neither holds
//! at `x = i`. Every such step rests on [`Expr::range`] or [`Expr::is_total`], and these claim
//! less while the symbols are complex.

use super::Expr;
use std::cell::Cell;

thread_local! {
    static ARE_SYMBOLS_COMPLEX: Cell<bool> = const { Cell::new(false) };
}

impl Expr {
    pub(crate) fn are_symbols_complex() -> bool {
        ARE_SYMBOLS_COMPLEX.get()
    }

    /// Runs `task` with the symbols complex on this thread if `are_complex`, and else real.
    pub(crate) fn with_complex_symbols<T>(are_complex: bool, task: impl FnOnce() -> T) -> T {
        struct Restore(bool);
        impl Drop for Restore {
            fn drop(&mut self) {
                ARE_SYMBOLS_COMPLEX.set(self.0);
            }
        }
        let _restore = Restore(ARE_SYMBOLS_COMPLEX.replace(are_complex));
        task()
    }
}
