"""Reading a BOM as a CAD tool or a distributor wrote it."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relpack.core.errors import counted, listing
from relpack.core.packs.categories import Categories
from relpack.data.bom import NOT_ELECTRONIC, Alternatives, Bom
from relpack.data.columns.column import Column
from relpack.inputs.bom.checks import mismatch_warnings, require_parts, warn_of_duplicates
from relpack.inputs.bom.columns.account import close_account, warn_of_error_cells
from relpack.inputs.bom.columns.input_columns import foreign_columns, only_rows
from relpack.inputs.bom.columns.layout import Layout, PackInputs
from relpack.inputs.bom.columns.naming import has_own_rate, name_columns
from relpack.inputs.bom.columns.roles import is_our_category
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.lines import ExportLine
from relpack.inputs.bom.not_fitted import find_marks
from relpack.inputs.bom.recognition.finding import Finding
from relpack.inputs.bom.recognition.inference import RowInference
from relpack.inputs.bom.recognition.scoring import Verdict
from relpack.inputs.bom.rows import LineReader
from relpack.inputs.bom.rule_loader import RuleFiles
from relpack.inputs.table import Table


def read_export(
    layout: Layout,
    sections: list[int],
    dialect: Dialect,
    categories: Categories,
    files: RuleFiles,
    pack_inputs: PackInputs,
) -> Bom:
    """Turn an export's table into BOM lines. `sections` holds the row numbers at which the header is repeated."""
    table, warnings = layout.account.table, layout.account.warnings
    inference = RowInference(layout, dialect, files)
    require_parts(layout)
    reader = LineReader(table, layout, dialect, warnings)
    lines = reader.read(sections)
    foreign = foreign_columns(layout, [line.index for line in lines], dialect, categories)
    names = name_columns(table, layout, foreign)
    columns = dict(names)
    if "category" in columns:
        columns["category"] = _stated_categories(columns["category"], categories)
    if len(values := layout.all("value")) > 1:
        # Take the first value that is not blank. Altium may leave Value empty and fill in Comment.
        rows = zip(*(column.texts() for column in values), strict=True)
        columns["value"] = _with_cells(values[0], [next(filter(None, row), "") for row in rows])
    stated = columns["category"].texts() if "category" in columns else [""] * len(table)
    has_rate = has_own_rate(columns, len(table))

    searched = [column for column in table.columns if column not in layout.all("sheet")]
    lines = reader.marked(lines, find_marks(layout, searched, dialect, warnings))
    warn_of_error_cells(layout)
    parts = [part for line in lines for part in _by_kind(line, inference, categories.normalise(stated[line.index]))]
    parts = [(line, _with_own_rate(found) if has_rate[line.index] else found) for line, found in parts]
    bridges = {line for line, found in parts if _is_one_bridge(line, found)}
    warnings += _quantity_warnings(table, [line for line in lines if line not in bridges])
    for line in bridges:
        line.refs = line.refs[:1]
    warnings += [
        f"{table.origin}:{row}: the four diodes are counted as one bridge, because the quantity is 1."
        for row in sorted(table.rows[line.index] for line in bridges if not line.skip)
    ]
    is_schematic = _is_mostly_named([line for line, _ in parts])
    if is_schematic:
        warnings += _leave_out_accessories(table, parts)

    indices = [line.index for line, _ in parts]
    bom = Bom(
        table.origin,
        [",".join(line.refs) for line, _ in parts],
        np.array([line.quantity for line, _ in parts], np.int64),
        [table.rows[index] for index in indices],
        {name: _take(column, indices, dialect) for name, column in columns.items()},
        skipped={at: line.skip for at, (line, _) in enumerate(parts) if line.skip},
        warnings=warnings,
        is_export=True,
    )
    inference.store(bom, {at: _if_countable(line, found) for at, (line, found) in enumerate(parts)})
    if is_schematic:
        _doubt_accessories(bom)
    warn_of_duplicates(bom)
    if not any(bom.refs) and (layout.all("price", "supplier_number") or layout.quantity is None):
        warnings.append(
            f"{table.origin} has no designators, so its quantities may be those bought and not those on one board."
        )
    close_account(bom, layout, names, dialect, pack_inputs)
    return bom


def _take(column: Column, indices: list[int], dialect: Dialect) -> Column:
    """Return the column's cells at these indices. A placeholder for no value, such as KiCad's "~", becomes blank."""
    if placeholders := {text for text in column.factorize()[0] if dialect.is_a("no_value", text)}:
        column = _with_cells(column, ["" if text in placeholders else text for text in column.texts()])
    return only_rows(column, indices)


def _with_cells(column: Column, cells: list[str]) -> Column:
    """Return a copy of a column with other cells."""
    return Column(
        column.header,
        cells,
        unit=column.unit,
        origin=column.origin,
        rows=column.rows,
        decimal=column.decimal,
        decimal_hint=column.decimal_hint,
    )


