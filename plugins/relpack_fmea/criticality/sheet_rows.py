"""The rows of the effects table to write: the user's own, and a blank one for each mode that they leave uncovered."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import relpack
from relpack_fmea.criticality.effects import DESCRIPTION, OWN_HEADERS, RATE, TO_CHECK, Effects, Entry, Slot
from relpack_fmea.criticality.parts import CountedPart, Parts
from relpack_fmea.criticality.shares import Shares

#: The columns from left to right, each as its role or as one of relpack's own headers.
_ORDER = (
    *("ref", DESCRIPTION, "mode", RATE, "effect", "severity", "beta", TO_CHECK, "category", "assembly", "function"),
    *("cause", "local_effect", "next_effect", "detection", "provisions", "phase", "notes"),
)
#: The blank rows that hold this share of the unassessed rate are the ones to fill in first.
_FIRST_SHARE = 0.8

#: A column is known by its role, by relpack's header, or by its position in the user's table if it has neither.
Key = str | int


@dataclass
class EffectsRow:
    """One row to write.

    Attributes:
        modes: The modes to offer in its drop-down list.
        state: "kept" for a row of the user's, "fault" for one of those to look at, "first" for a blank row to fill in
            first, and "blank" for any other.
    """

    cells: dict[Key, Any]
    modes: tuple[str, ...] = ()
    state: str = "blank"

    @property
    def is_kept(self) -> bool:
        return self.state in ("kept", "fault")


@dataclass
class EffectsSheet:
    """A table to write. `choices` has the drop-down lists that all rows share, by column."""

    headers: dict[Key, str]
    rows: list[EffectsRow]
    choices: dict[str, list[str]] = field(default_factory=dict)


def lay_out(parts: Parts, shares: Mapping[CountedPart, Shares], earlier: Effects | None) -> EffectsSheet:
    headers: dict[Key, str] = {key: key if key in OWN_HEADERS else key.replace("_", " ") for key in _ORDER}
    rows = []
    if earlier:
        table = earlier.table
        columns: dict[Key, Any] = dict(table.columns.items())
        columns |= {place: each for place, each in enumerate(table.table.columns) if each in table.roles.spare}
        # A header in % must stay so, even if its unit stood in a row of its own.
        headers |= {key: _header(column) for key, column in columns.items()}
        rows = list(_kept_rows(earlier, columns, shares))
    covered = {slot for slot, held in earlier.winners.items() if held[0].judges} if earlier else set()
    begun = {(str(row.cells.get("ref")).removeprefix("'"), row.cells.get("mode")) for row in rows}
    blank = [row for row in _blank_rows(shares, covered) if (row.cells["ref"], row.cells["mode"]) not in begun]
    modes = sorted({mode for own in set(shares.values()) for mode in own.modes})
    choices = {"mode": ["all", *modes], "category": parts.categories, "assembly": parts.assemblies}
    return EffectsSheet(headers, [*rows, *blank], choices)


def _header(column: Any) -> str:
    return str(column.header if column.unit in column.header else f"{column.header} ({column.unit})")


def _kept_rows(
    effects: Effects, columns: Mapping[Key, Any], shares: Mapping[CountedPart, Shares]
) -> Iterator[EffectsRow]:
    """Yield every row that holds something of the user's, with its cells as they were."""
    table, entries = effects.table, {entry.row: entry for entry in effects.entries}
    won: dict[Entry, list[Slot]] = {}
    for slot, held in effects.winners.items():
        for winner in held:
            won.setdefault(winner, []).append(slot)
    for row in range(len(table.table)):
        cells = {key: _cell(column, row) for key, column in columns.items() if column.texts()[row]}
        before = effects.own[DESCRIPTION].texts()[row] if DESCRIPTION in effects.own else ""
        if (entry := entries.get(row)) is None:
            # An untouched row of relpack's is made again. Any other is the user's, even if it is only begun.
            is_untouched = before and cells.keys() <= {"ref", "mode"} and _names_one_part(table.text("ref", row))
            if cells and not is_untouched:
                yield EffectsRow(cells | {DESCRIPTION: before}, state="kept")
            continue
        if entry.beta is not None and not columns["beta"].unit:
            cells["beta"] = entry.beta  # A number, even if it came from a CSV file.
        parts = entry.selection.parts
        if entry.has_changed or not parts:
            cells[DESCRIPTION] = before
        elif entry.selection.named and len({part.description for part in parts}) == 1:
            cells[DESCRIPTION] = parts[0].description
        if (slots := won.get(entry)) and all(part.fit is not None for part, _ in slots):
            cells[RATE] = _rounded(sum((part.fit or 0) * shares[part].modes[mode] for part, mode in slots))
        cells[TO_CHECK] = " ".join(entry.faults)
        modes = tuple(dict.fromkeys(mode for part in parts for mode in shares[part].modes))
        yield EffectsRow(cells, modes, "fault" if entry.faults else "kept")


def _names_one_part(ref: str) -> bool:
    return ref.startswith("[") or ("*" not in ref and len(relpack.expand_refs(ref.rpartition("/")[2])) == 1)


def _cell(column: Any, row: int) -> Any:
    """Return a cell as a number if it is stored as one, and otherwise as its text."""
    cell = column.cells[row]
    return cell if type(cell) in (int, float) else column.texts()[row]


def _rounded(fit: float) -> float:
    return float(f"{fit:.4g}")


def _blank_rows(shares: Mapping[CountedPart, Shares], covered: set[Slot]) -> Iterator[EffectsRow]:
    """Yield a row for each mode that no row covers. A part's modes stay together, and the highest rates come first."""
    rates: dict[str, dict[str, float | None]] = {}
    named: dict[str, CountedPart] = {}
    for part, own in shares.items():
        for mode, share in own.modes.items():
            if (part, mode) not in covered:
                modes = rates.setdefault(named.setdefault(part.name, part).name, {})
                so_far = modes.get(mode, 0.0)  # A BOM may repeat a designator.
                modes[mode] = None if part.fit is None or so_far is None else so_far + part.fit * share
    totals = {name: sum(fit or 0 for fit in modes.values()) for name, modes in rates.items()}
    remaining = _FIRST_SHARE * sum(totals.values())
    for name in sorted(rates, key=lambda name: (None not in rates[name].values(), -totals[name])):
        part = named[name]
        for mode, fit in rates[name].items():
            cells: dict[Key, Any] = {"ref": name, DESCRIPTION: part.description, "mode": mode}
            if fit is None:
                cells[TO_CHECK] = "The part could not be rated."
            else:
                cells |= {RATE: _rounded(fit), TO_CHECK: "Fill in first." if remaining > 0 else ""}
            yield EffectsRow(cells, tuple(shares[part].modes), "first" if cells[TO_CHECK] else "blank")
        remaining -= totals[name]
