"""Seeded problems with distances, products and a linear equality, checked against a grid."""

import itertools
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from solving import problem

from admm4pop_cli.certify import hierarchy
from admm4pop_cli.certify.box import Box
from admm4pop_cli.certify.budget import Budget
from admm4pop_cli.reformulate.flat.rounding import enclosure, widened
from admm4pop_cli.reformulate.prepare import prepare


def check_linear_tree(seed, work=0.25):
    """The tree starts from a poor point, since a good one would hide a false bound. The grid is exact."""
    random = np.random.default_rng(seed)
    shift, is_whole = int(random.choice([0, 0, -2, 100, 10_000])), random.random() < 0.2
    axes = [shift + np.arange(17) / 4] * 2 + [np.arange(5) if is_whole else np.arange(17) / 4]
    x, y, z = (axis.ravel() for axis in np.meshgrid(*axes))
    grid = {"x": x, "y": y, "z": z, "w": x + y - z}
    products = [f"{a}*{b}" for a, b in itertools.combinations_with_replacement(grid, 2)]

    def quadratic():
        terms = [*random.choice(products, 5, replace=False), *random.choice(list(grid), 2)]
        return " + ".join(f"{random.integers(-8, 9) / 4}*{term}" for term in terms)

    k = random.choice([1, 1, 2, 3])
    objective, rows = quadratic(), ["x + y - z - w == 0"]
    is_feasible, planted = np.ones(len(x), dtype=bool), random.integers(len(x))
    for text in (quadratic(), f"x*x - {2 * k}*x*y + {k * k}*y*y + z*z - 2*z*w + w*w"):
        values, sign = eval(text, dict(grid)), random.choice([-1, 1])
        is_feasible &= sign * values >= sign * values[planted]
        rows.append(f"{text} {'>=' if sign > 0 else '<='} {float(values[planted])!r}")
    values = eval(objective, dict(grid))
    variables = {name: {"lower": float(v.min()), "upper": float(v.max())} for name, v in grid.items()}
    variables["z"]["type"] = "integer" if is_whole else "continuous"
    prepared = prepare(problem(variables, f"min {objective}", *rows))
    if not prepared.flat.size:
        return
    scale, error, least = prepared.objective_scale, prepared.rounding_error(), values[is_feasible].min()
    poor = SimpleNamespace(
        point=prepared.reduce_point(np.array([v[planted] for v in grid.values()], dtype=float)),
        value=(least + random.choice([0.01, 1, 100]) * (1 + 1e-6 * abs(least))) / scale,
        tolerance=0.0,
        is_minimum=False,
        try_start=lambda _: None,
    )
    flat, box = widened(prepared.flat, error), Box(*enclosure(prepared.flat, error))
    with (
        np.errstate(all="ignore"),
        patch.object(hierarchy._Hierarchy, "_raise_order"),
        patch.multiple(hierarchy, TIGHTENING_ROUNDS=0, WORK_BEFORE_MOMENT_TREE=0),
    ):
        found, _ = hierarchy.find_bound(flat, box, poor, None, Budget(work))
    assert (found.bound - error.constant[0]) * scale <= least + 1e-12 * abs(least), (objective, rows)
