"""Scanning xlsx and ods workbooks, which are both zipped XML, for what calamine leaves out."""

import io
import posixpath
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from xml.parsers import expat

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.core.quantities.values import parse_number, split_numeral
from relpack.inputs.table.formats.cell_metadata import FRACTION, Cell, Survey, known_suffix, style_suffixes

Attributes = dict[str, str]


class Archive:
    """A workbook's zip archive. It refuses one that unpacks to too many bytes, or whose XML has a DTD."""

    def __init__(self, data: bytes, origin: str) -> None:
        self.origin = origin
        self.zip = zipfile.ZipFile(io.BytesIO(data))
        self.members = {name.replace("\\", "/").lower(): name for name in self.zip.namelist()}
        self._check_size()

    def _check_size(self) -> None:
        most = size_limits.WORKBOOK_UNPACKED_BYTES
        if sum(member.file_size for member in self.zip.infolist()) > most:
            raise RelpackError(f"{self.origin} unpacks to more than the limit, {most:,} bytes. Save the table as CSV.")
        for member in self.zip.infolist():  # a member that understates its size fails its checksum here
            with self.zip.open(member) as file:
                while file.read(1 << 20):
                    pass

    def parser(self) -> "expat.XMLParserType":
        def refuse(*_: object) -> None:
            raise RelpackError(f"{self.origin} declares a DTD or entities, which relpack does not read.")

        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = refuse
        return parser

    def parse(self, member: str, parser: "expat.XMLParserType") -> None:
        with self.zip.open(self.members[member.lower()]) as file:
            while chunk := file.read(1 << 22):
                parser.Parse(chunk)
        parser.Parse(b"", True)

    def elements(self, member: str) -> list[tuple[str, Attributes]]:
        """Return the tag and attributes of each element in a small XML member, without namespace prefixes."""
        found: list[tuple[str, Attributes]] = []
        if member in self.members:
            parser = self.parser()
            parser.StartElementHandler = lambda tag, attributes: found.append(
                (_local(tag), {_local(name): value for name, value in attributes.items()})
            )
            self.parse(member, parser)
        return found


@lru_cache(maxsize=512)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(maxsize=4096)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper().strip("$"):
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _cell(reference: str) -> Cell:
    """Convert a reference such as "B3" to (row, column), counted from 0."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column_number(letters[:9])


def survey_archive(archive: Archive) -> dict[str, Survey]:
    """Scan every sheet of an xlsx or ods workbook, and return the results by sheet name."""
    if "xl/workbook.xml" in archive.members:
        return _survey_xlsx(archive)
    if "content.xml" in archive.members:
        return _OdsSurveyor(archive).sheets
    raise RelpackError(f"{archive.origin} is a zip archive, but not an xlsx or ods workbook. Save it as xlsx or CSV.")


def linked_members(archive: Archive) -> dict[str, str]:
    """Return the members of an xlsx archive that its workbook links to, such as the sheets, by each link's id."""
    return {
        attributes["Id"]: posixpath.normpath(posixpath.join("/xl", attributes["Target"].removeprefix("xl/")))[1:]
        for tag, attributes in archive.elements("xl/_rels/workbook.xml.rels")
        if tag == "Relationship"
    }


def _survey_xlsx(archive: Archive) -> dict[str, Survey]:
    targets = linked_members(archive)
    styles = {str(style): suffix for style, suffix in _xlsx_suffixes(archive).items()}
    members = {
        attributes["name"]: targets[attributes["id"]]
        for tag, attributes in archive.elements("xl/workbook.xml")
        if tag == "sheet" and attributes.get("id")
    }
    surveys = {member: _survey_xlsx_sheet(archive, member, styles) for member in set(members.values())}
    return {name: surveys[member] for name, member in members.items()}


