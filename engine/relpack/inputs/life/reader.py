"""Reading a life test's table, in the various layouts that laboratories use."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.evaluation.model import Model, Variable
from relpack.core.quantities import units
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.units import Floats, Unit
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import groups
from relpack.data.life_data import LifeData
from relpack.inputs.life.columns import Columns
from relpack.inputs.life.status import Status
from relpack.inputs.table import Table
from relpack.inputs.table.table import comparable, keys_of

_BARE_ENDS = (("start", "end"), ("from", "to"), ("left", "right"))
_TIME_WORDS = frozenset(["time", "hours", "cycles", "days"])
#: If all temperatures without a unit are above this, they may be in kelvin rather than °C.
_LIKE_KELVIN = 273.0
_STRESS_WORDS = frozenset(["stress", "load", "field", "pressure", "vibration", "level", "temp", "temperature", "volts"])
_STRESS_KEYS = frozenset(map(comparable, GLOSSARY))
#: What programs write for an interval's missing end.
_NO_LOWER, _NO_UPPER = ("nan", "-inf"), ("nan", "inf", "+inf", "infinity", "∞")
_COUNT = Measure(low=0.0, high=1e15)


class LifeTable(NamedTuple):
    """A life test as it was read. `groups` has each group's row indices, and is empty if no group was asked for."""

    data: LifeData
    groups: dict[str, NDArray[np.intp]]
    warnings: list[str]


def read_life_data(table: Table, model: Model | None, named: Mapping[str, str], group: str | None = None) -> LifeTable:
    """Read the times, statuses, counts and stresses from a life test's table.

    Args:
        table: The table to read.
        model: The life model, whose inputs are the stresses to look for. With None, no stress is read.
        named: The headers that the user gave, by the model's input or by a role such as "time".
        group: The header of a column by which to split the rows into groups.
    """
    warnings = list(table.warnings)
    if not len(table):
        raise RelpackError(f"{table.origin} has no rows of data.")
    variables = {name: each for name, each in model.variables.items() if not each.is_parameter} if model else {}
    columns = Columns(table, named, variables)
    grouping = columns.by_header(group, argument_name("group")) if group else None
    found = {name: columns.claim(name, columns.matching({comparable(name)})) for name in variables}
    if grouping:  # the column that forms the groups may also be one of the model's stresses
        found |= {name: grouping for name in variables if not found[name] and comparable(name) in keys_of(group or "")}
    lower, upper, unit = _read_times(columns, model, warnings)
    count = _read_counts(columns.counts(warnings), len(table))
    stresses, written_units = {}, {}
    for name, column in found.items():
        if column is not None and (values := _read_stress(column, variables[name], warnings)) is not None:
            stresses[name] = values
            if variables[name].measure.unit.dimension == "any":
                written_units[name] = column.unit_texts()
    data = LifeData(
        lower,
        upper,
        count,
        unit,
        stresses,
        written_units,
        tuple(each.header for each in columns.spare),
    )
    warnings += _ignored_stresses(columns.spare, model, grouping)
    if _least(lower) == 0 or _least(count) == 0:
        kept = _informative_rows(data, table.origin, warnings)
        data = data.take(kept)
        grouping = grouping.take(kept) if grouping else None
    return LifeTable(data, _read_groups(grouping) if grouping else {}, warnings)


def _least(values: Floats) -> float:
    """Return the smallest value, or NaN if any value is NaN. On a short array this is much faster than `min`."""
    return float(values[values.argmin()])


def _informative_rows(data: LifeData, origin: str, warnings: list[str]) -> NDArray[np.bool_]:
    """Return a mask of the rows to keep. A count of 0, or survival to time 0, tells the fit nothing."""
    untested = (data.lower == 0) & ~data.failed
    if untested.any():
        warnings.append(f"Left out, with no time on test: {counted(data.take(untested).units, 'surviving unit')}.")
    if not (kept := (data.count > 0) & ~untested).any():
        raise RelpackError(f"{origin} has no unit with any time on test.")
    return np.asarray(kept)


def _clock_unit(texts: Iterable[str]) -> Unit | None:
    """Return the first unit of time or cycles that `texts` name, or None."""
    found = (units.find_unit(text, "time") for text in texts if text)
    return next((unit for unit in found if unit and unit.dimension in ("time", "cycles")), None)


@lru_cache(maxsize=256)
def _header_unit(name: str, unit: str) -> Unit | None:
    """Return the unit of time or cycles that a header gives, in brackets or as in "days_to_failure"."""
    return _clock_unit([unit, *(word for word in name.split("_") if len(word) > 3)])


