"""Drawing the shapes and axes that a `relpack.Figure` describes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_report.plots import layout, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = {"solid": "-", "dashed": "--", "dotted": ":"}


def _line(ax: "Axes", x: Any, y: Any, colour: str | int, dashes: str) -> Any:
    width = 1.6 if colour == "main" else 1.2
    return ax.plot(x, y, _DASHES[dashes], color=style.colour(colour), linewidth=width)[0]


def _points(ax: "Axes", x: Any, y: Any, colour: str | int, marker: str | int, hollow: bool) -> Any:
    edge = style.colour(colour)
    size, edge_width = (14 if len(x) > 8 else 24, 2.0) if marker == "tick" else (3.6, 0.8)
    face = "white" if hollow else edge
    return ax.plot(x, y, style.marker(marker), color=edge, mfc=face, markersize=size, mew=edge_width, zorder=3)[0]


def _answer(ax: "Axes", x: float, y: float) -> Any:
    return ax.plot(x, y, "D", color=style.INK, markersize=6, markeredgecolor="white", zorder=5, clip_on=False)[0]


def _band(ax: "Axes", along: Any, low: Any, high: Any, colour: str | int, upright: bool) -> Any:
    fill = ax.fill_betweenx if upright else ax.fill_between
    return fill(along, low, high, color=style.colour(colour), alpha=0.12, linewidth=0)


def _rule(ax: "Axes", x: float | None, y: float | None, colour: str | int, dashes: str) -> Any:
    look: dict[str, Any] = {"color": style.colour(colour), "linewidth": 1, "linestyle": _DASHES[dashes]}
    return ax.axvline(x, **look) if x is not None else ax.axhline(y or 0, **look)


def _bars(ax: "Axes", ends: Any, start: Any, colours: list[str | int]) -> Any:
    height = min(0.66, 0.11 * max(len(ends), 3))
    return ax.barh(range(len(ends)), ends - start, height, start, color=[style.colour(each) for each in colours])


def _matrix(ax: "Axes", x: Any, y: Any, texts: list[str], colour: str | int) -> Any:
    for column, row, text in zip(x, y, texts, strict=True):
        ax.text(column, row, layout.label(text), color="white", ha="center", va="center_baseline", fontsize=9)
    return ax.bar(x, 0.9, 0.9, y - 0.45, color=style.colour(colour))


_DRAWERS: dict[str, Callable[..., Any]] = {
    "line": _line,
    "points": _points,
    "answer": _answer,
    "band": _band,
    "rule": _rule,
    "rows": layout.rows,
    "bars": _bars,
    "matrix": _matrix,
}


def draw_shapes(figure: relpack.Figure, ax: "Axes") -> None:
    """Draw a figure's shapes, then fit its axes to them and add the legend."""
    ax.set(xscale="log" if figure.x.log else "linear", yscale="log" if figure.y.log else "linear")
    entries: dict[str, list[Any]] = {}
    for shape in figure.shapes:
        handle = _DRAWERS[shape.kind](ax, **shape.data)
        if shape.label:
            entries.setdefault(shape.label, []).append(handle)
    kinds = {shape.kind for shape in figure.shapes}
    _set_axis(ax.xaxis, ax.set_xlim, figure.x)
    if "rows" not in kinds:
        _set_axis(ax.yaxis, ax.set_ylim, figure.y)
    if "matrix" in kinds:
        _rule_between_cells(ax)
    if entries:
        layout.legend(ax, [(tuple(handles), label) for label, handles in entries.items()])


def _set_axis(axis: Any, set_limits: Callable[..., Any], wanted: Any) -> None:
    if wanted.low is not None or wanted.high is not None:
        set_limits(wanted.low, wanted.high)
    layout.scale(axis, wanted.title, wanted.log, wanted.whole)
    if wanted.ticks is not None:
        axis.set_ticks(list(wanted.ticks), [layout.label(text, 24) for text in wanted.ticks.values()])


def _rule_between_cells(ax: "Axes") -> None:
    ax.grid(False)
    for axis, set_limits in ((ax.xaxis, ax.set_xlim), (ax.yaxis, ax.set_ylim)):
        centres = np.sort(axis.get_ticklocs())
        set_limits(centres[0] - 0.5, centres[-1] + 0.5)
        axis.set_ticks(np.arange(centres[0] - 0.5, centres[-1] + 1), minor=True)
    ax.grid(which="minor", color=style.RULE, linewidth=0.7)
    ax.tick_params(which="both", length=0)
