"""Times Arb on one integral, for benches/quadrature.rs.

Arguments: the integrand in x, the two limits, the precision in bits and the tolerance.
Prints the least time of several runs in seconds, and the width.
"""
import sys
import time
from collections.abc import Callable

from flint import acb, arb, ctx


def least_time(work: Callable[[], object], seconds: float) -> float:
    least, start = float("inf"), time.perf_counter()
    while time.perf_counter() - start < seconds:
        before = time.perf_counter()
        work()
        least = min(least, time.perf_counter() - before)
    return least


def main() -> None:
    formula, lo, hi, bits, tolerance = sys.argv[1:]
    ctx.prec = int(bits)
    integrand = eval(f"lambda x, analytic: {formula}", {"root": (2 * arb.pi()).sqrt()})
    tol = arb(tolerance) / 2

    def integrate(f: Callable[[acb, bool], acb]) -> acb:
        return acb.integral(f, int(lo), int(hi), rel_tol=tol, abs_tol=tol)

    seconds = least_time(lambda: integrate(integrand), 0.5)
    print(seconds, float(2 * integrate(integrand).real.rad()), end="")


main()
