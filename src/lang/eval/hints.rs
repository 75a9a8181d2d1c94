//! Advice for people who bring the habits of other tools.

use crate::arith::released::Unary;
use crate::lang::syntax::{Kind, Term};
use crate::lang::{Builtin, Error, Value, builtins, library};

/// Functions of other tools, in lower case, and what to write for them.
const FUNCTIONS: &[(&[&str], &str)] = &[
    (&["arcsin"], "`asin(x)`"),
    (&["arccos"], "`acos(x)`"),
    (&["arctan", "arctg"], "`atan(x)`"),
    (&["arcsinh", "arsinh"], "`asinh(x)`"),
    (&["arccosh", "arcosh"], "`acosh(x)`"),
    (&["arctanh", "artanh"], "`atanh(x)`"),
    (&["tg"], "`tan(x)`"),
    (&["ctg"], "`cot(x)`"),
    (&["sec"], "`1/cos(x)`"),
    (&["csc"], "`1/sin(x)`"),
    (&["log10", "lg"], "`log(x, 10)`"),
    (&["log2"], "`log(x, 2)`"),
    (&["pow", "power"], "`x^y`"),
    (&["sqr"], "`x^2`, or `sqrt(x)` for the root"),
    (&["cbrt"], "`sign(x)*abs(x)^(1/3)`"),
    (&["chi", "ifelse", "where"], "`piecewise(condition, a, b)`"),
    (&["sgn"], "`sign(x)`"),
    (&["ceiling"], "`ceil(x)`"),
    (&["infsup", "interval", "intval"], "`[a, b]`"),
    (&["midrad"], "`m ± r`"),
    (&["inf"], "`lo(x)`"),
    (&["sup"], "`hi(x)`"),
    (&["union"], "`hull(a, b)`"),
    (&["in0", "subset", "contains"], "`a in b`"),
    (&["long"], "`precision(bits)`"),
    (&["diam", "width"], "`wid(x)`"),
    (
        &["n", "evalf", "float", "vpa", "double", "numeric"],
        "`enclose(x, digits = 30)`",
    ),
    (
        &[
            "fsolve",
            "fzero",
            "nsolve",
            "findroot",
            "roots",
            "verifynlssall",
            "solveset",
            "brentq",
        ],
        "`solve(f == 0, x in [a, b])`",
    ),
    (&["verifynlss", "newton"], "`verify(f == 0, {x = 1.5})`"),
    (
        &["verifylss", "linearsolve", "mldivide"],
        "`linsolve(A, b)`",
    ),
    (
        &["int", "quad", "nintegrate", "integral", "verifyquad"],
        "`integrate(f, x in [a, b])`",
    ),
    (
        &[
            "fmincon",
            "nminimize",
            "fminsearch",
            "findminimum",
            "argmin",
            "verifyglobalmin",
            "verifyconstraintglobalmin",
        ],
        "`minimize(f, x in [a, b])`",
    ),
    (
        &[
            "dsolve",
            "ndsolve",
            "ode45",
            "odeint",
            "solve_ivp",
            "verifyode",
            "awa",
        ],
        "`ode({x' == -x}, {x(0) == 1}, t in [0, 1])`",
    ),
    (&["d", "derivative"], "`diff(f, x)`"),
    (&["series", "limit"], "`taylor(f, x, x0, n)`"),
    (&["eigenvalues", "eigvals", "verifyeig"], "`eig(A).values`"),
    (&["length", "size", "numel"], "`len(v)`"),
    (&["mean", "average"], "`sum(v)/len(v)`"),
    (
        &["rank", "matrixrank"],
        "`svd(A).values`, and count those above zero",
    ),
    (&["tr"], "`sum(diag(A))`"),
    (&["ones"], "`zeros(n) + 1`"),
    (&["linspace"], "`a + (b - a)*(0..n)/n`"),
    (
        &["polyfit", "lsqr", "curve_fit"],
        "`fit({{1, t} for t in times}, readings ± error)`",
    ),
    (&["csvread", "readtable", "loadtxt"], "`read_csv(path)`"),
    (&["models"], "`help(models)`"),
    (&["gradientinit"], "`gradient(f)`"),
    (&["hessianinit"], "`hessian(f)`"),
    (&["taylorinit"], "`taylor_coefficients(f, x, x0, n)`"),
    (
        &["slopeinit", "affari"],
        "`range(f, x in [a, b], form = \"slope\")`, or the form \"affine\"",
    ),
    (&["plotintval", "fplot", "ezplot"], "`plot(f, x in [a, b])`"),
    (
        &["cross"],
        "`{u[2]*v[3] - u[3]*v[2], u[3]*v[1] - u[1]*v[3], u[1]*v[2] - u[2]*v[1]}`",
    ),
    (
        &["rand", "random", "randn"],
        "an interval such as `[0, 1]`, which covers every value at once",
    ),
    (&["str", "tostring", "num2str"], "`string(value)`"),
    (&["type", "typeof", "class"], "`kind(value)`"),
    (&["who", "whos", "dir", "ls"], "`names()`"),
    (&["eye", "identitymatrix"], "`identity(n)`"),
    (&["dot"], "`u*v`"),
    (&["real"], "`re(z)`"),
    (&["imag"], "`im(z)`"),
    (&["table"], "`{i^2 for i in 1..n}`"),
    (&["disp", "println", "printf"], "`print(value)`"),
    (
        &["symbols", "syms", "var"],
        "the name alone: without a value it is a symbol",
    ),
];

