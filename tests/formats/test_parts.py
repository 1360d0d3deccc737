"""Problems made of parts, against the same problems written in one file or solved by hand."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import InputError, Settings, Solver, load, solve

ONE = Settings(starts=1)
SITE = """
    parameters: {target: 0}
    sets: {shops: [a, b]}
    variables:
      x: {lower: -10, upper: 10}
      y: {over: shops, lower: 1}
    define:
      total: sum(y)
      twice: 2*target
    minimize: (x - target)^2 + total
    constraints:
      cap: y[s] <= 5 for s in shops
    solver: {set: {target: 99}, nonsense: 1}
    expect: {objective: nonsense}
"""
FAMILY = """
    parameters: {sum: 0}
    tables:
      cases: {key: name, rows: [{name: dry, target: 1, chance: 0.25}, {name: wet, target: 5, chance: 0.75}]}
    parts:
      case: {over: cases, file: inner/site.yaml, set: {target: cases.target}, weight: cases.chance}
      north: {file: inner/site.yaml, set: {target: 2*sum, shops: [c]}}
    variables: [z]
    constraints:
      same: case[c].x == z for c in cases
"""


@pytest.fixture
def whole(write):
    write("inner/site.yaml", SITE)
    return write("whole.yaml", FAMILY)


def test_a_result_nests_the_parts_and_names_their_rows(whole):
    result = solve(load(whole, {"sum": 1.5}), ONE)
    assert result.objective == pytest.approx(0.25 * 9 + 0.75 * 1 + 2 + 1)
    assert [result.solution["z"], result.solution["case"]["wet"]["x"]] == pytest.approx([4, 4])
    assert result.solution["north"] == {"x": pytest.approx(3), "y": {"c": 1}}
    assert result.definitions["case"]["dry"] == {"total": 2, "twice": 2}
    assert result.reduced_costs["case"]["wet"]["y"] == pytest.approx({"a": 0.75, "b": 0.75})
    names = [row["name"] for row in result.to_dict()["constraints"]]
    assert names[:3] + names[-1:] == ["same[dry]", "same[wet]", "case[dry].cap[a]", "north.cap[c]"]


def test_a_solver_passes_new_parameters_on(whole):
    solver = Solver(whole, ONE)
    for value in (1, 0, -2.5, 7):
        result = solver.solve({"sum": value})
        assert result.solution["north"]["x"] == pytest.approx(min(2 * value, 10), abs=1e-6)
        assert result.definitions["north"]["twice"] == 4 * value


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nested")
    leaf = "parameters: {n: 1}\nvariables: {x: {size: n}}\ndefine: {w: 'exp(x[1])*(x[n] + n)'}\nminimize: w"
    (folder / "leaf.yaml").write_text(leaf)
    (folder / "middle.yaml").write_text(
        "parameters: {sizes: [1, 2]}\nparts: {s: {over: 1..2, file: leaf.yaml, set: {n: sizes}}}"
    )
    return folder


@settings(max_examples=15)
@given(
    st.lists(st.lists(st.integers(1, 3), min_size=2, max_size=2), min_size=1, max_size=3), st.integers(0, 99)
)
def test_nested_families_of_unequal_sizes_evaluate_as_written(nested, sizes, seed):
    count = len(sizes)
    problem = load(
        {
            "parameters": {"sizes": sizes},
            "parts": {
                "r": {"over": f"1..{count}", "file": str(nested / "middle.yaml"), "set": {"sizes": "sizes"}}
            },
            "variables": ["t"],
            "minimize": "(t + 1)^2*sum(r.s.w)",
            "constraints": [
                f"sum(r[i].s[j].x) + r[i].s[j].x[1]*r[i].s[1].w <= 0 for i in 1..{count}, j in 1..2"
            ],
        }
    )
    point = np.random.default_rng(seed).uniform(-1, 1, problem.size)
    named = problem.named(point)
    x = [[site["x"] for site in region["s"]] for region in named["r"]]
    assert [[len(each) for each in row] for row in x] == sizes
    w = np.array([[np.exp(each[0]) * (each[-1] + len(each)) for each in row] for row in x])
    objective, rows = problem.evaluate(point)
    assert objective == pytest.approx((1 + (named["t"] + 1) ** 2) * w.sum())
    assert rows == pytest.approx([sum(each) + each[0] * w[i, 0] for i, row in enumerate(x) for each in row])


def test_members_read_their_own_data_files_and_pair_by_key(write):
    write("data/a.csv", "name,least\np,1\nq,2\n")
    write("data/b.csv", "name,least\nr,3\nq,4\n")
    part = "tables: {shops: {csv: none.csv, key: name}}\nvariables: {y: {over: shops, lower: shops.least}}"
    write("model/site.yaml", part + "\nminimize: sum(y)")
    path = write(
        "whole.yaml",
        """
        parameters: {floor: {r: 7, q: 5}}
        tables: {sites: {key: name, rows: [{name: A, data: data/a.csv}, {name: B, data: data/b.csv}]}}
        parts: {site: {over: sites, file: model/site.yaml, set: {shops: sites.data}}}
        constraints: ['site["B"].y >= floor', 'site["A"].y["q"] >= site["B"].y["q"]']
        """,
    )
    site = solve(path, ONE).solution["site"]
    assert site == {"A": {"y": pytest.approx({"p": 1, "q": 5})}, "B": {"y": pytest.approx({"r": 7, "q": 5})}}


def test_a_part_may_be_in_another_format(write):
    write("part.lp", "Maximize\n obj: x\nSubject To\n cap: x <= 4\nEnd\n")
    path = write(
        "whole.yaml",
        "parts: {a: {file: part.lp}, b: {file: part.lp, weight: 2}}\nconstraints: [a.x + b.x <= 5]",
    )
    assert solve(path, ONE).objective == pytest.approx(9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("parts:\n  a: {file: bad.yaml}", r"bad.yaml:2:11: minimize: 'q' is not declared \(in part a\)"),
        ("parts:\n  a: {file: gone.yaml}", "whole.yaml:2: parts.a.file: there is no file"),
        ("parts:\n  a: {file: whole.yaml}", "whole.yaml:2: .* part of itself: whole.yaml -> whole.yaml"),
        ("parts:\n  a: {file: back.yaml}", "back.yaml:1: .* whole.yaml -> back.yaml -> whole.yaml"),
        ("parts:\n  a: {file: site.yaml, set: {targt: 1}}", "(?s)whole.yaml:2: .*Did you mean 'target'"),
        (
            "parts:\n  a: {file: site.yaml, set: {target: q}}",
            "whole.yaml:2: parts.a.set: .*'q' is not declared",
        ),
        ("parts:\n  a: {file: site.yaml, weight: -1}", "whole.yaml:2: parts.a.weight: a weight cannot be"),
        ("parts:\n  a: {file: site.yaml, over: 1..10^6}", "too many parts"),
        ("parts:\n  a: {over: 1..2}", "whole.yaml:2: parts.a: the key 'file' is missing"),
        (
            "parts: {a: {file: site.yaml}}\nmaximize: a.x",
            "this part has 'minimize', and this file has 'maximize'",
        ),
        ("parts: {a: {file: site.yaml}}\nminimize: a.totl", "(?s)whole.yaml:2:13: .*Did you mean 'total'"),
        ("parts: {a: {file: site.yaml}}\nminimize: a", "'a' is a part"),
        ("parts: {a: {file: site.yaml}}\nminimize: a[1].x", "'a' takes no index"),
        ("parts: {a: {file: site.yaml, over: 1..2}}\nminimize: a[3].x", "index 3 is out of range"),
        ("parts: {a: {file: site.yaml}}\nvariables: [a]", "declared twice"),
        ("minimize: 1", "the key 'variables' is missing"),
    ],
)
def test_errors_name_the_file_at_fault(write, text, expected):
    write("site.yaml", SITE)
    write("bad.yaml", "variables: [x]\nminimize: q")
    write("back.yaml", "parts: {b: {file: whole.yaml}}")
    with pytest.raises(InputError, match=expected):
        load(write("whole.yaml", text))


@pytest.mark.parametrize(("count", "expected"), [(1, "deeper than the limit of 10"), (100, "too many parts")])
def test_deep_or_exploding_nesting_is_refused_on_the_way_down(write, count, expected):
    paths = [write(f"{k}.yaml", f"parts: {{a: {{file: {k + 1}.yaml, over: 1..{count}}}}}") for k in range(12)]
    with pytest.raises(InputError, match=expected):
        load(paths[0])


def test_check_compares_nested_and_full_names_and_passes_over_parts(write, run_cli, whole):
    expect = "{case: {wet: {x: 4, y: {a: 1}}}, 'case[dry].y[b]': 1, north.total: 1, north.x: %s}"
    for value, code in ((0, 0), (1, 1)):
        write("whole.yaml", f"{FAMILY}    expect: {{solution: {expect % value}}}")
        done = run_cli("check", ".", "--jobs", 1)
        assert (done.returncode, len(json.loads(done.stdout)["problems"])) == (code, 1)
    assert "north.x = " in done.stdout


def test_outputs_and_warm_starts(run_cli, whole, tmp_path):
    assert run_cli("solve", whole, "-o", "result.json", "--tables", "tables").returncode == 0
    with (tmp_path / "tables" / "cases-shops.csv").open(encoding="utf-8-sig") as stream:
        rows = [(r["cases"], r["shops"], float(r["case.y.reduced_cost"])) for r in csv.DictReader(stream)]
    assert rows[1:3] == [("dry", "b", pytest.approx(0.25)), ("wet", "a", pytest.approx(0.75))]
    assert (tmp_path / "tables" / "north.shops.csv").exists()
    stopped = Settings(warm_start=tmp_path / "result.json", time_limit=1e-9)
    assert solve(whole, stopped).solution["case"]["dry"]["x"] == pytest.approx(4)
    assert run_cli("solve", whole, "-o", "inner/site.yaml", "--format", "json").returncode == 2


def test_conversion_and_ranges_take_the_whole(run_cli, samples, tmp_path, whole):
    assert run_cli("convert", samples / "two-sites.yaml", "flat.yaml").returncode == 0
    assert run_cli("check", "flat.yaml").returncode == 0
    (found,) = json.loads(run_cli("range", whole, "case[wet].y[a]", "--jobs", 1).stdout)["ranges"]
    assert found["name"] == "case[wet].y[a]"


def test_a_sweep_does_not_resume_after_a_part_has_changed(write, run_cli, whole, tmp_path):
    arguments = "sweep", whole, "--vary", "sum=1:2:2", "--show", "north", "-o", "rows.jsonl", "--jobs", 1
    assert run_cli(*arguments).returncode == 0
    rows = [json.loads(line) for line in (tmp_path / "rows.jsonl").read_text().splitlines()]
    assert [row["solution"]["north.x"] for row in rows] == pytest.approx([2, 4])
    write("inner/site.yaml", SITE.replace("lower: 1", "lower: 2"))
    assert run_cli(*arguments).returncode == 2
