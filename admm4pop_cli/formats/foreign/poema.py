"""Polynomial problems in the JSON format of the POEMA database."""

import math
from typing import Any

from ...core.polynomials import Term
from ...model.errors import InputError
from ...model.problem import Problem, Sense
from ..document.json_reader import read_json
from ..text import decode
from ..wording import quote, suggest
from .algebra import check_degree, whole_exponent
from .draft import Column, Draft, Row, check_size
from .names import numbered

_SENSES: dict[str, Sense] = {"inf": "minimize", "min": "minimize", "sup": "maximize", "max": "maximize"}
_SETS = {"=0": (0.0, 0.0), "==0": (0.0, 0.0), ">=0": (0.0, math.inf), "<=0": (-math.inf, 0.0)}
_TERM_FORMS = "A term is [coefficient], [coefficient, exponents] or [coefficient, exponents, variables]."


def read(data: bytes, path: str) -> Problem:
    document = read_json(decode(data, path), path)
    kind = _member(document, "type", str, "polynomial")
    if kind != "polynomial":
        raise InputError(f"POEMA problems of the type {quote(kind)} are not supported", "Use 'polynomial'.")
    _refuse_misspelt_keys(document)
    draft = Draft([Column(name) for name in _variable_names(document, len(data))])
    constraints = _member(document, "constraints", list, [])
    place = "the objective"
    try:
        if objective := document.get("objective"):
            draft.sense = _sense(_member(objective, "set", str))
            draft.objective = _terms(objective, len(draft.columns))
        for number, constraint in enumerate(constraints, 1):
            place = f"constraint {number}"
            draft.rows.append(Row(None, _terms(constraint, len(draft.columns)), *_range(constraint)))
    except InputError as error:
        error.cause += f", in {place}"
        raise
    name, description = (document.get(key) for key in ("name", "doc"))
    return draft.finish(*(text.strip() if isinstance(text, str) else "" for text in (name, description)))


def _refuse_misspelt_keys(document: dict[str, Any]) -> None:
    """Any key may hold notes, but one that looks like a part of the model must not be passed over."""
    for key in document:
        for part in ("objective", "constraints"):
            if key != part and key.lower().rstrip("s") == part.rstrip("s"):
                raise InputError(f"unknown key {quote(key)}", f"Did you mean {part!r}?")


def _member(owner: Any, key: str, kind: type, default: Any = None) -> Any:
    if not isinstance(owner, dict):
        raise InputError(f"expected a map with the key {key!r}, not {quote(owner)}")
    value = default if owner.get(key) is None else owner[key]
    if not isinstance(value, kind):
        wanted = {str: "text", list: "a list", dict: "a map", int: "a whole number"}[kind]
        raise InputError(f"{key!r} must be {wanted}, but is {quote(value)}")
    return value


def _variable_names(document: dict[str, Any], file_size: int) -> list[str]:
    names = _member(document, "variables", list, [])
    count = _member(document, "nvar", int, len(names))
    if not all(isinstance(name, str) and name for name in names):
        raise InputError("'variables' must be a list of names")
    if names and count != len(names):
        raise InputError(f"'nvar' is {count}, but {len(names)} variables are named")
    check_size(count, 0, file_size)
    return names or numbered("x", count)


def _sense(word: str) -> Sense:
    if word not in _SENSES:
        raise InputError(f"unknown sense {quote(word)}", suggest(word, _SENSES, "senses"))
    return _SENSES[word]


def _range(constraint: dict[str, Any]) -> tuple[float, float]:
    match constraint.get("set"):
        case [int() | float() as lower, int() | float() as upper]:
            return float(lower), float(upper)
        case str(word) if word.replace(" ", "") in _SETS:
            return _SETS[word.replace(" ", "")]
        case other:
            remedy = "Give '=0', '>=0', '<=0' or an interval [lower, upper]."
            raise InputError(f"the set {quote(other)} is not supported", remedy)


def _terms(owner: Any, size: int) -> list[Term]:
    polynomial = _member(owner, "polynomial", dict)
    kind = _member(polynomial, "coeftype", str, "Float64")
    if any(word in kind.lower() for word in ("complex", "mod")):
        raise InputError(f"coefficients of the type {quote(kind)} are not supported", "They must be real.")
    terms = []
    for number, term in enumerate(_member(polynomial, "terms", list), 1):
        try:
            terms.append(_term(term, size))
        except InputError as error:
            error.cause += f", at term {number}"
            raise
    return terms


def _term(term: Any, size: int) -> Term:
    match term:
        case [coefficient]:
            return _coefficient(coefficient), ()
        case [coefficient, list(exponents)]:
            indices = list(range(1, len(exponents) + 1))
        case [coefficient, list(exponents), list(indices)] if len(exponents) == len(indices):
            pass
        case _:
            raise InputError("a term has none of the three forms", _TERM_FORMS)
    factors = []
    for index, exponent in zip(indices, exponents, strict=True):
        if type(index) is not int or not 1 <= index <= size:
            raise InputError(f"there is no variable {quote(index)}", f"Variables count from 1 to {size}.")
        if type(exponent) not in (int, float):
            raise InputError(f"an exponent is {quote(exponent)}", _TERM_FORMS)
        if exponent:
            factors.append((index - 1, whole_exponent(exponent)))
    check_degree(sum(exponents))
    return _coefficient(coefficient), tuple(factors)


def _coefficient(value: Any) -> float:
    match value:
        case int() | float() if not isinstance(value, bool):
            return float(value)
        case {"num": int(numerator), "den": int(denominator)} if denominator:  # Julia's Rational
            return numerator / denominator
    raise InputError(f"a coefficient is {quote(value)}", "Coefficients must be finite real numbers.")
