"""Expanding designators that may start with the assembly of an included design, such as "left board/R1-R3"."""

import re
from collections.abc import Collection

from relpack.inputs.designators import expand


def expand_refs(text: str, assemblies: Collection[str] = ()) -> list[str]:
    """Read a list of designators as users write it anywhere in relpack, with its ranges written out.

    Args:
        text: Designators and ranges, such as "R1, R4-R6". It may be what `format_refs` wrote.
        assemblies: The names of a system's assemblies, with which a designator may start.

    Returns:
        The designators, in the order written.

    Raises:
        RelpackError: A range is too long.

    Examples:
        >>> import relpack
        >>> relpack.expand_refs("left board/R1-R2, F1 right/fan/M1 - right/fan/M2", ["left board", "right"])
        ['left board/R1', 'left board/R2', 'F1', 'right/fan/M1', 'right/fan/M2']
    """
    if not assemblies or "/" not in text:
        return expand(text)
    start = "|".join(re.escape(f"{name}/") for name in sorted([*assemblies, "*"], key=len, reverse=True))
    text = re.sub(r"(?<=\d) ?- ?", "-", " ".join(text.split()))
    # Cut the text before each assembly's name that starts a word. The name is consumed, so a space in it is kept.
    text = re.sub(rf"(?<![^\s,;])(?:{start})", r",\g<0>", text, flags=re.IGNORECASE)
    names = []
    for piece in map(str.strip, re.split("[,;]", text)):
        if not re.match(start, piece, re.IGNORECASE):
            names += expand(piece)
            continue
        if both_ends := re.fullmatch(r"(.{1,200}/)([^/]+)-\1([^/]+)", piece):
            piece = "{}{}-{}".format(*both_ends.groups())
        path, _, rest = piece.rpartition("/")
        first, _, others = rest.partition(" ")
        names += [*(f"{path}/{name}" for name in expand(first) or [first]), *expand(others)]
    return names
