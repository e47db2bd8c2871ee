"""Each part's cumulative hazard at the end of the mission, as a function of the stresses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from relpack.analyses.derate.solver.marginals import NO_STRESS
from relpack.analyses.life_distributions import LOGNORMAL, WEIBULL
from relpack.analyses.study.settings.stack import NOWHERE
from relpack.analyses.study.survival import among_all
from relpack.core.evaluation.model import Binding
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices


@dataclass(frozen=True, eq=False)
class Feed:
    """One numeric input of a model, for each entry of a `HazardTerm`.

    The input's value is `offset + scale * stress`, which converts the stress to the model's unit. For an entry with a
    fixed value, `stress` is NO_STRESS and `offset` is that value. `rank` is the precedence of the setting that gave it.
    """

    name: str
    rank: int
    stress: Indices
    scale: Floats
    offset: Floats

    def take(self, at: Indices) -> "Feed":
        return Feed(self.name, self.rank, self.stress[at], self.scale[at], self.offset[at])

    @cached_property
    def condensed(self) -> "Feed":
        """This feed reduced to one entry if all its entries are equal, so that the model computes it only once."""
        columns = (self.stress, self.scale, self.offset)
        alike = len(self.stress) > 1 and all(column.min() == column.max() for column in columns)
        return self.take(np.zeros(1, np.intp)) if alike else self


@dataclass(frozen=True, eq=False)
class HazardTerm:
    """One model, run for some entries in one phase of the mission.

    It adds `weight * rate`, or `weight / life`, to the damage of each of its `entries`. `random` holds the inputs that
    depend on a stress, `steady` the other numeric inputs, and `choices` the inputs that are words.
    """

    binding: Binding
    weight: float
    entries: Indices
    choices: dict[str, Given]
    random: list[Feed]
    steady: list[Feed]

    def take(self, at: Indices, entries: Indices) -> "HazardTerm":
        """Return the term for its entries at the positions `at`, renumbered as `entries`."""
        random, steady = ([feed.take(at) for feed in feeds] for feeds in (self.random, self.steady))
        return replace(self, entries=entries, random=random, steady=steady)

    @cached_property
    def _constants(self) -> dict[str, Given]:
        columns = {feed.name: (feed.condensed.offset, feed.rank) for feed in self.steady}
        return self.choices | {
            name: Given(column[:, None] if len(column) > 1 else float(column[0]), rank=rank)
            for name, (column, rank) in columns.items()
        }

    def run(self, inputs: list[Floats]) -> Run:
        """Run the model. `inputs` has an array for each random feed, with a column for each point."""
        given = {feed.name: Given(value, rank=feed.rank) for feed, value in zip(self.random, inputs, strict=True)}
        return Run(self.binding, self._constants | given)

    def damage(self, inputs: list[Floats]) -> Any:
        """Return the damage that this term adds. It is NaN where the model has no value."""
        result = self.run(inputs).result
        result = np.where(result >= 0, result, np.nan)
        return self.weight / result if self.binding.model.kind == "life" else self.weight * result


class _Wiring:
    """Converts the stresses to the random inputs of all the terms in one array operation.

    `feeds` lists each term's feeds. `rows` gives, for each feed, the rows of the value array that hold its stresses.
    """

    def __init__(self, feeds: list[list[Feed]], rows: list[Indices]) -> None:
        flat = [feed for some in feeds for feed in some]
        self._rows = np.concatenate([np.zeros(0, np.intp), *rows])
        self._scale = np.concatenate([[], *(feed.scale for feed in flat)])[:, None]
        self._offset = np.concatenate([[], *(feed.offset for feed in flat)])[:, None]
        edges = accumulate(map(len, rows), initial=0)
        spans = (slice(start, end) for start, end in pairwise(edges))
        self._spans = [[next(spans) for _ in some] for some in feeds]

    def inputs(self, values: Floats, places: Indices | None = None) -> list[list[Floats]]:
        """Return each term's inputs. If given, `places` maps each stress to its row of `values`."""
        converted = values[self._rows if places is None else places[self._rows]]
        converted *= self._scale
        converted += self._offset
        return [[converted[span] for span in spans] for spans in self._spans]


