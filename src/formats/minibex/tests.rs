use super::Model;
use crate::algebra::{Domain, Expr};
use crate::arith::Unary;
use std::path::{Path, PathBuf};

fn model(text: &str) -> Model {
    Model::parse(text).unwrap_or_else(|error| panic!("{error} at {}", &text[error.offset..]))
}

fn with_objective(expression: &str) -> Model {
    model(&format!(
        "constants M[2][2] = ((1, 2); (3, 4)); c in [1, 3];
         variables x, y, z; v[3]; minimize {expression}"
    ))
}

#[track_caller]
fn assert_same(written: &str, meant: &str, warnings: usize) {
    let (written, meant) = (with_objective(written), with_objective(meant));
    assert_eq!(written.objective, meant.objective);
    assert_eq!(
        (written.warnings.len(), meant.warnings.len()),
        (warnings, 0)
    );
}

#[track_caller]
fn assert_refused(text: &str, at: &str, message: &str) {
    let error = Model::parse(text).expect_err(text);
    assert!(error.message.contains(message), "{error}");
    assert!(text[error.offset..].starts_with(at), "{error:?}");
}

#[test]
fn reads_domains_in_order_with_exact_ends() {
    let read = model(
        "\u{feff}// a comment\r\nVARIABLES y in [0.1, 2*pi], /* another */ x[2] in ([-oo, 1.e-1]; <1, .5>); w;
         Constraints y = x(1); x[1] < w End",
    );
    let (y, w) = (Expr::symbol("y"), Expr::symbol("w"));
    let x = |i| Expr::indexed("x", &[i]);
    let domains = [
        Domain::new(y, Expr::from(1) / 10, Expr::pi() * 2),
        Domain::with_ends(x(1), None, Some(Expr::from(1) / 10)),
        Domain::new(x(2), Expr::from(1) / 2, Expr::from(3) / 2),
        Domain::all_reals(w),
    ];
    assert_eq!(read.domains, domains);
    assert_eq!(read.constraints, [y.equals(x(1)), x(2).below(w)]);
}

#[test]
fn follows_the_precedence_of_ibex_and_warns_where_it_surprises() {
    assert_same("x^y^z", "(x^y)^z", 1);
    assert_same("x^-2*y", "x^(-(2*y))", 1);
    assert_same("x/-y*z", "x/(-(y*z))", 1);
    assert_same("x^-2 + y", "y + 1/(x*x)", 0);
    assert_same("-x^2*y", "0 - y*(x^2)", 0);
    assert_same("x*-y/z", "-(x*y)/z", 0);
    assert_same("2^v(1)", "2^(v[0])", 0);
}

#[test]
fn computes_with_vectors_and_matrices() {
    let pairs = [
        ("v'*v", "sum(i = 1:3, v(i)^2)"),
        ("v*v", "v'*v"),
        ("(x; y)*M*(1; 0)", "x + 3*y"),
        ("(v*v*v)(2)", "v(2)*(v'*v)"),
        ("(1, 0, 0)*cross(v', (0, 0, 1))", "v(2)"),
        ("(x, y)*M*(1; 0)", "x + 3*y"),
        ("M(2, :)*v(2:3)", "3*v(2) + 4*v(3)"),
        ("M[1][0] + M'(2)(1) + trace(M*M)", "3 + 2 + 29"),
        ("cross(v, (0; 0; 1))(1)", "v(2)"),
        ("diff(x^2*y, x, y)*(1; 1)", "2*x*y + x^2"),
        ("inf(c) + 10*mid(c) + 100*sup(2*c)", "621"),
        (
            "chi(-1, x, y) + max(1, 3, 2) + #3ff8000000000000",
            "x + 4.5",
        ),
    ];
    for (written, meant) in pairs {
        assert_same(written, meant, 0);
    }
    let array = "constants c[2][2][3] = (((0,1,2); (3,4,5)); ((6,7,8); (9,10,11)));
                 variables x; minimize c(2, 1, 3) + 100*c[0][1][1]";
    assert_eq!(model(array).objective, Some(408.into()));
}

#[test]
fn drops_the_fraction_of_an_index_or_a_bound() {
    assert_same("v(5/2)", "v(2)", 1);
    assert_same("v(4/2)", "v(2)", 0);
    assert_same("v(sqrt(10))", "v(3)", 1);
    assert_same("sum(i = -3/2:5/2, x^i)", "1/x + 1 + x + x^2", 2);
}

#[test]
fn unfolds_loops_functions_and_definitions() {
    let read = model(
        "constants n = 2; variables x[n]; y;
         function f(y, x[2]) t = sin(y); return t*x; end
         constraints
           for i = 1:n; for j = i + 1:n; d = x(i) - x(j); (d in [0, oo]); end end
           f(x(1), (y; 2)) = (0; 1);
           typo = 3
         end",
    );
    let (x, y) = (|i| Expr::indexed("x", &[i]), Expr::symbol("y"));
    let sine = x(1).apply(Unary::Sin);
    let wanted = [
        x(1).at_least(x(2)),
        (sine * y).equals(0),
        (sine * 2).equals(1),
    ];
    assert_eq!(read.constraints, wanted);
    assert!(matches!(&read.warnings[..], [only] if only.message.contains("`typo`")));
}

