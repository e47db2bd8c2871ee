"""Reading one table of a QFD: its names, its weights and its relations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import relpack
from relpack_fmea.cells import folded, is_one_of, number, texts, words

#: A cell with more characters than this is a description, and not a symbol.
_LONGEST_SYMBOL = 6


@dataclass(frozen=True)
class Matrix:
    """One QFD table, in which `cells[row][column]` says how strongly the two are related.

    `corner` is the header of the first column. `row_weights` and `column_weights` are empty unless the sheet has a
    column or a row of weights.
    """

    origin: str
    path: Path | None
    corner: str
    cells: dict[str, dict[str, Decimal]]
    row_weights: dict[str, Decimal]
    column_weights: dict[str, Decimal]

    @property
    def columns(self) -> list[str]:
        return list(next(iter(self.cells.values())))

    def transposed(self) -> "Matrix":
        cells = {column: {row: cells[column] for row, cells in self.cells.items()} for column in self.columns}
        return replace(self, cells=cells, row_weights=self.column_weights, column_weights=self.row_weights)


def column_roles(tables: list[Any], columns: Mapping[str, str]) -> list[relpack.ColumnRoles]:
    """Start the account of each table's columns. A header that the user gave applies to the tables that have it."""
    accounts = []
    for table in tables:
        # A header that no table has is passed on, so that it is refused.
        own = {
            role: header
            for role, header in columns.items()
            if table.find_all(header) or not any(other.find_all(header) for other in tables)
        }
        accounts.append(relpack.ColumnRoles(table, ("name", "weight"), own))
    return accounts


def _take_columns(roles: relpack.ColumnRoles) -> tuple[Any, Any, list[Any]]:
    """Return the column of names, the column of weights if there is one, and the columns of relations."""
    known, numbering = words()["qfd"], words()["headers"]["numbering"]
    weights = roles.take("weight", [each for each in roles.spare[1:] if is_one_of(each.header, known["weight"])][-1:])
    spare = [each for each in roles.spare[1:] if not is_one_of(each.header, known["total"] + known["rank"])]
    first = roles.spare[:1]
    is_numbered = first and (
        is_one_of(first[0].header, numbering) or (first[0].numbers_rows and any(map(_describes, spare[:1])))
    )
    spare = spare if spare and is_numbered else first + spare
    # A first column of categories repeats, and the names then follow it.
    is_category = len(spare) > 1 and _describes(spare[1]) and len(set(spare[0].sample)) < len(set(spare[1].sample))
    labels = roles.take("name", spare[1:2] if is_category else spare[:1])
    if labels is None:
        raise relpack.RelpackError(f"{roles.table.origin} needs a column of names.")
    described = [each for each in spare if each is not labels and _describes(each)]
    roles.warnings += [f"{each.where} holds words, so it is not read as relations." for each in described]
    relations = [roles.assign("relation", each) for each in spare if each is not labels and each not in described]
    numeric = [each for each in relations if each.present.all() and each.share("number") == 1]
    if len(numeric) == 1 < len(relations) - 1 and not any(
        each.share("number") for each in relations if each not in numeric
    ):
        roles.warnings += [
            f"{each.where} has a number in every row, unlike the others, but is read as relations. If it holds "
            f"weights, add {roles.option('weight', each)}."
            for each in numeric
            if weights is None and "weight" not in roles.named
        ]
    return labels, weights, relations


def _describes(column: Any) -> bool:
    """Return whether a column holds descriptions. Cells such as "X" or "strong" are relations, though unknown ones."""
    return bool(column.holds("words")) and max(map(len, column.sample)) > _LONGEST_SYMBOL


def read_matrix(roles: relpack.ColumnRoles, worth: dict[str, Decimal], options: relpack.TableOptions) -> Matrix:
    """Read a table's relations. `worth` is the number that each symbol stands for."""
    table, known = roles.table, words()["qfd"]
    labels, weights, others = _take_columns(roles)
    others += [weights] if weights else []
    worked_out = known["total"] + known["rank"]
    strengths = {look: worth[symbol] for symbol, looks in words()["symbols"].items() for look in looks}
    problems = _header_problems(table.origin, [column.header for column in others])
    cells: dict[str, dict[str, Decimal]] = {}
    seen = set()
    for index, (label, *row) in enumerate(zip(*map(texts, [labels, *others]), strict=True)):
        if is_one_of(label, worked_out) or not (label or any(row)):
            continue
        if not label or folded(label) in seen:
            what = f"{label!r} is listed twice. Keep one" if label else "this row has no name in its first column"
            problems.append(f"{labels.place(index)}: {what}.")
        seen.add(folded(label))
        cells[label] = {}
        for column, text in zip(others, row, strict=True):
            # An invisible variation selector may follow a symbol, to choose its text or emoji form.
            strength = strengths.get(text.rstrip("\ufe0e\ufe0f"), number(text or "0", options))
            if strength is None or (not text and column is weights and not is_one_of(label, known["weight"])):
                problems.append(
                    f"{labels.place(index)}: {column.header} = {text!r:.60}; write ◎, ○, △ or a number from 0 up."
                )
            cells[label][column.header] = strength or Decimal(0)
    if problems:
        raise relpack.RelpackError(*problems)
    return _with_weights_apart(
        Matrix(table.origin, table.path, labels.header, cells, {}, {}), weights.header if weights else None
    )


def _header_problems(origin: str, headers: list[str]) -> list[str]:
    problems, seen = [], set()
    for header in headers:
        if not header:
            problems.append(f"{origin}: a column has no header.")
        elif folded(header) in seen:
            problems.append(f"{origin}: the column {header!r} is there twice. Keep one.")
        seen.add(folded(header))
    return problems


def _with_weights_apart(matrix: Matrix, column: str | None) -> Matrix:
    """Move any row or column of weights out of the cells, and check that some relation is left."""
    names, cells = words()["qfd"]["weight"], matrix.cells
    for row in [row for row in cells if is_one_of(row, names)]:
        matrix.column_weights.update({name: weight for name, weight in cells.pop(row).items() if name != column})
    for row, strengths in cells.items():
        if column is not None:
            matrix.row_weights[row] = strengths.pop(column)
    if not any(any(strengths.values()) for strengths in cells.values()):
        raise relpack.RelpackError(
            f"{matrix.origin} relates nothing: every cell is blank or 0. Put names in the first column and in the "
            "header row, and ◎, ○, △ or a number where a row and a column are related."
        )
    return matrix
