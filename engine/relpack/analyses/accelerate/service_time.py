"""Converting between test time, operating time and calendar years."""

from dataclasses import dataclass
from typing import Any

from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.core.quantities.values import Measure, read_value, split_value

Amount = str | float | None
_DAYS_PER_YEAR = units.HOURS_PER_YEAR / 24


@dataclass(frozen=True)
class Durations:
    """As the user wrote them. At most one of the first three is given."""

    test_duration: Amount = None
    use_duration: Amount = None
    service_life: Amount = None
    hours_per_day: Amount = None
    cycles_per_day: Amount = None


@dataclass(frozen=True)
class Times:
    """What follows from `Durations` and a factor; None where they don't say."""

    test_duration: Any = None
    use_duration: Any = None
    service_years: Any = None
    hours_per_day: float | None = None
    cycles_per_day: float | None = None


def read_amount(raw: Amount, unit: units.Unit, flag: str, most: float = float("inf")) -> float:
    """A positive amount."""
    return read_value(raw, Measure(unit, low=0.0, high=most, above=True), flag)


def _per_day(durations: Durations, in_cycles: bool, warnings: list[str]) -> float | None:
    hours, cycles = durations.hours_per_day, durations.cycles_per_day
    hours = None if hours is None else read_amount(hours, units.HOUR, "--hours-per-day", 24)
    cycles = None if cycles is None else read_amount(cycles, units.CYCLE, "--cycles-per-day")
    if in_cycles and hours is not None:
        warnings.append("--hours-per-day has no effect: the model's life is in cycles, which --cycles-per-day counts.")
    return cycles if in_cycles else hours or 24.0


def convert_times(durations: Durations, factor: Any, unit: units.Unit, warnings: list[str]) -> Times:
    written = {
        "--test-duration": durations.test_duration,
        "--use-duration": durations.use_duration,
        "--service-life": durations.service_life,
    }
    flags = [flag for flag, raw in written.items() if raw is not None]
    if len(flags) > 1:
        raise RelpackError(f"{' and '.join(flags)} follow from one another. Give one of them, and drop the rest.")
    in_cycles = unit == units.CYCLE
    per_day = _per_day(durations, in_cycles, warnings)
    pace = {"cycles_per_day" if in_cycles else "hours_per_day": per_day}
    if not flags:
        return Times(**pace)
    flag, raw = flags[0], written[flags[0]]
    amount = read_amount(raw, units.HOUR if flag == "--service-life" else unit, flag)
    if flag == "--service-life":
        if per_day is None:
            raise RelpackError("The model's life is in cycles, so --service-life needs --cycles-per-day.")
        if not split_value(raw)[1]:
            warnings.append(f"--service-life {raw} has no unit, so it is read as hours. For years, write {raw}y.")
        amount *= per_day / 24
    test, use = (amount, amount * factor) if flag == "--test-duration" else (amount / factor, amount)
    return Times(test, use, per_day and use / (per_day * _DAYS_PER_YEAR), **pace)
