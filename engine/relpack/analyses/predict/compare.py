"""What changed between two predictions."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from relpack.analyses.predict.records import RatedLine, UnresolvedLine
from relpack.analyses.predict.result import Prediction
from relpack.results.result import Result


@dataclass(frozen=True)
class Change:
    """`change` is `added`, `removed` or `changed`. A rate is 0 for a part that is absent, and None if unresolved."""

    refs: list[str]
    old_fit: float | None
    new_fit: float | None
    change: str
    category: str | None
    #: What differs, in words: the category, the label, the quantity, the factors.
    causes: list[str]


@dataclass(kw_only=True, eq=False)
class Comparison(Result):
    """`changes` has those that can't be sized first, then the largest effect."""

    kind: ClassVar[str] = "compare"

    old: Prediction
    new: Prediction
    changes: list[Change] = field(repr=False)

    @property
    def ok(self) -> bool:
        """Requirements and limits are the new revision's to meet."""
        return self.old.complete and self.new.ok


class _Part(NamedTuple):
    ref: str
    line: RatedLine | UnresolvedLine
    fit: float | None


def _parts(prediction: Prediction) -> dict[tuple[object, ...], _Part]:
    """By designator, so that regrouping a BOM is no change; a line without any goes by what it is."""
    parts: dict[tuple[object, ...], _Part] = {}
    seen = Counter[object]()
    lines: list[RatedLine | UnresolvedLine] = [*prediction.parts, *prediction.unresolved]
    for line in lines:
        for ref in line.refs or [""]:
            key = ref.upper() or (line.category, line.label, line.assembly)
            seen[key] += 1
            fit = line.fit / max(len(line.refs), 1) if isinstance(line, RatedLine) else None
            parts[key, seen[key]] = _Part(ref, line, fit)
    return parts


def _causes(old: RatedLine | UnresolvedLine, new: RatedLine | UnresolvedLine) -> list[str]:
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
    texts = {
        name: [f"{each:.4g}" if isinstance(each, float) else each or "none" for each in pair]
        for name, pair in pairs.items()
    }
    return [f"{name} {before} to {after}" for name, (before, after) in texts.items() if before != after]


def _total(parts: list[_Part | None]) -> float | None:
    fits = [part.fit if part else 0.0 for part in parts]
    return None if None in fits else math.fsum(filter(None, fits))


def compare(old: Prediction, new: Prediction) -> Comparison:
    before, after = _parts(old), _parts(new)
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
        change = "changed" if was and now else "added" if now else "removed"
        causes = _causes(was.line, now.line) if was and now else []
        refs = [part.ref for part in parts if part.ref]
        changes.append(Change(refs, old_fit, new_fit, change, parts[0].line.category, causes))
    changes.sort(
        key=lambda each: (
            -math.inf if None in (each.old_fit, each.new_fit) else -abs((each.new_fit or 0) - (each.old_fit or 0))
        )
    )
    warnings = [f"Old: {text}" for text in old.warnings if text not in new.warnings]
    warnings += [text if text in old.warnings else f"New: {text}" for text in new.warnings]
    if old.standard != new.standard:
        warnings.append(f"The two are rated by different standards, {old.standard} and {new.standard}.")
    result = Comparison(old=old, new=new, changes=changes, warnings=warnings)
    result.versions["packs"] = old.versions["packs"] | new.versions["packs"]
    result.sources = list(dict.fromkeys([*old.sources, *new.sources]))
    result.files = list(dict.fromkeys([*old.files, *new.files]))
    return result
