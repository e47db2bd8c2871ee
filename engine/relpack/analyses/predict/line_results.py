"""The results for each line of a design. They are kept as arrays, and turned into records only when asked for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.predict import records
from relpack.analyses.study.assumptions import Mark
from relpack.analyses.study.lives import Life
from relpack.analyses.study.rating import OWN_RATE, Batch, Rates, run_batches
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import NOWHERE
from relpack.analyses.study.study import Study
from relpack.analyses.working import pick, working
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, nearest
from relpack.core.packs.categories import Categories
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Bools, Indices


@dataclass(eq=False)
class Ledger:
    """The arrays behind a prediction, and the methods that turn them into records.

    Attributes:
        study: The design, resolved against its packs.
        rates: The steady failure rate of each line.
        lives: The result of each wear-out model.
        marks: The assumptions, each with the lines that depend on it.
        spellings: The known categories, used to give each category its standard name.
    """

    study: Study
    rates: Rates
    lives: list[Life]
    marks: list[Mark]
    spellings: Categories

    @cached_property
    def copies(self) -> Floats:
        """For each line, how many copies of its assembly the product has."""
        return self.study.tree.copies[self.study.tree.of_line]

    @cached_property
    def fit(self) -> Floats:
        """The rate of each line, for all its parts and copies. It is 0 for a line that has no rate."""
        return np.nan_to_num(self.rates.each) * self.study.lines.quantity * self.copies

    @cached_property
    def worst_first(self) -> Indices:
        """The indices of the rated lines, the highest rate first."""
        rated = np.flatnonzero(~np.isnan(self.rates.each))
        return rated[np.argsort(-self.fit[rated], kind="stable")]

    @cached_property
    def _category_names(self) -> list[str | None]:
        matches = self.rates.matches
        return [
            matches[text][0].name if text in matches else self.spellings.normalise(text) or None
            for text in self.study.categories[0]
        ]

    @cached_property
    def _wear(self) -> dict[int, list[records.WearOut]]:
        found = defaultdict(list)
        for life in self.lives:
            wear, address = life.wear, life.mechanism.binding.model.address
            key = "shape" if wear.distribution == "weibull" else "sigma"
            columns = (wear.lines, wear.life_hours, wear.hours_to(0.1), wear.spread)
            for line, hours, b10, spread in zip(*(column.tolist() for column in columns), strict=True):
                found[line].append(records.WearOut(address, wear.distribution, hours, b10, **{key: spread}))
        return dict(found)

    def _line(self, line: int) -> dict[str, Any]:
        study = self.study
        return {
            "refs": study.lines.refs_of(line),
            "quantity": int(study.lines.quantity[line]),
            "category": self._category_names[study.categories[1][line]],
            "label": study.label(line),
            "assembly": study.tree.assemblies[study.tree.of_line[line]].name or None,
        }

    def _counted_line(self, line: int) -> dict[str, Any]:
        wear = self._wear.get(line)
        life = min(each.life_hours for each in wear) if wear else None
        return self._line(line) | {"copies": int(self.copies[line]), "life_hours": life, "wearout": wear}

    def rated_lines(self, lines: Indices) -> list[records.RatedLine]:
        """Build the records of the given lines, all of which must have a rate."""
        wanted = np.zeros(len(self.fit), bool)
        wanted[lines] = True
        assumed: dict[int, dict[str, str]] = defaultdict(dict)
        for mark in self.marks:
            for line in mark.lines[wanted[mark.lines]].tolist():
                own = assumed[line]
                own[mark.name] = f"{own[mark.name]}; {mark.text}" if mark.name in own else mark.text
        rows: dict[int, list[tuple[Batch, dict[str, float]]]] = defaultdict(list)
        for batch in self.rates.batches:
            for line, factors in _factors_by_line(batch, wanted):
                rows[line].append((batch, factors))
        return [
            records.RatedLine(
                **self._counted_line(line),
                fit=float(self.fit[line]),
                fit_each=float(self.rates.each[line]),
                model=rows[line][0][0].run.model.address if line in rows else None,
                fit_source=None if line in rows else self._fit_source(line),
                factors=_factors(rows.get(line, [])),
                assumed=assumed.get(line, {}),
            )
            for line in lines.tolist()
        ]

    def _fit_source(self, line: int) -> str | None:
        """Say where the design states a line's own rate, and which source it names for it."""
        rate, source = (self.study.stack.stated(key, line) for key in (OWN_RATE.name, "fit_source"))
        if rate is None:
            return None
        return f"{source.raw} ({rate.place})" if source else rate.place

    def conditions(self) -> list[records.Condition]:
        """List the values that are set for many parts at once and that a model used, the most used first."""
        stacks = dict(self.study.phases)
        used: dict[tuple[str, str, str], set[int]] = defaultdict(set)
        for batch in [*self.rates.batches, *(batch for life in self.lives for batch in life.batches)]:
            run = batch.run
            for name, given in run.given.items():
                set_for_many = given.rank < Rank.INFERRED or Rank.RULE <= given.rank < Rank.WEAROUT
                if set_for_many and name in run.inputs and run.inputs[name].how == "given":
                    for layer, rows in stacks[batch.phase].setters(name, batch.lines):
                        value = run.model.variables[name].show(pick(given.value, rows[0]))
                        used[name, value, layer.label].update(batch.lines[rows].tolist())
        parts = self.study.lines.quantity * self.copies
        found = [records.Condition(*key, int(parts[list(lines)].sum())) for key, lines in used.items()]
        return sorted(found, key=lambda each: -each.parts)

    def unresolved_line(self, line: int) -> records.UnresolvedLine:
        return records.UnresolvedLine(**self._counted_line(line), reason=self.rates.unresolved[line])

    def skipped_line(self, line: int) -> records.SkippedLine:
        reason, detail = self.study.skipped[line]
        return records.SkippedLine(**self._line(line), reason=reason, detail=detail)

    def explain(self, ref: str) -> records.Explanation:
        """Gather the record and the working of the part with this designator."""
        study, line = self.study, self._find(ref)
        only = np.array([line])
        record: records.RatedLine | records.UnresolvedLine | records.SkippedLine
        if line in study.skipped:
            record = self.skipped_line(line)
        else:
            record = self.unresolved_line(line) if line in self.rates.unresolved else self.rated_lines(only)[0]
        bom, index = study.design.bom, int(study.lines.in_bom[line])
        evidence = [str(each) for each in bom.evidence.get(index, [])] if bom and index != NOWHERE else []
        stated = study.stack.stated("category", line)
        layers = [layer for layer, _ in study.stack.setters("category", only)]
        origin = f"{layers[0].label}, {stated.place}" if stated and layers else None
        name = next(each for each in record.refs if each.casefold() == ref.strip().casefold())
        return records.Explanation(name, record, origin, evidence, [] if line in study.skipped else self._steps(line))

    def _find(self, ref: str) -> int:
        lines, wanted = self.study.lines, f",{ref.strip().casefold()},"
        for line, refs in enumerate(lines.refs):
            if refs and wanted in f",{refs.casefold()}," and "," not in ref:
                return line
        close = nearest(ref, ",".join(lines.refs[:5000]).split(","), cutoff=0.5)
        hint = f" Did you mean {close}?" if close else ""
        raise RelpackError(f"{argument_name('explain', value=ref)}: no part has this designator.{hint}")

    def _steps(self, line: int) -> list[records.Step]:
        """Run the models again for this line alone, so that each input can name the cell that it came from."""
        study, only = self.study, np.array([line])
        category = study.categories[0][study.categories[1][line]]
        batches = []
        if category in self.rates.matches and line in self.rates.matches[category][1]:
            for binding in self.rates.matches[category][0].bindings:
                batches += [("failure rate", each) for each in run_batches(study, binding, only)]
        for mechanism in (each for each in study.mechanisms if line in each.lines):
            batches += [("wear-out", each) for each in run_batches(study, mechanism.binding, only, mechanism.layer)]
        for binding in study.limits.match(category).bindings if study.limits and category else ():
            batches += [("limit", each) for each in run_batches(study, binding, only) if not each.run.missing]
        return [
            records.Step(purpose, batch.phase.name or None, batch.phase.share, working(batch.run))
            for purpose, batch in batches
        ]


def _factors_by_line(batch: Batch, wanted: Bools) -> Iterator[tuple[int, dict[str, float]]]:
    """Yield each wanted line of a batch with the values of its factors."""
    rows, factors = np.flatnonzero(wanted[batch.lines]), batch.run.factors
    table = np.empty((len(factors), len(rows)))
    for column, value in zip(table, factors.values(), strict=True):
        column[:] = value[rows] if np.size(value) > 1 else value
    for line, values in zip(batch.lines[rows].tolist(), table.T.tolist(), strict=True):
        yield line, dict(zip(factors, values, strict=True))


def _factors(rows: list[tuple[Batch, dict[str, float]]]) -> dict[str, float]:
    """Merge a line's factors over its phases. A factor that varies gets an entry per phase, as in "pi_t (summer)"."""
    if len(rows) == 1:
        return rows[0][1]
    by_name: dict[str, dict[str, float]] = defaultdict(dict)
    for batch, of_phase in rows:
        for name, value in of_phase.items():
            by_name[name][batch.phase.name] = value
    factors: dict[str, float] = {}
    for name, values in by_name.items():
        same = len(values) == len(rows) and len(set(values.values())) == 1
        factors |= {name if same else f"{name} ({phase})": value for phase, value in values.items()}
    return factors
