"""Reading a table of conditions of use: a profile with durations, or a logger's file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing, suggestion
from relpack.core.evaluation.model import Model, Variable
from relpack.core.plugins.registry import Registry
from relpack.core.quantities import units
from relpack.core.quantities.glossary import SPELLINGS
from relpack.data.columns.column import Column, cell_text
from relpack.data.use_log import UseLog
from relpack.inputs.logs.weights import DATES, EITHER, ROLES, Weights, cycle_weights, headers_of, time_weights
from relpack.inputs.table import Table, TableOptions, read_table


def read_use_log(
    source: Any,
    model: Model,
    *,
    steady: Collection[str] = (),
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
        columns: The headers that the user gave, by the model's input or by a role such as "duration".
        max_gap: The longest step between readings that is not a gap, in hours. By default the log's own pace decides.
        options: How to read the file.
        registry: The registry whose readers to use.
    """
    columns = columns or {}
    inputs = {name: each for name, each in model.variables.items() if not each.is_parameter}
    spellings = [spelling for spelling, name in SPELLINGS.items() if name in inputs]
    roles = [header for headers in ROLES.values() for header in headers]
    expect = [*inputs, *spellings, *roles, *DATES, *EITHER, *columns.values()]
    table = read_table(_with_dates(source), expect=expect, options=options, registry=registry)
    if not len(table):
        raise RelpackError(f"{table.origin} has no rows below its header.")
    warnings = list(table.warnings)
    chosen = dict(_chosen_column(table, name, header, [*inputs, *ROLES]) for name, header in columns.items())
    found = _input_columns(table, model, inputs, chosen, steady, warnings)
    rest = replace(table, columns=[column for column in table.columns if column not in found.values()])
    if model.result_unit == units.CYCLE:
        weights = cycle_weights(rest, chosen, warnings)
    else:
        weights = time_weights(rest, chosen, max_gap, warnings)
    found = {name: _without_dropouts(column, inputs[name]) for name, column in found.items()}
    values = {name: _values(column, inputs[name], warnings) for name, column in found.items()}
    rows, left_out = _usable_rows(weights, found.values(), warnings)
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
    )


def _with_dates(source: Any) -> Any:
    """Name a DataFrame's unnamed index of dates, so that it is read as a column."""
    index = getattr(source, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") == "M" and getattr(index, "name", "") is None:
        return source.rename_axis("timestamp")
    return source


def _chosen_column(table: Table, name: str, header: str, known: list[str]) -> tuple[str, Column]:
    """Return `name` with the column that the user chose for it."""
    if name not in known:
        given = argument_name("columns", name, header)
        raise RelpackError(f"{given}: the model has no input {name!r}. {suggestion(name, known)}")
    exact = [column for column in table.columns if column.header.strip() == header.strip()]
    column = exact[0] if len(exact) == 1 else table.find(header)
    if column is None:
        option = argument_name("columns", name)
        raise RelpackError(f"{option}: {table.origin} has no column {header!r}. It has {headers_of(table)}.")
    return name, column


def _input_columns(
    table: Table,
    model: Model,
    inputs: Mapping[str, Variable],
    chosen: Mapping[str, Column],
    steady: Collection[str],
    warnings: list[str],
) -> dict[str, Column]:
    """Find the column for each of the model's inputs. At least one input must have a column."""
    found = {}
    for name in inputs:
        free = [column for column in table.find_all(name) if column not in chosen.values()]
        candidates = [chosen[name]] if name in chosen else free
        headers = listing(repr(column.header) for column in candidates)
        if candidates and name in steady:
            warnings.append(f"--use {name} takes the place of the column {headers} of {table.origin}.")
        elif len(candidates) > 1:
            option = argument_name("columns", name, "COLUMN")
            raise RelpackError(f"{table.origin}: {headers} all give {name}. Choose with {option}.")
        elif candidates:
            found[name] = candidates[0]
    if not found:
        wanted = [name for name in model.inputs if name not in steady]
        option = argument_name("columns", wanted[0] if wanted else "INPUT", "COLUMN")
        raise RelpackError(
            f"{table.origin} has no column for an input of {model.address} ({listing(wanted) or 'none is left'}). "
            f"It has {headers_of(table)}. Name one with {option}."
        )
    return found


def _without_dropouts(column: Column, variable: Variable) -> Column:
    """Return the column with each "NaN" made blank. Loggers write that where a sensor gave no reading."""
    try:
        _values(column, variable, [])  # most logs have no "NaN", and the column caches this result
    except RelpackError:
        return Column(
            column.header,
            [None if cell_text(cell).casefold() == "nan" else cell for cell in column.cells],
            unit=column.unit,
            origin=column.origin,
            rows=column.rows,
            decimal=column.decimal,
            decimal_hint=column.decimal_hint,
        )
    return column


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
