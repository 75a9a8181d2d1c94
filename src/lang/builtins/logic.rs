//! Conditions: choices, quantifiers and assertions.

use super::Builtin;
use super::strings::joined;
use crate::lang::eval::Enclosing;
use crate::lang::syntax::{Connective, Term};
use crate::lang::value::{Formula, List, Quantifier};
use crate::lang::{Arg, Call, Error, Result, Session, Value};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::lazy("piecewise(condition, a, more..., otherwise)", piecewise)
        .about("`a` where the condition holds, and `otherwise` where it fails; further conditions and values may stand between. A branch that is not taken is not evaluated.")
        .guarantee("An undecided condition gives the hull of both branches.")
        .example("f(n) = piecewise(n <= 1, 1, n*f(n - 1))\n{f(5), piecewise(x < 0, -x, x^2)}"),
    Builtin::lazy("forall(domain, more..., relation)", |session, terms| quantify(session, terms, Quantifier::Forall))
        .about("The relation that holds where `relation` does for every point of the domains; for `pave`.")
        .example("forall(t in [0, 1], a*t^2 <= 1)"),
    Builtin::lazy("exists(domain, more..., relation)", |session, terms| quantify(session, terms, Quantifier::Exists))
        .about("The relation that holds where `relation` does for some point of the domains; for `pave`.")
        .example("exists(t in [0, 1], a*t == 1)"),
    Builtin::new("integer(x)", |call| call.arg(0).value().is_whole(call.bits()))
        .about("Whether `x` is a whole number. With symbols it is the relation `x == floor(x)`, by which `solve` and `subject_to` keep an unknown or an expression whole.")
        .example("solve({integer(x/2), x^2 < 20}, x in [0, 9])"),
    Builtin::new("all(conditions)", |call| connect(call, Connective::And)).about("`and` over a list.").example("all(i^2 >= i for i in 1..5)"),
    Builtin::new("any(conditions)", |call| connect(call, Connective::Or)).about("`or` over a list.").example("any(i^2 == 9 for i in 1..5)"),
    Builtin::new("assert(condition, message?)", assert)
        .about("Ends the script with an error unless the condition is `true`.")
        .example("assert(pi in [3.14, 3.15])"),
    Builtin::new("require(condition, message, more...)", require)
        .about("Checks the arguments of a function. Unless the condition is `true`, the message is an error at the call of that function.")
        .example("function root(x)\n  require(x >= 0, x, \" is negative\")\n  return sqrt(x)\nend\nroot(4)"),
    Builtin::new("error(message, more...)", |call| Err(Error::new(joined(call.args(), "")?)))
        .about("Ends the script with an error.")
        .example("root(x) = piecewise(x >= 0, sqrt(x), error(x, \" is negative\"))\nroot(4)"),
];

fn piecewise(session: &mut Session, terms: &[Term]) -> Result<Value> {
    if terms.len().is_multiple_of(2) {
        return Err(
            Error::new("`piecewise` lacks the value for when no condition holds")
                .help("write `piecewise(condition, a, otherwise)`"),
        );
    }
    let mut open = Vec::new();
    let mut taken = &terms[terms.len() - 1];
    for [condition, branch] in terms.as_chunks().0 {
        let answer = session.as_condition(|session| session.evaluate(condition))?;
        let answer =
            Value::connect(Connective::And, &[answer]).map_err(|error| error.at(condition.span))?;
        match answer {
            Value::Truth(Some(false)) => {}
            Value::Truth(Some(true)) => {
                taken = branch;
                break;
            }
            _ => open.push((answer, session.evaluate(branch)?)),
        }
    }
    let last = session.evaluate(taken)?;
    open.iter().rev().try_fold(last, |no, (condition, yes)| {
        Value::choose(condition, yes, &no, session.bits)
    })
}

fn quantify(session: &mut Session, terms: &[Term], quantifier: Quantifier) -> Result<Value> {
    let (domains, body) = terms.split_at(terms.len() - 1);
    session.with_bound(&domains.iter().collect::<Vec<_>>(), |session, mark| {
        let mut bound = Vec::new();
        for term in domains {
            let domains = session.binder(term, mark)?;
            if let Some(warning) = domains.lost_ends() {
                session.warn(&warning);
            }
            bound.extend(domains.domains()?);
        }
        let name = match quantifier {
            Quantifier::Forall => "forall",
            Quantifier::Exists => "exists",
        };
        let mut call = Enclosing::new(name, bound.iter().map(|domain| domain.variable).collect());
        let relation = session.part_of(&mut call, |session| session.argument(&body[0]))?;
        session.check_nesting(&call)?;
        let relation = Value::connect(Connective::And, &[relation.into_value()])
            .map_err(|error| error.at(body[0].span))?;
        bound
            .into_iter()
            .rev()
            .try_fold(relation, |relation, domain| match relation {
                Value::Truth(_) => Ok(relation),
                _ => Value::from(Formula::Quantified(
                    quantifier,
                    domain,
                    List::new(vec![relation]),
                ))
                .within_limits(),
            })
    })
}

fn connect(call: &mut Call, connective: Connective) -> Result<Value> {
    call.arg(0)
        .placed(Value::connect(connective, call.arg(0).list()?))
}

fn assert(call: &mut Call) -> Result<Value> {
    let Some(verdict) = failure(call.arg(0))? else {
        return Ok(Value::Nothing);
    };
    let message = joined(&call.args()[1..], "")?;
    let reason = if message.is_empty() {
        verdict
    } else {
        &message
    };
    let error = call.arg(0).error(format!("assertion failed: {reason}"));
    Err(match call.arg(0).formula() {
Some(_) => error.help("`range(f, x in [a, b]) >= 0` or `solve(not relation, x in [a, b]).roots == {}` proves it for every `x`"),
None => error,
})
}

fn require(call: &mut Call) -> Result<Value> {
    match failure(call.arg(0))? {
        None => Ok(Value::Nothing),
        Some(_) => Err(Error::new(joined(&call.args()[1..], "")?).blaming_caller()),
    }
}

/// Why `condition` is not `true`, unless it is.
fn failure(condition: &Arg) -> Result<Option<&'static str>> {
    let answer = Value::connect(Connective::And, std::slice::from_ref(condition.value()));
    Ok(match condition.placed(answer)?.with_identities_decided() {
        Value::Truth(Some(true)) => None,
        Value::Truth(Some(false)) => Some("this is false"),
        Value::Truth(None) => Some("this is undecided"),
        _ => Some("this depends on a symbol"),
    })
}
