"""Units that a table states in unusual ways: with a multiplier, in another language, or in a column of their own."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relpack.core.quantities import units
from relpack.core.quantities.units import Unit
from relpack.data.columns.column import Column, cell_text
from relpack.data.columns.headers import fold, split_header
from relpack.data.columns.numbers import Numerals
from relpack.inputs.table.roles import ColumnRoles
from relpack.inputs.table.words import is_unit_header, multiplier_words, time_unit_words

_TIME_UNITS = time_unit_words()
_MULTIPLIER_WORDS = multiplier_words()
_SUPERSCRIPTS = str.maketrans({digit: f"^{value}" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")})
_POWER = r"(?P<power>10 ?(?:\^|\*\*) ?\d|1[eE]\+?0?\d|1(?:[,. ]000)+|10{1,9})(?![\d.,]\d|\d| ?[\^eE][-+−]?\d|⁻)"
_MULTIPLIERS = [
    re.compile(rf"(?:(?<![^\W_])[xX]|[×*]) ?{_POWER}"),
    re.compile(r"(?:(?<![^\W_])[xX]|×) ?(?P<number>[2-9]\d?00+)(?![\d.,])"),
    re.compile(r"(?<=[ _(\[])(?:(?P<power>1[eE]\d)(?![^\W_])|(?P<zeros>'000|1,?000'?s)\b)"),
    re.compile(rf"(?:(?<=[(\[])(?:in )?|/ ?|(?<= )in ){_POWER}(?:'?s\b)?(?: of\b| ?[x×]\B| ?[x×] )?"),
    re.compile(rf"(?:\bin )?(?:(?<![A-Za-z\d])'?)(?P<word>{'|'.join(_MULTIPLIER_WORDS)})(?![a-z])\.?(?: of\b)?", re.I),
    re.compile(r"(?<![^\W_])(?P<prefix>[kK]ilo|[mM]ega|[kKM])[ _-]?(?=(?i:cyc|hours|hrs))"),
    re.compile(r"(?i:(?<=cycles[ _])|(?<=hours[ _])|(?<=to failure ))[(\[]?(?P<prefix>[kKM])[)\]]?$"),
    re.compile(r"(?i:(?<=cycles [(\[])|(?<=hours [(\[]))(?P<prefix>[kKM])(?=[)\]])"),
]


class ClockHeader(NamedTuple):
    """A header read as that of a column of times or cycles.

    Attributes:
        plain: The header without its multiplier.
        multiplier: What the column's numbers are multiples of.
        unit: The unit of time or cycles that the header gives, or None.
    """

    plain: str
    multiplier: float
    unit: Unit | None


def clock_unit(text: str) -> Unit | None:
    """Return the unit of time or cycles that a text spells in any known language, or None."""
    unit = units.find_unit(_TIME_UNITS.get(fold(text), text), "time") if text else None
    return unit if unit and unit.dimension in ("time", "cycles") else None


@lru_cache(maxsize=1024)
def split_multiplier(header: str) -> tuple[str, float]:
    """Split a header such as "Cycles (x1000)" or "Time / 10³ h" into the plain header and the multiplier."""
    text = header[:200].translate(_SUPERSCRIPTS)
    for pattern in _MULTIPLIERS:
        if match := pattern.search(text):
            plain = re.sub(r"[(\[] *[)\]]", "", f"{text[: match.start()]} {text[match.end() :]}")
            return " ".join(plain.split()).strip("_, "), _multiplier(match.groupdict())
    return header, 1.0


def _multiplier(found: dict[str, str]) -> float:
    if found.get("zeros"):
        return 1e3
    if "number" in found:
        return float(found["number"])
    if "word" in found:
        return _MULTIPLIER_WORDS[found["word"].casefold()]
    if "prefix" in found:
        return 1e3 if found["prefix"][0] in "kK" else 1e6
    power = found["power"]
    return 10.0 ** int(power[-1]) if re.search(r"[\^*eE]", power) else 10.0 ** power.count("0")


@lru_cache(maxsize=1024)
def clock_header(header: str, stated: str) -> ClockHeader:
    """Find a header's multiplier and its unit of time or cycles, which may be a word, as in "days_to_failure".

    `stated` is the column's unit, which may come from a row of units.
    """
    plain, multiplier = split_multiplier(header)
    _, name, unit = split_header(plain)
    if stated != split_header(header).unit:
        inside, more = split_multiplier(f"({stated})")
        unit, multiplier = inside.strip("() "), multiplier * more
    words = name.split("_")
    in_words = (clock_unit(word) for word in words if len(word) > 3)
    # Compounds such as "Betriebsstunden" end in their unit.
    endings = (symbol for word, symbol in _TIME_UNITS.items() if _is_distinct(word) and name.endswith(word))
    found = clock_unit(unit) or next(filter(None, in_words), None) or clock_unit(next(endings, ""))
    return ClockHeader(plain, multiplier, found)


def _is_distinct(word: str) -> bool:
    """Return whether a word is unlikely to end another word by chance."""
    return len(word) > 5 or (len(word) > 1 and ord(word[0]) >= 0x2E80)


def as_clock(column: Column, unit_column: Column | None = None) -> Column:
    """Return a column of times or cycles with its multiplier applied, and with units that `Column.numbers` knows."""
    plain, multiplier, unit = clock_header(column.header, column.unit)
    written = column.unit
    if multiplier != 1:
        written = split_header(plain).unit
    if unit and (multiplier != 1 or clock_unit(written)):
        written = written if units.find_unit(written) == unit else unit.symbol
    if multiplier == 1 and written == column.unit and unit_column is None:
        return column
    return restated(column, written, multiplier, unit_column)


def restated(column: Column, unit: str, multiplier: float, unit_column: Column | None) -> Column:
    """Return the column with its bare numbers multiplied, and given `unit` or their row's unit in `unit_column`."""
    old = column.numerals
    bare = np.ones(len(column), bool) if old.codes is None else old.codes == 0
    new = Numerals(np.where(bare, old.values * multiplier, old.values), [""])
    for code, label in enumerate(old.labels):
        if old.codes is not None:
            new.label(np.flatnonzero(old.codes == code), label)
    if unit_column is not None:
        bare &= ~np.isnan(old.values)
        if not unit:
            unit_column.refuse(bare & ~unit_column.present, f"this row's {column.header} needs its unit")
        texts, codes = unit_column.factorize()
        for code, text in enumerate(texts):
            new.label(np.flatnonzero(bare & unit_column.present & (codes == code)), _TIME_UNITS.get(fold(text), text))
    changed = column.altered(unit=unit)
    changed.numerals = new
    return changed


