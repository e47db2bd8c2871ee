"""Reading an effects table, and finding the row that holds for each mode of each part."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import relpack
from relpack_fmea.criticality.parts import CountedPart, Parts, Selection, names_of
from relpack_fmea.criticality.shares import NO_MODES, Shares
from relpack_fmea.criticality.tables import SELECTORS, RoleTable, refuse
from relpack_fmea.criticality.words import CLASSES, NO_EFFECT, did_you_mean, listed, mode_key, read_severity

#: The roles of the columns whose text goes into the worksheet.
TEXTS = ("effect", "function", "cause", "phase", "local_effect", "next_effect", "detection", "provisions", "notes")
ROLES = (*SELECTORS, "mode", "severity", "beta", *TEXTS)
SHEET = "Effects"
#: The headers of the columns that relpack fills in. Of these, only the description is read back.
DESCRIPTION, TO_CHECK, RATE = OWN_HEADERS = ("what it is", "to check", "mode's rate (FIT)")

#: One mode of one part.
Slot = tuple[CountedPart, str]


@dataclass(eq=False)
class Entry:
    """A row in which the user has entered something.

    Attributes:
        row: Its position in the table.
        beta: β, or None if it is blank.
        texts: Its words, by role.
        slots: The modes that it covers, whether or not it wins them.
        faults: What is wrong with it, in sentences.
        has_unknown_mode: Whether it names a mode that none of its parts has.
        has_changed: Whether its part is no longer what the row describes.
    """

    row: int
    place: str
    severity: str | None
    beta: float | None
    texts: dict[str, str]
    selection: Selection
    rank: tuple[float, ...] = ()
    slots: list[Slot] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    has_unknown_mode: bool = False
    has_changed: bool = False

    @property
    def judges(self) -> bool:
        """Whether it says what a failure does. A row of mere remarks never takes a mode from another row."""
        return bool(self.severity or self.beta is not None or self.texts.get("effect"))

    @property
    def chance(self) -> float:
        """The β that is used."""
        if self.severity == NO_EFFECT:
            return 0.0
        return 1.0 if self.beta is None else self.beta


class Effects:
    """An effects table, matched to a design.

    Attributes:
        entries: The rows that hold an entry.
        winners: For each mode that a row covers, the row that holds. A mode with several effects has a row for each,
            the worst first.
    """

    def __init__(self, table: RoleTable, parts: Parts, shares: Mapping[CountedPart, Shares]) -> None:
        self.table, self._shares = table, shares
        table.require(SELECTORS, f"Name one with {relpack.argument_name('columns', 'effects.ref', 'HEADER')}.")
        for role in ("mode", "severity"):
            table.require([role], f"Name it with {relpack.argument_name('columns', role, 'HEADER')}.")
        self.own = {each.header: each for each in table.roles.spare if each.header in OWN_HEADERS}
        for column in self.own.values():
            table.roles.assign("guide", column)
        self.warnings = [*table.roles.warnings, *self._unused_columns()]
        self.entries = self._read(parts)
        for entry in self.entries:
            self._match_modes(entry)
            self._check_description(entry)
        self.winners = self._settle()
        self.warnings += self._row_warnings()

    def _unused_columns(self) -> Iterator[str]:
        roles = self.table.roles
        for column in (each for each in roles.spare if each.present.any()):
            remedy = ""
            if "beta" not in self.table.columns and column.holds("number", "value"):
                remedy = f" If it gives β, add {roles.option('beta', column)}."
            elif "effect" not in self.table.columns:
                remedy = f" If it gives the effect, add {roles.option('effect', column)}."
            yield f"{column.where} is not used.{remedy}"

    def _read(self, parts: Parts) -> list[Entry]:
        table, entries, faults = self.table, [], []
        column = table.columns.get("beta")
        betas = [math.nan] * len(table.table)
        if column is not None:
            betas = column.numbers_in("", warnings=self.warnings).tolist()
        for row, beta in enumerate(betas):
            written, texts = table.text("severity", row), {role: table.text(role, row) for role in TEXTS}
            if not (written or any(texts.values())) and math.isnan(beta):
                continue
            place, severity = table.place(row), read_severity(written) if written else None
            if written and severity is None:
                faults.append(
                    f"{place}: severity = {written!r:.60}: write I (catastrophic), II (critical), III (marginal), "
                    "IV (minor), or none for no effect."
                )
            if beta < 0 or beta > 1:
                faults.append(f"{place}: beta = {table.text('beta', row)!r}: give a chance from 0 to 1, or one in %.")
            try:
                selection = table.select(row, parts)
            except relpack.RelpackError as error:
                faults += error.problems
                continue
            chance = None if math.isnan(beta) else beta
            entries.append(Entry(row, place, severity, chance, texts, selection, faults=list(selection.faults)))
        refuse(faults)
        return entries

    def _match_modes(self, entry: Entry) -> None:
        parts, written = entry.selection.parts, self.table.text("mode", entry.row)
        known = dict.fromkeys(mode for part in parts for mode in self._shares[part].modes)
        keys = set(map(mode_key, known))
        pieces = [written] if mode_key(written) in keys else [each.strip() for each in re.split("[,;]", written)]
        wanted = {mode_key(name): name for name in pieces if name} or {"": ""}
        entry.rank = (*entry.selection.rank, -math.inf if "" in wanted else -len(wanted))
        entry.slots = [
            (part, mode)
            for part in parts
            for mode in self._shares[part].modes
            if "" in wanted or mode_key(mode) in wanted
        ]
        for key, name in wanted.items() if parts else ():
            if key and key not in keys:
                entry.has_unknown_mode = True
                entry.faults.append(self._unknown_mode(name, parts, list(known)))
            elif key and entry.selection.named:
                lacking = [part for part in parts if key not in map(mode_key, self._shares[part].modes)]
                entry.faults += [f"{name!r} is not a mode of {names_of(lacking)}."] if lacking else []

    def _unknown_mode(self, name: str, parts: list[CountedPart], known: list[str]) -> str:
        start = f"{name!r} is not a mode of {names_of(parts, 3)}."
        if all(self._shares[part] is NO_MODES for part in parts):
            return f"{start} No modes are known for it: leave the mode blank, or give its modes with --shares."
        return start + (did_you_mean(name, known) or f" The modes are: {listed(known, 12)}.")

    def _check_description(self, entry: Entry) -> None:
        """Notice that a designator has become another part since relpack described it."""
        if DESCRIPTION not in self.own or not (parts := entry.selection.parts) or not entry.selection.named:
            return
        before = " ".join(self.own[DESCRIPTION].texts()[entry.row].split())
        if before and all(part.description != before for part in parts):
            entry.has_changed = True
            entry.faults.append(
                f"{names_of(parts[:1])} has changed from {before!r} to {parts[0].description!r}. Check the row, and "
                f"then clear its cell {DESCRIPTION!r}."
            )

    def _settle(self) -> dict[Slot, list[Entry]]:
        winners: dict[Slot, list[Entry]] = {}
        for entry in sorted(self.entries, key=lambda each: (each.judges, each.rank), reverse=True):
            for slot in entry.slots:
                held = winners.setdefault(slot, [])
                if not held or (entry.judges and entry.rank == held[0].rank and not _repeats(entry, held)):
                    held.append(entry)
        clashes: dict[tuple[Entry, ...], list[Slot]] = {}
        for slot, held in winners.items():
            if len(held) > 1 and not self._are_several_effects(held):
                clashes.setdefault(tuple(held), []).append(slot)
            held.sort(key=lambda each: [*CLASSES, NO_EFFECT, None].index(each.severity))
        refuse(
            [
                f"{' and '.join(each.place for each in held)} cover {names_of([part for part, _ in slots])}, "
                f"{slots[0][1]}, equally closely, and they differ. Keep one. If the mode has several effects, give "
                "each row the same parts, a severity and a beta, with betas that add up to at most 1."
                for held, slots in clashes.items()
            ]
        )
        return winners

    def _are_several_effects(self, entries: list[Entry]) -> bool:
        same_parts = len({frozenset(each.selection.parts) for each in entries}) == 1
        stated = all(each.severity and (each.beta is not None or each.severity == NO_EFFECT) for each in entries)
        return same_parts and stated and sum(each.chance for each in entries) <= 1 + 1e-9

    def _row_warnings(self) -> Iterator[str]:
        used = {entry for held in self.winners.values() for entry in held}
        for entry in self.entries:
            if entry.slots and entry not in used:
                others = listed((held.place for slot in entry.slots for held in self.winners[slot]), 3)
                entry.faults.append(f"This row is not used, since each of its modes is taken by {others}.")
            elif entry.slots and entry.judges and not entry.severity:
                entry.faults.append("This row has no severity, so its modes are not assessed.")
            elif entry.severity == NO_EFFECT and entry.beta:
                entry.faults.append("A mode with no effect has no beta, so this row's is not used.")
            if entry.faults:
                ending = "" if entry.slots else " The row is not used."
                yield f"{entry.place}: {' '.join(entry.faults)}{ending}"
        if any(self.table.text("severity", entry.row).isdigit() for entry in self.entries):
            yield (
                f"{self.table.table.origin} gives severities as numbers. 1 is read as I (catastrophic) and 4 as IV "
                "(minor), which is the reverse of an FMEA's scores."
            )


def _repeats(entry: Entry, others: list[Entry]) -> bool:
    """Say whether a row gives the same effect as one of some others."""
    said = entry.severity, entry.chance, entry.texts["effect"]
    return any(said == (other.severity, other.chance, other.texts["effect"]) for other in others)
