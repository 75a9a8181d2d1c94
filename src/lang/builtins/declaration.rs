//! How a built-in is declared.

use crate::lang::syntax::Term;
use crate::lang::{Call, Error, Result, Session, Value};
use std::fmt;

/// An option's name, and what it does. `"tol = 1e-8"` also shows the default.
pub(crate) type OptionDoc = (&'static str, &'static str);

pub(super) const CHECKPOINT: OptionDoc = (
    "checkpoint",
    "a file in which the search is saved each minute and when it ends, and from which it goes on",
);

pub(super) const CERTIFICATE: OptionDoc = (
    "certificate",
    "a file to which the proof of the answer is written, for `surebox-check`",
);

const BUDGET_OPTIONS: &[OptionDoc] = &[
    ("timeout", "stop after this many seconds"),
    ("max_boxes", "stop after this many boxes"),
];

pub(crate) struct Builtin {
    pub signature: Signature,
    pub body: Body,
    pub about: &'static str,
    pub guarantee: &'static str,
    pub example: &'static str,
    options: &'static [OptionDoc],
    has_budget: bool,
    pub binds: bool,
    pub has_unknown_functions: bool,
    pub has_limits: bool,
    pub differentiates: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Body {
    Eager(fn(&mut Call) -> Result<Value>),
    /// Receives its arguments unevaluated.
    Lazy(fn(&mut Session, &[Term]) -> Result<Value>),
}

impl Builtin {
    /// `signature` has the form `name(a, b, optional?, any_number...)`, without the options.
    pub const fn new(signature: &'static str, body: fn(&mut Call) -> Result<Value>) -> Self {
        Self::with_body(signature, Body::Eager(body))
    }

    pub const fn lazy(
        signature: &'static str,
        body: fn(&mut Session, &[Term]) -> Result<Value>,
    ) -> Self {
        Self::with_body(signature, Body::Lazy(body))
    }

    const fn with_body(signature: &'static str, body: Body) -> Self {
        Self {
            signature: Signature::new(signature),
            body,
            about: "",
            guarantee: "",
            example: "",
            options: &[],
            has_budget: false,
            binds: false,
            has_unknown_functions: false,
            has_limits: false,
            differentiates: false,
        }
    }

    /// What it does, and what it gives.
    pub const fn about(self, about: &'static str) -> Self {
        Self { about, ..self }
    }

    /// What is proved of the result.
    pub const fn guarantee(self, guarantee: &'static str) -> Self {
        Self { guarantee, ..self }
    }

    /// A short script, which a test runs.
    pub const fn example(self, example: &'static str) -> Self {
        Self { example, ..self }
    }

    /// The options that it accepts. The name `...` accepts any.
    pub const fn options(self, options: &'static [OptionDoc]) -> Self {
        Self { options, ..self }
    }

    /// It also accepts `timeout` and `max_boxes`, which [`Call::budget`] reads.
    pub const fn budgeted(self) -> Self {
        Self {
            has_budget: true,
            ..self
        }
    }

    /// Domains and assignments after the first argument, and in `params`, bind their names.
    pub const fn binds(self) -> Self {
        Self {
            binds: true,
            ..self
        }
    }

    /// [`Self::binds`], and its arguments may hold `x'`, `x(0)` and `u_xy`: see [`Call::application`].
    pub const fn with_unknown_functions(self) -> Self {
        Self {
            has_unknown_functions: true,
            ..self.binds()
        }
    }

    /// [`Self::binds`], and the ends of its last argument `x in [a, b]` may be reversed or symbolic:
    /// see [`crate::lang::Arg::limits`].
    pub const fn with_limits(self) -> Self {
        Self {
            has_limits: true,
            ..self.binds()
        }
    }

    /// It takes the first argument as a function of the symbols in the second.
    pub const fn differentiates(self) -> Self {
        Self {
            differentiates: true,
            ..self
        }
    }

    /// Whether it computes, and so may choose its precision and be stopped.
    pub fn is_budgeted(&self) -> bool {
        self.has_budget
    }

    /// Whether it turns a problem with unknowns into numbers.
    pub fn is_solver(&self) -> bool {
        self.binds && self.has_budget
    }

    pub fn name(&self) -> &'static str {
        self.signature.name()
    }

    pub fn all_options(&self) -> impl Iterator<Item = OptionDoc> {
        let budget = if self.has_budget { BUDGET_OPTIONS } else { &[] };
        self.options.iter().chain(budget).copied()
    }

    pub fn option_names(&self) -> impl Iterator<Item = &'static str> {
        self.all_options()
            .filter_map(|option| option.0.split(' ').next())
    }

    pub fn has_option(&self, name: &str) -> bool {
        self.option_names()
            .any(|known| known == name || known == "...")
    }

    pub fn check_count(&self, count: usize) -> Result<()> {
        self.signature
            .check_count(count)
            .map_err(|error| error.help(format!("write {}", self.usage())))
    }

    /// The signature, with the example if that is short.
    pub fn usage(&self) -> String {
        match self.example.len() <= 70
            && self.example.starts_with(self.name())
            && !self.example.contains('\n')
        {
            true => format!("`{}`, as in `{}`", self.signature, self.example),
            false => format!("`{}`", self.signature),
        }
    }

    pub fn unknown_option(&self, name: &str) -> Error {
        let names: Vec<&str> = self.option_names().collect();
        Error::new(format!("`{}` has no option `{name}`", self.name()))
            .help(format!("its options are {}; several equations go in one list, and a domain is `x in [a, b]`", names.join(", ")))
            .suggest(name, names)
    }
}

/// A name with its parameters, which fix how many arguments a call may have.
#[derive(Clone, Copy)]
pub(crate) struct Signature {
    text: &'static str,
    name_length: usize,
    required: usize,
    most: usize,
}

impl Signature {
    pub const fn new(text: &'static str) -> Self {
        let bytes = text.as_bytes();
        let mut signature = Self {
            text,
            name_length: 0,
            required: 0,
            most: 0,
        };
        let (mut position, mut depth) = (0, 0);
        while position < bytes.len() {
            let byte = bytes[position];
            if matches!(byte, b',' | b')') && depth == 1 {
                signature.count_parameter_ending_in(bytes[position - 1]);
            }
            match byte {
                b'(' if depth == 0 => (signature.name_length, depth) = (position, 1),
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth -= 1,
                _ => {}
            }
            position += 1;
        }
        signature
    }

    const fn count_parameter_ending_in(&mut self, last: u8) {
        match last {
            b'(' => {}
            b'.' => self.most = usize::MAX,
            b'?' => self.most = self.most.saturating_add(1),
            _ => (self.required, self.most) = (self.required + 1, self.most.saturating_add(1)),
        }
    }

    pub fn name(self) -> &'static str {
        &self.text[..self.name_length]
    }

    pub fn required(self) -> usize {
        self.required
    }

    pub fn check_count(self, count: usize) -> Result<()> {
        let wanted = match (self.required, self.most) {
            (least, most) if (least..=most).contains(&count) => return Ok(()),
            (1, 1) => "1 argument".to_owned(),
            (1, usize::MAX) => "at least 1 argument".to_owned(),
            (least, usize::MAX) => format!("at least {least} arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        Err(
            Error::new(format!("`{}` takes {wanted}, not {count}", self.name()))
                .help(format!("write `{self}`")),
        )
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)
    }
}
