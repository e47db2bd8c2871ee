"""The names, columns and small calculations that the summaries of a prediction share."""

import math
from collections.abc import Sequence
from typing import Literal

from relpack.analyses.predict import records
from relpack.analyses.predict.result import Prediction
from relpack.core.errors import listing
from relpack.results.document import Fact, ReportColumn
from relpack.results.formatting import RATE_UNITS, RateUnit, format_refs, in_years

SHARE = ReportColumn("Share", "%", 1, bar=True)
SKIP_REASONS = {"not_fitted": "not fitted", "not_electronic": "not electronic", "excluded": "excluded"}


def rate_unit(result: Prediction) -> RateUnit:
    """Return the unit in which the user asked to see failure rates."""
    return RATE_UNITS[result.rate_unit]


def rate_column(
    result: Prediction, title: str, shown: Literal["always", "wide"] = "always", signed: bool = False
) -> ReportColumn:
    unit = rate_unit(result)
    return ReportColumn(title, unit.symbol, unit.decimals, shown, signed=signed)


def share_of_total(result: Prediction, fit: float) -> float | None:
    """Return a rate as a percentage of the total, or None if the total is zero."""
    return fit / result.fit * 100 if result.fit else None


def part_count(line: records.CountedLine) -> int:
    """Count a line's parts in every copy of its assembly."""
    return line.quantity * line.copies


def line_name(line: records.Line, most: int = 6) -> str:
    """Name a line by its first `most` designators, or by what it is if it has none."""
    return format_refs(line.refs, most) or line.label or line.category or "(no designator)"


def line_names(lines: Sequence[records.Line], most: int = 8) -> str:
    """Name several lines together: their designators first, then the lines that have none."""
    designators = format_refs([ref for line in lines for ref in line.refs], most)
    others = listing([line_name(line) for line in lines if not line.refs], 3)
    return joined(designators, others)


def joined(*texts: str) -> str:
    """Join the texts that are not empty with commas."""
    return ", ".join(text for text in texts if text)


def rate_product(result: Prediction, line: records.RatedLine) -> str:
    """Show how a line's rate follows from the rate of one part, as in "2 × 5 FIT = 10 FIT"."""
    unit = rate_unit(result)
    return f"{part_count(line):,} × {unit.text(line.fit_each, 5)} = {unit.text(line.fit, 5)}"


def rated_by(line: records.RatedLine) -> str:
    if line.fit_source is None:
        return line.model or ""
    moved = f", moved to its temperature by {line.model}" if line.model else ""
    return f"its own rate, from {line.fit_source}{moved}"


def upper_bound(result: Prediction) -> str:
    """Unrated parts can only shorten a life, so the lives of an incomplete prediction are upper bounds."""
    return "" if result.complete else "at most"


def life_fact(result: Prediction, label: str, hours: float, note: str = "") -> Fact:
    if math.isinf(hours):
        return Fact(label, "unlimited" if result.complete else None)
    years = in_years(hours, result.mission.hours_per_day)
    return Fact(label, hours, "h", joined(years, note), upper_bound(result))


def time_name(result: Prediction) -> str:
    """Name the time in which the result's hours are counted."""
    return "Calendar time" if result.calendar_time else "Operating time"


def only_wears_out(result: Prediction) -> bool:
    """Tell whether the design has wear-out models and no steady rate, so that an MTBF would mean nothing."""
    return result.complete and not result.fit and result.first_to_wear is not None


def has_lives(result: Prediction) -> bool:
    """Tell whether any part has a rate or a wear-out life, without which nothing is known of reliability."""
    return bool(result.quantity or result.first_to_wear)
