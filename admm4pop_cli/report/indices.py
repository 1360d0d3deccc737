"""The indices of a problem: which families run over the same one, and in what order its keys stand."""

import re
from collections.abc import Sequence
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
    ranges: list[range] = []  # that variables are declared over
    found: list[list[tuple[Index, list[Key], Ints]]] = []
    for number, family in enumerate(families):
        found.append([])
        for subscripts in family.subscripts:
            spelled, places = subscripts.distinct()
            keys = [int(key) if isinstance(key, str) and _WHOLE.fullmatch(key) else key for key in spelled]
            if subscripts.over:
                index = indices.setdefault(subscripts.over, Index(subscripts.over, subscripts.over))
            elif all(isinstance(key, int) for key in keys):
                span = range(min(keys), max(keys) + 1)
                ranges += [span] * (number < declared)
                # A constraint `for k in 2..n` belongs beside the variables over 1..n.
                around = [each for each in ranges if span[0] in each and span[-1] in each]
                span = min(around, key=len, default=span)
                index = indices.setdefault(span, Index(f"{span[0]}..{span[-1]}", "index"))
            else:
                # A constraint's name may be any text.
                index = indices.setdefault(frozenset(keys), Index(re.sub(r"\W", "_", family.name), "key"))
            found[-1].append((index, keys, places))
    ranks = _ranks([(index, keys) for each in found for index, keys, _ in each])
    return [
        [Placed(index, np.array([ranks[index][key] for key in keys])[places]) for index, keys, places in each]
        for each in found
    ]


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