def take_unit_column(roles: ColumnRoles, role: str, owners: Sequence[Column], dimension: str) -> Column | None:
    """Take the spare column that holds the units of `owners`, or return None if there is none.

    Single letters such as S, F and C are also statuses and labels, so they count as units only under a header that
    says so, or if they are h or d.
    """

    if not roles.spare and role not in roles.named:
        return None

    def fits(text: str) -> bool:
        if dimension in ("time", "cycles"):
            return clock_unit(text) is not None
        unit = units.find_unit(text, dimension)
        return unit is not None and dimension in (unit.dimension, "any")

    def is_plain(text: str) -> bool:
        return (len(text) > 1 or text in ("h", "d")) and fits(text)

    def holds_units(column: Column) -> bool:
        is_named = is_unit_header(column.name)
        if column.is_stored_as_numbers or (owners[0].unit and not is_named):
            return False
        if not is_named and not any(map(is_plain, map(cell_text, column.cells[:3]))):
            return False
        texts = column.sample
        fitting = sum(count for text, count in Counter(texts).items() if fits(text))
        is_near = dimension != "any" or (is_named and beside(column))
        return is_near and 2 * fitting > len(texts)

    def beside(column: Column) -> bool:
        return roles.table.columns[roles.table.columns.index(column) - 1] in owners

    if role in roles.named:
        return roles.named[role]
    found = list(filter(holds_units, roles.spare))
    return roles.take(role, list(filter(beside, found)) or found)
