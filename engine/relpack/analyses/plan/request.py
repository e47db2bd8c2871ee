"""What is given of a test plan, and what is left to solve for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relpack.analyses.accelerate.service_time import Amount, read_amount
from relpack.analyses.plan.demonstration import MOST_UNITS
from relpack.core.errors import RelpackError
from relpack.core.quantities import units as unit_table
from relpack.core.quantities.values import Measure, read_probability, read_value, split_numeral

_CONSTANT_RATE = ("mtbf", "units", "test_duration", "confidence")
_WEIBULL = ("reliability", "life", "units", "test_duration", "confidence")
TRADE_OFF = "trade_off"


@dataclass(frozen=True)
class PlanRequest:
    """`unknown` is the name of what is None, or `TRADE_OFF` for both units and duration. Times are in `unit`."""

    unknown: str
    unit: str
    mtbf: float | None
    reliability: float | None
    life: float | None
    shape: float | None
    units: int | None
    test_duration: float | None
    confidence: float | None
    failures: int
    acceleration: float


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flags(names: Sequence[str], last: str) -> str:
    *most, final = map(_flag, names)
    return f"{', '.join(most)} {last} {final}" if most else final


def _unknown(given: set[str]) -> str:
    weibull = [name for name in ("reliability", "life", "shape") if name in given]
    if weibull and "mtbf" in given:
        raise RelpackError(
            f"--mtbf plans for a constant rate, and {_flags(weibull, 'and')} for a Weibull life. Drop one or the other."
        )
    names = _WEIBULL if weibull else _CONSTANT_RATE
    left_out = [name for name in names if name not in given]
    problems = []
    if weibull and "shape" not in given:
        problems.append("A Weibull plan needs the shape. Add --shape; 1 is a constant rate, and wear-out is above 1.")
    if not left_out:
        problems.append(f"Nothing is left to solve for. Drop one of {_flags(names, 'or')}.")
    elif len(left_out) > 1 and left_out != ["units", "test_duration"]:
        problem = f"Too little is given. Add {'one' if len(left_out) == 2 else 'all but one'} of "
        problem += f"{_flags(left_out, 'and')}; the one left out is solved for."
        if {"units", "test_duration"} <= set(left_out):
            rest = [name for name in left_out if name not in ("units", "test_duration")]
            problem += f" For a table of units against duration, add just {_flags(rest, 'and')}."
        if not weibull and "mtbf" in left_out:
            problem += " For wear-out, --reliability, --life and --shape take the place of --mtbf."
        problems.append(problem)
    if problems:
        raise RelpackError(*problems)
    return left_out[0] if len(left_out) == 1 else TRADE_OFF


def _count(raw: Any, flag: str, least: int) -> int:
    value = read_value(raw, Measure(low=least, high=MOST_UNITS), flag)
    if not value.is_integer():
        raise RelpackError(f"{flag} = {raw!r}: it must be a whole number.")
    return int(value)


def _in_cycles(raw: Amount) -> bool:
    parts = split_numeral(raw) if isinstance(raw, str) else None
    return parts is not None and unit_table.find_unit(parts[1]) == unit_table.CYCLE


def read_request(written: dict[str, Amount]) -> PlanRequest:
    """`written` has each of `plan`'s arguments, None where it is left out."""
    given = {name: raw for name, raw in written.items() if raw is not None}
    unknown = _unknown(set(given))
    cycles = "shape" in given and any(_in_cycles(given.get(name)) for name in ("life", "test_duration"))
    unit = unit_table.CYCLE if cycles else unit_table.HOUR

    def amount(name: str, unit: unit_table.Unit) -> float | None:
        return read_amount(given[name], unit, _flag(name)) if name in given else None

    def probability(name: str) -> float | None:
        return read_probability(given[name], _flag(name)) if name in given else None

    request = PlanRequest(
        unknown=unknown,
        unit=unit.symbol,
        mtbf=amount("mtbf", unit),
        reliability=probability("reliability"),
        life=amount("life", unit),
        shape=amount("shape", unit_table.PURE),
        units=_count(given["units"], "--units", 1) if "units" in given else None,
        test_duration=amount("test_duration", unit),
        confidence=probability("confidence"),
        failures=_count(given.get("failures", 0), "--failures", 0),
        acceleration=amount("acceleration", unit_table.PURE) or 1.0,
    )
    if request.shape and request.units and request.units <= request.failures:
        raise RelpackError(
            f"With --units {request.units} and --failures {request.failures} every unit may fail, which shows "
            "nothing. Test more units, or allow fewer failures."
        )
    return request
