"""A piece that is a least-squares fit. Its data counts only through its triangular factor."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ... import core
from ...core.arrays import Floats, Ints
from ...core.operations import Operation
from ...core.oracle import Values
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ..fit.structure import FitStructure
from ..local.solver import LocalSolver
from ..measures import objective_at
from .piece import Piece, Profile, with_copies


def suits(fit: FitStructure, problem: Problem, shared: Ints) -> bool:
    """A fit drops a root of its whole objective, which a sum with other parts' must keep."""
    operations = problem.operations
    has_roots = operations is None or ((operations.kind == Operation.ROOT) & (operations.parameter > 0)).any()
    is_plain = fit.whole.is_sum_of_squares and not (fit.has_kinks or has_roots or len(problem.constraints))
    return is_plain and bool((shared < problem.size).all())


class FitPiece(Piece):
    """Its problem has only the border's rows. The objective is Gauss-Newton's model at the latest point."""

    def __init__(self, fit: core.Fit, problem: Problem, shared: Ints, tolerance: float) -> None:
        self._fit, self._size, self._latest = fit, problem.size, (b"", 0.0, np.zeros(0), np.zeros((0, 0)))
        none, self._pairs = Polynomials.from_rows([]), np.tril_indices(problem.size)
        bare = replace(problem, definitions=none, operations=None, objective=Polynomials.from_rows([[]]))
        monomials: list[Any] = [((j, 1),) for j in range(problem.size)]
        monomials += [((i, 2),) if i == j else ((j, 1), (i, 1)) for i, j in zip(*self._pairs, strict=True)]
        terms = Polynomials.from_rows([[(1.0, monomial)] for monomial in monomials])
        super().__init__(
            with_copies(bare, shared), problem.size + np.arange(len(shared)), tolerance, None, terms
        )
        self._constant = problem.sign * objective_at(problem, problem.start) - self.model(self._point)[0]

    @property
    def profile(self) -> Profile:
        return super().profile._replace(objective_scale=float(self.model(self._point)[2].max()) / 2)

    def model(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The objective but for its constant, and its derivatives by the scaled variables."""
        own, scale = point[: self._size], self._prepared.variable_scale[: self._size]
        if own.tobytes() != self._latest[0]:
            found = self._fit.linearize(own * scale, core.never_stop, math.inf)
            factor, residual = found.factor[:, :-1] * scale, found.factor[:, -1]
            self._latest = own.tobytes(), found.objective, factor.T @ residual, factor.T @ factor
        return self._latest[1:]

    def objective(self, point: Floats) -> float:
        return self._constant + self.model(point)[0]

    def _further_coefficients(self) -> Floats:
        (row, column), (_, gradient, hessian) = self._pairs, self.model(self._point)
        linear = gradient - hessian @ self._point[: self._size]
        return np.concatenate([linear, hessian[row, column] / (1 + (row == column))])

    def _objective_at(self, point: Floats, own: LocalSolver) -> float:
        return self.objective(point)

    def _oracle(self, compiled: core.Oracle) -> Any:
        return _FitOracle(compiled, self)


class _FitOracle:
    """Adds the fit's objective to an oracle that has none, but has room for its Hessian."""

    def __init__(self, rows: core.Oracle, piece: FitPiece) -> None:
        self._rows, self._piece = rows, piece
        self.pattern, self.derivatives = rows.pattern, rows.derivatives

    def values(self, point: Floats) -> Values:
        values = self._rows.values(point)
        values.sums[0] = self._piece.objective(point)
        return values

    def newton_matrix(self, point: Floats, weights: Floats) -> tuple[Floats, Floats]:
        gradient, matrix = self._rows.newton_matrix(point, weights)
        (row, column), (_, own, hessian) = self.pattern(), self._piece.model(point)
        gradient[: len(own)], is_own = own, row < len(own)
        matrix[is_own] = weights[0] * hessian[row[is_own], column[is_own]]
        return gradient, matrix
