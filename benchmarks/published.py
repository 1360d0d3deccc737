"""Public problem files in their own formats, against their published values."""

import csv
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from pathlib import Path
from typing import TextIO

import click

from admm4pop_cli.formats.load import load_problem

from .judge import OBJECTIVE_TOLERANCE
from .solvers import choose, ipopt, ours, solver_option
from .starts import origin_then_random
from .suites import details_option, filter_option, folder_argument
from .tables import Row, duration, print_table
from .trials import Case, Solver, Trial, attempt, by_solver, record

SMALL, LARGE = 200, 1000  # variables
LOOSE_TOLERANCE = 1e-3  # some values are published with only five digits
CONTENDERS = {
    "admm4pop": ours(),
    "admm4pop-1": ours(starts=1),
    "ipopt": ipopt(origin_then_random(1), time_limit=60),
}

Entry = Mapping[str, str]


@click.command()
@folder_argument
@filter_option
@solver_option(CONTENDERS)
@details_option
def published(folder: Path, only: str, labels: tuple[str, ...], details: TextIO | None) -> None:
    """Files against published values, and one start against Ipopt on the large ones.

    FOLDER holds index.csv, with the columns file, variables, integer (yes or no), best_known and proven
    (yes or no).
    """
    index = {entry["file"]: entry for entry in _read_index(folder) if fnmatch(entry["file"], only)}
    trials = record(_run(folder, index, choose(CONTENDERS, labels)), details)
    groups: dict[str, list[Trial]] = {}
    for trial in by_solver(trials).get("admm4pop", []):
        groups.setdefault(_group(index[trial.problem]), []).append(trial)
    if groups:
        print_table(_summary(name, groups[name], index) for name in sorted(groups))
    if large := [entry for entry in index.values() if int(entry["variables"]) >= LARGE]:
        print_table(_side_by_side(entry, trials) for entry in large)


def _read_index(folder: Path) -> list[Entry]:
    try:
        with (folder / "index.csv").open(newline="", encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))
    except OSError as error:
        raise click.UsageError(f"Cannot read {error.filename}: {error.strerror}.") from error


def _run(folder: Path, index: Mapping[str, Entry], solvers: Mapping[str, Solver]) -> Iterator[Trial]:
    for name, entry in index.items():
        case = Case(name, load_problem(folder / name), float(entry["best_known"]))
        for label, solver in solvers.items():
            if label == "admm4pop" or int(entry["variables"]) >= LARGE:
                yield attempt(case, label, solver)[0]


def _group(entry: Entry) -> str:
    size = int(entry["variables"])
    if entry["integer"] == "yes":
        return "With integers"
    if size <= SMALL:
        return f"Continuous, 1 to {SMALL} variables"
    if size < LARGE:
        return f"Continuous, {SMALL + 1} to {LARGE - 1} variables"
    return f"Continuous, at least {LARGE:,} variables"


def _summary(name: str, trials: list[Trial], index: Mapping[str, Entry]) -> Row:
    proven = [trial for trial in trials if index[trial.problem]["proven"] == "yes"]
    return {
        "Files": name,
        "Count": len(trials),
        "Feasible": sum(trial.feasible for trial in trials),
        "`solved`": sum(trial.status == "solved" for trial in trials),
        "Within 0.01%": sum(trial.right for trial in trials),
        "Within 0.1%": sum(trial.shortfall <= LOOSE_TOLERANCE for trial in trials),
        "Beyond a proven optimum": sum(trial.shortfall < -OBJECTIVE_TOLERANCE for trial in proven),
        "Longest, whole": duration(max(trial.whole_seconds for trial in trials)),
    }


def _side_by_side(entry: Entry, trials: list[Trial]) -> Row:
    row = {
        "File": entry["file"],
        "Variables": f"{int(entry['variables']):,}",
        "Published": f"{float(entry['best_known']):.7g}",
    }
    for trial in trials:
        if trial.problem == entry["file"]:
            objective = f"{trial.objective:.7g}" if trial.feasible else "not feasible"
            row[trial.solver] = f"{objective} ({trial.status})"
            row[f"{trial.solver}: call, whole"] = (
                f"{duration(trial.solver_seconds)}, {duration(trial.whole_seconds)}"
            )
    return row
