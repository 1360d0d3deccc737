"""A picture of a run: the residuals, the objective and the local solutions, below the curve of a fit."""

import io
import warnings
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..model.errors import InputError
from ..model.extras import import_extra
from ..model.result import HISTORY_COLUMNS, Result
from .fitted_curve import FittedCurve, find_curve
from .text import number, one_line

_FORMATS = ("png", "svg")
_MINIMA_SHOWN = 12
_MOST_PLAIN_SAMPLES = 1000  # more are drawn small and faint, and as pixels even in an SVG file
_FIT_MARGIN = 0.1
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"
_LARGEST = 1e100  # beyond this, the axes' own arithmetic overflows
_SMALLEST = 1e-16  # a residual of zero is drawn here, since a logarithmic axis has no place for it
_STYLE = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "admm4pop",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def picture_format(path: str) -> str:
    """Return the format that `path` asks for, or raise InputError if the picture could not be drawn."""
    extension = PurePath(path).suffix.lower().removeprefix(".")
    if extension not in _FORMATS:
        raise InputError("a plot is a PNG or an SVG file", "End its name with .png or .svg.", file=path)
    import_extra("matplotlib", extra="plot", purpose="--plot")
    return extension


def render_picture(
    draw: Callable[[Any], None], title: str, inches: tuple[float, float], picture: str
) -> bytes:
    """Return the file of a figure that `draw` fills."""
    from matplotlib import style
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=inches, dpi=120)
        figure.set_layout_engine("constrained", wspace=0.06, h_pad=0.1)
        figure.suptitle(title, weight="bold")
        draw(figure)
        figure.savefig(image, format=picture, metadata={"Date": None})
    return image.getvalue()


def render_plot(result: Result, picture: str) -> bytes:
    is_answer = result.status in ("solved", "feasible")
    curve = find_curve(result.problem, result.point) if is_answer else None

    def draw(figure: Any) -> None:
        if curve is not None:
            of_fit, figure = figure.subfigures(2, 1, height_ratios=(1.6, 1))
            _draw_fit(of_fit, curve)
        residuals, objective, minima = figure.subplots(1, 3)
        stages = _stages(result)
        _draw_residuals(residuals, stages, result.settings.tol)
        _draw_objective(objective, stages, result)
        _draw_minima(minima, result)

    name = one_line(result.problem.name, longest=70)
    value = "" if result.status == "infeasible" else f", objective {number(result.objective)}"
    return render_picture(
        draw, f"{name}: {result.status}{value}", (13, 4.2 if curve is None else 9.5), picture
    )


def _draw_fit(figure: Any, curve: FittedCurve) -> None:
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    is_crowded = len(curve.x) > _MOST_PLAIN_SAMPLES
    dots = {
        "ms": 2 if is_crowded else 5,
        "mew": 0,
        "alpha": 0.3 if is_crowded else 1,
        "rasterized": is_crowded,
    }
    colours = (
        [(BLUE, ORANGE)] if len(curve.series) == 1 else [(f"C{k}",) * 2 for k in range(len(curve.series))]
    )
    for (samples, x, y), (of_data, of_fit) in zip(curve.series, colours, strict=True):
        above.plot(curve.x[samples], drawable(curve.y[samples]), "o", color=of_data, **dots)
        above.plot(x, drawable(y), color=of_fit)
        below.plot(curve.x[samples], drawable(curve.residuals[samples]), "o", color=of_data, **dots)
    if np.abs(curve.y).max() < _LARGEST:  # the data set the height, whatever a pole does
        margin = _FIT_MARGIN * np.ptp(curve.y)
        above.set_ylim(curve.y.min() - margin, curve.y.max() + margin)
    above.set(title="Fit", ylabel=one_line(curve.y_name, longest=40))
    above.legend(["data", "fit"], loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    below.axhline(0, color=GREY, linestyle=":")
    below.set(xlabel=one_line(curve.x_name, longest=40), ylabel="data - fit")
    if curve.is_logarithmic:
        if curve.x.min() > 0:
            below.set_xscale("log")
        else:
            below.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(curve.x[curve.x > 0].min())))
        below.autoscale(axis="x")
        below.xaxis.set_major_formatter("{x:g}")


class _Stage(NamedTuple):
    """Holds a part of the winning start. The polish's iterations are counted on from ADMM's."""

    name: str
    iteration: Floats
    primal: Floats
    dual: Floats
    objective: Floats