def _stated_categories(column: Column, categories: Categories) -> Column:
    """Blank the cells that are not written as relpack's categories, such as "Mechanical". They remain clues."""
    kept = {
        text
        for text in column.factorize()[0]
        if is_our_category(text, categories) or re.fullmatch(r"[a-z0-9_.]+", text)
    }
    return _with_cells(column, [text if text in kept else "" for text in column.texts()])


def _by_kind(line: ExportLine, inference: RowInference, stated: str) -> list[tuple[ExportLine, Finding]]:
    """Recognise a line's parts, and split the line if they are of different kinds, such as R1 and RT1 (both "10k")."""
    by_letters: dict[str, list[str]] = {}
    for name in line.refs:
        by_letters.setdefault(inference.letters(name), []).append(name)
    findings = {letters: inference.find(line.index, letters, stated) for letters in by_letters or [""]}
    if known := [found for found in findings.values() if not found.verdict.doubt]:
        # An unrecognised part with a free name takes the category of the others on its line: PWR among LED1, LED2.
        for letters, found in findings.items():
            if found.verdict.doubt and not letters.isalpha():
                findings[letters] = known[0]
    by_category: dict[str, Finding] = {}
    for found in findings.values():
        by_category.setdefault(found.verdict.category, found)
    if len(by_category) == 1:
        return [(line, found) for found in by_category.values()]
    names: dict[str, list[str]] = {}
    for letters, refs in by_letters.items():
        names.setdefault(findings[letters].verdict.category, []).extend(refs)
    return [(replace(line, refs=refs, stated=None), by_category[category]) for category, refs in names.items()]


def _is_one_bridge(line: ExportLine, found: Finding) -> bool:
    """Whether a line names a single bridge rectifier after the four diodes that the schematic draws."""
    return found.verdict.category == "diode.bridge" and (len(line.refs), line.stated) == (4, 1)


def _with_own_rate(found: Finding) -> Finding:
    """Adjust the finding for a line that states its own `fit` or `mtbf`. It is counted even if it is not recognised."""
    if found.verdict.category in ("", NOT_ELECTRONIC):
        return Finding(Verdict(), {}, [])
    return found._replace(verdict=replace(found.verdict, by_designator=False))


def _if_countable(line: ExportLine, found: Finding) -> Finding:
    """Make a line unresolved if it has no designators and its quantity can't be read, or if it is in doubt."""
    if line.doubt and found.verdict.category != NOT_ELECTRONIC:
        return Finding(Verdict(doubt=line.doubt), {}, [])
    if not line.unreadable or line.refs or found.verdict.category == NOT_ELECTRONIC:
        return found
    return Finding(Verdict(doubt=f"its quantity, {line.unreadable!r:.40}, is not a number of parts"), {}, [])


def _quantity_warnings(table: Table, lines: list[ExportLine]) -> list[str]:
    """Warn where the quantity and the designators disagree. If all differ by one factor, give a single warning."""
    numbered = [line for line in lines if line.is_numbered and not line.skip]
    differing = [
        (table.rows[line.index], ",".join(line.refs), len(line.refs), line.stated)
        for line in numbered
        if line.stated and line.stated != len(line.refs)
    ]
    ratios = {quantity / count for _, _, count, quantity in differing}
    if len(differing) == len(numbered) > 2 and len(ratios) == 1:
        boards = ratios.pop()
        return [f"{table.origin}: the quantities are for {boards:g} boards. Only one board's parts are counted."]
    return mismatch_warnings(table.origin, differing, "The designators are counted.")


def _is_mostly_named(lines: list[ExportLine]) -> bool:
    """Whether most of the BOM has designators. A line without one is then not on the schematic."""
    named = [line for line in lines if line.refs]
    return len(named) >= 0.7 * len(lines) or _count(named) >= 0.8 * _count(lines)


def _doubt_accessories(bom: Bom) -> None:
    """Note that each recognised line without a designator may be no part of the product."""
    reason = "it has no designator, so it may be a spare, a mating connector or an accessory"
    for line, refs in enumerate(bom.refs):
        if (
            not refs
            and line not in bom.skipped
            and "category" in bom.inferred
            and bom.inferred["category"].present[line]
        ):
            doubts = bom.plausible.setdefault("category", {})
            others = doubts[line].values if line in doubts else ()
            doubts[line] = Alternatives(tuple(dict.fromkeys((NOT_ELECTRONIC, *others))), reason)


def _leave_out_accessories(table: Table, parts: list[tuple[ExportLine, Finding]]) -> list[str]:
    """Leave out the unrecognised lines that have no designator, and return a warning about them."""
    left_out = [line for line, found in parts if found.verdict.doubt and not line.refs and not line.skip]
    if not left_out:
        return []
    for line in left_out:
        line.skip = ("not_electronic", "it has no designator, and nothing names it as an electronic part")
    rows = listing(str(table.rows[line.index]) for line in left_out)
    return [
        f"{table.origin}: {counted(len(left_out), 'line')} with no designator and no known kind left out as not "
        f"electronic (row {rows})."
    ]


def _count(lines: Iterable[ExportLine]) -> int:
    return sum(line.quantity for line in lines)
