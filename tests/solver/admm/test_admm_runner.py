"""The compiled ADMM, called directly."""

from dataclasses import replace

import numpy as np
import pytest
from solving import UNWATCHED, finish, local_solver, problem

from admm4pop_cli import Settings, core, solve
from admm4pop_cli.reformulate.algebra.rows import unit_rows
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.admm.options import ALONE, ANNEALING, PenaltySchedule
from admm4pop_cli.solver.admm.runner import AdmmRunner

HYPERBOLA = ("x y", "min x^2 + 4y^2", "x*y == 2")  # least at x = 2y = 2 or -2


def run(starts, rho, options=ALONE, **settings):
    prepared = prepare(problem(*HYPERBOLA))
    runner = AdmmRunner(prepared, Settings(no_polish=True, **settings))
    lanes, _ = runner.run(np.array(starts, dtype=float), np.array(rho, dtype=float), options, UNWATCHED)
    return lanes, [prepared.restore_point(lane.point) for lane in lanes]


def test_each_lane_reaches_the_minimum_on_its_side():
    lanes, points = run([[3, 3], [-3, -3], [1, 5]], [8, 8, 64], tol=1e-9)
    assert all(lane.converged for lane in lanes)
    np.testing.assert_allclose(points, [[2, 1], [-2, -1], [2, 1]], atol=1e-4)


def test_a_start_alone_goes_the_way_that_it_goes_in_a_lane():
    (alone,), _ = run([[1, 5]], [4], max_iter=30)
    (_, in_lane), _ = run([[-2, 1], [1, 5]], [100, 4], max_iter=30)
    np.testing.assert_allclose(alone.history, in_lane.history, rtol=1e-6)


def test_a_penalty_that_is_far_too_small_rises():
    (lane,), (point,) = run([[3, 3]], [1e-3])
    assert lane.converged and lane.history[-1, core.ADMM_COLUMNS["rho"]] > 0.1
    np.testing.assert_allclose(np.abs(point), [2, 1], atol=1e-3)


@pytest.mark.parametrize("weight", [0.0, np.inf, -1.0])
def test_a_matrix_without_a_factor_is_reported(weight):
    rows = core.AdmmRows(unit_rows(np.arange(1)), np.array([weight]), *np.zeros((5, 1)))
    with pytest.raises(FloatingPointError):
        core.AdmmSystem.factor(rows, 1, 0, core.never_stop)


def test_without_a_factor_the_starts_go_straight_to_the_polish(monkeypatch):
    def fail(*_, **__):
        raise FloatingPointError

    monkeypatch.setattr(core.AdmmSystem, "factor", fail)
    result = solve(problem(*HYPERBOLA))
    assert (result.status, result.objective) == ("solved", pytest.approx(8))
    assert {row["rho"] for row in result.history_rows()} == {0}


def test_an_annealed_penalty_rises_by_equal_factors_to_its_goal():
    (lane,), _ = run([[3, 3]], [0.01], replace(ANNEALING, residual_per_row=0.0), tol=1e-300)
    rho = np.unique(lane.history[:, core.ADMM_COLUMNS["rho"]])
    np.testing.assert_allclose(rho, np.geomspace(0.01, ANNEALING.schedule.annealed_rho, len(rho)))


# The nearest point to (3, 2) with x*y <= 2 and x + y^3 == 3 + 0.1*z, where a bound holds z.
CURVED = (
    {"x": (0, 5), "y": (0, 5), "z": (0, 1)},
    "min (x - 3)^2 + (y - 2)^2 + z",
    "x*y <= 2",
    "x + y^3 == 3 + 0.1z",
)


def test_a_minimum_with_its_duals_is_a_fixed_point():
    local = local_solver(*CURVED)
    minimum, runner = finish(local, [2, 1, 0]), AdmmRunner(local.prepared, Settings(max_iter=20, tol=1e-300))
    duals = runner.lift().duals(minimum.point, minimum.multipliers)
    (warm,), _ = runner.run(minimum.point[None], np.array([10.0]), ALONE, UNWATCHED, first_duals=duals[None])
    (cold,), _ = runner.run(minimum.point[None], np.array([10.0]), ALONE, UNWATCHED)
    assert warm.history[:, :2].max() < 1e-5 and cold.history[:, :2].max() > 1e-2


def test_admms_duals_give_the_multipliers():
    local = local_solver(*CURVED)
    runner = AdmmRunner(local.prepared, Settings(tol=1e-9))
    steady = replace(ALONE, schedule=PenaltySchedule(rho_factor=1))
    (lane,), _ = runner.run(np.full((1, 3), 0.5), np.array([10.0]), steady, UNWATCHED)
    minimum = finish(local, local.prepared.restore_point(lane.point))
    np.testing.assert_allclose(lane.point, minimum.point, atol=1e-5)
    assert np.abs(minimum.multipliers).max() > 0.01
    np.testing.assert_allclose(runner.lift().multipliers(lane.duals), minimum.multipliers, atol=1e-4)
