"""Building a model's inputs and parameters, and adding those that the glossary implies."""

import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from relpack.core.errors import RelpackError, suggestion
from relpack.core.evaluation.model import Plausible, Setting, Variable
from relpack.core.formulas import nodes
from relpack.core.formulas.lookup_tables import KeyedTable, LookupTable
from relpack.core.formulas.parser import Formula
from relpack.core.quantities import units
from relpack.core.quantities.glossary import GLOSSARY, measure_for, usual_measure
from relpack.core.quantities.values import Measure, choice_text
from relpack.core.tomlfile import KeyPath

if TYPE_CHECKING:
    from relpack.core.packs.build_model import ModelBuilder

#: A bare temperature from this value up was probably meant in kelvin, as electronics don't run at 273 °C.
_KELVIN_LOOKALIKE = 273


def choices_of(entry: dict[str, Any], tables: Mapping[str, LookupTable]) -> dict[str, str]:
    """Map each choice to its meaning. If `choices` names a table, the table's keys are the choices."""
    choices = entry.get("choices", [])
    if isinstance(choices, str):
        table = tables.get(choices)
        choices = table.keys if isinstance(table, KeyedTable) else []
    meanings = entry.get("meanings", {})
    return {choice: meanings.get(choice, "") for choice in choices}


def declare_variable(
    model: "ModelBuilder", name: str, is_parameter: bool, entry: dict[str, Any], path: KeyPath
) -> Variable:
    """Build a variable. If it has faults, report them to `model` and return a placeholder."""
    choices = choices_of(entry, model.scope.tables)
    source = model.pack.source(entry.get("source"), path)
    if "choices" in entry and not choices:
        named = entry["choices"]
        if named in model.scope.broken:  # The table's own fault has been reported.
            return model.set_aside(name, path)
        unknown = f"{named!r} is not a keyed table. {suggestion(named, model.scope.tables)}"
        return model.set_aside(name, (*path, "choices"), unknown)
    _check_choices(model, choices, entry, path)
    if choices and (numeric := sorted({"unit", "min", "max", "derive"} & entry.keys())):
        return model.set_aside(name, (*path, numeric[0]), f"a choice takes no `{numeric[0]}`.")
    try:
        measure = Measure() if choices else measure_for(name, entry.get("unit"), entry.get("difference"))
    except RelpackError as error:
        return model.set_aside(name, path, str(error))
    if entry.get("positive") and measure.low <= 0 and not _is_absolute_temperature(measure):
        measure = replace(measure, low=0.0, above=True)
    measure = replace(measure, bare_in_unit=entry.get("bare_in_unit", False))
    derive = entry.get("derive", [])
    variable = Variable(
        name,
        is_parameter,
        measure,
        entry.get("description") or (GLOSSARY[name].description if name in GLOSSARY else ""),
        choices,
        entry.get("aliases", {}),
        reason=entry.get("reason", ""),
        source=source,
        derivations=tuple(
            model.formula(text, (*path, "derive")) for text in ([derive] if isinstance(derive, str) else derive)
        ),
    )
    return replace(variable, **_stated_values(model, variable, entry, path))


def _is_absolute_temperature(measure: Measure) -> bool:
    return measure.unit.dimension == "temperature" and measure.difference is False


def _check_choices(model: "ModelBuilder", choices: dict[str, str], entry: dict[str, Any], path: KeyPath) -> None:
    aliases = entry.get("aliases", {})
    for key, named in (("aliases", aliases.values()), ("meanings", entry.get("meanings", {}))):
        for choice in named:
            if choice not in choices:
                model.report((*path, key), f"{choice!r} is not one of its choices. {suggestion(choice, choices)}")
    meant: dict[str, str] = {}
    for spelling, choice in [*((choice, choice) for choice in choices), *aliases.items()]:
        if (other := meant.setdefault(choice_text(spelling), choice)) != choice:
            model.report(path, f"{spelling!r} would stand for both {other!r} and {choice!r}: choices ignore case.")


