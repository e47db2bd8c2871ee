"""FMEA: failure modes ranked by their risk priority number."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar

import relpack
from relpack_fmea.cells import is_one_of, number, plain, ranks, texts, words
from relpack_fmea.roles import SCORES, find_columns, spellings, without_wording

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


def fmea(
    source: Any, *, columns: Mapping[str, str] | None = None, table_options: relpack.TableOptions | None = None
) -> Fmea:
    """Rank a table's failure modes by RPN = occurrence × severity × detection.

    Args:
        source: A table with columns for the part, the failure mode, occurrence, severity and detection. Each score is
            from 1 to 10. The table is a path, a mapping of columns, a list of dicts or a DataFrame.
        columns: The header to read for "part", "mode", "occurrence", "severity", "detection", "rpn" or "effect". It is
            needed only for a column that is not recognised, or to choose between two sets of scores.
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
    expected = [name for role in words()["fmea"] for name in spellings(role)]
    sheet = _Sheet(relpack.read_table(source, expect=expected, options=table_options, columns=columns), table_options)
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
    result = Fmea(name=table.path.stem if table.path else "data", modes=modes, warnings=sheet.warnings, files=files)
    result.record_columns(sheet.roles.readings())
    return result


class _Sheet:
    """An FMEA table. `columns` has the column found for each role, such as "part" or "severity"."""

    def __init__(self, table: Any, options: relpack.TableOptions | None) -> None:
        self.table, self.options = table, options
        if not len(table):
            raise relpack.RelpackError(f"{table.origin} has no failure modes under its header.")
        self.roles = relpack.ColumnRoles(table, words()["fmea"])
        self.warnings = self.roles.warnings
        self.problems: list[str] = []
        self.columns = find_columns(self.roles)
        self.cells = {role: texts(column) for role, column in self.columns.items()}
        self.others = self._other_columns()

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
            if not any(cells[role] for role in ("mode", *SCORES)):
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
                role: kept[role] if role in kept and not cells[role] else self._score(role, index) for role in SCORES
            }
            above = _Row(index, part, mode, scores, notes)
            yield above

    def _score(self, role: str, index: int) -> Decimal:
        text = self.cells[role][index]
        score = number(without_wording(text), self.options)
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
