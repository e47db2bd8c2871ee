"""A worksheet: the parts that its rows stand for, the columns that relpack writes, and a sheet as it was read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relpack.data.columns.cells import cell_text
from relpack.data.design import Design

#: The author that relpack records in a workbook.
AUTHOR = "relpack worksheet"
SHEET, GUIDE_SHEET, LISTS_SHEET = "Worksheet", "How to fill it in", "relpack lists"
REF, NOTES = "ref", "notes"
# The columns that relpack fills in. Their headers are unusual, so that a column of the user's is not taken for one.
WHAT, HOW_MANY, TO_CHECK = "what it is", "how many", "to check"
RATE, SWING = "rate in use (FIT)", "could move (FIT)"
IN_USE = " in use"
NO_DESIGNATOR = "(no designator)"
#: How the remarks under `TO_CHECK` start. A change is flagged until the user clears that cell.
CHANGED, GONE, NEW, LEFT_OUT, NOT_RATED = "changed, was: ", "gone from the design", "new part", "left out", "not rated"
CHANGED_BEFORE_ENTRY, FILL_IN = "changed from ", "fill in "
_BETWEEN_PIECES = " | "


def is_written_by_relpack(header: str) -> bool:
    """Say whether a column only informs the user, so that it is never read as a setting."""
    return header.casefold().endswith(IN_USE) or header in (WHAT, HOW_MANY, TO_CHECK, RATE, SWING)


@dataclass(frozen=True)
class Slot:
    """What one row of a worksheet stands for: a designator on one line, or a whole line that has none.

    Attributes:
        prefix: The path of the included design that it is in, such as "left/", or "".
        name: Its designator without the prefix, or "".
        what: What the part is, in the BOM's words. It tells apart slots with the same name, and shows a change.
        bom_line: Its line in that design's BOM, or None.
        part_entry: Its entry of that design's `[[parts]]`, if it is not in the BOM.
    """

    prefix: str
    name: str
    what: str
    bom_line: int | None = None
    part_entry: int | None = None

    @property
    def ref(self) -> str:
        """The text of its row's `ref`."""
        return self.prefix + (self.name or NO_DESIGNATOR)


def design_slots(design: Design, prefix: str = "") -> list[Slot]:
    """List the slots of a design and of the designs that it includes. No two have the same `ref` and `what`."""
    included = [
        slot
        for assembly in design.assemblies
        if assembly.design
        for slot in design_slots(assembly.design, f"{prefix}{assembly.name}/")
    ]
    slots: list[Slot] = []
    times_seen: dict[tuple[str, str], int] = {}
    for name, what, bom_line, part_entry in _parts(design, {slot.ref[len(prefix) :].upper() for slot in included}):
        times = times_seen[name.upper(), what] = times_seen.get((name.upper(), what), 0) + 1
        slots.append(Slot(prefix, name, what if times == 1 else f"{what} (line {times})", bom_line, part_entry))
    return slots + included


def _parts(design: Design, listed: set[str]) -> Iterator[tuple[str, str, int | None, int | None]]:
    """Yield a design's own parts. An entry of `[[parts]]` adds none for the designators that are listed elsewhere."""
    if bom := design.bom:
        texts = {key: column.texts() for key, column in bom.columns.items() if _describes(key)}
        for line, refs in enumerate(bom.refs):
            what = _description({key: each[line] for key, each in texts.items()}, bool(refs))
            for name in dict.fromkeys(refs.split(",")):
                listed.add(name.upper())
                yield name, what, line, None
    for index, part in enumerate(design.parts):
        stated = {key: cell_text(each.raw) for key, each in part.settings.items() if _describes(key)}
        for name in dict.fromkeys(part.refs or [""]):
            if not name or name.upper() not in listed:
                yield name, _description(stated, bool(name)), None, index


def _describes(key: str) -> bool:
    return key in ("value", "part_number", "footprint", "description", "category", "assembly", "rated_voltage")


def _description(texts: dict[str, str], has_designator: bool) -> str:
    """Say what a part is. A spreadsheet must not be able to take the text for a number, a date or a formula."""
    pieces = [texts.get("value"), texts.get("rated_voltage"), texts.get("part_number")]
    if not (texts.get("value") or texts.get("part_number")):
        pieces.insert(0, texts.get("description") or texts.get("category"))
    pieces += [texts.get("footprint", "").rpartition(":")[2], None if has_designator else texts.get("assembly")]
    text = _BETWEEN_PIECES.join(dict.fromkeys(" ".join(piece.split())[:120] for piece in pieces if piece))
    is_plain = text[:1] not in "=+-@#'" and any(each.isalpha() and each not in "eE" for each in text)
    return text if is_plain else f"part {text}".strip()


def description_of(slots: Iterable[Slot]) -> str:
    """Say what the parts of one row are."""
    return "; ".join(dict.fromkeys(slot.what for slot in slots))


def is_same_part(old: str, new: str) -> bool:
    """Say whether two descriptions agree. They do if an export has only gained or lost a column."""
    before, after = (set(text.removeprefix("part ").split(_BETWEEN_PIECES)) for text in (old, new))
    return before <= after or after <= before or is_same_text(old, new)


def is_same_text(old: str, new: str) -> bool:
    """Compare texts, allowing for the "?" that a spreadsheet writes for a character that its encoding lacks."""
    return old == new or (len(old) == len(new) and all(a in (b, "?") for a, b in zip(old, new, strict=True)))


@dataclass(frozen=True)
class CellFormula:
    """A cell's formula as an xlsx file stores it, without "=". An array formula also has the range that it fills."""

    text: str
    array_range: str = ""


@dataclass
class KeptSheet:
    """The cells of one sheet of a workbook, with the formulas by (row, column), counted from 0."""

    rows: list[list[Any]]
    formulas: dict[tuple[int, int], CellFormula] = field(default_factory=dict)
    hidden: bool = False


@dataclass
class KeptWorkbook:
    """What a workbook holds besides the worksheet's values.

    Attributes:
        sheets: Every sheet by name, including the worksheet.
        names: The user's defined names, each with what it refers to.
        was_edited: Whether another program saved it last. It may then have formatting, comments or charts.
    """

    sheets: dict[str, KeptSheet] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    was_edited: bool = False


@dataclass
class SheetRow:
    """One row of a worksheet that names parts.

    Attributes:
        ref: The text of its `ref`.
        place: Its file and row, for messages.
        slots: The parts of the design that it names.
        absent: The designators in it that the design lacks.
        was: What the part was when the row was written, if it has changed since. Otherwise "".
        described: For a row whose parts are all gone, what they were when its entries were typed.
        has_entries: Whether the user typed a value for an input in it.
        strays: What the user typed into relpack's own cells, by the column's header.
    """

    ref: str
    place: str
    slots: list[Slot]
    absent: list[str]
    was: str = ""
    described: str = ""
    has_entries: bool = False
    strays: dict[str, str] = field(default_factory=dict)


@dataclass
class FilledSheet:
    """A worksheet as it was read.

    Attributes:
        path: Its file, or None for a table in memory.
        name: The name of its sheet in a workbook, or "".
        cells: All its rows as they are stored, including the header and whatever is above it.
        header: The position of the header in `cells`.
        keys: For each column, the setting that it gives, `REF`, or "" if it gives none.
        rows: The rows that name parts, by their position in `cells`.
        separator: The character between the cells of a text file, or "".
    """

    path: Path | None
    name: str
    cells: list[list[Any]]
    header: int
    keys: list[str]
    rows: dict[int, SheetRow]
    separator: str = ""
