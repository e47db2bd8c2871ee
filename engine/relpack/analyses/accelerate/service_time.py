"""Converting between test time, operating time and calendar years."""

from dataclasses import dataclass, replace
from typing import Any

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.core.quantities.values import Measure, read_value, split_value
from relpack.data.use_log import UseLog

Amount = str | float | None
_DAYS_PER_YEAR = units.HOURS_PER_YEAR / 24
#: Figures of daily use that differ by less than this share are taken to agree.
_ROUNDING = 0.01


@dataclass(frozen=True)
class Durations:
    """The time arguments as the user wrote them. At most one of the first three may be given."""

    test_duration: Amount = None
    use_duration: Amount = None
    service_life: Amount = None
    hours_per_day: Amount = None
    cycles_per_day: Amount = None


@dataclass(frozen=True)
class Times:
    """The times that follow from `Durations` and a factor. A time that cannot be worked out is None."""

    test_duration: Any = None
    use_duration: Any = None
    service_years: Any = None
    hours_per_day: float | None = None
    cycles_per_day: float | None = None


def read_amount(raw: Amount, unit: units.Unit, argument: str, most: float = float("inf")) -> float:
    """Read a positive amount and convert it to `unit`. `argument` is the Python argument that an error names."""
    return read_value(raw, Measure(unit, low=0.0, high=most, above=True), argument_name(argument))


def with_logged_use(durations: Durations, log: UseLog | None, warnings: list[str]) -> Durations:
    """Take the use in a day from a log that states it, unless the user gave it."""
    if log is None or not log.per_day:
        return durations
    name, unit = ("cycles_per_day", units.CYCLE) if log.unit == units.CYCLE.symbol else ("hours_per_day", units.HOUR)
    logged = f"The rows of {log.origin} add up to {units.show(round(log.per_day, 3), unit)} a day"
    if (given := getattr(durations, name)) is not None:
        if abs(read_amount(given, unit, name) / log.per_day - 1) > _ROUNDING:
            warnings.append(f"{logged}, but --{name.replace('_', '-')} {given} is used.")
        return durations
    if unit == units.CYCLE:
        return replace(durations, cycles_per_day=log.per_day)
    if log.per_day > 24 * (1 + _ROUNDING):
        warnings.append(f"{logged}, which is more than a day has. They are used only as shares of 24 h.")
    return replace(durations, hours_per_day=min(log.per_day, 24.0))


def _per_day(durations: Durations, in_cycles: bool, warnings: list[str]) -> float | None:
    """Return the use in one day: the cycles if the life is in cycles, and otherwise the hours."""
    hours, cycles = durations.hours_per_day, durations.cycles_per_day
    hours = None if hours is None else read_amount(hours, units.HOUR, "hours_per_day", 24)
    cycles = None if cycles is None else read_amount(cycles, units.CYCLE, "cycles_per_day")
    if not in_cycles:
        return hours or 24.0
    if hours is not None:
        warnings.append(
            "--hours-per-day has no effect, because the model gives its life in cycles. Use --cycles-per-day."
        )
    return cycles


def _use_in_service(service_life: Amount, per_day: float | None, warnings: list[str]) -> float:
    """Convert a calendar time to the operating hours, or the cycles, within it."""
    calendar_hours = read_amount(service_life, units.HOUR, "service_life")
    if per_day is None:
        raise RelpackError(
            f"The model's life is in cycles, so {argument_name('service_life')} "
            f"needs {argument_name('cycles_per_day')}."
        )
    _, unit_text = split_value(service_life)
    if not unit_text:
        warnings.append(
            f"--service-life {service_life} has no unit, so it is read as hours. For years, write {service_life}y."
        )
    return calendar_hours * (per_day / 24)


def convert_times(durations: Durations, factor: Any, unit: units.Unit, warnings: list[str]) -> Times:
    """From the one duration that is given, work out the other two. `unit` is the unit of the model's life."""
    given = [name for name in ("test_duration", "use_duration", "service_life") if getattr(durations, name) is not None]
    if len(given) > 1:
        names = " and ".join(map(argument_name, given))
        raise RelpackError(f"{names} follow from one another. Give one of them, and drop the rest.")
    in_cycles = unit == units.CYCLE
    per_day = _per_day(durations, in_cycles, warnings)
    daily_use = {"cycles_per_day" if in_cycles else "hours_per_day": per_day}
    if durations.test_duration is not None:
        test = read_amount(durations.test_duration, unit, "test_duration")
        use = test * factor
    elif durations.use_duration is not None:
        use = read_amount(durations.use_duration, unit, "use_duration")
        test = use / factor
    elif durations.service_life is not None:
        use = _use_in_service(durations.service_life, per_day, warnings)
        test = use / factor
    else:
        return Times(**daily_use)
    years = None if per_day is None else use / (per_day * _DAYS_PER_YEAR)
    return Times(test, use, years, **daily_use)
