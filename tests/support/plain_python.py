"""Polynomials evaluated term by term in Python, to check the compiled evaluators against."""

import math

import numpy as np
from hypothesis import strategies as st

from admm4pop_cli.core.operations import Operations
from admm4pop_cli.core.polynomials import Polynomials

SIZE = 4
_monomials = st.dictionaries(st.integers(0, SIZE - 1), st.integers(1, 4), min_size=1, max_size=3)
_terms = st.tuples(st.sampled_from([-3.0, -1.0, 0.1, 1.0, 7.0]), _monomials.map(lambda m: tuple(m.items())))
systems = st.lists(st.lists(_terms, min_size=1, max_size=4), min_size=1, max_size=4).map(
    Polynomials.from_rows
)
points = st.lists(st.sampled_from([-2.0, -0.3, 0.0, 0.7, 1.0, 3.0]), min_size=SIZE, max_size=SIZE).map(
    np.array
)


def row_values(rows, point):
    def value(terms):
        return math.fsum(c * math.prod(point[symbol] ** power for symbol, power in m) for c, m in terms)

    return np.array([value(rows.row(r)) for r in range(len(rows))])


NO_OPERATIONS = Operations(np.zeros(0, dtype=np.int64), np.zeros(0))
