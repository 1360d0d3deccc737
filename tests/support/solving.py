"""Small problems, written in a line."""

import json

import numpy as np

from admm4pop_cli import Settings, core, solve
from admm4pop_cli.execution.monitor import Observer
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.local.candidate import Candidate, Origin
from admm4pop_cli.solver.local.solver import LocalSolver

UNWATCHED = Observer(core.never_stop)


def problem(variables, objective=None, *constraints, **keys):
    """`variables` is "x y" or a map; a tuple stands for bounds. `objective` begins with "min" or "max"."""
    if isinstance(variables, str):
        variables = dict.fromkeys(variables.split(), {})
    declared = {
        name: {key: b for key, b in zip(("lower", "upper"), v, strict=True) if b is not None}
        if isinstance(v, tuple)
        else v
        for name, v in variables.items()
    }
    document = {"variables": declared, "constraints": list(constraints), **keys}
    if objective:
        document[f"{objective[:3]}imize"] = objective[4:]
    return problem_from_text(json.dumps(document))


def solved(*parts, **settings):
    result = solve(problem(*parts), Settings(**settings))
    assert result.status == "solved", result.message
    return result


def solve_document(document, **settings):
    return solve(problem_from_text(json.dumps(document)), Settings(**settings))


def local_solver(*parts, **keys):
    return LocalSolver(prepare(problem(*parts, **keys)), feasibility_tol=1e-6)


def finish(local, point, observer=UNWATCHED, **fields):
    """`point` is in the user's variables."""
    start = local.prepared.reduce_point(np.array(point, dtype=float))
    return local.finish(Candidate(start, Origin("a test"), **fields), observer)
