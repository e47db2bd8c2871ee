"""Finding the role of each column of a BOM, and whether the file is an export or a plain BOM.

A role says what a column holds, such as the quantity or the footprint. The roles are the keys of `[columns]` in a rule
file.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from relpack.core.packs.categories import Categories
from relpack.data.columns.column import Column, cell_text
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.table import Table

_SAMPLE = 300
_ONE_DESIGNATOR = r"[^\W\d]{1,2}\$?(?:0?[1-9]\d{0,3}|0|\?)[A-Z]?|[A-Z]{3,4}[1-9]\d?"
# A designator that ends the cell, or is followed by a separator, the rest of a range or another designator.
_DESIGNATORS = re.compile(
    rf"(?:{_ONE_DESIGNATOR})"
    rf"(?:\s?[,;:，(]|\s?(?:-|\.\.)\s?[A-Z]*\d+\b|\s(?:{_ONE_DESIGNATOR})\b|$)"
)
# Columns that only a CAD tool or a distributor writes.
_TOOL_ROLES = ("footprint", "symbol", "supplier_number")
_GUESSED_ROLES = ("value", "description", "footprint", "part_number")
_PART_ROLES = ("value", "part_number")


@dataclass
class Layout:
    """A table's columns, sorted by what they hold."""

    designators: list[Column] = field(default_factory=list)
    quantity: Column | None = None
    #: The other columns by role, with the likeliest first.
    roles: dict[str, list[Column]] = field(default_factory=dict)

    def all(self, *roles: str) -> list[Column]:
        """Return every column that has one of these roles."""
        return [column for role in roles for column in self.roles.get(role, ())]

    def first(self, role: str) -> Column | None:
        """Return the likeliest column for a role, or None."""
        return next(iter(self.roles.get(role, ())), None)


def looks_like_designators(text: str) -> bool:
    """Whether a text is a designator, or starts like a list or a range of them."""
    return bool(_DESIGNATORS.match(text))


def sample(column: Column) -> list[str]:
    """Return the texts that are not blank among a column's first cells."""
    return [text for text in map(cell_text, column.cells[:_SAMPLE]) if text]


def find_layout(table: Table, dialect: Dialect) -> Layout:
    """Give each column its roles, from its header and, where the header is ambiguous, from its cells."""
    ranked: dict[str, list[tuple[int, int]]] = {}
    for position, column in enumerate(table.columns):
        for role, rank in (dialect.column_roles(column.header) or {"unknown": 0}).items():
            ranked.setdefault(role, []).append((rank, position))
    layout = Layout(roles={role: [table.columns[at] for _, at in sorted(each)] for role, each in ranked.items()})
    _guess_missing_roles(layout, dialect)
    layout.quantity = _quantity_column(layout)
    layout.designators = _designator_columns(layout, dialect)
    taken = [*layout.designators, layout.quantity, *filter(_numbers_rows, layout.all("maybe_designator"))]
    layout.roles = {role: [c for c in columns if c not in taken] for role, columns in layout.roles.items()}
    return layout


def _guess_missing_roles(layout: Layout, dialect: Dialect) -> None:
    """Look for the missing roles in the pieces of unknown headers, such as "Part number/value"."""
    missing = [role for role in _GUESSED_ROLES if not layout.all(role)]
    for column in layout.all("unknown"):
        pieces = re.split(r"/| or | & ", column.header)
        for role in {role for piece in pieces for role in dialect.roles(piece)}.intersection(missing):
            layout.roles.setdefault(role, []).append(column)


def _numbers_rows(column: Column) -> bool:
    """Whether a column such as "Item" only holds row numbers."""
    texts = sample(column)
    return sum(text.isdecimal() and len(text) < 4 for text in texts) > len(texts) / 2


def _designator_share(column: Column) -> float:
    """Return the share of a column's distinct texts that look like designators.

    A column with many repeats scores less, because values repeat and designators do not.
    """
    texts = sample(column)
    return len(set(filter(looks_like_designators, texts))) / max(len(set(texts)), len(texts) / 2, 1)


