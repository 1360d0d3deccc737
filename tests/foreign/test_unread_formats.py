import bz2
import lzma

import pytest
from foreign_models import FILES

from admm4pop_cli import InputError, load


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.mod", b"# Decision variables:\nvar x >= 0;\nminimize cost: x;\n", "AMPL"),
        ("a.ZPL", b"var x;\nminimize cost: x;\n", "ZIMPL"),
        ("a.xml", b'<?xml version="1.0"?>\n<osil>\n</osil>', "OSiL"),
        ("a.dat-s", b"1\n1\n2\n1.0\n", "SDPA"),
        ("a.sav", b"\0\1\2", "SAV"),
        ("a.mof.json", b'{"version": {"major": 1, "minor": 7}, "variables": []}', "MathOptFormat"),
        ("a.mps.bz2", bz2.compress(FILES["model.mps"]), "bzip2"),
        ("a.lp.xz", lzma.compress(FILES["model.lp"]), "xz"),
        ("a.rew", FILES["model.mps"], "looks like an MPS file"),
        ("a.txt", FILES["model.lp"], "looks like an LP file"),
        ("a.yaml", FILES["model.gms"], "looks like a GAMS file"),
        ("stub", FILES["text.nl"], "looks like an AMPL file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", ["variables:\n  x:\nminimize: x^2", '{"minimize": "x", "variables": {"x": {}}}']
)
def test_a_problem_file_may_still_have_any_extension(tmp_path, text, encoding):
    (tmp_path / "a.mod").write_text(text, encoding=encoding)
    assert load(tmp_path / "a.mod").entry_names() == ["x"]
