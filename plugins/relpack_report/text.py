"""Making a document's text safe for a file."""

import re

#: What a cell of a `relpack.ReportTable` may hold.
Cell = str | float | None

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def clean(text: object) -> str:
    """One line of text, without the characters that XML forbids or that reorder their neighbours."""
    return _UNPRINTABLE.sub(" ", str(text))


def shortened(text: str, most: int) -> str:
    """The text, cut to `most` characters with an ellipsis if it is longer."""
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
