"""A stored JSON result as the starting point of a new solve."""

from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..model.errors import InputError
from ..model.problem import Problem
from ..model.result import RESULT_VERSION
from ..model.variable import Labels, Variable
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
        np.copyto(start[variable.span], values, where=np.isfinite(values))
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
        values = np.array(_as_lists(stored, variable.shape, variable.labels), dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the value of {variable.name} is not made of numbers", _REMEDY, file=path) from None
    if values.shape != variable.shape and (values.size or variable.size):
        here, there = (" x ".join(map(str, shape)) or "scalar" for shape in (values.shape, variable.shape))
        cause = f"the size of {variable.name} is {here} in the warm start, and {there} in the problem"
        raise InputError(cause, _REMEDY, file=path)
    return values.ravel()


def _as_lists(stored: Any, shape: tuple[int, ...], labels: tuple[Labels, ...]) -> Any:
    """Maps in the order of the variable's keys. A key that a map lacks gets no value."""
    if not any(labels):
        return stored
    if not isinstance(stored, dict) or labels[0] is None:
        return [_as_lists(part, shape[1:], labels[1:]) for part in stored]
    blank = np.full(shape[1:], np.nan).tolist()
    return [_as_lists(stored[key], shape[1:], labels[1:]) if key in stored else blank for key in labels[0]]
