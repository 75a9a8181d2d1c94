use super::{Fault, Model, Names, Outcome, Sense};
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::Unary;

/// Records are separated by `|` here. It has a defined variable, a range, a suffix and a whole number.
const SAMPLE: &str = "g3 1 1 0 # sample|3 2 1 1 1|1 1|0 0|2 2 2|0 0 0 1|0 1 0 0 0|5 2|0 0|1 0 0 0 0\
    |S0 1 priority|2 7|V3 1 0|0 0.1|o41|v1|C0|o2|v3|v3|C1|n0|O0 1|o54|3|v3|n-2.5|o5|v0|s2|d1|0 1.5\
    |x1|1 0.3|r|0 1 4|4 0.7|b|0 -1 1|2 1e-3|1 9|k2|2|4|J0 2|0 0|1 0|J1 3|0 1|1 -2|2 0.25|G0 2|0 0|1 3|";

fn x(number: i64) -> Expr {
    Expr::indexed("x", &[number])
}

fn ratio(above: i32, below: i32) -> Expr {
    Expr::rational((above, below))
}

fn parse(records: &str) -> Result<Model, Fault> {
    Model::parse(records.replace('|', "\n").as_bytes(), &Names::default())
}

/// [`SAMPLE`] in binary form.
fn binary_sample(is_big_endian: bool) -> Vec<u8> {
    let records: Vec<&str> = SAMPLE.split_terminator('|').collect();
    let order = if is_big_endian { "0 0 2 1" } else { "0 0 1 1" };
    let header = records[..10]
        .join("\n")
        .replacen('g', "b", 1)
        .replace("0 0 0 1\n", &format!("{order}\n"));
    let (mut bytes, mut segment) = ((header + "\n").into_bytes(), b' ');
    for record in &records[10..] {
        let first = record.as_bytes()[0];
        segment = if first.is_ascii_alphabetic() {
            first
        } else {
            segment
        };
        let has_key = first.is_ascii_alphabetic() || matches!(segment, b'r' | b'b');
        bytes.extend(has_key.then_some(first));
        for (position, field) in record[usize::from(has_key)..]
            .split_whitespace()
            .enumerate()
        {
            let is_real = matches!(segment, b'n' | b'r' | b'b')
                || (!has_key && position == 1 && segment != b'S');
            let (mut number, name) = match field.parse::<i32>() {
                _ if is_real => (field.parse::<f64>().unwrap().to_le_bytes().to_vec(), ""),
                Ok(short) if segment == b's' => ((short as i16).to_le_bytes().to_vec(), ""),
                Ok(whole) => (whole.to_le_bytes().to_vec(), ""),
                Err(_) => ((field.len() as i32).to_le_bytes().to_vec(), field),
            };
            if is_big_endian {
                number.reverse();
            }
            bytes.extend(number.into_iter().chain(name.bytes()));
        }
    }
    bytes
}

#[test]
fn text_and_binary_state_the_same_exact_problem() {
    let defined = x(1) / 10 + x(2).apply(Unary::Sin);
    let text = SAMPLE.replace('|', "\r\n").into_bytes();
    for bytes in [text, binary_sample(false), binary_sample(true)] {
        let model = Model::parse(&bytes, &Names::default()).unwrap();
        let domains = [
            Domain::new(x(1), -1, 1),
            Domain::with_ends(x(2), Some(ratio(1, 1000)), None),
            Domain::with_ends(x(3), None, Some(9.into())),
        ];
        assert_eq!(model.domains, domains);
        let constraints = [
            defined.powi(2).at_least(1),
            defined.powi(2).at_most(4),
            (x(1) - x(2) * 2 + x(3) / 4).equals(ratio(7, 10)),
            Constraint::integer(x(3)),
        ];
        assert_eq!(model.constraints, constraints);
        let objective = defined - ratio(5, 2) + x(1).powi(2) + x(2) * 3;
        assert_eq!(model.objective, Some((Sense::Maximize, objective)));
        assert_eq!(model.start, [(x(2), (3, 10).into())]);
    }
}

