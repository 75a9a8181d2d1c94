//! The fields of a `.nl` file: words on lines, or else bytes.

use super::{Fault, Result};
use crate::formats::decimal::parse_rational;
use rug::Rational;

/// More than any number needs that a binary64 program wrote, so that arithmetic on them is quick.
const LONGEST_NUMBER: usize = 1100;
const LARGEST_EXPONENT: u64 = 9999;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A number that may be infinite.
pub(super) enum Extended {
    Finite(Rational),
    Infinite { is_negative: bool },
}

pub(super) struct Input<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the field that was read last begins.
    pub field: usize,
    pub encoding: Encoding,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: 0,
            field: 0,
            encoding: Encoding::Text,
        }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn remaining(&self) -> usize {
        self.bytes.len() - self.at
    }

    /// A fault in the field that was read last.
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault {
            offset: self.field,
            message: message.into(),
        }
    }

    fn expected(&self, wanted: &str) -> Fault {
        match self.field == self.bytes.len() {
            true => self.cut_short(&format!("{wanted} is missing")),
            false => self.fault(format!("expected {wanted}")),
        }
    }

    pub fn cut_short(&self, sign: &str) -> Fault {
        Fault {
            offset: self.bytes.len(),
            message: format!("the file ends too early: {sign}"),
        }
    }

    fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().take_while(|&&byte| accepts(byte)).count();
        self.at += length;
        &rest[..length]
    }

    fn skip_blanks(&mut self) {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r'));
        self.field = self.at;
    }

    /// The next word of this line, which is empty if there is none.
    fn word(&mut self) -> &'a str {
        self.skip_blanks();
        let word = self.take_while(|byte| !byte.is_ascii_whitespace() && byte != b'#');
        str::from_utf8(word).unwrap_or("?")
    }

    /// The next `N` bytes, least significant first.
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.field = self.at;
        let bytes = self.bytes[self.at..].first_chunk::<N>();
        let mut bytes = *bytes.ok_or_else(|| self.cut_short("a number is missing"))?;
        self.at += N;
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Whether this line of text has another field.
    pub fn has_field(&mut self) -> bool {
        self.skip_blanks();
        !matches!(self.bytes.get(self.at), None | Some(b'#' | b'\n'))
    }

    /// Passes a comment and the end of the line. Without that end, the last number may have lost digits.
    pub fn end_line(&mut self) -> Result<()> {
        if self.encoding != Encoding::Text {
            return Ok(());
        }
        let field = self.field;
        if self.has_field() {
            return Err(self.expected("the end of the line"));
        }
        self.take_while(|byte| byte != b'\n');
        if self.remaining() == 0 {
            return Err(self.cut_short("its last line has no end"));
        }
        (self.at, self.field) = (self.at + 1, field);
        Ok(())
    }

    pub fn is_at_end(&mut self) -> bool {
        if self.encoding == Encoding::Text {
            self.take_while(|byte| byte.is_ascii_whitespace());
        }
        self.remaining() == 0
    }

    /// The character that starts a record and says what it is.
    pub fn key(&mut self, wanted: &str) -> Result<u8> {
        if self.encoding == Encoding::Text {
            self.skip_blanks();
        }
        self.field = self.at;
        let key = *self
            .bytes
            .get(self.at)
            .ok_or_else(|| self.expected(wanted))?;
        self.at += 1;
        Ok(key)
    }

    pub fn integer(&mut self) -> Result<i64> {
        match self.encoding {
            Encoding::Text => self
                .word()
                .parse()
                .map_err(|_| self.expected("a whole number")),
            _ => Ok(i32::from_le_bytes(self.array()?).into()),
        }
    }

    pub fn short_integer(&mut self) -> Result<i64> {
        match self.encoding {
            Encoding::Text => self.integer(),
            _ => Ok(i16::from_le_bytes(self.array()?).into()),
        }
    }

    pub fn count(&mut self) -> Result<usize> {
        let count = u32::try_from(self.integer()?);
        Ok(count.map_err(|_| self.expected("a count"))? as usize)
    }

    /// The number of one of the `count` things that the header promises.
    pub fn index(&mut self, count: usize, things: &str) -> Result<usize> {
        let index = self.integer()?;
        let known = usize::try_from(index).ok().filter(|&index| index < count);
        known.ok_or_else(|| {
            self.fault(format!(
                "the header gives {count} {things}, numbered from 0, so there is no number {index}"
            ))
        })
    }

    pub fn extended(&mut self) -> Result<Extended> {
        let printed;
        let text = match self.encoding {
            Encoding::Text => self.word(),
            _ => {
                printed = format!("{:e}", f64::from_le_bytes(self.array()?));
                &printed
            }
        };
        let size = text.strip_prefix(['-', '+']).unwrap_or(text);
        if size.eq_ignore_ascii_case("inf") || size.eq_ignore_ascii_case("infinity") {
            return Ok(Extended::Infinite {
                is_negative: text.starts_with('-'),
            });
        }
        let exponent = text
            .rsplit_once(['e', 'E'])
            .and_then(|parts| parts.1.parse::<i64>().ok());
        if text.len() > LONGEST_NUMBER
            || exponent.is_some_and(|exponent| exponent.unsigned_abs() > LARGEST_EXPONENT)
        {
            return Err(self.fault(format!("a number may have {LONGEST_NUMBER} digits, and an exponent up to {LARGEST_EXPONENT}")));
        }
        parse_rational(text)
            .map(Extended::Finite)
            .ok_or_else(|| self.expected("a number"))
    }

    pub fn number(&mut self) -> Result<Rational> {
        match self.extended()? {
            Extended::Finite(number) => Ok(number),
            Extended::Infinite { .. } => Err(self.fault("only a bound can be infinite")),
        }
    }

    /// Passes a number that has no bearing on the problem, and so may be anything.
    pub fn skip_number(&mut self) -> Result<()> {
        match self.encoding {
            Encoding::Text => self
                .word()
                .parse::<f64>()
                .map(drop)
                .map_err(|_| self.expected("a number")),
            _ => self.array::<8>().map(drop),
        }
    }

    /// The name of a function or a suffix.
    pub fn name(&mut self) -> Result<String> {
        if self.encoding == Encoding::Text {
            let word = Some(self.word()).filter(|word| !word.is_empty());
            return word
                .map(str::to_owned)
                .ok_or_else(|| self.expected("a name"));
        }
        let length = self.count()?;
        let name = self.bytes[self.at..]
            .get(..length)
            .ok_or_else(|| self.cut_short("a name is missing"))?;
        self.at += length;
        Ok(String::from_utf8_lossy(name).into_owned())
    }
}