def _stages(result: Result) -> list[_Stage]:
    rows = result.history.reshape(-1, len(HISTORY_COLUMNS))
    rows = rows[rows[:, HISTORY_COLUMNS.index("rho")] != 0]  # the others are the polish's
    admm = dict(zip(HISTORY_COLUMNS, rows.T, strict=True))
    stages = [
        _Stage("ADMM", admm["iteration"], admm["primal_residual"], admm["dual_residual"], admm["objective"])
    ]
    if (polish := result.polish_history) is not None:
        iteration = len(rows) + np.arange(len(polish["objective"]), dtype=float)
        primal, dual = polish["infeasibility"], polish["dual_infeasibility"]
        stages.append(_Stage("polish", iteration, primal, dual, polish["objective"]))
    return [stage for stage in stages if len(stage.iteration)]


def _mark_handover(axes: Any, stages: list[_Stage]) -> None:
    name, iteration, *_ = stages[-1]
    if name == "polish":
        axes.axvspan(iteration[0], iteration[-1], color=GREY, alpha=0.12, lw=0, label=name)


def _draw_residuals(axes: Any, stages: list[_Stage], tolerance: float) -> None:
    axes.set_title("Convergence of the winning start")
    if not stages:
        return leave_empty(axes, "no iterations were needed")
    for stage in stages:
        for name, values, colour in (("primal", stage.primal, BLUE), ("dual", stage.dual, ORANGE)):
            drawn = np.maximum(drawable(values), _SMALLEST)
            _draw_line(axes, stage.iteration, drawn, colour, name if stage is stages[0] else None)
    _mark_handover(axes, stages)
    axes.axhline(tolerance, color=GREY, linestyle=":", label="tolerance")
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", left=False, labelleft=False)
    axes.legend()


def _draw_objective(axes: Any, stages: list[_Stage], result: Result) -> None:
    axes.set_title("Objective")
    if not stages:
        return leave_empty(axes, "no iterations were needed")
    for stage in stages:
        label = "iterate" if stage is stages[0] else None
        _draw_line(axes, stage.iteration, drawable(stage.objective), BLUE, label)
    _mark_handover(axes, stages)
    values = drawable(np.concatenate([stage.objective for stage in stages]))
    levels = [(result.objective, GREEN, "--", "result"), (result.bound, ORANGE, ":", "bound")]
    for level, colour, dashes, label in levels:
        if level is not None and abs(level) < _LARGEST:
            axes.axhline(level, color=colour, linestyle=dashes, label=label)
    # The first iterates are often so far off that a linear axis would flatten all the others.
    sizes = np.abs(values[np.isfinite(values)])
    if len(sizes) and sizes.max() > 100 * (usual := float(np.median(sizes))) > 0:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(max(usual, 1e-8 * sizes.max()))))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.autoscale(axis="y")
    axes.legend()


def _draw_minima(axes: Any, result: Result) -> None:
    shown = result.minima[:_MINIMA_SHOWN]
    part = f" (best {len(shown)} of {len(result.minima)})" if len(shown) < len(result.minima) else ""
    kind = "maxima" if result.problem.sense == "maximize" else "minima"
    axes.set_title(f"{kind.title() if result.is_convex else f'Local {kind}'} found{part}")
    if not shown:
        return leave_empty(axes, "none")
    colours = [GREEN] + [GREY] * (len(shown) - 1)
    bars = axes.barh(range(len(shown)), [minimum.count for minimum in shown], color=colours)
    axes.bar_label(bars, padding=3)
    axes.set_yticks(range(len(shown)), [number(minimum.objective, 7) for minimum in shown])
    axes.set(xlabel="starts that ended there", ylabel="objective", ylim=(max(len(shown), 5) - 0.4, -0.6))
    axes.locator_params(axis="x", integer=True)


def _draw_line(axes: Any, iterations: Floats, values: Floats, colour: str, label: str | None) -> None:
    axes.plot(iterations, values, color=colour, label=label, marker="." if len(values) < 40 else None)
    axes.set_xlabel("iteration")
    axes.locator_params(axis="x", integer=True, nbins=6, min_n_ticks=1)


def drawable(values: Floats) -> Floats:
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def leave_empty(axes: Any, note: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, note, color=GREY, ha="center", transform=axes.transAxes)
