"""One model at given conditions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from relpack.analyses.working import Working, working
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.evaluation.run import Given, Run
from relpack.core.packs.diagnostics import assumptions, distinct_notes, idle_input_notes, require_result, warning_notes
from relpack.core.plugins.conditions import Subject, condition_names, is_single, read_conditions
from relpack.results.result import IF_PRESENT, NOT_IN_JSON, Result, credit

Shape = tuple[int, ...]
#: An array of choices: the distinct ones, and each entry's position among them.
Choices = tuple[list[str], Any]


@dataclass(kw_only=True, eq=False)
class Evaluation(Result):
    """`value` is an array when a condition is. A rate is in FIT, and a life in hours or cycles."""

    kind: ClassVar[str] = "eval"

    value: Any
    unit: str
    model: str
    category: str | None
    factors: dict[str, Any]
    assumed: dict[str, str]
    #: Of a limit model: the value of what it limits.
    stress: Any = field(default=None, metadata=IF_PRESENT)
    #: None for arrays.
    working: Working | None = field(repr=False, metadata=NOT_IN_JSON)


def evaluate(subject: Subject, conditions: Mapping[str, Any], origin: str = "--set") -> Evaluation:
    binding, model, warnings = subject.binding, subject.binding.model, list(subject.warnings)
    plain, choices = dict(conditions), {}
    for key, name in condition_names(model, subject.pack, conditions, origin).items():
        if name in model.variables and model.variables[name].choices and not is_single(conditions[key]):
            choices[name] = _read_choices(model.variables[name], plain.pop(key), f"{origin} {name}")
    given = read_conditions(model, subject.pack, plain, origin, warnings)
    shape = _common_shape({name: each.value for name, each in given.items()} | {k: v[1] for k, v in choices.items()})
    parts = list(_by_choices(binding, given, choices, shape, origin)) if choices else [(Run(binding, given), None)]
    runs = [run for run, _ in parts]
    for run in runs:
        require_result(run, subject.pack)
    names = dict.fromkeys(name for run in runs for name in run.factors)
    notes = distinct_notes([note._replace(rows=True) for run in runs for note in assumptions(run)])
    result = Evaluation(
        value=_whole(_joined([(run.result, rows) for run, rows in parts], shape), shape, given),
        unit=model.result_unit.symbol,
        model=model.address,
        category=binding.category or None,
        factors={
            name: _own(_joined([(run.factors.get(name, np.nan), rows) for run, rows in parts], shape), given)
            for name in names
        },
        assumed=subject.assumed | {note.name: note.text for note in notes},
        working=None if shape else working(runs[0]),
    )
    if model.stress:
        result.stress = _whole(_joined([(run.stress, rows) for run, rows in parts], shape), shape, given)
    warnings += [f"{note.text.rstrip('.')}." for run in runs for note in warning_notes(run) + idle_input_notes(run)]
    credit(result, [subject.pack], [source for run in runs for source in run.sources], warnings)
    return result


def _common_shape(values: Mapping[str, Any]) -> Shape:
    shapes = {name: value.shape for name, value in values.items() if isinstance(value, np.ndarray)}
    try:
        return np.broadcast_shapes(*shapes.values()) if shapes else ()
    except ValueError:
        found = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise RelpackError(f"The conditions' arrays don't fit one another: {found}.") from None


def _read_choices(variable: Variable, raw: Any, where: str) -> Choices:
    cells = np.asarray(raw, dtype=object)
    try:
        spellings = {cell: variable.read(cell, where) for cell in dict.fromkeys(cells.flat)}
    except TypeError:
        raise RelpackError(f"{where}: the array's rows differ in length.") from None
    distinct = [str(choice) for choice in dict.fromkeys(spellings.values())]
    positions = {cell: distinct.index(str(choice)) for cell, choice in spellings.items()}
    return distinct, np.fromiter(map(positions.__getitem__, cells.flat), np.intp, cells.size).reshape(cells.shape)


def _by_choices(
    binding: Binding, given: dict[str, Given], choices: dict[str, Choices], shape: Shape, origin: str
) -> Iterator[tuple[Run, Any]]:
    """A run takes one choice at a time: one run for each combination that occurs, with its flat positions."""
    codes = {name: np.broadcast_to(positions, shape).ravel() for name, (_, positions) in choices.items()}
    arrays = {name: np.broadcast_to(each.value, shape).ravel() for name, each in given.items() if np.ndim(each.value)}
    order = np.lexsort(list(codes.values()))
    changes = np.any([np.diff(each[order]) for each in codes.values()], axis=0)
    for rows in np.split(order, np.flatnonzero(changes) + 1) if order.size else ():
        chosen = {name: Given(choices[name][0][each[rows[0]]], origin) for name, each in codes.items()}
        numbers = {name: given[name]._replace(value=each[rows]) for name, each in arrays.items()}
        yield Run(binding, given | numbers | chosen), rows


def _joined(parts: list[tuple[Any, Any]], shape: Shape) -> Any:
    if parts and parts[0][1] is None:
        return parts[0][0]
    whole = np.empty(shape)
    for values, rows in parts:
        whole.reshape(-1)[rows] = values
    return whole


def _own(value: Any, given: Mapping[str, Given]) -> Any:
    """A float, or an array that is not the caller's own: a formula may be just an input's name."""
    if not np.ndim(value):
        return float(value)
    return value.copy() if any(value is each.value for each in given.values()) else value


def _whole(value: Any, shape: Shape, given: Mapping[str, Given]) -> Any:
    return _own(value, given) if np.shape(value) == shape else np.broadcast_to(value, shape).copy()