def read_figure(variable: Variable, raw: object, where: str) -> Setting:
    """Read a value that a pack states. Refuse `unit = "K", default = 298`, which would be read as 298 °C."""
    in_kelvin = _is_absolute_temperature(variable.measure) and variable.measure.unit == units.KELVIN
    if in_kelvin and isinstance(raw, int | float) and raw >= _KELVIN_LOOKALIKE:
        raise RelpackError(f"{where} = {raw}: a bare temperature is in °C. Write '{raw} K' or '{raw} degC'.")
    return variable.read(raw, where)


def read_plausible(variable: Variable, entry: Any, parse: Callable[[str], Formula] | None = None) -> Plausible:
    """Read a `plausible` key, which is a list or has `values` and a `reason`. `parse` reads an end's formula."""
    listed, reason = (entry["values"], entry.get("reason", "")) if isinstance(entry, dict) else (entry, "")
    if not variable.choices and len(listed) not in (0, 2):
        raise RelpackError(f"a number has two plausible ends, but {len(listed)} are given. Write [low, high].")
    values: list[Setting | Formula] = []
    for raw in listed:
        if not isinstance(raw, dict):
            values.append(read_figure(variable, raw, "plausible"))
        elif parse and not variable.choices:
            values.append(parse(raw["formula"]))
        else:
            raise RelpackError("a plausible value may be a formula only for a number, in the input's own entry.")
    return Plausible(tuple(values), reason)


def _stated_values(model: "ModelBuilder", variable: Variable, entry: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    # A range may start at a value that is itself impossible, such as 0 K.
    own = variable.measure
    unbounded = replace(variable, measure=Measure(own.unit, own.difference, bare_in_unit=own.bare_in_unit))
    values: dict[str, Any] = {}
    for key in ("value", "default", "min", "max", "plausible"):
        try:
            if key == "plausible" and key in entry:
                values[key] = read_plausible(variable, entry[key], partial(model.formula, path=(*path, key)))
            elif isinstance(entry.get(key), dict) and not variable.choices:
                values[key] = model.formula(entry[key]["formula"], (*path, key))
            elif key in entry:
                values[key] = read_figure(unbounded if key in ("min", "max") else variable, entry[key], key)
        except RelpackError as error:
            model.report((*path, key), str(error))
    if values.get("min", variable.min) > values.get("max", variable.max):
        model.report(path, "`min` is above `max`.")
    if "default" in values and "value" in values:
        model.report(path, "give either a `value` (the source's figure) or a `default` (an assumption).")
    return values


def with_glossary_derivation(declared: dict[str, Variable], factors: Collection[str]) -> dict[str, Variable]:
    """Add the inputs that every model accepts without declaring them.

    A stress can be given as an applied value and a rating, and a temperature swing as its two ends. A temperature can
    have a `temperature_rise`.
    """
    variables = dict(declared)

    def operand(name: str) -> nodes.Node | None:
        if name in factors:
            return None
        usual = usual_measure(name)
        variable = variables.setdefault(name, Variable(name, False, usual, GLOSSARY[name].description, implied=True))
        if variable.choices or variable.measure.unit.dimension != usual.unit.dimension:
            return None
        return nodes.Convert((nodes.Name((), name),), variable.measure.unit, usual.unit)

    for name, variable in declared.items():
        term = GLOSSARY.get(name)
        if not term or not (term.quotient or term.span) or variable.choices or variable.measure.unit == units.ANY:
            continue
        names = term.quotient or term.span
        left, right = map(operand, names)
        if left and right:
            function, sign, unit = (
                (operator.truediv, "/", units.FRACTION) if term.quotient else (operator.sub, "-", units.KELVIN)
            )
            root = nodes.Convert((nodes.Apply((left, right), function),), unit, variable.measure.unit, True)
            formula = Formula(f" {sign} ".join(names), root)
            variables[name] = replace(variable, derivations=(formula, *variable.derivations))
    if "temperature" in variables and variables["temperature"].measure.unit.dimension == "temperature":
        operand("temperature_rise")
    return variables
