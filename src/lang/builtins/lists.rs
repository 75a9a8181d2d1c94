//! Lists, vectors, matrices and records.

use super::Builtin;
use crate::arith::{Matrix, Unary};
use crate::lang::syntax::Comparison;
use crate::lang::{Arg, Call, Error, Record, Result, Value, limits};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("len(list)", len).about("The number of entries of a list, rows of a matrix, or characters of a string.").example("len({4, 5, 6})"),
    Builtin::new("sum(list)", |call| Value::sum(call.arg(0).list()?, call.context())).about("The sum of the entries.").example("sum(x[i]^2 for i in 1..3)"),
    Builtin::new("prod(list)", |call| Value::product(call.arg(0).list()?, call.context())).about("The product of the entries.").example("prod(i for i in 1..20)"),
    Builtin::new("norm(v)", norm).about("The Euclidean length of a vector, or the Frobenius norm of a matrix.").example("norm({3, 4})"),
    Builtin::new("transpose(A)", transpose).about("The matrix with rows and columns exchanged. A vector stays as it is.").example("transpose({{1, 2}, {3, 4}})"),
    Builtin::new("zeros(rows, columns?)", zeros).about("A vector or a matrix of zeros.").example("zeros(2, 3)"),
    Builtin::new("identity(n)", |call| diagonal(&vec![1.into(); call.arg(0).count(0..=LARGEST_SQUARE)?])).about("The identity matrix.").example("identity(2)"),
    Builtin::new("diag(x)", diag).about("The matrix with a vector on its diagonal, or the diagonal of a matrix.").example("diag({1, 2})"),
    Builtin::new("append(list, entry)", append).about("The list with one more entry.").example("append({1, 2}, 3)"),
    Builtin::new("concat(lists...)", concat).about("The entries of the lists, one list after another.").example("concat({1, 2}, {3}, 4..6)"),
    Builtin::new("flatten(list)", |call| Ok(call.arg(0).leaves().into_iter().map(Arg::into_value).collect())).about("The entries at every depth, in one list.").example("flatten({{1, 2}, {3, 4}})"),
    Builtin::new("reverse(list)", |call| Ok(call.arg(0).list()?.iter().rev().cloned().collect())).about("The entries from last to first.").example("reverse(1..4)"),
    Builtin::new("sort(list, key?)", sort)
        .about("The entries in ascending order, or in that of `key(entry)`. Intervals go by their ends, and equal entries keep their order.")
        .example("sort({3, -1, 2}, x -> -abs(x))"),
    Builtin::new("map(f, list)", map).about("`f` of each entry.").example("map(x -> x^2, 1..4)"),
    Builtin::new("record()", |call| Ok(call.options().fold(Record::new(), |record, (name, field)| record.with(name, field.value().clone())).into()))
        .about("A record with the fields that are given as options.").options(&[("...", "any name with its value")])
        .example("r = record(low = 1, high = 2)\nr.high"),
    Builtin::new("fields(record)", |call| Ok(call.arg(0).record()?.fields().map(|field| field.0).collect()))
        .about("The names of the fields; `r[name]` reads one.").example("fields(record(a = 1, b = 2))"),
];

/// The order of the largest square matrix within the limit on entries.
const LARGEST_SQUARE: usize = limits::LIST_LENGTH.isqrt();

fn len(call: &mut Call) -> Result<Value> {
    match call.arg(0).value() {
        Value::Text(text) => Ok(text.chars().count().into()),
        _ => Ok(call.arg(0).list()?.len().into()),
    }
}

fn norm(call: &mut Call) -> Result<Value> {
    let bits = call.bits();
    let square = |entry: &Arg| match entry.value() {
        z @ Value::Complex(_) => z.unary(Unary::Abs, bits)?.power(&2.into(), bits),
        real => entry.placed(real.power(&2.into(), bits)),
    };
    let squares = call
        .arg(0)
        .leaves()
        .iter()
        .map(square)
        .collect::<Result<Vec<_>>>()?;
    Value::sum(&squares, bits)?.unary(Unary::Sqrt, bits)
}

fn entries(argument: &Arg) -> Result<Matrix<Value>> {
    argument.placed(argument.list()?.to_matrix())
}

fn transpose(call: &mut Call) -> Result<Value> {
    match call.arg(0).list()?.has_rows() {
        true => Ok(entries(call.arg(0))?.transpose().into()),
        false => Ok(call.arg(0).value().clone()),
    }
}

