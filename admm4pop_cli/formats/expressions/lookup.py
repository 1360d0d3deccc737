"""Names with their indices, slices, and the cells of tables."""

from collections.abc import Sequence
from math import prod

import numpy as np

from ...core.arrays import Ints
from ..wording import quote, suggest
from .arrays import Array, LaneDimension, Layout, Quantity, extent, wrap
from .context import Context
from .keys import Axis, Cells, Column, Rows
from .matrices import transposed
from .members import Members
from .namespace import Dimension, Stored
from .places import find_places
from .scope import Entry, Scope, pick_entry
from .syntax import Colon, Field, Name, Node, Span
from .terms import Whole, pick
from .tokens import ExpressionError, normal_name

Indices = Sequence[Node | Colon]


def name(context: Context, node: Name, scope: Scope) -> Quantity:
    if (entry := scope.indices.get(node.name)) is not None:
        if node.indices:
            remedy = f"Write {node.name}.column for a cell." if _table_of(entry) else f"Write {node.name}."
            raise ExpressionError(f"{quote(node.name)} takes no index", remedy, node.token)
        return entry
    stored = context.names.find(node.name)
    if stored is None:
        raise context.names.undeclared(node, scope)
    if not node.indices and not stored.dimensions:
        return stored.take(0)
    if (
        len(node.indices) == 2
        and (table := _table_of(stored.entries))
        and context.names.is_collection(node.name)
    ):
        stored = _as_matrix(stored, *table.body())
    return _indexed(context, node.name, stored, node.indices, scope, node.token)


def field(context: Context, node: Field, scope: Scope) -> Quantity:
    base, fields = node.rows, [node]
    while isinstance(base, Field):
        fields.append(base)
        base = base.rows
    if base.name not in scope.indices and (members := context.names.parts.get(base.name)):
        return _within_part(context, members, [base, *reversed(fields)], scope)
    if fields[1:]:
        context.evaluate(fields[-1], scope)
        raise ExpressionError(
            "only a part has names within its names", "Write table.column.", fields[-2].token
        )
    stored = None if base.indices or base.name in scope.indices else context.names.find(base.name)
    if stored and stored.dimensions and _table_of(stored.entries):
        column = Stored(_cells(stored.entries, base, node), stored.dimensions, stored.filled)
        return _indexed(context, f"{base.name}.{node.heading}", column, node.indices, scope, node.token)
    rows = name(context, base, scope)
    if node.indices:
        raise ExpressionError("a cell takes no index", "Write table.column[key], or row.column.", node.token)
    if not isinstance(rows, Array):
        return _cells(rows, base, node)
    if node.heading == "T" and not _table_of(rows.entry):
        return transposed(context, rows, node.token)
    return Array(_cells(rows.entry, base, node), rows.layout)


def _within_part(context: Context, members: Members, path: list[Name | Field], scope: Scope) -> Quantity:
    """A family without an index stands for all its members."""
    member, spelled, last = members.root, "", path[-1]
    keys: list[Node | Colon] = []
    for node in path:
        word = node.name if isinstance(node, Name) else node.heading
        if normal_name(word) not in member.inner:
            cause = f"{quote(spelled)} has no variable, definition or part {quote(word)}"
            raise ExpressionError(cause, suggest(word, member.inner, "names"), node.token)
        member, spelled = member.inner[normal_name(word)], f"{spelled}.{word}".lstrip(".")
        if member.inner and len(node.indices) > member.is_family:
            takes = "one index" if member.is_family else "no index"
            raise ExpressionError(f"{quote(spelled)} takes {takes}", "Remove the others.", node.token)
        if member.is_family:
            keys += node.indices or [Colon(node.token)]
    if member.inner:
        raise ExpressionError(f"{quote(spelled)} is a part", f"Write {spelled}.NAME.", last.token)
    stored = members.stored(member)
    rank = len(stored.dimensions) - len(keys)
    if last.indices and len(last.indices) != rank:
        raise _wrong_count(spelled, rank, last.token)
    if not stored.dimensions:
        return stored.take(0)
    if not last.indices and all(isinstance(key, Colon) for key in keys):
        return _indexed(context, spelled, stored, (), scope, last.token)
    if not last.indices and rank and stored.filled is not None:
        return _own_entries(context, spelled, stored, keys, scope)
    indices = [*keys, *(last.indices or [Colon(last.token)] * rank)]
    return _indexed(context, spelled, stored, indices, scope, last.token)


def _own_entries(context: Context, owner: str, stored: Stored, keys: Indices, scope: Scope) -> Array:
    """Return a vector of the entries that each lane's member has, where the members differ in them."""
    assert stored.filled is not None
    outer, inner, token = stored.dimensions[: len(keys)], stored.dimensions[len(keys) :], keys[0].token
    places, layout = _select(context, owner, outer, keys, scope)
    if layout is not None:
        remedy = "Take one member at a time, with 'for'."
        raise ExpressionError(f"the members differ in the entries of {quote(owner)}", remedy, token)
    size, position = prod(stored.shape[len(keys) :]), _position(places, outer)
    first, end = (np.searchsorted(stored.filled, (position + step) * size) for step in (0, 1))
    dimension: LaneDimension = end - first if np.ndim(first) else int(end - first)
    if not np.ndim(first) and len(inner) == 1 and isinstance(axis := inner[0], Axis):
        dimension = Axis(axis.name, pick_entry(axis.members, stored.filled[first:end] % size))
    layout = context.lay_out((dimension,), scope, token)
    return Array(stored.take(pick(first, layout.owner) + layout.places()), layout)


