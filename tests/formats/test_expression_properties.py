"""Random expressions against Python's own arithmetic, and random damage against the error contract."""

import contextlib
import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import NAMES, POINT, read

from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.formats.table import table_from_text
from admm4pop_cli.model.errors import InputError

PYTHON_NAMES = {
    "x": 2,
    "z": -3,
    "y": {1: 5, 2: 7, 3: 11},
    "c": {1: 10, 2: 20, 3: 30},
    "M": {(i, j): Fraction(3 * i + j - 3, 2) for i in (1, 2) for j in (1, 2, 3)},
    "prod": math.prod,
    "half": Fraction(1, 2),
}


def expression(random, indices, depth):
    """The same expression in our language and in Python, where it is evaluated exactly."""
    index = random.choice([*indices, *indices, "1", "3"])
    if depth == 0:
        leaf = random.choice(["x", "z", "2", index, f"y[{index}]", f"c[{index}]", f"M[2, 4 - {index}]"])
        return leaf, leaf
    form = random.choice(["+", "-", "*", " ", "^", "/", "minus", "sum", "sum", "prod"])
    if form in ("sum", "prod"):
        name = f"i{len(indices)}"
        first, last = random.choice([("1", index), (f"{index} + 1", "3"), ("2", "3")])
        ours, python = expression(random, [*indices, name], depth - 1)
        return (
            f"{form}({ours} for {name} in {first}..{last})",
            f"{form}({python} for {name} in range({first}, {last} + 1))",
        )
    ours, python = expression(random, indices, depth - 1)
    if form == "^":
        return f"({ours})^({index} - 1)", f"({python})**({index} - 1)"
    if form in ("/", "minus"):
        return (f"({ours})/2", f"({python})*half") if form == "/" else (f"-({ours})", f"-({python})")
    other, other_python = expression(random, indices, random.randrange(depth))
    if form in "+-":
        return f"{ours} {form} {other}", f"{python} {form} {other_python}"
    return f"({ours}){form}({other})", f"({python})*({other_python})"


@settings(max_examples=250)
@given(st.integers())
def test_objectives_and_families_evaluate_as_in_python(seed):
    random = Random(seed)
    objective, python_objective = expression(random, [], 4)
    side, python_side = expression(random, ["k"], 3)
    problem = read(minimize=objective, constraints=[f"{side} <= x for k in 1..3"])
    value, rows = problem.evaluate(POINT)
    assert value == pytest.approx(eval(python_objective, dict(PYTHON_NAMES)), rel=1e-9, abs=1e-9)
    assert rows.tolist() == pytest.approx([eval(python_side, PYTHON_NAMES | {"k": k}) - 2 for k in (1, 2, 3)])
    definitions = problem.definitions
    assert (definitions.symbol < problem.size + definitions.term_row[definitions.factor_term]).all()
    assert all((table.power >= 1).all() for table in (definitions, problem.objective, problem.constraints))


FACTORS = st.sampled_from(["x", "z^2", "y[3]", "M[2,1]", "M[1, 2]^3", "2", "0", "1e-3", "2.5E+2", ".5", "3."])
MONOMIALS = st.builds(str.join, st.sampled_from(["*", " * "]), st.lists(FACTORS, min_size=1, max_size=4))
SIGNED = st.builds(str.__add__, st.sampled_from(["+", "-", " + ", " - "]), MONOMIALS)


@given(st.lists(SIGNED, min_size=1, max_size=6).map("".join))
def test_the_shortcut_for_flat_sums_gives_the_parsers_terms(text):
    flat, parsed = read(minimize=text).objective.row(0), read(minimize=f"({text})").objective.row(0)
    assert [monomial for _, monomial in flat] == [monomial for _, monomial in parsed]
    assert [c for c, _ in flat] == pytest.approx([c for c, _ in parsed], rel=1e-14)


PIECES = [*"xzyncAMij0129+-*/^()[],.=<> ²½é−", "sum(", "prod(", " for i in ", "..", "sqrt(", "1e308", "inf"]
PIECES += [
    *"@%:'\"",
    "//",
    " if ",
    " else ",
    " and ",
    " not ",
    " in ",
    "abs(",
    "max(",
    "norm(",
    "len(",
    "y[",
    ".T",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_expression_is_read_or_refused_with_its_place(text):
    for sections in (
        {"minimize": text},
        {"constraints": [f"x <= {text}"]},
        {"define": {"d": text}, "sets": {"s": text}},
        {"parameters": NAMES["parameters"] | {"p": text}},
    ):
        try:
            problem = read(**sections)
        except InputError as error:
            assert error.line == 1 and error.remedy
        else:
            assert np.isfinite(problem.objective.coefficient).all()


DOCUMENT = """\
parameters: {n: 2, c: [1, 2]}
sets: {s: [a, b]}
tables:
  t: {key: k, rows: [{k: a, v: 1}, {k: b, v: 2}]}
define: {d: "r.v/w[r] for r in t"}
variables:
  w: {over: s, upper: {a: 1}}
  x: &box {lower: -1, upper: 1, type: integer}
  y: {<<: *box, size: n, start: c}
minimize: sum((y[i] - c[i])^2 for i in 1..n)
constraints:
  - 0 <= x*y[1] <= 4
solver: {rho: 2}
expect: {status: [solved], solution: {y: [1, 1]}}
"""
DAMAGE = st.tuples(
    st.integers(0, len(DOCUMENT)), st.integers(0, 6), st.text("{}[]:,-&*!|>'\"#\n \t?1x\x01", max_size=3)
)


@settings(max_examples=150)
@given(st.lists(DAMAGE, min_size=1, max_size=3))
def test_a_damaged_document_is_read_or_refused_by_name(damages):
    text = DOCUMENT
    for position, length, inserted in damages:
        text = text[:position] + inserted + text[position + length :]
    try:
        problem = problem_from_text(text, "damaged")
    except InputError as error:
        assert error.file == "damaged"
    else:
        assert (problem.lower <= problem.upper).all()


@given(st.text('ab01.,;\t "\n-e#', max_size=40), st.booleans())
def test_any_table_is_rectangular_and_finite_or_refused(text, headed):
    with contextlib.suppress(InputError):
        table = table_from_text(text, "table", headed=headed)
        assert len(table.cells) == len(table.lines) * len(table.header) > 0
        assert np.isfinite(table.numbers(0)).all()
