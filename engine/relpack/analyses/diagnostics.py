"""What to tell the user about one run of a model: its assumptions, its warnings, and why it has no result."""

from collections.abc import Container
from typing import Any

import numpy as np

from relpack.core.arguments import argument_name, name_origin
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Model, Variable
from relpack.core.evaluation.run import Note, Run, UseModel
from relpack.core.packs.pack import Pack
from relpack.core.quantities.units import show

_INFINITY_BITS = np.float64(np.inf).view(np.uint64)


def assumptions(run: Run) -> list[Note]:
    """List every default and stand-in that the run used. Each note has a different name."""
    notes = [Note("assumed", "model", run.binding.assumed)] if run.binding.assumed else []
    for name, used in run.inputs.items():
        if used.how == "default":
            rows = run.rows_using(name)
            notes.append(Note("assumed", name, _extent(run.model.variables[name], used.value, rows), rows))
    return distinct_notes(notes + [note for note in run.notes if note.kind == "assumed"])


def _extent(variable: Variable, value: Any, rows: Any) -> str:
    """Show a value, or the range of an array's values in these rows."""
    if not isinstance(value, np.ndarray):
        return variable.show(value)
    value, counted = np.broadcast_arrays(value, rows & ~np.isnan(value))
    if not counted.any():
        return "undefined"
    low, high = variable.show(value[counted].min()), variable.show(value[counted].max())
    return low if low == high else f"{low} to {high}"


def distinct_notes(notes: list[Note]) -> list[Note]:
    """Merge identical notes, and number different notes that share a name, because results store notes by name."""
    by_name: dict[str, Note] = {}
    for note in notes:
        name, count = note.name, 1
        while name in by_name and by_name[name].text != note.text:
            count += 1
            name = f"{note.name} ({count})"
        rows = note.rows | by_name[name].rows if name in by_name else note.rows
        by_name[name] = note._replace(name=name, rows=rows)
    return list(by_name.values())


def idle_input_notes(run: Run, expected: Container[str] = ()) -> list[Note]:
    """Warn of each given value that had no effect because another is missing, such as a voltage without a rating.

    The names in `expected` are often given alone, and get no warning.
    """
    notes = []
    for name, used in run.inputs.items():
        if used.how != "default":
            continue
        lacking: dict[str, list[str]] = {}
        for formula in run.model.variables[name].derivations:
            idle = [each for each in formula.names if each in run.given and each not in run.inputs]
            idle = [each for each in idle if each not in expected]
            absent = [each for each in formula.names if not run.available(each)]
            if idle and absent and not isinstance(formula.root, UseModel):
                # Of several ways to make a value count, name the one that needs least.
                lacking[listing(idle)] = min(lacking.get(listing(idle), absent), absent, key=len)
        for given, absent in lacking.items():
            text = f"{given} has no effect without {listing(absent)}, so {name} is assumed"
            notes.append(Note("warning", name, text, run.rows_using(name)))
    return notes


def warning_notes(run: Run) -> list[Note]:
    """List the run's warnings, each text once. They include inputs outside the model's range."""
    notes = [note for note in run.notes if note.kind == "warning"] + run.range_notes()
    by_text: dict[str, Note] = {}
    for note in notes:
        by_text[note.text] = note._replace(rows=note.rows | by_text.get(note.text, note).rows)
    return list(by_text.values())


def bad_rows(run: Run) -> Any:
    """Return a mask of the rows whose result is not finite, or is a negative rate or life."""
    floor = 0.0 if run.model.kind in ("failure_rate", "life") else -np.inf
    return ~(np.isfinite(run.result) & (run.result >= floor))


def stated_reason(run: Run, row: int | None = None) -> str | None:
    """Return the reason that a table or a check gives for an undefined result, in one row or else in any row."""
    for note in sorted(run.notes, key=lambda note: note.kind != "error"):
        rows = note.rows[row] if row is not None and np.ndim(note.rows) else note.rows
        if note.kind in ("error", "undefined") and np.any(rows):
            return f"{run.model.address}: {note.text.rstrip('.')}"
    return None


def bad_result_message(run: Run, row: int) -> str:
    """Word the error for an unusable result. `row` is an index into the flattened result."""

    def at_row(value: Any) -> Any:
        if not np.ndim(value):
            return value
        both = np.broadcast_arrays(value, np.arange(np.size(run.result)).reshape(np.shape(run.result)))
        return both[0][both[1] == row].flat[0]

    variables = run.model.variables
    inputs = [f"{name} = {variables[name].show(at_row(used.value))}" for name, used in run.inputs.items()]
    found = show(float(at_row(run.result)), run.model.result_unit)
    wanted = "a finite result" if run.model.kind in ("quantity", "limit") else "a finite result that is not negative"
    return f"{run.model.address} gives {found} with {listing(inputs, 12) or 'no inputs'}; it must give {wanted}."


def how_to_give(variable: Variable) -> str:
    """Describe a missing variable: its name, its meaning and the other ways to give it."""
    unit = variable.measure.unit.symbol
    about = [variable.description.rstrip(".")] if variable.description else []
    if variable.is_parameter and unit not in ("", "any"):
        about.append(f"in {unit}")
    about += [f"or give {' and '.join(formula.names)}" for formula in variable.derivations if formula.names]
    if variable.choices:
        about.append(f"one of {variable.list_choices()}")
    return f"{variable.name} ({'; '.join(about)})" if about else variable.name


def missing_message(model: Model, name: str, pack: Pack | None = None, option: str = "--set") -> str:
    """Word the error for a missing input. `option` is the origin that would give it (see `name_origin`)."""
    remedy = name_origin(option, name, "VALUE")
    message = f"{model.address} needs {how_to_give(model.variables[name])}. Give it with {remedy}."
    if pack and (suppliers := pack.categories_supplying(model, name)):
        arguments = f"{argument_name('standard')}, {argument_name('category')}"
        message += f" These categories of {pack.name} supply one ({arguments}): {listing(suppliers)}."
    return message


def require_result(run: Run, pack: Pack | None = None, option: str = "--set") -> None:
    """Raise unless every value of the run is usable. `option` is the origin that would give a missing input."""
    if run.missing:
        variables = run.model.variables
        options = {name: "--set" if variables[name].is_parameter else option for name in run.missing}
        raise RelpackError(*(missing_message(run.model, name, pack, flag) for name, flag in options.items()))
    result = run.result
    if isinstance(result, np.ndarray):
        # Read as unsigned integers, negative numbers and NaN are larger than infinity, so one pass finds them all.
        usual = result.dtype == np.float64 and result.view(np.uint64).max(initial=0) < _INFINITY_BITS
    else:
        usual = 0 <= result < np.inf
    if not usual and np.any(rows := bad_rows(run)):
        reason = stated_reason(run)
        raise RelpackError(f"{reason}." if reason else bad_result_message(run, int(np.argmax(rows))))
