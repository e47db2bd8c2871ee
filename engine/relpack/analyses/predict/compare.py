"""What changed between two predictions."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from relpack.analyses.predict.records import RatedLine, UnresolvedLine
from relpack.analyses.predict.result import Prediction
from relpack.results.document import Document
from relpack.results.result import Result


@dataclass(frozen=True)
class Change:
    """A group of parts whose failure rate differs between two revisions.

    Attributes:
        refs: The parts' designators.
        old_fit: Their rate in the old revision, in FIT. It is 0 if they are absent, and None if they are not rated.
        new_fit: The same for the new revision.
        change: "added", "removed" or "changed".
        category: The parts' category.
        causes: What differs, in words, such as the category, the quantity or a factor.
    """

    refs: list[str]
    old_fit: float | None
    new_fit: float | None
    change: str
    category: str | None
    causes: list[str]


def difference(change: Change) -> float | None:
    """Return the new rate minus the old one, in FIT, or None if either side is not rated."""
    if change.old_fit is None or change.new_fit is None:
        return None
    return change.new_fit - change.old_fit


@dataclass(kw_only=True, eq=False)
class Comparison(Result):
    """The predictions of two revisions of a design, and what changed between them.

    Attributes:
        old: The prediction of the old revision.
        new: The prediction of the new revision.
        changes: The groups of parts whose rate changed. Each has `refs`, `old_fit` and `new_fit` (in FIT), and
            `causes`. Changes of unknown size, where a side is not rated, come first. The rest follow, largest first.
            If only one revision counts calendar time, the other's rates are converted to that here.

    Examples:
        >>> import relpack
        >>> result = relpack.compare("examples/ballast/ballast.toml", "examples/ballast/ballast-cooled.toml")
        >>> result.changes[0].refs, result.changes[0].causes
        (['Q1', 'Q2'], ['pi_t 2.787 to 1.632'])
    """

    kind: ClassVar[str] = "compare"

    old: Prediction
    new: Prediction
    changes: list[Change] = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether both predictions are complete, and the new revision meets its requirements and derating limits."""
        return self.old.complete and self.new.ok

    def to_document(self) -> Document:
        """Describe the comparison for a reader. The terminal and every report show this document.

        Returns:
            The answer, its problems, and its tables and plots, with rates in the unit that `rate_unit` names.

        Examples:
            >>> import relpack
            >>> result = relpack.compare("examples/ballast/ballast.toml", "examples/ballast/ballast-cooled.toml")
            >>> result.to_document().headline[0].text
            '1,419.7 FIT'
        """
        from relpack.analyses.predict.summary.comparison import comparison_document

        return comparison_document(self)


class _Part(NamedTuple):
    ref: str
    line: RatedLine | UnresolvedLine
    fit: float | None


def clock_factors(old: Prediction, new: Prediction) -> tuple[float, float]:
    """Return each revision's own hours in one hour of the clock that they are compared on. Rates are multiplied by it.

    It is 1, except for a revision that counts operating hours when the other counts calendar hours.
    """
    if old.calendar_time == new.calendar_time:
        return 1.0, 1.0
    return old.mission.duty, new.mission.duty


def _parts(prediction: Prediction, factor: float) -> dict[tuple[object, ...], _Part]:
    """Index a prediction's parts by designator, so that regrouping the lines of a BOM does not count as a change.

    A line without designators is identified by its category, label and assembly.
    """
    parts: dict[tuple[object, ...], _Part] = {}
    seen = Counter[object]()
    lines: list[RatedLine | UnresolvedLine] = [*prediction.parts, *prediction.unresolved]
    for line in lines:
        for ref in line.refs or [""]:
            key = ref.upper() or (line.category, line.label, line.assembly)
            seen[key] += 1
            fit = factor * line.fit / max(len(line.refs), 1) if isinstance(line, RatedLine) else None
            parts[key, seen[key]] = _Part(ref, line, fit)
    return parts


def _causes(old: RatedLine | UnresolvedLine, new: RatedLine | UnresolvedLine) -> list[str]:
    """Describe each property or factor that differs between a part's old line and its new one."""
    pairs: dict[str, tuple[object, object]] = {
        "category": (old.category, new.category),
        "part": (old.label, new.label),
        "copies": (old.copies, new.copies),
        "quantity": (old.quantity / max(len(old.refs), 1), new.quantity / max(len(new.refs), 1)),
    }
    if isinstance(old, RatedLine) and isinstance(new, RatedLine):
        pairs["model"] = (old.model or "own rate", new.model or "own rate")
        if old.model == new.model:
            pairs |= {name: (value, new.factors[name]) for name, value in old.factors.items() if name in new.factors}
    texts = {name: (_as_text(before), _as_text(after)) for name, (before, after) in pairs.items()}
    return [f"{name} {before} to {after}" for name, (before, after) in texts.items() if before != after]


def _as_text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value or "none")


def _size(change: Change) -> float:
    """Return the size of a change for sorting. An unknown size counts as the largest."""
    fit = difference(change)
    return math.inf if fit is None else abs(fit)


def _total(parts: list[_Part | None]) -> float | None:
    """Add up the parts' rates. An absent part counts as 0, and one unrated part makes the total unknown."""
    fits = [part.fit if part else 0.0 for part in parts]
    return None if None in fits else math.fsum(filter(None, fits))


def compare(old: Prediction, new: Prediction) -> Comparison:
    """Pair the parts of two predictions, and list those whose rate changed."""
    factors = clock_factors(old, new)
    before, after = _parts(old, factors[0]), _parts(new, factors[1])
    # Parts that share both their old line and their new line are reported as one change.
    alike: dict[tuple[int, ...], list[tuple[_Part | None, _Part | None]]] = {}
    for key in after | before:
        pair = (before.get(key), after.get(key))
        alike.setdefault(tuple(id(part and part.line) for part in pair), []).append(pair)
    changes = []
    for pairs in alike.values():
        old_fit, new_fit = (_total(list(side)) for side in zip(*pairs, strict=True))
        was, now = pairs[0]
        if was and now and (old_fit == new_fit or (old_fit and new_fit and math.isclose(old_fit, new_fit))):
            continue
        parts = [part for earlier, later in pairs if (part := later or earlier)]
        if was and now:
            change, causes = "changed", _causes(was.line, now.line)
        else:
            change, causes = "added" if now else "removed", []
        refs = [part.ref for part in parts if part.ref]
        changes.append(Change(refs, old_fit, new_fit, change, parts[0].line.category, causes))
    changes.sort(key=_size, reverse=True)
    warnings = [f"Old: {text}" for text in old.warnings if text not in new.warnings]
    warnings += [text if text in old.warnings else f"New: {text}" for text in new.warnings]
    if old.standard != new.standard:
        warnings.append(f"The two revisions are rated by different standards, {old.standard} and {new.standard}.")
    if old.calendar_time != new.calendar_time:
        calendar, operating = ("old", "new") if old.calendar_time else ("new", "old")
        warnings.append(
            f"The {calendar} revision's rates are per calendar hour, and the {operating} one's are per operating hour. "
            f"The changes are per calendar hour, with the {operating} one converted at {24 * min(factors):g} h a day."
        )
    result = Comparison(old=old, new=new, changes=changes, warnings=warnings)
    result.versions["packs"] = old.versions["packs"] | new.versions["packs"]
    result.sources = list(dict.fromkeys([*old.sources, *new.sources]))
    result.files = list(dict.fromkeys([*old.files, *new.files]))
    result.record_columns([*old._column_readings, *new._column_readings])
    return result
