"""Polynomials at a point, and over a box."""

from typing import NamedTuple

import numpy as np

from .arrays import Bounds, Flags, Floats, Ints
from .native import native
from .polynomials import Polynomials


def define(definitions: Polynomials, point: Floats) -> Floats:
    """`point`, followed by the definitions' values."""
    if not len(definitions):
        return np.ascontiguousarray(point, dtype=np.float64)
    values = np.concatenate([point, np.zeros(len(definitions))])
    native.define(values=values, definitions=definitions)
    return values


def evaluate(rows: Polynomials, values: Floats) -> tuple[Floats, Floats]:
    """Each row's value, and the size of its largest term."""
    sums, largest = np.empty(len(rows)), np.empty(len(rows))
    native.evaluate(values=values, rows=rows, sums=sums, largest=largest)
    return sums, largest


def add_gradients(rows: Polynomials, values: Floats, weights: Floats, gradient: Floats) -> None:
    """Adds weighted gradients, last row first; for definitions, pass their part of `gradient` as weights."""
    native.add_gradients(values=values, rows=rows, weights=weights, gradient=gradient)


class Violations(NamedTuple):
    absolute: Floats
    relative: Floats  # against max(1, the size given, the limit)
    worst_absolute: float
    worst_relative: float


def violations(values: Floats, sizes: Floats, lower: Floats, upper: Floats) -> Violations:
    """How far each value lies outside its limits. One that is not finite is infinitely far."""
    absolute, relative = np.empty(len(values)), np.empty(len(values))
    worst = native.violations(
        values=values, sizes=sizes, lower=lower, upper=upper, absolute=absolute, relative=relative
    )
    return Violations(absolute, relative, **worst)


def projected_gradient(
    gradient: Floats, point: Floats, lower: Floats, upper: Floats, integer: Flags
) -> float:
    """The largest entry for a continuous variable, each reduced by how near its bound is within 1."""
    return native.projected_gradient(
        gradient=gradient, point=point, lower=lower, upper=upper, integer=integer
    )


class Propagated(NamedTuple):
    lower: Floats
    upper: Floats
    conflict: int | None  # a row that cannot hold
    reason: Ints  # 2 x variables: the row that last moved the lower and the upper bound
    time: Ints  # likewise: when, counting from 1; 0 where no row did


def propagate(
    rows: Polynomials,
    row_limits: Bounds,
    bounds: Bounds,
    integer: Flags,
    tolerance: float = 0.0,
    visits: int = 8,
) -> Propagated:
    """Bounds that hold wherever the canonical `rows` do, within a relative `tolerance`.

    A row is looked at no more than `visits` times.
    """
    lower, upper = bounds[0].copy(), bounds[1].copy()
    reason, time = np.zeros((2, 2, len(lower)), dtype=np.int64)
    conflict = native.propagate(
        rows=rows,
        row_lower=row_limits[0],
        row_upper=row_limits[1],
        lower=lower,
        upper=upper,
        integer=integer,
        tolerance=tolerance,
        most_visits=visits,
        reason=reason,
        time=time,
    )
    return Propagated(lower, upper, conflict, reason, time)
