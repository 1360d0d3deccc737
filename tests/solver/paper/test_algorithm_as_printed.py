"""Algorithm 1 against a dense transcription of the paper, and against answers known in closed form."""

import math
from dataclasses import replace

import numpy as np
import osqp
import pytest

from admm4pop_cli import Settings, load, solve
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.lifting.qop import build_qop
from admm4pop_cli.solver.paper import run_paper
from benchmarks.projection import project_by_eigenvalues

MODES = ["constrained", "relaxed"]
BOUND = {"kkt": "", "osqp": "{lower: -100}"}  # a slack bound changes the x-update's method, and nothing else


def run(problem, monitor=None, **options):
    problem = problem_from_text(problem) if isinstance(problem, str) else problem
    return run_paper(
        build_qop(problem), problem, Settings(algorithm="paper", **options), monitor or Monitor()
    )


def transcription(qop, rho, gamma, iterations):
    A, C, c = qop.A.toarray() + rho * np.eye(qop.size), qop.C.toarray(), qop.c
    z, u = np.random.default_rng(0).standard_normal((2, qop.size))
    for _ in range(iterations):
        right = rho * (z - u) - qop.a
        if gamma is None:
            x = np.linalg.solve(np.block([[A, C.T], [C, 0 * C @ C.T]]), np.r_[right, c])[: qop.size]
        else:
            x = np.linalg.solve(A + 2 * gamma * C.T @ C, right + 2 * gamma * C.T @ c)
        previous, z = z, x + u
        z[qop.triples.T] = project_by_eigenvalues(*z[qop.triples.T])
        u = u + x - z
        yield np.linalg.norm(x - z), np.linalg.norm(rho * (previous - z))


@pytest.fixture(scope="module")
def experiment_1(samples):
    return load(samples / "paper-experiment-1.yaml")


@pytest.mark.parametrize("lower", [-np.inf, -1000])
@pytest.mark.parametrize("mode", MODES)
def test_the_iterates_are_the_papers(experiment_1, mode, lower):
    problem = replace(experiment_1, lower=np.full(3, lower))
    outcome = run(problem, mode=mode, rho=3, gamma=50, max_iter=12)
    expected = list(transcription(build_qop(problem), 3, 50 if mode == "relaxed" else None, 12))
    assert outcome.history[:, 1:3] == pytest.approx(np.array(expected), abs=1e-5)
    assert outcome.history[:, 0].tolist() == list(range(1, 13))
    assert (outcome.termination, len(outcome.history)) == ("iteration_limit", 12)
    assert outcome.history[-1, 3:] == pytest.approx([problem.evaluate(outcome.point)[0], 3])


@pytest.mark.parametrize(("mode", "status"), [("constrained", "solved"), ("relaxed", "inaccurate")])
def test_experiment_1_ends_with_a_truthful_status(experiment_1, mode, status):
    result = solve(experiment_1, Settings(algorithm="paper", mode=mode))
    assert (result.status, result.termination) == (status, "converged")
    assert result.solution["x"] == pytest.approx(experiment_1.expect.solution["x"], abs=4e-4)


@pytest.mark.parametrize("method", BOUND)
def test_dependent_and_empty_equalities_do_no_harm(method):
    outcome = run(f"""
variables: {{x: {BOUND[method]}, y: }}
minimize: x^2 + y^2
constraints: [x + y == 2, x + y == 2, 1000*x + 1000*y == 2000, x - x == 0]""")
    assert outcome.termination == "converged"
    assert outcome.point == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize("method", BOUND)
def test_conflicting_equalities_never_count_as_converged(method):
    text = (
        f"variables: {{x: {BOUND[method]}, y: }}\nminimize: x^2 + y^2\nconstraints: [x + y == 2, x + y == 3]"
    )
    outcome = run(text, max_iter=200)
    assert outcome.termination != "converged"
    assert abs(outcome.point).max() < 10  # OSQP marks such a result with 2.1e9


