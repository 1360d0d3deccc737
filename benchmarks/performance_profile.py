"""A performance profile (Dolan and Moré), in which only a right answer has a finite time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from admm4pop_cli.core.arrays import Floats

from .trials import Trial


def time_ratios(trials: Mapping[str, list[Trial]]) -> dict[str, Floats]:
    """For each solver, its sorted times over the fastest right solver's, on the problems it gets right."""
    seconds = np.array([[t.solver_seconds if t.right else np.inf for t in own] for own in trials.values()])
    fastest = seconds.min(axis=0)
    return {
        label: np.sort(row[row < np.inf] / fastest[row < np.inf])
        for label, row in zip(trials, seconds, strict=True)
    }


def draw_profile(trials: Mapping[str, list[Trial]], path: Path) -> None:
    ratios = time_ratios(trials)
    right_edge = 2 * max(own.max(initial=1) for own in ratios.values())
    figure = Figure(figsize=(7, 4.2), dpi=130, layout="constrained")
    axes = figure.subplots()
    for label, own in ratios.items():
        count = len(trials[label])
        shares = np.r_[0 : len(own) + 1, len(own)] / count
        axes.step(np.r_[1, own, right_edge], shares, where="post", label=f"{label} ({len(own)} of {count})")
    axes.set(xscale="log", xlim=(1, right_edge), ylim=(0, 1.02))
    axes.set_xlabel("Time allowed, as a multiple of the fastest right solver's")
    axes.set_ylabel("Problems answered right")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path)
