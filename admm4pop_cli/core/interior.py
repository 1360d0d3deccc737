"""The interior-point method. c/interior/solve.h explains its arguments, and option_list.h its tuning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from .arrays import Bounds, Floats
from .native import Poll, columns_of, native
from .oracle import Oracle

INTERIOR_COLUMNS = columns_of(native.INTERIOR_RECORD)

End = Literal["converged", "stalled", "locally_infeasible", "diverged", "stopped", "cut_off"]


class Iterates(Mapping[str, Floats]):
    """The columns of a trace, by name."""

    def __init__(self, trace: Floats) -> None:
        self.trace = trace

    def __getitem__(self, name: str) -> Floats:
        return self.trace[:, INTERIOR_COLUMNS[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(INTERIOR_COLUMNS)

    def __len__(self) -> int:
        return len(INTERIOR_COLUMNS)


class InteriorRun(NamedTuple):
    point: Floats  # followed by the nodes' values
    multipliers: Floats  # followed by the Lagrangian's derivative by each node
    end: End
    iterations: int
    objective: float
    violation: float  # relative to max(the row's unit, its largest term)
    mu: float
    work: float
    is_well_conditioned: bool


def interior_point(
    model: Oracle,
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
    threads: int = 1,
) -> InteriorRun:
    """Each iterate goes into a row of `trace` at once, so `poll` can read it. A full trace ends the run."""
    point = np.concatenate([start, model.node_factor])
    multipliers = np.zeros(len(row_unit) + len(model.node_factor))
    figures = native.interior_point(
        **model.arguments,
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
        threads=threads,
    )
    return InteriorRun(point, multipliers, **figures)
