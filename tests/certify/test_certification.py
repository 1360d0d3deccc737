"""`--certify` from the user's problem to the result."""

import math
import signal
import sys

import numpy as np
import pytest

from admm4pop_cli import InputError, Settings, solve
from admm4pop_cli.certify import hierarchy, semidefinite
from admm4pop_cli.formats.load import load_problem, problem_from_text
from admm4pop_cli.solver import algorithms
from admm4pop_cli.solver.driver import run_solver
from admm4pop_cli.solver.outcome import Outcome

pytest.importorskip("clarabel")
pytest.importorskip("scs")

CAMEL = "variables: [x, y]\nminimize: 4x^2 - 2.1x^4 + x^6/3 + x*y - 4y^2 + 4y^4"
CAMEL_MINIMUM = -1.0316284535
SPHERE = "variables: [x, y, z]\nminimize: x\nconstraints:\n- x^2 + y^2 + z^2 == 1\n- x*y + y*z + x*z <= "


def certify(text, **settings):
    return run_solver(problem_from_text(text), Settings(certify=True, jobs=1, **settings))


def search_ends_at(monkeypatch, point, claim):
    outcome = Outcome(point=np.array(point, dtype=float), termination="converged", claim=claim)
    monkeypatch.setattr(algorithms, "run_search", lambda *_: outcome)


def experiment_1_minimum(q):
    """The constraint gives x1, and the objective is then a convex quadratic in x3."""
    x2 = np.linspace(-12, 12, 200_001)
    weight = x2**2 + 1
    x3 = (20 * x2 * weight + (q[0] - 1) * x2 - q[2]) / (2 * (x2**2 * weight + 1))
    x1 = 10 - x2 * x3
    return (weight * x1**2 + q[0] * x1 + x2**2 + x2 * x3 + q[1] * x2 + x3**2 + q[2] * x3).min()


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_first_experiment_is_certified_at_order_2(samples, seed):
    q = np.random.default_rng(seed).uniform([4, -8, 1], [6, -6, 3]).tolist()
    problem = load_problem(samples / "paper-experiment-1.yaml", {"q": q})
    result = run_solver(problem, Settings(certify=True, order=2))
    assert result.certified
    assert result.details["certificate"]["order"] == 2
    assert experiment_1_minimum(q) - 1e-4 <= result.bound <= experiment_1_minimum(q)


def test_the_papers_second_experiment_gets_bounds_for_its_free_variables(samples):
    result = run_solver(load_problem(samples / "paper-experiment-2.yaml", {"K": 40}), Settings(certify=True))
    assert result.certified
    assert result.details["certificate"]["rigorous"]


def test_the_bound_is_in_the_users_units_and_sense():
    result = certify("variables: [x, y]\nmaximize: 1000x*y + 7\nconstraints: [x^2 + y^2 <= 200]")
    assert 100_007 <= result.bound <= 100_007 * (1 + 1e-4)
    assert result.gap == pytest.approx(result.bound - result.objective)
    assert result.certified
    assert result.details["certificate"]["rigorous"]


def test_an_open_gap_is_reported_and_not_certified(monkeypatch):
    edges = "x[1] + x[5] - 2x[1]*x[5] + sum(x[i] + x[i+1] - 2x[i]*x[i+1] for i in 1..4)"
    monkeypatch.setattr(hierarchy, "TIGHTENING_ROUNDS", 0)
    result = certify(f"variables: {{x: {{size: 5, type: binary}}}}\nmaximize: {edges}", order=1)
    assert (result.objective, result.certified) == (4, False)
    assert result.gap == pytest.approx((25 + 5 * math.sqrt(5)) / 8 - 4, abs=1e-5)
    assert "order 1 left a gap" in result.details["certificate"]["reason"]


def test_free_variables_make_the_bound_numerical():
    result = certify(CAMEL)
    assert result.certified
    assert result.bound == pytest.approx(CAMEL_MINIMUM, abs=1e-5)
    assert not result.details["certificate"]["rigorous"]
    assert "numerical" in result.details["certificate"]["reason"]


def test_the_first_moments_lead_from_a_poor_minimum_to_the_best(monkeypatch):
    search_ends_at(monkeypatch, [1], "minimum")
    result = certify("variables: [x]\nminimize: 3x^4 + 4x^3 - 12x^2")  # minima at 1 and -2
    assert (result.status, result.certified) == ("solved", True)
    assert [minimum.objective for minimum in result.minima] == pytest.approx([-32, -5])
    assert result.solution["x"] == pytest.approx(-2)


