"""Turning counts of failures into rows of life data. Rows may be separate lots, or read-outs of the same units."""

from dataclasses import dataclass

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Indices, groups
from relpack.inputs.life.columns import Columns, is_clock, whole_numbers
from relpack.inputs.life.shares import failed_by_share, share_kind
from relpack.inputs.life.tallies import Tally, doubt_exact_times
from relpack.inputs.life.times import TableTimes, both_ends, refuse_dead_on_arrival
from relpack.inputs.life.words import hints

#: Columns of "suspensions" with at least this many in every row may be the units that stay on test.
_MANY_SUSPENDED = 5


@dataclass(frozen=True)
class Rows:
    """Rows of life data, as `LifeData` defines them. `source` is the row of the table that each one comes from."""

    lower: Floats
    upper: Floats
    count: Floats
    source: Indices | None = None


def lot_codes(columns: Columns, conditions: list[Column]) -> tuple[Indices, bool]:
    """Number the sets of rows that could share their units, and say whether a column names them.

    Rows can't share units if they differ in one of `conditions`, in a stress that is not used, or in a label.
    """
    if "lot" in columns.named:
        labels = list(filter(None, [columns.named["lot"]]))
    else:
        labels = [each for each in columns.spare if _is_label(each)]
    stresses = [each for each in columns.spare if "stress" in hints(each.header) or each.holds("value")]
    codes = np.zeros(len(columns.table), np.intp)
    for column in [*conditions, *labels, *(each for each in stresses if not is_clock(each))]:
        texts, own = column.factorize()
        if column not in labels and column.holds("number", "value") and len(column.unit_texts()) <= 1:
            values = column.numerals.values  # 125 and 125.0 are one level.
            own = own if np.isnan(values[column.present]).any() else np.unique(values, return_inverse=True)[1]
        # A label that is written only on a lot's first row holds for the rows below it.
        own = own[np.maximum.accumulate(np.where(column.present, np.arange(len(own)), 0))]
        codes = np.unique(codes * len(texts) + own, return_inverse=True)[1]
    for column in labels:
        columns.assign("lot", column)
        if "lots" in column.name.split("_") and "lot" not in columns.named and _counts_lots(column):
            columns.warnings.append(
                f"{column.where} is not used to multiply the units. If each row's numbers are those of one lot, give "
                "the totals of all its lots."
            )
    return codes, any("lot" in hints(each.header) or "lot" in columns.named for each in labels)


def _counts_lots(column: Column) -> bool:
    return column.holds("small_whole_number") and not column.numbers_rows and set(column.sample) != {"1"}


def _is_label(column: Column) -> bool:
    said = hints(column.header)
    if not said.isdisjoint(("remark", "mode", "date", "status", "failure", "read_out")) or is_clock(column):
        return False
    if "lot" in said:
        return True
    is_short = all(text.count(" ") < 2 for text in column.sample)
    return is_short and bool(column.present.all()) and not column.share("number", "value", "date", "status", "yes_no")


def previous_read_outs(times: Floats, lots: Indices) -> Floats:
    """Return, for each row, the latest earlier time among the rows of its lot, or 0 if there is none."""
    previous = np.zeros(len(times))
    for rows in groups(lots):
        distinct, at = np.unique(times[rows], return_inverse=True)
        previous[rows] = np.append(0.0, distinct)[at]
    return previous


