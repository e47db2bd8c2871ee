"""The sheet of a workbook that says what the worksheet's colours and columns mean."""

from collections.abc import Sequence
from typing import Any

from relpack.analyses.worksheet.layout import SheetLayout, header_unit
from relpack.analyses.worksheet.parts import Urgency
from relpack.analyses.worksheet.xlsx_cells import (
    CELL,
    ENTRY,
    HEADER,
    HIGHLIGHTS,
    NAVY,
    OWN,
    TYPED,
    Style,
    StyledBook,
    wrapped_lines,
)
from relpack.data import worksheet as names

_LEGEND = [
    (ENTRY | {"bg_color": HIGHLIGHTS[Urgency.NEEDED]}, "", "The part can't be rated without this."),
    (ENTRY | {"bg_color": HIGHLIGHTS[Urgency.MATTERS]}, "", "Fill these in first: they hold most of the doubt."),
    (ENTRY | {"bg_color": HIGHLIGHTS[Urgency.FOR_LIMITS]}, "", "A derating limit can't be checked without this."),
    (ENTRY, "", "The part takes this input. Leave it blank to keep the value in use."),
    (ENTRY | TYPED, "12", "Your entry. It beats the BOM and the circuit, but not a rule in the design file."),
    (OWN, "50 % (assumed)", "The value in use when the sheet was written, and its origin. It is never read back."),
]
_ADVICE = [
    "A bare number is in the unit of its column's header. You may also type a unit, as in 250 mV.",
    "Sort and filter as you like, and add columns and sheets. Leave the first two columns as they are.",
    "The inputs to the right of the notes matter little. They are not printed unless you fill them in.",
    "This guide is rewritten at every run, so keep your own remarks in the column notes or on a sheet of your own.",
    "After a new export of the BOM, run relpack worksheet again. It keeps your entries, and flags what changed.",
]


def write_guide(
    book: StyledBook, sheet: Any, layout: SheetLayout, title: str, facts: Sequence[tuple[str, str]]
) -> None:
    """Write the sheet that says what the colours and the columns mean."""
    text: Style = {"font_size": 10, "text_wrap": True, "valign": "vcenter", "indent": 1}
    label: Style = {"font_size": 10, "bold": True, "valign": "vcenter"}
    rows: list[tuple[Style, str, str]] = [(label, name, value) for name, value in facts]
    rows += [({}, "", ""), (HEADER, "Cell", "What it means"), *_LEGEND, ({}, "", "")]
    rows += [(label, "" if index else "Good to know", advice) for index, advice in enumerate(_ADVICE)]
    rows += [({}, "", ""), (HEADER, "Column", "What it holds")]
    rows += [(CELL, names.SWING, "How far the assumptions about this part could move the total, taken one at a time.")]
    for name, variable in layout.variables.items():
        unit = header_unit(variable)
        choices = f" Choices: {variable.list_choices()}." if variable.choices else ""
        meaning = f"{variable.description.rstrip('.')}.{choices}" if variable.description else choices.strip()
        rows.append((CELL, f"{name} ({unit})" if unit else name, meaning))
    book.write(sheet, (0, 0), title, {"bold": True, "font_size": 14, "font_color": NAVY})
    for number, (style, left, right) in enumerate(rows, 2):
        book.write(sheet, (number, 0), left, style | {"valign": "vcenter"})
        book.write(sheet, (number, 1), right, style | text if style in (HEADER, CELL) else text)
        sheet.set_row(number, wrapped_lines(right, 110) * 13 + 5)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 95)
    sheet.hide_gridlines(2)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)
