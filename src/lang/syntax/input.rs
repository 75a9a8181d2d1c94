//! The token stream that the grammar's parsers read, and its primitive parsers.

use super::{Name, Token};
use crate::lang::{Error, Span, limits};
use nom::IResult;
use nom::error::{ErrorKind, ParseError};

pub(super) type Parsed<'a, T> = IResult<Input<'a>, T, Mismatch>;

/// The tokens still to be read, of which the last is always [`Token::End`].
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    tokens: &'a [(Token, Span)],
    /// The place of the token that was read last.
    pub previous: Span,
    depth: usize,
    pub in_function: bool,
    pub in_loop: bool,
}

/// Why a parser failed. One that leaves room for an alternative carries no message.
pub(super) struct Mismatch(pub Option<Error>);

impl<I> ParseError<I> for Mismatch {
    fn from_error_kind(_: I, _: ErrorKind) -> Self {
        Self(None)
    }

    fn append(_: I, _: ErrorKind, other: Self) -> Self {
        other
    }
}

pub(super) fn fail<'a, T>(error: Error) -> Parsed<'a, T> {
    Err(nom::Err::Failure(Mismatch(Some(error))))
}

pub(super) fn no_match<'a, T>() -> Parsed<'a, T> {
    Err(nom::Err::Error(Mismatch(None)))
}

impl<'a> Input<'a> {
    pub fn new(tokens: &'a [(Token, Span)]) -> Self {
        Self {
            tokens,
            previous: Span::default(),
            depth: 0,
            in_function: false,
            in_loop: false,
        }
    }

    pub fn peek(self) -> &'a Token {
        &self.tokens[0].0
    }

    pub fn span(self) -> Span {
        self.tokens[0].1
    }

    pub fn at(self, sign: &str) -> bool {
        matches!(self.peek(), Token::Sign(found) if *found == sign)
    }

    /// No space parts the next token from the last.
    pub fn touches(self) -> bool {
        self.previous.end == self.span().start
    }

    pub fn advance(self) -> Self {
        match self.tokens {
            [(_, previous), tokens @ ..] if !tokens.is_empty() => Self {
                tokens,
                previous: *previous,
                ..self
            },
            _ => self,
        }
    }

    pub fn skip_newlines(mut self) -> Self {
        while *self.peek() == Token::Newline {
            self = self.advance();
        }
        self
    }

    pub fn inside_loop(self) -> Self {
        Self {
            in_loop: true,
            ..self
        }
    }

    pub fn inside_function(self) -> Self {
        Self {
            in_function: true,
            in_loop: false,
            ..self
        }
    }

    /// At the same token, but inside just what `outer` is inside.
    pub fn with_context_of(self, outer: Self) -> Self {
        Self {
            tokens: self.tokens,
            previous: self.previous,
            ..outer
        }
    }

    /// The statement that begins here has an `=`, `+=` or the like outside all brackets.
    pub fn has_assignment_sign(self) -> bool {
        let mut open = 0;
        for (token, _) in self.tokens {
            match token {
                Token::Sign("(" | "[" | "{") => open += 1,
                Token::Sign(")" | "]" | "}") => open -= 1,
                Token::Sign("=" | "+=" | "-=" | "*=") if open == 0 => return true,
                Token::Newline | Token::Sign(";") => break,
                _ => {}
            }
        }
        false
    }

    /// The error for finding the next token where `wanted` should be.
    pub fn expected(self, wanted: &str) -> Error {
        let found = match self.peek() {
            Token::Number(_) | Token::SharedDigits(_) | Token::Pi => "a number".to_owned(),
            Token::Superscript { .. } => "an exponent".to_owned(),
            Token::Text(_) => "a string".to_owned(),
            Token::Name(name) => format!("`{name}`"),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::Newline => "the end of the line".to_owned(),
            Token::End => "the end of the input".to_owned(),
        };
        let error = Error::new(format!("expected {wanted}, found {found}")).at(self.span());
        if *self.peek() == Token::End {
            error.incomplete()
        } else {
            error
        }
    }

    /// Runs `parser` one level deeper, so that no input can overflow the stack.
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.depth >= limits::NESTING {
            return fail(
                limits::exceeded("this is nested too deeply", limits::NESTING, "levels")
                    .at(self.span()),
            );
        }
        let (rest, parsed) = parser(Self {
            depth: self.depth + 1,
            ..self
        })?;
        Ok((rest.with_context_of(self), parsed))
    }
}

/// Matches one sign or keyword, and gives its place.
pub(super) fn sign<'a>(sign: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, Span> {
    move |input| {
        if input.at(sign) {
            Ok((input.advance(), input.span()))
        } else {
            no_match()
        }
    }
}

/// Matches an operator, after which a statement runs on to the next line.
pub(super) fn operator<'a, T: Copy>(table: &'a [(&str, T)]) -> impl Fn(Input<'a>) -> Parsed<'a, T> {
    move |input| match table.iter().find(|(sign, _)| input.at(sign)) {
        Some(&(_, meaning)) => Ok((input.advance().skip_newlines(), meaning)),
        None => no_match(),
    }
}

/// A name that must come next.
pub(super) fn name(input: Input<'_>) -> Parsed<'_, Name> {
    match input.peek() {
        Token::Name(name) => Ok((input.advance(), name.clone())),
        _ => fail(input.expected("a name")),
    }
}

/// Applies `parser` for as long as it matches.
pub(super) fn repeated<'a, T>(
    mut input: Input<'a>,
    parser: impl Fn(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::new();
    loop {
        match parser(input) {
            Ok((rest, item)) => {
                items.push(item);
                input = rest;
            }
            Err(nom::Err::Error(_)) => return Ok((input, items)),
            Err(failure) => return Err(failure),
        }
    }
}
