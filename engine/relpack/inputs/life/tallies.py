"""Finding the columns of a table that counts its failures, beside a sample size or a number of survivors."""

import re
from typing import NamedTuple

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.inputs.life.columns import Columns, could_be_counts, is_clock, whole_numbers
from relpack.inputs.life.shares import share_kind, survivors_by_share
from relpack.inputs.life.words import hints, says_only

_SIZE_ROLES = ("at_risk", "lot_size", "sample_size")
#: A row with at least this many units looks like a lot, of which only some failed.
_FEWEST_IN_A_LOT = 10
#: Hints by which a header of times says whether they are exact.
_TELLING = frozenset(["failure", "read_out"])
_STATED_SIZE = re.compile(r"\b(?:(?:n|ss) ?[=:]|(?:sample size|units (?:on test|tested)) ?[=:]?) ?(\d{1,9})\b", re.I)


class Tally(NamedTuple):
    """The columns that count a table's units.

    Attributes:
        failures: The numbers of failures.
        is_cumulative: Whether they include those of earlier read-outs, or None if the table does not say.
        size: The numbers of units on test.
        size_role: "at_risk" if each row follows the one before, "lot_size" if each row has its own units, or else
            "sample_size".
        survivors: The numbers of units that still worked.
        removed: The numbers of working units that were taken off test.
        has_failures: Whether the table counts failures. If not, they follow from the survivors, and `failures` only
            stands in for them in messages.
    """

    failures: Column
    is_cumulative: bool | None
    size: Column | None
    size_role: str
    survivors: Column | None
    removed: Column | None
    has_failures: bool = True


def find_tally(columns: Columns, has_open_intervals: bool) -> Tally | None:
    """Take the columns that count failures and units, or return None if each row has one status instead."""
    named = columns.named
    stated = named.get("failures") or named.get("cumulative_failures")
    if not stated and ("failures" in named or any(map(named.get, ("status", "failed", "censored", "count")))):
        return None
    failing = [stated] if stated else _failure_columns(columns)
    if not failing:
        return _without_failures(columns)
    others = [each for each in columns.spare if each not in failing and _holds_counts(each)]
    others = [each for each in others if "failure" not in hints(each.header) or "not" in each.name.split("_")]
    removed = _hinting(others, "removed")
    survivors = [each for each in _hinting(others, "survivors", "remaining") if each not in removed]
    others = [each for each in others if each not in (*removed, *survivors) and not each.numbers_rows]
    sizes = _hinting(others, "at_risk") or list(filter(is_sample_size, others))
    sizes = sizes or [each for each in others if says_only(each.header, "count", "perhaps_count")]
    if not (sizes or survivors or removed or "sample_size" in named):
        is_count = "several" in hints(failing[0].header) or np.any(failing[0].numerals.values > 1)
        sizes = (_stated_size_column(columns) if is_count else []) or (
            [] if has_open_intervals else _likely_size(columns, failing[0], others)
        )
    is_stated = bool(stated) or any(map(named.get, (*_SIZE_ROLES, "survivors", "removed")))
    if not (is_stated or _are_counts(columns, failing[0], sizes, [*removed, *survivors])):
        return None
    size_role = next((role for role in _SIZE_ROLES if role in named), "sample_size")
    if size_role not in named and _hinting(sizes, "at_risk"):
        size_role = "at_risk"
    tally = Tally(
        failing[0],
        _is_cumulative(failing[0], columns),
        columns.take(size_role, sizes),
        size_role,
        columns.take("survivors", survivors),
        columns.take("removed", removed),
    )
    if tally.size or tally.survivors or tally.removed:
        role = "cumulative_failures" if tally.is_cumulative else "failures"
        columns.take(role, failing)
        return tally
    if has_open_intervals and not tally.is_cumulative:  # The row with no end holds the survivors.
        columns.named["count"] = columns.take("count", failing)
        roles = {columns.role_of(each): each for each in columns.table.columns}
        time = roles.get("time")
        if time and "time_lower" not in roles and time.share("number") > 0.5 and not hints(time.header) & _TELLING:
            doubt_exact_times(columns, time, tally.failures.numerals.values[:-1])
        return None
    if not stated and tally.failures.numbers_rows and tally.failures not in columns.candidates("status"):
        return None  # The column numbers the failures.
    raise RelpackError(
        f"{tally.failures.where} holds numbers of failures, but no column says how many units were tested. Add a "
        f"column sample_size, or name it with {argument_name('columns', 'sample_size', 'COLUMN')}. If every unit "
        f"failed, this is the count column: add {argument_name('columns', 'count', tally.failures.header)}."
    )


