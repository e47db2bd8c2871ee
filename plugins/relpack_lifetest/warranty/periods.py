"""Reading the labels of periods, such as "2024-03", "Mar 24", "Q1 2024", "W09" or "Month 3"."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING

import relpack

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

HOURS = {"day": 24.0, "week": 168.0, "month": 730.0, "quarter": 2190.0, "year": 8760.0}
_PER_YEAR = {"week": 52, "month": 12, "quarter": 4}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_YEAR, _SHORT_YEAR, _GAP = r"(?P<year>(?:19|20)\d\d)", r"(?P<year>(?:19|20)?\d\d)", r"[-/.,' _]*"
_WEEK = r"(?:w|wk|ww|cw|kw|week)[ .]?(?P<part>[0-4]?\d|5[0-3])"
_MONTH = r"(?P<part>0?[1-9]|1[0-2])"
_PATTERNS = [
    (kind, re.compile(pattern))
    for kind, pattern in (
        ("month", rf"{_YEAR}(?:[-/._ ]|-?m|[년年] ?){_MONTH}[월月]?"),
        ("month", rf"{_YEAR}(?P<part>0[1-9]|1[0-2])"),
        ("month", rf"{_MONTH}[-/.]{_YEAR}"),
        ("month", rf"{_MONTH}[월月]"),
        ("month", rf"(?P<name>[a-z]{{3,9}}){_GAP}{_SHORT_YEAR}?"),
        ("month", rf"{_SHORT_YEAR}{_GAP}(?P<name>[a-z]{{3,9}})"),
        ("quarter", rf"q(?P<part>[1-4]){_GAP}{_SHORT_YEAR}?"),
        ("quarter", rf"{_SHORT_YEAR}{_GAP}q(?P<part>[1-4])"),
        ("week", rf"{_YEAR}{_GAP}{_WEEK}"),
        ("week", rf"{_WEEK}[-/.,' _]+{_SHORT_YEAR}"),
        ("year", rf"(?:fy|cy)? ?{_YEAR}"),
    )
]
_NUMBERED = re.compile(r"(?P<before>[a-z]*)[ _#+]*(?P<number>\d{1,3})[ _]*(?P<after>[a-z]*)")
#: The words that may stand beside a period's number, and the length of period that each implies.
_NUMBER_WORDS = {
    **dict.fromkeys(["", "p", "period", "age", "t"], ""),
    **dict.fromkeys(["m", "mo", "month", "months", "mis"], "month"),
    **dict.fromkeys(["w", "wk", "ww", "cw", "kw", "week", "weeks"], "week"),
    **dict.fromkeys(["q", "quarter", "quarters"], "quarter"),
    **dict.fromkeys(["y", "year", "years"], "year"),
    **dict.fromkeys(["day", "days"], "day"),
}
_FILLER = re.compile(r"\b(?:returns?|returned|failures?|failed|claims?|in|of|service|cumulative)\b|[()]")
_DATE = re.compile(r"\d{1,4}[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/. ]+\d{1,4}(?:[ t][\d:.]+)?")
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ t][\d:.]+)?")
#: The fewest days between two dates that are one period apart, from the longest period to the shortest.
_SPACINGS = (("year", 360), ("quarter", 88), ("month", 27), ("week", 7), ("day", 1))


@dataclass(frozen=True)
class Period:
    """A period on the calendar, or one that is only numbered.

    Attributes:
        kind: Its length, as a key of `HOURS`, or "" if the label does not show it.
        index: Its position. Periods that follow one another differ by 1.
        scale: "calendar" if `index` includes the year, "cycle" if it is a place in any year, or "number".
    """

    kind: str
    index: int
    scale: str

    def label(self, later: int = 0) -> str:
        """Write this period, or one that comes `later` periods after it."""
        index = self.index + later
        if self.scale == "number":
            return f"{self.kind or 'period'} {index}"
        if self.kind == "day":
            return date.fromordinal(index).isoformat()
        if self.kind == "year":
            return str(index)
        if self.kind == "week" and self.scale == "calendar":
            year, week, _ = date.fromordinal(7 * index + 1).isocalendar()
            return f"{year}-W{week:02}"
        year, part = divmod(index, _PER_YEAR[self.kind])
        if self.scale == "cycle":
            return _MONTHS[part][:3].title() if self.kind == "month" else f"{self.kind[0].upper()}{part + 1}"
        return f"{year}-{part + 1:02}" if self.kind == "month" else f"{year}-Q{part + 1}"


def kind_of(hours: float | None) -> str | None:
    """Name a length of period, or return None if it has no name. A month may be given as 30 days."""
    return next((kind for kind, length in HOURS.items() if hours and abs(hours / length - 1) < 0.02), None)


def _of_date(day: date, kind: str) -> Period:
    months = 12 * day.year + day.month - 1
    indices = {"day": day.toordinal(), "week": (day.toordinal() - 1) // 7, "month": months, "quarter": months // 3}
    return Period(kind, indices.get(kind, day.year), "calendar")


def _cleaned(text: str) -> str:
    return " ".join(_FILLER.sub(" ", text.casefold().replace("_", " ").replace("’", "'")).split())


def _parse(text: str) -> Period | None:
    """Read a label that is not a whole date."""
    for kind, pattern in _PATTERNS:
        if not (found := pattern.fullmatch(text)):
            continue
        parts = found.groupdict()
        name, part = parts.get("name"), int(parts.get("part") or 1)
        if name and not (part := next((at for at, month in enumerate(_MONTHS, 1) if month.startswith(name)), 0)):
            continue
        if not parts.get("year"):
            return Period(kind, part - 1, "cycle")
        year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
        if kind == "week":
            return _of_date(date.fromisocalendar(year, 1, 1) + timedelta(weeks=part - 1), kind)
        return Period(kind, year * _PER_YEAR.get(kind, 1) + part - 1, "calendar")
    if (found := _NUMBERED.fullmatch(text)) and {found["before"], found["after"]} <= _NUMBER_WORDS.keys():
        return Period(_NUMBER_WORDS[found["before"]] or _NUMBER_WORDS[found["after"]], int(found["number"]), "number")
    return None


def is_period(text: str) -> bool:
    """Check whether a text is the label of a period."""
    return bool(_DATE.fullmatch(_cleaned(text)) or _parse(_cleaned(text)))


def _dates(texts: list[str], column: "Column", warnings: list[str]) -> dict[str, date]:
    """Read whole dates. They are read together, so that any one of them can show the order of day and month."""
    if all(iso := [_ISO_DATE.fullmatch(text) for text in texts]):
        parts = [tuple(map(int, found.groups())) for found in iso if found]
        if all(
            year and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1] for year, month, day in parts
        ):
            return {text: date(*part) for text, part in zip(texts, parts, strict=True)}
    hours = column.take([0] * len(texts)).altered(header="period", cells=texts, unit="").hours_since_epoch(warnings)
    return {text: date(1970, 1, 1) + timedelta(hours=each) for text, each in zip(texts, hours.tolist(), strict=True)}


def has_dates_within_months(texts: Sequence[str], column: "Column") -> bool:
    """Check whether any label is a date other than a month's first. A spreadsheet stores a month as its first day."""
    written = list(dict.fromkeys(text for text in map(_cleaned, texts) if _DATE.fullmatch(text)))
    return bool(written) and any(day.day != 1 for day in _dates(written, column, []).values())


