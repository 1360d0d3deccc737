"""A check as a table, JSON and CSV."""

from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from ..model.brevity import counted
from ..suite.check import Case, Check
from .encode import csv_chunks, json_chunks
from .terminal import columns_table, plain
from .text import duration, number, printable

REPORT_VERSION = 1

_STYLES = {"passed": "green", "improved": "cyan", "recorded": "blue", "failed": "red", "broken": "magenta"}


def check_json(check: Check) -> Iterator[str]:
    return json_chunks(
        {
            "kind": "admm4pop-check",
            "version": REPORT_VERSION,
            "passed": check.passed,
            "counts": check.counts(),
            "problems": map(_row, check.cases),
            "only_in_baseline": check.unmatched_records,
        }
    )


def check_csv(check: Check) -> Iterator[str]:
    rows = [_row(case) for case in check.cases]
    return csv_chunks(list(rows[0]), (row.values() for row in rows))


def print_check(check: Check, console: Console) -> None:
    cases = check.cases
    numeric = ("objective", "expected", "time")
    table = columns_table("verdict", "problem", "status", *numeric, numeric=numeric)
    for case in cases:
        answer = case.answer
        time = "-" if answer.seconds is None else duration(answer.seconds)
        figures = (number(answer.objective, 7), number(case.reference, 7), time)
        table.add_row(_verdict(case), plain(case.name), answer.status, *figures)
    console.print(table)
    for case in cases:
        if case.detail:
            console.print()
            console.print(_verdict(case), plain(case.name, "bold"))
            console.print(Padding(Text(printable(case.detail)), (0, 0, 0, 2), expand=False))
    console.print()
    if missing := check.unmatched_records:
        note = f"{counted(len(missing), 'problem')} of the baseline not in this suite: {', '.join(missing)}"
        console.print(plain(note, "yellow", longest=300))
    totals = (
        Text(f"{count} {verdict}", _STYLES[verdict] if count else "dim")
        for verdict, count in check.counts().items()
        if count or verdict != "recorded"
    )
    console.print(Text(", ").join(totals))


def _verdict(case: Case) -> Text:
    return Text(case.verdict, _STYLES[case.verdict])


def _row(case: Case) -> dict[str, Any]:
    answer = case.answer
    return {
        "name": case.name,
        "file": str(case.file),
        "verdict": case.verdict,
        "status": answer.status,
        "termination": answer.termination,
        "objective": answer.objective,
        "expected": case.reference,
        "compared_with": case.compared_with,
        "certified": answer.certified,
        "seconds": answer.seconds,
        "slowdown": case.slowdown,
        "detail": case.detail,
    }
