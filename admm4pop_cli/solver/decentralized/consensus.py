"""Consensus ADMM: the pieces solve near the shared values, and the hub then makes those meet its rows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.arrays import Floats, Ints, sum_by
from ...execution.monitor import Monitor
from ...model.problem import Problem
from ...model.settings import Settings
from .crew import Crew
from .options import CONSENSUS, CREW
from .piece import Piece, Profile, Reply


class OutOfRounds(Exception):
    pass


class Rounds:
    """Counts the rounds of both methods, and shows them."""

    def __init__(self, settings: Settings, monitor: Monitor) -> None:
        self.history: list[tuple[float, ...]] = []
        self._most, self._monitor = settings.max_iter or CREW.most_rounds, monitor

    def add(self, stage: str, primal: float, dual: float, objective: float, rho: float) -> None:
        self.history.append((count := len(self.history) + 1, primal, dual, objective, rho))
        figures = f"objective {objective:.9g}, primal {primal:.2e}, dual {dual:.2e}"
        self._monitor.observer.write(f"round {count} ({stage}): {figures}" + f", rho {rho:.3g}" * (rho > 0))
        self._monitor.stage, self._monitor.starts = stage, 1
        self._monitor.poll(count, primal, dual)

    def check(self) -> None:
        self._monitor.observer.check()
        if len(self.history) >= self._most:
            raise OutOfRounds


class Consensus:
    """Holds the shared state, from which any piece can start again. `places` are on the hub's border."""

    def __init__(
        self,
        crew: Crew,
        hub: Problem,
        border: Ints,
        places: list[Ints],
        profiles: Sequence[Profile],
        settings: Settings,
    ) -> None:
        self.crew, self.places, self._count = crew, places, len(border)
        self._copies = self.gathered(np.ones(len(own)) for own in places)
        self._sizes = np.exp(self.gathered(np.log(each.sizes) for each in profiles) / self._copies)
        self.values = self.gathered(each.values for each in profiles) / self._copies
        self.prices = [np.zeros(len(own)) for own in places]
        hub.start[border] = self.values
        self.hub = Piece(hub, border, settings.feasibility_tol, self._sizes)
        self.scale = max(each.objective_scale for each in (*profiles, self.hub.profile)) or 1.0
        self.has_kinks = any(each.has_kinks for each in (*profiles, self.hub.profile))
        self.sign, self._last_primal = hub.sign, math.inf
        self._rho = settings.rho if isinstance(settings.rho, int | float) else CONSENSUS.first_rho

    def gathered(self, of_pieces: Iterable[Floats]) -> Floats:
        return sum_by(np.concatenate(self.places), np.concatenate(list(of_pieces)), self._count)

    def solve_pieces(self, numbers: Iterable[int]) -> list[Reply]:
        rho, places = self._rho / self._sizes**2, self.places
        arguments = {k: (self.scale, self.values[places[k]], self.prices[k], rho[places[k]]) for k in numbers}
        return self.crew.ask("solve_near", arguments)

    def round(self, rounds: Rounds) -> tuple[list[Reply], bool]:
        """Returns the pieces' replies, the hub's last, and whether they are near."""
        replies, rho = self.solve_pieces(range(len(self.places))), self._rho / self._sizes**2
        mean = self.gathered(reply.values for reply in replies) / self._copies
        observer = self.crew.monitor.observer._replace(poll=lambda *_: False, log=None)
        own = self.hub.solve_near(self.scale, mean, -self.gathered(self.prices), rho * self._copies, observer)
        misses = [reply.values - own.values[at] for reply, at in zip(replies, self.places, strict=True)]
        self.prices = [
            p + rho[at] * miss for p, at, miss in zip(self.prices, self.places, misses, strict=True)
        ]
        sizes = np.maximum(self._sizes, np.abs(own.values))
        primal = float(np.max(np.abs(np.concatenate(misses)) / sizes[np.concatenate(self.places)], initial=0))
        dual = self._rho * float(np.max(np.abs(own.values - self.values) / sizes, initial=0))
        objective = self.sign * self.scale * sum(reply.objective for reply in (*replies, own))
        rounds.add("admm", primal, dual, objective, self._rho)
        self.values = own.values
        self._balance(primal, dual)
        return [*replies, own], max(primal, dual) <= CONSENSUS.near

    def _balance(self, primal: float, dual: float) -> None:
        """The penalty rises while the pieces hardly draw nearer, and falls while they only move together."""
        if primal > max(CONSENSUS.progress * self._last_primal, CONSENSUS.near):
            self._rho *= CONSENSUS.rho_change
        elif dual > CONSENSUS.imbalance * primal and primal < CONSENSUS.near:
            self._rho /= CONSENSUS.rho_change
        self._last_primal = primal
