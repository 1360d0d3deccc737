"""The Lagrangian's bound, and the proof of definiteness that it rests on."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from solving import problem, solve_document

from admm4pop_cli import core
from admm4pop_cli.certify.definite import prove_definite
from admm4pop_cli.certify.lagrangian import lagrangian_bound


def test_a_ring_of_many_unit_vectors_is_certified():
    """The best that they can do is to share out the turn that is left over."""
    count, turn = 60, 0.01
    misfit = "(c[j] - c[i]*cos(t) + s[i]*sin(t))^2 + (s[j] - s[i]*cos(t) - c[i]*sin(t))^2"
    pairs = misfit.replace("[j]", "[i + 1]"), misfit.replace("[j]", "[1]").replace("[i]", "[n]")
    document = {
        "parameters": {"n": count, "t": turn},
        "variables": {"c": {"size": count}, "s": {"size": count}},
        "minimize": f"sum({pairs[0]} for i in 1..n - 1) + {pairs[1]}",
        "constraints": ["c^2 + s^2 == 1", "c[1] == 1", "s[1] == 0"],
    }
    result, optimum = solve_document(document, certify=True), count * (2 - 2 * np.cos(turn))
    certificate = result.details["certificate"]
    assert result.certified and certificate["rigorous"] and certificate["method"] == "multipliers"
    assert optimum * (1 - 1e-6) <= result.bound <= optimum


def check_against_exact_arithmetic(seed):
    """Whatever the point and the multipliers, the bound is below a point that is exactly feasible."""
    random = np.random.default_rng(seed)
    shift, sign = int(random.choice([0, 0, 1000, 10**7])), int(random.choice([-1, 1]))
    a, b, c, d, e, x, y, z = (Fraction(int(k), 4) for k in random.integers(-12, 13, 8))
    x += shift

    def objective(x, y, z):
        return 3 * ((x - shift + a * y) ** 2 + (y - b * z + c) ** 2) + d * y * z + e * z

    rows = [
        f"(x - {shift})^2 + y^2 + z^2 == {float((x - shift) ** 2 + y * y + z * z)}",
        f"y*z + x {random.choice(['<=', '>='])} {float(y * z + x)}",
        *[f"z == {float(z)}"] * int(random.integers(2)),
    ]
    text = f"3*((x - {shift} + {float(a)}*y)^2 + (y - {float(b)}*z + {float(c)})^2)"
    text = f"{'min' if sign > 0 else 'max'} {sign}*({text} + {float(d)}*y*z + {float(e)}*z)"
    model = problem({"x": {}, "y": (float(y), None), "z": (-3, 3)}, text, *rows)
    point = np.array([x, y, z], dtype=float) + random.normal(size=3) * random.integers(2)
    bound = lagrangian_bound(model, point, random.normal(size=len(rows)) * random.choice([0.1, 3]))
    assert bound <= objective(x, y, z)
    return bound > -np.inf


def test_no_bound_passes_a_feasible_point():
    assert 20 <= sum(map(check_against_exact_arithmetic, range(100))) < 100


@pytest.mark.parametrize(
    ("parts", "multipliers", "least"),
    [
        (("x y", "min x + y", "x^2 + y^2 == 2"), [-0.5], -2),
        (("x y", "max x + y", "x^2 + y^2 <= 2"), [0.5], -2),
        (("x y", "min x + y", "x^2 + y^2 == 2"), [0.5], -np.inf),
        (("x y", "min x + y", "x^2 + y^2 >= 2"), [-0.5], -np.inf),
        (({"x": {}, "y": (-1, 5)}, "min (x - 1)^2 + 2*y"), [], -2),
        (("x y", "min (x - 1)^2 + 1e-20*y"), [], -np.inf),
        (("x y", "min x^2 + y^2 + (x^2 + y)*x"), [], -np.inf),
    ],
)
def test_known_bounds(parts, multipliers, least):
    bound = lagrangian_bound(problem(*parts), np.array([0.3, 0.4]), np.array(multipliers, dtype=float))
    assert bound <= least and bound == pytest.approx(least)


@pytest.mark.parametrize(
    ("least", "error", "is_proved"), [(1e-8, 0, 1), (0, 0, 0), (-1e-15, 0, 0), (1e-8, 1e-7, 0)]
)
def test_only_a_clearly_definite_matrix_is_proved_so(least, error, is_proved):
    """The Laplacian of a complete graph is singular, yet rounding may leave all its pivots positive."""
    matrix = sparse.csr_matrix((30 * np.eye(30) - 1) / 32 + least * np.eye(30))
    assert (prove_definite(matrix, error * abs(matrix), core.never_stop) is not None) == is_proved
