"""`returns`: fit a life to warranty returns, and forecast those to come."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

import relpack
from relpack import RelpackError, argument_name
from relpack_lifetest import arguments, tables
from relpack_lifetest.warranty import forecast as forecasting
from relpack_lifetest.warranty.chart import ChartOptions
from relpack_lifetest.warranty.history import History
from relpack_lifetest.warranty.lives import AgeCounts, Lives, lives_of
from relpack_lifetest.warranty.periods import HOURS, kind_of
from relpack_lifetest.warranty.reader import HEADERS, ROLES, read_history
from relpack_lifetest.warranty.result import FieldReturns, ShipmentRecord

_LONGEST_FORECAST = 1000
#: A forecast for units this many times older than any that was seen is a long extrapolation.
_LONG_REACH = 2


@dataclass(frozen=True)
class BoundedShare:
    """A share from 0 to 1, with its two-sided confidence bounds."""

    estimate: float
    lower: float
    upper: float


def returns(
    data: Any,
    forecast: int | str = 12,
    *,
    warranty: int | str | None = None,
    ages: str = "interval",
    future_shipments: int | str | Iterable[int | str] = (),
    period: str | None = None,
    as_of: str | None = None,
    cumulative: bool = False,
    blank_is_zero: bool = False,
    model: str | None = None,
    distribution: str = "weibull",
    weak_share: bool = False,
    use: Mapping[str, Any] | None = None,
    fix: Mapping[str, Any] | None = None,
    free: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    confidence: float | str = 0.9,
    bounds: str = "wald",
    save_pack: str | PathLike[str] | None = None,
    packs: Iterable[str | PathLike[str]] = (),
    registry: relpack.Registry | None = None,
    table_options: relpack.TableOptions | None = None,
) -> FieldReturns:
    """Fit a life distribution to shipments and their returns, and forecast the returns of the coming periods.

    Args:
        data: The table, as a file's path, a mapping of columns, a list of dicts or a DataFrame. A Nevada chart has a
            row for each shipment, with its period and the number shipped, and a column of returns for each later period
            or each age. A list has a row for each shipment and period of return.
        forecast: The number of periods to forecast.
        warranty: The age after which nothing comes back, as a number of periods or as a time such as "2 y".
        ages: With "interval", a unit that came back in its k-th period failed between the ages k - 1 and k. With
            "exact", it failed at k.
        future_shipments: The units that enter service at the start of each period of the forecast. The last number
            holds for all the later periods.
        period: The length of a period, such as "1 mo", if the table does not show it.
        as_of: The last period whose returns are all in, written as in the table. By default it is the table's last.
        cumulative: Whether a chart's cells are running totals of each shipment's returns.
        blank_is_zero: Whether a blank cell in a past period means that nothing came back. Otherwise it is refused.
        model: A life model in hours, such as "thermal:arrhenius", for shipments that serve under different stresses.
        distribution: "weibull", "lognormal", "exponential" or "best".
        weak_share: Whether only a share of the units can fail.
        use: With a model, the conditions under which to give the lives, and under which future shipments serve.
        fix: Values to hold instead of estimating them, such as `{"shape": 1}`. A bare `scale` is in periods.
        free: The names of parameters to estimate even though the pack states their values.
        columns: The header to read for "shipment", "shipped", "return_period", "age", "returns" or a model's input.
        confidence: The confidence level of the two-sided bounds, as 0.9, 90 or "90%".
        bounds: The method for the bounds of the parameters and lives: "wald" or "likelihood".
        save_pack: The path of a .toml file in which to save the life as a pack. It is saved in calendar hours.
        packs: The paths of more packs to load.
        registry: The packs and plugins to use in place of the installed ones.
        table_options: The sheet, encoding, decimal mark or date order of the table, where it can't be detected.

    Returns:
        The life in the table's periods, and the forecast.

    Raises:
        RelpackError: If the table or an argument can't be read, or if the returns give no estimate.

    Examples:
        >>> import relpack_lifetest
        >>> result = relpack_lifetest.returns("examples/returns/drivers.csv", forecast=6, warranty=12)
        >>> round(result.parameters["shape"].estimate, 1), len(result.forecast)
        (1.4, 6)
    """
    periods = arguments.whole_number(forecast, "forecast", 1, _LONGEST_FORECAST)
    future = [
        arguments.whole_number(each, "future_shipments", 0, 10**12) for each in arguments.several(future_shipments)
    ]
    if len(future) > periods:
        raise RelpackError(f"{argument_name('future_shipments')} has more numbers than the forecast has periods.")
    ages = arguments.choice(ages, ("interval", "exact"), "ages")
    bounds, packs = arguments.choice(bounds, ("wald", "likelihood"), "bounds"), arguments.several(packs)
    view = arguments.life_model(model, registry, packs) if model else None
    if view and view.unit != "h":
        raise RelpackError(
            f"{view.address} gives a life in cycles, but returns are counted in time. Use another model."
        )
    inputs, stated = list(view.inputs) if view else [], _period_hours(period)
    expect = [header for headers in HEADERS.values() for header in headers]
    table = relpack.read_table(data, expect=expect, options=table_options, registry=registry, columns=columns)
    roles = tables.column_roles(table, ROLES, inputs, view is not None)
    history, covered = read_history(
        roles, inputs, ChartOptions(warranty, as_of, cumulative, blank_is_zero, kind_of(stated), stated)
    )
    known_hours = _length_of_period(history, stated, period, is_needed=bool(model or save_pack))
    hours, fix = known_hours or 1.0, dict(fix or {})
    if not view and "scale" in fix and not (scale := arguments.split_amount(fix["scale"], "fix"))[1]:
        fix["scale"] = scale[0] * hours

    observations = _observations(
        history, ages == "exact", table.origin, "shape" in fix or distribution == "exponential"
    )
    named = tables.named_stresses(roles, ROLES)
    stresses = [*filter(None, named.values()), *tables.usual_stresses(roles, inputs)]
    own = {"time_lower": observations.lower, "time_upper": observations.upper}
    fit: relpack.Fit = tables.fit_rows(
        roles,
        {role: (times * hours, "h") for role, times in own.items()} | {"count": (observations.count, "")},
        {column: tables.filled_down(column)[history.rows[observations.shipment]] for column in stresses},
        named,
        model=model,
        distribution=distribution,
        weak_share=weak_share,
        use=use,
        fix=fix,
        free=free,
        confidence=confidence,
        bounds=bounds,
        packs=packs,
        registry=registry,
        at=[covered * hours] if covered and (use or not view) else [],
    )
    if future and fit.use is None:
        raise RelpackError(f"Say under what conditions the future shipments will serve, with {argument_name('use')}.")
    conditions = _conditions(roles, history, stresses, fix, use if future else None, fit)
    lives = lives_of(
        fit,
        observations,
        hours,
        conditions,
        lambda given: relpack.evaluate(model, given, packs=packs, registry=registry),
    )
    fleet = forecasting.fleet_of(history, future, periods, covered)
    expected = forecasting.expected_so_far(history, lives)
    unit = history.kind or kind_of(stated) or "period"
    result = FieldReturns(
        model=fit.model,
        distribution=fit.distribution,
        unit=unit,
        period_hours=known_hours,
        ages=ages,
        warranty=covered,
        units=fit.units,
        failures=fit.failures,
        confidence=fit.confidence,
        bounds=fit.bounds,
        log_likelihood=fit.log_likelihood + (fit.failures * math.log(hours) if ages == "exact" else 0),
        parameters=fit.parameters | ({} if view else {"scale": _in_periods(fit.parameters["scale"], hours, unit=unit)}),
        use=fit.use,
        life={name: _in_periods(each, hours) for name, each in fit.life.items()} if fit.life else None,
        warranty_share=next(
            (BoundedShare(1 - at.estimate, 1 - at.upper, 1 - at.lower) for at in fit.reliability), None
        ),
        future_shipments=[int(each) for each in fleet.units[len(history.age) :]],
        forecast=forecasting.forecast_periods(history, lives, fleet, periods, fit.confidence),
        shipments=list(_shipments(history, expected, fleet.returns(lives, lives.at_fit, periods))),
        assumed=fit.assumed | ({} if covered else {"warranty": "no end, so every failure at any age comes back"}),
        warnings=[*forecasting.misfits(history, expected, bool(covered)), *_cautions(history, lives, periods, covered)],
        _history=history,
        _lives=lives,
    )
    _warn_of_pooling(roles, history)
    tables.rest_on(result, fit, roles)
    if save_pack is not None:
        caveat = "this life is in calendar hours in the field, so leave hours_per_day at 24 for it"
        origin = tables.origin_of(table)
        relpack.save_fit(fit, save_pack, origin=origin, warnings=[caveat], packs=packs, registry=registry)
        result.saved_pack = fit.saved_pack
    return result


def _period_hours(period: str | None) -> float | None:
    if period is None:
        return None
    if not str(period).isalpha() and not arguments.split_amount(period, "period")[1]:
        raise arguments.refusal("period", period, "a time with its unit is wanted, such as 1mo or 7d.")
    word = str(period).lower()
    return HOURS.get(word) or arguments.positive(f"1 {word}" if word.isalpha() else period, "h", "period")


def _length_of_period(history: History, stated: float | None, period: str | None, is_needed: bool) -> float | None:
    """Return the length of a period in hours, or None if it is neither known nor needed."""
    if stated and history.kind and kind_of(stated) != history.kind:
        raise arguments.refusal("period", period, f"the table's own labels count in {history.kind}s.")
    hours = stated or HOURS.get(history.kind)
    if hours is None and is_needed:
        raise RelpackError(
            "A model or a saved pack needs lives in hours, but the table does not show how long a period is. Give it "
            f"with {argument_name('period', value='1mo')}."
        )
    return hours


def _observations(history: History, is_exact: bool, origin: str, is_shape_held: bool) -> AgeCounts:
    """Turn the history into life data: a row for each cell with returns, and one for each shipment's survivors."""
    shipment, period = np.nonzero(history.returned)
    if not len(shipment):
        raise RelpackError(
            f"{origin} has no returns, so there is no life to forecast from. For a bound on the life, give `fit` each "
            "shipment's age and count as survivors, and hold the shape."
        )
    if history.watched.max() < 2 and not is_shape_held:
        raise RelpackError(
            f"{origin} covers only the first period in service, which can't show how returns change with age. Wait "
            f"another period, or hold the shape, as with {argument_name('fix', 'shape', '1')}."
        )
    working = np.flatnonzero((history.survivors > 0) & (history.watched > 0))
    return AgeCounts(
        np.append(shipment, working),
        np.append(period + is_exact, history.watched[working]).astype(float),
        np.append(period + 1, np.full(len(working), np.nan)),
        np.append(history.returned[shipment, period], history.survivors[working]),
    )


