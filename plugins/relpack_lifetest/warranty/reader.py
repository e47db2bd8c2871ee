"""Reading shipments and returns from a Nevada chart, a list of returns, or a table of counts by age."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

import relpack
from relpack import RelpackError, argument_name
from relpack_lifetest.distributions import Floats
from relpack_lifetest.tables import counts_in, filled_down, is_statistic, usual_stresses
from relpack_lifetest.warranty import chart
from relpack_lifetest.warranty.chart import ChartOptions
from relpack_lifetest.warranty.history import History
from relpack_lifetest.warranty.periods import (
    HOURS,
    Period,
    has_dates_within_months,
    is_date,
    is_period,
    kind_of,
    read_periods,
)
from relpack_lifetest.wording import listing

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

HEADERS = {
    "shipped": (
        *("shipped", "units_shipped", "quantity_shipped", "qty_shipped", "shipped_qty", "shipped_quantity", "ship_qty"),
        *("number_shipped", "shipments", "sold", "units_sold", "sales", "quantity", "qty", "units", "volume"),
        *("installed", "in_service", "quantity_in_service", "produced", "built", "ship", "total_shipped"),
    ),
    "shipment": (
        *("shipment", "ship_month", "ship_date", "ship_period", "shipment_month", "shipment_date", "month_shipped"),
        *("date_shipped", "sales_month", "production_month", "build_month", "date_in_service", "cohort"),
    ),
    "return_period": (
        *("return_period", "return_month", "return_date", "return_week", "return_quarter", "month_returned"),
        *("date_returned", "date_of_return", "failure_month", "failure_date", "claim_month", "claim_date"),
    ),
    "age": ("age", "months_in_service", "mis", "weeks_in_service", "periods_in_service"),
    "returns": ("returns", "returned", "quantity_returned", "qty_returned", "failures", "failed", "claims", "count"),
    "time_lower": ("time_lower",),
    "time_upper": ("time_upper",),
}
ROLES = tuple(HEADERS)


def read_history(
    roles: relpack.ColumnRoles, inputs: Collection[str], layout: ChartOptions
) -> tuple[History, int | None]:
    """Read a table in whichever layout it has. Return its history, and the warranty in its periods."""
    if not len(roles.table):
        raise RelpackError(f"{roles.table.origin} has no rows of data.")
    if upper := roles.take("time_upper", roles.matching(*HEADERS["time_upper"])):
        return _from_ages(roles, upper, layout)
    stresses = usual_stresses(roles, inputs)
    is_chart = sum(is_period(each.header) for each in roles.spare) > 1
    when = None if is_chart else roles.take("return_period", roles.matching(*HEADERS["return_period"]))
    age = None if is_chart or when else roles.take("age", roles.matching(*HEADERS["age"]))
    names, shipped = _shipment_columns(roles, stresses)
    if listed := when or age:
        history, warranty = _from_list(roles, names, shipped, listed, when is None, layout)
    else:
        history, warranty = _from_chart(roles, names, shipped, layout)
    too_many = np.zeros(len(shipped), bool)
    too_many[history.rows] = history.survivors < 0
    advice = "" if layout.cumulative else f"; if the returns are running totals, add {argument_name('cumulative')}"
    shipped.refuse(too_many, f"more units came back than were shipped{advice}")
    return history, warranty


def _shipment_columns(roles: relpack.ColumnRoles, stresses: list["Column"]) -> tuple["Column | None", "Column"]:
    """Take the column that labels the shipments, if there is one, and the column of their sizes."""
    table = roles.table
    leading = [each for each in roles.spare if not is_period(each.header) and each not in stresses and each.sample]
    usual = [each for each in roles.matching(*HEADERS["shipped"]) if each.holds("whole_number", "number")]
    shipped = roles.take("shipped", usual)
    others = [each for each in leading if each is not shipped]
    named = roles.matching(*HEADERS["shipment"])
    dated = [each for each in others if all(map(is_period, each.sample)) and not each.holds("number")]
    first = [each for each in others[:1] if shipped is None or table.columns.index(each) < table.columns.index(shipped)]
    names = roles.take("shipment", named or dated[:1] or first)
    if shipped is None:
        sizes = [each for each in others if each is not names and each.holds("whole_number") and not is_statistic(each)]
        largest = sorted(sizes, key=lambda each: -np.nansum(each.numbers_in("any")))
        if shipped := roles.take("shipped", largest[:1]):
            roles.warnings.append(
                f"{shipped.where} is taken to hold the numbers shipped. If another does, add --column shipped=HEADER."
            )
    if shipped is None:
        raise RelpackError(
            f"{table.origin} has no column that says how many units were shipped. It has "
            f"{listing(repr(each.header) for each in table.columns)}. Give each shipment a row, and head that column "
            f"shipped, or name it with {argument_name('columns', 'shipped', 'COLUMN')}."
        )
    return names, shipped


def _labels(names: "Column | None", roles: relpack.ColumnRoles) -> list[str]:
    if names is None:
        return [f"row {row}" for row in roles.table.rows]
    texts = names.texts()
    return [texts[index].removesuffix(" 00:00:00") for index in filled_down(names)]


def _from_chart(
    roles: relpack.ColumnRoles, names: "Column | None", shipped: "Column", layout: ChartOptions
) -> tuple[History, int | None]:
    columns = chart.period_columns(roles, shipped)
    if not columns or (len(columns) == 1 and not is_period(columns[0].header)):
        raise RelpackError(
            f"{roles.table.origin} does not show when the returns of each shipment came back, and totals alone give no "
            f"life. Give each period a column, headed like 2024-03, or in a "
            f"list of returns, name their period with {argument_name('columns', 'return_period', 'COLUMN')}."
        )
    sizes, labels = counts_in(shipped), _labels(names, roles)
    shipped.refuse(np.isnan(sizes), "every shipment needs its number of units")
    grid = chart.chart_grid(roles, labels, columns, layout)
    warranty = layout.warranty_periods(HOURS.get(grid.kind))
    _check_totals(roles, grid.counts, layout)
    return chart.chart_history(roles, labels, sizes, columns, grid, layout, warranty), warranty


def _check_totals(roles: relpack.ColumnRoles, counts: Floats, layout: ChartOptions) -> None:
    """Warn of a spare column of counts that is not the rows' totals, since it may hold returns."""
    sums = np.nanmax(np.nan_to_num(counts), axis=1) if layout.cumulative else np.nansum(counts, axis=1)
    for column in roles.spare:
        if column.unit or column.numbers_rows or column.share("whole_number") < 1:
            continue
        if not np.array_equal(np.nan_to_num(column.numbers_in("any")), sums) and not usual_stresses(roles, ()).count(
            column
        ):
            roles.warnings.append(
                f"{column.where} is not used, and is not the sum of each row's returns. If it holds returns or "
                "units taken out of service, they are not counted."
            )


