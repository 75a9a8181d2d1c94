//! Numbers, intervals and the basic built-ins.

use crate::support::{error, eval, text};

#[test]
fn numbers_are_exact() {
    eval("{0.1 + 0.2, 1e-1, 2^-2*4}")
        .has_len(3)
        .is("{3/10, 1/10, 1}");
    assert_eq!(text("0.1 + 0.2"), "0.3");
    assert!(error("1/0").contains("zero"));
}

#[test]
fn enclose_overcomes_cancellation() {
    eval("enclose(exp(pi*sqrt(163)) - 262537412640768744, digits = 30)")
        .contains("-7.499274028018143111206461436626630091372924625896e-13")
        .within("-7.5e-13", "-7.4e-13")
        .narrower_than("1e-42");
}
