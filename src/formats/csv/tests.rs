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
        assert!(parse(text, &Options::default()).unwrap().warnings.len() == 1);
    }
}

fn warnings(text: &str, options: &Options) -> String {
    parse(text, options).unwrap().warnings.join("\n")
}

fn column(name: &str) -> Options {
    Options {
        columns: Some(vec![Column::Named(name.into())]),
        ..Options::default()
    }
}

#[test]
fn a_missing_number_is_an_error_in_any_row() {
    for missing in ["", "NA", "NaN", "#DIV/0!", "?", "n/a", "<0.5", "NULL"] {
        for (table, line) in [
            ("name,h\nash,@\nelm,2.5\noak,4\n", 2),
            ("Trees\n\nname;h\nash;@\nyew;@\nelm;2.5\noak;4\n", 4),
            ("t,h\n0,@\n1,2.5\n3,4\n", 2),
            ("h\n\"@\"\n2.5\n4\n", 2),
            ("h\n2.5\n4\n\"@\"\n", 4),
        ] {
            let text = table.replace('@', missing);
            let message = shown(&text, &Options::default()).expect_err(&text);
            assert!(
                message.starts_with(&format!("line {line}")),
                "{text}: {message}"
            );
        }
    }
}

#[test]
fn a_line_that_may_be_data_is_not_passed_over_in_silence() {
    for (text, rows, warning) in [
        (
            "name,h\nash,tall\nelm,2.5\n",
            "'elm' 5/2",
            "line 2, `ash tall`, is passed over",
        ),
        ("h\npending\n2.5\n", "5/2", "line 2, `pending`"),
        ("t,h\n-,-\n1,2.5\n", "1 5/2", "line 2, `- -`"),
        ("ash,\nelm,2.5\n", "'elm' 5/2", "line 1, `ash`"),
        (
            "t,h\n1,1.5\n# 2,2.5\n# 3,3\n",
            "1 3/2",
            "comments = true` (1 more like it)",
        ),
        (
            "# 1,1.5\n2,2.5\n",
            "2 5/2",
            "line 1, `# 1 1.5`, is passed over as a comment",
        ),
        ("h\n1.5\n\n2.5\n", "3/2; 5/2", "line 3 is empty"),
        (
            "name,2020,2021\nash,1.5,4\n",
            "'ash' 3/2 4",
            "a header of years",
        ),
        ("id,2020,2021\n7,1.5,4\n", "7 3/2 4", "a header of years"),
        (
            "name,2020\nash,1.5\n",
            "'name' 2020; 'ash' 3/2",
            "`header = true`",
        ),
        ("0,1,2\n1.5,3,4\n", "0 1 2; 3/2 3 4", "`header = true`"),
        ("p,h\n1/3,1\n1/2024,2\n", "1/3 1; 1/2024 2", "may be a date"),
        ("p,h\n3/5,1\n3/6,2\n", "3/5 1; 1/2 2", "may be a date"),
        (
            "t h\n1 0 1.5\n2 1 3\n",
            "1 0 3/2; 2 1 3",
            "names of the rows",
        ),
    ] {
        assert_eq!(
            shown(text, &Options::default()).as_deref(),
            Ok(rows),
            "{text}"
        );
        let given = warnings(text, &Options::default());
        assert!(given.contains(warning), "{text}: {given}");
    }
}

#[test]
fn plain_headings_need_no_warning() {
    let unset = Options::default;
    for (text, options, rows) in [
        ("Trees,\nname,h\nunit,cm\nash,1.5\n", unset(), "'ash' 3/2"),
        ("Trees\n\nh\n1.5\n\n", unset(), "3/2"),
        ("# run 7\n# by \"me\n1 1.5\n", unset(), "1 3/2"),
        ("| t | h |\n|---|---|\n| 1 | 1.5 |\n", unset(), "1 3/2"),
        ("name,2020,2021\nash,1.5,4.5\n", column("2021"), "9/2"),
        ("# of runs,h\n1,1.5\n", column("h"), "3/2"),
        ("# of runs,h\n1,1.5\n", column("# of runs"), "1"),
        ("# t h\n1 1.5\n", column("t"), "1"),
        ("id,h\n# 1,1.5\n# 2,4\n", unset(), "'# 1' 3/2; '# 2' 4"),
        (
            "\"t\" \"h\"\n\"1\" 0 1.5\n\"2\" 1 3\n",
            column("h"),
            "3/2; 3",
        ),
        ("\"h\"\n\"ash\" 1.5\n\"elm\" 3\n", column("h"), "3/2; 3"),
        (
            "month,h\n1/2024,1\n02/24,2\n2023/24,3\n",
            unset(),
            "'1/2024' 1; '02/24' 2; '2023/24' 3",
        ),
        (
            "5,7\n1.5,2\n",
            Options {
                header: Some(true),
                ..unset()
            },
            "3/2 2",
        ),
        (
            "2020,2021\n1.5,2\n",
            Options {
                header: Some(false),
                ..unset()
            },
            "2020 2021; 3/2 2",
        ),
        (
            "a,1.5\n# b,2\n",
            Options {
                comments: Some(false),
                ..unset()
            },
            "'a' 3/2; '# b' 2",
        ),
    ] {
        assert_eq!(shown(text, &options).as_deref(), Ok(rows), "{text}");
        assert_eq!(warnings(text, &options), "", "{text}");
    }
}

#[test]
fn what_is_in_quotes_comes_back_unchanged() {
    let pieces = [
        "a", " ", "\n", "\n\n", "# ", ",", ";", "\t", "\"", "[", "]", "± ", "```",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let separator = random.choice([",", ";", "\t", " "]).unwrap();
        let mut note = || {
            (0..6).fold("x".to_owned(), |note, _| {
                note + random.choice(pieces).unwrap()
            })
        };
        let notes = [note(), note(), note()];
        let row = |note: &String| format!("\"{}\"{separator}1.5\n", note.replace('"', "\"\""));
        let text = format!("note{separator}h\n") + &notes.iter().map(row).collect::<String>();
        let wanted = notes.map(|note| format!("'{note}' 3/2")).join("; ");
        assert_eq!(shown(&text, &Options::default()), Ok(wanted), "{text}");
    }
    let swallowing = "name,h\n\"ash,1.5\nelm,2\n\"oak,3\n";
    assert!(
        shown(swallowing, &Options::default())
            .unwrap_err()
            .contains("line 2: a quote")
    );
}
