"""The colours, markers and fonts of every plot."""

from functools import cache

INK, GREY, PALE, RULE = "#1c2430", "#5b6675", "#b4bdc9", "#e3e7ec"
BLUE, RED, GREEN, AMBER = "#2563a6", "#b3261e", "#2e7d5b", "#c77700"
_NAMED_COLOURS = {"main": BLUE, "second": AMBER, "good": GREEN, "bad": RED, "ink": INK, "muted": GREY, "pale": PALE}
# Colour-blind readers can tell these apart, and the markers tell the series apart on a grey printout.
_SERIES_COLOURS = (BLUE, AMBER, GREEN, "#a8508f", "#56a6d9", "#8c5a3c", "#6a5acd", GREY)
_SERIES_MARKERS = "osD^vPXh"
_NAMED_MARKERS = {"circle": "o", "square": "s", "up": "^", "down": "v", "diamond": "D", "tick": "|"}
_LATIN_FONTS = ("Arial", "Liberation Sans", "Helvetica")
_KOREAN_FONTS = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR", "NanumGothic", "Noto Sans CJK JP")
SETTINGS = {
    "axes.edgecolor": PALE,
    "axes.labelcolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9.5,
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",
    "text.color": INK,
    **{f"{axis}tick.{key}": colour for axis in "xy" for key, colour in (("color", PALE), ("labelcolor", INK))},
    **{f"{axis}tick.labelsize": 9 for axis in "xy"},
}


def colour(name: str | int) -> str:
    """The colour for one of a figure's colour names, or for a series number."""
    return _NAMED_COLOURS[name] if isinstance(name, str) else _SERIES_COLOURS[name % len(_SERIES_COLOURS)]


def marker(name: str | int) -> str:
    """The marker for a shape's name or a series number. When the colours repeat, they get other markers."""
    if isinstance(name, str):
        return _NAMED_MARKERS[name]
    return _SERIES_MARKERS[(name + name // len(_SERIES_COLOURS)) % len(_SERIES_MARKERS)]


@cache
def fonts() -> list[str]:
    """The installed fonts to use, with one that has Korean as a fallback."""
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    latin, korean = ([name for name in names if name in installed][:1] for names in (_LATIN_FONTS, _KOREAN_FONTS))
    return [*latin, "DejaVu Sans", *korean]
