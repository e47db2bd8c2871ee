"""Finding the role of each column of a BOM, and whether the file is an export or a plain BOM."""

import re

import numpy as np

from relpack.core.packs.categories import Categories
from relpack.core.quantities.glossary import GLOSSARY
from relpack.inputs.bom.columns.designator_columns import TOOL_ROLES, find_designators
from relpack.inputs.bom.columns.layout import NAMED_ROLES, STATED_KEYS, Layout, PackInputs, stated_name
from relpack.inputs.bom.columns.quantity_column import quantity_by_contents, quantity_by_header
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.table import ColumnRoles, Table
from relpack.inputs.table.table import comparable

_GUESSED_ROLES = ("value", "description", "footprint", "part_number")
_PART_ROLES = ("value", "part_number")
_COUNTING_ROLES = ("ref", "designator", "quantity", "qty")
_USUAL_NAMES = (*_COUNTING_ROLES, *NAMED_ROLES, *STATED_KEYS, *GLOSSARY)


def find_layout(table: Table, dialect: Dialect, pack_inputs: PackInputs) -> Layout:
    """Give each column its roles: as the user says, or else from its header and its cells."""
    layout = _by_headers(table, _account(table, pack_inputs), dialect)
    named = layout.account.named
    if "qty" in named:
        named["quantity"] = named.pop("qty")
        if named["quantity"] is not None:
            layout.account.assign("quantity", named["quantity"])
    _guess_missing_roles(layout, dialect)
    layout.quantity = named["quantity"] if "quantity" in named else quantity_by_header(layout)
    if layout.is_open("ref") and layout.is_open("designator"):
        layout.designators = find_designators(layout, dialect)
    else:
        layout.designators = [column for role in ("ref", "designator") if (column := named.get(role)) is not None]
    for column in layout.designators:
        layout.remove(column)
    for column in layout.all("maybe_designator"):
        if column.share("small_whole_number") > 0.5:  # A column such as "Item" often only numbers the rows.
            layout.remove(column)
    if layout.quantity is None and layout.is_open("quantity"):
        layout.quantity = quantity_by_contents(layout, dialect, pack_inputs)
    if layout.quantity is not None:
        layout.remove(layout.quantity)
    return layout


def _account(table: Table, pack_inputs: PackInputs) -> ColumnRoles:
    """Start the account of a table's columns, with those that the user named."""
    is_usual = not table.named or set(map(comparable, table.named)) <= set(map(comparable, _USUAL_NAMES))
    return ColumnRoles(table, _USUAL_NAMES if is_usual else [*pack_inputs(), *_USUAL_NAMES])


def _by_headers(table: Table, account: ColumnRoles, dialect: Dialect) -> Layout:
    """Give the columns the roles that the user named, and to the rest those that their headers suggest."""
    ranked: dict[str, list[tuple[int, int]]] = {}
    for position, column in enumerate(table.columns):
        if column in account.spare:
            roles = {
                role: rank for role, rank in dialect.column_roles(column.header).items() if role not in account.named
            }
            for role, rank in (roles or {"unknown": 0}).items():
                ranked.setdefault(role, []).append((rank, position))
    layout = Layout(
        account, roles={role: [table.columns[at] for _, at in sorted(each)] for role, each in ranked.items()}
    )
    layout.inputs = {column: name for column in account.spare if (name := stated_name(column))}
    for role, named in account.named.items():
        if named is not None and role in NAMED_ROLES:
            layout.roles[role] = [named]
        elif named is not None and role not in _COUNTING_ROLES:
            layout.inputs[named] = role
    return layout


def _guess_missing_roles(layout: Layout, dialect: Dialect) -> None:
    """Look for the missing roles in the pieces of unknown headers, such as "Part number/value"."""
    missing = [role for role in _GUESSED_ROLES if not layout.all(role) and layout.is_open(role)]
    for column in layout.unknown:
        pieces = re.split(r"/| or | & ", column.header)
        roles = {role for piece in pieces for role in dialect.roles(piece)}.intersection(missing)
        if roles and not column.holds("number"):  # "Price/part" holds no values.
            layout.remove(column)
            for role in sorted(roles):
                layout.roles.setdefault(role, []).append(column)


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
    """Whether relpack knows nearly every category in the file, ignoring letter case, as with "Capacitor" and "IC"."""
    written = {text for column in layout.all("category")[:1] for text in column.factorize()[0] if text}
    known = sum(categories.normalise(text).split(".")[0] in categories.top_level for text in written)
    return known > 0 and known >= 0.75 * len(written)


def is_export(layout: Layout, categories: Categories) -> bool:
    """Whether a CAD tool or a distributor wrote the file, so that its headers and categories are not relpack's."""
    if has_our_categories(layout, categories):
        return bool(layout.all(*TOOL_ROLES) and layout.all(*_PART_ROLES, "description"))
    if layout.all(*TOOL_ROLES):
        return True
    column = layout.first("category")
    if not layout.all(*_PART_ROLES, "description"):
        return column is None and not layout.inputs
    written = [text for text in column.factorize()[0] if text] if column is not None else []
    if not written:
        return True
    if has_known_categories(layout, categories) and not layout.all(*_PART_ROLES):
        return False
    # A pack may add categories of its own. Like relpack's, they are in lower case and do not end in a plural s.
    return not all(re.fullmatch(r"[a-z0-9_.]*[a-rt-z0-9]", text) for text in written)
