//! Relations that depend on symbols, and the logic that joins them.

use super::{IntervalValue, List, Value};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::Unary;
use crate::lang::syntax::{Comparison, Connective};
use crate::lang::{Error, Result, output};

#[derive(Clone)]
pub(crate) enum Formula {
    /// The sides are kept as values, so that `{x = [1, 2]}` can serve as an assignment.
    Compare(Value, Comparison, Value),
    /// `expr in [lo, hi]`, with exact ends; `None` is infinite.
    Within {
        expr: Expr,
        lo: Option<Expr>,
        hi: Option<Expr>,
    },
    /// `expr in` an interval that rounding has widened. Its use decides which ends count.
    Widened(Expr, IntervalValue),
    /// Each part is a formula, or `undecided`.
    Connect(Connective, List),
    /// The body is a list of relations that must all hold.
    Quantified(Quantifier, Domain, List),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
}

impl Formula {
    pub fn within(expr: Expr, [lo, hi]: [Option<Expr>; 2]) -> Self {
        Self::Within { expr, lo, hi }
    }

    /// The same, with the exact ends of a widened interval if they are known.
    pub fn unrounded(&self) -> Result<Self> {
        Ok(match self {
            Self::Widened(expr, set) => Self::within(*expr, set.truest_ends()?),
            _ => self.clone(),
        })
    }

    pub(super) fn parts(&self) -> Option<&List> {
        match self {
            Self::Connect(_, parts) | Self::Quantified(.., parts) => Some(parts),
            _ => None,
        }
    }

    pub(super) fn exprs(&self) -> Vec<Expr> {
        match self {
            Self::Compare(left, _, right) => [left.exprs(), right.exprs()].concat(),
            Self::Within { expr, .. } | Self::Widened(expr, _) => vec![*expr],
            Self::Connect(_, parts) | Self::Quantified(.., parts) => {
                parts.iter().flat_map(Value::exprs).collect()
            }
        }
    }

    /// The constraints of a comparison or of `expr in [a, b]`.
    pub fn constraints(&self) -> Result<Vec<Constraint>> {
        let unsupported = |what: &str, help: &str| {
            Err(Error::new(format!("{what} cannot be used here")).help(help))
        };
        match self {
            Self::Compare(left, comparison, right) => {
                let (left, right) = (left.to_expr()?, right.to_expr()?);
                Ok(vec![match comparison {
                    Comparison::Equal => left.equals(right),
                    Comparison::NotEqual => (left - right).apply(Unary::Abs).above(0),
                    Comparison::Below => left.below(right),
                    Comparison::AtMost => left.at_most(right),
                    Comparison::Above => left.above(right),
                    Comparison::AtLeast => left.at_least(right),
                }])
            }
            Self::Within {
                expr,
                lo: Some(lo),
                hi: Some(hi),
            } if lo == hi => Ok(vec![expr.equals(*lo)]),
            // Without ends it still demands that the expression be defined.
            Self::Within {
                expr,
                lo: None,
                hi: None,
            } => Ok(vec![Expr::from(-1).where_defined(*expr).at_most(0)]),
            Self::Within { expr, lo, hi } => Ok(lo
                .map(|lo| expr.at_least(lo))
                .into_iter()
                .chain(hi.map(|hi| expr.at_most(hi)))
                .collect()),
            Self::Widened(..) => self.unrounded()?.constraints(),
            Self::Connect(..) if let Some((expr, values)) = self.as_one_of() => {
                Ok(vec![Constraint::one_of(expr, &values)])
            }
            Self::Connect(..) => unsupported(
                "`or`",
                "solve each case apart, or write `min(a, b) <= 0` for `a <= 0 or b <= 0`",
            ),
            Self::Quantified(..) => unsupported("`forall` and `exists`", "`pave` takes them"),
        }
    }

    /// The domain that this is, if it has the form `x in [a, b]` with constant ends.
    pub fn as_domain(&self) -> Option<Domain> {
        match self.unrounded().ok()? {
            Self::Within { expr, lo, hi }
                if expr.as_symbol().is_some()
                    && !lo.iter().chain(&hi).any(|end| end.has_symbols()) =>
            {
                Some(Domain::with_ends(expr, lo, hi))
            }
            _ => None,
        }
    }

