"""Writes a result as JSON, as CSV or as tables."""

import os
import sys
from collections.abc import Iterator

from ..model.errors import InputError
from ..model.problem import Problem
from ..model.result import HISTORY_COLUMNS, Result
from .encode import csv_chunks, json_chunks
from .files import STANDARD_OUTPUT, make_folder, reporting_failure, write_atomically
from .tables import distinct_names, tables_of
from .workbook import check_workbook, workbook_bytes

_LONGEST_FILE_STEM = 60  # characters, of up to four bytes each


class ResultFiles:
    """What `-o` and `--tables` ask for. Whatever could not be written is refused before the solve."""

    def __init__(
        self,
        problem: Problem,
        output: str | None,
        format_name: str,
        folder: str | None,
        lists_all: bool = False,
    ) -> None:
        self._output, self._format, self._folder = output, format_name, folder
        self._tables = tables_of(problem, lists_all) if format_name == "xlsx" or folder is not None else []
        self._table_paths: list[str] = []
        if format_name == "xlsx":
            if output == STANDARD_OUTPUT and sys.stdout.isatty():
                raise InputError("a terminal cannot show a workbook", "Give -o result.xlsx.")
            check_workbook(self._tables)
        if folder is not None:
            make_folder(folder)
            stems = distinct_names(self._tables, _LONGEST_FILE_STEM)
            self._table_paths = [os.path.join(folder, f"{stem}.csv") for stem in stems]

    @property
    def paths(self) -> list[str | None]:
        return [self._output, *self._table_paths]

    def write(self, result: Result, full_history: bool) -> None:
        if self._output is not None and self._format == "xlsx":
            with reporting_failure(self._output):  # it is put together in temporary files
                write_atomically(self._output, workbook_bytes(self._tables, result))
        elif self._output is not None:
            as_csv = self._format == "csv"
            write_atomically(
                self._output, result_csv(result) if as_csv else result_json(result, full_history)
            )
        for table, path in zip(self._tables, self._table_paths, strict=False):
            write_atomically(path, csv_chunks(table.header, table.rows(result)))


def result_json(result: Result, full_history: bool = False) -> Iterator[str]:
    return json_chunks(result.to_lazy_dict(full_history))


def result_csv(result: Result) -> Iterator[str]:
    names = (name for variable in result.problem.variables for name in variable.entry_names())
    return csv_chunks(("variable", "value"), zip(names, result.point.tolist(), strict=True))


def history_csv(result: Result, full: bool = True) -> Iterator[str]:
    return csv_chunks(HISTORY_COLUMNS, (row.values() for row in result.history_rows(full)))
