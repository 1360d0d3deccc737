"""What a solve returns, and what it reports along the way."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats
from .brevity import clipped, counted, listed
from .family import Family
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


class Prices(NamedTuple):
    """How fast the optimum moves with each constraint and each entry's bound. NaN is not known."""

    multipliers: Floats
    reduced_costs: Floats
    stationarity: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Every figure is about the user's problem, in its units and its sense.

    What a control loop seldom reads is worked out when it is first read.
    """

    problem: Problem
    settings: Settings
    status: Status
    termination: Termination
    find_message: Callable[[Result], str]
    find_convexity: Callable[[], bool]
    objective: float
    point: Floats
    max_violation: float
    constraint_values: Floats
    constraint_violations: Floats
    raw_multipliers: Floats  # as the solver left them, for a warm start; NaN where none is known
    find_prices: Callable[[Result], Prices]
    minima: Sequence[Minimum]
    iterations: int
    history: Floats  # one row per iteration, with HISTORY_COLUMNS
    timings: Timings
    polish_history: Mapping[str, Floats] | None = None  # the interior-point iterates, for the plot
    inner_multipliers: Floats | None = None  # also of the rows that the solver adds, for a warm start
    minima_truncated: bool = False  # the search found more than `minima` lists
    standard_errors: Floats | None = None  # with statistics, one for each entry; NaN where there is none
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

    @property
    def statistics(self) -> dict[str, Any] | None:
        return self.details.get("statistics")

    @property
    def decentralized(self) -> dict[str, int] | None:
        return self.details.get("decentralized")

    @property
    def complete(self) -> bool | None:
        """With the setting `all`, whether it is proved that `minima` holds every solution."""
        return self.details.get("complete")

    @property
    def definitions(self) -> dict[str, Any]:
        return self.problem.by_part({each.name: each.nested(values) for each, values in self.defined_values})

    @cached_property
    def defined_values(self) -> list[tuple[Family, Floats]]:
        named = self.problem.named_definitions.values()
        symbol_values = self.problem.symbol_values(self.point) if named else self.point
        return [(each.family, each.values(symbol_values)) for each in named]

    @cached_property
    def message(self) -> str:
        return self.find_message(self)

    @cached_property
    def is_convex(self) -> bool:
        """Whether the problem is known to be convex, so that every local optimum is a global one."""
        return self.find_convexity()

    @cached_property
    def prices(self) -> Prices:
        return self.find_prices(self)

    @property
    def multipliers(self) -> Floats:
        return self.prices.multipliers

    @property
    def reduced_costs(self) -> dict[str, Any]:
        return self.problem.named(self.prices.reduced_costs)

    @property
    def stationarity(self) -> float:
        return self.prices.stationarity

    def history_rows(self, full: bool = False) -> list[dict[str, float | None]]:
        """The history; a long one is thinned to evenly spaced rows, with both ends, unless `full`."""
        rows = self.history
        if not full and len(rows) > THINNED_HISTORY_LENGTH:
            rows = rows[np.linspace(0, len(rows) - 1, THINNED_HISTORY_LENGTH).round().astype(int)]
        return [
            dict(zip(HISTORY_COLUMNS, (int(iteration), *map(finite_or_none, rest)), strict=True))
            for iteration, *rest in rows.tolist()
        ]

    def to_dict(self, full_history: bool = False) -> dict[str, Any]:
        """The JSON result. None stands where a number is not finite."""
        lazy = self.to_lazy_dict(full_history)
        return {key: list(value) if isinstance(value, Iterator) else value for key, value in lazy.items()}

    def to_lazy_dict(self, full_history: bool = False) -> dict[str, Any]:
        """Returns what `to_dict` does, with iterators for the long lists, so that no writer holds them."""
        return {
            "version": RESULT_VERSION,
            "name": self.problem.name,
            "status": self.status,
            "termination": self.termination,
            "message": self.message,
            "objective": finite_or_none(self.objective),
            "solution": self.problem.named(with_nulls(self.point)),
            "max_violation": finite_or_none(self.max_violation),
            "stationarity": finite_or_none(self.stationarity),
            "bound": finite_or_none(self.bound),
            "gap": finite_or_none(self.gap),
            "certified": self.certified,
            "conflict": None if self.conflict is None else list(self.conflict),
            **self.details,
            "definitions": self.problem.by_part(
                {each.name: each.nested(with_nulls(values)) for each, values in self.defined_values}
            ),
            "reduced_costs": self.problem.named(with_nulls(self.prices.reduced_costs)),
            "constraints": self._constraint_rows(),
            "minima": (
                {
                    "objective": finite_or_none(minimum.objective),
                    "count": minimum.count,
                    "solution": self.problem.named(with_nulls(minimum.point)),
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
            block = (with_nulls(column[first : first + _ROWS_AT_ONCE]).tolist() for column in columns)
            for value, violation, multiplier in zip(*block, strict=True):
                yield {"name": next(names), "value": value, "violation": violation, "multiplier": multiplier}


def finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def with_nulls(values: Floats) -> Any:
    finite = np.isfinite(values)
    if finite.all():
        return values
    mixed = values.astype(object)
    mixed[~finite] = None
    return mixed
