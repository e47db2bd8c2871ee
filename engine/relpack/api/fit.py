"""`relpack.fit`: fit a life distribution, and optionally a life-stress model, to the results of a life test."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict, Unpack, overload

from relpack.analyses.conditions import Subject, find_subject
from relpack.analyses.fit import fitting
from relpack.analyses.fit.request import Options, Question
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.api.arguments import several
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.inputs.life.columns import EXPECTED_HEADERS
from relpack.inputs.life.reader import read_life_data
from relpack.inputs.table import TableOptions, read_table


class _Keywords(TypedDict, total=False):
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
    data: Any, model: str | None = None, distribution: str = "weibull", *, group: None = None, **more: Unpack[_Keywords]
) -> Fit: ...
@overload
def fit(
    data: Any, model: str | None = None, distribution: str = "weibull", *, group: str, **more: Unpack[_Keywords]
) -> GroupedFit: ...
def fit(
    data: Any,
    model: str | None = None,
    distribution: str = "weibull",
    *,
    group: str | None = None,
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
) -> Fit | GroupedFit:
    """Fit a life distribution to test data by maximum likelihood, with a model of how life depends on stress.

    The result is a verified maximum of the likelihood. If the data have none, the error says why, and which parameter
    to hold.

    Args:
        data: The test results, as a file's path, a mapping of columns, a list of dicts or a DataFrame. They need a time
            (or `time_lower` and `time_upper`) and a column for each stress of the model. They may also have a status (F
            for failed, S for survived) and a count of units.
        model: A life model, such as "thermal:arrhenius". Without one, all the units share one life distribution.
        distribution: "weibull", "lognormal" or "exponential". "best" fits all three and takes the lowest AICc.
        group: The header of a column. The rows with each value of that column are fitted separately.
        use: The conditions of use at which to give the lives, such as `{"temperature": "35 degC"}`. A bare temperature
            is in °C.
        fix: Values to hold instead of estimating them, such as `{"ea": 0.7}` or `{"shape": 2}`. It can also give an
            input that has no column and was the same for all units.
        free: The names of parameters to estimate even though the pack states their values.
        at: A time, or several, at which to give the reliability, such as "2 y". A bare number is in hours or cycles.
        columns: The header to read for a model's input, or for "time", "time_lower", "time_upper", "count", "status",
            "failed" or "censored". It is needed only where the header is not a usual one.
        confidence: The confidence level of the two-sided bounds, as 0.9, 90 or "90%".
        bounds: The method for the bounds: "wald", "likelihood" (likelihood-ratio) or "bootstrap".
        samples: The number of tests that the bootstrap simulates.
        seed: The random seed of the bootstrap.
        save_pack: The path of a .toml file in which to save the fitted model as a pack.
        standard: The pack in which to look up `category`.
        category: A kind of part whose life model is fitted, in place of `model`.
        packs: The paths of more packs to load.
        registry: The packs and plugins to use in place of the installed ones.
        table_options: The sheet, encoding or decimal mark of the table, where it can't be detected.

    Returns:
        A `Fit`, or with `group`, a `GroupedFit`.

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
    expected = [*EXPECTED_HEADERS, *(life_model.variables if life_model else ()), *(columns or {}).values()]
    table = read_table(data, expect=expected, options=table_options, registry=registry)
    read = read_life_data(table, life_model, columns or {}, group)
    options = Options(distribution, use or {}, fix or {}, several(free), several(at), confidence, bounds, samples, seed)
    question, files = Question(subject, read.data, options), [table.path] if table.path else []
    result: Fit | GroupedFit
    if group:
        result = fitting.fit_groups(question, group, read.groups, read.warnings, files)
    else:
        result = fitting.fit(question, question.data, read.warnings, files)
    if save_pack is not None:
        from relpack.api import fitted_pack

        fitted_pack.save_pack(result, Path(save_pack), table.path.name if table.path else "a table in memory", registry)
    return result


def _life_model(registry: Registry, model: str | None, standard: str | None, category: str | None) -> Subject:
    subject = find_subject(registry, model, standard, category)
    if (found := subject.binding.model).kind != "life":
        raise RelpackError(
            f"{found.address} is a {found.kind} model. A fit needs a life model, such as thermal:arrhenius."
        )
    return subject