def stated_size(columns: Columns) -> int | None:
    """Return the sample size that a header or a title states once, as in "n = 50", if there is one."""
    texts = [*columns.table.titles, *(each.header for each in columns.hinting("failure", "survivors"))]
    stated = {int(match[1]) for text in texts if (match := _STATED_SIZE.search(text))}
    return stated.pop() if len(stated) == 1 else None


def _stated_size_column(columns: Columns) -> list[Column]:
    """Return the stated size as a column. Beside levels or lots there is none, since it may be that of them all."""
    if len(columns.table.columns) > 2 or (size := stated_size(columns)) is None:
        return []
    return [columns.table.columns[0].altered(header="sample size", cells=np.full(len(columns.table), size), unit="")]


def _likely_size(columns: Columns, failures: Column, others: list[Column]) -> list[Column]:
    """Return the only column of large whole numbers beside numbers of failures, though its header is unknown."""
    marks = failures.numerals.values
    found = [each for each in others if could_be_counts(each) and np.nanmin(each.numerals.values) >= _FEWEST_IN_A_LOT]
    if len(found) != 1 or np.any(marks > found[0].numerals.values) or columns.holding("status"):
        return []
    if failures.numbers_rows or not (np.any(marks > 2) or "several" in hints(failures.header)):
        return []
    # Ones and zeros mark single units, unless a "failure" has the same time as the rows of survivors.
    times = _times(columns)
    if not (np.any(marks > 1) or np.isin(times[marks == 1], times[marks == 0]).all()):
        return []
    columns.warnings.append(
        f"{found[0].where} is taken to hold the numbers of units tested. If it does not, add "
        f"{columns.option('sample_size', None)}."
    )
    columns.named["sample_size"] = columns.assign("sample_size", found[0])
    return found


def _times(columns: Columns) -> Floats:
    """Return the numbers in the table's first column of times, as they are written."""
    roles = ("time", "read_out", "failure_time", "time_upper", "end_date")
    return next(each for each in columns.table.columns if columns.role_of(each) in roles).numerals.values


def _without_failures(columns: Columns) -> Tally | None:
    """Take the columns of a table that gives its survivors, or the share that failed, in place of its failures."""
    named = columns.named
    shares = [each for each in columns.spare if share_kind(each)]
    working = [each for each in columns.hinting("survivors", "remaining") if _holds_counts(each)]
    working = [each for each in working if "removed" not in hints(each.header) and np.any(each.numerals.values > 1)]
    if not (shares or working or named.get("survivors")) or columns.holding("status"):
        return None
    statuses = columns.candidates("status")
    if any(each not in (*shares, *working) for each in statuses):
        return None
    others = [each for each in columns.spare if each not in working and _holds_counts(each) and not each.numbers_rows]
    lots = [each for each in others if np.nanmin(each.numerals.values) >= _FEWEST_IN_A_LOT]
    sizes = list(filter(is_sample_size, others)) or [
        each for each in lots if says_only(each.header, "count", "perhaps_count")
    ]
    sizes = sizes or _stated_size_column(columns)
    size_role = next((role for role in _SIZE_ROLES if role in named), "sample_size")
    # Beside a plain list of failures, such a column is only worked out for a plot.
    if not (sizes or statuses or named.get(size_role) or named.get("survivors") or np.any(_times(columns) == 0)):
        return None
    size = columns.take(size_role, sizes)
    survivors = columns.take("survivors", working) or (survivors_by_share(columns, shares[0], size) if shares else None)
    if survivors is None:
        return None
    removed = columns.take("removed", _hinting([each for each in others if each is not size], "removed"))
    return Tally(survivors.altered(), None, size, size_role, survivors, removed, has_failures=False)


