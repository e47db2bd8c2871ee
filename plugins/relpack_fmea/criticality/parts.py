"""The parts of a prediction, one for each designator, and the ways in which a table's row picks some of them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import relpack
from relpack_fmea.criticality.words import did_you_mean, listed


@dataclass(frozen=True, eq=False)
class CountedPart:
    """One designator, or a whole line that has none.

    Attributes:
        ref: The designator, or "".
        line: A number that the parts of one line share.
        quantity: The parts that it stands for, in all copies of its assembly.
        fit: Their rate together, or None if they could not be rated.
        rate_source: The model that gave it, or the source of a maker's figure.
    """

    ref: str
    line: int
    category: str | None
    label: str
    assembly: str | None
    quantity: float
    fit: float | None
    rate_source: str

    @property
    def name(self) -> str:
        """What a table's `ref` column calls it."""
        return self.ref or unnumbered_name(self.label, self.category, self.assembly)

    @property
    def description(self) -> str:
        return " ".join(", ".join(filter(None, [self.category or "unknown kind", self.label])).split())


def unnumbered_name(label: str, category: str | None, assembly: str | None) -> str:
    """Name a line that has no designator, in square brackets."""
    words = " ".join(filter(None, [label, category])) or "unknown"
    return f"[{' '.join(words.split())}{f' in {assembly}' if assembly else ''}]"


def names_of(parts: list[CountedPart], most: int = 6) -> str:
    return relpack.format_refs(list(dict.fromkeys(part.name for part in parts)), most)


def in_order(name: str) -> list[str | int]:
    """Return a key that sorts R2 before R10."""
    pieces = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


@dataclass
class Selection:
    """The parts that one row covers.

    Attributes:
        rank: How closely the row picks them. Where several rows cover a part, the highest rank wins.
        named: Whether the row names each of its parts.
        faults: What the row names and the design lacks, in sentences.
    """

    parts: list[CountedPart] = field(default_factory=list)
    rank: tuple[int, ...] = ()
    named: bool = False
    faults: list[str] = field(default_factory=list)


