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
_LOG_SPREAD = 300.0  # positive samples that span this ratio, and crowd at the low end, get a logarithmic axis


class FittedCurve(NamedTuple):
    x_name: str
    y_name: str
    x: Floats
    y: Floats
    residuals: Floats  # the data less the curve
    curve_x: Floats
    curve_y: Floats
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
            if len(used) == 1:
                return _curve(problem, point, (used[0], y_name), columns[used[0]], y, fitted)
    return None


def _curve(
    problem: Problem, point: Floats, labels: tuple[str, str], x: Floats, y: Floats, fitted: Floats
) -> FittedCurve:
    """Few samples are filled in, by reading the problem with other numbers in their place."""
    is_logarithmic = bool(x.min() > 0 and x.max() > _LOG_SPREAD * x.min() and np.median(x) < x.max() / 10)
    readings, curve_x, curve_y = _CURVE_POINTS // len(x), [x], [fitted]
    grid = (np.geomspace if is_logarithmic else np.linspace)(x.min(), x.max(), readings * len(x))
    for part in grid.reshape(readings, len(x)):
        with suppress(InputError):  # the column may also serve as an index
            if (values := _fitted(with_column(problem, labels[0], part), point, y)) is not None:
                curve_x, curve_y = [*curve_x, part], [*curve_y, values]
    order = np.argsort(all_x := np.concatenate(curve_x))
    x_name, y_name = (label.split(".", 1)[-1] for label in labels)
    return FittedCurve(
        x_name, y_name, x, y, y - fitted, all_x[order], np.concatenate(curve_y)[order], is_logarithmic
    )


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
