//! Every model of `stdlib/` finds its known answer, and the applied modules keep their promises.

use crate::support::{assert_errors, eval, project_files, run, run_with, text};

/// The name and the text of each file of the library.
fn library() -> Vec<(String, String)> {
    let read = |path: std::path::PathBuf| {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        (name, std::fs::read_to_string(path).unwrap())
    };
    project_files("stdlib", ".sb")
        .into_iter()
        .map(read)
        .collect()
}

/// The assertions of `script` hold.
#[track_caller]
fn holds(script: &str) {
    run(script).ended_with(0);
}

/// A list of `count` seeded numbers from -1 to 1, in the language.
fn random_numbers(seed: u64, count: usize) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let numbers: Vec<String> = (0..count)
        .map(|_| format!("{}/100", random.i32(-100..=100)))
        .collect();
    format!("{{{}}}", numbers.join(", "))
}

#[test]
fn each_model_finds_its_known_answer() {
    for (name, _) in library() {
        let result = run_with(&["models", &name], "");
        assert_eq!((result.status, &*result.stderr), (0, ""), "{name}");
    }
}

#[test]
fn each_model_has_a_source_and_checks_an_answer() {
    let (files, mut names) = (library(), std::collections::HashSet::new());
    let page = include_str!("../../docs/library.md");
    assert!(files.len() >= 40);
    for (name, source) in &files {
        assert!(names.insert(name), "two models are called {name}");
        assert!(source.contains("\n# Source: "), "{name}");
        assert!(
            source.contains("\n# Known answer: ") || source.contains("\n# Functions: "),
            "{name}"
        );
        assert!(
            source.split_once("\ndemo\n").unwrap().1.contains("assert("),
            "{name}"
        );
        assert!(
            page.contains(&format!("`{name}`")),
            "docs/library.md omits {name}"
        );
    }
}

#[test]
fn loading_a_model_runs_nothing_and_leaves_the_unknowns_free() {
    let script: String = library()
        .iter()
        .map(|(name, _)| format!("use {name}\n"))
        .collect();
    assert_eq!(
        text(&(script + "{kind(x), kind(result)}")),
        r#"{"symbol", "symbol"}"#
    );
}

#[test]
fn each_function_of_a_module_has_help() {
    for (name, source) in library() {
        let listed = source
            .lines()
            .filter_map(|line| line.strip_prefix("# Functions: "));
        for function in listed.flat_map(|list| list.trim_end_matches('.').split(", ")) {
            let help = text(&format!("use {name}\nhelp({function})"));
            let (_, comment) = help.rsplit_once(&format!("{function}(")).unwrap();
            assert!(comment.lines().count() > 1, "{help}");
        }
    }
}

#[test]
fn a_field_that_is_a_result_is_displayed_by_its_summary() {
    let shown = text("record(disc = pave(x^2 + y^2 <= 1, x in [-1, 1], y in [-1, 1]), n = 1)");
    assert!(
        shown.len() < 400 && shown.contains("\n        volume"),
        "{shown}"
    );
}

