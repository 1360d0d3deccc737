"""Finds and reads the CSV files and workbooks that a problem names."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..document.entries import EntryError
from ..text import read_bytes
from ..wording import quote

FILE_KEYS = ("csv", "xlsx")


def file_key(entry: Any) -> str | None:
    """Return the key under which an entry names a file, if it does."""
    if not isinstance(entry, Mapping):
        return None
    return next((key for key in FILE_KEYS if isinstance(entry.get(key), str | os.PathLike)), None)


def within(folder: str, entry: Any) -> Any:
    """Return the entry with the path of its file, if it has one, starting from `folder`."""
    return {**entry, key: os.path.join(folder, entry[key])} if (key := file_key(entry)) else entry


class DataFile(NamedTuple):
    path: str
    content: bytes


class DataFiles:
    """Reads each file once and keeps it, so that new parameters do not depend on the disk's later state."""

    def __init__(self, folder: str, known: dict[str, DataFile] | None = None) -> None:
        self.folder = folder
        self.known = dict(known or {})  # by the name that the problem gives, in the order read

    def read(self, name: str, key: str = "csv") -> DataFile:
        if name not in self.known:
            path = self.find(name, key)
            self.known[name] = DataFile(path, read_bytes(path))
        return self.known[name]

    def find(self, name: str, key: str) -> str:
        """Find the file, also if its path was typed on Windows, which ignores case and uses backslashes."""
        path = os.path.join(self.folder or os.curdir, name)
        if not os.path.exists(path):
            path = os.path.join(self.folder or os.curdir, name.replace("\\", "/"))
            folder, base = os.path.split(path)
            if not os.path.exists(path) and os.path.isdir(folder) and os.access(folder, os.R_OK):
                alike = [entry for entry in os.listdir(folder) if entry.casefold() == base.casefold()]
                path = os.path.join(folder, alike[0]) if len(alike) == 1 else path
        if not os.path.isfile(path):  # A device or a pipe could block for ever.
            remedy = f"A relative path starts from {os.path.abspath(self.folder)!r}."
            raise EntryError(f"there is no file {quote(name)}", remedy, (key,))
        return path
