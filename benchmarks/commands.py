"""The one benchmark command."""

import click

from .annealers import annealers
from .experiments import experiments
from .fits import large_fit, regressions
from .loops import control, first_call, redraw
from .machine import cores, startup
from .poses import poses
from .projection import projection
from .proofs import proofs
from .published import published
from .scaling import growth, reading, scaling
from .suites import ablation, suite

main = click.Group(
    help="Measure admm4pop. Each command prints Markdown tables; run it on an otherwise idle machine.",
    commands=[
        experiments,
        suite,
        ablation,
        proofs,
        published,
        projection,
        scaling,
        reading,
        startup,
        cores,
        annealers,
        poses,
        growth,
        control,
        redraw,
        first_call,
        regressions,
        large_fit,
    ],
)
