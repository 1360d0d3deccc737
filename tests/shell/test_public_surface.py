"""What scripts and stored files rely on. These lists may grow, and nothing may leave them."""

import inspect
import json
import re
from pathlib import Path

import click
import jsonschema
import pytest
from small_problems import CIRCLE

import admm4pop_cli
from admm4pop_cli.cli import commands
from admm4pop_cli.cli.exits import STATUS_CODES
from admm4pop_cli.formats.schemas import schema_text

STORED = Path(__file__).parent / "stored"
DOCS = Path(__file__).parents[2] / "docs"

SOLVER_FLAGS = (
    "--mode --algorithm --rho --gamma --tol --feasibility-tol --max-iter --time-limit --starts --seed --jobs "
    "--no-polish --polish --certify --no-certify --order --scheduler -o --output --format -q --quiet"
)
FLAGS = {
    "solve": f"{SOLVER_FLAGS} --warm-start --set --history --full-history --thin-history --plot --log"
    " --tables --statistics --no-statistics --all --no-all",
    "check": f"{SOLVER_FLAGS} --baseline --save-baseline --junit --require-certified --strict"
    " --max-slowdown --timeout --junit-class",
    "sweep": f"{SOLVER_FLAGS} --warm-start --set --table --restart --timeout --vary --show --plot",
    "range": f"{SOLVER_FLAGS} --warm-start --set --timeout",
    "validate": "--set -q --quiet",
    "reformulate": "--set -o --output",
    "convert": "",
    "schema": "",
}


def flags_of(name):
    parameters = commands.get_command(click.Context(commands), name).params
    return {flag for p in parameters if isinstance(p, click.Option) for flag in p.opts + p.secondary_opts}


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in key_paths(item, f"{path}.{key}")} | {path}
    return {path}


def test_python_names():
    assert admm4pop_cli.__all__ == [
        "InputError",
        "InputWarning",
        "Problem",
        "Result",
        "Settings",
        "Solver",
        "load",
        "solve",
    ]
    assert all(callable(getattr(admm4pop_cli, name)) for name in admm4pop_cli.__all__)
    assert list(inspect.signature(admm4pop_cli.load).parameters) == ["source", "parameters"]
    assert list(inspect.signature(admm4pop_cli.Solver).parameters) == ["problem", "settings"]
    assert list(inspect.signature(admm4pop_cli.Solver.solve).parameters)[1:] == [
        "parameters",
        "start",
        "progress",
    ]
    assert list(inspect.signature(admm4pop_cli.solve).parameters) == ["problem", "settings", "progress"]


@pytest.mark.parametrize("name", FLAGS)
def test_flags_stay_and_are_documented(name, invoke):
    assert flags_of(name) >= set(FLAGS[name].split())
    manual = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    assert flags_of(name) <= set(re.findall(r"-[-a-z]+", manual))
    assert f"admm4pop {name} " in invoke(name, "--help").stdout.partition("Example")[2]


def test_exit_codes():
    codes = {"solved": 0, "feasible": 3, "inaccurate": 3, "infeasible": 4, "unsolved": 4, "unbounded": 5}
    assert codes == STATUS_CODES


def test_a_version_1_result_is_valid_and_its_keys_remain(write):
    stored = json.loads((STORED / "result-v1.json").read_text())
    jsonschema.validate(stored, json.loads(schema_text("result")))
    assert key_paths(admm4pop_cli.solve(write("circle.yaml", CIRCLE)).to_dict()) >= key_paths(stored)


def test_a_version_1_result_is_a_warm_start(write):
    settings = admm4pop_cli.Settings(warm_start=str(STORED / "result-v1.json"))
    result = admm4pop_cli.solve(write("circle.yaml", CIRCLE), settings)
    assert result.problem.start == pytest.approx([-1, -1], abs=1e-6)


def test_a_version_1_baseline_is_read_and_the_report_keeps_its_keys(write, invoke):
    write("suite/circle.yaml", CIRCLE)
    report = json.loads(invoke("check", "suite", "--baseline", STORED / "baseline-v1.json").stdout)
    assert report["passed"] and report["problems"][0]["compared_with"] == "baseline"
    assert key_paths(report) >= key_paths(json.loads((STORED / "check-v1.json").read_text()))


@pytest.mark.parametrize("kind", ["csv", "json", "jsonl"])
def test_a_sweep_of_the_first_release_resumes(write, invoke, kind):
    stored = (STORED / f"sweep-v1.{kind}").read_text()
    output, table = write(f"out.{kind}", stored), write("t.csv", "r\n2\n8\n0.5\n18\n")
    done = invoke("sweep", STORED / "sweep-v1.yaml", "--table", table, "-o", output, "--seed", 3)
    assert done.exit_code == 0 and "resuming: 3 of 4" in done.stderr
    without_keys = [re.sub(r"[0-9a-f]{12}-", "", text).splitlines() for text in (stored, output.read_text())]
    assert set(without_keys[0]) < set(without_keys[1])
