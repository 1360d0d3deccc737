"""Bringing a document to the schema's spelling: keys in lower case, settings as numbers and booleans.

The document itself is left as it is, so that errors can name its entries as they were written.
"""

from collections.abc import Callable
from typing import Any

from ...model.settings import RULES
from ..numerals import PLAIN_NUMBER
from ..wording import quote
from .entries import EntryError, Inside, fold_key

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_BOUND_KEYS = ("lower", "upper", "start")
_VARIABLE_KEYS = frozenset({"size", "over", "type", *_BOUND_KEYS})


def normalize(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    document = _fold_keys(data)
    if "version" in document:
        document["version"] = _number(document["version"])
    sections = {
        "parameters": _sources,
        "tables": _tables,
        "parts": _tables,
        "variables": _variables,
        "solver": _solver,
        "expect": _expect,
    }
    for key, normalize_section in sections.items():
        if isinstance(document.get(key), dict):
            with Inside(key):
                document[key] = normalize_section(document[key])
    return document


def _fold_keys(content: dict[str, Any]) -> dict[str, Any]:
    folded = {}
    for key, value in content.items():
        if (known := fold_key(key)) in folded:
            raise EntryError(f"the key {quote(known)} appears twice", "Remove one.", (key,), in_key=True)
        folded[known] = value
    return folded


def _fold_inside(entries: dict[str, Any], has_our_keys: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
    normal = dict(entries)
    for name, entry in entries.items():
        if isinstance(entry, dict) and has_our_keys(entry):
            with Inside(name):
                normal[name] = _fold_keys(entry)
    return normal


def _sources(values: dict[str, Any]) -> dict[str, Any]:
    """Fold the keys of each value that names a CSV file. Any other map has the user's own keys."""
    return _fold_inside(values, lambda value: "csv" in map(fold_key, value))


def _tables(tables: dict[str, Any]) -> dict[str, Any]:
    return _fold_inside(tables, lambda _: True)


def _variables(variables: dict[str, Any]) -> dict[str, Any]:
    normal = dict(variables)
    for name, properties in variables.items():
        if isinstance(properties, dict) and not _is_normal(properties):
            with Inside(name):
                folded = normal[name] = _sources(_fold_keys(properties))
            if "type" in folded:
                folded["type"] = _word(folded["type"])
    return normal


def _is_normal(properties: dict[str, Any]) -> bool:
    return (
        properties.keys() <= _VARIABLE_KEYS
        and dict not in map(type, properties.values())
        and properties.get("type", "binary") in ("continuous", "integer", "binary", "spin")
    )


def _solver(content: dict[str, Any]) -> dict[str, Any]:
    settings = _fold_keys(content)
    for key, value in settings.items():
        rule = RULES.get(key)
        if rule and rule.kind is bool:
            settings[key] = _boolean(value)
        elif rule and (rule.kind is not str or rule.words):
            settings[key] = _word(_number(value))
    return settings


def _expect(content: dict[str, Any]) -> dict[str, Any]:
    converters = {"status": _word, "rtol": _number, "atol": _number, "certified": _boolean}
    expect = _fold_keys(content)
    for key in converters.keys() & expect.keys():
        expect[key] = converters[key](expect[key])
    return expect


def _word(value: Any) -> Any:
    if isinstance(value, list):
        return [_word(item) for item in value]
    return value.strip().lower() if isinstance(value, str) else value


def _boolean(value: Any) -> Any:
    return _BOOLEANS.get(_word(value), value) if isinstance(value, str) else value


def _number(value: Any) -> Any:
    """Read text as a number, and make a whole one an int, so that `1e4` can count iterations."""
    number = value
    if isinstance(value, str) and PLAIN_NUMBER.fullmatch(text := value.strip().replace("\u2212", "-")):
        number = int(text) if text.isdigit() and len(text) < 100 else float(text)
    if isinstance(number, float) and number.is_integer() and abs(number) < 2**53:
        return int(number)
    return value if number in (float("inf"), float("-inf")) else number
