"""The z-update of one large start, split across threads. A few steps, since the sanitizers run this too."""

import numpy as np
from solving import UNWATCHED

from admm4pop_cli import Settings
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.admm.options import ALONE
from admm4pop_cli.solver.admm.runner import AdmmRunner

SIZE = 25001  # enough products for two threads
LARGE = f"""
variables: {{x: {{size: {SIZE}}}, y: {{size: {SIZE}}}}}
minimize: sum(x[i]^2 + y[i]^2 for i in 1..{SIZE})
constraints: ["x[i]*y[i] == 4 for i in 1..{SIZE}"]
"""


def test_threads_change_nothing():
    runner = AdmmRunner(prepare(problem_from_text(LARGE)), Settings(no_polish=True, max_iter=5))
    start, rho = np.random.default_rng(0).normal(size=(1, 2 * SIZE)), np.array([8.0])
    alone, split = (runner.run(start, rho, ALONE, UNWATCHED, threads=threads)[0][0] for threads in (1, 2))
    assert len(split.history) == 5
    np.testing.assert_array_equal(alone.history, split.history)
    np.testing.assert_array_equal(alone.point, split.point)
