"""The projection onto z_i*z_j = z_k: the paper's eigenvalue method against the compiled paths."""

import timeit
from functools import partial

import click
import numpy as np

from admm4pop_cli import core
from admm4pop_cli.core.arrays import Floats

from .tables import duration, figure, print_table

Triples = tuple[Floats, Floats, Floats]
COMPILED_CALLS = 20  # in each run, since one call is too short to time well


def project_by_eigenvalues(v_i: Floats, v_j: Floats, v_k: Floats) -> Triples:
    """The paper's way, batched: z_j is a root of a quintic, so an eigenvalue of its companion matrix."""
    coefficients = [-v_j - v_i * v_k, v_i**2 - v_k**2 + 1, v_i * v_k - 2 * v_j, np.full_like(v_j, 2), -v_j]
    companions = np.tile(np.eye(5, k=1), (len(v_i), 1, 1))
    companions[:, -1] = -np.column_stack(coefficients)
    z_j = np.linalg.eigvals(companions).real.T  # a complex root gives a harmless extra candidate
    z_i = (v_i + z_j * v_k) / (1 + z_j**2)
    nearest = ((z_i - v_i) ** 2 + (z_j - v_j) ** 2 + (z_i * z_j - v_k) ** 2).argmin(axis=0)
    z_i, z_j = np.choose(nearest, z_i), np.choose(nearest, z_j)
    return z_i, z_j, z_i * z_j


@click.command()
@click.option("--triples", type=click.IntRange(1), default=10_000, show_default=True, help="In one call.")
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True, help="The fastest one counts.")
def projection(triples: int, runs: int) -> None:
    """The projection of standard Gaussian triples, with no guess from an earlier iteration."""
    v = np.random.default_rng(0).standard_normal((3, triples))
    methods = {
        "Companion eigenvalues, batched": (partial(project_by_eigenvalues, *v), 1),
        "C, scalar": (partial(core.project, *v, vectorized=False), COMPILED_CALLS),
        "C, vector": (partial(core.project, *v), COMPILED_CALLS),
    }
    seconds = [
        min(timeit.repeat(call, number=calls, repeat=runs)) / calls for call, calls in methods.values()
    ]
    distances = [np.linalg.norm(call() - v, axis=0) for call, _ in methods.values()]
    print_table(
        {
            "Method": name,
            "Per triple": duration(own / triples),
            "Speed against eigenvalues": figure(seconds[0] / own),
            "Speed against scalar": figure(seconds[1] / own),
            "Largest difference in distance": f"{abs(distance - distances[0]).max():.1e}",
        }
        for name, own, distance in zip(methods, seconds, distances, strict=True)
    )
