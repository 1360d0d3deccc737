"""Writes a result as JSON or CSV."""

from collections.abc import Iterator

from ..model.result import HISTORY_COLUMNS, Result
from .encode import csv_chunks, json_chunks


def result_json(result: Result, full_history: bool = False) -> Iterator[str]:
    return json_chunks(result.to_lazy_dict(full_history))


def result_csv(result: Result) -> Iterator[str]:
    names = (name for variable in result.problem.variables for name in variable.entry_names())
    return csv_chunks(("variable", "value"), zip(names, result.point.tolist(), strict=True))


def history_csv(result: Result, full: bool = True) -> Iterator[str]:
    return csv_chunks(HISTORY_COLUMNS, (row.values() for row in result.history_rows(full)))
