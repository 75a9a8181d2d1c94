//! The public `Session`: several live in one program, and share nothing that a script can see.

use num_rational::BigRational;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use surebox::{Expr, Host, ScriptError, ScriptValue, Session, Settings, View};

fn session() -> Session {
    Session::new(Settings::default())
}

#[track_caller]
fn last(session: &mut Session, script: &str) -> String {
    let values = session.run(script).unwrap().values;
    values.last().unwrap().text().unwrap()
}

/// A host that does something at each `print`.
struct AtPrint<F>(F);

impl<F: FnMut(&str) -> Result<(), ScriptError>> Host for AtPrint<F> {
    fn show(&mut self, value: &ScriptValue) -> Result<(), ScriptError> {
        self.0(&value.text()?)
    }

    fn print(&mut self, text: &str) -> Result<(), ScriptError> {
        self.0(text)
    }

    fn warn(&mut self, _: &str) {}
}

#[test]
fn two_sessions_on_one_thread_share_nothing() {
    let settings = Settings::default();
    let interrupt = settings.interrupt.clone();
    let (mut first, mut second) = (Session::new(settings), session());
    first.set_columns(40);
    first.run("a = 1\nprecision(100)").unwrap();
    assert_eq!(last(&mut second, "{a, precision()}"), "{a, 53}");
    assert_eq!(last(&mut first, "{a, precision()}"), "{1, 100}");
    assert_eq!(last(&mut first, "1..20").lines().count(), 2);
    assert_eq!(last(&mut second, "1..20").lines().count(), 1);
    interrupt.store(true, Ordering::Relaxed);
    assert_eq!(last(&mut second, "sum(1..100000)"), "5000050000");
    assert!(interrupt.load(Ordering::Relaxed));
}

#[test]
fn a_session_may_run_in_the_middle_of_another() {
    let seen = Rc::new(RefCell::new(Vec::new()));
    let (log, mut inner) = (seen.clone(), session());
    let mut outer = session().with_host(AtPrint(move |_: &str| {
        log.borrow_mut()
            .push(last(&mut inner, "(z^2 + 1)/(z^2 + 1)"));
        Ok(())
    }));
    let script = "function f(z)\n print(z)\n return (z^2 + 1)*(z - 2)/(z^2 + 1)\nend\n\
                  n = len(solve(f(z) == 0, complex = true).roots)";
    outer.run(script).unwrap();
    // The symbols were complex in the outer session, where the divisor has zeros, and real in the inner.
    assert_eq!(*seen.borrow(), ["1"]);
    assert_eq!(outer.get("n").unwrap().text().unwrap(), "1");
}

#[test]
fn sessions_on_several_threads_have_their_own_results_and_stacks() {
    let solved = |k: i64| {
        let mut session = session();
        session.set("k", k.into()).unwrap();
        session
            .run("f(n) = piecewise(n == 0, k, f(n - 1))")
            .unwrap();
        last(
            &mut session,
            "solve(x^3 == f(9000)^3, x in [0, 9]).roots[1].x",
        )
    };
    let threads = [1, 2, 3].map(|k| std::thread::spawn(move || solved(k)));
    assert_eq!(
        threads.map(|thread| thread.join().unwrap()),
        ["1", "2", "3"]
    );
}

#[test]
fn an_interruption_or_an_error_costs_no_variable() {
    let settings = Settings::default();
    let interrupt = settings.interrupt.clone();
    let mut session = Session::new(settings).with_host(AtPrint(move |text: &str| {
        interrupt.store(true, Ordering::Relaxed);
        (text != "full")
            .then_some(())
            .ok_or(ScriptError::new("the disk is full"))
    }));
    let error = session.run("a = 1\nprint(a)\nwhile true\nend").unwrap_err();
    assert_eq!(error.message(), "interrupted");
    let error = session.run("b = 2\nprint(\"full\")").unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("error: the disk is full\n --> 2:1"),
        "{error}"
    );
    session.run("c = a + b").unwrap();
    assert_eq!(session.get("c").unwrap().json().unwrap(), "\"3\"");
}

#[test]
fn a_transcript_has_values_lines_warnings_and_stops() {
    let mut session = session();
    let run = (session.run("print(1)\n2;\nPi\nsolve(sin(x) == 0, x in [0, 999], max_boxes = 1)"))
        .unwrap();
    assert_eq!(
        (run.values.len(), run.warnings.len(), run.has_stopped),
        (2, 2, true)
    );
    assert_eq!(run.printed, ["1"]);
    assert!(
        matches!(run.values[1].field("status").unwrap().view(), View::Text(s) if s == "stopped")
    );
    assert!(!session.run("1").unwrap().has_stopped);
}

#[test]
fn values_go_in_and_out_exactly() {
    let third = BigRational::new(1.into(), 3.into());
    let side = ScriptValue::interval(Some(&third), None).unwrap();
    let list: ScriptValue = [side, Expr::symbol("x").into(), (&third).into()]
        .into_iter()
        .collect();
    let mut first = session();
    first.set("v", list).unwrap();
    let run = first
        .run("3v\nf = t -> t\node(x' == 1, x(0) == 0, t in [0, 2])")
        .unwrap();
    let View::List(entries) = run.values[0].view() else {
        panic!("no list")
    };
    assert!(
        matches!(entries[0].view(), View::Interval { lo: Some(lo), hi: None } if lo == &third + &third + &third)
    );
    assert!(matches!(entries[1].view(), View::Formula(text) if text == "3*x"));
    assert!(matches!(entries[2].view(), View::Number(one) if one.is_integer()));

    let mut second = session();
    assert!(second.set("f", first.get("f").unwrap()).is_err());
    assert!(second.set("no name", true.into()).is_err());
    assert!(ScriptValue::interval(Some(&third), Some(&-&third)).is_err());
    drop(first);
    second.set("r", run.values[1].clone()).unwrap();
    assert_eq!(last(&mut second, "1 in r.at(1)[1]"), "true");
}
