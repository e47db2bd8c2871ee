"""Deciding what each column of a life test holds: times, statuses, counts or a stress."""

from collections.abc import Collection, Mapping, Set
from contextlib import suppress

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing, suggestion
from relpack.data.columns.column import Column
from relpack.inputs.life.status import HEADER_SENSES, Status, looks_like_status, read_status
from relpack.inputs.table import Table
from relpack.inputs.table.table import comparable, keys_of

_CLOCKS = ("time", "hours", "cycles", "days", "minutes")
_THINGS = ("units", "devices", "parts", "samples", "items")


def _ends(words: str, others: str) -> str:
    """List the headers for one end of an interval: each of `words` joined to each word for time, then `others`."""
    paired = [f"{clock}_{word} {word}_{clock}" for word in words.split() for clock in _CLOCKS]
    return " ".join([*paired, others])


#: The usual headers for each role. A role's second group is tried only if no column matches its first.
_HEADERS = {
    "time_lower": [_ends("lower start from left", "lower last_inspected last_inspection interval_start")],
    "time_upper": [_ends("upper end to right", "upper interval_end")],
    "time": [
        "time hours hrs cycles ttf failure_time state_end_time 시간 고장시간 "
        + " ".join(f"{clock}_to_failure {clock}_to_fail" for clock in _CLOCKS),
        "times life lifetime age duration test_time elapsed elapsed_time days minutes weeks months years 수명",
    ],
    "status": [
        " ".join(["status state state_f_or_s f_s f_or_s censor censoring cens 상태", *HEADER_SENSES]),
        "result outcome",
    ],
    "count": [
        "count counts qty quantity number_in_state unit_count 수량 "
        + " ".join(f"{word}_{thing}" for word in ("number_of", "no_of", "num", "n") for thing in _THINGS),
        "n units freq pcs sample_size",
    ],
}
_TIERS = {role: [frozenset(map(comparable, tier.split())) for tier in tiers] for role, tiers in _HEADERS.items()}
#: Headers that mean a number of units in some files, but something else in others.
_PERHAPS_COUNTS = frozenset(
    ["number", "num", "weight", "weights", "frequency", "samples", "devices", "parts", "pieces"]
)
EXPECTED_HEADERS = tuple(header for tiers in _HEADERS.values() for header in tiers[0].split())


class Columns:
    """Assigns a table's columns to roles and inputs, so that no column is used twice.

    The columns that the user named are assigned first, and the rest are matched by their headers.

    Attributes:
        table: The whole table.
        named: The columns that the user named, by role or input.
        spare: The columns that have not been assigned yet.
    """

    def __init__(self, table: Table, named: Mapping[str, str], inputs: Collection[str]) -> None:
        self.table, self.spare = table, list(table.columns)
        self._keys = {column: keys_of(column.header) for column in table.columns}
        self._all_keys = frozenset().union(*self._keys.values())
        self.named: dict[str, Column] = {}
        known = {comparable(name): name for name in [*_TIERS, "failed", "censored", *inputs]} if named else {}
        for role, header in named.items():
            option = argument_name("columns", role)
            if comparable(role) not in known:
                raise RelpackError(f"{option}: the fit has no such input. {suggestion(role, known.values())}")
            self.named[known[comparable(role)]] = self.by_header(header, option)

    def by_header(self, header: str, option: str) -> Column:
        """Take the column that the user named. `option` names the user's argument in an error."""
        columns = self.table.columns
        found = next((each for each in columns if each.header == header.strip()), None) or self.table.find(header)
        if found is None:
            hint = suggestion(header, [each.header for each in columns])
            raise RelpackError(f"{option}: {self.table.origin} has no column {header!r}. {hint}")
        self.spare = [each for each in self.spare if each is not found]
        return found

    def matching(self, keys: Set[str]) -> list[Column]:
        """Return the spare columns whose header matches one of `keys`."""
        return [each for each in self.spare if not keys.isdisjoint(self._keys[each])]

    def claim(self, role: str, found: list[Column]) -> Column | None:
        """Take the column for a role: the one that the user named, or else the only one in `found`."""
        if role in self.named or not found:
            return self.named.get(role)
        if len(found) > 1:
            raise RelpackError(
                f"{self.table.origin}: the columns {listing(repr(each.header) for each in found)} could each give "
                f"{role}. Choose one with {argument_name('columns', role, 'COLUMN')}."
            )
        self.spare.remove(found[0])
        return found[0]

    def candidates(self, role: str) -> list[Column]:
        """Return the spare columns that have a usual header for this role."""
        for tier in _TIERS[role]:
            if not tier.isdisjoint(self._all_keys) and (found := self.matching(tier)):
                return found
        return []

    def role(self, role: str) -> Column | None:
        """Take the column for a role, or return None if the table has none."""
        return self.claim(role, self.candidates(role))

    def status(self, warnings: list[str]) -> Status | None:
        """Read the status column: the one that the user named, one with a usual header, or one of status words."""
        for sense in ("failed", "censored"):
            if sense in self.named:
                return read_status(self.named[sense], sense)
        found = self.candidates("status")
        if "status" in self.named or len(found) == 1:
            return read_status(self.claim("status", found) or found[0])
        if not found and (found := list(filter(looks_like_status, self.spare))):
            warnings.append(f"{found[0].where} is taken to say which units failed.")
        if len(found) > 1:
            _require_agreement(found)
        self.spare = [each for each in self.spare if each not in found]
        return read_status(found[0]) if found else None

    def counts(self, warnings: list[str]) -> Column | None:
        """Take the column of unit counts, if there is one.

        A column that may or may not hold counts gets a warning, because wrong counts would give a wrong life.
        """
        if "count" in self.named:
            return self.named["count"]
        found = self.candidates("count")
        doubtful = [each for each in found if _TIERS["count"][0].isdisjoint(self._keys[each]) and _is_numbering(each)]
        if column := self.claim("count", [each for each in found if each not in doubtful]):
            return column
        doubtful += [each for each in self.spare if each.name in _PERHAPS_COUNTS and not _is_numbering(each)]
        warnings += [
            f"{each.where} is not read as numbers of units. If it holds them, add --column 'count={each.header}'."
            for each in doubtful
        ]
        return None


def _is_numbering(column: Column) -> bool:
    """Return whether a column only numbers the rows 1, 2, 3, perhaps starting again at each stress level."""
    texts = column.texts()
    steps = zip(["0", *texts], texts, strict=False)
    return len(set(texts)) > 2 and all(
        now == "1" or (last.isdecimal() and now == str(int(last) + 1)) for last, now in steps
    )


def _require_agreement(statuses: list[Column]) -> None:
    """Refuse several status columns, unless they all agree on which units survived."""
    with suppress(RelpackError):
        first, *others = map(read_status, statuses)
        if all(each.early is None and np.array_equal(first.survived, each.survived) for each in others):
            return
    raise RelpackError(
        f"{statuses[0].origin}: the columns {listing(repr(each.header) for each in statuses)} could each give status. "
        f"Choose one with {argument_name('columns', 'status', 'COLUMN')}. If they hold numbers of units, put failures "
        "and survivors in separate rows, each with a status and a count."
    )
