"""What each line of a design needs from a worksheet: its inputs, their values in use, and how much each one matters."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import PurePath

import numpy as np

from relpack.analyses.predict.limits.checks import limit_bindings
from relpack.analyses.predict.result import Prediction
from relpack.analyses.study.blocks import Block, run_blocks
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import NOWHERE, Layer, Stack
from relpack.analyses.study.settings.supplied import bound_layers
from relpack.analyses.study.study import Study
from relpack.core.evaluation.model import Model, Variable
from relpack.core.quantities.glossary import GLOSSARY, usual_measure
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import measure_of
from relpack.data.columns.cells import cell_text
from relpack.data.design import Design, RandomCondition, Stated
from relpack.data.worksheet import Slot, design_slots

CATEGORY = Variable("category", description="The kind of part. It chooses the model")
#: The keys of a maker's figure, which any part may have.
MAKERS_KEYS = [
    Variable("fit", False, measure_of("FIT"), "The maker's failure rate for one part. It replaces the model"),
    Variable("mtbf", False, measure_of("h"), "The maker's MTBF, in place of fit"),
    *(Variable(key, False, usual_measure(key), GLOSSARY[key].description) for key in ("fit_temperature", "fit_ea")),
    Variable("fit_source", description="Where you found the maker's figure. Reports quote it"),
]
#: Inputs that describe a phase, so that a part can't have its own.
_OF_A_PHASE = ("powered", "hours")
#: The highlighted cells hold this share of the doubt.
_HIGHLIGHTED_SHARE = 0.8
#: An assumption that this share of the rows have, and at least this many, is taken to be about the whole design.
_NEARLY_ALL, _FEW_ROWS = 0.9, 5
#: The origins of a pack's default, and of a guess by the BOM reader.
_ASSUMED, _GUESSED = "assumed", "guessed"


class Urgency(IntEnum):
    """Why a cell should be filled in."""

    OPTIONAL = 0
    FOR_LIMITS = 1  # a derating limit can't be checked without it
    MATTERS = 2  # its assumed value could move the total
    NEEDED = 3  # the part can't be rated without it


@dataclass
class PartInput:
    """One input of one line.

    Attributes:
        variable: The input, as the first model that uses it declares it.
        value: The value that the prediction used, such as "50 %", or "" if it has none.
        origin: Where that value comes from, in a few words.
        bound: An upper bound that a plugin found, with its reason, or "".
        swing: How far, in FIT for one designator, the total could move with what this cell would settle.
        urgency: Why it should be filled in.
        is_shared: Whether it has one value for the whole design, so that a condition settles it better than a cell.
    """

    variable: Variable
    value: str = ""
    origin: str = ""
    bound: str = ""
    swing: float = 0.0
    urgency: Urgency = Urgency.OPTIONAL
    is_shared: bool = False

    @property
    def in_use(self) -> str:
        """The text of its `in use` cell, such as "50 % (assumed)", or "" if nothing is known."""
        stated = f"{self.value} ({self.origin})" if self.origin else ""
        return "; ".join(filter(None, [stated, self.bound]))

    @property
    def is_assumed(self) -> bool:
        """Whether all that is known of it is a default or a guess."""
        return self.origin in (_ASSUMED, _GUESSED) and not self.bound


@dataclass(eq=False)
class PartLine:
    """A line of the design, which gives a row to each of its designators.

    Attributes:
        count: The parts that one of its rows stands for, in one copy of their assembly.
        rate: Their failure rate in FIT, in all copies. It is None if the line could not be rated.
        problem: Why it could not be rated, or "".
        inputs: The inputs that it can be given, by name.
        categories: The categories of its standard.
    """

    count: float
    rate: float | None
    problem: str
    inputs: dict[str, PartInput] = field(default_factory=dict)
    categories: Sequence[str] = ()

    @property
    def swing(self) -> float:
        """How far the assumptions about one of its rows could move the total, in FIT."""
        return sum(each.swing for each in self.inputs.values())


def design_lines(design: Design, prediction: Prediction) -> dict[Slot, PartLine]:
    """Describe each part that a design's prediction counted, including those of the designs that it includes."""
    slots = defaultdict(list)
    for slot in design_slots(design):
        slots[slot.prefix].append(slot)
    found: dict[Slot, PartLine] = {}
    system = prediction._ledger
    for member, ledger in zip(system.system.members, system.ledgers, strict=True):
        life_blocks = [block for life in ledger.lives for block in life.blocks]
        lines = _describe_lines(member.study, ledger.rates, life_blocks, ledger.swings.widths())
        own = slots[f"{member.name}/" if member.name else ""]
        found |= {slot: lines[line] for slot, line in _slot_lines(member.study, own) if line in lines}
    _mark_shared(list(found.values()))
    _mark_what_matters(list(found.values()))
    return found


