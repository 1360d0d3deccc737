"""What a solve returns, and what it reports along the way."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from ..core.arrays import Floats
from .brevity import clipped, counted, listed
from .problem import Problem
from .settings import Settings

RESULT_VERSION = 1

Status = Literal["solved", "feasible", "inaccurate", "infeasible", "unsolved", "unbounded"]
Termination = Literal["converged", "iteration_limit", "time_limit", "interrupted", "diverged", "presolve"]

HISTORY_COLUMNS = ("iteration", "primal_residual", "dual_residual", "objective", "rho")
THINNED_HISTORY_LENGTH = 200
_ROWS_AT_ONCE = 10_000
_LONGEST_SHOWN_MESSAGE = 200


@dataclass(frozen=True)
class Progress:
    """A glimpse of a running solve. `stage` is a word for people, such as "admm" or "polish"."""

    stage: str
    starts: int
    iteration: int
    primal_residual: float
    dual_residual: float
    best_objective: float | None


ProgressListener = Callable[[Progress], None]
"""May be called from any thread."""


@dataclass(frozen=True)
class Timings:
    parse: float
    reformulate: float
    solve: float
    total: float


@dataclass(frozen=True, eq=False)
class Minimum:
    objective: float
    count: int
    point: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Every figure is about the user's problem, in its units and its sense."""

    problem: Problem
    settings: Settings
    status: Status
    termination: Termination
    message: str
    objective: float
    point: Floats
    max_violation: float
    stationarity: float
    constraint_values: Floats
    constraint_violations: Floats
    multipliers: Floats  # NaN where none is known
    minima: Sequence[Minimum]
    iterations: int
    history: Floats  # one row per iteration, with HISTORY_COLUMNS
    timings: Timings
    polish_history: Mapping[str, Floats] | None = None  # the interior-point iterates, for the plot
    inner_multipliers: Floats | None = None  # also of the rows that the solver adds, for a warm start
    minima_truncated: bool = False  # the search found more than `minima` lists
    conflict: Sequence[str] | None = None
    bound: float | None = None
    gap: float | None = None
    certified: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)  # further result keys, ready for JSON

    def __repr__(self) -> str:
        values = (f"{self.problem.entry_name(entry)} = {value:.6g}" for entry, value in enumerate(self.point))
        return (
            f"Result of {clipped(self.problem.name)!r}: {self.status}, objective {self.objective:.9g}\n"
            f"  {textwrap.shorten(self.message, _LONGEST_SHOWN_MESSAGE, placeholder=' ...')}\n"
            f"  {listed(values)}\n"
            f"  max_violation {self.max_violation:.2g}, {counted(self.iterations, 'iteration')}, "
            f"{self.timings.total:.3g} s"
        )

    @property
    def solution(self) -> dict[str, Any]:
        return self.problem.named(self.point)

    def history_rows(self, full: bool = False) -> list[dict[str, float | None]]:
        """The history; a long one is thinned to evenly spaced rows, with both ends, unless `full`."""
        rows = self.history
        if not full and len(rows) > THINNED_HISTORY_LENGTH:
            rows = rows[np.linspace(0, len(rows) - 1, THINNED_HISTORY_LENGTH).round().astype(int)]
        return [
            dict(zip(HISTORY_COLUMNS, (int(iteration), *map(_number, rest)), strict=True))
            for iteration, *rest in rows.tolist()
        ]

    def to_dict(self, full_history: bool = False) -> dict[str, Any]:
        """The JSON result. None stands where a number is not finite."""
        lazy = self.to_lazy_dict(full_history)
        return {key: list(value) if isinstance(value, Iterator) else value for key, value in lazy.items()}

    def headline(self) -> dict[str, Any]:
        """The first keys of the JSON result."""
        return {
            "version": RESULT_VERSION,
            "name": self.problem.name,
            "status": self.status,
            "termination": self.termination,
            "message": self.message,
            "objective": _number(self.objective),
            "solution": self.problem.named(_finite(self.point)),
            "max_violation": _number(self.max_violation),
            "stationarity": _number(self.stationarity),
            "bound": _number(self.bound),
            "gap": _number(self.gap),
            "certified": self.certified,
            "conflict": None if self.conflict is None else list(self.conflict),
        }

    def to_lazy_dict(self, full_history: bool = False) -> dict[str, Any]:
        """Returns what `to_dict` does, with iterators for the long lists, so that no writer holds them."""
        return {
            **self.headline(),
            **self.details,
            "constraints": self._constraint_rows(),
            "minima": (
                {
                    "objective": _number(minimum.objective),
                    "count": minimum.count,
                    "solution": self.problem.named(_finite(minimum.point)),
                }
                for minimum in self.minima
            ),
            "minima_truncated": self.minima_truncated,
            "iterations": self.iterations,
            "history": iter(self.history_rows(full_history)),
            "timings": asdict(self.timings),
            "settings": {**self.settings.to_dict(), "set": dict(self.problem.overrides)},
        }

    def _constraint_rows(self) -> Iterator[dict[str, Any]]:
        names = iter(self.problem.constraint_names)
        columns = (self.constraint_values, self.constraint_violations, self.multipliers)
        for first in range(0, len(self.constraint_values), _ROWS_AT_ONCE):
            block = (_finite(column[first : first + _ROWS_AT_ONCE]).tolist() for column in columns)
            for value, violation, multiplier in zip(*block, strict=True):
                yield {"name": next(names), "value": value, "violation": violation, "multiplier": multiplier}


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _finite(values: Floats) -> Any:
    finite = np.isfinite(values)
    if finite.all():
        return values
    mixed = values.astype(object)
    mixed[~finite] = None
    return mixed