fn zeros(call: &mut Call) -> Result<Value> {
    call.args()
        .iter()
        .rev()
        .try_fold(Value::from(0), |entry, count| {
            Value::from(vec![entry; count.count(0..=limits::LIST_LENGTH)?]).within_limits()
        })
}

fn diagonal(entries: &[Value]) -> Result<Value> {
    if entries.len() > LARGEST_SQUARE {
        return Err(limits::exceeded(
            "this matrix is too large",
            LARGEST_SQUARE,
            "rows",
        ));
    }
    let zero = Value::from(0);
    Ok(Matrix::from_fn(entries.len(), entries.len(), |i, j| {
        if i == j { &entries[i] } else { &zero }.clone()
    })
    .into())
}

fn diag(call: &mut Call) -> Result<Value> {
    if !call.arg(0).list()?.has_rows() {
        return diagonal(call.arg(0).list()?);
    }
    let matrix = entries(call.arg(0))?;
    Ok((0..matrix.rows().min(matrix.cols()))
        .map(|i| matrix[(i, i)].clone())
        .collect())
}

fn append(call: &mut Call) -> Result<Value> {
    let mut list = call.arg(0).list()?.clone();
    list.push(call.arg(1).value().clone());
    Ok(Value::List(list))
}

fn concat(call: &mut Call) -> Result<Value> {
    let lists = call
        .args()
        .iter()
        .map(Arg::list)
        .collect::<Result<Vec<_>>>()?;
    limits::check_length(lists.iter().map(|list| list.len()).sum())?;
    Ok(lists
        .into_iter()
        .flat_map(|list| list.iter().cloned())
        .collect())
}

fn mapped(call: &mut Call, function: usize, list: usize) -> Result<Vec<Value>> {
    let (function, list) = (call.arg(function).clone(), call.arg(list).list()?.clone());
    let image = |entry: &Value| match call.apply(&function, vec![entry.clone()])? {
        Value::Nothing => Err(function.with(Value::Nothing).expected("a result")),
        value => Ok(value),
    };
    list.iter().map(image).collect()
}

fn map(call: &mut Call) -> Result<Value> {
    Ok(mapped(call, 0, 1)?.into())
}

/// What an entry is sorted by. Every two of these compare, as sorting needs.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortKey {
    MinusInfinity,
    /// The lower end, whether the upper is infinite, and the upper.
    Real(Option<rug::Rational>, bool, Option<rug::Rational>),
    Infinity,
    Text(std::rc::Rc<str>),
    List(Vec<SortKey>),
}

fn sort_key(value: &Value, bits: u32) -> Result<SortKey> {
    Ok(match value {
        Value::Infinity { negative: true } => SortKey::MinusInfinity,
        Value::Infinity { negative: false } => SortKey::Infinity,
        Value::Text(text) => SortKey::Text(text.clone()),
        Value::List(list) => SortKey::List(
            list.iter()
                .map(|entry| sort_key(entry, bits))
                .collect::<Result<_>>()?,
        ),
        _ => {
            let [lo, hi] = value.to_interval(bits)?.rational_ends()?;
            SortKey::Real(lo, hi.is_none(), hi)
        }
    })
}

fn sort(call: &mut Call) -> Result<Value> {
    let list = call.arg(0).list()?.clone();
    let values = if call.args().len() > 1 {
        mapped(call, 1, 0)?
    } else {
        list.to_vec()
    };
    let bits = 4 * call.bits();
    let keys = call.arg(0).placed(
        values
            .iter()
            .map(|value| sort_key(value, bits))
            .collect::<Result<Vec<_>>>(),
    )?;
    let mut order: Vec<usize> = (0..list.len()).collect();
    order.sort_by(|&a, &b| keys[a].cmp(&keys[b]));
    for pair in order.windows(2) {
        let [a, b] = [&values[pair[0]], &values[pair[1]]];
        let has_constant = matches!(
            (a, b),
            (Value::Expr(_), Value::Expr(_) | Value::Number(_))
                | (Value::Number(_), Value::Expr(_))
        );
        if has_constant
            && matches!(
                a.compare(Comparison::Above, b, bits)?,
                Value::Truth(Some(true))
            )
        {
            return Err(
                Error::new("two entries are too close to sort at this precision")
                    .help("raise it with `precision(bits)`"),
            );
        }
    }
    Ok(order.into_iter().map(|index| list[index].clone()).collect())
}
