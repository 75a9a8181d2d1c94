//! Which expressions are linked by a chain of shared symbols, so that a problem can be split.

use crate::algebra::Expr;
use rustc_hash::FxHashMap;

/// A union-find over the nodes under some roots. All constants are in one group.
pub(crate) struct Groups {
    parents: FxHashMap<Expr, Expr>,
    numbers: FxHashMap<Option<Expr>, usize>,
}

impl Groups {
    pub fn of(roots: &[Expr]) -> Self {
        let mut groups = Self {
            parents: FxHashMap::default(),
            numbers: FxHashMap::default(),
        };
        for expr in Expr::postorder_where(roots, Expr::has_symbols) {
            for child in expr.node().children().filter(|child| child.has_symbols()) {
                let (ours, theirs) = (groups.leader(expr), groups.leader(child));
                if ours != theirs {
                    groups.parents.insert(ours, theirs);
                }
            }
        }
        groups
    }

    /// The entry of `expr`'s group in `entries`, which grows by one for each group not met before.
    pub fn entry<'a, T: Default>(&mut self, expr: Expr, entries: &'a mut Vec<T>) -> &'a mut T {
        let leader = expr.has_symbols().then(|| self.leader(expr));
        let number = *self.numbers.entry(leader).or_insert_with(|| {
            entries.push(T::default());
            entries.len() - 1
        });
        &mut entries[number]
    }

    fn leader(&mut self, mut expr: Expr) -> Expr {
        while let Some(&parent) = self.parents.get(&expr) {
            let next = self.parents.get(&parent).copied().unwrap_or(parent);
            self.parents.insert(expr, next);
            expr = next;
        }
        expr
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_shared_symbols_makes_one_group() {
        let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(Expr::symbol);
        let mut groups = Groups::of(&[a * b + 1, d * d + 1, b + c]);
        let mut members: Vec<Vec<Expr>> = Vec::new();
        for expr in [a, d, c, Expr::from(1), e, b, Expr::pi()] {
            groups.entry(expr, &mut members).push(expr);
        }
        let constants = vec![Expr::from(1), Expr::pi()];
        assert_eq!(members, [vec![a, c, b], vec![d], constants, vec![e]]);
    }
}
