"""Time to the best known value of quadratics in binaries, against D-Wave's annealing and tabu search."""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import click

from admm4pop_cli import Problem, Settings, load, solve
from admm4pop_cli.formats.load import is_problem_file
from admm4pop_cli.reformulate.prepare import prepare

from .tables import duration, figure, print_table

RIGHT = 1e-4

Try = Callable[[int], float]
"""One run of a peer from a seed. It returns the objective, as one to minimize."""


@click.command()
@click.argument(
    "folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True, help="Seeds for each problem.")
@click.option(
    "--time-limit", type=float, default=3, show_default=True, help="Seconds; a miss counts as that."
)
def annealers(folders: tuple[Path, ...], runs: int, time_limit: float) -> None:
    """The unconstrained quadratics in binaries among these problems, against dwave-samplers."""
    seconds: dict[str, dict[str, float]] = {}
    for path in sorted(path for folder in folders for path in folder.iterdir() if is_problem_file(path)):
        problem = load(path)
        if (
            problem.expect is None
            or problem.expect.objective is None
            or (model := _as_quadratic(problem)) is None
        ):
            continue
        best = problem.sign * problem.expect.objective
        target = best + RIGHT * max(abs(best), 1)
        own = seconds[problem.name] = {
            "admm4pop": median(_ours(problem, target, seed, time_limit) for seed in range(runs))
        }
        for peer, tries in _peers(model).items():
            own[peer] = min(
                median(_repeated(each, target, seed, time_limit) for seed in range(runs)) for each in tries
            )
    if not seconds:
        raise click.UsageError(
            "None of these is a quadratic in binaries without constraints, with an `expect`."
        )
    seconds["geometric mean"] = {
        label: geometric_mean(own[label] for own in seconds.values()) for label in own
    }
    print_table(
        {"Problem": name}
        | {label: duration(value) for label, value in own.items()}
        | {"Our speed against the better": figure(min(own["annealing"], own["tabu"]) / own["admm4pop"])}
        for name, own in seconds.items()
    )


def _as_quadratic(problem: Problem) -> Any:
    """Presolve's form, so that an objective variable is no obstacle. The peers get it for nothing."""
    import dimod

    prepared = prepare(problem)
    flat, rows = prepared.flat, prepared.flat.rows
    if (
        len(rows) > 1
        or rows.term_degree.max() != 2
        or not (flat.integer & (flat.lower == 0) & (flat.upper == 1)).all()
    ):
        return None
    model = dimod.BinaryQuadraticModel("BINARY")
    for coefficient, monomial in rows.scale_rows(1 / prepared.row_scale).row(0):
        variables = [variable for variable, _ in monomial]
        if variables:
            (model.add_linear if len(variables) == 1 else model.add_quadratic)(*variables, coefficient)
        else:
            model.offset += coefficient
    return model


def _peers(model: Any) -> dict[str, list[Try]]:
    """Each with a few lengths of run, of which the best for the problem counts."""
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    def run(sampler: Any, **options: int) -> Try:
        return lambda seed: sampler.sample(model, num_reads=1, seed=seed, **options).first.energy

    return {
        "annealing": [run(SimulatedAnnealingSampler(), num_sweeps=sweeps) for sweeps in (1000, 10_000)],
        "tabu": [run(TabuSampler(), timeout=milliseconds) for milliseconds in (20, 200)],
    }


def _repeated(attempt: Try, target: float, seed: int, time_limit: float) -> float:
    began, number = time.perf_counter(), 0
    while attempt(1_000_000 * seed + number) > target and time.perf_counter() - began < time_limit:
        number += 1
    return min(time.perf_counter() - began, time_limit)


def _ours(problem: Problem, target: float, seed: int, time_limit: float) -> float:
    """The whole call with the fewest starts that reach the target. A longer search begins in the same way."""
    starts, seconds = 2, 0.0
    while seconds < time_limit:
        began = time.perf_counter()
        result = solve(problem, Settings(starts=starts, seed=seed, jobs=1, time_limit=time_limit))
        seconds = time.perf_counter() - began
        if problem.sign * result.objective <= target:
            break
        starts += 1 + starts // 8
    return min(seconds, time_limit)
