"""The layers of the settings that a worksheet or a plugin supplies for particular parts."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from glob import escape
from typing import TYPE_CHECKING

import numpy as np

from relpack.analyses.study.settings.stack import Layer
from relpack.core.errors import nearest
from relpack.core.quantities.glossary import RATINGS
from relpack.data.columns.string_array import Indices
from relpack.data.design import PART_KEYS, Design, Stated
from relpack.results.column_readings import ColumnReading

if TYPE_CHECKING:
    from relpack.analyses.study.blocks import Block
    from relpack.analyses.study.lines import Lines
    from relpack.analyses.study.study import Study


def supplied_selectors(design: Design) -> list[list[str]]:
    """Return a selector for each entry of `design.supplied`, so that a line is split where its parts differ.

    The designators are escaped, because a name such as "R?" must not be taken for a pattern.
    """
    return [[escape(ref) for ref in entry.refs] for entry in design.supplied]


def supplied_lines(design: Design, lines: "Lines") -> list[Indices]:
    """Return the lines to which each entry of `design.supplied` applies."""
    if not design.supplied:
        return []
    by_ref: dict[str, list[int]] = defaultdict(list)
    by_bom_line: dict[int, list[int]] = defaultdict(list)
    for line, (refs, bom_line) in enumerate(zip(lines.refs, lines.in_bom.tolist(), strict=True)):
        by_bom_line[bom_line].append(line)
        for ref in refs.upper().split(","):
            by_ref[ref].append(line)
    found = []
    for entry in design.supplied:
        chosen = {line for ref in entry.refs or [""] for line in by_ref.get(ref.upper(), ())}
        if entry.bom_line is not None:
            chosen.intersection_update(by_bom_line[entry.bom_line])
        if entry.part_entry is not None:
            chosen.intersection_update(lines.of_parts[entry.part_entry].tolist())
        found.append(np.array(sorted(chosen), np.intp))
    return found


def supplied_layers(design: Design, lines: "Lines", user_rank: int, derived_rank: int) -> list[Layer]:
    """Build the layers of the supplied values. Upper bounds are left out, since they must never feed a rate.

    Args:
        design: The design.
        lines: Its lines.
        user_rank: The rank of values that the user typed, as in a worksheet.
        derived_rank: The rank of values that a plugin worked out, as from a circuit.
    """
    return [
        Layer(entry.source, user_rank if entry.by_user else derived_rank, entry.settings, chosen)
        for entry, chosen in zip(design.supplied, supplied_lines(design, lines), strict=True)
        if entry.settings and len(chosen)
    ]


def bound_layers(design: Design, lines: "Lines", rank: int) -> list[Layer]:
    """Build the layers of the values that are only upper bounds. Put them under a stack to evaluate at the bounds."""
    return [
        Layer(entry.source, rank, entry.bounds, chosen)
        for entry, chosen in zip(design.supplied, supplied_lines(design, lines), strict=True)
        if entry.bounds and len(chosen)
    ]


def _spelt(key: str, known: Collection[str]) -> str | None:
    """Return a lower-case key, such as a table's header, as the packs spell it. It is None if no pack knows it."""
    return key if key in known else min((name for name in known if name.casefold() == key), default=None)


def known_only(layer: Layer, known: Collection[str]) -> Layer:
    """Return a supplied layer without the keys that no pack in use knows, such as the user's own columns."""
    if all(key in known for key in layer.values):
        return layer
    return replace(layer, values={name: each for key, each in layer.values.items() if (name := _spelt(key, known))})


def worksheet_readings(design: Design, inputs: Collection[str]) -> list[ColumnReading]:
    """Say how each column of a design's worksheet was read, given the inputs of the packs in use."""
    known = {*inputs, *PART_KEYS, *design.plugin_keys, "ref", "information"}
    return [replace(each, read_as=each.read_as and _spelt(each.read_as, known)) for each in design.worksheet_columns]


def unused_column_warnings(design: Design, known: Collection[str]) -> list[str]:
    """Warn of each column of a worksheet that holds values, but is no input of a pack in use."""
    first: dict[str, Stated] = {}
    for entry in design.supplied:
        if entry.by_user:
            first = entry.settings | first
    warnings = []
    for key, stated in first.items():
        if not _spelt(key, known):
            close = nearest(key, known, cutoff=0.82)
            hint = f"Did you mean {close}?" if close else "If it holds your own notes, start its header with 'note'."
            warnings.append(f"{stated.place}: the column {key} is not used, as no pack in use has that input. {hint}")
    return warnings


def idle_entry_warnings(study: "Study", blocks: Sequence["Block"], rank: int) -> Iterator[str]:
    """Warn of a worksheet's entries that a rule overrides, or that no model used. `rank` is the worksheet's.

    A rating only describes the part, so it is normal that no model uses it.
    """
    typed: dict[str, list[Indices]] = defaultdict(list)
    for layer in study.stack.layers:
        if layer.rank == rank and layer.lines is not None:
            for name in layer.values:
                typed[name].append(layer.lines)
    for name, pieces in typed.items():
        lines = np.intersect1d(np.concatenate(pieces), study.counted)
        is_overridden = study.stack.ranks(name, lines) > rank
        if is_overridden.any():
            yield f"{study.lines.name(lines[is_overridden])}: a rule overrides the worksheet's {name}."
        if name not in {*RATINGS, *PART_KEYS, *study.design.plugin_keys}:
            using = [each.lines for each in blocks if name in each.run.inputs or name in each.weighted_by]
            if len(idle := np.setdiff1d(lines[~is_overridden], np.concatenate([lines[:0], *using]))):
                hint = f" It may need rated_{name} too." if f"rated_{name}" in RATINGS else ""
                yield f"{study.lines.name(idle)}: the worksheet's {name} has no effect: no model used it.{hint}"
