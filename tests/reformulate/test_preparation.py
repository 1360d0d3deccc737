"""Presolve, scaling and lifting: how small they make a problem, and that they keep it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_python import row_values

from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.algebra.rows import canonical
from admm4pop_cli.reformulate.flatten import flatten
from admm4pop_cli.reformulate.lifting.lift import lift
from admm4pop_cli.reformulate.prepare import prepare


def read(variables, objective, *constraints, **keys):
    document = {"variables": variables, "minimize": objective, "constraints": constraints, **keys}
    return problem_from_text(json.dumps(document))


XYZ = ["x", "y", "z"]


@pytest.mark.parametrize(
    ("constraints", "variables", "rows"),
    [
        (["x == 2", "x*y == 6"], 1, 0),
        (["x^2 + y^2 == 0"], 1, 0),
        (["x <= 0.5y", "y <= 0.5x", "0 <= x <= 1", "y >= 0"], 1, 0),
        (["x >= 1", "2y <= 7"], 3, 0),
        (["x*y + z <= 1", "2z + 2x*y >= 2"], 3, 1),
        (["x*y + z == 1", "z - x == 2", "x*y + x == -1"], 3, 2),
    ],
)
def test_what_presolve_leaves(constraints, variables, rows):
    flat = prepare(read(XYZ, "x^4 + y^4 + z^4", *constraints)).flat
    assert (flat.size, len(flat.rows) - 1) == (variables, rows)


def test_an_objective_variable_goes_with_its_row():
    prepared = prepare(read(["t", "x"], "2t + 1", "t - x^4 >= 3"))
    assert (prepared.flat.size, len(prepared.flat.rows)) == (1, 1)
    np.testing.assert_allclose(prepared.restore_point(prepared.reduce_point(np.array([0.0, 2.0]))), [19, 2])


def test_many_squares_are_not_mistaken_for_one_another():
    rows = Polynomials.from_rows([[(1.0, ((j, power),)) for j in range(5000) for power in (1, 2, 4)]])
    assert len(canonical(rows).coefficient) == 15000


def test_idle_implied_bounds_do_not_set_the_scale():
    growth = "x[k+1] == x[k] + 0.1*(1 - x[k]^2)*x[k] + 0.3u[k]*x[k]^2 for k in 1..29"
    variables = {"x": {"size": 30}, "u": {"size": 29, "lower": -1, "upper": 1}}
    prepared = prepare(read(variables, "sum(x[k]^2 for k in 1..30)", "x[1] == 1", growth))
    assert prepared.variable_scale.max() < 100


def test_a_squared_sum_stays_factored():
    lifted = lift(flatten(read({"x": {"size": 3000}}, "sum(x[i] for i in 1..3000)^2")))
    assert len(lifted.rows.coefficient) == 3002
    assert len(lifted.left) == 0


def test_a_dense_form_takes_one_product_for_each_variable():
    objective = "sum(-(i + j)*x[i]*x[j] for i in 1..40, j in 1..40)"
    assert len(lift(flatten(read({"x": {"size": 40}}, objective))).left) == 40


expressions = st.recursive(
    st.sampled_from([*XYZ, "2", "0.5"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*"), inner).map(lambda p: f"({p[0]} {p[1]} {p[2]})")
        | st.tuples(inner, st.integers(2, 3)).map(lambda p: f"({p[0]})^{p[1]}")
    ),
    max_leaves=6,
)


@given(
    st.lists(expressions, min_size=2, max_size=5), st.lists(st.sampled_from(["==", "<=", ">="]), min_size=4)
)
def test_a_feasible_point_survives_with_its_objective_or_a_better_one(texts, relations):
    point = np.array([0.5, -1.0, 1.25])
    values = read(XYZ, "0", *(f"{text} == 0" for text in texts[1:])).evaluate(point)[1]
    rows = [
        f"{t} {relation} {v!r}" for t, relation, v in zip(texts[1:], relations, values.tolist(), strict=False)
    ]
    problem = read(XYZ, texts[0], *rows)
    prepared = prepare(problem)
    reduced = prepared.reduce_point(point)
    inside = row_values(prepared.flat.rows, reduced)
    np.testing.assert_allclose(inside, np.clip(inside, *prepared.flat.row_limits), atol=1e-7, rtol=1e-7)
    objective, restored = problem.evaluate(prepared.restore_point(reduced))
    assert objective == pytest.approx(inside[0] * prepared.objective_scale, rel=1e-7, abs=1e-7)
    assert objective <= problem.evaluate(point)[0] + 1e-7 * (1 + abs(objective))
    limits = problem.constraint_lower, problem.constraint_upper
    np.testing.assert_allclose(restored, np.clip(restored, *limits), atol=1e-7, rtol=1e-7)
