"""Leaving out a second table of the same parts, such as a list by value under a list by designator."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from relpack.core.errors import counted
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.lines import ExportLine
from relpack.inputs.table import Table

# The share of a block's lines that must be found elsewhere for the block to be a second table of the same parts.
_MOSTLY = 0.8
# Two boards in one file do not give the same part to this many designators by chance.
_LONG_LIST = 8
# Two lists without designators may share a few lines by chance, but not most of this many with their quantities.
_LEAST_COPIED = 4

#: For each row, the texts that identify its part: the value or description first, and then any part numbers.
_Texts = Mapping[int, Sequence[str]]


def without_repeats(
    lines: list[ExportLine], texts: _Texts, table: Table, sections: list[int], warnings: list[str]
) -> list[ExportLine]:
    """Count each part once. `sections` holds the row numbers at which a header is repeated."""
    lines = _without_copied_sections(lines, texts, table, sections)
    blocks = list(_blocks(lines, table))
    # The table with the most designators is the BOM. Two boards may share designators, so the parts must match too.
    blocks.sort(key=lambda block: -sum(len(line.refs) for line in block))
    named: dict[str, set[str]] = {}
    totals: Counter[str] = Counter()
    unnamed: set[tuple[str, int]] = set()
    repeated: list[ExportLine] = []
    for block in blocks:
        listed = {line for line in block if named and _is_listed(line, texts[line.index], named, totals)}
        # A list without designators may be given again for another supplier.
        keys = {line: (texts[line.index][0], line.quantity) for line in block if texts[line.index] and not line.refs}
        if len(keys) >= _LEAST_COPIED:
            listed |= {line for line, key in keys.items() if key in unnamed}
        unnamed.update(key for line, key in keys.items() if not line.skip)
        is_second_table = len(listed) >= _MOSTLY * len(block) and sum(line.quantity for line in listed) > 2
        if is_second_table:
            _doubt_other_design([line for line in block if line not in listed and not line.skip], named)
        for line in block:
            if line.doubt:
                continue
            if is_second_table:
                # A line of such a table that does not match is an older or a newer form of the same line.
                is_repeat = line in listed or (bool(line.refs) and named.keys() >= set(line.refs))
            else:
                is_repeat = len(line.refs) >= _LONG_LIST and _is_listed(line, texts[line.index], named, totals)
            if is_repeat and not line.skip:
                line.skip = ("excluded", "it repeats parts that are listed elsewhere in the file")
                repeated.append(line)
            elif not line.skip and line.refs:
                folded = {text.casefold() for text in texts[line.index]}
                for text in folded:
                    totals[text] += line.quantity
                for name in line.refs:
                    named[name] = named[name] | folded if name in named else folded
    if repeated:
        warnings.append(_warning(table, repeated))
    return lines


def _doubt_other_design(differing: list[ExportLine], named: Mapping[str, set[str]]) -> None:
    """Put the `differing` lines of a second table in doubt, if they both replace parts and add some.

    Such a table is another design and no copy, and nothing says which of the two is built.
    """
    is_known = {named.keys() >= set(line.refs) for line in differing if line.refs}
    if is_known == {True, False}:
        for line in differing:
            line.doubt = "it belongs to another version of the design in the same file. Keep only the one that is built"


def without_other_tables(
    lines: list[ExportLine], table: Table, sections: list[int], dialect: Dialect, warnings: list[str]
) -> list[ExportLine]:
    """Drop a later table that has other columns but the same designators, such as a cart or a placement list.

    Its cells do not line up with the first table's, so its designators are looked for in every column.
    """
    columns = [column.texts() for column in table.columns]
    headers = {at for at in _after_gaps(table) if _is_other_header(table, [cells[at] for cells in columns], dialect)}
    # The headers in `sections` are not rows of the table, and the cells under them are already in their columns.
    starts = sorted(headers | {bisect(table.rows, row) for row in sections})
    ordered = sorted(lines, key=lambda line: line.index)
    indices = [line.index for line in ordered]
    above: set[str] = set()
    dropped: set[int] = set()
    for start, end in pairwise([0, *starts, len(table)]) if starts else ():
        within = ordered[bisect(indices, start - 1) : bisect(indices, end - 1)]
        block = [line for line in within if line.index not in headers]
        is_misread = start in headers or not any(line.refs for line in block)
        if above and is_misread and (repeated := _naming_only(above, block, columns)):
            warnings.append(_warning(table, repeated))
            dropped |= {line.index for line in repeated} | (headers & {start})
        else:
            above.update(name for line in block for name in line.refs)
    return [line for line in lines if line.index not in dropped]


def _naming_only(known: set[str], block: list[ExportLine], columns: Sequence[Sequence[str]]) -> list[ExportLine]:
    """Return the lines of a block that repeat the `known` designators, if one of its columns lists them all again."""
    for cells in columns:
        words = [set(re.findall(r"[^\s,;]+", cells[line.index])) for line in block]
        repeated = [line for line, names in zip(block, words, strict=True) if names and names <= known]
        # Another board would hardly have nearly all the same designators and nearly no others.
        if len(repeated) >= _MOSTLY * len(block) and len(known & set().union(*words)) >= _MOSTLY * len(known):
            return repeated
    return []


def _after_gaps(table: Table) -> list[int]:
    """Return the indices of the rows that may be a header: the first and the second after each blank row."""
    firsts = [at for at in range(1, len(table)) if table.rows[at] > table.rows[at - 1] + 1]
    return sorted({at for first in firsts for at in (first, first + 1) if at < len(table)})


def _is_other_header(table: Table, cells: list[str], dialect: Dialect) -> bool:
    """Whether a row is the header of a table whose columns mostly mean something else than the first table's."""
    filled = [(column.header, text) for column, text in zip(table.columns, cells, strict=True) if text]
    has_designators = any({"designator", "maybe_designator"} & dialect.column_roles(text).keys() for _, text in filled)
    alike = sum(bool(dialect.column_roles(first).keys() & dialect.column_roles(text).keys()) for first, text in filled)
    is_worded = not any(character.isdigit() for _, text in filled for character in text[:1])
    return len(filled) > 1 and has_designators and is_worded and alike < len(filled) / 2