/// The value of an expression in `v0` and `v1`, if it is defined.
fn value(expression: &str, at: [Expr; 2]) -> Option<f64> {
    let header = "g3 1 1 0|2 0 1 0 0|0 1|0 0|0 2 0|0 0 0 1|0 0 0 0 0|0 0|0 0|0 0 0 0 0";
    let model = parse(&format!(
        "{header}|b|3|3|O0 0|{}|",
        expression.replace(' ', "|")
    ))
    .unwrap();
    let range = model
        .objective?
        .1
        .subs(&[(x(1), at[0]), (x(2), at[1])])
        .range();
    (!range.is_empty()).then(|| range.mid())
}

#[test]
fn each_operator_agrees_with_floating_point() {
    type Oracle = fn(f64, f64) -> f64;
    fn truth(holds: bool) -> f64 {
        f64::from(u8::from(holds))
    }
    #[rustfmt::skip]
    let cases: &[(&str, Oracle)] = &[
        ("o0 v0 v1", |a, b| a + b), ("o1 v0 v1", |a, b| a - b), ("o2 v0 v1", |a, b| a * b),
        ("o3 v0 v1", |a, b| a / b), ("o4 v0 v1", |a, b| a % b), ("o5 o44 v0 v1", |a, b| (a * b).exp()),
        ("o6 v0 v1", |a, b| (a - b).max(0.0)), ("o11 3 v0 v1 n1", |a, b| a.min(b).min(1.0)),
        ("o12 2 v0 v1", f64::max), ("o13 v0", |a, _| a.floor()), ("o14 v0", |a, _| a.ceil()),
        ("o15 v0", |a, _| a.abs()), ("o16 v0", |a, _| -a), ("o37 v0", |a, _| a.tanh()),
        ("o38 v0", |a, _| a.tan()), ("o39 v0", |a, _| a.sqrt()), ("o40 v0", |a, _| a.sinh()),
        ("o41 v0", |a, _| a.sin()), ("o42 v0", |a, _| a.log10()), ("o43 v0", |a, _| a.ln()),
        ("o45 v0", |a, _| a.cosh()), ("o46 v0", |a, _| a.cos()), ("o47 v0", |a, _| a.atanh()),
        ("o48 v0 n-1", |a, _| a.atan2(-1.0)), ("o49 v0", |a, _| a.atan()), ("o50 v0", |a, _| a.asinh()),
        ("o51 v0", |a, _| a.asin()), ("o52 v0", |a, _| a.acosh()), ("o53 v0", |a, _| a.acos()),
        ("o55 v0 v1", |a, b| (a / b).trunc()), ("o57 v0 n1", |a, _| (10.0 * a).round() / 10.0),
        ("o58 v0 n0", |a, _| a.trunc()), ("o76 v0 l3", |a, _| a.powi(3)), ("o77 v0", |a, _| a * a),
        ("o78 n2 v0", |a, _| a.exp2()), ("o79 v0", |a, _| 1.0 / (1.0 + (-a).exp())),
        ("o80 v0 n1.5", |a, _| a * a.abs().sqrt()),
        ("o64 3 n-1 n-0.5 n2 n1 n0 v0", |a, _| 2.0 * a.clamp(-0.5, 1.0) - (a + 0.5).min(0.0)),
        ("o22 v0 v1", |a, b| truth(a < b)), ("o23 v0 v1", |a, b| truth(a <= b)), ("o24 v0 v1", |a, b| truth(a == b)),
        ("o28 v0 v1", |a, b| truth(a >= b)), ("o29 v0 v1", |a, b| truth(a > b)), ("o30 v0 v1", |a, b| truth(a != b)),
        ("o20 o22 v0 n1 o23 v1 n0", |a, b| truth(a < 1.0 || b <= 0.0)),
        ("o34 o21 o29 v0 n0 o23 o43 v0 v1", |a, b| truth(!(a > 0.0 && a.ln() <= b))),
        ("o35 o29 v0 n0 o39 v0 v1", |a, b| if a > 0.0 { a.sqrt() } else { b }),
        ("o70 3 v0 v1 o22 v0 v1", |a, b| truth(a != 0.0 && b != 0.0 && a < b)),
        ("o71 3 v0 v1 n0", |a, b| truth(a != 0.0 || b != 0.0)),
        ("o72 o22 v0 n0 o23 v1 n0 o29 v1 n1", |a, b| truth(if a < 0.0 { b <= 0.0 } else { b > 1.0 })),
        ("o73 o22 v0 n0 o23 v1 n0", |a, b| truth((a < 0.0) == (b <= 0.0))),
        ("o62 n2 o59 2 v0 v1", |a, b| truth(a * b != 0.0)), ("o63 n1 o59 2 v0 v1", |a, b| truth(a * b == 0.0)),
        ("o67 n2 o59 2 v0 v1", |a, b| truth(a * b == 0.0)), ("o68 n1 o59 2 v0 v1", |a, b| truth(a * b != 0.0)),
        ("o60 3 n1 v0 v1", |a, b| truth(a == 1.0) + truth(b == 1.0)),
        ("o74 3 v0 v1 n0", |a, b| truth(a != b && a * b != 0.0)), ("o75 2 v0 v1", |a, b| truth(a == b)),
    ];
    let quarters = [-9, -2, 0, 1, 4, 7];
    for (expression, oracle) in cases {
        for at in quarters.into_iter().flat_map(|a| quarters.map(|b| [a, b])) {
            let wanted = Some(oracle(f64::from(at[0]) / 4.0, f64::from(at[1]) / 4.0))
                .filter(|value| value.is_finite());
            let found = value(expression, at.map(|quarters| ratio(quarters, 4)));
            let agree = found.zip(wanted).map_or(found == wanted, |(a, b)| {
                (a - b).abs() < 1e-12 * b.abs().max(1.0)
            });
            assert!(
                agree,
                "{expression} at {at:?} quarters: {found:?}, not {wanted:?}"
            );
        }
    }
}

