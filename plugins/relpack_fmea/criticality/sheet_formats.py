"""Writing an effects table as CSV, or as a workbook with drop-down lists and a guide."""

import csv
import io
import textwrap
from typing import Any

from relpack_fmea.criticality.effects import DESCRIPTION, OWN_HEADERS, RATE, SHEET, TO_CHECK
from relpack_fmea.criticality.sheet_rows import EffectsRow, EffectsSheet, Key
from relpack_fmea.criticality.words import CLASSES, NO_EFFECT

GUIDE_SHEET, LISTS_SHEET = "Guide", "Lists"
_GUIDE = (
    ("To do", "Give each row an effect and a severity. The yellow rows hold four fifths of the rate that is left."),
    ("severity", "I catastrophic: death, or the system is lost."),
    ("", "II critical: severe injury or major damage; the mission is lost."),
    ("", "III marginal: minor injury or damage; the mission is delayed or degraded."),
    ("", "IV minor: only an unplanned repair."),
    ("", "none: the failure has no effect. A blank leaves the mode unassessed."),
    ("beta", "The chance, from 0 to 1, that the mode has this effect. A blank is 1."),
    ("Many parts", "ref may be a list, a range or a pattern: C1-C18, node/R*, or * for every part."),
    ("", "Or leave ref blank, and give a category, an assembly or both."),
    ("Many modes", "mode may be a list, such as open, short. Write all for every mode."),
    ("Which row wins", "The shortest list of designators, then a pattern, then an assembly, then a category."),
    ("", "Among rows for the same parts, the one that names the mode. The order of the rows never matters."),
    ("Several effects", "Give the mode a row for each effect, with betas that add up to at most 1."),
    ("Grey cells", "relpack fills these in. Put your own remarks under notes."),
    ("Afterwards", "Run relpack fmeca with --effects and this file. With --output, it brings the file up to date."),
)
_WIDTHS: dict[Key, int] = {"ref": 16, DESCRIPTION: 32, "mode": 24, RATE: 11, "effect": 38, "severity": 10, "beta": 7}
_WIDTHS |= {TO_CHECK: 28}
_USUAL_WIDTH, _LINE_HEIGHT, _MOST_LINES = 22, 15, 8
_GREY, _YELLOW, _RED = "#EEF0F3", "#FFF4C2", "#FBD9D5"
#: The rows below the table that also get drop-down lists, for rows that the user adds.
_SPARE_ROWS = 500
#: Excel's limit on the characters of a drop-down list that is written out.
_LONGEST_LIST = 255


def csv_bytes(sheet: EffectsSheet, separator: str) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(sheet.headers.values())
    writer.writerows([_csv_text(key, row, separator) for key in sheet.headers] for row in sheet.rows)
    return text.getvalue().encode("utf-8-sig")  # Excel reads UTF-8 only after a byte-order mark.


def _csv_text(key: Key, row: EffectsRow, separator: str) -> str:
    """Return a cell's text. Text from the design is kept from being run as a formula."""
    cell = row.cells.get(key, "")
    if not isinstance(cell, str):
        return f"{cell:.15g}".replace(".", "," if separator == ";" else ".")
    is_ours = key in OWN_HEADERS or (key == "ref" and not row.is_kept)
    return f"'{cell}" if is_ours and cell.startswith(("=", "+", "-", "@")) else cell


def xlsx_bytes(sheet: EffectsSheet, title: str) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        page = book.add_worksheet(SHEET)
        _write_table(book, page, sheet)
        _write_guide(book, title)
        _add_lists(book, page, sheet)
    return content.getvalue()


