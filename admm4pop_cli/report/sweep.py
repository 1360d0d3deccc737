"""A sweep's output, a line for each row. In a file, it is also the record from which a sweep resumes."""

import csv
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, get_args

from ..model.errors import InputError
from ..model.result import Status
from ..suite.jobs import Answer
from ..suite.sweep import Sweep
from .encode import csv_lines, to_json
from .files import STANDARD_OUTPUT, is_regular, reporting_failure, write_atomically, write_to

Record = dict[str, Any]
RowListener = Callable[[int, str, Any, dict[str, Any]], None]
"""Gets a row's number, its status, its objective and the values that are shown."""

_FIGURES = ("status", "termination", "objective", "max_violation", "iterations", "seconds")
_CERTIFICATE = ("bound", "gap", "certified")
_OWN_COLUMNS = frozenset(("row", *_FIGURES, *_CERTIFICATE, "message", "key"))
_RESTART = "Give --restart to replace it, or choose another path."


class JsonLines:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.figures = _FIGURES + (_CERTIFICATE if sweep.certifies else ())

    def record(self, row: int, answer: Answer) -> Record:
        return {
            "row": row,
            **self.labels(row),
            "parameters": self.sweep.cases.shown_parameters(row),
            **{name: getattr(answer, name) for name in self.figures},
            "solution": answer.solution,
            **({"definitions": answer.definitions} if self.sweep.definition_names else {}),
            "message": answer.message,
            "key": self.sweep.key(row),
        }

    def labels(self, row: int) -> Record:
        labels = self.sweep.cases.labels(row)
        return {"labels": labels} if labels else {}

    def reused(self, row: int, earlier: Record) -> Record:
        """Give an earlier record the number, the labels and the key that its row has now."""
        answer = {name: value for name, value in earlier.items() if name not in ("row", "labels")}
        return {"row": row, **self.labels(row), **answer, "key": self.sweep.key(row)}

    def value(self, record: Record, name: str) -> Any:
        """Return what a record holds for a variable, an entry or a definition."""
        return {**record.get("solution", {}), **record.get("definitions", {})}.get(name)

    def opening(self) -> str:
        return ""

    def line(self, record: Record, first: bool) -> str:
        return to_json(record) + "\n"

    def closing(self) -> str:
        return ""

    def read(self, lines: list[str]) -> Iterator[Record | None]:
        """Yield a record for each line of data, or None where it is not one."""
        for line in filter(None, (line.strip("[], ") for line in lines)):
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                record = None
            yield record if isinstance(record, dict) else None


class JsonArray(JsonLines):
    """Commas lead, so that each row is a whole line as soon as it is known."""

    def line(self, record: Record, first: bool) -> str:
        return f"{' ' if first else ','} {to_json(record)}\n"

    def opening(self) -> str:
        return "[\n"

    def closing(self) -> str:
        return "]\n"


class Csv(JsonLines):
    def __init__(self, sweep: Sweep) -> None:
        super().__init__(sweep)
        parameters = (_column("parameter", name) for name in sweep.cases.parameter_names)
        variables = [_column("solution", name) for name in sweep.variable_names]
        self._labels = [
            f"label.{name}" if name in _OWN_COLUMNS or name in variables else name
            for name in sweep.cases.label_names
        ]
        self._columns = dict(zip(sweep.variable_names, variables, strict=True)) | {
            name: f"definition.{name}" if name in _OWN_COLUMNS or name in self._labels else name
            for name in sweep.definition_names
        }
        values = [self._columns[each.name] for each in sweep.shown] or self._columns.values()
        self._header = ["row", *self._labels, *parameters, *self.figures, *values, "message", "key"]

    def record(self, row: int, answer: Answer) -> Record:
        record = super().record(row, answer)
        record |= {_column("parameter", name): value for name, value in record["parameters"].items()}
        record |= {column: answer.values.get(name) for name, column in self._columns.items()}
        return {column: record.get(column) for column in self._header}

    def value(self, record: Record, name: str) -> Any:
        cell = record[self._columns[name]]
        try:
            return json.loads(cell) if isinstance(cell, str) else cell
        except ValueError:
            return None

    def labels(self, row: int) -> Record:
        return dict(zip(self._labels, self.sweep.cases.labels(row).values(), strict=True))

    def reused(self, row: int, earlier: Record) -> Record:
        record = earlier | self.labels(row) | {"row": row, "key": self.sweep.key(row)}
        return {column: record[column] for column in self._header}

    def opening(self) -> str:
        return csv_lines([self._header])

    def line(self, record: Record, first: bool) -> str:
        return csv_lines([record.values()])

    def read(self, lines: list[str]) -> Iterator[Record | None]:
        """Yield the records by column. The table may have gained labels since they were written."""
        usual_limit = csv.field_size_limit(sys.maxsize)  # an array is a single cell
        try:
            written, *rows = [next(csv.reader([line])) for line in [self.opening(), *lines] if line]
        finally:
            csv.field_size_limit(usual_limit)
        if not rows:
            return
        headings = dict(zip(self._header, written, strict=True))
        defined = {self._columns[name] for name in self.sweep.definition_names}
        if not self.sweep.shown and not any(headings[name] in rows[0] for name in defined):
            # An earlier release wrote no definitions, and its output goes on as it began.
            self._header = [name for name in self._header if name not in defined]
        kept = {
            name: headings[name]
            for name in self._header
            if name not in self._labels or headings[name] in rows[0]
        }
        if rows[0] != list(kept.values()):
            yield None
        for cells in rows[1:]:
            yield dict(zip(kept, cells, strict=True)) if len(cells) == len(kept) else None


