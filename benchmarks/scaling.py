"""How time and memory grow with a problem's size."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import click
import numpy as np

from admm4pop_cli.formats.load import load_problem
from admm4pop_cli.reformulate.lifting.qop import build_qop

from .applications import completion, planar_poses
from .processes import run_solve
from .samples import write_experiment_2
from .tables import Row, duration, figure, print_table


def sizes_option(*default: int) -> Any:
    return click.option(
        "--size",
        "sizes",
        type=click.IntRange(20),
        multiple=True,
        default=default,
        show_default=True,
        help="May be repeated.",
    )


@click.command()
@sizes_option(1_000, 10_000, 100_000, 1_000_000)
def scaling(sizes: tuple[int, ...]) -> None:
    """Experiment 2 with more and more samples: one start on one core."""
    print_table(_solve_each(sizes))


def _solve_each(sizes: tuple[int, ...]) -> Iterator[Row]:
    previous = None
    for samples in sizes:
        with tempfile.TemporaryDirectory() as folder:
            path = write_experiment_2(Path(folder), samples)
            process = run_solve(path, "--set", f"K={samples}", "--starts", 1, "--jobs", 1)
        result = process.result()
        timings = result["timings"]
        yield {
            "K": f"{samples:,}",
            "Status": result["status"],
            "alpha (true: 0.8)": f"{result['solution']['alpha']:.5f}",
            **{stage.capitalize(): duration(seconds) for stage, seconds in timings.items()},
            "Total / previous": figure(timings["total"] / previous) if previous else "",
            "Whole process": duration(process.seconds),
            "Peak memory": f"{process.peak_bytes / 1e6:,.0f} MB",
        }
        previous = timings["total"]


@click.command()
@click.option("--runs", type=click.IntRange(1), default=3, show_default=True, help="Seeds at each size.")
@click.option("--size", type=click.IntRange(30), default=1000, show_default=True, help="Rows of the matrix.")
def growth(runs: int, size: int) -> None:
    """A matrix completion and a chain of poses, and each at ten times the size: the default, on one core."""
    kinds = {
        "Completion": lambda factor: completion(size * factor, size, rank=5, entries=50 * size * factor),
        "Chain of poses": lambda factor: planar_poses(10 * size * factor, reach=50),
    }
    rows = []
    for kind, make in kinds.items():
        previous = None
        for factor in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                application = make(factor)
                path = application.write(Path(folder))
                processes = [run_solve(path, "--jobs", 1, "--seed", seed) for seed in range(runs)]
            results = [process.result() for process in processes]
            seconds = median(result["timings"]["total"] for result in results)
            rows.append(
                {
                    "Problem": kind,
                    "Rows of data": f"{len(application.data):,}",
                    "Status": ", ".join(sorted({result["status"] for result in results})),
                    "Total": duration(seconds),
                    "Total / previous": figure(seconds / previous) if previous else "",
                    "Peak memory": f"{max(process.peak_bytes for process in processes) / 1e6:,.0f} MB",
                }
            )
            previous = seconds
    print_table(rows)


def flat_problem(terms: int) -> dict[str, Any]:
    """Rows of ten bilinear terms each, over scalar variables, with every term written out."""
    random, size = np.random.default_rng(0), terms // 10
    coefficients, pairs = (
        random.uniform(1, 2, (size, 10)).tolist(),
        random.integers(0, size, (size, 10, 2)).tolist(),
    )
    rows = [
        " + ".join(f"{coefficient:.4f}*x{i}*x{j}" for coefficient, (i, j) in zip(*row, strict=True))
        for row in zip(coefficients, pairs, strict=True)
    ]
    return {"variables": [f"x{i}" for i in range(size)], "constraints": [f"{row} <= 1" for row in rows]}


def squared_sum(terms: int) -> dict[str, Any]:
    return {"variables": {"x": {"size": terms}}, "minimize": f"sum(x[i] for i in 1..{terms})^2"}


def joined_tables(terms: int) -> dict[str, Any]:
    """A balance at each named node, over the edges that leave it and enter it."""
    nodes = terms // 4
    ends = np.random.default_rng(0).integers(0, nodes, (terms // 2, 2)).tolist()
    out_of, into = (f"sum(flow[e] for e in edges if e.{end} == n)" for end in ("from", "to"))
    return {
        "tables": {"edges": {"columns": ["from", "to"], "rows": [[f"N{i}", f"N{j}"] for i, j in ends]}},
        "sets": {"nodes": "edges.from, edges.to"},
        "variables": {"flow": {"over": "edges"}},
        "constraints": [f"{out_of} == {into} for n in nodes"],
    }


SHAPES: dict[str, Callable[[int], dict[str, Any]]] = {
    "Flat file": flat_problem,
    "Squared sum": squared_sum,
    "Join": joined_tables,
}


@click.command()
@sizes_option(10_000, 100_000, 1_000_000)
def reading(sizes: tuple[int, ...]) -> None:
    """Reading and lifting a flat file, the square of a long sum and a join, by number of terms."""
    print_table(_read_and_lift(shape, terms) for shape in SHAPES for terms in sizes)


def _read_and_lift(shape: str, terms: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.yaml")  # JSON is YAML too, and the YAML reader is the slower one
        path.write_text(json.dumps(SHAPES[shape](terms), indent=1))
        problem = load_problem(path)
    began = time.perf_counter()
    build_qop(problem)
    lift_seconds = time.perf_counter() - began
    return {
        "Problem": shape,
        "Terms": f"{terms:,}",
        "Read": duration(problem.parse_seconds),
        "Lift": duration(lift_seconds),
        "Per term": duration((problem.parse_seconds + lift_seconds) / terms),
    }
