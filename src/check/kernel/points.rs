//! The proofs that a box holds a solution, and that it holds at most one.

use super::exact::{self, Polynomial};
use super::graph::{Node, Op, branch, substitute};
use super::interval::{ENTIRE, Interval, ONE, ZERO, point};
use super::problem::{Grid, Problem, Relation};
use super::words::{Words, index, parse};
use super::{Result, ensure};
use rug::Rational;

/// The most equations of one system, as its dense inverse must fit in memory.
const MAX_EQUATIONS: usize = 4096;

/// The value of every node at every point of a box.
pub struct Values {
    pub ranges: Vec<Interval>,
    pub exact: Vec<Option<Rational>>,
    pub is_defined: Vec<bool>,
}

impl Values {
    /// Each variable has its value in `fixed`, or else ranges over the next of `sides`.
    pub fn new(problem: &Problem, fixed: &[Option<Rational>], sides: &[Interval]) -> Self {
        let (mut ranges, mut exact, mut is_defined) = (Vec::new(), Vec::new(), Vec::<bool>::new());
        let mut sides = sides.iter().copied();
        for (node, op) in problem.ops.iter().enumerate() {
            let (value, range) = match (op, fixed.get(node)) {
                (Op::Variable(_), Some(Some(value))) => (Some(value.clone()), ENTIRE),
                (Op::Variable(_), _) => (None, sides.next().unwrap_or(ENTIRE)),
                _ => (exact::value(op, &exact, &ranges), op.image(&ranges)),
            };
            let operands = match *op {
                Op::If(test, a, b) => branch(ranges[test], a, b).map_or(vec![test, a, b], |taken| vec![test, taken]),
                _ => op.operands(),
            };
            is_defined.push(op.is_defined(&ranges) && operands.iter().all(|&a| is_defined[a]));
            let range: Interval = value.as_ref().map_or(range, Interval::around);
            exact.push(value.or_else(|| Rational::from_f64(range.lo).filter(|_| range.lo == range.hi)));
            ranges.push(range);
        }
        Self { ranges, exact, is_defined }
    }

    /// Holds the excess of `node` over `value`.
    pub fn excess(&self, node: Node, value: &Rational) -> Interval {
        match &self.exact[node] {
            Some(exact) => Interval::around(&Rational::from(exact - value)),
            None => self.ranges[node] - Interval::around(value),
        }
    }

    /// The slopes of `node`, which is defined, along those of `variables` where they are not zero.
    pub fn gradient(&self, ops: &[Op], node: Node, variables: &[Node]) -> Vec<(usize, Interval)> {
        let mut weights = vec![ZERO; ops.len()];
        weights[node] = ONE;
        substitute(&ops[..=node], &mut weights, |node| (ops[node].slopes(&self.ranges), ZERO));
        let slopes = variables.iter().map(|&variable| weights[variable].or_entire());
        slopes.enumerate().filter(|entry| entry.1 != ZERO).collect()
    }
}

/// Some variables with exact values, a box for the others, and as many equations `node = value`.
pub struct System<'a> {
    problem: &'a Problem,
    fixed: Vec<Option<Rational>>,
    equations: Vec<(Node, Rational)>,
    free: Vec<Node>,
    sides: Vec<Interval>,
}

impl<'a> System<'a> {
    /// Reads `node=value` for each fixed variable and each equation, and then the sides.
    pub fn read(problem: &'a Problem, words: &mut Words) -> Result<Self> {
        let (mut fixed, mut equations) = (vec![None; problem.ops.len()], Vec::new());
        while let Some((node, value)) = words.peek().and_then(|word| word.split_once('=')) {
            let (node, value) = (index(node, fixed.len())?, parse(value, "a fraction")?);
            match problem.ops[node] {
                Op::Variable(_) => fixed[node] = Some(value),
                _ => equations.push((node, value)),
            }
            words.word()?;
        }
        let free: Vec<Node> = problem.variables.iter().copied().filter(|&node| fixed[node].is_none()).collect();
        let sides = words.all(Words::interval)?;
        ensure(sides.len() == free.len(), "each free variable needs a side")?;
        ensure(sides.iter().all(|side| side.is_bounded()), "a side is unbounded")?;
        ensure(equations.len() == free.len(), "there must be as many equations as free variables")?;
        ensure(equations.len() <= MAX_EQUATIONS, "there are too many equations")?;
        Ok(Self { problem, fixed, equations, free, sides })
    }

