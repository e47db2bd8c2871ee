"""Finding the column that says how many of each part one board has."""

import math
import re

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.data.columns.column import Column
from relpack.inputs.bom.columns.layout import Layout, PackInputs
from relpack.inputs.bom.columns.vocabulary import Dialect

_COMPARED_ROWS = 300
_LEADING_COUNT = re.compile(r"(\d{1,3})(?! [x×] \d\d?\b) ?[x×]\s")  # "2 x 20 header" gives a size.
# The share of a column's cells that must be counts, or must equal the number of designators beside them.
_MOSTLY = 0.75
# In fewer rows than this, one column may be the sum of the others by chance.
_LEAST_SUMS = 4


def quantity_by_header(layout: Layout) -> Column | None:
    """Choose the column of the quantity per board. The quantity ordered is the last resort."""
    named = layout.all("quantity")
    for column in named:
        if len(named) == 1 or column.sample:
            return column
    for column in layout.all("maybe_quantity"):
        if column.holds("whole_number") and not _numbers_rows(column):
            return column
    return layout.first("order_quantity")


def quantity_by_contents(layout: Layout, dialect: Dialect, pack_inputs: PackInputs) -> Column | None:
    """Find the quantities under an unknown header.

    Beside designators, the column must agree with them. Without designators, it must be the only likely one.
    """
    possible = [*layout.all("maybe_quantity"), *layout.unknown]
    columns = [each for each in possible if _holds_counts(each, dialect) and not _numbers_rows(each)]
    hinted = [each for each in columns if dialect.mentions("quantity", each.header)]
    if any(names.sample for names in layout.designators):
        columns = [each for each in columns if _agrees(each, layout.designators[0], dialect)][:1]
        return next((each for each in columns if each.key not in pack_inputs()), None)
    if (total := _sum_of_columns(layout, columns, dialect)) is not None:
        return total
    # A header that mentions the quantity is enough, even on a form whose rows are mostly left blank.
    columns = hinted or [each for each in columns if _share_filled(each, layout) >= 0.5]
    columns = [each for each in columns if each.key not in pack_inputs()]
    # Nearly every board has some part only once, which tells its quantities from stock, pins and prices.
    columns = [each for each in columns if 1 in _counts(each, dialect)] or columns
    if not columns:
        return _leading_counts(layout)
    first, origin = columns[0], layout.account.table.origin
    if hinted:
        # Of several, the smallest is that for one board. A warning names the others.
        layout.roles.setdefault("quantity", []).extend(columns)
        return min(columns, key=lambda each: sum(filter(None, _counts(each, dialect))) or math.inf)
    if any(_counts(each, dialect) != _counts(first, dialect) for each in columns):
        raise RelpackError(
            f"{origin}: the columns {listing(repr(each.header) for each in columns)} could each give the quantity. "
            f"Choose one with {argument_name('columns', 'quantity', 'COLUMN')}."
        )
    layout.account.warnings.append(
        f"{first.where} is read as the quantity, because it holds small whole numbers. If it is something else, add "
        f"{layout.account.option('quantity', None)}."
    )
    return first


def _share_filled(column: Column, layout: Layout) -> float:
    """Return the share of the described parts that have a cell in a column. Formulas may fill a sheet's other rows."""
    described = [each.present for each in layout.all("value", "description") if each.sample]
    return float(column.present[np.any(described, axis=0)].mean() if described else column.present.mean())


def _sum_of_columns(layout: Layout, counting: list[Column], dialect: Dialect) -> Column | None:
    """Find a column that adds up the others, where a product has a column of quantities for each of its boards."""
    for total in [*counting, *layout.all("price")]:
        boards = [_counts(each, dialect) for each in counting if each is not total]
        if len(boards) < 2:
            continue
        sums = [sum(filter(None, row)) for row in zip(*boards, strict=True)]
        agreeing = [stated == added for stated, added in zip(_counts(total, dialect), sums, strict=True) if added]
        if len(agreeing) >= _LEAST_SUMS and all(agreeing):
            layout.account.warnings.append(
                f"{total.where} is read as the quantity, because it is the sum of {len(boards)} other columns. For "
                f"one of those, add {layout.account.option('quantity', next(c for c in counting if c is not total))}."
            )
            return total
    return None


