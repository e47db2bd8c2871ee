"""Checking a design's keys against the packs in use, so that a misspelt key can't leave a default in force."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from relpack.analyses.conditions import known_name
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Cells, Layer
from relpack.analyses.study.settings.supplied import known_only
from relpack.analyses.study.settings.table_cells import is_readable
from relpack.core.errors import RelpackError, nearest
from relpack.core.packs.pack import Pack
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.data.design import LABEL_KEYS, PART_KEYS, Stated

#: How similar (0 to 1) a header must be to a known key to be reported as a likely misspelling.
_CLOSE_HEADER = 0.82
#: Headers that suggest a maker's failure rate, which is read only from a column named `fit`.
_RATE_HEADER = re.compile(r"^fits$|_fits?$|fit_(rate|value|each)|failure_rate|^(mtbf|mttf|lambda|λ|fpmh)(_|$)")
#: Keys that describe one part, and so can't be design-wide conditions.
_PART_ONLY = {*PART_KEYS, *LABEL_KEYS} - {"distribution", "shape", "sigma", "fit_ea"}


class SharedKeys:
    """The conditions that the designs of a system share. Each must be known to at least one of those designs."""

    def __init__(self) -> None:
        self._admitted: set[tuple[str, str]] = set()
        self._refused: dict[tuple[str, str], tuple[Stated, set[str]]] = {}

    def admits(self, key: str, value: Stated, known: set[str]) -> bool:
        """Say whether a design whose keys are `known` can take a condition, and record the answer."""
        if key in known or fold_key(key) in map(str.casefold, known):
            self._admitted.add((value.place, key))
            return True
        self._refused.setdefault((value.place, key), (value, set()))[1].update(known)
        return False

    def require_known(self) -> None:
        """Raise a RelpackError that lists the conditions that no design could take."""
        problems = []
        for (place, key), (value, known) in self._refused.items():
            try:
                if (place, key) not in self._admitted:
                    known_name(key, known, value.error_place())
            except RelpackError as error:
                problems += error.problems
        if problems:
            raise RelpackError(*problems)


def fold_key(key: str) -> str:
    """Return a key in lower case, with underscores in place of spaces and hyphens."""
    return "_".join(str(key).casefold().replace("-", " ").split())


class Keys:
    """The keys that a design may use, and a check of each layer against them.

    An unknown key that the user typed is an error. An unknown BOM column is normal, and gets a warning only if it
    looks like a misspelt input.

    Args:
        packs: The packs whose inputs count as known.
        is_cad_export: Whether the BOM came from a CAD tool, in which case a header may equal an input's name by chance.
        warnings: The list to which warnings are added.
        others: Further inputs that count as known.
        of_plugins: The keys that plugins declare, each with its unit, or with None if it is a text for a part.
        shared: In a system, the record of the conditions that several designs see. It is None for a lone design.

    Attributes:
        of_models: The names of the inputs of the packs' models.
        inputs: Those names, and the glossary's.
        known: Those names, and the keys of a part.
        problems: The errors found so far. The caller raises them together once every layer is checked.
    """

    def __init__(
        self,
        packs: Iterable[Pack],
        is_cad_export: bool,
        warnings: list[str],
        others: Iterable[str],
        of_plugins: Mapping[str, str | None],
        shared: SharedKeys | None,
    ) -> None:
        self.packs, self.shared = list(packs), shared
        self.of_models = {name for pack in self.packs for name in pack.variable_names}
        self.inputs = {
            *GLOSSARY,
            *self.of_models,
            *others,
            *(key for key, unit in of_plugins.items() if unit is not None),
        }
        self.known = {*self.inputs, *PART_KEYS, *LABEL_KEYS, *of_plugins}
        self._part_only = {*_PART_ONLY, *of_plugins} - self.inputs
        self.is_cad_export, self.warnings = is_cad_export, warnings
        self.problems: list[str] = []

    def checked(self, layer: Layer) -> Layer:
        """Return the layer with its keys spelt as the packs spell them. Each bad key is reported in `problems`."""
        if layer.rank == Rank.WORKSHEET:
            layer = known_only(layer, self.known)
        values: dict[str, Stated | Cells] = {}
        for key, value in layer.values.items():
            if isinstance(value, Cells):
                if layer.rank == Rank.INFERRED or self._is_usable(key, value.column, layer.values):
                    values[key] = value
                continue
            if layer.rank == Rank.DERIVED and key not in self.known:
                continue  # A plugin offers all that it knows, and the packs in use take what they need.
            where = value.error_place()
            try:
                if self.shared and layer.rank < Rank.INFERRED and not self.shared.admits(key, value, self.known):
                    continue
                name = known_name(key, self.known, where)
                if name in _PART_ONLY and name != key:
                    raise RelpackError(f"{where}: write {key!r} as {name!r}.")
                if name in self._part_only and layer.rank < Rank.INFERRED:
                    raise RelpackError(f"{where}: {name!r} is not a condition. Set it on a part or in a rule.")
                if name in values:
                    raise RelpackError(f"{where}: {name} is given twice.")
                values[name] = value
            except RelpackError as error:
                self.problems += error.problems
        return layer if values.keys() == layer.values.keys() else replace(layer, values=values)

    def _is_usable(self, key: str, column: Column, others: Mapping[str, object]) -> bool:
        """Say whether models may read a column, and warn if it looks like an input but will not be used as one.

        An unknown column is kept, since no model asks for it. Rules can match any column, whatever the answer here.
        """
        if key not in self.known:
            close = self._intended_key(key, others)
            if close and column.present.any():
                self.warnings.append(
                    f"{column.origin}: the column {column.header!r} is not used. Did you mean {close}?"
                )
            return True
        if not self.is_cad_export or key in GLOSSARY or key not in self.inputs:
            return True
        variables = [
            model.variables[key] for pack in self.packs for model in pack.models.values() if key in model.variables
        ]
        if all(any(is_readable(text, each) for each in variables) for text in filter(None, column.factorize()[0])):
            return True
        self.warnings.append(
            f"{column.origin}: the column {column.header!r} is named like an input, but its cells are not "
            "values of that input, so it is not used."
        )
        return False

    def _intended_key(self, key: str, others: Mapping[str, object]) -> str | None:
        """Guess which key an unknown header was meant to be. Keys that other columns already give are not suggested."""
        wanted = {*self.inputs, "category", "assembly", "wearout", "exclude"} - others.keys()
        if close := nearest(key, wanted, _CLOSE_HEADER):
            return close
        if "fit" not in others and _RATE_HEADER.search(key):
            return "fit"
        if self.is_cad_export:
            return None
        # A header such as "operating temperature" ends with the name of an input.
        endings = [name for name in wanted & GLOSSARY.keys() if key.endswith(f"_{name}")]
        return max(endings, key=len, default=None)