def _conditions(
    roles: relpack.ColumnRoles,
    history: History,
    stresses: list[Any],
    fix: Mapping[str, Any],
    use: Mapping[str, Any] | None,
    fit: relpack.Fit,
) -> list[dict[str, Any]]:
    """Return the conditions of each shipment, followed by those of the future ones."""
    steady = {name: value for name, value in fix.items() if name not in fit.parameters}
    conditions = [dict(steady) for _ in history.rows]
    for column in stresses:
        if (name := roles.role_of(column)) is None or not column.present.any():
            continue
        rows = tables.filled_down(column)[history.rows]
        is_numeric, written = column.holds("number", "value"), "".join(column.unit_texts()[:1])
        unit = written or ("%" if name == "humidity" else "any")
        cells = column.numbers_in(unit)[rows].tolist() if is_numeric else [column.texts()[row] for row in rows]
        for given, cell in zip(conditions, cells, strict=True):
            given[name] = f"{cell} {unit}" if is_numeric and unit != "any" else cell
    return [*conditions, steady | dict(use) if use else conditions[0]]


def _in_periods(figure: Any, hours: float, **more: str) -> Any:
    """Convert a life or a parameter, with its bounds, from hours to periods."""
    names = [name for name in ("estimate", "se", "lower", "upper") if getattr(figure, name, None) is not None]
    return replace(figure, **{name: getattr(figure, name) / hours for name in names}, **more)


def _shipments(history: History, expected: Any, future: Any) -> Iterator[ShipmentRecord]:
    for row, name in enumerate(history.names):
        counts = int(history.shipped[row]), max(int(history.age[row]), 0), int(history.returned[row].sum())
        yield ShipmentRecord(name, *counts, float(expected[row].sum()), float(future[row, 0]), float(future[row].sum()))


def _cautions(history: History, lives: Lives, periods: int, warranty: int | None) -> Iterator[str]:
    oldest, reached = int(history.watched.max()), min(int(history.age.max()) + periods, warranty or math.inf)
    if reached > _LONG_REACH * oldest:
        yield (
            f"The forecast reaches the age of {reached:,} periods, but the returns cover only {oldest:,}. A way of "
            "failing that has not begun yet is not in it."
        )
    if np.isnan(lives.covariance).any():
        yield "The returns don't settle every parameter, so the forecast has no bounds. Hold one with --fix."


def _warn_of_pooling(roles: relpack.ColumnRoles, history: History) -> None:
    for column in roles.holding("words"):
        if 1 < len({column.texts()[row] for row in history.rows} - {""}) <= len(history.rows) / 2:
            roles.warnings.append(
                f"{column.where} is not used, so its values share one life. If they differ, give each its own table."
            )
