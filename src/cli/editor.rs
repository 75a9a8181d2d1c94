//! What the line editor does while the user types: completion, hints, colour and further lines.

use super::console::has_colour;
use crate::lang::syntax::{self, KEYWORDS, Token};
use crate::lang::{Builtin, CONSTANTS, Session, Value, builtins, library};
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};
use std::borrow::Cow;

/// Knows the variables as they were when the prompt appeared.
pub(super) struct Assistant {
    variables: Vec<(String, Value)>,
    has_colour: bool,
}

impl Assistant {
    pub fn new(session: &Session) -> Self {
        let variables = session
            .variables()
            .map(|(name, value)| (name.to_owned(), value.clone()))
            .collect();
        Self {
            variables,
            has_colour: has_colour(&std::io::stdout()),
        }
    }

    /// The words that can follow `before`.
    fn words_after(&self, before: &str) -> Vec<String> {
        if let Some(owner) = before
            .strip_suffix('.')
            .filter(|owner| !owner.ends_with('.'))
        {
            return self.fields(owner);
        }
        if before.split_whitespace().next_back() == Some("use") {
            return library::all()
                .map(|entry| entry.name().to_owned())
                .collect();
        }
        let call = enclosing_call(before);
        let options = call
            .filter(|_| before.trim_end().ends_with(','))
            .into_iter()
            .flat_map(Builtin::option_names);
        let mut words: Vec<String> = options.map(|name| format!("{name} = ")).collect();
        let is_topic = call.is_some_and(|builtin| builtin.name() == "help");
        words.extend(
            builtins::all()
                .map(|builtin| format!("{}{}", builtin.name(), if is_topic { "" } else { "(" })),
        );
        words.extend(self.variables.iter().map(|variable| variable.0.clone()));
        words.extend(
            KEYWORDS
                .iter()
                .chain(CONSTANTS)
                .map(|word| (*word).to_owned()),
        );
        let topics = builtins::manual::other_topics().filter(|_| is_topic);
        words.extend(topics.map(str::to_owned));
        words
    }

    /// The fields of the record that `text` ends with, as in `r.roots[1]`.
    fn fields(&self, text: &str) -> Vec<String> {
        let path = text
            .rsplit(|c| !syntax::is_name_part(c) && !".[]".contains(c))
            .next()
            .unwrap_or_default();
        let mut steps = path.split(['.', '[']);
        let first = steps.next();
        let root = self
            .variables
            .iter()
            .find(|variable| Some(&*variable.0) == first)
            .map(|variable| &variable.1);
        let value = steps.fold(root, |value, step| match value? {
            Value::Record(record) => record.get(step),
            Value::List(list) => list.first(),
            _ => None,
        });
        // A field of a list of records is the list of that field.
        let value = match value {
            Some(Value::List(list)) => list.first(),
            other => other,
        };
        match value {
            Some(Value::Record(record)) => {
                record.fields().map(|field| field.0.to_owned()).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// The built-in whose bracket is the innermost one open at the end of `text`.
fn enclosing_call(text: &str) -> Option<&'static Builtin> {
    let (tokens, _) = syntax::tokens_until_error(text, 0);
    let mut open = Vec::new();
    for (position, (token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Sign("(" | "[" | "{") => open.push(position),
            Token::Sign(")" | "]" | "}") => drop(open.pop()),
            _ => {}
        }
    }
    match &tokens[open.pop()?.checked_sub(1)?].0 {
        Token::Name(name) => builtins::find(name),
        _ => None,
    }
}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = &line[..position];
        if typed.matches('"').count() % 2 == 1 {
            let (start, files) = FilenameCompleter::new().complete_path(line, position)?;
            return Ok((
                start,
                files.into_iter().map(|file| file.replacement).collect(),
            ));
        }
        let before = typed.trim_end_matches(syntax::is_name_part).len();
        let start = position
            - typed[before..]
                .trim_start_matches(|c: char| c.is_ascii_digit())
                .len();
        if typed
            .rsplit('\n')
            .next()
            .is_some_and(|row| row.trim().is_empty())
        {
            return Ok((position, vec!["  ".to_owned()]));
        }
        let mut words = self.words_after(&typed[..start]);
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort();
        words.dedup();
        Ok((start, words))
    }
}

/// The parameters of a call that was just opened: shown, but never inserted.
pub(super) struct Parameters(String);

impl Hint for Parameters {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Parameters;

    fn hint(&self, line: &str, position: usize, _: &Context) -> Option<Parameters> {
        let is_opened = self.has_colour && position == line.len() && line.ends_with('(');
        let signature = is_opened
            .then(|| enclosing_call(line))??
            .signature
            .to_string();
        Some(Parameters(signature.split_once('(')?.1.to_owned()))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if !self.has_colour {
            return line.into();
        }
        let (tokens, _) = syntax::tokens_until_error(line, 0);
        let (mut out, mut done) = (String::new(), 0);
        for (position, (token, span)) in tokens.iter().enumerate() {
            let is_called = matches!(tokens.get(position + 1), Some((Token::Sign("("), _)));
            let colour = match token {
                Token::Number(_)
                | Token::SharedDigits(_)
                | Token::Superscript { .. }
                | Token::Pi => "33",
                Token::Text(_) => "32",
                Token::Sign(word) if KEYWORDS.contains(word) => "35",
                Token::Name(name) if is_called && builtins::find(name).is_some() => "36",
                _ => continue,
            };
            let (start, end) = (span.start as usize, span.end as usize);
            out += &format!(
                "{}\x1b[{colour}m{}\x1b[0m",
                &line[done..start],
                &line[start..end]
            );
            done = end;
        }
        (out + &line[done..]).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        format!("\x1b[2m{hint}\x1b[0m").into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.has_colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    /// Input runs on while a bracket or a block is open. Two empty lines end it all the same.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        Ok(match syntax::parse(input, 0) {
            Err(error) if error.is_incomplete() && !input.ends_with("\n\n") => {
                ValidationResult::Incomplete
            }
            _ => ValidationResult::Valid(None),
        })
    }
}

impl Helper for Assistant {}
