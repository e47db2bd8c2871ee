"""Conditions for one model, as `--set`, `--use` or a Python caller gives them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.core.errors import RelpackError, suggestion
from relpack.core.evaluation.model import Binding, Model, Variable
from relpack.core.evaluation.run import Given
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.units import ANY
from relpack.core.quantities.values import read_array, require_one_unit, split_numeral


@dataclass(frozen=True)
class Subject:
    """The model that a command is about: named outright, or found through a category."""

    pack: Pack
    binding: Binding
    #: A fallback to an ancestor category, by the key that a result's `assumed` gives it.
    assumed: dict[str, str]
    warnings: list[str]


def find_subject(
    registry: Registry, model: str | None, standard: str | None = None, category: str | None = None
) -> Subject:
    """With both a model and a category, the model picks one of the several that the category binds."""
    if model and not category:
        found = registry.model(f"{standard}:{model}" if standard and ":" not in model else model)
        return Subject(registry.pack(found.pack), Binding(found), {}, registry.warnings)
    if not (category and (standard or model)):
        raise RelpackError("Name a model (such as pack:model), or give both --standard and --category.")
    pack = registry.pack(standard or registry.model(model or "").pack)
    match = pack.match(category)
    if match.problem:
        raise RelpackError(match.problem)
    bindings = [each for each in match.bindings if model in (None, each.model.name, each.model.address)]
    if len(bindings) != 1:
        names = " and ".join(each.model.address for each in match.bindings)
        raise RelpackError(f"{pack.name} binds {match.name} to {names}. Name one of them beside the category.")
    assumed = {"category": match.fallback} if match.fallback else {}
    return Subject(pack, bindings[0], assumed, [*registry.warnings, *filter(None, [match.warning])])


def known_name(key: str, known: Collection[str], where: str) -> str:
    """A condition's name as the packs write it. An unknown one is an error, so a typo can't pass as a default."""
    if key in known:
        return key
    folded = "_".join(str(key).casefold().replace("-", " ").split())
    if matches := [name for name in known if name.casefold() == folded]:
        return min(matches)
    raise RelpackError(f"{where}: no pack in use knows {key!r}. {suggestion(folded, known, 40)}")


def is_single(raw: Any) -> bool:
    """Whether a condition is one value rather than an array."""
    return not isinstance(raw, list | tuple | range) and (isinstance(raw, str | int | float) or np.ndim(raw) == 0)


def read_condition(variable: Variable, raw: Any, where: str, warnings: list[str]) -> Any:
    """A value, an array of bare numbers, or an (array, unit) pair, in the variable's unit."""
    unit = ""
    if isinstance(raw, tuple) and len(raw) == 2 and isinstance(raw[1], str) and not isinstance(raw[0], str):
        raw, unit = raw
    if is_single(raw):
        raw = raw.item() if isinstance(raw, np.ndarray | np.generic) else raw
        return variable.read(f"{raw} {unit}" if unit else raw, where)
    if variable.choices:
        raise RelpackError(f"{where}: give one choice at a time, of {variable.list_choices()}.")
    array = _numbers_or_text(raw, unit, where)
    if variable.measure.unit == ANY and array.dtype.kind in "OU":
        require_one_unit(where, [parts[1] for cell in array.flat if (parts := split_numeral(str(cell)))])
    return read_array(array, unit, variable.measure, where, warnings)


def _numbers_or_text(raw: Any, unit: str, where: str) -> Any:
    """numpy would quietly make numbers of dates, durations, truth values and masked entries."""
    try:
        array = np.asarray(raw)
    except ValueError:
        raise RelpackError(f"{where}: the array's rows differ in length.") from None
    if array.dtype.kind in "bcmMV" or (type(raw).__name__ == "MaskedArray" and raw.mask.any()):
        found = "masked entries" if array.dtype.kind in "fiu" else f"values of type {array.dtype}"
        raise RelpackError(f"{where}: the array holds {found}, but plain numbers are wanted.")
    if array.dtype.kind in "OU" and unit:
        return np.reshape([f"{cell} {unit}" for cell in array.flat], array.shape)
    return array


def condition_names(model: Model, pack: Pack, keys: Iterable[str], origin: str) -> dict[str, str]:
    """Each key with the name that the packs give it."""
    names: dict[str, str] = {}
    for key in keys:
        known = model.variables if key in model.variables else {*model.variables, *pack.variable_names, *GLOSSARY}
        if (name := known_name(key, known, origin)) in names.values():
            raise RelpackError(f"{origin} gives {name} twice. Keep one.")
        names[key] = name
    return names


def read_conditions(
    model: Model, pack: Pack, conditions: Mapping[str, Any], origin: str, warnings: list[str], rank: int = 1
) -> dict[str, Given]:
    """`origin` names them in messages: "--set". One that the model has no use for gets a warning."""
    given = {}
    for key, name in condition_names(model, pack, conditions, origin).items():
        raw = conditions[key]
        if name in model.variables:
            value = read_condition(model.variables[name], raw, f"{origin} {name}", warnings)
            given[name] = Given(value, origin, rank)
        else:
            warnings.append(f"{origin} {name} has no effect: {model.address} does not use it.")
    return given
