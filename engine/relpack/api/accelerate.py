"""`relpack.accelerate`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from relpack.analyses.accelerate import acceleration as analysis
from relpack.analyses.accelerate.service_time import Durations, read_amount
from relpack.analyses.accelerate.sides import read_side
from relpack.analyses.conditions import find_subject, read_conditions
from relpack.api.arguments import require_mappings, require_text
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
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
    """Find the acceleration factor of a test, and convert between test time and time in use.

    A condition is a number in the model's unit (°C for a temperature), text with a unit such as "85 degC", or an
    array. A time is text with a unit such as "10 y", or a number of hours. If the model gives its life in cycles,
    `test_duration` and `use_duration` are numbers of cycles. Give at most one of `test_duration`, `use_duration` and
    `service_life`; the result has all three.

    Args:
        model: A life model, as "pack:model", or its bare name if only one pack has it.
        conditions: The model's constants, and any conditions that are the same in use and in the test.
        use: The conditions in use.
        test: The conditions of the test.
        use_log: A table of conditions of use that vary: a path, a mapping of columns or a DataFrame.
        columns: The log's header for an input, or for "duration", "share", "time", "start", "end", "cycles" or
            "repeats". It is needed only for a column that is not recognised.
        max_gap: The longest time between two readings of the log that does not count as a gap. By default it is
            five times the usual step.
        test_duration: The length of the test.
        use_duration: The operating time, or the cycles, that the test should stand for.
        service_life: The calendar time that the test should stand for.
        hours_per_day: Operating hours per day. The default is 24, unless the log gives hours per day, week or year.
        cycles_per_day: Cycles per day in use, for a model whose life is in cycles.
        standard: The pack in which to look up `category`.
        category: A kind of part. The pack then supplies the model and its constants.
        packs: Files or folders of packs to load beside the installed ones.
        registry: The packs and plugins to use in place of the installed ones.
        table_options: How to read the log, if its sheet, encoding, decimal mark or date order is ambiguous.

    Returns:
        The factor, with the durations, conditions and assumptions behind it.

    Raises:
        RelpackError: The model is unknown or is not a life model, a value is missing or impossible, or the log cannot
            be read.

    Examples:
        >>> import relpack
        >>> result = relpack.accelerate(
        ...     "arrhenius", {"ea": 0.7}, use={"temperature": 40}, test={"temperature": 105}, service_life="10 y"
        ... )
        >>> round(result.factor, 1), round(result.test_duration)
        (86.4, 1014)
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
            steady=read_side(subject, use or {}, "use", warnings=[]),
            shared=read_conditions(subject.binding.model, subject.pack, conditions or {}, "--set", []),
            columns=columns,
            max_gap=None if max_gap is None else read_amount(max_gap, units.HOUR, "max_gap"),
            options=table_options,
            registry=registry,
        )
    elif columns or max_gap is not None:
        raise RelpackError(
            f"{argument_name('columns')} and {argument_name('max_gap')} describe a log. "
            f"Give the log with {argument_name('use_log')}, or drop them."
        )
    durations = Durations(test_duration, use_duration, service_life, hours_per_day, cycles_per_day)
    return analysis.accelerate(subject, conditions or {}, use or {}, test or {}, durations, log)
