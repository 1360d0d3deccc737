"""The `parameters`, `sets` and `tables` sections, which may use each other."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from ...model.errors import InputError
from .. import limits
from ..document.entries import EntryError, Inside, Path
from ..expressions.namespace import Stored
from ..expressions.origins import running_over
from ..expressions.reader import ExpressionReader
from .lookahead import ALL_ENTRIES, Lookahead
from .order import in_order_of_use
from .overrides import Target, override_error, replaced, with_entry
from .sets import read_set
from .shapes import without_gaps
from .tables import read_rows
from .values import ValueReader

DATA_SECTIONS = ("parameters", "sets", "tables")
_HEADING = re.compile(r"(?<![0-9.])\.([^\W\d]\w*)")


class DataReader:
    def __init__(
        self,
        document: dict[str, Any],
        overrides: Mapping[str, Any],
        expressions: ExpressionReader,
        values: ValueReader,
    ) -> None:
        self._document, self._overrides = document, overrides
        self._expressions, self._values = expressions, values
        self._entries: dict[Path, Any] = {
            (section, name): replaced(entry, overrides[name], section) if name in overrides else entry
            for section in DATA_SECTIONS
            for name, entry in (document.get(section) or {}).items()
        }
        self._single_entries: dict[str, list[str]] = {}
        for text in overrides:
            if (target := Target.of(text)).subscript is not None:
                self._single_entries.setdefault(target.name, []).append(text)

    def read(self) -> None:
        """Evaluate every parameter, set and table into the namespace."""
        names, size = self._expressions.names, 0
        order = in_order_of_use({path: self._expressions_in(path) for path in self._entries})
        ahead = Lookahead(
            {path: self._entries[path] for path in order}, self._expressions, self._inside_entry
        )
        for section, name in order:
            ahead.refuse_excess((section, name), size)
            with self._inside_entry((section, name)):
                key = names.admit(str(name))
                stored = self._read(str(section), str(name))
                if section != "parameters":
                    stored.dimensions = (running_over(stored.dimensions[0], str(name)),)
                size += stored.count
                limits.check_limit(size, limits.MAX_OPERANDS, ALL_ENTRIES)
            for text in self._single_entries.get(str(name), ()):
                with self._inside(str(section), text, self._overrides[text]):
                    if section == "sets":
                        raise InputError("a set is replaced as a whole", f"Write {name}=[...].")
                    stored = with_entry(stored, Target.of(text), self._overrides[text], self._values)
            names.values[key] = stored

    def _expressions_in(self, path: Path) -> Any:
        """Return the expressions in an entry. The cells of tables and the members of a list are none."""
        (section, name), entry = path, self._entries[path]
        if section == "parameters":
            return [entry, *(self._overrides[text] for text in self._single_entries.get(str(name), ()))]
        return entry if isinstance(entry, str) else None

    def _read(self, section: str, name: str) -> Stored:
        entry = self._entries[section, name]
        if section == "sets":
            return read_set(name, entry, self._expressions)
        if section == "tables":
            return read_rows(name, entry, self._values, self._headings())
        return without_gaps(self._values.read(entry, name))

    def _headings(self) -> set[str]:
        """Collect what follows any dot, to tell a table's delimiter from the commas and spaces in names."""
        sections = ("parts", "variables", "define", "minimize", "maximize", "constraints")
        return set(_HEADING.findall(str([self._document.get(key) for key in sections])))

    def tables(self) -> dict[str, Any]:
        """Return the entry of each table, after any replacement."""
        return {str(name): entry for (section, name), entry in self._entries.items() if section == "tables"}

    def _inside_entry(self, path: Path) -> AbstractContextManager[None]:
        return self._inside(str(path[0]), str(path[1]), self._entries[path])

    @contextmanager
    def _inside(self, section: str, name: str, value: Any) -> Iterator[None]:
        try:
            with Inside(name):
                yield
        except EntryError as error:
            if name in self._overrides:
                raise override_error(error, name, value) from None
            error.path = (section, *error.path)
            raise