def _xlsx_suffixes(archive: Archive) -> dict[int, str]:
    custom, formats, section = {}, [], ""
    for tag, attributes in archive.elements("xl/styles.xml"):
        if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            custom[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif tag == "xf" and section == "cellXfs":
            formats.append(int(attributes.get("numFmtId", 0)))
    return style_suffixes(formats, custom)


def _survey_xlsx_sheet(archive: Archive, member: str, suffixes: dict[str, str]) -> Survey:
    survey, parser = Survey(), archive.parser()
    row, column, cell = -1, -1, Attributes()

    def error_text(text: str) -> None:
        survey.errors[row, column] = text.strip() or "#ERROR!"
        parser.CharacterDataHandler = None

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal row, column, cell
        if ":" in tag:
            tag = _local(tag)
        if tag == "c":
            cell = attributes
            row, column = _cell(cell["r"]) if "r" in cell else (row, column + 1)
        elif tag in ("v", "is"):
            survey.include(row, column)
            if cell.get("t") == "e":
                parser.CharacterDataHandler = error_text
            elif suffixes and (suffix := suffixes.get(cell.get("s", "0"))):
                survey.suffixes[row, column] = suffix
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "f" and cell.get("t") != "str" and column >= 0:
            survey.include(row, column, 0)
            survey.formulas.append((row, column))
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            survey.merged.append((_cell(first), _cell(last or first)))
        elif tag == "extLst":  # stop here, since an `f` in an extension is not a cell's formula
            parser.StartElementHandler = None

    parser.StartElementHandler = start
    archive.parse(member, parser)
    return survey


class _OdsSurveyor:
    """Scans an ods file. Its rows and cells carry repeat counts, so a tiny file can describe a huge sheet."""

    def __init__(self, archive: Archive) -> None:
        self.sheets: dict[str, Survey] = {}
        self.survey = Survey()
        self.row = self.column = self.row_count = 0
        self.parser = archive.parser()
        self.parser.StartElementHandler = self._start
        archive.parse("content.xml", self.parser)

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table:table":
            self.survey = self.sheets.setdefault(attributes.get("table:name", ""), Survey())
            self.row = self.row_count = 0
        elif tag == "table:table-row":
            self.row += self.row_count
            self.row_count, self.column = _repeats(attributes, "rows-repeated"), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            count = _repeats(attributes, "columns-repeated")
            self.parser.CharacterDataHandler = None
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self._note(attributes, count)
            self.column += count

    def _note(self, attributes: Attributes, count: int) -> None:
        survey, row, column = self.survey, self.row, self.column
        survey.include(row + self.row_count - 1, column + count - 1, count * self.row_count)
        if survey.filled > size_limits.TABLE_CELLS:
            return  # the sheet will be refused as too large, so don't list its cells
        if (down := _repeats(attributes, "rows-spanned")) > 1:
            survey.merged.append(((row, column), (row + down - 1, column)))
        kind = attributes.get("office:value-type")
        is_error = attributes.get("calcext:value-type") == "error"
        if is_error or kind in ("percentage", "float", None):
            cells = [(row + i, column + j) for i in range(self.row_count) for j in range(count)]
            if is_error:
                self.parser.CharacterDataHandler = self._error_text(cells)
            elif kind == "float":
                self.parser.CharacterDataHandler = self._shown_text(cells, attributes.get("office:value", ""))
            elif kind:
                survey.suffixes.update(dict.fromkeys(cells, FRACTION))
            elif "table:formula" in attributes:
                survey.formulas.extend(cells)

    def _shown_text(self, cells: list[Cell], stored: str) -> Callable[[str], None]:
        """Note the unit that a cell shows, unless its format also scales the number."""

        def note(text: str) -> None:
            self.parser.CharacterDataHandler = None
            parts = None if text[-1:].isdigit() else split_numeral(text)
            if parts and (suffix := known_suffix(parts[1])) and _is_shown_as(stored, parts[0]):
                self.survey.suffixes.update(dict.fromkeys(cells, suffix))

        return note

    def _error_text(self, cells: list[Cell]) -> Callable[[str], None]:
        def note(text: str) -> None:
            self.survey.errors.update(dict.fromkeys(cells, text.strip() or "#ERROR!"))
            self.parser.CharacterDataHandler = None

        return note


def _is_shown_as(stored: str, shown: str) -> bool:
    """Return whether a stored number rounds to the one shown, with either decimal mark."""
    for mark in ".,":
        with suppress(ValueError):
            if abs(parse_number(shown, mark) - float(stored)) <= 0.5:
                return True
    return False


def _repeats(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes.get(f"table:number-{name}", 1)))
