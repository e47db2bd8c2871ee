"""Writing a worksheet as an Excel workbook, with a guide to it and the user's own sheets."""

import datetime
import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from relpack.analyses.worksheet.layout import Layout, Row, SheetColumn, header_unit
from relpack.analyses.worksheet.parts import CATEGORY, Urgency
from relpack.data import worksheet as names
from relpack.data.columns.cells import Percent
from relpack.data.columns.column import cell_text
from relpack.data.worksheet import Formula, KeptWorkbook

Style = dict[str, Any]
_NAVY, _SLATE, _RULE = "#1F3A5F", "#5B6B7F", "#D5DAE0"
_CELL: Style = {"valign": "vcenter", "bottom": 1, "bottom_color": _RULE}
_HEADER: Style = {"bold": True, "font_color": "white", "bg_color": _NAVY, "text_wrap": True, "valign": "top"}
_OWN_HEADER: Style = _HEADER | {"bold": False, "bg_color": _SLATE, "font_size": 9}
_OWN: Style = _CELL | {"font_color": "#4A5563", "font_size": 9, "bg_color": "#F3F5F7", "text_wrap": True}
_ENTRY: Style = _CELL | {"border": 1, "border_color": "#AEB7C2", "bottom_color": "#AEB7C2", "align": "center"}
_NOT_TAKEN: Style = _CELL | {"bg_color": "#F3F5F7", "align": "center"}
_FLAGGED: Style = _OWN | {"font_color": "#A61C1C", "bold": True}
_TYPED: Style = {"bg_color": "#DDF0DC", "font_color": "#14532D", "bold": True}
_HIGHLIGHTS = {Urgency.NEEDED: "#F8C9C4", Urgency.MATTERS: "#FFE699", Urgency.FOR_LIMITS: "#DCEAFA"}
_LEGEND = [
    (_ENTRY | {"bg_color": _HIGHLIGHTS[Urgency.NEEDED]}, "", "The part can't be rated without this."),
    (_ENTRY | {"bg_color": _HIGHLIGHTS[Urgency.MATTERS]}, "", "Fill these in first: they hold most of the doubt."),
    (_ENTRY | {"bg_color": _HIGHLIGHTS[Urgency.FOR_LIMITS]}, "", "A derating limit can't be checked without this."),
    (_ENTRY, "", "The part takes this input. Leave it blank to keep the value in use."),
    (_ENTRY | _TYPED, "12", "Your entry. It beats the BOM and the circuit, but not a rule in the design file."),
    (_OWN, "50 % (assumed)", "The value in use when the sheet was written, and its origin. It is never read back."),
]
_ADVICE = [
    "A bare number is in the unit of its column's header. You may also type a unit, as in 250 mV.",
    "Sort and filter as you like, and add columns and sheets. Leave the first two columns as they are.",
    "After a new export of the BOM, run relpack worksheet again. It keeps your entries, and flags what changed.",
]
_WIDTHS = {names.REF: 9, names.WHAT: 30, names.HOW_MANY: 6.5, names.TO_CHECK: 9, names.RATE: 9, names.SWING: 9}
_LINE_HEIGHT = 12.5


class _Book:
    """An XlsxWriter workbook that makes each format once, and writes a cell of any type."""

    def __init__(self, file: io.BytesIO) -> None:
        from xlsxwriter import Workbook

        options = {"in_memory": True, "nan_inf_to_errors": True, "remove_timezone": True}
        self.book = Workbook(file, options | {"default_format_properties": {"font_name": "Arial", "font_size": 10}})
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, style: Style) -> Any:
        if (key := tuple(style.items())) not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]

    def write(self, sheet: Any, at: tuple[int, int], value: Any, style: Style, formula: Formula | None = None) -> None:
        """Write a cell. A text is never taken for a formula or a link."""
        if number_format := _number_format(value):
            style = style | {"num_format": number_format}
        cell_format = self.format(style)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if formula:
            result = float(value) if is_number else value if isinstance(value, bool) else cell_text(value)
            if formula.array_range:
                sheet.write_array_formula(formula.array_range, f"{{={formula.text}}}", cell_format, result)
            else:
                sheet.write_formula(*at, f"={formula.text}", cell_format, result)
        elif is_number and cell_text(value):
            sheet.write_number(*at, float(value), cell_format)
        elif isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta):
            sheet.write(*at, value, cell_format)
        elif text := cell_text(value):
            sheet.write_string(*at, text, cell_format)
        elif style:
            sheet.write_blank(*at, None, cell_format)


