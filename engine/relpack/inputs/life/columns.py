"""The roles that a life test's columns can have, and the choice of its columns of statuses and counts."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.data.columns.string_array import Bools
from relpack.inputs.life.status import Status, looks_like_status, read_status
from relpack.inputs.life.words import TIERS, hints, says_only
from relpack.inputs.table import ColumnRoles, Table
from relpack.inputs.table.stated_units import clock_header, split_multiplier
from relpack.inputs.table.table import keys_of

ROLES = (
    *("time", "failure_time", "read_out", "time_lower", "time_upper", "time_unit", "start_date", "end_date", "entry"),
    *("status", "failed", "censored", "count", "failures", "cumulative_failures"),
    *("sample_size", "at_risk", "lot_size", "survivors", "removed", "lot", "unit", "profile"),
)
_COUNT = Measure(low=0.0, high=1e15)
#: What people write beside a number of units, as in "x3" and "40 pcs".
_PIECES = re.compile(r"^[x×] ?(?=\d)|(?<=\d) ?(?:[x×]|pcs?\.?|ea|units?|stk\.?|개|个|個)$", re.IGNORECASE)
#: Three lots of 77 units may be written "3 x 77".
_LOTS_OF = re.compile(r"^(\d{1,3}) ?[x×*] ?(\d{1,6})$")
#: In "Failures (1000 h)" and "Failures / 100", the number is no multiplier.
_ROUND_REMARK = re.compile(r"[(\[/] ?1[0,]*0(?![\d^'s]|[,.]\d)")
#: A row of survivors stands out as a count if it holds at least this many units, and this many times any failed row's.
_MANY_SURVIVORS, _SURVIVORS_PER_FAILURE = 5, 3


class Columns(ColumnRoles):
    """The account of a life test's columns, which knows their usual headers."""

    def __init__(self, table: Table, named: Mapping[str, str], inputs: Collection[str]) -> None:
        super().__init__(table, [*ROLES, *inputs, *(f"{name}_unit" for name in inputs)], named)
        self._keys = {column: keys_of(split_multiplier(column.header)[0]) for column in table.columns}

    def candidates(self, role: str) -> list[Column]:
        """Return the spare columns that have a usual header for this role."""
        for tier in TIERS[role]:
            if found := [each for each in self.spare if not tier.isdisjoint(self._keys[each])]:
                return found
        return []

    def role(self, role: str) -> Column | None:
        """Take the column that has a usual header for a role, or return None if the table has none."""
        return self.take(role, self.candidates(role))

    def hinting(self, *groups: str) -> list[Column]:
        """Return the spare columns whose header has a word of one of these groups of hints."""
        return [each for each in self.spare if not hints(each.header).isdisjoint(groups)]

    def has_usual_header(self, column: Column, role: str) -> bool:
        """Return whether a column has one of the likeliest headers for a role."""
        return not TIERS[role][0].isdisjoint(self._keys[column])

    def status(self) -> Status | None:
        """Read the status column: the one that the user named, one with a usual header, or one of status words."""
        for sense in ("failed", "censored"):
            if column := self.named.get(sense):
                return read_status(column, sense)
        if "status" in self.named:
            return read_status(column) if (column := self.named["status"]) else None
        found = self.candidates("status")
        if not found and (found := list(filter(looks_like_status, self.spare))) and not _leaves_no_doubt(found[0]):
            self.warnings.append(f"{found[0].where} is taken to say which units failed.")
        if len(found) > 1:
            _require_agreement(found)
        for column in found:
            self.assign("status", column)
        return read_status(found[0]) if found else None

    def status_in_remarks(self) -> Status | None:
        """Take the survivors from a column of remarks or modes, in which they have "no failure" or "none"."""
        for column in self.hinting("remark", "mode") if "status" not in self.named else ():
            texts, codes = column.factorize()
            is_mode = "mode" in hints(column.header)
            working = [
                (len(text) > 2 and status_meaning(text) == "survived") or (is_mode and text.casefold() == "none")
                for text in texts
            ]
            if any(working):
                self.warnings.append(
                    f"{column.where}: {texts[working.index(True)]!r} is taken to mark a survivor, and every other row "
                    f"counts as failed. If that is wrong, add a status column (F or S)."
                )
                # A column of modes stays spare, so that the user is also told how to fit each mode.
                return Status(
                    column if is_mode else self.assign("status", column), np.array(working)[codes], None, None
                )
        return None

    def counts(self, survived: Bools, is_grouped: bool) -> Column | None:
        """Take the column of unit counts, if there is one.

        Args:
            survived: A mask of the rows of survivors.
            is_grouped: Whether the rows are intervals, which usually stand for several units each.
        """
        if "count" in self.named or not self.spare:
            return self.named.get("count")
        found = self.candidates("count")
        if usual := [each for each in found if self.has_usual_header(each, "count") or not each.numbers_rows]:
            return self.take("count", usual)
        possible = [each for each in self.spare if could_be_counts(each) and not each.numbers_rows]
        possible += [each for each in self.hinting("count") if each.sample and all(map(_PIECES.search, each.sample))]
        if named := [each for each in possible if "count" in hints(each.header) and says_only(each.header, "count")]:
            return self.take("count", named)
        likely = [
            each
            for each in possible
            if "weight" not in hints(each.header)
            and (_stands_out(each, survived) or (is_grouped and says_only(each.header, "perhaps_count")))
        ]
        if len(likely) != 1:
            return None
        self.warnings.append(
            f"{likely[0].where} is taken to hold numbers of units. If it does not, add {self.option('count', None)}."
        )
        return self.assign("count", likely[0])