def _from_list(
    roles: relpack.ColumnRoles,
    names: "Column | None",
    shipped: "Column",
    when: "Column",
    by_age: bool,
    layout: ChartOptions,
) -> tuple[History, int | None]:
    """Read a table with a row for each shipment and period of return. A period without a row had no returns."""
    origin, labels = roles.table.origin, _labels(names, roles)
    if layout.cumulative:
        raise RelpackError(f"{argument_name('cumulative')} is for a chart, but {origin} is a list of returns.")
    if counted := roles.take("returns", roles.matching(*HEADERS["returns"])):
        counts = counts_in(counted)
        counted.refuse(np.isnan(counts) & when.present & (not layout.blank_is_zero), "a blank is not a zero; write 0")
        when.refuse((counts > 0) & ~when.present, "these returns need their period")
    else:
        counts = when.present.astype(float)
        roles.warnings.append(f"{origin} has no column of returns, so each row with a {when.header} counts as one.")
    dated = np.flatnonzero(when.present)
    texts = [when.texts()[row] for row in dated]
    # The dates of a list are scattered, so their spacing does not show the length of a period.
    if not layout.kind and has_dates_within_months([*labels, *texts], when):
        raise RelpackError(
            f"{origin} has dates. Say how to count them, as with {argument_name('period', value='1mo')}."
        )
    kind = layout.kind or ("month" if any(map(is_date, [*labels, *texts])) else None)
    ships, later = read_periods(labels, texts, when, roles.warnings, kind)
    if not ships or not later or (later[0].scale == "number") != (by_age or ships[0].scale == "number"):
        when.refuse(when.present & ~np.array(list(map(is_period, when.texts()))), "a period is wanted, such as 2024-03")
        raise RelpackError(f"{origin}: label the shipments and the returns with periods of one kind, such as 2024-03.")
    if ships[0].scale == "cycle":
        raise RelpackError(f"{origin}: the periods of a list need their year, as in 2024-03.")
    shipped_in = np.array([each.index for each in ships])
    returned_in = np.array([each.index for each in later]) + (shipped_in[dated] if by_age else 0)
    counts, lags = np.nan_to_num(counts[dated]), returned_in - shipped_in[dated]
    when.take(dated).refuse((lags < 0) & (counts > 0), "these units came back before they were shipped")
    now = chart.as_of_index(layout, ships, when)
    if now is None:
        now = int(returned_in.max())
        roles.warnings.append(
            f"{origin} is taken to end with its last return, in {ships[0].label(now - ships[0].index)}. If it runs on "
            "without returns, or that period is not over, add --as-of."
        )
    shift = chart.same_period_shift(bool((counts[lags == 0] > 0).any()), origin, roles.warnings)
    # Rows belong to one shipment if they agree in its label and in every condition.
    marks = [_labels(each, roles) for each in roles.table.columns if _is_condition(roles, each)]
    keys = np.array(["\n".join(parts) for parts in zip(labels, *marks, strict=True)])
    _, rows, owner = np.unique(keys, return_index=True, return_inverse=True)
    sizes, given = counts_in(shipped), np.full(len(rows), np.nan)
    np.fmax.at(given, owner, sizes)
    shipped.refuse(np.isnan(given)[owner], "every shipment needs its number of units")
    shipped.refuse(sizes < given[owner], "another row gives this shipment another size; give each shipment one")
    age = now - shipped_in[rows] + shift
    chart.require_span(int(age.max()), origin)
    warranty = layout.warranty_periods(HOURS.get(ships[0].kind))
    watched = np.clip(age, 0, warranty)
    lags, reached = lags + shift, returned_in <= now
    within = (lags >= 1) & (lags <= watched[owner[dated]])
    chart.warn_of_left_out(counts[reached & ~within].sum(), counts[~reached].sum(), origin, roles.warnings)
    returned = np.zeros((len(rows), max(int(watched.max()), 1)))
    np.add.at(returned, (owner[dated][within], lags[within] - 1), counts[within])
    order, last = np.argsort(rows), Period(ships[0].kind, now, ships[0].scale)
    names_in_order = [labels[row] for row in rows[order]]
    history = History(
        names_in_order, rows[order], given[order], age[order], watched[order], returned[order], last, last.kind
    )
    return history, warranty