def _number_format(value: Any) -> str:
    if isinstance(value, Percent):
        return "0%" if math.isclose(value * 100, round(value * 100)) else "0.0##%"
    if isinstance(value, datetime.date):
        return "yyyy-mm-dd hh:mm" if isinstance(value, datetime.datetime) else "yyyy-mm-dd"
    return "[h]:mm:ss" if isinstance(value, datetime.time | datetime.timedelta) else ""


def xlsx_bytes(layout: Layout, title: str, facts: Sequence[tuple[str, str]], kept: KeptWorkbook, name: str) -> bytes:
    """Write the workbook.

    Args:
        layout: The worksheet.
        title: What the guide and each printed page call it.
        facts: The labels and texts with which the guide starts.
        kept: The earlier workbook, whose other sheets and whose formulas are written again.
        name: The name of the worksheet's own sheet.
    """
    file = io.BytesIO()
    book = _Book(file)
    sheet = book.book.add_worksheet(name)
    _write_parts(book, sheet, layout, kept.sheets[name].formulas if name in kept.sheets else {})
    _set_up_page(sheet, layout, title)
    _write_guide(book, book.book.add_worksheet(names.GUIDE_SHEET), layout, title, facts)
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


def _style(column: SheetColumn, row: Row) -> Style:
    if not row.is_part:
        return {}
    if column.key == names.REF:
        return _CELL | {"bold": True, "text_wrap": True}
    if column.header == names.TO_CHECK and (row.is_flagged or any(line.problem for line in row.lines)):
        return _FLAGGED
    if column.header in (names.RATE, names.SWING):
        return _OWN | {"num_format": "[>=100]#,##0;[>=1]0.0;0.00"}
    if column.header == names.WHAT:
        return _CELL | {"font_size": 9, "text_wrap": True}
    if column.is_own:
        is_assumed = cell_text(row.cells.get(column)).endswith(("(assumed)", "(guessed)"))
        return _OWN | {"italic": True, "font_color": "#8A5A00"} if is_assumed else _OWN
    if (cell := row.input(column.key)) is None:
        return _NOT_TAKEN if column.key and any(row.lines) and column not in row.cells else _CELL
    style = _ENTRY | {"bg_color": _HIGHLIGHTS[cell.urgency]} if cell.urgency else _ENTRY
    # As text, a choice such as 0402 keeps its zero. A cell that is filled in keeps its type.
    return style | {"num_format": "@"} if cell.variable.choices and column not in row.cells else style


def _width(column: SheetColumn, rows: list[Row]) -> float:
    """Choose a column's width in characters. No word of its header is broken."""
    longest = max((len(cell_text(row.cells.get(column))) for row in rows if row.is_part), default=0)
    longest_word = max(map(len, column.header.split()), default=0)
    if column.is_own:
        least = _WIDTHS.get(column.header, longest_word * 0.85 + 2)
        return max(least, min(longest * 0.85 + 1, 34 if column.header == names.WHAT else 28))
    least = 30 if column.header == names.NOTES else 22 if column.key in (CATEGORY.name, "fit_source") else 9
    return max(least, longest_word * 1.05 + 2, min(longest * 1.15 + 1, 30))


