"""Joining the ledgers of a system's designs. A design that includes no other is a system of one."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relpack.analyses.predict import records
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.study.settings.stack import split_by
from relpack.analyses.study.system import System
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing, nearest
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Bools, Indices

#: A mistyped designator is compared with those of this many lines.
_MOST_SEARCHED = 5000


@dataclass(eq=False)
class SystemLedger:
    """The results of every design in a system. Its arrays run over the lines of all the designs, one after another.

    Attributes:
        system: The designs and the tree of all their assemblies.
        ledgers: The results of each design, in the order of `system.members`.
    """

    system: System
    ledgers: list[Ledger]

    @cached_property
    def fit(self) -> Floats:
        """The rate of each line, for all its parts and copies. It is 0 for a line that has no rate."""
        return np.concatenate([each.fit for each in self.ledgers])

    @cached_property
    def is_rated(self) -> Bools:
        """For each line, whether it has a rate."""
        return np.concatenate([~np.isnan(each.rates.each) for each in self.ledgers])

    @cached_property
    def _starts(self) -> Indices:
        return np.array([member.start for member in self.system.members])

    @cached_property
    def _ranked(self) -> tuple[Indices, Indices]:
        """The rated lines with the highest rate first: the position of each one's ledger, and its line in that."""
        rated = np.flatnonzero(self.is_rated)
        ranked = rated[np.argsort(-self.fit[rated], kind="stable")]
        owners = np.searchsorted(self._starts, ranked, side="right") - 1
        return owners, ranked - self._starts[owners]

    @cached_property
    def worst_first(self) -> list[tuple[Ledger, int]]:
        """The ledger and the line of each rated line, the highest rate first."""
        owners, lines = self._ranked
        return [(self.ledgers[owner], line) for owner, line in zip(owners.tolist(), lines.tolist(), strict=True)]

    @property
    def with_parts(self) -> list[Ledger]:
        """The ledgers of the designs that have parts of their own."""
        return [each for each in self.ledgers if len(each.study.counted)]

    @property
    def rated_parts(self) -> int:
        """The number of parts that have a rate."""
        return int(np.concatenate([each.parts for each in self.ledgers])[self.is_rated].sum())

    def assemblies(self) -> dict[str, records.AssemblyRate]:
        """Return the rate of each assembly, by name."""
        tree, is_unrated = self.system.tree, np.zeros(len(self.fit))
        for start, ledger in zip(self._starts, self.ledgers, strict=True):
            is_unrated[start + np.fromiter(ledger.rates.unresolved, np.intp)] = 1
        totals, unrated = tree.totals(self.fit), tree.totals(is_unrated)
        return {
            each.name: records.AssemblyRate(
                float(totals[index]), not unrated[index], each.parent, each.copies, each.required
            )
            for index, each in enumerate(tree.assemblies)
            if index  # Entry 0 is the whole product.
        }

    def designs(self) -> dict[str, records.IncludedDesign]:
        """Describe each design that the outermost one includes, by the name of its assembly."""
        return {
            each.name: records.IncludedDesign(
                each.study.design.name, each.study.design.origin, pack.name if (pack := each.study.standard) else None
            )
            for each in self.ledgers[1:]
        }

    def worst(self, count: int | None) -> list[records.RatedLine]:
        """Build the records of the `count` lines with the highest rates."""
        owners, lines = (each[:count] for each in self._ranked)
        found: dict[int, records.RatedLine] = {}
        for owner, positions in split_by(owners):
            found.update(zip(positions.tolist(), self.ledgers[owner].rated_lines(lines[positions]), strict=True))
        return [found[position] for position in range(len(lines))]

    def unresolved(self) -> list[records.UnresolvedLine]:
        return [each.unresolved_line(line) for each in self.ledgers for line in sorted(each.rates.unresolved)]

    def skipped(self) -> list[records.SkippedLine]:
        return [each.skipped_line(line) for each in self.ledgers for line in each.study.skipped]

    def conditions(self) -> list[records.Condition]:
        """List the values that are set for many parts at once and that a model used, the most used first."""
        parts = defaultdict[records.Condition, int](int)
        for condition in (condition for each in self.ledgers for condition in each.conditions()):
            parts[replace(condition, parts=0)] += condition.parts
        return sorted((replace(each, parts=count) for each, count in parts.items()), key=lambda each: -each.parts)

    def assumptions(self) -> list[records.Assumption]:
        """List the assumptions, with the one whose parts have the highest rate first."""
        totals: dict[tuple[str, str], tuple[int, float]] = {}
        for ledger in self.ledgers:
            for mark in ledger.marks:
                parts, fit = totals.get((mark.name, mark.text), (0, 0.0))
                parts += int(ledger.parts[mark.lines].sum())
                totals[mark.name, mark.text] = parts, fit + float(ledger.fit[mark.lines].sum())
        return sorted((records.Assumption(*key, *total) for key, total in totals.items()), key=lambda each: -each.fit)

    def explain(self, ref: str) -> records.Explanation:
        """Explain the part with this designator. In a system, its assembly may be left off if that leaves no doubt."""
        wanted = ref.strip().casefold()
        for ledger, line, name in self._ending_in(wanted):
            if name.casefold() == wanted:
                return ledger.explain(line, name)
        inside = {name: (ledger, line) for ledger, line, name in self._ending_in(f"/{wanted}") if ledger.name}
        if len(inside) == 1:
            name, (ledger, line) = inside.popitem()
            return ledger.explain(line, name)
        subject = argument_name("explain", value=ref)
        if inside:
            raise RelpackError(f"{subject}: several assemblies have this designator. Give one of {listing(inside)}.")
        names = (name for each in self.ledgers for name in ",".join(each.study.lines.refs[:_MOST_SEARCHED]).split(","))
        close = nearest(ref, list(names), cutoff=0.5)
        raise RelpackError(f"{subject}: no part has this designator." + (f" Did you mean {close}?" if close else ""))

    def _ending_in(self, end: str) -> Iterator[tuple[Ledger, int, str]]:
        """Yield each designator that ends in a case-folded text, after its ledger and its line."""
        for ledger in self.ledgers if end else ():
            for line, refs in enumerate(ledger.study.lines.refs):
                if end in refs.casefold():
                    yield from ((ledger, line, name) for name in refs.split(",") if name.casefold().endswith(end))
