"""Finding the model that a user asks for, and reading the conditions that they give it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.core.arguments import argument_name, name_origin
from relpack.core.errors import RelpackError, suggestion
from relpack.core.evaluation.model import Binding, Model, Variable
from relpack.core.evaluation.run import Given
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.units import ANY
from relpack.core.quantities.values import read_array, require_one_unit, split_numeral

#: More of a condition in one of these dimensions normally shortens life.
HARSHER_WHEN_HIGHER = ("temperature", "ratio", "voltage", "current", "power", "any")
#: The inputs that only shrink a stress, as the cold end of a temperature cycle does when it rises.
LOWER_ENDS = frozenset(term.span[1] for term in GLOSSARY.values() if term.span)


@dataclass(frozen=True)
class Subject:
    """The model that an analysis works on. The user names it directly or through a category."""

    pack: Pack
    binding: Binding
    #: Has the key "category" if the pack rates the category as one of its ancestors.
    assumed: dict[str, str]
    warnings: list[str]


def find_subject(
    registry: Registry, model: str | None, standard: str | None = None, category: str | None = None
) -> Subject:
    """Find a model by its name, or by a standard and a category.

    If a category binds several models, `model` chooses one of them.
    """
    if model and not category:
        found = registry.model(f"{standard}:{model}" if standard and ":" not in model else model)
        return Subject(registry.pack(found.pack), Binding(found), {}, registry.warnings)
    if not (category and (standard or model)):
        both = f"{argument_name('standard')} and {argument_name('category')}"
        raise RelpackError(f"Name a model (such as pack:model), or give both {both}.")
    pack = registry.pack(standard or registry.model(model or "").pack)
    match = pack.match(category)
    if match.problem:
        raise RelpackError(match.problem)
    bindings = [each for each in match.bindings if model in (None, each.model.name, each.model.address)]
    if len(bindings) != 1:
        names = " and ".join(each.model.address for each in match.bindings)
        raise RelpackError(f"{pack.name} binds {match.name} to {names}. Name one of them beside the category.")
    assumed = {"category": match.fallback} if match.fallback else {}
    warnings = [*registry.warnings, match.warning] if match.warning else registry.warnings
    return Subject(pack, bindings[0], assumed, warnings)


def known_name(key: str, known: Collection[str], where: str) -> str:
    """Return a condition's name as the packs spell it. An unknown name is an error, so a typo can't go unnoticed."""
    if key in known:
        return key
    folded = "_".join(str(key).casefold().replace("-", " ").split())
    if matches := [name for name in known if name.casefold() == folded]:
        return min(matches)
    raise RelpackError(f"{where}: no pack in use knows {key!r}. {suggestion(folded, known, 40)}")


def is_single(raw: Any) -> bool:
    """Whether a condition is one value rather than an array."""
    return not isinstance(raw, list | tuple | range) and (isinstance(raw, str | int | float) or np.ndim(raw) == 0)


def is_unit_pair(raw: Any) -> bool:
    """Say whether a value is a pair of numbers and their unit, such as `([300, 320], "K")`."""
    return isinstance(raw, tuple) and len(raw) == 2 and isinstance(raw[1], str) and not isinstance(raw[0], str)


def read_condition(variable: Variable, raw: Any, where: str, warnings: list[str], warn_as: str | None = None) -> Any:
    """Read a value, an array of bare numbers or an (array, unit) pair into the variable's unit.

    `where` names the condition in errors. It names it in warnings too, unless `warn_as` is given.
    """
    unit = ""
    if is_unit_pair(raw):
        raw, unit = raw
    if is_single(raw):
        raw = raw.item() if isinstance(raw, np.ndarray | np.generic) else raw
        return variable.read(f"{raw} {unit}" if unit else raw, where)
    if variable.choices:
        raise RelpackError(f"{where}: give one choice at a time, of {variable.list_choices()}.")
    array = _numbers_or_text(raw, unit, where)
    if variable.measure.unit == ANY and array.dtype.kind in "OU":
        require_one_unit(where, [parts[1] for cell in array.flat if (parts := split_numeral(str(cell)))])
    return read_array(array, unit, variable.measure, where, warnings, warn_as)


def _numbers_or_text(raw: Any, unit: str, where: str) -> Any:
    """Make an array of `raw`. Refuse dates, durations, booleans and masked entries, which numpy reads as numbers."""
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
    """Map each key to the name that the packs give it. `origin` is as for `read_conditions`."""
    where = name_origin(origin)
    names: dict[str, str] = {}
    for key in keys:
        known = model.variables if key in model.variables else {*model.variables, *pack.variable_names, *GLOSSARY}
        if (name := known_name(key, known, where)) in names.values():
            raise RelpackError(f"{where} gives {name} twice. Keep one.")
        names[key] = name
    return names


def read_conditions(
    model: Model, pack: Pack, conditions: Mapping[str, Any], origin: str, warnings: list[str], rank: int = 1
) -> dict[str, Given]:
    """Read a model's conditions. A condition that the model does not use gets a warning.

    `origin` says where they come from, such as "--set". Results and warnings show it as it is, and errors show the
    argument that it stands for (see `name_origin`).
    """
    given = {}
    for key, name in condition_names(model, pack, conditions, origin).items():
        raw = conditions[key]
        if name in model.variables:
            value = read_condition(model.variables[name], raw, name_origin(origin, name), warnings, f"{origin} {name}")
            given[name] = Given(value, origin, rank)
        else:
            warnings.append(f"{origin} {name} has no effect: {model.address} does not use it.")
    return given
