"""Sweeps over grids, the columns that they show, and their pictures."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest
from blending import BLENDING, best_blend
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from admm4pop_cli import InputError, load
from admm4pop_cli.suite.cases import Cases

MODEL = """\
parameters: {a: 1, most: 9, w: {up: 1, $_down$: 2}}
sets: {k: [up, $_down$]}
variables: {x: {over: k, lower: a*w, upper: most}}
define: {total: sum(x), status: 2*total}
minimize: total + 1
"""


@pytest.fixture
def sweep(invoke, write):
    return lambda *flags: invoke("sweep", write("p.yaml", MODEL), "--jobs", 1, *flags)


@pytest.fixture
def figures(monkeypatch):
    drawn, save = [], Figure.savefig

    def keep(figure, *arguments, **options):
        drawn.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return drawn


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_trade_off_curve_and_its_picture_take_one_command(invoke, tmp_path, figures):
    flags = ["--vary", "cap=850:1250:21", "--show", "emissions", "--show", "cost", "--plot", "curve.png"]
    done = invoke("sweep", BLENDING, *flags, "--jobs", 1)
    best = np.array([best_blend(cap)[:2] for cap in range(850, 1251, 20)])[:, ::-1]
    found = [[float(row["emissions"]), float(row["cost"])] for row in rows_of(done.stdout)]
    assert done.exit_code == 0 and found == pytest.approx(best, rel=1e-11)
    assert figures[0].axes[0].lines[0].get_xydata() == pytest.approx(best, rel=1e-11)
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


@given(st.integers(-50, 50), st.integers(-50, 50), st.integers(2, 30))
def test_values_are_the_nearest_doubles_to_an_even_spacing(low, high, count):
    cases = Cases(None, {"a": f"{low / 10}:{high / 10}:{count}"}, ["a"], [])
    wanted = [Fraction(low * (count - 1 - k) + high * k, 10 * (count - 1)) for k in range(count)]
    assert [cases.parameters(row)["a"] for row in cases.rows] == list(map(float, wanted))


def test_a_grid_is_drawn_as_a_map_with_its_failures(sweep, figures):
    done = sweep("--vary", "a=1:3:3", "--vary", "most=5:9:2", "--plot", "map.svg")
    assert [(row["a"], row["most"]) for row in rows_of(done.stdout)] == [(a, m) for a in "123" for m in "59"]
    axes = figures[0].axes[0]
    assert axes.collections[0].get_array().reshape(2, 3).tolist() == [[4, 7, None], [4, 7, 10]]
    assert axes.lines[0].get_xydata().tolist() == [[3, 5]]


def test_each_row_of_a_table_takes_the_whole_grid_and_a_cell_may_be_infinite(sweep, write):
    table = write("t.csv", "case,most\nopen,Inf\nshut,2\n")
    done = sweep("--table", table, "--vary", "w[up]=1:3:2", "--format", "jsonl")
    rows = list(map(json.loads, done.stdout.splitlines()))
    assert [(row["labels"]["case"], row["objective"]) for row in rows] == [
        ("open", 4),
        ("open", 6),
        ("shut", 4),
        ("shut", None),
    ]
    assert rows[1]["parameters"] == {"most": "inf", "w[up]": 3}
    assert rows[1]["definitions"] == {"total": 5, "status": 10}


def test_show_picks_and_orders_the_columns(sweep):
    (every,) = rows_of(sweep("--vary", "a=2:2:1").stdout)
    assert list(every)[-5:-2] == ["x", "total", "definition.status"] and every["status"] == "solved"
    (some,) = rows_of(sweep("--vary", "a=2:2:1", "--show", "total", "--show", 'x["up"]').stdout)
    assert list(some.items())[-4:-2] == [("total", "6.0"), ("x[up]", "2.0")] and "x" not in some


@pytest.mark.parametrize("output", ["r.csv", "r.json"])
def test_a_finer_grid_resumes_and_draws_the_earlier_rows_too(sweep, tmp_path, figures, output):
    sweep("--vary", "a=1:2:2", "--show", "x", "-o", output)
    assert (
        "resuming: 2 of 3"
        in sweep("--vary", "a=1:2:3", "--show", "x", "-o", output, "--plot", "p.svg").stderr
    )
    objective, entries = figures[0].axes
    assert objective.lines[0].get_ydata().tolist() == [4, 5.5, 7]
    assert [line.get_ydata().tolist() for line in entries.lines] == [[1, 1.5, 2], [2, 3, 4]]
    assert "$_down$" in (tmp_path / "p.svg").read_text()
    assert "--restart" in sweep("--vary", "a=1:2:3", "--show", "total", "-o", output).stderr


def test_an_output_from_before_definitions_had_columns_resumes(sweep, tmp_path):
    rows = list(csv.reader(sweep("--vary", "a=1:2:2").stdout.splitlines()))
    with (tmp_path / "r.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(row[:-4] + row[-2:] for row in rows)
    assert "resuming: 2 of 3" in sweep("--vary", "a=1:3:3", "-o", "r.csv").stderr
    found = rows_of((tmp_path / "r.csv").read_text())
    assert [float(row["objective"]) for row in found] == [4, 7, 10] and "total" not in found[2]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "Give --vary"),
        ("--vary mots=0:1:2", "Did you mean 'most'"),
        ("--vary a=0:1", "LOW:HIGH:COUNT"),
        ("--vary a=0:1e999:3", "not two numbers and a count"),
        ("--vary a=0:1:1", "cannot include both ends"),
        ("--vary a=0:1:2 --vary a=0:1:3", "varied twice"),
        ("--vary a=0:1:2 --set a=1", "given by --set"),
        ("--vary a=0:1:99999 --vary most=0:1:99999", "too many rows"),
        ("--vary a=0:1:2 --show totl", "Did you mean 'total'"),
        ("--vary a=0:1:2 --plot p.gif", "PNG or an SVG"),
        ("--vary a=0:1:2 --vary most=5:6:2 --vary w[up]=1:2:2 --plot p.png", "one or two parameters"),
    ],
)
def test_bad_usage_is_refused_before_any_row(sweep, flags, words):
    done = sweep(*flags.split())
    assert (done.exit_code, done.stdout) == (2, "") and words in done.stderr


@pytest.mark.parametrize("table", ["case,mots\nlow,1\n", "run,mots\n1,1\n", "case,zzz\nlow,1\n"])
def test_a_wrong_heading_is_named_and_not_the_label(sweep, write, table):
    heading = table.split()[0].split(",")[1]
    assert f"no parameter is named '{heading}'" in sweep("--table", write("t.csv", table)).stderr


@pytest.mark.parametrize(
    "goals",
    [
        {"minimize": ["x", "y"]},
        {"maximize": {"profit": "x", "safety": "y"}},
        {"minimize": "[x, y]"},
        {"minimize": "max(x, 1), y"},
        {"minimize": "x", "maximize": "y"},
    ],
)
def test_several_objectives_point_to_the_sweep(goals):
    with pytest.raises(InputError, match="admm4pop sweep FILE --vary"):
        load({"variables": ["x", "y"], **goals})
