"""An .lp or .pip file, cut into sections."""

import re
from dataclasses import replace

from ...model.errors import InputError
from ..wording import quote
from .lp_lookalikes import Candidate, Judge
from .lp_tokens import END, Section
from .places import placed

_HEADINGS = {
    "minimize": r"minimi[sz]e|minimum|min",
    "maximize": r"maximi[sz]e|maximum|max",
    "constraints": r"subject\s+to:?|such\s+that|s\.t\.?|st\.?",
    # Gurobi adds a level of laziness, which is alone on the line or comes before a row's name.
    "lazy": r"lazy[ \t]+constraints(?:[ \t]+[0-9]++(?=[ \t]*+$|[ \t]++[^\s:]++[ \t]*+:))?",
    "unsupported": r"general[ \t]+constraints|user[ \t]+cuts|semi-continuous|semis?|sos[12]?|pwl(?:obj)?",
    "scenario": r"scenario",
    "bounds": r"bounds?",
    "integers": r"generals?|gen|integers?|int",
    "binaries": r"binary|binaries|bin",
    "end": r"end",
}
_ANY_HEADING = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _HEADINGS.items())
# A heading begins a line. The same word before a colon, a relation or a product is a name.
_HEADING = re.compile(rf"^[ \t]*+(?:{_ANY_HEADING})(?!\S)(?![ \t]*+[:<>=*^])", re.I | re.M)
_LEVEL_OR_COEFFICIENT = re.compile(r"[ \t]++[123][ \t]")


def is_heading(word: str) -> bool:
    return _HEADING.match(word) is not None


def split_sections(text: str, token: re.Pattern[str]) -> list[Section]:
    candidates = _candidates(text, token)
    first_word = len(text) - len(text.lstrip())
    if not candidates or candidates[0].offset > first_word:
        remedy = "Begin with 'Minimize' or 'Maximize'. The LP format of lp_solve is another one."
        raise placed(InputError("expected a section heading", remedy), text, first_word)
    headings = list(Judge(candidates).headings())
    sections = []
    for heading, stop in zip(headings, [*(each.offset for each in headings[1:]), len(text)], strict=True):
        section = heading.body if heading.body.stop == stop else replace(heading.body, stop=stop)
        _check_supported(heading, section)
        section.kind = "constraints" if section.kind == "lazy" else section.kind
        sections.append(section)
    if sections[-1].kind != "end":
        raise placed(InputError("the file has no 'End'", "It may have been cut short."), text, len(text))
    return sections


def _candidates(text: str, token: re.Pattern[str]) -> list[Candidate]:
    matches = list(_HEADING.finditer(text))
    offsets = [match.start(str(match.lastgroup)) for match in matches]
    return [
        Candidate(
            written=text[offset : match.end()],
            offset=offset,
            indent=offset - match.start(),
            body=Section(str(match.lastgroup), text, match.end(), stop, token),
        )
        for match, offset, stop in zip(matches, offsets, [*offsets[1:], len(text)], strict=False)
    ]


def _check_supported(heading: Candidate, section: Section) -> None:
    if section.kind == "scenario":
        error = InputError("the section 'Scenario' is not supported", "Write each scenario to its own file.")
    elif section.kind == "unsupported" and section.peek() != END:
        cause = f"the section {quote(heading.written)} is not supported"
        error = InputError(cause, "State it with polynomial constraints and binary variables.")
    elif section.kind == "lazy" and _LEVEL_OR_COEFFICIENT.match(section.text, section.start):
        cause = f"the {section.peek()} after {quote(heading.written)} may be a level or a coefficient"
        error = InputError(cause, "Begin the row on a new line.")
    else:
        return
    raise placed(error, section.text, heading.offset)
