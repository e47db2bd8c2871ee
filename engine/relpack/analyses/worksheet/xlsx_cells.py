"""The styles of a worksheet's cells, and writing one cell."""

import datetime
import io
import math
from typing import Any

from relpack.analyses.worksheet.parts import Urgency
from relpack.data.columns.cells import Percent, Suffixed, cell_text
from relpack.data.worksheet import AUTHOR, CellFormula

Style = dict[str, Any]
NAVY, _SLATE, _RULE = "#1F3A5F", "#5B6B7F", "#D5DAE0"
CELL: Style = {"font_size": 10, "valign": "vcenter", "bottom": 1, "bottom_color": _RULE}
HEADER: Style = {
    "font_size": 10,
    "bold": True,
    "font_color": "white",
    "bg_color": NAVY,
    "text_wrap": True,
    "valign": "top",
}
OWN_HEADER: Style = HEADER | {"bold": False, "bg_color": _SLATE, "font_size": 9}
OWN: Style = CELL | {"font_color": "#4A5563", "font_size": 9, "bg_color": "#F3F5F7", "text_wrap": True, "indent": 1}
ENTRY: Style = CELL | {"border": 1, "border_color": "#AEB7C2", "bottom_color": "#AEB7C2", "align": "center"}
NOT_TAKEN: Style = CELL | {"bg_color": "#F3F5F7", "align": "center"}
FLAGGED: Style = OWN | {"font_color": "#A61C1C"}
TYPED: Style = {"bg_color": "#DDF0DC", "font_color": "#14532D", "bold": True}
HIGHLIGHTS = {Urgency.NEEDED: "#F8C9C4", Urgency.MATTERS: "#FFE699", Urgency.FOR_LIMITS: "#DCEAFA"}


class StyledBook:
    """An XlsxWriter workbook that makes each format once, and writes a cell of any type."""

    def __init__(self, file: io.BytesIO) -> None:
        from xlsxwriter import Workbook

        options = {"in_memory": True, "nan_inf_to_errors": True, "remove_timezone": True}
        self.book = Workbook(file, options)
        self.book.set_properties({"author": AUTHOR})
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, style: Style) -> Any:
        if (key := tuple(style.items())) not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]

    def write(
        self, sheet: Any, at: tuple[int, int], value: Any, style: Style, formula: CellFormula | None = None
    ) -> None:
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
    if isinstance(value, Suffixed):
        return 'General" {}"'.format(value.suffix.replace('"', ""))
    if isinstance(value, datetime.date):
        return "yyyy-mm-dd hh:mm" if isinstance(value, datetime.datetime) else "yyyy-mm-dd"
    return "[h]:mm:ss" if isinstance(value, datetime.time | datetime.timedelta) else ""


def wrapped_lines(text: str, characters: float) -> int:
    """Estimate the lines that a text takes when it is wrapped."""
    return 1 if len(text) <= characters else math.ceil(1.15 * len(text) / characters)