def _describe_lines(
    study: Study, rates: Rates, life_blocks: list[Block], swings: Mapping[str, Floats]
) -> dict[int, PartLine]:
    """Describe each counted line of a study. `swings` gives the FIT by which each assumption could move each line."""
    lines = {}
    categories = sorted(study.standard.categories) if study.standard else []
    for line in study.counted.tolist():
        rows = max(1, len(set(study.lines.refs_of(line))))
        rate = None if line in rates.unresolved else float(rates.each[line] * study.parts[line] / rows)
        count = int(study.lines.quantity[line]) / rows
        lines[line] = PartLine(count, rate, rates.unresolved.get(line, ""), categories=categories)
        for variable in (CATEGORY, *MAKERS_KEYS):
            lines[line].inputs[variable.name] = PartInput(variable, *_stated(study, study.stack, variable.name, line))
    for blocks, urgency in (
        ([*rates.blocks, *life_blocks], Urgency.NEEDED),
        (_limit_blocks(study), Urgency.FOR_LIMITS),
    ):
        _add_inputs(study, blocks, lines, urgency)
    _add_bounds(study, lines)
    for line, described in lines.items():
        rows = max(1, len(set(study.lines.refs_of(line))))
        for name, swing in swings.items():
            if swing[line] > 0 and name in described.inputs:
                _to_type(described.inputs, name).swing += float(swing[line]) / rows
        if described.problem and not any(each.urgency == Urgency.NEEDED for each in described.inputs.values()):
            has_category = bool(described.inputs[CATEGORY.name].in_use)
            described.inputs["fit" if has_category else CATEGORY.name].urgency = Urgency.NEEDED
    return lines


def _slot_lines(study: Study, slots: Sequence[Slot]) -> Iterator[tuple[Slot, int]]:
    """Yield each of a study's slots with its line."""
    lines = study.lines
    line_of = {
        (bom_line, ref.upper()): line
        for line, (refs, bom_line) in enumerate(zip(lines.refs, lines.in_bom.tolist(), strict=True))
        for ref in refs.split(",")
    }
    for slot in slots:
        ref = (slot.prefix + slot.name).upper() if slot.name else ""
        if slot.part_entry is not None:
            own = [line for line in lines.of_parts[slot.part_entry].tolist() if lines.in_bom[line] == NOWHERE]
            yield from ((slot, line) for line in own if ref in lines.refs[line].upper().split(","))
        elif (line := line_of.get((slot.bom_line, ref))) is not None:
            yield slot, line


def _mark_shared(lines: Sequence[PartLine]) -> None:
    """Mark the glossary's design-wide inputs, and a pack's own if nearly all rows assume one value."""
    cells = defaultdict(list)
    for line in lines:
        for name, cell in line.inputs.items():
            if cell.swing and cell.variable is not CATEGORY:
                cells[name].append(cell)
    nearly_all = max(_FEW_ROWS, _NEARLY_ALL * sum(bool(line.swing) for line in lines))
    for name, some in cells.items():
        is_alike = len(some) >= nearly_all and len({each.in_use for each in some}) == 1
        for cell in some:
            cell.is_shared = GLOSSARY[name].shared if name in GLOSSARY else is_alike


def _mark_what_matters(lines: Sequence[PartLine]) -> None:
    """Mark the fewest cells that hold most of the doubt, and any that tie with them. `lines` has one for each row."""
    doubtful = (each for line in lines for each in line.inputs.values() if each.swing and not each.is_shared)
    cells = sorted(doubtful, key=lambda each: -each.swing)
    left, least = _HIGHLIGHTED_SHARE * sum(each.swing for each in cells), 0.0
    for cell in cells:
        if left <= 0 and cell.swing < least * (1 - 1e-9):
            break
        left, least = left - cell.swing, cell.swing
        cell.urgency = max(cell.urgency, Urgency.MATTERS)


def _limit_blocks(study: Study) -> list[Block]:
    return [
        block
        for category, lines in study.by_category(study.counted)
        if study.limits
        for binding in limit_bindings(study.limits, category)
        for block in run_blocks(study, binding, lines)
    ]


def _add_inputs(study: Study, blocks: list[Block], lines: dict[int, PartLine], if_missing: Urgency) -> None:
    """Give the lines the inputs that some runs used or lacked, and the inputs from which those can be derived."""
    # A line may be in several blocks, one for each set of phases. Its cell shows the span of all their values.
    values: dict[tuple[int, str], tuple[Model, list[float | str], list[str]]] = {}
    for block in blocks:
        run, model = block.run, block.run.model
        for name in dict.fromkeys([*run.inputs, *run.missing]):
            variable, used = model.variables.get(name), run.inputs.get(name)
            if variable is None or variable.is_parameter or name in _OF_A_PHASE or (used and used.how == "fact"):
                continue
            behind = [model.variables[each] for each in _inputs_behind(model, name, {name})]
            for line in block.lines_where(run.rows_using(name)).tolist():
                inputs = lines[line].inputs
                cell = inputs.setdefault(name, PartInput(variable))
                for each in behind:
                    inputs.setdefault(each.name, PartInput(each, *_stated(study, block.stack, each.name, line, each)))
                if used:
                    first, found, origins = values.setdefault((line, name), (model, [], []))
                    if first is model:
                        found += np.unique(block.grid(used.value)[:, np.searchsorted(block.lines, line)]).tolist()
                        origins.append(_how(study, block, name, line))
                elif not run.binding.optional and not cell.in_use:
                    _to_type(inputs, name).urgency = max(_to_type(inputs, name).urgency, if_missing)
    for (line, name), (model, found, origins) in values.items():
        cell = lines[line].inputs[name]
        if (if_missing == Urgency.NEEDED or not cell.in_use) and (shown := _span(model.variables[name], found)):
            cell.value, cell.origin = shown, ", ".join(dict.fromkeys(origins))


