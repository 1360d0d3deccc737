"""Each function's slopes and its projection, against NumPy and a fine grid."""

import numpy as np
import pytest

from admm4pop_cli import core
from admm4pop_cli.core.operations import DOMAIN_HIGH, DOMAIN_LOW, FUNCTIONS, OPERATORS, Operations
from admm4pop_cli.core.polynomials import Polynomials

PLAIN = {name: getattr(np, name if name[0] != "a" else f"arc{name[1:]}") for name in FUNCTIONS}
VALUES = {(name, 0.0): function for name, function in PLAIN.items()} | {
    ("power", 0.33): lambda x: x**0.33,
    ("power", -1.7): lambda x: x**-1.7,
    ("huber", 0.0): lambda x: np.where(np.abs(x) <= 1, x**2 / 2, np.abs(x) - 0.5),
}


@pytest.mark.parametrize(("name", "parameter"), VALUES)
def test_the_oracle_has_the_value_and_both_slopes(name, parameter):
    kind, function, step = OPERATORS[name], VALUES[name, parameter], 1e-5
    rows = Polynomials.from_rows([[(1.0, ((1, 1),))], [(1.0, ((0, 1),))]])
    oracle = core.Oracle.analyse(
        rows, Operations(np.array([kind]), np.array([parameter])), 1, core.never_stop
    )
    for x in (x for x in (-2.3, -0.4, 0.3, 0.8, 2.5) if DOMAIN_LOW[kind] < x < DOMAIN_HIGH[kind]):
        below, here, above = function(x + step * np.arange(-1, 2))
        found = [figure.item() for figure in oracle.at(np.array([x]), np.ones(1))]
        expected = [here, (above - below) / (2 * step), (above - 2 * here + below) / step**2]
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-4) and found[0] == pytest.approx(
            here, rel=1e-14
        )


@pytest.mark.parametrize(("name", "parameter"), [key for key in VALUES if key[0] != "tan"])
def test_no_point_of_the_graph_is_nearer_than_the_projection(name, parameter):
    kind, random = OPERATORS[name], np.random.default_rng(OPERATORS[name])
    for inner, outer, *target in np.column_stack(
        [random.uniform(0.3, 3, (40, 2)), random.normal(0, 3, (40, 2))]
    ):
        curve = core.Curves(*np.array([[1], [0], [kind]]), *np.array([[parameter], [inner], [outer]]))
        found = curve.projected(np.array(target))
        grid = np.linspace(max(DOMAIN_LOW[kind] + 1e-6, -30), min(DOMAIN_HIGH[kind], 30), 20001)
        distances = np.hypot(grid / inner - target[0], outer * VALUES[name, parameter](grid) - target[1])
        assert found[1] == pytest.approx(
            outer * VALUES[name, parameter](inner * found[0]), rel=1e-9, abs=1e-12
        )
        assert np.hypot(*(found - target)) <= distances.min() + 1e-4
