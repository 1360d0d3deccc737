import csv
import io
import json
import sys

import jsonschema
import pytest
from small_problems import CIRCLE, INFEASIBLE, MEAN, MEAN_DATA

from admm4pop_cli import api
from admm4pop_cli.cli.exits import run_guarded


def read_csv(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("problem", "flags", "status", "code"),
    [
        (CIRCLE, [], "solved", 0),
        (CIRCLE, ["--certify"], "solved", 0),
        ("variables: [x]\nminimize: (x - 1)^2", ["--algorithm", "paper", "--rho", "safe"], "solved", 0),
        (INFEASIBLE, [], "infeasible", 4),
        ("variables: [x]\nminimize: x^3", [], "unbounded", 5),
    ],
)
def test_a_pipe_gets_strict_json_that_fits_the_schema(invoke, problem, flags, status, code):
    done = invoke("solve", "-", *flags, input=problem)
    result = json.loads(done.stdout, parse_constant=pytest.fail)
    schema = json.loads(invoke("schema", "result").stdout)
    jsonschema.validate(result, schema)
    assert result.keys() <= schema["properties"].keys()
    assert (result["status"], done.exit_code) == (status, code)
    assert done.stderr == ("" if code == 0 else f"{status}: {result['message']}\n")


def test_flags_and_parameters_win_over_the_file(invoke, write):
    write("p.yaml", CIRCLE + "solver: {mode: relaxed, seed: 4, no_polish: true}")
    result = json.loads(invoke("solve", "p.yaml", "--seed", "0", "--polish", "--set", "r=8").stdout)
    assert [result["settings"][key] for key in ("mode", "seed", "no_polish")] == ["relaxed", 0, False]
    assert float(result["settings"]["set"]["r"]) == 8
    assert result["objective"] == pytest.approx(-4, abs=1e-5)


def test_csv_is_chosen_by_the_extension_and_names_each_entry(invoke, write, tmp_path):
    text = "variables: {A: {size: [2, 2]}}\nminimize: sum((A[i,j] - 10i - j)^2 for i in 1..2, j in 1..2)"
    assert invoke("solve", write("p.yaml", text), "-o", "r.CSV").stdout == ""
    header, *rows = read_csv((tmp_path / "r.CSV").read_text())
    assert header == ["variable", "value"]
    expected = {"A[1,1]": 11, "A[1,2]": 12, "A[2,1]": 21, "A[2,2]": 22}
    assert {name: float(value) for name, value in rows} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flags", "in_result", "in_file"),
    [([], 200, 300), (["--full-history"], 300, 300), (["--thin-history"], 200, 200)],
)
def test_history_is_full_or_thinned(invoke, tmp_path, flags, in_result, in_file):
    never_converging = "variables: [x]\nconstraints: [x^2 == -1]\nsolver: {algorithm: paper, max_iter: 300}"
    result = json.loads(invoke("solve", "-", "--history", "h.csv", *flags, input=never_converging).stdout)
    header, *rows = read_csv((tmp_path / "h.csv").read_text())
    assert header == ["iteration", "primal_residual", "dual_residual", "objective", "rho"]
    assert (len(result["history"]), len(rows)) == (in_result, in_file)
    assert result["history"][-1]["iteration"] == int(rows[-1][0]) == 300


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "missing/r.json"], "folder does not exist"),
        (["-o", "data.csv"], "overwrite the input"),
        (["--history", "p.yaml"], "overwrite the input"),
        (["-o", "r.json", "--warm-start", "r.json"], "overwrite the input"),
        (["-o", "r.ods"], "no output format is called .ods"),
        (["--plot", "run.gif"], "PNG or an SVG"),
        (["--rho", "nan"], "a positive number or safe"),
        (["--starts", "1.5"], "a whole number"),
        (["--set", "shift"], "NAME=VALUE"),
    ],
)
def test_bad_usage_is_refused_before_solving(invoke, write, monkeypatch, flags, cause):
    monkeypatch.setattr(api, "solve_settled", lambda *_: pytest.fail("solved"))
    inputs = {"p.yaml": MEAN, "data.csv": MEAN_DATA, "r.json": '{"solution": {"m": 1}}'}
    files = {write(name, text): text for name, text in inputs.items()}
    done = invoke("solve", "p.yaml", *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert all(path.read_text() == text for path, text in files.items())


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [
        ("matplotlib", ["--plot", "a.png"], "plot"),
        ("distributed", ["--scheduler", "inproc://nowhere"], "dask"),
    ],
)
def test_a_missing_extra_is_named(invoke, monkeypatch, module, flags, extra):
    monkeypatch.setitem(sys.modules, module, None)
    done = invoke("solve", "-", *flags, input=CIRCLE)
    assert done.exit_code == 2 and f'pip install ".[{extra}]"' in done.stderr


def test_a_bug_is_not_mistaken_for_a_failed_check(capsys, monkeypatch):
    monkeypatch.delenv("ADMM4POP_DEBUG", raising=False)
    assert run_guarded(lambda: 1 // 0) == 70
    assert "internal error: ZeroDivisionError" in capsys.readouterr().err


def test_validate_shows_each_good_file_and_each_error(invoke, write):
    write("bad.yaml", "variables: [x]\nminimize: z^2")
    write("good.yaml", "variables: {y: {size: 2, lower: 0}}\nmaximize: -(y[1] - 3)^4 - 2 y[1]*y[2]")
    done = invoke("validate", "bad.yaml", "good.yaml")
    assert done.exit_code == 2 and "bad.yaml:2" in done.stderr
    assert "-(y[1] - 3)^4 - 2*y[1]*y[2]" in done.stdout and "y[1..2]" in done.stdout


def test_reformulate_gives_json_in_a_pipe(invoke):
    qop = json.loads(invoke("reformulate", "-", input="variables: [x, y]\nminimize: x^2 * y").stdout)
    assert qop.keys() >= {"A", "a", "B", "b", "C", "c", "triples"}


@pytest.mark.parametrize("command", [["solve"], ["check"], ["sweep", "--table", "cases.csv"]])
@pytest.mark.parametrize(
    ("block", "flags", "warns"),
    [("", [], True), ("", ["--quiet"], False), ("solver: {certify: true}", [], False)],
)
def test_an_order_without_certify_is_warned_of(invoke, write, command, block, flags, warns):
    write("cases.csv", "a\n2\n")
    path = write(
        "p.yaml", f"parameters: {{a: 1}}\nvariables: [x]\nminimize: (x - a)^2\nexpect: {{}}\n{block}"
    )
    done = invoke(*command, path, "--order", 2, *flags)
    assert done.exit_code == 0
    assert ("--order has no effect" in done.stderr) == warns


def test_a_log_goes_to_its_file_or_to_standard_error_and_leaves_the_result_alone(invoke, write, tmp_path):
    problem = write("p.yaml", CIRCLE)
    to_file, to_stream = (invoke("solve", problem, "--log", where) for where in ("run.log", "-"))
    assert to_file.stderr == "" and to_stream.stderr == (tmp_path / "run.log").read_text()
    assert "start 1: " in to_stream.stderr and json.loads(to_stream.stdout)["status"] == "solved"


@pytest.mark.parametrize(
    "flags", [("--log", "p.yaml"), ("--log", "r.json", "-o", "r.json"), ("--log", "no/such.log")]
)
def test_a_log_overwrites_no_input_and_no_other_output(invoke, write, flags):
    problem = write("p.yaml", CIRCLE)
    assert (invoke("solve", problem, *flags).exit_code, problem.read_text()) == (2, CIRCLE)
