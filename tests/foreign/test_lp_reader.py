import math

import numpy as np
import pyomo.environ as pyo
import pytest

from admm4pop_cli import load


@pytest.mark.parametrize(
    "objective, value",
    [
        ("2x + 3y", 13),
        ("x y^2 - x * y", 12),
        ("- 2\n x\n ^ 2\n y", -24),
        ("x + [ 4 x * y + 2 y ^2 ]/2", 23),
        ("x - [\n - 2 x^2 + y^2 ] + [ x * y ] / 2", 4),
        ("x + -2.5e-1 y - - 1 \\ + 100\n + .5", 2.75),
        ("x^0 + y y", 10),
    ],
)
def test_terms(read, objective, value):
    problem = read("lp", f"MAXIMIZE\n obj: {objective}\nEND")
    assert problem.evaluate(np.array([2.0, 3.0]))[0] == pytest.approx(value)
    assert problem.sense == "maximize"


@pytest.mark.parametrize(
    "section, lower, upper",
    [
        ("", 0, math.inf),
        ("Bounds\n x <= 4", 0, 4),
        ("Bounds\n x Free", -math.inf, math.inf),
        ("Bounds\n -INF <= x <= +Infinity", -math.inf, math.inf),
        ("Bounds\n -1e30 <= x <= 1e+20", -math.inf, math.inf),
        ("Bounds\n x = -2", -2, -2),
        ("Bounds\n -3 <= x\n x < 5\n x <= 6", -3, 6),
        ("Bounds\n 5 >= x >= 1", 1, 5),
        ("Binaries\n x", 0, 1),
        ("Bounds\n x = 1\nBin\n x", 1, 1),
        ("Generals\n x\nSemi-Continuous\nSOS", 0, math.inf),
    ],
)
def test_bounds(read, section, lower, upper):
    problem = read("pip", f"Minimize\n x\n{section}\nEnd")
    assert (problem.lower[0], problem.upper[0]) == (lower, upper)


def test_rows_and_their_names(read):
    problem = read(
        "lp",
        """
        min
        st
         x#1 + y/h(a,b) => 1
         c1: -2 <= x#1 - z[1,2] <= 3
         max: 2 x#1 - 1 =< -4
         empty: 0 >= -1
         - x#1 > -9
        end
        """,
    )
    assert problem.entry_names() == ["x#1", "y/h(a,b)", "z[1,2]"]
    assert list(problem.constraint_names) == ["c1", "c1_2", "max", "empty", "c5"]
    assert problem.constraint_lower.tolist() == [1, -2, -math.inf, -1, -9]
    assert problem.constraint_upper.tolist() == [math.inf, 3, -4, math.inf, math.inf]
    assert problem.evaluate(np.array([1.0, 2.0, 4.0]))[1].tolist() == [3, -3, 1, 0, -1]


def test_a_file_that_pyomo_wrote(tmp_path):
    model = pyo.ConcreteModel()
    model.v = pyo.Var([1, 2])
    model.goal = pyo.Objective(expr=3 * model.v[1] * model.v[2] - model.v[1] ** 2 + 7)
    model.row = pyo.Constraint(expr=model.v[1] ** 2 + 5 * model.v[2] <= 8)
    model.write(str(tmp_path / "model.lp"), io_options={"symbolic_solver_labels": True})
    problem = load(tmp_path / "model.lp")
    point = {"v(1)": 2.0, "v(2)": 3.0, "ONE_VAR_CONSTANT": 1.0}
    objective, rows = problem.evaluate(np.array([point[name] for name in problem.entry_names()]))
    assert (objective, rows[0]) == (21, 19)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("x^0.5 >= 1", "power 0.5"),
        ("x^-1 >= 1", "power -1"),
        ("x^9999 >= 1", "degree"),
        ("x / y >= 1", "not '/'"),
        ("x/y >= 1", "'x/y'"),
        ("y/2 >= 1", "'y/2'"),
        ("2 (x + y) >= 1", "parentheses"),
        ("exp(x) >= 1", "'exp(x)' is not a polynomial term"),
        ("sin(2) x + sqrt (x) >= 1", "'sqrt'"),
        ("x >= y", "not 'y'"),
        ("x >= 1 + y", "new line"),
        ("x >= 2 y", "new line"),
        ("nan x >= 1", "coefficient is nan"),
        ("1e999 x >= 1", "coefficient is inf"),
        ("b = 1 -> x >= 1", "indicator"),
        ("SOS\n s1: S1:: x:1 y:2", "'SOS'"),
        ("semi-continuous\n x", "'semi-continuous'"),
        ("General Constraints\n g: y = ABS ( x )", "'General Constraints'"),
        ("Maximize\n y", "several objectives"),
    ],
)
def test_what_is_not_supported_is_refused_by_name_and_place(refusal, line, cause):
    error = refusal("lp", f"Minimize\n x\nSubject To\n{line}\nEnd")
    assert cause in error.cause and error.line in (4, 5)


def test_a_negative_upper_bound_crosses_the_default_lower_one(read):
    problem = read("lp", "min\n x\nbounds\n x <= -1\nend")
    assert (problem.lower[0], problem.upper[0]) == (0, -1)


def test_the_format_of_lp_solve_is_told_apart(refusal):
    assert "lp_solve" in refusal("lp", "/* model */\nmax: 3x + 2y;\nc1: x + y <= 4;").remedy