class Parts:
    """Every counted part of a prediction, rated or not, in the order of their names."""

    def __init__(self, prediction: relpack.Prediction, registry: relpack.Registry | None) -> None:
        self.all = sorted(_parts(prediction), key=lambda part: in_order(part.name))
        self._registry = registry
        self._by_name: dict[str, list[CountedPart]] = defaultdict(list)
        self._by_category: dict[str, set[CountedPart]] = defaultdict(set)
        self._by_assembly: dict[str, set[CountedPart]] = defaultdict(set)
        self._parents = {name: each.parent for name, each in prediction.assemblies.items()}
        self._skipped = {ref.casefold(): line.reason for line in prediction.skipped for ref in line.refs}
        self._depths = {name.casefold(): len(list(self._lineage(name))) for name in self._parents}
        for part in self.all:
            self._by_name[part.name.casefold()].append(part)
            for category in ancestors(part.category):
                self._by_category[category].add(part)
            for assembly in self._lineage(part.assembly):
                self._by_assembly[assembly.casefold()].add(part)

    @property
    def categories(self) -> list[str]:
        """The parts' categories, and their ancestors."""
        return sorted(self._by_category)

    @property
    def assemblies(self) -> list[str]:
        return list(self._parents)

    def _lineage(self, assembly: str | None) -> Iterator[str]:
        while assembly:
            yield assembly
            assembly = self._parents.get(assembly)

    def select(self, ref: str, category: str, assembly: str) -> Selection:
        """Find the parts that fit all of a row's filled cells. `ref` may hold a category or an assembly instead."""
        if ref and ref.casefold() not in self._by_name:
            if not assembly and ref.casefold() in self._by_assembly:
                ref, assembly = "", ref
            elif not category and ref.casefold() in self._by_category:
                ref, category = "", ref
        chosen = self._by_refs(ref, assembly) if ref not in ("", "*") else Selection(self.all, (0, 0))
        standard = self._standard_category(category)
        filters = (
            ("assembly", assembly, self._by_assembly.get(assembly.casefold()), self._parents),
            ("category", category, self._by_category.get(standard), self._by_category),
        )
        for noun, written, members, known in filters:
            if not written or not chosen.parts:
                continue
            if members is None:
                chosen.faults.append(f"No part has the {noun} {written!r}.{did_you_mean(written, known)}")
            inside = members or set()
            outside = [part for part in chosen.parts if part not in inside]
            chosen.parts = [part for part in chosen.parts if part in inside]
            if members and outside and (chosen.named or not chosen.parts):
                chosen.faults.append(f"The {noun} of {names_of(outside)} is not {written}.")
        # Beside a list of designators, an assembly or a category narrows nothing.
        chosen.rank += (0, 0) if chosen.named else (self._depths.get(assembly.casefold(), 0), len(ancestors(standard)))
        return chosen

    def _by_refs(self, text: str, assembly: str) -> Selection:
        is_one_name = text.casefold() in self._by_name or (text.startswith("[") and text.endswith("]"))
        names = [text] if is_one_name else relpack.expand_refs(text, self.assemblies)
        found: dict[CountedPart, None] = {}
        missing, patterns = [], []
        # With an assembly, R1 may stand for that included design's own R1.
        prefixes = ["", *(f"{assembly.rsplit('/', up)[0]}/" for up in range(assembly.count("/") + 1) if assembly)]
        for name in names:
            keys = [f"{prefix}{name}".casefold() for prefix in prefixes]
            members = [part for key in keys for part in self._by_name.get(key, ())]
            if assembly:
                members = [
                    part for part in members if part in self._by_assembly.get(assembly.casefold(), ())
                ] or members
            if not members and "*" in name:
                patterns.append(name)
                members = [part for part in self.all if any(_fits(part.name.casefold(), key) for key in keys)]
            if not members:
                missing.append(name)
            found |= dict.fromkeys(members)
        # A list ranks by what it names, so that a part which leaves the design can't change which row wins.
        rank = (1, min(len(each.replace("*", "")) for each in patterns)) if patterns else (2, -len(set(names)))
        faults = list(self._missing(missing)) if names else [f"{text!r} is no designator."]
        return Selection(list(found), rank, not patterns, faults)

    def _missing(self, names: list[str]) -> Iterator[str]:
        if skipped := [name for name in names if name.casefold() in self._skipped]:
            reasons = listed(self._skipped[name.casefold()].replace("_", " ") for name in skipped)
            yield f"The prediction leaves out {relpack.format_refs(skipped)} ({reasons})."
        if unknown := [name for name in names if name.casefold() not in self._skipped]:
            ending = f"/{unknown[0].casefold()}"
            inner = [
                name for name in (*self._parents, *(part.name for part in self.all)) if name.casefold().endswith(ending)
            ]
            hint = f" Did you mean {listed(map(repr, inner), 3)}?" if inner else ""
            hint = hint or did_you_mean(unknown[0], [*self._parents, *self._by_category])
            yield f"The design has no {relpack.format_refs(unknown)}.{hint}"

    def _standard_category(self, text: str) -> str:
        """Return a category's standard name. A prediction knows the aliases, such as "mosfet"."""
        text = text.casefold().removesuffix("*").removesuffix(".")
        if not text or text in self._by_category:
            return text
        try:
            trial = relpack.predict({"parts": [{"ref": "X1", "category": text, "fit": 1}]}, registry=self._registry)
        except relpack.RelpackError:
            return text
        return next((line.category for line in trial.parts if line.category), text)


def _fits(name: str, pattern: str) -> bool:
    """Say whether a name fits a pattern in which "*" stands for any text. Unlike in a shell, "?" and "[" are plain."""
    return fnmatchcase(name, re.sub(r"[?[]", r"[\g<0>]", pattern))


def ancestors(category: str | None) -> list[str]:
    """List a category and its ancestors, the nearest first."""
    steps = category.split(".") if category else []
    return [".".join(steps[:length]) for length in range(len(steps), 0, -1)]


def _parts(prediction: relpack.Prediction) -> Iterator[CountedPart]:
    rated = [(line, line.fit, line.fit_source or line.model or "a maker's figure") for line in prediction.parts]
    for number, (line, fit, source) in enumerate([*rated, *((line, None, "") for line in prediction.unresolved)]):
        refs = line.refs or [""]
        quantity, each = line.quantity * line.copies / len(refs), None if fit is None else fit / len(refs)
        yield from (
            CountedPart(ref, number, line.category, line.label, line.assembly, quantity, each, source) for ref in refs
        )
