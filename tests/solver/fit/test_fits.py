"""Fits without a start, against SciPy's from the true parameters."""

import numpy as np
import pytest
from fitting import Sample
from solving import problem

from admm4pop_cli import Settings, Solver, solve
from admm4pop_cli.solver.fit.structure import find_fit

CURVES = {
    "a peak far from zero": (
        "a*c^2/((x - b)^2 + c^2) + d",
        (1300, 852.4, 0.06, 50),
        np.linspace(852, 853, 25),
    ),
    "a slow decay": ("a*exp(-b*x) + c", (160, 1e-3, 2), np.linspace(800, 5800, 11)),
    "growth over calendar years": ("a/(1 + exp(-b*(x - c)))", (800, 0.2, 2003), np.arange(1980.0, 2023, 3)),
    "a step in Unix time": ("a*tanh((x - b)/c)", (2, 1.7e9 + 400, 60), 1.7e9 + np.linspace(0, 1000, 40)),
    "a fast wave": ("a*sin(b*x + c) + d", (2, 7.3, 1, 5), np.linspace(0, 30, 120)),
    "Arrhenius": ("a*exp(-b/(8.314*x))", (1e13, 1.1e5), np.linspace(500, 700, 12)),
    "dose and response": ("a*x^b/(c^b + x^b)", (95, 1.7, 3e-7), np.geomspace(1e-9, 1e-4, 16)),
    "a power from zero": ("a*x^b + c", (2e-4, 2.5, 3), np.linspace(0, 200, 30)),
    "a shifted logarithm": ("a*log(x - b) + c", (2, 95, 1), np.linspace(100, 200, 30)),
}
DECAY = Sample.of("a*exp(-b*x) + c", (3, 0.7, 1), np.linspace(0, 8, 30))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", CURVES)
def test_no_start_is_needed(name, seed):
    sample = Sample.of(*CURVES[name], seed=seed)
    result = solve(sample.problem(), Settings(seed=seed))
    assert result.status == "solved" and result.objective <= 2 * sample.by_scipy().cost * (1 + 1e-9)
    assert result.objective == pytest.approx(np.sum((sample.curve(result.point) - sample.y) ** 2))
    assert result.timings.reformulate == 0  # the general search had no part in it


def test_the_parameters_have_all_their_digits():
    exact = Sample.of("a*exp(-b*x) + c*exp(-d*x)", (0.1, 1, 1.5, 3), np.linspace(0, 1.15, 24), noise=0)
    starts = {name: {"start": value} for name, value in zip("abcd", (1, 0.3, 5, 5), strict=True)}
    assert solve(exact.problem(fields=starts), Settings(starts=1)).point == pytest.approx(
        exact.truth, rel=1e-9
    )


@pytest.mark.parametrize("rates", [(1, 2), (2, 1)])
def test_components_keep_the_order_of_the_start(rates):
    sample = Sample.of(
        "a + b*exp(-c*x) + d*exp(-e*x)", (0.4, 2, 0.013, -1.5, 0.022), np.arange(0.0, 330, 10), 1e-3
    )
    starts = {
        name: {"start": value} for name, value in zip("abcde", (1, 0, rates[0], 0, rates[1]), strict=True)
    }
    found = solve(sample.problem(fields=starts), Settings(starts=1)).solution
    assert (found["c"] < found["e"]) == (rates[0] < rates[1]) and min(found["c"], found["e"]) < 0.015


def test_widths_are_positive_and_phases_small():
    peak, wave = Sample.of(*CURVES["a peak far from zero"]), Sample.of(*CURVES["a fast wave"])
    for seed in range(3):
        assert solve(peak.problem(), Settings(seed=seed)).solution["c"] == pytest.approx(0.06, rel=0.1)
        assert np.abs(solve(wave.problem(), Settings(seed=seed)).point[1:3]).max() == pytest.approx(
            7.3, rel=0.01
        )


