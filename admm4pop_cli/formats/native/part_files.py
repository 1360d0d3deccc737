"""Reads the files of parts on this machine."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ...core.records import amended
from ...model.errors import InputError
from ...model.problem import Problem
from .. import limits
from ..document.entries import EntryError, Inside, fold_key
from ..tracing import is_traced, unpinned
from ..wording import quote, suggest
from .files import DataFiles, file_key, within
from .overrides import Target
from .parts import PartRequest, names_data_file
from .source import Source

_IGNORED = ("solver", "expect")


@dataclass(frozen=True)
class PartFiles:
    """Parses each file once and keeps it, with its data. `open_file` gives a Problem for other formats."""

    open_file: Callable[[str], Source | Problem]
    around: tuple[str, ...] = ()  # the files whose parts these are, outermost first
    copies: int = 1  # of the innermost of them
    known: dict[tuple[str, str], tuple[str, Source | Problem]] = field(default_factory=dict)

    def read(self, requests: Sequence[PartRequest]) -> list[Problem]:
        copies, problems, variables, terms = Counter(each.file for each in requests), [], 0, 0
        for request in requests:
            with Inside("parts", request.step.declared):
                problems.append(problem := self._read(request, self.copies * copies[request.file]))
                variables += problem.size
                terms += sum(len(table.coefficient) for table in problem.tables)
                limits.check_limit(variables, limits.MAX_VARIABLES, "variables")
                limits.check_limit(terms, limits.MAX_TERMS, "terms")
        return problems

    def _read(self, request: PartRequest, copies: int) -> Problem:
        limits.check_limit(copies, limits.MAX_PARTS, "parts")
        if (key := (request.folder, request.file)) not in self.known:
            path = os.path.normpath(DataFiles(request.folder).find(request.file, "file"))
            self.known[key] = path, _as_part(self.open_file(path))
        path, opened = self.known[key]
        around = (*self.around, os.path.realpath(path))
        self._refuse_nesting(around)
        with _naming(request):
            settable = opened.parameter_names
            for target in request.given:
                if (name := Target.of(target).name.partition(".")[0]) not in settable:
                    cause = f"{request.file} has no parameter, set or table {quote(name)}"
                    raise EntryError(cause, suggest(name, settable, "names"), ("set", target), in_key=True)
            if isinstance(opened, Source):
                given = {name: _located(value, request.folder) for name, value in request.given.items()}
                traced = {name: value for name, value in given.items() if _holds_traced(value)}
                source = replace(opened, parts=replace(self, around=around, copies=copies))
                problem = source.build(given | {name: _untraced(given[name]) for name in traced}, traced)
                if isinstance(problem.source, Source):
                    opened.data_files.update(problem.source.data_files)
            else:
                problem = opened
        objective = amended(problem.objective, coefficient=problem.objective.coefficient * request.weight)
        files = (os.path.abspath(path), *problem.input_files)
        return amended(problem, objective=objective, input_files=files, source=None)

    def _refuse_nesting(self, around: tuple[str, ...]) -> None:
        if around[-1] in self.around:
            cycle = " -> ".join(map(os.path.basename, around[around.index(around[-1]) :]))
            raise EntryError(f"this is a part of itself: {cycle}", "Break the cycle.", ("file",))
        if len(around) > limits.MAX_PART_NESTING:
            cause = f"parts are nested deeper than the limit of {limits.MAX_PART_NESTING} files"
            raise EntryError(cause, "Name the inner parts in an outer file.", ("file",))


@contextmanager
def _naming(request: PartRequest) -> Iterator[None]:
    """A faulty setting is the fault of the file that gives it. Any other fault says which part has it."""
    try:
        yield
    except InputError as error:
        if error.file is not None and error.file.startswith("--set"):
            raise EntryError(error.cause, error.remedy, ("set",)) from None
        if error.file is not None:
            error.cause += f" (in part {request.step.name})"
        raise


def _as_part(opened: Source | Problem) -> Source | Problem:
    if not isinstance(opened, Source) or not isinstance(opened.data, dict):
        return opened
    return replace(opened, data={k: entry for k, entry in opened.data.items() if fold_key(k) not in _IGNORED})


def _located(value: Any, folder: str) -> Any:
    folder = os.path.abspath(folder)
    if isinstance(value, str) and names_data_file(value):
        return os.path.join(folder, value)
    return within(folder, value) if file_key(value) else value


def _holds_traced(value: Any) -> bool:
    if not isinstance(value, list | dict):
        return is_traced(value)
    return any(map(_holds_traced, value.values() if isinstance(value, dict) else value))


def _untraced(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _untraced(item) for key, item in value.items()}
    return [_untraced(item) for item in value] if isinstance(value, list) else unpinned(value)
