"""The interior-point method, called directly."""

import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving import UNWATCHED, finish, local_solver

from admm4pop_cli import core
from admm4pop_cli.solver.local.candidate import Candidate
from admm4pop_cli.solver.local.options import LocalOptions

SADDLE = ("x y", "min x^2 - 2y^2 + y^4")


def projection(seed, size=12):
    """The nearest point of the simplex to a random one, and that answer by sorting."""
    target = np.random.default_rng(seed).normal(size=size)
    local = local_solver(
        {"x": {"size": size, "lower": 0}},
        f"min sum((x[i] - t[i])^2 for i in 1..{size})",
        f"sum(x[i] for i in 1..{size}) == 1",
        parameters={"t": target.tolist()},
    )
    shifts = (np.sort(target)[::-1].cumsum() - 1) / np.arange(1, size + 1)
    return local, np.maximum(target - shifts.max(), 0)


def continued(attempt, **changes):
    candidate = Candidate(attempt.point, attempt.origin, multipliers=attempt.multipliers, mu=attempt.mu)
    return candidate._replace(**changes)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_a_warm_start_at_the_answer_needs_next_to_no_iterations(seed):
    local, answer = projection(seed)
    cold = finish(local, np.ones(12))
    warm = local.finish(continued(cold), UNWATCHED)
    assert warm.is_minimum and len(warm.trace) <= 3 < len(cold.trace)
    np.testing.assert_allclose(local.prepared.restore_point(warm.point), answer, atol=1e-4)


def test_an_unfinished_run_goes_on_where_it_stopped():
    resumed = afresh = 0
    for seed in range(10):
        local, answer = projection(seed)
        begun = finish(local, np.ones(12), options=LocalOptions(tolerance=1e-4, stationarity=1e-4))
        warm, cold = (local.finish(continued(begun, mu=mu), UNWATCHED) for mu in (begun.mu, None))
        np.testing.assert_allclose(local.prepared.restore_point(warm.point), answer, atol=1e-4)
        resumed, afresh = resumed + len(warm.trace), afresh + len(cold.trace)
    assert resumed < 0.7 * afresh


@pytest.mark.parametrize("multiplier", [0, -1e6, 1e6, np.nan])
def test_wrong_multipliers_do_not_spoil_the_answer(multiplier):
    local, answer = projection(1)
    found = finish(local, np.zeros(12), multipliers=np.array([0.0, multiplier]), mu=1e-6)
    assert found.is_minimum
    np.testing.assert_allclose(local.prepared.restore_point(found.point), answer, atol=1e-4)


def test_a_saddle_is_left():
    local = local_solver(*SADDLE)
    found = finish(local, [0, 0])
    assert found.is_minimum and found.objective * local.prepared.objective_scale == pytest.approx(-1)


def test_a_saddle_whose_curvature_cannot_be_factored_is_no_minimum():
    found = finish(local_solver(*SADDLE), [0, 0], options=LocalOptions(overrides={"most_probe_shift": 1e-6}))
    assert found.end == "stalled" and not found.point.any()


def test_an_unknown_option_is_refused():
    with pytest.raises(ValueError, match="no such option"):
        finish(local_solver(*SADDLE), [0, 0], options=LocalOptions(overrides={"most_probe": 1}))


def test_a_crawl_cutoff_ends_only_a_slow_run_that_cannot_reach_it():
    # Newton's method gains only a tenth of the distance to this minimum in each step.
    flat, quick = local_solver("x", "min x^10 + 1"), local_solver("x", "min x^4 - x^2 + 1")
    scale, whole = flat.prepared.objective_scale, finish(flat, [50])
    cut = finish(flat, [50], crawl_cutoff=0.9 / scale)
    assert cut.end == "cut_off" and len(cut.trace) < len(whole.trace)
    assert finish(flat, [50], crawl_cutoff=1.1 / scale).is_minimum
    assert finish(quick, [1], crawl_cutoff=-100).is_minimum


def test_a_cutoff_ends_a_run_that_cannot_reach_it():
    local, _ = projection(2)
    optimum = finish(local, np.ones(12)).objective
    assert finish(local, np.ones(12), cutoff=optimum - 0.1).end == "cut_off"
    assert finish(local, np.ones(12), cutoff=optimum + 0.1).end == "converged"


def test_rows_that_cannot_hold_are_found_out():
    local = local_solver("x y", "min x", "x^2 + x*y + y^2 <= 1", "x^2 - x*y + y^2 >= 9")
    found = finish(local, [1, 0])
    assert found.end == "locally_infeasible" and not found.feasible


def test_threads_share_one_analysis(monkeypatch):
    analyses, analyse, together = [], core.Oracle.analyse, threading.Barrier(4)

    def slowly(*arguments):
        analyses.append(arguments)
        time.sleep(0.05)
        return analyse(*arguments)

    def solve_from(start):
        together.wait(30)
        return finish(local, [start, start]).is_minimum

    monkeypatch.setattr(core.Oracle, "analyse", slowly)
    local = local_solver(*SADDLE)
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(solve_from, range(4)))
    assert len(analyses) == 1


def test_a_stopped_analysis_leaves_the_start_and_is_tried_again(monkeypatch):
    local = local_solver(*SADDLE)
    with monkeypatch.context() as patch:
        patch.setattr(core.Oracle, "analyse", lambda *_: None)
        stopped = finish(local, [1, 1])
    assert (stopped.end, stopped.objective) == ("stopped", pytest.approx(0))
    assert finish(local, [1, 1]).is_minimum


def test_it_can_be_pickled_after_use():
    local = local_solver(*SADDLE)
    first = finish(local, [1, 2])
    assert finish(pickle.loads(pickle.dumps(local)), [1, 2]).point.tolist() == first.point.tolist()


@pytest.mark.parametrize("z", [-1e-5, -1e-6, 0])
def test_a_level_valley_does_not_hide_an_inflection(z):
    local = local_solver({"x": (0, 1), "y": (0, 1), "z": (-1, 2)}, "min (x - y)^2 - z^3")
    end = finish(local, [0.5, 0.5, z], multipliers=np.zeros(len(local.flat.rows)), mu=1e-12)
    assert end.is_minimum and end.objective * local.prepared.objective_scale == pytest.approx(-8)


def test_a_free_variable_without_a_cost_is_not_pushed_away_by_its_rows():
    local = local_solver("x d e", "min (x - 1)^4 + x", "d >= x", "d >= -x", "e >= d + x^2", "e >= 2 - d")
    end = finish(local, [3, 5, 20])
    assert end.is_minimum and np.abs(end.point).max() < 1e6


def test_mu_follows_an_objective_that_is_small_only_at_the_start():
    """Held at its first value, mu leaves the steps crawling along the bounds."""
    local = local_solver(
        {"x": {"size": 400, "lower": 0.1, "upper": 10}},
        "min -sum(i*(x[i] + x[2i % 400 + 1] + x[3i % 400 + 1])^2 for i in 1..400)",
        "x[i] + 2x[4i % 400 + 1] + 3x[5i % 400 + 1] == 6 for i in 1..100",
    )
    start = np.full(400, 0.1)
    followed = finish(local, start)
    held = finish(local, start, options=LocalOptions(overrides={"least_mu_rise": np.inf}))
    assert followed.is_minimum and len(followed.trace) < 0.8 * len(held.trace)
