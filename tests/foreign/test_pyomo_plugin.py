"""`SolverFactory("admm4pop")`, in both of Pyomo's interfaces."""

import math
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

import admm4pop_cli.pyomo_plugin  # noqa: F401
from admm4pop_cli import InputError

ENDLESS = {"starts": 10**8}
LENIENT = {"raise_exception_on_nonoptimal_result": False}


@pytest.fixture
def model():
    """The optimum is at (1, 1, 2). With r for the 2 of the disc, it is worth sqrt(2r) - 3z."""
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(), pyo.Var(bounds=(2, 5))
    model.goal = pyo.Objective(expr=model.x + model.y - 3 * model.z, sense=pyo.maximize)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 2)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.fixture
def rugged():
    """A search among many minima, which the time limit has to end."""
    model = pyo.ConcreteModel()
    model.v = pyo.Var(range(20), bounds=(-1, 1))
    weights = np.random.default_rng(0).normal(size=(20, 20))
    model.goal = pyo.Objective(expr=sum(w * model.v[i] * model.v[j] for (i, j), w in np.ndenumerate(weights)))
    return model


def point_of(model):
    return [model.x.value, model.y.value, model.z.value]


def test_the_legacy_interface_needs_no_command_on_the_path(model, monkeypatch):
    monkeypatch.setenv("PATH", "")
    solver = pyo.SolverFactory("admm4pop")
    assert solver.available() and pyo.check_optimal_termination(solver.solve(model))
    assert [*point_of(model), model.dual[model.disc]] == pytest.approx([1, 1, 2, 0.5], abs=1e-5)


@pytest.mark.parametrize("factory", [pyo.SolverFactory, NewSolverFactory])
def test_functions_and_real_powers(factory):
    model = pyo.ConcreteModel()
    x, y, z = model.x, model.y, model.z = [pyo.Var(bounds=(0.1, 3)) for _ in range(3)]
    model.goal = pyo.Objective(expr=x**x + pyo.exp(y) - 2 * y + z**1.37)
    model.wave = pyo.Constraint(expr=pyo.sin(z) >= 0.5)
    factory("admm4pop").solve(model)
    assert point_of(model) == pytest.approx([1 / math.e, math.log(2), math.pi / 6], abs=1e-5)


def test_the_legacy_timelimit_ends_the_search_with_a_point(rugged):
    pyo.SolverFactory("admm4pop").solve(rugged, timelimit=0.3, options=ENDLESS)
    assert pyo.value(rugged.goal) < 0


@pytest.mark.parametrize("labels", [False, True])
def test_the_new_interface(model, labels):
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = NewSolverFactory("admm4pop").solve(model, symbolic_solver_labels=labels, threads=1)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    found = [*point_of(model), results.incumbent_objective, model.dual[model.disc], model.rc[model.z]]
    assert found == pytest.approx([1, 1, 2, -4, 0.5, -3], abs=1e-5)


def test_the_new_time_limit_ends_the_search_with_a_point(rugged):
    results = NewSolverFactory("admm4pop").solve(rugged, time_limit=0.2, solver_options=ENDLESS, **LENIENT)
    assert results.incumbent_objective == pytest.approx(pyo.value(rugged.goal))
    assert results.incumbent_objective < 0


def test_the_new_interface_loads_an_inaccurate_point_if_asked(model):
    model.line = pyo.Constraint(expr=model.x == model.y + 1)
    solver = NewSolverFactory("admm4pop", solver_options={"mode": "relaxed", "no_polish": True, "starts": 1})
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model)
    results = solver.solve(model, **LENIENT)
    assert "inaccurate" in results.solver_log and results.solution_status == SolutionStatus.unknown
    assert point_of(model) == pytest.approx([(3**0.5 + 1) / 2, (3**0.5 - 1) / 2, 2], abs=1e-2)


def test_the_new_interface_on_an_infeasible_model(model):
    model.x.setlb(2)
    results = NewSolverFactory("admm4pop").solve(
        model, load_solutions=False, solver_options={"starts": 1}, **LENIENT
    )
    assert results.termination_condition == TerminationCondition.provenInfeasible
    assert results.incumbent_objective is None


@pytest.mark.parametrize("crossed", ["bounds", "integer", "row"])
def test_crossed_limits_are_infeasible_in_both_interfaces(model, crossed):
    if crossed == "row":
        model.least = pyo.Param(initialize=3, mutable=True)
        model.band = pyo.Constraint(expr=(model.least, model.x + model.y, 2))
    else:
        model.z.bounds = (5, 2) if crossed == "bounds" else (2.2, 2.8)
        model.z.domain = pyo.Reals if crossed == "bounds" else pyo.Integers
    results = NewSolverFactory("admm4pop").solve(model, load_solutions=False, **LENIENT)
    assert results.termination_condition == TerminationCondition.provenInfeasible
    legacy = pyo.SolverFactory("admm4pop").solve(model, load_solutions=False)
    assert legacy.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_a_new_time_limit_of_zero_allows_no_time(rugged):
    results = NewSolverFactory("admm4pop").solve(rugged, time_limit=0, load_solutions=False, **LENIENT)
    assert results.termination_condition == TerminationCondition.maxTimeLimit


def test_an_infinite_time_limit_is_none_and_wins_over_the_options(model):
    NewSolverFactory("admm4pop").solve(model, time_limit=math.inf, solver_options={"time_limit": 1e-9})
    assert point_of(model) == pytest.approx([1, 1, 2], abs=1e-5)
    assert pyo.check_optimal_termination(pyo.SolverFactory("admm4pop").solve(model, timelimit=math.inf))


def test_the_legacy_interface_takes_options_from_the_environment_and_its_own_win(model, monkeypatch):
    monkeypatch.setenv("admm4pop_options", "time_limit=1e-9")
    solver = pyo.SolverFactory("admm4pop")
    assert not pyo.check_optimal_termination(solver.solve(model, load_solutions=False))
    assert pyo.check_optimal_termination(solver.solve(model, options={"time_limit": 100}))


def test_an_older_pyomo_keeps_the_legacy_interface_and_is_told_what_the_new_one_needs():
    program = """
import pyomo.environ as pyo, pyomo.version
from pyomo.contrib.solver.common.factory import SolverFactory
pyomo.version.version_info = (6, 10, 0, "final", 0)
import admm4pop_cli.pyomo_plugin
print(type(pyo.SolverFactory("admm4pop")).__name__)
SolverFactory("admm4pop")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "LegacySolver\n" and "needs Pyomo 6.10.1 or later" in done.stderr


def test_the_new_interface_names_a_wrong_option(model):
    with pytest.raises(InputError, match="Did you mean 'max_iter'"):
        NewSolverFactory("admm4pop").solve(model, solver_options={"max_itr": 3})
