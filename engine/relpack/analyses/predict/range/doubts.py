"""Finding the assumptions behind a rate, and what each could really be."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.analyses.study.blocks import Block
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.study import Study
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Setting, Variable
from relpack.data.bom import Alternatives

CATEGORY = "category"


@dataclass(frozen=True, eq=False)
class Doubt:
    """One input that a block's run assumed: a pack's default, or a guess of the BOM reader's.

    Attributes:
        block: The block.
        variable: The input.
        values: What it could be instead, in the variable's unit. Each is one value, or an array over the block's lines.
        reason: Why those values are plausible.
    """

    block: Block
    variable: Variable
    values: list[Any]
    reason: str

    @property
    def assumed(self) -> Any:
        """The value that the run used."""
        return self.block.run.inputs[self.variable.name].value

    def on_line(self, value: Any, line: int) -> Any:
        """Return one line's part of `assumed` or of one of `values`: an array over the block's phases."""
        return self.block.grid(value)[:, self.block.lines == line]


def block_doubts(study: Study, block: Block) -> Iterator[Doubt]:
    """Yield each input of a block that has plausible values other than the one that was used."""
    run, bom = block.run, study.design.bom
    for name, used in run.inputs.items():
        if used.how == "default":
            values = [each for each in run.plausible_values(name) if not _same(each, used.value)]
            if values and (plausible := run.binding.plausible_for(name)):
                yield Doubt(block, run.model.variables[name], values, plausible.reason)
        elif bom and used.how == "given" and name in bom.plausible and run.given[name].rank == Rank.INFERRED:
            found = [bom.plausible[name].get(line) for line in study.lines.in_bom[block.lines].tolist()]
            if any(found):
                yield _guess_doubt(block, run.model.variables[name], found)


def _same(first: Any, second: Any) -> bool:
    return isinstance(first, float | str) and isinstance(second, float | str) and first == second


def _guess_doubt(block: Block, variable: Variable, found: list[Alternatives | None]) -> Doubt:
    """Lay out the alternatives of each line as arrays. A line with fewer than others keeps its guess in the rest."""
    positions = defaultdict(list)
    for position, alternatives in enumerate(found):
        if alternatives:
            positions[alternatives].append(position)
    guess = np.broadcast_to(block.run.inputs[variable.name].value, len(found))
    most = max(len(each.values) for each in positions)
    values = np.tile(guess.astype(object if variable.choices else float), (most, 1))
    for alternatives, some in positions.items():
        for row, value in enumerate(_readable(variable, alternatives)):
            values[row, some] = value
    return Doubt(block, variable, list(values), next(iter(positions)).reason)


def _readable(variable: Variable, alternatives: Alternatives) -> Iterator[Setting]:
    """Yield the alternatives that a model can take. The BOM reader may offer a package that this model lacks."""
    for raw in alternatives.values:
        with suppress(RelpackError):
            yield variable.read(raw, variable.name)


def without_plausible_values(block: Block) -> Iterator[str]:
    """Yield each input that a block assumed, and for which its pack does not say what it could be."""
    run = block.run
    for name, used in run.inputs.items():
        if used.how == "default" and run.binding.plausible_for(name) is None:
            yield name


def category_doubts(study: Study, rates: Rates) -> dict[int, Alternatives]:
    """Return the other categories that each line could have. Only lines that the standard rated are included."""
    design, found = study.design, dict[int, Alternatives]()
    of_bom = design.bom.plausible.get(CATEGORY, {}) if design.bom else {}
    for match, all_lines in rates.matches.values():
        lines = all_lines[~np.isnan(rates.each[all_lines])]
        from_bom = np.isin(study.stack.ranks(CATEGORY, lines), (Rank.INFERRED, Rank.CELL))
        if of_bom:
            pairs = zip(lines[from_bom].tolist(), study.lines.in_bom[lines[from_bom]].tolist(), strict=True)
            found |= {line: of_bom[in_bom] for line, in_bom in pairs if in_bom in of_bom}
        is_general = "." not in match.name and not from_bom.all()
        if is_general and design.narrower_categories and (narrower := design.narrower_categories().get(match.name)):
            found |= dict.fromkeys(lines[~from_bom].tolist(), narrower)
    return dict(sorted(found.items()))
