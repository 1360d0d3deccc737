"""What people see of a fit: values with their errors, and the curve."""

import io

import numpy as np
import pytest
from fitting import Sample
from rich.console import Console

from admm4pop_cli import Settings, load, solve
from admm4pop_cli.report.fitted_curve import find_curve
from admm4pop_cli.report.plot import render_plot
from admm4pop_cli.report.summary import print_summary
from admm4pop_cli.report.text import with_error

DECAY = Sample.of("a*exp(-b*x) + c", (3, 0.7, 1), np.linspace(0, 8, 9))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (852.430815, 0.00123, "852.4308 ± 0.0012"),
        (1294.44, 12.3, "1294 ± 12"),
        (6.1813e13, 2.33e11, "6.181e+13 ± 2.3e+11"),
        (3.04e-12, 5.1e-13, "3.04e-12 ± 5.1e-13"),
        (1.2, np.float64("nan"), "1.2"),
        (1.2, np.float64(0), "1.2 ± 0"),
    ],
)
def test_the_error_decides_the_digits(value, error, text):
    assert with_error(value, error) == text


def test_the_summary_has_the_errors(samples):
    console = Console(file=io.StringIO(), width=100)
    print_summary(solve(samples / "peak-fit.yaml", Settings(statistics=True)), console)
    assert "852.4308 ± 0.00" in console.file.getvalue() and "37 degrees of freedom" in console.file.getvalue()


def test_a_pipe_hears_why_there_are_no_statistics(write, invoke):
    done = invoke("solve", write("problem.yaml", "variables: [x]\nminimize: x^2 + x"), "--statistics")
    assert done.exit_code == 0 and "no sum of squares" in done.stderr and '"statistics": null' in done.stdout


@pytest.mark.parametrize("loss", ["sum(r^2)", "sum((r/s)^2)/9", "sum(huber(r, 0.1))", "sum(log(1 + r^2))"])
def test_the_curve_is_the_model_between_the_samples(loss):
    model, point = DECAY.problem(loss, data={"s": np.linspace(1, 2, 9)}), np.array([3.1, 0.6, 0.9])
    curve = find_curve(model, point)
    ((_, x, y),) = curve.series
    assert (curve.x_name, curve.y_name) == ("x", "y") and len(x) > 200
    assert y == pytest.approx(DECAY._replace(x=x).curve(point))
    assert curve.residuals == pytest.approx(DECAY.y - DECAY.curve(point))


def test_the_picture_of_a_table_names_its_columns(samples):
    picture = render_plot(solve(samples / "peak-fit.yaml"), "svg").decode()
    assert all(f">{text}<" in picture for text in ("wavelength", "counts", "data - fit"))


def test_a_surface_has_no_curve():
    data = dict(zip("uvy", np.random.default_rng(0).random((3, 9)), strict=True))
    surface = load({"parameters": data, "variables": ["a", "b"], "minimize": "sum((y - a*u - exp(b*v))^2)"})
    assert find_curve(surface, np.ones(2)) is None


@pytest.mark.parametrize("runs", [("cold", "warm"), (1, 2)])
def test_a_global_fit_has_a_curve_for_each_experiment(runs):
    rows = [{"run": run, "t": t, "y": t + 0.5} for t in range(5) for run in runs]
    document = {
        "tables": {"d": {"rows": rows}},
        "sets": {"runs": "d.run"},
        "variables": {"k": {}, "A": {"over": "runs"}},
        "minimize": "sum((A[r.run]*exp(-k*r.t) - r.y)^2 for r in d)",
    }
    curve = find_curve(load(document), np.array([0.3, 2, 5]))
    assert [sorted(each.samples) for each in curve.series] == [[0, 2, 4, 6, 8], [1, 3, 5, 7, 9]]
    for (_, x, y), height in zip(curve.series, (2, 5), strict=True):
        assert y == pytest.approx(height * np.exp(-0.3 * x))


def test_a_control_at_zero_keeps_the_logarithmic_axis():
    doses = Sample.of("a*x/(b + x)", (3, 1e-3), np.append(0, np.geomspace(1e-6, 1, 9)))
    assert find_curve(doses.problem(), np.array(doses.truth)).is_logarithmic
