"""Problems of the kinds on which the interior-point method alone is slow or lost."""

from dataclasses import replace

import numpy as np
import pytest
from networks import Pooling
from solving import finish, local_solver, problem

from admm4pop_cli import Settings, core, solve
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.solver.driver import run_solver
from admm4pop_cli.solver.search import strategy


def test_a_dense_pooling_network_goes_through_admm_and_linear_steps(monkeypatch):
    # A network whose factor really is costly would take seconds.
    monkeypatch.setattr(strategy, "STRATEGY", replace(strategy.STRATEGY, costly_flops_per_size=1))
    network, lines = Pooling(1, inputs=10, pools=7, products=7, qualities=6), []
    result = run_solver(network.problem(), Settings(starts=1), Monitor(log=lines.append))
    profit, violation = network.profit_and_violation(result.solution)
    assert "  linear steps, from admm" in lines
    assert result.status in ("solved", "feasible") and violation < 1e-4
    assert result.objective == pytest.approx(profit, rel=1e-5)
    assert profit >= 0.95 * network.profit_without_pools()


@pytest.mark.parametrize("steps", [100, 4000])
def test_a_mass_pushed_in_many_small_steps(steps):
    # Full force for one second, in the direction (3, 4), covers half a unit.
    motion = [
        f"{x}[k+1] == {x}[k] + h*{v}[k] + h^2/2*{f}[k] for k in 1..N"
        for x, v, f in (("x", "u", "f"), ("y", "v", "g"))
    ]
    push = [f"{v}[k+1] == {v}[k] + h*{f}[k] for k in 1..N" for v, f in (("u", "f"), ("v", "g"))]
    mass = problem(
        {name: {"size": "N + 1"} for name in "xyuv"} | {name: {"size": "N"} for name in "fg"},
        "max (3x[N+1] + 4y[N+1])^2 + 3x[N+1] + 4y[N+1]",
        *motion,
        *push,
        *(f"{name}[1] == 0" for name in "xyuv"),
        "f[k]^2 + g[k]^2 <= 1 for k in 1..N",
        parameters={"N": steps, "h": 1 / steps},
    )
    result = solve(mass, Settings(starts=2))
    assert (result.status, result.objective) == ("solved", pytest.approx(2.5**2 + 2.5, rel=1e-6))


def test_rounding_in_the_factor_does_not_pass_for_negative_curvature():
    # The objective is convex along the rows, so Newton's method needs no shift. Most variables are free
    # and have no curvature, which leaves the factor nothing but tiny pivots.
    random, size = np.random.default_rng(0), 40
    matrix, target = random.normal(size=(size, size)), random.normal(size=size)
    local = local_solver(
        {"x": {"size": size}, "y": {"size": size}},
        f"min 1e-6*sum((y[i] - t[i])^2 for i in 2..{size}) + (y[1] - t[1])^2",
        f"sum(A[i, j]*x[j] for j in 1..{size}) == y[i] for i in 1..{size}",
        parameters={"A": matrix.tolist(), "t": target.tolist()},
    )
    end = finish(local, np.zeros(2 * size))
    assert end.is_minimum and not end.trace[:, core.INTERIOR_COLUMNS["regularization"]].any()
    found = local.prepared.restore_point(end.point)[:size]
    np.testing.assert_allclose(found, np.linalg.solve(matrix, target), atol=1e-3)


def test_a_start_without_admm_has_the_polish_as_its_history():
    result = solve(problem("x y", "min (x - 2)^2 + y^4", "x^2 + y^2 <= 1"))
    rows = result.history_rows()
    assert len(rows) == result.iterations > 1 and {row["rho"] for row in rows} == {0}
    assert rows[-1]["objective"] == pytest.approx(1) and rows[-1]["primal_residual"] < 1e-8
