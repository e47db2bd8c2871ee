"""Setting aside the cells of a BOM or a library that are named like a setting, but can't serve as one."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relpack.analyses.study.settings.stack import Cells, Layer
from relpack.core.errors import RelpackError, counted
from relpack.core.evaluation.model import Variable
from relpack.core.packs.pack import Pack
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.values import measure_of
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools

#: A `fit` and an `mtbf` from one source must agree within this fraction, which allows for rounding.
AGREEMENT = 0.05


def is_readable(text: str, variable: Variable) -> bool:
    """Say whether a text is a valid value of a variable."""
    with suppress(RelpackError):
        variable.read(text, "")
        return True
    return False


def with_usable_mtbfs(columns: Mapping[str, Column], warnings: list[str]) -> Mapping[str, Column]:
    """Blank each `mtbf` that is only a remark, or that stands beside a `fit`. Tables often keep one for people."""
    if (column := columns.get("mtbf")) is None:
        return columns
    texts, codes = column.factorize()
    is_remark = column.present & ~np.array([any(map(str.isdigit, text)) for text in texts])[codes]
    beside_rate = column.present & columns["fit"].present if "fit" in columns else np.zeros(len(column), bool)
    if (alone := is_remark & ~beside_rate).any():
        warnings.append(_first_problem(column, alone, "it holds no number, so it is not used"))
    if (both := beside_rate & ~is_remark).any():
        differs = np.zeros(len(column), bool)
        differs[both] = ~_agree(*(_blank_except(each, both) for each in (columns["fit"], column)))[both]
        if differs.any():
            warnings.append(_first_problem(column, differs, "it does not match the fit beside it, which is used"))
    unused = is_remark | beside_rate
    return {**columns, "mtbf": _blank_except(column, ~unused)} if unused.any() else columns


def _agree(rates: Column, mtbfs: Column) -> Bools:
    try:
        hours = mtbfs.numbers(measure_of("h", positive=True), [])
        return np.abs(rates.numbers(measure_of("FIT"), []) * hours / 1e9 - 1) <= AGREEMENT
    except RelpackError:
        return np.zeros(len(rates), bool)


def _first_problem(column: Column, wrong: Bools, reason: str) -> str:
    first, *others = np.flatnonzero(wrong).tolist()
    return column.problem(first, reason + (f" (and so for {counted(len(others), 'more row')})" if others else ""))


def _blank_except(column: Column, kept: Bools) -> Column:
    """Return a column in which the other cells are blank."""
    return column.altered(cells=[cell if keep else "" for cell, keep in zip(column.cells, kept.tolist(), strict=True)])


def with_known_choices(inferred: Layer, packs: Iterable[Pack]) -> Layer:
    """Drop each choice that the BOM reader inferred and a model does not know, so that the model's default applies.

    A pack's `package` may have few of the reader's names, or mean something else, such as plastic or ceramic.
    """
    models = [model for pack in packs for model in pack.models.values()]
    values = dict(inferred.values)
    for name, cells in inferred.values.items():
        variables = [model.variables[name] for model in models if name in model.variables]
        if isinstance(cells, Cells) and variables and name in GLOSSARY and GLOSSARY[name].choice:
            texts, codes = cells.column.factorize()
            known = np.array([not text or all(is_readable(text, each) for each in variables) for text in texts])
            if not known.all():
                values[name] = Cells(_blank_except(cells.column, known[codes]), cells.index)
    return replace(inferred, values=values)