def is_date(text: str) -> bool:
    """Check whether a label is a whole date."""
    return bool(_DATE.fullmatch(_cleaned(text)))


def _spacing(days: Sequence[date]) -> str | None:
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]
    return next(kind for kind, least in _SPACINGS if min(gaps) >= least) if gaps else None


def _in_order(periods: list[Period], start: int | None) -> list[Period]:
    """Give labels without a year their order, by taking the nearest match to the label before."""
    cycle, ordered = _PER_YEAR[periods[0].kind], list[Period]()
    for period in periods:
        if ordered:
            step = (period.index - ordered[-1].index + cycle // 2 - 1) % cycle - cycle // 2 + 1
            index = ordered[-1].index + step
        else:
            index = period.index if start is None else start + (period.index - start) % cycle
        ordered.append(Period(period.kind, index, "cycle"))
    return ordered


def read_periods(
    shipments: Sequence[str], later: Sequence[str], column: "Column", warnings: list[str], kind: str | None
) -> tuple[list[Period] | None, list[Period] | None]:
    """Read the labels of the shipments and of the periods of return, on one scale where they share one.

    Args:
        shipments: The labels of the shipments.
        later: The labels of the periods of return.
        column: Any column of the table, which says how the table writes dates.
        warnings: A list to which guesses are added.
        kind: The length of a period, if the user stated it. Otherwise the spacing of whole dates shows it.

    Returns:
        The periods of each set of labels, or None for a set that has a label which is not a period.
    """
    sets = [[_cleaned(text) for text in texts] for texts in (shipments, later)]
    written = list(dict.fromkeys(text for texts in sets for text in texts if _DATE.fullmatch(text)))
    dates = _dates(written, column, warnings) if written else {}
    stated = [period.kind for text in [*sets[1], *sets[0]] if text not in dates and (period := _parse(text))]
    spacings = [_spacing([dates[text] for text in texts if text in dates]) for texts in reversed(sets)]
    kind = next(filter(None, [kind, *stated[:1], *spacings]), "month")
    read: list[list[Period] | None] = []
    for texts in sets:
        periods = [_of_date(dates[text], kind) if text in dates else _parse(text) for text in texts]
        known = [each for each in periods if each]
        is_uniform = len(known) == len(texts) and len({(each.kind, each.scale == "number") for each in known}) == 1
        read.append(known if is_uniform else None)
    first, second = (_with_weeks_wrapped(each) for each in read)
    if any(each.scale == "cycle" for each in [*(first or ()), *(second or ())]):
        first = _in_order(first, None) if first and _is_cyclic(first) else first
        start = min(each.index for each in first) if first else None
        second = _in_order(second, start) if second and _is_cyclic(second) else second
    if first and second and "number" not in (first[0].scale, second[0].scale) and first[0].kind != second[0].kind:
        raise relpack.RelpackError(
            f"{column.origin} has shipments by the {first[0].kind} and returns by the {second[0].kind}. Count both in "
            "the same periods."
        )
    return first, second


def _is_cyclic(periods: list[Period]) -> bool:
    return periods[0].scale == "cycle" or (periods[0].scale == "calendar" and periods[0].kind in ("month", "quarter"))


def _with_weeks_wrapped(periods: list[Period] | None) -> list[Period] | None:
    """Let numbered weeks run on past the end of a year, as in W51, W52, W1."""
    if not periods or (periods[0].kind, periods[0].scale) != ("week", "number"):
        return periods
    wrapped, offset = [periods[0]], 0
    for earlier, period in pairwise(periods):
        offset += earlier.index if earlier.index >= 52 and period.index == 1 else 0
        wrapped.append(replace(period, index=period.index + offset))
    return wrapped
