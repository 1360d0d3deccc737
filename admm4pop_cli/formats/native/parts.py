"""Reads the `parts` section: which files to read, and with what settings."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...model.errors import InputError
from ...model.parts import Step
from ...model.problem import Problem
from ...model.variable import Variable
from .. import limits
from ..document.entries import Inside
from ..expressions.keys import Axis, Cells
from ..expressions.namespace import Dimension, Stored
from ..expressions.origins import origin
from ..expressions.reader import ExpressionReader
from ..expressions.tokens import normal_name, words_of
from ..table_sheet import names_workbook
from ..tracing import is_traced, unpinned
from ..wording import quote
from .shapes import dense_numbers
from .values import TABLE_ENDINGS
from .variables import read_dimension


class PartRequest(NamedTuple):
    """All that it takes to read one part, here or on another machine. Paths start from `folder`."""

    step: Step
    folder: str
    file: str
    given: Mapping[str, Any]
    weight: float
    worker: str | None


class PartReader(Protocol):
    def read(self, requests: Sequence[PartRequest]) -> list[Problem]:
        """Return each part, with its weight in its objective."""


def names_data_file(text: str) -> bool:
    return text.lower().endswith(TABLE_ENDINGS) or names_workbook(text)


def read_requests(
    section: dict[str, Any], tables: Mapping[str, Any], expressions: ExpressionReader, folder: str
) -> tuple[list[PartRequest], dict[str, Dimension]]:
    """Return a request for each part, and what each family runs over. `tables` has the file's entries."""
    requests: list[PartRequest] = []
    families: dict[str, Dimension] = {}
    for name, entry in section.items():
        with Inside(name):
            expressions.names.parts[expressions.names.admit(name)] = None
            steps = [Step(name)]
            if "over" in entry:
                with Inside("over"):
                    over = families[name] = read_dimension(name, entry["over"], expressions)
                    count = len(over) if isinstance(over, Axis) else over
                    limits.check_limit(len(requests) + count, limits.MAX_PARTS, "parts")
                keys = over.labels if isinstance(over, Axis) else range(1, over + 1)
                steps = [Step(name, key, origin(over, expressions.names)) for key in keys]
            dealer, given = _Dealer(expressions, tables, families.get(name), len(steps)), {}
            for target, value in (entry.get("set") or {}).items():
                with Inside("set", target):
                    given[target] = dealer.deal(value)
            with Inside("weight"):
                weights = dealer.weights(entry.get("weight", 1))
            worker = None if entry.get("worker") is None else str(entry["worker"])
            with Inside("worker"):
                workers = dealer.deal(worker) if worker and "." in worker else [worker] * len(steps)
        for place, step in enumerate(steps):
            own = {target: values[place] for target, values in given.items()}
            requests.append(PartRequest(step, folder, entry["file"], own, weights[place], workers[place]))
    return requests, families


class _Dealer:
    """Gives each member of a family its value: its own entry of what runs over the family, or else all."""

    def __init__(
        self, expressions: ExpressionReader, tables: Mapping[str, Any], over: Dimension | None, count: int
    ) -> None:
        self._expressions, self._names = expressions, expressions.names
        self._tables = {normal_name(name): entry for name, entry in tables.items()}
        self._over, self._count = over, count

    def deal(self, value: Any) -> list[Any]:
        if isinstance(value, list) and value:
            return [list(items) for items in zip(*map(self._deal_item, value), strict=True)]
        if isinstance(value, dict) and value:
            dealt = zip(*map(self._deal_item, value.values()), strict=True)
            return [dict(zip(value, items, strict=True)) for items in dealt]
        if not isinstance(value, str) or not self._uses_data(value):
            return [value] * self._count
        key = normal_name(value.strip())
        stored = self._expressions.constant(value)
        if (places := self._places_in(stored)) is None and self._names.is_collection(key):
            return [self._tables.get(key) or _plain(stored, is_keyed=False)] * self._count
        whole = _plain(stored, is_keyed=True)
        if places is None:
            return [whole] * self._count
        entries = list(whole.values()) if isinstance(whole, dict) else whole
        return [_without_gaps(entries[place]) for place in places]

    def weights(self, value: Any) -> list[Any]:
        if isinstance(value, str) and not self._uses_data(value):
            value = _plain(self._expressions.constant(value), is_keyed=False)
        weights = self.deal(value)
        for weight in weights:
            if not (is_traced(weight) or isinstance(weight, int | float)) or not 0 <= weight < math.inf:
                remedy = "Give a finite number, 0 or more. A family may take one for each member."
                raise InputError(f"a weight cannot be {quote(unpinned(weight))}", remedy)
        return weights

    def _deal_item(self, item: Any) -> list[Any]:
        """Inside a list or a map, a bare word may be a member or a heading, and so is not a set's name."""
        is_word = isinstance(item, str) and self._names.is_collection(normal_name(item))
        return [item] * self._count if is_word else self.deal(item)

    def _uses_data(self, text: str) -> bool:
        return not names_data_file(text) and any(word in self._names.values for word in words_of(text))

    def _places_in(self, stored: Stored) -> Sequence[int] | None:
        """Find the members along the first dimension, if it runs over the family."""
        if (over := self._over) is None or not stored.dimensions:
            return None
        first = stored.dimensions[0]
        if isinstance(first, Axis) and isinstance(over, Axis):
            places = first.find(over.codes)
            if (places < 0).any() and (places >= 0).any() and first.over in ("", over.over):
                missing = over.labels[int(places.argmin())]
                raise InputError(f"this has no entry for {quote(missing)}", "Give one for each member.")
            return places.tolist() if (places >= 0).all() else None
        origins = {origin(first, self._names), origin(over, self._names)} - {""}
        is_alike = stored.shape[0] == self._count and len(origins) < 2 and not isinstance(first, Axis)
        return range(self._count) if is_alike else None


def _plain(stored: Stored, is_keyed: bool) -> Any:
    """Spell a value as a file would, with numbers, text, lists and maps."""
    cells = stored.entries
    if isinstance(cells, Cells) and not cells.column.is_numeric and stored.filled is None:
        entries = np.array([cells.text_at(lane) for lane in range(stored.count)], dtype=object)
    else:
        entries = dense_numbers(stored)
    return Variable("", stored.shape, 0, stored.labels if is_keyed else ()).nested(entries)


def _without_gaps(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    kept = ((key, item) for key, item in value.items() if not (isinstance(item, float) and math.isnan(item)))
    return {key: _without_gaps(item) for key, item in kept}
