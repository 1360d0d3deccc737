"""Frozen dataclasses that are made again at every step of a control loop."""

from typing import Any, TypeVar

_Record = TypeVar("_Record")


def amended(record: _Record, **fields: Any) -> _Record:
    """Like `dataclasses.replace` in a tenth of its time. It checks nothing, and keeps cached properties."""
    copy = object.__new__(type(record))
    copy.__dict__.update(record.__dict__, **fields)
    return copy
