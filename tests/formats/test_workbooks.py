"""Tables that come from the sheets of a workbook."""

import datetime
import json
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from admm4pop_cli import InputError, InputWarning, load
from admm4pop_cli.formats import limits

PLANTS = [["name", "cost"], ["north", 1.234], ["south", 2]]


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name="book.xlsx", **sheets):
        content = openpyxl.Workbook()
        content.remove(content.active)
        for title, rows in sheets.items():
            sheet = content.create_sheet(title)
            for row in rows:
                sheet.append(row)
        content.save(name)

    return save


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))


def costs(given=None, **source):
    table = {"xlsx": "book.xlsx", "key": "name", **source}
    problem = load(
        {"tables": {"plants": table}, "variables": {"x": {"over": "plants", "lower": "plants.cost"}}}, given
    )
    return problem.named(problem.lower)["x"]


def test_titles_margins_dates_and_numbers_typed_as_text(book):
    rows = [
        ["Costs, in 2024"],
        [],
        ["Name", "COST", "remark"],
        ['a, "b"\nc', 1.234, "#N/A"],
        [7, "0,5"],
        [datetime.datetime(2024, 3, 1), " 1,250.5 "],
        [True, 1e-20],
    ]
    book(Notes=[["none"]], Plants=[[None, None, *row] for row in rows])
    wanted = {'a, "b" c': 1.234, "7": 0.5, "2024-03-01": 1250.5, "TRUE": 1e-20}
    assert costs(sheet="plants") == costs() == wanted


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.dictionaries(st.from_regex(r'k[a-z;,"|é#=]{0,5}', fullmatch=True), st.floats(-1e9, 1e9), min_size=1)
)
def test_any_keys_and_numbers_come_back(book, wanted):
    book(Sheet=[["name", "cost"], *map(list, wanted.items())])
    assert costs() == pytest.approx(wanted, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["west", None], "row 4, column 'cost' is empty"),
        (["west", "#DIV/0!"], "holds '#DIV/0!'"),
        (["west", "1,234"], "Store it as a number"),
        (["west", datetime.date(2024, 1, 2)], "holds '2024-01-02'"),
        (["west", "=B2*2"], "formula '=B2.2', whose value was not saved"),
        (["north", 1], "key of an earlier row"),
        (["Total", 3.234], "labelled 'Total'"),
    ],
)
def test_a_faulty_row_is_named_with_its_sheet(book, row, words):
    book(Plants=[*PLANTS, row])
    with pytest.raises(InputError, match=words) as caught:
        costs()
    assert caught.value.file.endswith("book.xlsx[Plants]") and caught.value.line == 4


def test_text_with_a_point_is_refused_beside_decimal_commas(book):
    book(Plants=[["name", "cost", "share"], ["north", 1.234, "0,5"], ["south", "1.350", "0,25"]])
    with pytest.raises(InputError, match="row 3, column 'cost' holds '1.350', where the mark may"):
        costs()


def test_a_formula_gives_its_saved_value_unless_that_is_a_placeholder(book):
    book(Plants=[*PLANTS, ["west", "=B3-2"]])
    rewrite("book.xlsx", b"<v />", b"<v>0</v>")
    with pytest.raises(InputError, match="was not saved"):
        costs()
    rewrite("book.xlsx", b'fullCalcOnLoad="1"', b"")
    assert costs()["west"] == 0


def test_an_empty_row_that_renumbers_others_is_warned_of(book):
    book(Plants=[*PLANTS[:2], [], PLANTS[2]])
    with pytest.warns(InputWarning, match="row 3 is empty"):
        assert costs(key=None) == [1.234, 2]


def test_set_replaces_the_workbook_and_keeps_the_sheet(book, write):
    book(Data=PLANTS)
    book("winter.xlsx", Other=PLANTS, Data=[PLANTS[0], ["west", 5]])
    write("summer.csv", "name,cost\neast,6\n")
    assert costs({"plants": "winter.xlsx"}, sheet="Data") == {"west": 5}
    assert costs({"plants": "summer.csv"}, sheet="Data") == {"east": 6}
    assert costs({"plants.cost[south]": 9})["south"] == 9


def test_sources_that_cannot_be_read(book, write, monkeypatch):
    book(First=PLANTS, Second=PLANTS, Empty=[])
    write("text.xlsx", "name,cost\n")
    for source, words in (
        ({}, "has the sheets 'First', 'Second'"),
        ({"sheet": "Frist"}, "Did you mean 'First'"),
        ({"sheet": "Empty"}, "the table is empty"),
        ({"xlsx": "text.xlsx"}, "not a workbook that can be read"),
        ({"xlsx": "none.xlsx"}, "there is no file"),
        ({"csv": "text.xlsx"}, "takes one of"),
    ):
        with pytest.raises(InputError, match=words):
            costs(**source)
    with pytest.raises(InputError, match="Declare the sheet under 'tables'"):
        load({"parameters": {"c": {"xlsx": "book.xlsx"}}, "variables": ["x"]})
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="once unpacked"):
        costs(sheet="First")


def test_a_workbook_is_an_input_and_may_list_a_sweep(book, invoke, write):
    book(Plants=PLANTS)
    book("cases.xlsx", Cases=[["case", "a"], ["low", 1.5]])
    path = write(
        "p.yaml",
        "parameters: {a: 1}\ntables: {t: {xlsx: book.xlsx}}\n"
        "variables: {x: {lower: a*sum(t.cost)}}\nminimize: x",
    )
    assert "overwrite the input" in invoke("solve", path, "-o", "book.xlsx").stderr
    done = invoke("sweep", path, "--table", "cases.xlsx", "--format", "jsonl", "--jobs", 1)
    assert json.loads(done.stdout)["objective"] == pytest.approx(4.851)
