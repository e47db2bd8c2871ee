"""Leaving out a second table of the same parts, such as a list by value under a list by designator."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from relpack.core.errors import counted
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
        for line in block:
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
        warnings.append(
            f"{table.origin}:{table.rows[min(line.index for line in repeated)]}: parts that are listed elsewhere in "
            f"the file are listed again here. They are counted once ({counted(len(repeated), 'line')} left out)."
        )
    return lines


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
