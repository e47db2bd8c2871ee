"""Describing what packs contain, for `relpack packs list` and `relpack packs show`."""

import math
import re
from dataclasses import dataclass, field
from typing import ClassVar

from relpack.core.evaluation.model import Model, Plausible, Variable
from relpack.core.formulas.parser import Formula
from relpack.core.packs.pack import Category, Pack, Profile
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
class PlausibleEntry:
    """What an assumed value could really be: two ends or some choices, as text. With no `values`, it adds no doubt."""

    values: list[str]
    reason: str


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
    plausible: PlausibleEntry | None = None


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
    at_least: bool = False
    terms: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class CategoryEntry:
    name: str
    description: str
    models: list[str]
    set: dict[str, str]
    defaults: dict[str, str]
    assumed: str
    unrated: str
    plausible: dict[str, PlausibleEntry] = field(default_factory=dict)
    #: Those of `models` that are checked only where the stress is given.
    optional: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PhaseEntry:
    name: str
    hours: float
    powered: bool
    conditions: dict[str, str]


@dataclass(frozen=True)
class ProfileEntry:
    name: str
    description: str
    source: str
    assumed: str
    phases: list[PhaseEntry]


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
    full_title: str = ""
    calendar_time: bool = False
    terms: dict[str, str] = field(default_factory=dict)
    profiles: list[ProfileEntry] = field(default_factory=list)


def _plausible(variable: Variable, plausible: Plausible) -> PlausibleEntry:
    values = [each.text if isinstance(each, Formula) else variable.show(each) for each in plausible.values]
    return PlausibleEntry(values, plausible.reason)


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
        _plausible(variable, variable.plausible) if variable.plausible else None,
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
        model.at_least,
        {name: formula.text for name, formula in model.terms.items()},
    )


def _category(category: Category, pack: Pack) -> CategoryEntry:
    bindings = category.bindings
    names = [each.model.name if each.model.pack == pack.name else each.model.address for each in bindings]
    return CategoryEntry(
        category.name,
        category.description,
        names,
        {name: each.model.variables[name].show(value) for each in bindings for name, value in each.facts.items()},
        {name: each.model.variables[name].show(value) for each in bindings for name, value in each.defaults.items()},
        bindings[0].assumed if bindings else "",
        category.unrated,
        {
            name: _plausible(each.model.variables[name], plausible)
            for each in bindings
            for name, plausible in each.plausible.items()
            if name not in each.facts
        },
        [name for name, each in zip(names, bindings, strict=True) if each.optional],
    )


def _profile(profile: Profile) -> ProfileEntry:
    phases = [
        PhaseEntry(each["name"], each["hours"], each["powered"], {k: str(v) for k, v in each["conditions"].items()})
        for each in profile.phases
    ]
    return ProfileEntry(profile.name, profile.description, profile.source.name, profile.assumed, phases)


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
        full_title=pack.full_title,
        calendar_time=pack.calendar_time,
        terms=dict(pack.terms),
        profiles=[_profile(each) for each in pack.profiles.values()],
    )
    credit(contents, [pack])
    contents.sources = list(pack.sources.values())
    return contents
