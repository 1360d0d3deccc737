"""Functions and real powers in problem files, against Python's own."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import InputError, Settings, Solver, load, solve
from admm4pop_cli.formats.foreign.native_writer import write_json, write_yaml
from admm4pop_cli.formats.load import problem_from_text

PLAIN = [
    "exp",
    "expm1",
    "log",
    "log2",
    "log10",
    "log1p",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
]
T = np.array([0, 0.5, 1, 2, 3.5])
ONE_START = Settings(starts=1)


def huber(r, k):
    return r * r / 2 if abs(r) <= k else k * (abs(r) - k / 2)


def values(text, x, y=1.0, **parameters):
    """The entries of an expression, which must be the same after it is written and read again."""
    problem = load({"parameters": parameters, "variables": ["x", "y"], "constraints": [f"{text} <= 0"]})
    point = np.array([x, y], dtype=float)
    found = problem.evaluate(point)[1]
    for write in (write_yaml, write_json):
        np.testing.assert_allclose(problem_from_text(write(problem)[0]).evaluate(point)[1], found, 1e-14)
    return found.tolist()


@pytest.mark.parametrize("name", PLAIN)
def test_a_function_of_variables_and_of_constants(name):
    function, c = getattr(math, name), [0.25, 0.5]
    expected = [function(0.3 * each + 0.1) ** 2 + function(each) * function(0.7) for each in c]
    text = f"{name}(c*x + y)^2 + {name}(c)*{name}(0.7)"
    assert values(text, 0.3, 0.1, c=c) == pytest.approx(expected, rel=1e-14)


@settings(max_examples=25)
@given(st.lists(st.integers(-400, 400).map(lambda n: n / 100), min_size=1, max_size=5), st.floats(0.1, 5))
def test_exponents_from_data(p, x):
    assert values("(2*x)^p", x, p=p) == pytest.approx([(2 * x) ** each for each in p], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "x", "y", "value"),
    [
        ("x^0.33*(x + y)^-1.27", 2, 3, 2**0.33 * 5**-1.27),
        ("(x^0.33)^2 + x^pi", 2, 3, 2**0.66 + 2**math.pi),
        ("x^y + 2^x + (x + y)^(x - y) + 1^x", 2, 3, 13.2),
        ("x^y + x^0.33 + x*log(x)", 0, 3, 0),
        ("x^3", -2, 0, -8),
        ("x^0.33", -2, 0, math.nan),
        ("x^y", -2, 2, math.nan),
        ("(x^0.33)^0 + y", -2, 0, math.nan),
        ("0*log(x) + y", -2, 0, math.nan),
        ("0^x", 2, 0, 0),
        ("0^x", 0, 0, math.nan),
        ("0^x", -1, 0, math.nan),
        ("huber(x, y)", 1, 0, math.nan),
        ("huber(x, y)", 1, -1, math.nan),
        ("atan2(y, x)", 0, 0, math.nan),
        ("atan2(y, 0)", 0, 0, math.nan),
    ],
)
def test_values_and_domains(text, x, y, value):
    assert values(text, x, y) == pytest.approx([value], nan_ok=True)


@pytest.mark.parametrize("y", [-3, -1e-9, 0, 1e-9, 2])
@pytest.mark.parametrize("x", [-2, -1e-9, 0, 1e-9, 3])
def test_atan2_in_every_quadrant_and_on_the_axes(x, y):
    forms = ["atan2(b, a) + x - a"] + ["atan2(y, x)", "atan2(y, a)", "atan2(b, x)"] * bool(x or y)
    for text in forms:
        assert values(text, x, y, a=x, b=y) == pytest.approx([math.atan2(y, x)], rel=1e-14, abs=1e-15)


@pytest.mark.parametrize("x", [-2, 0.5])
def test_atan2_with_data_of_every_sign(x):
    c = [-1.5, 0, 2]
    assert values("atan2(c, x)", x, c=c) == pytest.approx([math.atan2(each, x) for each in c])
    assert values("atan2(x, c)", x, c=c) == pytest.approx([math.atan2(x, each) for each in c])


@pytest.mark.parametrize("text", ["huber(x - t, 1.25)", "huber(x - t, y)", "huber(0.75 - t, 1.25) + 0*x"])
def test_huber(text):
    assert values(text, 0.75, 1.25, t=T) == pytest.approx([huber(0.75 - t, 1.25) for t in T])


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x*t^y", lambda t: 2 * t**3),
        ("(t/x)^y", lambda t: (t / 2) ** 3),
        ("(t/x)^0.33 + sqrt(t*y)", lambda t: (t / 2) ** 0.33 + (3 * t) ** 0.5),
        ("x + t*log(t)", lambda t: 2 + math.log(t**t)),
        ("-2*log2(t/x)*t", lambda t: -2 * math.log2((t / 2) ** t)),
        ("t*y*log(t*y)", lambda t: math.log((3 * t) ** (3 * t))),
    ],
)
def test_data_with_zeros(text, function):
    assert values(text, 2, 3, t=T) == pytest.approx([function(t) for t in T])


@pytest.mark.parametrize(
    ("loss", "y"),
    [
        ("sum((y - a*t^b)^2)", 2 * T**1.5),
        ("sum((y - exp(-(t/a)^b))^2)", np.exp(-((T / 2) ** 1.5))),
        ("sum((y - t^b/(a^b + t^b))^2)", T**1.5 / (2**1.5 + T**1.5)),
        ("sum((y - b - (t/a)^0.33)^2)", 1.5 + (T / 2) ** 0.33),
        ("sum(y*log(y/(a*t + b)) - y + a*t + b) + (b - 1.5)^2", 2 * T + 1.5),
    ],
)
def test_a_fit_to_data_with_zeros(loss, y):
    variables = {name: {"start": 1} for name in "ab"}
    result = solve({"parameters": {"t": T, "y": y}, "variables": variables, "minimize": loss}, ONE_START)
    assert result.status == "solved"
    assert [result.solution["a"], result.solution["b"]] == pytest.approx([2, 1.5], rel=1e-5)


def test_a_deviance_with_counts_of_zero():
    document = {"parameters": {"y": [0, 1, 5]}, "variables": {"m": {"start": 1}}}
    result = solve(document | {"minimize": "sum(y*log(y/m) - y + m)"}, ONE_START)
    assert (result.status, result.solution["m"]) == ("solved", pytest.approx(2, rel=1e-5))
    assert result.objective == pytest.approx(math.log(1 / 2) + 5 * math.log(5 / 2))


def test_a_solver_follows_an_exponent_a_base_and_a_threshold():
    document = {
        "parameters": {"p": 0.33, "c": 2, "k": 2},
        "variables": {"x": {"lower": 0.01}, "y": None, "z": None},
        "minimize": "x - x^p + c^y - y + huber(z, k) + (z - 9)^2/2",
    }
    solver = Solver(document, ONE_START)
    for p, c, k in [(0.33, 2, 2), (0.41, 2, 2), (0.41, 3, 1), (0.5, 4, 3)]:
        found = solver.solve(parameters={"p": p, "c": c, "k": k}).solution
        expected = [p ** (1 / (1 - p)), -math.log(math.log(c), c), 9 - k]
        assert [found[name] for name in "xyz"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["tanh", "huber", "atan2", "log10"])
def test_a_declared_name_wins_over_a_new_function(name):
    assert values(f"{name}(x + 1)", 2, **{name: 5}) == [15]
    assert values(f"sum({name}(x + 1) for {name} in 1..2)", 2) == [9]


def test_a_written_file_renames_the_variables_that_would_hide_its_functions(write):
    text = "Variables pi, atan2, objvar; Equation e; e.. objvar =e= arctan2(pi, atan2);"
    again = problem_from_text(write_yaml(load(write("model.gms", text)))[0])
    assert again.evaluate(np.array([1.0, -2, 0]))[1] == pytest.approx([-math.atan2(1, -2)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ln(x)", "Write log(...)"),
        ("ln(2*x)", "Write log(...)"),
        ("arctan(x + 1)", "Write atan(...)"),
        ("arctan2(y, x)", "Write atan2(...)"),
        ("pow(x, 2)", "x^y"),
        ("e^x", "exp(x)"),
        ("log(x, 2)", "log(x)/log(b)"),
        ("huber(x)", "huber(r, k)"),
        ("huber(x, t)", "positive threshold, in entry 1"),
        ("(1 - t)^x", "negative number has a variable in its exponent, in entry 4"),
        ("(t*x)^-0.33 + (0*x)^-0.33", "division by zero"),
        ("x*log(t)", "logarithm of zero has no finite value, in entry 1"),
        ("x*log(t*y)", "logarithm of zero has no finite value, in entry 1"),
        ("t*log(t*(1 - t)^2*x)", "logarithm of zero has no finite value, in entry 3"),
        ("log(t*x)", "log() has no finite value here, in entry 1"),
        ("t*log(t - 0.7) + x", "log() has no finite value here, in entry 1"),
        ("x*log1p(-1)", "log1p() has no finite value"),
        ("x*asin(t)", "asin() has no finite value here, in entry 4"),
        ("floor(x)", "integer"),
    ],
)
def test_what_is_refused(text, words):
    with pytest.raises(InputError) as caught:
        values(text, 1, t=T)
    assert words in str(caught.value)
