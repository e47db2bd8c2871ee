"""Writing a worksheet as an Excel workbook, with a guide to it and the user's own sheets."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from relpack.analyses.worksheet.layout import LayoutRow, SheetColumn, SheetLayout
from relpack.analyses.worksheet.parts import CATEGORY
from relpack.analyses.worksheet.xlsx_cells import (
    CELL,
    ENTRY,
    FLAGGED,
    HEADER,
    HIGHLIGHTS,
    NOT_TAKEN,
    OWN,
    OWN_HEADER,
    TYPED,
    Style,
    StyledBook,
    wrapped_lines,
)
from relpack.analyses.worksheet.xlsx_guide import write_guide
from relpack.data import worksheet as names
from relpack.data.columns.cells import cell_text
from relpack.data.worksheet import CellFormula, KeptWorkbook

_WIDTHS = {names.WHAT: 14, names.HOW_MANY: 5.5, names.TO_CHECK: 8, names.RATE: 8, names.SWING: 8}
#: The width of a character of the small grey text, as a share of the unit of a column's width.
_SMALL = 0.8
#: The width that fits across a printed page, with room for a spreadsheet that substitutes a wider font.
_PAGE_WIDTH = 188
#: The most separate ranges that get one drop-down list. Only a sheet with thousands of rows has more.
_MOST_AREAS = 1000
_LINE_HEIGHT = 12.5


def xlsx_bytes(
    layout: SheetLayout, title: str, facts: Sequence[tuple[str, str]], kept: KeptWorkbook, name: str
) -> bytes:
    """Write the workbook.

    Args:
        layout: The worksheet.
        title: What the guide and each printed page call it.
        facts: The labels and texts with which the guide starts.
        kept: The earlier workbook, whose other sheets and whose formulas are written again.
        name: The name of the worksheet's own sheet.
    """
    file = io.BytesIO()
    book = StyledBook(file)
    sheet = book.book.add_worksheet(name)
    _write_parts(book, sheet, layout, kept.sheets[name].formulas if name in kept.sheets else {})
    _set_up_page(sheet, layout, title)
    write_guide(book, book.book.add_worksheet(names.GUIDE_SHEET), layout, title, facts)
    for other_name, other in user_sheets(kept, name).items():
        page = book.book.add_worksheet(other_name)
        values = {(row, column): cell for row, cells in enumerate(other.rows) for column, cell in enumerate(cells)}
        for at in values | dict.fromkeys(other.formulas):
            book.write(page, at, values.get(at), {}, other.formulas.get(at))
        page.autofit()
        if other.hidden:
            page.hide()
    _add_lists(book, sheet, layout)
    for defined, target in kept.names.items():
        book.book.define_name(defined, f"={target}")
    book.book.close()
    return file.getvalue()


def user_sheets(kept: KeptWorkbook, name: str) -> dict[str, names.KeptSheet]:
    """Return the sheets that the user added to a workbook, whose worksheet is `name`."""
    return {
        each: sheet for each, sheet in kept.sheets.items() if each not in (name, names.GUIDE_SHEET, names.LISTS_SHEET)
    }


def _style(column: SheetColumn, row: LayoutRow) -> Style:
    if not row.is_part:
        return {}
    if column.key == names.REF:
        return CELL | {"bold": True, "text_wrap": True}
    if column.header == names.TO_CHECK and (row.is_flagged or any(line.problem for line in row.lines)):
        return FLAGGED
    if column.header in (names.RATE, names.SWING):
        return OWN | {"num_format": "[>=100]#,##0;[>=1]0.0;0.00", "align": "right", "indent": 1}
    if column.header == names.HOW_MANY:
        return OWN | {"align": "center", "indent": 0}
    if column.header == names.WHAT:
        return CELL | {"font_size": 9, "text_wrap": True}
    if column.is_own:
        shown = [line.inputs[column.shows] for line in row.lines if column.shows in line.inputs]
        is_assumed = len({each.in_use for each in shown}) == 1 and shown[0].is_assumed
        return OWN | {"italic": True, "font_color": "#8A5A00"} if is_assumed else OWN
    if (cell := row.input(column.key)) is None:
        return NOT_TAKEN if column.key and any(row.lines) and column not in row.cells else CELL
    style = ENTRY | {"bg_color": HIGHLIGHTS[cell.urgency]} if cell.urgency else ENTRY
    # As text, a choice such as 0402 keeps its zero. A cell that is filled in keeps its type.
    return style | {"num_format": "@"} if cell.variable.choices and column not in row.cells else style


def _width(column: SheetColumn, rows: list[LayoutRow]) -> float:
    """Choose a column's width in characters. No word of its header is broken."""
    longest = max((len(cell_text(row.cells.get(column))) for row in rows if row.is_part), default=0)
    longest_word = max(map(len, column.header.split()), default=0)
    if column.is_own:
        least = _WIDTHS.get(column.header, longest_word * _SMALL + 1.5)
        return max(least, min(longest * _SMALL + 2, 32 if column.header == names.WHAT else 24))
    least = 24 if column.header == names.NOTES else 14 if column.key in (CATEGORY.name, "fit_source") else 8
    return max(least, longest_word + 1, min(longest * 1.1 + 1, 30))


