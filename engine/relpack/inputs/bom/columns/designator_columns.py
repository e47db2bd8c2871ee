"""Finding the columns that hold designators, by their headers and their cells."""

import re
from string import ascii_uppercase

from relpack.data.columns.cells import cell_text
from relpack.data.columns.column import Column
from relpack.data.columns.contents import is_error
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.bom.columns.vocabulary import Dialect

_JUDGED_ROWS = 300
_ONE_DESIGNATOR = r"[^\W\d]{1,2}\$?(?:0?[1-9]\d{0,3}|0|\?)[A-Z]?|[A-Z]{3,4}[1-9]\d?"
# A designator that ends the cell, or is followed by a separator, the rest of a range or another designator.
_DESIGNATORS = re.compile(
    rf"(?:{_ONE_DESIGNATOR})"
    rf"(?:\s?[,;:，(]|\s?(?:-|\.\.)\s?[A-Z]*\d+\b|\s(?:{_ONE_DESIGNATOR})\b|$)"
)
_TYPE_NAME = re.compile(r"[A-Z]{2,4}[1-9]\d{1,3}[A-Z]?")
#: Columns that only a CAD tool or a distributor writes.
TOOL_ROLES = ("footprint", "symbol", "supplier_number")


def looks_like_designators(text: str) -> bool:
    """Whether a text is a designator, or starts like a list or a range of them."""
    return bool(_DESIGNATORS.match(text))


def designator_share(column: Column, dialect: Dialect) -> float:
    """Return the share of a column's distinct texts that look like designators, such as R1 or Rtop.

    A column with many repeats scores less, because values repeat and designators do not.
    """
    # The first rows are judged, because the numbers at the end of a very long list grow as long as order codes.
    first = [text for text in map(cell_text, column.cells[:_JUDGED_ROWS]) if text and not is_error(text)]
    texts = set(first)
    alike = [text for text in texts if looks_like_designators(text.lstrip("> ")) or dialect.is_part_name(text)]
    return len(alike) / max(len(texts), len(first) / 2, 1)


def find_designators(layout: Layout, dialect: Dialect) -> list[Column]:
    """Choose the columns of designators: by their header if their cells agree, or else by their cells alone."""
    named = layout.all("designator")
    if len(named) == 1 and layout.all("category") and not layout.all(*TOOL_ROLES):
        return named
    shares = {column: designator_share(column, dialect) for column in (*named, *layout.all("maybe_designator"))}
    if convincing := [column for column in named if shares[column] >= 0.3]:
        if len(convincing) == 1 and (truer := _truer_designators(convincing[0], layout, dialect)) is not None:
            layout.give("part_number", convincing[0])
            return [truer]
        return _without_part_numbers(convincing, layout, dialect)
    shares |= {column: designator_share(column, dialect) for column in layout.unknown}
    for columns, least in ((layout.all("maybe_designator"), 0.4), (layout.unknown, 0.5)):
        columns = [column for column in columns if not _holds_type_names(column, dialect)]
        best = max(columns, key=shares.__getitem__, default=None)
        if best is not None and shares[best] >= least and not _counts_parts(best):
            for column in named:
                layout.give("unknown", column)
            return [best]
    # In a shopping list, "Reference" is a part number.
    if named and _holds_part_numbers(named[0], layout):
        layout.give("part_number", named[0])
        return []
    if named and named[0].sample:
        return named[:1]
    return _leading_designators(layout, dialect) or named[:1]


def _truer_designators(headed: Column, layout: Layout, dialect: Dialect) -> Column | None:
    """Find the designators under another header, if the column that is headed like them holds part numbers."""
    usual = re.compile(rf"{dialect.any_of('common_designators', capitals=True)}[1-9]\d{{0,2}}\b")
    numbers = [text for text in headed.sample if re.search(r"\d\d", text) and not usual.match(text)]
    if len(numbers) <= 0.6 * len(headed.sample):
        return None
    for column in (*layout.all("maybe_designator"), *layout.unknown):
        names = set(filter(usual.match, column.sample))
        if len(names) > 0.6 * len(column.sample) and column.present[headed.present].mean() > 0.8:
            return column
    return None


def _holds_type_names(column: Column, dialect: Dialect) -> bool:
    """Whether the cells that are shaped like designators are mostly short part numbers, such as BC817 and SS14."""
    alike = [text for text in column.sample if looks_like_designators(text)]
    usual = re.compile(rf"{dialect.any_of('common_designators', capitals=True)}\d")
    numbers = [text for text in alike if _TYPE_NAME.fullmatch(text) and not usual.match(text)]
    # Designators share their letters and count up, as in CN101 and CN102. Part numbers seldom do.
    families = {text.rstrip(ascii_uppercase)[:-1] for text in numbers}
    return len(numbers) > 0.6 * len(alike) and len(families) > 0.75 * len(set(numbers))


def _counts_parts(column: Column) -> bool:
    """Whether a column holds quantities such as X1 and X2, which have the shape of designators but repeat."""
    texts = column.sample
    return len(set(texts)) < len(texts) and all(re.fullmatch(r"[xX]\d+", text) for text in texts)


def _holds_part_numbers(column: Column, layout: Layout) -> bool:
    """Whether a column holds part numbers. Without other signs of a shopping list, they may be names of parts."""
    is_counted = layout.quantity is not None or bool(layout.unknown)
    long_numbers = [text for text in column.sample if re.search(r"\d{5}", text)]
    mostly = len(column.sample) > 2 and column.share("part_number") > 0.5 and not any("_" in t for t in column.sample)
    return (layout.quantity is not None and bool(long_numbers)) or (is_counted and mostly)


def _without_part_numbers(columns: list[Column], layout: Layout, dialect: Dialect) -> list[Column]:
    """Sort out several columns that are headed like designators.

    Some exports have one for each side of the board. But "Référence" may hold part numbers, and BC847 has the shape of
    a designator. Such a column is filled on the same rows as the real one, and its cells start with other letters.
    """
    if len(columns) == 1:
        return columns
    usual = re.compile(rf"{dialect.any_of('common_designators', capitals=True)}\d")
    shares = {each: sum(map(bool, map(usual.match, each.sample))) / len(each.sample) for each in columns}
    best = max(columns, key=shares.__getitem__)
    others = [each for each in columns if shares[each] < shares[best] / 2 and best.present[each.present].mean() > 0.8]
    for column in others:
        layout.give("part_number", column)
    return [column for column in columns if column not in others]


def _leading_designators(layout: Layout, dialect: Dialect) -> list[Column]:
    """Build a designator column from descriptions that start with designators, as in "R2, R14 resistor"."""
    if layout.all("category"):
        return []
    one = rf"{dialect.any_of('common_designators', capitals=True)}[1-9]\d?"
    leading = re.compile(rf"{one}(?:(?:\s?[,+-]\s?){one}|-\d\d?)*+(?=[:,]? |$)")
    expected = re.compile(dialect.any_of("expected_designators", capitals=True))
    for column in layout.all("description", "value"):
        matching = [text for text in column.sample if leading.match(text)]
        if len(matching) >= max(3, 0.4 * len(column.sample)) and any(map(expected.match, matching)):
            names = [found[0] if (found := leading.match(text)) else "" for text in column.texts()]
            return [Column(column.header, names, origin=column.origin, rows=column.rows)]
    return []
