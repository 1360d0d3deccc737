"""An answer against an `expect` block or a baseline's record."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..model.problem import Expectation, Sense
from .baseline import Record
from .jobs import FEASIBLE, Answer

_RANKS = {"unsolved": 0, "inaccurate": 1, "feasible": 2, "solved": 3}
_SLOWDOWN_FLOOR_SECONDS = 0.1


@dataclass(frozen=True)
class Finding:
    """Reports a difference that matters. A problem without findings passes."""

    verdict: Literal["improved", "failed", "broken"]
    text: str


def against_expectation(answer: Answer, expect: Expectation, sense: Sense | None) -> list[Finding]:
    if answer.status not in expect.status:
        wanted = " or ".join(expect.status)
        return [Finding("failed", f"{answer.status}, expected {wanted}: {answer.message}")]
    findings: list[Finding] = []
    if answer.status in (*FEASIBLE, "inaccurate"):
        if expect.objective is not None:
            findings += _objective(answer, expect.objective, expect, sense)
        # A better objective belongs to another point than the expected one.
        if not any(finding.verdict == "improved" for finding in findings):
            for name, wanted in expect.solution.items():
                findings += _variable(name, answer, wanted, expect)
    if expect.certified and not answer.certified:
        findings.append(not_certified(answer))
    return findings


def against_record(
    answer: Answer, record: Record, tolerances: Expectation, sense: Sense | None
) -> list[Finding]:
    findings = []
    if answer.status != record.status:
        verdict: Any = "improved" if _is_progress(record.status, answer.status) else "failed"
        findings.append(Finding(verdict, f"{answer.status}, was {record.status}"))
    comparable = {answer.status, record.status} <= set(FEASIBLE) or (
        answer.status == record.status == "inaccurate"
    )
    if comparable and record.objective is not None:
        findings += _objective(answer, record.objective, tolerances, sense)
    if record.certified and not answer.certified:
        findings.append(not_certified(answer))
    return findings


def not_certified(answer: Answer) -> Finding:
    return Finding("failed", "not certified" + ("" if answer.gap is None else f" (gap {answer.gap:.2g})"))


def slowdown(answer: Answer, record: Record) -> float | None:
    """Return how many times longer the solve took, or None if the loss is small enough to be noise."""
    if not record.seconds or (answer.seconds or 0.0) - record.seconds < _SLOWDOWN_FLOOR_SECONDS:
        return None
    return (answer.seconds or 0.0) / record.seconds


def _is_progress(before: str, after: str) -> bool:
    if before in _RANKS and after in _RANKS:
        return _RANKS[after] > _RANKS[before]
    # Otherwise a claim was lost or contradicted, unless there was none before.
    return before == "unsolved"


def _objective(
    answer: Answer, wanted: float, tolerances: Expectation, sense: Sense | None
) -> Iterator[Finding]:
    if answer.objective is None:
        yield Finding("failed", f"no finite objective, expected {wanted:.10g}")
        return
    excess = (answer.objective - wanted) * (-1 if sense == "maximize" else 1)
    if abs(excess) > max(tolerances.atol, tolerances.rtol * abs(wanted)):
        better = excess < 0 and sense is not None
        text = f"objective {answer.objective:.10g} is {'better' if better else 'worse'} than {wanted:.10g}"
        yield Finding("improved" if better else "failed", text)


def _variable(name: str, answer: Answer, expected: Any, tolerances: Expectation) -> Iterator[Finding]:
    try:
        found = np.array(answer.values[name], dtype=np.float64)
        wanted = np.broadcast_to(np.array(expected, dtype=np.float64), found.shape)
    except (LookupError, ValueError, TypeError):
        yield Finding("broken", f"expect.solution: {name} is not a variable or a definition of that size")
        return
    close = np.abs(found - wanted) <= np.maximum(tolerances.atol, tolerances.rtol * np.abs(wanted))
    if len(wrong := np.argwhere(~close)):
        index = tuple(wrong[0])
        entry = f"{name}[{','.join(str(i + 1) for i in index)}]" if index else name
        more = f" (and {len(wrong) - 1} more)" if len(wrong) > 1 else ""
        value = "has no value" if np.isnan(found[index]) else f"= {found[index]:.10g}"
        yield Finding("failed", f"{entry} {value}, expected {wanted[index]:.10g}{more}")