    /// The interval around `n in 1..5` or `R in {1, 2.2}`, and the constraint that keeps to the values.
    pub fn as_discrete_domain(&self) -> Option<(Domain, Constraint)> {
        if let Self::Connect(Connective::And, parts) = self
            && let [Value::Formula(range), Value::Formula(whole)] = &parts[..]
        {
            let domain = range.as_domain()?;
            let condition = Constraint::integer(domain.variable);
            return (whole.constraints().ok()? == [condition]).then_some((domain, condition));
        }
        let (expr, values) = self
            .as_one_of()
            .filter(|found| found.0.as_symbol().is_some())?;
        Some((Domain::all_reals(expr), Constraint::one_of(expr, &values)))
    }

    /// What stands before `in`, if this could be a domain.
    pub fn ranging(&self) -> Option<Expr> {
        match self {
            Self::Within { expr, .. } | Self::Widened(expr, _) => Some(*expr),
            _ => Some(self.as_discrete_domain()?.0.variable),
        }
    }

    /// The expression and the distinct constants of `a == 1 or a == 2.2`.
    fn as_one_of(&self) -> Option<(Expr, Vec<Expr>)> {
        let Self::Connect(Connective::Or, parts) = self else {
            return None;
        };
        let (mut subject, mut values) = (None, Vec::new());
        for part in parts.iter() {
            let Value::Formula(part) = part else {
                return None;
            };
            let Self::Compare(Value::Expr(expr), Comparison::Equal, value) = &**part else {
                return None;
            };
            (*subject.get_or_insert(*expr) == *expr).then_some(())?;
            values.push(value.to_expr().ok().filter(|value| value.is_definite())?);
        }
        values.sort();
        values.dedup();
        Some((subject?, values))
    }

    /// The two sides, if this has the form `x = value`.
    pub fn as_assignment(&self) -> Option<(Expr, &Value)> {
        match self {
            Self::Compare(left, Comparison::Equal, right) => Some((left.as_symbol()?, right)),
            _ => None,
        }
    }

    fn negated(&self) -> Result<Value> {
        let negate_all = |parts: &List| parts.iter().map(Value::not).collect::<Result<Vec<_>>>();
        Ok(match self {
            Self::Compare(left, comparison, right) => {
                Self::Compare(left.clone(), comparison.negated(), right.clone()).into()
            }
            Self::Within { expr, lo, hi } => {
                let beyond = |end: &Option<Expr>, side| {
                    end.map(|end| Self::Compare((*expr).into(), side, end.into()).into())
                };
                let sides: Vec<Value> = beyond(lo, Comparison::Below)
                    .into_iter()
                    .chain(beyond(hi, Comparison::Above))
                    .collect();
                Value::connect(Connective::Or, &sides)?
            }
            Self::Widened(..) => self.unrounded()?.negated()?,
            Self::Connect(Connective::And, parts) => {
                Value::connect(Connective::Or, &negate_all(parts)?)?
            }
            Self::Connect(Connective::Or, parts) => {
                Value::connect(Connective::And, &negate_all(parts)?)?
            }
            Self::Quantified(quantifier, domain, body) => {
                let other = if *quantifier == Quantifier::Forall {
                    Quantifier::Exists
                } else {
                    Quantifier::Forall
                };
                Self::Quantified(
                    other,
                    *domain,
                    List::new(vec![Value::connect(Connective::Or, &negate_all(body)?)?]),
                )
                .into()
            }
        })
    }

