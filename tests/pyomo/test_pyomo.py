"""Real Pyomo drives the binary. `make test` runs this, with `surebox` on the PATH."""

import logging
import math
import re
import subprocess
import sys
import tempfile
import unittest
from fractions import Fraction
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.mpec import Complementarity, complements

Ending = pyo.TerminationCondition


def solve(model, load=True, **options):
    solver = pyo.SolverFactory("asl:surebox")
    return solver.solve(model, options=options, load_solutions=load).solver


def bounds(result):
    ends = re.search(r"lies in \[(\S+), (\S+)\]", result.message).groups()
    return [float(end) if "inf" in end else Fraction(end) for end in ends]


def on_a_line(lo, hi):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(lo, hi))
    return model


class Protocol(unittest.TestCase):
    def test_the_solver_is_found(self):
        self.assertTrue(pyo.SolverFactory("asl:surebox").available())

    def test_the_global_minimum_is_not_the_one_near_the_start(self):
        model = on_a_line(-3, 3)
        model.x.value = 2
        model.cost = pyo.Objective(expr=3 * model.x**4 + 4 * model.x**3 - 12 * model.x**2)
        result = solve(model, tol=1e-9, threads=1)
        self.assertEqual(result.termination_condition, Ending.optimal)
        self.assertAlmostEqual(model.x.value, -2, places=3)
        lo, hi = bounds(result)
        self.assertTrue(lo <= -32 <= hi and hi - lo < 1e-7)

    def test_each_value_reaches_its_own_variable(self):
        model = pyo.ConcreteModel()
        model.linear = pyo.Var(bounds=(0, 1.5))
        model.switch = pyo.Var(domain=pyo.Binary)
        model.lots = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
        model.in_goal = pyo.Var(["whole", "real"], bounds=(0, 9))
        model.in_rows = pyo.Var(["whole", "real"], bounds=(0, 9))
        model.in_both = pyo.Var(["whole", "real"], bounds=(0, 9))
        for family in (model.in_goal, model.in_rows, model.in_both):
            family["whole"].domain = pyo.Integers
        model.rows = pyo.ConstraintList()
        model.rows.add(2 * model.lots + model.switch <= 7.5)
        for kind in ("whole", "real"):
            model.rows.add(model.in_rows[kind] ** 2 <= 6.25)
            model.rows.add(pyo.inequality(1, model.in_both[kind] ** 2, 20.25))
        gain = model.linear + model.switch + model.lots + sum(model.in_rows.values())
        loss = sum((x - 7.25) ** 2 for x in [*model.in_goal.values(), *model.in_both.values()])
        model.goal = pyo.Objective(expr=gain - loss, sense=pyo.maximize)
        solve(model, tol=1e-9)
        found = [x.value for x in model.component_data_objects(pyo.Var)]
        for value, wanted in zip(found, [1.5, 1, 3, 7, 7.25, 2, 2.5, 4, 4.5]):
            self.assertAlmostEqual(value, wanted, places=3)

    def test_named_expressions_conditionals_and_functions(self):
        model = on_a_line(0.1, 0.9)
        x = model.x
        names = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp log log10 sqrt floor ceil"
        model.shared = pyo.Expression(expr=sum(k * getattr(pyo, f)(x) for k, f in enumerate(names.split(), 1)))
        branch = pyo.Expr_if(pyo.inequality(0.2, x, 0.6), pyo.acosh(1 + x), abs(x))
        model.pin = pyo.Constraint(expr=x**3 == 0.125)
        model.cap = pyo.Constraint(expr=model.shared**2 <= 1e6)
        model.cost = pyo.Objective(expr=model.shared**2 + branch + 2**x)
        lo, hi = bounds(solve(model))
        self.assertAlmostEqual(x.value, 0.5)
        self.assertTrue(lo - 1e-9 <= pyo.value(model.cost) <= hi + 1e-9)

    def test_a_model_without_an_objective_gets_a_point(self):
        model = on_a_line(0, 2)
        model.root = pyo.Constraint(expr=model.x**2 == 2)
        self.assertEqual(solve(model).termination_condition, Ending.optimal)
        self.assertAlmostEqual(model.x.value, math.sqrt(2), places=12)

    def test_infeasible_unbounded_and_stopped(self):
        model = on_a_line(None, None)
        model.cost = pyo.Objective(expr=model.x**3)
        self.assertEqual(solve(model, load=False).termination_condition, Ending.unbounded)
        model.never = pyo.Constraint(expr=model.x**2 <= -1)
        self.assertEqual(solve(model, load=False).termination_condition, Ending.infeasible)
        model = on_a_line(-100, 100)
        model.cost = pyo.Objective(expr=pyo.sin(model.x) + pyo.sin(model.x**2))
        result = solve(model, load=False, timeout=0)
        self.assertEqual(result.termination_condition, Ending.maxIterations)
        self.assertLessEqual(bounds(result)[0], -1.99999)

    def test_slack_cures_rounded_data(self):
        model = on_a_line(0, 1)
        model.third = pyo.Constraint(expr=model.x == 1 / 3)
        model.whole = pyo.Constraint(expr=3 * model.x == 1)
        model.cost = pyo.Objective(expr=model.x)
        result = solve(model, load=False)
        self.assertEqual(result.termination_condition, Ending.infeasible)
        self.assertIn("slack", result.message)
        result = solve(model, slack=1e-9)
        self.assertEqual(result.termination_condition, Ending.optimal)
        self.assertIn("slack", result.message)

    def assert_refused(self, model, name):
        with LoggingIntercept(level=logging.ERROR) as log, self.assertRaises(ApplicationError):
            solve(model)
        self.assertIn(name, log.getvalue())

    def test_what_is_not_supported_is_refused_by_name(self):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([1, 2], bounds=(0, 1))
        model.cost = pyo.Objective(expr=-model.x[1] - model.x[2])
        model.choice = pyo.SOSConstraint(var=model.x, sos=1)
        self.assert_refused(model, "SOS")
        model.del_component(model.choice)
        model.either = Complementarity(expr=complements(model.x[1] >= 0, model.x[2] >= 0))
        self.assert_refused(model, "complementarity")

    def test_the_example_of_the_manual_runs(self):
        page = (Path(__file__).parents[2] / "docs/ampl.md").read_text(encoding="utf-8")
        script = page.split("```python\n")[1].split("```")[0]
        with tempfile.TemporaryDirectory() as folder:
            printed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)
        self.assertIn("global optimum, proved", printed)


if __name__ == "__main__":
    unittest.main()
