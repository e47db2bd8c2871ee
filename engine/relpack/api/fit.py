"""`relpack.fit`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict, Unpack, overload

from relpack.analyses.fit import fitting
from relpack.analyses.fit.request import Options, Question
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.api.arguments import several
from relpack.core.errors import RelpackError
from relpack.core.plugins.conditions import Subject, find_subject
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
    """Fit a life test by maximum likelihood, or raise `RelpackError` saying why no estimate exists.

    `data` is a path, a mapping of columns, a list of dicts or a DataFrame. `distribution` is "weibull", "lognormal",
    "exponential" or "best", and `bounds` is "wald", "likelihood" or "bootstrap" (with `samples` and `seed`).
    `use` has the conditions of the lives, and `at` the times of the reliability. `fix` holds parameters, and `free`
    estimates those that the pack states. `columns` gives the header of an input, or of time, status or count.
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
