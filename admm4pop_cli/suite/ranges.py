"""The least and the greatest feasible value of entries and definitions: two solves for each."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints
from ..model.brevity import listed
from ..model.problem import Problem, Sense
from ..model.settings import Settings
from ..reformulate.algebra.rows import linear_rows
from ..solver.stopped import STOP_REASONS
from .jobs import FEASIBLE, Answer, Job
from .names import Names
from .runner import Runner

SENSES: tuple[Sense, Sense] = ("minimize", "maximize")
_SIGNS = {"minimize": 1.0, "maximize": -1.0}
_INTERRUPTED = Answer(status="interrupted", message="This solve had not ended.")


@dataclass(frozen=True)
class End:
    """`value` is attained at a feasible point, and no feasible point goes beyond `bound`."""

    value: float | None
    bound: float | None
    status: str
    certified: bool
    message: str  # why it is not solved or not certified, and what would help; empty if all is well


@dataclass(frozen=True)
class Range:
    name: str
    least: End
    greatest: End


class Ranges:
    """Whatever has ended is in `found`, however `run` stops."""

    def __init__(self, problem: Problem, settings: Settings, names: Sequence[str]) -> None:
        # Its objectives are not divided among the parts.
        self._problem = replace(problem, expect=None)
        self._settings = replace(settings, decentralized=False, blocks=None)
        chosen = dict(pair for name in Names(problem).find_all(names) for pair in name.symbols())
        self.names, self._symbols = list(chosen), np.array(list(chosen.values()), dtype=np.int64)
        self._answers: dict[tuple[int, Sense], Answer] = {}
        self._attained = {sense: np.full(len(chosen), math.nan) for sense in SENSES}

    def run(self, runner: Runner, on_status: Callable[[str], None]) -> None:
        tasks = [(entry, sense) for entry in range(len(self.names)) for sense in SENSES]
        with closing(runner.run(tasks, self._job, self._reference())) as answers:
            for task, answer in answers:
                self._note_point(answer)
                bound = answer.bound and _SIGNS[task[1]] * answer.bound
                self._answers[task] = replace(answer, point=None, bound=bound)
                on_status(answer.status)

    @property
    def has_begun(self) -> bool:
        return bool(self._answers)

    @property
    def found(self) -> list[Range]:
        return [
            Range(name, *(self._end(entry, sense) for sense in SENSES))
            for entry, name in enumerate(self.names)
        ]

    def _job(self, task: tuple[int, Sense]) -> Job:
        entry, sense = task
        symbol, shared = self._symbols[entry], self._shared_symbols
        symbols = shared if symbol in shared else symbol[None]
        problem = self._minimizing(symbols, _SIGNS[sense] * (symbols == symbol))
        return Job(problem, self._settings, frozenset(), wants_point=True)

    @cached_property
    def _shared_symbols(self) -> Ints:
        """Return the entries whose solves differ only in their costs. A definition brings rows of its own."""
        is_plain = self._problem.operations is None and not self._settings.certify
        return self._symbols[(self._symbols < self._problem.size) & is_plain]

    def _reference(self) -> Problem | None:
        symbols = self._shared_symbols
        return self._minimizing(symbols, np.ones(len(symbols))) if len(symbols) else None

    def _minimizing(self, symbols: Ints, costs: Floats) -> Problem:
        objective = linear_rows(np.array([0, len(symbols)]), symbols, costs)
        return replace(self._problem, sense="minimize", objective=objective)

    def _note_point(self, answer: Answer) -> None:
        """A feasible point counts for every entry, whichever it was sought for."""
        if answer.status in FEASIBLE and answer.point is not None:
            values = self._problem.symbol_values(answer.point)[self._symbols]
            for sense, extreme in zip(SENSES, (np.fmin, np.fmax), strict=True):
                self._attained[sense] = extreme(self._attained[sense], values)

    def _end(self, entry: int, sense: Sense) -> End:
        answer = self._answers.get((entry, sense), _INTERRUPTED)
        value, bound = float(self._attained[sense][entry]), answer.bound if answer.is_rigorous else None
        message = self._message(answer, self.names[entry], "lower" if sense == "minimize" else "upper")
        if answer.status in ("unbounded", "interrupted") or not math.isfinite(value):
            return End(None, bound, answer.status, False, message)
        if bound is None:
            return End(value, None, answer.status, False, message)
        # Another solve's point may use the feasibility tolerance to pass the bound.
        bound = min(bound, value) if sense == "minimize" else max(bound, value)
        return End(value, bound, answer.status, answer.certified, message)

    def _message(self, answer: Answer, name: str, side: str) -> str:
        if answer.status == "unbounded":
            return f"{name} has no {side} limit."
        own = "" if answer.status == "solved" else answer.message
        is_proved = answer.certified and answer.is_rigorous
        if is_proved or not self._settings.certify or answer.status not in FEASIBLE:
            return own
        lacks = "a gap is left to the" if answer.is_rigorous else "there is no proved"
        why = f"{lacks} {side} bound on {name}: {answer.bound_reason}"
        return f"{own} {why[0].upper()}{why[1:]}. {self._help(answer)}".lstrip()

    def _help(self, answer: Answer) -> str:
        """Say what is likely to certify an end."""
        remedies = ["tighten the variables' bounds"]
        if free := self._variables_without_bounds:
            remedies = [f"give {listed(free)} both a `lower` and an `upper` bound"]
        if answer.termination == "time_limit" or STOP_REASONS["time_limit"] in answer.bound_reason:
            remedies.append("raise --time-limit, which holds for each end")
        if self._settings.order is not None:
            remedies.append("leave out --order")
        return f"To certify it, {', or '.join(remedies)}."

    @cached_property
    def _variables_without_bounds(self) -> list[str]:
        is_open = np.isinf(self._problem.upper - self._problem.lower)
        return [variable.name for variable in self._problem.variables if is_open[variable.span].any()]
