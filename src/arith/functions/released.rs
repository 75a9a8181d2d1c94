//! The twenty functions that the public API names in an exhaustive enum, which may therefore not grow.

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
        super::Unary::from(self).name()
    }
}

impl From<Unary> for super::Unary {
    fn from(function: Unary) -> Self {
        // The table begins with the same twenty, in the same order.
        Self::ALL[function as usize]
    }
}
