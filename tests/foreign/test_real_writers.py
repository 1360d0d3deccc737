"""Generated models, written by SCIP, Pyomo and HiGHS in each of their formats."""

import math

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from generated_models import NAMES, assert_reads_as, generate, total

from admm4pop_cli import load

SEEDS = range(12)
GAMS_NAMES = [name for name in NAMES if name != "max"]  # there it is a function


def finite(limit):
    return limit if math.isfinite(limit) else None


def write_with_scip(model, path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = {
        name: scip.addVar(name, "I" if integer else "C", finite(lower), finite(upper))
        for name, (lower, upper, integer) in model.variables.items()
    }
    scip.setObjective(total(model.objective, variables), "maximize" if model.maximize else "minimize")
    for lower, terms, upper in model.rows:
        scip.addCons(pyscipopt.ExprCons(total(terms, variables), finite(lower), finite(upper)))
    scip.writeProblem(str(path), verbose=False)


def write_with_pyomo(model, path):
    block, variables = pyo.ConcreteModel(), {}
    for name, (lower, upper, integer) in model.variables.items():
        variables[name] = pyo.Var(bounds=(lower, upper), domain=pyo.Integers if integer else pyo.Reals)
        block.add_component(name, variables[name])
    block.goal = pyo.Objective(expr=total(model.objective, variables), sense=-1 if model.maximize else 1)
    block.rows = pyo.ConstraintList()
    for lower, terms, upper in model.rows:
        body = total(terms, variables)
        block.rows.add(body == lower if lower == upper else (finite(lower), body, finite(upper)))
    block.write(str(path), io_options={"symbolic_solver_labels": True})


def write_with_highs(model, path):
    highs = highspy.Highs()
    highs.silent()
    index = {name: position for position, name in enumerate(model.variables)}
    for name, (lower, upper, integer) in model.variables.items():
        highs.addVariable(lower, upper, type=highspy.HighsVarType(int(integer)), name=name)
    triangle = np.zeros((len(index), len(index)))
    for coefficient, factors in model.objective:
        match sorted(index[name] for name in factors):
            case []:
                highs.changeObjectiveOffset(coefficient)
            case [only]:
                highs.changeColCost(only, coefficient)
            case [first, second]:
                triangle[first, second] = coefficient * (1 + (first == second))
    columns, rows = np.nonzero(triangle)
    starts = np.searchsorted(columns, range(len(index)))
    highs.passHessian(len(index), len(rows), 1, starts, rows, triangle[columns, rows])
    highs.changeObjectiveSense(highspy.ObjSense(-1 if model.maximize else 1))
    for lower, terms, upper in model.rows:
        highs.addRow(lower, upper, len(terms), [index[name] for _, (name,) in terms], [c for c, _ in terms])
    highs.writeModel(str(path))


WRITERS = {
    "scip": (write_with_scip, {"quadratic_objective": False}, ["lp", "pip", "mps", "gms", "nl"]),
    "pyomo": (write_with_pyomo, {}, ["lp", "mps", "gms", "nl"]),
    "highs": (write_with_highs, {"quadratic_rows": False}, ["lp", "mps"]),
}


@pytest.mark.parametrize("writer, extension", [(name, each) for name in WRITERS for each in WRITERS[name][2]])
def test_what_is_written_is_read(tmp_path, writer, extension):
    write, abilities, _ = WRITERS[writer]
    for seed in SEEDS:
        model = generate(seed, **abilities, names=GAMS_NAMES if extension == "gms" else NAMES)
        path = tmp_path / f"seed{seed}.{extension}"
        write(model, path)
        assert_reads_as(load(path), model)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_scip_writes_names_as_they_are(tmp_path, extension):
    names = ["ship[San-Diego]", "u-v", "p+q", "f[(1,-2),3.5e-07]", "g(k-1)", "h[i[1]]"]
    for seed in SEEDS:
        model = generate(seed, quadratic_objective=False, names=names)
        write_with_scip(model, tmp_path / f"model.{extension}")
        assert_reads_as(load(tmp_path / f"model.{extension}"), model)
