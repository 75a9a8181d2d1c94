//! Pictures of intervals, on logarithmic axes, and of orbits.

use crate::support::{assert_errors, run, scratch, text};

fn svg(name: &str, call: &str) -> String {
    let path = scratch(name).join("picture.svg");
    run(&call.replace("FILE", &format!("{path:?}"))).ended_with(0);
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn intervals_and_boxes_are_drawn() {
    let covered = |call: &str| text(call).matches('⣿').count();
    let (whole, corners) = (
        "plot({[0, 4], [0, 4]})",
        "plot({{[0, 1], [0, 1]}, {[3, 4], [3, 4]}})",
    );
    assert!(covered(whole) > 900 && (80..covered(whole) / 6).contains(&covered(corners)));
    assert_eq!(
        svg("points", "plot({{1, 2}, {2, 4}, {3, 5}}, FILE)")
            .matches("r=\"20\"")
            .count(),
        3
    );
    assert!(text("plot({[1, 2], [2, 3], [0, 5]})").contains("entry"));
    assert!(text("plot([1, 2] + I*[3, 4])").contains("im"));
}

#[test]
fn a_power_law_is_straight_on_logarithmic_axes() {
    let picture = text("plot(x^3, x in [1e-4, 1e4], log = \"xy\")");
    let is_dots = |c: char| ('\u{2801}'..='\u{28ff}').contains(&c);
    let starts: Vec<usize> = picture
        .lines()
        .take(20)
        .filter_map(|line| line.chars().position(is_dots))
        .collect();
    assert!(
        starts.len() >= 18 && starts.windows(2).all(|pair| pair[0] - pair[1] <= 4),
        "{picture}"
    );
    assert!(picture.contains("1e-10"), "{picture}");
    assert!(
        run("plot(sin(x), x in [1, 9], log = \"y\")")
            .ended_with(0)
            .stderr
            .contains("left out")
    );
    assert_errors(&[
        ("plot(x, x in [0, 1], log = \"x\")", "must start above 0"),
        ("plot(-x, x in [1, 2], log = \"y\")", "nothing is"),
    ]);
}

#[test]
fn a_tight_orbit_is_one_thin_line() {
    let orbit = "ode({x' == y, y' == -x - y/50}, {x(0) == 1, y(0) == 0}, t in [0, 200])";
    let picture = svg("orbit", &format!("plot({orbit}, FILE, axes = {{x, y}})"));
    let line = picture
        .lines()
        .find(|line| line.contains("stroke-linecap"))
        .unwrap();
    let width: f64 = line
        .split("stroke-width=\"")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    // Lengths are in quarters of a pixel, and each box that is drawn by itself ends in `z`.
    assert!(
        width <= 12.0 && line.matches('M').count() == 1 && !picture.contains("z\""),
        "{width}"
    );
}

#[test]
fn help_searches_for_a_phrase() {
    let found = text("help(\"least squares\")");
    assert!(
        found.contains("fit") && found.contains("minimize") && !found.contains("sqrt"),
        "{found}"
    );
}
