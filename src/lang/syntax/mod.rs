//! From text to a syntax tree, in two nom passes: characters to tokens, and tokens to the tree.

mod expressions;
mod input;
mod letters;
mod lexer;
mod operands;
mod statements;
mod tree;

pub(crate) use letters::is_name_part;
pub(crate) use lexer::{KEYWORDS, Token, tokens_until_error};
pub(crate) use tree::*;

use super::Result;

/// Parses a whole script. `source` is the number that its spans will carry.
pub(crate) fn parse(text: &str, source: u32) -> Result<Vec<Statement>> {
    let (tokens, error) = tokens_until_error(text, source);
    match error {
        Some(error) => Err(error),
        None => statements::script(&tokens),
    }
}

/// Whether `text` is one name, just as a script would write it.
pub(crate) fn is_name(text: &str) -> bool {
    let (tokens, error) = tokens_until_error(text, 0);
    error.is_none() && matches!(&tokens[..], [(Token::Name(name), _), _] if &**name == text)
}