    /// `C`, near the inverse of the slopes `J` of the equations on the box, and `(I - C J) h`.
    fn precondition(&self, values: &Values, h: &[Interval]) -> Result<(Vec<Vec<f64>>, Vec<Interval>)> {
        let is_defined = self.equations.iter().all(|equation| values.is_defined[equation.0]);
        ensure(is_defined, "an equation may be undefined in the box")?;
        let row = |equation: &(Node, _)| values.gradient(&self.problem.ops, equation.0, &self.free);
        let slopes: Vec<_> = self.equations.iter().map(row).collect();
        let is_bounded = slopes.iter().flatten().all(|entry| entry.1.is_bounded());
        let inverse = approximate_inverse(&slopes).filter(|_| is_bounded);
        let inverse = inverse.ok_or("the equations are singular or not smooth in the box")?;
        let defect = |(i, row): (usize, &Vec<f64>)| {
            let mut defect = vec![ZERO; h.len()];
            defect[i] = ONE;
            for (&c, slopes) in row.iter().zip(&slopes).filter(|pair| *pair.0 != 0.0) {
                slopes.iter().for_each(|&(j, slope)| defect[j] = defect[j] - point(c) * slope);
            }
            defect.iter().zip(h).fold(ZERO, |sum, (&entry, &h)| sum + entry * h)
        };
        let product = inverse.iter().enumerate().map(defect).collect();
        Ok((inverse, product))
    }

    /// Proves a solution of the problem, and returns what is known of each node there.
    ///
    /// Krawczyk's test: if `K = c - C f(c) + (I - C J)(X - c)` lies in the interior of `X`, then
    /// `x - C f(x)` maps `X` into itself and `C` is regular, so by Brouwer's theorem `f` has a zero in `K`.
    pub fn solution(&self) -> Result<Values> {
        let (problem, on) = (self.problem, |sides: &[_]| Values::new(self.problem, &self.fixed, sides));
        let centre: Vec<Interval> = self.sides.iter().map(|side| point(side.mid())).collect();
        let offsets: Vec<Interval> = self.sides.iter().zip(&centre).map(|(&x, &c)| x - c).collect();
        let (inverse, mut image) = self.precondition(&on(&self.sides), &offsets)?;
        let at_centre = on(&centre);
        let errors: Vec<_> = self.equations.iter().map(|(node, value)| at_centre.excess(*node, value)).collect();
        for (i, row) in inverse.iter().enumerate() {
            let step = row.iter().zip(&errors).fold(ZERO, |sum, (&c, &error)| sum + point(c) * error);
            image[i] = centre[i] + (image[i] - step).or_entire();
            ensure(image[i].is_strictly_within(self.sides[i]), "Krawczyk's test fails")?;
        }
        let values = on(&image);
        let is_defined = (0..problem.ops.len()).all(|node| values.is_defined[node] || !problem.is_required[node]);
        ensure(is_defined, "an expression may be undefined at the point")?;
        self.check_conditions(&values).map(|()| values)
    }

    /// Each condition holds all over the box, or else follows exactly from the equations.
    fn check_conditions(&self, values: &Values) -> Result<()> {
        let (problem, minus_one) = (self.problem, Rational::from(-1));
        let zeros = std::cell::LazyCell::new(|| {
            let nodes: Vec<Node> = self.equations.iter().map(|equation| equation.0).collect();
            let sides = exact::expand(&problem.ops, &nodes, &values.exact).into_iter().zip(&self.equations);
            sides.fold(Vec::new(), |mut zeros, (left, (_, right))| {
                zeros.push(left.plus(&minus_one, &Polynomial::constant(right)).reduced(&zeros));
                zeros
            })
        });
        let known = |node: Node| {
            let equation = || self.equations.iter().find(|equation| equation.0 == node);
            values.exact[node].clone().or_else(|| Some(equation()?.1.clone()))
        };
        let difference = |a: Node, b: Node| {
            known(a).zip(known(b)).map(|(a, b)| a - b).or_else(|| {
                let both = exact::expand(&problem.ops, &[a, b], &values.exact);
                both[0].clone().plus(&minus_one, &both[1]).reduced(&zeros).as_constant()
            })
        };
        for &(a, relation, b) in &problem.conditions {
            let (high, low) = (values.ranges[a].hi, values.ranges[b].lo);
            let holds = match relation {
                Relation::Equal => difference(a, b).is_some_and(|excess| excess == 0),
                Relation::AtMost => high <= low || difference(a, b).is_some_and(|excess| excess <= 0),
                Relation::Below => high < low || difference(a, b).is_some_and(|excess| excess < 0),
            };
            ensure(holds, "a condition is not proved at the point")?;
        }
        let is_on = |node: Node, grid: &Grid| difference(node, 0).is_some_and(|value| grid.has(&value));
        let holds = problem.grids.iter().enumerate().all(|(node, grid)| grid.iter().all(|grid| is_on(node, grid)));
        ensure(holds, "a value at the point is not proved to be whole, or in its list")
    }

