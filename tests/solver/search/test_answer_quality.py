"""A guard on the default search: generated problems with many minima and a known best one."""

import itertools

import numpy as np
import pytest
from solving import problem

from admm4pop_cli import Settings, solve

SEEDS, INSTANCES = range(3), range(3)


def vertices(size):
    return np.array(list(itertools.product([0, 1], repeat=size)))


def concave_on_a_box(random, size=12):
    """A concave function is least at a vertex."""
    root, slope = random.normal(size=(size, size)), random.normal(size=size)
    matrix, corners = -root @ root.T, 2 * vertices(size) - 1
    return problem(
        {"x": {"size": size, "lower": -1, "upper": 1}},
        f"min sum(Q[i, j]*x[i]*x[j] for i in 1..{size}, j in 1..{size}) + sum(c[i]*x[i] for i in 1..{size})",
        parameters={"Q": matrix.tolist(), "c": slope.tolist()},
    ), (((corners @ matrix) * corners).sum(axis=1) + corners @ slope).min()


def bilinear_on_simplices(random, size=10):
    """The least entry of the matrix."""
    matrix = random.normal(size=(size, size))
    return problem(
        {name: {"size": size, "lower": 0} for name in "xy"},
        f"min sum(Q[i, j]*x[i]*y[j] for i in 1..{size}, j in 1..{size})",
        *(f"sum({name}[i] for i in 1..{size}) == 1" for name in "xy"),
        parameters={"Q": matrix.tolist()},
    ), matrix.min()


def rotated_double_wells(random, size=6):
    """Separable in other coordinates, with 2^size minima."""
    rotation, tilt = np.linalg.qr(random.normal(size=(size, size)))[0], random.uniform(-1, 1, size)
    form = f"sum(R[i, j]*x[j] for j in 1..{size})"
    wells = [np.array([1, 0, -2, t, 0]) for t in tilt]
    return problem(
        {"x": {"size": size}},
        f"min sum({form}^4 - 2*{form}^2 + t[i]*{form} for i in 1..{size})",
        parameters={"R": rotation.tolist(), "t": tilt.tolist()},
    ), sum(np.polyval(well, np.roots(np.polyder(well)).real).min() for well in wells)


def planted_sensors(random, size=9):
    """Exact distances to the nearest neighbours, so the misfit can be zero."""
    places = random.random((size, 2))
    squares = ((places[:, None] - places) ** 2).sum(axis=2)
    edges = sorted(
        {tuple(sorted((i + 1, int(j) + 1))) for i in range(size) for j in squares[i].argsort()[1:5]}
    )
    misfits = (
        f"((x[{i}] - x[{j}])^2 + (y[{i}] - y[{j}])^2 - {squares[i - 1, j - 1]:.17g})^2" for i, j in edges
    )
    anchors = (f"{name}[{i + 1}] == {places[i, c]:.17g}" for i in range(3) for c, name in enumerate("xy"))
    box = {name: {"size": size, "lower": 0, "upper": 1} for name in "xy"}
    return problem(box, f"min 1000*({' + '.join(misfits)})", *anchors), 0.0


def balanced_partition(random, size=12):
    matrix, choices = random.integers(-9, 10, (size, size)), vertices(size)
    choices = choices[choices.sum(axis=1) == size // 2]
    return problem(
        {"b": {"size": size, "type": "binary"}},
        f"min sum(Q[i, j]*b[i]*b[j] for i in 1..{size}, j in 1..{size})",
        f"sum(b[i] for i in 1..{size}) == {size // 2}",
        parameters={"Q": matrix.tolist()},
    ), ((choices @ matrix) * choices).sum(axis=1).min()


@pytest.mark.parametrize(
    "family",
    [concave_on_a_box, bilinear_on_simplices, rotated_double_wells, planted_sensors, balanced_partition],
)
def test_the_best_minimum_is_missed_at_most_once_in_nine_runs(family):
    gaps = []
    for instance in INSTANCES:
        generated, best = family(np.random.default_rng(instance))
        for seed in SEEDS:
            result = solve(generated, Settings(seed=seed, jobs=1))
            assert result.status == "solved"
            gaps.append((result.objective - best) / max(1, abs(best)))
    assert min(gaps) > -1e-6
    assert sum(gap > 1e-5 for gap in gaps) <= 1
