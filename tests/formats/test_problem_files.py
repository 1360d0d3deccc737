"""Whole problem files: every section, every way of saving one, and values set from outside."""

import gzip
import io
import json
import math
import pickle
import sys
from dataclasses import asdict
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from reading import refusal

from admm4pop_cli.formats.load import is_problem_file, load_problem, problem_from_text
from admm4pop_cli.formats.schemas import schema_text
from admm4pop_cli.model.problem import Expectation
from admm4pop_cli.model.settings import RULES, Settings

STORED = Path(__file__).parent / "stored" / "version-1.yaml"
SCHEMA = json.loads(schema_text("problem"))
YAML = "name: café\nvariables:\n  x: {lower: 1e-6, type: integer}\nminimize: 3·x²\nsolver: {mode: relaxed}\n"
JSON = json.dumps(yaml.safe_load(YAML), indent="\t", ensure_ascii=False)


def assert_is_the_small_problem(problem):
    assert (problem.name, problem.solver) == ("café", {"mode": "relaxed"})
    assert (problem.lower[0], problem.integer[0], problem.objective.row(0)) == (1e-6, True, [(3, ((0, 2),))])


def test_a_version_1_file_keeps_its_meaning():
    problem = pickle.loads(pickle.dumps(load_problem(STORED)))
    assert (problem.name, problem.description, problem.sense) == ("stored", "A first-order fit.", "maximize")
    assert problem.entry_names()[4:7] == ["y[3]", "pick[1,1]", "pick[1,2]"]
    assert problem.lower.tolist() == [-1, -math.inf, 0, 1, 2, 0, 0, 0, 0, -math.inf]
    assert problem.upper.tolist() == [1, *[math.inf] * 4, 1, 1, 1, 1, 5]
    np.testing.assert_equal(problem.start[:5], [0.5, math.nan, 0.5, 1.5, 2.5])
    assert problem.integer.tolist() == [False] * 5 + [True] * 5
    objective, rows = problem.evaluate(np.array([0.5, 2, 2, 4, 5, 0, 1, 0, 0, 4]))
    assert (objective, rows.tolist()) == (4 + 3 - (1 + 4 + 3), [0, -2, 1])
    assert list(problem.constraint_names) == ["dynamics[1]", "dynamics[2]", "band"]
    assert Settings(**problem.solver) == Settings(mode="relaxed", rho=1, max_iter=10000, no_polish=True)
    assert problem.expect == Expectation(("solved", "feasible"), 8, {"y": [1, 2, 4]}, 1e-4, 1e-2, True)
    assert problem.input_files == (str(STORED), str(STORED.with_suffix(".csv")))


@pytest.mark.parametrize(
    ("name", "text"), [("a.yaml", YAML), ("A.JSON", JSON), ("a.txt", JSON), ("a.Yml", JSON)]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_extensions(name, text, encoding, tmp_path):
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert_is_the_small_problem(load_problem(tmp_path / name))


SAME_BYTES = {
    "gzip": gzip.compress(YAML.encode()),
    "upper-case keys": YAML.upper()
    .replace("X", "x")
    .replace("RELAxED", "Relaxed")
    .replace("CAFÉ", "café")
    .encode(),
    "no-break indentation": YAML.replace(" ", "\u00a0").encode(),
    "a stray legacy byte": YAML.encode() + b"# \xe9\n",
    "a comment in another code page": YAML.encode("cp1252") + "# модель\n".encode("cp1251"),
    "a Markdown fence": f"```yaml\n{YAML}```\n".encode(),
    "document markers": f"---\n{YAML}...\n".encode(),
    "JSON": JSON.encode(),
}


@pytest.mark.parametrize("case", SAME_BYTES)
def test_standard_input(case, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAME_BYTES[case])))
    assert_is_the_small_problem(load_problem("-"))


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.yaml", b"", "empty"),
        ("a.yaml", b"x,y\n1,2\n", "not a problem file"),
        ("a.yaml", b"PK\x03\x04", "workbook"),
        ("a.yaml", bytes(range(256)), "not a text file"),
        ("a.yaml", "name: модель\nvariables: [x]".encode("cp1251"), "UTF-8"),
        ("a.yaml", YAML.encode("utf-16")[:-1], "UTF-16"),
        ("a.yaml.gz", gzip.compress(YAML.encode())[:-9], "damaged"),
        ("a.json", b'{"variables": ["x"],}', "not valid JSON"),
    ],
)
def test_unreadable_content(name, data, words, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert words in str(refusal(load_problem, tmp_path / name))


def test_a_missing_file_suggests_its_neighbour(write):
    path = write("model.yaml", YAML)
    assert "model.yaml" in refusal(load_problem, path.with_suffix(".yml")).remedy


def test_names_come_from_the_stem_and_formats_from_the_extension(tmp_path):
    (tmp_path / "my.model.YAML.gz").write_bytes(gzip.compress(b"variables: [x]"))
    assert load_problem(tmp_path / "my.model.YAML.gz").name == "my.model"
    assert [is_problem_file(name) for name in ("a.NL.gz", "a.yml", "a.csv", "a.gz")] == [
        True,
        True,
        False,
        False,
    ]


def test_yaml_guesses_nothing():
    problem = problem_from_text(
        "name: 1.10\nvariables:\n  no: &box {lower: -.5, upper: 010}\n  on: {<<: *box, upper: 1e3}\n"
        "  null: {lower: -.inf, upper: ~}\nminimize: no\nconstraints: {true: on <= 1}"
    )
    assert (problem.name, problem.entry_names(), problem.constraint_names[0]) == (
        "1.10",
        ["no", "on", "null"],
        "true",
    )
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-0.5, -0.5, -math.inf], [10, 1000, math.inf])


