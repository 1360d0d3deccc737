"""A picture of a sweep: curves along one parameter, or maps over two."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..core.arrays import Flags, Floats
from ..model.brevity import counted, listed
from ..model.errors import InputError
from ..suite.jobs import FEASIBLE
from ..suite.sweep import Sweep
from .files import write_atomically
from .plot import BLUE, GREY, ORANGE, drawable, leave_empty, picture_format, render_picture
from .text import one_line

_MOST_CURVES = 10  # in one panel, which has as many colours
_MOST_PANELS = 12
_PANELS_IN_A_ROW = 3
_PANEL_INCHES = 5.2, 4.0
_LONGEST_LABEL = 40
_MOST_MARKERS = 60

Series = dict[str, Floats]
"""Each entry's name, with its value in each row."""


class SweepPlot:
    """Gathers the rows as they end. A sweep that could not be drawn is refused before it starts."""

    def __init__(self, sweep: Sweep, path: str) -> None:
        self._path, self._format, self._name = path, picture_format(path), sweep.name
        self._parameters = _varying_parameters(sweep)
        self._statuses = np.full(len(sweep.cases.rows), "error", dtype=object)
        self._has_objective = sweep.has_objective
        self._objective = np.full(len(self._statuses), np.nan)
        self._shown: dict[str, Series] = {each.name: {} for each in sweep.shown}
        if not (sweep.has_objective or sweep.shown):
            raise InputError("there is no objective to draw", "Name what to draw with --show.", file="--plot")

    def add(self, row: int, status: str, objective: Any, values: Mapping[str, Any]) -> None:
        self._statuses[row - 1] = status
        if status not in FEASIBLE:
            return
        self._objective[row - 1] = _number(objective)
        for name, series in self._shown.items():
            for keys, value in _entries(values[name]):
                entry = f"{name}[{','.join(keys)}]" if keys else name
                if (
                    entry not in series and len(series) > _MOST_PANELS
                ):  # one more shows that some are left out
                    break
                series.setdefault(entry, np.full(len(self._statuses), np.nan))[row - 1] = _number(value)

    def write(self) -> None:
        shown = [(name, series or {name: self._objective * np.nan}) for name, series in self._shown.items()]
        is_named = any(
            np.allclose(series.get(name, np.inf), self._objective, 1e-12, 0, equal_nan=True)
            for name, series in shown
        )
        groups = [("objective", {"objective": self._objective})] * (
            self._has_objective and not is_named
        ) + shown
        panels: list[tuple[Any, ...]]  # each has a method that draws it, and its arguments
        if len(self._parameters) == 2:
            panels = [(self._draw_map, *pair) for _, series in groups for pair in series.items()]
        else:
            panels = [(self._draw_curves, *group) for group in groups]
            if len(shown) == 2 and all(len(series) == 1 for _, series in shown):
                panels.insert(0, (self._draw_trade_off, *(series for _, series in shown)))
        cut = f" (the first {_MOST_PANELS} panels)" * (len(panels) > _MOST_PANELS)
        del panels[_MOST_PANELS:]
        height = math.ceil(len(panels) / _PANELS_IN_A_ROW)
        width = math.ceil(len(panels) / height)

        def draw(figure: Any) -> None:
            for place, (draw_panel, *content) in enumerate(panels, 1):
                draw_panel(figure.add_subplot(height, width, place), *content)

        inches = max(width, 1.3) * _PANEL_INCHES[0], height * _PANEL_INCHES[1]
        write_atomically(
            self._path, render_picture(draw, one_line(self._name, 50) + cut, inches, self._format)
        )

    def _draw_curves(self, axes: Any, name: str, series: Series) -> None:
        ((parameter, along),) = self._parameters.items()
        for entry, values in list(series.items())[:_MOST_CURVES]:
            label = _label(entry.removeprefix(name)[1:-1]) if entry != name else None
            self._draw_curve(axes, along, values, BLUE if len(series) == 1 else None, label)
        part = f" (the first {_MOST_CURVES} entries)" * (len(series) > _MOST_CURVES)
        axes.set(xlabel=_label(parameter), ylabel=_label(name) + part)
        axes.update_datalim([(x, 0) for x in along[np.isfinite(along)]], updatey=False)
        self._mark_failures(axes, along, np.full(len(along), 0.03), transform=axes.get_xaxis_transform())
        _add_legend(axes)

    def _draw_trade_off(self, axes: Any, first: Series, second: Series) -> None:
        ((parameter, along),), ((x_name, x),), ((y_name, y),) = (
            each.items() for each in (self._parameters, first, second)
        )
        self._draw_curve(axes, x, y, BLUE, None)
        axes.set(xlabel=_label(x_name), ylabel=_label(y_name))
        drawn = np.flatnonzero(np.isfinite(x + y + along))
        for end in {drawn[along[drawn].argmin()], drawn[along[drawn].argmax()]} if len(drawn) else ():
            # The text stands above or below the whole curve, towards the middle.
            is_left, is_low = (each[end] <= (each[drawn].min() + each[drawn].max()) / 2 for each in (x, y))
            text, side = f"{_label(parameter)} = {along[end]:g}", "left" if is_left else "right"
            offset = 0, -14 if is_low else 7
            axes.annotate(text, (x[end], y[end]), offset, textcoords="offset points", ha=side, color=GREY)
        axes.margins(y=0.1)

    def _draw_curve(self, axes: Any, x: Floats, y: Floats, colour: str | None, label: str | None) -> None:
        (along,) = self._parameters.values()
        order = np.argsort(along, kind="stable")
        marker = "o" if len(x) <= _MOST_MARKERS else None
        axes.plot(x[order], y[order], color=colour, label=label, marker=marker, markersize=4)
        axes.grid(alpha=0.25)
        self._mark_doubts(axes, x, y)

    def _draw_map(self, axes: Any, name: str, values: Floats) -> None:
        (x_name, x), (y_name, y) = self._parameters.items()
        axes.set_title(_label(name))
        if not np.isfinite(values + x + y).any():
            return leave_empty(axes, "no row has a value")
        (columns, column), (rows, row) = (np.unique(each, return_inverse=True) for each in (x, y))
        if (
            len(columns) * len(rows) == len(values) == len(set(zip(x, y, strict=True)))
            and np.isfinite(x + y).all()
        ):
            grid = np.empty((len(rows), len(columns)))
            grid[row, column] = values
            colours = axes.pcolormesh(columns, rows, grid, shading="nearest")
        else:
            colours = axes.scatter(x, y, c=values, s=60)
        axes.figure.colorbar(colours, ax=axes)
        axes.set(xlabel=_label(x_name), ylabel=_label(y_name))
        self._mark_doubts(axes, x, y)
        self._mark_failures(axes, x, y)
        _add_legend(axes)

    def _mark_doubts(self, axes: Any, x: Floats, y: Floats) -> None:
        _mark(
            axes, x, y, self._statuses == "feasible", "not shown optimal", marker="o", fillstyle="none", ms=8
        )

    def _mark_failures(self, axes: Any, x: Floats, y: Floats, **style: Any) -> None:
        statuses = sorted(set(self._statuses) - set(FEASIBLE))
        for status, marker in zip(statuses, "x+1234", strict=False):
            _mark(axes, x, y, self._statuses == status, status, marker=marker, **style)


