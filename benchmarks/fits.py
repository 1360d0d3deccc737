"""Curve fits: NIST's nonlinear regressions, and a million samples against SciPy."""

import csv
import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import click
import numpy as np

from admm4pop_cli import Problem, Settings, load, solve
from admm4pop_cli.core.arrays import Floats

from .processes import on_one_core, run_solve
from .suites import folder_argument
from .tables import Row, duration, figure, print_table

CERTIFIED_DIGITS = 11
SAME_OBJECTIVE = 1e-6


@click.command()
@folder_argument
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True, help="Runs without a start.")
def regressions(folder: Path, seeds: int) -> None:
    """Right digits from each published start, and the default search from none.

    Each subfolder has a problem.yaml, and a certified.csv with start1, start2, value and deviation.
    """
    print_table(_regression(path.parent, seeds) for path in sorted(folder.glob("*/certified.csv")))


def _regression(folder: Path, seeds: int) -> Row:
    problem = load(folder / "problem.yaml")
    assert problem.expect and problem.expect.objective is not None
    with (folder / "certified.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    columns = {name: np.array([float(row[name]) for row in rows]) for name in rows[0] if name != "name"}
    digits = [_digits_from(problem, columns[start], columns) for start in ("start1", "start2")]
    results = [solve(problem, Settings(seed=seed, jobs=1)) for seed in range(seeds)]
    goal = problem.expect.objective * (1 + SAME_OBJECTIVE)
    return {
        "Problem": folder.name,
        "Digits of the parameters": f"{min(values for values, _ in digits):.1f}",
        "of the standard errors": f"{min(errors for _, errors in digits):.1f}",
        "Right without a start": sum(each.status == "solved" and each.objective <= goal for each in results),
        "Longest": duration(max(each.timings.total for each in results)),
    }


def _digits_from(problem: Problem, start: Floats, certified: dict[str, Floats]) -> tuple[float, float]:
    result = solve(replace(problem, start=start), Settings(starts=1, statistics=True))
    if result.status != "solved" or result.statistics is None:
        return 0.0, 0.0
    errors = np.array(list(result.statistics["standard_errors"].values()), dtype=float)
    return _digits(result.point, certified["value"]), _digits(errors, certified["deviation"])


def _digits(found: Floats, certified: Floats) -> float:
    return float(-np.log10(max(np.abs(found / certified - 1).max(), 10.0**-CERTIFIED_DIGITS)))


@click.command("large-fit")
@click.option("--samples", type=click.IntRange(10), default=1_000_000, show_default=True)
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True)
def large_fit(samples: int, runs: int) -> None:
    """A decay with an offset from one start, against SciPy's least_squares with its Jacobian."""
    random, start = np.random.default_rng(0), np.ones(3)
    t = random.uniform(0, 10, samples)
    y = 2.5 * np.exp(-0.7 * t) + 0.5 + 0.05 * random.standard_normal(samples)
    document = {
        "tables": {"data": {"csv": "data.csv"}},
        "variables": {name: {"start": value} for name, value in zip("abc", start.tolist(), strict=True)},
        "minimize": "sum((a*exp(-b*t) + c - y)^2 for (t, y) in data)",
    }
    runs_of: dict[str, list[tuple[float, float]]] = {"admm4pop": [], "trf": [], "lm": []}
    with tempfile.TemporaryDirectory() as name, on_one_core():
        np.savetxt(Path(name, "data.csv"), np.column_stack([t, y]), "%.9f", ",", header="t,y", comments="")
        Path(name, "fit.json").write_text(json.dumps(document))
        for _ in range(runs):
            process = run_solve(Path(name, "fit.json"), "--starts", 1)
            result = process.result()
            runs_of["admm4pop"].append((result["timings"]["solve"], result["objective"]))
            for method in ("trf", "lm"):
                runs_of[method].append(_least_squares(t, y, start, method))
    seconds = {label: median(each for each, _ in own) for label, own in runs_of.items()}
    print_table(
        {
            "Solver": label,
            "Solver call": duration(seconds[label]),
            "Our speed": figure(seconds[label] / seconds["admm4pop"]),
            "Objective": f"{own[0][1]:.7g}",
            "Whole process": f"{duration(process.seconds)}, {process.peak_bytes / 1e6:.0f} MB"
            * (label == "admm4pop"),
        }
        for label, own in runs_of.items()
    )


def _least_squares(t: Floats, y: Floats, start: Floats, method: str) -> tuple[float, float]:
    from scipy.optimize import least_squares

    def jacobian(p: Floats) -> Floats:
        decay = np.exp(-p[1] * t)
        return np.column_stack([decay, -p[0] * t * decay, np.ones(len(t))])

    began = time.perf_counter()
    found = least_squares(lambda p: p[0] * np.exp(-p[1] * t) + p[2] - y, start, jacobian, method=method)
    return time.perf_counter() - began, 2 * found.cost
