"""What a file sees of its parts. A name within a family is one array, with the family's index first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Ints
from ...model.errors import InputError
from ...model.family import Family
from ...model.parts import Home
from ...model.problem import NamedDefinition
from ...model.variable import Variable
from .keys import Axis, Column, all_cells
from .namespace import Dimension, Namespace, Stored
from .origins import running_over
from .terms import Term
from .tokens import normal_name

Owner = Variable | NamedDefinition


@dataclass
class Member:
    """A part, or with `is_family` all of a family; or else one of their names, which has `owners`."""

    is_family: bool = False
    inner: dict[str, Member] = field(default_factory=dict)
    owners: list[tuple[Home, Owner]] = field(default_factory=list)
    stored: Stored | None = None


class Members:
    def __init__(
        self, owners: Mapping[str, tuple[Home, Owner]], families: Mapping[str, Dimension], names: Namespace
    ) -> None:
        self._families, self._names, self.root = families, names, Member()
        for home, owner in owners.values():
            member = self.root
            for step in home.steps:
                member = member.inner.setdefault(normal_name(step.declared), Member(step.key is not None))
            member.inner.setdefault(normal_name(home.own_name), Member()).owners.append((home, owner))

    def stored(self, member: Member) -> Stored:
        """Gather a name from all members of its families. Where their keys differ, it has gaps."""
        if member.stored is None:
            member.stored = _gathered(member.owners, self._names)
            if (over := self._families.get(member.owners[0][0].steps[0].declared)) is not None:
                member.stored.dimensions = (over, *member.stored.dimensions[1:])
        return member.stored


def stored_of(owner: Owner, names: Namespace) -> Stored:
    name = owner.name if isinstance(owner, Variable) else owner.family.name
    return _gathered([(Home((), name), owner)], names)


def _gathered(owners: Sequence[tuple[Home, Owner]], names: Namespace) -> Stored:
    name = owners[0][0].own_name
    pieces = [(home, Family.of(each) if isinstance(each, Variable) else each.family) for home, each in owners]
    if len({len(family.subscripts) for _, family in pieces}) > 1:
        raise InputError("the members differ in how many indices this has", "Give it one shape in all.")
    whole, dimensions = Family.across(pieces), []
    places = np.zeros(whole.size, dtype=np.int64)
    for subscripts in whole.subscripts:
        keys, coordinates = subscripts.distinct()
        dimension: Dimension = len(keys)
        if keys != list(range(1, len(keys) + 1)):
            dimension = Axis(name, all_cells(Column(list(map(str, keys)), names.codes)))
        dimensions.append(running_over(dimension, subscripts.over))
        places = places * len(keys) + coordinates
    order = np.argsort(places)
    stored = Stored(_entries([owner for _, owner in owners], order), tuple(dimensions))
    stored.filled = None if stored.count == whole.size else places[order]
    return stored


def _entries(owners: Sequence[Owner], order: Ints) -> list[Term] | np.ndarray:
    defined = [each for each in owners if isinstance(each, NamedDefinition)]
    if not defined:
        spans = [
            np.arange(each.offset, each.offset + each.size) for each in owners if isinstance(each, Variable)
        ]
    elif any(len(each.symbols) for each in defined):
        spans = [each.symbols for each in defined]
    else:
        return np.concatenate([each.constants for each in defined])[order]
    if len(symbols := np.concatenate(spans)) < len(order):
        raise InputError("this holds no variable in some members", "Make it a variable, with a constraint.")
    return [Term(1.0, ((symbols[order], 1),))]
