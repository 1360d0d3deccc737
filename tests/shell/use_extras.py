"""Calls each library that the samples leave out. For an installed package, where there is no pytest."""

import subprocess
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from distributed import LocalCluster
from pyomo.contrib.solver.common.factory import SolverFactory
from scipy import sparse

import admm4pop_cli.pyomo_plugin  # noqa: F401
from admm4pop_cli.certify.budget import Budget
from admm4pop_cli.certify.duality import Cone
from admm4pop_cli.certify.semidefinite import SolverChoice, solve_semidefinite
from admm4pop_cli.core import LinearProgram
from admm4pop_cli.execution.highs import LpSolver

# Only a semidefinite relaxation proves the minimum of the six-hump camel.
CAMEL = """\
variables: [x, y]
minimize: 4x^2 - 2.1x^4 + x^6/3 + x*y - 4y^2 + 4y^4
expect: {objective: -1.0316284535}
"""


def admm4pop(*arguments):
    subprocess.run(["admm4pop", *arguments, "--quiet", "-o", "output.json"], check=True)


def certify_and_plot():
    admm4pop("check", "camel.yaml", "--require-certified")
    admm4pop("solve", "camel.yaml", "--certify", "--plot", "run.png")
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


def write_and_read_a_workbook():
    """The second problem takes the first one's plan as its data."""
    Path("plan.yaml").write_text("sets: {k: [a, b]}\nvariables: {x: {over: k, lower: 2}}\nminimize: sum(x)\n")
    subprocess.run(["admm4pop", "solve", "plan.yaml", "--quiet", "-o", "plan.xlsx"], check=True)
    Path("again.yaml").write_text(
        "tables: {plan: {xlsx: plan.xlsx, sheet: k}}\nvariables: {y: {lower: sum(plan.x)}}\nminimize: y\n"
        "expect: {objective: 4}\n"
    )
    admm4pop("check", "again.yaml", "--strict")


def run_on_a_cluster():
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **loopback
    ) as cluster:
        admm4pop("check", "camel.yaml", "--scheduler", cluster.scheduler_address)


def call_scs():
    """Only large relaxations go to it. The least y with [[1, y], [y, 1]] semidefinite is -1."""
    cone = Cone(
        sparse.csr_matrix([[1, 0], [0, np.sqrt(2)], [1, 0]]), equalities=0, inequalities=0, blocks=(2,)
    )
    answer = solve_semidefinite(cone, np.array([0.0, 1.0]), SolverChoice("scs", 1000, 0.0), Budget(1.0))
    assert answer.status == "optimal" and abs(answer.moments[1] + 1) < 1e-6


def call_highs():
    """The least x with 2x >= 1 is a half. The second solve changes only the cost, and the third the limit."""
    solver, one = LpSolver(), np.ones(1)
    program = LinearProgram(one, (0 * one, one), np.arange(2), np.arange(1), 2 * one, (one, np.inf * one))
    assert solver.solve(program).values == 0.5
    assert solver.solve(program._replace(cost=-one)).values == 1
    assert solver.solve(program._replace(row_limits=(one / 2, one))).values == 0.25


def solve_from_pyomo():
    for factory in (pyo.SolverFactory, SolverFactory):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(2, 5))
        model.goal = pyo.Objective(expr=model.x**2)
        factory("admm4pop").solve(model)
        assert abs(model.x.value - 2) < 1e-6


if __name__ == "__main__":
    Path("camel.yaml").write_text(CAMEL)
    for use in (
        certify_and_plot,
        write_and_read_a_workbook,
        run_on_a_cluster,
        call_scs,
        call_highs,
        solve_from_pyomo,
    ):
        use()
