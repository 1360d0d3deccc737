"""Coordinates in which steps are taken, and the pattern of the Hessian in them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats, Indices, Ints, gather_segments, lengths_of, owners_of, starts_of, sum_by
from ...execution.monitor import Stopped
from ...execution.once import Once
from .options import MODEL, SYSTEM
from .parts import Part


def grouped(group_of: Ints, tangents: Ints) -> core.Groups:
    """The first groups are blocks with so many `tangents`. In the others, each variable is a coordinate.

    A variable of group -1 does not move.
    """
    is_plain = group_of >= len(tangents)
    plain = np.flatnonzero(is_plain)
    plain = plain[np.argsort(group_of[plain], kind="stable")]
    group_start = starts_of(np.concatenate([tangents, np.bincount(group_of[plain] - len(tangents))]))
    first = group_start[np.maximum(group_of, 0)]
    first[plain] = tangents.sum() + np.arange(len(plain))
    counts = np.where(is_plain, 1, np.append(tangents, 0)[np.where(is_plain, -1, group_of)])
    return core.Groups(group_start, first, starts_of(counts))


class Pattern(NamedTuple):
    """The lower triangle of the Hessians' entries, laid end to end, then a place for each diagonal entry."""

    analysis: core.LdlAnalysis
    is_diagonal: bool  # it has only the blocks on the diagonal
    kept: Indices
    row: Indices
    column: Indices
    on_diagonal: Ints  # among the kept entries

    @property
    def factor_work(self) -> float:
        analysis = self.analysis
        return (
            MODEL.factor_work_per_flop * analysis.flops
            + MODEL.factor_work_per_entry * analysis.factor_entries
        )

    @property
    def solve_work(self) -> float:
        return MODEL.solve_work_per_entry * self.analysis.factor_entries


class Chart:
    """Threads may share it. Its Hessian is the sum of those of some parts."""

    def __init__(
        self, groups: core.Groups, parts: Sequence[Part], poll: core.Poll, like: Chart | None = None
    ) -> None:
        """A chart that it is `like`, on the same variables, lends it its order of elimination."""
        self.groups, self.size = groups, int(groups.group_start[-1])
        self.partials = sum(part.oracle.partials for part in parts)
        self.product_work = MODEL.call_work + MODEL.product_work_per_partial * self.partials
        most_slots = MODEL.most_slots_per_partial * self.partials
        self.layouts = [
            core.HessianLayout.of(part.oracle, groups, part.left_out, most_slots) for part in parts
        ]
        self.leaves_out_nodes = any(part.left_out[len(part.rows) :].any() for part in parts)
        self._order, self.flops = self._order_like(like) if like else self._find_order(poll)
        has_blocks = len(parts) > 1 or like is not None
        self.is_factored_whole: bool = self._is_worth_factoring(has_blocks)  # from the first step
        self._patterns: tuple[Once[Pattern], Once[Pattern]] = Once(), Once()
        self.variable = owners_of(groups.basis_start)  # and coordinate, of each entry of a basis
        self.coordinate = (groups.first - groups.basis_start[:-1])[self.variable] + np.arange(
            len(self.variable)
        )

    def to_variables(self, basis: Floats, step: Floats) -> Floats:
        return sum_by(self.variable, basis * step[self.coordinate], len(self.groups.first))

    def to_coordinates(self, basis: Floats, gradient: Floats) -> Floats:
        return sum_by(self.coordinate, basis * gradient[self.variable], self.size)

    def pattern(self, is_diagonal: bool, poll: core.Poll) -> Pattern:
        if (found := self._patterns[is_diagonal].get(lambda: self._analyse(is_diagonal, poll))) is None:
            raise Stopped
        return found

    def _is_worth_factoring(self, has_blocks: bool) -> bool:
        """Little fill means a mesh or a chain, across which the diagonal blocks would pass news too slowly.

        Relaxed blocks need the whole factor in any case, to keep their digits where they are small.
        """
        is_sparse = self.flops <= SYSTEM.sparse_share * self.size**3 / 3
        is_cheap = MODEL.factor_work_per_flop * self.flops <= SYSTEM.cheap_factor * self.product_work
        return self.flops < np.inf if has_blocks else is_sparse and is_cheap

    def _find_order(self, poll: core.Poll) -> tuple[Ints, float]:
        """Orders the coordinates by groups. The flops are infinite where a factorization cannot pay."""
        start, found = self.groups.group_start, None
        if all(layout.is_whole for layout in self.layouts):
            row = np.concatenate([layout.row for layout in self.layouts], dtype=np.int64)
            column = np.concatenate([layout.column for layout in self.layouts], dtype=np.int64)
            most = SYSTEM.most_products_per_factor * self.product_work / MODEL.factor_work_per_flop
            found = core.order_groups(start, row, column, most, poll)
        if poll(0, np.inf, np.inf):
            raise Stopped
        return (
            (gather_segments(start, found.order)[1], found.flops) if found else (np.arange(self.size), np.inf)
        )

    def _order_like(self, other: Chart) -> tuple[Ints, float]:
        """Each of its coordinates must be a variable."""
        place = np.zeros(other.size + 1, dtype=np.int64)
        place[other._order] = np.arange(other.size)
        order = np.argsort(place[other.groups.first[lengths_of(self.groups.basis_start) > 0]], kind="stable")
        return order, other.flops if all(layout.is_whole for layout in self.layouts) else np.inf

    def _analyse(self, is_diagonal: bool, poll: core.Poll) -> Pattern | None:
        start = self.groups.group_start
        row_group = np.concatenate([each.row[each.blocks(is_diagonal)] for each in self.layouts])
        column_group = np.concatenate([each.column[each.blocks(is_diagonal)] for each in self.layouts])
        line_start, line = gather_segments(start, row_group)
        entry_start, column = gather_segments(start, column_group.repeat(lengths_of(line_start)))
        row = line.repeat(lengths_of(entry_start))
        kept, diagonal = np.flatnonzero(row >= column), np.arange(self.size)
        row, column = row[kept], column[kept]
        analysis = core.LdlAnalysis.of(
            self.size, np.append(row, diagonal), np.append(column, diagonal), poll, self._order
        )
        if analysis is None:
            return None
        on_diagonal = np.flatnonzero(row == column)
        return Pattern(
            analysis,
            is_diagonal,
            kept.astype(np.intc),
            row.astype(np.intc),
            column.astype(np.intc),
            on_diagonal,
        )
