"""Products of vectors and matrices, and arrays that are put together from parts."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Ints
from ..tracing import number_type, pinned
from . import terms
from .arrays import Array, Layout, Quantity, extent, reordering
from .context import Context
from .keys import Cells, Column, all_cells
from .scope import Entry, Scope, describe
from .terms import Value
from .tokens import ExpressionError


def matrix_product(context: Context, left: Quantity, right: Quantity, scope: Scope, token: int) -> Quantity:
    left, right = _fitting(left, right, scope, token)
    dimensions = left.dimensions[:-1] + right.dimensions[1:]
    result = context.lay_out(dimensions, scope, token) if dimensions else None
    order = reordering(left.dimensions[-1], right.dimensions[0], token)
    if result and scope.lanes is None and order is None and _are_numbers(left.entry, right.entry):
        return Array(
            result.scope.require_defined((_as_numpy(left) @ _as_numpy(right)).ravel(), token), result
        )
    products = context.lay_out((*dimensions, left.dimensions[-1]), scope, token)
    owner, (*outer, inner) = products.owner, products.coordinates()
    rows = len(left.dimensions) - 1
    factors = [
        _numbers_at(context, left, owner, [*outer[:rows], inner], token),
        _numbers_at(context, right, owner, [inner if order is None else order[inner], *outer[rows:]], token),
    ]
    body = context.arithmetic.multiply(factors, products.scope, token)
    if result is None:
        return context.arithmetic.fold("sum", body, products.scope, owner, scope, token)
    entry = context.arithmetic.fold(
        "sum", body, products.scope, result.lanes_at(owner, outer), result.scope, token
    )
    return Array(entry, result)


def triple_product(
    context: Context, left: Quantity, middle: Quantity, right: Quantity, scope: Scope, tokens: tuple[int, int]
) -> Quantity:
    """`x @ Q @ y` is written out term by term, so that the solver sees a quadratic form."""
    first, second = tokens
    ranks = [len(each.dimensions) if isinstance(each, Array) else 0 for each in (left, middle, right)]
    if ranks != [1, 2, 1] or not all(
        isinstance(each, Array) and isinstance(each.entry, list) for each in (left, right)
    ):
        return matrix_product(
            context, matrix_product(context, left, middle, scope, first), right, scope, second
        )
    assert isinstance(middle, Array)
    layout = middle.layout
    ends = _fitting(left, middle, scope, first, False)[0], _fitting(middle, right, scope, second, False)[1]
    factors = [layout.scope.numeric(middle.entry, first)]
    for vector, dimension, coordinate in zip(ends, layout.dimensions, layout.coordinates(), strict=True):
        order = reordering(dimension, vector.dimensions[0], vector.layout.token)
        places = coordinate if order is None else order[coordinate]
        factors.append(_numbers_at(context, vector, layout.owner, [places], first))
    body = context.arithmetic.multiply(factors, layout.scope, second)
    return context.arithmetic.fold("sum", body, layout.scope, layout.owner, scope, second)


def transposed(context: Context, array: Array, token: int) -> Array:
    layout = context.lay_out(array.dimensions[::-1], array.layout.outer, token)
    return Array(
        context.gather(array, array.layout.lanes_at(layout.owner, layout.coordinates()[::-1])), layout
    )


def merged(context: Context, parts: Sequence[tuple[Entry, Scope, Ints]], count: int, token: int) -> Entry:
    """Merge the parts into one entry of `count` lanes. Each has a scope, and its lanes' rising places."""
    has_terms = any(isinstance(entry, list) for entry, _, _ in parts)
    if not has_terms and any(
        isinstance(entry, Cells) and not entry.column.is_numeric for entry, _, _ in parts
    ):
        texts = [""] * count
        for entry, _, lanes in parts:
            for lane, place in enumerate(lanes.tolist()):
                texts[place] = (
                    entry.text_at(lane) if isinstance(entry, Cells) else describe(pinned(entry), lane)
                )  # type: ignore[arg-type]
        return all_cells(Column(texts, context.names.codes))
    values = [(scope.numeric(entry, token), scope, lanes) for entry, scope, lanes in parts]
    if has_terms:
        as_terms = context.arithmetic.as_terms
        return [
            term
            for value, scope, lanes in values
            for term in terms.sum_lanes(as_terms(value, scope, token), lanes)
        ]
    numbers: Floats = np.empty(count, dtype=number_type(*(value for value, _, _ in values)))
    for value, _, lanes in values:
        numbers[lanes] = np.asarray(value)
    return numbers


def _are_numbers(*entries: Entry) -> bool:
    return all(isinstance(entry, np.ndarray) for entry in entries)


def _as_numpy(array: Array) -> np.ndarray:
    return np.asarray(array.entry).reshape([int(np.ravel(extent(each))[0]) for each in array.dimensions])


def _numbers_at(context: Context, array: Array, owner: Ints, coordinates: list[Ints], token: int) -> Value:
    numeric = Array(array.layout.scope.numeric(array.entry, token), array.layout)
    return context.gather(numeric, array.layout.lanes_at(owner, coordinates))  # type: ignore[return-value]


def _fitting(
    left: Quantity, right: Quantity, scope: Scope, token: int, may_squeeze: bool = True
) -> tuple[Array, Array]:
    if not isinstance(left, Array) or not isinstance(right, Array):
        raise ExpressionError(
            "this product needs a vector or a matrix on each side", "Multiply by a number with '*'.", token
        )
    if max(len(left.dimensions), len(right.dimensions)) > 2:
        raise ExpressionError(
            "this product takes no more than two dimensions", "Take a slice, as in A[k, :, :].", token
        )
    lane = _misfit(left.layout, right.layout)
    if lane is None:
        return left, right
    if may_squeeze and _misfit(left.squeezed().layout, right.squeezed().layout) is None:
        return left.squeezed(), right.squeezed()
    cause = f"{left.layout.describe(lane)} cannot multiply {right.layout.describe(lane)}"
    raise scope.error(lane, cause, "The inner sizes must agree; transpose(A) turns a matrix.", token)


def _misfit(left: Layout, right: Layout) -> int | None:
    return left.outer.find_fault(extent(left.dimensions[-1]) != extent(right.dimensions[0]))
