"""What a name on the command line means: a variable, a definition, or one entry of either."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..formats.entry_names import VariableEntries, find_defined_entry, find_entry, split_entry_name
from ..formats.expressions.tokens import normal_name
from ..formats.wording import quote, suggest
from ..model.errors import InputError
from ..model.problem import NamedDefinition, Problem
from ..model.variable import Variable


class Named(NamedTuple):
    name: str  # as results spell it
    owner: Variable | NamedDefinition
    entry: int | None = None

    @property
    def is_definition(self) -> bool:
        return not isinstance(self.owner, Variable)

    def symbols(self) -> Iterator[tuple[str, int]]:
        """Yield the name and the symbol of each of its entries."""
        owner = self.owner
        if isinstance(owner, Variable):
            names, symbols = owner.entry_names(), range(owner.offset, owner.offset + owner.size)
        elif len(owner.constants):
            raise InputError(
                f"{quote(self.name)} holds no variable", "Name a variable, or a definition of some."
            )
        else:
            names, symbols = owner.family.entry_names(), owner.symbols.tolist()
        return (
            zip(names, symbols, strict=True)
            if self.entry is None
            else iter([(self.name, symbols[self.entry])])
        )


class Names:
    def __init__(self, problem: Problem) -> None:
        self._file, self._entries = next(iter(problem.input_files), None), VariableEntries()
        self._homes = problem.homes
        self._declared = {
            **{normal_name(variable.name): Named(variable.name, variable) for variable in problem.variables},
            **{normal_name(name): Named(name, each) for name, each in problem.named_definitions.items()},
        }

    def all(self) -> list[Named]:
        return list(self._declared.values())

    def find_all(self, names: Iterable[str]) -> list[Named]:
        """Find each name, and keep one of those that mean the same."""
        found = (each for name in names for each in self._within(name) or [self._find(name)])
        return list({each.name: each for each in found}.values())

    def _within(self, name: str) -> list[Named]:
        """A part, or a family of them, stands for all its names."""
        starts = (f"{name}.", f"{name}[")
        return [each for each in self.all() if each.name in self._homes and each.name.startswith(starts)]

    def _find(self, name: str) -> Named:
        # Other formats have scalars with names such as x[1].
        declared, subscript = (name, None) if normal_name(name) in self._declared else split_entry_name(name)
        if (whole := self._declared.get(normal_name(declared))) is None:
            cause = f"{quote(declared)} is not a variable or a definition"
            raise InputError(cause, suggest(declared, self._declared, "names"), file=self._file)
        if subscript is None:
            return whole
        if isinstance(owner := whole.owner, Variable):
            entry = find_entry(owner, subscript, self._entries)
            return Named(owner.entry_name(entry), owner, entry)
        entry = find_defined_entry(owner, subscript)
        return Named(owner.entry_names[entry], owner, entry)
