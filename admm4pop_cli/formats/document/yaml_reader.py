"""YAML to plain data, built from the parser's events so that none of YAML's guesses apply.

Every scalar stays text (or None), so `1e-6`, `010` and `no` reach the code that knows what they are for.
Duplicate keys are errors, tags build nothing, and aliases cannot multiply a file without limit.
"""

import itertools
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import yaml

from ...model.errors import InputError
from .. import limits
from ..wording import excerpt_around, quote

Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_STANDARD_TAGS = {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")
}
_MERGE_KEY = "<<"
_LAYOUT_SPACES = re.compile(r"(?:^|(?<=[-:,]))[ \u00a0]+", re.MULTILINE)
_RELATION = re.compile("[=≤≥]")
_CONTINUES = re.compile(r"[-+*/^(\[,=≤≥−·×]$")
_CONTINUED = re.compile(r"[+*/^)\],<>=≤≥·×]|for\b")
_WRAPPED_WIDTH = 76  # Programs that write YAML break longer lines at any space.
_REMEDIES = {
    "sequence entries are not allowed": "A leading '- ' starts a list. Write -x without the space.",
    "mapping values are not allowed": "Check the indentation, and put text that holds ': ' in quotes.",
    "expected ',' or": "Close the bracket, and put an expression that holds brackets or commas in quotes.",
    "expected key": "Check the indentation, and quote an expression that begins with a bracket or a quote.",
    "cannot start any token": "Inside [...] or {...}, put an expression with brackets or commas in quotes.",
    "expected node content": "Close the bracket, or give the missing value.",
    "end of stream": "Close the quote.",
    "escape": "Use single quotes or forward slashes: in double quotes a backslash is an escape.",
}


@dataclass(slots=True)
class _Open:
    """Holds a list or a map whose end has not come yet."""

    content: Any
    anchor: str | None
    size_before: int
    key: str | None = None
    merges: bool = False


