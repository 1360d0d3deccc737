"""Vectors and matrices, against NumPy."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import NAMES, POINT, objective_at_point, read, refusal

x, z, y, M = 2.0, -3.0, POINT[2:5], POINT[5:].reshape(2, 3)
c, A = (np.array(NAMES["parameters"][name], dtype=float) for name in "cA")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum(y)", 23),
        ("c @ y + dot(y, y)", 520 + 195),
        ("sum(y[2..n] - y[1..n-1])", 6),
        ("sum(sum(y[1..i]) for i in 0..n)", 5 + 12 + 23),
        ("M[2, :] @ y", M[1] @ y),
        ("sum(M[:, 3]^2)", 11.25),
        ("sum(A @ y)", (A @ y).sum()),
        ("y @ transpose(A) @ M @ y", y @ A.T @ M @ y),
        ("0.5*(y - c) @ (A.T @ A) @ (y - c)", 0.5 * np.sum((A @ (y - c)) ** 2)),
        ("sum(M*A - x)", (M * A - x).sum()),
        ("sum((y - sum(y)/len(y))^2)", 3 * y.var()),
        ("sum(y^[1, 2, 0.5])", 5 + 49 + 11**0.5),
        ("prod(y + x)", 7 * 9 * 13),
        ("norm(y - c) + norm(x, z)^2", np.linalg.norm(y - c) + 13),
        ("norm(M[i, i] for i in 1..2)", np.hypot(0.5, 2.5)),
        ("max(y) + min(M) + max(c)", 11 + 0.5 + 30),
        ("sum(max(y - 6, 0))", 6),
        ("sum(abs(v - 6) for v in y)", 7),
        ("sum(y[[3, 1, 1]]*c)", 110 + 100 + 150),
        ("c @ sum(i*M[i, :] for i in 1..2)", c @ (M[0] + 2 * M[1])),
        ("sum(norm(y if i == 1 else 2y if i == 2 else 0) for i in 1..3)", 3 * np.linalg.norm(y)),
        ("sum(a*y[b - 1] for (a, b) in A if b < 5)", 5),
        ("len(A) + len(A[1, :]) + 0*x", 5),
        ("[x, 1, z] @ y", 10 + 7 - 33),
    ],
)
def test_value(text, value):
    assert objective_at_point(text) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "names", "values", "upper"),
    [
        ("A @ y <= [60, 130]", ["c1[1]", "c1[2]"], A @ y, [60, 130]),
        ("0 <= y <= c", ["c1[1]", "c1[2]", "c1[3]"], y, c),
        ("M[:, 1..2] <= x", ["c1[1,1]", "c1[1,2]", "c1[2,1]", "c1[2,2]"], M[:, :2].ravel() - x, [0] * 4),
        ("y[1..i] <= i for i in 1..2", ["c1[1,1]", "c1[2,1]", "c1[2,2]"], [5, 5, 7], [1, 2, 2]),
    ],
)
def test_a_relation_holds_entry_by_entry(text, names, values, upper):
    problem = read(constraints=[text])
    assert list(problem.constraint_names) == names
    assert problem.evaluate(POINT)[1] == pytest.approx(values)
    assert problem.constraint_upper == pytest.approx(upper)


def test_a_quadratic_form_has_only_its_own_terms():
    problem = read(parameters={"n": 3, "Q": [[2, 0, 0], [0, 1, 1], [0, 1, 3]]}, minimize="y @ Q @ y")
    assert (len(problem.definitions), len(problem.objective.coefficient)) == (0, 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A.T @ A", A.T @ A),
        ("2*c[2..3]", [40, 60]),
        ("i^2 for i in 1..3", [1, 4, 9]),
        ("A[i, j] if i == j else 0 for i in 1..2, j in 1..2", [[1, 0], [0, 5]]),
        ("c[c/10]", c),
        ("sum(i for i in 1..c)", [55, 210, 465]),
    ],
)
def test_constants_take_the_same_forms(text, expected):
    variables = {"v": {"size": list(np.shape(expected)), "start": "p"}}
    problem = read(parameters=NAMES["parameters"] | {"p": text}, variables=variables)
    assert problem.start == pytest.approx(np.ravel(expected))


@pytest.mark.parametrize(
    ("text", "pointed", "words"),
    [
        ("x'Ax", "'Ax", "x @ Q @ x"),
        ("y^T*y", "T*y", "transpose(A)"),
        ("sum(A*y)", "y)", "A @ x"),
        ("sum(y + y[1..2])", "y[1..2])", "a vector of 3 and a vector of 2"),
        ("sum(y @ A)", "@ A)", "transpose"),
        ("x @ y", "@ y", "'*'"),
        ("x + 2y", "y", "sum(...)"),
        ("sum(y[1:2])", ":2])", "2..n"),
        ("sum(y[2..4])", "2..4])", "1 to 3"),
        ("sum(M[1])", "M[1])", "M[i, :]"),
        ("norm(y, 1)", "norm(y, 1)", "sum(abs(x))"),
        ("len(x)", "len(x)", "vector"),
        ("sum(x)", "sum(x)", "for i in 1..n"),
        ("sum(1/(c - 20))*x", "c - 20))*x", "in entry 2"),
    ],
)
def test_slips_get_the_right_spelling(text, pointed, words):
    error = refusal(read, minimize=text)
    assert error.excerpt[error.pointer :] == pointed
    assert words in f"{error.cause} {error.remedy}"


def array(random, shape, depth):
    """The text and the value of an expression of this shape, in which `k` is 2."""
    if depth == 0:
        leaves = {
            (): [("x", x), ("k", 2), ("y[k]", 7), ("1.5", 1.5)],
            (2,): [
                ("y[k..k+1]", y[1:]),
                ("M[:, k]", M[:, 1]),
                ("A[:, 1]", A[:, 0]),
                ("[z, k]", np.array([z, 2])),
            ],
            (3,): [("y", y), ("c", c), ("M[k, :]", M[1])],
            (2, 3): [("M", M), ("A", A)],
            (3, 2): [("transpose(M)", M.T), ("A.T", A.T)],
        }
        return random.choice(leaves[shape])

    def part(shape):
        return array(random, shape, random.randrange(depth))

    form = random.choice(["+", "-", "*", "/", "max", "abs", "root", "if", "@", "@", "fold"])
    (a, u), (b, v) = part(shape), part(random.choice([shape, ()]))
    if form in "+-*":
        return f"({a} {form} {b})", {"+": u + v, "-": u - v, "*": u * v}[form]
    if form == "/":
        return f"({a}/({b}^2 + 1))", u / (v**2 + 1)
    if form == "max":
        return f"max({b}, {a})", np.maximum(u, v)
    if form == "root":
        return f"((1 + {a}^2)^-0.75)", (1 + u**2) ** -0.75
    if form == "if":
        return f"({b} + 0*{a} if k % 2 == 1 else {a})", u
    if form == "@" and len(shape) < 2:
        inner = 5 - shape[0] if shape else 3
        (a, u), (b, v) = part((*shape, inner)), part((inner,))
        return f"({a} @ {b})", u @ v
    if form == "fold" and not shape:
        (a, u), name = part(random.choice([(2,), (2, 3)])), random.choice(["sum", "min", "norm"])
        return f"{name}({a})", {"sum": np.sum, "min": np.min, "norm": np.linalg.norm}[name](u)
    return f"abs({a})", np.abs(u)


@settings(max_examples=200)
@given(st.integers())
def test_random_expressions_evaluate_as_in_numpy(seed):
    random = Random(seed)
    text, value = array(random, random.choice([(), (2,), (3,), (2, 3)]), 4)
    problem = read(constraints=[f"{text} <= x for k in 1..2"], define={"d": f"{text} for k in 2..2"})
    rows = problem.evaluate(POINT)[1].reshape(2, -1)
    assert rows[1] == pytest.approx(np.ravel(value) - x, rel=1e-9, abs=1e-9)
    defined = problem.named_definitions["d"].values(problem.symbol_values(POINT))
    assert defined == pytest.approx(np.ravel(value), rel=1e-9, abs=1e-9)
