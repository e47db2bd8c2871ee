"""Warning of each column of a life test that is not used, but could change the answer."""

import re

import numpy as np

from relpack.core.evaluation.model import Model
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.data.columns.string_array import Bools, Indices, groups
from relpack.inputs.life.columns import Columns, could_be_counts, is_clock
from relpack.inputs.life.dates import holds_dates
from relpack.inputs.life.shares import share_kind
from relpack.inputs.life.tallies import is_sample_size
from relpack.inputs.life.words import hints
from relpack.inputs.table.table import comparable, keys_of

_STRESS_KEYS = frozenset(map(comparable, GLOSSARY))
_COUNTING_ROLES = ("count", "failures", "cumulative_failures", "survivors")
_MOST_REMARKS = 1000
_SEVERAL_UNITS = re.compile(r"\d+ ?(?:[-–~,]|to|\.\.) ?\d[\d, ]*")


def warn_of_unused(columns: Columns, model: Model | None, grouping: Column | None) -> None:
    """Judge each spare column by its header and its cells, and say how using it would change the answer."""
    if not columns.spare:
        return
    roles = {columns.role_of(each) for each in columns.table.columns}
    is_counted = not roles.isdisjoint(_COUNTING_ROLES)
    has_tally = not roles.isdisjoint(("failures", "cumulative_failures", "survivors"))
    within = groups(grouping.factorize()[1]) if grouping else [np.arange(len(columns.table))]
    for column in columns.spare:
        if not column.sample or holds_dates(column) or (has_tally and share_kind(column)):
            continue
        said = hints(column.header)
        if is_sample_size(column) and "sample_size" not in roles and could_be_counts(column):
            columns.warnings.append(
                f"{column.where} is not used, so only the units in the rows are counted. If more were tested, add a "
                "row for the survivors, with their count."
            )
        elif roles.isdisjoint(("status", "count")) and share_kind(column):
            columns.warnings.append(
                f"{column.where} is not used, so each row counts as one failure. If it holds shares of a larger "
                "sample, add a column sample_size."
            )
        elif "count" in roles and "status" not in roles and could_be_counts(column) and not column.numbers_rows:
            columns.doubt(column, "failures", "it does not say how many of each row's units failed")
        elif not is_counted and "identity" in said and (ranges := _ranges(column)).any():
            advice = "this row counts as one unit. If it stands for several, add a column count"
            columns.warnings.append(column.problem(int(ranges.argmax()), advice))
        elif "scale" in said and column.holds("number") and set(column.sample) != {"1"}:
            columns.warnings.append(f"{column.where} is not used. If it multiplies the times, multiply them by it.")
        elif not is_counted and _may_count_lots(columns, column, roles):
            columns.doubt(column, "sample_size", "each row counts as one unit")
        elif "remark" in said:
            _warn_of_remarks(columns, column)
        elif not is_counted and _may_count(column, within):
            pooled = (
                " If it is a stress, its levels are pooled." if said.isdisjoint(("weight", "perhaps_count")) else ""
            )
            columns.doubt(column, "count", "each row counts as one unit")
            if "count" not in columns.named:
                columns.warnings[-1] += pooled
        elif (warning := _effect(columns, column, model, roles)) and _varies(column, within):
            columns.warnings.append(warning)


def _may_count_lots(columns: Columns, column: Column, roles: set[str | None]) -> bool:
    """Return whether a column may size each row's lot: by its header, or as one large number beside small ones."""
    if not hints(column.header).isdisjoint(("count", "sample")):
        return not column.holds("number", "value") and all(text[0].isdigit() for text in column.sample)
    if "status" in roles or len(set(column.sample)) > 1 or not could_be_counts(column):
        return False
    size = column.numerals.values
    return any(could_be_counts(each) and np.all(each.numerals.values < size / 2) for each in columns.spare)


def _ranges(column: Column) -> Bools:
    """Return a mask of the cells such as "5-20" in a column whose other cells number single units."""
    if column.is_stored_as_numbers or column.share("small_whole_number") < 0.5:
        return np.zeros(len(column), bool)
    texts, codes = column.factorize()
    return np.array([bool(_SEVERAL_UNITS.fullmatch(text)) for text in texts])[codes]


