"""Each part's failure modes and their shares: from the user's table, from a plugin, or else from the handbook."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import PurePath

import relpack
from relpack_fmea.criticality.parts import CountedPart, Parts, ancestors, names_of
from relpack_fmea.criticality.tables import SELECTORS, RoleTable, refuse
from relpack_fmea.criticality.words import data_file, mode_key

ROLES = (*SELECTORS, "mode", "share", "source", "notes")
HANDBOOK = relpack.Source(
    "fmeca",
    "shares",
    "MIL-HDBK-338B, Electronic Reliability Design Handbook (1998), Table 7.8-1, which quotes FMD-91. Its figures are "
    "taken from a public transcription",
    "second-hand",
    "https://github.com/evan-rw/IECTR62380",
)
#: Shares that add up to 100 % within this many points were only rounded, and are scaled.
_ROUNDING = 2.0


@dataclass(frozen=True, eq=False)
class Shares:
    """The modes of one kind of part.

    Attributes:
        modes: Each mode's share of the failures, by name. They add up to 1.
        source: Where they come from, in a few words.
        stand_in: Whether they are those of a similar device.
    """

    modes: dict[str, float]
    source: str
    from_handbook: bool = False
    stand_in: bool = False


NO_MODES = Shares({"any failure": 1.0}, "no modes are known")


@cache
def _handbook_shares(category: str | None) -> Shares:
    data = data_file("shares")
    for name in ancestors(category):
        if device := data["categories"].get(name) or data["stand_ins"].get(name):
            percents = data["devices"][device]
            modes = {mode: percent / sum(percents.values()) for mode, percent in percents.items()}
            return Shares(modes, device, True, name in data["stand_ins"])
    return NO_MODES


@dataclass
class SuppliedShares:
    """A table of shares from the user or from a plugin.

    Attributes:
        name: What a report calls the table.
        assembly: If an included design names the table, that design's assembly. Its rows hold only there.
        is_own: Whether it is the user's, who is told of the rows that cover no part.
    """

    table: RoleTable
    name: str
    assembly: str = ""
    is_own: bool = True
    warnings: list[str] = field(default_factory=list)

    def by_part(self, parts: Parts) -> dict[CountedPart, Shares]:
        """Give each part that the table covers the shares of the rows that pick it most closely."""
        table = self.table
        for roles in (SELECTORS, ["mode"], ["share"]):
            table.require(roles, "A table of shares has the columns category (or ref), mode and share.")
        self.warnings += table.roles.warnings
        self.warnings += [f"{column.where} is not used." for column in table.roles.spare if column.present.any()]
        groups: dict[tuple[str, ...], list[int]] = {}
        for row in range(len(table.table)):
            groups.setdefault(tuple(text.casefold() for text in table.selector(row)), []).append(row)
        # Since a part's shares add up to the whole, whether they are fractions is no guess to warn of.
        percents = table.columns["share"].numbers_in("%").tolist()
        refuse([fault for rows in groups.values() for fault in self._faults(rows, percents)])
        best: dict[CountedPart, tuple[tuple[int, ...], int, Shares]] = {}
        ties: dict[CountedPart, tuple[int, int]] = {}
        for rows in groups.values():
            chosen = table.select(rows[0], parts, self.assembly)
            if self.is_own:
                self.warnings += [f"{table.place(rows[0])}: {fault}" for fault in chosen.faults]
            shares = self._shares(rows, percents) if chosen.parts else NO_MODES
            for part in chosen.parts:
                if part not in best or chosen.rank > best[part][0]:
                    best[part] = chosen.rank, rows[0], shares
                    ties.pop(part, None)
                elif chosen.rank == best[part][0] and shares.modes != best[part][2].modes:
                    ties[part] = best[part][1], rows[0]
        refuse(
            [
                f"{table.place(first)} and {table.place(second)} both give the shares of "
                f"{names_of([part for part in ties if ties[part] == (first, second)])}. Keep one."
                for first, second in dict.fromkeys(ties.values())
            ]
        )
        return {part: shares for part, (_, _, shares) in best.items()}

    def _faults(self, rows: list[int], percents: list[float]) -> Iterator[str]:
        seen = set()
        for row in rows:
            place, mode = self.table.place(row), self.table.text("mode", row)
            if not mode_key(mode):
                yield f"{place}: give the name of a mode, such as 'open'."
            elif mode_key(mode) in seen:
                yield f"{place}: an earlier row gives these parts the mode {mode!r}, or one that means the same."
            if not 0 <= percents[row] <= 100:
                yield f"{place}: share = {self.table.text('share', row)!r}: give a share from 0 to 100 %."
            seen.add(mode_key(mode))
        if (total := sum(percents[row] for row in rows)) > 100 + _ROUNDING:
            yield f"{self.table.place(rows[0])}: the shares of {self._subject(rows)} add up to {total:g} %, not 100 %."

    def _subject(self, rows: list[int]) -> str:
        return " ".join(filter(None, self.table.selector(rows[0]))) or "these parts"

    def _shares(self, rows: list[int], percents: list[float]) -> Shares:
        modes = {self.table.text("mode", row): percents[row] for row in rows}
        total = sum(modes.values())
        start = f"{self.table.place(rows[0])}: the shares of {self._subject(rows)} add up to {total:g} %"
        if total < 100 - _ROUNDING:
            other = next((name for name in modes if mode_key(name) == "other"), "other")
            modes[other] = modes.get(other, 0) + 100 - total
            self.warnings.append(f"{start}. The rest is given to the mode {other!r}.")
        elif not math.isclose(total, 100):
            self.warnings.append(f"{start}, and are scaled to 100 %.")
        cited = "; ".join(dict.fromkeys(filter(None, (self.table.text("source", row) for row in rows))))
        whole = sum(modes.values())
        return Shares({name: each / whole for name, each in modes.items()}, cited or PurePath(self.name).name)


def shares_by_part(parts: Parts, supplied: Sequence[SuppliedShares]) -> dict[CountedPart, Shares]:
    """Give every part its modes. Each supplied table beats the handbook, and the tables before it."""
    found = {part: _handbook_shares(part.category) for part in parts.all}
    for each in supplied:
        found |= each.by_part(parts)
    return found
