"""Proposers turn a batch's starts into candidates for the local solver."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from ...core.arrays import Floats
from ...execution.monitor import Observer
from ..admm.runner import AdmmRunner, Lane
from ..local.candidate import Attempt, Candidate, Origin
from .options import ADMM_STARTS
from .starts import log_uniform
from .strategy import Strategy


class Starts(NamedTuple):
    """The last `nearby` of them are near the centre, a good point that is known."""

    points: Floats  # one row each
    nearby: int
    centre: Floats | None
    centre_multipliers: Floats | None
    is_to_be_kept: bool  # the first is the user's, who wants its basin
    random: Callable[[], Generator]  # making one takes longer than a tiny solve, so it is made on demand
    record: float = math.inf  # the best objective known
    turn: int = 0  # how many batches its proposer has had
    is_only_one: bool = False  # no other batch will follow
    is_second_descent: bool = False
    experience: Any = None  # from the latest batch of the same proposer


class Proposal(NamedTuple):
    candidates: dict[int, Candidate]  # by the start's row, the most promising first
    work: float
    are_whole: bool = False  # their integers are settled, and no moves follow
    attempts: Sequence[Attempt] = ()  # those that the proposer had to finish itself, to know how to go on
    is_exhaustive: bool = False  # it has shown that nothing is better than these and the record
    is_through: bool = False  # it has been through all choices of the integers, if not with that certainty
    experience: Any = None  # what the proposer wants to know at its next turn


class Proposer(Protocol):
    """It may be pickled, and shared by threads. Only its arguments may decide its answer."""

    def propose(self, starts: Starts, observer: Observer) -> Proposal: ...


def spread_rho(strategy: Strategy) -> Floats:
    """A first rho for each lane."""
    (least, most), lanes = strategy.admm.fresh_rho, strategy.lanes
    return np.array([least * (most / least) ** (lane / max(lanes - 1, 1)) for lane in range(lanes)])


def _merit(lane: Lane) -> float:
    return lane.objective + ADMM_STARTS.residual_price * lane.primal_residual


def _agree(lanes: list[Lane]) -> bool:
    best = min(lanes, key=_merit)
    is_near = np.abs(best.run.points - best.point).max(axis=1) <= ADMM_STARTS.agreeing_distance
    return bool(np.count_nonzero(is_near) >= ADMM_STARTS.agreeing_share * len(lanes))


class RawProposer:
    """Proposes each start as it is."""

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        origin = Origin("raw")
        return Proposal({row: Candidate(point, origin) for row, point in enumerate(starts.points)}, 0.0)


class AdmmProposer:
    """Proposes the point to which ADMM takes each start. They run together, one in each vector lane."""

    def __init__(self, runner: AdmmRunner, strategy: Strategy) -> None:
        self._runner, self._options, self._lanes = runner, strategy.admm, strategy.lanes
        self._last_centre: tuple[Floats | None, Floats | None] = None, None  # with its duals
        self._spread_rho, self._trial = spread_rho(strategy), strategy.trial
        self._lone = strategy.lone_admm

    def propose(self, starts: Starts, observer: Observer) -> Proposal:
        # A lone start fills the lanes with different penalties, and the best of them stands for it.
        is_screened = self._options.anneals and len(starts.points) == 1 and not starts.is_to_be_kept
        if self._lone and len(starts.points) == 1:
            rho = np.array(self._lone.fresh_rho[:1])
            lanes, work = self._runner.run(starts.points, rho, self._lone, observer)
            ranked = dict(enumerate(lanes))
        elif is_screened and self._lanes > 1:
            lanes, work = self._screen(starts.points.repeat(self._lanes, axis=0), observer)
            ranked = {0: min(lanes, key=_merit)} if lanes else {}
        else:
            rho = self._first_rho(starts)
            lanes, work = self._runner.run(
                starts.points, rho, self._options, observer, self._first_duals(starts)
            )
            ranked = {lane.place: lane for lane in sorted(lanes, key=_merit)}
        if not lanes:
            return RawProposer().propose(starts, observer)
        return Proposal({row: self._candidate(lane) for row, lane in ranked.items()}, work)

    def _screen(self, copies: Floats, observer: Observer) -> tuple[list[Lane], float]:
        trial_work = 0.0
        if self._trial is not None:
            lanes, trial_work = self._runner.run(copies, self._spread_rho, self._trial, observer)
            if not lanes or _agree(lanes) or observer.should_stop():
                return lanes, trial_work
        lanes, work = self._runner.run(copies, self._spread_rho, self._options, observer)
        return lanes, trial_work + work

    def _first_rho(self, starts: Starts) -> Floats:
        options, random = self._options, starts.random()
        rho = log_uniform(random, len(starts.points) - starts.nearby, *options.fresh_rho)
        if starts.nearby:
            rho = np.concatenate([rho, log_uniform(random, starts.nearby, *options.nearby_rho)])
        if starts.is_to_be_kept:
            rho[0] = ADMM_STARTS.given_start_rho
        elif starts.centre is None and not options.anneals:
            rho[:2] = ADMM_STARTS.first_rho
        return rho

    def _first_duals(self, starts: Starts) -> Floats | None:
        """The centre's duals hold a nearby start together where it has not been changed."""
        if starts.centre is None or starts.centre_multipliers is None or not self._options.anneals:
            return None
        centre, duals = self._last_centre
        if centre is not starts.centre:
            duals = self._runner.lift().duals(starts.centre, starts.centre_multipliers)
            duals = duals if np.abs(duals).max() <= ADMM_STARTS.most_dual else None
            self._last_centre = starts.centre, duals
        if duals is None:
            return None
        first_duals = np.zeros((len(starts.points), len(duals)))
        first_duals[len(first_duals) - starts.nearby :] = duals
        return first_duals

    def _candidate(self, lane: Lane) -> Candidate:
        options, origin = ADMM_STARTS, Origin("admm", lane.history, lane.converged)
        if not (self._options.anneals and lane.primal_residual <= options.warm_residual):
            return Candidate(lane.point, origin)
        mu = max(options.mu_per_residual * lane.primal_residual, options.least_mu)
        return Candidate(lane.point, origin, multipliers=self._runner.lift().multipliers(lane.duals), mu=mu)
