"""Pieces of error messages: the user's text made safe to print, and the nearest valid spelling."""

import itertools
from collections.abc import Collection, Iterable

_LONGEST_QUOTE = 60
MOST_COMPARED = 5_000
_MOST_LISTED = 20
_EXCERPT_REACH = 45

TRADE_OFF_REMEDY = (
    "To trade objectives off, keep one, hold the other to a parameter as in risk <= limit, and run: "
    "admm4pop sweep FILE --vary limit=LOW:HIGH:COUNT --plot curve.png"
)


def quote(value: object) -> str:
    """Return a short form of the user's value, with control characters escaped."""
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "...")
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a map"
    return "empty" if value is None else str(value).lower()[:_LONGEST_QUOTE]


def unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"" else word


def excerpt_around(text: str, offset: int) -> tuple[str, int]:
    """Return one printable line of `text` around `offset`, and where `offset` falls in it."""
    first, last = max(0, offset - _EXCERPT_REACH), offset + _EXCERPT_REACH
    before, after = "..." if first else "", "..." if last < len(text) else ""
    shown = "".join(character if character.isprintable() else " " for character in text[first:last])
    return (before + shown + after).rstrip(), len(before) + offset - first


def nearest(word: str, choices: Collection[str], cutoff: float = 0.6) -> str | None:
    """Return the choice that `word` most likely misspells."""
    import difflib

    folded = {choice.casefold(): choice for choice in itertools.islice(choices, MOST_COMPARED)}
    matches = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: str, choices: Collection[str], plural: str) -> str:
    """Return a remedy for an unknown `word`: the nearest choice, or else all of them."""
    if match := nearest(word, choices):
        return f"Did you mean {quote(match)}?"
    return f"The {plural} are {list_some(choices)}." if choices else f"There are no {plural}."


def list_some(words: Iterable[str]) -> str:
    shown = [quote(word) for word in itertools.islice(words, _MOST_LISTED + 1)]
    return ", ".join(shown if len(shown) <= _MOST_LISTED else [*shown[:-1], "..."])