def _leading_counts(layout: Layout) -> Column | None:
    """Build a quantity column from descriptions that start with a count, as in "3x LED"."""
    for column in [*layout.all("description", "value"), *layout.unknown]:
        if sum(map(bool, map(_LEADING_COUNT.match, column.sample))) > len(column.sample) / 2:
            counts = [found[1] if (found := _LEADING_COUNT.match(text)) else "1" for text in column.texts()]
            return Column(column.header, counts, origin=column.origin, rows=column.rows)
    return None


def warn_of_other_quantities(layout: Layout, dialect: Dialect, pack_inputs: PackInputs) -> None:
    """Warn of an unused column that would count the parts differently, such as one for another build."""
    account, used = layout.account, layout.quantity
    has_designators = any(names.sample for names in layout.designators)
    if used is None and not has_designators:
        for column in layout.unknown:
            if column.share("number") >= 0.5 and not _numbers_rows(column) and column.key not in pack_inputs():
                account.doubt(column, "quantity", "each line counts as one part")
        return
    if used is None:
        unnamed_rows = not all(names.present.all() for names in layout.designators)
        for column in layout.unknown if unnamed_rows else ():
            likely = _holds_counts(column, dialect) and not _numbers_rows(column) and column.key not in pack_inputs()
            if likely and (column.present & ~layout.designators[0].present).any():
                account.doubt(column, "quantity", "a line without designators counts as one part")
        return
    for column in layout.all("quantity"):
        pairs = zip(_counts(used, dialect), _counts(column, dialect), strict=True)
        differing = [(ours, other) for ours, other in pairs if ours is not None and other not in (None, ours)]
        if not any(_counts(column, dialect)):
            continue  # A cart's spare columns of quantities hold only zeros.
        # Where the designators are counted, a quantity matters only if it is 0.
        if any(0 in pair or not has_designators for pair in differing):
            account.doubt(column, "quantity", f"the parts are counted by {used.header!r}, which differs from it")


def _counts(column: Column, dialect: Dialect) -> list[int | None]:
    return [dialect.count(text) for text in column.texts()[:_COMPARED_ROWS]]


def _holds_counts(column: Column, dialect: Dialect) -> bool:
    """Whether a column holds numbers of parts. A leading zero marks a code, such as the package 0603."""
    counts = [dialect.count(text) for text in column.sample if text[0] != "0" or text == "0"]
    small = [count for count in counts if count is not None and count < 1000]
    is_enough = len(small) >= _MOSTLY * len(column.sample) or (len(small), len(column.sample)) == (2, 3)
    is_unit = bool(column.unit) and not dialect.is_a("quantity_units", column.unit)
    is_price = dialect.mentions("price", column.header) and not dialect.mentions("quantity", column.header)
    return any(small) and is_enough and not is_unit and not is_price and not column.holds("package")


def _numbers_rows(column: Column) -> bool:
    """Whether a column only numbers the rows, perhaps with gaps."""
    numbers = [int(text) for text in column.sample if text.isdecimal() and len(text) < 10]
    return (len(numbers) > 5 and numbers == sorted(set(numbers))) or (
        len(numbers) > 2 and numbers[0] == 1 and column.numbers_rows
    )


def _agrees(column: Column, designators: Column, dialect: Dialect) -> bool:
    """Whether a column's numbers mostly equal the number of designators beside them, and are not all 0 or 1."""
    pairs = [
        (count, len(re.findall(r"[^\s,;]+", names)))
        for count, names in zip(_counts(column, dialect), designators.texts(), strict=False)
        if count is not None and names and not re.search(r"[-–~]|\.\.", names)
    ]
    agreeing = sum(count == listed for count, listed in pairs)
    is_flag = set(column.sample) <= {"0", "1"}
    return bool(pairs) and agreeing >= _MOSTLY * len(pairs) and not is_flag
