"""Pose graphs against GTSAM. Neither solver is given a start."""

import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import click
import numpy as np

from admm4pop_cli import Settings, load, solve

from .applications import planar_poses, spatial_poses
from .processes import on_one_core
from .tables import duration, figure, print_table

_PLANAR_COLUMNS = 7


@click.command()
@click.argument("folders", nargs=-1, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True, help="Runs of each solver.")
@click.option("--size", type=click.IntRange(30), default=3000, show_default=True, help="Poses, if made up.")
def poses(folders: tuple[Path, ...], runs: int, size: int) -> None:
    """Pose graphs against GTSAM: those in FOLDERS, or else a made-up one in 2D and one in 3D.

    Each folder has a problem.yaml and a data.csv, laid out as in applications.py.
    """
    with tempfile.TemporaryDirectory() as scratch, on_one_core():
        folders = folders or tuple(
            make(size).write(Path(scratch, make.__name__)).parent for make in (planar_poses, spatial_poses)
        )
        rows, ratios = zip(*(_compare(folder, runs) for folder in folders), strict=True)
    print_table([*rows, {"Graph": "geometric mean", "Our time / GTSAM's": figure(geometric_mean(ratios))}])


def _compare(folder: Path, runs: int) -> tuple[dict[str, str], float]:
    problem = load(folder / "problem.yaml")
    edges = np.loadtxt(folder / "data.csv", delimiter=",", skiprows=1)
    graph, ours, theirs = _factor_graph(edges), [], []
    for seed in range(runs):
        began = time.perf_counter()
        result = solve(problem, Settings(jobs=1, seed=seed))
        middle = time.perf_counter()
        values = _optimized(graph, is_planar=edges.shape[1] == _PLANAR_COLUMNS)
        ours.append(middle - began)
        theirs.append(time.perf_counter() - middle)
    ratio = median(ours) / median(theirs)
    return {
        "Graph": folder.name,
        "Status": result.status,
        "admm4pop": duration(median(ours)),
        "GTSAM": duration(median(theirs)),
        "Our time / GTSAM's": figure(ratio),
        "GTSAM's objective / ours": f"{_chordal_cost(edges, values) / result.objective:.4f}",
    }, ratio


def _measured_pose(edge: np.ndarray) -> Any:
    import gtsam

    if len(edge) == _PLANAR_COLUMNS:
        return gtsam.Pose2(*edge[4:])
    return gtsam.Pose3(gtsam.Rot3(edge[7:].reshape(3, 3)), edge[4:7])


def _factor_graph(edges: np.ndarray) -> Any:
    """GTSAM measures a turn by its angle. For a small one, the squared chord is twice the squared angle."""
    import gtsam

    graph, is_planar = gtsam.NonlinearFactorGraph(), edges.shape[1] == _PLANAR_COLUMNS
    between = gtsam.BetweenFactorPose2 if is_planar else gtsam.BetweenFactorPose3
    for edge in edges:
        i, j, tau, kappa = edge[:4]
        weights = [tau, tau, 2 * kappa] if is_planar else [2 * kappa] * 3 + [tau] * 3
        noise = gtsam.noiseModel.Diagonal.Precisions(np.array(weights))
        graph.add(between(int(i), int(j), _measured_pose(edge), noise))
    if is_planar:
        graph.add(gtsam.PriorFactorPose2(1, gtsam.Pose2(), gtsam.noiseModel.Diagonal.Sigmas(np.ones(3))))
    else:
        graph.add(gtsam.PriorFactorPose3(1, gtsam.Pose3(), gtsam.noiseModel.Diagonal.Sigmas(np.ones(6))))
    return graph


def _optimized(graph: Any, is_planar: bool) -> Any:
    """Runs GTSAM's own initialization, and then its Levenberg-Marquardt method with the default options."""
    import gtsam

    start = gtsam.lago.initialize(graph) if is_planar else gtsam.InitializePose3.initialize(graph)
    return gtsam.LevenbergMarquardtOptimizer(graph, start).optimize()


def _chordal_cost(edges: np.ndarray, values: Any) -> float:
    """The objective of our model, at GTSAM's poses."""
    pose_of, cost = values.atPose2 if edges.shape[1] == _PLANAR_COLUMNS else values.atPose3, 0.0
    for edge in edges:
        i, j, tau, kappa = edge[:4]
        error = pose_of(int(j)).matrix() - pose_of(int(i)).matrix() @ _measured_pose(edge).matrix()
        cost += tau * np.sum(error[:, -1] ** 2) + kappa * np.sum(error[:, :-1] ** 2)
    return cost
