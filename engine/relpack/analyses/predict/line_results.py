"""The results for each line of a design. They are kept as arrays, and turned into records only when asked for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from relpack.analyses.predict import records
from relpack.analyses.predict.limits.checks import limit_bindings
from relpack.analyses.study.assumptions import Mark
from relpack.analyses.study.blocks import Batch, Block, run_batches
from relpack.analyses.study.breakdown import factors_by_line
from relpack.analyses.study.lives import Life
from relpack.analyses.study.makers import makers_figure, stated_rates
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import NOWHERE
from relpack.analyses.study.study import Study
from relpack.analyses.working import working
from relpack.core.packs.categories import Categories
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices

if TYPE_CHECKING:
    from relpack.analyses.predict.range.swings import Swings

#: A part's working is given for at most this many phases.
_MOST_PHASES = 12


@dataclass(eq=False)
class Ledger:
    """The arrays behind the prediction of one design, and the methods that turn them into records.

    Attributes:
        name: The assembly that the design fills in a system, or "" for the outermost design.
        study: The design, resolved against its packs.
        rates: The steady failure rate of each line.
        lives: The result of each wear-out model.
        marks: The assumptions, each with the lines that depend on it.
        spellings: The known categories, used to give each category its standard name.
    """

    name: str
    study: Study
    rates: Rates
    lives: list[Life]
    marks: list[Mark]
    spellings: Categories

    @cached_property
    def copies(self) -> Floats:
        """For each line, how many copies of its assembly the product has."""
        return self.study.tree.copies[self.study.tree.of_line]

    @property
    def parts(self) -> Floats:
        """For each line, how many of its parts the product has."""
        return self.study.parts

    @cached_property
    def fit(self) -> Floats:
        """The rate of each line, for all its parts and copies. It is 0 for a line that has no rate."""
        return np.nan_to_num(self.rates.each) * self.study.lines.quantity * self.copies

    @cached_property
    def swings(self) -> "Swings":
        """How far the assumptions could move each line's rate."""
        from relpack.analyses.predict.range.swings import line_swings

        return line_swings(self.study, self.rates)

    @property
    def blocks(self) -> list[Block]:
        """The runs of all the rate and wear-out models."""
        return [*self.rates.blocks, *(block for life in self.lives for block in life.blocks)]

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

    def category(self, line: int) -> str | None:
        """Return a line's category under its standard name."""
        return self._category_names[int(self.study.categories[1][line])]

    def _line(self, line: int) -> dict[str, Any]:
        study = self.study
        return {
            "refs": study.lines.refs_of(line),
            "quantity": int(study.lines.quantity[line]),
            "category": self.category(line),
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
        by_line = factors_by_line(self.study, self.rates, lines)
        found = []
        for line in lines.tolist():
            model, factors = by_line.get(line, (None, {}))
            figure = makers_figure(self.study, line) if self.rates.from_maker[line] else None
            source = figure and (f"{figure.source} ({figure.place})" if figure.source else figure.place)
            found.append(
                records.RatedLine(
                    **self._counted_line(line),
                    fit=float(self.fit[line]),
                    fit_each=float(self.rates.each[line]),
                    model=model,
                    fit_source=source or None,
                    makers_figure=figure,
                    factors=factors,
                    assumed=assumed.get(line, {}),
                )
            )
        return found

    def conditions(self) -> list[records.Condition]:
        """List the values that are set for many parts at once and that a model used."""
        used: dict[tuple[str, str, str], list[Indices]] = defaultdict(list)
        for block in self.blocks:
            for name, value, origin, lines in _shared_values(block):
                used[name, value, origin].append(lines)
        return [
            records.Condition(*key, int(self.parts[np.unique(np.concatenate(pieces))].sum()))
            for key, pieces in used.items()
        ]

    def unresolved_line(self, line: int) -> records.UnresolvedLine:
        return records.UnresolvedLine(**self._counted_line(line), reason=self.rates.unresolved[line])

    def skipped_line(self, line: int) -> records.SkippedLine:
        reason, detail = self.study.skipped[line]
        return records.SkippedLine(**self._line(line), reason=reason, detail=detail)

    def explain(self, line: int, ref: str = "") -> records.Explanation:
        """Gather the record and the working of a line. `ref` is the designator that it was asked for by."""
        study, only = self.study, np.array([line])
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
        steps = [] if line in study.skipped else self._steps(line)
        figure = stated_rates(study, study.phases[0][1], only) if self.rates.from_maker[line] else None
        makers_fit = None if figure is None else float(np.max(figure))
        left_out = max(len(study.phases) - _MOST_PHASES, 0) if steps else 0
        return records.Explanation(ref, record, origin, evidence, steps, makers_fit, left_out or None)

    def _leading_phases(self, line: int) -> list[int]:
        """List the phases that add most to a line's rate, or to its wear if no model gives it a rate."""
        added = np.zeros(len(self.study.phases))
        rating = [(block, block.run.result) for block in self.rates.blocks if line in block.lines]
        with np.errstate(divide="ignore"):
            wearing = [
                (block, 1 / block.run.result) for life in self.lives for block in life.blocks if line in block.lines
            ]
        for block, value in rating or wearing:
            added[block.phases] += block.weighted(value)[:, block.lines == line][:, 0]
        return sorted(np.argsort(-added, kind="stable")[:_MOST_PHASES].tolist())

    def _steps(self, line: int) -> list[records.Step]:
        """Run the models again for this line alone, so that each input can name the cell that it came from."""
        study, only = self.study, np.array([line])
        category = study.categories[0][study.categories[1][line]]
        phases = self._leading_phases(line) if len(study.phases) > _MOST_PHASES else None
        batches: list[tuple[str, Batch]] = []
        for binding in (binding for binding, lines in self.rates.models if line in lines):
            batches += [("failure rate", each) for each in run_batches(study, binding, only, phases=phases)]
        for mechanism in (each for each in study.mechanisms if line in each.lines):
            runs = run_batches(study, mechanism.binding, only, mechanism.layer, phases=phases)
            batches += [("wear-out", each) for each in runs]
        for binding in limit_bindings(study.limits, category) if study.limits else ():
            runs = run_batches(study, binding, only, phases=phases)
            batches += [("limit", each) for each in runs if not each.run.missing]
        return [
            records.Step(
                purpose,
                batch.phase.name or None,
                batch.phase.share,
                working(batch.run),
                float(batch.weights) if purpose == "failure rate" else None,
            )
            for purpose, batch in batches
        ]


def _shared_values(block: Block) -> Iterator[tuple[str, str, str, Indices]]:
    """Yield the name, the value, the origin and the lines of each value that a block shares with other parts."""
    run = block.run
    for name, given in run.given.items():
        set_for_many = given.rank < Rank.INFERRED or Rank.RULE <= given.rank < Rank.WEAROUT
        if set_for_many and name in run.inputs and run.inputs[name].how == "given":
            values = block.grid(given.value)
            # Only a phase's own conditions differ among the phases of a block.
            stacks = block.phase_set.stacks if given.rank == Rank.PHASE else [block.stack]
            for row, stack in enumerate(stacks):
                for layer, positions in stack.setters(name, block.lines):
                    value = run.model.variables[name].show(values[row, positions[0]])
                    yield name, str(value), layer.origin(name), block.lines[positions]
