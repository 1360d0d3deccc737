"""The interval Newton step. c/model/interval_newton.h has the details."""

from typing import NamedTuple

import numpy as np

from .arrays import Bounds, Floats, Ints
from .evaluation import operator_arguments
from .native import native
from .operations import Operations
from .polynomials import Polynomials


class NewtonImage(NamedTuple):
    may_hold_solution: bool
    lower: Floats
    upper: Floats
    smear: Floats


class IntervalNewton:
    def __init__(
        self,
        definitions: Polynomials,
        operations: Operations | None,
        rows: Polynomials,
        limits: Bounds,
        unknown: Ints,
    ) -> None:
        self._defined = len(definitions)
        self._arguments = {
            "definitions": definitions,
            "rows": rows,
            "row_lower": limits[0],
            "row_upper": limits[1],
            "unknown": unknown,
            **operator_arguments(operations),
        }

    def step(self, lower: Floats, upper: Floats, is_centred: bool) -> NewtonImage:
        found, symbols = np.empty((3, len(lower))), len(lower) + self._defined
        answer = native.interval_newton(
            lower=lower, upper=upper, symbols=symbols, is_centred=is_centred, found=found, **self._arguments
        )
        return NewtonImage(answer, found[0], found[1], found[2])
