"""Starting points. Variables are scaled, so 1 is the size to expect."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ...core.arrays import Bounds, Floats
from ...core.operations import PERIOD
from ...core.records import amended
from ...reformulate.prepare import Prepared
from .landmarks import Landmarks
from .objects import Objects
from .options import OBJECTS, STARTS


class StartSampler:
    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared
        self._lower, self._upper = prepared.implied_lower, prepared.implied_upper
        self._origin = np.clip(0.0, self._lower, self._upper)
        self._unit = np.where(prepared.flat.integer, STARTS.integer_width, 1.0)
        lower, upper = self._window(1.0)
        self._middle, self._span = (lower + upper) / 2, upper - lower
        self.is_given = prepared.has_start
        self.has_waves = bool(np.count_nonzero(PERIOD[prepared.flat.nodes.kind]))

    def refilled(self, prepared: Prepared) -> "StartSampler":
        if prepared.implied_lower is not self._lower:
            return StartSampler(prepared)
        sampler = amended(self, _prepared=prepared, is_given=prepared.has_start)
        vars(sampler).pop("landmarks", None)  # they move with the numbers
        return sampler

    def _window(self, width: Floats | float) -> Bounds:
        """The part of the bounds within `width` of the point that is closest to the origin."""
        reach = width * self._unit
        return np.maximum(self._lower, self._origin - reach), np.minimum(self._upper, self._origin + reach)

    def first(self, seed: int) -> Floats:
        """The user's start, or else about the middle."""
        # Making a generator would take longer than a small solve, and this is irregular enough.
        offset = STARTS.first_offset * np.sin(np.arange(1.0, len(self._span) + 1) ** 2 * (seed % 2**32 + 1))
        point = self._middle + offset * self._span
        if not self.is_given:
            return point
        prepared = self._prepared
        start = prepared.original.problem.start
        if np.isfinite(start).mean() >= STARTS.deliberate_share:
            point = self._origin + STARTS.unnamed_offset * (point - self._origin)
        completed = np.where(np.isnan(start), prepared.restore_point(point), start)
        return np.clip(np.nan_to_num(prepared.reduce_point(completed)), *prepared.flat.bounds)

    def level(self, random: Generator) -> Floats:
        """Puts every variable at about the same share of its size, with the same sign where bounds allow.

        Networks and discretized dynamics tend to have solutions in which neighbours agree, and no random
        draw of many variables looks like that.
        """
        lower, upper = self._window(1.0)
        far_end = np.where(upper > self._origin, upper, lower)
        return self._origin + (far_end - self._origin) * random.uniform(*STARTS.level_shares, len(lower))

    def fresh(self, random: Generator, count: int) -> Floats:
        """Draws points uniformly in windows of several widths, or at landmarks."""
        widths = np.array(STARTS.widths)[random.integers(len(STARTS.widths), size=(count, 1))]
        lower, upper = self._window(widths)
        points = lower + (upper - lower) * random.random(lower.shape)
        if self.landmarks is not None:
            for row in np.flatnonzero(random.random(count) < STARTS.landmark_share):
                points[row] = self.landmarks.moved(random, self._prepared, points[row])
        return points

    def nearby(self, random: Generator, centre: Floats, count: int) -> Floats:
        """The centre with some entries drawn afresh, or with some objects moved."""
        points = self._redrawn(random, centre, count)
        if self.has_waves:
            hops = np.flatnonzero(random.random(count) < STARTS.hop_share)
            lengths = log_uniform(random, len(hops), *STARTS.hop_lengths)[:, None]
            points[hops] = centre + lengths * (points[hops] - centre)
        if self.objects is not None:
            for row in np.flatnonzero(random.random(count) < OBJECTS.moved_share):
                points[row] = np.clip(self.objects.moved(random, centre), self._lower, self._upper)
        return points

    def completed(self, points: Floats) -> Floats:
        """Hidden variables are not drawn: they take the values that the user's variables give them."""
        prepared = self._prepared
        return np.array(list(map(prepared.completed, points))) if prepared.has_hidden_variables else points

    @cached_property
    def landmarks(self) -> Landmarks | None:
        return Landmarks.find(self._prepared.original.problem)

    @cached_property
    def objects(self) -> Objects | None:
        return Objects.find(self._prepared)

    def _redrawn(self, random: Generator, centre: Floats, count: int) -> Floats:
        shape = count, len(centre)
        least_share = min(STARTS.least_redrawn_entries / len(centre), STARTS.least_redrawn_share_cap)
        share = log_uniform(random, count, least_share, STARTS.most_redrawn_share)[:, None]
        lower, upper = self._window(np.maximum(np.abs(centre), 1.0))
        return np.where(random.random(shape) < share, lower + (upper - lower) * random.random(shape), centre)


def log_uniform(random: Generator, count: int, least: float, most: float) -> Floats:
    """Random numbers, one in each equal part of the range's logarithm."""
    return least * (most / least) ** ((random.permutation(count) + random.random(count)) / count)
