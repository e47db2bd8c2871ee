"""Turn a fit into the contents of a pack file that needs no other pack."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from relpack.analyses.fit import warnings as fit_warnings
from relpack.analyses.fit.kinds.direction import backward_stresses
from relpack.analyses.fit.labels import in_user_unit
from relpack.analyses.fit.modes.result import ModesFit
from relpack.analyses.fit.pack_builder import Entry, ModelCopier
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.analyses.study.settings.fitted import FIT_MARK, FIT_SOURCE
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.evaluation.model import Variable
from relpack.core.packs.pack import Pack
from relpack.core.quantities import units
from relpack.results.formatting import number, percent

#: The condition of a check that applies to every use of a model.
_ALWAYS = "1"
#: An estimate from fewer failures than this says so wherever it is used.
_FEW_FAILURES = 5
_ALWAYS_BARE = ("number", "any")
#: What a model says about the distribution of its lives. A fit replaces all of it.
_OF_THE_DISTRIBUTION = ("shape", "sigma", "weak_share", "competes_with")


def is_saved_fit(document: Mapping[str, Any]) -> bool:
    """Check whether the contents of a TOML file are a pack that a fit wrote."""
    try:
        return "pack" in document and FIT_MARK in document["sources"][FIT_SOURCE]["citation"]
    except (KeyError, TypeError):
        return False


def pack_name(text: str) -> str:
    """Turn any text into a valid name for a pack or a model."""
    return re.sub(r"[^\w.-]+", "-", text).lstrip(".-").rstrip("-") or "fit"


def _written(variable: Variable, value: Any, test_unit: str = "") -> float | str:
    """Return a value as a pack file would write it. `test_unit` is the unit of an input that accepts any."""
    if variable.choices:
        return str(value)
    if test_unit:
        return f"{value:.15g} {test_unit}"
    amount, symbol = in_user_unit(variable, value)
    if variable.measure.unit.dimension in _ALWAYS_BARE or units.find_unit(symbol) is None:
        return float(amount)
    return f"{amount:.15g} {symbol.replace('°', 'deg')}"


def _test_units(fit: Fit) -> dict[str, str]:
    """Return the unit that the test used for each input that accepts any. The fitted values hold only in that unit."""
    return {name: written[0] for name, written in fit._findings.estimate.data.written_units.items() if written}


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
        declaration["source"] = FIT_SOURCE


def _fitted_entry(builder: ModelCopier, fit: Fit) -> Entry:
    """Return the model's entry, with the estimates as its values and the tested range as its `min` and `max`."""
    findings = fit._findings
    law, values = findings.estimate.law, findings.estimate.values
    if beyond := [name for name, value in values.items() if not math.isfinite(value) or 0 <= abs(value) < 1e-300]:
        raise RelpackError(
            f"{beyond[0]} is too large or too small to be saved in a pack. Give the stress in another unit."
        )
    if not (binding := law.binding):
        scale = {"unit": fit.unit, "value": {**law.held, **values}["scale"], "source": FIT_SOURCE}
        return {
            "kind": "life",
            "unit": fit.unit,
            "source": FIT_SOURCE,
            "scale": "scale",
            "formula": "scale",
            "parameters": {"scale": scale},
        }
    model = binding.model
    entry = builder.entry(model, filter(None, [binding.source, *binding.other_sources]))
    for key, stated in (("default", binding.defaults), ("value", binding.facts), ("value", {**law.held, **values})):
        for name, value in stated.items():
            _state(entry, model.variables[name], value, key, cite=name in values or name in law.held)
    test_units = _test_units(fit)
    for name, unit in test_units.items():
        declaration = _declaration(entry, model.variables[name])
        declaration.update(unit=unit, description=f"The stress of the test, which was in {unit}")
        if units.declared_unit(unit).dimension not in ("temperature", "ratio"):  # Those are always in °C and in %.
            declaration["bare_in_unit"] = True
        for key in ("value", "default"):
            if isinstance(declaration.get(key), int | float):
                declaration[key] = f"{declaration[key]} {unit}"
    for name, variable in model.inputs.items():
        tested = [np.ravel(run.value(name)) for run in findings.tested_runs if name in run.inputs]
        if tested and not variable.choices and name not in values:
            every, unit = np.concatenate(tested), test_units.get(name, "")
            _declaration(entry, variable).update(
                min=_written(variable, every.min(), unit), max=_written(variable, every.max(), unit)
            )
    return entry


def _example(name: str, fit: Fit) -> Entry:
    """Make the pack's worked example, at the first stress level.

    The expected life comes from the solver and not from the saved formula, so the example checks the pack against the
    fit.
    """
    findings = fit._findings
    law, level = findings.estimate.law, findings.first_level
    test_units = _test_units(fit)
    given = {key: _written(law.variable(key), each[0], test_units.get(key, "")) for key, each in level.stresses.items()}
    life = math.exp(findings.estimate.location(level)[0, 0])
    return {
        "name": f"the fitted {findings.estimate.distribution.location}",
        "model": name,
        "given": given,
        "expect": f"{life:.9g} {fit.unit}",
        "rtol": 1e-6,
        "source": FIT_SOURCE,
    }


