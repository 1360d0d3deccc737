"""What a process costs to start, and what a second core gains."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import click

from .applications import spatial_poses
from .processes import COMMAND, run_process, run_solve
from .samples import EXPERIMENT_1, write_experiment_2
from .tables import Row, duration, figure, print_table


@click.command()
@click.option("--runs", type=click.IntRange(1), default=21, show_default=True, help="Runs of each command.")
def startup(runs: int) -> None:
    """The whole process on experiment 1, against importing NumPy and SciPy."""
    commands = {
        'python -c "import numpy, scipy.sparse"': (sys.executable, "-c", "import numpy, scipy.sparse"),
        f"admm4pop solve {EXPERIMENT_1.name}": (COMMAND, "solve", EXPERIMENT_1),
        "admm4pop --help": (COMMAND, "--help"),
        "admm4pop --version": (COMMAND, "--version"),
    }
    rounds = [[run_process(*command).seconds for command in commands.values()] for _ in range(runs)]
    medians = [median(seconds) for seconds in zip(*rounds, strict=True)]
    print_table(
        {"Command": f"`{name}`", "Median": duration(seconds), "Ratio": figure(seconds / medians[0])}
        for name, seconds in zip(commands, medians, strict=True)
    )


@click.command()
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True, help="Runs of each command.")
@click.option(
    "--jobs", type=click.IntRange(2), default=2, show_default=True, help="Cores to compare with one."
)
@click.option("--starts", type=click.IntRange(2), default=256, show_default=True, help="Starts of a run.")
@click.option("--size", type=click.IntRange(5), default=1000, show_default=True, help="K, the samples.")
@click.option("--poses", type=click.IntRange(30), default=5000, show_default=True, help="Of a graph in 3D.")
def cores(runs: int, jobs: int, starts: int, size: int, poses: int) -> None:
    """Several cores against one, on many starts of experiment 2, and on one start of a pose graph."""
    with tempfile.TemporaryDirectory() as folder:
        path, flags = write_experiment_2(Path(folder), size), ("--set", f"K={size}", "--starts", starts)
        many = {"Work": f"{starts} starts, K = {size:,}", **_compare(path, flags, jobs, runs)}
        path = spatial_poses(poses).write(Path(folder, "poses"))
        one = {"Work": f"1 start, {poses:,} poses", **_compare(path, ("--starts", 1), jobs, runs)}
    print_table([many, one])


def _compare(path: Path, flags: tuple[object, ...], jobs: int, runs: int) -> Row:
    seconds: dict[int, list[float]] = {1: [], jobs: []}
    answers = []
    for _ in range(runs):
        for count, own in seconds.items():
            result = run_solve(path, *flags, "--jobs", count).result()
            own.append(result["timings"]["solve"])
            answers.append((result["status"], result["solution"]))
    one, several = map(median, seconds.values())
    return {
        "1 core": duration(one),
        f"{jobs} cores": duration(several),
        "Speed": figure(one / several),
        "Same answer": "yes" if all(answer == answers[0] for answer in answers) else "NO",
    }
