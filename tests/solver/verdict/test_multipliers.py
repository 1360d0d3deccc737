"""A multiplier is the optimum's rate of change with the right-hand side, whatever presolve did to the row."""

import numpy as np
import pytest
from solving import solved

from admm4pop_cli.reformulate.flat.multipliers import KktConditions
from admm4pop_cli.reformulate.presolve.fixing import Fixing

# {} is the right-hand side of the last constraint.
CASES = {
    "a plain row": ("x y", "min x^2 + 2y^2", "x*y >= {}"),
    "maximizing": ("x y", "max x + y", "x^2 + y^2 <= {}"),
    "a constant on the left": ("x y", "max x + y", "9 >= x^2 + y^2 + {}"),
    "a range": ("x y", "max x + y", "1 <= x^2 + y^2 <= {}"),
    "an inactive row": ("x y", "min x^2 + y^2", "x + y <= {}"),
    "a bound": ("x y", "min x^2 + (y - x)^2", "-2x <= -{}"),
    "a fixing row": ("x y", "min x^3 + (y - x)^2", "2x == {}"),
    "a fixing chain": ("x y z", "min x^2 + y^3 + (z - y)^2", "y - x^2 == 1", "2x == {}"),
    "the tighter of two twins": ("x y", "min x^2 + y^2", "x + y >= 1", "-2x - 2y <= -{}"),
    "an objective variable": ("t x", "min 3t", "2t - x^2 + x >= {}"),
    "a slack": ({"s": (0, None), "x": {}, "y": {}}, "max x + y", "x^2 + y^2 + s == {}"),
    "a factored row": ("x y", "max x + y", "(x - 1)^2 + (x + y)^2 <= {}"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_multiplier_matches_a_difference(name):
    *parts, row = CASES[name]
    below, at, above = (solved(*parts, row.format(side)) for side in (3 - 1e-3, 3, 3 + 1e-3))
    rate = (above.objective - below.objective) / 2e-3 * (-1 if "-{}" in row else 1)
    assert at.multipliers[-1] == pytest.approx(rate, abs=1e-4)
    assert at.stationarity < 1e-6


def test_a_row_without_a_gradient_has_no_multiplier():
    result = solved("x y", "min x + y^2", "x^2 <= 0")
    assert result.to_dict()["constraints"][0]["multiplier"] is None


def assert_kkt(result, gradient, jacobian):
    """For rows `<= 0` and variables `>= 0`."""
    reduced = gradient - result.multipliers @ jacobian
    assert (result.multipliers <= 1e-6).all() and (reduced >= -1e-6).all()
    assert np.abs(reduced * result.point).max() < 1e-6 and result.stationarity < 1e-6


@pytest.mark.parametrize("share", [0.5, 0.8, 0.1])
def test_rows_that_squeeze_each_other_to_zero(share):
    variables = dict.fromkeys("xyz", (0, 5))
    result = solved(variables, "min (z - 1)^2 - 3x - y", f"x - {share}y <= 0", f"y - {share}x <= 0")
    assert_kkt(result, np.array([-3, -1, 0]), np.array([[1, -share, 0], [-share, 1, 0]]))


def test_wrong_multipliers_are_replaced_by_small_right_ones(monkeypatch):
    monkeypatch.setattr(Fixing, "restore_multipliers", lambda self, *_: np.full(len(self.kept_rows), -1e7))
    result = solved(dict.fromkeys("xyz", (0, 5)), "min (z - 1)^2 - 3x - y", "x - 0.5y <= 0", "y - 0.5x <= 0")
    assert_kkt(result, np.array([-3, -1, 0]), np.array([[1, -0.5, 0], [-0.5, 1, 0]]))
    assert result.multipliers == pytest.approx([-14 / 3, -10 / 3])


def test_wrong_multipliers_that_cannot_be_replaced_are_left_out(monkeypatch):
    monkeypatch.setattr(Fixing, "restore_multipliers", lambda self, *_: np.full(len(self.kept_rows), 1e7))
    monkeypatch.setattr(KktConditions, "_least_multipliers", lambda _: None)
    result = solved(dict.fromkeys("xyz", (0, 5)), "min (z - 1)^2 - 3x - y", "x - 0.5y <= 0", "y - 0.5x <= 0")
    assert np.isnan(result.multipliers).all()