def _write_table(book: Any, page: Any, sheet: EffectsSheet) -> None:
    cell = {"border": 1, "border_color": "#C9CED6", "valign": "top", "text_wrap": True}
    heading = book.add_format(cell | {"bold": True, "bg_color": "#1F3A5F", "font_color": "white"})
    looks = {
        colour: book.add_format(cell | ({"bg_color": colour} if colour else {}))
        for colour in ("", _GREY, _YELLOW, _RED)
    }
    for place, (key, header) in enumerate(sheet.headers.items()):
        page.set_column(place, place, _WIDTHS.get(key, _USUAL_WIDTH))
        page.write_string(0, place, header, heading)
        for number, row in enumerate(sheet.rows, 1):
            value, look = row.cells.get(key, ""), looks[_colour(key, row)]
            if value == "":
                page.write_blank(number, place, None, look)
            elif isinstance(value, str):
                page.write_string(number, place, value, look)
            else:
                page.write_number(number, place, value, look)
    page.set_row(0, 2 * _LINE_HEIGHT)
    for number, row in enumerate(sheet.rows, 1):  # LibreOffice does not fit a row to its wrapped text by itself.
        lines = (len(textwrap.wrap(str(cell), _WIDTHS.get(key, _USUAL_WIDTH))) for key, cell in row.cells.items())
        page.set_row(number, _LINE_HEIGHT * min(max([1, *lines]), _MOST_LINES))
    page.freeze_panes(1, 3)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.headers) - 1)
    page.set_landscape()
    page.repeat_rows(0)
    page.fit_to_pages(1, 0)
    filled = {key for row in sheet.rows for key, value in row.cells.items() if value != ""} | {TO_CHECK}
    page.print_area(0, 0, len(sheet.rows), max(place for place, key in enumerate(sheet.headers) if key in filled))


def _colour(key: Key, row: EffectsRow) -> str:
    if key == TO_CHECK and row.state == "fault":
        return _RED
    if key in OWN_HEADERS:
        return _GREY
    return _YELLOW if row.state == "first" and key in ("effect", "severity") else ""


def _write_guide(book: Any, title: str) -> None:
    page, bold = book.add_worksheet(GUIDE_SHEET), book.add_format({"bold": True})
    page.set_column(0, 0, 18)
    page.set_column(1, 1, 100)
    page.set_landscape()
    page.fit_to_pages(1, 1)
    page.write_string(0, 0, title, bold)
    for number, (topic, text) in enumerate(_GUIDE, 2):
        page.write_string(number, 0, topic, bold)
        page.write_string(number, 1, text)


def guide_texts() -> set[str]:
    """Return every text of the guide but its title."""
    return {text for row in _GUIDE for text in row}


def _add_lists(book: Any, page: Any, sheet: EffectsSheet) -> None:
    """Add the drop-down lists. A mode, a category or an assembly that is not on its list may still be typed."""
    from xlsxwriter.utility import xl_range_abs

    places, last = {key: place for place, key in enumerate(sheet.headers)}, len(sheet.rows) + _SPARE_ROWS

    def validate(key: str, top: int, bottom: int, **rule: Any) -> None:
        page.data_validation(top, places[key], bottom, places[key], rule)

    message = "Choose I, II, III, IV or none."
    validate("severity", 1, last, validate="list", source=[*CLASSES, NO_EFFECT], error_message=message)
    most = 100 if "%" in sheet.headers["beta"] else 1
    message = f"Give a chance from 0 to {most}."
    validate("beta", 1, last, validate="decimal", criteria="between", minimum=0, maximum=most, error_message=message)
    lists, sources = book.add_worksheet(LISTS_SHEET), {}
    lists.hide()
    for place, (key, choices) in enumerate(sheet.choices.items()):
        for number, choice in enumerate(choices):
            lists.write_string(number, place, choice)
        if choices:
            sources[key] = f"={LISTS_SHEET}!{xl_range_abs(0, place, len(choices) - 1, place)}"
            validate(
                key,
                len(sheet.rows) + 1 if key == "mode" else 1,
                last,
                validate="list",
                source=sources[key],
                show_error=False,
            )
    for number, row in enumerate(sheet.rows, 1):
        own = ["all", *row.modes]
        fits = row.modes and len(",".join(own)) <= _LONGEST_LIST and not set(',"') & set("".join(own))
        validate("mode", number, number, validate="list", source=own if fits else sources["mode"], show_error=False)
