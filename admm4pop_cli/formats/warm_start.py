"""A stored JSON result as the starting point of a new solve."""

from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..model.errors import InputError
from ..model.problem import Problem, Variable
from ..model.result import RESULT_VERSION
from .stored import read_stored

_REMEDY = "Give a result that `admm4pop solve -o RESULT.json` wrote for this problem."


def read_warm_start(path: str, problem: Problem) -> Floats:
    """The problem's start, with every value that the result has for one of its variables."""
    solution = _read_solution(path)
    shared = [variable for variable in problem.variables if variable.name in solution]
    if not shared:
        raise InputError("the warm start has none of this problem's variables", _REMEDY, file=path)
    start = problem.start.copy()
    for variable in shared:
        values = _values(variable, solution[variable.name], path)
        np.copyto(start[variable.offset : variable.offset + variable.size], values, where=np.isfinite(values))
    return start


def _read_solution(path: str) -> dict[str, Any]:
    result = read_stored(path, "warm start", _REMEDY)
    if not isinstance(result, dict) or not isinstance(result.get("solution"), dict):
        raise InputError("the warm start has no `solution`", _REMEDY, file=path)
    version = result.get("version", RESULT_VERSION)
    if version not in range(1, RESULT_VERSION + 1):
        cause = f"this result has version {version}, and versions up to {RESULT_VERSION} can be read"
        raise InputError(cause, "Upgrade admm4pop.", file=path)
    return result["solution"]


def _values(variable: Variable, stored: Any, path: str) -> Floats:
    try:
        values = np.array(stored, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the value of {variable.name} is not made of numbers", _REMEDY, file=path) from None
    if values.shape != variable.shape and (values.size or variable.size):
        here, there = (" x ".join(map(str, shape)) or "scalar" for shape in (values.shape, variable.shape))
        cause = f"the size of {variable.name} is {here} in the warm start, and {there} in the problem"
        raise InputError(cause, _REMEDY, file=path)
    return values.ravel()
