"""A multiplier is the optimum's rate of change with the right-hand side, whatever presolve did to the row."""

import pytest
from solving import solved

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
