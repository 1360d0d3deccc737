"""The projection onto z_i * z_j = z_k, and the ADMM iteration around it. c/admm/ has the details."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .curves import Curves
from .native import Poll, columns_of, native
from .polynomials import Polynomials

LANES: int = native.LANES
"""How many ADMM starts share one pass over the factor."""

ADMM_COLUMNS = columns_of(native.ADMM_RECORD)


def project(
    v_i: ArrayLike, v_j: ArrayLike, v_k: ArrayLike, *, vectorized: bool = True
) -> tuple[Floats, Floats, Floats]:
    """For each triple, the globally nearest point with z_i * z_j = z_k."""
    z_i, z_j, z_k = (np.array(v, dtype=np.float64, order="C") for v in (v_i, v_j, v_k))
    native.project(first=z_i, second=z_j, product=z_k, root=np.zeros(z_i.size), vectorized=vectorized)
    return z_i, z_j, z_k


class AdmmRows(NamedTuple):
    """Row r of M x is held to lower[r]..upper[r] and costs curvature[r] / 2 * (it - centre[r])^2."""

    matrix: Polynomials
    weight: Floats
    lower: Floats
    upper: Floats
    curvature: Floats
    centre: Floats
    is_whole: Floats


class AdmmRun(NamedTuple):
    points: Floats  # one row for each start
    duals: Floats  # likewise, with an entry for each row of the matrix
    history: Floats  # starts x iterations x ADMM_COLUMNS
    iterations: Ints  # how much of each start's history is filled
    work: float


@dataclass(frozen=True)
class AdmmSystem:
    """The x-update's factor. It depends on the rows' matrix and weights alone, and threads may share it."""

    handle: object
    analysed: AdmmSystem | None  # kept alive, since the handle may borrow from it

    @staticmethod
    def factor(
        rows: AdmmRows, size: int, triples: int, poll: Poll, analysed: AdmmSystem | None = None
    ) -> AdmmSystem | None:
        """Factors the matrix, or returns None after a stop. Raises FloatingPointError if it has no factor.

        The symbolic analysis of another system is used again if its matrix has the same entries.
        """
        handle = native.admm_factor(
            size=size,
            triples=triples,
            matrix=rows.matrix,
            weight=rows.weight,
            system=analysed and analysed.handle,
            poll=poll,
        )
        return None if handle is None else AdmmSystem(handle, analysed)

    def run(
        self,
        cost: Floats,
        rows: AdmmRows,
        curves: Curves,
        starts: Floats,
        first_duals: Floats,
        first_rho: Floats,
        poll: Poll,
        *,
        schedule: object,
        most_iterations: int,
        review_interval: int,
        tolerance: float,
        seconds: float = math.inf,
    ) -> AdmmRun:
        """Runs up to LANES starts at once. `schedule` has the attributes that c/admm/run.h lists."""
        points, duals = starts.copy(), first_duals.copy()
        iterations = np.zeros(len(starts), dtype=np.int64)
        history = np.empty((len(starts), most_iterations, len(ADMM_COLUMNS)))
        work = native.admm_run(
            system=self.handle,
            cost=cost,
            lower=rows.lower,
            upper=rows.upper,
            curvature=rows.curvature,
            centre=rows.centre,
            is_whole=rows.is_whole,
            points=points,
            duals=duals,
            first_rho=first_rho,
            schedule=schedule,
            most_iterations=most_iterations,
            review_interval=review_interval,
            tolerance=tolerance,
            history=history,
            iterations=iterations,
            poll=poll,
            seconds=seconds,
            **curves.arguments,
        )
        return AdmmRun(points, duals, history, iterations, work)
