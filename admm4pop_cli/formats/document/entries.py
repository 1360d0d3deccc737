"""Errors about an entry of a document. They carry its path; the line is looked up only when one is raised."""

from types import TracebackType

from ...model.errors import InputError
from ..expressions.tokens import ExpressionError

Path = tuple[str | int, ...]


class EntryError(InputError):
    """The entry at `path` is at fault: in its key, or at the token numbered `token` of its text."""

    def __init__(
        self,
        cause: str,
        remedy: str | None = None,
        path: Path = (),
        *,
        token: int | None = None,
        in_key: bool = False,
    ) -> None:
        super().__init__(cause, remedy)
        self.path = path
        self.token = token
        self.in_key = in_key


class Inside:
    """Attributes errors raised in a `with` block to the entry at this path. Blocks nest."""

    def __init__(self, *path: str | int) -> None:
        self._path = path

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if isinstance(error, EntryError):
            error.path = self._path + error.path
        elif isinstance(error, InputError) and error.file is None:
            token = error.token if isinstance(error, ExpressionError) else None
            raise EntryError(error.cause, error.remedy, self._path, token=token) from None
        elif isinstance(error, RecursionError):
            raise EntryError("this is nested too deeply", "Drop needless brackets.", self._path) from None


def fold_key(key: str) -> str:
    """Return the schema's spelling of a key, whatever its case and its separators."""
    return key.strip().lower().replace("-", "_").replace(" ", "_")


def describe_path(path: Path) -> str:
    """Spell a path as `constraints[2]` or `variables.x.lower`. Positions count from 1."""
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{repr(step[:40])[1:-1]}" for step in path[:8]]
    return "".join(steps).removeprefix(".")
