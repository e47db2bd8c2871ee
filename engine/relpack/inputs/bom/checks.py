"""Checks that apply to both plain BOMs and exports."""

from collections.abc import Sequence

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.data.bom import Bom
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.bom.fields import WORDING
from relpack.inputs.designators import expand_column

_MOST_LINES = 5


def require_parts(layout: Layout) -> None:
    """Refuse a table in which no column identifies a part."""
    if not (layout.designators or layout.all(*WORDING) or {"fit", "mtbf"}.intersection(layout.inputs.values())):
        table = layout.account.table
        raise RelpackError(
            f"{table.origin} is not a BOM: it has no column of designators (ref), categories (category) or "
            f"descriptions. Its columns are {listing(repr(column.header) for column in table.columns)}. "
            f"If one of them describes the parts, name it with {argument_name('columns', 'description', 'COLUMN')}."
        )


def warn_of_duplicates(bom: Bom) -> None:
    """Add a warning to the BOM if a fitted designator is listed more than once."""
    fitted = [refs for line, refs in enumerate(bom.refs) if line not in bom.skipped]
    if twice := expand_column(fitted).duplicates:
        verb = "is" if len(twice) == 1 else "are"
        bom.warnings.append(f"{bom.origin}: {listing(twice)} {verb} listed more than once, and counted each time.")


def mismatch_warnings(origin: str, lines: Sequence[tuple[int, str, int, int]], used: str) -> list[str]:
    """Word the warnings for lines whose quantity differs from their number of designators.

    Each of `lines` holds the row number, the designators, their count and the stated quantity. `used` is a sentence
    that says which of the two numbers was counted.
    """
    warnings = [
        f"{origin}:{row}: the quantity is {quantity:,}, but the line has {counted(count, 'designator')} "
        f"({listing(refs.split(','), 4)}). {used}"
        for row, refs, count, quantity in lines[:_MOST_LINES]
    ]
    if more := len(lines) - len(warnings):
        warnings.append(f"{origin}: quantity and designators also disagree in {counted(more, 'more line')}.")
    return warnings