#[test]
fn entries_that_share_an_interval_are_independent() {
    let read = model("constants c[2] in [0, 1]; variables x; minimize c(1) - c(2)");
    let range = read.objective.unwrap().range();
    assert!(range.contains(-1.0) && range.contains(1.0));
}

#[test]
fn an_interval_in_a_function_is_new_in_each_call_but_a_constant_is_not() {
    let difference = |term: &str| {
        let functions =
            format!("function f(u) return u + {term}; end function g(u) return f(u); end");
        let text = format!("constants c in [0, 1]; {functions} variables x; minimize g(x) - g(x)");
        model(&text).objective.unwrap().range()
    };
    for term in ["[0, 1]", "[0, pi]", "exp(<1, 1>)"] {
        assert!(difference(term).contains(-1.0) && difference(term).contains(1.0));
    }
    assert_eq!(difference("c").width(), 0.0);
}

#[test]
fn errors_name_their_place() {
    let refused = |constraint: &str, at, message| {
        let text = format!("variables x, speed, v[2]; constraints {constraint}; end");
        assert_refused(&text, at, message);
    };
    refused("x + sped = 1", "sped", "did you mean `speed`");
    refused("v(0) = 1", "0)", "counts from 1");
    refused("v(x) = 1", "x)", "constant integer");
    refused("x == 1", "==", "one `=`");
    refused("(x + 1 = 2", "; end", "expected `)`");
    refused("2x = 1", "x =", "an operator");
    refused("2(x + 1) = 1", "x +", "constant integer");
    refused("v'*v' = 1", "v' =", "cannot multiply");
    refused("v + x = 1", "x =", "cannot add");
    refused("x = [2, 1]", "[2", "lower end first");
    refused("x = oo", "oo", "end of an interval");
    refused("sin(x, x) = 0", "sin", "1 argument");
    refused("x = 1 /* open", "/*", "no closing");
    refused("x − 1 = 0", "−", "U+2212");
    assert_refused("variables x; constraints x = 1;", "", "expected `end`");
    assert_refused("variables x; x; minimize x", "x; min", "already declared");
    assert_refused("", "", "expected `variables`");
}

#[test]
fn refuses_what_would_explode() {
    let objective = |goal: &str| format!("variables x; minimize {goal}");
    assert_refused(&objective(&"(".repeat(100_000)), "(", "nest");
    assert_refused(&objective(&"-".repeat(100_000)), "-", "nest");
    assert_refused(&objective("1e999999999999"), "1e", "digits");
    assert_refused(&objective("((9^999)^999)^999"), "999", "bits");
    assert_refused(&objective("sum(i = 1:10^15, x)"), "i =", "too large");
    assert_refused(
        "variables x[10000][10000]; minimize 1",
        "10000];",
        "entries",
    );
    let doubling = (1..40).map(|k| format!("function f{k}(u) return f{0}(f{0}(u)) end ", k - 1));
    let functions =
        String::from("function f0(u) return 3*u + 1 end ") + &doubling.collect::<String>();
    assert_refused(&(functions + &objective("x")), "f", "bits");
    let long = objective(&format!("x{}", "'+x".repeat(100_000)));
    assert_eq!(model(&long).objective, Some(Expr::symbol("x") * 100_001));
}

#[test]
fn a_damaged_model_never_panics() {
    let text = "constants M[2][2] = ((1, 2.5e1); (3, [3, pi])); variables x[2] in <0, 1>;
        function f(u[2]) t = u'*M; return t(1:2)*u; end minimize f(x)^-2;
        constraints for i = 1:2; sum(j = 1:i, x[j - 1]) in [-oo, 1]; end integer(x(1)) end";
    model(text);
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..5000 {
        let mut damaged = text.as_bytes().to_vec();
        for _ in 0..2 {
            damaged[random.usize(..text.len())] = text.as_bytes()[random.usize(..text.len())];
        }
        if let Err(error) = Model::parse(str::from_utf8(&damaged).unwrap()) {
            assert!(!error.message.is_empty() && error.offset <= text.len());
        }
    }
}

fn models_under(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let found = entries.flat_map(|entry| match entry.path() {
        path if path.extension().is_some_and(|end| end == "bch") => vec![path],
        path => models_under(&path),
    });
    found.collect()
}

#[test]
#[ignore = "needs SUREBOX_CORPUS, a folder of Minibex models"]
fn reads_every_model_of_the_corpus() {
    let folder = std::env::var_os("SUREBOX_CORPUS").expect("SUREBOX_CORPUS is set");
    let paths = models_under(Path::new(&folder));
    assert!(!paths.is_empty(), "there is no model under {folder:?}");
    let failures: Vec<String> = paths
        .iter()
        .filter_map(|path| {
            let text = std::fs::read_to_string(path).unwrap();
            let error = Model::parse(&text).err()?;
            Some(format!(
                "{path:?}: {error} at {:.30}",
                &text[error.offset..]
            ))
        })
        .collect();
    assert!(failures.is_empty(), "{failures:#?}");
}
