"""Finding the entry that a name such as `y[3]` or `make[north, "light"]` means."""

import re
from collections.abc import Iterable
from itertools import islice

from ..model.errors import InputError
from ..model.problem import NamedDefinition
from ..model.variable import Variable
from .expressions.keys import KeyCodes
from .wording import MOST_COMPARED, nearest, quote, suggest

_ENTRY = re.compile(r"((?:[^\[]+\[[^\]]*\]\.)*[^\[]+)\[(.*)\]\s*", re.DOTALL)  # as in hour[1].output[2]
_NUMBER = re.compile(r"\s*[0-9]{1,9}\s*")


def split_entry_name(name: str) -> tuple[str, str | None]:
    """Return the declared name, and what stands in its brackets."""
    entry = _ENTRY.fullmatch(name)
    return (entry[1].strip(), entry[2]) if entry else (name, None)


class EntryFinder:
    """Finds an entry by its keys, which are matched as in tables, with or without quotes."""

    def __init__(self, names: Iterable[str]) -> None:
        self._codes = KeyCodes()
        self._places = {self._key(split_entry_name(name)[1] or ""): place for place, name in enumerate(names)}

    def find(self, subscript: str) -> int | None:
        return self._places.get(self._key(subscript))

    def _key(self, subscript: str) -> tuple[int, ...]:
        return tuple(self._codes.of_text(piece.strip().strip("\"'")) for piece in subscript.split(","))


class VariableEntries:
    """Finds entries of any variable, and lists the names of one with keys only once."""

    def __init__(self) -> None:
        self._finders: dict[str, EntryFinder] = {}

    def find(self, variable: Variable, subscript: str) -> int | None:
        if variable.labels:
            if variable.name not in self._finders:
                self._finders[variable.name] = EntryFinder(variable.entry_names())
            return self._finders[variable.name].find(subscript)
        pieces, place = subscript.split(","), 0
        if len(pieces) != len(variable.shape):
            return None
        for piece, extent in zip(pieces, variable.shape, strict=True):
            if not (_NUMBER.fullmatch(piece) and 1 <= int(piece) <= extent):
                return None
            place = place * extent + int(piece) - 1
        return place


def find_defined_entry(definition: NamedDefinition, subscript: str) -> int:
    names = definition.entry_names
    if (place := EntryFinder(names).find(subscript)) is None:
        name = f"{definition.family.name}[{subscript}]"
        raise InputError(f"there is no entry {quote(name)}", suggest(name, names, "entries"))
    return place


def find_entry(variable: Variable, subscript: str, entries: VariableEntries | None = None) -> int:
    if (place := (entries or VariableEntries()).find(variable, subscript)) is not None:
        return place
    name = f"{variable.name}[{subscript}]"
    if not variable.shape:
        remedy = f"{quote(variable.name)} is one number."
    elif variable.labels and (match := nearest(name, list(islice(variable.entry_names(), MOST_COMPARED)))):
        remedy = f"Did you mean {quote(match)}?"
    else:
        first, last = (quote(variable.entry_name(place)) for place in (0, variable.size - 1))
        remedy = f"They run from {first} to {last}."
    raise InputError(f"there is no entry {quote(name)}", remedy)
