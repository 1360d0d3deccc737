"""The short account of a result that a terminal gets."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from rich.console import Console
from rich.text import Text

from ..model.brevity import counted
from ..model.result import Result
from .solution import print_all_solutions, print_solution
from .terminal import plain, print_facts
from .text import duration, number

_STATUS_STYLES = {"solved": "green", "feasible": "yellow", "inaccurate": "yellow"}  # the others are red
_MINIMA_SHOWN = 4
_CONFLICT_SHOWN = 20


def print_summary(result: Result, console: Console, is_saved: bool = False) -> None:
    status = (result.status, f"bold {_STATUS_STYLES.get(result.status, 'red')}")
    console.print(Text.assemble(plain(result.problem.name, "bold", longest=60), ": ", status))
    console.print(plain(result.message), end="\n\n")
    print_facts(console, _facts(result))
    lists_all = result.settings.all and len(result.minima) > 1
    is_cut = (print_all_solutions if lists_all else print_solution)(result, console)
    if not is_saved:
        what = "all values" if is_cut else "the result"
        console.print(
            f"-o result.json, -o result.xlsx or --tables DIR saves {what}, with prices.", style="dim"
        )


def optimality(result: Result) -> str:
    """Say what --certify showed: globally optimal, within a share of the best possible, or local only."""
    certificate = result.details.get("certificate") or {}
    reason = certificate.get("reason")
    if result.bound is None:
        verdict = "local only" if result.status == "solved" and not result.is_convex else "no bound"
        return f"{verdict}: {reason}" if reason else verdict
    bound = f"{'proved' if certificate.get('rigorous') else 'numerical'} bound {number(result.bound)}"
    if result.certified:
        return f"globally optimal ({bound})"
    if result.status not in ("solved", "feasible"):
        return f"no feasible point to compare with the {bound}"
    distance = abs(result.objective - result.bound)
    # A share of the bound means nothing where the best possible value may be zero.
    if result.objective * result.bound <= 0:
        return f"within {_rounded_up(distance)} of the best possible ({bound})"
    share = distance / min(abs(result.bound), abs(result.objective))
    return f"within {_rounded_up(100 * share)}% of the best possible ({bound})"


def _rounded_up(value: float) -> str:
    return number(float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{value:.12g}")))


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    if result.conflict:
        more = f", and {hidden:,} more" if (hidden := len(result.conflict) - _CONFLICT_SHOWN) > 0 else ""
        yield "conflict", ", ".join(result.conflict[:_CONFLICT_SHOWN]) + more
    if result.problem.sense is not None and result.status not in ("infeasible", "unsolved"):
        yield "objective", f"{number(result.objective, 10)} ({result.problem.sense})"
    if (result.settings.certify or result.certified) and result.status not in ("infeasible", "unbounded"):
        yield "optimality", optimality(result)
    if (statistics := result.statistics) is not None:
        deviation, freedom = statistics["residual_deviation"], statistics["degrees_of_freedom"]
        counts = (
            f"{counted(statistics['observations'], 'observation')}, {counted(freedom, 'degree')} of freedom"
        )
        yield "residual deviation", f"{'none' if deviation is None else number(deviation, 4)} ({counts})"
    yield "max violation", number(result.max_violation, 2)
    if result.status in ("solved", "feasible", "inaccurate"):
        yield "stationarity", number(result.stationarity, 2)
    if len(result.minima) > 1 and not result.settings.all:
        found = [f"{number(m.objective, 6)} ({m.count}x)" for m in result.minima[:_MINIMA_SHOWN]]
        more = f", and {len(result.minima) - len(found)} more" if len(result.minima) > len(found) else ""
        yield "local solutions", ", ".join(found) + more + " (the list is cut)" * result.minima_truncated
    if condition := result.details.get("rho_condition"):
        verb = "meets" if condition["met"] else "does not meet"
        threshold = f" (above {number(condition['required'], 4)})" if condition["required"] else ""
        yield "rho", f"{number(condition['rho'], 4)} {verb} the paper's convergence condition{threshold}"
    if figures := result.decentralized:
        yield "decentralized", ", ".join(f"{count:,} {name}" for name, count in figures.items())
    yield "run", f"{_effort(result)}; {duration(result.timings.total)}"


def _effort(result: Result) -> str:
    if result.termination == "presolve":
        return "settled by presolve"
    starts, effort = result.details.get("starts", 1), counted(result.iterations, "iteration")
    if starts > 1:
        effort = f"{starts:,} starts, {effort} in the best"
    return f"{result.termination.replace('_', ' ')}; {effort}"