#[test]
fn whole_numbers_are_found_in_the_orders_of_ampl_and_of_jump() {
    // The counts of nonlinear variables, those in the constraint and in the objective, and the whole ones.
    for (counts, in_constraint, in_objective, whole) in [
        ("3 5 1", "v1|v2", "v3|v4", [3, 5]),
        ("2 4 1", "v0|v1", "v3|v4", [2, 5]),
        ("4 2 1", "v3|v4", "v0|v1", [2, 5]),
    ] {
        let header =
            format!("g3 1 1 0|6 1 1 0 0|1 1|0 0|{counts}|0 0 0 1|0 0 0 1 1|0 0|0 0|0 0 0 0 0");
        let model = parse(&format!(
            "{header}|C0|o2|{in_constraint}|O0 0|o2|{in_objective}|r|3|b|3|3|3|3|3|3|"
        ))
        .unwrap();
        assert_eq!(
            model.constraints,
            whole.map(|number| Constraint::integer(x(number))),
            "{counts}"
        );
    }
}

#[test]
fn names_are_used_only_if_they_fit() {
    let read = |variables: &[&str]| {
        let names = Names {
            variables: variables.iter().map(ToString::to_string).collect(),
            rows: Vec::new(),
        };
        let model = Model::parse(SAMPLE.replace('|', "\n").as_bytes(), &names).unwrap();
        (
            model
                .domains
                .iter()
                .map(|domain| domain.variable.to_string())
                .collect::<Vec<_>>()
                .join(" "),
            model.warnings.len(),
        )
    };
    assert_eq!(
        read(&["flow[2,3]", "b.y['a']", "e"]),
        ("flow[2, 3] b.y['a'] e".into(), 0)
    );
    assert_eq!(read(&["a", "b"]), ("x[1] x[2] x[3]".into(), 1));
    assert_eq!(read(&["a[1]", "b", "a[01]"]), ("x[1] x[2] x[3]".into(), 1));
}

