"""The tree of a design's assemblies, which gives parts their copies, redundancy and local conditions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from unicodedata import normalize

import numpy as np

from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import NOWHERE, Layer, split_by
from relpack.core import size_limits
from relpack.core.errors import RelpackError, nearest, suggestion
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices
from relpack.data.design import Assembly, Mission

#: How similar (0 to 1) a name must be to a declared assembly's to be reported as a likely misspelling.
_CLOSE_NAME = 0.85
#: The most pairs of names that the search for misspellings compares, which keeps it quick on a large design.
_MOST_PAIRS = 50_000


@dataclass(frozen=True, eq=False)
class Tree:
    """A design's assemblies, each known by its index.

    Attributes:
        assemblies: The assemblies. The first is the whole product, and every parent comes before its children.
        parents: The index of each assembly's parent. The whole product's is NOWHERE.
        of_line: For each line, the index of the assembly that directly holds it.
    """

    assemblies: list[Assembly]
    parents: list[int]
    of_line: Indices

    @cached_property
    def copies(self) -> Floats:
        """How many of each assembly the whole product has: its own copies times those of all its ancestors."""
        copies = np.array([assembly.copies for assembly in self.assemblies], float)
        for index, parent in enumerate(self.parents[1:], 1):
            copies[index] *= copies[parent]
        return copies

    @property
    def redundant(self) -> bool:
        """Whether any assembly keeps working after one of its copies fails."""
        return any(assembly.redundant for assembly in self.assemblies)

    def inside(self, name: str, copies: int) -> "Tree":
        """Return the tree of a design as a system names it. `copies` counts the design's copies in the whole system."""
        if not name:
            return self
        inner = [
            replace(each, name=f"{name}/{each.name}", parent=f"{name}/{each.parent}" if each.parent else name)
            for each in self.assemblies[1:]
        ]
        return replace(self, assemblies=[Assembly(name, copies=copies, required=copies), *inner])

    def index_of(self, name: str) -> int:
        """Return the index of the assembly with this name."""
        return self._indices[_key(name)]

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {_key(each.name): index for index, each in enumerate(self.assemblies)}

    def require_size(self) -> None:
        """Refuse a tree with too many redundant assemblies, or with too many copies of one assembly."""
        if len(self.assemblies) == 1:
            return
        redundant = [each for each in self.assemblies if each.redundant]
        if len(redundant) > size_limits.REDUNDANT_ASSEMBLIES:
            raise RelpackError(
                f"{redundant[-1].place}: {len(redundant):,} assemblies are redundant; the limit is "
                f"{size_limits.REDUNDANT_ASSEMBLIES:,}. Write identical assemblies once, with `copies`."
            )
        if (too_many := self.copies > size_limits.NESTED_COPIES).any():
            index = int(np.argmax(too_many))
            assembly = self.assemblies[index]
            raise RelpackError(
                f"{assembly.place}: with the copies of the assemblies around it, there are {self.copies[index]:.3g} "
                f"copies of {assembly.name}; the limit is {size_limits.NESTED_COPIES:.0e}."
            )

    def lineage(self, index: int) -> list[int]:
        """Return an assembly's index and then its ancestors', from the inside out. The whole product is left out."""
        return [index, *self.lineage(self.parents[index])] if index else []

    def totals(self, values: Floats) -> Floats:
        """Sum a value of each line for every assembly, including the lines of the assemblies inside it."""
        return self.with_inner(np.bincount(self.of_line, values, len(self.assemblies)).astype(float))

    def with_inner(self, own: Floats) -> Floats:
        """Add to each assembly's own value those of all the assemblies inside it."""
        totals = own.copy()
        for index in range(len(totals) - 1, 0, -1):
            totals[self.parents[index]] += totals[index]
        return totals

    def layers(self) -> list[Layer]:
        """Return a layer for each assembly that has conditions.

        The layer covers the lines of nested assemblies too. An inner assembly gets a higher rank than an outer one.
        """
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
            if each.conditions and index in held  # An assembly that only includes a design has no lines here.
        ]


def joined_tree(members: list[tuple[Tree, Mission]]) -> Tree:
    """Join the trees of a system's designs. Each comes with its mission, and after the design that includes it.

    Raises:
        RelpackError: If two designs have an assembly of the same full name, or the assemblies nest too deeply.
    """
    assemblies, parents, depths, of_line = [Assembly("")], [NOWHERE], [0], []
    index_of = {"": 0}
    for tree, mission in members:
        indices = [root := index_of[_key(tree.assemblies[0].name)]]
        if root and not assemblies[root].mttr_hours:
            assemblies[root] = replace(assemblies[root], mttr_hours=mission.mttr_hours)
        for assembly, parent in zip(tree.assemblies[1:], tree.parents[1:], strict=True):
            holder = assemblies[root].place
            if index_of.setdefault(_key(assembly.name), len(assemblies)) != len(assemblies):
                raise RelpackError(f"{holder}: two designs have an assembly named {assembly.name!r}. Rename one.")
            if depths[indices[parent]] >= size_limits.ASSEMBLY_DEPTH:
                raise RelpackError(f"{holder}: assemblies nest more than {size_limits.ASSEMBLY_DEPTH} deep.")
            indices.append(len(assemblies))
            assemblies.append(assembly)
            parents.append(indices[parent])
            depths.append(depths[parents[-1]] + 1)
        of_line.append(np.array(indices)[tree.of_line])
    # Put each assembly before those inside it and after its earlier siblings, as in a table of contents.
    joined = Tree(assemblies, parents, np.concatenate(of_line))
    order = sorted(range(len(assemblies)), key=lambda index: joined.lineage(index)[::-1])
    new_index = np.argsort(order)
    parents = [NOWHERE, *(int(new_index[parents[index]]) for index in order[1:])]
    return Tree([assemblies[index] for index in order], parents, new_index[joined.of_line])


