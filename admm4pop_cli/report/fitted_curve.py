"""A fit over one column of data: which columns it relates, and the curve between the samples."""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, lengths_of, sum_by
from ..core.operations import Operation
from ..formats.native.columns import data_columns, with_column
from ..model.errors import InputError
from ..model.problem import Problem
from ..reformulate.losses import Losses, losses_of

_CURVE_POINTS = 300
_MOST_COLUMNS = 12  # each is tried by reading the problem again
_DEEPEST_LOSS = 8  # functions and sums between a term of the objective and its residual
_LEAST_SAMPLES = 3
_SAME_CURVE = 1e-9  # of the data's size
_MOST_SERIES = 10  # a picture has as many colours
_LOG_SPREAD = 300.0  # positive samples that span this ratio, and crowd at the low end, get a logarithmic axis


class Series(NamedTuple):
    """Holds the samples that share one curve. A global fit has one for each experiment."""

    samples: Ints
    x: Floats
    y: Floats


class FittedCurve(NamedTuple):
    x_name: str
    y_name: str
    x: Floats
    y: Floats
    residuals: Floats  # the data less the curve
    series: list[Series]
    is_logarithmic: bool


def find_curve(problem: Problem, point: Floats) -> FittedCurve | None:
    """Returns None unless each term of the objective compares a column with a function of one other."""
    count = losses_of(problem).count
    if count < _LEAST_SAMPLES:
        return None
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the first reading has given them
        columns = {label: own for label, own in data_columns(problem).items() if len(own) == count}
        columns = {label: own for label, own in columns.items() if np.ptp(own) > 0}
        for y_name, y in reversed(columns.items()) if len(columns) <= _MOST_COLUMNS else ():
            if (fitted := _fitted(problem, point, y)) is None:
                continue
            others = [label for label in columns if label != y_name]
            used = [x for x in others if not _is_idle(problem, point, x, columns[x], y, fitted)]
            if used:
                x_name = max(used, key=lambda label: len(np.unique(columns[label])))
                return _curve(problem, point, (x_name, y_name), columns[x_name], y, fitted)
    return None


def _curve(
    problem: Problem, point: Floats, labels: tuple[str, str], x: Floats, y: Floats, fitted: Floats
) -> FittedCurve | None:
    """Few samples are filled in, by reading the problem with other numbers in their place."""

    def fitted_at(other_x: Floats) -> Floats | None:
        with suppress(InputError):  # the column may also serve as an index
            return _fitted(with_column(problem, labels[0], other_x), point, y)
        return None

    at_one_place = fitted_at(np.full(len(x), np.sort(x)[len(x) // 2]))
    groups = [np.arange(len(x))] if at_one_place is None else _alike(at_one_place, np.abs(y).max())
    if len(groups) > min(_MOST_SERIES, len(x) // _LEAST_SAMPLES):
        return None
    positive = x[x > 0]  # a control at zero does not rule out a logarithmic axis
    is_logarithmic = bool(
        x.min() >= 0 and x.max() > _LOG_SPREAD * positive.min() and np.median(x) < x.max() / 10
    )
    grid = np.empty((_CURVE_POINTS * len(groups) // len(x), len(x)))
    for samples in groups:
        size = len(grid) * len(samples)
        spaced = (
            np.geomspace(positive.min(), x.max(), size)
            if is_logarithmic
            else np.linspace(x.min(), x.max(), size)
        )
        grid[:, samples] = spaced.reshape(len(grid), len(samples))
    readings = [(x, fitted), *((part, values) for part in grid if (values := fitted_at(part)) is not None)]
    all_x, all_y = np.array(readings).transpose(1, 0, 2)
    series = []
    for samples in groups:
        order = np.argsort(own_x := all_x[:, samples].ravel())
        series.append(Series(samples, own_x[order], all_y[:, samples].ravel()[order]))
    x_name, y_name = (label.split(".", 1)[-1] for label in labels)
    return FittedCurve(x_name, y_name, x, y, y - fitted, series, is_logarithmic)


def _alike(values: Floats, size: float) -> list[Ints]:
    """Groups the samples whose values differ by no more than rounding."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order]) > _SAME_CURVE * size) + 1)


def _is_idle(problem: Problem, point: Floats, label: str, column: Floats, y: Floats, fitted: Floats) -> bool:
    """Whether the curve stays as it is when the column's entries are shifted round, as a weight's may be."""
    with suppress(InputError):
        other = _fitted(with_column(problem, label, np.roll(column, 1)), point, y)
        return other is not None and np.array_equal(other, fitted, equal_nan=True)
    return False


def _fitted(problem: Problem, point: Floats, y: Floats) -> Floats | None:
    """Goes down each term, to a sum in which `y` is a constant, and returns what it is compared with."""
    losses = losses_of(problem)
    if losses.count != len(y):
        return None
    symbols = losses.terms.symbol[losses.terms.term_start[:-1]]
    for _ in range(_DEEPEST_LOSS):
        if (symbols < problem.size).any():
            return None
        if sign := _sign_of_data(losses, symbols - problem.size, y):
            return y - sign * problem.symbol_values(point)[symbols]
        rows = losses.definitions.take(symbols - problem.size)
        factor_start = rows.term_start[rows.row_start]
        if not lengths_of(factor_start).all():
            return None
        symbols = rows.symbol[factor_start[:-1]]
    return None


def _sign_of_data(losses: Losses, definitions: Ints, y: Floats) -> int:
    """The sign with which each of these sums holds its entry of `y`, or 0 unless all do."""
    rows = losses.definitions.take(definitions)
    for sign in (1, -1) if (losses.operations.kind[definitions] == Operation.SUM).all() else ():
        is_datum = (rows.term_degree == 0) & (rows.coefficient == sign * y[rows.term_row])
        if ((sum_by(rows.term_row, is_datum, len(y)) > 0) | (y == 0)).all():
            return sign
    return 0
