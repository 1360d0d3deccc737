"""A model's values and sparse derivatives, compiled. c/model/oracle.h has the details."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .arrays import Flags, Floats, Ints
from .native import Poll, native
from .operations import Operations
from .polynomials import Polynomials


class Stage(IntEnum):
    """How far an oracle is analysed. Each stage takes more time and memory than the one before."""

    FOR_PRODUCTS = native.FOR_PRODUCTS
    FOR_JACOBIAN = native.FOR_JACOBIAN
    FOR_NEWTON_MATRIX = native.FOR_NEWTON_MATRIX


class Values(NamedTuple):
    symbols: Floats  # the variables, the nodes, and a 1
    sums: Floats  # of the objective, the constraints, and then the nodes' rows
    largest: Floats  # the size of the largest term in each


class Derivatives(NamedTuple):
    """Those of a weighted sum of the rows. Only the core reads any but `adjoint`."""

    partials: Floats
    slopes: Floats
    adjoint: Floats  # the derivative by each variable, and then by each node
    second: Floats


class Oracle(NamedTuple):
    """The handle holds one symbolic analysis, which serves any other numbers too, even zeros."""

    coefficient: Floats
    node_factor: Floats
    rows: int  # the objective and the constraints
    handle: object
    flops: float  # of one factorization of the Newton system, if it is analysed so far
    partials: int
    pairs: int
    entries: int  # of the Newton matrix

    @staticmethod
    def analyse(
        rows: Polynomials,
        operations: Operations,
        variables: int,
        poll: Poll,
        stage: Stage = Stage.FOR_NEWTON_MATRIX,
    ) -> Oracle | None:
        """`rows` are the objective, the constraints, and then one for each operation. None after a stop."""
        kind, parameter = operations.kind, operations.parameter
        found = native.oracle(
            rows=rows, kind=kind, parameter=parameter, variables=variables, stage=stage, poll=poll
        )
        return found and Oracle(rows.coefficient, np.ones(len(kind)), len(rows) - len(kind), **found)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"model": self.handle, "coefficient": self.coefficient, "node_factor": self.node_factor}

    def with_numbers(self, coefficient: Floats, node_factor: Floats) -> Oracle:
        return Oracle(coefficient, node_factor, *self[2:])

    def values(self, point: Floats) -> Values:
        nodes = len(self.node_factor)
        values = Values(np.empty(len(point) + nodes + 1), *np.empty((2, self.rows + nodes)))
        values.symbols[: len(point)] = point
        native.oracle_values(**self.arguments, **values._asdict())
        return values

    def derivatives(self, values: Values, weights: Floats) -> Derivatives:
        lengths = self.partials, 2 * len(self.node_factor), len(values.symbols) - 1, self.pairs
        found = Derivatives(*map(np.empty, lengths))
        native.oracle_derivatives(
            **self.arguments, **found._asdict(), symbols=values.symbols, sums=values.sums, weights=weights
        )
        return found

    def totals(self, of_variables: Floats) -> tuple[Floats, Floats]:
        """Adds up, for each symbol and row, the numbers of the variables that it holds, by every path."""
        of_symbols, of_rows = (
            np.concatenate([of_variables, np.zeros(len(self.node_factor))]),
            np.zeros(self.rows),
        )
        native.oracle_spread(model=self.handle, is_forwards=True, of_symbols=of_symbols, of_rows=of_rows)
        return of_symbols, of_rows

    def inherited(self, of_symbols: Floats) -> Floats:
        """Adds to each symbol's number those of the nodes that hold it, by every path."""
        of_symbols = of_symbols.copy()
        native.oracle_spread(
            model=self.handle, is_forwards=False, of_symbols=of_symbols, of_rows=np.zeros(self.rows)
        )
        return of_symbols

    def pattern(self) -> tuple[Ints, Ints]:
        """The places of the Newton matrix's lower triangle, where the rows follow the variables."""
        first, second = np.empty((2, self.entries), dtype=np.int64)
        native.oracle_pattern(model=self.handle, row=first, column=second)
        return np.maximum(first, second), np.minimum(first, second)

    def newton_matrix(self, point: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The objective's gradient, and the entries of the weighted rows' Hessian and of the Jacobian."""
        gradient, matrix = np.zeros(len(point)), np.zeros(self.entries)
        native.oracle_matrix(**self.arguments, point=point, weights=weights, gradient=gradient, matrix=matrix)
        return gradient, matrix

    def at(self, point: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Returns, for checking, the rows' values, their dense Jacobian, and their weighted sum's Hessian."""
        size, places = len(point), len(point) + len(weights)
        (row, column), (gradient, entries) = self.pattern(), self.newton_matrix(point, weights)
        values, matrix = self.values(point).sums[: self.rows], np.zeros((places, places))
        matrix[row, column] = matrix[column, row] = entries
        return values, np.vstack([gradient, matrix[size + 1 :, :size]]), matrix[:size, :size]


def wide_definitions(definitions: Polynomials, variables: int, most: int) -> Flags:
    """Flags the definitions that depend on more than `most` variables. An earlier wide one counts as one."""
    is_wide = np.zeros(len(definitions), dtype=bool)
    native.wide_definitions(
        definitions=definitions, symbols=variables + len(definitions), most=most, is_wide=is_wide
    )
    return is_wide
