"""No word of an .lp file is reserved, so a line may begin with a variable that is named like a heading."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...model.errors import InputError
from ..wording import quote
from .lp_tokens import END, RELATIONS, Section, is_limit, is_name
from .places import placed

_LINE_END = re.compile(r"[ \t]*+$", re.M)
_LINE_WITH_WORDS = re.compile(r"^([ \t]*+)\S", re.M)
_LOOK_BACK = 6  # words, enough for a relation, some signs and a number
_SHORT_HEADINGS = ("bin", "gen", "int", "st", "min", "max", "sos", "semi", "end")  # as likely to be names

_OBJECTIVES = ("minimize", "maximize")
_ROWS = ("constraints", "lazy")
_LISTS = ("integers", "binaries")
_SIGNS = ("+", "-")


@dataclass
class Candidate:
    """Holds what looks like a heading, and all that follows it up to the next such."""

    written: str
    offset: int
    indent: int
    body: Section

    @property
    def next_on_line(self) -> str:
        """Return the next word on the same line in lower case, or END."""
        return END if _LINE_END.match(self.body.text, self.body.start) else self.body.peek().lower()

    def stands_out(self) -> bool:
        """Tell whether the line with words before or after this one is indented further."""
        text, end = self.body.text, self.offset
        while end and text[end - 1].isspace():
            end -= 1
        starts = (max(text.rfind("\n", 0, end), 0), self.body.start)
        lines = (_LINE_WITH_WORDS.search(text, start) for start in starts)
        return any(line and len(line[1]) > self.indent for line in lines)


class Judge:
    """Tells headings from variables: by the grammar where it allows only one, and else by indentation."""

    def __init__(self, candidates: list[Candidate]) -> None:
        self._candidates = candidates
        self._variables = _variables(candidates)
        self._heading = candidates[0]
        self._before: list[str] = []  # the last words of the section so far

    def headings(self) -> Iterator[Candidate]:
        for candidate in self._candidates:
            if candidate is not self._candidates[0] and self._is_variable(candidate):
                self._variables.update(candidate.written.split())
                self._before.append(candidate.written)
            else:
                self._heading, self._before = candidate, []
                yield candidate
            self._before += candidate.body.words[-_LOOK_BACK - 2 : -2]

    def _is_variable(self, candidate: Candidate) -> bool:
        known = self._variables.issuperset(candidate.written.split())
        indented = candidate.indent > self._heading.indent
        is_last = candidate is self._candidates[-1]
        if is_last and candidate.body.kind == "end" and candidate.body.peek() == END:
            return known and indented  # if so, the file was cut short
        if not self._fits_as_variable(candidate):
            return False
        if not self._fits_as_heading(candidate):
            # Short of these signs, it is more likely a heading beside a mistake, which is then reported.
            return known or indented or candidate.next_on_line in (*_SIGNS, "free")
        if not known:
            return self._is_new_variable(candidate)
        if not indented and not candidate.stands_out():
            raise _ambiguous(candidate)
        return indented

    def _is_new_variable(self, candidate: Candidate) -> bool:
        """A word that is used nowhere else is a heading, unless it is also out of line with the others."""
        if (
            candidate.indent <= max(self._heading.indent, self._candidates[-1].indent)
            or candidate.stands_out()
        ):
            return False
        in_objective = self._heading.body.kind in _OBJECTIVES
        if candidate.next_on_line in _SIGNS and (in_objective or candidate.body.kind != "bounds"):
            return True
        if candidate.written in _SHORT_HEADINGS or (in_objective and not self._before):
            raise _ambiguous(candidate)
        return False

    def _fits_as_variable(self, candidate: Candidate) -> bool:
        within, body = self._heading.body.kind, candidate.body
        if within in _OBJECTIVES:
            return RELATIONS.keys().isdisjoint(body.words)
        if within in _ROWS:
            return self._is_unfinished() or not _is_list(body)
        if within == "bounds":
            return self._is_unfinished() or body.peek() in RELATIONS or candidate.next_on_line == "free"
        return within in _LISTS and _is_list(body)

    def _fits_as_heading(self, candidate: Candidate) -> bool:
        within, body = self._heading.body.kind, candidate.body
        if self._is_unfinished() or body.kind == "end" or body.peek() in (*RELATIONS, "*", "^", "]"):
            return False
        if within == "bounds":  # The next word is `free`.
            return body.peek() in self._variables
        if body.kind == within == "constraints":
            return candidate.next_on_line not in _SIGNS
        return _is_list(body) or body.kind not in _LISTS

    def _is_unfinished(self) -> bool:
        """Tell whether the section cannot end here."""
        within, before = self._heading.body.kind, self._before[-_LOOK_BACK:]
        if within not in _ROWS or not before:
            return bool(before) and before[-1] in (*_SIGNS, *RELATIONS, "*", "[")
        words = [END, END, *(word for word in before if word not in _SIGNS)]
        return not (words[-2] in RELATIONS and is_limit(words[-1]))


def _variables(candidates: list[Candidate]) -> set[str]:
    """Find the doubtful words that are used as variables where they cannot be headings."""
    doubtful = {word for each in candidates for word in (*each.written.split(), each.body.peek())}
    found = {each.written for each in candidates if each.body.peek() in RELATIONS}
    for body in (candidate.body for candidate in candidates):
        words = body.words
        for index in (index for index, word in enumerate(words) if word in doubtful):
            frees = words[index].lower() == "free" and (index == 0 or is_name(words[index - 1]))
            if words[index] != END and words[index + 1] != ":" and not frees:
                found.add(words[index])
    return found


def _is_list(section: Section) -> bool:
    return all(map(is_name, section.words[:-2]))


def _ambiguous(candidate: Candidate) -> InputError:
    cause = f"{quote(candidate.written)} may be a variable or a heading here"
    remedy = "Rename the variable, or indent every line but the headings."
    return placed(InputError(cause, remedy), candidate.body.text, candidate.offset)
