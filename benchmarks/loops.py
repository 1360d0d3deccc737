"""One model solved again and again: a control loop, new coefficients, and a first call."""

import json
import sys
import time
from collections.abc import Callable
from statistics import median

import click
import numpy as np

from admm4pop_cli import Settings, Solver
from admm4pop_cli.core.arrays import Floats

from .exact import experiment_1_minimum
from .plants import PLANTS, Plant
from .processes import run_process, run_solve
from .samples import EXPERIMENT_1
from .tables import duration, figure, print_table

ONE_START = Settings(starts=1, jobs=1)

Controller = Callable[[list[float]], Callable[[], tuple[float, float]]]

_SECOND_IPOPT_CALL = """
import time, numpy
from benchmarks.casadi_loops import experiment_1
solve, start = experiment_1(), numpy.random.default_rng({seed}).standard_normal(3)
q = numpy.array([5.0, -7.0, 2.0])
solve(q, start)  # the first call also loads and sets up Ipopt
began = time.perf_counter()
solve(q, start)
print(time.perf_counter() - began)
"""


@click.command()
@click.option("--steps", type=click.IntRange(2), default=200, show_default=True, help="Steps of a loop.")
@click.option(
    "--runs", type=click.IntRange(1), default=9, show_default=True, help="Loops, each with other noise."
)
def control(steps: int, runs: int) -> None:
    """Warm steps of five plants in closed loop, against CasADi's solvers."""
    print_table(row for name, plant in PLANTS.items() for row in _control_rows(name, plant, steps, runs))


def _control_rows(name: str, plant: Plant, steps: int, runs: int) -> list[dict[str, str]]:
    from .casadi_loops import CONTROLLERS, controller

    loops: dict[str, list[Floats]] = {label: [] for label in ("admm4pop", *CONTROLLERS)}
    for seed in range(runs):
        for label, own in loops.items():
            made = _our_controller(plant) if label == "admm4pop" else controller(plant, label)
            own.append(_closed_loop(plant, made, steps, seed))
    # The first step of a loop is cold. Each figure is the median over the loops.
    figures = {
        label: np.median([np.percentile(loop[1:, 0], [50, 99]) for loop in own], axis=0)
        for label, own in loops.items()
    }
    ours = np.array(loops["admm4pop"])[:, :, 1]
    return [
        {
            "Plant": name,
            "Solver": label,
            "Median": duration(middle),
            "99th percentile": duration(slow),
            "Our speed, median": figure(middle / figures["admm4pop"][0]),
            "at the 99th": figure(slow / figures["admm4pop"][1]),
            "Objective against ours, worst": f"{np.abs(np.array(loops[label])[:, :, 1] - ours).max():.0e}",
        }
        for label, (middle, slow) in figures.items()
    ]


def _our_controller(plant: Plant) -> Controller:
    solver, result = Solver(plant.problem, ONE_START), None

    def step(values: list[float]) -> Callable[[], tuple[float, float]]:
        nonlocal result
        result = own = solver.solve(dict(zip(plant.names, values, strict=True)), start=result)
        return lambda: (
            own.objective if own.status == "solved" else np.nan,
            own.solution[plant.input_name][0],
        )

    return step


def _closed_loop(plant: Plant, controller: Controller, steps: int, seed: int) -> Floats:
    """Each step's seconds and objective."""
    random, state, rows = np.random.default_rng(seed), np.array(plant.first_state), []
    for step in range(steps + 1):
        settings = plant.settings_at(step)
        values = [*state.tolist(), *settings]
        began = time.perf_counter()
        read = controller(values)
        seconds = time.perf_counter() - began
        objective, force = read()
        state = state + plant.step * np.array(plant.rate(*state, force, *settings))
        state += plant.noise * random.standard_normal(2)
        rows.append((seconds, objective))
    return np.array(rows)


@click.command()
@click.option("--runs", type=click.IntRange(1), default=1000, show_default=True, help="Random draws.")
@click.option(
    "--turn", type=click.IntRange(1), default=50, show_default=True, help="Draws in a solver's turn."
)
def redraw(runs: int, turn: int) -> None:
    """Experiment 1 with new coefficients each time, from one cold start, against Ipopt."""
    from .casadi_loops import experiment_1

    random, solver, ipopt = np.random.default_rng(1), Solver(EXPERIMENT_1, ONE_START), experiment_1()
    draws = list(
        zip(random.uniform([4, -8, 1], [6, -6, 3], (runs, 3)), random.standard_normal((runs, 3)), strict=True)
    )
    calls = {"admm4pop": lambda q, _: solver.solve({"q": q}).objective, "ipopt": ipopt}
    measured: dict[str, list[tuple[float, float]]] = {label: [] for label in calls}
    for first in range(0, runs, turn):
        for label, call in calls.items():
            for q, start in draws[first : first + turn]:
                began = time.perf_counter()
                objective = call(q, start)
                measured[label].append((time.perf_counter() - began, float(objective)))
    least = np.array([experiment_1_minimum(q)[0] for q, _ in draws])
    seconds, objectives = ({label: np.array(own)[:, k] for label, own in measured.items()} for k in (0, 1))
    print_table(
        {
            "Solver": label,
            "At the global minimum": f"{np.isclose(objectives[label], least, 1e-6, 1e-6).mean():.1%}",
            "Median": duration(np.median(own)),
            "Mean": duration(own.mean()),
            "Our speed, medians": figure(np.median(own) / np.median(seconds["admm4pop"])),
            "means": figure(own.mean() / seconds["admm4pop"].mean()),
        }
        for label, own in seconds.items()
    )


@click.command("first-call")
@click.option(
    "--runs", type=click.IntRange(1), default=21, show_default=True, help="Processes of each solver."
)
def first_call(runs: int) -> None:
    """Our first call on experiment 1 with one start against Ipopt's second, each in a fresh process."""
    seconds: dict[str, list[float]] = {"admm4pop": [], "ipopt": []}
    for seed in range(runs):
        seconds["admm4pop"].append(
            run_solve(EXPERIMENT_1, "--starts", 1, "--seed", seed).result()["timings"]["solve"]
        )
        seconds["ipopt"].append(
            json.loads(run_process(sys.executable, "-c", _SECOND_IPOPT_CALL.format(seed=seed)).output)
        )
    print_table(
        {
            "Solver": label,
            "Median": duration(median(own)),
            "Our speed": figure(median(own) / median(seconds["admm4pop"])),
        }
        for label, own in seconds.items()
    )
