//! AMPL's protocol for solvers: `surebox STUB -AMPL name=value…` reads `STUB.nl` and writes `STUB.sol`.

use super::Result;
use super::console::Console;
use crate::formats::text;
use crate::lang::{Error, Session};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::Path;

/// Each stands for the flag of the same name.
const OPTIONS: [&str; 4] = ["timeout", "tol", "threads", "slack"];
/// Every solver takes this option, to write the file that is written anyway.
const IGNORED: &str = "wantsol";

/// The usual flags for a command line of the protocol. Any other is left as it is.
pub(super) fn translate(
    mut arguments: Vec<OsString>,
) -> std::result::Result<Vec<OsString>, String> {
    if arguments.get(2).is_none_or(|second| second != "-AMPL") || arguments[1] == "-e" {
        return Ok(arguments);
    }
    let given = arguments.split_off(3);
    let texts = std::env::var_os("surebox_options").into_iter().chain(given);
    let text = texts
        .collect::<Vec<_>>()
        .join(" ".as_ref())
        .to_string_lossy()
        .replace(['=', '"', '\''], " ");
    let (mut words, mut options) = (text.split_whitespace(), BTreeMap::new());
    while let Some(name) = words.next() {
        if !OPTIONS.contains(&name) && name != IGNORED {
            return Err(format!(
                "there is no option `{name}`; the options are {}",
                OPTIONS.join(", ")
            ));
        }
        options.insert(
            name,
            words
                .next()
                .ok_or_else(|| format!("the option `{name}` has no value"))?,
        );
    }
    options.remove(IGNORED);
    arguments[2] = "--ampl".into();
    arguments.extend(
        options
            .iter()
            .map(|(name, value)| format!("--{name}={value}").into()),
    );
    Ok(arguments)
}

pub(super) fn serve(session: &mut Session, console: &Console, stub: &Path) -> Result<()> {
    let model = match stub.with_added_extension("nl") {
        longer if !longer.exists() && stub.extension().is_some_and(|end| end == "nl") => {
            stub.to_owned()
        }
        longer => longer,
    };
    let bytes = File::open(&model)
        .and_then(text::read_bytes)
        .map_err(|cause| Error::unreadable(&model, &cause))?;
    // If this run fails, the answer to an earlier model must not be taken for its own.
    let answer = model.with_extension("sol");
    let _ = fs::remove_file(&answer);
    console.catch_interrupts();
    let mut message = String::new();
    session.run_input(|session| {
        let solution;
        (message, solution) = session.answer_ampl_client(&model, &bytes)?;
        fs::write(&answer, solution)
            .map_err(|cause| Error::new(format!("cannot write `{}`: {cause}", answer.display())))
    })?;
    console.line(&message)
}
