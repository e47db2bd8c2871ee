"""The text around a plot: axis titles, tick numbers, row names and the legend."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_report.text import clean

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_SMALL = 8.5
_MOST_ENTRIES = 12


def _width(text: str) -> float:
    """The width of a text, counted in ordinary letters."""
    return sum(1.9 if unicodedata.east_asian_width(each) in "WF" else 1.3 if each.isupper() else 1 for each in text)


def label(text: str, most: int = 60) -> str:
    """Cut a text to fit, and escape it: matplotlib reads "$" as mathematics, and hides a name that starts with "_"."""
    whole = clean(text)
    text = whole[:most]
    while _width(text) > most:
        text = text[:-1]
    text = text if text == whole else text[:-1].rstrip() + "…"
    return "\u200b" * text.startswith("_") + text.replace("$", r"\$")


def _tick(axis: "Axis", value: float, _: object) -> str:
    largest = max(map(abs, axis.get_view_interval()))
    if axis.get_scale() == "linear" and abs(value) < 1e-12 * largest:
        return "0"
    if largest >= 1e7 or abs(value) < 1e-4:
        return re.sub(r"\.?0*e\+?(-?)0*(?=\d)", r"e\1", f"{value:.5e}").replace("-", "−")
    if 0 < value < 1000:
        return np.format_float_positional(value, 11, trim="-")
    return relpack.format_number(value, 9).replace("-", "−")


def scale(axis: "Axis", title: str, log: bool = False, whole: bool = False) -> None:
    """Title an axis and give it plain numbers. Call this after the data are drawn."""
    from matplotlib import ticker

    across = axis is axis.axes.xaxis
    axis.set_label_text(label(title, 70 if across else 48))
    if log:
        low, high = sorted(axis.get_view_interval())
        decades = math.log10(high) - math.log10(low)
        steps = (1, 2, 5) if decades < 2.3 else (1, 3) if decades < 3.3 else (1,)
        linear = ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole)
        axis.set_major_locator(linear if decades < 0.8 else ticker.LogLocator(subs=steps, numticks=8))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.MaxNLocator(5 if across else 6, steps=[1, 2, 2.5, 5, 10], integer=whole))
    axis.set_major_formatter(partial(_tick, axis))


def legend(ax: "Axes", entries: Sequence[tuple[Any, str]]) -> None:
    """Put a legend under the axes, where it hides no data. A long one keeps its first entries and its last."""
    from matplotlib.transforms import ScaledTranslation

    if len(entries) > _MOST_ENTRIES:
        others = (ax.plot([], [], " ")[0], f"and {len(entries) - _MOST_ENTRIES + 1} more")
        entries = [*entries[: _MOST_ENTRIES - 2], others, entries[-1]]
    names = [label(name, 56) for _, name in entries]
    columns = min(len(names), max(1, int(70 // (max(map(_width, names)) + 6))))
    columns = math.ceil(len(names) / math.ceil(len(names) / columns))
    below = ax.transAxes + ScaledTranslation(0, -0.44, ax.figure.dpi_scale_trans)
    ax.legend(
        [handle for handle, _ in entries],
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize=_SMALL,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
        labelspacing=0.3,
    )


def rows(ax: "Axes", names: Sequence[str], notes: Sequence[str]) -> None:
    """Write a name to the left of each row and a note to the right. The first row is on top."""
    spare = max(3 - len(names), 0) / 2
    ax.set_ylim(len(names) - 0.5 + spare, -0.5 - spare)
    ax.set_yticks(range(len(names)), [label(name, 33) for name in names])
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    for place, text in enumerate(notes):
        where = ax.get_yaxis_transform()
        ax.annotate(
            label(text), (1, place), (8, 0), xycoords=where, textcoords="offset points", va="center", fontsize=9
        )
