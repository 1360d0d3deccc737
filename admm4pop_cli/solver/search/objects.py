"""The objects of a packing, read from its distance rows, and moves that keep each object whole."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ...core.arrays import Floats, Ints, sum_by
from ...reformulate.algebra.differences import squared_differences
from ...reformulate.algebra.rows import components, scramble
from ...reformulate.prepare import Prepared
from .options import OBJECTS


@dataclass(frozen=True, eq=False)
class Objects:
    coordinates: Ints  # objects x axes: the variables
    scale: Floats  # likewise: what turns them into common units
    swappable: Ints  # the objects by size, or none if all are equal

    @staticmethod
    def find(prepared: Prepared) -> Objects | None:
        """An object's coordinates occur in the same distances, and an axis is what differences connect."""
        rows, size = prepared.flat.rows, prepared.flat.size
        terms = np.flatnonzero(rows.term_degree == 2)
        if len(terms) < 3 * OBJECTS.least_differences:
            return None
        first, second = rows.symbol[rows.term_start[terms]], rows.symbol[rows.term_start[terms + 1] - 1]
        found = squared_differences(rows.term_row[terms], first, second, rows.coefficient[terms])
        if len(found.row) < OBJECTS.least_differences:
            return None
        members, rows_hash = np.union1d(found.first, found.second), np.zeros(size, dtype=np.int64)
        np.add.at(rows_hash, np.concatenate([found.first, found.second]), np.tile(scramble(found.row + 1), 2))
        _, owner, axes = np.unique(rows_hash[members], return_inverse=True, return_counts=True)
        usual_axes = int(np.bincount(axes).argmax())
        order = np.lexsort((components(size, found.first, found.second)[members], owner))
        coordinates = members[order][axes[owner[order]] == usual_axes].reshape(-1, usual_axes)
        if len(coordinates) < 3:
            return None
        # The distance that a row demands grows with the size of either object.
        flat, scale = prepared.flat, prepared.variable_scale
        limit = np.where(found.weight > 0, flat.row_lower[found.row], flat.row_upper[found.row])
        distance = (
            np.sqrt(np.abs(np.nan_to_num(limit / found.weight, posinf=0, neginf=0))) * scale[found.first]
        )
        ends = np.concatenate([found.first, found.second])
        leading = coordinates[:, 0]
        sizes = sum_by(ends, np.tile(distance, 2), size)[leading] / np.bincount(ends)[leading]
        differ = np.ptp(sizes) > OBJECTS.same_size * sizes.max()
        return Objects(coordinates, scale[coordinates], np.argsort(sizes)[: len(sizes) * differ])

    def moved(self, random: Generator, point: Floats) -> Floats:
        """All objects are shaken; or two of about one size change places, or one goes to a hole."""
        point, places = point.copy(), point[self.coordinates] * self.scale
        if not len(self.swappable) and random.random() < OBJECTS.swap_share:
            places += random.uniform(*OBJECTS.shake) * _spacing(places) * random.standard_normal(places.shape)
        else:
            for _ in range(random.geometric(OBJECTS.single_move_share)):
                if len(self.swappable) and random.random() < OBJECTS.swap_share:
                    apart = min(random.geometric(OBJECTS.next_size_share), len(self.swappable) - 1)
                    pair = self.swappable[random.integers(len(self.swappable) - apart) + np.array([0, apart])]
                    places[pair] = places[pair[::-1]]
                else:
                    places[random.integers(len(places))] = _hole(random, places)
        point[self.coordinates] = places / self.scale
        return point


def _spacing(places: Floats) -> float:
    """The usual distance to the nearest neighbour, for each axis."""
    some = places[: OBJECTS.hole_tries]
    distances = np.partition(np.linalg.norm(some[:, None] - places, axis=2), 1, axis=1)[:, 1]
    return float(distances.mean() / np.sqrt(places.shape[1]))


def _hole(random: Generator, places: Floats) -> Floats:
    """The emptiest of a few random places, none further from the middle than the objects are."""
    middle = places.mean(axis=0)
    tries = random.uniform(places.min(axis=0), places.max(axis=0), (OBJECTS.hole_tries, len(middle))) - middle
    reach = np.linalg.norm(places - middle, axis=1).max()
    tries = middle + tries * np.minimum(reach / (np.linalg.norm(tries, axis=1, keepdims=True) + 1e-300), 1)
    return np.asarray(tries[np.linalg.norm(tries[:, None] - places, axis=2).min(axis=1).argmax()])