def _write_parts(book: _Book, sheet: Any, layout: Layout, formulas: dict[tuple[int, int], Formula]) -> None:
    top = len(layout.above)
    last = top + len(layout.rows)
    widths = [_width(column, layout.rows) for column in layout.columns]
    for number, cells in enumerate(layout.above):
        for place, cell in enumerate(cells):
            book.write(sheet, (number, place), cell, {}, formulas.get((number, place)))
    for place, column in enumerate(layout.columns):
        sheet.set_column(place, place, widths[place])
        style = _OWN_HEADER if column.is_own else _HEADER
        book.write(sheet, (top, place), column.header, style | {"left": 1, "left_color": "white"})
        if column.is_own and column.header != names.TO_CHECK:
            message = "relpack fills in this cell. Type your value in a white or coloured cell."
            rule = {"validate": "length", "criteria": "<", "value": 1, "error_message": message}
            sheet.data_validation(top + 1, place, last, place, rule)
        elif column.key in layout.variables:
            rule = {"type": "no_blanks", "format": book.book.add_format(_TYPED)}
            sheet.conditional_format(top + 1, place, last, place, rule)
    sheet.set_row(top, 4 * _LINE_HEIGHT)
    for number, row in enumerate(layout.rows, top + 1):
        lines = 1
        for place, column in enumerate(layout.columns):
            cell, formula = row.cells.get(column), formulas.get((number, place))
            is_own = row.is_part and column.is_own
            book.write(sheet, (number, place), cell, _style(column, row), None if is_own else formula)
            if is_own and isinstance(cell, str):
                lines = max(lines, _lines(cell, widths[place] / 0.85))
        sheet.set_row(number, max(17, min(lines, 8) * _LINE_HEIGHT + 2))
    sheet.autofilter(top, 0, last, len(layout.columns) - 1)
    sheet.freeze_panes(top + 1, _leading_columns(layout))
    sheet.hide_gridlines(2)


def _lines(text: str, characters: float) -> int:
    """Estimate the lines that a text takes when it is wrapped."""
    return 1 if len(text) <= characters else math.ceil(1.15 * len(text) / characters)


def _leading_columns(layout: Layout) -> int:
    """Return how many columns stay in view: the ref, and the description if it comes next."""
    return 2 if [column.header for column in layout.columns[1:2]] == [names.WHAT] else 1


def _set_up_page(sheet: Any, layout: Layout, title: str) -> None:
    """Print in landscape, with the header and the parts' names on every page, and each input beside its value."""
    widths = [_width(column, layout.rows) for column in layout.columns]
    leading = _leading_columns(layout)
    breaks: list[int] = []
    room, used = 200 - sum(widths[:leading]), 0.0
    for place in range(leading, len(widths)):
        if not layout.columns[place].shows:
            has_pair = place + 1 < len(widths) and layout.columns[place + 1].shows
            if used + sum(widths[place : place + (2 if has_pair else 1)]) > room:
                breaks, used = [*breaks, place], 0.0
        used += widths[place]
    sheet.set_v_pagebreaks(breaks)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.set_print_scale(65)
    sheet.set_margins(0.4, 0.4, 0.7, 0.6)
    sheet.print_across()
    sheet.repeat_rows(len(layout.above))
    sheet.repeat_columns(0, leading - 1)
    sheet.set_header("&L&B" + title[:100].replace("&", "&&"))
    sheet.set_footer("&RPage &P of &N")


def _add_lists(book: _Book, sheet: Any, layout: Layout) -> None:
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
            "multi_range": " ".join(xl_range(first, place, last, place) for first, last in _runs(some)),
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


def _write_guide(book: _Book, sheet: Any, layout: Layout, title: str, facts: Sequence[tuple[str, str]]) -> None:
    """Write the sheet that says what the colours and the columns mean."""
    text: Style = {"text_wrap": True, "valign": "vcenter", "indent": 1}
    label: Style = {"bold": True, "valign": "vcenter"}
    rows: list[tuple[Style, str, str]] = [(label, name, value) for name, value in facts]
    rows += [({}, "", ""), (_HEADER, "Cell", "What it means"), *_LEGEND, ({}, "", "")]
    rows += [(label, "" if index else "Good to know", advice) for index, advice in enumerate(_ADVICE)]
    rows += [({}, "", ""), (_HEADER, "Column", "What it holds")]
    rows += [(_CELL, names.SWING, "How far the assumptions about this part could move the total, taken one at a time.")]
    for name, variable in layout.variables.items():
        unit = header_unit(variable)
        choices = f" Choices: {variable.list_choices()}." if variable.choices else ""
        meaning = f"{variable.description.rstrip('.')}.{choices}" if variable.description else choices.strip()
        rows.append((_CELL, f"{name} ({unit})" if unit else name, meaning))
    book.write(sheet, (0, 0), title, {"bold": True, "font_size": 14, "font_color": _NAVY})
    for number, (style, left, right) in enumerate(rows, 2):
        book.write(sheet, (number, 0), left, style)
        book.write(sheet, (number, 1), right, style | text if style in (_HEADER, _CELL) else text)
        sheet.set_row(number, _lines(right, 100) * 13 + 5)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 95)
    sheet.hide_gridlines(2)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)
