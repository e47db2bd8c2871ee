"""Reading a table of conditions of use: a profile with durations, or a logger's file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.evaluation.model import Model, Variable
from relpack.core.plugins.registry import Registry
from relpack.core.quantities import units
from relpack.core.quantities.glossary import SPELLINGS
from relpack.data.columns.column import Column, cell_text
from relpack.data.columns.numbers import Numerals
from relpack.data.use_log import UseLog
from relpack.inputs.logs.unused import warn_of_unused
from relpack.inputs.logs.weights import ROLES, Weights, cycle_weights, headers_of, time_weights
from relpack.inputs.logs.words import HEADERS
from relpack.inputs.table import ColumnRoles, Table, TableOptions, read_table
from relpack.inputs.table.non_data_rows import only_rows, with_first_row, without_notes
from relpack.inputs.table.stress_columns import guess_column, kelvin_warnings, with_own_units

#: No electronics is used above this temperature in °C, but a broken thermocouple reads far higher.
_HOTTEST = 400.0
#: A logger writes at most this many rows of words under its header.
_DESCRIPTIONS = 3


def read_use_log(
    source: Any,
    model: Model,
    *,
    steady: Collection[str] = (),
    shared: Collection[str] = (),
    columns: Mapping[str, str] | None = None,
    max_gap: float | None = None,
    options: TableOptions | None = None,
    registry: Registry | None = None,
) -> UseLog:
    """Read the conditions of use for a model from a table.

    Args:
        source: Anything that `read_table` accepts.
        model: The life model, whose inputs are the columns to look for.
        steady: The inputs for which the user gave one fixed value. Their columns are not read.
        shared: The inputs that have one value for use and the test. No column is guessed for them.
        columns: The headers that the user gave, by the model's input or by a role such as "duration".
        max_gap: The longest step between readings that is not a gap, in hours. By default the log's own pace decides.
        options: How to read the file.
        registry: The registry whose readers to use.
    """
    inputs = {name: each for name, each in model.variables.items() if not each.is_parameter}
    spellings = [spelling for spelling, name in SPELLINGS.items() if name in inputs]
    usual = [header for group, headers in HEADERS.items() if group != "loose_share" for header in headers]
    table = read_table(
        source, expect=[*inputs, *spellings, *usual], options=options, registry=registry, columns=columns
    )
    if not len(table):
        raise RelpackError(f"{table.origin} has no rows below its header.")
    table = without_notes(_below_descriptions(with_first_row(table)))
    roles = ColumnRoles(table, [*inputs, *ROLES, *(f"{name}_unit" for name in inputs)])
    warnings = roles.warnings
    found = _input_columns(roles, inputs, steady)
    open_inputs = {name: each for name, each in inputs.items() if name not in steady and name not in shared}
    if not found:
        found = _guessed_columns(roles, open_inputs, found)
    if not found:
        raise _no_inputs(roles, model, steady)
    weights = cycle_weights(roles) if model.result_unit == units.CYCLE else time_weights(roles, max_gap)
    found = _guessed_columns(roles, open_inputs, found)
    found = {
        name: _without_dropouts(with_own_units(roles, each, inputs[name]), inputs[name]) for name, each in found.items()
    }
    values = {name: _values(column, inputs[name], warnings) for name, column in found.items()}
    rows, left_out = _usable_rows(weights, found.values(), warnings)
    for name, column in found.items():
        warnings += _temperature_warnings(column, inputs[name], values[name])
    warn_of_unused(roles, open_inputs, weights)
    return UseLog(
        origin=table.origin,
        path=table.path,
        conditions={name: each[rows] for name, each in values.items()},
        headers={name: column.header for name, column in found.items()},
        unit_texts={name: column.unit_texts() for name, column in found.items() if not inputs[name].choices},
        weights=weights.values[rows],
        unit=weights.unit,
        place=lambda index: weights.column.place(int(rows[index])),
        left_out=left_out,
        gaps=weights.gaps,
        warnings=warnings,
        per_day=float(np.nansum(weights.values)) / weights.period_days if weights.period_days else None,
        columns=roles.readings(),
    )


def _below_descriptions(table: Table) -> Table:
    """Leave out the rows of words that some loggers write under the header, and take the units from them."""
    cells = [
        [cell_text(each.cells[row]) for each in table.columns] for row in range(min(len(table), _DESCRIPTIONS + 1))
    ]
    rows = list(takewhile(lambda texts: sum(map(bool, texts)) > 1 and not any(map(str.isdigit, "".join(texts))), cells))
    if not rows or len(rows) == len(cells):
        return table
    rest = only_rows(table, np.arange(len(rows), len(table)))
    for column, texts in zip(rest.columns, zip(*rows, strict=True), strict=True):
        column.unit = column.unit or next(filter(units.find_unit, texts), "")
    warning = f"{table.columns[0].place(0)}: the readings start below {counted(len(rows), 'row')} of words."
    return replace(rest, warnings=[*table.warnings, warning])


def _input_columns(roles: ColumnRoles, inputs: Mapping[str, Variable], steady: Collection[str]) -> dict[str, Column]:
    """Take the column that the user named for each of the model's inputs, or the one whose header names it."""
    found = {}
    for name in inputs:
        candidates = list(filter(None, [roles.named[name]])) if name in roles.named else roles.matching(name)
        if candidates and name in steady:
            roles.warnings.append(
                f"--use {name} takes the place of the column {headers_of(candidates)} of {roles.table.origin}."
            )
        elif len(candidates) > 1:
            are_distinct = len({each.header for each in candidates}) == len(candidates)
            places = [f"#{roles.table.columns.index(each) + 1}" for each in candidates]
            option = " or ".join(argument_name("columns", name, at) for at in (["COLUMN"] if are_distinct else places))
            raise RelpackError(f"{roles.table.origin}: {headers_of(candidates)} all give {name}. Choose with {option}.")
        elif candidates:
            found[name] = roles.assign(name, candidates[0])
    return found


