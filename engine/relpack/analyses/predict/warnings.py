"""Checks on settings that no model used. Their author expected an effect, so they must not pass in silence."""

from collections.abc import Iterator

import numpy as np

from relpack.analyses.study.blocks import Block
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import read_stated
from relpack.analyses.study.settings.unused import used_ranks
from relpack.analyses.study.study import Study
from relpack.core.errors import counted, listing
from relpack.core.evaluation.model import Variable
from relpack.core.quantities.glossary import GLOSSARY, RATINGS, measure_for, usual_measure
from relpack.core.quantities.units import ANY, declared_unit
from relpack.data.design import LABEL_KEYS, PART_KEYS, Stated

#: Keys that describe a part rather than the conditions that it works in.
_DESCRIPTIVE_KEYS = {*PART_KEYS, *LABEL_KEYS, *RATINGS}
_STRESSES = ("temperature", "ratio", "voltage", "current", "power")


def require_possible(study: Study) -> None:
    """Refuse an impossible stress, such as 140 % humidity, even if it is overridden or no model uses it.

    The same goes for a plugin's input in the wrong unit.
    """
    plugin_units = {name: unit for name, unit in study.design.plugin_keys.items() if unit is not None}
    layers = dict.fromkeys(layer for _, stack in study.phases for layer in stack.layers)
    stated: dict[str, dict[str, Stated]] = {}
    for layer in layers:
        for name, value in layer.values.items():
            if isinstance(value, Stated) and (name in GLOSSARY or name in plugin_units):
                stated.setdefault(name, {}).setdefault(repr(value.raw), value)
    for name, values in stated.items():
        if name not in GLOSSARY:
            measure = measure_for(name, plugin_units[name])
        elif _means_the_same_everywhere(study, name):
            measure = usual_measure(name)
        else:
            continue
        for value in values.values():
            read_stated(Variable(name, measure=measure), value, [])


def _means_the_same_everywhere(study: Study, name: str) -> bool:
    """Tell whether an input is a physical stress that no pack in use redefines as a choice or in a free unit."""
    term = GLOSSARY[name]
    if term.rating or term.dimension_is_free or declared_unit(term.unit).dimension not in _STRESSES:
        return False
    declared = (model.variables.get(name) for pack in study.packs for model in pack.models.values())
    return not any(each and (each.choices or each.measure.unit == ANY) for each in declared)


def idle_rule_warnings(study: Study, rates: Rates, blocks: list[Block]) -> Iterator[str]:
    """Warn about a design rule that sets only conditions, none of which its parts' models use."""
    used = used_ranks(study, blocks)
    rated, idle = ~np.isnan(rates.each), []
    for layer in study.stack.layers:
        if layer.rank < Rank.RULE or layer.rank in used or layer.lines is None or not layer.values:
            continue
        lines = layer.lines[rated[layer.lines]]
        wins = (np.any(study.stack.ranks(name, lines) == layer.rank) for name in layer.values)
        if _DESCRIPTIVE_KEYS.isdisjoint(layer.values) and len(lines) == len(layer.lines) and any(wins):
            idle.append((layer, lines))
    if idle:
        layer, lines = idle[0]
        more = f" The same holds for {counted(len(idle) - 1, 'more rule')}." if idle[1:] else ""
        yield (
            f"{study.design.rules[layer.rank - Rank.RULE].place}: this rule has no effect: no model of "
            f"{study.lines.name(lines)} used {listing(layer.values)}.{more}"
        )


def unused_shape_warnings(study: Study) -> Iterator[str]:
    """Warn about parts that have a life distribution's `shape` or `sigma`, but no wear-out model."""
    without_life = np.zeros(len(study.lines), bool)
    without_life[study.counted] = True
    for mechanism in study.mechanisms:
        without_life[mechanism.lines] = False
    lines = np.flatnonzero(without_life)
    for name in ("shape", "sigma"):
        if name not in study.stack or any(name in pack.variable_names for pack in study.packs):
            continue
        # BOM cells are ignored here, since a column named "shape" may describe the package.
        if len(some := lines[study.stack.ranks(name, lines) > Rank.CELL]):
            yield f"{study.lines.name(some)}: {name} has no effect without a `wearout` model."
