"""The text and binary encodings of an AMPL .nl file, behind one interface."""

import struct
from collections.abc import Iterator
from typing import Any

from ...model.errors import InputError
from ..text import decode
from .nl_header import CUT_SHORT, HEADER_LINES, Header, read_header
from .places import on_line


class TextStream:
    """Each record is a line. Layouts are in `struct` letters: "i" and "h" are whole, "d" is real."""

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._count = HEADER_LINES
        self._rest = ""

    def at_end(self) -> bool:
        while self._count < len(self._lines) and not self._lines[self._count].strip():
            self._count += 1
        return self._count >= len(self._lines)

    def key(self) -> str:
        """Take the letter or digit that begins the next record."""
        line = self._next_line()
        self._rest = line[1:]
        return line[:1]

    def field(self, layout: str) -> Any:
        """Take the one number after the key."""
        try:
            return float(self._rest) if layout == "d" else int(self._rest)
        except ValueError:
            return self.fields(layout)[0]

    def fields(self, layout: str) -> list[Any]:
        """Take the numbers after the key."""
        words = self._rest.split(maxsplit=len(layout))
        try:
            numbers = [(float if kind == "d" else int)(words[at]) for at, kind in enumerate(layout)]
        except (ValueError, IndexError):
            wanted = " and ".join("a number" if kind == "d" else "a whole number" for kind in layout)
            raise InputError(f"expected {wanted}") from None
        self._rest = "".join(words[len(layout) :])
        return numbers

    def record(self, layout: str) -> list[Any]:
        """Take the next record, which has no key."""
        self._rest = self._next_line()
        return self.fields(layout)

    def pairs(self, count: int) -> Iterator[tuple[int, float]]:
        """Take `count` records of an index and a number. Most of a large file is these."""
        for _ in range(count):
            try:
                index, value = self._lines[self._count].split()
                pair = int(index), float(value)
                self._count += 1
            except (ValueError, IndexError):  # a comment, or a fault for `record` to describe
                pair = tuple(self.record("id"))
            yield pair

    def word(self) -> str:
        return self._rest.strip()

    def place(self, error: InputError) -> InputError:
        return on_line(error, self._count, self._lines[self._count - 1])

    def _next_line(self) -> str:
        if self._count >= len(self._lines):
            raise InputError(*CUT_SHORT)
        self._count += 1
        return self._lines[self._count - 1].partition("#")[0].lstrip()


class BinaryStream:
    def __init__(self, data: bytes, offset: int, big_endian: bool) -> None:
        self._data = data
        self._offset = offset
        self._order = ">" if big_endian else "<"

    def at_end(self) -> bool:
        return self._offset >= len(self._data)

    def key(self) -> str:
        return chr(self.field("B"))

    def field(self, layout: str) -> Any:
        return self.fields(layout)[0]

    def fields(self, layout: str) -> list[Any]:
        layout = self._order + layout
        try:
            numbers = struct.unpack_from(layout, self._data, self._offset)
        except struct.error:
            raise InputError(*CUT_SHORT) from None
        self._offset += struct.calcsize(layout)
        return list(numbers)

    record = fields

    def pairs(self, count: int) -> Iterator[tuple[int, float]]:
        layout = struct.Struct(self._order + "id")
        first, self._offset = self._offset, self._offset + max(count, 0) * layout.size
        if self._offset > len(self._data):
            self._offset = len(self._data)
            raise InputError(*CUT_SHORT)
        return layout.iter_unpack(self._data[first : self._offset])

    def word(self) -> str:
        return self.field(f"{self.field('I')}s").decode(errors="replace")

    def place(self, error: InputError) -> InputError:
        error.cause += f" (before byte {self._offset})"
        return error


Stream = TextStream | BinaryStream


def open_stream(data: bytes, path: str) -> tuple[Header, Stream]:
    if data[:1] == b"b":
        head = data.split(b"\n", HEADER_LINES)[:HEADER_LINES]
        header = read_header([line.decode("latin-1") for line in head], len(data))
        return header, BinaryStream(data, sum(map(len, head)) + len(head), header.big_endian)
    lines = decode(data, path).rstrip().split("\n")
    if not lines[0].startswith("g"):
        error = InputError("this is not an AMPL .nl file", "One begins with 'g' (text) or 'b' (binary).")
        raise on_line(error, 1, lines[0])
    return read_header(lines, len(data)), TextStream(lines)
