"""Running the worked examples inside a pack."""

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from relpack.analyses.accelerate.acceleration import accelerate
from relpack.analyses.accelerate.service_time import Durations
from relpack.analyses.conditions import Subject, find_subject
from relpack.analyses.evaluate import evaluate
from relpack.core.arguments import spelt_by
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Model
from relpack.core.packs.pack import Example, Pack
from relpack.core.plugins.registry import Registry
from relpack.core.quantities import units
from relpack.core.quantities.glossary import measure_for
from relpack.core.quantities.values import Measure, split_value
from relpack.data.columns.headers import fold
from relpack.results.result import Result

_DEFAULT_RTOL = 1e-3
_DURATION_KEYS = tuple(each.name for each in fields(Durations))


@dataclass(frozen=True)
class PackCheck:
    """The outcome for one pack. `problems` make it invalid, and `failures` are examples with a wrong result."""

    name: str
    examples: int
    failures: list[str]
    problems: list[str]


@dataclass(kw_only=True, eq=False)
class PackChecks(Result):
    kind: ClassVar[str] = "packs check"

    packs: list[PackCheck]

    @property
    def ok(self) -> bool:
        return not any(pack.failures or pack.problems for pack in self.packs)


def check_pack(name: str, registry: Registry) -> PackCheck:
    try:
        pack = registry.pack(name)
    except RelpackError as error:
        return PackCheck(name, 0, [], error.problems)
    failures, problems = [], []
    for example in pack.examples:
        label = example.entry.get("name") or example.entry.get("category") or example.entry["model"]
        try:
            with spelt_by(_as_example_key):
                misses = _misses(example, pack, registry)
            if misses:
                failures.append(f"{example.place}: example {label!r}: {'; '.join(misses)}.")
        except RelpackError as error:
            problems += [f"{example.place}: example {label!r}: {problem}" for problem in error.problems]
    return PackCheck(pack.name, len(pack.examples), failures, problems)


def _as_example_key(name: str, key: str | None, value: str | None) -> str:
    """Name an argument as an example writes it. The report is then the same from Python and from the command."""
    name = "given" if name == "conditions" else name
    path = name if key is None else f"{name}.{key}"
    return path if value is None else f'{path} = "{value}"'


def _misses(example: Example, pack: Pack, registry: Registry) -> list[str]:
    """Run an example, and describe each value that differs from the expected one."""
    entry = example.entry
    subject = find_subject(registry, entry.get("model"), pack.name, entry.get("category"))
    value, unit, factors, terms = _outcome(subject, entry, registry)
    number, unit_text = split_value(entry["expect"])
    written = Measure(unit).written_unit(unit_text) if unit_text else unit
    value = units.convert(value, unit, written, _is_difference(subject.binding.model, unit, written))
    pairs = {entry.get("result", "the result"): (value, number, written.symbol)}
    pairs |= {name: (factors.get(name, math.nan), wanted, "") for name, wanted in entry.get("factors", {}).items()}
    for name, wanted in entry.get("terms", {}).items():
        pairs[f"the term {name}"] = (terms.get(name, math.nan), wanted, unit.symbol)
    rtol = entry.get("rtol", _DEFAULT_RTOL)
    return [
        f"{name} is {units.show(found, symbol)}, but {units.show(wanted, symbol)} is expected (rtol {rtol:g})"
        for name, (found, wanted, symbol) in pairs.items()
        if not abs(found - wanted) <= rtol * abs(wanted)
    ]


def _outcome(
    subject: Subject, entry: dict[str, Any], registry: Registry
) -> tuple[float, units.Unit, dict[str, float], dict[str, float]]:
    """Return an example's result, its unit, its factors and its terms. A bare `expect` is in that unit."""
    model, given = subject.binding.model, entry.get("given", {})
    ways: list[str] = [key for key in ("profile", "phases") if key in entry]
    ways += sorted(entry.keys() & {"use", "test", "result", *_DURATION_KEYS})[:1]
    if len(ways) > 1:
        raise RelpackError(f"an example can't have both `{ways[0]}` and `{ways[1]}`.")
    if ways in (["profile"], ["phases"]):
        from relpack.analyses.study.example import phased_result

        phases = entry.get("phases") or subject.pack.profile(entry["profile"])
        value, terms, factors = phased_result(registry, subject.pack, subject.binding, given, phases)
    elif ways:
        return *_acceleration(subject, entry), {}, {}
    else:
        result = evaluate(subject, given)
        value, factors, terms = result.value, result.factors, result.terms or {}
    terms = {name: units.convert(each, model.result_unit, model.unit) for name, each in terms.items()}
    return units.convert(value, model.result_unit, model.unit), model.unit, factors, terms


def _acceleration(subject: Subject, entry: dict[str, Any]) -> tuple[float, units.Unit]:
    if "factors" in entry:
        raise RelpackError("an example of acceleration has no `factors`, because they differ between use and test.")
    durations = Durations(**{key: entry.get(key) for key in _DURATION_KEYS})
    result = accelerate(subject, entry.get("given", {}), entry.get("use", {}), entry.get("test", {}), durations)
    name, model = entry.get("result", "factor"), subject.binding.model
    if (value := getattr(result, name)) is None:
        pace = ", and `cycles_per_day`" if name == "service_years" and result.unit == "cycle" else ""
        raise RelpackError(f"{name} needs one of `test_duration`, `use_duration` and `service_life`{pace}.")
    if name in ("factor", "service_years"):
        return value, units.PURE if name == "factor" else units.declared_unit("y")
    return units.convert(value, model.result_unit, model.unit), model.unit


def _is_difference(model: Model, unit: units.Unit, written: units.Unit) -> bool:
    """Whether a result in a temperature unit is a difference. The model's name decides, as an input's does."""
    if unit.offset == written.offset:
        return False
    difference = measure_for(fold(model.name), unit.symbol).difference
    if difference is None:
        raise RelpackError(
            f"{model.name} may give a temperature or a difference, so `expect` can't be converted from "
            f"{written.symbol}. Write it in {unit.symbol}."
        )
    return difference
