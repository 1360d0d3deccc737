"""What a worker does with a part: read it, keep it, answer for it, and at last give its verdict on it."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...execution.monitor import Monitor, Observer
from ...execution.workers import is_cancelled
from ...formats.load import read_part
from ...formats.native.parts import PartRequest
from ...model.errors import InputError
from ...model.problem import Problem, Sense
from ...model.result import Result
from ...model.settings import Settings
from ..fit.structure import find_fit
from .barrier import Errors
from .fit_piece import FitPiece, suits
from .outline import PartVerdict, outline_of, own_symbols, part_verdict
from .piece import Piece, Profile, Reply, with_copies

SolveAlone = Callable[[Problem, Settings, Monitor], Result]
Call = tuple[int, str, tuple[Any, ...]]
"""A call has a part's number, the name of a method of its resident, and the arguments."""


class Terms(NamedTuple):
    """What a resident is told, once the coordinator has read the ties."""

    shared: Ints  # symbols of its outline, if it has read the part itself
    start: Floats | None  # NaN leaves its own
    sense: Sense | None
    settings: Settings
    solve_alone: SolveAlone


class Resident:
    problem: Problem
    piece: Piece
    terms: Terms
    deadline = np.inf
    has_outline = False

    def read(self, request: PartRequest, around: tuple[str, ...]) -> Problem:
        self.problem, self.has_outline = read_part(request, around), True
        return outline_of(self.problem)

    def keep(self, problem: Problem) -> None:
        self.problem = problem

    def set_up(self, terms: Terms) -> Profile:
        """A fit, and a part that has no start for what it shares, begin at their own solution."""
        problem = self.problem
        self.terms = terms = (
            terms._replace(shared=own_symbols(problem, terms.shared)) if self.has_outline else terms
        )
        start = (
            problem.start
            if terms.start is None
            else np.where(np.isnan(terms.start), problem.start, terms.start)
        )
        self.problem = problem = replace(problem, start=start, sense=terms.sense)
        is_open = np.isnan(start[terms.shared[terms.shared < problem.size]]).all()
        fit, tolerance = find_fit(problem), terms.settings.feasibility_tol
        if (is_open or fit) and (alone := self._alone()).status == "solved":
            problem = replace(problem, start=alone.point)
            if fit and suits(fit, problem, terms.shared):
                self.piece = FitPiece(fit.whole, problem, terms.shared, tolerance)
                return self.piece.profile
        border = problem.size + np.arange(len(terms.shared))
        self.piece = Piece(with_copies(problem, terms.shared), border, tolerance)
        return self.piece.profile

    def is_infeasible(self) -> bool:
        return self._alone().status == "infeasible"

    def solve_near(self, scale: float, target: Floats, price: Floats, rho: Floats) -> Reply:
        observer = Observer(lambda *_: is_cancelled(), deadline=self.deadline)
        return self.piece.solve_near(scale, target, price, rho, observer)

    def begin(self, mu: float, values: Floats) -> Errors:
        self.piece.begin(mu, values)
        return self.piece.barrier.errors()

    def factor(self, shift: float, mu: float) -> tuple[Floats, Floats] | None:
        complement = self.piece.barrier.factor(shift)
        return None if complement is None else (complement, self.piece.barrier.aim(mu))

    def verdict(self, is_minimum: bool, scale: float, cleans: bool) -> PartVerdict:
        point, multipliers, sizes = self.piece.solution()
        problem, rows = self.problem, len(self.problem.constraints)
        own = point[: problem.size], multipliers[:rows], sizes[: problem.size] if cleans else None
        prices = self.terms.shared, -multipliers[rows:]
        return part_verdict(problem, *own, prices, is_minimum, scale, self.terms.settings)

    def _alone(self) -> Result:
        def stop_if_cancelled(_: object) -> None:
            if is_cancelled():
                monitor.interrupt()

        monitor = Monitor(
            max(self.deadline - time.monotonic(), 0), stop_if_cancelled, catches_interrupts=False
        )
        return self.terms.solve_alone(self.problem, self.terms.settings, monitor)


@np.errstate(all="ignore")
def answer(residents: dict[int, Resident], message: bytes) -> bytes:
    """Runs on a worker. The answer is None if a part is not there, as after the worker was replaced."""
    seconds, calls = pickle.loads(message)
    deadline, values = time.monotonic() + seconds, []
    for number, method, arguments in calls:
        if method in ("read", "keep"):
            residents[number] = Resident()
        if number not in residents:
            return pickle.dumps(None)
        residents[number].deadline = deadline
        try:
            values.append(attrgetter(method)(residents[number])(*arguments))
        except InputError as error:
            return pickle.dumps(error)
    return pickle.dumps(values)
