"""Folders of problems with `expect` blocks: against the peers, and stage by stage."""

from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean, median
from typing import TextIO

import click

from admm4pop_cli.formats.load import is_problem_file, load_problem

from .solvers import choose, ipopt, ours, scip, solver_option
from .starts import origin_then_random
from .tables import Row, duration, figure, print_table
from .trials import Case, Solver, Trial, by_solver, record, run_in_turn

PEER_TIME_LIMIT = 5.0

folder_argument = click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
filter_option = click.option("--only", default="*", metavar="PATTERN", help="Only files such as 'ex2_*'.")
details_option = click.option(
    "--details", type=click.File("w", lazy=False), help="Write each run as CSV here, not to standard error."
)

CONTENDERS = {
    "admm4pop": ours(),
    "ipopt-1": ipopt(origin_then_random(1), PEER_TIME_LIMIT),
    "ipopt-9": ipopt(origin_then_random(9), PEER_TIME_LIMIT),
    "scip": scip(PEER_TIME_LIMIT),
}
STAGES: dict[str, Solver] = {
    "admm-1-start": ours(no_polish=True, starts=1),
    "polish-1-start": ours(proposer="raw", starts=1),
    "both-1-start": ours(starts=1),
    "admm": ours(no_polish=True),
    "polish": ours(proposer="raw"),
    "both": ours(),
    "both-relaxed": ours(mode="relaxed"),
}


@click.command()
@folder_argument
@filter_option
@solver_option(CONTENDERS)
@details_option
@click.option(
    "--profile", type=click.Path(dir_okay=False, path_type=Path), help="Draw a performance profile."
)
def suite(
    folder: Path, only: str, labels: tuple[str, ...], details: TextIO | None, profile: Path | None
) -> None:
    """Quality and time against Ipopt and SCIP, on problems with an expected objective."""
    trials = by_solver(record(run_in_turn(_cases(folder, only), choose(CONTENDERS, labels)), details))
    print_table(_summary(label, own) for label, own in trials.items())
    if "admm4pop" in trials and len(trials) > 1:
        peers = {label: own for label, own in trials.items() if label != "admm4pop"}
        print_table(_comparison(label, own, trials["admm4pop"]) for label, own in peers.items())
    if profile:
        from .performance_profile import draw_profile

        draw_profile(trials, profile)


@click.command()
@folder_argument
@filter_option
@solver_option(STAGES)
@details_option
def ablation(folder: Path, only: str, labels: tuple[str, ...], details: TextIO | None) -> None:
    """What each stage adds: ADMM alone, the polish alone, and both."""
    trials = by_solver(record(run_in_turn(_cases(folder, only), choose(STAGES, labels)), details))
    print_table(_summary(label, own) for label, own in trials.items())


def _cases(folder: Path, only: str) -> Iterator[Case]:
    for path in sorted(folder.iterdir()):
        if is_problem_file(path) and fnmatch(path.name, only):
            problem = load_problem(path)
            if problem.expect and problem.expect.objective is not None:
                yield Case(path.stem, problem, problem.expect.objective)
            else:
                click.echo(f"Skipped {path.name}: it has no expected objective.", err=True)


def _summary(label: str, trials: list[Trial]) -> Row:
    seconds = [trial.solver_seconds for trial in trials]
    return {
        "Solver": label,
        "Problems": len(trials),
        "Feasible": sum(trial.feasible for trial in trials),
        "Right": sum(trial.right for trial in trials),
        "Solver call, geometric mean": duration(geometric_mean(seconds)),
        "median": duration(median(seconds)),
        "longest": duration(max(seconds)),
        "Whole, geometric mean": duration(geometric_mean(trial.whole_seconds for trial in trials)),
    }


def _comparison(label: str, peer: list[Trial], own: list[Trial]) -> Row:
    """Speeds are geometric means of the peer's time over ours."""
    pairs = list(zip(peer, own, strict=True))
    return {
        "Against": label,
        "Only we are right": sum(we.right and not they.right for they, we in pairs),
        "Only the peer is right": sum(they.right and not we.right for they, we in pairs),
        "We are slower on": sum(we.solver_seconds > they.solver_seconds for they, we in pairs),
        "Our speed, solver call": figure(
            geometric_mean(they.solver_seconds / we.solver_seconds for they, we in pairs)
        ),
        "Our speed, whole": figure(
            geometric_mean(they.whole_seconds / we.whole_seconds for they, we in pairs)
        ),
    }
