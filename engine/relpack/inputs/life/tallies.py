"""Finding the columns of a table that counts its failures, beside a sample size or a number of survivors."""

from typing import NamedTuple

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.data.columns.column import Column
from relpack.inputs.life.columns import Columns, is_clock, whole_numbers
from relpack.inputs.life.words import hints, says_only

_SIZE_ROLES = ("at_risk", "lot_size", "sample_size")
#: A row with at least this many units looks like a lot, of which only some failed.
_FEWEST_IN_A_LOT = 10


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
    """

    failures: Column
    is_cumulative: bool | None
    size: Column | None
    size_role: str
    survivors: Column | None
    removed: Column | None


def find_tally(columns: Columns, has_open_intervals: bool) -> Tally | None:
    """Take the columns that count failures and units, or return None if each row has one status instead."""
    named = columns.named
    stated = named.get("failures") or named.get("cumulative_failures")
    if not stated and ("failures" in named or any(map(named.get, ("status", "failed", "censored", "count")))):
        return None
    failing = [stated] if stated else _failure_columns(columns)
    if not failing:
        return None
    others = [each for each in columns.spare if each not in failing and _holds_counts(each)]
    others = [each for each in others if "failure" not in hints(each.header) or "not" in each.name.split("_")]
    removed = _hinting(others, "removed")
    survivors = [each for each in _hinting(others, "survivors", "remaining") if each not in removed]
    others = [each for each in others if each not in (*removed, *survivors) and not each.numbers_rows]
    sizes = _hinting(others, "at_risk") or list(filter(is_sample_size, others))
    sizes = sizes or [each for each in others if says_only(each.header, "count", "perhaps_count")]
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
        return None
    raise RelpackError(
        f"{tally.failures.where} holds numbers of failures, but no column says how many units were tested. Add a "
        f"column sample_size, or name it with {argument_name('columns', 'sample_size', 'COLUMN')}. If every unit "
        f"failed, this is the count column: add {argument_name('columns', 'count', tally.failures.header)}."
    )


def is_sample_size(column: Column) -> bool:
    """Return whether a header names the number of units that were tested."""
    return "sample" in hints(column.header) or (says_only(column.header, "perhaps_sample") and column.key != "sample")


def _hinting(found: list[Column], *groups: str) -> list[Column]:
    return [each for each in found if not hints(each.header).isdisjoint(groups)]


def _holds_counts(column: Column) -> bool:
    said = hints(column.header)
    return "not_a_count" not in said and not is_clock(column) and column.holds("whole_number")


def _failure_columns(columns: Columns) -> list[Column]:
    """Return the columns that may count failures. New failures are preferred to a running total of them."""
    found = [each for each in columns.hinting("failure") if "not" not in each.name.split("_")]
    if len(found) == 1 == len(columns.spare) and "several" not in hints(found[0].header):
        return []  # This is a plain status, with nothing beside it.
    found = [each for each in found if "=" not in each.header and _holds_counts(each)]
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
