"""A plot described as data. A report plugin decides how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

#: What a mark means, or the number of a series when several need colours of their own.
Colour = Literal["main", "second", "good", "bad", "ink", "muted", "pale"] | int
Dashes = Literal["solid", "dashed", "dotted"]
#: A shape, or the number of a series when several need shapes of their own.
Marker = Literal["circle", "square", "up", "down", "diamond", "tick"] | int

#: A chart of bars has room for this many rows.
MOST_BARS = 12


@dataclass(frozen=True)
class Axis:
    """One axis of a figure. `Figure.x_axis` explains the fields."""

    title: str = ""
    log: bool = False
    low: float | None = None
    high: float | None = None
    ticks: Mapping[float, str] | None = None
    whole: bool = False


@dataclass(frozen=True)
class Shape:
    """One thing that a figure shows. `kind` is the name of the method of `Figure` that added it."""

    kind: str
    #: The method's numbers and options, by the names of its arguments.
    data: Mapping[str, Any]
    #: Shapes with the same label share one entry in the legend. A shape with no label has no entry.
    label: str = ""


def _floats(values: ArrayLike) -> Any:
    return np.atleast_1d(np.asarray(values, dtype=float))


@dataclass
class Figure:
    """A plot of a result, described as data so that any report format can draw it.

    Each method adds a shape or sets an axis, and returns the figure, so calls can be chained. A colour is "main",
    "second", "good", "bad", "ink", "muted" or "pale". A marker is "circle", "square", "up", "down", "diamond" or
    "tick". Either may instead be a series number, from 0. Shapes with the same `label` share an entry in the legend.

    Args:
        name: The name that `Result.plot` takes.
        title: The heading above the plot.
        caption: A sentence or two on how to read it.

    Examples:
        >>> import relpack
        >>> figure = relpack.Figure("drift", "Drift over time").line([0, 1000], [0, 4.2], "measured")
        >>> figure.x_axis("Time (h)").y_axis("Drift (%)").shapes[0].kind
        'line'
    """

    name: str
    title: str
    caption: str = ""
    x: Axis = field(default=Axis(), init=False)
    y: Axis = field(default=Axis(), init=False)
    shapes: list[Shape] = field(default_factory=list, init=False)

    def _add(self, kind: str, label: str = "", **data: Any) -> Self:
        self.shapes.append(Shape(kind, data, label))
        return self

    def x_axis(
        self,
        title: str,
        *,
        log: bool = False,
        low: float | None = None,
        high: float | None = None,
        ticks: Mapping[float, str] | None = None,
        whole: bool = False,
    ) -> Self:
        """Title and scale the horizontal axis.

        Args:
            title: The axis's title, with its unit.
            log: Whether the scale is logarithmic.
            low: Where the axis starts. By default it starts a little before the data.
            high: Where the axis ends. By default it ends a little after the data.
            ticks: The text to show at each position, in place of plain numbers.
            whole: Whether ticks stand only at whole numbers.
        """
        self.x = Axis(title, log, low, high, ticks, whole)
        return self

    def y_axis(
        self,
        title: str,
        *,
        log: bool = False,
        low: float | None = None,
        high: float | None = None,
        ticks: Mapping[float, str] | None = None,
        whole: bool = False,
    ) -> Self:
        """Title and scale the vertical axis. The arguments are those of `x_axis`."""
        self.y = Axis(title, log, low, high, ticks, whole)
        return self

    def line(
        self, x: ArrayLike, y: ArrayLike, label: str = "", *, colour: Colour = "main", dashes: Dashes = "solid"
    ) -> Self:
        """Add a line through these points. NaN leaves a gap. `dashes` is "solid", "dashed" or "dotted"."""
        return self._add("line", label, x=_floats(x), y=_floats(y), colour=colour, dashes=dashes)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        *,
        colour: Colour = "main",
        marker: Marker = "circle",
        hollow: bool = False,
    ) -> Self:
        """Add a marker at each of these points."""
        return self._add("points", label, x=_floats(x), y=_floats(y), colour=colour, marker=marker, hollow=hollow)

    def answer(self, x: float, y: float, label: str) -> Self:
        """Highlight the one point that the result's answer stands on."""
        return self._add("answer", label, x=x, y=y)

    def band(
        self, along: ArrayLike, low: ArrayLike, high: ArrayLike, *, colour: Colour = "main", upright: bool = False
    ) -> Self:
        """Shade the area between two curves.

        `along` holds x values, and `low` and `high` hold y values. In an `upright` band it is the other way round.
        """
        return self._add(
            "band", along=_floats(along), low=_floats(low), high=_floats(high), colour=colour, upright=upright
        )

    def rule(
        self,
        label: str = "",
        *,
        x: float | None = None,
        y: float | None = None,
        colour: Colour = "muted",
        dashes: Dashes = "solid",
    ) -> Self:
        """Add a thin line right across the plot: an upright one at `x`, or a level one at `y`."""
        return self._add("rule", label, x=x, y=y, colour=colour, dashes=dashes)

    def rows(self, names: Sequence[str], notes: Sequence[str] = ()) -> Self:
        """Make the vertical axis a list, with a name to the left of each row and a note to the right.

        The first row is on top, at y = 0, and the next is at y = 1. About twelve rows fit.
        """
        return self._add("rows", names=list(names), notes=list(notes))

    def bars(
        self, ends: ArrayLike, label: str = "", *, start: ArrayLike = 0, colour: Colour | Sequence[Colour] = "main"
    ) -> Self:
        """Add a level bar to each of the `rows`, from `start` to its end. `colour` may be a list, one for each bar."""
        colours = [colour] * len(_floats(ends)) if isinstance(colour, str | int) else list(colour)
        return self._add("bars", label, ends=_floats(ends), start=_floats(start), colours=colours)

    def matrix(self, x: ArrayLike, y: ArrayLike, texts: Sequence[str], *, colour: Colour = "main") -> Self:
        """Fill the cells of a grid at these whole-numbered positions, each with a short text such as a count.

        The `ticks` of the two axes name the grid's columns and rows.
        """
        return self._add("matrix", x=_floats(x), y=_floats(y), texts=list(texts), colour=colour)


def first_bars_note(count: int) -> str:
    """A sentence to append to a caption when a chart has no room for all of its `count` rows."""
    return f" The first {MOST_BARS} of {count:,} are shown." if count > MOST_BARS else ""
