"""The solver protocol, driven by the real Pyomo."""

import os
import shlex
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from foreign_models import NL
from pyomo.common import Executable
from pyomo.opt import TerminationCondition

from admm4pop_cli import __version__, solve
from admm4pop_cli.formats.foreign.sol import sol_text


@pytest.fixture
def solver(command, write, monkeypatch):
    script = write("bin/admm4pop", f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{script.parent}{os.pathsep}{os.environ['PATH']}")
    Executable("admm4pop").rehash()
    return pyo.SolverFactory("asl:admm4pop")


def disc_model(sense=pyo.minimize):
    """On the disc x^2 + y^2 <= r, x + y ranges over ±sqrt(2r)."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.goal = pyo.Objective(expr=model.x + model.y, sense=sense)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 2)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("sense, sign", [(pyo.minimize, -1), (pyo.maximize, 1)])
def test_the_point_and_the_dual_in_both_senses(solver, sense, sign):
    model = disc_model(sense)
    assert pyo.check_optimal_termination(solver.solve(model))
    assert [model.x.value, model.y.value] == pytest.approx([sign, sign], abs=1e-5)
    assert model.dual[model.disc] == pytest.approx(sign / 2, abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_named_expressions_and_the_duals_of_rows_and_bounds(solver, sign):
    model = pyo.ConcreteModel()
    model.a, model.b, model.c, model.d = pyo.Var(), pyo.Var(), pyo.Var(bounds=(2, 9)), pyo.Var(bounds=(0, 1))
    model.shared = pyo.Expression(expr=model.c**2 + (model.d - 3) ** 2)
    model.goal = pyo.Objective(expr=sign * (model.a**2 + model.b**2 + model.shared**2), sense=sign)
    model.fixed, model.floor = pyo.Constraint(expr=model.a == 3), pyo.Constraint(expr=2 * model.b >= 4)
    model.slack = pyo.Constraint(expr=model.shared <= 100)
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    assert pyo.check_optimal_termination(solver.solve(model))
    assert pyo.value(model.goal) == pytest.approx(sign * 77, abs=1e-3)
    duals = [model.dual[row] for row in (model.fixed, model.floor, model.slack)]
    duals += [model.ipopt_zL_out[model.c], model.ipopt_zU_out[model.d]]
    assert duals == pytest.approx(sign * np.array([6, 2, 0, 64, -64]), abs=1e-3)


def test_integers(solver):
    model = pyo.ConcreteModel()
    model.n, model.b = pyo.Var(domain=pyo.Integers, bounds=(-9, 9)), pyo.Var(domain=pyo.Binary)
    model.x = pyo.Var()
    model.goal = pyo.Objective(expr=(model.n - 2.6) ** 2 + (model.x - 0.5) ** 2 - model.b)
    assert pyo.check_optimal_termination(solver.solve(model))
    assert [model.n.value, model.b.value, model.x.value] == [3, 1, pytest.approx(0.5, abs=1e-5)]


def test_infeasible(solver):
    model = disc_model()
    model.x.setlb(2)
    results = solver.solve(model, load_solutions=False)
    assert results.solver.termination_condition == TerminationCondition.infeasible


def test_unbounded(solver):
    model = disc_model()
    model.disc.set_value(model.x * model.y >= 1)
    results = solver.solve(model, load_solutions=False)
    assert results.solver.termination_condition == TerminationCondition.unbounded


def test_options_reach_the_solver_and_a_stopped_run_is_not_optimal(solver):
    options = {"algorithm": "paper", "max_iter": 1.0, "rho": 2.5, "no_polish": True}
    results = solver.solve(disc_model(), options=options, load_solutions=False)
    assert results.solver.termination_condition == TerminationCondition.maxIterations


def test_an_inaccurate_point_is_loaded_and_not_called_optimal(solver):
    model = disc_model()
    model.line = pyo.Constraint(expr=model.x == model.y + 1)
    results = solver.solve(model, options={"mode": "relaxed", "no_polish": True, "starts": 1})
    assert "inaccurate" in results.solver.message and not pyo.check_optimal_termination(results)
    assert [model.x.value, model.y.value] == pytest.approx([(1 - 3**0.5) / 2, (-1 - 3**0.5) / 2], abs=1e-2)


def test_the_list_of_options(run_cli):
    process = run_cli("-=")
    names = [line.split()[0] for line in process.stdout.splitlines()]
    assert process.returncode == 0 and {"time_limit", "objno", "version"} < set(names)


@pytest.mark.parametrize("start", [["-s", "stub.nl"], ["stub", "-s"]])
def test_the_usual_flags_and_keywords_of_ampl_solvers(run_cli, write, tmp_path, start):
    write("stub.nl", NL)
    (tmp_path / "stub.col").touch()
    process = run_cli(*start, "version", "objno=1", 'algorithm="tuned"', "starts=1")
    assert process.stdout.splitlines()[0] == f"admm4pop {__version__}"
    assert "objno 0 0\n" in (tmp_path / "stub.sol").read_text()


def test_the_command_line_wins_over_the_variable(run_cli, write, tmp_path):
    write("stub.nl", NL.replace(" 0 1 0 0 0", " 0 0 0 0 0"))
    options = {"admm4pop_options": "algorithm paper  max_iter = 1 outlev=0"}

    def code(*arguments):
        process = run_cli("stub", "-AMPL", *arguments, env=options)
        assert (process.returncode, process.stdout) == (0, "")
        lines = (tmp_path / "stub.sol").read_text().splitlines()
        return next(int(line.split()[2]) for line in lines if line.startswith("objno"))

    assert 400 <= code() < 500
    assert code("algorithm=tuned", "max-iter=1000") == 0


@pytest.mark.parametrize(
    "text, arguments, cause",
    [
        (NL, ["max_itr=3"], "Did you mean 'max_iter'"),
        (NL, ["tol=-1"], "a positive number"),
        (NL, ["objno=2"], "objno cannot be '2'"),
        (NL, ["seed"], "seed cannot be"),
        (NL.replace("C0\n", "C0\no13\n"), [], "floor of a variable is not supported, in constraint 'c1'"),
    ],
    ids=["name", "value", "objective", "no value", "model"],
)
def test_bad_input_leaves_no_answer(run_cli, write, tmp_path, text, arguments, cause):
    process = run_cli(write("stub.nl", text), "-AMPL", *arguments)
    assert process.returncode == 2 and cause in process.stderr
    assert not (tmp_path / "stub.sol").exists()


def test_the_layout_that_jump_reads_and_the_codes(read):
    result = replace(
        solve(read("nl", NL)), point=np.array([1.0, 0.5, 2]), raw_multipliers=np.array([0.0, -3])
    )

    def written(status, termination="converged", header=b"g3 0 1 0", **changes):
        changed = replace(result, status=status, termination=termination, **changes)
        return sol_text(changed, "message", header).replace("\n", "|")

    assert written("feasible") == "message||Options|3|0|1|0|2|2|3|3|0|-3|1|0.5|2|objno 0 400|"
    assert "|2|0|3|3|1|0.5|2|objno" in written("feasible", raw_multipliers=np.full(2, np.nan))
    assert "Options|5|1|3|0|2|2|3|3|1e-8|" in written("feasible", header=b"b3 1 3 0 1e-8")
    for status, code in {"infeasible": 200, "unbounded": 300, "unsolved": 500, "inaccurate": 480}.items():
        assert written(status).endswith(f"objno 0 {code}|")
    assert written("unsolved", "time_limit").endswith("objno 0 470|")
