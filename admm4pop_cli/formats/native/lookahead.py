"""Entries that are each within the limits may pass them together. That is told before the first is built."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from .. import limits
from ..document.entries import Path
from ..expressions.forecast import Forecast
from ..expressions.reader import ExpressionReader
from ..expressions.rows import OPERANDS
from .order import texts_in

ALL_ENTRIES = "entries in all parameters"
# Before an entry that takes this share of a limit, all that follow are counted: a hundred times at most.
_LARGE_SHARE = 0.01


class Lookahead:
    """`entries` are in the order of their reading. `inside` attributes an error to one of them."""

    def __init__(
        self,
        entries: Mapping[Path, Any],
        expressions: ExpressionReader,
        inside: Callable[[Path], AbstractContextManager[None]],
    ) -> None:
        self._entries, self._expressions, self._inside = entries, expressions, inside

    def refuse_excess(self, first: Path, size: int = 0) -> None:
        """Raise if the entries from `first` on will pass a limit. The data before it have `size` entries."""
        if max(self._forecast(first)) < _LARGE_SHARE * limits.MAX_OPERANDS:
            return
        operands, paths = self._expressions.usage.operands, list(self._entries)
        for path in paths[paths.index(first) :]:
            foreseen = self._forecast(path)
            operands, size = operands + foreseen.operands, size + foreseen.members
            with self._inside(path):
                limits.check_limit(operands, limits.MAX_OPERANDS, OPERANDS)
                limits.check_limit(size, limits.MAX_OPERANDS, ALL_ENTRIES)

    def _forecast(self, path: Path) -> Forecast:
        section, entry, forecast = path[0], self._entries[path], self._expressions.forecast
        if section in ("parameters", "sets") and isinstance(entry, str):
            return forecast(entry, section == "sets")
        if section in ("parameters", "define"):
            # Texts without a loop may be long or many, and are not worth parsing twice.
            return Forecast(sum(forecast(text, False).operands for text in texts_in(entry) if "for" in text))
        return Forecast()