class ReadOuts:
    """Works out how many units failed, and how many left the test, at each row of a table of counts."""

    def __init__(self, columns: Columns, tally: Tally, times: TableTimes, conditions: list[Column]) -> None:
        self.columns, self.tally, self.times = columns, tally, times
        self.lots, self.lots_are_named = lot_codes(columns, conditions)
        lower, upper = both_ends(times)
        self.time = np.fmax(lower, upper)
        self.has_intervals = times.lower is not None
        self.start = np.nan_to_num(lower) if self.has_intervals else np.zeros(len(upper))
        self.removed = np.nan_to_num(whole_numbers(tally.removed)) if tally.removed else np.zeros(len(upper))
        self.failed = np.nan_to_num(whole_numbers(tally.failures)) if tally.has_failures else self._from_survivors()
        #: Whether the table itself shows that its rows are read-outs of the same units.
        self.is_followed = tally.is_cumulative is not None or not tally.has_failures
        tally.failures.refuse(np.isnan(upper) & (self.failed > 0), "a failure needs its upper time as well")
        #: The working units whose test ends at each row.
        self.leaving = self.removed.copy()

    def _from_survivors(self) -> Floats:
        """Return the units missing from each row's sample. Without sample sizes, a lot's row at time 0 gives them."""
        tally = self.tally
        assert tally.survivors is not None
        working = whole_numbers(tally.survivors)
        tally.survivors.refuse(np.isnan(working), "every row needs its number of working units")
        if tally.removed and self.removed.any():
            raise RelpackError(f"{tally.removed.where} takes units off test, so add a column that counts the failures.")
        size = whole_numbers(tally.size).copy() if tally.size else np.where(self.time == 0, working, np.nan)
        for lot in groups(self.lots):
            size[lot] = size[lot][np.maximum.accumulate(np.where(np.isnan(size[lot]), 0, np.arange(len(lot))))]
        if np.isnan(size).any():
            raise RelpackError(
                f"{tally.survivors.where} holds numbers of working units, but nothing says how many were tested. Add a "
                f"row for time 0, or a column sample_size, or name it with "
                f"{argument_name('columns', 'sample_size', 'COLUMN')}."
            )
        tally.survivors.refuse(working > size, "fewer units than this were on test")
        self.tally = tally._replace(size=(tally.size or tally.survivors).altered(cells=size, unit=""))
        return size - working

    def rows(self) -> Rows:
        """Return a row for the failures of each of the table's rows, and one for its survivors."""
        tally, column = self.tally, self.times.column
        said, role = hints(column.header), self.columns.role_of(column)
        is_exact = role == "failure_time" or (role != "read_out" and "failure" in said)
        is_read_out = role == "read_out" or "read_out" in said or not (tally.has_failures or is_exact)
        if counted := tally.size or tally.survivors:
            is_exact |= self._follow_samples(counted) and not is_read_out
            if not (is_exact or is_read_out or self.has_intervals or self.tally.is_cumulative) and self.failed.any():
                self.columns.warnings.append(
                    f"{column.where} is taken to hold read-outs, so each failure happened at some time since the one "
                    "before, or since the start. If the times are exact, add "
                    f"{self.columns.option('failure_time', column)}."
                )
        else:
            self._follow_removals()
            if not (is_exact or is_read_out or self.has_intervals):
                doubt_exact_times(self.columns, column, self.failed)
            is_exact = not is_read_out
        lower = self.time if is_exact and not self.has_intervals else self.start
        refuse_dead_on_arrival(column, np.where(self.failed > 0, self.time, np.inf))
        count = np.concatenate([self.failed, self.leaving])
        kept = np.flatnonzero(count)
        if not len(kept):
            raise RelpackError(f"{self.columns.table.origin} has no unit with any time on test.")
        upper = np.concatenate([self.time, np.full(len(lower), np.inf)])
        return Rows(np.concatenate([lower, self.time])[kept], upper[kept], count[kept], kept % len(lower))

    def _follow_removals(self) -> None:
        """Read a table that has only failures and suspensions, so that every row has its own units."""
        assert self.tally.removed is not None
        for rows in (run for lot in groups(self.lots) for run in self._runs(lot)):
            if self.tally.is_cumulative:
                self._take_differences(rows)
            left = self.removed[rows]
            stays = len(rows) > 1 and left.min() >= _MANY_SUSPENDED and (-np.diff(left) == self.failed[rows][1:]).all()
            if stays and "removed" not in self.columns.named:
                meanings = {"survivors": "the units that stay on test", "removed": "units that were taken off it"}
                raise _unclear(self.tally.removed, meanings)
        if not self.has_intervals:
            self.start = previous_read_outs(self.time, self.lots)

    def _follow_samples(self, counted: Column) -> bool:
        """Read a table with sample sizes. Return whether every row is of units that all failed or all survived."""
        tally = self.tally
        size = whole_numbers(counted) + (0 if tally.size else self.failed)
        is_whole = True
        for lot in groups(self.lots):
            runs = [] if tally.size_role == "lot_size" else self._latest_first(lot, size) or self._runs(lot)
            if not all(len(rows) > 1 for rows in runs) and tally.size_role != "at_risk":
                self._warn_of_separate_lots(counted, runs)
                runs = []
            followed = [rows for rows in runs if self._follow(rows, size[rows], counted)]
            is_whole &= not followed
            alone = np.setdiff1d(lot, np.concatenate(followed)) if followed else lot
            self._refuse(counted, alone[np.isnan(size[alone])], "every row needs its number of units")
            self.leaving[alone] = size[alone] - self.failed[alone]
        tally.failures.refuse(self.leaving < 0, "more units failed than were on test")
        return is_whole and not np.any((self.failed > 0) & (self.leaving > 0))

    def _latest_first(self, lot: Indices, size: Floats) -> list[Indices]:
        """Return a lot's rows as one run in reverse, if in that order each size falls by the failures before it."""
        rows = lot[::-1]
        follows = (np.diff(self.time[rows]) > 0) & (np.diff(size[rows]) == -self.failed[rows][:-1])
        return [rows] if follows.all() and self.failed[rows][:-1].any() else []

    def _runs(self, lot: Indices) -> list[Indices]:
        """Split a lot's rows wherever the time fails to rise."""
        if self.lots_are_named and len(np.unique(self.time[lot])) == len(lot):
            return [lot[np.argsort(self.time[lot])]]
        return np.split(lot, np.flatnonzero(np.diff(self.time[lot]) <= 0) + 1)

    def _follow(self, rows: Indices, size: Floats, counted: Column) -> bool:
        """Read rows as read-outs of the same units. Return False if their sizes show that they are not."""
        tally, removed = self.tally, self.removed[rows]
        size = np.where(np.isnan(size), size[0], size) if np.isnan(size[1:]).all() else size
        self._refuse(counted, rows[np.isnan(size)], "every row needs its number of units")
        is_constant = bool((size == size[0]).all())
        is_sure = tally.size_role == "at_risk" or "remaining" in hints(counted.header)
        if is_constant and size[0] == 1 and not self.lots_are_named:
            return False
        if not tally.has_failures and is_constant and (np.diff(self.failed[rows]) < 0).any():
            self._warn_of_separate_lots(counted, [rows])  # Survivors can't rise.
            return False
        if tally.is_cumulative or (is_constant and self._is_cumulative(rows, size[0])):
            size = size if tally.size or is_constant else size - np.append(0, self.failed[rows][:-1])
            self._take_differences(rows)
        failed = self.failed[rows]
        gone = np.append(0, np.cumsum(failed + removed)[:-1])
        if is_constant and size[0] < failed.sum() and not is_sure:
            return False
        if is_constant or (size == size[0] - gone).all():
            at_risk = size[0] - gone
            self._warn_of_shared_units(counted, is_constant and not (is_sure or self.is_followed))
        elif tally.size and (size == size[0] + failed[0] - gone - failed).all():  # Each size follows its failures.
            at_risk = size + failed
        elif (size[1:] <= (size - failed)[:-1]).all():
            if not (is_sure or self.lots_are_named or self.has_intervals or tally.is_cumulative):
                meanings = {
                    "at_risk": "the same units, with some taken off test",
                    "lot_size": "a separate lot in each row",
                }
                raise _unclear(counted, meanings)
            at_risk = size
        elif is_sure or tally.is_cumulative:
            self._refuse(
                counted, rows[1:][size[1:] > (size - failed)[:-1]], "fewer units were left after the row before"
            )
            return False
        else:
            self._warn_of_separate_lots(counted, [rows] if self.lots_are_named else [])
            return False
        self.leaving[rows] = at_risk - failed - np.append(at_risk[1:], 0)
        if not self.has_intervals:
            self.start[rows[1:]] = self.time[rows[:-1]]
        return True

    def _is_cumulative(self, rows: Indices, size: float) -> bool:
        """Decide, for a sample of constant size, whether each row's failures include the earlier ones."""
        failed, tally = self.failed[rows], self.tally
        if not tally.has_failures:
            return True
        if tally.is_cumulative is False or self.has_intervals or not failed[:-1].any():
            return False
        # Failures that never fall may be running totals, unless another lot shows that they are not.
        if any((np.diff(self.failed[run]) < 0).any() for lot in groups(self.lots) for run in self._runs(lot)):
            return False
        if not tally.size or failed.sum() > size:
            return True
        if (shown := self._shown_cumulative(rows, size)) is not None:
            self.is_followed = True
            return shown
        meanings = {"failures": "each read-out's new failures", "cumulative_failures": "all the failures so far"}
        raise _unclear(tally.failures, meanings)

    def _shown_cumulative(self, rows: Indices, size: float) -> bool | None:
        """Return whether failures are running totals, by the survivors, the shares or a total. None if none tells."""
        tally, failed, removed = self.tally, self.failed[rows], self.removed[rows]
        if tally.survivors:
            gone = size - whole_numbers(tally.survivors)[rows]
            for taken_off in (np.cumsum(removed), np.cumsum(removed) - removed):
                for is_cumulative, so_far in ((True, failed), (False, np.cumsum(failed))):
                    if (gone - taken_off == so_far).all():
                        return is_cumulative
        for column in filter(share_kind, self.columns.spare):
            so_far = failed_by_share(column.take(rows), np.full(len(rows), size))
            is_running = "cumulative" in hints(column.header) or share_kind(column) == "survivors"
            if (so_far == np.cumsum(failed)).all() or (is_running and (so_far == failed).all()):
                return bool((so_far == failed).all())
        # Nobody adds up running totals.
        return False if f"{self.failed.sum():.0f}" in self.columns.table.totals else None

    def _take_differences(self, rows: Indices) -> None:
        column = self.tally.failures
        totals = np.maximum.accumulate(self.failed[rows])
        self._refuse(column, rows[(totals > self.failed[rows]) & column.present[rows]], "a running total can't fall")
        self.failed[rows] = np.diff(totals, prepend=0)
        self.columns.assign("cumulative_failures", column)
        self.tally = self.tally._replace(is_cumulative=self.tally.has_failures or None)

    def _warn_of_shared_units(self, counted: Column, is_doubtful: bool) -> None:
        if is_doubtful and not (self.lots_are_named or self.has_intervals):
            self._warn(
                f"{counted.where}: rows with rising times are read as read-outs of the same units. If each row is a "
                f"separate lot, add {self._each_row_alone(counted)}."
            )

    def _each_row_alone(self, counted: Column) -> str:
        return self.columns.option("lot_size", counted) if self.tally.size else "a column that names the lots"

    def _warn_of_separate_lots(self, counted: Column, runs: list[Indices]) -> None:
        if any(len(rows) > 1 for rows in runs):
            self._warn(
                f"{counted.where}: each row is read as a separate lot. If some rows are read-outs of the same units, "
                "name their lots in a column lot, and give the units still on test at each read-out."
            )

    def _warn(self, warning: str) -> None:
        if warning not in self.columns.warnings:
            self.columns.warnings.append(warning)

    def _refuse(self, column: Column, rows: Indices, reason: str) -> None:
        if len(rows):
            column.refuse(np.isin(np.arange(len(column)), rows), reason)


def _unclear(column: Column, meanings: dict[str, str]) -> RelpackError:
    """Word the error for a column that has two likely meanings, each given with the role that states it."""
    options = " or ".join(argument_name("columns", role, column.header) for role in meanings)
    return RelpackError(
        f"{column.where} may count {', or '.join(meanings.values())}, and the answers differ. Say which with {options}."
    )