    /// The expression that is `yes` where this holds, and `no` where it fails.
    pub fn choose(&self, yes: Expr, no: Expr) -> Result<Expr> {
        let branch = |part: &Value, yes, no| match part {
            Value::Formula(formula) => formula.choose(yes, no),
            _ => Ok(either(yes, no)),
        };
        match self {
            Self::Connect(Connective::And, parts) => parts
                .iter()
                .rev()
                .try_fold(yes, |yes, part| branch(part, yes, no)),
            Self::Connect(Connective::Or, parts) => parts
                .iter()
                .rev()
                .try_fold(no, |no, part| branch(part, yes, no)),
            _ => Ok(self.constraints()?.iter().fold(yes, |yes, constraint| {
                match constraint.relation {
                    Relation::AtMost => constraint.expr.choose(yes, no),
                    Relation::Below => (-constraint.expr).choose(no, yes),
                    Relation::Equal => constraint.expr.apply(Unary::Abs).choose(yes, no),
                }
            })),
        }
    }
}

/// One of two expressions, and it is not known which.
fn either(a: Expr, b: Expr) -> Expr {
    Expr::uncertain(Some((-1).into()), Some(1.into())).choose(a, b)
}

impl Value {
    /// Kleene's `and` or `or` of truth values and formulas. A list stands for `and` of its entries.
    pub fn connect(connective: Connective, parts: &[Self]) -> Result<Self> {
        let decisive = connective == Connective::Or;
        let mut open = Vec::new();
        let mut is_undecided = false;
        for part in parts {
            let part = match part {
                Self::List(entries) => Self::connect(Connective::And, entries)?,
                _ => part.clone(),
            };
            match &part {
                Self::Truth(Some(truth)) if *truth == decisive => return Ok(part),
                Self::Truth(truth) => is_undecided |= truth.is_none(),
                Self::Formula(formula) => match &**formula {
                    Formula::Connect(inner, parts) if *inner == connective => {
                        open.extend(parts.iter().cloned())
                    }
                    _ => open.push(part.clone()),
                },
                _ => return Err(part.expected("a condition")),
            }
        }
        open.extend(is_undecided.then_some(Self::Truth(None)));
        match open.len() {
            0 => Ok((!decisive).into()),
            1 => Ok(open.remove(0)),
            _ => Self::from(Formula::Connect(connective, List::new(open))).within_limits(),
        }
    }

    pub fn not(&self) -> Result<Self> {
        match self {
            Self::Truth(truth) => Ok(truth.map(|truth| !truth).into()),
            Self::Formula(formula) => formula.negated(),
            Self::List(entries) => Self::connect(Connective::And, entries)?.not(),
            _ => Err(self.expected("a condition")),
        }
    }

    /// The same relations with the rounded ends of their intervals, which may be slightly wider.
    pub fn widened(&self) -> Result<Self> {
        self.map(&mut |entry| match entry {
            Self::Formula(formula) => match &**formula {
                Formula::Widened(expr, set) => Ok(Formula::within(*expr, set.ends()?).into()),
                Formula::Connect(Connective::And, parts) => {
                    Self::connect(Connective::And, &[Self::List(parts.clone()).widened()?])
                }
                _ => Ok(entry.clone()),
            },
            _ => Ok(entry.clone()),
        })
    }

    /// The same lists and relations of other expressions, with nothing decided afresh. `image` also
    /// sees the domains of the quantifiers around an expression, beginning with `outer`.
    pub fn with_exprs(&self, outer: &[Domain], image: &dyn Fn(Expr, &[Domain]) -> Expr) -> Self {
        let part = |part: &Self| part.with_exprs(outer, image);
        match self {
            Self::Expr(expr) => image(*expr, outer).into(),
            Self::Complex(z) => Self::complex(part(&z.re), part(&z.im)),
            Self::List(entries) => entries.iter().map(part).collect(),
            Self::Formula(formula) => match &**formula {
                Formula::Compare(left, comparison, right) => {
                    Formula::Compare(part(left), *comparison, part(right))
                }
                Formula::Within { expr, lo, hi } => {
                    Formula::within(image(*expr, outer), [*lo, *hi])
                }
                Formula::Widened(expr, set) => Formula::Widened(image(*expr, outer), set.clone()),
                Formula::Connect(connective, parts) => {
                    Formula::Connect(*connective, List::new(parts.iter().map(part).collect()))
                }
                Formula::Quantified(quantifier, domain, body) => {
                    let inner = [outer, &[*domain]].concat();
                    let body = body.iter().map(|part| part.with_exprs(&inner, image));
                    Formula::Quantified(*quantifier, *domain, List::new(body.collect()))
                }
            }
            .into(),
            _ => self.clone(),
        }
    }

