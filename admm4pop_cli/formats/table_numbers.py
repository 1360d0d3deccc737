"""A CSV file of plain numbers alone, read without a text for each cell, which takes ten times the memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Floats

_BLOCK_CHARACTERS = 1 << 18  # parsed at a time, so that the copies stay in the cache
_NUMERAL_CHARACTERS = b"0123456789+-.eE"


@dataclass(frozen=True, eq=False)
class NumberCells(Sequence[str]):
    """Holds the cells, row after row, that `text` has from `start` on. Their texts are made on demand."""

    text: str
    start: int
    delimiter: str
    numbers: Floats  # by row and column

    def __len__(self) -> int:
        return self.numbers.size

    def __getitem__(self, place: Any) -> Any:
        return self._texts[place]

    @cached_property
    def _texts(self) -> list[str]:
        return self.text[self.start :].rstrip("\n").replace("\n", self.delimiter).split(self.delimiter)


def read_numbers(text: str, line: int, delimiter: str, width: int) -> NumberCells | None:
    """Read the rows from `line` on, or return None unless every cell is a plain, finite number."""
    if delimiter == ";":  # a point may then set off thousands
        return None
    start, end = 0, len(text)
    for _ in range(line - 1):
        start = text.index("\n", start) + 1
    while text.endswith("\n", start, end):
        end -= 1
    parts, allowed = [], _NUMERAL_CHARACTERS + f"\n{delimiter}".encode()
    for block in _blocks(text, start, end):
        if "\n\n" in f"\n{block}\n" or block.encode().translate(None, allowed):
            return None
        try:
            parts.append(np.loadtxt(block.split("\n"), delimiter=delimiter, comments=None, ndmin=2))
        except ValueError:
            return None
        if parts[-1].shape[1] != width or not np.isfinite(parts[-1]).all():
            return None
    return NumberCells(text, start, delimiter, np.concatenate(parts))


def _blocks(text: str, start: int, end: int) -> Iterator[str]:
    """Cut the text at line ends."""
    while (cut := text.find("\n", start + _BLOCK_CHARACTERS, end)) >= 0:
        yield text[start:cut]
        start = cut + 1
    yield text[start:end]
