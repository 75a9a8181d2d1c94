use super::{Cell, Column, Options, parse};

fn shown(text: &str, options: &Options) -> Result<String, String> {
    let end = |end: &Option<rug::Rational>| end.as_ref().map_or("inf".into(), ToString::to_string);
    let cell = |cell: &Cell| match cell {
        Cell::Number(number) => number.to_string(),
        Cell::Interval(lo, hi) => format!("{}..{}", end(lo), end(hi)),
        Cell::Text(text) => format!("'{text}'"),
    };
    let row = |row: &Vec<Cell>| row.iter().map(cell).collect::<Vec<_>>().join(" ");
    Ok(parse(text, options)?
        .rows
        .iter()
        .map(row)
        .collect::<Vec<_>>()
        .join("; "))
}

#[test]
fn every_spelling_of_a_table_reads_alike() {
    for text in [
        "t,y\n0.5,[1, 2]\n-1200,2.5 ± 0.5\n",
        "0.5,\"[1,2]\"\n-1.2e3, 2.5+/-0.5",
        "Run 7; 2024\n\nt;y\ns;m\n0,5;[1; 2]\n;\n\u{2212}1 200;2,5±0,5;\n",
        "sep=|\nt|y\n1/2|[1, 2]\nt|y\n-1,200.0|[2, 3]\n",
        "# measured\n\tt\ty\n\t.5\t[1, 2]\n\t-1200\t[2,0, 3,0]\n"
            .replace(".5", "0,5")
            .as_str(),
        "t   y\n 0,5  [1; 2]\n-1200   2,5 ± 0,5\n",
    ] {
        assert_eq!(
            shown(text, &Options::default()).as_deref(),
            Ok("1/2 1..2; -1200 2..3"),
            "{text}"
        );
    }
}

#[test]
fn labels_stay_text_and_columns_can_be_chosen() {
    let text = "name,x,note\n\"a, b\",1,\nc,2,ok\n";
    assert_eq!(
        shown(text, &Options::default()).unwrap(),
        "'a, b' 1 ''; 'c' 2 'ok'"
    );
    let columns = Some(vec![Column::Named("x".into()), Column::Numbered(0)]);
    assert_eq!(
        shown(
            text,
            &Options {
                columns,
                ..Options::default()
            }
        )
        .unwrap(),
        "1 'a, b'; 2 'c'"
    );
    assert_eq!(
        shown(
            "y\n1,5\n",
            &Options {
                decimal_mark: Some(','),
                ..Options::default()
            }
        )
        .unwrap(),
        "3/2"
    );
}

#[test]
fn a_fault_or_an_ambiguity_is_named_with_its_line() {
    for (text, cause) in [
        (
            "a;b\n1,234;2\n",
            "`1,234` in line 2 may have a decimal mark or a thousands separator",
        ),
        ("a;b\n1,5;2.5\n", "has a decimal comma"),
        ("y\n1,5\n2,25\n", "`1,5` in line 2 may be two numbers"),
        (
            "a,b\n1,5,2,5\n",
            "line 2 has 4 fields, but the header has 2",
        ),
        (
            "a,b\n\n1,x\n2,3\n4,5\n",
            "line 3, column 2: `x` is not a number",
        ),
        ("1.5x\n2\n3\n", "line 1, column 1: `1.5x`"),
        ("a,b\n1.5,2\n3\n", "line 3, column 2: a number is missing"),
        ("a,b\n1,[3, 2]\n", "lower end"),
        ("a,b\n", "no row of numbers"),
    ] {
        let message = shown(text, &Options::default()).unwrap_err();
        assert!(message.contains(cause), "{text}: {message}");
    }
    for text in ["1,5\n2,6\n", "a,1.5\nb,2\nTotal,3.5\n"] {
        assert!(parse(text, &Options::default()).unwrap().warning.is_some());
    }
}