def _warning(table: Table, repeated: list[ExportLine]) -> str:
    return (
        f"{table.origin}:{table.rows[min(line.index for line in repeated)]}: parts that are listed elsewhere in "
        f"the file are listed again here. They are counted once ({counted(len(repeated), 'line')} left out)."
    )


def _without_copied_sections(
    lines: list[ExportLine], texts: _Texts, table: Table, sections: list[int]
) -> list[ExportLine]:
    """Drop each section that later ones repeat in full. KiCad can list every part twice: one by one, then grouped."""
    if not sections:
        return lines
    by_section: dict[int, list[ExportLine]] = {}
    for line in lines:
        by_section.setdefault(bisect(sections, table.rows[line.index]), []).append(line)
    kept: list[ExportLine] = []
    later: set[tuple[str, ...]] = set()
    for section in reversed(by_section.values()):
        parts = {(name, *texts[line.index][:1]) for line in section for name in line.refs or [""]}
        if not (parts <= later and all(line.refs for line in section)):
            kept = section + kept
            later |= parts
    return kept


def _blocks(lines: list[ExportLine], table: Table) -> Iterator[list[ExportLine]]:
    """Split the lines wherever another row, such as a header, a heading or a blank one, comes between them."""
    block: list[ExportLine] = []
    for line in lines:
        if block and table.rows[line.index] > table.rows[block[-1].index] + 1:
            yield block
            block = []
        block.append(line)
    yield block


def _is_listed(line: ExportLine, texts: Sequence[str], named: Mapping[str, set[str]], totals: Counter[str]) -> bool:
    """Whether a line's parts are among those already counted.

    `named` holds the texts of each counted designator, and `totals` the number of counted parts with each text.
    """
    folded = {text.casefold() for text in texts}
    if line.refs:
        return all(name in named and (not folded or not folded.isdisjoint(named[name])) for name in line.refs)
    # A list for ordering has no designators, and may include spares or be for several boards.
    return any(0 < totals[text] <= line.quantity for text in folded)
