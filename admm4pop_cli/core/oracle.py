"""A model's values and sparse derivatives, compiled. c/model/oracle.h has the details."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats
from .native import Poll, native
from .operations import Operations
from .polynomials import Polynomials


class Oracle(NamedTuple):
    """The handle holds one symbolic analysis, which serves any other numbers too, even zeros."""

    handle: object
    flops: float  # of one factorization of the Newton system
    coefficient: Floats
    node_factor: Floats

    @staticmethod
    def analyse(rows: Polynomials, operations: Operations, variables: int, poll: Poll) -> Oracle | None:
        """`rows` are the objective, the constraints, and then one for each operation. None after a stop."""
        found = native.oracle(
            rows=rows, kind=operations.kind, degree=operations.degree, variables=variables, poll=poll
        )
        return found and Oracle(
            found["handle"], found["flops"], rows.coefficient, np.ones(len(operations.kind))
        )

    def at(self, point: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Returns, for checking, the rows' values, their dense Jacobian, and their weighted sum's Hessian."""
        size, places = len(point), len(point) + len(weights)
        values, gradient, matrix = np.zeros(len(weights)), np.zeros(size), np.zeros((places, places))
        native.oracle_at(
            model=self.handle,
            coefficient=self.coefficient,
            node_factor=self.node_factor,
            point=point,
            weights=weights,
            values=values,
            gradient=gradient,
            matrix=matrix,
        )
        return values, np.vstack([gradient, matrix[size + 1 :, :size]]), matrix[:size, :size]


def wide_definitions(definitions: Polynomials, variables: int, most: int) -> Flags:
    """Flags the definitions that depend on more than `most` variables. An earlier wide one counts as one."""
    is_wide = np.zeros(len(definitions), dtype=bool)
    native.wide_definitions(
        definitions=definitions, symbols=variables + len(definitions), most=most, is_wide=is_wide
    )
    return is_wide
