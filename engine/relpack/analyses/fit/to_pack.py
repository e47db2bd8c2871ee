"""Turn a fit into the contents of a pack file that needs no other pack."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from relpack.analyses.fit.labels import in_user_unit
from relpack.analyses.fit.result import Fit
from relpack.core.errors import RelpackError, counted
from relpack.core.evaluation.model import Model, Variable
from relpack.core.packs.merge import KINDS_OF_NAME, OTHER_SOURCES, merged_variable
from relpack.core.packs.pack import Pack
from relpack.core.quantities import units
from relpack.core.sources import Source

Entry = dict[str, Any]

_SOURCE = "fit"
_NAMED_BY_FORMULAS = ("constants", "tables", "functions")
_FORMULA_KEYS = ("formula", "derive", "when", "choices")
#: A check that always warns. Its text must not change, since a refit finds it in a saved pack by comparing.
_NOT_VALID = {"when": "1", "warning": "the test to which this life was fitted did not show a valid acceleration"}
_STATUSES = ("read", "second-hand", "unverified")
_ALWAYS_BARE = ("number", "any")


def pack_name(text: str) -> str:
    """Turn any text into a valid name for a pack or a model."""
    return re.sub(r"[^\w.-]+", "-", text).lstrip(".-").rstrip("-") or "fit"


def _written(variable: Variable, value: Any) -> float | str:
    """Return a value as a pack file would write it, with its unit if it has one."""
    if variable.choices:
        return str(value)
    number, symbol = in_user_unit(variable, value)
    if variable.measure.unit.dimension in _ALWAYS_BARE or units.find_unit(symbol) is None:
        return float(number)
    return f"{number:.15g} {symbol.replace('°', 'deg')}"


def _formula_words(entry: Any, is_formula: bool = False) -> Iterator[str]:
    """Yield every word in every formula within a pack's entry."""
    if isinstance(entry, str) and is_formula:
        yield from re.findall(r"\w+", entry)
    elif isinstance(entry, list):
        for each in entry:
            yield from _formula_words(each, is_formula)
    elif isinstance(entry, dict):
        for key, each in entry.items():
            in_formula = key in _FORMULA_KEYS or (is_formula and isinstance(each, str) and key != "description")
            yield from _formula_words(each, in_formula or key == "with")


