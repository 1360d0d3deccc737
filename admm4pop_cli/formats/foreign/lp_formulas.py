"""Names in an .lp file may hold parentheses and slashes, so exp(x) or x/2 could pass for a variable."""

import re

from ...model.errors import InputError
from ..numerals import PLAIN_NUMBER
from ..wording import quote
from .functions import is_function
from .lp_tokens import INFINITE_WORDS, SUBSCRIPT, Section

_SUBSCRIPT = re.compile(SUBSCRIPT)
_CALL = re.compile(r"(\w+)\((.*)\)")
_PUNCTUATION = re.compile(r"[(),/]")
_DECLARING = ("bounds", "integers", "binaries")


def declared_words(sections: list[Section]) -> set[str]:
    """Return the words of the sections that give variables their bounds and types."""
    return {word for section in sections if section.kind in _DECLARING for word in section.words}


def check_name(section: Section, is_signed: bool) -> None:
    """Refuse the next word if the format would take it for a name, but it was hardly meant as one."""
    name = section.peek()
    if name.lower() in (*INFINITE_WORDS, "nan"):
        raise section.place(InputError(f"a coefficient is {name}", "Coefficients must be finite numbers."))
    if not is_signed and _is_group(name) and not _is_tuple(name):
        raise section.place(_formula_error(name))
    if is_function(name.lower()) and section.peek(1)[:1] == "(" and section.kind not in _DECLARING:
        raise section.place(_formula_error(name))


def refuse_formulas(names: list[str], sections: list[Section], is_signed: bool) -> None:
    """Refuse what looks like a formula, unless it has two of three signs of being a name.

    A solver signed the file; the word has bounds or a type, or is a tuple; no part of it is another variable.
    """
    known = set(names)
    doubtful = [name for name in names if _is_group(name) or _is_call_or_quotient(name, known)]
    declared = declared_words(sections) if doubtful else set()
    for name in doubtful:
        is_unrelated = known.isdisjoint(_PUNCTUATION.split(name))
        if is_signed + (name in declared or _is_tuple(name)) + is_unrelated < 2:
            section = next(section for section in sections if name in section.words)
            section.at = section.words.index(name)
            raise section.place(_doubt(name) if is_signed else _formula_error(name))


def _is_balanced(name: str) -> bool:
    stem = _SUBSCRIPT.sub("", name)
    return stem.count("(") == stem.count(")")


def _is_group(name: str) -> bool:
    return name[0] == "(" or not _is_balanced(name)


def _is_tuple(name: str) -> bool:
    return name[0] == "(" and "," in name and _is_balanced(name)


def _is_call_or_quotient(name: str, known: set[str]) -> bool:
    if (call := _CALL.fullmatch(name)) and is_function(call[1].lower()) and call[2] in known:
        return True
    parts = _SUBSCRIPT.sub("[]", name).split("/")
    return len(parts) > 1 and (not known.isdisjoint(parts) or PLAIN_NUMBER.fullmatch(parts[-1]) is not None)


def _doubt(name: str) -> InputError:
    return InputError(
        f"{quote(name)} may be a variable's name or a formula",
        "If it is a name, give it a line under Bounds. Otherwise write terms such as 0.5 x y^2.",
    )


def _formula_error(name: str) -> InputError:
    if _is_group(name):
        cause = "parentheses cannot group terms in this format"
        return InputError(cause, "Multiply them out, or use a YAML problem file.")
    return InputError(
        f"{quote(name)} is not a polynomial term",
        "A term is a number and then variables: 0.5 x y^2. For functions, use a YAML, .nl or .gms file.",
    )
