"""Describing what packs contain, for `relpack packs list` and `relpack packs show`."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar

from relpack.core.evaluation.model import Model, Variable
from relpack.core.formulas.parser import Formula
from relpack.core.packs.pack import Category, Pack
from relpack.results.result import Result, credit


@dataclass(frozen=True)
class PackEntry:
    name: str
    version: str
    title: str
    path: str


@dataclass(kw_only=True, eq=False)
class PackList(Result):
    kind: ClassVar[str] = "packs list"

    packs: list[PackEntry]
    plugins: list[str]


@dataclass(frozen=True)
class VariableEntry:
    """An input or a parameter. Its values are text with a unit. `alternatives` are inputs that it derives from."""

    name: str
    parameter: bool
    description: str
    unit: str
    choices: dict[str, str]
    aliases: dict[str, str]
    value: str | None
    default: str | None
    reason: str
    min: str | None
    max: str | None
    alternatives: list[str]


@dataclass(frozen=True)
class ModelEntry:
    name: str
    kind: str
    unit: str
    description: str
    formula: str
    stress: str | None
    distribution: str | None
    factors: dict[str, str]
    #: The pack's functions, constants and tables that its formulas use.
    definitions: dict[str, str]
    checks: list[str]
    inputs: list[VariableEntry]
    source: str


@dataclass(frozen=True)
class CategoryEntry:
    name: str
    description: str
    models: list[str]
    set: dict[str, str]
    defaults: dict[str, str]
    assumed: str
    unrated: str


@dataclass(kw_only=True, eq=False)
class PackContents(Result):
    kind: ClassVar[str] = "packs show"

    name: str
    title: str
    version: str
    description: str
    #: The model that was asked for, if any. `models` and `categories` then cover only that model.
    model: str | None
    models: list[ModelEntry]
    categories: list[CategoryEntry]


def _variable(variable: Variable) -> VariableEntry:
    def text(value: float | str | Formula | None) -> str | None:
        if isinstance(value, Formula):
            return value.text
        return None if value in (None, math.inf, -math.inf) else variable.show(value)

    return VariableEntry(
        variable.name,
        variable.is_parameter,
        variable.description,
        variable.measure.unit.symbol,
        dict(variable.choices),
        dict(variable.aliases),
        text(variable.value),
        text(variable.default),
        variable.reason,
        text(variable.min),
        text(variable.max),
        [" and ".join(formula.names) for formula in variable.derivations if formula.names],
    )


def _definitions(model: Model, pack: Pack) -> dict[str, str]:
    """Describe the pack's functions, constants and tables that a model's formulas use."""
    formulas = [model.formula, model.stress, *(factor.formula for factor in model.factors.values())]
    formulas += [
        each for v in model.variables.values() for each in (v.default, *v.derivations) if isinstance(each, Formula)
    ]
    texts, found = [formula.text for formula in formulas if formula], {}
    for text in texts:  # The list grows: each function's own formula is searched too.
        for name, bracket in re.findall(r"(\w+)\s*([(\[]?)", text):
            section = {"(": "functions", "[": "tables", "": "constants"}[bracket]
            if not (entry := pack.document[section].get(name)):
                continue
            if section == "functions" and (call := f"{name}({', '.join(entry['arguments'])})") not in found:
                found[call] = " ".join(entry["formula"].split())
                texts.append(found[call])
            elif section == "tables":
                found[f"{name}[]"] = f"{entry.get('description', 'a table')} [{entry['source']}]"
            elif section == "constants" and name not in model.variables:
                found[name] = f"{entry['value']:.10g} {entry.get('unit', '')}".rstrip() + f" [{entry['source']}]"
    return found


def _model(model: Model, pack: Pack) -> ModelEntry:
    spread = ""
    if model.shape:
        spread = f", shape {model.shape:g}"
    elif model.sigma:
        spread = f", sigma {model.sigma:g}"
    return ModelEntry(
        model.name,
        model.kind,
        model.unit.symbol,
        model.description,
        model.formula.text,
        model.stress.text if model.stress else None,
        model.distribution + spread if model.distribution else None,
        {name: factor.formula.text for name, factor in model.factors.items()},
        _definitions(model, pack),
        [f"{check.kind} when {check.when.text}: {check.message}" for check in model.checks],
        [_variable(each) for each in (model.inputs | model.parameters).values()],
        model.source.name,
    )


def _category(category: Category, pack: Pack) -> CategoryEntry:
    bindings = category.bindings
    return CategoryEntry(
        category.name,
        category.description,
        [each.model.name if each.model.pack == pack.name else each.model.address for each in bindings],
        {name: each.model.variables[name].show(value) for each in bindings for name, value in each.facts.items()},
        {name: each.model.variables[name].show(value) for each in bindings for name, value in each.defaults.items()},
        bindings[0].assumed if bindings else "",
        category.unrated,
    )


def describe_pack(pack: Pack, model_name: str = "") -> PackContents:
    models = [pack.model(model_name)] if model_name else list(pack.models.values())
    categories = [_category(pack.categories[name], pack) for name in sorted(pack.categories)]
    contents = PackContents(
        name=pack.name,
        title=pack.title,
        version=pack.version,
        description=pack.description,
        model=model_name or None,
        models=[_model(model, pack) for model in models],
        categories=[each for each in categories if not model_name or model_name in each.models],
    )
    credit(contents, [pack])
    contents.sources = list(pack.sources.values())
    return contents
