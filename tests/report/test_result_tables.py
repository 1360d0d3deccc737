"""Results as CSV tables and workbooks. The workbooks are opened with another library than wrote them."""

import csv
import json
import sys
import zipfile

import numpy as np
import pytest
from blending import BLENDING, best_blend
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from admm4pop_cli import load, solve
from admm4pop_cli.report import workbook
from admm4pop_cli.report.tables import tables_of


def sheets_of(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def columns_of(rows):
    return {heading: list(cells) for heading, *cells in zip(*rows, strict=True)}


def tables_in(folder):
    return {path.stem: list(csv.reader(path.read_text("utf-8").splitlines())) for path in folder.iterdir()}


def headers(document):
    return {table.name: table.header for table in tables_of(load(document))[2:]}


def test_the_workbook_of_a_blend_equals_the_simplex_method(invoke, tmp_path):
    assert invoke("solve", BLENDING, "-o", "plan.xlsx").exit_code == 0
    sheets, best = sheets_of(tmp_path / "plan.xlsx"), best_blend(1100)
    assert list(sheets) == [
        "status",
        "scalars",
        "ingredients-feeds",
        "ingredients",
        "feeds-nutrients",
        "feeds",
    ]
    status, scalars, plan, ingredients, quality, feeds = map(columns_of, sheets.values())
    assert list(plan) == ["ingredients", "feeds", "use", "use.reduced_cost"]
    assert (plan["ingredients"][4], plan["feeds"][4]) == ("Wheat", "Grower")
    for found, wanted in (
        (plan["use"], best.use),
        (plan["use.reduced_cost"], best.reduced_costs),
        (ingredients["bought"], best.use.sum(axis=1)),
        (ingredients["stock.multiplier"], best.prices["stock"]),
        (quality["level"], best.level),
        (quality["quality.multiplier"], best.prices["quality"]),
        (feeds["demand.multiplier"], best.prices["demand"]),
        (scalars["value"], [best.cost, best.emissions, 1100]),
        (scalars["multiplier"][2:], best.prices["climate"]),
    ):
        assert found == pytest.approx(np.ravel(wanted), rel=1e-11, abs=0)
    assert dict(zip(*status.values(), strict=True))["status"] == "solved"


def test_each_bus_has_its_price(invoke, samples, tmp_path):
    path = samples / "power-flow.yaml"
    result = json.loads(invoke("solve", path, "--tables", "new/folder").stdout)
    buses = columns_of(tables_in(tmp_path / "new/folder")["buses"])
    assert list(map(float, buses["w"])) == list(result["definitions"]["w"].values())
    for bus, price in zip(buses["buses"], buses["active.multiplier"], strict=True):
        demand = next(row for row in load(path).source.data["tables"]["buses"]["rows"] if bus in str(row))
        own = float(demand["load"] if isinstance(demand, dict) else demand[1])
        below, above = (solve(load(path, {f"buses.load[{bus}]": own + h})).objective for h in (-1e-4, 1e-4))
        assert float(price) == pytest.approx((above - below) / 2e-4, rel=1e-4)


def test_numbered_tables_of_one_length_stay_apart():
    rows = {"rows": [{"a": 1}, {"a": 2}]}
    document = {
        "tables": {"lines": rows, "units": rows},
        "sets": {"hours": "1..2"},
        "parameters": {"w": [1, 2]},
        "variables": {"f": {"over": "lines"}, "p": {"over": "units"}, "h": {"over": "hours"}},
        "define": {"loss": "w*f^2", "twice": "2*p[u] for u in units"},
        "constraints": {
            "heat": "loss <= 1",
            "most": "twice <= 3",
            "late": "h[t] >= 0 for t in hours if t > 1",
        },
    }
    assert headers(document) == {
        "lines": ["lines", "f", "f.reduced_cost", "loss", "heat", "heat.multiplier"],
        "units": ["units", "p", "p.reduced_cost", "twice", "most", "most.multiplier"],
        "hours": ["hours", "h", "h.reduced_cost", "late", "late.multiplier"],
    }


def test_ranges_headings_and_clashing_names():
    document = {
        "sets": {"parts": ["a", "b"]},
        "tables": {"t": {"key": "k", "rows": [{"k": "r", "b": 1, "a": 2}]}},
        "variables": {"y": {"size": 4}, "d": {"over": ["parts", "parts"]}, "z": {"over": [["u", "v"]]}},
        "define": {"row": 't["r", :]*y[1]'},
        "constraints": {
            "y": "y[k] <= y[k-1] <= y[1] for k in 2..4",
            "d": "d >= 0",
            "one": 'd[i, i] <= 1 for i in ["b"]',
        },
    }
    assert headers(document) == {
        "1..4": ["index", "y", "y.reduced_cost", "y.1", "y.1.multiplier", "y.2", "y.2.multiplier"],
        "parts-parts": ["parts", "parts_2", "d", "d.reduced_cost", "constraint.d", "constraint.d.multiplier"],
        "z": ["key", "z", "z.reduced_cost"],
        "parts": ["parts", "row", "one", "one.multiplier"],
    }


@given(st.permutations("abcd"), st.permutations([3, 1, 7]), st.sampled_from("abcd"))
def test_every_value_stands_in_the_row_of_its_keys(names, numbers, left_out):
    cost = {name: {str(n): ord(name) + n / 10 for n in numbers} for name in names}
    document = {
        "sets": {"s": names, "n": numbers},
        "parameters": {"cost": cost},
        "variables": {"x": {"over": ["s", "n"]}},
        "define": {"some": f'2*x[i, j] for j in n, i in s if i != "{left_out}" or j == 1'},
        "constraints": {"fix": "x[i, j] == cost[i, j] for j in n, i in s"},
    }
    result = solve(document)
    (table,) = tables_of(result.problem)[2:]
    rows = list(table.rows(result))
    assert [row[:2] for row in rows] == [(name, number) for name in names for number in numbers]
    for name, number, x, _, some, fix, _ in rows:
        assert x == fix == pytest.approx(cost[name][str(number)])
        assert np.isnan(some) if name == left_out and number != 1 else some == 2 * x


def test_users_text_stays_text(invoke, write, tmp_path):
    keys = ["=1+1", "@SUM(A1)", "#N/A", "_x0041_", "007", "a\x01b", "7.5"]
    long = "a_name_that_is_far_too_long_for_a_sheet"
    names = ["Status", "aux", "history", long, long + "2", "k", "K"]
    document = {
        "name": "=cmd|' /C calc'!A0",
        "sets": dict.fromkeys(names, keys),
        "variables": {f"x{place}": {"over": name} for place, name in enumerate(names)},
        "constraints": {"=evil()": "x0 >= 0", "../up": 'x0["007"] <= 1 for i in ["a", "b"]'},
    }
    done = invoke("solve", write("p.json", json.dumps(document)), "-o", "r.xlsx", "--tables", "t")
    assert done.exit_code == 0, done.stderr
    sheets, files = sheets_of(tmp_path / "r.xlsx"), tables_in(tmp_path / "t")
    assert len(sheets) == len({name.lower() for name in files}) == 10 and max(map(len, sheets)) == 31
    assert {"Status_2", "aux_2", "k", "K_2", "___up"} < files.keys()
    assert columns_of(sheets["k"])["k"] == [key.replace("\x01", "\ufffd") for key in keys]
    assert sheets["status"][1] == ["name", document["name"]] and "=evil()" in sheets["Status_2"][0]
    with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert [row[0] for row in files["k"][1:3]] == ["'=1+1", "'@SUM(A1)"]
    assert "'=evil()" in files["Status_2"][0]


def test_another_format_has_scalars_and_a_failure_has_no_prices(invoke, write, tmp_path):
    path = write("m.lp", "Minimize\n obj: x\nSubject To\n low: x + y >= 3\n high: x + y <= 1\nEnd\n")
    assert invoke("solve", path, "--tables", "t").exit_code == 4
    tables = tables_in(tmp_path / "t")
    assert tables.keys() == {"status", "scalars"} and dict(tables["status"])["conflict"] == "low, high"
    assert [(row[0], row[1], row[4]) for row in tables["scalars"][3:]] == [
        ("low", "constraint", ""),
        ("high", "constraint", ""),
    ]


def test_what_cannot_be_written_is_refused_and_loses_nothing(invoke, write, tmp_path, monkeypatch):
    data = write("plants.csv", "name,most\nnorth,3\nsouth,4\n")
    path = write("p.yaml", "tables: {plants: {csv: plants.csv, key: name}}\nvariables: {x: {over: plants}}")
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    for flags, words in (
        (["--tables", "."], "would overwrite the input"),
        (["--tables", "plants.csv"], "is not a folder"),
        (["--tables", "t", "-o", "t/plants.csv"], "two outputs"),
        (["-o", "r.xlsx"], "more than a sheet holds"),
    ):
        done = invoke("solve", path, *flags)
        assert done.exit_code == 2 and words in done.stderr
    assert data.read_text() == "name,most\nnorth,3\nsouth,4\n" and not list(tmp_path.rglob("status.csv"))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "`xlsx` extra" in invoke("solve", path, "-o", "r.xlsx").stderr
