"""Finding the life models that parts name in their `wearout` key, and the distribution of each life.

It takes two steps. `find_mechanisms` finds the models, whose packs decide which keys the design may use. Once those
keys are checked and all the settings are stacked, `with_distributions` settles each distribution. The models
themselves are run by `lives.find_life`.
"""

import re
from ast import literal_eval
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import tomli

from relpack.analyses.conditions import find_subject, known_name
from relpack.analyses.study.settings.fitted import fitted_names
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Cells, Layer, Stack, split_by
from relpack.analyses.study.settings.weights import weight_keys
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import choice_text, measure_of
from relpack.data.columns.string_array import Indices
from relpack.data.design import Stated

#: The keys of a `wearout` table that choose the model. Its other keys are settings.
_MODEL_KEYS = ("model", "standard", "category")
_SPREADS = {"weibull": "shape", "lognormal": "sigma"}
#: The keys that choose a life's distribution, as variables that a stack can read.
_DISTRIBUTION_KEYS = {
    "distribution": Variable("distribution", choices=dict.fromkeys(("weibull", "lognormal", "exponential"), "")),
    "shape": Variable("shape", measure=measure_of("", positive=True)),
    "sigma": Variable("sigma", measure=measure_of("", positive=True)),
}


@dataclass(frozen=True, eq=False)
class Mechanism:
    """One way in which some lines wear out: a life model with its settings and its distribution.

    Attributes:
        binding: The life model, with the values that a category fixes for it.
        lines: The lines that wear out in this way, in rising order.
        layer: The settings written inside `wearout`, which apply only to this model.
        place: Where `wearout` was written, for messages.
        distribution: "weibull" or "lognormal". An exponential life is stored as a Weibull of shape 1. This and
            `spread` are empty until `with_distributions` sets them.
        spread: Each line's Weibull shape or lognormal sigma.
        category_fallback: If the pack lacks the part's category and used an ancestor's model, a phrase that says so.
        assumes_exponential: Whether neither the design nor the model gave a distribution.
    """

    binding: Binding
    lines: Indices
    layer: Layer
    place: str
    distribution: str = ""
    spread: Floats | None = None
    category_fallback: str = ""
    assumes_exponential: bool = False


def find_mechanisms(
    stack: Stack, lines: Indices, categories: tuple[list[str], Indices], registry: Registry
) -> list[Mechanism]:
    """Find the life models that `wearout` names on these lines. Their distributions are not set yet.

    Args:
        stack: The parts' own settings.
        lines: The lines that count.
        categories: The distinct categories, and each line's index into them.
        registry: Where the models are found.

    Raises:
        RelpackError: If a `wearout` is malformed, has an unknown setting, or does not name a life model.
    """
    mechanisms: list[Mechanism] = []
    for stated, some in _statements(stack, lines):
        for entry in _entries(stated):
            try:
                mechanisms += _mechanisms(entry, stated.place, some, categories, registry, stack.warnings)
            except RelpackError as error:
                raise RelpackError(*(f"{stated.place}: wearout: {problem}" for problem in error.problems)) from None
    stack.warnings.extend(_missing_mode_warnings(mechanisms))
    return mechanisms


def _missing_mode_warnings(mechanisms: list[Mechanism]) -> Iterator[str]:
    """Warn where a part has one failure mode of a fit, but not the modes that compete with it."""
    for mechanism in mechanisms:
        model, missing = mechanism.binding.model, []
        for name in model.competes_with:
            theirs = [each.lines for each in mechanisms if each.binding.model.address == f"{model.pack}:{name}"]
            if not theirs or not np.isin(mechanism.lines, np.concatenate(theirs)).all():
                missing.append(name)
        if missing:
            yield (
                f"{mechanism.place}: {model.address} is one of several failure modes. Without {listing(missing)}, the "
                f'life is overstated. Write wearout = "{model.pack}" to count them all.'
            )


