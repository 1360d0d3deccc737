"""Polynomials at a point, and over a box."""

from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from .arrays import Bounds, Flags, Floats, Ints
from .curves import NO_CURVES, Curves
from .native import native
from .operations import Operations
from .polynomials import Polynomials

PROPAGATION_VISITS = 8  # to each row; a cycle of rows could otherwise shave a bound for ever


def define(definitions: Polynomials, point: Floats, operations: Operations | None = None) -> Floats:
    """`point`, followed by the definitions' values."""
    if not len(definitions):
        return np.ascontiguousarray(point, dtype=np.float64)
    values = np.concatenate([point, np.zeros(len(definitions))])
    native.define(values=values, definitions=definitions, **operator_arguments(operations))
    return values


def operator_arguments(operations: Operations | None) -> dict[str, Any]:
    return {"kind": operations.kind, "parameter": operations.parameter} if operations else {"kind": None}


def tangent_rows(definitions: Polynomials, values: Floats, operations: Operations) -> Polynomials:
    """Plain sums with the definitions' gradients at these symbols' values. At a kink, one side's."""
    slopes = np.empty(len(definitions.coefficient))
    native.definition_slopes(
        values=values, definitions=definitions, slopes=slopes, **operator_arguments(operations)
    )
    with np.errstate(all="ignore"):
        return replace(definitions, coefficient=definitions.coefficient * slopes)


def definition_ranges(
    definitions: Polynomials, bounds: Bounds, operations: Operations | None, slack: float = 0.0
) -> tuple[Bounds, Ints]:
    """Every symbol's range over the variables' bounds, rounded outwards, and each definition's Trend.

    An operator's range is widened by the share `slack` of its ends.
    """
    room, trend = np.zeros(len(definitions)), np.zeros(len(definitions), dtype=np.int64)
    lower, upper = np.concatenate([bounds[0], room]), np.concatenate([bounds[1], room])
    native.definition_ranges(
        lower=lower,
        upper=upper,
        slack=slack,
        definitions=definitions,
        trend=trend,
        **operator_arguments(operations),
    )
    return (lower, upper), trend


def evaluate(rows: Polynomials, values: Floats) -> tuple[Floats, Floats]:
    """Each row's value, and the size of its largest term."""
    sums, largest = np.empty(len(rows)), np.empty(len(rows))
    native.evaluate(values=values, rows=rows, sums=sums, largest=largest)
    return sums, largest


def add_gradients(rows: Polynomials, values: Floats, weights: Floats, gradient: Floats) -> None:
    """Adds weighted gradients, last row first; for definitions, pass their part of `gradient` as weights."""
    native.add_gradients(values=values, rows=rows, weights=weights, gradient=gradient)


class RowMeasures(NamedTuple):
    sums: Floats
    worst_relative: (
        float  # how far any lies outside its limits, against the size that c/model/evaluate.h defines
    )


def measure_rows(
    rows: Polynomials, values: Floats, limits: Bounds, is_discrete: Flags, unit: Floats | None = None
) -> RowMeasures:
    """`unit` is each row's least size, by default 1."""
    figures = np.empty((3, len(rows)))
    worst = native.measure_rows(
        rows=rows,
        values=values,
        is_discrete=is_discrete,
        row_lower=limits[0],
        row_upper=limits[1],
        unit=unit,
        figures=figures,
    )
    return RowMeasures(figures[0], worst)


class Model(Protocol):
    """A problem as the user wrote it. model/problem.py explains its fields."""

    @property
    def tables(self) -> tuple[Polynomials, Polynomials, Polynomials]: ...

    @property
    def operations(self) -> Operations | None: ...

    @property
    def bounds(self) -> Bounds: ...


class PointMeasures(NamedTuple):
    symbol_values: Floats
    rows: Floats  # the constraints' values, their violations, and those against each row's size
    objective: float
    worst_relative: float  # among the constraints
    max_violation: float  # of a constraint or a bound
    relatively_outside: float  # of a bound


def measure_point(model: Model, limits: Bounds, point: Floats, is_discrete: Flags | None) -> PointMeasures:
    arguments = _arguments(model)
    values = np.empty(len(point) + len(arguments["definitions"]))
    values[: len(point)] = point
    rows = np.empty((3, len(limits[0])))
    figures = native.measure_point(
        values=values,
        row_lower=limits[0],
        row_upper=limits[1],
        is_discrete=is_discrete,
        unit=None,
        figures=rows,
        **arguments,
    )
    return PointMeasures(values, rows, *figures)


def stationarity(
    model: Model, values: Floats, sign: float, multipliers: Floats, integer: Flags
) -> tuple[float, Floats]:
    """The largest entry for a continuous variable, each reduced by how near its bound is within 1, of the
    Lagrangian's gradient; and that gradient, by all symbols. `sign` makes the objective one to minimize.
    """
    gradient = np.zeros(len(values))
    largest = native.stationarity(
        values=values,
        sign=sign,
        multipliers=multipliers,
        integer=integer,
        gradient=gradient,
        **_arguments(model),
    )
    return largest, gradient


def _arguments(model: Model) -> dict[str, Any]:
    (definitions, objective, constraints), (lower, upper) = model.tables, model.bounds
    tables = {"definitions": definitions, "objective": objective, "constraints": constraints}
    return {**tables, "lower": lower, "upper": upper, **operator_arguments(model.operations)}


def term_ranges(rows: Polynomials, bounds: Bounds) -> Bounds:
    """The least and the most that each term can be, up to a few roundings."""
    least, most = np.empty((2, len(rows.coefficient)))
    native.term_ranges(rows=rows, lower=bounds[0], upper=bounds[1], least=least, most=most)
    return least, most


class Propagated(NamedTuple):
    lower: Floats
    upper: Floats
    conflict: int | None  # a row that cannot hold; the curves count as one after the others
    reason: Ints  # 2 x variables: the row that last moved the lower and the upper bound
    time: Ints  # likewise: when, counting from 1; 0 where no row did


def propagate(
    rows: Polynomials,
    row_limits: Bounds,
    bounds: Bounds,
    integer: Flags,
    tolerance: float = 0.0,
    visits: int = PROPAGATION_VISITS,
    data_error: float | None = None,
    curves: Curves = NO_CURVES,
) -> Propagated:
    """Bounds that hold wherever the canonical `rows` do, within a relative `tolerance`.

    A row is looked at no more than `visits` times. A variable whose range is only rounding is fixed, unless
    `data_error` is given: then the bounds are proved, for data that may be off by that share.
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
        data_error=data_error,
        most_visits=visits,
        reason=reason,
        time=time,
        **curves.arguments,
    )
    return Propagated(lower, upper, conflict, reason, time)


def balance_slopes(
    rows: Polynomials, sizes: Floats, weight: Floats, limit_weight: Floats, logs: tuple[Floats, Floats] | None
) -> tuple[Floats, Floats, Floats]:
    """Measures how unlike each row's terms are in size, given the logarithms of the symbols' `sizes`.

    `logs` has those of the coefficients, and each limit's times its weight. Returns the gradient of half the
    weighted squares of the terms' distances from their rows' means, those distances, and the means.
    """
    gradient, misfit, mean = np.zeros(len(sizes)), np.empty(len(weight)), np.empty(len(rows))
    term_logs, limit_logs = logs or (None, None)
    native.balance_slopes(
        rows=rows,
        sizes=sizes,
        weight=weight,
        limit_weight=limit_weight,
        term_logs=term_logs,
        limit_logs=limit_logs,
        gradient=gradient,
        misfit=misfit,
        mean=mean,
    )
    return gradient, misfit, mean
