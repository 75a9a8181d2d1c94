//! Reads the words of a line.

use super::interval::Interval;
use super::{Result, ensure};
use rug::Rational;
use std::str::{FromStr, SplitAsciiWhitespace};

pub struct Words<'a>(std::iter::Peekable<SplitAsciiWhitespace<'a>>);

/// A word of the file, made safe and short for a message.
pub fn quoted(word: &str) -> String {
    format!("{:?}", word.chars().take(40).collect::<String>())
}

pub fn parse<T: FromStr>(word: &str, what: &str) -> Result<T> {
    word.parse().map_err(|_| format!("{} is not {what}", quoted(word)))
}

/// The binary64 number nearest to a decimal.
pub fn finite(word: &str) -> Result<f64> {
    let number: f64 = parse(word, "a number")?;
    ensure(number.is_finite(), "a number is not finite").map(|()| number)
}

/// A whole number below `count`.
pub fn index(word: &str, count: usize) -> Result<usize> {
    let index = parse(word, "an index")?;
    (index < count).then_some(index).ok_or_else(|| format!("there is no item {index}"))
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        Self(line.split_ascii_whitespace().peekable())
    }

    pub fn peek(&mut self) -> Option<&'a str> {
        self.0.peek().copied()
    }

    pub fn word(&mut self) -> Result<&'a str> {
        self.0.next().ok_or_else(|| "the line ends too soon".to_owned())
    }

    pub fn index(&mut self, count: usize) -> Result<usize> {
        index(self.word()?, count)
    }

    pub fn finite(&mut self) -> Result<f64> {
        finite(self.word()?)
    }

    pub fn rational(&mut self) -> Result<Rational> {
        parse(self.word()?, "a fraction")
    }

    /// Two ends, of which the outer ones may be infinite.
    pub fn interval(&mut self) -> Result<Interval> {
        let (lo, hi): (f64, f64) = (parse(self.word()?, "a number")?, parse(self.word()?, "a number")?);
        let interval = Interval::new(lo, hi);
        ensure(lo <= hi && !interval.is_empty(), "an interval is empty").map(|()| interval)
    }

    /// The rest of the line, as items of one kind.
    pub fn all<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.peek().is_some().then(|| item(self))).collect()
    }

    pub fn end(&mut self) -> Result<()> {
        ensure(self.peek().is_none(), "the line goes on too long")
    }
}