/// What to write for a function of another tool, or of a module that is not loaded.
pub(in crate::lang) fn equivalent(name: &str) -> Option<String> {
    if let Some(entry) = library::all().find(|entry| entry.defines(name)) {
        return Some(format!("load it with `use {}`", entry.name()));
    }
    // Only as capitals are `N` and `D` another tool's functions.
    let lowercase = Some(name.to_lowercase()).filter(|_| !matches!(name, "n" | "d"))?;
    let known = FUNCTIONS
        .iter()
        .find(|(names, _)| names.contains(&&*lowercase));
    let builtin = || builtins::find(&lowercase).map(Builtin::usage);
    known
        .map(|(_, advice)| (*advice).to_owned())
        .or_else(builtin)
        .map(|advice| format!("write {advice}"))
}

/// The error for calling a name that has no value.
pub(super) fn unknown_function<'a>(name: &str, defined: impl Iterator<Item = &'a str>) -> Error {
    let error = Error::new(format!("`{name}` is not a function"));
    match equivalent(name) {
        Some(advice) => error.help(advice),
        None => {
            let error = error.help(format!(
                "define it as `{name}(x) = …`, or write `{name}*(…)` for a product or `{name}[1]` for an entry"
            ));
            error.suggest(
                name,
                builtins::all()
                    .map(|builtin| builtin.name())
                    .chain(defined.collect::<Vec<_>>()),
            )
        }
    }
}

/// `Sin[x]` would otherwise be an indexed symbol.
pub(super) fn square_bracket_call(name: &str, indices: &[Term]) -> Option<Error> {
    if name.len() < 3 {
        return None;
    }
    let is_elementary = Unary::ALL
        .iter()
        .any(|function| function.name().eq_ignore_ascii_case(name));
    let is_capitalised = name.starts_with(char::is_uppercase)
        && !matches!(
            indices,
            [Term {
                kind: Kind::Number(_) | Kind::Name(_),
                ..
            }]
        );
    let advice = (is_elementary || is_capitalised || name.starts_with("Arc"))
        .then(|| equivalent(name))??;
    Some(Error::new(format!("`{name}[…]` is no call: a call has round brackets")).help(advice))
}

/// Adds advice to the `error` of indexing the symbol `name`, as in `D[f, x]`.
pub(super) fn failed_index(error: Error, name: &str) -> Error {
    match equivalent(name) {
        Some(advice) => error.help(format!("a call has round brackets: {advice}")),
        None => error,
    }
}

/// A warning for `[[1, 2], [3, 4]]`.
pub(super) fn matrix_in_square_brackets(ends: &[Term; 2]) -> Option<Error> {
    let is_row = |end: &Term| matches!(end.kind, Kind::Interval(_));
    ends.iter().all(is_row).then(|| {
        Error::new("this is one interval, from the first number to the last")
            .help("a matrix is written `{{1, 2}, {3, 4}}`, and a box `{[1, 2], [3, 4]}`")
    })
}

/// A warning for a symbol that is another tool's constant.
pub(super) fn foreign_constant(name: &str) -> Option<Error> {
    let ours = match name {
        "Pi" | "PI" => "pi",
        "Inf" | "Infinity" | "infinity" | "oo" => "inf",
        "True" | "TRUE" => "true",
        "False" | "FALSE" => "false",
        _ => return None,
    };
    Some(
        Error::new(format!("`{name}` has no value, so it is a symbol"))
            .help(format!("the constant is `{ours}`")),
    )
}

/// The error for `value.name` where `value` is no record.
pub(super) fn no_fields(value: &Value, name: &str) -> Error {
    let error = value.expected(&format!("a record before `.{name}`"));
    let owner = value
        .as_symbol()
        .map(|symbol| symbol.to_string())
        .unwrap_or_default();
    if [
        "np", "numpy", "math", "Math", "sp", "sympy", "scipy", "mp", "mpmath", "iv",
    ]
    .contains(&&*owner)
    {
        return error.help(format!(
            "no prefix is needed: {}",
            equivalent(name).unwrap_or(format!("write `{name}`"))
        ));
    }
    if matches!(value, Value::List(list) if list.has_rows())
        && name != "T"
        && equivalent(name).is_none()
    {
        return error
            .help("a table is a list of rows; `{t, y} = transpose(table)` names its columns");
    }
    match equivalent(if name == "T" { "transpose" } else { name }) {
        Some(advice) if owner.is_empty() => error.help(advice),
        _ => error,
    }
}
