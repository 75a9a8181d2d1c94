//! Solving equations, and proving a root near a guess.

mod records;

use super::Builtin;
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::lang::call::slack::{self, Place};
use crate::lang::{Arg, Call, Error, Result, Value};
use crate::solvers::certify::{self, Task};
use crate::solvers::narrow::Method;
use crate::solvers::roots::{self, SolveOptions};
pub(super) use records::with_exact_values;
use records::{has_continuum, root_record, solutions_record};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("solve(relations, domains...)", |call| call.with_slack(Place::FirstArgument, solve))
        .about("Every solution of equations and inequalities, as a record with `status`, `vars`, `roots` and `pending`. A root has `box` and `proof`, and where known `exact`, `multiplicity`, `boundary` and `reason`. A symbol without a domain ranges over all reals, and `n in 1..5` or `R in {1, 2.2}` makes one discrete.")
        .guarantee("Every solution in the domains lies in a box of `roots` or `pending`, and in only one of `roots`. \"unique\" proves exactly one solution in a box, and \"exists\" at least one.")
        .options(&[
            ("tol = 1e-8", "no box is split below this width, and a proved root is this narrow; the default is less where a whole domain is below 0.001"),
            ("digits", "refine each proved root to this many digits"),
            ("groebner", "`true` always tries exact algebra first and `false` never; by default the faster way wins"),
            ("method", "search with this operator of `narrow` between bisections, and by default without algebra"),
            ("params", "domains of names that may take any one value; as with interval coefficients, each root is then a box around one branch, and its proof holds for every value"),
            ("complex = false", "all complex solutions of a polynomial system"),
            slack::OPTION,
            super::declaration::CHECKPOINT,
            super::declaration::CERTIFICATE,
        ])
        .budgeted().binds()
        .example("solve({x^2 + y^2 == 1, y == x^2}, x in [-2, 2], y in [-2, 2])"),
    Builtin::new("verify(equations, guess)", verify)
        .about("Proves a root near a guess, and gives its `box` and `proof`, in the order of the guess.")
        .guarantee("\"unique\" proves exactly one solution in `box`. It says nothing of solutions elsewhere.")
        .options(&[
            ("tol = 1e-8", "the root's box is this narrow"),
            ("digits", "refine the root to this many digits"),
        ])
        .budgeted().binds()
        .example("verify({x^2 + y^2 == 1, y == x^3}, {x = 0.8, y = 0.6})"),
];

fn options(call: &Call) -> Result<SolveOptions> {
    let defaults = SolveOptions::default();
    let method = call.choice("method", &Method::NAMED)?;
    Ok(SolveOptions {
        tol: call.tol(defaults.tol)?,
        digits: call.digits()?,
        groebner: call
            .read("groebner", Arg::boolean)?
            .or(method.map(|_| false)),
        method,
        parameters: call.params()?,
        complex: call.flag("complex")?,
        audit: call.audit(),
        budget: call.budget()?,
        checkpoint: None,
        bits: call.bits(),
    })
}

fn solve(call: &mut Call) -> Result<Value> {
    let mut constraints = call.arg(0).constraints()?;
    constraints.extend(call.take_discrete_conditions()?);
    let domains = call.unknowns_of(&constraints)?;
    if domains.is_empty() {
        return Err(call.arg(0).error("there is no unknown to solve for").help(
            "a name that has a value is unknown again once it has a domain: `x in [-1, 1]`",
        ));
    }
    let mut options = options(call)?;
    if call.given_tol()?.is_none() {
        options.tol *= least_unit(&domains);
    }
    if let Some(method) = options
        .method
        .filter(|_| !constraints.iter().any(Constraint::is_discrete))
    {
        method
            .check(&constraints, domains.len())
            .map_err(Error::new)?;
    }
    let certificate = call.certificate_file()?;
    let mut solutions = call.with_checkpoint(|checkpoint| {
        options.checkpoint = checkpoint;
        roots::solve(&constraints, &domains, &options)
    })?;
    if let Some(file) = certificate {
        let task = Task::new(None, &constraints, &domains);
        call.certify(&file, &options.budget, |output| {
            certify::solutions(task, &mut solutions, &options, output)
        });
    }
    let named = call.args()[1..].iter().flat_map(Arg::leaves).count();
    if named > 0
        && let Some(other) = domains.get(named)
        && has_continuum(&solutions)
    {
        call.warn(format!(
            "`{}` has no value, so it is an unknown too: `solve` gives numbers, not formulas",
            other.variable
        ));
    }
    let equations = constraints
        .iter()
        .filter(|c| c.relation == Relation::Equal && !c.is_discrete());
    if solutions.roots.is_empty()
        && solutions.stop.is_none()
        && constraints.iter().all(|c| c.expr.has_symbols())
        && equations.count() > domains.len()
    {
        call.warn_of_names_with_values("there are more equations than unknowns");
    }
    let is_uncertain = options.is_uncertain(&constraints);
    Ok(solutions_record(call, solutions, is_uncertain).into())
}

/// What stands for 1 in the default tolerance: less, if all of some domain is tiny.
fn least_unit(domains: &[Domain]) -> f64 {
    let sides = domains
        .iter()
        .map(|domain| domain.outer::<Interval>(DOUBLE_BITS));
    let sizes = sides
        .filter(|side| side.width() > 0.0 && side.is_bounded())
        .map(|side| 1e3 * side.mag());
    sizes.fold(1.0, f64::min).max(1e-290)
}

fn verify(call: &mut Call) -> Result<Value> {
    let constraints = call.arg(0).constraints()?;
    let start = |(symbol, value): &(Expr, Arg)| Ok((*symbol, value.approximate()?));
    let guess = call
        .arg(1)
        .assignments()?
        .iter()
        .map(start)
        .collect::<Result<Vec<_>>>()?;
    let root = roots::verify(&constraints, &guess, &options(call)?)
        .map_err(|error| call.arg(1).error(error))?;
    let variables: Vec<Expr> = guess.iter().map(|&(symbol, _)| symbol).collect();
    Ok(root_record(
        root,
        &variables.iter().map(|&symbol| symbol.into()).collect(),
    )
    .with("vars", variables)
    .into())
}
