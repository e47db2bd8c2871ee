"""Evaluating one model at given conditions, which may be arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from relpack.analyses.conditions import Subject, condition_names, is_single, read_conditions
from relpack.analyses.diagnostics import assumptions, distinct_notes, idle_input_notes, require_result, warning_notes
from relpack.analyses.working import Working, working
from relpack.core.arguments import name_origin
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.evaluation.run import Given, Run
from relpack.results.result import IF_PRESENT, NOT_IN_JSON, Result, credit

if TYPE_CHECKING:
    from relpack.results.document import Document

Shape = tuple[int, ...]
#: An array of choices, stored as a list of the distinct choices and an array of indexes into that list.
Choices = tuple[list[str], Any]


@dataclass(kw_only=True, eq=False)
class Evaluation(Result):
    """The value of one model at given conditions, with the working behind it.

    Attributes:
        value: The model's result, in `unit`. It is an array if any condition was an array.
        unit: "FIT" for a failure rate, "h" or "cycle" for a life, and otherwise the model's own unit.
        model: The model's address, "pack:model".
        category: The category that supplied the model, if any.
        factors: The value of each intermediate factor, by name.
        assumed: Each default or stand-in that was used, as text by name.
        stress: For a derating limit, the value of the stress that is limited, in `unit`. Otherwise None.
        terms: For a failure rate that its pack splits into terms, such as heat and vibration, each term in `unit`.
            Otherwise None.
        working: Each input with its origin, and each factor with its formula. It is None if any condition was an
            array, and it is not in the JSON.

    Examples:
        >>> import relpack
        >>> result = relpack.evaluate("nasa-derating:ceramic-voltage", {"voltage": 7, "rated_voltage": 10})
        >>> round(result.value), round(result.stress), result.unit
        (60, 70, '%')
    """

    kind: ClassVar[str] = "eval"

    value: Any
    unit: str
    model: str
    category: str | None
    factors: dict[str, Any]
    assumed: dict[str, str]
    stress: Any = field(default=None, metadata=IF_PRESENT)
    terms: dict[str, Any] | None = field(default=None, metadata=IF_PRESENT)
    working: Working | None = field(repr=False, metadata=NOT_IN_JSON)

    def to_document(self) -> "Document":
        """Return the value and its working, as the terminal and the reports show them."""
        from relpack.analyses.evaluate_summary import evaluation_document

        return evaluation_document(self)


def evaluate(subject: Subject, conditions: Mapping[str, Any], origin: str = "--set") -> Evaluation:
    """Evaluate the subject's model. `origin` is what the working shows as the source of each condition."""
    binding, model, warnings = subject.binding, subject.binding.model, list(subject.warnings)
    plain, choices = dict(conditions), {}
    for key, name in condition_names(model, subject.pack, conditions, origin).items():
        if name in model.variables and model.variables[name].choices and not is_single(conditions[key]):
            choices[name] = _read_choices(model.variables[name], plain.pop(key), name_origin(origin, name))
    given = read_conditions(model, subject.pack, plain, origin, warnings)
    values = {name: each.value for name, each in given.items()}
    shape = _common_shape(values | {name: indexes for name, (_, indexes) in choices.items()})
    parts = list(_by_choices(binding, given, choices, shape, origin)) if choices else [(Run(binding, given), None)]
    runs = [run for run, _ in parts]
    for run in runs:
        require_result(run, subject.pack)
    names = dict.fromkeys(name for run in runs for name in run.factors)
    notes = distinct_notes([note._replace(rows=True) for run in runs for note in assumptions(run)])
    factors = {name: _joined([(run.factors.get(name, np.nan), rows) for run, rows in parts], shape) for name in names}
    result = Evaluation(
        value=_full_size(_joined([(run.result, rows) for run, rows in parts], shape), shape, given),
        unit=model.result_unit.symbol,
        model=model.address,
        category=binding.category or None,
        factors={name: _unshared(value, given) for name, value in factors.items()},
        assumed=subject.assumed | {note.name: note.text for note in notes},
        working=None if shape else working(runs[0]),
    )
    if model.stress:
        result.stress = _full_size(_joined([(run.stress, rows) for run, rows in parts], shape), shape, given)
    if model.terms:
        split = [(run.terms(), rows) for run, rows in parts]
        joined = {name: _joined([(terms[name], rows) for terms, rows in split], shape) for name in model.terms}
        result.terms = {name: _full_size(value, shape, given) for name, value in joined.items()}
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
    """Run the model once for each combination of choices that occurs, since a run accepts only one value of a choice.

    Each run comes with the positions that it covers in the flattened result.
    """
    codes = {name: np.broadcast_to(positions, shape).ravel() for name, (_, positions) in choices.items()}
    arrays = {name: np.broadcast_to(each.value, shape).ravel() for name, each in given.items() if np.ndim(each.value)}
    order = np.lexsort(list(codes.values()))
    changes = np.any([np.diff(each[order]) for each in codes.values()], axis=0)
    for rows in np.split(order, np.flatnonzero(changes) + 1) if order.size else ():
        chosen = {name: Given(choices[name][0][each[rows[0]]], origin) for name, each in codes.items()}
        numbers = {name: given[name]._replace(value=each[rows]) for name, each in arrays.items()}
        yield Run(binding, given | numbers | chosen), rows


def _joined(parts: list[tuple[Any, Any]], shape: Shape) -> Any:
    """Put each run's values at its positions in one array. A run whose positions are None covers all of them."""
    if parts and parts[0][1] is None:
        return parts[0][0]
    whole = np.empty(shape)
    for values, rows in parts:
        whole.reshape(-1)[rows] = values
    return whole


def _unshared(value: Any, given: Mapping[str, Given]) -> Any:
    """Copy an array if it is one of the caller's inputs, which happens when a formula is just an input's name."""
    if not np.ndim(value):
        return float(value)
    return value.copy() if any(value is each.value for each in given.values()) else value


def _full_size(value: Any, shape: Shape, given: Mapping[str, Given]) -> Any:
    """Give a value the shape of the conditions, even if it depends on only some of them."""
    return _unshared(value, given) if np.shape(value) == shape else np.broadcast_to(value, shape).copy()
