"""Short texts for a `repr` or an error, however large the thing is."""

import itertools
from collections.abc import Iterable

_LONGEST_TEXT = 60
_MOST_ITEMS = 6


def clipped(text: str) -> str:
    line = text.partition("\n")[0]
    return text if len(line) == len(text) <= _LONGEST_TEXT else f"{line[:_LONGEST_TEXT]}..."


def listed(items: Iterable[str]) -> str:
    shown = list(itertools.islice(items, _MOST_ITEMS + 1))
    return ", ".join([*map(clipped, shown[:_MOST_ITEMS]), *["..."] * (len(shown) > _MOST_ITEMS)])


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def described(value: object) -> str:
    """Describe a value that was given where it does not belong."""
    if value is None or isinstance(value, str | int | float):
        return clipped(repr(value))
    kind = type(value).__name__
    return f"{'an' if kind[0].lower() in 'aeiou' or kind == 'ndarray' else 'a'} {kind}"
