"""The blocks of a problem as surfaces to move on. Points are those of the graph's variables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, gather_segments, lengths_of, reduce_segments, sum_by
from .options import MODEL, SURFACES


class Projected(NamedTuple):
    point: Floats
    is_on_blocks: bool
    work: float


class Surfaces(NamedTuple):
    blocks: core.RowBlocks
    variable_start: Ints
    variable: Ints  # by blocks
    block_of: Ints  # of every variable, or -1
    threads: int = 1

    @property
    def sizes(self) -> Ints:
        return lengths_of(self.variable_start)

    def spread(self, of_blocks: np.ndarray, otherwise: float | bool) -> np.ndarray:
        """Gives each variable its block's entry."""
        return np.append(of_blocks, otherwise)[self.block_of]

    def reaches(self, point: Floats) -> Floats:
        """Measures each block by its largest entry."""
        return reduce_segments(np.maximum, np.abs(point[self.variable]), self.variable_start, 0.0)

    def lengths(self, point: Floats) -> Floats:
        """Measures each block, even one too small to be squared."""
        block, reach = self.block_of[self.variable], np.maximum(self.reaches(point), np.finfo(float).tiny)
        return reach * np.sqrt(sum_by(block, (point[self.variable] / reach[block]) ** 2, len(reach)))

    def project(self, point: Floats) -> Projected:
        return self._project(point)[0] if len(self.variable) else Projected(point, True, 0.0)

    def project_from_anywhere(self, point: Floats) -> Projected:
        """Newton's method fails from a centre, and from a reflection where only rotations are allowed.

        Such blocks begin again, in turn where a neighbour of their size has ended, and at random.
        """
        if not len(self.variable):
            return Projected(point, True, 0.0)
        (found, has_failed), work = self._project(point), 0.0
        for turn in range(0 if found.is_on_blocks else SURFACES.most_retries):
            work, point = work + found.work, found.point
            failed = np.flatnonzero(self.spread(has_failed, False))
            point[failed] = np.random.default_rng(turn).uniform(-1, 1, len(failed))
            if turn % 2 == 0:
                self._copy_neighbours(point, has_failed)
            found, has_failed = self._project(point)
            if found.is_on_blocks:
                break
        return found._replace(work=work + found.work)

    def count_tangents(self, point: Floats) -> Ints:
        no_basis = np.zeros(len(point) + 1, dtype=np.int64)
        return self.sizes - self.blocks.tangents(point, point, no_basis, point[:0], self.threads).rank

    def radii(self, point: Floats) -> Floats:
        """Returns the radius of each block that lies on a sphere about the origin, and otherwise NaN.

        The point is one drawn at random on the blocks. Such a block is square to its own direction there.
        """
        lengths = self.lengths(point)
        shift = self.lengths(self.project(point * (1 + SURFACES.radial_nudge)).point - point)
        return np.where(shift <= SURFACES.radial_nudge**2 * lengths, lengths, np.nan)

    def _project(self, point: Floats) -> tuple[Projected, Flags]:
        found = self.blocks.project(point, SURFACES.tolerance, SURFACES.most_steps, self.threads)
        has_failed = ~(found.miss <= SURFACES.tolerance)
        step_work = MODEL.call_work + MODEL.block_work_per_partial * self.blocks.oracle.partials
        return Projected(found.point, not has_failed.any(), (found.steps + 1) * step_work), has_failed

    def _copy_neighbours(self, point: Floats, has_failed: Flags) -> None:
        sound, failed = np.flatnonzero(~has_failed), np.flatnonzero(has_failed)
        if len(sound):
            neighbour = sound[np.maximum(np.searchsorted(sound, failed) - 1, 0)]
            is_alike = self.sizes[neighbour] == self.sizes[failed]
            source, target = (
                self.variable[gather_segments(self.variable_start, each[is_alike])[1]]
                for each in (neighbour, failed)
            )
            point[target] = point[source]
