"""The tree of a design's assemblies."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from unicodedata import normalize

import numpy as np

from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import NOWHERE, Indices, Layer, split_by
from relpack.core import size_limits
from relpack.core.errors import RelpackError, nearest, suggestion
from relpack.core.quantities.units import Floats
from relpack.data.design import Assembly

_CLOSE_NAME = 0.85
_MOST_PAIRS = 50_000


@dataclass(frozen=True, eq=False)
class Tree:
    """`assemblies[0]` is the whole product, and a parent stands before its children."""

    assemblies: list[Assembly]
    parents: list[int]
    #: Each line's assembly.
    of_line: Indices

    @cached_property
    def copies(self) -> Floats:
        """How many of each assembly the whole product has."""
        copies = np.array([assembly.copies for assembly in self.assemblies], float)
        for index, parent in enumerate(self.parents[1:], 1):
            copies[index] *= copies[parent]
        return copies

    @property
    def redundant(self) -> bool:
        return any(assembly.required < assembly.copies for assembly in self.assemblies)

    def lineage(self, index: int) -> list[int]:
        """An assembly and those that hold it, without the whole product."""
        return [index, *self.lineage(self.parents[index])] if index else []

    def totals(self, values: Floats) -> Floats:
        """A value of each line, summed over each assembly with those inside it."""
        totals = np.bincount(self.of_line, values, len(self.assemblies)).astype(float)
        for index in range(len(totals) - 1, 0, -1):
            totals[self.parents[index]] += totals[index]
        return totals

    def layers(self) -> list[Layer]:
        """An inner assembly's conditions win over an outer one's."""
        if not any(assembly.conditions for assembly in self.assemblies):
            return []
        held: dict[int, list[Indices]] = {}
        for index, lines in split_by(self.of_line):
            for holder in self.lineage(index):
                held.setdefault(holder, []).append(lines)
        return [
            Layer(
                f"assembly {each.name}",
                Rank.ASSEMBLY + len(self.lineage(index)),
                each.conditions,
                np.concatenate(held[index]),
                assembly=each.name,
            )
            for index, each in enumerate(self.assemblies)
            if each.conditions
        ]


def _key(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split()).removesuffix(".")


def _parent_in_name(name: str, known: set[str]) -> str:
    """The assembly that "rack.supply" or "rack/supply" lies in, if there is a "rack"."""
    prefixes = (name[: separator.start()] for separator in re.finditer(r"[./\\]", name))
    return max((prefix for prefix in prefixes if _key(prefix) in known), key=len, default="")


def _stem(name: str) -> str:
    """What siblings such as "supply 2" and "supply B" share."""
    return re.sub(r"[\W_]*\d+|[\W_]+\w$", "", _key(name))


def _misspelt(declared: list[Assembly], names: list[str]) -> Iterator[str]:
    """A misspelt name would put a part outside its assembly's copies and conditions."""
    keys = {_key(each.name) for each in declared}
    for name in [name for name in names if name and _key(name) not in keys][: _MOST_PAIRS // len(declared)]:
        close = nearest(name, (each.name for each in declared), _CLOSE_NAME)
        if close and _stem(name) != _stem(close) and not _parent_in_name(name, {_key(close)}):
            yield f"The assembly {name!r} is not in the design's [assemblies]. Did you mean {close!r}?"


def build_tree(declared: list[Assembly], names: list[str], codes: Indices, warnings: list[str]) -> Tree:
    """`names` are the assemblies that parts name, "" first, and `codes` each line's place among them."""
    by_key = {_key(assembly.name): assembly for assembly in declared}
    if len(by_key) < len(declared):
        twin = next(each for each in declared if by_key[_key(each.name)] is not each)
        raise RelpackError(f"{twin.place}: two assemblies are named {twin.name!r}, for letter case is ignored.")
    spelt = {_key(name): name for name in reversed(names)}
    known = {*by_key, *spelt}
    assemblies, parents, places = [Assembly("")], [NOWHERE], {"": 0}
    depths = [0]

    def place(name: str, inside: tuple[str, ...]) -> int:
        if _key(name) not in places:
            assembly = by_key.get(_key(name), Assembly(name))
            chain = " -> ".join([*inside, name])
            if _key(name) in map(_key, inside):
                raise RelpackError(f"{assembly.place}: assemblies hold one another in a cycle: {chain}.")
            if assembly.parent and _key(assembly.parent) not in known:
                hint = suggestion(assembly.parent, filter(None, {*names, *(each.name for each in declared)}))
                raise RelpackError(f"{assembly.place}: parent: no assembly is named {assembly.parent!r}. {hint}")
            holder = _parent_in_name(name, known) if assembly.parent is None else assembly.parent
            parent = (
                place(spelt.get(_key(holder), holder), (*inside, name))
                if len(inside) <= size_limits.ASSEMBLY_DEPTH
                else 0
            )
            if max(len(inside), depths[parent]) >= size_limits.ASSEMBLY_DEPTH:
                raise RelpackError(f"{assembly.place}: assemblies nest more than {size_limits.ASSEMBLY_DEPTH} deep.")
            places[_key(name)] = len(assemblies)
            assemblies.append(replace(assembly, parent=assemblies[parent].name or None))
            parents.append(parent)
            depths.append(depths[parent] + 1)
        return places[_key(name)]

    used = np.bincount(codes, minlength=len(names)) > 0
    of_name = np.array([place(name, ()) if is_used else 0 for name, is_used in zip(names, used, strict=True)])
    filled = set(places)
    for assembly in declared:
        place(assembly.name, ())  # a cycle is the better message
    if empty := [each for each in declared if _key(each.name) not in filled]:
        hint = suggestion(empty[0].name, filter(None, names)).replace("None is defined.", "Give parts an `assembly`.")
        raise RelpackError(f"{empty[0].place}: no part is in the assembly {empty[0].name!r}. {hint}")
    if declared:
        warnings += _misspelt(declared, [each.name for each in assemblies])
    return Tree(assemblies, parents, of_name[codes])