def _time_columns(columns: Columns, model: Model | None) -> tuple[Column | None, Column | None, Column | None]:
    """Find the columns of the time, and of an interval's lower and upper ends. A missing one is None."""
    if "time" in columns.named:
        return columns.named["time"], columns.named.get("time_lower"), columns.named.get("time_upper")
    lower, upper = columns.role("time_lower"), columns.role("time_upper")
    if {"time_min", "time_max"} <= {each.name for each in columns.spare}:
        raise RelpackError(
            f"{columns.table.origin}: time_min would be read as minutes. Write time_lower and time_upper."
        )
    found = [] if lower and upper and len(columns.candidates("time")) > 1 else columns.candidates("time")
    if not (found or lower or upper):
        for ends in _BARE_ENDS:
            starts, stops = (columns.matching({end}) for end in ends)
            if starts and stops:
                return None, columns.claim("time_lower", starts), columns.claim("time_upper", stops)
        found = [each for each in columns.spare if _clock_unit([each.unit])]
        found = found or [each for each in columns.spare if not _TIME_WORDS.isdisjoint(each.name.split("_"))]
    if model and len(found) > 1:
        found = [
            each
            for each in found
            if (_header_unit(each.name, each.unit) or units.HOUR).dimension == model.unit.dimension
        ] or found
    time = columns.claim("time", found)
    if not (time or (lower and upper)):
        headers = listing((repr(each.header) for each in columns.table.columns), 20)
        raise RelpackError(
            f"{columns.table.origin} has no column of times: time, hours or cycles, or both time_lower and "
            f"time_upper. It has {headers}. Name one with {argument_name('columns', 'time', 'COLUMN')}."
        )
    return time, lower, upper


def _read_times(columns: Columns, model: Model | None, warnings: list[str]) -> tuple[Floats, Floats, Unit]:
    """Return each row's lower and upper time, as `LifeData` defines them, and their unit."""
    time, lower, upper = trio = _time_columns(columns, model)
    written = {column: _header_unit(column.name, column.unit) for column in trio if column}
    first, shown = next(iter(written)), next(filter(None, written.values()), None)
    bare = shown or (model.unit if model else units.HOUR)
    if not (shown or model) and _clock_unit(first.unit_texts()) == units.CYCLE:
        bare = units.CYCLE
    unit = units.CYCLE if bare.dimension == "cycles" else units.HOUR
    if model and model.result_unit != unit:
        raise RelpackError(
            f"{first.where} is in {bare.symbol}, but {model.address} gives a life in {model.unit.symbol}. "
            f"Give the times in {model.unit.symbol}, or use a model whose unit is {unit.symbol}."
        )
    if not shown and bare != unit:
        warnings.append(f"{first.where} has no unit, so its numbers are read in the model's unit, {bare.symbol}.")

    def numbers(column: Column | None, blanks: tuple[str, ...] = ()) -> Floats | None:
        if column is None:
            return None
        own = written[column] or bare
        own = own if own.dimension == unit.dimension else bare
        return units.convert(_numbers(column, Measure(own, low=0.0), blanks, warnings), own, unit)

    status = columns.status(warnings)
    if status is None and not (lower and upper):
        warnings.append(
            f"{columns.table.origin} has no status column, so every unit counts as failed. "
            "If some survived, add one (F or S), or name it with --column status=COLUMN."
        )
    return *_spans(first, numbers(time), numbers(lower, _NO_LOWER), numbers(upper, _NO_UPPER), status), unit


def _numbers(column: Column, measure: Measure, blanks: tuple[str, ...], warnings: list[str]) -> Floats:
    """Read a column's numbers, treating the words in `blanks` as empty cells."""
    if blanks:
        if isinstance(column.cells, np.ndarray) and column.cells.dtype.kind == "f":
            endless = column.cells == (np.inf if "inf" in blanks else -np.inf)
        else:
            texts, codes = column.factorize()
            endless = np.array([text.casefold() in blanks for text in texts])[codes]
        if endless.any():
            numbers = np.full(len(column), np.nan)
            numbers[~endless] = column.take(~endless).numbers(measure, warnings)
            return numbers
    return column.numbers(measure, warnings)