def _leaves_no_doubt(column: Column) -> bool:
    """Return whether a column's cells are whole words for both failures and survivors, and nothing else."""
    meanings = {status_meaning(text) if len(text) > 3 else None for text in set(column.sample)}
    return "survived" in meanings and len(meanings) > 1 and None not in meanings


def is_clock(column: Column) -> bool:
    """Return whether a header speaks of times or cycles."""
    return "time" in hints(column.header) or clock_header(column.header, column.unit).unit is not None


def could_be_counts(column: Column) -> bool:
    """Return whether a column holds whole numbers without a unit, under a header that names nothing else."""
    said = hints(column.header)
    is_other = not said.isdisjoint(("stress", "not_a_count")) or is_clock(column)
    is_lot = "lot" in said and said.isdisjoint(("sample", "perhaps_count"))
    is_label = "count" not in said and ("identity" in said or is_lot)
    return not (column.unit or is_other or is_label) and column.holds("whole_number")


def whole_numbers(column: Column) -> Floats:
    """Read a column of numbers of units, with NaN for blanks."""
    multiplier = 1e3 if column.unit == "k" else split_multiplier(column.header)[1]
    if _ROUND_REMARK.search(column.header):
        multiplier = 1.0
    # Brackets in such a header hold a remark, as in "Failures (cumulative)", and not a unit.
    column = column.altered(unit="") if column.unit else column
    if column.numerals.codes is not None:
        texts = (_LOTS_OF.sub(lambda match: str(int(match[1]) * int(match[2])), text) for text in column.texts())
        column = column.altered(cells=[_PIECES.sub("", text) for text in texts])
    count = column.numbers(_COUNT, [])
    count = count if multiplier == 1 else np.round(count * multiplier, 6)
    column.refuse(count > np.floor(count), "a whole number of units is wanted")
    return count


def _stands_out(column: Column, survived: Bools) -> bool:
    """Return whether failures come mostly one to a row, while a few rows of survivors hold many units."""
    values = column.numerals.values
    failed, working = (each[~np.isnan(each)] for each in (values[~survived], values[survived]))
    if not (len(failed) and len(working)) or failed.min() < 1:
        return False
    is_plausible = np.mean(failed == 1) >= 0.5 or says_only(column.header, "perhaps_count")
    # Without either sign, every row of survivors must stand out.
    survivors = working.max() if is_plausible else working.min()
    is_small = is_plausible or failed.max() < _MANY_SURVIVORS
    return bool(is_small and survivors >= max(_MANY_SURVIVORS, _SURVIVORS_PER_FAILURE * failed.max()))


def _require_agreement(statuses: list[Column]) -> None:
    """Refuse several status columns, unless they all agree on which units survived."""
    with suppress(RelpackError):
        first, *others = map(read_status, statuses)
        if all(each.early is None and np.array_equal(first.survived, each.survived) for each in others):
            return
    raise RelpackError(
        f"{statuses[0].origin}: the columns {listing(repr(each.header) for each in statuses)} could each give status. "
        f"Choose one with {argument_name('columns', 'status', 'COLUMN')}. If they hold numbers of units, name them "
        f"with {argument_name('columns', 'failures', 'COLUMN')} and {argument_name('columns', 'removed', 'COLUMN')}."
    )