def _inputs_behind(model: Model, name: str, seen: set[str]) -> Iterator[str]:
    """Yield the inputs from which the model can derive an input or a factor."""
    formulas = [model.factors[name].formula] if name in model.factors else model.variables[name].derivations
    for other in (each for formula in formulas for each in formula.names):
        if other not in seen and (other in model.variables or other in model.factors):
            seen.add(other)
            if other in model.variables and not model.variables[other].is_parameter and other not in _OF_A_PHASE:
                yield other
            yield from _inputs_behind(model, other, seen)


def _to_type(inputs: dict[str, PartInput], name: str) -> PartInput:
    """Return the cell that best settles an input. For a stress ratio, that is the half of it which is not yet known."""
    halves = [inputs[each] for each in (GLOSSARY[name].quotient if name in GLOSSARY else ()) if each in inputs]
    lacking = [each for each in halves if not each.in_use]
    return lacking[0] if len(halves) == 2 and len(lacking) == 1 else inputs[name]


def _span(variable: Variable, values: list[float | str]) -> str:
    """Show a value, or the lowest and highest of those that it has in different phases."""
    if variable.choices:
        return " or ".join(dict.fromkeys(map(str, values)))
    numbers = [each for each in map(float, values) if np.isfinite(each)]
    return " to ".join(dict.fromkeys(_rounded(variable, end(numbers)) for end in (min, max))) if numbers else ""


def _rounded(variable: Variable, value: float) -> str:
    number, _, unit = variable.show(value).partition(" ")
    return f"{float(number):.4g} {unit}".strip() if abs(float(number)) < 1e4 else variable.show(value)


def _how(study: Study, block: Block, name: str, line: int) -> str:
    how = block.run.inputs[name].how
    if how == "given" and name in block.stack:
        return _origin(study, block.stack, name, line)
    return _ASSUMED if how == "default" else "derived"


def _stated(study: Study, stack: Stack, name: str, line: int, variable: Variable | None = None) -> tuple[str, str]:
    """Return the value that the design gives to a key on a line, and its origin. Both are "" if it gives none."""
    if (stated := stack.stated(name, line)) is None:
        return "", ""
    if variable and not variable.choices:
        shown = _rounded(variable, float(np.ravel(stack.read(variable, np.array([line])))[0]))
    else:
        shown = "a distribution" if isinstance(stated.raw, RandomCondition) else cell_text(stated.raw)
    return shown, _origin(study, stack, name, line)


def _origin(study: Study, stack: Stack, name: str, line: int) -> str:
    """Say in a few words where a line's value comes from."""
    stated = stack.stated(name, line)
    if stated is None:
        return "derived"
    layer, bom, bom_line = next(stack.setters(name, np.array([line])))[0], study.design.bom, study.lines.in_bom[line]
    if layer.rank == Rank.INFERRED and bom:
        guessed = bom.guessed[name][bom_line] if name in bom.guessed else bom_line in bom.plausible.get(name, ())
        return _GUESSED if guessed else "BOM"
    if layer.rank in (Rank.WORKSHEET, Rank.PHASE):
        return "worksheet" if layer.rank == Rank.WORKSHEET else "phases"
    return _with_reason(layer, stated) if layer.rank == Rank.DERIVED else PurePath(stated.place).name


def _with_reason(layer: Layer, stated: Stated) -> str:
    return f"{layer.label}: {stated.reason}" if stated.reason else layer.label


def _add_bounds(study: Study, lines: dict[int, PartLine]) -> None:
    """Show the upper bounds that a plugin found, where an input has no value."""
    for layer in bound_layers(study.design, study.lines, Rank.DERIVED):
        assert layer.lines is not None
        for line in lines.keys() & set(layer.lines.tolist()):
            for name, stated in layer.values.items():
                cell = lines[line].inputs.get(name)
                if isinstance(stated, Stated) and cell and cell.origin in ("", _ASSUMED) and not cell.bound:
                    cell.bound = f"at most {cell_text(stated.raw)} ({_with_reason(layer, stated)})"
