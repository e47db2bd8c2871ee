"""Forecasting returns, and checking the fit against those of the past."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from relpack_lifetest.distributions import Floats, Indices
from relpack_lifetest.warranty.history import History
from relpack_lifetest.warranty.lives import Lives
from relpack_lifetest.wording import amount

#: Counts differ from the fit if chance would make them differ as much less often than this.
_SIGNIFICANCE = 0.001
#: A count is compared with the fit only if at least this many returns are expected.
_LEAST_EXPECTED = 5
_NODES = 400


@dataclass(frozen=True)
class ForecastPeriod:
    """The returns of one future period. The bounds are on the count, and allow for chance and for the fit's error.

    Attributes:
        period: 1 for the period after the table's last, and so on.
        label: Its name on the table's calendar.
        expected: The expected number of returns in it.
        lower: The lower bound of that number.
        upper: Its upper bound.
        cumulative: The expected number from period 1 to this one.
        cumulative_lower: The lower bound of that number.
        cumulative_upper: Its upper bound.
        se_log_cumulative: The standard error of ln `cumulative`, which is the fit's error alone.
    """

    period: int
    label: str
    expected: float
    lower: float
    upper: float
    cumulative: float
    cumulative_lower: float
    cumulative_upper: float
    se_log_cumulative: float


@dataclass(frozen=True)
class Fleet:
    """The units that may yet come back, in lots.

    Attributes:
        life: The index of each lot's life in `Lives`.
        units: The number of its units that were working at the age `known`.
        known: The age to which its returns are known.
        age: Its age now, which is zero or less if it is not yet in service.
        warranty: The age after which nothing comes back.
    """

    life: Indices
    units: Floats
    known: Floats
    age: Floats
    warranty: float

    def returns(self, lives: Lives, move: Floats, periods: int) -> Floats:
        """Return the expected returns of each lot (rows) in each future period (columns)."""
        ages = np.minimum(self.age[:, None] + np.arange(periods + 1), self.warranty)
        failed = lives.failed(move, self.life[:, None], ages)
        working = np.maximum(1 - lives.failed(move, self.life, self.known), 1e-300)
        return np.asarray(np.diff(failed, axis=1) * (self.units / working)[:, None])


def fleet_of(history: History, future: list[int], periods: int, warranty: int | None) -> Fleet:
    """Gather the survivors and the future shipments. The future ones have the life that follows the table's own."""
    sizes = np.array([*future, *future[-1:] * periods][:periods], float)
    return Fleet(
        np.append(np.arange(len(history.age)), np.full(len(sizes), len(history.age))),
        np.append(history.survivors, sizes),
        np.append(history.watched, np.zeros(len(sizes))),
        np.append(history.age, -np.arange(len(sizes))).astype(float),
        warranty or np.inf,
    )


def _count_quantiles(mean: Floats, log_error: Floats, share: float, most: float) -> Floats:
    """Return a quantile of Poisson counts whose means are themselves uncertain, and lognormal."""
    from scipy.special import ndtri, pdtr

    nodes = ndtri((np.arange(_NODES) + 0.5) / _NODES)
    means = mean[:, None] * np.exp(np.clip(np.nan_to_num(log_error)[:, None] * nodes, -50, 50))
    low, high = np.full(len(mean), -1.0), np.full(len(mean), np.ceil(most))
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        is_enough = pdtr(middle[:, None], means).mean(axis=1) >= share
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    return np.where(np.isnan(log_error), np.nan, high)


def forecast_periods(
    history: History, lives: Lives, fleet: Fleet, periods: int, confidence: float
) -> list[ForecastPeriod]:
    """Forecast the returns of each period, and their running total."""

    def figures(move: Floats) -> Floats:
        each = fleet.returns(lives, move, periods).sum(axis=0)
        return np.append(each, np.cumsum(each))

    means, errors = figures(lives.at_fit), lives.log_errors(figures)
    tails = ((1 - confidence) / 2, (1 + confidence) / 2)
    lower, upper = (_count_quantiles(means, errors, tail, fleet.units.sum()) for tail in tails)
    rows = np.column_stack([means, lower, upper, errors]).tolist()
    return [
        ForecastPeriod(at + 1, history.label(at + 1), rows[at][0], rows[at][1], rows[at][2], *rows[periods + at])
        for at in range(periods)
    ]


def expected_so_far(history: History, lives: Lives) -> Floats:
    """Return what the fit expects in each known cell of `history.returned`, given the units then in service."""
    shipments, ages = np.arange(len(history.age))[:, None], np.arange(history.returned.shape[1] + 1)
    failed = lives.failed(lives.at_fit, shipments, ages)
    hazard = np.diff(failed, axis=1) / np.maximum(1 - failed[:, :-1], 1e-300)
    return np.asarray(at_risk(history) * hazard)


def at_risk(history: History) -> Floats:
    """Return the units in service at the start of each known cell of `history.returned`."""
    working = history.shipped[:, None] - np.cumsum(history.returned, axis=1) + history.returned
    return np.asarray(working * history.is_watched)


def by_period(history: History, cells: Floats) -> Floats:
    """Add up cells by calendar period, from the first to the last."""
    oldest, known = int(history.age.max()), history.is_watched
    periods = oldest - history.age[:, None] + np.arange(cells.shape[1])
    return np.asarray(np.bincount(periods[known], cells[known], oldest), float)


def _worst(seen: Floats, expected: Floats) -> int | None:
    """Return the index of the count that is furthest from the fit, if the counts differ from it beyond chance."""
    from scipy.special import chdtrc

    usable = np.flatnonzero(expected >= _LEAST_EXPECTED)
    terms = (seen[usable] - expected[usable]) ** 2 / expected[usable]
    if len(usable) < 2 or chdtrc(len(usable) - 1, terms.sum()) >= _SIGNIFICANCE:
        return None
    return int(usable[terms.argmax()])


def misfits(history: History, expected: Floats, has_warranty: bool) -> Iterator[str]:
    """Warn where past returns differ from the fit: by age, by shipment or by period."""
    seen_by_age, due_by_age = history.returned.sum(axis=0), expected.sum(axis=0)
    oldest, noun = int(np.flatnonzero(seen_by_age)[-1]) + 1, history.kind or "period"
    if not has_warranty and (missing := due_by_age[oldest:].sum()) > _LEAST_EXPECTED:
        yield (
            f"Nothing came back after {noun} {oldest} in service, where the fit expects {missing:,.0f} returns. If the "
            f"warranty ends there, add --warranty {oldest}, since without it the fitted life is wrong."
        )
        return
    checks: list[tuple[Floats, Floats, Callable[[int], str], str]] = [
        (seen_by_age, due_by_age, lambda at: f"in {noun} {at + 1} of service", "this distribution at every age")
    ]
    if history.names:
        periods = by_period(history, history.returned), by_period(history, expected)
        totals = history.returned.sum(axis=1), expected.sum(axis=1)
        checks += [
            (*totals, lambda at: f"from shipment {history.names[at]}", "one life in every shipment"),
            (*periods, lambda at: f"in {history.label(at + 1 - len(periods[0]))}", "age alone, whatever the season"),
        ]
    for seen, due, where, claim in checks:
        if (at := _worst(seen, due)) is not None:
            yield (
                f"The returns don't follow {claim}: {seen[at]:,.0f} came back {where(at)}, where the fit expects "
                f"{amount(due[at], '', 3)}. The forecast is less sure than its bounds say."
            )
