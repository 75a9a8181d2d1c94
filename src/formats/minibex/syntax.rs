//! The syntax tree of a model.

use rug::Rational;

/// A position, as the number of bytes from it to the end of the text: what a parser knows cheaply.
pub(super) type Place = usize;

#[derive(Debug)]
pub(super) struct Source<'a> {
    pub constants: Vec<Declaration<'a>>,
    /// The functions that stand before the variables, then those after them.
    pub functions: Vec<Function<'a>>,
    pub variables: Vec<Declaration<'a>>,
    pub objective: Option<Node<'a>>,
    pub statements: Vec<Statement<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub place: Place,
}

/// `name[2][3] in value`; also a function's parameter, or an assignment in its body.
#[derive(Debug)]
pub(super) struct Declaration<'a> {
    pub name: Name<'a>,
    pub sizes: Vec<Node<'a>>,
    pub value: Option<Node<'a>>,
}

#[derive(Debug)]
pub(super) struct Function<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Declaration<'a>>,
    pub assignments: Vec<(Name<'a>, Node<'a>)>,
    pub result: Node<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    AtMost,
    AtLeast,
    Below,
    Above,
    In,
}

#[derive(Debug)]
pub(super) enum Statement<'a> {
    Compare(Node<'a>, Comparison, Node<'a>),
    Integer(Node<'a>),
    Loop(Counter<'a>, Vec<Statement<'a>>),
}

/// `name = first:last`
#[derive(Debug)]
pub(super) struct Counter<'a> {
    pub name: Name<'a>,
    pub first: Node<'a>,
    pub last: Node<'a>,
}

#[derive(Debug)]
pub(super) struct Node<'a> {
    pub kind: Kind<'a>,
    pub place: Place,
}

/// Chains of operators are lists, so the tree is only as deep as the text's brackets and signs.
#[derive(Debug)]
pub(super) enum Kind<'a> {
    Integer(i64),
    Number(Box<Rational>),
    Name(&'a str),
    /// A function's value, or an entry of a named vector or matrix.
    Call(&'a str, Box<[Node<'a>]>),
    Bracketed(Box<Node<'a>>),
    /// An operand after `+`, or after `-` if `true`.
    Signed(bool, Box<Node<'a>>),
    /// Terms; `true` marks one that is subtracted.
    Sum(Vec<(bool, Node<'a>)>),
    /// Factors; `true` marks a divisor.
    Product(Vec<(bool, Node<'a>)>),
    /// An operand and what is applied to it, from left to right.
    Suffixed(Box<Node<'a>>, Vec<Suffix<'a>>),
    Row(Vec<Node<'a>>),
    Column(Vec<Node<'a>>),
    Interval(Box<[Node<'a>; 2]>),
    /// `<centre, radius>`
    Ball(Box<[Node<'a>; 2]>),
    /// `sum(counter, term)`
    Series(Box<(Counter<'a>, Node<'a>)>),
    /// `first:last` as an index.
    Range(Box<[Node<'a>; 2]>),
    /// `:` as an index.
    All,
}

#[derive(Debug)]
pub(super) enum Suffix<'a> {
    Power(Node<'a>),
    Transpose,
    /// Indices that count from `origin`: 1 in round brackets, 0 in square ones.
    Index {
        origin: i64,
        indices: Vec<Node<'a>>,
    },
}