def span(context: Context, node: Span, scope: Scope) -> Array:
    first, last = (context.whole(end, scope, "a range's end") for end in (node.first, node.last))
    length = np.maximum(last - first + 1, 0)
    layout = Layout.of((length if np.ndim(length) else int(length),), scope, node.token, "index values")
    numbers = layout.places().astype(np.float64)
    numbers += pick(first, layout.owner)
    return Array(numbers, layout)


def _table_of(entry: Entry) -> Rows | None:
    return entry.table if isinstance(entry, Cells) else None


def _cells(rows: Entry, base: Name, node: Field) -> Cells:
    if not isinstance(rows, Cells) or rows.table is None:
        remedy = f"To look a key up in a table, write table[key].{node.heading}."
        raise ExpressionError(f"{quote(base.name)} is not a table or a row of one", remedy, base.token)
    return Cells(rows.table.column(node.heading, node.token), rows.position)


def _as_matrix(rows: Stored, body: Column, headings: Axis) -> Stored:
    assert isinstance(rows.entries, Cells)
    position = np.add.outer(rows.entries.position * len(headings), np.arange(len(headings)))
    return Stored(Cells(body, position.ravel()), (*rows.dimensions, headings))


def _indexed(
    context: Context, owner: str, stored: Stored, indices: Indices, scope: Scope, token: int
) -> Quantity:
    dimensions = stored.dimensions
    if not indices:
        whole = context.lay_out(dimensions if stored.filled is None else (stored.count,), scope, token)
        return Array(stored.take(whole.places()), whole)
    if len(indices) == 1 < len(dimensions) and not stored.has_variables and stored.count == max(stored.shape):
        dimensions = (dimensions[int(np.argmax(stored.shape))],)  # a single row or column
    if len(indices) != len(dimensions):
        raise _wrong_count(owner, len(dimensions), token)
    places, layout = _select(context, owner, dimensions, indices, scope)
    inner = scope if layout is None else layout.scope
    position = _position(places, dimensions)
    if inner.lanes == 0:
        position = np.zeros(0, dtype=np.int64)
    elif stored.filled is not None:
        position = _among_filled(position, stored.filled, owner, inner, token)
    return wrap(stored.take(position), layout)


def _wrong_count(owner: str, rank: int, token: int) -> ExpressionError:
    form = f"{owner}[{', '.join('ijklmnop'[:rank])}]" if rank else owner
    takes = ("no index", "one index", f"{rank} indices")[min(rank, 2)]
    remedy = f"Write {form}." + f" A row is {owner}[i, :]." * (rank == 2)
    return ExpressionError(f"{quote(owner)} takes {takes}", remedy, token)


def _position(places: list[Whole], dimensions: tuple[Dimension, ...]) -> Whole:
    position: Whole = 0
    for place, dimension in zip(places, dimensions, strict=True):
        position = position * extent(dimension) + place
    return position


def _select(
    context: Context, owner: str, dimensions: tuple[Dimension, ...], indices: Indices, scope: Scope
) -> tuple[list[Whole], Layout | None]:
    """Return the places along each dimension in each lane of the result, and its layout if it is an array."""
    keys = [None if isinstance(index, Colon) else context.evaluate(index, scope) for index in indices]
    added, spans = _result_dimensions(context, dimensions, indices, keys, scope)
    layout = context.lay_out(added, scope, indices[0].token) if added else None
    coordinates = layout.coordinates() if layout else []
    places: list[Whole] = []
    for key, index, dimension, part in zip(keys, indices, dimensions, spans, strict=True):
        if key is None:
            places.append(coordinates[part.start])
        elif not isinstance(key, Array):
            found = find_places(key, dimension, owner, scope, index.token)
            places.append(pick(found, layout.owner) if layout else found)
        elif layout:
            found = find_places(key.entry, dimension, owner, key.layout.scope, index.token)
            places.append(pick(found, key.layout.lanes_at(layout.owner, coordinates[part])))
    return places, layout


def _result_dimensions(
    context: Context,
    dimensions: tuple[Dimension, ...],
    indices: Indices,
    keys: list[Quantity | None],
    scope: Scope,
) -> tuple[tuple[LaneDimension, ...], list[slice]]:
    """Return the dimensions of the result, and which of them belong to each index.

    A `:`, a range, a set and a table each add one. Other arrays, as in `A[edges.from, edges.to]`, go together
    entry by entry, and are put in one order in `keys`.
    """
    paired = {
        number: (key, index)
        for number, (key, index) in enumerate(zip(keys, indices, strict=True))
        if isinstance(key, Array)
        and not isinstance(index, Colon | Span)
        and not context.names_collection(index)
    }
    entries, shared = context.aligned(
        [key for key, _ in paired.values()], [index for _, index in paired.values()], scope
    )
    for number, entry in zip(paired, entries, strict=True):
        keys[number] = wrap(entry, shared)
    added: list[LaneDimension] = []
    spans: list[slice] = []
    for number, (key, dimension) in enumerate(zip(keys, dimensions, strict=True)):
        if number in paired and number > min(paired):
            spans.append(spans[min(paired)])
            continue
        own = (dimension,) if key is None else key.dimensions if isinstance(key, Array) else ()
        spans.append(slice(len(added), len(added) + len(own)))
        added += own
    return tuple(added), spans


def _among_filled(position: Whole, filled: Ints, owner: str, scope: Scope, token: int) -> Whole:
    found = np.minimum(np.searchsorted(filled, position), len(filled) - 1)
    if (lane := scope.find_fault(filled[found] != position)) is not None:
        remedy = "Leave it out with 'if', or give it a value."
        raise scope.error(lane, f"{quote(owner)} has no such entry", remedy, token)
    return found if np.ndim(found) else int(found)
