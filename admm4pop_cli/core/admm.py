"""The projection onto z_i * z_j = z_k, and the ADMM iteration around it. c/admm/ has the details."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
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


class AdmmRun(NamedTuple):
    points: Floats  # one row for each start
    duals: Floats  # likewise, with an entry for each row of the matrix
    history: Floats  # starts x iterations x ADMM_COLUMNS
    iterations: Ints  # how much of each start's history is filled
    work: float


@dataclass(frozen=True)
class AdmmSystem:
    """The x-update's factor, made once and shared by every start, rho and thread."""

    handle: object

    @staticmethod
    def factor(
        cost: Floats, triples: int, poll: Poll, *, matrix: Polynomials, **by_row: Floats
    ) -> AdmmSystem | None:
        """None after a stop. Raises FloatingPointError where the numbers allow no factor.

        `by_row` is `weight`, `lower`, `upper`, `curvature`, `centre` and `is_whole`.
        """
        handle = native.admm_factor(
            size=len(cost), cost=cost, triples=triples, matrix=matrix, poll=poll, **by_row
        )
        return None if handle is None else AdmmSystem(handle)

    def run(
        self,
        starts: Floats,
        first_duals: Floats,
        first_rho: Floats,
        poll: Poll,
        *,
        schedule: object,
        most_iterations: int,
        review_interval: int,
        tolerance: float,
        threads: int = 1,
    ) -> AdmmRun:
        """Up to LANES starts at once. `schedule` has the attributes that c/admm/run.h lists."""
        points, duals = starts.copy(), first_duals.copy()
        iterations = np.zeros(len(starts), dtype=np.int64)
        history = np.empty((len(starts), most_iterations, len(ADMM_COLUMNS)))
        work = native.admm_run(
            system=self.handle,
            points=points,
            duals=duals,
            first_rho=first_rho,
            schedule=schedule,
            most_iterations=most_iterations,
            review_interval=review_interval,
            threads=threads,
            tolerance=tolerance,
            history=history,
            iterations=iterations,
            poll=poll,
        )
        return AdmmRun(points, duals, history, iterations, work)
