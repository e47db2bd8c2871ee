"""Finding where the day, month, year and time are in a written timestamp."""

import re
from dataclasses import dataclass

# Each month in English, then in German, French and Spanish where those differ. Three letters of a name are enough.
_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
# Each time zone's offset from UTC in hours. Abbreviations with several meanings (CST, IST) are left out.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"kst": 9, "jst": 9, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_AFTERNOON = {
    "am": False,
    "pm": True,
    "dop": False,
    "odp": True,
    "vorm": False,
    "nachm": True,
    "오전": False,
    "오후": True,
    "上午": False,
    "下午": True,
    "午前": False,
    "午後": True,
}
# Words that add nothing to a date, such as weekdays.
_FILLER = re.compile(
    r"t|at|of|de|st|nd|rd|th|uhr|[년월일年月日]|[월화수목금토일](?:요일)?|"
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
)
# The ways to write a time of day: 14:30:00, 14h30, 20240315T143000, 14.30 and 2 pm. A zone's offset may follow each.
_CLOCKS = [
    re.compile(
        pattern + r"(?:(?: ?[ap]m)? ?(?:utc|gmt)? ?(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?(?![-\d]))?", re.ASCII
    )
    for pattern in (
        r"(?<![\d:])(?P<h>\d{1,6}):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,:](?P<f>\d{1,9}))?)?(?!\d)",
        r"(?<!\d)(?P<h>\d\d?)(?:h|시|時) ?(?P<m>\d\d?)(?:분|分|m\b)?(?: ?(?P<s>\d\d?)(?:초|秒|s))?(?P<f>)",
        r"(?:(?<=^\d{8})|(?<=^\d{8}[t_ -]))(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?(?:\.(?P<f>\d{1,9}))?(?!\d)",
        r"(?<=\d\d[ t_])(?P<h>\d\d?)[.-](?P<m>\d\d)(?:[.-](?P<s>\d\d))?(?P<f>)(?![\d.])",
        r"(?<= )(?P<h>\d\d?)(?P<m>)(?P<s>)(?P<f>)(?= ?[ap]m)",
    )
]
_NOWHERE = range(0)


@dataclass(frozen=True)
class DateShape:
    """The layout of a timestamp. Each field is the range of byte positions that hold its digits.

    A field that is not written has an empty range, and so reads as 0.
    """

    #: The date's three fields, in the order written. It is empty if there is only a time of day.
    date: tuple[range, ...]
    #: The orders that those fields could be in, such as "dmy" and "mdy".
    orders: tuple[str, ...]
    #: The month's number, if it is written as a name, or else 0.
    month: int
    #: Hour, minute, second, the second's fraction, and the zone's hour and minute.
    clock: tuple[range, ...]
    #: True for p.m., False for a.m., and None for a 24-hour clock.
    afternoon: bool | None
    #: Whether the date is written with points, as in 15.03.2024. Such dates don't start with the month.
    dotted: bool
    #: The sign of an offset such as +09:00, as 1 or -1. It is 0 if no such offset is written.
    zone_sign: int
    #: The offset of a named zone such as CET. It is 0 for an offset in digits, and None if there is no zone.
    zone_hours: int | None


def read_shape(shape: str) -> DateShape | None:
    """Return the layout of a timestamp, or None if the text is not one. The digits' values don't matter."""
    text = re.sub(r"\b([ap])\. ?m\.?", lambda match: f"{match[1]}m".ljust(len(match[0])), shape.lower())
    if len(text) != len(shape):
        return None

    def positions(start: int, end: int) -> range:
        return range(len(shape[:start].encode()), len(shape[:end].encode())) if end > start else _NOWHERE

    clock = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    fields = [clock.span(name) if clock else (0, 0) for name in ("h", "m", "s", "f", "zh", "zm")]
    afternoon = next((_AFTERNOON[word] for word in re.findall(r"[^\W\d_]+", text) if word in _AFTERNOON), None)
    if clock:
        text = text[: clock.start()] + " " * len(clock[0]) + text[clock.end() :]
    zone_sign = int(f"{clock['sign']}1") if clock and clock["sign"] else 0
    zone_hours = 0 if zone_sign else None
    month = 0
    for word in re.findall(r"[^\W0-9_]+|[^\w\s,./()'-]", text):
        if word in _ZONES:
            zone_hours = 0 if zone_sign else _ZONES[word]
        elif word in _AFTERNOON or _FILLER.fullmatch(word):
            continue
        elif month or not (month := _month_number(word)):
            return None
    runs = [positions(*match.span()) for match in re.finditer("[0-9]+", text)]
    date = _date_fields(runs, text, month) if runs or month or not clock else ((), ())
    if date is None:
        return None
    dotted = bool(re.search(r"\d\. ?\d\d?\. ?\d", text))
    clock_fields = tuple(positions(*span) for span in fields)
    return DateShape(*date, month, clock_fields, afternoon, dotted, zone_sign, zone_hours)


def _month_number(word: str) -> int:
    """Return the number of the one month whose name starts with `word`, or else 0."""
    numbers = [
        number for number, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())
    ]
    return numbers[0] if len(numbers) == 1 and len(word) >= 3 else 0


def _date_fields(runs: list[range], text: str, month: int) -> tuple[tuple[range, ...], tuple[str, ...]] | None:
    """Return the date's three fields and the orders that they could be in, or None if this is no date."""
    # Each run of digits gets a letter: "y" for four digits and "n" for one or two. Any other run gets its length.
    sizes = "".join("y" if len(run) == 4 else "n" if len(run) <= 2 else str(len(run)) for run in runs)
    if month:
        order = {"ny": "dmy", "nn": "dmy", "yn": "ymd"}.get(sizes)
        return ((runs[0], _NOWHERE, runs[1]), (order,)) if order else None
    if sizes == "8":
        return (runs[0][:4], runs[0][4:6], runs[0][6:]), ("ymd",)
    if sizes == "ynn" or (sizes == "nnn" and re.search("[년年]", text)):
        return tuple(runs), ("ymd",)
    if sizes == "nny":
        return tuple(runs), ("dmy", "mdy")
    if sizes == "nnn" and (len(runs[0]) == 2 or len(runs[2]) == 2):
        return tuple(runs), ("dmy", "mdy", "ymd")
    return None