LAYOUTS = {"csv": Csv, "json": JsonArray, "jsonl": JsonLines}


class SweepOutput:
    """A file gets each row as it ends, and is sorted on leaving. A stream gets them in the table's order."""

    def __init__(
        self, sweep: Sweep, path: str, format_name: str, restart: bool, on_row: RowListener | None
    ) -> None:
        """`on_row` hears of each row, and first of those that an earlier run has finished."""
        self._path, self._on_row = path, on_row
        self._layout = LAYOUTS[format_name](sweep)
        self._is_file = is_regular(path)
        resumes = self._is_file and not restart and Path(path).exists()
        self._records = self._earlier_records(sweep) if resumes else {}
        self._lines_written = len(self._records)
        self._stack = ExitStack()
        self._stream: Any = None
        self.statuses: dict[int, str] = {}
        for row in self._records:
            self._note(row)

    def __enter__(self) -> "SweepOutput":
        return self

    def add(self, row: int, answer: Answer) -> None:
        self._open()
        self._records[row] = self._layout.record(row, answer)
        self._note(row)
        if self._is_file:
            self._write(self._records[row])
            return
        while (following := self._lines_written + 1) in self._records:
            self._write(self._records.pop(following))

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._is_file:
            with suppress(OSError):  # a full disk, which writing has already reported
                self._stack.close()
            if self._stream is not None or error_type is None:
                write_atomically(self._path, [*self._lines(), self._layout.closing()])
        elif self._stream is not None:
            with reporting_failure(self._path), self._stack:
                for row in sorted(self._records):
                    self._write(self._records[row])
                write_to(self._stream, self._layout.closing())

    def _note(self, row: int) -> None:
        record, layout = self._records[row], self._layout
        self.statuses[row] = record["status"]
        if self._on_row is not None:
            values = {each.name: layout.value(record, each.name) for each in layout.sweep.shown}
            self._on_row(row, record["status"], record.get("objective"), values)

    def _open(self) -> None:
        """Open the output at the first row, so that a sweep that cannot start changes nothing."""
        if self._stream is not None:
            return
        if self._is_file:
            write_atomically(self._path, self._lines())
        with reporting_failure(self._path):
            if self._path == STANDARD_OUTPUT:
                self._stream = sys.stdout.buffer
            else:
                self._stream = self._stack.enter_context(Path(self._path).open("ab"))  # noqa: SIM115
            if not self._is_file:
                write_to(self._stream, self._layout.opening())

    def _write(self, record: Record) -> None:
        with reporting_failure(self._path):
            write_to(self._stream, self._layout.line(record, first=not self._lines_written))
        self._lines_written += 1

    def _lines(self) -> Iterable[str]:
        yield self._layout.opening()
        for position, row in enumerate(sorted(self._records)):
            yield self._layout.line(self._records[row], first=not position)

    def _earlier_records(self, sweep: Sweep) -> dict[int, Record]:
        with reporting_failure(self._path):
            *lines, cut_short = Path(self._path).read_text("utf-8-sig", errors="replace").split("\n")
        # A sweep that is killed may leave half a line, but never as the first of a file with a header.
        records = list(self._layout.read(lines or [cut_short] * bool(cut_short)))
        finished = {}
        for record in records:
            fingerprint, _, of_row = str((record or {}).get("key")).partition("-")
            if record is None or (
                fingerprint != sweep.fingerprint and fingerprint != sweep.fingerprint_of_bytes
            ):
                cause = "this is not the output of a sweep with the same problem, data, settings and columns"
                raise InputError(cause, _RESTART, file=self._path)
            if record.get("status") in get_args(Status):  # rows with an error are tried again
                finished[f"{sweep.fingerprint}-{of_row}"] = record
        keys = {row: sweep.key(row) for row in sweep.cases.rows}
        return {row: self._layout.reused(row, finished[key]) for row, key in keys.items() if key in finished}


def _column(kind: str, name: str) -> str:
    return f"{kind}.{name}" if name in _OWN_COLUMNS else name