class _PackBuilder:
    """Copies models into a new pack, with the sources, constants, tables, functions and models that they need.

    Inputs and factors that the original pack shares between its models are copied into the model itself.
    """

    def __init__(self, find_pack: Callable[[str], Pack]) -> None:
        self.find_pack = find_pack
        self.sections: dict[str, Entry] = {name: {} for name in ("sources", *_NAMED_BY_FORMULAS, "models")}
        self._names: dict[tuple[str, str, str], str] = {}

    def _place(self, section: str, pack: Pack, name: str) -> tuple[str, bool]:
        """Reserve an unused name for another pack's entry. Return the name, and whether it was reserved just now."""
        if (key := (section, pack.name, name)) in self._names:
            return self._names[key], False
        own = name
        while own in self.sections[section]:
            own = f"{re.sub('[^A-Za-z0-9]', '_', pack.name)}_{own}" if section == "sources" else f"{own}_"
        self._names[key], self.sections[section][own] = own, {}
        return own, True

    def _source(self, pack: Pack, name: str) -> str:
        """Copy a source, and return its name in the new pack."""
        own, _ = self._place("sources", pack, name)
        self.sections["sources"][own] = dict(pack.document["sources"][name])
        return own

    def cite_also(self, entry: Entry, others: Iterable[Source]) -> None:
        """Add more sources to a model's entry.

        A model in a file can cite only one source, so they are merged into one. It takes the least certain status.
        """
        own = self.sections["sources"][entry["source"]]
        cited = {own["citation"]: own["status"]} | {each.citation: each.status for each in others}
        if len(cited) > 1:
            status = max([own["status"], *cited.values()], key=_STATUSES.index)
            entry["source"] = f"combined_{len(self.sections['sources'])}"
            self.sections["sources"][entry["source"]] = {"citation": "; ".join(cited), "status": status}

    def _adopt(self, pack: Pack, entry: Any, names: Mapping[str, str], key: str = "") -> Any:
        """Copy an entry. Its sources are copied too, and the words in its formulas are renamed by `names`."""
        if isinstance(entry, list):
            return entry if key == "choices" else [self._adopt(pack, each, names, key) for each in entry]
        if isinstance(entry, dict) and key == "sources":
            return {row: self._source(pack, name) for row, name in entry.items()}
        if isinstance(entry, dict) and key not in ("values", "meanings", "aliases"):
            return {
                own: self._adopt(pack, each, names, "formula" if key == "with" else own) for own, each in entry.items()
            }
        if isinstance(entry, str) and key == "source":
            return self._source(pack, entry)
        if isinstance(entry, str) and key in _FORMULA_KEYS:
            return re.sub(r"""(?<![\w"'.])\w+""", lambda word: names.get(word[0], word[0]), entry)
        return deepcopy(entry)

    def _needs(self, pack: Pack, entry: Entry, own_names: set[str]) -> dict[str, str]:
        """Copy the constants, tables and functions that an entry uses. Return their new names by their old ones."""
        names = {}
        for word in dict.fromkeys(_formula_words(entry)):
            for section in _NAMED_BY_FORMULAS:
                if word in pack.document[section] and not (section == "constants" and word in own_names):
                    own, new = self._place(section, pack, word)
                    names[word] = own
                    if new:
                        needed = pack.document[section][word]
                        inner = self._needs(pack, needed, own_names | set(needed.get("arguments", ())))
                        self.sections[section][own] = self._adopt(pack, needed, inner)
        return names

    def _shared_names(self, pack: Pack, model: Model) -> Entry:
        """Return a model's entry, with the inputs, parameters and factors that it takes from its pack added to it."""
        document, own = pack.document, pack.document["models"][model.name]
        entry = {key: each for key, each in own.items() if key not in (*KINDS_OF_NAME, OTHER_SOURCES)}
        for name, variable in model.variables.items():
            kind = "parameters" if variable.is_parameter else "inputs"
            if name in document[kind] or name in own.get(kind, {}):
                declared = merged_variable(document[kind].get(name), own.get(kind, {}).get(name, {}))
                if not variable.implied:
                    entry.setdefault(kind, {})[name] = declared
        for name in model.factors:
            factor = own.get("factors", {}).get(name) or document["factors"][name]
            entry.setdefault("factors", {})[name] = {"formula": factor} if isinstance(factor, str) else factor
        return entry

    def entry(self, model: Model, also: Iterable[Source] = ()) -> Entry:
        """Copy a model and everything that it needs, and return its entry. `also` has further sources to cite."""
        pack = self.find_pack(model.pack)
        entry = self._shared_names(pack, model)
        adopted: Entry = self._adopt(pack, entry, self._needs(pack, entry, {*model.variables, *model.factors}))
        self.cite_also(adopted, [*model.other_sources, *also])
        for factor in adopted.get("factors", {}).values():
            if "model" in factor:
                owner, _, name = factor["model"].rpartition(":")
                home = self.find_pack(owner) if owner else pack
                factor["model"], new = self._place("models", home, name)
                if new:
                    self.sections["models"][factor["model"]] = self.entry(home.model(name))
        return adopted


def _declaration(entry: Entry, variable: Variable) -> Entry:
    """Return a variable's declaration in the entry. A variable that comes from a nested model has none, so add one."""
    measure = variable.measure
    own: Entry = {"choices": list(variable.choices)} if variable.choices else {}
    if measure.unit.symbol:
        own["unit"] = measure.unit.symbol
    if measure.unit.dimension == "temperature" and measure.difference is not None:
        own["difference"] = measure.difference
    declared: Entry = entry.setdefault("parameters" if variable.is_parameter else "inputs", {})
    return declared.setdefault(variable.name, own)  # type: ignore[no-any-return]


def _state(entry: Entry, variable: Variable, value: Any, key: str = "value", cite: bool = True) -> None:
    """Set a variable's value or default in the entry, in place of what the pack said about it."""
    declaration = _declaration(entry, variable)
    for stale in ("value", "default", "reason", "source"):
        declaration.pop(stale, None)
    if variable.is_parameter:
        declaration.pop("derive", None)
    declaration[key] = _written(variable, value)
    if cite:
        declaration["source"] = _SOURCE


