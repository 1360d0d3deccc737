"""What an optimum is called."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving import problem, solved

from admm4pop_cli import Settings, solve
from admm4pop_cli.solver.verdict import curvature
from admm4pop_cli.solver.verdict.curvature import is_convex_in_form

BOX = {"x": (0.5, 3), "y": (-2, 2)}


@pytest.mark.parametrize(
    ("words", "parts"),
    [
        ("this linear problem", ("max x + 2(y - x)", "x + y <= 1")),
        ("this linear problem", ("min x + y", "x == 1", "y == 2x")),
        ("this convex problem", ("min x^2 - x*y + y^2",)),
        ("this convex problem", ("min norm(x - 4, y) + 1/x", "abs(y - 1) <= x")),
        ("this convex problem", ("max sqrt(x) + (4 - x)^0.6 - x^1.5 + min(y, 1)",)),
        ("this convex problem", ("min exp(x - y) - log(x) + huber(y, 1) - x^0.33",)),
        ("this convex problem", ("min max(x^2, 2x^2 - 1, norm(x, y - 1, 1))",)),
        ("a local optimum", ("min x*y",)),
        ("a local optimum", ("min x + y", "norm(x, y, 1) >= 2")),
        ("a local optimum", ("min x + max(-y^2, -2*y^2, 3*x*y)",)),
        ("a local optimum", ("min y^3",)),
        ("a local optimum", ("min x^0.6",)),
        ("a local optimum", ("min x", "norm(x, y) >= 1")),
        ("a local optimum", ("min y", "x^2 + y^2 == 1")),
        ("a local optimum", ("max abs(y)",)),
    ],
)
def test_the_message(words, parts):
    result = solved(BOX, *parts)
    warm = solve(result.problem, Settings(starts=1, warm_start=result))
    assert words in result.message and words in warm.message and not result.certified


def test_integers_in_a_linear_problem():
    variables = {"n": {"type": "integer", "lower": 0, "upper": 5}, "x": (0, 9)}
    message = solved(variables, "max n + x", "2n + 3x <= 7.5").message
    assert "local" not in message and "global" not in message


@pytest.mark.parametrize(("model", "convex"), [("a*t + b", True), ("exp(a*t) + b", False)])
def test_a_fit_is_convex_if_it_is_linear_under_hubers_loss(model, convex, monkeypatch):
    monkeypatch.setattr(curvature, "BLOCK_TERMS", 16)
    losses = (f"huber({model.replace('*t', f'*{t / 50}')} - {t % 7}, 1)" for t in range(1, 50))
    assert solved("a b", f"min {' + '.join(losses)}").is_convex == convex


FORMS = [
    "({})^2",
    "({})^3",
    "abs({})",
    "sqrt({})",
    "1/({})",
    "({})^1.5",
    "-({})",
    "({}) - 1",
    "({})^-0.5",
    "({})^-2",
    "({})^0.6",
    *(f"({{}})^{power}" for power in (0.33, 1.37, -0.33)),
    *(f"{name}({{}})" for name in ("exp", "log", "log1p", "cosh", "sin")),
    "huber({}, 0.5)",
    "({})^-1.5",
]
PAIRS = ["{} + {}", "{} - ({})", "max({}, {})", "min({}, {})", "norm({}, {})", "({})*({})"]
EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "(x - y)", "(2 - x)"]),
    lambda inner: (
        st.builds(str.format, st.sampled_from(FORMS), inner)
        | st.builds(str.format, st.sampled_from(PAIRS), inner, inner)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(EXPRESSIONS, st.sampled_from(["min", "max"]))
def test_what_is_called_convex_lies_below_its_chords(text, sense):
    model = problem(BOX, f"{sense} {text}")
    if not is_convex_in_form(model):
        return
    for ends in np.random.default_rng(0).uniform(model.lower, model.upper, (60, 2, 2)):
        first, last, middle = (model.sign * model.evaluate(x)[0] for x in (*ends, ends.mean(axis=0)))
        if np.isfinite(first + last):
            assert middle <= (first + last) / 2 + 1e-9 * (1 + abs(first) + abs(last))