#[test]
fn faults_are_named_at_their_place() {
    for (sound, faulty, place, message) in [
        ("S0 1 priority", "S0 1 sosno", "S0", "SOS"),
        (
            "S0 1 priority|2 7",
            "F0 1 -1 gsl_erf",
            "gsl",
            "`gsl_erf` is an imported function",
        ),
        ("4 0.7", "5 1 2", "5 1 2", "row 2 is a complementarity"),
        ("o41", "o56", "56", "`precision`"),
        ("o41", "o99", "99", "no operator"),
        ("o41|v1", "o41|v3", "3|C0", "before its definition"),
        ("2 0.25", "3 0.25", "3 0.25", "no number 3"),
        ("2 0.25", "1 0.25", "0.25", "twice"),
        ("n-2.5", "n-2,5", "-2,5", "expected a number"),
        ("n-2.5", "n2 5", "5|o5", "end of the line"),
        ("n-2.5", "nInfinity", "Inf", "only a bound"),
        ("n-2.5", "n1e99999", "1e9", "exponent"),
        ("n-2.5", "o5|n1e9999|n9", "o5|n1e", "bits"),
        ("C1|n0", "C0|n0", "C0|n0", "repeats"),
        ("J0 2", "J0 1", "1 0|J1", "letter of a segment"),
        ("|1 9", "", "k2", "3 lines of bounds"),
        ("|5 2|", "|6 2|", "", "header gives 6"),
        ("0 1 0 0 0", "0 4 0 0 0", "0 4 0", "do not fit"),
        (
            "3 2 1 1 1",
            "3 2000000000 1 1 1",
            "3 2000",
            "ends too early",
        ),
    ] {
        let records = SAMPLE.replacen(sound, faulty, 1);
        let fault = parse(&records).expect_err(faulty);
        assert!(
            fault.message.contains(message) && records[fault.offset..].starts_with(place),
            "{faulty}: {fault:?}"
        );
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for bytes in [SAMPLE.replace('|', "\n").into_bytes(), binary_sample(false)] {
        for length in 0..bytes.len() {
            let fault = Model::parse(&bytes[..length], &Names::default()).expect_err("it is cut");
            assert!(fault.offset <= length);
        }
    }
}

#[test]
fn a_damaged_file_never_panics() {
    let mut random = fastrand::Rng::with_seed(4);
    let samples = [
        SAMPLE.replace('|', "\n").into_bytes(),
        binary_sample(false),
        binary_sample(true),
    ];
    let mut read = 0;
    for _ in 0..30_000 {
        let mut bytes = samples[random.usize(..3)].clone();
        for _ in 0..random.usize(1..4) {
            let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
            match random.u8(..5) {
                0 => bytes[at] = random.u8(..),
                1 => bytes[at] = bytes[from],
                2 => drop(bytes.remove(at)),
                3 => bytes.insert(at, random.digit(10) as u8),
                _ => drop(bytes.splice(at..at, format!("o{}\n", random.u8(..82)).into_bytes())),
            }
        }
        match Model::parse(&bytes, &Names::default()) {
            Ok(_) => read += 1,
            Err(fault) => assert!(!fault.message.is_empty() && fault.offset <= bytes.len()),
        }
    }
    assert!(read > 500, "{read}");
}

#[test]
fn an_expression_may_be_of_any_depth() {
    let chain = "o0 v0 ".repeat(50_000) + "v1";
    assert_eq!(value(&chain, [1.into(), 7.into()]), Some(50_007.0));
}

#[test]
fn an_answer_repeats_the_options_and_the_sizes() {
    let solution = |records: &str| {
        parse(records)
            .unwrap()
            .reply
            .solution(Outcome::Limit, "a\nb", &[0.1, 2.0, -1e-30])
    };
    let wanted = "a|b||Options|3|1|1|0|2|0|3|3|0.1|2.0|-1e-30|objno 0 400|";
    assert_eq!(solution(SAMPLE).replace('\n', "|"), wanted);
    let with_tolerance = solution(&SAMPLE.replace("g3 1 1 0", "g3 1 3 0 0.5"));
    assert!(
        with_tolerance
            .replace('\n', "|")
            .contains("Options|5|1|3|0|2|0|3|3|0.5|0.1|")
    );
}
