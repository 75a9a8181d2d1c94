use super::axis::Axis;
use super::chain::{self, Link};
use super::{Figure, Marks};
use crate::arith::Interval;

fn labels(lo: f64, hi: f64) -> Vec<String> {
    let ticks = Axis::around(Interval::new(lo, hi), 0.0).ticks(5);
    ticks.into_iter().map(|tick| tick.1).collect()
}

#[test]
fn ticks_are_round_and_distinct() {
    assert_eq!(labels(-0.31, 0.62), ["-0.2", "0", "0.2", "0.4", "0.6"]);
    assert_eq!(labels(0.0, 2.4e9), ["0", "5e8", "1.0e9", "1.5e9", "2.0e9"]);
    assert_eq!(
        labels(0.999_999_9, 1.000_002_6),
        ["1.000000", "1.000001", "1.000002"]
    );
}

#[test]
fn a_million_scattered_boxes_make_a_small_file() {
    let mut random = fastrand::Rng::with_seed(1);
    let boxes = (0..1_000_000).map(|_| [(); 2].map(|()| Interval::point(random.f64())));
    let svg = Figure::new("x", "y")
        .with("dust", Marks::Boxes(boxes.collect()))
        .to_svg();
    assert!((1000..150_000).contains(&svg.len()), "{}", svg.len());
}

#[test]
fn a_thin_spike_reaches_the_top_of_the_terminal() {
    let flat = [Interval::new(0.0, 1.0), Interval::ZERO];
    let spike = [Interval::point(0.3), Interval::new(0.0, 1.0)];
    let text = Figure::new("x", "")
        .with("f", Marks::Boxes(vec![flat, spike]))
        .to_text();
    let has_dots = |line: &&str| line.chars().any(|c| ('\u{2801}'..='\u{28ff}').contains(&c));
    assert_eq!(text.lines().take(20).filter(has_dots).count(), 20);
}

#[test]
fn text_stays_text_and_any_box_can_be_drawn() {
    let odd = [
        Interval::ENTIRE,
        Interval::EMPTY,
        Interval::point(f64::MAX),
        Interval::point(1e-320),
        Interval::ZERO,
    ];
    for sides in odd.iter().flat_map(|&x| odd.map(|y| [x, y])) {
        let mut figure =
            Figure::new("<script>", "a & b\u{1b}").with("</text>", Marks::Points(vec![sides]));
        figure = figure.with("heat", Marks::Heat(vec![(sides, f64::NAN), (sides, 1.0)]));
        let drawn = figure.to_svg() + &figure.to_text().replace('<', "");
        assert!(drawn.contains("&lt;script&gt;") && drawn.contains("a &amp; b"));
        assert!(
            !["<script", "\u{1b}", "NaN", "inf"]
                .iter()
                .any(|bad| drawn.contains(bad)),
            "{drawn}"
        );
    }
}

#[test]
fn a_logarithmic_axis_is_marked_at_round_numbers() {
    let labels = |lo: f64, hi: f64| {
        let axis = Axis::around(Interval::new(lo.log10(), hi.log10()), 0.0);
        let ticks = axis.logarithmic_if(true).ticks(6);
        for (place, label) in &ticks {
            assert!((label.parse::<f64>().unwrap().log10() - place).abs() < 1e-9);
        }
        ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>()
    };
    assert_eq!(
        labels(0.009, 1100.0),
        ["0.01", "0.1", "1", "10", "100", "1000"]
    );
    assert_eq!(labels(0.9, 60.0), ["1", "2", "5", "10", "20", "50"]);
    assert_eq!(
        labels(1e-21, 30.0),
        ["1e-20", "1e-15", "1e-10", "1e-5", "1"]
    );
    assert_eq!(labels(1.9, 5.1), ["2", "3", "4", "5"]);
}

#[test]
fn the_line_that_stands_for_a_chain_covers_its_centres() {
    let spiral = (0..20_000).map(|k| f64::from(k) / 500.0);
    let link = |t: f64| Link {
        centre: [9.0 * t * t.cos(), 9.0 * t * t.sin()],
        radii: [1.0; 2],
    };
    let links: Vec<Link> = spiral.map(link).collect();
    let corners = chain::corners(&links, 0.5);
    assert!(corners.len() < links.len() / 10);
    for link in links.iter().step_by(7) {
        assert!(
            corners
                .windows(2)
                .any(|ends| chain::distance(link.centre, [ends[0], ends[1]]) <= 0.5)
        );
    }
}
