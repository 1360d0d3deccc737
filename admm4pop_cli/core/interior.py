"""The interior-point method. c/interior/solve.h explains its arguments, and option_list.h its tuning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from .arrays import Bounds, Floats
from .native import Poll, columns_of, native
from .polynomials import Polynomials

INTERIOR_COLUMNS = columns_of(native.INTERIOR_RECORD)

End = Literal["converged", "stalled", "locally_infeasible", "diverged", "stopped", "cut_off"]


@dataclass(frozen=True)
class Derivatives:
    """Compiled rows, of which row 0 is the objective, and one symbolic analysis of their Newton system."""

    handle: object
    flops: float  # of one factorization
    coefficient: Floats  # any others will do, even zeros: the analysis depends on the terms alone

    @staticmethod
    def analyse(rows: Polynomials, size: int, poll: Poll) -> Derivatives | None:
        """None after a stop."""
        handle = native.derivatives(rows=rows, size=size, poll=poll)
        return None if handle is None else Derivatives(**handle, coefficient=rows.coefficient)

    def at(self, point: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """For checking: the rows' values, their dense Jacobian, and the Hessian of their weighted sum."""
        size, nodes = len(point), len(point) + len(weights)
        values, gradient, matrix = np.zeros(len(weights)), np.zeros(size), np.zeros((nodes, nodes))
        native.derivatives_at(
            model=self.handle,
            coefficient=self.coefficient,
            point=point,
            weights=weights,
            values=values,
            gradient=gradient,
            matrix=matrix,
        )
        return values, np.vstack([gradient, matrix[size + 1 :, :size]]), matrix[:size, :size]


class Iterates(Mapping[str, Floats]):
    """The columns of a trace, by name."""

    def __init__(self, trace: Floats) -> None:
        self._trace = trace

    def __getitem__(self, name: str) -> Floats:
        return self._trace[:, INTERIOR_COLUMNS[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(INTERIOR_COLUMNS)

    def __len__(self) -> int:
        return len(INTERIOR_COLUMNS)


class InteriorRun(NamedTuple):
    point: Floats
    multipliers: Floats
    end: End
    iterations: int
    objective: float
    violation: float  # relative to max(the row's unit, its largest term)
    mu: float
    work: float


def interior_point(
    model: Derivatives,
    start: Floats,
    bounds: Bounds,
    row_limits: Bounds,
    poll: Poll,
    *,
    scale: Floats,
    row_unit: Floats,
    first_multipliers: Floats | None,
    first_mu: float,
    first_penalty: float,
    tolerance: float,
    stationarity: float,
    cutoff: float,
    crawl_cutoff: float,
    most_work: float,
    overrides: Mapping[str, float],
    trace: Floats,
    seconds: float,
) -> InteriorRun:
    """Each iterate goes into a row of `trace` at once, so `poll` can read it. A full trace ends the run."""
    point, multipliers = start.copy(), np.zeros(len(row_unit))
    figures = native.interior_point(
        model=model.handle,
        coefficient=model.coefficient,
        point=point,
        multipliers=multipliers,
        lower=bounds[0],
        upper=bounds[1],
        row_lower=row_limits[0],
        row_upper=row_limits[1],
        scale=scale,
        row_unit=row_unit,
        first_multipliers=first_multipliers,
        first_mu=first_mu,
        first_penalty=first_penalty,
        tolerance=tolerance,
        stationarity=stationarity,
        cutoff=cutoff,
        crawl_cutoff=crawl_cutoff,
        most_iterations=len(trace) - 1,
        most_work=most_work,
        overrides=overrides,
        trace=trace,
        poll=poll,
        seconds=seconds,
    )
    return InteriorRun(point, multipliers, **figures)
