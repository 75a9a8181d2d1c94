//! From an expression's syntax to its value.

use super::Problem;
use super::scope::{Binding, Outcome, Scope};
use super::syntax::{Kind, Node, Place, Suffix};
use super::value::{Index, Value};
use crate::algebra::Expr;
use crate::arith::Unary;
use rug::Rational;

const LEFT_GROUPED_POWER: &str =
    "`a^b^c` is read as IBEX reads it, `(a^b)^c`; add brackets to say what you mean";
const GREEDY_SIGN: &str = "this sign covers the whole product after it, as in IBEX: `x^-2*y` is \
    `x^(-2*y)` and `x/-2*y` is `x/(-2*y)`; add brackets to say what you mean";
const TRUNCATED: &str = "this is not a whole number, so its fraction is dropped, as in IBEX";

/// Gives an operation's complaint its place.
pub(super) fn placed<T>(result: Result<T, String>, place: Place) -> Outcome<T> {
    result.map_err(|message| Problem::new(place, message))
}

impl<'a> Scope<'a> {
    pub fn value(&mut self, node: &Node<'a>) -> Outcome<Value> {
        let place = node.place;
        let value = match &node.kind {
            Kind::Integer(number) => Value::Scalar(Expr::from(*number)),
            Kind::Number(number) => Value::Scalar(Expr::rational(&**number)),
            Kind::Name(name) => self.named(name, place)?,
            Kind::Call(name, arguments) => self.call(name, arguments, place)?,
            Kind::Bracketed(inner) => return self.value(inner),
            Kind::Signed(..) | Kind::Product(_) => {
                let (factor, value) = self.multiple(node)?;
                value.map(|entry| entry.scaled(factor.clone()))
            }
            Kind::Sum(terms) => self.sum(terms)?,
            Kind::Series(series) => {
                let mut terms = Vec::new();
                self.repeat(&series.0, |scope| {
                    terms.push(scope.multiple(&series.1)?);
                    Ok(())
                })?;
                total(terms, |_| place)?
            }
            Kind::Suffixed(base, suffixes) => self.suffixed(base, suffixes)?,
            Kind::Row(parts) => self.joined(parts, Value::transposed, "height")?,
            Kind::Column(parts) => self.joined(parts, Value::clone, "width")?,
            Kind::Interval(ends) => Value::Scalar(self.interval(ends, place)?),
            Kind::Ball(parts) => self.ball(&parts[0], &parts[1])?,
            Kind::Range(_) | Kind::All => {
                return Err(Problem::new(place, "`:` belongs in an index"));
            }
        };
        self.spend(value.entries().len(), place)?;
        for &entry in value.entries() {
            self.weigh(entry, place)?;
        }
        Ok(value)
    }

    pub fn scalar(&mut self, node: &Node<'a>) -> Outcome<Expr> {
        placed(self.value(node)?.scalar(), node.place)
    }

    /// An index, a size or a loop's bound. IBEX drops the fraction of one that has any.
    pub fn integer(&mut self, node: &Node<'a>) -> Outcome<i64> {
        if let Some(small) = self.plain_integer(node) {
            return Ok(small);
        }
        let number = self.scalar(node)?;
        let is_constant = !number.has_symbols() && !number.has_uncertainty();
        let whole = number.apply(Unary::Sign) * number.apply(Unary::Abs).apply(Unary::Floor);
        let small = whole
            .as_rational()
            .filter(|_| is_constant)
            .and_then(|whole| whole.numer().to_i64());
        let small = small.ok_or_else(|| Problem::new(node.place, "expected a constant integer"))?;
        if whole != number {
            self.warn(node.place, TRUNCATED);
        }
        Ok(small)
    }

    /// The usual indices, such as `i + 1`, without a detour through the expression graph.
    fn plain_integer(&self, node: &Node<'a>) -> Option<i64> {
        match &node.kind {
            Kind::Integer(number) => Some(*number),
            Kind::Name(name) => match self.get(name)? {
                Binding::Count(count) => Some(*count),
                _ => None,
            },
            Kind::Sum(terms) if terms.len() <= 4 => {
                terms.iter().try_fold(0_i64, |total, (minus, term)| {
                    let sign = if *minus { -1 } else { 1 };
                    total.checked_add(self.plain_integer(term)?.checked_mul(sign)?)
                })
            }
            _ => None,
        }
    }

    fn named(&mut self, name: &str, place: Place) -> Outcome<Value> {
        match self.read(name) {
            Some(Binding::Value(value)) => Ok(value),
            Some(Binding::Count(count)) => Ok(Value::Scalar(count.into())),
            None if name == "pi" => Ok(Value::Scalar(Expr::pi())),
            None if name == "oo" => Err(Problem::new(
                place,
                "`oo` can only be the end of an interval",
            )),
            _ => Err(self.unknown(name, place)),
        }
    }