@pytest.mark.parametrize("padding", range(12))
def test_a_range_wrapped_by_a_yaml_writer_is_one_row(padding):
    text = "0 <= " + "1" * padding + "x" + " - x" * 20 + " <= 4"
    problem = problem_from_text(yaml.safe_dump({"variables": ["x"], "constraints": [text]}))
    assert (problem.constraint_lower.tolist(), problem.constraint_upper.tolist()) == ([0], [4])


def test_json_may_hold_infinite_bounds():
    problem = problem_from_text('{"variables": {"x": {"lower": -Infinity, "upper": 1e999}}}')
    assert (problem.lower[0], problem.upper[0]) == (-math.inf, math.inf)


def test_parameters_come_in_any_order_and_act_entry_by_entry():
    problem = problem_from_text(
        "parameters: {cap: 2*base, base: [1, n], n: 3}\n"
        "variables: {x: {size: 2, lower: -cap, upper: [null, 9]}}"
    )
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-2, -6], [math.inf, 9])


def test_a_csv_path_typed_on_windows(write):
    write("data/RUN.CSV", "1\n2\n")
    path = write("a.yaml", "parameters: {u: {csv: data\\run.csv}}\nvariables: [x]\nminimize: u[2]*x")
    assert load_problem(path).objective.row(0) == [(2, ((0, 1),))]


SIZED = "parameters: {n: 2, m: n + 1, c: [1, 2]}\nvariables: {x: {size: m, lower: 'c[2]'}}\n"


@pytest.mark.parametrize(
    ("given", "size", "lower", "recorded"),
    [
        ({"n": "4"}, 5, 2, {"n": 4}),
        ({"n": np.int64(4)}, 5, 2, {"n": 4}),
        ({"m": "2n"}, 4, 2, {"m": "2n"}),
        ({"c": "[3, 1e-3]"}, 3, 1e-3, {"c": [3, 1e-3]}),
        ({"c": np.array([0, -np.inf])}, 3, -math.inf, {"c": [0, "-inf"]}),
    ],
)
def test_overrides(given, size, lower, recorded):
    problem = problem_from_text(SIZED, parameters=given)
    assert (problem.size, problem.lower[0], problem.overrides) == (size, lower, recorded)


def test_an_overriding_csv_path_starts_from_the_working_folder(write, monkeypatch):
    monkeypatch.chdir(write("other.csv", "c\n5\n6\n").parent)
    assert load_problem(write("inner/a.yaml", SIZED), {"c": "{csv: other.csv, column: c}"}).lower[0] == 6


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"N": 1}, "Did you mean 'n'"),
        ({"n": "two"}, "--set: n: 'two'"),
        ({"n": True}, "--set"),
        ({"n": object()}, "--set"),
    ],
)
def test_faulty_overrides(given, words):
    assert words in str(refusal(problem_from_text, SIZED, parameters=given))


def test_an_expectation_may_name_one_entry():
    text = "variables: {M: {size: [2, 3]}}\nexpect:\n  solution:\n    M[%s]: 1/2"
    assert problem_from_text(text % "2, 3").expect.solution == {"M[2,3]": 0.5}
    assert "there is no entry" in refusal(problem_from_text, text % "3, 2").cause


def test_an_expectation_for_other_sizes_does_not_stop_a_solve():
    text = SIZED + "expect: {solution: {x: [1, 2, 3]}}"
    assert problem_from_text(text, parameters={"n": 5}).size == 6


def test_the_settings_of_a_result_can_be_pasted_in(write):
    settings = asdict(Settings(rho="safe", seed=2**70, warm_start="old.json")) | {"set": {"n": 5}}
    path = write("inner/a.yaml", f"{SIZED}solver: {json.dumps(settings)}")
    problem = load_problem(path)
    assert Settings(**problem.solver) == Settings(
        rho="safe", seed=2**70, warm_start=str(path.with_name("old.json"))
    )
    assert (problem.size, load_problem(path, {"n": 1}).size) == (6, 2)


def test_the_schema_accepts_just_what_the_settings_accept():
    entries = SCHEMA["definitions"]["solver"]["properties"]
    assert entries.keys() == {*RULES, "set"}
    for name, rule in RULES.items():
        validator = jsonschema.Draft7Validator(entries[name])
        for value in (-1, 0, 1, 0.5, True, "text", *rule.words):
            assert validator.is_valid(value) == rule.accepts(value), (name, value)


def test_the_schema_is_valid_and_covers_the_samples(samples):
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    for path in samples.glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    jsonschema.validate(yaml.safe_load("{variables: [x], solver: {tol: 1e-8}, expect: {atol: 1e-2}}"), SCHEMA)


def test_the_manuals_example_and_its_error_message():
    manual = (Path(__file__).parents[2] / "docs" / "problem-files.md").read_text(encoding="utf-8")
    example = manual.split("```yaml\n")[1].split("```")[0]
    problem = problem_from_text(example)
    objective, rows = problem.evaluate(np.array([*problem.expect.solution["buy"], 0, 0.5, 1.5, 0, 0]))
    assert (objective, rows.any()) == (problem.expect.objective, False)
    assert (
        str(refusal(problem_from_text, example.replace("+ buy[t] -", "+ by[t] -"), "storage.yaml")) in manual
    )


@pytest.mark.parametrize("key", ["'<<'", '"<<"', "!!str <<"])
def test_a_quoted_merge_key_is_a_name(key):
    problem = problem_from_text(f"variables: [x]\nconstraints:\n  {key}: x <= 1")
    assert list(problem.constraint_names) == ["<<"]
