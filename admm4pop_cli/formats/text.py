"""Bytes from a path or standard input, and text from bytes, however an editor saved them."""

import codecs
import io
import os
import re
import sys
from typing import BinaryIO

from ..model.errors import InputError
from . import limits
from .wording import nearest

STANDARD_INPUT = "-"
CODE_PAGE_REMEDY = "The file is in a code page that cannot be told from others. Save it as UTF-8."

_CHUNK_BYTES = 1 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_END_OF_FILE_MARK = "\x1a"
_MARKDOWN_FENCE = re.compile(r"\A(\s*+)```\w*+ *+(\n.*\n)```\s*+\Z", re.DOTALL)
# Western text has an accent here and there. Whole words of them are Cyrillic, Greek or Chinese misread.
_GARBLED = re.compile("[\u00a1-\u00ff\ufffd]{4}")


def source_label(source: str | os.PathLike[str]) -> str:
    """Return what messages call a source."""
    path = os.fspath(source)
    return "<stdin>" if path == STANDARD_INPUT else path


def read_bytes(source: str | os.PathLike[str]) -> bytes:
    """Read a file, or standard input for "-". Gzip is recognized by content and undone."""
    path, file = os.fspath(source), source_label(source)
    try:
        if path != STANDARD_INPUT:
            with open(path, "rb") as stream:
                data = _read_limited(stream, file)
        elif sys.stdin is None:
            raise InputError("standard input is closed", "Pipe a problem in, or name a file.", file=file)
        else:
            data = _read_limited(sys.stdin.buffer, file)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file", _suggest_neighbour(path), file=file) from None
    except IsADirectoryError:
        raise InputError("this is a folder", "Name a file.", file=file) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {reason}", file=file) from None
    return _decompress(data, file) if data.startswith(_GZIP_MAGIC) else data


def decode(data: bytes, file: str) -> str:
    """Return text with "\\n" line ends and no byte-order mark. What is not Unicode is Windows-1252."""
    if data.startswith(_WORKBOOK_MAGICS):
        remedy = "Save a sheet as CSV, or make it a table: {xlsx: FILE.xlsx, sheet: NAME}"
        raise InputError("this is a workbook or an archive, not text", remedy, file=file)
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = f"the file begins as {encoding.upper()} but does not continue so"
            raise InputError(cause, "Save it again as UTF-8.", file=file, line=line) from None
        text = _decode_legacy(data)
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE_MARK + "\0")
    if "\0" in text:
        raise InputError("this is not a text file", "Save it as UTF-8 text.", file=file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _MARKDOWN_FENCE.match(text)
    return fenced[1] + fenced[2] if fenced else text


def looks_garbled(text: str) -> bool:
    """Tell whether decoded text seems to come from a code page other than the Western one."""
    return _GARBLED.search(text) is not None


def check_code_page(data: bytes, text: str, file: str) -> None:
    """Refuse a file whose names would be garbled. Its comments do not matter."""
    if data.isascii() or _marked_encoding(data) or data.decode("utf-8", "ignore").encode() == data:
        return
    for line, content in enumerate(io.StringIO(text), 1):
        if looks_garbled(content.partition("#")[0]):
            raise InputError("the text's encoding is unknown", CODE_PAGE_REMEDY, file=file, line=line)


def check_entry_count(text: str, separator: str, file: str) -> None:
    """Refuse a file of too many entries by counting what separates them, before any is built."""
    count = text.count(separator) + text.count("\n") - text.count(separator + "\n")
    limits.check_limit(count, limits.MAX_FILE_ENTRIES, "entries in one file", file=file)


def _read_limited(stream: BinaryIO | io.BufferedIOBase, file: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        if content.tell() > limits.MAX_FILE_BYTES:
            cause = f"the content is larger than the limit of {limits.MAX_FILE_BYTES / 1e6:g} MB"
            raise InputError(cause, "Write repeated parts with sums, families and CSV columns.", file=file)
    return content.getvalue()


def _decompress(data: bytes, file: str) -> bytes:
    import gzip
    import zlib

    try:
        return _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), file)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}", "Get the file again.", file=file) from None


def _decode_legacy(data: bytes) -> str:
    """Decode Windows-1252, or UTF-8 into which some bytes of it were pasted."""
    mixed = data.decode("utf-8", "surrogateescape")
    valid = len(mixed.encode("utf-8", "ignore"))
    if valid - len(mixed.encode("ascii", "ignore")) < 2 * (len(data) - valid):
        return data.decode("cp1252", "replace")
    return mixed.translate(
        {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero half of each ASCII character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(len(data[:400]) / 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _suggest_neighbour(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        match = nearest(name, os.listdir(folder or "."), cutoff=0.8)
    except OSError:
        match = None
    return f"Did you mean {os.path.join(folder, match)!r}?" if match else "Check the path."
