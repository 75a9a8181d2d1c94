//! The names in the `.col` and `.row` files beside a model.

use crate::algebra::Expr;
use crate::formats::text;
use rustc_hash::FxHashSet;
use std::path::Path;

/// A name for each line of the two files. A list is empty where there is no file.
#[derive(Default)]
pub(crate) struct Names {
    pub variables: Vec<String>,
    /// The constraints, and then the objectives.
    pub rows: Vec<String>,
}

impl Names {
    pub fn beside(model: &Path) -> Self {
        let lines = |extension: &str| {
            let file = text::read(&model.with_extension(extension))
                .map(|file| file.text)
                .unwrap_or_default();
            file.trim_end()
                .lines()
                .map(|name| name.trim().replace(char::is_control, " "))
                .collect()
        };
        Self {
            variables: lines("col"),
            rows: lines("row"),
        }
    }

    /// A symbol for each of `count` variables. Without names that fit, they are `x[1]`, `x[2]` and so on.
    pub(super) fn symbols(&self, count: usize, warnings: &mut Vec<String>) -> Vec<Expr> {
        let named: Vec<Expr> = self
            .variables
            .iter()
            .filter(|name| !name.is_empty())
            .map(|name| symbol(name))
            .collect();
        let distinct = named.iter().collect::<FxHashSet<_>>().len();
        if distinct == count && self.variables.len() == count {
            return named;
        }
        if !self.variables.is_empty() {
            warnings.push(format!("the `.col` file is not used, since it has {distinct} different names for {count} variables"));
        }
        (1..=count)
            .map(|number| Expr::indexed("x", &[number as i64]))
            .collect()
    }

    /// How a message calls the row `index`, which is a `kind` of row.
    pub(super) fn row(&self, kind: &str, index: usize) -> String {
        match self.rows.get(index) {
            Some(name) => format!("the {kind} `{name:.60}`"),
            None => format!("the {kind} in row {}", index + 1),
        }
    }
}

/// `flow[2,3]` has indices as in a script. Any other name is taken whole.
fn symbol(name: &str) -> Expr {
    let indexed = || {
        let (family, indices) = name.strip_suffix(']')?.split_once('[')?;
        let indices: Option<Vec<i64>> =
            indices.split(',').map(|index| index.parse().ok()).collect();
        Some(Expr::indexed(family, &indices?))
    };
    indexed().unwrap_or_else(|| Expr::symbol(name))
}
