"""Checking a document against the problem schema, with messages in the user's terms."""

import functools
import json
from typing import Any

import jsonschema_rs

from ...model.settings import RULES
from .. import limits
from ..schemas import schema_text
from ..wording import TRADE_OFF_REMEDY, quote, suggest
from .entries import EntryError, Path
from .locate import follow

PROBLEM_VERSION = 1

_TYPE_WORDS = {
    "number": "a number",
    "integer": "a whole number",
    "string": "text",
    "array": "a list",
    "object": "a map",
    "boolean": "true or false",
}
_SYNONYMS = {
    **dict.fromkeys(("min", "lb", "lo", "minimum", "lower_bound"), "lower"),
    **dict.fromkeys(("max", "ub", "up", "maximum", "upper_bound"), "upper"),
    **dict.fromkeys(("init", "initial", "guess", "value", "x0"), "start"),
    **dict.fromkeys(("subject_to", "st", "s.t."), "constraints"),
    **dict.fromkeys(("shape", "length"), "size"),
    **dict.fromkeys(("options", "settings"), "solver"),
    **dict.fromkeys(("file", "path"), "csv"),
    **dict.fromkeys(("definitions", "let", "expressions"), "define"),
    **dict.fromkeys(("in", "index", "indices", "for"), "over"),
    "data": "tables",
    "objective": "minimize",
    "vars": "variables",
}


def check_nesting(data: Any) -> None:
    """Refuse deep nesting before any recursive code meets it."""
    level = [[data]]
    for _ in range(limits.MAX_NESTING + 1):
        values = (content.values() if isinstance(content, dict) else content for content in level)
        level = [child for children in values for child in children if type(child) in (dict, list)]
        if not level:
            return
    raise EntryError(*limits.describe_nesting())


def validate(document: Any) -> None:
    if not isinstance(document, dict):
        cause = "the file is empty" if document is None else "this is not a problem file"
        raise EntryError(cause, "A problem has the keys 'variables', 'minimize' and 'constraints'.")
    version = document.get("version")
    if isinstance(version, int | float) and version > PROBLEM_VERSION:
        cause = f"this file has version {version}, and this program reads version {PROBLEM_VERSION}"
        raise EntryError(cause, "Upgrade admm4pop.", ("version",), in_key=True)
    if isinstance(parameters := document.get("parameters"), dict):  # NumPy's arrays are valid, but no JSON
        plain = {name: value for name, value in parameters.items() if not hasattr(value, "__array__")}
        document = document | {"parameters": plain}
    try:
        if _validator().is_valid(document):
            return
        # A misspelt key also shows as a missing one; the misspelling is the better message.
        if unknown := [key for key in document if key not in _schema()["properties"]]:
            raise _unknown_key(unknown[0], _schema(), ())
        _validator().validate(document)
    except jsonschema_rs.ValidationError as error:
        raise _explain(error, document) from None


@functools.cache
def _schema() -> dict[str, Any]:
    return json.loads(schema_text("problem"))


@functools.cache
def _validator() -> jsonschema_rs.Draft7Validator:
    return jsonschema_rs.Draft7Validator(_schema())


def _explain(error: jsonschema_rs.ValidationError, document: dict[str, Any]) -> EntryError:
    path, value = follow(document, tuple(error.instance_path))
    *steps, keyword = error.schema_path
    schema = follow(_schema(), tuple(steps))[1]
    if keyword in ("additionalProperties", "required"):
        if unknown := [key for key in value if key not in schema.get("properties", value)]:
            return _unknown_key(unknown[0], schema, path)
        return EntryError(f"the key {schema['required'][0]!r} is missing", "Add it.", path)
    if keyword == "not":
        cause = "there are both 'minimize' and 'maximize'"
        return EntryError(cause, f"Keep one. {TRADE_OFF_REMEDY}", ("maximize",), in_key=True)
    if path in (("minimize",), ("maximize",)) and isinstance(value, list | dict) and len(value) > 1:
        remedy = f"Give one expression. {TRADE_OFF_REMEDY}"
        return EntryError(f"there are {len(value)} objectives", remedy, path)
    if keyword in ("minItems", "minProperties"):
        return EntryError("this is empty", "Give at least one entry.", path)
    return EntryError(f"this cannot be {quote(value)}", _remedy(keyword, schema, path, value), path)


def _unknown_key(key: str, schema: dict[str, Any], path: Path) -> EntryError:
    known = [name for name in schema["properties"] if not name.startswith("$")]
    if ":" in key:
        remedy = "Put a space after the colon."
    elif key.isdigit():
        remedy = "Write numbers with a decimal point and without commas."
    elif _SYNONYMS.get(key) in known:
        remedy = f"Did you mean {_SYNONYMS[key]!r}?"
    else:
        remedy = suggest(key, known, "keys")
    return EntryError(f"unknown key {quote(key)}", remedy, (*path, key), in_key=True)


def _remedy(keyword: str | int, schema: dict[str, Any], path: Path, value: Any) -> str:
    if path[0] == "solver" and path[-1] in RULES:
        return f"Give {RULES[str(path[-1])].describe()}."
    if keyword == "enum":
        return suggest(str(value), [str(word) for word in schema["enum"]], "choices")
    if "minimum" in schema:
        return f"Give a number, {schema['minimum']} or more."
    if path[0] in ("minimize", "maximize") or (path[0] == "constraints" and len(path) == 2):
        if isinstance(value, list):
            return "Give one expression. In YAML a leading '- ' starts a list: write -x without the space."
        if isinstance(value, dict):
            return (
                "Give one expression. To name constraints, write 'name: expression' without a leading '- '."
            )
        return "Give an expression."
    if path[0] == "constraints" and len(path) == 1:
        return "Put each constraint on a line of its own, after '- ' or 'name: '."
    if path[0] == "variables" and len(path) <= 2:
        return "Write 'variables' as a list of names, or as a map with entries like x: {lower: 0, upper: 1}."
    if path[0] == "tables" and len(path) == 2:
        return "Write {csv: FILE.csv}, {xlsx: FILE.xlsx}, or {rows: [...]} with a map or a list for each row."
    if path[0] == "parts" and len(path) <= 2:
        return "Write each part on a line of its own, as in north: {file: north.yaml}."
    if path[0] == "define":
        return "Write 'name: expression' on a line of its own, with a 'for' after it for a family."
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    *others, last = (_TYPE_WORDS[kind] for kind in kinds if kind != "null")
    return f"Give {', '.join(others)} or {last}." if others else f"Give {last}."
