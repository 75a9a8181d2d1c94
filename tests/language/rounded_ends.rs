//! A claim that some member of an interval exists never rests on ends that were rounded outward.

use crate::support::{assert_values, eval};

/// `[-10^20, pi]`, rounded outward by thousands. The second has too long a history to be found again.
const COARSE: &str =
    "known = [0, pi + 10^20] - 10^20;\nlost = known;\nfor i in 1..5000\n lost = -lost\nend\n";

#[test]
fn inner_bounds_stay_inside() {
    for interval in ["known", "lost"] {
        for system in [
            format!("{{{{1}}}}, {{{interval}}}"),
            format!("{{{{1, 0}}, {{0, 1}}}}, {{{interval}, p}}, params = {{p in [1, 2]}}"),
            format!("{{{{1}}}}, {{p}}, params = {{p in {interval}}}"),
        ] {
            let side = format!("{COARSE}side = linsolve({system}, inner = true).inner[1];\n");
            eval(&format!("{side}is_empty(side) or hi(side) <= pi")).is("true");
            eval(&format!("{side}is_empty(side)")).is(if interval == "lost" {
                "true"
            } else {
                "false"
            });
        }
    }
}

#[test]
fn verdicts_are_about_the_true_ends() {
    for (claim, of_true_ends) in [
        ("fit({{1}, {1}}, {X, [4, 5]}).consistent", "false"),
        ("fit({{1}, {1}}, {X, [3, 5]}).consistent", "true"),
        ("is_regular({{X - 4}})", "true"),
        ("is_m_matrix({{4 - X}})", "true"),
    ] {
        let about = |interval| format!("{COARSE}X = {interval};\nstring({claim})");
        assert_values(&[
            (&about("known"), of_true_ends),
            (&about("lost"), "undecided"),
        ]);
    }
}
