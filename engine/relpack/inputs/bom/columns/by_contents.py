"""Giving a role to the columns whose headers are unknown, from what their cells say about the parts."""

from collections.abc import Callable

from relpack.data.columns.column import Column
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import WORDING

#: Says whether any rule finds a clue in a text, if it is read as the given field.
HasClue = Callable[[str, str], bool]

_JUDGED_CELLS = 40
# A column that is filled in fewer rows than this holds headings or remarks.
_LEAST_FILLED = 0.3


def add_roles_by_contents(layout: Layout, dialect: Dialect, has_clue: HasClue) -> None:
    """Find the footprints, values, part numbers and descriptions that the headers did not reveal."""
    by_header = {role for role in WORDING if any(column.sample for column in layout.all(role))}
    if {"description", "value", "footprint", "part_number"} <= by_header:
        return
    worded = layout.all(*WORDING, "kind")
    for column in [*layout.unknown, *(each for each in layout.all("maybe_designator") if each not in worded)]:
        role = _role(column, dialect, has_clue)
        # A second column of part numbers or of words is more often about other sources or about the part's purpose.
        is_wanted = role not in by_header or role == "supplier_number"
        if role is not None and is_wanted and layout.is_open(role):
            layout.give(role, column)


def holds_order_codes(column: Column, dialect: Dialect) -> bool:
    """Whether most of a column's cells are distributors' own codes, and not makers' part numbers."""
    texts = column.sample[:_JUDGED_CELLS]
    codes = sum(bool(dialect.distributor_suffix(text)) or dialect.is_order_code(text) for text in texts)
    return len(texts) > 1 and codes >= 0.7 * len(texts)


def _role(column: Column, dialect: Dialect, has_clue: HasClue) -> str | None:
    """Return the role that a column's cells suggest, or None."""
    distinct = [text for text in dict.fromkeys(column.sample) if not dialect.is_blank(text)]
    texts = distinct[:: max(1, len(distinct) // _JUDGED_CELLS)]
    if 2 * sum("://" in text for text in texts) >= len(texts) or column.present.mean() < _LEAST_FILLED:
        return None

    def share_with_clue(field: str) -> float:
        return sum(has_clue(text, field) for text in texts) / len(texts)

    is_prose = sum(" " in text for text in texts) > len(texts) / 2
    if column.share("package") >= 0.5 and not is_prose:
        return "footprint"
    if holds_order_codes(column, dialect):
        return None if column.holds("number") else "supplier_number"
    if column.holds("number", "date", "yes_no"):
        return None
    if column.share("value") >= 0.3 and share_with_clue("value") >= 0.4:
        return "value"
    if column.share("part_number", "designator") >= 0.5 and share_with_clue("part_number") >= 0.3:
        return "part_number"
    if share_with_clue("description") >= 0.5 and (len(texts) > 1 or len(column) == 1):
        return "description"
    return "value" if len(texts) > 2 and share_with_clue("value") >= 0.6 else None