def _warn_of_remarks(columns: Columns, column: Column) -> None:
    """Warn of the first remark, such as "exclude", which says that its row should not count as it does."""
    texts, codes = column.factorize()
    has_status = any(columns.role_of(each) == "status" for each in columns.table.columns)
    for code, text in enumerate(texts[:_MOST_REMARKS]):
        # Beside a status, a remark that a unit still works only repeats it.
        if "left_out" in hints(text) and not (has_status and status_meaning(text)):
            advice = "remarks are not used, so this row counts like any other. Remove it, or mark it as a survivor"
            columns.warnings.append(column.problem(int(np.argmax(codes == code)), advice))
            return


def _varies(column: Column, within: list[Indices]) -> bool:
    """Return whether a column differs within any of some sets of rows. This reads every cell, so it is asked last."""
    codes = column.factorize()[1]
    return any(np.ptp(codes[rows]) for rows in within)


def _may_count(column: Column, within: list[Indices]) -> bool:
    if not could_be_counts(column) or not _STRESS_KEYS.isdisjoint(keys_of(column.header) - {"frequency"}):
        return False
    said = hints(column.header)
    if column.numbers_rows:
        return column.key in ("n", "units", "freq", "pcs")
    is_hinted = not said.isdisjoint(("count", "perhaps_count", "weight"))
    if is_hinted:
        return set(column.sample) != {"1"}
    return not column.holds("yes_no") and not _is_serial(column) and _varies(column, within)


def _is_serial(column: Column) -> bool:
    """Return whether a column holds large numbers that never repeat, as serial numbers do."""
    return len(set(column.sample)) == len(column.sample) and not column.share("small_whole_number")


def _effect(columns: Columns, column: Column, model: Model | None, roles: set[str | None]) -> str | None:
    """Word what follows from not using a column that varies, or return None if it is only a label or a remark."""
    said = hints(column.header)
    is_numeric = column.holds("number", "value")
    if "derived" in said:
        return None
    if is_clock(column) and is_numeric:
        if "time" in columns.named:
            return None
        return (
            f"{column.where} is not used, though it holds times too. If it gives the life, the last inspection before "
            f"a failure or the age at entry, add {columns.option('time', column)}, or name it time_lower or entry."
        )
    if _is_stress(column, is_numeric):
        why = f"{model.address} does not use it" if model else "there is no --model"
        return (
            f"{column.where} varies, but {why}, so its levels are pooled. "
            "If it is a stress, fit a model that has it, or --group by it."
        )
    if "mode" in said and "mode" not in roles and len({text.casefold() for text in column.sample}) > 1:
        return (
            f"{column.where} is not used, so all modes of failure share one distribution. To fit each its own, add "
            f"--modes {column.header!r}."
        )
    if not roles.isdisjoint(("failures", "cumulative_failures", "survivors")) or column.numbers_rows:
        return None
    is_mark = column.holds("yes_no") or (column.holds("status") and "lot" not in said)
    if is_mark or ("status" in said and "status" not in roles and "mode" not in roles):
        return (
            f"{column.where} is not used, so it marks no unit as a survivor and leaves no row out. If it says which "
            f"units failed, add {columns.option('failed' if column.holds('yes_no') else 'status', column)}."
        )
    return None


def _is_stress(column: Column, is_numeric: bool) -> bool:
    """Return whether a column is like a stress: by its name, by its unit, or as a number set to a few levels."""
    said = hints(column.header)
    if _STRESS_KEYS & keys_of(column.header) or "stress" in said or (column.unit and is_numeric):
        return True
    if not is_numeric or not said.isdisjoint(("identity", "lot", "failure", "count", "sample", "survivors", "removed")):
        return column.holds("value") and "identity" not in said
    has_levels = 2 * len(set(column.sample)) <= len(column.sample) + 1
    return column.holds("value") or (has_levels and not column.numbers_rows and not column.holds("yes_no"))
