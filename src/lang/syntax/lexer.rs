//! Characters to tokens. Signs pasted from a paper become their plain spellings here.

use super::letters::{is_letter, is_name_part, is_raised_letter, plain};
use crate::formats::decimal::{self, Decimal, TooLarge};
use crate::lang::{Error, Span};
use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while, take_while1};
use nom::character::complete::{char, digit1, hex_digit1, one_of, satisfy, space0};
use nom::combinator::{opt, recognize, verify};
use nom::multi::many0_count;
use nom::sequence::{delimited, separated_pair};
use nom::{IResult, Parser};
use std::rc::Rc;

pub(crate) const KEYWORDS: &[&str] = &[
    "and",
    "break",
    "continue",
    "else",
    "elseif",
    "end",
    "false",
    "for",
    "function",
    "if",
    "in",
    "not",
    "or",
    "return",
    "true",
    "undecided",
    "use",
    "while",
];

/// Each sign with its other spellings. One that begins with another stands before it.
#[rustfmt::skip]
const SIGNS: &[(&str, &[&str])] = &[
    ("(", &[]), (")", &[]), ("[", &[]), ("]", &[]), ("{", &[]), ("}", &[]), (",", &[]), (";", &[]),
    ("±", &["+/-", "+/−"]), ("+=", &[]), ("+", &[]), ("->", &["→", "↦"]), ("-=", &[]),
    ("-", &["−", "–", "‐", "‑", "‒", "—"]),
    ("^", &["**"]), ("*=", &[]), ("*", &["×", "·", "⋅", "∙", "∗"]), ("/", &["÷", "∕", "⁄"]),
    ("==", &[]), ("=", &[]), ("!=", &["≠"]), ("<=", &["≤", "⩽", "≦"]), (">=", &["≥", "⩾", "≧"]),
    ("<", &[]), (">", &[]), ("..", &[]), (".", &[]), ("'", &["′", "’"]), ("''", &["″"]),
    ("√", &[]), ("in", &["∈"]), ("and", &["∧"]), ("or", &["∨"]), ("not", &["¬"]),
];

/// Spellings from other tools, and what to write for them.
const FOREIGN: &[(&[&str], &str)] = &[
    (
        &[".^", ".*", "./"],
        "there are no dotted operators: write `x^2`, or `{a^2 for a in v}` for each entry of a list",
    ),
    (
        &["\\"],
        "write `linsolve(A, b)` for `A\\b`; a statement runs on while a bracket is open",
    ),
    (&["&&", "&"], "write `and`"),
    (&["||"], "write `or`"),
    (
        &["|"],
        "write `abs(x)` for an absolute value, and `or` between conditions",
    ),
    (&["~=", "<>"], "write `!=`"),
    (&["=<"], "write `<=`"),
    (
        &["=>"],
        "write `>=` to compare, or `x -> x^2` for a function",
    ),
    (&[":="], "write `=`"),
    (
        &[":"],
        "write `1..n` for a range, and `A[1..len(A), j]` for a column; a block needs no colon, and closes with `end`",
    ),
    (
        &["//", "/*"],
        "a comment starts with `#`; write `floor(a/b)` for a whole quotient",
    ),
    (
        &["%"],
        "a comment starts with `#`; write `mod(a, b)` for a remainder, and `ans` for the last result",
    ),
    (
        &["@"],
        "`*` is the matrix product, and `x -> x^2` is a function",
    ),
    (
        &["...", "…"],
        "write `1..n` for a range, and `sum(x[i] for i in 1..n)` for a long sum",
    ),
    (&["∩", "∪"], "write `intersect(a, b)` or `hull(a, b)`"),
    (&["⊂", "⊆"], "write `a in b`"),
    (&["∑"], "write `sum(x[i] for i in 1..n)`"),
    (&["∫"], "write `integrate(f, x in [a, b])`"),
    (&["°"], "angles are in radians: write `30*pi/180`"),
    (
        &["?"],
        "write `help(name)` for help, and `piecewise(condition, a, b)` for a choice",
    ),
];

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    Number(Decimal),
    SharedDigits(Box<[Decimal; 2]>),
    Superscript {
        negative: bool,
        size: Decimal,
    },
    Text(Rc<str>),
    Name(Rc<str>),
    /// `π`, which multiplies what follows it directly, as a number does.
    Pi,
    /// An operator, a bracket or a keyword.
    Sign(&'static str),
    Newline,
    End,
}