def _guessed_columns(roles: ColumnRoles, inputs: Mapping[str, Variable], found: dict[str, Column]) -> dict[str, Column]:
    """Add to `found` the inputs whose columns can be told by their units."""
    guesses = {name: guess_column(roles, variable) for name, variable in inputs.items() if name not in found}
    return found | {name: column for name, column in guesses.items() if column}


def _no_inputs(roles: ColumnRoles, model: Model, steady: Collection[str]) -> RelpackError:
    wanted = [name for name in model.inputs if name not in steady]
    option = argument_name("columns", wanted[0] if wanted else "INPUT", "COLUMN")
    return RelpackError(
        f"{roles.table.origin} has no column for an input of {model.address} ({listing(wanted) or 'none is left'}). "
        f"It has {headers_of(roles.table.columns)}. Name one with {option}."
    )


def _without_dropouts(column: Column, variable: Variable) -> Column:
    """Return the column with each "NaN" made blank. Loggers write that where a sensor gave no reading."""
    if not variable.choices and column.numerals.codes is None:
        return column
    texts, codes = column.factorize()
    missing = np.array([text.casefold() == "nan" for text in texts])[codes]
    if not missing.any():
        return column
    blanked = column.altered(cells=[None if gone else cell for cell, gone in zip(column.cells, missing, strict=True)])
    found = column.numerals
    if found.codes is not None:  # The units stay, since they may have come from another column.
        blanked.numerals = Numerals(found.values, found.labels, np.where(missing, 0, found.codes))
    return blanked


def _temperature_warnings(column: Column, variable: Variable, values: NDArray[Any]) -> list[str]:
    """Warn of temperatures that may be in kelvin, and of a reading so high that it would do nearly all the damage."""
    measure = variable.measure
    if variable.choices or measure.unit.dimension != "temperature" or measure.difference is not False:
        return []
    if warnings := kelvin_warnings(column, variable, float(np.fmin.reduce(values))):
        return warnings
    hot = np.flatnonzero(values > measure.convert(_HOTTEST, units.CELSIUS))
    advice = "so hot that it outweighs the other rows. If the sensor gave no reading, leave the cell blank"
    return [column.problem(int(hot[0]), advice)] if len(hot) else []


def _values(column: Column, variable: Variable, warnings: list[str]) -> NDArray[Any]:
    if not variable.choices:
        return column.numbers(variable.measure, warnings)
    texts, codes = column.factorize()
    first_rows = np.unique(codes, return_index=True)[1].tolist()
    choices = [
        variable.read(text, f"{column.place(row)}: {column.header}") if column.present[row] else ""
        for text, row in zip(texts, first_rows, strict=True)
    ]
    return np.array(choices)[codes]


def _usable_rows(weights: Weights, columns: Collection[Column], warnings: list[str]) -> tuple[NDArray[np.intp], float]:
    """Return the rows that have a weight and all their readings, and the total weight of what is left out."""
    place, weighed = weights.column.place, ~np.isnan(weights.values)
    complete = np.logical_and.reduce([column.present for column in columns])
    some = np.logical_or.reduce([column.present for column in columns])
    weights.column.refuse(some & ~weighed, "this row has a reading, so this cell must not be blank")
    total = float(np.nansum(weights.values)) + sum(gap.hours for gap in weights.gaps)
    rows = np.flatnonzero(complete & (weights.values > 0))
    if not len(rows):
        names = listing(repr(column.header) for column in [weights.column, *columns])
        raise RelpackError(
            f"{weights.column.origin or 'The log'}: no row is usable. A row needs a value in each of {names}, "
            "and must last longer than zero."
        )

    def extent(amount: float) -> str:
        return f"{units.show(amount, weights.unit)}, {amount / total * 100:.3g} % of the log"

    same_as_the_rest = "That part is assumed to do damage at the mean rate of the rest."
    blank = np.flatnonzero(weighed & ~complete)
    if blanks := float(weights.values[blank].sum()):
        warnings.append(
            f"{place(blank[0])}: a reading is blank ({counted(len(blank), 'row')} in all: {extent(blanks)}). "
            + same_as_the_rest
        )
    if unlogged := sum(gap.hours for gap in weights.gaps):
        longest = max(weights.gaps, key=lambda gap: gap.hours)
        warnings.append(
            f"{longest.after}: a gap of {units.show(longest.hours, 'h')} follows "
            f"({counted(len(weights.gaps), 'gap')} in all: {extent(unlogged)}). {same_as_the_rest} "
            "If a reading stays valid for that long, raise --max-gap."
        )
    return rows, blanks + unlogged
