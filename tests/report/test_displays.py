import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from small_problems import CIRCLE, HOSTILE_NAME, TWO_WELLS

from admm4pop_cli import solve
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.report import plot
from admm4pop_cli.report.plot import render_plot
from admm4pop_cli.report.summary import optimality


@pytest.fixture(scope="module")
def result():
    return solve(replace(problem_from_text(TWO_WELLS), name=HOSTILE_NAME))


@pytest.mark.parametrize(
    ("objective", "bound", "certified", "rigorous", "verdict"),
    [
        (2.0, 2.0, True, True, "globally optimal (proved bound 2)"),
        (2.0, 2.0, True, False, "globally optimal (numerical bound 2)"),
        (110.0, 100.0, False, True, "within 10% of the best possible (proved bound 100)"),
        (-3.0, -4.0, False, False, "within 33.4% of the best possible (numerical bound -4)"),
        (1.0, -0.5, False, True, "within 1.5 of the best possible (proved bound -0.5)"),
        (1.0, None, False, False, "local only: too large"),
    ],
)
def test_the_verdict_on_optimality(result, objective, bound, certified, rigorous, verdict):
    details = {"certificate": {"method": "moment", "order": 2, "rigorous": rigorous, "reason": "too large"}}
    changed = replace(result, objective=objective, bound=bound, certified=certified, details=details)
    assert optimality(changed) == verdict


def test_an_svg_has_its_panels_and_keeps_a_name_as_text(result):
    text = "".join(ElementTree.fromstring(render_plot(result, "svg")).itertext())
    assert all(part in text for part in ("Convergence", "Objective", "minima", "=1+1 [red]$x^$ <b>&"))


@pytest.mark.parametrize(
    "history", [[], [[1, 0, 0, 0, 1], [2, 1e300, np.inf, -1e308, 1], [3, 1, np.nan, 5, 1]]]
)
def test_a_run_with_no_usable_history_is_still_drawn(result, history):
    odd = replace(result, history=np.array(history).reshape(-1, 5), minima=[], objective=np.nan)
    assert imread(io.BytesIO(render_plot(odd, "png"))).std() > 0


def test_the_curves_go_on_through_the_polish_to_the_result(monkeypatch):
    drawn = []
    monkeypatch.setattr(
        plot, "_draw_line", lambda _, iterations, values, *__: drawn.append((iterations, values))
    )
    result = solve(problem_from_text(CIRCLE))
    render_plot(result, "svg")
    *_, (iterations, primal), (_, dual), _, (_, objective) = drawn
    assert iterations[0] == result.iterations < iterations[-1]
    assert max(primal[-1], dual[-1]) < result.settings.tol and objective[-1] == pytest.approx(-2)
