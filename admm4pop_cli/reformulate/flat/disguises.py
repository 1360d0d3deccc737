"""Products that are convex or concave functions in disguise, though their factors do not show it."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, lengths_of
from ...core.convexity import NO_SYMBOL
from ...core.operations import OPERATORS, Operation
from .problem import FlatProblem

_BASE_OF_LOGARITHM = np.full(len(OPERATORS), np.nan)
_BASE_OF_LOGARITHM[[OPERATORS["log"], OPERATORS["log2"], OPERATORS["log10"]]] = math.e, 2, 10


class Powers(NamedTuple):
    """Terms such as x * sqrt(x), which is how x^1.5 is read. A monomial is outer * (inner*base)^exponent."""

    term: Ints
    base: Ints
    exponent: Floats
    inner: Floats
    outer: Floats


class Entropies(NamedTuple):
    """Terms whose monomial is outer * base * log(inner * base / divisor), where NO_SYMBOL divides by 1."""

    term: Ints
    base: Ints
    divisor: Ints
    inner: Floats
    outer: Floats


_NO_INTS, _NO_FLOATS = np.zeros(0, dtype=np.int64), np.zeros(0)


def find_powers(flat: FlatProblem) -> Powers:
    """Finds the products of a root and its own base, in any powers, where the base cannot be negative.

    It also finds the powers of a root that are still concave, such as x^0.6.
    """
    rows, nodes = flat.rows, flat.nodes
    is_root = nodes.kind == Operation.ROOT
    if not is_root.any():
        return Powers(_NO_INTS, _NO_INTS, _NO_FLOATS, _NO_FLOATS, _NO_FLOATS)
    node_of = _node_of_symbols(flat, is_root & ((nodes.parameter != -1) | (flat.lower[nodes.argument] >= 0)))
    own, other = _pairs_of_factors(flat, node_of >= 0)
    fits = rows.symbol[other] == nodes.argument[node_of[rows.symbol[own]]]
    is_lone = (node_of >= 0)[rows.symbol] & (rows.power == rows.term_degree[rows.factor_term])
    lone = np.flatnonzero(is_lone & (rows.power > 1) & (rows.power < nodes.parameter[node_of[rows.symbol]]))
    own, whole = np.append(own[fits], lone), np.append(rows.power[other[fits]], np.zeros_like(lone))
    node, term = node_of[rows.symbol[own]], rows.factor_term[own]
    exponent = whole + rows.power[own] / nodes.parameter[node]
    outer = nodes.outer[node] ** rows.power[own] / nodes.inner[node] ** whole
    return Powers._make(
        part[exponent != 0] for part in (term, nodes.argument[node], exponent, nodes.inner[node], outer)
    )


def find_entropies(flat: FlatProblem) -> Entropies:
    """Finds x * log(a), where a is a positive multiple of x or of x / y."""
    rows, nodes = flat.rows, flat.nodes
    is_logarithm = _BASE_OF_LOGARITHM[nodes.kind] > 0
    if not is_logarithm.any():
        return Entropies(_NO_INTS, _NO_INTS, _NO_INTS, _NO_FLOATS, _NO_FLOATS)
    node_of = _node_of_symbols(flat, is_logarithm)
    own, other = _pairs_of_factors(flat, node_of >= 0)
    node, term, base = node_of[rows.symbol[own]], rows.factor_term[own], rows.symbol[other]
    ratio, divisor = _as_quotients(flat, nodes.argument[node], base)
    chosen = (rows.term_degree[term] == 2) & (ratio > 0)
    outer = nodes.outer[node] / np.log(_BASE_OF_LOGARITHM[nodes.kind[node]])
    return Entropies._make(part[chosen] for part in (term, base, divisor, ratio * nodes.inner[node], outer))


def _node_of_symbols(flat: FlatProblem, chosen: Flags) -> Ints:
    node_of = np.full(flat.size, -1)
    node_of[flat.nodes.symbol[chosen]] = np.flatnonzero(chosen)
    return node_of


def _pairs_of_factors(flat: FlatProblem, wanted: Flags) -> tuple[Ints, Ints]:
    """Returns the factors with a wanted symbol in terms of two factors, and the other factor of each."""
    rows = flat.rows
    own = np.flatnonzero(wanted[rows.symbol] & (lengths_of(rows.term_start) == 2)[rows.factor_term])
    return own, 2 * rows.term_start[rows.factor_term[own]] + 1 - own


def _as_quotients(flat: FlatProblem, symbol: Ints, base: Ints) -> tuple[Floats, Ints]:
    """Writes each symbol as ratio * base / divisor. The ratio is 0 where it is no such thing."""
    rows, nodes = flat.rows, flat.nodes
    ratio, divisor = (symbol == base).astype(float), np.full(len(base), NO_SYMBOL)
    node = _node_of_symbols(flat, nodes.is_sum)[symbol]
    # The logarithm magnifies any slack near zero, so the row has to be exact.
    is_pair = (lengths_of(rows.row_start) == 2) & (flat.row_lower == 0) & (flat.row_upper == 0)
    places = np.flatnonzero((node >= 0) & is_pair[nodes.row[node]] & (symbol != base))
    symbol, base, first = symbol[places], base[places], rows.row_start[nodes.row[node[places]]]
    is_own = (rows.term_degree[first] == 1) & (rows.symbol[rows.term_start[first]] == symbol)
    own, term = first + ~is_own, first + is_own
    left, right = rows.symbol[rows.term_start[term]], rows.symbol[rows.term_start[term + 1] - 1]
    is_product, is_reciprocal = left != right, (nodes.kind == Operation.ROOT) & (nodes.parameter == -1)
    reciprocal = _node_of_symbols(flat, is_reciprocal)[left + right - np.where(left == base, left, right)]
    fits = (rows.term_degree[own] == 1) & (rows.symbol[rows.term_start[own]] == symbol)
    fits &= ((left == base) | (right == base)) & (rows.term_degree[term] == 1 + is_product)
    fits &= ~is_product | ((reciprocal >= 0) & (nodes.argument[reciprocal] != base))
    factor = np.where(is_product, nodes.outer[reciprocal] / nodes.inner[reciprocal], 1.0)
    ratio[places] = fits * factor * -rows.coefficient[term] / rows.coefficient[own]
    divisor[places] = np.where(is_product, nodes.argument[reciprocal], NO_SYMBOL)
    return ratio, divisor
