"""Each operator's intervals and lines against mpmath: huge and tiny arguments, poles, ends of domains."""

import math

import mpmath
import numpy as np
import pytest

from admm4pop_cli import core
from admm4pop_cli.core.convexity import supporting_lines
from admm4pop_cli.core.curves import Curves
from admm4pop_cli.core.operations import FUNCTIONS, OPERATORS
from admm4pop_cli.core.polynomials import Polynomials

TRIALS = 60
OWN_FORMS = {
    "log2": lambda x, _: mpmath.log(x, 2),
    "huber": lambda x, _: x * x / 2 if abs(x) <= 1 else abs(x) - 0.5,
    "negative": lambda x, _: mpmath.mpf(x < 0),
    "power": lambda x, exponent: x**exponent if x > 0 or (x == 0 and exponent > 0) else None,
    "root": lambda x, _: 1 / x if x else None,
}
CASES = [(name, 0.0) for name in (*FUNCTIONS, "huber", "negative")]
CASES += [("root", -1.0), *(("power", exponent) for exponent in (-2.3, -0.01, 0.37, 1.01, 7.7))]
LANDMARKS = [0, 1, math.pi / 2, math.pi, 1001 * math.pi / 2, 709.8, 744.4, 1e-320, 1e-160, 1e-8, 1e15, 1e200]
NO_ROWS = Polynomials.from_rows([[]])


def exact_value(name, parameter, argument):
    """None where there is no value, or one so large or small that mpmath would take long over it."""
    if abs(argument) > 1e6 and name in ("exp", "expm1", "sinh", "cosh"):
        return None
    value = OWN_FORMS.get(name, lambda x, _: getattr(mpmath, name)(x))(argument, parameter)
    return value if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) else None


def random_interval(random):
    middle = (
        random.choice(LANDMARKS) * random.choice([-1, 1]) if random.random() < 0.6 else 3 * random.normal()
    )
    widths = random.choice([0, 1e-16, 1e-9, 1e-3, 1, 3, 30, math.inf], 2) * random.random(2)
    widths *= random.choice([1, abs(middle) or 1])
    return middle - widths[0], middle, middle + widths[1]


def trials(name, parameter):
    """Yields a curve, an interval, and exact points of the curve within that."""
    random = np.random.default_rng(OPERATORS[name])
    for _ in range(TRIALS):
        inner, outer = random.choice([1, 1, 3e-7, 0.7, 1e9], 2)
        low, middle, high = (float(end) / float(inner) for end in random_interval(random))
        nearby = middle + random.normal(size=6) * 10.0 ** random.integers(-9, 3, 6) / inner
        even = np.linspace(max(low, middle - 99 / inner), min(high, middle + 99 / inner), 9)
        points = []
        for x in np.unique(
            np.clip([low, middle, high, 0, *nearby, *even], max(low, -1e290), min(high, 1e290))
        ):
            value = exact_value(name, parameter, mpmath.mpf(x) * mpmath.mpf(inner))
            points += [] if value is None else [(float(x), value * mpmath.mpf(outer))]
        parts = 1, 0, OPERATORS[name], parameter, inner, outer
        yield Curves(*(np.array([part]) for part in parts)), (low, middle, high), points


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


def propagated(curve, argument, value, data_error):
    lower, upper = np.array([argument, value], dtype=float).T.copy()
    limits = np.array([-np.inf]), np.array([np.inf])
    return core.propagate(
        NO_ROWS, limits, (lower, upper), np.zeros(2, bool), data_error=data_error, curves=curve
    )


@pytest.mark.parametrize(("name", "parameter"), CASES)
def test_propagation_keeps_every_point_of_a_curve(name, parameter):
    for curve, (low, _, high), points in trials(name, parameter):
        forward = propagated(curve, (low, high), (-np.inf, np.inf), 0.0)
        for x, value in points:
            assert forward.conflict is None and float(forward.lower[1]) <= value <= float(forward.upper[1])
            if abs(value) < 1e240:
                around = np.nextafter(float(value), [-np.inf, np.inf])
                backward = propagated(curve, (low, high), around, 0.0)
                assert backward.conflict is None and backward.lower[0] <= x <= backward.upper[0]


@pytest.mark.parametrize(("name", "parameter"), CASES)
def test_no_line_crosses_its_curve(name, parameter):
    checked = 0
    for curve, (low, middle, high), points in trials(name, parameter):
        touch = np.array([[np.nan], [low], [middle], [high]])
        slopes, offsets = supporting_lines(curve, (np.array([low, 0]), np.array([high, 0])), touch)
        for side, line, _ in np.argwhere(np.isfinite(offsets) & np.isfinite(slopes)).tolist():
            slope, offset = (mpmath.mpf(part[side, line, 0]) for part in (slopes, offsets))
            for x, value in points:
                rounding = 1e-15 * (abs(slope * x) + abs(offset)) + 1e-300
                assert (1 - 2 * side) * value >= slope * x + offset - rounding
                checked += 1
    assert checked > 100


@pytest.mark.parametrize("name", ["sin", "cos", "tanh", "atan", "sinh", "exp", "huber"])
def test_each_line_touches_its_curve(name):
    curve = Curves(*(np.array([part]) for part in (1, 0, OPERATORS[name], 0.0, 1.0, 1.0)))
    x = np.linspace(-4, 7, 200_001)
    values = core.operations.apply_operator(OPERATORS[name], 0.0, x)
    touch = np.array([[np.nan], [-3], [0], [0.5], [3.1], [6]])
    slopes, offsets = supporting_lines(curve, (np.array([-4.0, 0]), np.array([7.0, 0])), touch)
    assert np.isfinite(offsets[:, 0]).all()
    for side, line, _ in np.argwhere(np.isfinite(offsets)):
        least = ((1 - 2 * side) * values - slopes[side, line, 0] * x).min()
        assert offsets[side, line, 0] == pytest.approx(least, abs=1e-5)


def test_a_tiny_value_is_not_taken_for_zero():
    curve = Curves(*(np.array([part]) for part in (1, 0, OPERATORS["exp"], 0.0, 1.0, 1.0)))
    found = propagated(curve, (-800, -150), (-np.inf, np.inf), data_error=None)
    assert found.conflict is None and found.upper[0] == -150 and found.upper[1] >= math.exp(-150)