def _statements(stack: Stack, lines: Indices) -> Iterator[tuple[Stated, Indices]]:
    """Yield each distinct value of `wearout`, with the lines to which it applies."""
    for layer, positions in stack.setters("wearout", lines):
        value, some = layer.values["wearout"], lines[positions]
        if not isinstance(value, Cells):
            yield value, some
            continue
        distinct, codes = value.column.factorize()
        for code, alike in split_by(codes[value.index[some]]):
            yield Stated(distinct[code], value.column.place(value.index[some[alike[0]]])), some[alike]


def _entries(stated: Stated) -> list[Any]:
    """Split a value of `wearout` into its entries. Each entry is a name or a table."""
    raw = stated.raw
    if isinstance(raw, str) and raw.startswith(("{", "[")):  # a BOM's cell may hold TOML
        raw = _parsed(raw, stated.place)
    if isinstance(raw, str):
        return [name for name in re.split(r"[\s,;]+", raw) if name and choice_text(name) != "none"]
    return raw if isinstance(raw, list) else [raw]


def _parsed(text: str, place: str) -> Any:
    """Parse a cell that holds a table or an array, written as TOML or as Python."""
    with suppress(ValueError, RecursionError):
        return tomli.loads(f"wearout = {text}")["wearout"]
    with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return literal_eval(text)  # a dict in a DataFrame's cell reaches us as its Python repr
    raise RelpackError(f"{place}: wearout = {text!r:.80} is not a TOML table or array.")


def _mechanisms(
    entry: Any,
    place: str,
    lines: Indices,
    categories: tuple[list[str], Indices],
    registry: Registry,
    warnings: list[str],
) -> Iterator[Mechanism]:
    """Yield the mechanisms of one entry. An entry that names a pack may give different models to different lines."""
    if isinstance(entry, str):
        entry = {"standard" if entry.casefold() in registry.pack_names() else "model": entry}
    if not isinstance(entry, dict) or not all(isinstance(entry.get(key, ""), str) for key in _MODEL_KEYS):
        raise RelpackError('write a model as "pack:model", or as a table with `model` and its settings.')
    if not entry.keys() & {"model", "standard"}:
        raise RelpackError("name its `model`, or a `standard` that binds the part's category.")
    for bindings, some, fallback in _bindings(entry, lines, categories, registry, warnings):
        known = {*_DISTRIBUTION_KEYS, *_MODEL_KEYS, *(name for each in bindings for name in each.model.variables)}
        known |= {key for each in bindings for key in weight_keys(each.model)}
        settings = {known_name(key, known, "its settings"): Stated(raw, place) for key, raw in entry.items()}
        if any(isinstance(each.raw, dict | list) for each in settings.values()):
            raise RelpackError(
                "its settings must be plain values. To give an input a distribution, set it on the part itself."
            )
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
    """Yield the models that an entry selects, their lines, and the category fallback that was used ("" for none)."""
    if "model" in entry:
        subject = find_subject(registry, entry["model"], entry.get("standard"), entry.get("category"))
        warnings += subject.warnings
        yield (subject.binding,), lines, subject.assumed.get("category", "")
        return
    pack, (names, codes) = registry.pack(entry["standard"]), categories
    for code, positions in split_by(codes[lines]):
        match = pack.match(entry.get("category", names[code]) or "a part without a category")
        # A pack with no categories, such as a saved fit, applies to any part if its models are modes of one part.
        are_modes = all({name, *model.competes_with} >= pack.models.keys() for name, model in pack.models.items())
        if match.problem and not pack.categories and pack.models and are_modes:
            yield tuple(map(Binding, pack.models.values())), lines[positions], ""
            continue
        if match.problem:
            raise RelpackError(f"{match.problem} Its models: {listing(each.address for each in pack.models.values())}.")
        warnings += filter(None, [match.warning])
        yield match.bindings, lines[positions], match.fallback


