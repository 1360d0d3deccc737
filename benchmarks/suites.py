"""Folders of problems with `expect` blocks: against the peers, and stage by stage."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from functools import partial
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
NEAR_TOLERANCE = 0.05
MANY_VARIABLES = 300

folder_argument = click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
filter_option = click.option("--only", default="*", metavar="PATTERN", help="Only files such as 'ex2_*'.")
details_option = click.option(
    "--details", type=click.File("w", lazy=False), help="Write each run as CSV here, not to standard error."
)

seed_option = click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Of our search."
)
time_limit_option = click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    help="Seconds for every solver.  [default: 5 for peers]",
)


def contenders(seed: int = 0, time_limit: float | None = None) -> dict[str, Solver]:
    peer_limit = time_limit or PEER_TIME_LIMIT
    return {
        "admm4pop": ours(seed=seed, time_limit=time_limit),
        "admm4pop-1": ours(seed=seed, time_limit=time_limit, starts=1),
        "ipopt-1": ipopt(origin_then_random(1), peer_limit),
        "ipopt-9": ipopt(origin_then_random(9), peer_limit),
        "scip": scip(peer_limit),
    }


def stages(seed: int = 0, time_limit: float | None = None) -> dict[str, Solver]:
    run = partial(ours, seed=seed, time_limit=time_limit)
    return {
        "admm-1-start": run(no_polish=True, starts=1),
        "polish-1-start": run(proposer="raw", starts=1),
        "both-1-start": run(starts=1),
        "admm": run(no_polish=True),
        "polish": run(proposer="raw"),
        "both": run(),
        "both-relaxed": run(mode="relaxed"),
    }


@click.command()
@folder_argument
@filter_option
@solver_option(contenders())
@seed_option
@time_limit_option
@details_option
@click.option(
    "--profile", type=click.Path(dir_okay=False, path_type=Path), help="Draw a performance profile."
)
def suite(
    folder: Path,
    only: str,
    labels: tuple[str, ...],
    seed: int,
    time_limit: float | None,
    details: TextIO | None,
    profile: Path | None,
) -> None:
    """Quality and time against Ipopt and SCIP, on problems with an expected objective."""
    solvers = choose(contenders(seed, time_limit), labels)
    peers = [label for label in solvers if not label.startswith("admm4pop")]
    trials = by_solver(record(run_in_turn(cases_in(folder, only, peers), solvers), details))
    print_table(_summary(label, own) for label, own in trials.items())
    if peers and len(peers) < len(trials):
        print_table(
            _comparison(trials[peer], trials[label])
            for label in trials
            if label not in peers
            for peer in peers
        )
    if profile:
        from .performance_profile import draw_profile

        draw_profile(trials, profile)


@click.command()
@folder_argument
@filter_option
@solver_option(stages())
@seed_option
@time_limit_option
@details_option
def ablation(
    folder: Path,
    only: str,
    labels: tuple[str, ...],
    seed: int,
    time_limit: float | None,
    details: TextIO | None,
) -> None:
    """What each stage adds: ADMM alone, the polish alone, and both."""
    solvers = choose(stages(seed, time_limit), labels)
    trials = by_solver(record(run_in_turn(cases_in(folder, only), solvers), details))
    print_table(_summary(label, own) for label, own in trials.items())


def cases_in(folder: Path, only: str, peers: Sequence[str] = ()) -> Iterator[Case]:
    for path in sorted(folder.iterdir()):
        if is_problem_file(path) and fnmatch(path.name, only):
            problem = load_problem(path)
            operations = problem.operations
            is_foreign = operations is not None and (operations.has_kinks or "scip" in peers)
            if peers and (is_foreign or problem.spin is not None):
                click.echo(
                    f"Skipped {path.name}: Ipopt is given only smooth models, and SCIP polynomials.", err=True
                )
            elif problem.expect and problem.expect.objective is not None:
                yield Case(path.stem, problem, problem.expect.objective)
            else:
                click.echo(f"Skipped {path.name}: it has no expected objective.", err=True)


def _summary(label: str, trials: list[Trial]) -> Row:
    seconds = [trial.solver_seconds for trial in trials]
    return {
        "Solver": label,
        "Problems": len(trials),
        "Feasible": sum(trial.feasible for trial in trials),
        "Within 5%": sum(trial.shortfall <= NEAR_TOLERANCE for trial in trials),
        "Right": sum(trial.right for trial in trials),
        "Solver call, geometric mean": duration(geometric_mean(seconds)),
        "median": duration(median(seconds)),
        "longest": duration(max(seconds)),
        "Whole, geometric mean": duration(geometric_mean(trial.whole_seconds for trial in trials)),
    }


def _comparison(peer: list[Trial], own: list[Trial]) -> Row:
    """Speeds are geometric means of the peer's time over ours."""
    pairs = list(zip(peer, own, strict=True))
    large = [they.solver_seconds / we.solver_seconds for they, we in pairs if we.variables > MANY_VARIABLES]
    return {
        "Solver": own[0].solver,
        "Against": peer[0].solver,
        "Only we are right": sum(we.right and not they.right for they, we in pairs),
        "Only the peer is right": sum(they.right and not we.right for they, we in pairs),
        "We are slower on": sum(we.solver_seconds > they.solver_seconds for they, we in pairs),
        "Our speed, solver call": figure(
            geometric_mean(they.solver_seconds / we.solver_seconds for they, we in pairs)
        ),
        f"with over {MANY_VARIABLES} variables": figure(geometric_mean(large)) if large else "",
        "Our speed, whole": figure(
            geometric_mean(they.whole_seconds / we.whole_seconds for they, we in pairs)
        ),
    }
