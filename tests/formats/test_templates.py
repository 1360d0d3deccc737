"""New values of parameters give the problem that reading it again gives, without reading it again."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import InputError, load
from admm4pop_cli.formats.native import source
from admm4pop_cli.formats.native.template import ParametricProblem

OWN = {"a": 1.5, "b": 0.5, "v": [1.0, 0.0, 2.0], "M": [[1, 2, 0], [0, 1, 3]], "price": {"p": 1, "q": 2}}

# What a replay has to cover, and what shapes the problem.
ARITHMETIC = [
    "a*x[1] + b <= v[2]",
    "a - 9 <= x[1]*x[2] <= b^2 + 9",
    "(a + b)*(x[1] - a)^2 == twice",
    "M @ x <= M @ v",
    "x @ transpose(M) @ M @ x >= sum(v) - prod(v)",
    "sum(c*x[1] for c in v) <= max(a, b, 0) + min(v)",
    "x*v >= -abs(v)",
    "sin(a)*x[1] + cos(v[1])*x[2] + exp(b)*x[3] <= sqrt(1 + a^2) + log(2 + b^2)",
    "tanh(a)*x[1] + atan2(a, b)*x[2] + 2^b*x[3] <= sum(log1p(v^2)) + huber(a, 1 + b^2)",
    "x[i]/(1 + a^2) <= v[i] for i in 1..3",
    "x <= [a, b, 3]",
    "sum(price[k]*y[k] for k in kinds) <= norm(v)",
    "prod(x[k] - v[k] for k in 1..3) >= (a if i > 1 else b) for i in 1..2",
]
STRUCTURE = [
    "x[1 + floor(abs(a)) % 3] <= 1",
    "x[i] >= 0 for i in 1..3 if v[i] > b",
    "x[1]^ceil(abs(a) + 1) <= (a if a != b else 7)",
    "abs(x[1] - a) + b*sqrt(x[2]) <= max(a*x[3], b)",
    "x[1] <= c for c in [a, 2] if c in [1, 2]",
    "a/(x[1] + 9) >= b",
    "x^v + abs(v)^x + (a^2*x)^x[1] <= exp(b*x)",
    "abs(v)*log(abs(v)/x) <= huber(x - a, 1 + b^2)",
    "atan2(v, x) <= atan2(x, v) + atan2(a*x[1], x[2] - b)",
]


def model(constraints):
    return {
        "sets": {"kinds": ["p", "q"]},
        "parameters": OWN | {"twice": "2*a"},
        "variables": {
            "x": {"size": 3, "lower": "min(a, -4)", "upper": "v + 5", "start": "b"},
            "y": {"over": "kinds", "upper": "price"},
        },
        "minimize": "a*x[1]^2 + v @ x",
        "constraints": constraints,
    }


numbers = st.sampled_from([0.0, 1.0, -1.0, 2.0]) | st.floats(-3, 3).map(lambda value: round(value, 3))
# Not `fixed_dictionaries`, which shuffles the keys. Their order can matter, so each has its own recording.
values = st.lists(numbers, min_size=8, max_size=8).map(
    lambda n: {"a": n[0], "b": n[1], "v": np.array(n[2:5]), "M[2,1]": n[5], "price": {"q": n[6], "p": n[7]}}
)


def assert_same(replayed, read):
    point = np.random.default_rng(0).uniform(0.1, 1, read.size)
    np.testing.assert_allclose(np.r_[replayed.evaluate(point)], np.r_[read.evaluate(point)], 1e-12, 1e-12)
    for name in ("lower", "upper", "start", "constraint_lower", "constraint_upper"):
        np.testing.assert_allclose(getattr(replayed, name), getattr(read, name), 1e-12, 1e-12)
    assert (list(replayed.constraint_names), replayed.overrides) == (
        list(read.constraint_names),
        read.overrides,
    )


@pytest.fixture(scope="module")
def readings():
    with pytest.MonkeyPatch.context() as patch:
        calls, build = [], source.build_problem
        patch.setattr(source, "build_problem", lambda *arguments: calls.append(1) or build(*arguments))
        yield calls


@settings(max_examples=12)
@given(st.lists(values, min_size=2, max_size=3))
def test_arithmetic_is_replayed_without_reading(readings, steps):
    parametric = ParametricProblem(load(model(ARITHMETIC)))
    parametric.with_parameters(steps[0])
    for step in steps:
        readings.clear()
        replayed = parametric.with_parameters(step)
        assert not readings
        assert_same(replayed, load(model(ARITHMETIC), step))


@pytest.mark.parametrize("constraint", STRUCTURE)
@settings(max_examples=8)
@given(st.lists(values, min_size=3, max_size=3))
def test_a_change_of_shape_is_noticed(constraint, steps):
    parametric = ParametricProblem(load(model([constraint])))
    for step in steps:
        assert_same(parametric.with_parameters(step), load(model([constraint]), step))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (0.0, "division by zero"),
        (np.nan, "NaN"),
        (-1e308, "infinite"),
        (3.0, "crossed"),
        (np.ones(2), "a list of 2"),
    ],
)
def test_a_bad_value_has_the_error_that_reading_gives(value, cause):
    document = {
        "parameters": {"a": 1},
        "variables": {"x": {"lower": "a", "upper": 2}},
        "minimize": "x/a + 4*a*x^2",
    }
    parametric = ParametricProblem(load(document))
    parametric.with_parameters({"a": 0.5})
    with pytest.raises(InputError, match=cause):
        parametric.with_parameters({"a": value})
    assert parametric.with_parameters({"a": 0.25}).lower.tolist() == [0.25]


def test_the_logarithm_of_a_parameter_that_becomes_zero_is_refused():
    parametric = ParametricProblem(load({"parameters": {"a": 1}, "variables": {"x": {"lower": "log(a)"}}}))
    assert parametric.with_parameters({"a": 2.0}).lower[0] == pytest.approx(np.log(2))
    with pytest.raises(InputError, match="no finite value"):
        parametric.with_parameters({"a": 0.0})


def test_a_bound_may_be_infinite_now_and_then():
    parametric = ParametricProblem(load({"parameters": {"a": 1}, "variables": {"x": {"upper": "a"}}}))
    steps = [parametric.with_parameters({"a": value}) for value in (2, np.inf, 3, np.inf)]
    assert [(step.upper[0], step.overrides["a"]) for step in steps[1:]] == [
        (np.inf, "inf"),
        (3, 3),
        (np.inf, "inf"),
    ]


def test_data_files_are_read_once_unless_they_are_named_anew(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data, other = write("data.csv", "w\n1\n2\n3\n"), {"csv": "data.csv", "column": "w"}
    document = {"parameters": {"n": 1, "w": other}, "variables": {"x": {"upper": "sum(w[1..n])"}}}
    parametric = ParametricProblem(load(document, {"w": other}))
    data.write_text("w\n10\n20\n30\n")
    assert parametric.with_parameters({"n": 2, "w": other}).upper[0] == 30
    monkeypatch.chdir(tmp_path.parent)
    data.unlink()
    assert parametric.with_parameters({"n": 3}).upper[0] == 6


def test_cells_of_tables_and_members_of_sets_can_be_set():
    table = {"key": "name", "rows": [{"name": "north", "most": 4}]}
    document = {
        "sets": {"S": [1]},
        "tables": {"t": table},
        "variables": {"x": {"over": ["t", "S"], "upper": 't.most["north"]'}},
    }
    parametric = ParametricProblem(load(document))
    for most, members in ((5, [2, 3]), (6, [2, 3]), (6, [2, 4])):
        problem = parametric.with_parameters({"t.most[north]": most, "S": members})
        assert (problem.upper[0], problem.entry_names()[-1]) == (most, f"x[north,{members[1]}]")


def plants(constraint):
    rows = [
        {"name": "north", "cost": 2, "most": 4, "line": 1},
        {"name": "south", "cost": 3, "most": 5, "line": 2},
    ]
    return {
        "tables": {"t": {"key": "name", "rows": rows}},
        "variables": {"x": {"over": "t", "upper": "t.most"}, "y": {"size": 2}, "z": {"over": "lines"}},
        "sets": {"lines": [1, 2]},
        "minimize": "sum(r.cost*x[r]^2 for r in t)",
        "constraints": [constraint],
    }


@pytest.mark.parametrize(
    "constraint",
    [
        "t.cost @ x >= sum(t.most)",
        "x[r] <= max([r.cost, r.most]) for r in t if r.most > -9",
        "x[r] >= sum(t[r, :]) for r in t",
    ],
)
@settings(max_examples=6)
@given(st.lists(st.tuples(numbers, numbers), min_size=2, max_size=3))
def test_cells_are_replayed_without_reading(readings, constraint, steps):
    parametric = ParametricProblem(load(plants(constraint)))
    parametric.with_parameters({"t.cost[south]": 7, "t[north].most": 8})
    for cost, most in steps:
        step = {"t.cost[south]": cost, "t[north].most": most}
        readings.clear()
        replayed = parametric.with_parameters(step)
        assert not readings
        assert_same(replayed, load(plants(constraint), step))


@pytest.mark.parametrize(
    "constraint",
    [
        "y[r.line] >= r.cost for r in t",
        "z[r.line] >= r.cost for r in t",
        "x[r]^r.line <= 1 for r in t",
        "x[r] <= y[k] for r in t, k in lines if r.line == k",
        "x[r] <= x[s] + 1 for r in t, s in t if r.line == s.line",
    ],
)
def test_a_cell_that_shapes_the_problem_is_noticed(constraint):
    parametric = ParametricProblem(load(plants(constraint)))
    for line in (1, 2, 1):
        step = {"t.line[north]": line}
        assert_same(parametric.with_parameters(step), load(plants(constraint), step))
