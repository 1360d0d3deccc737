"""Fits of a few variables to any amount of data, on the model as written. c/fit/ has the details."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .arrays import Flags, Floats
from .evaluation import operator_arguments
from .native import Poll, native, never_stop
from .operations import Operations
from .polynomials import Polynomials

MOST_FIT_VARIABLES: int = native.MOST_FIT_VARIABLES

_NO_TRACE = np.zeros((0, 2))


class Linearization(NamedTuple):
    """Near the point, the objective changes by (|R z + q|^2 - |q|^2) / 2. `factor` is R, beside q."""

    point: Floats
    factor: Floats
    objective: float  # infinite where there is none, and after a stop
    squares: float  # the objective, if it is a sum of squares; otherwise their reweighted sum
    residuals: int
    work: float
    trace: Floats = _NO_TRACE  # for each iterate, the objective and the residuals' cosine with the Jacobian


class Fit(NamedTuple):
    """Minimize the sum of the `terms`, in which every variable is inside a residual."""

    definitions: Polynomials
    operations: Operations
    terms: Polynomials
    lower: Floats
    upper: Floats
    is_linear: Flags
    is_sum_of_squares: bool

    def conflicts(self) -> Flags | None:
        """Flags the pairs of variables in which the residuals are not linear. None if it is no fit."""
        bits, size = np.zeros(MOST_FIT_VARIABLES, dtype=np.int64), len(self.lower)
        if not native.fit_conflicts(conflicts=bits, point=np.ones(size), **self._arguments(never_stop)):
            return None
        return bits[:size, None] >> np.arange(size) & 1 == 1

    def linearize(self, point: Floats, poll: Poll, seconds: float) -> Linearization:
        point, factor = point.copy(), np.zeros((len(point) + 1,) * 2)
        *figures, _ = native.fit_linearize(point=point, factor=factor, **self._arguments(poll, seconds))
        return Linearization(point, factor[:-1], *figures)

    def descend(
        self,
        start: Floats,
        poll: Poll,
        seconds: float,
        *,
        most_iterations: int,
        first_damping: float,
        least_gain: float,
        cutoff: float = math.inf,
        is_open: Flags | None = None,
        draws: int = 0,
        seed: int = 0,
    ) -> Linearization:
        """First replaces the variables that are open by the best of some draws. A seed has 53 bits."""
        point, factor = start.copy(), np.zeros((len(start) + 1,) * 2)
        trace = np.empty((most_iterations + 1, 2))
        objective, squares, residuals, work, iterations = native.fit_descend(
            point=point,
            factor=factor,
            trace=trace,
            most_iterations=most_iterations,
            first_damping=first_damping,
            least_gain=least_gain,
            cutoff=cutoff,
            is_open=is_open,
            draws=draws,
            seed=seed,
            **self._arguments(poll, seconds),
        )
        return Linearization(point, factor[:-1], objective, squares, residuals, work, trace[: iterations + 1])

    def _arguments(self, poll: Poll, seconds: float = math.inf) -> dict[str, Any]:
        symbols = len(self.lower) + len(self.definitions)
        operators = operator_arguments(self.operations)
        return {**self._asdict(), **operators, "symbols": symbols, "poll": poll, "seconds": seconds}