type Scanned<'a> = IResult<&'a str, Result<Token, Error>>;

/// The tokens of `text` as far as they can be read, closed by [`Token::End`]. Line ends inside
/// brackets are left out.
pub(crate) fn tokens_until_error(text: &str, source: u32) -> (Vec<(Token, Span)>, Option<Error>) {
    let span = |from: &str, to: &str| Span {
        source,
        start: (text.len() - from.len()) as u32,
        end: (text.len() - to.len()) as u32,
    };
    let mut tokens = Vec::new();
    let mut open_brackets = 0usize;
    let mut rest = skip_blanks(text);
    while let Some(first) = rest.chars().next() {
        let (after, token) =
            token(rest).unwrap_or_else(|_| (&rest[first.len_utf8()..], Err(stray(first))));
        match token {
            Err(error) => return (tokens, Some(error.at(span(rest, after)))),
            Ok(Token::Newline) if open_brackets > 0 => {}
            Ok(token) => {
                match token {
                    Token::Sign("(" | "[" | "{") => open_brackets += 1,
                    Token::Sign(")" | "]" | "}") => open_brackets = open_brackets.saturating_sub(1),
                    _ => {}
                }
                tokens.push((token, span(rest, after)));
            }
        }
        rest = skip_blanks(after);
    }
    let last = tokens.iter().rfind(|(token, _)| *token != Token::Newline);
    let end = last.map_or(0, |(_, span)| span.end);
    tokens.push((
        Token::End,
        Span {
            source,
            start: end,
            end,
        },
    ));
    (tokens, None)
}

fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn skip_blanks(input: &str) -> &str {
    let is_invisible = |c| {
        matches!(
            c,
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{2061}' | '\u{feff}'
        )
    };
    let blanks = take_while1(|c: char| (c.is_whitespace() && !is_line_end(c)) || is_invisible(c));
    let comment = recognize((char('#'), take_till(is_line_end)));
    let skipped: IResult<_, _> = many0_count(alt((blanks, comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

fn token(input: &str) -> Scanned<'_> {
    let newline = satisfy(is_line_end).map(|_| Ok(Token::Newline));
    let infinity = char('∞').map(|_| Ok(Token::Name("inf".into())));
    alt((
        newline,
        pi,
        word,
        shared_digits,
        number,
        superscript,
        text,
        infinity,
        foreign,
        sign,
    ))
    .parse(input)
}

/// A number, unless another tool would read it together with what follows.
fn number(input: &str) -> Scanned<'_> {
    let (rest, number) = decimal::decimal(input)?;
    let digit_groups = (char('_'), digit1).map(|_| "write the digits without `_`");
    let cyrillic_exponent = (one_of("еЕ"), one_of("+-−"), digit1)
        .map(|_| "this `е` is Cyrillic: type a Latin `e` for an exponent");
    let hexadecimal = (
        char('x'),
        verify(hex_digit1, |digits: &str| {
            input.starts_with("0x") && digits.len() > 1
        }),
    )
        .map(|_| "write it in decimal");
    let foreign: IResult<_, _> = alt((digit_groups, cyrillic_exponent, hexadecimal)).parse(rest);
    Ok(match foreign {
        Ok((rest, help)) => (
            rest,
            Err(Error::new("this is not how a number is written").help(help)),
        ),
        Err(_) => (rest, number.map(Token::Number).map_err(Error::new)),
    })
}

fn pi(input: &str) -> Scanned<'_> {
    let (rest, _) = satisfy(|c| plain(c) == 'π').parse(input)?;
    // `πx` and `πρ` are products, while `π1` and `πυκνότητα` are names.
    let mut tail = rest.chars().take_while(|&c| is_name_part(c)).map(plain);
    match (tail.next(), tail.next()) {
        (Some(next), after) if !next.is_alphabetic() || (!next.is_ascii() && after.is_some()) => {
            word(input)
        }
        _ => Ok((rest, Ok(Token::Pi))),
    }
}

fn word(input: &str) -> Scanned<'_> {
    let (_, first) = satisfy(|c| is_letter(c) || c == '_').parse(input)?;
    // `nπ` is no name.
    let (rest, word) =
        take_while(|c| is_name_part(c) && !(plain(first).is_ascii() && plain(c) == 'π'))
            .parse(input)?;
    let word: String = word.chars().map(plain).collect();
    let token = match KEYWORDS.iter().find(|&&keyword| keyword == word) {
        Some(keyword) => Token::Sign(keyword),
        None => Token::Name(word.into()),
    };
    Ok((rest, Ok(token)))
}

