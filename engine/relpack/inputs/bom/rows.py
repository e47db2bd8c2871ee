"""Turning an export's rows into lines of parts: footers and headings are dropped, and wrapped rows are joined."""

import re

from relpack.core.errors import RelpackError, counted, listing
from relpack.data.columns.column import Column
from relpack.data.columns.contents import is_error
from relpack.data.columns.numbers import EITHER_MARK
from relpack.inputs.bom.columns.designator_columns import looks_like_designators
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.designator_cells import marked_designators, read_designators, require_few_enough
from relpack.inputs.bom.lines import ExportLine
from relpack.inputs.bom.not_fitted import FittingMark
from relpack.inputs.bom.repeats import without_other_tables, without_repeats
from relpack.inputs.table import Table

_LEGEND = re.compile(r"\s*[=:-]\s*\w")  # What follows the mark in a legend, such as "DNP = do not populate".
# The roles of the columns that say what a part is, and of those that say what to order.
_NAMING = ("value", "description", "footprint", "symbol")
_ORDERING = ("part_number", "supplier_number")


class LineReader:
    """Reads the rows of one export, and adds what the user should know to `warnings`."""

    def __init__(self, table: Table, layout: Layout, dialect: Dialect, warnings: list[str]) -> None:
        self._table, self._layout, self._dialect, self._warnings = table, layout, dialect, warnings
        self._names = [" ".join(dict.fromkeys(cells)).strip() for cells in self._rows_of(layout.designators)]
        self._naming = self._rows_of(layout.all(*_NAMING, "category", "kind"))
        self._ordering = self._rows_of(layout.all(*_ORDERING))
        self._prices = self._rows_of([c for c in table.columns if dialect.mentions("price", c.header)])
        counting = [layout.quantity] if layout.quantity is not None else []
        self._quantities = ["".join(cells) for cells in self._rows_of(counting)]
        self._written = counting[0].texts() if counting else []
        self._rest = self._rows_of([c for c in table.columns if c not in (*layout.designators, *counting)])
        self._dropped: list[str] = []

    def _rows_of(self, columns: list[Column]) -> list[list[str]]:
        """Return each row's cells in these columns, without the blank ones."""
        is_blank = self._dialect.is_blank
        rows = zip(*(column.texts() for column in columns), strict=True) if columns else [()] * len(self._table)
        return [[text for text in row if not is_blank(text)] for row in rows]

    def read(self, sections: list[int]) -> list[ExportLine]:
        """Return the lines of parts. `sections` holds the row numbers of repeated headers."""
        if self._layout.designators:
            require_few_enough(self._names, self._layout.designators[0].place)
        lines: list[ExportLine] = []
        listed: set[str] = set()
        heading = ""  # The heading in force, if it says that the parts under it are not fitted.
        lists_alternates = False
        for line in map(self._line, range(len(self._table))):
            if lines and self._continues(lines[-1], line):
                lines[-1].refs += line.refs
            elif self._is_footer(line):
                continue
            elif (remark := self._remark(line)) is not None:
                heading = self._apply_remark(remark, line.index, lines)
                lists_alternates = self._announces_alternates(remark)
            elif self._is_note(line, listed) and not self._is_alternate(lines, line):
                self._dropped.append(self._quoted(self._names[line.index], line.index))
            elif self._lacks_quantity(line):
                line.unreadable = self._written[line.index] or "blank"
                lines.append(line)
            elif not line.refs and not self._quantities[line.index] and self._layout.quantity is not None:
                if self._naming[line.index] and not self._is_alternate(lines, line):
                    self._dropped.append(self._quoted(self._naming[line.index][0], line.index))
            else:
                if heading:
                    line.skip = ("not_fitted", f"it is listed under the heading {heading!r:.80}")
                elif lists_alternates and line.refs and listed.issuperset(line.refs):
                    line.skip = ("excluded", "another source for a part that is listed above it")
                elif self._is_alternate(lines, line):
                    line.skip = ("excluded", f"another source for row {self._table.rows[lines[-1].index]}")
                lines.append(line)
                listed.update(line.refs)
        if self._dropped:
            self._warnings.append(
                f"{self._table.origin}: {counted(len(self._dropped), 'row')} with neither a designator nor a "
                f"quantity left out: {listing(self._dropped, 3)}."
            )
        texts = {line.index: [*self._naming[line.index][:1], *self._ordering[line.index]] for line in lines}
        lines = without_other_tables(lines, self._table, sections, self._dialect, self._warnings)
        return without_repeats(lines, texts, self._table, sections, self._warnings)

    def marked(self, lines: list[ExportLine], marks: dict[int, FittingMark]) -> list[ExportLine]:
        """Apply the not-fitted marks, which are keyed by row index, and the quantities of 0."""
        return [piece for line in lines for piece in self._marked(line, marks)]

    def _quoted(self, text: str, index: int) -> str:
        return f"{text[:40]!r} (row {self._table.rows[index]})"

    def _line(self, index: int) -> ExportLine:
        """Read the designators and the quantity of one row."""
        text, column = self._quantities[index], self._layout.quantity
        if column is not None and (column.decimal or column.decimal_hint) in (",", EITHER_MARK):
            text = text.removesuffix(",000")  # With a decimal comma, "2,000" is two.
        stated = self._dialect.count(text)
        try:
            refs = read_designators(self._names[index], stated, self._dialect)
        except RelpackError as error:
            raise RelpackError(f"{self._layout.designators[0].place(index)}: {error}.") from None
        return ExportLine(index, refs, stated, text if stated is None else "")

    def _continues(self, above: ExportLine, line: ExportLine) -> bool:
        """Whether a row only continues the designators of the line above. OrCAD and others wrap long lists."""
        if not (above.refs and line.refs) or self._quantities[line.index]:
            return False
        adds_nothing = set(self._rest[line.index]) <= set(self._rest[above.index])
        if adds_nothing and len(above.refs) + len(line.refs) <= (above.stated or 0):
            return True
        return not self._rest[line.index] and self._names[line.index - 1].endswith(",")

    def _is_footer(self, line: ExportLine) -> bool:
        """Whether a row is a total or another footer."""
        name, rest = self._names[line.index], self._rest[line.index]
        if looks_like_designators(name):
            return False
        first = next((text for column in self._table.columns if (text := column.texts()[line.index])), "")
        says_what = self._naming[line.index] + self._ordering[line.index]
        if len(rest) < 4 and any(map(self._dialect.is_total, [first, name, *rest[:1]])):
            return not self._dialect.not_fitted.search(first)  # "Not fitted:" is a heading and not a footer.
        label = "" if self._dialect.mentions("price", name) else name  # "Price (per board)" labels a sum.
        if any(character.isalpha() for text in [label, *rest] for character in text):
            return False
        # The row holds only numbers. It is a sum, unless one of them may be a part's value or order code.
        return not says_what or (bool(self._layout.designators) and not self._ordering[line.index])

    def _lacks_quantity(self, line: ExportLine) -> bool:
        """Whether a row of a list without designators describes a part in full, but does not say how many."""
        index = line.index
        if self._layout.designators or not self._written or self._quantities[index]:
            return False
        return len({*self._naming[index], *self._ordering[index]}) > 1 or is_error(self._written[index])

    def _is_note(self, line: ExportLine, listed: set[str]) -> bool:
        """Whether a row without a quantity is a heading with a subtotal, or a remark about parts `listed` above it."""
        index = line.index
        if not line.refs or self._layout.quantity is None or self._quantities[index] or self._ordering[index]:
            return False
        if any(map(self._dialect.not_fitted.search, self._rest[index])):
            return False
        if looks_like_designators(self._names[index]):
            return listed.issuperset(line.refs) and any(text.count(" ") > 3 for text in self._rest[index])
        is_worded = any(character.isalpha() for text in self._rest[index] for character in text)
        return not line.is_numbered and not is_worded and not self._dialect.is_part_name(self._names[index])

    def _remark(self, line: ExportLine) -> str | None:
        """Return the text of a row that is a heading or a note, or None. Such a row has only one filled cell."""
        name, quantity = self._names[line.index], self._quantities[line.index]
        cells = [text for text in (name, quantity, *self._rest[line.index]) if text]
        is_named = looks_like_designators(name) or self._dialect.is_part_name(name)
        if len(cells) != 1 or (is_named and not _is_sentence(name)):
            return None
        lists_only_names = len(self._table.columns) == 1 or (
            not self._layout.designators and self._layout.quantity is None
        )
        return None if lists_only_names or self._ordering[line.index] else cells[0]

    def _apply_remark(self, remark: str, index: int, lines: list[ExportLine]) -> str:
        """Act on a heading or a note. A note such as "DNP: R4, R7" marks those parts in the lines above it.

        Return the remark if it says that the parts under it are not fitted, and otherwise "".
        """
        mark = self._dialect.not_fitted.search(remark)
        if not mark:
            if not self._layout.designators or any(map(str.isdigit, remark)):
                self._dropped.append(self._quoted(remark, index))
            return ""
        if named := set(filter(looks_like_designators, re.findall(r"\w+", remark))):  # "DNP: R4, R7"
            for line in [line for line in lines if not line.skip and named.intersection(line.refs)]:
                lines += _mark_not_fitted(line, named, f"a note says {remark!r:.80}")
            return ""
        if self._dialect.conditional.search(remark) or (mark.start() < 3 and _LEGEND.match(remark, mark.end())):
            return ""
        self._warnings.append(
            f"{self._table.origin}: the lines under {self._quoted(remark, index)} are taken as not fitted."
        )
        return remark

    def _announces_alternates(self, heading: str) -> bool:
        """Whether a heading such as "Alternatives" or "Substitute parts" stands over second sources."""
        words = re.findall(r"\w+", heading.casefold())
        starts = (" ".join(words[:count]).removesuffix("s") for count in (1, 2))
        return any(self._dialect.is_a("alternate", start) for start in starts)

    def _is_alternate(self, lines: list[ExportLine], line: ExportLine) -> bool:
        """Whether a line only offers a second source for the part above it."""
        if not lines or not lines[-1].refs or line.stated == 0 or lines[-1].stated == 0:
            return False
        above = lines[-1]
        same_words = bool(self._naming[line.index]) and self._naming[line.index] == self._naming[above.index]
        says_so = any(
            self._dialect.is_a("alternate", text.strip("()-:. "))
            for text in (self._names[line.index], *self._rest[line.index])
        )
        if line.refs and not self._dialect.is_a("alternate", line.refs[0]):
            differs = self._ordering[line.index] != self._ordering[above.index]
            differs |= self._prices[line.index] != self._prices[above.index]
            same_value = (
                bool(self._naming[line.index]) and self._naming[line.index][:1] == self._naming[above.index][:1]
            )
            return line.refs == above.refs and line.is_numbered and (says_so or (same_value and differs))
        return says_so or (same_words and line.stated in (None, above.stated))

    def _marked(self, line: ExportLine, marks: dict[int, FittingMark]) -> list[ExportLine]:
        """Apply a line's not-fitted mark. A mark that names some designators ("R2 DNP") applies only to them."""
        mark = marks.get(line.index)
        if line.skip:
            return [line]
        if line.stated == 0 and self._layout.quantity is not None:
            line.skip = ("not_fitted", str(mark or f"{self._layout.quantity.header} is 0"))
        elif mark:
            in_names = mark.text == self._names[line.index]
            named = marked_designators(mark.text, self._dialect) if in_names else set(re.findall(r"\w+", mark.text))
            unfitted = named.intersection(line.refs) or set(line.refs)
            return [line, *_mark_not_fitted(line, unfitted, str(mark))]
        return [line]


def _is_sentence(text: str) -> bool:
    """Whether a cell that starts with a designator goes on as prose: "L1: any bead of 120 ohm will do"."""
    words = text.split()
    return len(words) > 3 and sum(map(looks_like_designators, words)) < len(words) / 2


def _mark_not_fitted(line: ExportLine, names: set[str], why: str) -> list[ExportLine]:
    """Mark the named parts of a line as not fitted. If other parts remain, return the marked ones as a new line."""
    struck = [name for name in line.refs if name in names]
    if len(struck) == len(line.refs):
        line.skip = ("not_fitted", why)
        return []
    if line.stated == len(line.refs):
        line.stated -= len(struck)
    line.refs = [name for name in line.refs if name not in names]
    return [ExportLine(line.index, struck, None, skip=("not_fitted", why))]