def read_yaml(text: str, file: str) -> Any:
    if "\u00a0" in text:  # Indentation copied from a web page.
        text = _LAYOUT_SPACES.sub(lambda match: " " * len(match[0]), text)
    try:
        return _Builder(text, file).build()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except (yaml.YAMLError, UnicodeError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start()) + 1 if found else None
        cause = f"YAML does not allow the character {quote(found[0]) if found else 'here'}"
        raise InputError(cause, "Remove it.", file=file, line=line) from None


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self.text = text
        self.file = file
        self.stack = [_Open([], None, 0)]
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0  # entries and characters so far, with aliases written out
        self.repeated = 0

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def build(self) -> Any:
        for event in iter(Loader(self.text).get_event, None):
            kind = type(event)
            if kind is yaml.ScalarEvent:
                self._scalar(event)
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                self._open({} if kind is yaml.MappingStartEvent else [], event)
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                self._close(event)
            elif kind is yaml.AliasEvent:
                self._alias(event)
        return next(iter(self.stack[0].content), None)

    def _error(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.file, line=event.start_mark.line + 1)

    def _scalar(self, event: Any) -> None:
        value, top = event.value, self.stack[-1]
        self.size += 1 + len(value)
        if event.tag:
            self._check_tag(event)
        if top.key is None and type(top.content) is dict:
            if value in top.content:
                raise self._error(event, f"the key {quote(value)} appears twice", "Remove or rename one.")
            top.key = value
            if value == _MERGE_KEY:  # In quotes or with a tag, it is a name like any other.
                top.merges = not (event.style or event.tag)
        else:
            if value in _NULLS and not event.style:
                value = None
            elif event.start_mark.line != event.end_mark.line:
                self._check_run_together(event)
            self._place(value, event)
        if event.anchor:
            self.anchors[event.anchor] = (value, 1 + len(event.value))

    def _place(self, value: Any, event: Any) -> None:
        top = self.stack[-1]
        if top.key is not None:
            top.content[top.key], top.key = value, None
        elif type(top.content) is dict:
            raise self._error(event, "a key must be plain text", "Check the brackets and the indentation.")
        elif len(self.stack) > 1:
            top.content.append(value)
        elif value is not None:
            if top.content:
                raise self._error(
                    event, "the file holds more than one document", "Keep one problem to a file."
                )
            top.content.append(value)

    def _open(self, content: Any, event: Any) -> None:
        if event.tag:
            self._check_tag(event)
        if len(self.stack) > limits.MAX_NESTING:
            raise self._error(event, *limits.describe_nesting())
        self._place(content, event)
        self.stack.append(_Open(content, event.anchor, self.size))
        self.size += 1

    def _close(self, event: Any) -> None:
        done = self.stack.pop()
        if done.merges:
            merged = done.content.pop(_MERGE_KEY)
            for source in merged if isinstance(merged, list) else [merged]:
                if not isinstance(source, dict):
                    raise self._error(event, "'<<' merges maps only", "Give it a map, or a list of maps.")
                for key, value in source.items():
                    done.content.setdefault(key, value)
        if done.anchor:
            self.anchors[done.anchor] = (done.content, self.size - done.size_before)

    def _alias(self, event: Any) -> None:
        if event.anchor not in self.anchors:
            remedy = "A leading '*' repeats a complete, earlier entry marked with '&'."
            raise self._error(event, f"the alias {quote(event.anchor)} refers to nothing", remedy)
        value, size = self.anchors[event.anchor]
        self.size += size
        self.repeated += size
        what, line = "entries and characters repeated by aliases", event.start_mark.line + 1
        limits.check_limit(self.repeated, limits.MAX_ALIAS_ENTRIES, what, file=self.file, line=line)
        self._place(value, event)

    def _check_tag(self, event: Any) -> None:
        if event.tag not in _STANDARD_TAGS:
            raise self._error(event, f"the YAML tag {quote(event.tag)} is not supported", "Remove it.")

    def _check_run_together(self, event: Any) -> None:
        """Refuse `x <= 1` above a further indented `- y <= 2`, which YAML joins into one chain."""
        section = next(reversed(self.stack[1].content), None) if len(self.stack) == 3 else None
        if not isinstance(section, str) or section.lower() != "constraints":
            return
        if event.style in ("'", '"'):
            return
        first, end = event.start_mark, event.end_mark
        in_list = type(self.stack[-1].content) is list and not event.style
        line = _find_new_constraint(self.lines[first.line : end.line + bool(end.column)], in_list)
        if line is not None:
            cause = "two constraints seem to run together"
            remedy = "Give each its own entry, equally indented; break a chain after an operator."
            raise InputError(cause, remedy, file=self.file, line=first.line + line + 1)


def _find_new_constraint(source: list[str], in_list: bool) -> int | None:
    """Find a line that reads as a constraint of its own, after lines that do too."""
    lines = [(number, text) for number, line in enumerate(source) if (text := line.partition("#")[0].strip())]
    related = False
    for (before, ending), (after, opening) in itertools.pairwise(lines):
        related = related or bool(_RELATION.search(ending))
        continued = (
            _CONTINUES.search(ending) or _CONTINUED.match(opening) or (opening[0] == "-" and not in_list)
        )
        if related and _RELATION.search(opening) and not continued and len(source[before]) < _WRAPPED_WIDTH:
            return after
    return None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> InputError:
    mark, problem = error.problem_mark, error.problem or "it cannot be parsed"
    lines = text.split("\n")
    if error.context_mark and mark and (mark.line >= len(lines) - 1 and not lines[-1] or "':'" in problem):
        mark = error.context_mark  # The fault shows only later; its start is the better place.
    line, column = (min(mark.line, len(lines) - 1), mark.column) if mark else (0, 0)
    remedy = next((remedy for sign, remedy in _REMEDIES.items() if sign in problem), None)
    if "\t" in lines[line][: column + 1]:
        remedy = "Indent with spaces, not tabs."
    excerpt, pointer = excerpt_around(lines[line], column)
    remedy = remedy or "Check the indentation, and that each key is followed by ': '."
    cause = f"not valid YAML: {problem}"
    return InputError(
        cause, remedy, file=file, line=line + 1, column=column + 1, excerpt=excerpt, pointer=pointer
    )
