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
        is_definition = first[0] == "define"
        remedy = (
            "For a recurrence, use a variable and a constraint." if is_definition else "Give one a value."
        )
        raise EntryError(f"this depends on itself{through}", remedy, first) from None


def texts_in(entry: Any) -> Iterator[str]:
    """Yield the expressions in nested lists and maps. A map that names a CSV file holds none."""
    if isinstance(entry, str):
        yield entry
    elif isinstance(entry, list) or (isinstance(entry, dict) and "csv" not in entry):
        for item in entry.values() if isinstance(entry, dict) else entry:
            if type(item) is not float:
                yield from texts_in(item)


def _words(entry: Any) -> Iterator[str]:
    return (word for text in texts_in(entry) if not PLAIN_NUMBER.fullmatch(text) for word in words_of(text))
