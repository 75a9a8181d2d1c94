//! The elementary functions by name, and how well behaved a function is on a set.

/// An elementary function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unary {
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Cot,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Sign,
    Floor,
    Ceil,
}

impl Unary {
    pub const ALL: [Self; 20] = [
        Self::Sqrt,
        Self::Exp,
        Self::Log,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Cot,
        Self::Asin,
        Self::Acos,
        Self::Atan,
        Self::Sinh,
        Self::Cosh,
        Self::Tanh,
        Self::Asinh,
        Self::Acosh,
        Self::Atanh,
        Self::Abs,
        Self::Sign,
        Self::Floor,
        Self::Ceil,
    ];

    /// The function's name in the language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Cot => "cot",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Asinh => "asinh",
            Self::Acosh => "acosh",
            Self::Atanh => "atanh",
            Self::Abs => "abs",
            Self::Sign => "sign",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
        }
    }
}

/// An elementary function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    /// `a^b` for real `b`, as in IEEE 1788: defined for `a > 0`, and for `a = 0` when `b > 0`.
    Pow,
    /// The angle of the point `(b, a)`, in `(-pi, pi]`; undefined at the origin.
    Atan2,
    Min,
    Max,
}

impl Binary {
    /// The function's name in the language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pow => "pow",
            Self::Atan2 => "atan2",
            Self::Min => "min",
            Self::Max => "max",
        }
    }
}

/// What is proved of a function on a set, weakest first. Each level includes those before it, and a
/// composition has the least level of its parts, like the decorations of IEEE 1788.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Regularity {
    /// Nothing: the function may be undefined somewhere in the set.
    Unknown,
    /// Defined at every point, perhaps with jumps.
    Defined,
    /// Continuous when restricted to the set, perhaps with an infinite slope (`sqrt` at 0).
    Continuous,
    /// Locally Lipschitz around every point, perhaps with kinks: mean value theorems hold with
    /// the enclosure of the generalised derivative.
    Lipschitz,
    /// Analytic around every point of the set.
    Smooth,
}
