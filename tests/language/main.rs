//! Tests that run the binary on scripts, and judge its JSON in exact arithmetic.

mod support;

mod algebra;
mod ampl;
mod basics;
mod boundary;
mod calculus;
mod certificate_rules;
mod certificates;
mod checkpoints;
mod command_line;
mod ends;
mod equations;
mod fuzz;
mod habits;
mod integers;
mod layers;
mod library;
mod limits;
mod linear;
mod manual;
mod minibex;
mod misreading;
mod optimization;
mod pictures;
mod powers;
mod programs;
mod readable;
mod rounded_ends;
mod sessions;
mod sets;
mod syntax;
mod time_limits;
mod units;
