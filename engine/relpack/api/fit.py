"""`relpack.fit`: fit a life distribution, and optionally a life-stress model, to the results of a life test."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

from relpack.analyses.conditions import Subject, find_subject
from relpack.analyses.fit import fitting
from relpack.analyses.fit.kinds.steps import prepared
from relpack.analyses.fit.modes.fitting import fit_modes
from relpack.analyses.fit.modes.result import ModesFit
from relpack.analyses.fit.modes.split import grouping_warnings, is_header_of_modes
from relpack.analyses.fit.request import Options, Question
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.api.arguments import several
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Model
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.inputs.life.reader import LifeTable, read_life_data
from relpack.inputs.life.words import EXPECTED_HEADERS
from relpack.inputs.table import Table, TableOptions, read_table


class _Keywords(TypedDict, total=False):
    steps: Any
    weak_share: bool
    use: Mapping[str, Any] | None
    fix: Mapping[str, Any] | None
    free: Iterable[str]
    at: Any
    columns: Mapping[str, str] | None
    confidence: float | str
    bounds: str
    samples: int
    seed: int
    save_pack: PathLike | None
    standard: str | None
    category: str | None
    packs: Iterable[PathLike]
    registry: Registry | None
    table_options: TableOptions | None


@overload
def fit(
    data: Any,
    model: str | None = None,
    distribution: str = "weibull",
    *,
    group: None = None,
    modes: None = None,
    **more: Unpack[_Keywords],
) -> Fit: ...
@overload
def fit(
    data: Any,
    model: str | None = None,
    distribution: str = "weibull",
    *,
    group: str,
    modes: None = None,
    **more: Unpack[_Keywords],
) -> GroupedFit: ...
@overload
def fit(
    data: Any,
    model: str | None = None,
    distribution: str = "weibull",
    *,
    group: None = None,
    modes: str,
    **more: Unpack[_Keywords],
) -> ModesFit: ...
def fit(
    data: Any,
    model: str | None = None,
    distribution: str = "weibull",
    *,
    group: str | None = None,
    modes: str | None = None,
    steps: Any = None,
    weak_share: bool = False,
    use: Mapping[str, Any] | None = None,
    fix: Mapping[str, Any] | None = None,
    free: Iterable[str] = (),
    at: Any = (),
    columns: Mapping[str, str] | None = None,
    confidence: float | str = 0.9,
    bounds: str = "wald",
    samples: int = 2000,
    seed: int = 0,
    save_pack: PathLike | None = None,
    standard: str | None = None,
    category: str | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    table_options: TableOptions | None = None,
) -> Fit | GroupedFit | ModesFit:
    """Fit a life distribution to test data by maximum likelihood, with a model of how life depends on stress.

    The result is a verified maximum of the likelihood. If the data have none, the error says why, and which parameter
    to hold. If no unit failed, and only the scale of life is left to find, the result is the bound `demonstrated`.

    Args:
        data: The test results, as a file's path, a mapping of columns, a list of dicts or a DataFrame. They need a time
            (or `time_lower` and `time_upper`) and a column for each stress of the model. They may also have a status (F
            for failed, S for survived), a count of units, and the age at which each came under observation (`entry`).
        model: A life model, such as "thermal:arrhenius". Without one, all the units share one life distribution.
        distribution: "weibull", "lognormal" or "exponential". "best" fits all three and takes the lowest AICc.
        group: The header of a column. The rows with each value of that column are fitted separately.
        modes: The header of a column that names each failure's mode. Each mode gets its own parameters, and the lives
            are those of all the modes together.
        steps: A table of the stress history, in any form that `data` may take. It has each step's `duration` and
            stresses, `NAME_end` for a ramp, and `profile` if there are several histories.
        weak_share: Whether only a share of the units can fail. That share is then the parameter `weak_share`.
        use: The conditions of use at which to give the lives, such as `{"temperature": "35 degC"}`. A bare temperature
            is in °C.
        fix: Values to hold instead of estimating them, such as `{"ea": 0.7}` or `{"shape": 2}`. It can also give an
            input that has no column and was the same for all units. With `modes`, a key such as "surge.shape" holds a
            value in one mode only.
        free: The names of parameters to estimate even though the pack states their values.
        at: A time, or several, at which to give the reliability, such as "2 y". A bare number is in hours or cycles.
        columns: The header to read for a model's input, or for a role such as "time", "status", "count" or "entry".
            It is needed only where the header is not a usual one.
        confidence: The confidence level of the two-sided bounds, as 0.9, 90 or "90%". For `demonstrated`, it is
            one-sided.
        bounds: The method for the bounds: "wald", "likelihood" (likelihood-ratio) or "bootstrap".
        samples: The number of tests that the bootstrap simulates.
        seed: The random seed of the bootstrap.
        save_pack: The path of a .toml file in which to save the fitted model as a pack. It may replace an earlier
            saved fit, but no other file.
        standard: The pack in which to look up `category`.
        category: A kind of part whose life model is fitted, in place of `model`.
        packs: The paths of more packs to load.
        registry: The packs and plugins to use in place of the installed ones.
        table_options: The sheet, encoding or decimal mark of the table, where it can't be detected.

    Returns:
        A `Fit`. With `group` it is a `GroupedFit`, and with `modes` a `ModesFit`.

    Raises:
        RelpackError: If the data or an argument can't be read, or if no estimate exists. With `group`, a missing
            estimate is an error only if no group has one.

    Examples:
        >>> import relpack
        >>> data = {
        ...     "hours": [1600, 1900, 1900, 400, 600, 800],
        ...     "status": ["F", "F", "S", "F", "F", "F"],
        ...     "temperature": [85, 85, 85, 110, 110, 110],
        ... }
        >>> fit = relpack.fit(data, "thermal:arrhenius", use={"temperature": 35})
        >>> round(fit.parameters["ea"].estimate, 2)
        0.5
        >>> fit.acceleration_valid
        True
    """
    registry = registry_for(registry, packs)
    subject = _life_model(registry, model, standard, category) if model or standard or category else None
    life_model = subject.binding.model if subject else None
    if group and modes:
        raise RelpackError(
            f"{argument_name('group')} and {argument_name('modes')} can't be combined. Put each group in a table of "
            "its own, and fit its modes."
        )
    if steps is not None and not life_model:
        raise RelpackError(
            f"{argument_name('steps')} needs a {argument_name('model')} that says how life depends on stress, such as "
            "thermal:arrhenius."
        )
    named = [*(life_model.variables if life_model else ()), *(columns or {}).values()]
    table = read_table(data, expect=[*EXPECTED_HEADERS, *named], options=table_options, registry=registry)
    history = None
    if steps is not None:
        # A sheet that the user chose is the data's. The steps are found on their own sheet by their headers.
        shared = replace(table_options, sheet=None, columns={}) if table_options else None
        history = read_table(steps, expect=["duration", "profile", *named], options=shared, registry=registry)
    read = _read(table, life_model, columns or {}, group, modes, history, list(fix or {}))
    warnings, files = list(read.warnings), [each.path for each in (table, history) if each is not None and each.path]
    test = read.data if history is None else prepared(read.data, warnings)
    options = Options(
        distribution, use or {}, fix or {}, several(free), several(at), confidence, bounds, samples, seed, weak_share
    )
    result: Fit | GroupedFit | ModesFit
    if modes:
        result = fit_modes(subject, test, options, warnings, files)
    elif group:
        warnings += grouping_warnings(group, test, read.groups)
        result = fitting.fit_groups(Question(subject, test, options), group, read.groups, warnings, files)
    else:
        question = Question(subject, test, options)
        result = fitting.fit(question, question.data, warnings, files)
    result.record_columns(read.columns)
    if save_pack is not None:
        from relpack.api.fitted_pack import save_fit

        save_fit(result, save_pack, origin=table.path.name if table.path else "a table in memory", registry=registry)
    return result


def _read(
    table: Table,
    model: Model | None,
    columns: Mapping[str, str],
    group: str | None,
    modes: str | None,
    steps: Table | None,
    fixed: list[str],
) -> LifeTable:
    """Read the test. A column of modes is blank for survivors, which fails as a group, so the error points to modes."""
    try:
        return read_life_data(table, model, columns, group, modes=modes, steps=steps, fixed=fixed)
    except RelpackError as error:
        if group and is_header_of_modes(group):
            hint = f"If {group!r} holds competing modes of failure, use {argument_name('modes', value=group)} instead."
            raise RelpackError(*error.problems, hint) from None
        raise


def _life_model(registry: Registry, model: str | None, standard: str | None, category: str | None) -> Subject:
    subject = find_subject(registry, model, standard, category)
    if (found := subject.binding.model).kind != "life":
        raise RelpackError(
            f"{found.address} is a {found.kind} model. A fit needs a life model, such as thermal:arrhenius."
        )
    return subject
