"""Interior-point steps on the whole problem. The hub's matrix takes the pieces' Schur complements."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from ...core.arrays import Floats
from ..local.options import LocalOptions
from .barrier import Errors, Merit, Reach
from .consensus import Consensus, Rounds
from .options import NEWTON

End = Literal["minimum", "stalled", "diverged"]


class Newton:
    def __init__(self, shared: Consensus, rounds: Rounds, tolerance: float) -> None:
        self._shared, self._crew, self._rounds, self._tolerance = shared, shared.crew, rounds, tolerance
        triangles = [own[np.array(np.tril_indices(len(own)))] for own in shared.places]
        row, column = np.concatenate(triangles, axis=1)
        self._mu, self._last_shift, self._steps = NEWTON.first_mu, 0.0, 0
        shared.hub.begin(self._mu, None, (row, column))
        self._hub = shared.hub.barrier
        self._filter: list[tuple[float, float]] = []
        self._fresh: Iterable[int] = range(len(shared.places))

    def take_in(self, numbers: Iterable[int]) -> None:
        """These pieces have been set up again, and have solved near the last shared state."""
        self._fresh = {*self._fresh, *numbers}

    def run(self) -> End:
        values, places = self._hub.border_values, self._shared.places
        self._crew.ask("begin", {number: (self._mu, values[places[number]]) for number in self._fresh})
        self._fresh, self._filter, failures, drifts = (), [], 0, 0
        errors = self._measured(self._crew.ask_all("piece.barrier.errors"))
        while failures < NEWTON.most_failures and self._steps < NEWTON.most_steps:
            self._rounds.check()
            merit = _total(each.merit for each in errors)
            if (
                not math.isfinite(sum(merit))
                or (shift := self._factor(is_final := self._tune_mu(errors))) is None
            ):
                return "stalled"
            reach = self._solved(self._condensed)
            drifts = drifts + 1 if is_final and reach.relative_length > NEWTON.drift_step else 0
            if drifts >= NEWTON.drift_steps or max(each.size for each in errors) > NEWTON.runaway:
                return "diverged"
            if not is_final or (drifts and shift <= NEWTON.harmless_shift):
                length, dual_length, is_accepted = self._line_search(merit, reach)
                failures = 0 if is_accepted else failures + 1
            elif length := self._way_down(merit):
                self._mu, self._filter, dual_length = NEWTON.first_mu**2 * self._size(merit), [], 0.0
            else:
                return "minimum" if shift <= NEWTON.harmless_shift else "stalled"
            step = length, dual_length, self._mu
            self._hub.take_step(*step)  # first, since the other pieces step even if one is lost
            pieces = self._crew.ask_all("piece.advance", *step)
            errors, self._steps = self._measured(pieces), self._steps + 1
            objective = self._shared.sign * self._shared.scale * sum(each.merit.objective for each in errors)
            primal, dual = max(each.rows for each in errors), max(each.gradient for each in errors)
            self._rounds.add("newton", primal, dual / self._size(merit), objective, 0.0)
        return "stalled"

    def _measured(self, pieces: list[Errors]) -> list[Errors]:
        """Adds the hub's errors, and notes the shared state."""
        shared, pulls = self._shared, [each.pull for each in pieces]
        own = self._hub.errors(np.array([shared.gathered(pulls), shared.gathered(map(np.abs, pulls))]))
        if np.isfinite(own.pull).all():
            shared.values, shared.prices = self._hub.border_values, [-pull for pull in pulls]
        return [*pieces, own]

    def _size(self, merit: Merit) -> float:
        """What a change in the objective is measured against: the user's 1, or the objective if larger."""
        return max(min(1 / self._shared.scale, 1), abs(merit.objective))

    def _tune_mu(self, errors: list[Errors]) -> bool:
        """Lowers mu past each barrier problem that is solved, and tells whether the real one is."""
        size, centred = self._size(_total(each.merit for each in errors)), NEWTON.centred_error
        final = NEWTON.final_gap * size / max(sum(each.bounds for each in errors), 1)
        rows, gradient = max(each.rows for each in errors), max(each.gradient for each in errors)
        most = max(each.products[1] for each in errors)
        rows_excess = rows if rows > self._tolerance else 0
        gradient_excess = gradient if gradient > LocalOptions.stationarity * size else 0
        while self._mu > final and max(rows_excess, gradient_excess, most) <= centred * self._mu:
            self._mu = max(final, min(NEWTON.mu_decrease * self._mu, self._mu**NEWTON.mu_power))
            self._filter = []
        is_paid = sum(each.worth for each in errors) <= centred * self._tolerance * size
        return not rows_excess and not gradient_excess and is_paid and most <= centred * final

    def _factor(self, is_final: bool) -> float | None:
        """Returns the shift that gives the whole the right inertia, which is the pieces' and the hub's."""
        shift = self._last_shift / NEWTON.shift_decrease
        shift = 0.0 if is_final or shift < NEWTON.first_shift else shift
        while shift <= NEWTON.most_shift:
            self._crew.monitor.observer.check()
            replies = self._crew.ask_all("factor", shift, self._mu)
            if all(replies) and self._hub.factor(shift, np.concatenate([r[0] for r in replies])) is not None:
                self._hub.aim(self._mu)
                self._last_shift, self._condensed = shift, [reply[1] for reply in replies]
                return shift
            shift = max(shift * NEWTON.shift_increase, NEWTON.first_shift)
        return None

    def _solved(self, condensed: Sequence[Floats]) -> Reach:
        """Solves the whole system, with iterative refinement."""
        for _ in range(NEWTON.most_refinements):
            own = self._hub.expand(self._shared.gathered(condensed))
            changes = {k: (own.condensed[at],) for k, at in enumerate(self._shared.places)}
            pieces = self._crew.ask("piece.barrier.expand", changes)
            condensed, figures = (
                [each.condensed for each in pieces],
                np.array([r[1:] for r in (*pieces, own)]),
            )
            whole = Reach._make(
                [own.condensed, *figures[:, :3].max(0), *figures[:, 3:5].min(0), figures[:, 5].sum()]
            )
            if whole.correction <= NEWTON.refined * whole.length:
                break
        return whole

    def _merit_at(self, length: float) -> Merit:
        return _total([*self._crew.ask_all("piece.barrier.try_step", length), self._hub.try_step(length)])

    def _line_search(self, now: Merit, reach: Reach) -> tuple[float, float, bool]:
        """Returns the lengths of the primal and the dual step, and whether the filter accepts them."""
        share = max(NEWTON.least_boundary_share, 1 - self._mu)
        length, dual_length = min(share * reach.primal, 1), min(share * reach.dual, 1)

        def value(merit: Merit) -> float:
            return merit.objective + self._mu * merit.barrier

        margin, noise = NEWTON.filter_margin * now.violation, self._tolerance**1.5 * self._size(now)
        corner = now.violation - margin, value(now) - margin + noise
        longest = 0.0
        for _ in range(NEWTON.most_halvings):
            trial = self._merit_at(length)
            is_sound = math.isfinite(value(trial)) and trial.violation <= NEWTON.most_violation * max(
                now.violation, 1
            )
            longest = longest or length * is_sound
            is_descent = -length * reach.slope > now.violation and now.violation < NEWTON.small_violation
            entries = self._filter if is_descent else [*self._filter, corner]
            if (
                is_sound
                and all(trial.violation < most or value(trial) < highest for most, highest in entries)
                and (
                    not is_descent
                    or value(trial) <= value(now) + NEWTON.armijo * length * reach.slope + noise
                )
            ):
                self._filter = entries
                return length, dual_length, True
            length /= 2
        self._filter = []  # A tiny step would leave it where it is stuck.
        return longest, dual_length, False

    def _way_down(self, now: Merit) -> float:
        """Probes the direction of least curvature, and returns the length of a step that gains, or 0."""
        length = 1.0
        for turn in range(NEWTON.inverse_iterations):
            seeds = [None if turn else number for number in range(len(self._shared.places) + 1)]
            self._hub.aim_at_flattest(seeds.pop(), length)
            aims = {number: (seed, length) for number, seed in enumerate(seeds)}
            if not (
                length := self._solved(self._crew.ask("piece.barrier.aim_at_flattest", aims)).relative_length
            ):
                return 0.0
        for distance in (sign * probe for probe in NEWTON.probes for sign in (1, -1)):
            trial = self._merit_at(distance / length)
            gain = now.objective + now.priced_rows - trial.objective - trial.priced_rows
            is_near_rows = trial.violation - now.violation <= NEWTON.centred_error * distance**2
            if math.isfinite(trial.barrier) and is_near_rows and gain > NEWTON.probe_gain * self._size(now):
                return distance / length
        return 0.0


def _total(merits: Iterable[Merit]) -> Merit:
    return Merit(*map(sum, zip(*merits, strict=True)))