def doubt_exact_times(columns: Columns, time: Column, failed: Floats) -> None:
    """Warn that times are read as exact, if most have several failures, as read-outs do."""
    if 2 * np.count_nonzero(failed > 1) >= max(int(np.count_nonzero(failed)), 1):
        columns.warnings.append(
            f"{time.where} is read as the exact times of failure. If each failure happened at some time since the "
            f"read-out before, add {columns.option('read_out', time)}."
        )


def is_sample_size(column: Column) -> bool:
    """Return whether a header names the number of units that were tested."""
    return "sample" in hints(column.header) or (says_only(column.header, "perhaps_sample") and column.key != "sample")


def _hinting(found: list[Column], *groups: str) -> list[Column]:
    return [each for each in found if not hints(each.header).isdisjoint(groups)]


def _holds_counts(column: Column) -> bool:
    said = hints(column.header)
    if "sample" in said and column.sample and all(text[:1].isdigit() and "x" in text for text in column.sample):
        return True
    return (
        ("not_a_count" not in said or "to_date" in column.name)
        and not is_clock(column)
        and column.holds("whole_number")
    )


def _failure_columns(columns: Columns) -> list[Column]:
    """Return the columns that may count failures. New failures are preferred to a running total of them."""
    found = [each for each in columns.hinting("failure") if "not" not in each.name.split("_")]
    if (
        len(found) == 1 == len(columns.spare)
        and "several" not in hints(found[0].header)
        and not _stated_size_column(columns)
    ):
        return []  # This is a plain status, with nothing beside it.
    found = [each for each in found if "=" not in _STATED_SIZE.sub("", each.header) and _holds_counts(each)]
    return [each for each in found if "cumulative" not in hints(each.header)] or found


def _is_cumulative(column: Column, columns: Columns) -> bool | None:
    if role := columns.role_of(column):
        return role == "cumulative_failures"
    said = hints(column.header)
    has_total = any("failure" in hints(each.header) for each in columns.hinting("cumulative"))
    return True if "cumulative" in said else False if "new" in said or has_total else None


def _are_counts(columns: Columns, failures: Column, sizes: list[Column], working: list[Column]) -> bool:
    """Decide whether a column such as "failed" counts failures, or only marks each row with 1 or 0."""
    is_sample = bool(sizes) and is_sample_size(sizes[0]) and sizes[0].key != "size"
    is_plain = says_only(failures.header, "failure", "several", "cumulative") or not failures.header.isascii()
    if not (is_plain or is_sample or working):
        return False
    statuses = [each for each in columns.spare if each is not failures and each.holds("status")]
    if statuses and not (is_sample or working):
        return False  # Each row has a status, and the failures are only a remark.
    is_plural = "several" in hints(failures.header)
    marks = failures.numerals.values
    if not (is_plural or np.any(marks > 1)) and any(columns.has_usual_header(each, "count") for each in columns.spare):
        sizes, working, is_sample = (
            [each for each in columns.spare if columns.has_usual_header(each, "count")],
            [],
            False,
        )
    if any(np.any(each.numerals.values > 1) for each in working):
        if not (is_plural or np.any(marks > 1) or sizes):
            columns.warnings.append(
                f"{failures.where} is read as numbers of failures, beside the working units in {working[0].header!r}. "
                f"If it only marks each row's unit, add {columns.option('failed', failures)}."
            )
        return True
    if np.any(marks > 1):
        return is_plural or is_sample or bool(np.any(marks > 2))  # Some programs code a status as 1 and 2.
    if len(sizes) != 1:
        return bool(sizes) and is_plural and is_sample
    size = whole_numbers(sizes[0])
    failed = size[marks == 1]
    is_lots = bool(np.nanmin(failed if len(failed) else size, initial=np.inf) >= _FEWEST_IN_A_LOT)
    are_alike = is_lots and len(failed) > 0 and bool(np.isin(failed, size[marks == 0]).all())
    signs = is_plural + is_sample + is_lots + are_alike
    if signs and np.any(failed > 1) and not (is_plural and is_sample):
        meaning, role = (
            ("numbers of failures", "failed") if signs > 1 else ("a mark that all its row failed", "failures")
        )
        other = "a 1 means that all its row's units failed" if signs > 1 else "it counts the failures among those units"
        columns.warnings.append(
            f"{failures.where} is read as {meaning}, beside {sizes[0].header!r}. If {other}, add "
            f"{columns.option(role, failures)}."
        )
    return signs > 1
