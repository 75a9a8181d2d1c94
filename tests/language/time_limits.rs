//! Each solver that can be slow looks at its budget before the slow part.

use crate::support::run;

#[test]
fn no_slow_work_begins_without_time() {
    let data = "A = {{mod(i*j*(i + j), 101) ± 1e-9 for j in 1..12} for i in 1..12};\nb = {[-1, 1] + i for i in 1..12};\n";
    let system = "{x[i]^2 + x[1] == i for i in 1..3}, x[1..3] in [0, 9]";
    let square = "x in [0, 1], y in [0, 1]";
    for call in [
        "eig(mid(A)",
        "svd(A",
        "formal_solve(A, b",
        "tolerable(A, b",
        "fit(A, b",
        "linsolve(A, b, method = \"householder\"",
        &format!("narrow({system}, method = \"bicentered_krawczyk\""),
        &format!("minimize(sin(9x*y) + cos(7x - y), {square}"),
        &format!("range(sin(9x*y) + cos(7x - y), {square}"),
        "integrate(sin(exp(x)), x in [0, 9]",
        "ode(x' == -x, x(0) == 1, t in [0, 9]",
        "bvp(u'' == u, {u(0) == 1, u(1) == 1}, t in [0, 1]",
        &format!("goursat(u_xy == u, {{u(x, 0) == 1, u(0, y) == 1}}, {square}"),
        &format!("elliptic(-u_xx - u_yy == 1 + 900u, {square}"),
    ] {
        let stderr = run(&format!("{data}{call}, timeout = 0);")).stderr;
        assert!(stderr.contains("time limit"), "{call}: {stderr}");
    }
}
