//! Reads ordinary differential equations of any order as a system of the first.

use crate::algebra::Expr;
use crate::lang::syntax::Comparison;
use crate::lang::value::Formula;
use crate::lang::{Arg, Result};
use rustc_hash::FxHashSet;

/// `states' = rates`. An equation for `x''` gives the states `x` and `x'`.
pub(super) struct FirstOrder {
    /// In the order of the equations.
    pub states: Vec<Expr>,
    pub rates: Vec<Expr>,
}

/// The function of which `symbol` is a derivative, and the order of that.
pub(super) fn split_primes(symbol: Expr) -> (Expr, usize) {
    let Some(parts) = symbol.as_symbol() else {
        return (symbol, 0);
    };
    let name = parts.name.trim_end_matches('\'');
    (
        Expr::indexed(name, &parts.indices),
        parts.name.len() - name.len(),
    )
}

fn with_primes(function: Expr, order: usize) -> Expr {
    function.as_symbol().map_or(function, |parts| {
        Expr::indexed(&(parts.name.clone() + &"'".repeat(order)), &parts.indices)
    })
}

impl FirstOrder {
    /// Each equation must be linear in the highest derivatives, which are then eliminated one by one.
    pub fn read(argument: &Arg, time: Expr) -> Result<Self> {
        let mut equations = Vec::new();
        for relation in argument.relations() {
            let Some(Formula::Compare(left, Comparison::Equal, right)) = relation.formula() else {
                return Err(relation.expected("a differential equation such as `x' == -x`"));
            };
            equations.push([
                argument.placed(left.to_expr())?,
                argument.placed(right.to_expr())?,
            ]);
        }
        let mut unsolved = highest_derivatives(equations.as_flattened());
        if unsolved
            .iter()
            .any(|&derivative| split_primes(derivative).0 == time)
        {
            return Err(argument.error(format!(
                "`{time}` is the time, so it cannot be an unknown function"
            )));
        } else if unsolved.len() != equations.len() || unsolved.is_empty() {
            let message = format!(
                "the number of equations is {}, and that of functions with a derivative is {}",
                equations.len(),
                unsolved.len()
            );
            return Err(argument
                .error(message)
                .help("write one equation for each function: `{x' == y, y' == -x}`"));
        }
        let mut solved: Vec<(Expr, Expr)> = Vec::new();
        for sides in equations {
            let sides = Expr::subs_all(&sides, &solved);
            let pair = solve_for_one(sides[0], sides[1], &unsolved).ok_or_else(|| {
                argument
                    .error(format!(
                        "`{} == {}` cannot be solved for a highest derivative",
                        sides[0], sides[1]
                    ))
                    .help("write it as `x' == …`")
            })?;
            unsolved.retain(|&derivative| derivative != pair.0);
            let earlier = Expr::subs_all(
                &solved.iter().map(|pair| pair.1).collect::<Vec<_>>(),
                &[pair],
            );
            solved
                .iter_mut()
                .zip(earlier)
                .for_each(|(pair, value)| pair.1 = value);
            solved.push(pair);
        }
        let mut system = Self {
            states: Vec::new(),
            rates: Vec::new(),
        };
        for (derivative, rate) in solved {
            let (function, order) = split_primes(derivative);
            system
                .states
                .extend((0..order).map(|k| with_primes(function, k)));
            system
                .rates
                .extend((1..order).map(|k| with_primes(function, k)).chain([rate]));
        }
        Ok(system)
    }
}

fn highest_derivatives(exprs: &[Expr]) -> Vec<Expr> {
    let mut derivatives = Expr::symbols(exprs);
    derivatives.retain(|&symbol| split_primes(symbol).1 > 0);
    derivatives.sort_by_key(|&symbol| std::cmp::Reverse(split_primes(symbol).1));
    let mut functions = FxHashSet::default();
    derivatives.retain(|&symbol| functions.insert(split_primes(symbol).0));
    derivatives
}

/// One of the `unknowns`, by preference from the left side, and what `left == right` makes of it.
fn solve_for_one(left: Expr, right: Expr, unknowns: &[Expr]) -> Option<(Expr, Expr)> {
    if unknowns.contains(&left) && !Expr::symbols(&[right]).contains(&left) {
        return Some((left, right));
    }
    let difference = left - right;
    let mut candidates = [left, right]
        .into_iter()
        .flat_map(|side| Expr::symbols(&[side]))
        .filter(|symbol| unknowns.contains(symbol));
    candidates.find_map(|symbol| {
        let (factors, rest) = difference.affine_in(&[symbol])?;
        (!factors[0].is_zero()).then(|| (symbol, -rest / factors[0]))
    })
}