def _fitted_entry(builder: _PackBuilder, fit: Fit) -> Entry:
    """Return the model's entry, with the estimates as its values and the tested range as its `min` and `max`."""
    findings = fit._findings
    law, values = findings.estimate.law, findings.estimate.values
    if beyond := [name for name, value in values.items() if not math.isfinite(value) or 0 <= abs(value) < 1e-300]:
        raise RelpackError(
            f"{beyond[0]} is too large or too small to be saved in a pack. Give the stress in another unit."
        )
    if not (binding := law.binding):
        scale = {"unit": fit.unit, "value": fit.parameters["scale"].estimate, "source": _SOURCE}
        return {
            "kind": "life",
            "unit": fit.unit,
            "source": _SOURCE,
            "scale": "scale",
            "formula": "scale",
            "parameters": {"scale": scale},
        }
    model = binding.model
    entry = builder.entry(model, filter(None, [binding.source, *binding.other_sources]))
    for key, stated in (("default", binding.defaults), ("value", binding.facts), ("value", {**law.held, **values})):
        for name, value in stated.items():
            _state(entry, model.variables[name], value, key, cite=name in values or name in law.held)
    for name, variable in model.inputs.items():
        tested = [np.ravel(run.value(name)) for run in findings.tested_runs if name in run.inputs]
        if tested and not variable.choices and name not in values:
            every = np.concatenate(tested)
            _declaration(entry, variable).update(
                min=_written(variable, every.min()), max=_written(variable, every.max())
            )
    for name, written in findings.estimate.data.written_units.items():
        if written:  # This input accepts any unit and converts none, so say which unit the test used.
            _declaration(entry, model.variables[name])["description"] = f"In {written[0]}, as in the test"
    return entry


def _example(name: str, fit: Fit) -> Entry:
    """Make the pack's worked example, at the first stress level.

    The expected life comes from the solver and not from the saved formula, so the example checks the pack against the
    fit.
    """
    findings = fit._findings
    law, level = findings.estimate.law, findings.first_level
    given = {key: _written(law.variable(key), values[0]) for key, values in level.stresses.items()}
    life = math.exp(findings.estimate.location(level)[0, 0])
    return {
        "name": f"the fitted {findings.estimate.distribution.location}",
        "model": name,
        "given": given,
        "expect": f"{life:.9g} {fit.unit}",
        "rtol": 1e-6,
        "source": _SOURCE,
    }


def _summary(name: str, fit: Fit) -> str:
    tested = f"; the acceleration is {fit._findings.validity.status}" if fit.levels else ""
    return f"{name}: {fit.distribution}, {fit.failures:,} failed of {counted(fit.units, 'unit')}{tested}."


def pack_document(name: str, origin: str, fits: Mapping[str, Fit], find_pack: Callable[[str], Pack]) -> Entry:
    """Build the pack's contents, ready to be written as TOML.

    `fits` maps each group's name to its fit, and a fit with no groups has the name "". A group's model is named
    MODEL-GROUP. `origin` names the data in the citation.
    """
    builder = _PackBuilder(find_pack)
    examples, summaries, categories = [], [], {}
    version = next(iter(fits.values())).versions["relpack"]
    citation = f"Maximum-likelihood fit of {origin} by relpack {version}"
    builder.sections["sources"][_SOURCE] = {"citation": citation, "status": "read"}
    models = builder.sections["models"]
    for group, fit in fits.items():
        binding, distribution = fit._findings.estimate.law.binding, fit._findings.estimate.distribution
        own = pack_name("-".join(filter(None, [binding.model.name if binding else "life", group])))
        while own in models:
            own += "_"
        models[own] = {}
        entry = {key: each for key, each in _fitted_entry(builder, fit).items() if key not in ("shape", "sigma")}
        entry["distribution"] = fit.distribution
        if distribution.spread and fit._findings.spread:
            entry[distribution.spread] = fit.parameters[fit._findings.spread].estimate
        checks = [check for check in entry.pop("checks", []) if check != _NOT_VALID]
        if fit.acceleration_valid is False:
            checks.append(_NOT_VALID)
        if checks:
            entry["checks"] = checks
        models[own] = entry
        examples.append(_example(own, fit))
        summaries.append(_summary(own, fit))
        if binding and binding.category and not group:
            categories[binding.category] = {"model": own}
    header = {"name": name, "title": f"Life fitted to {origin}", "version": "1.0", "description": " ".join(summaries)}
    sections = {key: each for key, each in (builder.sections | {"categories": categories}).items() if each}
    return {"format": 1, "pack": header, **sections, "examples": examples}