def with_distributions(mechanism: Mechanism, stack: Stack) -> Iterator[Mechanism]:
    """Set a mechanism's distribution and spread. If its lines differ in distribution, yield a mechanism for each.

    `distribution`, `shape` and `sigma` are taken from inside `wearout`, then from the part's other settings, and then
    from the model. If none gives a distribution, an exponential is assumed with a warning.

    Raises:
        RelpackError: If those keys contradict each other, or the distribution's shape or sigma is missing.
    """
    model, lines = mechanism.binding.model, mechanism.lines
    for positions, kind, stated in _stated_distributions(mechanism, stack):
        spread = np.ones(len(positions))
        if kind in _SPREADS:
            from_model = getattr(model, _SPREADS[kind]) or np.nan
            spread[:] = np.where(np.isnan(stated), from_model, stated)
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


def _stated_distributions(mechanism: Mechanism, stack: Stack) -> Iterator[tuple[Indices, str | None, Any]]:
    """Group a mechanism's lines by distribution.

    Yields:
        The group's positions in `mechanism.lines`, the distribution's name (None if nothing gives one), and the shape
        or sigma that the design states for each line (NaN where it states none).
    """
    lines, usual = mechanism.lines, mechanism.binding.model.distribution
    if not any(key in stack or key in mechanism.layer.values for key in _DISTRIBUTION_KEYS):
        yield np.arange(len(lines)), usual, np.nan
        return
    stack = stack.under(mechanism.layer)
    model = mechanism.binding.model
    if usual and fitted_names(model):
        ranks = {key: stack.ranks(key, lines) for key in _DISTRIBUTION_KEYS}
        if shared := [key for key, rank in ranks.items() if np.any((rank > 0) & (rank < Rank.INFERRED))]:
            stack.warnings.append(
                f"{mechanism.place}: {model.address} keeps its fitted distribution, and the design's {listing(shared)} "
                "does not apply to it. To replace it all the same, set that inside the part's `wearout`."
            )
            stack = Stack([layer for layer in stack.layers if layer.rank >= Rank.INFERRED], stack.size, stack.warnings)
        if own := [key for key, rank in ranks.items() if np.any((rank >= Rank.INFERRED) & (rank < Rank.WEAROUT))]:
            stack.warnings.append(
                f"{mechanism.place}: the part's own {listing(own)} replaces what was fitted for {model.address}. If "
                "you mean that, set it inside the part's `wearout`."
            )
    named, shape, sigma = (
        np.broadcast_to(stack.read(variable, lines), len(lines)) for variable in _DISTRIBUTION_KEYS.values()
    )
    kinds = [*_DISTRIBUTION_KEYS["distribution"].choices, None]
    named_rank, shape_rank, sigma_rank = (stack.ranks(key, lines) for key in _DISTRIBUTION_KEYS)
    spread_rank = np.maximum(shape_rank, sigma_rank)
    if np.any((shape_rank == sigma_rank) & (named_rank < spread_rank)):
        raise RelpackError(f"{mechanism.place}: wearout: give `shape` (Weibull) or `sigma` (lognormal), not both.")
    if np.any((named == kinds.index("exponential")) & (named_rank == spread_rank) & (shape != 1)):
        raise RelpackError(f"{mechanism.place}: wearout: an exponential life takes no `shape` or `sigma`.")
    # A `shape` implies a Weibull and a `sigma` a lognormal. With neither, the model's own distribution applies.
    implied = np.where(sigma_rank > shape_rank, kinds.index("lognormal"), kinds.index("weibull"))
    implied = np.where(spread_rank == 0, kinds.index(usual), implied)
    # A `distribution` key overrides that, unless the shape or sigma was set at a higher rank.
    codes = np.where((named_rank > 0) & (named_rank >= spread_rank), named, implied)
    for code, positions in split_by(codes.astype(np.intp)):
        yield positions, kinds[code], (shape if kinds[code] == "weibull" else sigma)[positions]
