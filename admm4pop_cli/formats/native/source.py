"""A parsed problem file with its data: all that it takes to build the problem again for other parameters."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...model.problem import Problem
from ..document.entries import EntryError
from ..document.locate import place_error
from .build import DataEdit, build_problem, checked_document
from .data import DATA_SECTIONS
from .files import DataFile, DataFiles, file_key, within
from .overrides import Target
from .parts import PartReader

_REMARKS = ("name", "description", "expect")


@dataclass(frozen=True, eq=False)
class Source:
    """`name` is the default name, and `folder` is where relative paths start. A mapping has no `text`."""

    data: Any
    name: str
    folder: str
    parts: PartReader
    text: str | None = None
    file: str | None = None
    data_files: dict[str, DataFile] = field(default_factory=dict)
    override_folder: str = ""  # where the paths in a problem's overrides start

    @property
    def parameter_names(self) -> list[str]:
        return [name for section in DATA_SECTIONS for name in self._document.get(section) or ()]

    @property
    def variable_names(self) -> list[str]:
        return list(self._document.get("variables") or ())

    @property
    def part_files(self) -> list[str]:
        return [os.path.join(self.folder, part["file"]) for part in self._document.get("parts", {}).values()]

    @property
    def solver(self) -> dict[str, Any]:
        return self._document.get("solver") or {}

    @property
    def has_expectation(self) -> bool:
        return self._document.get("expect") is not None

    def meaning(self) -> bytes:
        """Return bytes that ignore the file's comments, its layout and what it says about itself."""
        return json.dumps({key: part for key, part in self._document.items() if key not in _REMARKS}).encode()

    def build(
        self, given: Mapping[str, Any], traced: Mapping[str, Any] | None = None, edit: DataEdit | None = None
    ) -> Problem:
        """Build the problem. `traced` has some of `given` as traced numbers, which the problem then holds."""
        files = DataFiles(self.folder, self.data_files)
        try:
            problem = build_problem(self.data, self.name, files, self.parts, given, traced or {}, edit)
        except EntryError as error:
            raise place_error(error, self.data, self.text, self.file) from None
        if not problem.parameter_names:
            return problem
        names_files = any(map(_file_named_by, problem.overrides.values()))
        folder = os.getcwd() if names_files else ""
        return replace(problem, source=replace(self, data_files=files.known, override_folder=folder))

    def rebuild(
        self,
        overrides: Mapping[str, Any],
        given: Mapping[str, Any],
        traced: Mapping[str, Any] | None = None,
        edit: DataEdit | None = None,
    ) -> Problem:
        """Build again, with `given` over the earlier `overrides`. A file that it names is read anew."""
        earlier = {
            text: within(self.override_folder, value)
            for text, value in overrides.items()
            if Target.of(text).name not in given
        }
        named = {os.path.abspath(path) for value in given.values() if (path := _file_named_by(value))}
        kept = {name: file for name, file in self.data_files.items() if os.path.normpath(name) not in named}
        return replace(self, data_files=kept).build(earlier | dict(given), traced, edit)

    @cached_property
    def _document(self) -> dict[str, Any]:
        try:
            return checked_document(self.data)
        except EntryError as error:
            raise place_error(error, self.data, self.text, self.file) from None


def _file_named_by(value: Any) -> str | None:
    path = value[key] if (key := file_key(value)) else value
    return os.fspath(path) if isinstance(path, str | os.PathLike) else None
