"""`relpack.accelerate`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from relpack.analyses.accelerate import acceleration as analysis
from relpack.analyses.accelerate.service_time import Durations, read_amount
from relpack.api.arguments import require_mappings, require_text
from relpack.core.errors import RelpackError
from relpack.core.plugins.conditions import find_subject, read_conditions
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.core.quantities import units

if TYPE_CHECKING:
    from relpack.inputs.table import TableOptions


def accelerate(
    model: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    use: Mapping[str, Any] | None = None,
    test: Mapping[str, Any] | None = None,
    use_log: Any = None,
    columns: Mapping[str, str] | None = None,
    max_gap: str | float | None = None,
    test_duration: str | float | None = None,
    use_duration: str | float | None = None,
    service_life: str | float | None = None,
    hours_per_day: str | float | None = None,
    cycles_per_day: str | float | None = None,
    standard: str | None = None,
    category: str | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    table_options: "TableOptions | None" = None,
) -> analysis.Acceleration:
    """The acceleration factor of a test under a life model, or the one that `standard` binds to `category`.

    `conditions` hold for both `use` and `test`. `use_log` is a table of conditions of use: a path, a mapping of
    columns or a DataFrame; `columns` maps an input to its header there. One of `test_duration`, `use_duration`
    (operating time) and `service_life` (calendar time) gives the other two.
    """
    require_text(model=model, standard=standard, category=category)
    require_mappings(conditions=conditions, use=use, test=test, columns=columns)
    registry = registry_for(registry, packs)
    subject = find_subject(registry, model, standard, category)
    log = None
    if use_log is not None:
        from relpack.inputs.logs.reader import read_use_log

        analysis.require_life_model(subject.binding.model)
        log = read_use_log(
            use_log,
            subject.binding.model,
            steady=read_conditions(subject.binding.model, subject.pack, use or {}, "--use", []),
            columns=columns,
            max_gap=None if max_gap is None else read_amount(max_gap, units.HOUR, "--max-gap"),
            options=table_options,
            registry=registry,
        )
    elif columns or max_gap is not None:
        raise RelpackError("--column and --max-gap describe a log. Give one with --use-log, or drop them.")
    durations = Durations(test_duration, use_duration, service_life, hours_per_day, cycles_per_day)
    return analysis.accelerate(subject, conditions or {}, use or {}, test or {}, durations, log)
