import csv
import json
import math

import pytest
from small_problems import CIRCLE, MEAN, MEAN_DATA

from admm4pop_cli.suite.jobs import Answer
from admm4pop_cli.suite.runner import Runner

READERS = {
    "csv": lambda text: list(csv.DictReader(text.splitlines())),
    "jsonl": lambda text: list(map(json.loads, text.splitlines())),
    "json": json.loads,
}


@pytest.fixture
def solved_rows(monkeypatch):
    """Stands in for the workers: ends the rows last to first, and lists those that it was given."""
    rows = []

    def run(self, keys, make_job, reference):
        for row in reversed(list(keys)):
            rows.append(row)
            value = float(next(iter(make_job(row).problem.overrides.values())))
            yield row, Answer(status="solved", message="a, b", objective=-value, solution={"x": [value] * 2})

    monkeypatch.setattr(Runner, "run", run)
    return rows


def test_a_row_for_each_row_even_a_bad_one(invoke, write):
    write("t.csv", "r\n2\nlarge\n8\n0,5\n")
    done = invoke("sweep", write("p.yaml", CIRCLE), "--table", "t.csv", "--jobs", "2")
    rows = READERS["csv"](done.stdout)
    assert [row["status"] for row in rows] == ["solved", "error", "solved", "solved"]
    assert "row 3, column 'r'" in rows.pop(1)["message"] and done.exit_code == 2
    for row, r in zip(rows, [2, 8, 0.5], strict=True):
        assert float(row["r"]) == r
        assert float(row["x"]) == pytest.approx(-math.sqrt(r / 2), abs=1e-5)


@pytest.mark.parametrize("format_name", READERS)
def test_standard_output_keeps_the_order_of_the_table(invoke, write, solved_rows, format_name):
    write("t.csv", "r\n1\n2\n3\n")
    done = invoke("sweep", write("p.yaml", CIRCLE), "--table", "t.csv", "--format", format_name)
    assert [float(row["objective"]) for row in READERS[format_name](done.stdout)] == [-1, -2, -3]


@pytest.mark.parametrize("format_name", READERS)
def test_a_killed_sweep_resumes_without_redoing_rows(invoke, write, tmp_path, solved_rows, format_name):
    output = tmp_path / f"out.{format_name}"
    arguments = ("sweep", write("p.yaml", CIRCLE), "--table", write("t.csv", "r\n1\n2\n3\n4\n"), "-o", output)
    invoke(*arguments)
    whole = output.read_text()
    output.write_text(whole[: whole.index("-3.0")])  # in the middle of the third row
    solved_rows.clear()
    assert invoke(*arguments).exit_code == 0
    assert (sorted(solved_rows), output.read_text()) == ([3, 4], whole)

    write("t.csv", "r\n9\n1\n2\n7\n4\n")
    solved_rows.clear()
    invoke(*arguments, "--jobs", "3")
    rows = READERS[format_name](output.read_text())
    assert sorted(solved_rows) == [1, 4]
    assert [(int(row["row"]), -float(row["objective"])) for row in rows] == list(
        enumerate([9, 1, 2, 7, 4], 1)
    )


@pytest.mark.parametrize(
    ("changed", "flags"),
    [
        ({"data.csv": "w\n1\n2\n7\n"}, []),
        ({"p.yaml": MEAN + "constraints: [m >= 5]"}, []),
        ({"out.csv": "my notes"}, []),
        ({}, ["--seed", "1"]),
    ],
)
def test_the_output_of_other_work_is_neither_reused_nor_lost(
    invoke, write, tmp_path, solved_rows, changed, flags
):
    write("data.csv", MEAN_DATA)
    arguments = ("sweep", write("p.yaml", MEAN), "--table", write("t.csv", "shift\n1\n"), "-o", "out.csv")
    invoke(*arguments)
    for name, text in changed.items():
        write(name, text)
    before = (tmp_path / "out.csv").read_text()
    refused = invoke(*arguments, *flags)
    assert refused.exit_code == 2 and "--restart" in refused.stderr
    assert (tmp_path / "out.csv").read_text() == before
    assert invoke(*arguments, *flags, "--restart").exit_code == 0 and solved_rows == [1, 1]