def _is_condition(roles: relpack.ColumnRoles, column: "Column") -> bool:
    """Check whether a column describes a shipment, as a stress, a lot or a region does."""
    role = roles.role_of(column)
    if role is not None:
        return role not in ROLES
    return column in usual_stresses(roles, ()) or column in roles.matching("lot", "batch", "region", "product", "site")


def _from_ages(roles: relpack.ColumnRoles, upper: "Column", layout: ChartOptions) -> tuple[History, int | None]:
    """Read counts by age: failures between `time_lower` and `time_upper`, and survivors where the upper is blank."""
    lower = roles.take("time_lower", roles.matching(*HEADERS["time_lower"]))
    counted = roles.take("returns", roles.matching(*HEADERS["returns"], "frequency", "quantity", "qty"))
    if lower is None or counted is None:
        raise RelpackError(f"{roles.table.origin}: counts by age need the columns time_lower, time_upper and count.")
    if layout.cumulative or layout.as_of:
        raise RelpackError(f"{argument_name('cumulative')} and {argument_name('as_of')} are not for counts by age.")
    start, end, counts = np.nan_to_num(counts_in(lower)), counts_in(upper), counts_in(counted)
    counted.refuse(np.isnan(counts), "every row needs its count")
    failed = upper.present
    upper.refuse(failed & (end != start + 1), "each return needs an interval of one period; for others, use `fit`")
    ages = np.where(failed, end, start).astype(np.intp)
    chart.require_span(int(ages.max()), roles.table.origin)
    hours = _unit_hours(upper)
    kind = kind_of(hours) or ""
    warranty = layout.warranty_periods(hours)
    watched = np.clip(ages, 0, warranty)
    chart.warn_of_left_out(counts[failed & (ages > watched)].sum(), 0, roles.table.origin, roles.warnings)
    returned = np.zeros((len(ages), max(int(watched.max()), 1)))
    within = failed & (ages == watched)
    returned[np.flatnonzero(within), ages[within] - 1] = counts[within]
    return History([], np.arange(len(ages)), counts, ages, watched, returned, None, kind), warranty


def _unit_hours(column: "Column") -> float | None:
    """Return the length in hours of the unit in a column's header, or None if it has none."""
    return relpack.read_value(f"1 {column.unit}", "h", column.where) if column.unit else None
