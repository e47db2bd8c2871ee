"""A result in Python: its plots on matplotlib axes, and its table in a notebook."""

from typing import TYPE_CHECKING

import relpack
from relpack_report.plots import charts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class View:
    def __init__(self, result: relpack.Result) -> None:
        self._document = relpack.Document.of(result)

    def plot(self, name: str | None, ax: "Axes | None") -> "Axes":
        figures, stamp = {each.name: each for each in self._document.figures}, self._document.stamp
        if not figures:
            raise relpack.RelpackError("This result has no plots.")
        figure = figures.get(next(iter(figures)) if name is None else name)
        if figure is None:
            raise relpack.RelpackError(f"This result has no plot {name!r}. It has: {', '.join(figures)}.")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        charts.draw(figure, ax, f"{stamp}: {figure.title}" if stamp else figure.title)
        return ax

    def html(self) -> str:
        from relpack_report.formats.page import fragment

        return fragment(self._document)