#[test]
fn stability_agrees_with_the_criterion_for_cubics() {
    holds(&format!(
        "r = {}\n{}",
        random_numbers(1, 240),
        "use control
        for k in 0..59
          p = (2 + r[4k + 1..4k + 4]) ± 0.1
          stable = lo(p[2]*p[3]) > hi(p[1]*p[4])
          assert(is_stable(p) == stable and is_stable(-p) == stable)
        end"
    ));
    eval("use control
        map(is_stable, {{1, 0, 1}, {1, 1, 1, 1}, {1, [0, 1]}, {1, sqrt(2), 1}, {1, 4, 6, 4, [1, 4.99]}, {1, 4, 6, 4, [1, 5]}})")
        .is("{false, false, false, true, true, false}");
}

#[test]
fn the_root_region_holds_the_roots_of_members() {
    holds(&format!("r = {}\n{}", random_numbers(2, 60), "use control
        p = {[1, 1.1], [3.9, 4.1], 8, [7.5, 8.5], [2.9, 3.1]}
        region = root_region(p)
        boxes = concat(region.pairs.inner, region.pairs.boundary, {{side, 0} for side in region.real})
        for k in 0..11
          member = sum((mid(p[i]) + r[5k + i]*rad(p[i]))*s^(5 - i) for i in 1..5)
          for root in flatten(solve(member == 0, complex = true).roots.box)
            assert(any(({re(root), abs(im(root))} in box) != false for box in boxes))
            assert(re(root) <= -region.decay and abs(im(root)) <= -region.sector*re(root))
          end
        end"));
}

#[test]
fn the_root_region_covers_the_edges_between_the_vertex_polynomials() {
    // Both vertices have real roots, but s^2 + 1 lies between them.
    let region = eval("use control\nr = root_region({1, [-3, 3], 1})\n{r.im, r.sector, r.real}");
    region.at("1").contains("1").within("-1.02", "1.02");
    region.at("2").is("inf");
    region.at("3").has_len(2);
    let point = eval("use control\nr = root_region({1, 2, 2})\n{r.decay, r.sector}");
    point.at("1").within("0.99", "1");
    point.at("2").within("1", "1.01");
}

#[test]
fn modal_gains_serve_every_plant() {
    holds("use control
        target = {1, [5, 7], [8, 12]}
        design = modal_gains({{0, 1}, {-[1, 2]/m, -1/m}}, {0, 1/m}, target, params = {m in [0.95, 1.05]})
        assert(design.achieved)
        for m in {0.95, 1, 1.05}
          for stiffness in {1, 2}
            assert({1, (1 + design.gains[2])/m, (stiffness + design.gains[1])/m} in design.closed_loop)
          end
        end
        assert(design.closed_loop in target)");
    eval("use control
        chain = {{0, 1, 0}, {0, 0, 1}, {0, 0, 0}}
        {modal_gains(chain, {0, 0, 3}, {1, 6, 11, 6}).gains, modal_gains({{[0, 9]}}, {1}, {1, [1, 2]}).achieved,
         modal_gains({{1, 0}, {0, 1}}, {1, 0}, {1, 2, 1}).achieved, characteristic({{1, 2}, {3, 4}})}")
        .is("{{2, 11/3, 2}, false, false, {1, -5, -2}}");
}

#[test]
fn a_step_response_holds_that_of_every_member() {
    holds(
        "use control
        lag = step_response({[1.9, 2.1]}, {[0.9, 1.1], 1}, 2).final[1]
        known = [1.9*(1 - exp(-2/1.1)), 2.1*(1 - exp(-2/0.9))]
        assert(known in lag and lag in known ± 0.01)
        assert(1 - exp(-1) in step_response({1, 2}, {1, 3, 2}, 1).final[1])
        shared = state_response({{-k}}, {k}, 5, params = {k in [1, 2]}).final[1]
        assert([1 - exp(-5), 1 - exp(-10)] in shared and wid(shared) < 0.02)",
    );
}

#[test]
fn a_realisation_holds_any_response() {
    holds(&format!(
        "r = {}\n{}",
        random_numbers(3, 42),
        "use realization
        for k in 0..5
          response = {r[7k + i] ± i/50 for i in 1..7}
          assert(realize(response).exact and realize(response, split = true).exact)
          for order in {1, 3, 9}
            model = realize(response, order = order)
            assert(len(model.F) == order and response in impulse_response(model, 7))
          end
        end"
    ));
}

#[test]
fn a_realisation_finds_the_order_of_its_source() {
    eval(
        "use realization
        fibonacci = realize({1, 1, 2, 3, 5, 8, 13})
        decay = realize({-[1, 2]*[0.5, 0.6]^k for k in 0..5})
        channels = realize({{{2^k, [0, 1]}, {0, (-1)^k}, {k, 1}} for k in 0..5})
        {mid(impulse_response(fibonacci, 9)[9]), decay.F, len(channels.F), channels.exact}",
    )
    .is("{34, {{[1/2, 3/5]}}, 7, true}");
}

#[test]
fn a_sample_is_estimated_from_its_largest_agreeing_groups() {
    eval(
        "use measurement
        show(r) = {r.consistent, r.agreeing, r.value, r.outliers}
        map(show, map(estimate, {{[0, 1], [1, 2]}, {[0, 2], [1, 3], [5, 7], [6, 8], 20}, {3}}))",
    )
    .is("{{true, 2, [1, 1], {}}, {false, 2, [1, 7], {5}}, {true, 1, [3, 3], {}}}");
}

#[test]
fn calibration_agrees_with_linear_programming() {
    holds(&format!("r = {}\n{}", random_numbers(4, 48), "use measurement
        same(a, b) = a in b ± 1e-9 and b in a ± 1e-9
        for k in 0..5
          y = {(k - 2)*i + r[8k + i]/2 ± 0.6 for i in 1..8}
          {sensor, line} = {calibrate(1..8, y), fit({{1, i} for i in 1..8}, y)}
          assert(same({sensor.intercept, sensor.slope}, line.parameters) and same(sensor.predict(11), line.predict({1, 11})))
          inputs = sensor.invert(1)
          if k == 2
            assert(wid(inputs) == inf)
          else
            assert(1 in sensor.predict(lo(inputs)) and 1 in sensor.predict(hi(inputs)))
            assert(not 1 in sensor.predict(lo(inputs) - 1e-9) and not 1 in sensor.predict(hi(inputs) + 1e-9))
          end
        end"));
    eval(
        "use measurement
        bent = calibrate(1..3, {0, 5, 0} ± 1)
        {calibrate({[0, 1], [3, 4]}, {0, -4}).slope, bent.consistent, is_empty(bent.invert(1))}",
    )
    .is("{[-2, -1], false, true}");
}

#[test]
fn the_present_value_may_be_greatest_inside_the_range_of_rates() {
    // With v = 1/(1 + rate) it is -100 + 230v - 132v^2, which peaks at 25/132.
    let project = eval("use measurement
        flows = {-100, 230, -132}
        {net_present_value(flows, [0.1, 0.2]), internal_rates(flows), net_present_value(flows, 0), risk([1, 2]), risk(-1), risk([-1, 3])}");
    project
        .at("1")
        .contains("0")
        .contains("25/132")
        .within("-1e-6", "0.189395");
    project.at("2").is("{[1/10, 1/10], [1/5, 1/5]}");
    for (index, expected) in [("3", "-2"), ("4", "0"), ("5", "1"), ("6", "1/4")] {
        project.at(index).is(expected);
    }
}

#[test]
fn the_risk_index_holds_that_of_every_member() {
    holds(
        "use measurement
        data = {{3.4, 3.7}, {2.6, 4.3}, {6, 8}, {9, 12}}
        assert(all(norm(data[i]) in risk_index(data, rank = 2).index[i] for i in 1..4))
        wide = risk_index(data ± 0.01, uncertain_axes = true).index
        for change in {{{1, -1}, {1, -1}, {1, -1}, {1, -1}}, {{1, 1}, {-1, 1}, {-1, 1}, {-1, 1}}}
          assert(risk_index(data + change/100).index in wide)
        end
        assert(max(wid(wide)) < 0.5)",
    );
}

#[test]
fn a_doubtful_object_is_undecided() {
    eval(r#"use classify
        rules = learn_rules({{0, 0}, {[1, 2], 2}, {4, 0}, {6, 2}}, {"a", "a", "b", "b"})
        objects = {{1, 1}, {[4, 5], 2}, {[1, 3], 1}, {[2, 4], 1}, {3, 1}}
        answers = {classify(rules, object) for object in objects}
        {answers.class, answers.possible, separation(rules), separation(learn_rules({{[0, 3]}, {1}}, {1, 2}))}"#)
        .is("{{a, b, undecided, undecided, undecided}, {{a}, {b}, {a}, {a, b}, {}}, strong, none}");
}

#[test]
fn a_recurrence_of_second_order_is_tamed() {
    // The Bessel functions J_n(1), with values from mpmath.
    let terms = eval(
        "use recurrences
        step(n, j) = 2(n - 1)*j[2] - j[1]
        start = {0.76519768655796655, 0.44005058574493352} ± 1e-16
        bound(n) = [1 - 1/(4n + 4), 1]/(2^n*factorial(n))
        {recur(step, start, 20)[21], tame(step, start, 20, bound)[21]}",
    );
    terms.at("1").contains("-1").contains("1");
    terms
        .at("2")
        .contains("3.8735030085246577189e-25")
        .narrower_than("1e-26");
}

#[test]
fn the_modules_refuse_what_they_cannot_prove() {
    assert_errors(&[
        (
            "use control\nis_stable({[-1, 1], 2, 3})",
            "leading coefficient",
        ),
        ("use control\nis_stable(s^2 + 1)", "list of two or more"),
        ("use control\nroot_region({1, [0, inf]})", "bounded"),
        ("use control\ncharacteristic({{1, 2}})", "square"),
        ("use control\ncharacteristic({{k}})", "params"),
        (
            "use control\nmodal_gains({{1}}, {1}, {2, 1})",
            "begin with 1",
        ),
        (
            "use control\nstep_response({1, 1}, {1, 1}, 1)",
            "fewer coefficients",
        ),
        (
            "use realization\nrealize({0, 0, 1}, order = 1)",
            "higher order",
        ),
        ("use realization\nrealize({{{1}}, {{1, 2}}})", "one size"),
        ("use measurement\nestimate({})", "some entries"),
        ("use measurement\ncalibrate({1, 1}, {2, 3})", "two inputs"),
        (
            "use measurement\nnet_present_value({1, 2}, [-2, 0])",
            "above -1",
        ),
        (
            "use measurement\nrisk_index(identity(2))",
            "do not fix the axes",
        ),
        (
            "use classify\nclassify(learn_rules({{1, 2}}, {1}), {1})",
            "2 features",
        ),
        (
            "use recurrences\nrecur((n, a) -> 2a, 1, 9, n -> [0, 5])",
            "term 3",
        ),
    ]);
}
