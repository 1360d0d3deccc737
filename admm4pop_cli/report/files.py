"""Output files: refused before the work if they cannot be written, and never left half written."""

import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..model.errors import InputError

StrPath = str | os.PathLike[str]
Content = str | bytes | Iterable[str]

STANDARD_OUTPUT = "-"
STANDARD_ERROR = "-"  # for a log


def check_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Raise InputError if `path` cannot be written, or is one of `inputs` under any name."""
    if path == STANDARD_OUTPUT:
        return
    name = os.fspath(path)
    if not name or name.endswith(os.sep) or os.path.isdir(name):
        raise InputError(f"the output {name!r} is a folder", "Give the name of a file.")
    if _is_stream(name):
        return
    for source in (*inputs, "/dev/stdin"):  # a problem read from `- < FILE` has no other name
        if source != STANDARD_OUTPUT and _same_file(name, source):
            cause = f"the output would overwrite the input {os.fspath(source)}"
            raise InputError(cause, "Choose another path.", file=name)
    target = Path(os.path.realpath(name))
    with reporting_failure(name):
        if not target.parent.is_dir():
            raise InputError("the output's folder does not exist", f"Create {target.parent}.", file=name)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("the output is read-only", "Choose another path.", file=name)
        trial = _temporary_beside(target)
        trial.touch()
        trial.unlink()


def check_outputs(paths: Iterable[str | None], inputs: Iterable[StrPath] = ()) -> None:
    """Apply `check_output` to each path that is given, and refuse two that are the same."""
    given, inputs = [path for path in paths if path is not None], list(inputs)
    for index, path in enumerate(given):
        check_output(path, inputs)
        if not _is_stream(path) and any(_same_file(path, other) for other in given[:index]):
            raise InputError(f"two outputs would both go to {path!r}", "Give each its own path.")


def make_folder(path: str) -> None:
    """Make a folder for outputs, unless it exists."""
    if path in ("", STANDARD_OUTPUT) or (os.path.exists(path) and not os.path.isdir(path)):
        raise InputError(f"the output {path!r} is not a folder", "Give the name of a folder.")
    with reporting_failure(path):
        os.makedirs(path, exist_ok=True)


def write_atomically(path: StrPath, content: Content) -> None:
    """Replace `path` with `content` in one step, or leave it as it was. "-" is standard output."""
    with reporting_failure(path):
        if is_regular(path):
            _replace(Path(os.path.realpath(path)), content)
        elif path == STANDARD_OUTPUT:
            sys.stdout.flush()
            write_to(sys.stdout.buffer, content)
        else:
            with open(path, "wb") as file:
                write_to(file, content)


@contextmanager
def open_log(path: str | None) -> Iterator[Callable[[str], None] | None]:
    """Yield a function that writes a line. Unlike a result, a log grows in place, so it can be watched."""
    if path is None:
        yield None
    elif path == STANDARD_ERROR:
        yield lambda line: print(line, file=sys.stderr, flush=True)
    else:
        with reporting_failure(path):
            file = open(path, "wb", buffering=0)  # noqa: SIM115

        def write_line(line: str) -> None:
            with reporting_failure(path):
                write_to(file, line + "\n")

        with file:
            yield write_line


def write_to(file: BinaryIO, content: Content) -> None:
    for piece in [content] if isinstance(content, str | bytes) else content:
        file.write(piece if isinstance(piece, bytes) else piece.encode(errors="backslashreplace"))
    file.flush()


def is_regular(path: StrPath) -> bool:
    """Tell whether `path` is, or would become, an ordinary file."""
    return path != STANDARD_OUTPUT and not _is_stream(path)


@contextmanager
def reporting_failure(path: StrPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if path == STANDARD_OUTPUT else os.fspath(path)
        raise InputError(f"cannot write: {error.strerror}", "Choose another path.", file=name) from None


def _replace(target: Path, content: Content) -> None:
    temporary = _temporary_beside(target)
    try:
        with temporary.open("xb") as file:
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            write_to(file, content)
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".admm4pop-{os.urandom(6).hex()}.tmp")


def _is_stream(path: StrPath) -> bool:
    """Tell whether `path` is a device, a named pipe or an open descriptor, which renaming would destroy."""
    descriptor = os.fspath(path).startswith(("/dev/fd/", "/dev/stdout", "/dev/stderr"))
    return descriptor or (os.path.exists(path) and not os.path.isfile(path))


def _same_file(one: StrPath, other: StrPath) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
