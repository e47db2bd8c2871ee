"""Where a study's steady rate comes from: its phases, its pack's terms, and each line's factors."""

from collections import defaultdict
from typing import Any

import numpy as np

from relpack.analyses.study.blocks import Block
from relpack.analyses.study.makers import fixed_rates
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.study import Study
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices


def by_phase(study: Study, rates: Rates) -> Floats:
    """Return what each of the study's phases adds to the total rate, in FIT."""
    totals = np.zeros(len(study.phases))
    added = [(block.phases, block.weighted(block.run.result), block.lines) for block in rates.blocks]
    if len(rates.fixed):
        added += [(phases, grid, rates.fixed) for phases, grid in fixed_rates(study, rates.fixed)]
    for phases, grid, lines in added:
        rated = ~np.isnan(rates.each[lines])
        totals[phases] += grid[:, rated] @ study.parts[lines[rated]]
    return totals


def by_term(study: Study, rates: Rates) -> dict[str, float]:
    """Return what each of the standard's terms adds to the total rate, in FIT.

    The key "" holds the rates that are not split into terms, such as makers' figures. It is absent if there are none.
    """
    totals: dict[str, float] = defaultdict(float, dict.fromkeys(study.standard.terms if study.standard else (), 0.0))
    for block in rates.blocks:
        rated = ~np.isnan(rates.each[block.lines])
        for name, value in (block.run.terms() or {"": block.run.result}).items() if rated.any() else ():
            totals[name] += float(block.total(value)[rated] @ study.parts[block.lines[rated]])
    if len(rates.fixed):
        totals[""] += float(rates.each[rates.fixed] @ study.parts[rates.fixed])
    return dict(totals)


def factors_by_line(study: Study, rates: Rates, lines: Indices) -> dict[int, tuple[str | None, dict[str, float]]]:
    """Return the address of each line's model, and the values of its factors.

    A factor that differs between phases has an entry for each, as in "pi_t (summer)". A line whose maker's figure does
    not move has no model and no factors.
    """
    wanted = np.zeros(len(study.lines), bool)
    wanted[lines] = True
    pieces: dict[int, list[tuple[Block, tuple[Any, ...]]]] = defaultdict(list)
    for block in rates.blocks:
        if len(positions := np.flatnonzero(wanted[block.lines])):
            columns = [_by_line(block, value, positions) for value in block.run.factors.values()]
            rows = zip(*columns, strict=True) if columns else [()] * len(positions)
            for line, row in zip(block.lines[positions].tolist(), rows, strict=True):
                pieces[line].append((block, row))
    found: dict[int, tuple[str | None, dict[str, float]]] = {line: (None, {}) for line in lines.tolist()}
    for binding, some in rates.models:
        for line in some[wanted[some]].tolist():
            found[line] = (binding.model.address, _merged(study, pieces[line]))
    return found


def _by_line(block: Block, value: Any, positions: Indices) -> list[Any]:
    """List a factor for some of a block's lines: a number each, or a list by phase if it has an axis for the phases."""
    if np.ndim(value) < 2:
        return np.broadcast_to(value, len(block.lines))[positions].tolist()  # type: ignore[no-any-return]
    return block.grid(value)[:, positions].T.tolist()  # type: ignore[no-any-return]


def _merged(study: Study, pieces: list[tuple[Block, tuple[Any, ...]]]) -> dict[str, float]:
    """Merge one line's factors over its blocks."""
    if len(pieces) == 1 and len(pieces[0][0].phases) == 1:
        return dict(zip(pieces[0][0].run.factors, pieces[0][1], strict=True))
    by_name: dict[str, dict[int, float]] = defaultdict(dict)
    for block, row in pieces:
        phases = block.phases.tolist()
        for name, value in zip(block.run.factors, row, strict=True):
            by_name[name] |= (
                zip(phases, value, strict=True) if isinstance(value, list) else dict.fromkeys(phases, value)
            )
    count, factors = sum(len(block.phases) for block, _ in pieces), {}
    for name, values in by_name.items():
        if len(values) == count and len(set(values.values())) == 1:
            factors[name] = next(iter(values.values()))
        else:
            factors |= {f"{name} ({study.phases[index][0].name})": values[index] for index in sorted(values)}
    return factors
