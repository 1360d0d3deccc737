"""One problem, solved for each row of a table of parameters."""

import hashlib
from collections.abc import Generator, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import api
from ..formats.native.overrides import Target
from ..formats.table import fold_heading, read_table
from ..formats.wording import suggest
from ..model.errors import InputError
from ..model.settings import Settings
from .runner import Answer, Job, Runner

_ROWS_TRIED = 50


class Sweep:
    """Rows count from 1. A row's key stands for all that decides its answer, so it can be reused."""

    def __init__(self, file: str, table: str, parameters: Mapping[str, Any], settings: Settings) -> None:
        self._file = file
        self._fixed = parameters
        self._settings = settings
        declared = self._declared_parameters()
        self._table = read_table(table, declared)
        self.rows = range(1, len(self._table.lines) + 1)
        self.parameter_names = self._column_names(declared)
        first = self._first_job()
        self.variable_names = [variable.name for variable in first.problem.variables]
        self.inputs = [*first.problem.input_files, table]
        self.certifies = first.settings.certify
        # Where the work runs does not change the answer.
        decisive = asdict(first.settings) | {"jobs": None, "scheduler": None, "warm_start": None}
        named = {name: value for name, value in decisive.items() if value != getattr(Settings, name)}
        contents = [Path(path).read_bytes() for path in first.problem.input_files]
        self.fingerprint = _digest([*contents, named, sorted(parameters.items()), self.parameter_names])

    def key(self, row: int) -> str:
        return f"{self.fingerprint}-{_digest(self.shown_parameters(row).values())}"

    def shown_parameters(self, row: int) -> dict[str, Any]:
        """The row's values, with the text of any cell that cannot be read."""
        values = {}
        for column, name in enumerate(self.parameter_names):
            try:
                values[name] = self._value(row, column)
            except InputError:
                values[name] = self._cell(row, column)
        return values

    def run(self, runner: Runner, rows: Iterable[int]) -> Generator[tuple[int, Answer], None, None]:
        return runner.run(rows, self._job)

    def _declared_parameters(self) -> tuple[str, ...]:
        try:
            return api.load(self._file, self._fixed).parameter_names
        except InputError:  # The file's own values may be placeholders. If not, the rows will raise it too.
            return ()

    def _column_names(self, declared: tuple[str, ...]) -> list[str]:
        table = self._table
        names = [_parameter_for(heading, declared) for heading in table.header]
        for position, heading in enumerate(names):
            if not heading:
                cause, remedy = f"column {position + 1} has no heading", "Name the parameter that it sets."
            elif heading in names[:position]:
                cause, remedy = f"two columns are named {heading!r}", "Remove one."
            elif declared and Target.of(heading).name not in declared:
                cause, remedy = f"no parameter is named {heading!r}", suggest(heading, declared, "parameters")
            elif heading in self._fixed:
                cause, remedy = f"{heading!r} is both a column and given by --set", "Remove one."
            else:
                continue
            raise InputError(cause, remedy, file=table.file, line=table.header_line)
        return names

    def _first_job(self) -> Job:
        """A fault that every row shares is one of the sweep, and is raised before any work."""
        errors = []
        for row in self.rows[:_ROWS_TRIED]:
            try:
                return self._job(row)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _job(self, row: int) -> Job:
        values = {name: self._value(row, column) for column, name in enumerate(self.parameter_names)}
        problem, settings = api.settle(api.load(self._file, {**self._fixed, **values}), self._settings)
        return Job(problem, settings, frozenset(variable.name for variable in problem.variables))

    def _cell(self, row: int, column: int) -> str:
        return self._table.cells[(row - 1) * len(self._table.header) + column]

    def _value(self, row: int, column: int) -> float | str:
        if (cell := self._cell(row, column)).startswith(("[", "{")):
            return cell  # a list or a map, read as --set reads it
        value = self._table.number(row - 1, column)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _parameter_for(heading: str, declared: tuple[str, ...]) -> str:
    """Case and spacing matter only where they tell parameters apart."""
    alike = [name for name in declared if fold_heading(name) == fold_heading(heading)]
    return alike[0] if len(alike) == 1 else heading


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return digest.hexdigest()[:12]
