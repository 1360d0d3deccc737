"""Flat problems from short text, without reader or presolve, so that a test sees exactly what it wrote."""

import math
import re

import numpy as np

from admm4pop_cli.core.polynomials import Polynomials
from admm4pop_cli.reformulate.flat.nodes import NO_NODES
from admm4pop_cli.reformulate.flat.problem import FlatProblem

NAMES = "xyzw"
FREE = (-math.inf, math.inf)


def terms(text):
    """Terms are separated by " + " or " - ", and written like 3xxy."""
    parsed = []
    for term in text.replace(" - ", " + -").split(" + "):
        sign, number, letters = re.fullmatch(r"(-?)([\d.e-]*)([a-z]*)", term).groups()
        monomial = tuple((index, letters.count(name)) for index, name in enumerate(NAMES) if name in letters)
        parsed.append((float(sign + (number or "1")), monomial))
    return parsed


def flat_from_terms(rows, limits, bounds, integer=False):
    row_lower, row_upper = np.array([FREE, *limits], dtype=float).T.copy()
    lower, upper = np.array(bounds, dtype=float).T.copy()
    return FlatProblem(
        Polynomials.from_rows(rows),
        row_lower,
        row_upper,
        lower,
        upper,
        np.full(len(lower), integer),
        NO_NODES,
    )


def flat_problem(objective, *constraints, bounds=FREE, integer=False):
    """`bounds` is one pair for all variables, or a list of pairs."""
    rows, limits = [terms(objective)], []
    for constraint in constraints:
        text, relation, number = constraint.rsplit(" ", 2)
        rows.append(terms(text))
        limit = float(number)
        limits.append({"<=": (-math.inf, limit), ">=": (limit, math.inf), "==": (limit, limit)}[relation])
    size = 1 + max(index for row in rows for _, monomial in row for index, _ in monomial)
    return flat_from_terms(rows, limits, bounds if isinstance(bounds, list) else [bounds] * size, integer)