def test_relaxed_mode_penalizes_equalities_and_keeps_inequalities():
    text = "variables: [x, y]\nminimize: x^2 + y^2\nconstraints: [x == 1, y >= 1]"
    assert run(text, mode="relaxed", gamma=3).point == pytest.approx([3 / 4, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("objective", "sign"), [("minimize: x^2 + y^2 + z^2", 1), ("maximize: -x^2 - y^2 - z^2", -1)]
)
def test_multipliers_are_rates_of_change_with_the_right_hand_side(objective, sign):
    outcome = run(
        f"variables: [x, y, z]\n{objective}\nconstraints: [x == 1, 2 <= y <= 9, z <= -3, x + y <= 50]"
    )
    assert outcome.multipliers == pytest.approx(sign * np.array([2, 4, -6, 0]), abs=1e-4)


@pytest.mark.parametrize("samples_used", [5, 60])  # a dense norm, and one by Lanczos
@pytest.mark.parametrize("mode", MODES)
def test_the_condition_uses_the_true_hessian(samples, mode, samples_used):
    problem = load(samples / "paper-experiment-2.yaml", {"K": samples_used})
    qop = build_qop(problem)
    hessian = qop.A + (2 * 10 * qop.C.T @ qop.C if mode == "relaxed" else 0 * qop.A)
    required = math.sqrt(2) * np.linalg.norm(hessian.toarray(), 2)
    default, safe = (run(problem, mode=mode, gamma=10, rho=rho, max_iter=1) for rho in (None, "safe"))
    assert default.details["rho_condition"] == {
        "rho": 2,
        "required": pytest.approx(required, 2e-3),
        "met": False,
    }
    assert safe.details["rho_condition"]["met"]
    assert required < safe.details["rho_condition"]["rho"] == safe.history[0, 4] < 1.02 * required


def test_safe_rho_converges_where_a_small_one_does_not(experiment_1):
    assert run(experiment_1, mode="relaxed", gamma=1, rho=0.1, max_iter=1000).termination != "converged"
    assert run(experiment_1, mode="relaxed", gamma=1, rho="safe", max_iter=1000).termination == "converged"


def test_safe_rho_is_positive_for_a_linear_objective():
    outcome = run("variables: {x: {lower: 1}}\nminimize: x", rho="safe")
    assert outcome.details["rho_condition"] == {"rho": 2, "required": 0, "met": True}
    assert outcome.point == pytest.approx([1])


@pytest.mark.parametrize("start", [-1.2, 1.2])
def test_a_start_chooses_the_minimum(start):
    outcome = run(f"variables: {{x: {{start: {start}}}}}\nminimize: (x^2 - 1)^2", rho=10)
    assert outcome.point == pytest.approx([np.sign(start)], abs=1e-5)


def test_the_seed_decides_the_run(experiment_1):
    first, again, other = (run(experiment_1, seed=seed).history for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert first[0, 1] != other[0, 1]


def test_integers_are_rounded_even_inside_products():
    text = (
        "variables: {n: {type: integer}, y: }\nminimize: (n - 2.2)^2 + (y - 3)^2\nconstraints: [n*y == 6.2]"
    )
    outcome = run(text, rho=4)
    assert (outcome.termination, outcome.point[0]) == ("converged", 2)
    assert outcome.point[1] == pytest.approx(3.1, abs=1e-5)


def test_an_integer_is_never_rounded_out_of_its_bounds():
    text = "variables: {n: {type: integer, lower: 0.4, upper: 1.5}}\nminimize: n"
    assert run(text, max_iter=1).point.tolist() == [1]


@pytest.mark.parametrize("method", BOUND)
def test_divergence_ends_the_run_at_a_finite_point(method):
    outcome = run(f"variables: {{x: {BOUND[method]}}}\nminimize: -1e25*x")
    assert outcome.termination == "diverged"
    assert np.isfinite(outcome.point).all()


def test_a_time_limit_stops_after_one_iteration(experiment_1):
    outcome = run(experiment_1, Monitor(time_limit=0))
    assert (outcome.termination, len(outcome.history)) == ("time_limit", 1)


def test_an_interrupt_that_osqp_swallows_still_stops_the_run_quietly(monkeypatch, capsys):
    real_solve = osqp.OSQP.solve

    def interrupted(self, **options):
        solution = real_solve(self, **options)
        solution.info.status_val = osqp.SolverStatus.OSQP_SIGINT
        print("Solver interrupted")
        return solution

    monkeypatch.setattr(osqp.OSQP, "solve", interrupted)
    with (monitor := Monitor()).catching_interrupts():
        assert run("variables: {x: {lower: 1}}\nminimize: x^2", monitor).termination == "interrupted"
    assert capsys.readouterr().out == ""


def test_a_setting_that_osqp_refuses_is_not_called_divergence(monkeypatch):
    monkeypatch.setattr("admm4pop_cli.solver.paper.osqp_update.MOST_ITERATIONS", -1)
    with pytest.raises(osqp.OSQPException):
        run("variables: {x: {lower: 1}}\nminimize: x^2")
