"""Leaving out rows that hold no data: comments, ruled lines, repeats of the header, and closing totals and notes."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relpack.data.columns.cells import cell_text
from relpack.data.columns.column import Column
from relpack.data.columns.contents import is_error, is_of_kind
from relpack.data.columns.string_array import Indices, Packed
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.table import Table
from relpack.inputs.table.words import SUM_LABEL, is_statistic_label, is_sum_label

#: Matches the start of a comment. It does not match "#PWR01", "#3" or "#N/A", which are values.
COMMENT = re.compile(r"#+(?:\s+\D|\s*$)|//")
_SENTENCE = re.compile(r"[^\W\d]{3}[:.,]? .*[^\W\d]{2}|^[^\W\d]{3,}: |^[-=*_]{3}|^(?i:end|eof)$")
_FOOTER_ROWS = 10
#: Only a table with fewer rows than this is added up, to see whether its last row is a total.
_MOST_SUMMED = 5000
#: A total's label stands in one of the first few columns.
_LABEL_COLUMNS = 4
#: More rows than this with one cell each are no notes.
_MOST_NOTES = 10_000


def without_remarks(grid: Grid, body: Indices, header: int, has_units: bool, warnings: list[str]) -> Indices:
    """Return `body` without its comments, ruled lines and repeats of the header.

    A header repeats where several logs were joined into one file. For speed, array tests on one cell of each row pick
    the candidates, and only those rows are looked at in full.
    """
    headers = grid.texts(header)
    position = next((position for position, text in enumerate(headers) if text), 0)
    first, labelled = (
        cells if isinstance(cells, Packed) else Packed.of(cell if isinstance(cell, str) else "" for cell in cells)
        for cells in grid.columns((0, position), body)
    )
    dropped = []
    initials = first.initials()
    for at in np.flatnonzero((initials == ord("#")) | (initials == ord("/"))).tolist():
        text, filled = first[at], grid.filled[body[at]]
        alone = filled == 1 and text[0] == "#" and " " in text
        if alone or (COMMENT.match(text) and (text != "#" or filled == 1)):
            dropped.append(at)
            if filled > 1 and grid.widths[body[at]] == len(headers):
                warnings.append(f"{grid.place(body[at])}: this row starts like a comment, so it is left out.")
    ruled = first.among(("-", "--", "---")) | (initials == ord("=")) | ((initials == ord("-")) & (first.lengths > 9))
    dropped += [at for at in np.flatnonzero(ruled)[:1000].tolist() if is_rule(grid.texts(body[at]))]
    label = headers[position].encode(errors="replace") if headers else b""
    alike = np.flatnonzero((labelled.lengths == len(label)) & (labelled.initials() == (label or b"\0")[0]))
    for at, text in zip(alike.tolist(), labelled.take(alike), strict=True):
        if text == headers[position] and [*filter(None, grid.texts(body[at]))] == [*filter(None, headers)]:
            dropped.append(at)
            if has_units and at + 1 < len(body) and grid.texts(body[at + 1]) == grid.texts(header + 1):
                dropped.append(at + 1)
    body = np.delete(body, dropped) if dropped else body
    return _without_totals(grid, body, warnings)


def _without_totals(grid: Grid, body: Indices, warnings: list[str]) -> Indices:
    """Leave out the totals and subtotals, wherever they stand. They must not affect how any column is read."""
    labelled: set[int] = set()
    pending = body
    for position in range(_LABEL_COLUMNS):
        cells = grid.columns([position], pending)[0]
        texts = cells if isinstance(cells, Packed) else Packed.of(map(cell_text, cells))
        # A label starts with a letter and does not end in a digit, which rules out times and designators at once.
        worded = np.flatnonzero((texts.initials() >= ord("A")) & (texts.lengths > 2))
        finals = np.frombuffer(texts.data, np.uint8)[texts.starts[worded] + texts.lengths[worded] - 1]
        worded = worded[finals > ord("9")]
        if len(worded) and SUM_LABEL.search("\n".join(texts.take(worded).factorize()[0])):
            labelled.update(pending[worded].tolist())
        if not len(pending := pending[texts.lengths == 0]):
            break
    totals = [row for row in sorted(labelled) if is_total(grid.texts(row))]
    if not totals or len(totals) == len(body):
        return body
    warnings.append(total_warning(grid.place(totals[0]), len(totals)))
    return np.setdiff1d(body, totals, assume_unique=True)


def is_total(texts: list[str]) -> bool:
    """Return whether a row has a label such as "Total", and otherwise no words."""
    label, *rest = [text for text in texts if text] or [""]
    return is_sum_label(label[:200]) and not any(is_of_kind(text, "words") for text in rest)


def total_warning(place: str, count: int) -> str:
    """Word the warning that rows of totals were left out. `place` is that of the first."""
    return f"{place}: this row is a total, so it is left out" + (f" ({count:,} such rows)." if count > 1 else ".")


def is_rule(texts: list[str]) -> bool:
    """Return whether a row holds only dashes or similar marks, as a ruled line or an empty row of units does."""
    return not "".join(texts).strip("-–—=_*: ")


def rows_above_footer(grid: Grid, header: int) -> Indices:
    """Return the rows between the header and any closing totals or notes. A warning says where the table ends.

    A note is a row of statistics, or a sentence that stands alone in the first column. It could also be data, so it
    is left out only if it follows a blank row, a total, or a row that starts with a number or a date.
    """
    rows = np.flatnonzero(grid.filled[header + 1 :]) + header + 1
    end = len(rows)
    kinds: list[str] = []
    while end > max(1, len(rows) - _FOOTER_ROWS) and (kind := _footer_kind(grid, rows[end - 1], header)):
        kinds.insert(0, kind)
        end -= 1
    under_numbers = bool(kinds) and grid.texts(rows[end - 1])[0][:1].isdigit()
    for kind in kinds:
        if kind == "sum" or under_numbers or rows[end] > rows[end - 1] + 1:
            break
        end += 1
    labels = {row: next(filter(None, grid.texts(row))) for row in rows[end:]}
    if notes := [row for row, label in labels.items() if not (COMMENT.match(label) or is_rule([label]))]:
        grid.warnings.append(f"{grid.place(notes[0])}: the table is taken to end above {labels[notes[0]]!r:.60}.")
    return rows[:end]


def _is_worked_out(grid: Grid, row: int, header: int, is_statistic: bool) -> bool:
    """Return whether a row's numbers come from those above it, whatever the word that labels it.

    They may be means, if the label names a statistic. They may be sums, if the row has fewer cells than any above it.
    """
    label, *rest = filter(None, grid.texts(row))
    is_label = len(label) > 3 and not any(map(str.isdigit, label))
    if not (is_label or is_statistic) or not all(is_of_kind(text, "number") for text in rest):
        return False
    above = header + 1 + np.flatnonzero(grid.filled[header + 1 : row]) if row - header < _MOST_SUMMED else np.array([])
    if len(above) < 3 or not (is_statistic or grid.filled[row] < grid.filled[above].min()):
        return False
    agree = []
    for cells in grid.columns(range(int(grid.widths[row])), np.append(above, row)):
        *values, last = Column("", cells, decimal_hint="," if grid.separator == ";" else ".").numerals.values
        if not np.isnan(last) and np.count_nonzero(np.nan_to_num(values)) > 1:
            wanted, tolerance = (np.nanmean(values), 5e-3) if is_statistic else (np.nansum(values), 1e-6)
            agree.append(abs(last - wanted) <= tolerance * abs(wanted))
        elif not np.isnan(last) and last != np.nansum(values):
            return False
    return bool(agree) and all(agree)


def _footer_kind(grid: Grid, row: int, header: int) -> str | None:
    """Return "sum" or "note" if the row looks like part of a footer, or else None."""
    texts = grid.texts(row)
    label = next(filter(None, texts))[:200]
    if is_sum_label(label) and (is_total(texts) or " " not in label or label.casefold().startswith("grand")):
        return "sum"
    if _is_worked_out(grid, row, header, is_statistic_label(label)):
        return "sum"
    alone = grid.filled[row] == 1 and grid.filled[header] > 1 and bool(texts[0])
    return "note" if is_statistic_label(label) or (alone and _SENTENCE.search(label)) else None


def only_rows(table: Table, rows: Indices) -> Table:
    """Return a table of some rows alone. The others have no say in how its columns are read."""
    columns = [each.take(rows).altered() for each in table.columns]
    return replace(table, columns=columns, rows=columns[0].rows)


def with_first_row(table: Table) -> Table:
    """Return a table of measurements with its header as a row of data, if that header is just like the rows."""
    if table.path is None:
        return table
    kinds = {
        each: next((kind for kind in ("date", "number") if is_of_kind(each.header.strip("<>+"), kind)), None)
        for each in table.columns
    }
    measured = {column: kind for column, kind in kinds.items() if kind}
    if not measured or not all(map(_starts_with_digits, measured)):
        return table
    for column in (each for each in table.columns if each not in measured):
        is_alike = any(is_of_kind(column.header, kind) and column.holds(kind) for kind in ("value", "status"))
        if not is_alike and column.header and (column.header not in column.sample or column.holds("number")):
            return table
    # Bare numbers above bare numbers may be levels or read-outs, unless they stand alone.
    if len(measured) == len(kinds) > 1 and "date" not in measured.values():
        return table
    rows = [table.rows[0] - 1, *table.rows]
    columns = [
        each.altered(header=f"column {at}", cells=[each.header, *each.cells])
        for at, each in enumerate(table.columns, 1)
    ]
    for column in columns:
        column.rows, column.unit = rows, ""
    warning = f"{table.origin} has no header, so its first row is read as data."
    return replace(table, columns=columns, rows=rows, warnings=[*table.warnings, warning])


def _starts_with_digits(column: Column) -> bool:
    return 2 * sum(text.lstrip("<>-")[:1].isdigit() for text in column.sample) > len(column.sample)


def lone_cells(table: Table) -> dict[int, tuple[Column, str]]:
    """Return each text that is alone in its row, with its column, by the row's index. Numbers are not listed."""
    # A full column of numbers, or any two full columns, leave no text alone. This spares most tables the search.
    if len(table.columns) < 2 or any(each.is_stored_as_numbers and each.present.all() for each in table.columns):
        return {}
    if all(each.present.all() for each in table.columns[:2]):
        return {}
    filled = np.sum([each.present for each in table.columns], axis=0)
    lone = np.flatnonzero(filled == 1)
    if len(lone) > _MOST_NOTES or not (filled > 1).any():
        return {}
    found = {
        row: (column, cell_text(column.cells[row]))
        for column in table.columns
        for row in lone[column.present[lone]].tolist()
    }
    return {row: found[row] for row in sorted(found) if any(map(str.isalpha, found[row][1]))}


def without_notes(table: Table, is_heading: Callable[[str], bool] = lambda _: False) -> Table:
    """Leave out of a table of measurements each row that has only words, in one cell. A warning quotes the first.

    A cell for which `is_heading` is true stays, and so does one that is like the rest of its column.
    """
    notes = {
        row: text
        for row, (column, text) in lone_cells(table).items()
        if is_of_kind(text, "words")
        and not (is_heading(text) or is_error(text) or is_of_kind(text, "value") or is_of_kind(text, "date"))
        and (text.count(" ") > 1 or column.share("number", "value", "date") > 0.5 or column.holds_timestamps())
    }
    if not notes:
        return table
    row, text = next(iter(notes.items()))
    more = f" ({len(notes):,} such rows)" if len(notes) > 1 else ""
    warning = f"{table.columns[0].place(row)}: {text!r:.80} is read as a note, so its row is left out{more}."
    rest = only_rows(table, np.setdiff1d(np.arange(len(table)), list(notes)))
    return replace(rest, warnings=[*table.warnings, warning])
