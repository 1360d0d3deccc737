"""No row of a CSV file is lost or gained in silence."""

import pytest
from reading import refusal

from admm4pop_cli import InputWarning
from admm4pop_cli.formats.table import read_table_with_text, table_from_text

pytestmark = pytest.mark.filterwarnings("error")


def last_column(text, key=""):
    table = read_table_with_text("t.csv", text.encode(), key, [], ["w"])
    return table.numbers(len(table.header) - 1).tolist()


@pytest.mark.parametrize(
    ("text", "key", "values", "words"),
    [
        ("k,w\n# 7,1\nb,3\n# 8,2\n", "k", [3], "t.csv:2: row 2 looks like data.*likewise row 4"),
        ("k;w\nb;3\n#;1,5\n", "k", [3], "row 3 looks like data"),
        ("w\n1\n# 2\n3\n", "", [1, 3], "row 3 looks like data"),
        ("k,w\na,1\nSubtotal,1\nb,2\n", "k", [1, 1, 2], "row 3 is labelled 'Subtotal'"),
        ("k,w\nTOTAL:,3\na,1\nb,2\n", "k", [3, 1, 2], "row 2 is labelled 'TOTAL:'"),
        ("k,w\na,1\nb,4\nSum,5\nMin,1\n", "k", [1, 4, 5, 1], "row 4 is labelled 'Sum'.*likewise row 5"),
        ("k,w\na,1\nb,4\nMax,4\n", "k", [1, 4, 4], "row 4 is labelled 'Max'"),
        ("n,k,w\n1,a,1\n2,b,4\n,Total,5\n", "k", [1, 4, 5], "row 4 is labelled 'Total'"),
        ("w\n1\n\n3\n", "", [1, 3], "row 3 is empty"),
        ('w\n1\n""\n3\n', "", [1, 3], "row 3 is empty"),
        ('w\n1\n3\n""\n', "", [1, 3], "row 4 is empty"),
        ("u,w\n1,2\n,\n3,4\n", "", [2, 4], "row 3 is empty"),
        ("u,w\n1,2\n" + ",\n" * 9 + "3,4\n", "", [2, 4], "rows 4, 5, 6, 7 and 4 more"),
    ],
)
def test_the_file_keeps_its_meaning_and_the_row_is_named(text, key, values, words):
    with pytest.warns(InputWarning, match=words):
        assert last_column(text, key) == values


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("# run 7, 2024\nk,w\na,1\n# pause, then on\n#2,3\n", "k"),
        ("k,w\na,1\n,\n\nb,3\n", "k"),
        ("k,w\nMin,1\nMax,3\n", "k"),
        ("u,w\n0,1\n\n0,3\n,\n,\n", ""),
        ("w\n\n1\n\n3\n\n", ""),
    ],
)
def test_harmless_rows_pass_without_a_word(text, key):
    assert last_column(text, key) == [1, 3]


def test_a_name_that_is_also_a_statistic_is_data():
    assert last_column("k,w\nAnn,1\nBo,5\nMax,3\n", "k") == [1, 5, 3]


@pytest.mark.parametrize(
    ("text", "headed", "line"), [('w\n1\n""\n3\n', True, 3), ('w\n""\n3\n', True, 2), ('""\n3\n', False, 1)]
)
def test_an_empty_cell_that_would_shift_an_array_is_refused(text, headed, line):
    error = refusal(lambda text: table_from_text(text, "t.csv", ["w"], headed=headed), text)
    assert (error.line, error.cause) == (line, f"the cell in row {line} is empty")


def test_a_command_warns_once_and_not_when_quiet(write, invoke):
    write("t.csv", "k,w\n# 7,1\nb,3\n")
    write(
        "p.yaml", "tables: {t: {csv: t.csv, key: k}}\nvariables: {x: {over: t}}\nminimize: sum((x - t.w)^2)"
    )
    shown = invoke("validate", "p.yaml", "p.yaml")
    assert (shown.exit_code, shown.stderr.count("warning: "), "t.csv:2: row 2" in shown.stderr) == (
        0,
        1,
        True,
    )
    assert invoke("solve", "p.yaml", "--quiet").stderr == ""
