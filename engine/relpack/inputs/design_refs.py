"""Expanding designators that may start with the assembly of an included design, such as "left board/R1-R3"."""

import re
from collections.abc import Collection

from relpack.inputs.designators import expand


def expand_in_system(text: str, assemblies: Collection[str]) -> list[str]:
    """Expand a list or a range of designators. `assemblies` names the design's assemblies that include a design.

    Examples:
        >>> expand_in_system("left board/R1-R2, F1 right/fan/M1 - right/fan/M2", ["left board", "right"])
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
