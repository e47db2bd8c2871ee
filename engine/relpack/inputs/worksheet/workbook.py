"""Reading what an xlsx worksheet holds besides its entries, so that it can be written again: sheets and formulas."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder

from relpack.data.worksheet import AUTHOR, CellFormula, KeptSheet, KeptWorkbook
from relpack.inputs.table.formats.workbook import read_workbook
from relpack.inputs.table.formats.xlsx_ods_metadata import Archive, linked_members

#: A text in quotes or brackets, which is left alone, or a reference to a cell, to whole columns or to whole rows.
_REFERENCE = re.compile(
    r""""(?:[^"]|"")*"|'(?:[^']|'')*'|\[[^]]*]|"""
    r"(?<![\w.$])(\$?[A-Z]{1,3}\$?\d+|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+)(?![\w.(!])"
)
#: XlsxWriter marks its files as those of Excel 2007.
_XLSXWRITER_VERSION = "12.0000"
_DECORATION = re.compile(r"xl/(comments|threadedcomments|media|charts|pivot|tables|externallinks|embeddings)")


def read_kept_workbook(path: Path) -> KeptWorkbook:
    """Read every sheet of an xlsx file with its formulas. Any other format gives an empty workbook."""
    data = path.read_bytes()
    if not data.startswith(b"PK") or "xl/workbook.xml" not in (archive := Archive(data, str(path))).members:
        return KeptWorkbook()
    grids = read_workbook(data, str(path))
    targets = linked_members(archive)
    listed = [sheet for tag, sheet in archive.elements("xl/workbook.xml") if tag == "sheet"]
    sheets = {
        name: KeptSheet(list(grids[name]), _formulas(_tree(archive, targets[each["id"]])), grids[name].hidden)
        for each in listed
        if (name := each["name"]) in grids
    }
    names = {}
    for each in _tree(archive, "xl/workbook.xml").iter("definedName"):
        if not each.attrib["name"].startswith("_xl") and each.text:
            scope = f"'{listed[int(each.attrib['localSheetId'])]['name']}'!" if "localSheetId" in each.attrib else ""
            names[scope + each.attrib["name"]] = each.text
    return KeptWorkbook(sheets, names, any(map(_DECORATION.match, archive.members)) or not _is_as_written(archive))


def _is_as_written(archive: Archive) -> bool:
    """Say whether a workbook has the properties that relpack gave it. A program that saves it changes one or both."""
    marks = {"docprops/core.xml": ("lastModifiedBy", AUTHOR), "docprops/app.xml": ("AppVersion", _XLSXWRITER_VERSION)}
    return all(
        member in archive.members and _tree(archive, member).findtext(tag) == text
        for member, (tag, text) in marks.items()
    )


def _tree(archive: Archive, member: str) -> Element:
    """Parse a member with the archive's parser, which refuses entities. Tags lose their namespace prefixes."""
    builder, parser = TreeBuilder(), archive.parser()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    archive.parse(member, parser)
    return builder.close()


def _formulas(sheet: Element) -> dict[tuple[int, int], CellFormula]:
    """Find a sheet's formulas. Excel stores one that was filled down only once, so it is moved to each of its cells."""
    from xlsxwriter.utility import xl_cell_to_rowcol

    found, shared = {}, {}
    row = -1
    for cells in sheet.iter("row"):
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells.iter("c"):
            column = xl_cell_to_rowcol(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            if (formula := cell.find("f")) is None:
                continue
            if formula.text:
                shared[formula.get("si")] = formula.text, row, column
                found[row, column] = CellFormula(
                    formula.text, formula.get("ref", "") if formula.get("t") == "array" else ""
                )
            elif formula.get("t") == "shared" and formula.get("si") in shared:
                text, top, left = shared[formula.get("si")]
                found[row, column] = CellFormula(_moved(text, row - top, column - left))
    return found


def _moved(formula: str, rows: int, columns: int) -> str:
    """Return a formula as it reads when it is copied some rows down and columns to the right."""
    from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

    def move_part(match: re.Match[str]) -> str:
        if (part := match[0]).startswith("$"):
            return part
        return str(int(part) + rows if part.isdigit() else xl_col_to_name(xl_cell_to_rowcol(f"{part}1")[1] + columns))

    def move(match: re.Match[str]) -> str:
        return re.sub(r"\$?(?:[A-Z]+|\d+)", move_part, match[1]) if match[1] else match[0]

    return _REFERENCE.sub(move, formula)