def _key(name: str) -> str:
    """Return the form in which names are compared. It ignores letter case, extra spaces and a final full stop."""
    return " ".join(normalize("NFKC", name).casefold().split()).removesuffix(".")


def _parent_in_name(name: str, known: set[str]) -> str:
    """Return the parent that a name implies: "rack" for "rack.supply" or "rack/supply", or "" if none is `known`."""
    prefixes = (name[: separator.start()] for separator in re.finditer(r"[./\\]", name))
    return max((prefix for prefix in prefixes if _key(prefix) in known), key=len, default="")


def _stem(name: str) -> str:
    """Drop the numbers and a lone final letter, so that "supply 2" and "supply B" count as siblings, not typos."""
    return re.sub(r"[\W_]*\d+|[\W_]+\w$", "", _key(name))


def _misspelt(declared: list[Assembly], names: list[str]) -> Iterator[str]:
    """Warn of undeclared names that are close to a declared one.

    A part whose assembly is misspelt would silently miss that assembly's copies and conditions.
    """
    keys = {_key(each.name) for each in declared}
    undeclared = [name for name in names if name and _key(name) not in keys]
    for name in undeclared[: _MOST_PAIRS // len(declared)]:
        close = nearest(name, (each.name for each in declared), _CLOSE_NAME)
        if close and _stem(name) != _stem(close) and not _parent_in_name(name, {_key(close)}):
            yield f"The assembly {name!r} is not in the design's [assemblies]. Did you mean {close!r}?"


def build_tree(declared: list[Assembly], names: list[str], codes: Indices, warnings: list[str]) -> Tree:
    """Build the tree from the declared assemblies and from those that parts merely name.

    Args:
        declared: The entries of `[assemblies]`.
        names: The distinct assembly names that parts give. The first is "", for parts in no assembly.
        codes: Each line's index into `names`.
        warnings: The list to which warnings are added.

    Raises:
        RelpackError: If a name is declared twice, a parent is unknown, a declared assembly has no parts, or the
            assemblies form a cycle or nest too deeply.
    """
    by_key = {_key(assembly.name): assembly for assembly in declared}
    if len(by_key) < len(declared):
        twin = next(each for each in declared if by_key[_key(each.name)] is not each)
        raise RelpackError(f"{twin.place}: two assemblies are named {twin.name!r} (letter case is ignored).")
    spelt = {_key(name): name for name in reversed(names)}
    known = {*by_key, *spelt}
    assemblies, parents, depths = [Assembly("")], [NOWHERE], [0]
    index_of = {"": 0}

    def add(name: str, descendants: tuple[str, ...]) -> int:
        """Add an assembly after its parents, and return its index. `descendants` are those waiting for it."""
        if _key(name) in index_of:
            return index_of[_key(name)]
        assembly = by_key.get(_key(name), Assembly(name))
        if _key(name) in map(_key, descendants):
            chain = " -> ".join([*descendants, name])
            raise RelpackError(f"{assembly.place}: assemblies hold one another in a cycle: {chain}.")
        if assembly.parent and _key(assembly.parent) not in known:
            hint = suggestion(assembly.parent, filter(None, {*names, *(each.name for each in declared)}))
            raise RelpackError(f"{assembly.place}: parent: no assembly is named {assembly.parent!r}. {hint}")
        holder = _parent_in_name(name, known) if assembly.parent is None else assembly.parent
        parent = 0
        if len(descendants) <= size_limits.ASSEMBLY_DEPTH:  # past the limit, stop recursing and report it below
            parent = add(spelt.get(_key(holder), holder), (*descendants, name))
        if max(len(descendants), depths[parent]) >= size_limits.ASSEMBLY_DEPTH:
            raise RelpackError(f"{assembly.place}: assemblies nest more than {size_limits.ASSEMBLY_DEPTH} deep.")
        index_of[_key(name)] = len(assemblies)
        assemblies.append(replace(assembly, parent=assemblies[parent].name or None))
        parents.append(parent)
        depths.append(depths[parent] + 1)
        return index_of[_key(name)]

    used = np.bincount(codes, minlength=len(names)) > 0
    of_name = np.array([add(name, ()) if is_used else 0 for name, is_used in zip(names, used, strict=True)])
    for assembly in declared:
        if assembly.design:  # Its parts come from another design.
            add(assembly.name, ())
    with_parts = set(index_of)
    # Add the empty assemblies too before refusing them: if they form a cycle, that is the more helpful error.
    for assembly in declared:
        add(assembly.name, ())
    if empty := [each for each in declared if _key(each.name) not in with_parts]:
        hint = suggestion(empty[0].name, filter(None, names)) if any(names) else "Give parts an `assembly`."
        raise RelpackError(f"{empty[0].place}: no part is in the assembly {empty[0].name!r}. {hint}")
    if declared:
        warnings += _misspelt(declared, [each.name for each in assemblies])
    return Tree(assemblies, parents, of_name[codes])
