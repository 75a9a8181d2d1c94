//! The syntax tree. Chains of operators are flat, so its depth is that of the brackets.

use crate::formats::decimal::Decimal;
use crate::lang::Span;
use rug::Rational;
use std::cell::OnceCell;
use std::rc::Rc;

pub(crate) type Name = Rc<str>;

/// An expression as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Number(Literal),
    /// `1.41[4, 5]`: the interval between two numbers that share their first digits.
    SharedDigits(Box<[Decimal; 2]>),
    Text(Name),
    Truth(Option<bool>),
    Name(Name),
    /// `[a, b]`
    Interval(Box<[Term; 2]>),
    /// `a..b`
    Range(Box<[Term; 2]>),
    List(Vec<Term>),
    Comprehension(Box<Term>, Vec<Clause>),
    Negate(Box<Term>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Power(Box<[Term; 2]>),
    /// One comparison, or several as in `0 < x <= 1`.
    Compare(Box<Term>, Vec<(Comparison, Term)>),
    /// A lone `=`: an option, an assignment or an equation, as its place decides.
    Equals(Box<[Term; 2]>),
    In(Box<[Term; 2]>),
    Not(Box<Term>),
    Connect(Connective, Vec<Term>),
    Call(Box<Term>, Vec<Term>),
    Index(Box<Term>, Vec<Term>),
    Field(Box<Term>, Name),
    Prime(Box<Term>),
    Lambda(Rc<Definition>),
}

/// A written number. Its value is found once, and only if it is needed: `1e999999` takes a while.
#[derive(Clone, Debug, Default)]
pub(crate) struct Literal(Decimal, OnceCell<Rc<Rational>>);

impl Literal {
    pub fn new(decimal: &Decimal) -> Self {
        Self(decimal.clone(), OnceCell::new())
    }

    pub fn value(&self) -> Rc<Rational> {
        self.1.get_or_init(|| self.0.to_rational().into()).clone()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    PlusMinus,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Below,
    AtMost,
    Above,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    Or,
}

/// `for name in source`, perhaps with `if filter`.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub name: Name,
    pub source: Term,
    pub filter: Option<Term>,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: Name,
    /// Each with its default, if it has one.
    pub parameters: Vec<(Name, Option<Term>)>,
    pub body: Vec<Statement>,
    /// The name and the parameters.
    pub heading: Span,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Expression {
        term: Term,
        displayed: bool,
    },
    Assign {
        target: Term,
        value: Term,
    },
    Define(Rc<Definition>),
    If {
        branches: Vec<(Term, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    For {
        name: Name,
        source: Term,
        body: Vec<Statement>,
    },
    While {
        condition: Term,
        body: Vec<Statement>,
    },
    Return(Option<Term>),
    Break,
    Continue,
    Use(Module, Span),
    /// Runs when its file is run, and not when the file is loaded by `use`.
    Demo(Vec<Statement>),
}

#[derive(Debug)]
pub(crate) enum Module {
    Library(Name),
    File(Name),
}

impl Comparison {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Below => "<",
            Self::AtMost => "<=",
            Self::Above => ">",
            Self::AtLeast => ">=",
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Below => Self::AtLeast,
            Self::AtMost => Self::Above,
            Self::Above => Self::AtMost,
            Self::AtLeast => Self::Below,
        }
    }
}

impl Term {
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The `x` of `x`, `x[i]` and `x'`.
    pub fn base_name(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Index(base, _) | Kind::Prime(base) => base.base_name(),
            _ => self.as_name(),
        }
    }

    /// This has the form `a == b`, `a = b` or `a in b`.
    pub fn is_equation(&self) -> bool {
        match &self.kind {
            Kind::Compare(_, links) => links.iter().all(|link| link.0 == Comparison::Equal),
            kind => matches!(kind, Kind::Equals(_) | Kind::In(_)),
        }
    }

    /// The two sides of `name = value`.
    pub fn as_named(&self) -> Option<(&Name, &Term)> {
        match &self.kind {
            Kind::Equals(sides) => Some((sides[0].as_name()?, &sides[1])),
            _ => None,
        }
    }

    /// Calls `visitor` on this term and on each term inside it, but for the bodies of functions.
    pub fn visit(&self, visitor: &mut dyn FnMut(&Term)) {
        visitor(self);
        let children: Vec<&Term> = match &self.kind {
            Kind::Number(_)
            | Kind::SharedDigits(_)
            | Kind::Text(_)
            | Kind::Truth(_)
            | Kind::Name(_)
            | Kind::Lambda(_) => return,
            Kind::Interval(pair)
            | Kind::Range(pair)
            | Kind::Power(pair)
            | Kind::Equals(pair)
            | Kind::In(pair) => pair.iter().collect(),
            Kind::List(terms) | Kind::Connect(_, terms) => terms.iter().collect(),
            Kind::Comprehension(term, _)
            | Kind::Negate(term)
            | Kind::Not(term)
            | Kind::Field(term, _)
            | Kind::Prime(term) => vec![term],
            Kind::Chain(first, rest) => rest.iter().map(|link| &link.1).chain([&**first]).collect(),
            Kind::Compare(first, rest) => {
                rest.iter().map(|link| &link.1).chain([&**first]).collect()
            }
            Kind::Call(first, rest) | Kind::Index(first, rest) => {
                rest.iter().chain([&**first]).collect()
            }
        };
        children.into_iter().for_each(|child| child.visit(visitor));
    }
}
