"""Seeded problems with functions in two variables, and what a grid says of them without the package."""

import math
from typing import NamedTuple

import numpy as np
from solving import problem

SIDE = 121
FORMS = [
    *(f"{name}(A)" for name in ("exp", "expm1", "log", "log2", "log10", "log1p", "sqrt")),
    *(f"{name}(A)" for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")),
    *("A^0.37", "A^1.5", "A^2.718", "A^-0.83", "A^2", "A^3", "1/A", "abs(A)", "2^A", "huber(A, 0.7)"),
    *("A*B", "A*log(A)", "A*log(A/B)", "A*log2(3*A)", "log(exp(A) + exp(B))", "(sin(A) + cos(A))"),
    *("log1p(exp(A))", "atan2(A, B)", "(A^B + 0*sqrt(A))"),
]


def _logarithm(function, zero=0.0):
    """At its pole it has a finite stand-in, so that x*log(x) is 0 there."""
    return lambda x: np.where(x == zero, -1e280, function(x))


NUMPY = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "sqrt", "abs")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: _logarithm(getattr(np, name)) for name in ("log", "log2", "log10")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan", "atan2")},
    "max": np.maximum,
    "min": np.minimum,
    "log1p": _logarithm(np.log1p, -1.0),
    "huber": lambda r, k: np.where(np.abs(r) <= k, r * r / 2, k * (np.abs(r) - k / 2)),
}


def values_of(text, x, y):
    """NaN where any part has no value, or is so large that rounding decides."""
    parts = []

    def watched(function):
        def call(*arguments):
            parts.extend(arguments)
            return function(*arguments)

        return call

    names = {name: watched(function) for name, function in NUMPY.items()} | {"x": x, "y": y}
    with np.errstate(all="ignore"):
        values = eval(text.replace("^", "**"), names)
        is_tame = np.all([np.abs(part + 0 * x) < 1e9 for part in (values, *parts)], axis=0)
    return np.where(is_tame, values, np.nan)


class Case(NamedTuple):
    bounds: dict
    objective: str
    limits: list  # of pairs: an expression, and the most that it may be
    is_whole: bool  # y is an integer

    def problem(self):
        variables = {name: {"lower": low, "upper": high} for name, (low, high) in self.bounds.items()}
        variables["y"]["type"] = "integer" if self.is_whole else "continuous"
        return problem(
            variables, f"min {self.objective}", *(f"{text} <= {most}" for text, most in self.limits)
        )

    def values(self, x, y):
        """The objective, or inf at a point that is not feasible."""
        values = values_of(self.objective, x, y)
        for text, most in self.limits:
            values = np.where(values_of(text, x, y) <= most - 1e-9, values, np.nan)
        return np.where(np.isnan(values), math.inf, values)

    def grid(self):
        """Returns the feasible points, and their objectives."""
        x, y = (np.linspace(*ends, SIDE) for ends in self.bounds.values())
        if self.is_whole:
            y = np.arange(math.ceil(y[0]), math.floor(y[-1]) + 1.0)
        x, y = (axis.ravel() for axis in np.meshgrid(x, y))
        values = self.values(x, y)
        return np.column_stack([x, y])[values < math.inf], values[values < math.inf]


def random_case(seed):
    random = np.random.default_rng(seed)

    def number():
        return round(float(random.choice([-1, 1]) * random.uniform(0.2, 2)), 2)

    def operand(depth):
        if depth and random.random() < 0.25:
            return f"({number()} + {term(depth - 1)})"
        forms = ["x", "y", "x", "y", f"({number()}*x + {number()}*y + {number()})", f"({number()}*x)"]
        return random.choice([*forms, "(1 - x)", f"(x^2 + {number()}*y)"])

    def term(depth):
        form = random.choice(FORMS).replace("A", "{0}").replace("B", "{1}")
        return f"{number()}*{form.format(operand(depth), operand(depth))}"

    def expression(most_terms):
        terms = [term(1) for _ in range(random.integers(1, most_terms + 1))]
        return " + ".join([*terms, f"{number()}*x", f"{number()}*y"])

    def ends():
        low = float(random.choice([0, 0, 0, 0.1, 1, -1, -3, -20, 100]))
        return low, low + float(random.choice([1, 1, 2, 4, 7, 40]))

    limits = [(expression(2), 2 * number()) for _ in range(random.integers(3))]
    return Case({"x": ends(), "y": ends()}, expression(3), limits, random.random() < 0.15)
