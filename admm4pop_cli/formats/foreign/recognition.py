"""Files that would be taken for YAML, but are in another well-known format."""

import os
import re

from ...model.errors import InputError
from . import without_gzip_suffix

_HEAD_BYTES = 10_000  # enough to get past the comments at the top

_UNREAD = {
    ".mod .run .ampl": "an AMPL, GNU MathProg or OPL model",
    ".dat": "a data file for AMPL or OPL",
    ".gdx": "a GAMS data file",
    ".osil": "an OSiL model",
    ".cip": "a model in SCIP's CIP format",
    ".zpl": "a ZIMPL model",
    ".bar": "a BARON model",
    ".sav": "a model in CPLEX's SAV format",
    ".cbf": "a model in the Conic Benchmark Format",
    ".dat-s .sdpa": "an SDPA model",
    ".opf .ptf .task .jtask": "a MOSEK task",
    ".opb .wbo": "a pseudo-Boolean model",
    ".cnf .wcnf": "a DIMACS CNF formula",
    ".mzn .fzn .dzn": "a MiniZinc or FlatZinc file",
    ".sif": "a SIF model",
    ".lng .lg4 .ltx": "a LINGO or LINDO model",
    ".mos": "a Mosel model",
    ".ams": "an AIMMS model",
    ".smt2": "an SMT-LIB file",
    ".mat .m": "a MATLAB file",
    ".py": "a Python program",
    ".jl": "a Julia program",
}
_NAMES = {extension: name for extensions, name in _UNREAD.items() for extension in extensions.split()}
_PACKED = re.compile(rb"(?P<bzip2>BZh[1-9]1AY)|(?P<xz>\xfd7zXZ)|(?P<zstd>\x28\xb5\x2f\xfd)")
_MATHOPTFORMAT = re.compile(rb'"version"\s*+:\s*+\{\s*+"m(?:aj|in)or"')
_LP_HEADING = rb"(?i)\A(?:\s*+\\.*+)*+\s*+(?:min|max)(?:imi[sz]e|imum)?\s"
# The formats that are read, by how their files begin.
_BEGINNINGS = {
    ("an MPS", ".mps"): rb"(?m)^ROWS\s*\n\s*+[NLGE]\s",
    ("an AMPL", ".nl"): rb"\A[gb]\d[ \t\d]*+(?:#.*)?\r?\n[ \t]*+\d++[ \t]++\d",
    ("an LP", ".lp"): _LP_HEADING + rb"[\s\S]*?\n[ \t]*+(?:subject|s\.?t|bounds|end)\b",
    ("a GAMS", ".gms"): rb"(?im)^(?:\w+[ \t]+)?variables?\s++\w[^:;]*+;",
}
# A key of a problem file or of POEMA's, after any byte-order mark.
_OWN_KEY = re.compile(rb"""(?:\A[\x80-\xff]*+|[\r\n{,])[ \t]*+['"]?(?:variables|nvar|polynomial)['"]?\s*+:""")


def refuse_other_format(data: bytes, file: str) -> None:
    """Name the format, in place of a puzzling message about YAML. A problem file may have any extension."""
    head, name = data[:_HEAD_BYTES], without_gzip_suffix(file).lower()
    if packed := _PACKED.match(head):
        cause = f"this file is compressed with {packed.lastgroup}, which cannot be read"
        raise InputError(cause, "Unpack it, or compress it with gzip.", file=file)
    if _MATHOPTFORMAT.search(head) and (name.endswith(".mof.json") or b'"function"' in data):
        raise _unread("a MathOptFormat model", file)
    error = _recognize(head, os.path.splitext(name)[1], file)
    if error and not _OWN_KEY.search(data.replace(b"\0", b"")):  # UTF-16 has zeros between the letters
        raise error


def _recognize(head: bytes, extension: str, file: str) -> InputError | None:
    for (kind, wanted), beginning in _BEGINNINGS.items():
        if re.search(beginning, head):
            remedy = f"The extension picks the reader: give a file whose name ends in {wanted}."
            return InputError(f"this looks like {kind} file, but is not named as one", remedy, file=file)
    what = _NAMES.get(".osil" if b"<osil" in head else extension)
    return _unread(what, file) if what else None


def _unread(what: str, file: str) -> InputError:
    remedy = "Have its own tools write the model as .nl, .mps, .lp or scalar .gms."
    return InputError(f"this seems to be {what}, a format that is not read", remedy, file=file)