    fn sum(&mut self, terms: &[(bool, Node<'a>)]) -> Outcome<Value> {
        let mut multiples = Vec::with_capacity(terms.len());
        for (minus, term) in terms {
            let (factor, value) = self.multiple(term)?;
            multiples.push((if *minus { -factor } else { factor }, value));
        }
        total(multiples, |k| terms[k].1.place)
    }

    /// The value of `node` as a number times the rest, which spares a sum one graph node a term.
    fn multiple(&mut self, node: &Node<'a>) -> Outcome<(Rational, Value)> {
        match &node.kind {
            Kind::Signed(minus, inner) => {
                let (factor, value) = self.multiple(inner)?;
                Ok((if *minus { -factor } else { factor }, value))
            }
            Kind::Product(factors) => self.product(factors),
            _ => Ok((1.into(), self.value(node)?)),
        }
    }

    fn product(&mut self, factors: &[(bool, Node<'a>)]) -> Outcome<(Rational, Value)> {
        let mut coefficient = Rational::from(1);
        let mut scalars = Vec::with_capacity(factors.len());
        let mut array: Option<Value> = None;
        for (divides, factor) in factors {
            match (&factor.kind, divides) {
                (Kind::Integer(number), false) => coefficient *= number,
                (Kind::Number(number), false) => coefficient *= &**number,
                (_, true) => {
                    self.note_greedy_sign(factor);
                    scalars.push((self.scalar(factor)?, -1));
                }
                (_, false) => match (self.value(factor)?, array.take()) {
                    (Value::Scalar(scalar), earlier) => {
                        scalars.push((scalar, 1));
                        array = earlier;
                    }
                    (first, None) => array = Some(first),
                    (right, Some(left)) => {
                        let steps = left.shape().len() * right.shape().columns;
                        self.spend(steps, factor.place)?;
                        array = Some(placed(left.times(&right), factor.place)?);
                    }
                },
            }
            self.weigh_number(&coefficient, factor.place)?;
        }
        let scalar = match scalars[..] {
            [(only, 1)] => only,
            _ => Expr::power_product(scalars),
        };
        let value = array.map_or(Value::Scalar(scalar), |array| array.map(|e| e * scalar));
        Ok((coefficient, value))
    }

    /// Warns where an exponent or a divisor takes in more than a reader would think.
    fn note_greedy_sign(&mut self, operand: &Node<'a>) {
        let mut covered = operand;
        while let Kind::Signed(_, inner) = &covered.kind {
            covered = inner;
        }
        if matches!(covered.kind, Kind::Product(_)) {
            self.warn(operand.place, GREEDY_SIGN);
        }
    }

    fn suffixed(&mut self, base: &Node<'a>, suffixes: &[Suffix<'a>]) -> Outcome<Value> {
        let mut value = match &base.kind {
            Kind::Name(name) => self.named(name, base.place)?,
            _ => self.value(base)?,
        };
        let mut raised = false;
        for suffix in suffixes {
            value = match suffix {
                Suffix::Transpose => {
                    self.spend(value.entries().len(), base.place)?;
                    value.transposed()
                }
                Suffix::Index { origin, indices } => self.indexed(&value, indices, *origin)?,
                Suffix::Power(exponent) => {
                    if std::mem::replace(&mut raised, true) {
                        self.warn(base.place, LEFT_GROUPED_POWER);
                    }
                    let base = placed(value.scalar(), base.place)?;
                    Value::Scalar(self.power(base, exponent)?)
                }
            };
        }
        Ok(value)
    }

    fn power(&mut self, base: Expr, exponent: &Node<'a>) -> Outcome<Expr> {
        self.note_greedy_sign(exponent);
        let power = match exponent.kind {
            Kind::Integer(small @ 0..=1000) => base.powi(small as i32),
            _ => base.pow(self.scalar(exponent)?),
        };
        self.weigh(power, exponent.place)?;
        Ok(power)
    }

    pub fn indexed(&mut self, value: &Value, indices: &[Node<'a>], origin: i64) -> Outcome<Value> {
        let place = indices[0].place;
        let mut evaluated = [Index::All; 3];
        let Some(evaluated) = evaluated.get_mut(..indices.len()) else {
            return Err(Problem::new(place, "an array has at most three indices"));
        };
        for (slot, index) in evaluated.iter_mut().zip(indices) {
            *slot = match &index.kind {
                Kind::All => Index::All,
                Kind::Range(ends) => {
                    Index::Between(self.integer(&ends[0])?, self.integer(&ends[1])?)
                }
                _ => self.integer(index).map(|at| Index::Between(at, at))?,
            };
        }
        let shape = value.shape();
        if shape.pages > 1 {
            self.spend(shape.len() / shape.pages, place)?;
        }
        let part = value
            .index(evaluated, origin)
            .map_err(|message| match value {
                Value::Scalar(_) => "a scalar has no such entry; to multiply, write `*`".to_owned(),
                Value::Array(..) => message,
            });
        placed(part, place)
    }

    /// Stacks `parts` between two applications of `turn`, which transposes for a row.
    fn joined(
        &mut self,
        parts: &[Node<'a>],
        turn: fn(&Value) -> Value,
        measure: &str,
    ) -> Outcome<Value> {
        let values = parts.iter().map(|part| Ok(turn(&self.value(part)?)));
        let stack = Value::stacked(&values.collect::<Outcome<Vec<_>>>()?);
        stack.as_ref().map(turn).ok_or_else(|| {
            let message = format!("the parts of this matrix differ in {measure}");
            Problem::new(parts[0].place, message)
        })
    }
}

/// The sum of `terms`, entry by entry.
fn total(terms: Vec<(Rational, Value)>, place: impl Fn(usize) -> Place) -> Outcome<Value> {
    let Some(shape) = terms.first().map(|term| term.1.shape()) else {
        return Ok(Value::Scalar(0.into()));
    };
    if let Some(k) = terms.iter().position(|term| !term.1.shape().fits(shape)) {
        let message = format!("cannot add {} to {shape}", terms[k].1.shape());
        return Err(Problem::new(place(k), message));
    }
    if shape.len() == 1 {
        let terms = terms.into_iter().map(|(c, value)| (c, value.at(0, 0)));
        return Ok(Value::Scalar(Expr::linear(Rational::new(), terms)));
    }
    let entry = |k: usize| {
        let terms = terms
            .iter()
            .map(|(c, value)| (c.clone(), value.entries()[k]));
        Expr::linear(Rational::new(), terms)
    };
    Ok(Value::new(shape, (0..shape.len()).map(entry).collect()))
}
