"""Reading a Nevada chart, which has a row for each shipment and a column for each period or each age."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

import relpack
from relpack import RelpackError, argument_name
from relpack_lifetest import arguments
from relpack_lifetest.distributions import Bools, Floats, Indices
from relpack_lifetest.tables import counts_in, is_statistic
from relpack_lifetest.warranty.history import History
from relpack_lifetest.warranty.periods import Period, is_period, read_periods
from relpack_lifetest.wording import counted, listing

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

#: The most periods that a table may span.
MOST_PERIODS = 4000
#: Counts that never fall over this many steps look like running totals.
_STEADY_STEPS = 10
_SHORT_MONTH = 3


@dataclass(frozen=True)
class ChartOptions:
    """What the user said about the table.

    Attributes:
        warranty: The age, in periods, after which returns are not counted, or None.
        as_of: The label of the last period whose returns are all in, or None.
        cumulative: Whether the cells are running totals.
        blank_is_zero: Whether a blank cell of a past period means no returns.
        kind: The length of a period, such as "month", or None.
        hours: The same in hours, or None.
    """

    warranty: str | float | None
    as_of: str | None
    cumulative: bool
    blank_is_zero: bool
    kind: str | None
    hours: float | None

    def warranty_periods(self, hours: float | None) -> int | None:
        """Return the warranty in periods. `hours` is the length of the table's period, if it shows one."""
        if self.warranty is None:
            return None
        number, unit = arguments.split_amount(self.warranty, "warranty")
        if unit:
            if not (hours := self.hours or hours):
                advice = f"the table's periods have no length. Give a number of them, or {argument_name('period')}."
                raise arguments.refusal("warranty", self.warranty, advice)
            number = arguments.positive(self.warranty, "h", "warranty") / hours
        # A year is not quite a whole number of weeks.
        if number < 0.99 or number > 1e6 or abs(number - round(number)) > (0.02 * number if unit else 0):
            raise arguments.refusal("warranty", self.warranty, "a whole number of the table's periods is wanted.")
        return round(number)


@dataclass(frozen=True)
class PlacedCells:
    """The cells of a chart, each placed at an age.

    Attributes:
        counts: The cells, with NaN for blanks.
        ages: The period in service that each cell is for. The period after that of the shipment is 1.
        age: Each shipment's age at the end of the last period.
        last: The last period, if the table names it.
        kind: The length of a period, or "".
    """

    counts: Floats
    ages: Indices
    age: Indices
    last: Period | None
    kind: str


def period_columns(roles: relpack.ColumnRoles, shipped: "Column") -> list["Column"]:
    """Take the columns of returns: those headed by a period, or else all the counts to the right of `shipped`."""
    columns = [each for each in roles.spare if is_period(each.header)]
    after = roles.table.columns[roles.table.columns.index(shipped) + 1 :]
    counts = [each for each in after if each in roles.spare and not each.unit and not is_statistic(each)]
    counts = [each for each in counts if each.holds("whole_number") or not each.sample]
    if 2 * len(columns) < len(counts) or _has_gaps(roles, columns, counts):
        columns = counts
    return [roles.assign("returns", each) for each in columns]


def _has_gaps(roles: relpack.ColumnRoles, headed: list["Column"], counts: list["Column"]) -> bool:
    """Check for counts that stand among the periods under a header that is not understood, such as "Okt"."""
    place, longest = roles.table.columns.index, max((len(each.header) for each in headed), default=0)
    return any(
        place(each) < place(headed[-1]) or len(each.header) == longest <= _SHORT_MONTH
        for each in counts
        if headed and each not in headed and place(each) > place(headed[0])
    )


def as_of_index(layout: ChartOptions, periods: list[Period] | None, column: "Column") -> int | None:
    """Return the index of the period that `as_of` names, on the scale of `periods`."""
    if layout.as_of is None:
        return None
    found = read_periods([str(layout.as_of)], [], column, [], periods[0].kind)[0] if periods else None
    if not (periods and found and found[0].kind in (periods[0].kind, "") and found[0].scale == periods[0].scale):
        example = f"such as {periods[-1].label()!r}" if periods else "but this table's labels are not periods"
        raise arguments.refusal("as_of", layout.as_of, f"one of the table's periods is wanted, {example}.")
    if found[0].scale != "cycle":
        return found[0].index
    latest = max(each.index for each in periods)
    near = sorted(range(latest - 11, latest + 12), key=lambda index: abs(index - latest))
    return next(index for index in near if periods[0].label(index - periods[0].index) == found[0].label())


def _by_calendar(
    counts: Floats, ships: list[Period], later: list[Period], layout: ChartOptions, column: "Column"
) -> PlacedCells:
    shipped, returned = (np.array([each.index for each in periods]) for periods in (ships, later))
    now = as_of_index(layout, later, column)
    now = int(returned[~np.isnan(counts).all(axis=0)].max()) if now is None else now
    last = Period(later[0].kind or ships[0].kind, now, later[0].scale)
    return PlacedCells(counts, returned - shipped[:, None], now - shipped, last, last.kind)


