"""How parts wear out: the life models that their `wearout` names."""

import re
from ast import literal_eval
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import tomli

from relpack.analyses.conditions import find_subject, known_name
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Cells, Indices, Layer, Stack, split_by
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import choice_text, measure_of
from relpack.data.design import Mission, Stated

_OWN_KEYS = ("model", "standard", "category")
_SPREADS = {"weibull": "shape", "lognormal": "sigma"}
_LAW = {
    "distribution": Variable("distribution", choices=dict.fromkeys(("weibull", "lognormal", "exponential"), "")),
    "shape": Variable("shape", measure=measure_of("", positive=True)),
    "sigma": Variable("sigma", measure=measure_of("", positive=True)),
}


@dataclass(frozen=True, eq=False)
class Mechanism:
    """One life model for some lines. `layer` holds the settings written inside their `wearout`."""

    binding: Binding
    lines: Indices
    layer: Layer
    place: str
    #: `weibull` (an exponential is one of shape 1) or `lognormal`, with each line's shape or sigma.
    distribution: str = ""
    spread: Floats | None = None
    category_fallback: str = ""
    assumes_exponential: bool = False

    def hours_per_unit(self, mission: Mission) -> float:
        """Operating hours for one unit of the model's result."""
        if self.binding.model.result_unit.dimension == "time":
            return 1.0
        if mission.cycles_per_day is None:
            address = self.binding.model.address
            raise RelpackError(f"{self.place}: {address} gives a life in cycles. Set cycles_per_day in [mission].")
        return 24 * mission.duty / mission.cycles_per_day


def find_mechanisms(
    stack: Stack, lines: Indices, categories: tuple[list[str], Indices], registry: Registry
) -> list[Mechanism]:
    """Their distributions are not settled yet: see `with_distributions`."""
    mechanisms: list[Mechanism] = []
    for stated, some in _statements(stack, lines):
        for entry in _entries(stated):
            try:
                mechanisms += _mechanisms(entry, stated.place, some, categories, registry, stack.warnings)
            except RelpackError as error:
                raise RelpackError(*(f"{stated.place}: wearout: {problem}" for problem in error.problems)) from None
    return mechanisms


def _statements(stack: Stack, lines: Indices) -> Iterator[tuple[Stated, Indices]]:
    for layer, positions in stack.setters("wearout", lines):
        value, some = layer.values["wearout"], lines[positions]
        if not isinstance(value, Cells):
            yield value, some
            continue
        distinct, codes = value.column.factorize()
        for code, alike in split_by(codes[value.index[some]]):
            yield Stated(distinct[code], value.column.place(value.index[some[alike[0]]])), some[alike]


def _entries(stated: Stated) -> list[Any]:
    raw = stated.raw
    if isinstance(raw, str) and raw.startswith(("{", "[")):  # a BOM's cell may hold TOML
        raw = _parsed(raw, stated.place)
    if isinstance(raw, str):
        return [name for name in re.split(r"[\s,;]+", raw) if name and choice_text(name) != "none"]
    return raw if isinstance(raw, list) else [raw]


def _parsed(text: str, place: str) -> Any:
    with suppress(ValueError, RecursionError):
        return tomli.loads(f"wearout = {text}")["wearout"]
    with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return literal_eval(text)  # a dict in a table in memory arrives as its text
    raise RelpackError(f"{place}: wearout = {text!r:.80} is not a TOML table or array.")


def _mechanisms(
    entry: Any,
    place: str,
    lines: Indices,
    categories: tuple[list[str], Indices],
    registry: Registry,
    warnings: list[str],
) -> Iterator[Mechanism]:
    if isinstance(entry, str):
        entry = {"standard" if entry.casefold() in registry.pack_names() else "model": entry}
    if not isinstance(entry, dict) or not all(isinstance(entry.get(key, ""), str) for key in _OWN_KEYS):
        raise RelpackError('write a model as "pack:model", or as a table with `model` and its settings.')
    if not entry.keys() & {"model", "standard"}:
        raise RelpackError("name its `model`, or a `standard` that binds the part's category.")
    for bindings, some, fallback in _bindings(entry, lines, categories, registry, warnings):
        known = {*_LAW, *_OWN_KEYS, *(name for each in bindings for name in each.model.variables)}
        settings = {known_name(key, known, "its settings"): Stated(raw, place) for key, raw in entry.items()}
        if any(isinstance(each.raw, dict | list) for each in settings.values()):
            raise RelpackError("its settings are plain values. Give a distribution as a key of the part itself.")
        for binding in bindings:
            if binding.model.kind != "life":
                raise RelpackError(f"{binding.model.address} is a {binding.model.kind} model, not a life model.")
            layer = Layer("wearout", Rank.WEAROUT, settings, some)
            yield Mechanism(binding, some, layer, place, category_fallback=fallback)


