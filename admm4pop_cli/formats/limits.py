"""The largest input that any reader accepts.

Each limit is far above real use. It is there so that a slip such as `1..10^12` is refused at once,
before it takes the machine's memory.
"""

from ..model.errors import InputError

MAX_FILE_BYTES = 200_000_000  # after decompression
MAX_FILE_ENTRIES = 10_000_000  # lines and comma-separated items of one YAML, JSON or CSV file
MAX_ALIAS_ENTRIES = 10_000_000  # entries and characters that YAML aliases may repeat
MAX_NESTING = 100  # brackets in an expression; lists and maps in a document
MAX_DEGREE = 1_000
MAX_DIMENSIONS = 8
MAX_RANGE_LENGTH = 10_000_000  # index combinations of one sum, product or family
MAX_ARRAY_SIZE = 10_000_000  # entries of one parameter
MAX_VARIABLES = 10_000_000
MAX_CONSTRAINTS = 10_000_000
MAX_PARTS = 100_000
MAX_PART_NESTING = 10  # files, each a part of the one before
MAX_TERMS = 20_000_000
MAX_OPERANDS = 100_000_000  # numbers and names, once all sums and families are written out


def check_limit(
    count: float, limit: int, what: str, *, file: str | None = None, line: int | None = None
) -> None:
    """Refuse `count` of `what` (a plural noun) when that is more than `limit`."""
    if count > limit:
        raise InputError(*describe_excess(count, limit, what), file=file, line=line)


def describe_excess(count: float, limit: int, what: str) -> tuple[str, str]:
    """Return the cause and the remedy for input past a limit."""
    amount = f"{count:,.0f}" if count < 1e18 else "more than 10^18"
    return (
        f"too many {what}: {amount}, and the limit is {limit:,}",
        "Look for a slip, or make the input smaller.",
    )


def describe_degree(degree: float) -> tuple[str, str]:
    """Return the cause and the remedy for a degree past its limit."""
    amount = f"{degree:,.0f}" if degree < 1e15 else "over 10^15"
    return f"the degree is {amount}, and the limit is {MAX_DEGREE:,}", "Check the exponents."


def describe_nesting() -> tuple[str, str]:
    """Return the cause and the remedy for nesting past its limit."""
    return f"this is nested deeper than the limit of {MAX_NESTING} levels", "Drop needless brackets."