def _mark(axes: Any, x: Floats, y: Floats, chosen: Flags, label: str, **style: Any) -> None:
    if chosen.any():
        axes.plot(x[chosen], y[chosen], linestyle="none", color=ORANGE, label=label, **style)


def _add_legend(axes: Any) -> None:
    # The lines are named outright, since a label that begins with "_" would be passed over.
    lines = {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_child")}
    if lines:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16)}
        axes.legend(lines.values(), [f" {label}" for label in lines], ncols=3, fontsize="small", **place)


def _varying_parameters(sweep: Sweep) -> dict[str, Floats]:
    rows = [sweep.cases.shown_parameters(row) for row in sweep.cases.rows]
    columns = {name: [row[name] for row in rows] for name in sweep.cases.parameter_names}
    varying = {name: values for name, values in columns.items() if len(set(values)) > 1} or columns
    if len(varying) > 2:
        cause = f"a picture has one or two parameters, and there are {counted(len(varying), 'parameter')}"
        raise InputError(f"{cause}: {listed(varying)}", "Fix the others with --set.", file="--plot")
    numbers = {name: np.array(list(map(_number, values))) for name, values in varying.items()}
    for name, values in numbers.items():
        if np.isnan(values).all():
            cause = f"{one_line(name)} is no number, and cannot be an axis"
            raise InputError(cause, "Vary one of its entries.", file="--plot")
    return numbers


def _entries(value: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _entries(part, (*keys, str(key)))
    else:
        yield keys, value


def _number(value: Any) -> float:
    """A resumed CSV file gives its numbers as text. What cannot be drawn is NaN."""
    try:
        return float(drawable(np.array(float(value))))
    except (TypeError, ValueError):
        return math.nan


def _label(text: str) -> str:
    return one_line(text, _LONGEST_LABEL)
