"""`relpack.predict` and `relpack.compare`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from relpack.analyses.predict import compare as comparison
from relpack.analyses.predict import prediction
from relpack.analyses.predict.result import Prediction
from relpack.api.arguments import require_mappings, require_text, several
from relpack.api.designs import open_design
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import PathLike, Registry
from relpack.inputs.table import TableOptions


def predict(
    source: Any,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    at: Iterable[float | str] | float | str | None = (),
    early_life: bool = False,
    burn_in: float | str | None = None,
    field_hours: float | str | None = None,
    field_failures: int | str | None = None,
    limits: str | None = None,
    min_mtbf: float | str | None = None,
    max_fit: float | str | None = None,
    sweep: Mapping[str, str | Sequence[float | str]] | None = None,
    explain: str | None = None,
    rate_unit: str = "fit",
    profile: str | None = None,
    worksheet: Any = None,
    columns: Mapping[str, str] | None = None,
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    **plugin_options: Any,
) -> Prediction:
    """Predict the failure rate and reliability of a design or a BOM.

    A part that cannot be rated is not an error. It is listed in the result's `unresolved`, and `complete` is False.

    Args:
        source: The path of a design file or a BOM, a design as a dict, a table in memory (a dict of columns, a list
            of dicts or a DataFrame), or a design from `load_design`.
        standard: The name of the pack that gives failure rates, such as "mil217f". It overrides the design's.
        conditions: Values for every part that has none of its own, such as `{"temperature": "55 degC"}`.
        at: The operating times at which to give the reliability: hours, or text with a unit such as "5 y". The
            default is the end of the design's service life, or else 1, 5 and 10 years.
        early_life: Whether to take the pack's early-life multipliers as a hazard against age. For sr332 that is a
            paper's reading of them, and `burn_in` is the standard's.
        burn_in: The hours of use that the product's burn-in is worth, or text with a unit. The result then has
            `first_year_multiplier`. Give 0 for no burn-in.
        field_hours: The hours that all the units in the field have run, added up, or text with a unit. The result
            then has `field`, the total updated by that record.
        field_failures: The number of failures in those hours.
        limits: The name of a pack of derating limits to check each part against, such as "nasa-derating".
        min_mtbf: The shortest acceptable MTBF: hours, or text with a unit.
        max_fit: The highest acceptable failure rate: FIT, or text with a unit.
        sweep: One condition and the values at which to compute the total rate. The values are a list, or a range
            written as "25..85" or "25..85:10".
        explain: The designator of a part whose working the result should include.
        rate_unit: The unit of rates in summaries and reports: "fit" (failures per 10⁹ hours) or "fpmh" (per 10⁶
            hours). The result's attributes are always in FIT.
        profile: The name of a life profile of the standard's pack, such as "car". It gives the phases.
        worksheet: A table of values for single parts, as `relpack.worksheet` writes it.
        columns: The header of the BOM's column for each role that was not recognised, such as `{"quantity": "Sztuk"}`.
        bom_rules: Files of extra rules for recognising the parts of a BOM.
        table_options: The sheet, encoding or decimal mark of a table, where it cannot be detected.
        packs: Files or folders of packs to load in addition to the installed ones.
        registry: The packs and plugins to use. The default is those that are installed.
        **plugin_options: The options that plugins add to designs, such as `rails` for a circuit.

    Returns:
        The prediction. Its `ok` is False if it is incomplete, a part is overstressed or a requirement is not met.

    Raises:
        RelpackError: A file or an argument is not valid, or a condition that the standard requires is missing.

    Examples:
        >>> import relpack
        >>> result = relpack.predict("examples/ballast/ballast.toml", at="5 y")
        >>> round(result.fit), round(result.mtbf_hours), round(result.reliability[0].R, 3)
        (8504, 117586, 0.689)
    """
    require_text(standard=standard, limits=limits, explain=explain, rate_unit=rate_unit)
    require_mappings(conditions=conditions, sweep=sweep, columns=columns)
    if standard and standard.endswith(".toml"):
        raise RelpackError(
            f"{argument_name('standard')} takes a pack's name, not a file. "
            f"Load the file with {argument_name('packs', value=standard)}, and give the name of the pack in it."
        )
    if (rate_unit := rate_unit.lower()) not in ("fit", "fpmh"):
        raise RelpackError(f"{argument_name('rate_unit', value=rate_unit)}: use 'fit' or 'fpmh'.")
    options = {"profile": profile, "worksheet": worksheet, "columns": columns, **plugin_options}
    design, registry = open_design(source, bom_rules, table_options, packs, registry, **options)
    times = [] if at is None else several(at)
    request = prediction.PredictRequest(
        standard=standard,
        conditions=conditions or {},
        at=times,
        early_life=early_life,
        burn_in=burn_in,
        field_hours=field_hours,
        field_failures=field_failures,
        limits=limits,
        min_mtbf=min_mtbf,
        max_fit=max_fit,
        sweep=sweep or {},
    )
    result = prediction.predict(design, registry, request)
    result.rate_unit = rate_unit
    result.explanation = result.explain(explain) if explain else None
    return result


def compare(
    old: Any, new: Any, standard: str | None = None, conditions: Mapping[str, Any] | None = None, **options: Any
) -> comparison.Comparison:
    """Predict two revisions of a design with the same options, and list the parts whose failure rate changed.

    Parts are paired by designator, so regrouping the lines of a BOM does not count as a change.

    Args:
        old: The old revision, in any form that `predict` accepts as its source.
        new: The new revision.
        standard: The name of the pack that gives failure rates. It overrides that of both designs.
        conditions: Values for every part that has none of its own, in both revisions.
        **options: Any keyword argument of `predict`. Only the new revision has to meet the requirements and limits.

    Returns:
        Both predictions, and the changes between them.

    Raises:
        RelpackError: Either revision or an argument is not valid.

    Examples:
        >>> import relpack
        >>> result = relpack.compare("examples/ballast/ballast.toml", "examples/ballast/ballast-cooled.toml")
        >>> round(result.new.fit - result.old.fit)
        -1420
    """
    # An iterator can be read only once, and both predictions need its values.
    options = {name: list(each) if isinstance(each, Iterator) else each for name, each in options.items()}
    return comparison.compare(*(predict(source, standard, conditions, **options) for source in (old, new)))