def _designator_columns(layout: Layout, dialect: Dialect) -> list[Column]:
    """Choose the columns of designators: by their header if their cells agree, or else by their cells alone."""
    named = layout.all("designator")
    if len(named) == 1 and layout.all("category") and not layout.all(*_TOOL_ROLES):
        return named
    if convincing := [column for column in named if _designator_share(column) >= 0.3]:
        return convincing  # Some exports have one column for each side of the board.
    for role, least in (("maybe_designator", 0.4), ("unknown", 0.5)):
        best = max(layout.all(role), key=_designator_share, default=None)
        if best is not None and _designator_share(best) >= least:
            return [best]
    # In a shopping list, "Reference" is a part number.
    if named and layout.quantity is not None and any(re.search(r"\d{5}", text) for text in sample(named[0])):
        layout.roles.setdefault("part_number", []).append(named[0])
        return []
    return named[:1] or _leading_designators(layout, dialect)


def _leading_designators(layout: Layout, dialect: Dialect) -> list[Column]:
    """Build a designator column from descriptions that start with designators, as in "R2, R14 resistor"."""
    if layout.all("category"):
        return []
    one = rf"{dialect.any_of('common_designators', capitals=True)}[1-9]\d?"
    leading = re.compile(rf"{one}(?:(?:\s?[,+-]\s?){one}|-\d\d?)*(?=:? [^\W\d_])")
    expected = re.compile(dialect.any_of("expected_designators", capitals=True))
    for column in layout.all("description", "value"):
        texts = sample(column)
        matching = [text for text in texts if leading.match(text)]
        if len(matching) >= max(3, 0.4 * len(texts)) and any(map(expected.match, matching)):
            names = [found[0] if (found := leading.match(text)) else "" for text in column.texts()]
            return [Column(column.header, names, origin=column.origin, rows=column.rows)]
    return []


def _quantity_column(layout: Layout) -> Column | None:
    """Choose the column of the quantity per board. The quantity ordered is the last resort."""
    named = layout.all("quantity")
    for column in named:
        if len(named) == 1 or sample(column):
            return column
    for column in layout.all("maybe_quantity"):
        texts = sample(column)
        numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 10]
        rises = len(numbers) > 5 and numbers == sorted(set(numbers))  # These are row numbers with gaps.
        counts_rows = rises or (len(texts) > 2 and numbers == list(range(1, len(texts) + 1)))
        if texts and not counts_rows and len(numbers) >= 0.8 * len(texts):
            return column
    return layout.first("order_quantity")


def is_our_category(text: str, categories: Categories) -> bool:
    """Whether a cell is one of relpack's categories, written in its style. A distributor's "Capacitor" is not."""
    top, dot, _ = categories.normalise(text).partition(".")
    return top in categories.top_level and (text.islower() or bool(dot and "." in text))


def has_our_categories(layout: Layout, categories: Categories) -> bool:
    """Whether most lines that have a category have one of relpack's."""
    column = layout.first("category")
    if column is None:
        return False
    distinct, codes = column.factorize()
    counts = np.bincount(codes, minlength=len(distinct)).tolist()
    lines = {text: count for text, count in zip(distinct, counts, strict=True) if text}
    ours = sum(count for text, count in lines.items() if is_our_category(text, categories))
    return ours > sum(lines.values()) / 2


def has_known_categories(layout: Layout, categories: Categories) -> bool:
    """Whether relpack knows every category in the file, ignoring letter case, as with "Capacitor" and "IC"."""
    written = {text for column in layout.all("category")[:1] for text in column.factorize()[0] if text}
    return bool(written) and all(categories.normalise(text).split(".")[0] in categories.top_level for text in written)


def is_export(layout: Layout, categories: Categories, states_inputs: bool) -> bool:
    """Whether a CAD tool or a distributor wrote the file, so that its headers and categories are not relpack's.

    `states_inputs` says whether some header names one of relpack's inputs.
    """
    if has_our_categories(layout, categories):
        return bool(layout.all(*_TOOL_ROLES) and layout.all(*_PART_ROLES, "description"))
    if layout.all(*_TOOL_ROLES):
        return True
    column = layout.first("category")
    if not layout.all(*_PART_ROLES, "description"):
        return column is None and not states_inputs
    written = [text for text in column.factorize()[0] if text] if column is not None else []
    if not written:
        return True
    if has_known_categories(layout, categories) and not layout.all(*_PART_ROLES):
        return False
    # A pack may add categories of its own. Like relpack's, they are in lower case and do not end in a plural s.
    return not all(re.fullmatch(r"[a-z0-9_.]*[a-rt-z0-9]", text) for text in written)
