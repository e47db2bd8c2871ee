"""What `degrade` and `returns` share: finding a table's stresses, and handing worked-out life data to `relpack.fit`."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_lifetest.distributions import Floats, Indices

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

#: A column with one of these headers is a condition of the test, whether or not the model takes it.
_USUAL_STRESSES = (
    *("temperature", "temperature_rise", "temperature_min", "temperature_max", "temperature_swing", "humidity"),
    *("voltage", "current", "ripple_current", "power", "stress", "cycles_per_day", "vibration"),
    *("rated_temperature", "rated_voltage", "rated_current", "rated_ripple_current", "rated_power"),
)
#: How a header says that its counts are in thousands or millions, as in "shipped (k)" and "units x1000".
_MULTIPLIER = re.compile(
    r"thousand|million|(?<![a-z])[x×*] ?1(?:[, ]?000)+|(?<=[(\[])(?:in )?(?:'?1?,?000'?s?|k ?(?:pcs|units?)?)[)\]]"
    r"|(?<=\w)[ _]k ?(?:pcs|units?)?$",
    re.IGNORECASE,
)
_STATISTICS = ("mean", "average", "avg", "median", "min", "max", "minimum", "maximum", "std", "stdev", "sd", "sum")


def column_roles(table: Any, own: Sequence[str], inputs: Collection[str], has_model: bool) -> relpack.ColumnRoles:
    """Start the account of a table's columns. With a model, `relpack.fit` judges any role that is not in `own`."""
    known = {role.casefold() for role in [*own, *inputs]}
    others = [role for role in table.named if has_model and role.casefold() not in known]
    return relpack.ColumnRoles(table, [*own, *inputs, *others])


def named_stresses(roles: relpack.ColumnRoles, own: Collection[str]) -> dict[str, "Column | None"]:
    """Return the columns that the user named for the model's inputs."""
    return {role: column for role, column in roles.named.items() if role not in own}


def usual_stresses(roles: relpack.ColumnRoles, inputs: Collection[str]) -> list["Column"]:
    """Return the spare columns whose header is one of the model's inputs, or a usual stress."""
    return roles.matching(*inputs, *_USUAL_STRESSES)


def is_statistic(column: "Column") -> bool:
    """Check whether a header says that its column sums up others, as "Mean" and "Total returns" do."""
    return not {*_STATISTICS, "total", "totals"}.isdisjoint(column.name.split("_"))


def filled_down(column: "Column") -> Indices:
    """For each cell, return the index of the nearest cell at or above it that holds a value."""
    return np.maximum.accumulate(np.where(column.present, np.arange(len(column)), 0))


def counts_in(column: "Column") -> Floats:
    """Read a column of numbers of units, with NaN for blanks. Brackets in its header hold a remark, not a unit."""
    if multiplier := _MULTIPLIER.search(column.header):
        raise relpack.RelpackError(
            f"{column.where} seems to count in multiples ({multiplier[0].strip(' _([])')}). Write the numbers of units "
            "in full, and take that out of the header."
        )
    bare = column.altered(unit="")
    numbers = bare.numbers_in("any")
    if units := bare.unit_texts():
        has_unit = np.array([text.endswith(units[0]) for text in column.texts()])
        column.refuse(has_unit & (units[0].casefold() not in ("pcs", "ea", "units")), "a number of units is wanted")
    column.refuse((numbers < 0) | (numbers > np.floor(numbers)) | (numbers > 1e12), "a whole number of units is wanted")
    return numbers


def fit_rows(
    roles: relpack.ColumnRoles,
    own: Mapping[str, tuple[Any, str]],
    conditions: Mapping["Column", Indices],
    named: Mapping[str, "Column | None"],
    group: "Column | None" = None,
    **options: Any,
) -> Any:
    """Fit life data that were worked out from a table, and record which of its columns the fit used.

    Args:
        roles: The account of the table's columns.
        own: The cells and the unit of each worked-out column, by its role in `relpack.fit`.
        conditions: For each column of the table that the fit may use, the cell that holds for each row of the data.
        named: The columns among those that the user named, by role.
        group: The column among those by which to group the fits.
        **options: The other arguments of `relpack.fit`.
    """
    table = roles.table
    taken = [column.take(cells) for column, cells in conditions.items()]
    size = len(next(iter(own.values()))[0])
    blank = taken[0] if taken else table.columns[0].take(np.zeros(size, np.intp))
    made = [blank.altered(header=f"fitted {role}", cells=cells, unit=unit) for role, (cells, unit) in own.items()]
    places = {column: f"#{place}" for place, column in enumerate(conditions, 1)}
    headers = {role: places[column] if column else "none" for role, column in named.items()}
    headers |= {"count": "none"} | {role: f"#{place}" for place, role in enumerate(own, len(taken) + 1)}
    data = replace(table, columns=[*taken, *made], rows=blank.rows, warnings=[], named={})
    if group:
        options["group"] = group.header or places[group]
    result = relpack.fit(data, columns=headers, **options)
    for column, reading in zip(conditions, result.columns, strict=False):
        if reading.read_as:
            roles.assign(reading.read_as, column)
    return result


def rest_on(result: relpack.Result, fit: relpack.Result, roles: relpack.ColumnRoles) -> None:
    """Credit a fit as `Result.credit` does, but with the user's columns in place of the worked-out ones."""
    result.sources, result.versions, result.files = fit.sources, fit.versions, fit.files
    result.warnings = list(dict.fromkeys([*roles.warnings, *result.warnings, *fit.warnings]))
    result.record_columns(roles.readings())


def origin_of(table: Any) -> str:
    """Name a table as a saved pack cites it."""
    return str(table.path.name) if table.path else "a table in memory"
