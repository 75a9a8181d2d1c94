//! Tests that run the binary on scripts, and judge its JSON in exact arithmetic.

mod support;

mod basics;
