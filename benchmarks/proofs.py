"""How many optima are proved in a given time, beside SCIP."""

from pathlib import Path
from typing import TextIO

import click

from admm4pop_cli.solver.verdict.gap import RELATIVE_GAP

from .solvers import choose, ours, scip, solver_option
from .suites import cases_in, details_option, filter_option, folder_argument, seed_option
from .tables import Row, duration, print_table
from .trials import Trial, by_solver, record, run_in_turn

SIZES = {"up to 10": range(11), "11 to 50": range(11, 51), "more": range(51, 2**63)}


@click.command()
@folder_argument
@filter_option
@solver_option(["admm4pop", "scip"])
@seed_option
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), default=10.0, show_default=True)
@details_option
def proofs(
    folder: Path, only: str, labels: tuple[str, ...], seed: int, time_limit: float, details: TextIO | None
) -> None:
    """Optima that --certify and SCIP prove. A claim at a point that is not right counts as false."""
    contenders = {
        "admm4pop": ours(seed=seed, time_limit=time_limit, certify=True),
        "scip": scip(time_limit, RELATIVE_GAP),
    }
    solvers = choose(contenders, labels)
    cases = cases_in(folder, only, [label for label in solvers if label == "scip"])
    trials = by_solver(record(run_in_turn(cases, solvers), details))
    print_table(
        _summary(name, label, chosen)
        for name, sizes in SIZES.items()
        for label, own in trials.items()
        if (chosen := [trial for trial in own if trial.variables in sizes])
    )


def _summary(size: str, label: str, trials: list[Trial]) -> Row:
    return {
        "Variables": size,
        "Solver": label,
        "Problems": len(trials),
        "Proved": sum(trial.certified and trial.right for trial in trials),
        "False": sum(trial.certified and not trial.right for trial in trials),
        "Time in all": duration(sum(trial.solver_seconds for trial in trials)),
    }