    /// Proves that a box holds at most one solution, and returns it. A fixed variable keeps its side of `around`.
    ///
    /// All solutions in the box have the fixed values and satisfy the equations. If `|I - C J| r < r` for
    /// some `r > 0`, every matrix of slopes is regular (Perron and Frobenius), so no two points do that.
    pub fn isolation(&self, around: &[Interval]) -> Result<Vec<Interval>> {
        let (mut region, mut sides) = (around.to_vec(), self.sides.iter());
        for (side, &node) in region.iter_mut().zip(&self.problem.variables) {
            match &self.fixed[node] {
                Some(value) => ensure(self.is_forced(node, value, *side), "a variable may have another value")?,
                None => *side = *sides.next().ok_or("a side is missing")?,
            }
        }
        let values = Values::new(self.problem, &self.fixed, &self.sides);
        let is_forced = |(node, value): &(Node, Rational)| self.is_forced(*node, value, values.ranges[*node]);
        ensure(self.equations.iter().all(is_forced), "an equation need not hold")?;
        let radii: Vec<_> = self.sides.iter().map(|side| Interval::new(-side.width(), side.width())).collect();
        let image = self.precondition(&values, &radii)?.1;
        let contracts = image.iter().zip(&radii).all(|(image, &r)| r.is_bounded() && image.is_strictly_within(r));
        ensure(contracts, "the slopes are not proved to be regular").map(|()| region)
    }

    /// Whether `node` is `value` at each solution where it lies in `range`.
    fn is_forced(&self, node: Node, value: &Rational, range: Interval) -> bool {
        let problem = self.problem;
        let is_value = |other: Node| matches!(&problem.ops[other], Op::Number(number, _) if number == value);
        let conditions = || problem.conditions.iter().copied();
        let is_at_most = conditions().any(|(a, _, b)| a == node && is_value(b));
        let is_at_least = conditions().any(|(a, relation, b)| match relation {
            Relation::Equal => a == node && is_value(b),
            _ => b == node && is_value(a),
        });
        let is_alone = match &problem.grids[node] {
            None => range.lo == *value && range.hi == *value,
            Some(Grid::Whole) => range.whole_numbers().lo == *value && range.whole_numbers().hi == *value,
            Some(Grid::Among(members)) => members.iter().all(|(q, x)| q == value || x.meet(range).is_empty()),
        };
        is_alone || (is_at_most && is_at_least)
    }
}

/// About the inverse of the middle of a sparse square matrix, by Gauss-Jordan elimination. Any matrix
/// would be right, so the certificate is spared its entries.
pub fn approximate_inverse(rows: &[Vec<(usize, Interval)>]) -> Option<Vec<Vec<f64>>> {
    let n = rows.len();
    let mut table = vec![vec![0.0; 2 * n]; n];
    for (i, row) in rows.iter().enumerate() {
        let size = row.iter().fold(0.0, |size, entry| entry.1.mid().abs().max(size));
        row.iter().for_each(|&(j, entry)| table[i][j] = entry.mid() / size);
        table[i][n + i] = 1.0 / size;
    }
    for j in 0..n {
        let best = (j..n).max_by(|&a, &b| table[a][j].abs().total_cmp(&table[b][j].abs()))?;
        table.swap(j, best);
        let pivot: Vec<f64> = table[j].iter().map(|entry| entry / table[j][j]).collect();
        pivot.iter().all(|entry| entry.is_finite()).then_some(())?;
        for row in table.iter_mut().filter(|row| row[j] != 0.0) {
            let factor = row[j];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        table[j] = pivot;
    }
    Some(table.into_iter().map(|row| row[n..].to_vec()).collect())
}
