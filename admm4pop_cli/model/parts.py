"""Where the parts of a problem lie within the whole, and how results nest their names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Step(NamedTuple):
    """Leads into a part. A member of a family has a `key`, which is a number if they count from 1."""

    declared: str
    key: int | str | None = None
    over: str = ""  # the family's set or table, if any

    @property
    def name(self) -> str:
        return self.declared if self.key is None else f"{self.declared}[{self.key}]"


class Home(NamedTuple):
    """Takes a name such as `hour[2].output` apart."""

    steps: tuple[Step, ...]
    own_name: str

    @property
    def path(self) -> list[int | str]:
        """What leads to it in a result. A number counts the items of a list, from 1."""
        pairs = (each for step in self.steps for each in (step.declared, step.key))
        return [*(each for each in pairs if each is not None), self.own_name]


class Part(NamedTuple):
    """One that the file itself names, with its spans of the whole's arrays. Its own parts lie within them."""

    name: str
    entries: slice
    definitions: slice
    rows: slice
    terms: slice  # of the objective


def nested_by_part(values: Iterable[tuple[str, Any]], homes: Mapping[str, Home]) -> dict[str, Any]:
    """Make a map of each part, and a list or a map of each family. Its members must come in their order."""
    whole: dict[str, Any] = {}
    for name, value in values:
        path, place = homes[name].path if name in homes else [name], whole
        for step, following in zip(path, path[1:], strict=False):
            place = _entered(place, step, [] if isinstance(following, int) else {})
        place[str(path[-1])] = value
    return whole


def _entered(place: Any, step: int | str, empty: Any) -> Any:
    if isinstance(step, str):
        return place.setdefault(step, empty)
    place.extend({} for _ in range(step - len(place)))
    return place[step - 1]


def with_full_names(nested: Mapping[str, Any], homes: Mapping[str, Home]) -> dict[str, Any]:
    """Undo `nested_by_part`. What leads into no part keeps its place and its name."""
    parts, families = set(), set()
    for steps in {home.steps for home in homes.values()}:
        prefix = ""
        for step in steps:
            if step.key is not None:
                families.add(prefix + step.declared)
            parts.add(prefix + step.name)
            prefix += f"{step.name}."
    flat: dict[str, Any] = {}

    def add(name: str, value: Any) -> None:
        if name in families and isinstance(value, Mapping | list):
            for key, member in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
                add(f"{name}[{key}]", member)
        elif name in parts and isinstance(value, Mapping):
            for own_name, inner in value.items():
                add(f"{name}.{own_name}", inner)
        else:
            flat[name] = value

    for name, value in nested.items():
        add(name, value)
    return flat
