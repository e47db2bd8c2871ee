"""`degrade`: fit a life to readings that drift towards a threshold."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

import relpack
from relpack_lifetest import arguments, tables
from relpack_lifetest.degradation import layouts
from relpack_lifetest.degradation.layouts import ROLES
from relpack_lifetest.degradation.paths import FORMULAS, Crossings, Threshold, fit_paths, read_threshold, scatter
from relpack_lifetest.degradation.readings import Readings, read_readings
from relpack_lifetest.degradation.result import Degradation, PathComparison, UnitPath
from relpack_lifetest.degradation.warnings import cautions


def degrade(
    data: Any,
    path: str,
    *,
    fails_at: float | str | None = None,
    fails_at_share: float | str | None = None,
    observed_first: bool = False,
    model: str | None = None,
    distribution: str = "weibull",
    group: str | None = None,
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
    save_pack: str | PathLike[str] | None = None,
    standard: str | None = None,
    category: str | None = None,
    packs: Iterable[str | PathLike[str]] = (),
    registry: relpack.Registry | None = None,
    table_options: relpack.TableOptions | None = None,
) -> Degradation:
    """Fit a path to each unit's readings, find when it reaches a threshold, and fit a life to those times.

    A unit that drifts away from the threshold survives at its last reading. The bounds treat the times as exact.

    Args:
        data: The readings, as a file's path, a mapping of columns, a list of dicts or a DataFrame. There is a row for
            each reading (with its unit and time), for each unit (with a column for each time), or for each time (with a
            column for each unit). Each stress of the model needs a column too.
        path: How a reading changes with time: "linear", "sqrt", "exponential" or "power".
        fails_at: The reading at which a unit has failed. A bare number is in the readings' unit.
        fails_at_share: In place of `fails_at`, a share of each unit's first reading, such as 0.8 or "200%".
        observed_first: Whether a unit that was seen to cross takes the time interpolated between those two readings.
        model: A life model, such as "thermal:arrhenius". Without one, all the units share one life distribution.
        distribution: "weibull", "lognormal", "exponential" or "best".
        group: The header of a column. The units with each value of that column are fitted separately.
        weak_share: Whether only a share of the units can fail.
        use: The conditions of use at which to give the lives, such as `{"temperature": "35 degC"}`.
        fix: Values to hold instead of estimating them, or inputs that have no column.
        free: The names of parameters to estimate even though the pack states their values.
        at: A time, or several, at which to give the reliability. A bare number is in hours or cycles.
        columns: The header to read for "unit", "time", "reading" or a model's input, where it is not a usual one.
        confidence: The confidence level of the two-sided bounds, as 0.9, 90 or "90%".
        bounds: The method for the bounds: "wald", "likelihood" or "bootstrap".
        samples: The number of tests that the bootstrap simulates.
        seed: The random seed of the bootstrap.
        save_pack: The path of a .toml file in which to save the fitted life as a pack.
        standard: The pack in which to look up `category`.
        category: A kind of part whose life model is fitted, in place of `model`.
        packs: The paths of more packs to load.
        registry: The packs and plugins to use in place of the installed ones.
        table_options: The sheet, encoding or decimal mark of the table, where it can't be detected.

    Returns:
        The fit, each unit's path, and what the other kinds of path would give.

    Raises:
        RelpackError: If the data or an argument can't be read, the path can't be fitted, or its times give no estimate.

    Examples:
        >>> import relpack_lifetest
        >>> result = relpack_lifetest.degrade(
        ...     "examples/degradation/capacitors.csv",
        ...     "linear",
        ...     fails_at_share="80%",
        ...     model="thermal:arrhenius",
        ...     use={"temperature": 55},
        ... )
        >>> round(result.parameters["ea"].estimate, 1), len(result.paths)
        (0.6, 24)
    """
    path, packs = arguments.choice(path, FORMULAS, "path"), arguments.several(packs)
    view = arguments.life_model(model, registry, packs) if model else None
    inputs = list(view.inputs) if view else []
    expect = [*layouts.UNIT_HEADERS, *layouts.TIME_HEADERS, *layouts.READING_HEADERS, *inputs]
    read = partial(relpack.read_table, data, options=table_options, registry=registry, columns=columns)
    table = read(expect=expect)
    if (title_unit := layouts.unit_in_title(table)) is not None:
        table = read(expect=[*layouts.UNIT_HEADERS, *inputs])
    roles = tables.column_roles(table, ROLES, inputs, bool(model or category))
    grouping = roles.assign("group", roles.by_header(group, relpack.argument_name("group"))) if group else None
    cells = layouts.find_cells(roles, inputs, view.unit if view else None, title_unit or "")
    readings, conditions = read_readings(roles, inputs, cells, grouping)
    threshold = read_threshold(readings, fails_at, fails_at_share)
    options: dict[str, Any] = {"model": model, "distribution": distribution, "standard": standard, "category": category}
    options |= {"use": use, "fix": fix, "free": arguments.several(free), "weak_share": weak_share}

    def fit_times(crossings: Crossings, **more: Any) -> Any:
        kept = crossings.time > 0
        status = np.select([crossings.survived, crossings.early], ["S", "L"], "F")
        own = {"time": (crossings.time[kept], readings.clock), "status": (status[kept].tolist(), "")}
        held = {column: chosen[kept] for column, chosen in conditions.items()}
        more |= {"confidence": confidence, "packs": packs, "registry": registry}
        return tables.fit_rows(roles, own, held, tables.named_stresses(roles, ROLES), grouping, **options, **more)

    crossings = fit_paths(readings, threshold, path, observed_first)
    try:
        fit = fit_times(crossings, at=at, bounds=bounds, samples=samples, seed=seed)
    except relpack.RelpackError as error:
        if not crossings.survived.all():
            raise
        reason = f"No unit moves towards the threshold, which is {threshold.text}. Check it, or test for longer."
        raise relpack.RelpackError(reason, *error.problems) from None
    comparison: list[PathComparison] = []
    for each in FORMULAS:
        if each == path:
            comparison += _compared(readings, crossings, fit)
        else:
            comparison += _alternative(readings, threshold, each, observed_first, fit_times)
    result = Degradation(
        path=path,
        threshold=threshold.text,
        reading_unit=readings.unit,
        paths=list(_unit_paths(readings, threshold, crossings)),
        comparison=comparison,
        warnings=list(cautions(readings, threshold, crossings, comparison)),
        _fit=fit,
        _readings=readings,
        _threshold=threshold,
        _crossings=crossings,
    )
    tables.rest_on(result, fit, roles)
    if save_pack is not None:
        caveat = f"this life ends at {threshold.text}, along a {path} path, and covers no other way of failing"
        origin = tables.origin_of(table)
        relpack.save_fit(fit, save_pack, origin=origin, warnings=[caveat], packs=packs, registry=registry)
    return result


def _unit_paths(readings: Readings, threshold: Threshold, crossings: Crossings) -> Iterator[UnitPath]:
    statuses = np.select([crossings.survived, crossings.early], ["survived", "already failed"], "failed")
    bases = np.where(crossings.survived | crossings.observed, "readings", "path")
    figures = (readings.time[readings.last], threshold.levels, crossings.intercept, crossings.slope)
    columns = [each.tolist() for each in (crossings.time, statuses, bases, *figures)]
    return map(UnitPath, readings.names, *columns)


def _of_paths(readings: Readings, crossings: Crossings) -> PathComparison:
    """Return the figures of a path that need no fit."""
    row = PathComparison(crossings.path, scatter=scatter(readings, crossings))
    if not (failed := ~crossings.survived).any():
        return row
    times = crossings.time[failed]
    reach = times / readings.time[readings.last][failed]
    return replace(
        row, median_time=float(np.median(times)), reach=float(np.median(reach)), longest_reach=float(reach.max())
    )


def _compared(readings: Readings, crossings: Crossings, fit: Any) -> Iterator[PathComparison]:
    row = _of_paths(readings, crossings)
    for name, each in (fit.groups if isinstance(fit, relpack.GroupedFit) else {None: fit}).items():
        if life := each.life:
            yield replace(row, group=name, B10=life["B10"].estimate, lower=life["B10"].lower, upper=life["B10"].upper)
        else:
            yield replace(row, group=name)


def _alternative(
    readings: Readings, threshold: Threshold, path: str, observed_first: bool, fit_times: Callable[[Crossings], Any]
) -> list[PathComparison]:
    """Work out what a path that was not chosen would give."""
    try:
        crossings = fit_paths(readings, threshold, path, observed_first)
    except relpack.RelpackError as error:
        return [PathComparison(path, refused=error.problems[0])]
    try:
        return list(_compared(readings, crossings, fit_times(crossings)))
    except relpack.RelpackError:
        # The fit's error names arguments in words that differ between Python and the command, as no result may.
        return [replace(_of_paths(readings, crossings), refused="Its times give no estimate.")]