def _bindings(
    entry: dict[str, Any],
    lines: Indices,
    categories: tuple[list[str], Indices],
    registry: Registry,
    warnings: list[str],
) -> Iterator[tuple[tuple[Binding, ...], Indices, str]]:
    if "model" in entry:
        subject = find_subject(registry, entry["model"], entry.get("standard"), entry.get("category"))
        warnings += subject.warnings
        yield (subject.binding,), lines, subject.assumed.get("category", "")
        return
    pack, (names, codes) = registry.pack(entry["standard"]), categories
    for code, positions in split_by(codes[lines]):
        match = pack.match(entry.get("category", names[code]) or "a part without a category")
        if match.problem and not pack.categories and len(pack.models) == 1:  # such as a saved fit
            yield tuple(map(Binding, pack.models.values())), lines[positions], ""
            continue
        if match.problem:
            raise RelpackError(f"{match.problem} Its models: {listing(each.address for each in pack.models.values())}.")
        warnings += filter(None, [match.warning])
        yield match.bindings, lines[positions], match.fallback


def with_distributions(mechanism: Mechanism, stack: Stack) -> Iterator[Mechanism]:
    """The mechanism with its distribution: from `wearout`, else the part's own keys, else the model."""
    model, lines = mechanism.binding.model, mechanism.lines
    for positions, kind, stated in _stated_laws(mechanism, stack):
        spread = np.ones(len(positions))
        if kind in _SPREADS:
            spread = np.where(np.isnan(stated), getattr(model, _SPREADS[kind]) or np.nan, stated) * spread
            if np.isnan(spread).any():
                raise RelpackError(f"{mechanism.place}: wearout: a {kind} life needs its `{_SPREADS[kind]}`.")
        elif kind is None:
            stack.warnings.append(
                f"{mechanism.place}: {model.address} has no distribution, so an exponential one is assumed, which "
                "overstates early failures of a part that wears out. Give `shape` (Weibull) or `sigma` (lognormal)."
            )
        distribution = "lognormal" if kind == "lognormal" else "weibull"
        yield replace(
            mechanism,
            lines=lines[positions],
            distribution=distribution,
            spread=spread,
            assumes_exponential=kind is None,
        )


def _stated_laws(mechanism: Mechanism, stack: Stack) -> Iterator[tuple[Indices, str | None, Any]]:
    """Positions among the mechanism's lines, their distribution, and their shape or sigma: NaN where unstated."""
    lines, usual = mechanism.lines, mechanism.binding.model.distribution
    if not any(key in stack or key in mechanism.layer.values for key in _LAW):
        yield np.arange(len(lines)), usual, np.nan
        return
    stack = stack.under(mechanism.layer)
    named, shape, sigma = (np.broadcast_to(stack.read(variable, lines), len(lines)) for variable in _LAW.values())
    kinds = [*_LAW["distribution"].choices, None]
    named_rank, shape_rank, sigma_rank = (stack.ranks(key, lines) for key in _LAW)
    spread_rank = np.maximum(shape_rank, sigma_rank)
    if np.any((shape_rank == sigma_rank) & (named_rank < spread_rank)):
        raise RelpackError(f"{mechanism.place}: wearout: give `shape` (Weibull) or `sigma` (lognormal), not both.")
    if np.any((named == kinds.index("exponential")) & (named_rank == spread_rank) & (shape != 1)):
        raise RelpackError(f"{mechanism.place}: wearout: an exponential life takes no `shape` or `sigma`.")
    # A shape says Weibull and a sigma lognormal, unless the distribution is named as late.
    implied = np.where(spread_rank == 0, kinds.index(usual), sigma_rank > shape_rank)
    codes = np.where(named_rank >= np.maximum(1, spread_rank), named, implied)
    for code, positions in split_by(codes.astype(np.intp)):
        yield positions, kinds[code], (shape if kinds[code] == "weibull" else sigma)[positions]