@dataclass(frozen=True, eq=False)
class Hazards:
    """Computes every row's cumulative hazard from the values of the stresses.

    An entry's damage is its operating time divided by its life, summed over the phases. A steady failure rate is
    treated as a Weibull life of shape 1. A row's hazard is the sum of its entries' hazards.

    Attributes:
        row_of: The row of each entry, in rising order.
        base: The damage of each entry that comes from no model, such as that of a maker's fixed rate.
        spread: The Weibull shape or lognormal sigma of each entry.
        lognormal: Whether each entry's life is lognormal. The others are Weibull.
        weak_share: The share of each entry's parts that can fail in this way at all.
        terms: The models that add to the damage.
        slots: A column for each row, which lists the stresses that it depends on and is padded with NO_STRESS.
    """

    row_of: Indices
    base: Floats
    spread: Floats
    lognormal: np.typing.NDArray[np.bool_]
    weak_share: Floats
    terms: list[HazardTerm]
    slots: Indices

    def __len__(self) -> int:
        return int(self.slots.shape[1])

    @cached_property
    def _starts(self) -> Indices:
        """The index of each row's first entry, followed by the number of entries."""
        return np.searchsorted(self.row_of, np.arange(len(self) + 1))

    @cached_property
    def _weak(self) -> Indices:
        return np.flatnonzero(self.weak_share < 1)

    @cached_property
    def _by_stress(self) -> _Wiring:
        feeds = [[feed.condensed for feed in term.random] for term in self.terms]
        return _Wiring(feeds, [feed.stress for some in feeds for feed in some])

    @cached_property
    def _by_cell(self) -> _Wiring:
        cells = []
        for term in self.terms:
            rows = self.row_of[term.entries]
            slots = self.slots[:, rows]
            cells += [(slots == feed.stress).argmax(axis=0) * len(self) + rows for feed in term.random]
        return _Wiring([term.random for term in self.terms], cells)

    def touched_by(self, stress: int) -> Indices:
        """Return the rows that depend on a stress."""
        return np.flatnonzero((self.slots == stress).any(axis=0))

    def take(self, rows: Indices) -> "Hazards":
        """Return the hazards of the given rows only. A row may be given more than once."""
        counts = np.diff(self._starts)[rows]
        row_of = np.repeat(np.arange(len(rows)), counts)
        old = np.arange(len(row_of)) + (self._starts[rows] - (np.cumsum(counts) - counts))[row_of]
        terms = []
        for term in self.terms:
            places = np.full(len(self.row_of), NOWHERE)
            places[term.entries] = np.arange(len(term.entries))
            if len(entries := np.flatnonzero(places[old] != NOWHERE)):
                terms.append(term.take(places[old[entries]], entries))
        columns = (self.base[old], self.spread[old], self.lognormal[old], self.weak_share[old])
        return Hazards(row_of, *columns, terms, self.slots[:, rows])

    def shared(self, values: Floats, places: Indices | None = None) -> Floats:
        """Return the rows' hazards at points that are the same for all rows, as in sampling.

        `values` has a column for each point and a row for each stress. If it holds only some of the stresses, `places`
        maps each stress to its row.
        """
        return self._hazard(self._by_stress.inputs(values, places), values.shape[1])

    def runs(self, values: Floats) -> Iterator[tuple[Indices, Run]]:
        """Yield each term's rows and its model's run, at points that are the same for all rows."""
        for term, inputs in zip(self.terms, self._by_stress.inputs(values), strict=True):
            yield self.row_of[term.entries], term.run(inputs)

    def apart(self, values: Floats) -> Floats:
        """Return the rows' hazards where each row has points of its own, as in FORM.

        `values` has a column for each point and a row for each cell of the flattened `slots`.
        """
        return self._hazard(self._by_cell.inputs(values), values.shape[1])

    def _hazard(self, inputs: list[list[Floats]], points: int) -> Floats:
        damage = self.base[:, None].repeat(points, axis=1)
        with np.errstate(all="ignore"):
            for term, own in zip(self.terms, inputs, strict=True):
                damage[term.entries] += term.damage(own)
            return self.of_damage(damage)

    def of_damage(self, damage: Floats) -> Floats:
        """Turn the entries' damage into the rows' hazards. Both have a column for each point."""
        hazard = WEIBULL.cumulative_hazard(damage, self.spread[:, None])
        if len(at := self.lognormal.nonzero()[0]):
            hazard[at] = LOGNORMAL.cumulative_hazard(damage[at], self.spread[at, None])
        if len(at := self._weak):
            hazard[at] = among_all(hazard[at], self.weak_share[at, None])
        if len(hazard) == len(self):
            return hazard
        total, counts = hazard[self._starts[:-1]], np.diff(self._starts)
        for position in range(1, counts.max()):  # This loop is many times faster than np.add.reduceat.
            rows = np.flatnonzero(counts > position)
            total[rows] += hazard[self._starts[rows] + position]
        return total


def find_slots(rows: int, row_of: Indices, terms: list[HazardTerm]) -> Indices:
    """List the stresses that each row depends on, as `Hazards.slots` holds them."""
    found: list[set[int]] = [set() for _ in range(rows)]
    for term in terms:
        for feed in term.random:
            for row, stress in zip(row_of[term.entries].tolist(), feed.stress.tolist(), strict=True):
                found[row].add(stress)
    columns = [sorted(each - {NO_STRESS}) for each in found]
    depth = max(1, *map(len, columns))
    return np.array([column + [NO_STRESS] * (depth - len(column)) for column in columns], np.intp).T.copy()
