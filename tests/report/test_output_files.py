import csv
import json
import os
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from admm4pop_cli import InputError
from admm4pop_cli.report.encode import csv_chunks, json_chunks
from admm4pop_cli.report.files import check_output, check_outputs, write_atomically
from admm4pop_cli.report.text import one_line, printable

ANY_TEXT = st.text(
    st.characters(exclude_categories=()) | st.sampled_from("=+-@\t\r\n\x1b\",' 1"), max_size=12
)
FLOATS = st.floats(allow_nan=False, allow_infinity=False)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, tmp_path):
    def interrupted():
        yield "new"
        raise KeyboardInterrupt

    path = write("result.json", "old")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, interrupted())
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(write, tmp_path):
    target, link = write("target", "old"), tmp_path / "link"
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_named_pipe_is_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_output(pipe)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write_atomically(pipe, "text")
    assert received.result() == "text" and pipe.is_fifo()


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_protected_under_any_name(write, tmp_path, link):
    link(source := write("p.yaml", ""), tmp_path / "alias.json")
    with pytest.raises(InputError, match="overwrite the input"):
        check_output(tmp_path / "alias.json", [source])


@pytest.mark.parametrize("name", ["", "missing/r.json", "file/r.json", "new/", "x" * 300])
def test_an_unwritable_path_is_refused(write, tmp_path, name):
    write("file", "")
    with pytest.raises(InputError):
        check_output(f"{tmp_path}/{name}")


@pytest.mark.parametrize("paths", [["a.csv", None, "./a.csv"], ["-", "-"]])
def test_two_outputs_cannot_share_a_path(paths, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="two outputs"):
        check_outputs(paths)


@given(st.dictionaries(st.text(max_size=4), st.lists(FLOATS | st.text() | st.none(), max_size=3), min_size=1))
def test_streamed_json_reads_back(document):
    assert json.loads("".join(json_chunks({key: iter(value) for key, value in document.items()}))) == document


@given(ANY_TEXT, FLOATS)
def test_a_csv_row_is_one_line_with_exact_numbers_and_no_formula(text, value):
    _, line = "".join(csv_chunks(["text", "value"], [[text, value]])).splitlines()
    [[cell, number]] = csv.reader([line])
    assert float(number) == value
    if cell.lstrip().startswith(tuple("=+-@")):
        assert abs(float(cell)) >= 0  # only a plain number may begin so


@given(ANY_TEXT)
def test_printable_text_survives_xml_and_holds_no_control_code(text):
    element = ElementTree.Element("case", name=one_line(text))
    element.text = printable(text)
    parsed = ElementTree.fromstring(ElementTree.tostring(element, encoding="utf-8"))
    assert (parsed.get("name"), parsed.text or "") == (one_line(text), printable(text))
    assert len(printable(text)) == len(text)
    assert not any(c != "\n" and (c < " " or "\x7f" <= c <= "\x9f") for c in printable(text))