def _write_parts(
    book: StyledBook, sheet: Any, layout: SheetLayout, formulas: dict[tuple[int, int], CellFormula]
) -> None:
    top = len(layout.above)
    last = top + len(layout.rows)
    widths = [_width(column, layout.rows) for column in layout.columns]
    for number, cells in enumerate(layout.above):
        for place, cell in enumerate(cells):
            book.write(sheet, (number, place), cell, {}, formulas.get((number, place)))
    for place, column in enumerate(layout.columns):
        sheet.set_column(place, place, widths[place])
        style = OWN_HEADER if column.is_own else HEADER
        book.write(sheet, (top, place), column.header, style | {"left": 1, "left_color": "white"})
        if column.is_own and column.header != names.TO_CHECK:
            message = "relpack fills in this cell. Type your value in a white or coloured cell."
            rule = {"validate": "length", "criteria": "<", "value": 1, "error_message": message}
            sheet.data_validation(top + 1, place, last, place, rule)
        elif column.key in layout.variables:
            rule = {"type": "no_blanks", "format": book.book.add_format(TYPED)}
            sheet.conditional_format(top + 1, place, last, place, rule)
    sheet.set_row(top, 3.5 * _LINE_HEIGHT)
    for number, row in enumerate(layout.rows, top + 1):
        lines = 1
        for place, column in enumerate(layout.columns):
            cell, formula = row.cells.get(column), formulas.get((number, place))
            is_own = row.is_part and column.is_own
            book.write(sheet, (number, place), cell, _style(column, row), None if is_own else formula)
            if is_own and isinstance(cell, str):
                lines = max(lines, wrapped_lines(cell, (widths[place] - 2) / _SMALL))
        sheet.set_row(number, max(17, min(lines, 8) * _LINE_HEIGHT + 2))
    sheet.autofilter(top, 0, last, len(layout.columns) - 1)
    sheet.freeze_panes(top + 1, _leading_columns(layout))
    sheet.hide_gridlines(2)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _leading_columns(layout: SheetLayout) -> int:
    """Return how many columns stay in view: the ref, and the description if it comes next."""
    return 2 if [column.header for column in layout.columns[1:2]] == [names.WHAT] else 1


def _set_up_page(sheet: Any, layout: SheetLayout, title: str) -> None:
    """Print in landscape, with the parts' names on every page. The minor inputs are left off unless they are typed."""
    is_printed = [not each.is_minor or _has_entries(each, layout.rows) for each in layout.columns]
    printed = layout.columns[: len(is_printed) - is_printed[::-1].index(True)]
    widths = [_width(column, layout.rows) for column in printed]
    sheet.print_area(0, 0, len(layout.above) + len(layout.rows), len(printed) - 1)
    leading = _leading_columns(layout)
    breaks: list[int] = []
    room, used = _PAGE_WIDTH - sum(widths[:leading]), 0.0
    for place in range(leading, len(widths)):
        if not layout.columns[place].shows:
            has_pair = place + 1 < len(widths) and layout.columns[place + 1].shows
            if used + sum(widths[place : place + (2 if has_pair else 1)]) > room:
                breaks, used = [*breaks, place], 0.0
        used += widths[place]
    sheet.set_v_pagebreaks(breaks)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.set_print_scale(57)
    sheet.set_margins(0.4, 0.4, 0.7, 0.6)
    sheet.print_across()
    sheet.repeat_rows(len(layout.above))
    sheet.repeat_columns(0, leading - 1)
    sheet.set_header("&L&B" + title[:100].replace("&", "&&"))
    sheet.set_footer("&RPage &P of &N")


def _has_entries(column: SheetColumn, rows: list[LayoutRow]) -> bool:
    return not column.is_own and any(column in row.cells for row in rows)


def _add_lists(book: StyledBook, sheet: Any, layout: SheetLayout) -> None:
    """Give each choice a drop-down list. The lists are on a hidden sheet, since Excel limits one in a rule's text."""
    from xlsxwriter.utility import xl_range, xl_range_abs

    numbers: dict[tuple[int, tuple[str, ...]], list[int]] = defaultdict(list)
    for number, row in enumerate(layout.rows, len(layout.above) + 1):
        for place, column in enumerate(layout.columns):
            if cell := row.input(column.key):
                choices = row.lines[0].categories if cell.variable is CATEGORY else cell.variable.choices
                if choices:
                    numbers[place, tuple(choices)].append(number)
    lists = book.book.add_worksheet(names.LISTS_SHEET)
    lists.hide()
    for position, ((place, choices), some) in enumerate(numbers.items()):
        for index, choice in enumerate(choices):
            lists.write_string(index, position, choice)
        rule = {
            "validate": "list",
            "source": f"='{names.LISTS_SHEET}'!{xl_range_abs(0, position, len(choices) - 1, position)}",
            "multi_range": " ".join(
                xl_range(first, place, last, place) for first, last in islice(_runs(some), _MOST_AREAS)
            ),
            "show_error": False,  # Other spellings are valid too, and sorting moves a row away from its list.
        }
        sheet.data_validation(some[0], place, some[0], place, rule)


def _runs(numbers: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the first and the last of each run of consecutive numbers."""
    first = numbers[0]
    for number, following in zip(numbers, [*numbers[1:], -1], strict=True):
        if following != number + 1:
            yield first, number
            first = following
