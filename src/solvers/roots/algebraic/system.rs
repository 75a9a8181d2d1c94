//! A problem as polynomial equations, with conditions on the signs of other polynomials.

use super::super::Problem;
use crate::algebra::{Constraint, Effort, Expr, Fraction, Halt, Node, Polynomial, Relation, Ring};
use crate::arith::{Binary, Unary};
use rustc_hash::FxHashMap;

/// A power with a rational exponent counts as algebraic up to this numerator and denominator.
const MAX_ROOT_DEGREE: u32 = 16;

/// The first variables are the unknowns. Each radical, such as `sqrt(u)` or `abs(u)`, is a further
/// one, with an equation and a condition that make it the root that is not negative.
#[derive(Clone)]
pub(super) struct System {
    pub variables: usize,
    pub equations: Vec<Polynomial>,
    pub radicals: Vec<Expr>,
    /// Where one of these vanishes, an expression is undefined.
    pub poles: Vec<Polynomial>,
    pub inequalities: Vec<Inequality>,
    /// The inequalities that are not algebraic, and are decided by intervals.
    pub others: Vec<Constraint>,
    /// No equation was added that changes the multiplicity of a zero.
    pub keeps_multiplicities: bool,
}

/// The product of `factors` stands in `relation` to zero.
#[derive(Clone)]
pub(super) struct Inequality {
    pub factors: Vec<Polynomial>,
    pub relation: Relation,
    /// The unknown and the end of its domain, if that is what this states.
    pub edge: Option<(usize, Expr)>,
}

/// What can be told of a problem without multiplying anything out.
#[derive(Clone, Copy)]
pub(in super::super) struct Outline {
    /// About the product of the degrees of the equations, which bounds the number of solutions.
    pub bezout: f64,
    /// The number of operands in the equations.
    pub size: usize,
}

/// For a radical `r`: the `u`, `p` and `q` with `r^q = u^p`.
fn radical(expr: Expr) -> Option<(Expr, i32, u32)> {
    match *expr.node() {
        Node::Unary(Unary::Sqrt, u) => Some((u, 1, 2)),
        Node::Unary(Unary::Abs, u) => Some((u, 2, 2)),
        Node::Binary(Binary::Pow, u, exponent) => {
            let exponent = exponent.as_rational()?;
            let (p, q) = (exponent.numer().to_i32()?, exponent.denom().to_u32()?);
            (p.unsigned_abs().max(q) <= MAX_ROOT_DEGREE).then_some((u, p, q))
        }
        _ => None,
    }
}

/// Whether only rational numbers, arithmetic and radicals occur.
pub(in super::super) fn is_algebraic(expr: Expr) -> bool {
    Outline::of(&[expr]).is_some()
}

impl Outline {
    /// `None` unless all `equations` are algebraic.
    pub fn of(equations: &[Expr]) -> Option<Self> {
        let mut degrees: FxHashMap<Expr, f64> = FxHashMap::default();
        let (mut bezout, mut size) = (1.0, 0);
        for expr in Expr::postorder(equations) {
            let degree = match expr.node() {
                Node::Rational(_) => 0.0,
                Node::Symbol(_) => 1.0,
                Node::Sum { terms, .. } => terms
                    .iter()
                    .map(|term| degrees[&term.1])
                    .fold(0.0, f64::max),
                Node::Product(factors) => factors
                    .iter()
                    .map(|(b, n)| degrees[b] * f64::from(n.unsigned_abs()))
                    .sum(),
                _ => {
                    let (u, p, q) = radical(expr)?;
                    bezout *= f64::from(q).max(degrees[&u] * f64::from(p.abs()));
                    1.0
                }
            };
            degrees.insert(expr, degree);
            size += expr.node().children().count();
        }
        bezout *= equations
            .iter()
            .map(|e| degrees[e].max(1.0))
            .product::<f64>();
        Some(Self { bezout, size })
    }
}

impl System {
    /// The equations of `problem` are algebraic.
    pub fn new(problem: &Problem, effort: &Effort) -> Result<Self, Halt> {
        let mut ring = Ring::new(&problem.variables);
        let equations = ring.fractions(&problem.equations(), effort)?;
        let mut system = Self {
            variables: 0,
            equations: equations.into_iter().map(|f| f.numerator).collect(),
            radicals: Vec::new(),
            poles: Vec::new(),
            inequalities: Vec::new(),
            others: Vec::new(),
            keeps_multiplicities: true,
        };
        for (index, domain) in problem.domains.iter().enumerate() {
            let x = domain.variable;
            let ends = [
                domain.lo.map(|lo| (x.at_least(lo), lo)),
                domain.hi.map(|hi| (x.at_most(hi), hi)),
            ];
            for (constraint, end) in ends.into_iter().flatten() {
                system.require(constraint, Some((index, end)), &mut ring, effort)?;
            }
        }
        for &constraint in problem
            .constraints
            .iter()
            .filter(|c| c.relation != Relation::Equal)
        {
            system.require(constraint, None, &mut ring, effort)?;
        }
        while let Some(&atom) = ring
            .atoms()
            .get(problem.variables.len() + system.radicals.len())
        {
            system.define(atom, &mut ring, effort)?;
        }
        system.equations.retain(|equation| !equation.is_zero());
        (system.variables, system.poles) = (ring.atoms().len(), ring.poles().to_vec());
        Ok(system)
    }

    fn require(
        &mut self,
        constraint: Constraint,
        edge: Option<(usize, Expr)>,
        ring: &mut Ring,
        effort: &Effort,
    ) -> Result<(), Halt> {
        if !is_algebraic(constraint.expr) {
            self.others.push(constraint);
            return Ok(());
        }
        let Fraction {
            numerator,
            denominator,
        } = ring.fractions(&[constraint.expr], effort)?.remove(0);
        let odd = denominator.into_iter().filter(|power| power.1 % 2 == 1);
        let factors = odd
            .map(|(pole, _)| ring.poles()[pole].clone())
            .chain([numerator])
            .collect();
        self.inequalities.push(Inequality {
            factors,
            relation: constraint.relation,
            edge,
        });
        Ok(())
    }

    fn define(&mut self, atom: Expr, ring: &mut Ring, effort: &Effort) -> Result<(), Halt> {
        let (u, p, q) = radical(atom).expect("every atom is a radical");
        let root = Polynomial::variable(ring.number(atom));
        let power = ring.fractions(&[u.powi(p), u], effort)?.remove(0);
        let cleared = ring.times_poles(root.pow(q, effort)?, power.denominator, effort)?;
        self.equations.push(cleared.sub(&power.numerator));
        self.radicals.push(atom);
        let factors = vec![root.scaled(&(-1).into())];
        self.inequalities.push(Inequality {
            factors,
            relation: Relation::AtMost,
            edge: None,
        });
        if matches!(atom.node(), Node::Binary(..)) {
            self.require(u.at_least(0), None, ring, effort)?;
        }
        Ok(())
    }

    /// Adds a variable for the reciprocal of the poles, which removes the zeros that lie on them.
    /// Returns false if there are none left to remove.
    pub fn saturate(&mut self, effort: &Effort) -> Result<bool, Halt> {
        if self.poles.is_empty() {
            return Ok(false);
        }
        let mut product = Polynomial::variable(self.variables);
        for pole in std::mem::take(&mut self.poles) {
            product = product.mul(&pole, effort)?;
        }
        self.equations.push(product.sub(&Polynomial::constant(1)));
        self.variables += 1;
        Ok(true)
    }
}