def _spans(
    column: Column, time: Floats | None, lower: Floats | None, upper: Floats | None, status: Status | None
) -> tuple[Floats, Floats]:
    """Combine the times and the statuses into each row's lower and upper time. `column` is used for errors."""
    if lower is None and upper is None:
        assert time is not None
        lower = upper = time
        if math.isnan(_least(time)):
            column.refuse(np.isnan(time), "a time is wanted")
        survived = status.survived if status else np.zeros(len(time), bool)
    else:
        lower, upper = _both_ends(time, lower, upper)
        column.refuse(np.isnan(lower) & np.isnan(upper), "the row has no time")
        column.refuse(lower > upper, "the interval ends before it starts")
        survived = status.survived if status else np.isnan(upper)
        if status:
            unclear = survived & (np.isnan(lower) | (upper > lower)) & (time is None or np.isnan(time))
            status.column.refuse(unclear, "a survivor has a lower time and no upper one; a failure's status is F")
            status.column.refuse(~survived & np.isnan(upper), "a failure needs its upper time as well")
        lower = np.where(survived, np.fmax(lower, upper), np.nan_to_num(lower))
    if status and status.early is not None:
        lower = np.where(status.early, 0.0, lower)
    if status and status.between is not None:
        status.column.refuse(status.between & (lower == upper), "an interval needs time_lower and time_upper")
    upper = np.where(survived, np.inf, upper)
    if _least(upper) == 0:
        advice = "remove a unit that was dead on arrival, or give the first inspection as time_upper"
        column.refuse(upper == 0, f"no life distribution has a failure at time zero; {advice}")
    return lower, upper


def _both_ends(time: Floats | None, lower: Floats | None, upper: Floats | None) -> tuple[Floats, Floats]:
    """Fill in the intervals' ends from `time`, where an end has no column or a row has neither end."""
    if time is None:
        assert lower is not None
        assert upper is not None
        return lower, upper
    start, end = (time if each is None else each for each in (lower, upper))
    alone = np.isnan(start) & np.isnan(end) if lower is not None and upper is not None else True
    return np.where(alone & np.isnan(start), time, start), np.where(alone & np.isnan(end), time, end)


def _read_counts(column: Column | None, rows: int) -> Floats:
    if column is None:
        return np.ones(rows)
    count = column.numbers(_COUNT, [])
    column.refuse(count != np.floor(count), "a whole number of units is wanted")
    return count


def _read_stress(column: Column, variable: Variable, warnings: list[str]) -> NDArray[Any] | None:
    """Return a stress's value for each row, or None if the whole column is blank."""
    measure = variable.measure
    numbers = None if variable.choices else column.numbers(measure, warnings)
    least = math.nan if numbers is None else _least(numbers)
    if math.isnan(least):  # a number is missing, or the column holds choices
        if not column.present.any():
            return None
        column.refuse(~column.present, f"every row needs its {variable.name}")
    is_temperature = measure.unit.dimension == "temperature" and measure.difference is False
    if is_temperature and least > measure.convert(_LIKE_KELVIN, units.CELSIUS) and not column.unit_texts():
        warnings.append(f"{column.where} has no unit, so it is read in °C. If it is in kelvin, add (K) to the header.")
    if numbers is not None:
        return numbers
    texts, codes = column.factorize()
    return np.array([variable.read(text, column.where) for text in texts])[codes]


def _read_groups(column: Column) -> dict[str, NDArray[np.intp]]:
    """Return each group's row indices. Names that differ only in letter case are one group."""
    column.refuse(~column.present, "every row needs its group")
    texts, codes = column.factorize()
    spellings: dict[str, int] = {}
    merged = np.array([spellings.setdefault(text.casefold(), index) for index, text in enumerate(texts)])
    firsts, codes = np.unique(merged[codes], return_inverse=True)
    return {texts[first]: rows for first, rows in zip(firsts, groups(codes), strict=True)}


def _ignored_stresses(spare: list[Column], model: Model | None, grouping: Column | None) -> list[str]:
    """Warn of each unused column that looks like a stress and varies.

    Pooling units that ran at different stresses gives a life that is true of none of them.
    """
    warnings = []
    for column in spare:
        unit = units.find_unit(column.unit) if column.unit else None
        has_stress_name = _STRESS_KEYS & keys_of(column.header) or _STRESS_WORDS.intersection(column.key.split("_"))
        is_time = unit is not None and unit.dimension in ("time", "cycles")
        has_stress_unit = bool(column.unit) and not is_time
        if not (has_stress_name or has_stress_unit):
            continue
        codes = column.factorize()[1]
        within = groups(grouping.factorize()[1]) if grouping else [np.arange(len(column))]
        if any(np.ptp(codes[rows]) for rows in within):
            why = f"{model.address} does not use it" if model else "there is no --model"
            warnings.append(
                f"{column.where} varies, but {why}, so its levels are pooled. "
                "If it is a stress, fit a model that has it, or --group by it."
            )
    return warnings
