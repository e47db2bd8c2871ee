"""Recording how each of a BOM's columns was read, and warning of unused ones that could change the answer."""

import re

from relpack.core.errors import counted
from relpack.core.quantities import units
from relpack.core.quantities.values import split_numeral
from relpack.data.bom import Bom
from relpack.data.columns.column import Column
from relpack.data.columns.contents import is_error
from relpack.inputs.bom.columns.designator_columns import designator_share
from relpack.inputs.bom.columns.layout import Layout, PackInputs
from relpack.inputs.bom.columns.quantity_column import warn_of_other_quantities
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import RATINGS, WORDING

# A column with several roles is reported under the first of these that it has.
_REPORTED = ("not_fitted", "fitted", "assembly", "category", "value", *WORDING, "notes")
# For an unused column of values with a unit: the input that it could give, and what follows from leaving it unused.
_BY_UNIT = {
    "degC": ("temperature", "it does not set the parts' temperatures"),
    "V": ("rated_voltage", "it gives no part a voltage, rated or applied"),
    "A": ("rated_current", "it gives no part a current, rated or applied"),
    "W": ("rated_power", "it gives no part a power, rated or applied"),
    "FIT": ("fit", "the parts are rated by the standard"),
    "h": ("mtbf", "the parts are rated by the standard"),
}
# A header like these is reported as a likely slip for `fit` when the design's keys are checked.
_RATE_HEADER = re.compile(r"failure_rate|^(?:mttf|lambda|fpmh)(?:_|$)")


def close_account(bom: Bom, layout: Layout, names: dict[str, Column], dialect: Dialect, inputs: PackInputs) -> None:
    """Record in the BOM how each column was read, and warn of the unused ones that could matter.

    `names` holds the table's columns under the names that they have in the BOM.
    """
    account = layout.account
    for column in layout.designators:
        layout.note_use("ref", column)
    if layout.quantity is not None:
        layout.note_use("quantity", layout.quantity)
    for name, column in names.items():
        if layout.inputs.get(column) == name:
            layout.note_use(name, column)
    for role in _REPORTED:
        for column in layout.all(role):
            layout.note_use(role, column)
    if bom.is_export or bom.inferred:
        for column in layout.all("kind"):
            layout.note_use("description", column)
        for role in RATINGS:
            for column in layout.all(role):
                layout.note_use(f"rated_{role}" if role in ("voltage", "current", "power") else role, column)

    warn_of_other_quantities(layout, dialect, inputs)
    for column in layout.unknown:
        if (
            column in account.spare
            and column.header
            and (doubt := _could_be(column, layout, dialect))
            and column.key not in inputs()
        ):
            account.doubt(column, *doubt)
    bom.readings = account.readings()
    name_of = {column: name for name, column in names.items()}
    columns = enumerate(account.table.columns)
    bom.spare = {name_of[column]: at for at, column in columns if column in account.spare and column in name_of}


def warn_of_error_cells(layout: Layout) -> None:
    """Warn of spreadsheet errors, such as #N/A, in the columns that say what the parts are."""
    for column in dict.fromkeys([*layout.designators, *layout.all(*WORDING, *RATINGS)]):
        distinct, codes = column.factorize()
        if errors := [code for code, text in enumerate(distinct) if is_error(text)]:
            rows = [row for row, code in enumerate(codes.tolist()) if code in errors]
            layout.account.warnings.append(
                f"{column.place(rows[0])}: {column.header} shows the error {distinct[errors[0]]}, so the line is read "
                f"without it ({counted(len(rows), 'such cell')})."
            )


def _could_be(column: Column, layout: Layout, dialect: Dialect) -> tuple[str, str] | None:
    """Return the role that an unused column could have, and what follows from leaving it unused."""
    texts = [text for text in column.sample if not dialect.is_blank(text)]
    if not texts or any(dialect.is_a("unrelated_words", word) for word in re.findall(r"\w+", column.header)):
        return None
    if dialect.mentions("price", column.header):
        return None
    yes, no = (sum(dialect.is_a(mark, text) for text in texts) for mark in ("yes", "no"))
    if yes + no >= 0.9 * len(texts) and (min(yes, no) > 0 or len(column.sample) < len(column) <= 200):
        if layout.all("fitted", "not_fitted") or not (layout.is_open("fitted") and layout.is_open("not_fitted")):
            return None
        role = "fitted" if 2 * yes > len(column) or not yes else "not_fitted"
        return role, "no part is left out because of its marks"
    if layout.designators and _lists_other_designators(column, layout, dialect):
        return "ref", "the designators in it are not counted"
    for symbol, (role, effect) in _BY_UNIT.items():
        if _has_unit(column, texts, symbol):
            is_reported = role in ("fit", "mtbf") and _RATE_HEADER.search(column.key)
            return None if is_reported or role in layout.inputs.values() else (role, effect)
    return None


def _lists_other_designators(column: Column, layout: Layout, dialect: Dialect) -> bool:
    """Whether a column lists designators with the same letters as the BOM's own, but which the BOM lacks."""
    if designator_share(column, dialect) < 0.6:
        return False
    own = {name for each in layout.designators for text in each.texts() for name in re.findall(r"\w+", text)}
    letters = {name.rstrip("0123456789") for name in own}
    names = [name for text in column.sample for name in re.findall(r"\w+", text)]
    return 2 * sum(name not in own and name.rstrip("0123456789") in letters for name in names) > len(names)


def _has_unit(column: Column, texts: list[str], symbol: str) -> bool:
    """Whether most cells are numbers in a unit like this one, which is written in the header or in the cells."""
    wanted = units.find_unit(symbol)
    written = (parts[1] or column.unit for parts in map(split_numeral, texts) if parts)
    found = [unit for text in written if text and (unit := units.find_unit(text))]
    return wanted is not None and sum(unit.dimension == wanted.dimension for unit in found) >= 0.75 * len(texts)