def _summary(name: str, fit: Fit) -> str:
    findings = fit._findings
    tested = f"; the acceleration is {findings.validity.status}" if fit.levels and fit.failures else ""
    kind = f"a lower bound at {percent(fit.confidence)} confidence, " if findings.is_bound else ""
    return f"{name}: {kind}{fit.distribution}, {fit.failures:,} failed of {counted(fit.units, 'unit')}{tested}."


def _shown_share(fit: Fit) -> str:
    """Say how much of the estimated life the test demonstrates, if it has such a bound."""
    if not (fit.demonstrated and fit.life):
        return ""
    share = number(100 * fit.demonstrated.B10 / fit.life["B10"].estimate, 2)
    return f", and the test demonstrates {share} % of it at {percent(fit.confidence)} confidence"


def _caveats(fit: Fit) -> Iterator[Entry]:
    """Yield what every use of the saved life must say."""
    findings = fit._findings
    if findings.is_bound:
        yield {
            "warning": f"this life is a lower bound at {percent(fit.confidence)} confidence, from a test in which no "
            "unit failed, and not an estimate. Failure rates that follow from it are upper bounds"
        }
    elif 0 < fit.failures < _FEW_FAILURES:
        yield {"warning": f"this life was estimated from only {counted(fit.failures, 'failure')}{_shown_share(fit)}"}
    if fit.acceleration_valid is False:
        yield {"warning": "the test to which this life was fitted did not show a valid acceleration"}
    if backward := backward_stresses(findings.estimate, findings.use):
        yield {"warning": f"this life was fitted to grow with {listing(backward)}, which is the wrong way for a stress"}
    if findings.estimate.has_weak_share:
        share = number(100 * findings.estimate.weak_share, 3)
        yield {"assumed": f"only a weak share of {share} % can fail in this way, and the life is that of those parts"}
    if fit_warnings.is_weak_share_in_doubt(findings):
        yield {"warning": "the test to which this life was fitted did not show that only a share of the parts can fail"}


def _model_entry(builder: ModelCopier, fit: Fit, caveats: Sequence[Entry]) -> Entry:
    """Return the whole entry of one fit's model."""
    findings, binding = fit._findings, fit._findings.estimate.law.binding
    entry = {key: each for key, each in _fitted_entry(builder, fit).items() if key not in _OF_THE_DISTRIBUTION}
    entry["distribution"] = fit.distribution
    if (spread := findings.estimate.distribution.spread) and findings.spread:
        entry[spread] = fit.parameters[findings.spread].estimate
    if findings.estimate.has_weak_share:
        entry["weak_share"] = findings.estimate.weak_share
    checks = entry.pop("checks", [])
    if binding and is_saved_fit(builder.find_pack(binding.model.pack).document):
        checks = [check for check in checks if check["when"] != _ALWAYS]  # They were about the earlier fit's test.
    if checks := checks + [{"when": _ALWAYS} | each for each in [*_caveats(fit), *caveats]]:
        entry["checks"] = checks
    return entry


def pack_document(
    name: str,
    origin: str,
    result: Fit | GroupedFit | ModesFit,
    find_pack: Callable[[str], Pack],
    warnings: Sequence[str] = (),
) -> Entry:
    """Build the pack's contents, ready to be written as TOML.

    The model of a group or a mode is named MODEL-NAME. `origin` names the data in the citation, and every use of the
    pack gives the `warnings`.
    """
    fits = {"": result} if isinstance(result, Fit) else result.modes if isinstance(result, ModesFit) else result.groups
    builder, names = ModelCopier(find_pack), list[str]()
    is_bound = all(fit._findings.is_bound for fit in fits.values())
    method = "Lower confidence bound from" if is_bound else "Maximum-likelihood fit of"
    citation = f"{method} {origin}{FIT_MARK}{result.versions['relpack']}"
    builder.sections["sources"][FIT_SOURCE] = {"citation": citation, "status": "read"}
    models, binding = builder.sections["models"], next(iter(fits.values()))._findings.estimate.law.binding
    compete = isinstance(result, ModesFit) and len(fits) > 1
    caveats = [{"warning": text.rstrip(".")} for text in warnings]
    if compete:
        caveats.append({"assumed": f"this life is for one of {len(fits)} competing modes, taken to be independent"})
    for part, fit in fits.items():
        own = pack_name("-".join(filter(None, [binding.model.name if binding else "life", part])))
        while own in models:
            own += "_"
        models[own] = {}  # Reserve the name, so that a nested model can't take it.
        models[own] = _model_entry(builder, fit, caveats)
        names.append(own)
    if compete:
        for own in names:
            models[own]["competes_with"] = [other for other in names if other != own]
    categories = {}
    if binding and binding.category and not isinstance(result, GroupedFit):
        categories[binding.category] = {"model": names if compete else names[0]}
    header = {
        "name": name,
        "title": f"{'Lower bound on life from' if is_bound else 'Life fitted to'} {origin}",
        "version": "1.0",
        "description": " ".join(map(_summary, names, fits.values())),
    }
    sections = {key: each for key, each in (builder.sections | {"categories": categories}).items() if each}
    return {"format": 1, "pack": header, **sections, "examples": list(map(_example, names, fits.values()))}
