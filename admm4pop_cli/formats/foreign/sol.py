"""The .sol file with which a solver answers an AMPL .nl file."""

import re

import numpy as np

from ...model.result import Result
from .spelling import number

# Clients take 0-199 as solved, 200 as infeasible, 300 as unbounded, 400 as a limit and 500 as a failure.
_CODES = {
    "solved": 0,
    "infeasible": 200,
    "unbounded": 300,
    "feasible": 400,
    "inaccurate": 480,  # with the limits, since Pyomo loads no point after a failure and calls 100 optimal
    "unsolved": 500,
}
_STOPPED_WITHOUT_A_POINT = 470
_LIMITS = ("iteration_limit", "time_limit", "interrupted")
_REAL_VARIABLE_SUFFIX = 4
_OPTIONS = re.compile(rb"[gb]([3-9])((?:[ \t]+[-+.\deE]+)+)")


def result_code(result: Result) -> int:
    if result.status == "unsolved" and result.termination in _LIMITS:
        return _STOPPED_WITHOUT_A_POINT
    return _CODES[result.status]


def sol_text(result: Result, message: str, nl_content: bytes) -> str:
    """Return the file's text. `message` is one line. Our multipliers have the signs of AMPL's duals."""
    problem = result.problem
    duals, point = (
        values if np.isfinite(values).all() else () for values in (result.multipliers, result.point)
    )
    options, tolerance = _echoed_options(nl_content)
    counts = (len(problem.constraints), len(duals), problem.size, len(point))
    lines = [message, "", "Options", *options, *map(str, counts), *tolerance]
    lines += [*map(number, duals), *map(number, point), f"objno 0 {result_code(result)}"]
    if result.status == "solved" and len(duals) == len(problem.constraints):
        lines += _bound_suffixes(result)
    return "\n".join(lines) + "\n"


def _echoed_options(nl_content: bytes) -> tuple[list[str], list[str]]:
    """The options on the .nl file's first line go back to its writer, and so does a tolerance after them."""
    match = _OPTIONS.match(nl_content)
    count, words = (int(match[1]), match[2].decode().split()) if match else (3, ["1", "1", "0"])
    options = (words + ["0"] * count)[:count]
    tolerance = words[count : count + 1] if options[1] == "3" else []
    return [str(count + 2 * len(tolerance)), *options], tolerance


def _bound_suffixes(result: Result) -> list[str]:
    """List the bounds' duals under Ipopt's names: JuMP looks for no others, and reports 0 without them."""
    problem = result.problem
    reduced = result.prices.reduced_costs
    pressing_down = reduced < 0 if problem.sense == "maximize" else reduced > 0
    lines = []
    for name, bound, side in (("zL", problem.lower, pressing_down), ("zU", problem.upper, ~pressing_down)):
        held = np.flatnonzero(side & np.isfinite(bound) & np.isfinite(reduced) & ~problem.integer)
        if len(held):
            suffix = f"ipopt_{name}_out"
            lines += [f"suffix {_REAL_VARIABLE_SUFFIX} {len(held)} {len(suffix) + 1} 0 0", suffix]
            lines += [f"{index} {number(reduced[index])}" for index in held]
    return lines
