"""The lines of a design: the rows of its BOM, followed by the entries of `[[parts]]` that the BOM lacks.

All the parts on a line have the same settings. So if a rule or an entry picks out only some designators of a row,
such as R2 of "R1,R2,R3", that row is split into several lines.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.study.settings.patterns import TextIndex
from relpack.analyses.study.settings.stack import NOWHERE
from relpack.analyses.study.settings.supplied import supplied_selectors
from relpack.core.errors import RelpackError, listing
from relpack.data.columns.string_array import Indices
from relpack.data.design import Design


@dataclass(frozen=True, eq=False)
class Lines:
    """All the lines of a study, as columns.

    Attributes:
        refs: Each line's designators, joined by commas. A line may have none.
        quantity: Each line's number of parts, in one copy of its assembly.
        in_bom: Each line's row in the BOM, or NOWHERE if it comes only from `[[parts]]`.
        of_parts: For each entry of `[[parts]]`, the lines to which it applies.
        of_rules: For each rule, the lines that its `ref` matches, or None if it does not match on `ref`.
    """

    refs: list[str]
    quantity: NDArray[np.int64]
    in_bom: Indices
    of_parts: list[Indices]
    of_rules: list[Indices | None]

    def __len__(self) -> int:
        return len(self.refs)

    def refs_of(self, line: int) -> list[str]:
        """Return one line's designators as a list."""
        return self.refs[line].split(",") if self.refs[line] else []

    def count(self, lines: Indices) -> int:
        """Return the number of parts on these lines, without counting copies of assemblies."""
        return int(self.quantity[lines].sum())

    def name(self, lines: Indices, most: int = 5) -> str:
        """Name these lines in a message by at most `most` designators, as in "R1, R2 and 7 more"."""
        refs = list(islice((ref for line in lines[:1000] for ref in self.refs_of(line)), most))
        more = self.count(lines) - len(refs)
        if not refs:
            return f"{more:,} without a designator"
        return ", ".join(refs) + (f" and {more:,} more" if more > 0 else "")


def join_lines(design: Design, warnings: list[str]) -> Lines:
    """Build a design's lines from its BOM and `[[parts]]`, and find the lines that each entry and rule picks out."""
    bom = design.bom
    refs = list(bom.refs) if bom else []
    quantities = bom.quantity if bom else np.zeros(0, np.int64)
    in_bom = np.arange(len(refs))
    if not design.parts and not design.supplied and not any("ref" in rule.match for rule in design.rules):
        return Lines(refs, quantities, in_bom, [], [None] * len(design.rules))

    listed = set(",".join(refs).upper().split(",")) - {""}
    own_lines = _own_lines(design, listed, refs, warnings)
    quantities = np.append(quantities, np.array([count for _, count in own_lines.values()], np.int64))
    in_bom = np.append(in_bom, np.full(len(own_lines), NOWHERE))

    # A selector is a list of designators or patterns that picks out parts. First comes one for each entry of
    # [[parts]], holding its designators that are in the BOM, then one for each rule, and then one for
    # each entry that a worksheet or a plugin supplies.
    selectors = [[ref for ref in part.refs if ref.upper() in listed] for part in design.parts]
    selectors += [rule.match.get("ref", []) for rule in design.rules]
    selectors += supplied_selectors(design)
    origin, refs, quantities, chosen = _split(refs, quantities, _selections(refs, selectors))
    lines = [np.array(chosen.get(index, []), np.intp) for index in range(len(selectors))]
    for index, (line, _) in own_lines.items():  # an entry also applies to every piece of the line that it added
        lines[index] = np.append(lines[index], np.arange(*np.searchsorted(origin, [line, line + 1])))
    of_rules = zip(design.rules, lines[len(design.parts) :], strict=False)
    return Lines(
        refs,
        quantities,
        in_bom[origin],
        lines[: len(design.parts)],
        [matched if "ref" in rule.match else None for rule, matched in of_rules],
    )


def _own_lines(design: Design, listed: set[str], refs: list[str], warnings: list[str]) -> dict[int, tuple[int, int]]:
    """Add a line to `refs` for each entry of `[[parts]]` that has parts outside the BOM.

    Args:
        design: The design.
        listed: The BOM's designators, in upper case.
        refs: Each line's designators so far. The added lines are appended to it.
        warnings: The list to which warnings are added.

    Returns:
        The added line's index and quantity, by the entry's position in `[[parts]]`.
    """
    own, seen = {}, Counter[str]()
    for index, part in enumerate(design.parts):
        new = [ref for ref in part.refs if ref.upper() not in listed]
        seen.update(ref.upper() for ref in new)
        if len(new) < len(part.refs):
            if part.quantity not in (None, len(part.refs)):
                raise RelpackError(f"{part.place}: this part is in the BOM, so its quantity belongs there.")
            if "category" in part.settings:
                both = listing(ref for ref in part.refs if ref.upper() in listed)
                warnings.append(f"{part.place}: {both} is listed twice, here and in the BOM; it is counted once.")
        elif new and part.quantity not in (None, 0, len(new)):
            warnings.append(
                f"{part.place}: the quantity is {part.quantity}, but the designators are {len(new)}; "
                "the larger is counted."
            )
        if new or not part.refs:
            stated = part.quantity if len(new) == len(part.refs) else None
            quantity = 0 if stated == 0 else max(int(stated or 1), len(new))
            own[index] = (len(refs), quantity)
            refs.append(",".join(new))
    if twice := [ref for ref, count in seen.items() if count > 1]:
        warnings.append(f"{design.origin}: listed twice in [[parts]], and counted each time: {listing(twice)}.")
    return own


def _selections(refs: list[str], selectors: list[list[str]]) -> dict[str, list[int]]:
    """Map each picked designator, in upper case, to the positions of the selectors that pick it."""
    picked: dict[str, list[int]] = defaultdict(list)
    if any(selectors):
        names = TextIndex((name, name) for name in set(",".join(refs).upper().split(",")))
        for index, patterns in enumerate(selectors):
            for name in names.find(patterns):
                picked[name].append(index)
    return dict(picked)


def _split(
    refs: list[str], quantities: NDArray[np.int64], picked: dict[str, list[int]]
) -> tuple[Indices, list[str], NDArray[np.int64], dict[int, list[int]]]:
    """Split lines so that the same selectors pick all the designators of a line.

    Returns:
        Four things: the line that each resulting line came from, its designators, its quantity, and a map from each
        selector's position to the resulting lines that it picks.
    """
    if not picked:
        return np.arange(len(refs)), refs, quantities, {}
    origin: list[int] = []
    new_refs, new_quantities = [], []
    chosen: dict[int, list[int]] = defaultdict(list)
    for line, (text, quantity) in enumerate(zip(refs, quantities.tolist(), strict=True)):
        alike: dict[tuple[int, ...], list[str]] = {}
        names = text.split(",")
        for name in names:
            alike.setdefault(tuple(picked.get(name.upper(), ())), []).append(name)
        quantity_left, names_left = quantity, len(names)
        for selectors, some in alike.items():
            # The quantity may differ from the number of designators. Share it out in proportion, rounding up,
            # so that the pieces add up to exactly the line's quantity.
            share = (quantity_left * len(some) + names_left - 1) // names_left
            quantity_left, names_left = quantity_left - share, names_left - len(some)
            for selector in selectors:
                chosen[selector].append(len(origin))
            origin.append(line)
            new_refs.append(",".join(some))
            new_quantities.append(share)
    return np.array(origin, np.intp), new_refs, np.array(new_quantities, np.int64), chosen
