"""Standard errors against the textbook's formula, with SciPy's Jacobian."""

import numpy as np
import pytest
from fitting import Sample
from scipy.stats import linregress
from solving import problem

from admm4pop_cli import Settings, solve

DECAY = Sample.of("a*exp(-b*x) + c", (3, 0.7, 1), np.linspace(0, 8, 30))


def statistics_of(model):
    result = solve(model, Settings(statistics=True))
    assert result.status == "solved" and result.to_dict()["statistics"] == result.statistics
    return result.statistics, result.message


def about(values):
    return [pytest.approx(value, rel=1e-4) for value in values]


def textbook(peer):
    variance = 2 * peer.cost / (len(peer.fun) - len(peer.x))
    covariance = variance * np.linalg.inv(peer.jac.T @ peer.jac)
    errors = np.sqrt(covariance.diagonal())
    return np.sqrt(variance), errors, covariance / np.outer(errors, errors)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("loss", ["sum((r/s)^2)", "sum(r^2/s^2)"])
def test_weights_count(loss, seed):
    sigma = np.random.default_rng(seed).uniform(0.01, 0.1, 30)
    found, _ = statistics_of(DECAY.problem(loss, data={"s": sigma}))
    deviation, errors, correlation = textbook(DECAY.by_scipy(1 / sigma))
    assert (found["observations"], found["degrees_of_freedom"]) == (30, 27)
    assert found["residual_deviation"] == pytest.approx(deviation)
    assert list(found["standard_errors"].values()) == pytest.approx(errors, rel=1e-5)
    assert np.array(found["correlation"]) == pytest.approx(correlation, abs=1e-5)


def test_a_line_through_raw_data():
    x = 2000 + np.arange(12.0)
    y = 3 * x + np.random.default_rng(0).normal(size=12)
    found, _ = statistics_of(
        problem(
            {"b": {"size": 2}},
            "min sum((b[1] + b[2]*x - y)^2)",
            parameters={"x": x.tolist(), "y": y.tolist()},
        )
    )
    peer = linregress(x, y)
    assert found["standard_errors"]["b"] == pytest.approx([peer.intercept_stderr, peer.stderr], rel=1e-6)


@pytest.mark.parametrize(
    "keys",
    [{"fields": {"c": {"lower": 1.2}}}, {"constraints": ["2*c >= 2.4"]}, {"constraints": ["c == 1.2"]}],
)
def test_a_parameter_that_is_held_has_no_error(keys):
    found, message = statistics_of(DECAY.problem(**keys))
    _, errors, _ = textbook(Sample("a*exp(-b*x) + 1.2", DECAY.truth[:2], DECAY.x, DECAY.y).by_scipy())
    assert list(found["standard_errors"].values()) == [*about(errors), None]
    assert found["correlation"][2] == [None] * 3 and "no standard error for c, since a bound" in message


def test_parameters_that_the_data_cannot_tell_apart():
    found, message = statistics_of(Sample("a*d*exp(-b*x) + c", (3, 0.7, 1, 1), DECAY.x, DECAY.y).problem())
    _, errors, _ = textbook(DECAY.by_scipy())
    assert list(found["standard_errors"].values()) == [None, *about(errors[1:]), None]
    assert found["degrees_of_freedom"] == 27 and "for a, d, since the data cannot determine them" in message


def test_no_degree_of_freedom():
    found, message = statistics_of(Sample(*DECAY[:2], DECAY.x[::10], DECAY.y[::10]).problem())
    assert found["residual_deviation"] is None and "no degree of freedom" in message


def test_an_objective_that_is_no_sum_of_squares_still_gets_its_solution():
    found, message = statistics_of(DECAY.problem("sum(huber(r, 0.01))"))
    assert found is None and "no sum of squares" in message


def test_only_the_flag_adds_the_key():
    result = solve(DECAY.problem())
    assert result.statistics is None and "statistics" not in result.to_dict()