fn shared_digits(input: &str) -> Scanned<'_> {
    let tails = separated_pair(digit1, (char(','), space0), digit1);
    let (rest, (head, (first, second), exponent)) = (
        recognize(decimal::mantissa),
        delimited(char('['), tails, char(']')),
        opt(decimal::exponent),
    )
        .parse(input)?;
    let Some((whole, fraction)) = head.split_once('.') else {
        return Ok((
            rest,
            Err(Error::new("a number stands directly before an interval")
                .help("write `2*[a, b]` for a product")),
        ));
    };
    let end = |tail| Decimal::from_parts(whole, &[fraction, tail].concat(), exponent);
    let ends = || Ok::<_, TooLarge>(Token::SharedDigits(Box::new([end(first)?, end(second)?])));
    Ok((rest, ends().map_err(Error::new)))
}

fn superscript(input: &str) -> Scanned<'_> {
    let (rest, (minus, raised)) =
        (opt(char('⁻')), take_while1(|c| SUPERSCRIPTS.contains(c))).parse(input)?;
    let lower = |c| {
        char::from_digit(
            SUPERSCRIPTS.chars().position(|digit| digit == c)? as u32,
            10,
        )
    };
    let size = Decimal::from_parts(
        &raised.chars().filter_map(lower).collect::<String>(),
        "",
        None,
    );
    let negative = minus.is_some();
    Ok((
        rest,
        size.map(|size| Token::Superscript { negative, size })
            .map_err(Error::new),
    ))
}

/// A backslash stands for itself unless it is followed by `"`, `\` or `n`.
fn text(input: &str) -> Scanned<'_> {
    let (body, opening) = satisfy(|c| matches!(c, '"' | '“')).parse(input)?;
    let closing = if opening == '"' { '"' } else { '”' };
    let mut content = String::new();
    let mut chars = body.chars();
    while let Some(c) = chars.next().filter(|&c| c != '\n') {
        match (c, chars.clone().next()) {
            _ if c == closing => return Ok((chars.as_str(), Ok(Token::Text(content.into())))),
            ('\\', Some(escaped @ ('"' | '\\' | 'n'))) => {
                chars.next();
                content.push(if escaped == 'n' { '\n' } else { escaped });
            }
            _ => content.push(c),
        }
    }
    Ok((
        body,
        Err(Error::new("this string does not end on its line").help("close it with `\"`")),
    ))
}

fn no_match(input: &str) -> nom::Err<nom::error::Error<&str>> {
    nom::Err::Error(nom::error::Error::new(input, nom::error::ErrorKind::Tag))
}

fn foreign(input: &str) -> Scanned<'_> {
    let found = FOREIGN.iter().find_map(|(spellings, help)| {
        let spelling = spellings
            .iter()
            .find(|&spelling| input.starts_with(spelling))?;
        let error = Error::new(format!("`{spelling}` is not part of the language")).help(help);
        Some((&input[spelling.len()..], Err(error)))
    });
    found.ok_or_else(|| no_match(input))
}

fn sign(input: &str) -> Scanned<'_> {
    let found = SIGNS.iter().find_map(|(sign, others)| {
        let rest = others
            .iter()
            .chain([sign])
            .find_map(|spelling| input.strip_prefix(spelling))?;
        Some((rest, Ok(Token::Sign(sign))))
    });
    found.ok_or_else(|| no_match(input))
}

fn stray(c: char) -> Error {
    let error = Error::new(format!(
        "unexpected character `{}` (U+{:04X})",
        c.escape_debug(),
        u32::from(c)
    ));
    match c {
        _ if is_raised_letter(c) => error.help("write a power with `^`, as in `x^n`"),
        '!' => error.help("write `factorial(n)` for `n!`, and `not` for a negation"),
        '‘' | '`' | '”' => error.help("a string stands in double quotes"),
        '\u{fffd}' => error.help("the text is damaged here: save the file as UTF-8"),
        _ => error.help("remove it, or type the sign afresh"),
    }
}
