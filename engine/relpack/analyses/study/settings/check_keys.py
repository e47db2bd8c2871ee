"""Checking a design's keys against the packs in use, so that a typo can't pass as a default."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from relpack.analyses.conditions import known_name
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Cells, Layer
from relpack.core.errors import RelpackError, nearest
from relpack.core.evaluation.model import Variable
from relpack.core.packs.pack import Pack
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.data.design import LABEL_KEYS, PART_KEYS, Stated

_CLOSE_HEADER = 0.82
_RATE_HEADER = re.compile(r"^fits$|_fits?$|fit_(rate|value|each)|failure_rate|^(mtbf|mttf|lambda|λ|fpmh)(_|$)")
_PART_ONLY = {*PART_KEYS, *LABEL_KEYS} - {"distribution", "shape", "sigma"}


class Keys:
    """`foreign` says that the BOM is a CAD export, whose headers were not chosen with relpack in mind."""

    def __init__(self, packs: Iterable[Pack], foreign: bool, warnings: list[str]) -> None:
        self.packs = list(packs)
        self.inputs = {*GLOSSARY, *(name for pack in self.packs for name in pack.variable_names)}
        self.known = {*self.inputs, *PART_KEYS, *LABEL_KEYS}
        self.foreign, self.warnings = foreign, warnings
        self.problems: list[str] = []

    def checked(self, layer: Layer) -> Layer:
        """The layer with its keys as the packs spell them. Faults gather in `problems`."""
        values: dict[str, Stated | Cells] = {}
        for key, value in layer.values.items():
            if isinstance(value, Cells):
                if layer.rank == Rank.INFERRED or self._serves(key, value.column, layer.values):
                    values[key] = value
                continue
            try:
                name = known_name(key, self.known, value.place)
                if name in _PART_ONLY and name != key:
                    raise RelpackError(f"{value.place}: write {key!r} as {name!r}.")
                if name in _PART_ONLY - self.inputs and layer.rank < Rank.INFERRED:
                    raise RelpackError(f"{value.place}: {name!r} is no condition. Set it on a part, or by a rule.")
                if name in values:
                    raise RelpackError(f"{value.place}: {name} is given twice.")
                values[name] = value
            except RelpackError as error:
                self.problems += error.problems
        return layer if values.keys() == layer.values.keys() else replace(layer, values=values)

    def _serves(self, key: str, column: Column, others: Mapping[str, object]) -> bool:
        """Whether models may read a column. One that they may not is still there for rules to match."""
        if key not in self.known:
            close = self._meant(key, others)
            if close and column.present.any():
                self.warnings.append(
                    f"{column.origin}: the column {column.header!r} is not used. Did you mean {close}?"
                )
            return True
        if not self.foreign or key in GLOSSARY or key not in self.inputs:
            return True
        variables = [
            model.variables[key] for pack in self.packs for model in pack.models.values() if key in model.variables
        ]
        if all(_readable(text, variables) for text in filter(None, column.factorize()[0])):
            return True
        self.warnings.append(
            f"{column.origin}: the column {column.header!r} is named like an input, but holds other things; "
            "it is not used."
        )
        return False

    def _meant(self, key: str, others: Mapping[str, object]) -> str | None:
        """What an unknown header may have been meant to give, of the things that no other column gives."""
        wanted = {*self.inputs, "category", "assembly", "wearout", "exclude"} - others.keys()
        if close := nearest(key, wanted, _CLOSE_HEADER):
            return close
        if "fit" not in others and _RATE_HEADER.search(key):
            return "fit"
        endings = [name for name in wanted & GLOSSARY.keys() if key.endswith(f"_{name}")]  # "operating temperature"
        return None if self.foreign else max(endings, key=len, default=None)


def _readable(text: str, variables: Collection[Variable]) -> bool:
    for variable in variables:
        with suppress(RelpackError):
            variable.read(text, "")
            return True
    return False
