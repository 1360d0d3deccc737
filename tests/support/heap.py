"""What C has allocated, which `tracemalloc` does not see."""

import ctypes

import pytest

_FIELDS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class _Mallinfo(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in _FIELDS.split()]


def allocated_bytes():
    """All that `malloc` has given out and not got back. The test is skipped without glibc 2.33 or later."""
    if (mallinfo := getattr(ctypes.CDLL(None), "mallinfo2", None)) is None:
        pytest.skip("this C library does not count its heap")
    mallinfo.restype = _Mallinfo
    counts = mallinfo()
    return counts.uordblks + counts.hblkhd
