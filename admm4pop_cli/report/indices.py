"""The indices of a problem: which families run over the same one, and in what order its keys stand."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints
from ..model.family import Family

Key = int | float | str

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")  # `007` stays text, and so does a code too long for a double


@dataclass(eq=False)
class Index:
    name: str
    heading: str
    keys: list[Key] = field(default_factory=list)


class Placed(NamedTuple):
    """Holds the place of each entry of a family among the keys of an index."""

    over: Index
    places: Ints


def place_keys(families: Sequence[Family], declared: int) -> list[list[Placed]]:
    """Place each subscript of each family. The first `declared` families are variables."""
    indices: dict[object, Index] = {}
    homes: dict[Index, Collection[Key]] = {}  # of variables, which others over a part of their keys may join
    found: list[list[tuple[Index, list[Key], Ints]]] = []
    for number, family in enumerate(families):
        found.append([])
        for subscripts in family.subscripts:
            spelled, places = subscripts.distinct()
            keys = [int(key) if isinstance(key, str) and _WHOLE.fullmatch(key) else key for key in spelled]
            is_numbered = all(isinstance(key, int) for key in keys)
            own = range(min(keys), max(keys) + 1) if is_numbered else frozenset(keys)
            index = indices.setdefault(subscripts.over or own, _new_index(family, subscripts.over, own))
            if number < declared:
                # That some numbers are among a table's does not make them its rows.
                homes |= {} if is_numbered and subscripts.over else {index: own}
            elif not subscripts.over:
                around = [home for home, its in homes.items() if all(key in its for key in keys)]
                index = min(around, key=lambda home: len(homes[home]), default=index)
            found[-1].append((index, keys, places))
    ranks = _ranks([(index, keys) for each in found for index, keys, _ in each])
    return [
        [Placed(index, np.array([ranks[index][key] for key in keys])[places]) for index, keys, places in each]
        for each in found
    ]


def _new_index(family: Family, over: str, keys: Collection[Key]) -> Index:
    if over:
        return Index(over, over)
    if isinstance(keys, range):
        return Index(f"{keys[0]}..{keys[-1]}", "index")
    return Index(re.sub(r"\W", "_", family.name), "key")  # a constraint's name may be any text


def _ranks(uses: list[tuple[Index, list[Key]]]) -> dict[Index, dict[Key, int]]:
    """Give each index its keys. The family that has most of them knows their order best."""
    ranks: dict[Index, dict[Key, int]] = {}
    for index, keys in sorted(uses, key=lambda use: -len(use[1])):
        known = ranks.setdefault(index, {})
        for key in keys:
            known.setdefault(key, len(known))
    for index, known in ranks.items():
        index.keys = list(known)
    return ranks
