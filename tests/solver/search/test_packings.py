"""Objects are read from a packing's rows, and are moved whole."""

import itertools

import numpy as np
import pytest
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.search.objects import Objects


def circles_in_a_strip(radii, width, most_length=100, shift=0):
    count = len(radii)
    return problem(
        {
            "x": {"size": count, "lower": [shift + radius for radius in radii]},
            "y": {"size": count, "lower": radii, "upper": [width - radius for radius in radii]},
            "length": (0, most_length),
        },
        "min length",
        f"x[i] + r[i] <= length + {shift} for i in 1..{count}",
        f"(x[i] - x[j])^2 + (y[i] - y[j])^2 >= (r[i] + r[j])^2 for i in 1..{count}, j in i+1..{count}",
        parameters={"r": radii},
    )


def shortest_zigzag(radii, width):
    """With radii above a third of the width, the circles alternate between the walls in some order."""

    def length(order):
        gaps = (np.sqrt((a + b) ** 2 - (width - a - b) ** 2) for a, b in itertools.pairwise(order))
        return order[0] + sum(gaps) + order[-1]

    return min(map(length, itertools.permutations(radii)))


RADII = [1.0, 1.45, 1.1, 1.3, 1.2, 1.4]


def test_distances_add_no_variables_unless_digits_are_at_stake():
    assert prepare(circles_in_a_strip(RADII, 3)).flat.size == 13
    assert prepare(circles_in_a_strip(RADII, 3, shift=1e7)).original.size > 13


def test_objects_and_their_sizes_are_read_from_the_rows():
    objects = Objects.find(prepare(circles_in_a_strip(RADII, 3)))
    assert sorted(objects.coordinates.tolist()) == [[circle, 6 + circle] for circle in range(6)]
    assert objects.coordinates[objects.swappable, 0].tolist() == np.argsort(RADII).tolist()
    assert not len(Objects.find(prepare(circles_in_a_strip([1.0] * 6, 3))).swappable)
    assert (
        Objects.find(prepare(problem({"x": {"size": 9}}, "min sum(x[i]*x[j] for i in 1..9, j in 1..9)")))
        is None
    )


def test_a_move_changes_all_of_an_objects_coordinates_or_none():
    objects, random = Objects.find(prepare(circles_in_a_strip(RADII, 3))), np.random.default_rng(0)
    point = random.random(13)
    changes = np.array([~np.isclose(objects.moved(random, point), point) for _ in range(50)])
    assert (changes[:, :6] == changes[:, 6:12]).all() and changes.any() and not changes[:, 12].any()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("room", [100, 1.002])
def test_the_best_order_in_a_narrow_strip_is_found(room, seed):
    best = shortest_zigzag(RADII, 3)
    result = solve(circles_in_a_strip(RADII, 3, most_length=room * best), Settings(seed=seed, jobs=1))
    assert (result.status, result.objective) == ("solved", pytest.approx(best, rel=1e-6))