def _by_age(
    counts: Floats, ships: list[Period] | None, later: list[Period], layout: ChartOptions, column: "Column"
) -> PlacedCells:
    ages = np.broadcast_to(np.array([each.index for each in later]), counts.shape)
    filled = np.where(np.isnan(counts), 0, ages).max(axis=1)
    kind = later[0].kind or (ships[0].kind if ships else "")
    now = as_of_index(layout, ships, column)
    if not ships:
        return PlacedCells(counts, ages, filled, None, kind)
    if ships[0].kind not in ("", kind):
        raise RelpackError(f"{column.origin} has shipments by the {ships[0].kind} and ages in {kind}s. Use one period.")
    shipped = np.array([each.index for each in ships])
    if now is None:
        ends = (shipped + filled)[filled > 0]
        now = int(ends.max(initial=shipped.max()))
        # If the rows end on different dates and only zeros lie past the earliest, those zeros may be in the future.
        future = (shipped[:, None] + ages > ends.min(initial=now)) & ~np.isnan(counts)
        if future.any() and not np.isnan(counts[shipped.argmax()]).any():
            padded = shipped[:, None] + ages > (shipped[:, None] + ages)[counts > 0].max(initial=0)
            if (padded & future).sum() >= min(3, future.sum()):
                raise RelpackError(
                    f"{column.origin} has zeros at ages that the latest shipments may not have reached. Leave those "
                    f"cells blank, or name the last period with {argument_name('as_of')}."
                )
    return PlacedCells(counts, ages, now - shipped, Period(kind, now, ships[0].scale), kind)


def _by_shape(counts: Floats, layout: ChartOptions, column: "Column", warnings: list[str]) -> PlacedCells:
    """Place the cells when the labels say nothing: each row's first filled cell is its first period in service."""
    as_of_index(layout, None, column)
    filled = ~np.isnan(counts)
    starts, width = filled.argmax(axis=1), int(np.flatnonzero(filled.any(axis=0))[-1]) + 1
    if layout.blank_is_zero or (len(counts) > 1 and filled.all()):
        raise RelpackError(
            f"{column.origin}: neither the labels nor the blanks show when each shipment entered service. Label the "
            "rows and the columns with periods, such as 2024-03, or leave blank only the cells before each shipment."
        )
    warnings.append(
        f"{column.origin}: the labels are not all periods, so the columns are taken to follow one another, and each "
        "row's first filled cell is taken as its first period in service."
    )
    starts = np.where(filled.any(axis=1), starts, width)
    ages = np.arange(1, counts.shape[1] + 1) - starts[:, None]
    ends = np.where(filled, ages, 0).max(axis=1)
    return PlacedCells(counts, ages, width - starts if starts[filled.any(axis=1)].any() else ends, None, "")


def _is_by_age(counts: Floats, ships: list[Period] | None, later: list[Period], headers: list[str]) -> bool:
    """Tell numbered ages from numbered periods. Ages fill the first column, and periods fill the last."""
    if later[0].scale != "number":
        return False
    said = any(word in header.casefold() for header in headers for word in ("age", "mis", "service"))
    filled = ~np.isnan(counts)
    first, last = filled[:, np.argmin([each.index for each in later])], filled[:, filled.any(axis=0)][:, -1]
    if said or first.sum() > last.sum():
        return True
    if not ships or ships[0].scale != "number":
        return bool(first.sum() == last.sum())
    # Numbered rows and columns, with no blanks to tell by: a return before its shipment rules out periods.
    lags = np.array([each.index for each in later]) - np.array([each.index for each in ships])[:, None]
    return bool((counts[lags < 0] > 0).any())


def chart_grid(
    roles: relpack.ColumnRoles, labels: list[str], columns: list["Column"], layout: ChartOptions
) -> PlacedCells:
    """Read the columns of returns, and work out the age that each cell is for."""
    counts, headers = np.column_stack([counts_in(each) for each in columns]), [each.header for each in columns]
    if np.isnan(counts).all():
        raise RelpackError(f"{roles.table.origin} has only blanks for returns. Write 0 where nothing came back.")
    ships, later = read_periods(labels, headers, columns[0], roles.warnings, layout.kind)
    if later:
        indices = sorted(each.index for each in later)
        if (wrong := np.flatnonzero(np.diff(indices) != 1)).size:
            period = next(each for each in later if each.index == indices[wrong[0]])
            fault = "two columns for" if indices.count(period.index) > 1 else "no column for the period after"
            raise RelpackError(f"{roles.table.origin} has {fault} {period.label()}. Give each period one column.")
        if _is_by_age(counts, ships, later, headers):
            return _by_age(counts, ships, later, layout, columns[0])
        if ships and (ships[0].scale == "number") == (later[0].scale == "number"):
            return _by_calendar(counts, ships, later, layout, columns[0])
    grid = _by_shape(counts, layout, columns[0], roles.warnings)
    if not later or later[0].index > later[-1].index:
        return grid
    last = later[int(np.flatnonzero(~np.isnan(counts).all(axis=0))[-1])]
    return PlacedCells(counts, grid.ages, grid.age, last, last.kind)