    /// The domains of the quantifiers in these relations.
    pub fn quantified_domains(&self) -> Vec<Domain> {
        let own = match self {
            Self::Formula(formula) => match **formula {
                Formula::Quantified(_, domain, _) => Some(domain),
                _ => None,
            },
            _ => None,
        };
        let parts = self.contents().into_iter().flat_map(|parts| parts.iter());
        parts
            .flat_map(Self::quantified_domains)
            .chain(own)
            .collect()
    }

    /// Whether a relation in this has a widened interval whose exact ends are not known.
    pub fn has_lost_ends(&self) -> bool {
        match self {
            Self::List(entries) => entries.iter().any(Self::has_lost_ends),
            Self::Formula(formula) => match &**formula {
                Formula::Widened(_, set) => set.unrounded().is_none(),
                other => other
                    .parts()
                    .is_some_and(|parts| parts.iter().any(Self::has_lost_ends)),
            },
            _ => false,
        }
    }

    /// The expression on both sides, if this is `a == a` or `a != a`; and whether it is the former.
    pub fn as_identity(&self) -> Option<(Expr, bool)> {
        let Self::Formula(formula) = self else {
            return None;
        };
        match **formula {
            Formula::Compare(Self::Expr(a), Comparison::Equal, Self::Expr(b)) if a == b => {
                Some((a, true))
            }
            Formula::Compare(Self::Expr(a), Comparison::NotEqual, Self::Expr(b)) if a == b => {
                Some((a, false))
            }
            _ => None,
        }
    }

    /// As a verdict, `1/x == 1/x` is `true`. A solver must see the relation, which fails at 0.
    pub fn with_identities_decided(&self) -> Self {
        let is_true =
            |part: &Self| matches!(part.with_identities_decided(), Self::Truth(Some(true)));
        match (self, self.as_identity()) {
            (_, Some((_, is_equation))) => is_equation.into(),
            (Self::List(entries), _)
                if entries
                    .iter()
                    .any(|entry| matches!(entry, Self::Formula(_))) =>
            {
                entries.iter().map(Self::with_identities_decided).collect()
            }
            (Self::Formula(formula), _) => match &**formula {
                Formula::Connect(Connective::And, parts) if parts.iter().all(is_true) => {
                    true.into()
                }
                Formula::Connect(Connective::Or, parts) if parts.iter().any(is_true) => true.into(),
                _ => self.clone(),
            },
            _ => self.clone(),
        }
    }

    /// The answer of a condition that must have one.
    pub fn decided(&self) -> Result<bool> {
        match self.with_identities_decided() {
            Self::Truth(Some(truth)) => Ok(truth),
            Self::Truth(None) => Err(Error::new("this condition is undecided")
                .help("it may hold at some points and fail at others: compare `lo(x)` or `hi(x)`, or test `(a < b) == true`")),
            Self::Formula(_) => Err(Error::new(format!("the condition `{}` depends on a symbol", output::brief(self)))
                .help("give the symbol a value, or write `piecewise(condition, a, b)`")),
            _ => Err(self.expected("`true` or `false`")),
        }
    }

    /// `yes` where `condition` holds and `no` where it fails, for a formula or `undecided`.
    pub fn choose(condition: &Self, yes: &Self, no: &Self, bits: u32) -> Result<Self> {
        yes.zip(no, &mut |yes, no| match condition {
            Self::Formula(formula) => {
                Self::settled(formula.choose(yes.to_expr()?, no.to_expr()?)?, bits)
            }
            _ if yes.is_symbolic() || no.is_symbolic() => {
                Ok(either(yes.to_expr()?, no.to_expr()?).into())
            }
            _ => Ok(yes
                .to_interval(bits)?
                .hull(&no.to_interval(bits)?, bits)
                .into()),
        })
    }
}
