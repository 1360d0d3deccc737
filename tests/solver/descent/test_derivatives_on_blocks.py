"""The descent's gradient, Hessian and projection, against differences and closed forms."""

import numpy as np
import pytest
from solving import UNWATCHED, local_solver, problem

from admm4pop_cli.reformulate.flat.least_squares import structure_of
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.descent.marquardt import Marquardt
from admm4pop_cli.solver.descent.merit import Merit
from admm4pop_cli.solver.local.by_descent import DescentSolver

VARIABLES = {"v": {"size": [30, 3]}, "w": {"size": 30}}
OBJECTIVE = (
    "min sum((v[k, :] @ v[k+1, :] - w[k]*w[k+1] - 0.3)^2 + (sqrt(1 + (w[k] - v[k, 1])^2) - w[k+1])^2"
    " + (v[k, 2]/(2 + w[k]^2) - 1)^2 for k in 1..29)"
)
BLOCKS = {
    "spheres": ["sum(v[k, :]^2) == 1 for k in 1..30"],
    "curves": ["sum(v[k, :]^2) == 2 for k in 1..30", "v[k, 1]*v[k, 2] == v[k, 3]^3 for k in 1..30"],
    "loose rows": ["sum(v[k, :]^2) == 1 for k in 1..30", "sum(w^2) == 20", "w[1] + v[9, 1]*w[20] <= -5"],
}


def descent_at_random(rows, seed):
    prepared = prepare(problem(VARIABLES, OBJECTIVE, *rows))
    model = DescentSolver(prepared, structure_of(prepared.flat)).model(UNWATCHED)
    random, free = np.random.default_rng(seed), np.full(model.structure.size, np.inf)
    start = model.surfaces.project_from_anywhere(random.uniform(-1, 1, len(free))).point
    descent = Marquardt(Merit.first(model), start, (-free, free), 0.0, UNWATCHED)
    return descent, random.standard_normal(descent.chart.size)


def merit_at(descent, point):
    return descent.merit.at(descent.merit.model.surfaces.project(point).point).merit


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rows", BLOCKS.values(), ids=BLOCKS)
def test_slope_and_curvature_are_those_of_the_merit_along_the_blocks(rows, seed):
    descent, direction = descent_at_random(rows, seed)
    step, linearized = 1e-4, descent.linearized
    behind, ahead = (merit_at(descent, descent.moved(side * step * direction)) for side in (-1, 1))
    curvature = sum(direction @ hessian.times(direction, is_exact=True) for hessian in linearized.hessians)
    assert linearized.gradient @ direction == pytest.approx((ahead - behind) / 2 / step, rel=1e-4)
    assert curvature == pytest.approx((ahead - 2 * descent.now.merit + behind) / step**2, rel=1e-3)


@pytest.mark.parametrize("is_exact", [False, True])
@pytest.mark.parametrize("rows", [BLOCKS["spheres"], BLOCKS["curves"]])
def test_the_assembled_matrix_agrees_with_the_products(rows, is_exact):
    descent, direction = descent_at_random(rows, seed=0)
    descent.assemble(is_exact)
    pattern, lower = descent.system.pattern, np.zeros((len(direction), len(direction)))
    np.add.at(lower, (pattern.row, pattern.column), descent.system.entries)
    matrix = lower + np.tril(lower, -1).T
    hessians = descent.linearized.hessians[: None if is_exact else 1]
    assert matrix @ direction == pytest.approx(sum(each.times(direction, is_exact) for each in hessians))
    assert is_exact or np.linalg.eigvalsh(matrix)[0] > -1e-9


def test_a_matrix_that_is_not_nearly_singular_is_projected_on_its_polar_factor():
    rows = "R[k, :, i] @ R[k, :, j] == (1 if i == j else 0) for k in 1..20, i in 1..3, j in 1..i"
    local = local_solver({"R": {"size": [20, 3, 3]}}, "min sum((R - 0.1)^2)", rows)
    random, scale = np.random.default_rng(0), local.prepared.variable_scale
    left, _, right = np.linalg.svd(random.standard_normal((20, 3, 3)))
    matrices = left * random.uniform(0.4, 2, (20, 1, 3)) @ right
    found = local.descent.model(UNWATCHED).surfaces.project(matrices.ravel() / scale)
    assert found.is_on_blocks and found.point * scale == pytest.approx((left @ right).ravel(), abs=1e-9)
