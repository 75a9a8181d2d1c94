//! The flags of `ibexsolve` and `ibexopt`: each is taken, or answered with its counterpart.

use clap::{Arg, ArgAction, ArgMatches};

enum Meaning {
    /// It asks for what always happens.
    Implied,
    /// Its value serves as `--tol`, with this note.
    Tolerance(Option<&'static str>),
    /// The answer is as good without it, and this note says why.
    Needless(&'static str),
    /// The run would not give what is expected of it.
    Refused(&'static str),
}

use Meaning::{Implied, Needless, Refused, Tolerance};

const GAP: Meaning = Tolerance(Some(
    "is taken as `--tol`: a minimum is at most tol * max(1, abs(minimum)) wide",
));
const STRATEGY: Meaning = Needless("surebox chooses its own strategy");
const COV: Meaning = Refused(
    "surebox has no COV files; `--json` prints every box, and `--checkpoint FILE` saves a search to go on with",
);

/// The long and the short name of each flag, and whether it takes a value.
#[rustfmt::skip]
const FLAGS: [(&str, Option<char>, bool, Meaning); 22] = [
    ("eps-min", None, true, Tolerance(None)),
    ("rel-eps-f", Some('r'), true, GAP),
    ("abs-eps-f", Some('a'), true, GAP),
    ("rigor", None, false, Implied),
    ("sols", Some('s'), false, Implied),
    ("quiet", Some('q'), false, Needless("only the result is printed")),
    ("eps-h", None, true, Needless("equations are never relaxed, unless `--slack S` loosens each constraint by S")),
    ("stop-at-first", None, false, Needless("every root is sought; `--timeout` or Ctrl-C gives those found so far, and `verify` proves one near a guess")),
    ("eps-max", Some('E'), true, Needless("`--tol` sets the width of the boxes")),
    ("eps-x", None, true, Needless("`--tol` says when the search ends")),
    ("trace", None, false, Needless("a terminal shows the progress of a long search")),
    ("stats", None, false, Needless("`--json` gives the boxes and the time")),
    ("bfs", None, false, STRATEGY),
    ("kkt", None, false, STRATEGY),
    ("simpl", None, true, STRATEGY),
    ("random-seed", None, true, STRATEGY),
    ("boundary", None, true, STRATEGY),
    ("forced-params", None, true, STRATEGY),
    ("no-split", None, true, STRATEGY),
    ("initial-loup", None, true, Needless("a known bound on the objective can be written as a constraint")),
    ("input", Some('i'), true, COV),
    ("output", Some('o'), true, COV),
];

/// The flags, which help and completion leave out.
pub(super) fn arguments() -> impl Iterator<Item = Arg> {
    FLAGS.iter().map(|(long, short, has_value, meaning)| {
        let flag = Arg::new(long)
            .long(long)
            .short(*short)
            .hide(true)
            .global(true);
        match meaning {
            Tolerance(_) => flag
                .value_name("T")
                .value_parser(super::arguments::tolerance),
            _ if *has_value => flag.allow_negative_numbers(true),
            _ => flag.action(ArgAction::SetTrue),
        }
    })
}

/// The least tolerance that the flags give, and notes on the others; or else why they are refused.
pub(super) fn translate(given: &ArgMatches) -> Result<(Option<f64>, Vec<String>), String> {
    let (mut tolerances, mut notes) = (Vec::new(), Vec::new());
    for (long, _, _, meaning) in &FLAGS {
        if given.value_source(long) != Some(clap::parser::ValueSource::CommandLine) {
            continue;
        }
        match meaning {
            Implied => {}
            Tolerance(note) => {
                tolerances.extend(given.get_one::<f64>(long));
                notes.extend(note.map(|note| format!("`--{long}` {note}")));
            }
            Needless(reason) => notes.push(format!("`--{long}` has no effect: {reason}")),
            Refused(reason) => return Err(format!("`--{long}` cannot be followed: {reason}")),
        }
    }
    Ok((tolerances.into_iter().reduce(f64::min), notes))
}
