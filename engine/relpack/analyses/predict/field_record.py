"""Updating a predicted rate with the product's own record of hours and failures."""

from dataclasses import dataclass
from typing import Any

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted
from relpack.core.quantities.units import HOUR
from relpack.core.quantities.values import Measure, read_value
from relpack.core.sources import Source
from relpack.results.formatting import number

#: The prediction counts for as much as a record with this many failures.
PRIOR_FAILURES = 2
CONFIDENCE = 0.9
METHOD = Source(
    "relpack",
    "field-data",
    "The Bayesian update from field data of Telcordia SR-332, Method III, as a public implementation gives it",
    "second-hand",
    "https://github.com/KSY07/temp_predict",
)


@dataclass(frozen=True)
class FieldUpdate:
    """The total failure rate after the product's own record is taken into account.

    Attributes:
        fit: The updated rate, in FIT.
        upper: Its one-sided 90 % upper bound, in FIT.
        mtbf_hours: The MTBF that follows from the updated rate.
        hours: The hours in the record, added up over all the units.
        failures: The failures in the record.
        observed_fit: The rate of the record alone, in FIT.
        record_share: How much of the updated rate rests on the record, from 0 to 1. The updated rate is the mean of
            `observed_fit` and the prediction, weighted by this share and by the rest.
    """

    fit: float
    upper: float
    mtbf_hours: float
    hours: float
    failures: int
    observed_fit: float
    record_share: float


def read_record(hours: Any, failures: Any) -> tuple[float, int] | None:
    """Read the hours and the failures of a field record. Return None if neither is given."""
    hours_name, failures_name = argument_name("field_hours"), argument_name("field_failures")
    if hours is None and failures is None:
        return None
    if hours is None:
        raise RelpackError(f"{failures_name} needs {hours_name}: the hours of all the units in the field, added up.")
    if failures is None:
        raise RelpackError(f"{hours_name} needs {failures_name}. Give 0 if no unit has failed.")
    count = read_value(failures, Measure(low=0.0, high=1e9), failures_name)
    if count != int(count):
        raise RelpackError(f"{failures_name} = {failures!r}: it must be a whole number.")
    return read_value(hours, Measure(HOUR, low=1.0), hours_name), int(count)


def update(predicted_fit: float, hours: float, failures: int, warnings: list[str]) -> FieldUpdate:
    """Take the prediction as a gamma prior worth two failures, and add the record's failures and hours to it."""
    from scipy.special import gammaincinv

    if not predicted_fit > 0:
        raise RelpackError(
            f"{argument_name('field_hours')}: the predicted failure rate is 0, so there is nothing to update. "
            "`relpack plan` gives the rate that a record shows by itself."
        )
    billions = hours / 1e9
    exposure = PRIOR_FAILURES / predicted_fit + billions
    fit = (PRIOR_FAILURES + failures) / exposure
    upper = float(gammaincinv(PRIOR_FAILURES + failures, CONFIDENCE)) / exposure
    # A low prediction is worth very many hours, so it can outweigh a record that plainly contradicts it.
    if failures and (least := float(gammaincinv(failures, 1 - CONFIDENCE)) / billions) > upper:
        warnings.append(
            f"The field record contradicts the prediction. By themselves, {counted(failures, 'failure')} in "
            f"{number(hours)} h show at least {number(least)} FIT at 90 % confidence, which is above the updated "
            "rate's upper bound. Go by the record, and check that its hours are those of all the units added up."
        )
    return FieldUpdate(fit, upper, 1e9 / fit, hours, failures, failures / billions, billions / exposure)
