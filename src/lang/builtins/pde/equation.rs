//! Reads a partial differential equation. A derivative is a symbol whose name says what it is: `u_xy`.

use crate::algebra::{Domain, Expr, Relation};
use crate::lang::{Arg, Call, Result};

/// `factors[0] * first + factors[1] * second + rest == 0`, for two second derivatives of one function.
pub(super) struct Equation {
    function: String,
    variables: [Expr; 2],
    pub factors: [Expr; 2],
    pub rest: Expr,
}

impl Equation {
    /// Each of the `derivatives` lists the axes that it is taken along. `form` is for messages.
    pub fn read(
        arg: &Arg,
        domains: &[Domain; 2],
        derivatives: [[usize; 2]; 2],
        form: &str,
    ) -> Result<Self> {
        let expr = match arg.constraints()?[..] {
            [equation] if equation.relation == Relation::Equal => equation.expr,
            _ => return Err(arg.expected(&format!("one equation of the form `{form}`"))),
        };
        let mut equation = Self {
            function: String::new(),
            variables: domains.map(|domain| domain.variable),
            factors: [0.into(); 2],
            rest: expr,
        };
        let suffixes = derivatives.map(|axes| equation.derivative(&axes).to_string());
        let function_of = |symbol: Expr| {
            suffixes
                .iter()
                .find_map(|suffix| symbol.to_string().strip_suffix(suffix).map(str::to_owned))
        };
        equation.function = Expr::symbols(&[expr])
            .into_iter()
            .find_map(function_of)
            .ok_or_else(|| {
                arg.error(format!(
                    "the equation is not supported: it has no derivative such as `u{}`",
                    suffixes[0]
                ))
                .help(format!(
                    "its form is `{form}`, with the letters of the two domains"
                ))
            })?;
        let symbols = derivatives.map(|axes| equation.derivative(&axes));
        let (factors, rest) = expr.affine_in(&symbols).ok_or_else(|| {
            arg.error("the equation is not supported: it is not linear in its second derivatives")
                .help(format!("its form is `{form}`"))
        })?;
        // With variables such as `x` and `xx`, both mixed derivatives have one name, which counts once.
        let second = if symbols[0] == symbols[1] {
            Expr::from(0)
        } else {
            factors[1]
        };
        Ok(Self {
            factors: [factors[0], second],
            rest,
            ..equation
        })
    }

    /// The symbol of the function's derivative along `axes`.
    pub fn derivative(&self, axes: &[usize]) -> Expr {
        let letters: String = axes
            .iter()
            .map(|&axis| self.variables[axis].to_string())
            .collect();
        Expr::symbol(
            &[
                self.function.as_str(),
                if axes.is_empty() { "" } else { "_" },
                &letters,
            ]
            .concat(),
        )
    }
}

/// From `u(x, y0) == g` and `u(x0, y) == h` in any order: `[x0, y0]` and `[g, h]`.
pub(super) fn characteristic_data(
    call: &Call,
    equation: &Equation,
) -> Result<([Expr; 2], [Expr; 2])> {
    let (arg, unknown, [x, y]) = (call.arg(1), equation.derivative(&[]), equation.variables);
    let wrong = || {
        arg.error("the data must give the unknown once on a line of each direction")
            .help(format!(
                "write `{{{unknown}({x}, 0) == g, {unknown}(0, {y}) == h}}`"
            ))
    };
    let mut lines = [None; 2];
    for condition in arg.constraints()? {
        let applied: Vec<_> = Expr::symbols(&[condition.expr])
            .into_iter()
            .filter_map(|symbol| Some((symbol, call.application(symbol)?)))
            .collect();
        let ([(symbol, application)], Relation::Equal) = (&applied[..], condition.relation) else {
            return Err(wrong());
        };
        let (axis, level) = match application.arguments[..] {
            [first, level] if first == x && !level.has_symbols() => (0, level),
            [level, second] if second == y && !level.has_symbols() => (1, level),
            _ => return Err(wrong()),
        };
        let (factors, rest) = condition.expr.affine_in(&[*symbol]).ok_or_else(wrong)?;
        if application.function != unknown
            || lines[axis].replace((level, -rest / factors[0])).is_some()
        {
            return Err(wrong());
        }
    }
    let ((y0, g), (x0, h)) = lines[0].zip(lines[1]).ok_or_else(wrong)?;
    Ok(([x0, y0], [g, h]))
}
