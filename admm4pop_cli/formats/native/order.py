"""Names may use each other wherever they stand in the file."""

import graphlib
from collections.abc import Iterator, Mapping
from typing import Any

from ..document.entries import EntryError, Path
from ..expressions.tokens import normal_name, words_of
from ..numerals import PLAIN_NUMBER
from ..wording import list_some


def in_order_of_use(entries: Mapping[Path, Any]) -> list[Path]:
    """Order the paths so that each follows the names that it uses. Any text but a file's name may use one."""
    spelled = {normal_name(str(path[-1])): path for path in entries}
    uses = {
        path: {spelled[w]: None for w in _words(value) if w in spelled} for path, value in entries.items()
    }
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        first, *others = error.args[1][:-1]
        through = f", through {list_some(path[-1] for path in others)}" if others else ""
        remedy = (
            "Give one a value."
            if first[0] != "define"
            else "For a recurrence, use a variable and a constraint."
        )
        raise EntryError(f"this depends on itself{through}", remedy, first) from None


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, list) or (isinstance(value, dict) and "csv" not in value):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)
    elif isinstance(value, str) and not PLAIN_NUMBER.fullmatch(value):
        yield from words_of(value)
