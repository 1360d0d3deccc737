"""Names that are distinct, and valid where they are going."""

from collections.abc import Callable, Sequence


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def distinct(names: Sequence[str], respell: Callable[[str], str] = str) -> list[str]:
    """Return each name as `respell` has it, with a number added where that spelling is taken.

    A name that needs no respelling has the first claim on it.
    """
    spelled = [respell(name) for name in names]
    taken = set(spelled)
    if len(taken) == len(spelled):
        return spelled
    claimed: dict[str, int] = {}
    for index in sorted(range(len(names)), key=lambda index: spelled[index] != names[index]):
        stem = spelled[index]
        if stem not in claimed:
            claimed[stem] = 1
            continue
        while spelled[index] in taken:
            claimed[stem] += 1
            spelled[index] = f"{stem}_{claimed[stem]}"
        taken.add(spelled[index])
    return spelled