def _refuse_cells(columns: list["Column"], wrong: Bools, reason: str) -> None:
    for column, cells in zip(columns, wrong.T, strict=True):
        column.refuse(cells, reason)


def chart_history(
    roles: relpack.ColumnRoles,
    labels: list[str],
    shipped: Floats,
    columns: list["Column"],
    grid: PlacedCells,
    layout: ChartOptions,
    warranty: int | None,
) -> History:
    """Check a chart's cells against the ages of its shipments, and sort them by age."""
    origin, counts = roles.table.origin, grid.counts
    _refuse_cells(columns, (grid.ages < 0) & (counts > 0), "these units came back before they were shipped")
    shift = same_period_shift(bool((counts[grid.ages == 0] > 0).any()), origin, roles.warnings)
    ages, age = grid.ages + shift, grid.age + shift
    require_span(int(age.max()), origin)
    if (unseen := (ages.min(axis=1) > 1) & (age > 0)).any():
        raise RelpackError(
            f"{origin}: the returns of {listing(labels[row] for row in np.flatnonzero(unseen))} in their first periods "
            "are not in the table. Add those columns, or remove these shipments."
        )
    reached = np.clip(np.minimum(age, ages.max(axis=1)), 0, None)
    watched = np.minimum(reached, warranty or MOST_PERIODS)
    within = (ages >= 1) & (ages <= watched[:, None])
    if not layout.blank_is_zero:
        advice = f"Write 0 or add {argument_name('blank_is_zero')}, or if cover had ended, {argument_name('warranty')}"
        _refuse_cells(columns, within & np.isnan(counts), f"a blank is not a zero. {advice}")
    known = (ages >= 1) & (ages <= reached[:, None])
    if layout.cumulative:
        order = np.argsort(ages[0])
        totals = np.fmax.accumulate(np.where(ages >= 1, np.nan_to_num(counts), 0)[:, order], axis=1)
        steps = np.diff(totals, axis=1, prepend=0)[:, np.argsort(order)]
        _refuse_cells(columns, within & (counts < totals[:, np.argsort(order)]), "a running total can't fall")
        counts = steps
    counts = np.nan_to_num(counts)
    warn_of_left_out(counts[known & ~within].sum(), counts[(ages >= 1) & ~known].sum(), origin, roles.warnings)
    returned = np.zeros((len(labels), max(int(watched.max()), 1)))
    returned[np.nonzero(within)[0], ages[within] - 1] = counts[within]
    history = History(labels, np.arange(len(labels)), shipped, age, watched, returned, grid.last, grid.kind)
    if not layout.cumulative and _looks_cumulative(history):
        roles.warnings.append(
            f"{origin}: no shipment's returns ever fall from one period to the next. If the cells are running totals, "
            "add --cumulative."
        )
    return history


def _looks_cumulative(history: History) -> bool:
    steps = np.diff(history.returned, axis=1)[history.is_watched[:, 1:] & (history.returned[:, :-1] > 0)]
    return len(steps) >= _STEADY_STEPS and bool((steps >= 0).all())


def require_span(periods: int, origin: str) -> None:
    """Refuse a table that spans too many periods."""
    if periods > MOST_PERIODS:
        raise RelpackError(
            f"{origin} spans {periods:,} periods, and at most {MOST_PERIODS:,} are allowed. Check its dates, or count "
            "in longer periods."
        )


def same_period_shift(has_same_period: bool, origin: str, warnings: list[str]) -> int:
    """Return 1 if units came back in the period of their shipment, which is then their first in service."""
    if has_same_period:
        warnings.append(
            f"{origin} has returns in the period of their shipment. Each shipment is taken to enter service at the "
            "start of its period, which counts as its first."
        )
    return int(has_same_period)


def warn_of_left_out(past_warranty: float, past_end: float, origin: str, warnings: list[str]) -> None:
    """Warn of the returns that the fit does not count."""
    if past_warranty:
        warnings.append(
            f"{origin}: the fit leaves out {counted(past_warranty, 'return')} after the warranty, as few failures are "
            "reported then. Those units count as working at its end."
        )
    if past_end:
        warnings.append(f"{origin}: the fit leaves out {counted(past_end, 'return')} after the period of --as-of.")
