//! Membership in a range of whole numbers, or in a list of values.

use crate::algebra::Expr;
use crate::arith::Unary;
use crate::lang::syntax::{Comparison, Connective, Kind, Term};
use crate::lang::{Error, Result, Session, Value, output};

impl Session {
    /// `member in set`, where no interval is written.
    pub(super) fn within_values(&mut self, member: &Value, set: &Term) -> Result<Value> {
        if let Kind::Range(ends) = &set.kind {
            return self.within_range(member, ends, set);
        }
        let (values, bits) = (self.evaluate(set)?, self.bits);
        let is_constant = |value: &Value| {
            matches!(value, Value::Number(_) | Value::Expr(_)) && !value.is_symbolic()
        };
        match (member, &values) {
            (_, Value::List(only))
                if only.len() == 1 && is_constant(&only[0]) && has_symbols(member) =>
            {
                self.of_each_entry(member, &|entry| entry.within(&only[0], bits))
            }
            (Value::List(names), Value::List(list))
                if !list.is_empty() && list.iter().all(is_constant) =>
            {
                let is_set = names.len() != list.len() || is_zero_and_one(set);
                if names.len() == list.len() {
                    self.warn_of_reading(member, set, is_set, [&list[0], &list[1 % list.len()]]);
                }
                match is_set {
                    true => self.of_each_entry(member, &|entry| entry.within(&values, bits)),
                    false => member.within(&values, self.context()),
                }
            }
            _ => member.within(&values, self.context()),
        }
    }

    fn within_range(&mut self, member: &Value, ends: &[Term; 2], range: &Term) -> Result<Value> {
        let (first, last, bits) = (
            self.evaluate(&ends[0])?,
            self.evaluate(&ends[1])?,
            self.bits,
        );
        for (end, term) in [(&first, &ends[0]), (&last, &ends[1])] {
            if end.as_rational().is_none() && !end.is_infinite() && !end.is_symbolic() {
                return Err(end
                    .expected("a number as an end of the range")
                    .at(term.span));
            }
        }
        if first.as_rational().is_some_and(|first| !first.is_integer()) {
            return Err(Error::new("a range starts at a whole number")
                .at(ends[0].span)
                .help("an interval is written `[a, b]`"));
        }
        let is_empty = matches!(
            first.compare(Comparison::Above, &last, bits)?,
            Value::Truth(Some(true))
        );
        if is_empty
            || (first.is_infinite()
                && last.is_infinite()
                && !matches!(
                    first.compare(Comparison::Below, &last, bits)?,
                    Value::Truth(Some(true))
                ))
        {
            return match has_symbols(member) {
                true => Err(Error::new("this range is empty")),
                false => Ok(false.into()),
            };
        }
        if let (Value::List(names), Some(from), Some(to)) =
            (member, first.as_rational(), last.as_rational())
            && (rug::Rational::from(&*to - &*from) + 1u32).floor() == names.len()
            && names.len() > 1
        {
            let second = Value::from(rug::Rational::from(&*from + 1u32));
            self.warn_of_reading(member, range, true, [&first, &second]);
        }
        self.of_each_entry(member, &|entry| {
            let between = match entry {
                _ if first.is_symbolic() || last.is_symbolic() => {
                    entry.between_symbolic(&first, &last, bits)?
                }
                Value::Number(_) | Value::Expr(_) | Value::Interval(_) => {
                    entry.between(&first, &last, bits)?
                }
                _ => return Ok(false.into()),
            };
            Value::connect(Connective::And, &[between, entry.is_whole(bits)?])
        })
    }

    /// One relation for each entry that has symbols, or else one verdict.
    fn of_each_entry(
        &self,
        member: &Value,
        test: &dyn Fn(&Value) -> Result<Value>,
    ) -> Result<Value> {
        let answers = self.context().map(member, &mut |entry| test(entry))?;
        match has_symbols(member) {
            true => Ok(answers),
            false => Value::connect(Connective::And, &[answers]),
        }
    }

    /// A list as long as the names could be a set or a point. `values` are its first two.
    fn warn_of_reading(&mut self, names: &Value, set: &Term, is_set: bool, values: [&Value; 2]) {
        let Value::List(names) = names else { return };
        let [Value::Expr(a), Value::Expr(b), ..] = &names[..] else {
            return;
        };
        let [first, second] = values.map(output::brief);
        let more = if names.len() > 2 { ", …" } else { "" };
        let warning = match is_set {
            true => Error::new("this is taken as the set of values for each of the names").help(format!(
                "for one value each, write `{{{a} in {first}, {b} in {second}{more}}}`"
            )),
            false => Error::new(format!("this list is as long as the names, so it is taken as a point: {a} = {first}, {b} = {second}{more}"))
                .help(format!("for a set of values, give each name the list: `{{{a} in {{{first}, {second}{more}}}, {b} in {{{first}, {second}{more}}}{more}}}`")),
        };
        if a.has_symbols() && b.has_symbols() {
            self.warn(&warning.at(set.span));
        }
    }
}

impl Value {
    /// The relation `integer(self)`, or its verdict.
    pub fn is_whole(&self, bits: u32) -> Result<Self> {
        self.compare(Comparison::Equal, &self.unary(Unary::Floor, bits)?, bits)
    }
}

fn has_symbols(value: &Value) -> bool {
    value.exprs().into_iter().any(Expr::has_symbols)
}

fn is_zero_and_one(set: &Term) -> bool {
    let is = |term: &Term, number: i32| matches!(&term.kind, Kind::Number(literal) if *literal.value() == number);
    matches!(&set.kind, Kind::List(entries) if matches!(&entries[..], [a, b] if is(a, 0) && is(b, 1)))
}
