"""`relpack.predict`, `relpack.compare` and `relpack.load_design`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from relpack.analyses.predict import compare as comparison
from relpack.analyses.predict import prediction
from relpack.analyses.predict.result import Prediction
from relpack.api.arguments import require_mappings, require_text, several
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.data.design import Design
from relpack.inputs.design_file import read_design
from relpack.inputs.table import TableOptions

# Not a field of the design: results hold their design and can be pickled, and a registry's plugins can't be.
_REGISTRIES: WeakKeyDictionary[Design, Registry] = WeakKeyDictionary()


def load_design(
    source: Any,
    *,
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
) -> Design:
    """Read a design or a BOM, and the packs that it names, once, to pass to any number of analyses."""
    return open_design(source, bom_rules, table_options, packs, registry)[0]


def open_design(
    source: Any,
    bom_rules: Iterable[PathLike],
    table_options: TableOptions | None,
    packs: Iterable[PathLike],
    registry: Registry | None,
) -> tuple[Design, Registry]:
    """A design, and a registry that has its packs. A loaded design keeps its own unless another is asked for."""
    if registry is None and isinstance(source, Design) and source in _REGISTRIES:
        return source, _REGISTRIES[source].with_packs(packs)
    registry = registry_for(registry, packs)
    design = read_design(source, registry, table_options, [Path(path) for path in several(bom_rules)])
    registry = registry.with_packs(design.packs)
    registry.added_packs()
    _REGISTRIES.setdefault(design, registry)
    return design, registry


def predict(
    source: Any,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    at: Iterable[float | str] | float | str | None = (),
    early_life: bool = False,
    limits: str | None = None,
    min_mtbf: float | str | None = None,
    max_fit: float | str | None = None,
    sweep: Mapping[str, str | Sequence[float | str]] | None = None,
    explain: str | None = None,
    rate_unit: str = "fit",
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
) -> Prediction:
    """Predict the failure rate and reliability of a design or a BOM.

    `source` is a path, a design as plain data, a table in memory, or what `load_design` returned.
    `conditions` are those of `--set`; each other keyword does what the command's flag of its name does.
    """
    require_text(standard=standard, limits=limits, explain=explain, rate_unit=rate_unit)
    require_mappings(conditions=conditions, sweep=sweep)
    if standard and standard.endswith(".toml"):
        raise RelpackError(f"--standard takes a pack's name. Load the file with --pack {standard}, and name its pack.")
    if (rate_unit := rate_unit.lower()) not in ("fit", "fpmh"):
        raise RelpackError(f"rate_unit = {rate_unit!r}: use 'fit' or 'fpmh'.")
    design, registry = open_design(source, bom_rules, table_options, packs, registry)
    times = [] if at is None else several(at)
    request = prediction.PredictRequest(
        standard, conditions or {}, times, early_life, limits, min_mtbf, max_fit, sweep or {}
    )
    result = prediction.predict(design, registry, request)
    result.rate_unit = rate_unit
    result.explanation = result.explain(explain) if explain else None
    return result


def compare(
    old: Any, new: Any, standard: str | None = None, conditions: Mapping[str, Any] | None = None, **options: Any
) -> comparison.Comparison:
    """Predict two revisions with the same options, which are `predict`'s, and list what changed."""
    options = {name: list(each) if isinstance(each, Iterator) else each for name, each in options.items()}
    return comparison.compare(*(predict(source, standard, conditions, **options) for source in (old, new)))