def test_the_first_moments_can_give_the_first_feasible_point(monkeypatch):
    search_ends_at(monkeypatch, [0, 0, 0], "nothing")
    result = certify(SPHERE + "0")
    assert (result.status, result.certified) == ("solved", True)
    assert result.objective == pytest.approx(-1, abs=1e-6)


def test_a_convex_problem_needs_no_sdp(monkeypatch):
    monkeypatch.delattr(hierarchy, "relax_and_bound")
    result = certify(
        "variables: [x, y]\nminimize: x + y\nconstraints: [x^4 + y^4 <= 32, x^2 + x*y + y^2 <= 20]"
    )
    assert result.certified
    assert result.details["certificate"]["method"] == "convexity"
    assert -4 - 1e-6 <= result.bound <= -4


def test_a_convex_problem_is_not_certified_on_the_searchs_word(monkeypatch):
    search_ends_at(monkeypatch, [1.5, 0], "minimum")
    result = certify("variables: [x, y]\nminimize: x^2 + x*y + y^2 - 3x")
    assert result.bound <= -3
    assert result.objective == pytest.approx(-3)


def test_a_verified_certificate_turns_unsolved_into_infeasible():
    """On the sphere, xy + yz + xz is at least -1/2."""
    assert run_solver(problem_from_text(SPHERE + "-0.6"), Settings(starts=8)).status == "unsolved"
    result = certify(SPHERE + "-0.6", starts=8)
    assert (result.status, result.bound, result.certified) == ("infeasible", None, False)


def test_a_problem_feasible_within_tolerance_is_not_called_infeasible(monkeypatch):
    search_ends_at(monkeypatch, [0, 0, 0], "nothing")
    assert certify(SPHERE + "-0.5000005", no_polish=True, order=2).status != "infeasible"


@pytest.mark.parametrize("failure", [MemoryError, type("PanicException", (BaseException,), {})])
def test_a_crash_of_the_sdp_solver_keeps_the_local_answer(monkeypatch, failure):
    def crash(*_):
        raise failure

    monkeypatch.setattr(semidefinite, "_call_clarabel", crash)
    result = certify(CAMEL, order=3)
    assert (result.status, result.bound, result.gap, result.certified) == ("solved", None, None, False)
    assert result.objective == pytest.approx(CAMEL_MINIMUM)


def test_a_setting_that_the_sdp_solver_lacks_is_not_its_failure(monkeypatch):
    monkeypatch.setattr("clarabel.DefaultSettings", object)
    with pytest.raises(AttributeError):
        certify(CAMEL, order=3)


def test_ctrl_c_keeps_the_local_answer(monkeypatch):
    planner = hierarchy.Planner

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return planner(*arguments)

    monkeypatch.setattr(hierarchy, "Planner", interrupted)
    result = certify(CAMEL)
    assert (result.status, result.termination, result.certified) == ("solved", "interrupted", False)
    assert result.objective == pytest.approx(CAMEL_MINIMUM)


def test_the_printed_algorithm_keeps_its_own_point(samples):
    problem = load_problem(samples / "paper-experiment-1.yaml")
    plain = run_solver(problem, Settings(algorithm="paper", rho=2))
    result = run_solver(problem, Settings(algorithm="paper", rho=2, certify=True))
    assert result.point.tolist() == plain.point.tolist()
    assert result.bound == pytest.approx(experiment_1_minimum([5, -7, 2]), abs=1e-3)


def test_an_unbounded_problem_has_no_bound():
    result = certify("variables: [x]\nminimize: -x^2")
    assert (result.status, result.bound, result.certified) == ("unbounded", None, False)


def test_too_low_an_order_is_refused_before_solving(monkeypatch):
    monkeypatch.delattr(algorithms, "run_search")
    with pytest.raises(InputError, match="Give --order 3 or more"):
        certify(CAMEL, order=2)


def test_a_missing_extra_is_refused_before_solving(monkeypatch):
    monkeypatch.delattr(algorithms, "run_search")
    monkeypatch.setitem(sys.modules, "clarabel", None)
    with pytest.raises(InputError, match="`certify` extra"):
        certify(CAMEL)


def test_a_start_from_the_relaxation_that_runs_off_is_no_minimum():
    text = "variables: {x: {lower: 1}}\nminimize: 1/x"
    assert run_solver(problem_from_text(text), Settings(certify=True)).status == "feasible"


def test_the_papers_second_experiment_is_certified(samples):
    """Its alpha is in every product, and the first order closes the gap only once alpha's range is tight."""
    result = solve(samples / "paper-experiment-2.yaml", Settings(certify=True, starts=1))
    assert result.certified and 0.04783 < result.bound <= 0.0478312953
