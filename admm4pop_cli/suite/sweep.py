"""One problem, solved for each row of a table or a grid of parameters."""

import hashlib
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import api
from ..formats.load import load_source
from ..formats.native.overrides import Target
from ..formats.native.template import ParametricProblem
from ..formats.warm_start import read_warm_start, with_warm_start
from ..model.errors import InputError
from ..model.problem import Problem
from ..model.settings import Settings
from .cases import Cases, Listed
from .jobs import Answer, Job
from .names import Names
from .runner import Runner

_ROWS_TRIED = 50


class Sweep:
    """Rows count from 1. A row's key stands for all that decides its answer, so it can be reused."""

    def __init__(
        self,
        file: str,
        table: str | None,
        varied: Mapping[str, str],
        shown: Sequence[str],
        parameters: Mapping[str, Any],
        settings: Settings,
    ) -> None:
        """`varied` has LOW:HIGH:COUNT for some parameters. Without any names `shown`, all are."""
        self._file, self._fixed = file, parameters
        self._source = source = load_source(file)
        listed = (
            None
            if table is None
            else Listed(table, source.parameter_names, source.variable_names, parameters)
        )
        self.cases = Cases(listed, varied, source.parameter_names, parameters)
        self._reference = self._first_problem()
        self._parametric = ParametricProblem(self._reference)
        started, self._settings = api.settle(self._reference, settings)
        warm_start = self._settings.warm_start
        self._earlier = None if warm_start is None else read_warm_start(warm_start)
        self._files = list(dict.fromkeys([str(Path(file).absolute()), *started.input_files]))
        self.name, names = (
            self._reference.name,
            Names(replace(self._reference, input_files=tuple(self._files))),
        )
        self.shown = names.find_all(shown)
        columns = self.shown or names.all()
        self.variable_names = [each.name for each in columns if not each.is_definition]
        self.definition_names = [each.name for each in columns if each.is_definition]
        self.has_objective = self._reference.sense is not None
        self.inputs = [*self._files, *filter(None, [table])]
        self.certifies = self._settings.certify
        self.fingerprint = self._digest_with(self._source.meaning())

    @cached_property
    def fingerprint_of_bytes(self) -> str:
        """Return the fingerprint that the first release wrote, for which even a comment was a change."""
        return self._digest_with(Path(self._file).read_bytes())

    def key(self, row: int) -> str:
        return f"{self.fingerprint}-{_digest(self.cases.shown_parameters(row).values())}"

    def run(self, runner: Runner, rows: Iterable[int]) -> Generator[tuple[int, Answer], None, None]:
        return runner.run(rows, self._job, self._reference)

    def _digest_with(self, problem_file: bytes) -> str:
        # Where the work runs does not change the answer.
        decisive = self._settings.to_dict() | {"jobs": None, "scheduler": None, "warm_start": None}
        named = {name: value for name, value in decisive.items() if value != getattr(Settings, name)}
        contents = [Path(path).read_bytes() for path in self._files[1:]]
        shown = [each.name for each in self.shown]
        return _digest(
            [problem_file, *contents, named, sorted(self._fixed.items()), self.cases.parameter_names, *shown]
        )

    def _first_problem(self) -> Problem:
        """Build the first row that can be built. A fault that every row shares is raised before any work."""
        errors = []
        for row in self.cases.rows[:_ROWS_TRIED]:
            try:
                values = self.cases.parameters(row)
                # Like the rows that follow, it keeps the terms that its own values make zero.
                first = self._source.build({**self._fixed, **values})
                return ParametricProblem(first).with_parameters(self._with_fixed_entries(values))
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _with_fixed_entries(self, values: dict[str, Any]) -> dict[str, Any]:
        """An entry from --set also holds where a column replaces its whole array."""
        return {name: value for name, value in self._fixed.items() if Target.of(name).name in values} | values

    def _job(self, row: int) -> Job:
        problem = self._parametric.with_parameters(self._with_fixed_entries(self.cases.parameters(row)))
        if self._earlier is not None:
            problem = with_warm_start(problem, self._earlier)
        return Job(problem, self._settings, frozenset(self.variable_names + self.definition_names))


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return digest.hexdigest()[:12]
