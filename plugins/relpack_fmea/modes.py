"""FMEA: failure modes ranked by their risk priority number."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar

import relpack
from relpack_fmea.cells import is_one_of, number, plain, ranks, texts, words

_SCORES = ("occurrence", "severity", "detection")
_REQUIRED = ("part", "mode", *_SCORES)
#: The words after a score, as in "8 - High" or "8 (high)".
_WORDING = re.compile(r"(?<=\d)\s*(?:[-–:=(]\s*|\s)[^\W\d]\D*$")
#: The highest RPN, written with a thousands separator.
_THOUSAND = re.compile(r"1[,.' ]000(?:[.,]0+)?")


@dataclass(frozen=True)
class Mode:
    """One failure mode of one part, with its scores.

    Attributes:
        part: The part's name.
        mode: The way in which it fails.
        rpn: The risk priority number, occurrence × severity × detection, from 1 to 1,000.
        rank: 1 for the highest RPN. Modes with the same RPN share a rank.
        occurrence: How often the failure occurs, from 1 to 10.
        severity: How serious its effect is, from 1 to 10.
        detection: How hard it is to detect, from 1 to 10.
        row: The number of its row in the file.
        notes: The row's other cells, by header.
    """

    part: str
    mode: str
    rpn: float
    rank: int
    occurrence: float
    severity: float
    detection: float
    row: int
    notes: dict[str, str]


@dataclass(kw_only=True, eq=False)
class Fmea(relpack.Result):
    """Failure modes ranked by their risk priority number (RPN).

    Attributes:
        name: The file's name without its extension, or "data" for a table in memory.
        modes: The failure modes, the highest RPN first. Modes with the same RPN keep the table's order. Each has
            `part`, `mode`, `rpn`, `rank`, `occurrence`, `severity`, `detection`, `row` and `notes`.

    Examples:
        >>> import relpack_fmea
        >>> worst = relpack_fmea.fmea("examples/fmea/smps-fmea.csv").modes[0]
        >>> worst.part, worst.mode, worst.rpn
        ('IC', 'Damage', 100)
    """

    kind: ClassVar[str] = "fmea"

    name: str
    modes: list[Mode] = field(repr=False)

    def to_document(self) -> "relpack.Document":
        """Return the ranking and its plots, as the terminal and the reports show them."""
        from relpack_fmea.summary import fmea_document

        return fmea_document(self)


@dataclass
class _Row:
    index: int
    part: str
    mode: str
    scores: dict[str, Decimal]
    notes: dict[str, str]

    @property
    def rpn(self) -> Decimal:
        return math.prod(self.scores.values(), start=Decimal(1))


def fmea(source: Any, *, table_options: relpack.TableOptions | None = None) -> Fmea:
    """Rank a table's failure modes by RPN = occurrence × severity × detection.

    Args:
        source: A table with columns for the part, the failure mode, occurrence, severity and detection. Each score is
            from 1 to 10. The table is a path, a mapping of columns, a list of dicts or a DataFrame.
        table_options: How to read the table, if its sheet, encoding or decimal mark is ambiguous.

    Returns:
        The failure modes, the highest RPN first.

    Raises:
        RelpackError: The table cannot be read, a column is missing, or a score is blank or outside 1 to 10.

    Examples:
        >>> import relpack_fmea
        >>> row = {"part": "Fan", "failure mode": "Seized", "occurrence": 4, "severity": 7, "detection": 2}
        >>> relpack_fmea.fmea([row]).modes[0].rpn
        56
    """
    expected = [name for role in words()["fmea"] for name in _spellings(role)]
    sheet = _Sheet(relpack.read_table(source, expect=expected, options=table_options), table_options)
    table, rows = sheet.table, sorted(sheet.rows(), key=lambda row: -row.rpn)
    modes = [
        Mode(
            row.part,
            row.mode,
            plain(row.rpn),
            rank,
            **{name: plain(score) for name, score in row.scores.items()},
            row=int(table.rows[row.index]),
            notes=row.notes,
        )
        for row, rank in zip(rows, ranks([row.rpn for row in rows]), strict=True)
    ]
    files = [table.path] if table.path else []
    return Fmea(name=table.path.stem if table.path else "data", modes=modes, warnings=sheet.warnings, files=files)


def _spellings(role: str) -> list[str]:
    """List the headers that a column with this role may have."""
    names: list[str] = words()["fmea"][role]
    endings = words()["headers"]["score_endings"] if role in _SCORES else []
    return names + [f"{name} {ending}" for name in names for ending in endings]


class _Sheet:
    """An FMEA table. `columns` has the column found for each role, such as "part" or "severity"."""

    def __init__(self, table: Any, options: relpack.TableOptions | None) -> None:
        self.table, self.options = table, options
        self.warnings: list[str] = list(table.warnings)
        self.problems: list[str] = []
        self.columns = {role: column for role in words()["fmea"] if (column := self._column(role)) is not None}
        if missing := [role for role in _REQUIRED if role not in self.columns]:
            found = ", ".join(repr(column.header) for column in table.columns[:20])
            raise relpack.RelpackError(
                f"{table.origin}: no column gives {' or '.join(words()['fmea'][role][0] for role in missing)}. "
                f"The headers are {found}. An FMEA needs part, failure mode, occurrence, severity and detection."
            )
        self.cells = {role: texts(column) for role, column in self.columns.items()}
        self.others = self._other_columns()

    def _column(self, role: str) -> Any:
        """Find the column that has a role, or return None."""
        named = list(dict.fromkeys(column for name in _spellings(role) for column in self.table.find_all(name)))
        if not named:
            return None
        if role not in (*_SCORES, "rpn"):
            # Prefer a column with words in it, because one headed "Item" may only number the rows.
            return next((column for column in named if any(map(_has_letters, column.texts()))), named[0])
        # Prefer the leftmost column of numbers. Many worksheets repeat the scores on the right, as they stand after
        # the corrective actions, and a column headed "Detection" may describe the controls in words.
        named.sort(key=self.table.columns.index)
        scored = [column for column in named if not all(map(_is_wording, filter(None, texts(column))))]
        if len(scored) > 1:
            self.warnings.append(
                f"{self.table.origin}: {len(scored)} columns give {role}. The leftmost, {scored[0].header!r}, is used."
            )
        return scored[0] if scored else named[0]

    def _other_columns(self) -> dict[str, list[str]]:
        """Collect the columns that are kept as notes. A repeated header gets an apostrophe to make it unique."""
        used = [column for role, column in self.columns.items() if role != "effect"]
        others: dict[str, list[str]] = {}
        for column in self.table.columns:
            if column not in used and not is_one_of(column.header, words()["headers"]["numbering"]):
                header = column.header or "Note"
                while header in others:
                    header += "'"
                others[header] = texts(column)
        return others

    def rows(self) -> list[_Row]:
        rows = list(self._rows())
        if self.problems:
            raise relpack.RelpackError(*self.problems)
        if not rows:
            raise relpack.RelpackError(f"{self.table.origin} has no failure modes under its header.")
        if fractional := [row for row in rows if any(score % 1 for score in row.scores.values())]:
            self.warnings.append(
                f"{self._place(fractional[0].index)}: a score is not a whole number; it is used as it is."
            )
        if "rpn" in self.cells:
            for row in rows:
                self._check_stated_rpn(row)
        return rows

    def _rows(self) -> Iterator[_Row]:
        part = ""
        above: _Row | None = None
        for index in range(len(self.table)):
            cells = {role: column[index] for role, column in self.cells.items()}
            notes = {header: column[index] for header, column in self.others.items() if column[index]}
            if cells["part"] and cells["part"] != part:
                part, above = cells["part"], None
            if not any(cells[role] for role in ("mode", *_SCORES)):
                # This row is a heading, or it continues the text of the row above.
                if above:
                    for header, text in notes.items():
                        above.notes[header] = f"{above.notes.get(header, '')} {text}".strip()
                continue
            same_mode = above if not cells["mode"] else None
            mode = same_mode.mode if same_mode else cells["mode"]
            if not part or not mode:
                blank = self.columns["mode" if part else "part"].header
                self.problems.append(f"{self._place(index)}: {blank} is blank, and no row above gives one to continue.")
            # A row that adds a cause to the mode above, with no new effect, may leave its severity blank.
            kept = {"severity": same_mode.scores["severity"]} if same_mode and not cells.get("effect") else {}
            scores = {
                role: kept[role] if role in kept and not cells[role] else self._score(role, index) for role in _SCORES
            }
            above = _Row(index, part, mode, scores, notes)
            yield above

    def _score(self, role: str, index: int) -> Decimal:
        text = self.cells[role][index]
        score = number(_WORDING.sub("", text[:200]), self.options)
        if score is None or not 1 <= score <= 10:
            found = f"= {text!r:.60}" if text else "is blank"
            self.problems.append(f"{self._place(index)}: {self.columns[role].header} {found}; a score is from 1 to 10.")
        return score or Decimal(0)

    def _check_stated_rpn(self, row: _Row) -> None:
        text = self.cells["rpn"][row.index]
        stated = Decimal(1000) if _THOUSAND.fullmatch(text) else number(text, self.options)
        tolerance = 0.5 if row.rpn % 1 else 0  # a sheet may round a product that is not whole
        if text and (stated is None or abs(stated - row.rpn) > tolerance):
            product = " × ".join(str(plain(score)) for score in row.scores.values())
            self.warnings.append(
                f"{self._place(row.index)}: {row.part}, {row.mode}: the stated RPN is {text:.40}, "
                f"but {product} = {plain(row.rpn)}, which is used."
            )

    def _place(self, index: int) -> str:
        return str(self.columns["part"].place(index))


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _is_wording(text: str) -> bool:
    """Return whether a cell is a description. A score with a label, such as "8 - High", is not one."""
    return _has_letters(_WORDING.sub("", text[:200]))
