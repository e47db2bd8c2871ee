"""A figure on matplotlib axes, or as SVG for a page."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import relpack
from relpack_report.plots.layout import label
from relpack_report.plots.shapes import draw_shapes
from relpack_report.plots.style import RULE, SETTINGS, fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE, _WIDE_SIZE = (4.9, 3.4), (10.3, 3.1)
_TAG = re.compile(r"<[^>]*>")
_NEEDLESS = re.compile(r' xmlns(?::\w+)?="[^"]*"|(?<=<g) id="[^"]*"|xlink:|(?<=<svg) (?:width|height)="[^"]*"')


def draw(figure: relpack.Figure, ax: "Axes", title: str = "") -> None:
    """Draw a figure onto any axes, changing no global setting. The fonts include Korean, and no text goes to TeX."""
    from matplotlib.text import Text

    others = set(ax.texts)  # The caller's own annotations keep their style.
    ax.set_axisbelow(True)
    ax.grid(color=RULE, linewidth=0.7)
    ax.tick_params(labelfontfamily=fonts())
    draw_shapes(figure, ax)
    if title:
        ax.set_title(label(title, 90))
    for text in ax.findobj(Text):
        if text not in others:
            text.set(fontfamily=fonts(), usetex=False, parse_math=True)


@contextmanager
def _own_style(salt: str) -> Iterator[None]:
    """Apply our own style, and silence warnings of missing glyphs, since the browser draws the text."""
    from matplotlib import style

    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with style.context(["default", {**SETTINGS, "svg.hashsalt": salt}]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            yield
    finally:
        log.setLevel(level)


def svg(figure: relpack.Figure, wide: bool = False) -> str:
    """A figure as an SVG element for a page. Its text stays text, and its ids differ from those of other figures."""
    from matplotlib.figure import Figure as Canvas

    with _own_style(f"{figure.name} {wide}"):
        canvas, out = Canvas(_WIDE_SIZE if wide else _SIZE, layout="constrained"), io.StringIO()
        draw(figure, canvas.add_subplot())
        canvas.savefig(out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = out.getvalue()
    return _TAG.sub(lambda tag: _NEEDLESS.sub("", " ".join(tag[0].split())), text[text.index("<svg") :])
