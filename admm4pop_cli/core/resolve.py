"""Solving one problem again and again. c/resolve/ explains the arguments."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .admm import AdmmSystem
from .arrays import Floats, slices_of
from .interior import INTERIOR_COLUMNS, Iterates
from .native import Poll, columns_of, native
from .oracle import Oracle
from .polynomials import Polynomials

HISTORY_RECORD = columns_of(native.HISTORY_RECORD)


def mapped_numbers(number_map: Polynomials, users: Floats, cancelled: float) -> Floats:
    """To the last bit as a refill has them."""
    numbers = np.empty(len(number_map))
    native.map_numbers(users=users, map=number_map, cancelled=cancelled, numbers=numbers)
    return numbers


class RefillPlan:
    def __init__(self, number_map: Polynomials, **arguments: Any) -> None:
        self._handle = native.refill_plan(map=number_map, **arguments)
        self._shape = 2, len(number_map)

    def refill(self, users: Floats) -> tuple[Floats, int | None]:
        """The flat numbers, plain and scaled; and which have changed, or None if some are out of scale."""
        numbers = np.empty(self._shape)
        return numbers, native.refill(refill=self._handle, users=users, numbers=numbers)


class StepRun(NamedTuple):
    is_solved: bool
    point: Floats | None  # None if the start was of no use
    figures: dict[str, Any]  # of a solved run, by the names that a result has for them


class StepPlan:
    def __init__(
        self, model: Oracle, system: AdmmSystem | None, screening: Mapping[str, Any], **arguments: Any
    ) -> None:
        self._borrowed = model, system
        self._handle = native.step_plan(
            model=model.handle, system=system and system.handle, **screening, **arguments
        )
        rows, iterates = len(arguments["constraints"]), arguments["most_local_iterations"] + 1
        self._parts = slices_of(arguments["size"], rows, rows, rows, len(arguments["row_scale"]))
        self._trace_shape = iterates, len(INTERIOR_COLUMNS)
        self._history_shape = max(iterates, screening.get("most_iterations", 0)), len(HISTORY_RECORD)

    def run(
        self,
        users: Floats,
        numbers: Floats,
        start: Floats | None,
        multipliers: Floats | None,
        has_new_ranges: bool,
        poll: Poll,
        seconds: float,
    ) -> StepRun:
        figures, trace, history = (
            np.empty(self._parts[-1].stop),
            np.empty(self._trace_shape),
            np.empty(self._history_shape),
        )
        is_solved, iterates, iterations, objective, max_violation, stationarity = native.step(
            plan=self._handle,
            users=users,
            numbers=numbers,
            start=start,
            first_multipliers=multipliers,
            has_new_ranges=has_new_ranges,
            figures=figures,
            trace=trace,
            history=history,
            poll=poll,
            seconds=seconds,
        )
        point, values, violations, own, inner = self._parts
        return StepRun(
            is_solved,
            figures[point] if iterates else None,
            {
                "objective": objective,
                "max_violation": max_violation,
                "stationarity": stationarity,
                "constraint_values": figures[values],
                "constraint_violations": figures[violations],
                "multipliers": figures[own],
                "inner_multipliers": figures[inner],
                "iterations": iterations,
                "history": history[:iterations],
                "polish_history": Iterates(trace[:iterates]),
            },
        )
