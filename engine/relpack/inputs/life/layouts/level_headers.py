"""Reading headers that hold a value: a stress level such as "85 °C / 85 %RH", or a read-out such as "168 h"."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.inputs.life.words import hints
from relpack.inputs.table.stated_units import clock_unit
from relpack.inputs.table.stress_columns import USUAL_STRESSES

_VALUE = re.compile(
    r"(?<![\d.,])((?:(?<!\w)-)?\d+(?:[.,]\d+)?)[ _]?((?:°|deg\.?) ?[CFK]|% ?(?:RH|rh)?|[^\W\d_]+(?:/[^\W\d_]+\b)?)"
)
_SIZE = re.compile(r"[(\[]?\b(?:n|ss) ?= ?(\d+)[)\]]?", re.IGNORECASE)
#: Words that only join a level to the rest of its header.
_JOINING = re.compile(
    r"(?<![^\W_])(?:at|after|bei|à|t|temp|temperature|rh|v|voltage|stress)(?![^\W_])|[@=/,;:_-]", re.I
)
_READ_OUT = re.compile(r"(.*?)(\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?)[ _]?([^\W\d_]+)\.?\)?(.*)")


class LevelHeader(NamedTuple):
    """A header that gives a stress level.

    Attributes:
        stresses: Each stress's dimension, and its value with its unit.
        rest: What else the header says, such as "hours".
        size: The sample size that it states as "n=77", or None.
    """

    stresses: tuple[tuple[str, str], ...]
    rest: str
    size: int | None


@lru_cache(maxsize=1024)
def level_of(header: str) -> LevelHeader | None:
    """Return the stress level that a header gives, or None if it gives none."""
    text = unicodedata.normalize("NFKC", header[:200].replace("º", "°"))
    size = _SIZE.search(text)
    stresses = {}

    def take(match: re.Match[str]) -> str:
        written = match[2]
        unit = units.find_unit(written, "temperature")
        if clock_unit(written) or not (unit or "/" in written):
            return match[0]
        stresses[unit.dimension if unit else "any"] = f"{match[1].replace(',', '.')} {written}"
        return " "

    rest = re.sub(r"[(\[] *[)\]]", "", _JOINING.sub(" ", _VALUE.sub(take, _SIZE.sub(" ", text))))
    return LevelHeader(tuple(stresses.items()), " ".join(rest.split()), size and int(size[1])) if stresses else None


def stress_headers(levels: Sequence[LevelHeader], variables: Mapping[str, Variable]) -> dict[str, str]:
    """Return a header for each dimension of the levels: the model's input that it gives, if there is one."""
    dimensions = list(dict.fromkeys(dimension for level in levels for dimension, _ in level.stresses))
    headers = {}
    for dimension in dimensions:
        usual = USUAL_STRESSES.get(dimension, f"stress {dimension}")
        fitting = [name for name, each in variables.items() if each.measure.unit.dimension == dimension]
        fitting = [name for name in fitting if not variables[name].implied]
        headers[dimension] = fitting[0] if usual not in variables and len(fitting) == 1 else usual
    free = [name for name, each in variables.items() if each.measure.unit == units.ANY]
    unplaced = [dimension for dimension, header in headers.items() if header not in variables]
    if len(free) == len(unplaced) == 1:
        headers[unplaced[0]] = free[0]
    return headers


@lru_cache(maxsize=1024)
def read_out_of(header: str) -> str | None:
    """Return the time that a header such as "168 h" or "Fails at 500 cycles" gives, or None if it gives none."""
    match = _READ_OUT.fullmatch(header[:200])
    if not match or not (unit := clock_unit(match[3])):
        return None
    rest = f"{match[1]} {match[4]}"
    # In "Time (1000 h)" and "Life x1000 h", the number is a multiplier.
    if "time" in hints(rest) or match[1].rstrip().endswith(("x", "×", "^", "*")):
        return None
    return f"{match[2].replace(',', '')} {unit.symbol}"
