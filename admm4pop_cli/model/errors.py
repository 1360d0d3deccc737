"""The one error that a user can cause and mend, and the one warning."""

import errno
import warnings


class InputError(ValueError):
    """The input or the usage is bad. The error says where, what is wrong and what to do about it.

    `line` and `column` count from 1. `excerpt` is the offending text, and `pointer` an offset into it.
    """

    def __init__(
        self,
        cause: str,
        remedy: str | None = None,
        *,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        excerpt: str | None = None,
        pointer: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line
        self.column = column
        self.excerpt = excerpt
        self.pointer = pointer

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        lines = [f"{place}: {self.cause}" if place else self.cause]
        if self.excerpt is not None:
            lines.append(f"    {self.excerpt}")
            if self.pointer is not None:
                lines.append(f"    {' ' * self.pointer}^")
        if self.remedy:
            lines.append(f"  {self.remedy}")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """Input was read, but perhaps not as it was meant. The text has the form of an InputError's."""


def warn(cause: str, remedy: str, *, file: str, line: int) -> None:
    warnings.warn(str(InputError(cause, remedy, file=file, line=line)), InputWarning, stacklevel=2)


def is_out_of_memory(error: Exception) -> bool:
    """Tell whether memory ran out, which may also show when a library is loaded or a thread is started."""
    if isinstance(error, ImportError | RuntimeError):
        return "failed to map segment" in str(error) or "can't start new thread" in str(error)
    return isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)


def describe_error(error: Exception) -> str:
    """Return what to tell a user about an error that did not stop the program."""
    if isinstance(error, InputError):
        return str(error)
    return "out of memory" if is_out_of_memory(error) else f"internal error: {error!r}"