def test_headings_match_in_any_case_and_never_clash(invoke, write, solved_rows):
    write("p.yaml", "parameters: {row: 1}\nvariables: [status]\nminimize: (status - row)^2")
    [row] = READERS["csv"](
        invoke("sweep", "p.yaml", "--table", write("t.csv", "My cases\n\nROW\n5\n")).stdout
    )
    assert (row["row"], row["parameter.row"], row["status"]) == ("1", "5", "solved")
    assert "solution.status" in row


@pytest.mark.parametrize(
    ("table", "flags", "cause"),
    [
        ("radius\n1\n", [], "radius"),
        ("r,r\n1,2\n", [], "two columns"),
        ("r\n1\n", ["--set", "r=2"], "both a column and"),
        ("r\n1\n", ["-o", "t.csv", "--restart"], "overwrite the input"),
    ],
)
def test_a_fault_of_the_whole_sweep_stops_it_at_once(invoke, write, solved_rows, table, flags, cause):
    done = invoke("sweep", write("p.yaml", CIRCLE), "--table", write("t.csv", table), *flags)
    assert (done.exit_code, done.stdout, solved_rows) == (2, "", [])
    assert cause in done.stderr


@pytest.mark.parametrize("format_name", READERS)
def test_labels_are_carried_through_and_may_be_edited(invoke, write, tmp_path, solved_rows, format_name):
    def labels():
        rows = READERS[format_name](output.read_text())
        return [(row.get("labels", row)["Site name"], row.get("labels", row)["id"]) for row in rows]

    output = tmp_path / f"out.{format_name}"
    arguments = ("sweep", write("p.yaml", CIRCLE), "--table", "t.csv", "-o", output)
    write("t.csv", "r\n1\n2\n")
    invoke(*arguments)
    write("t.csv", 'Site name,r,id\nNorth field,1,007\n"Ely, east",2,\nagain,1,9\n')
    assert "labels: Site name, id" in invoke(*arguments).stderr
    assert labels() == [("North field", "007"), ("Ely, east", ""), ("again", "9")]
    write("t.csv", "Site name,r,id\nSouth,2,1\n")
    invoke(*arguments)
    assert (labels(), solved_rows) == ([("South", "1")], [2, 1])


def test_a_label_is_never_a_formula_and_never_clashes(invoke, write, solved_rows):
    write("t.csv", "status,x,r\n=1+1,left,1\n")
    [row] = READERS["csv"](invoke("sweep", write("p.yaml", CIRCLE), "--table", "t.csv").stdout)
    assert (row["label.status"], row["label.x"], row["status"]) == ("'=1+1", "left", "solved")


@pytest.mark.parametrize(("heading", "remedy"), [("wieght", "Did you mean 'weight'"), ("x", "is a variable")])
def test_a_column_of_numbers_that_looks_like_a_slip_is_no_label(invoke, write, heading, remedy):
    write("p.yaml", "parameters: {r: 1, weight: 1}\nvariables: [x]\nminimize: weight*(x - r)^2")
    done = invoke("sweep", "p.yaml", "--table", write("t.csv", f"r,{heading}\n1,2\n"))
    assert done.exit_code == 2 and remedy in done.stderr


def test_a_sweep_resumes_after_an_edit_that_changes_nothing(invoke, write, solved_rows):
    arguments = ("sweep", write("p.yaml", CIRCLE), "--table", write("t.csv", "r\n1\n"), "-o", "out.csv")
    invoke(*arguments)
    write("p.yaml", f"# Radii in metres\n{CIRCLE}\ndescription: a circle  # of course\n")
    assert invoke(*arguments).exit_code == 0 and solved_rows == [1]


def test_answers_do_not_depend_on_the_number_of_jobs(invoke, write):
    """Some rows leave the first one's scale, and one has no feasible point."""
    radii = [2, 0, 3e6, -1, *(0.1 * k for k in range(1, 30)), 1e-7]
    write("t.csv", "\n".join(map(str, ["r", *radii])))
    arguments = ("sweep", write("p.yaml", CIRCLE), "--table", "t.csv", "--starts", 1, "--format", "jsonl")
    one, two = (READERS["jsonl"](invoke(*arguments, "--jobs", jobs).stdout) for jobs in (1, 2))
    assert [row | {"seconds": 0} for row in one] == [row | {"seconds": 0} for row in two]
    assert one[3]["status"] == "infeasible"
    del one[3], radii[3]
    assert [row["objective"] for row in one] == pytest.approx([-math.sqrt(2 * r) for r in radii], abs=1e-5)
