"""Every command at a tiny size. Only answers are checked, never times."""

import csv
import shutil

import pytest
from click.testing import CliRunner

from benchmarks.commands import main


def table(*arguments, keys=1):
    """The first table that the command prints, by its first columns."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    first = next(block for block in result.stdout.split("\n\n") if block.startswith("|"))
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in first.splitlines())
    return {" ".join(row[:keys]): dict(zip(headings, row, strict=True)) for row in rows}


def test_experiment_1_meets_the_papers_errors():
    rows = table(
        "experiments", "--experiment=1", "--runs=10", "--solver=paper-constrained", "--solver=paper-relaxed"
    )
    assert float(rows["paper-constrained"]["Mean error"]) <= 6.5e-5
    assert float(rows["paper-relaxed"]["Mean error"]) <= 4.2e-4
    assert {row["At the global minimum"] for row in rows.values()} == {"100.0%"}


def test_experiment_2_reaches_the_exact_fit():
    rows = table("experiments", "--experiment=2", "--runs=1", "--solver=paper-constrained", "--solver=ipopt")
    assert [row["Mean error / exact fit's"] for row in rows.values()] == ["1", "1"]


def test_suite_writes_a_table_details_and_a_profile(samples, tmp_path):
    details, profile = tmp_path / "runs.csv", tmp_path / "profile.png"
    rows = table("suite", samples, "--only=routing*", "--details", details, "--profile", profile)
    assert {label: row["Right"] for label, row in rows.items()} == dict.fromkeys(
        ["admm4pop", "admm4pop-1", "ipopt-1", "ipopt-9", "scip"], "1"
    )
    assert [row["solver"] for row in csv.DictReader(details.read_text().splitlines())] == list(rows)
    assert profile.read_bytes().startswith(b"\x89PNG")


def test_proofs_puts_scip_beside_us(samples):
    rows = table("proofs", samples, "--only=routing*", keys=2)
    assert [(row["Solver"], row["Proved"], row["False"]) for row in rows.values()] == [
        ("admm4pop", "1", "0"),
        ("scip", "1", "0"),
    ]


def test_ablation_runs_each_stage(samples):
    rows = table("ablation", samples, "--only=switched*", "--solver=admm", "--solver=polish", "--solver=both")
    assert [row["Feasible"] for row in rows.values()] == ["1", "1", "1"]


@pytest.mark.parametrize("command", ["suite", "published"])
def test_an_empty_folder_is_an_error(command, tmp_path):
    assert CliRunner().invoke(main, [command, str(tmp_path)]).exit_code == 2


def test_published_notices_a_result_beyond_a_proven_optimum(samples, tmp_path):
    shutil.copy(samples / "routing-game.yaml", tmp_path)
    (tmp_path / "index.csv").write_text(
        "file,variables,integer,best_known,proven\nrouting-game.yaml,4,no,200,yes\n"
    )
    (row,) = table("published", tmp_path).values()
    assert (row["`solved`"], row["Beyond a proven optimum"]) == ("1", "1")


def test_the_projections_agree():
    rows = table("projection", "--triples=100", "--runs=1")
    assert max(float(row["Largest difference in distance"]) for row in rows.values()) < 1e-10


def test_scaling_solves_and_measures_memory():
    row = table("scaling", "--size=300")["300"]
    assert row["Status"] == "solved"
    assert float(row["alpha (true: 0.8)"]) == pytest.approx(0.8, abs=0.01)
    assert 10 < float(row["Peak memory"].removesuffix(" MB")) < 1000


def test_reading_covers_each_shape():
    assert list(table("reading", "--size=100")) == ["Flat file", "Squared sum", "Join"]


def test_startup_compares_with_the_imports():
    assert next(iter(table("startup", "--runs=1").values()))["Ratio"] == "1"


def test_two_cores_give_the_same_answer():
    rows = table("cores", "--runs=1", "--starts=2", "--size=20", "--poses=200")
    assert [row["Same answer"] for row in rows.values()] == ["yes", "yes"]


def test_the_controllers_agree():
    rows = table("control", "--steps=3", "--runs=1", keys=2)
    assert len(rows) == 25
    del rows["cart, with an abs cost fatrop"]  # which stops short there
    del rows["pendulum, swinging up sqpmethod"]  # which leaves it hanging
    assert all(float(row["Objective against ours, worst"]) < 1e-4 for row in rows.values())


def test_redraw_counts_global_minima():
    assert table("redraw", "--runs=4")["admm4pop"]["At the global minimum"] == "100.0%"


def test_first_call_runs_both_solvers():
    assert list(table("first-call", "--runs=1")) == ["admm4pop", "ipopt"]


def test_annealers_take_the_quadratics_without_rows(samples, tmp_path):
    for name in ("max-cut.yaml", "max-cut.csv", "routing-game.yaml"):
        shutil.copy(samples / name, tmp_path)
    assert list(table("annealers", tmp_path, "--runs=1")) == ["max-cut", "geometric mean"]


def test_gtsam_and_we_find_the_same_maps():
    rows = table("poses", "--size=60", "--runs=1")
    for graph in ("planar_poses", "spatial_poses"):
        assert rows[graph]["Status"] == "solved"
        assert 1 <= float(rows[graph]["GTSAM's objective / ours"]) < 1.01


def test_growth_solves_both_kinds_at_both_sizes():
    rows = table("growth", "--size=60", "--runs=1", keys=2)
    assert [row["Status"] for row in rows.values()] == ["solved"] * 4


def test_regressions_count_the_right_digits(tmp_path):
    """The mean of 1, 2 and 3 is 2, with a standard error of 0.57735 and squares that sum to 2."""
    (folder := tmp_path / "mean").mkdir()
    (folder / "problem.yaml").write_text(
        "parameters: {y: [1, 2, 3]}\nvariables: [m]\nminimize: sum((m - y)^2)\nexpect: {objective: 2}"
    )
    (folder / "certified.csv").write_text("name,start1,start2,value,deviation\nm,9,-9,2.002,0.57735\n")
    row = table("regressions", tmp_path, "--seeds=2")["mean"]
    assert list(row.values())[1:4] == ["3.0", "6.3", "2"]


def test_the_large_fit_agrees_with_scipy():
    rows = table("large-fit", "--samples=200", "--runs=1")
    assert len(rows) == 3 and len({row["Objective"] for row in rows.values()}) == 1
