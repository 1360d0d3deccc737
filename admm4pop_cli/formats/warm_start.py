"""An earlier solution as the start of a new solve: a result, a JSON file of one, or values by name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.records import amended
from ..model.brevity import described, listed
from ..model.errors import InputError
from ..model.parts import with_full_names
from ..model.problem import Problem, WarmStart
from ..model.result import RESULT_VERSION, Result
from ..model.settings import WarmStartSource
from ..model.variable import Labels, Variable
from .stored import read_stored
from .wording import suggest

_STORED_REMEDY = "Give a result that `admm4pop solve -o RESULT.json` wrote for this problem."
_REMEDY = "Give a result of this problem, or a dictionary like its `solution`."


@dataclass(eq=False, repr=False)
class Earlier:
    """Holds all that a warm start needs. It keeps no result alive, and so none of the results before it."""

    values: Mapping[str, Any] | None = None  # by name, or else as a point of these variables
    point: Floats | None = None
    variables: Sequence[Variable] = ()
    constraint_names: Sequence[str] = ()
    multipliers: Floats | None = None
    inner_multipliers: Floats | None = None
    path: str | None = None
    is_finite: bool = False  # the point is known to be
    is_typed: bool = False  # by the user, so that an unknown name is a slip

    @property
    def solution(self) -> Mapping[str, Any]:
        if self.point is None:
            return self.values or {}
        return {variable.name: variable.nested(self.point[variable.span]) for variable in self.variables}

    def __repr__(self) -> str:
        return f"<values of {listed(map(str, self.solution))}>"


def read_warm_start(given: WarmStartSource) -> Earlier:
    if isinstance(given, Result):
        problem = given.problem
        return Earlier(
            None,
            given.point,
            problem.variables,
            problem.constraint_names,
            given.raw_multipliers,
            given.inner_multipliers,
            is_finite=given.status == "solved",
        )
    if isinstance(given, Earlier):
        return given
    if isinstance(given, str | os.PathLike):
        return _read_stored(os.fspath(given))
    return Earlier(dict(given if isinstance(given, Mapping) else given.solution), is_typed=True)


def with_warm_start(problem: Problem, earlier: Earlier) -> Problem:
    """Start from `earlier`, matching by name. What has no value there keeps the problem's own start."""
    own = problem.warm_start.cold_start if problem.warm_start else problem.start
    if earlier.point is not None and (
        earlier.variables is problem.variables or earlier.variables == problem.variables
    ):
        point = earlier.point
        start = point if earlier.is_finite else np.where(np.isfinite(point), point, own)
    else:
        start = _start(problem, own, earlier)
    files = problem.input_files if earlier.path is None else (*problem.input_files, earlier.path)
    return amended(
        problem, start=start, warm_start=WarmStart(own, *_multipliers(problem, earlier)), input_files=files
    )


def _read_stored(path: str) -> Earlier:
    result = read_stored(path, "warm start", _STORED_REMEDY)
    if not isinstance(result, dict) or not isinstance(result.get("solution"), dict):
        raise InputError("the warm start has no `solution`", _STORED_REMEDY, file=path)
    version = result.get("version", RESULT_VERSION)
    if version not in range(1, RESULT_VERSION + 1):
        cause = f"this result has version {version}, and versions up to {RESULT_VERSION} can be read"
        raise InputError(cause, "Upgrade admm4pop.", file=path)
    rows = result["constraints"] if isinstance(result.get("constraints"), list) else []
    known = [row for row in rows if isinstance(row, dict) and isinstance(row.get("multiplier"), float)]
    names = [str(row.get("name")) for row in known]
    multipliers = np.array([row["multiplier"] for row in known])
    return Earlier(result["solution"], constraint_names=names, multipliers=multipliers, path=path)


def _multipliers(problem: Problem, earlier: Earlier) -> tuple[Floats | None, Floats | None]:
    names, multipliers = problem.constraint_names, earlier.multipliers
    if (
        multipliers is None
        or earlier.constraint_names is names
        or list(earlier.constraint_names) == list(names)
    ):
        return multipliers, earlier.inner_multipliers
    known = dict(zip(earlier.constraint_names, multipliers.tolist(), strict=True))
    return np.array([known.get(name, np.nan) for name in names], dtype=np.float64), None


def _start(problem: Problem, own: Floats, earlier: Earlier) -> Floats:
    solution, path = with_full_names(earlier.solution, problem.homes), earlier.path
    remedy = _REMEDY if path is None else _STORED_REMEDY
    shared = [variable for variable in problem.variables if variable.name in solution]
    if earlier.is_typed and len(shared) < len(solution):
        names = dict.fromkeys(variable.name for variable in problem.variables)
        unknown = next(name for name in solution if name not in names)
        cause = f"the warm start names {described(unknown)}, which is not a variable"
        raise InputError(cause, suggest(str(unknown), names, "variables"))
    if not shared:
        raise InputError("the warm start has none of this problem's variables", remedy, file=path)
    start = own.copy()
    for variable in shared:
        values = _values(variable, solution[variable.name], remedy, path)
        np.copyto(start[variable.span], values, where=np.isfinite(values))
    return start


def _values(variable: Variable, stored: Any, remedy: str, path: str | None) -> Floats:
    try:
        values = np.array(_as_lists(stored, variable.shape, variable.labels), dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the value of {variable.name} is not made of numbers", remedy, file=path) from None
    if values.shape != variable.shape and (values.size or variable.size):
        here, there = (" x ".join(map(str, shape)) or "scalar" for shape in (values.shape, variable.shape))
        cause = f"the size of {variable.name} is {here} in the warm start, and {there} in the problem"
        raise InputError(cause, remedy, file=path)
    return values.ravel()


def _as_lists(stored: Any, shape: tuple[int, ...], labels: tuple[Labels, ...]) -> Any:
    """Turn maps into lists in the order of the variable's keys. A key that a map lacks gets NaN."""
    if not any(labels):
        return stored
    if not isinstance(stored, Mapping) or labels[0] is None:
        return [_as_lists(part, shape[1:], labels[1:]) for part in stored]
    blank, given = np.full(shape[1:], np.nan).tolist(), {str(key): part for key, part in stored.items()}
    return [_as_lists(given[key], shape[1:], labels[1:]) if key in given else blank for key in labels[0]]