@pytest.mark.parametrize("count", [40, 400])
@pytest.mark.parametrize(
    ("loss", "name"), [("2*sum(huber(r, 0.1))", "huber"), ("0.01*sum(log1p((r/0.1)^2))", "cauchy")]
)
def test_robust_losses(loss, name, count):
    sample = Sample.of(*DECAY[:2], np.linspace(0, 8, count))
    sample.y[3::9] += 5
    result, peer = solve(sample.problem(loss)), sample.by_scipy(loss=name, f_scale=0.1)
    assert result.status == "solved" and result.objective == pytest.approx(2 * peer.cost, rel=1e-7)


@pytest.mark.parametrize(
    "loss", ["sum(r^2)/30", "norm(r)", "sqrt(sum(r^2)/30)", "dot(r, r) + 5", "0.5*sum(r*r)"]
)
def test_spellings_of_a_sum_of_squares(loss):
    assert find_fit(DECAY.problem(loss)).whole.is_linear.tolist() == [True, False, True]
    assert solve(DECAY.problem(loss)).point == pytest.approx(DECAY.by_scipy().x, rel=1e-6)


@pytest.mark.parametrize("keys", [{"fields": {"c": {"lower": 1.2}}}, {"constraints": ["c^3 >= 1.2^3"]}])
def test_a_limit_that_binds(keys):
    held = Sample("a*exp(-b*x) + 1.2", DECAY.truth[:2], DECAY.x, DECAY.y)
    result = solve(DECAY.problem(**keys))
    assert result.status == "solved" and result.point == pytest.approx([*held.by_scipy().x, 1.2], rel=1e-5)


def test_much_data_is_searched_on_a_sample_and_finished_on_all():
    sample = Sample.of(*DECAY[:2], np.linspace(0, 8, 20_000), noise=0.2)
    result = solve(sample.problem())
    assert result.status == "solved" and result.point == pytest.approx(sample.by_scipy().x, rel=1e-5)


def test_a_best_fit_at_infinity_is_no_minimum():
    line = Sample.of("a*x + b", (2, 1), np.linspace(0, 1, 12), noise=0)
    flat = Sample("exp(a*x)", (1,), line.x + 1, -line.y)
    assert solve(flat.problem()).status == "feasible"


def test_a_saddle_is_no_minimum():
    sample = Sample("sin(a^2*x)", (1,), np.linspace(0, 1, 9), np.sin(np.linspace(0, 1, 9)))
    result = solve(sample.problem(fields={"a": {"start": 0}}), Settings(starts=1))
    assert result.status == "solved" and abs(result.point[0]) == pytest.approx(1)


def test_wells_are_not_left_to_the_fit():
    wells = " - ".join(
        f"1/((x - {at})^2 + {width})" for at, width in ((1, 0.5), (2, 0.6), (3, 0.4), (40, 0.1))
    )
    assert solve(problem({"x": (0, 50)}, f"min -{wells}")).point == pytest.approx([40], abs=1e-3)


def test_more_starts_never_do_worse_and_runs_repeat():
    model = Sample.of(*CURVES["a fast wave"], noise=1).problem()
    found = [solve(model, Settings(starts=count, seed=3)) for count in (1, 2, 5, 20, 20)]
    assert [result.details["starts"] for result in found] == [1, 2, 5, 20, 20]
    assert (np.diff([result.objective for result in found]) <= 1e-9).all()
    assert found[-1].point.tolist() == found[-2].point.tolist()


def test_new_data_for_a_solver():
    solver, other = Solver(DECAY.problem(), Settings(starts=1)), Sample.of(*DECAY[:3], seed=1)
    assert solver.solve({"y": other.y}, start=solver.solve()).point == pytest.approx(
        other.by_scipy().x, rel=1e-6
    )


def test_the_time_limit_leaves_the_best_point():
    result = solve(DECAY.problem(), Settings(starts=10**9, time_limit=0.2))
    assert result.termination == "time_limit" and result.objective == pytest.approx(2 * DECAY.by_scipy().cost)
