"""What a prediction says about the product's field record, its burn-in and its early life."""

from collections.abc import Iterator

from relpack.analyses.predict import first_year
from relpack.analyses.predict.field_record import PRIOR_FAILURES
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import rate_unit
from relpack.core.errors import counted
from relpack.results.document import Fact
from relpack.results.formatting import number, percent


def facts(result: Prediction) -> Iterator[Fact]:
    unit, bound = rate_unit(result), "" if result.complete else "at least"
    if field := result.field:
        upper = f"under {unit.text(field.upper)} at 90 % confidence"
        if not result.complete:  # The prediction is too low, so the bound is too.
            upper = "the prediction is incomplete, so no upper bound holds"
        yield Fact("With field data", unit.of(field.fit), unit.symbol, upper, bound)
        hours = "calendar hours" if result.calendar_time else "h"
        record = f"{counted(field.failures, 'failure')} in {number(field.hours)} {hours}"
        yield Fact("Field record", record, note=f"{percent(field.record_share, 3)} of the updated rate rests on it")
    if (multiplier := result.first_year_multiplier) is not None:
        burn_in = f"a burn-in worth {number(result.burn_in_hours)} h of use" if result.burn_in_hours else "no burn-in"
        note = f"{number(multiplier, 3)} times the steady rate, after {burn_in}"
        yield Fact("First year", unit.of(result.fit * multiplier), unit.symbol, note, bound, 4)


def notes(result: Prediction) -> Iterator[str]:
    if result.field:
        yield (
            f"The field update counts the prediction as much as a record of {PRIOR_FAILURES} failures. It holds only "
            "for this product in these conditions. The other figures are the prediction's alone."
        )
    if result.field and result.calendar_time:
        yield "The record's hours must be the units' whole time in the field, on or off, as the rates are for that."
    if result.first_year_multiplier is not None:
        yield "The first year's rate is its mean over 8,760 h of use. The burn-in changes no other figure."
    if result.early_life:
        yield early_life_note(result)


def early_life_note(result: Prediction) -> str:
    """Say how the early-life table was read, and warn that this is not the standard's way if the pack has that too."""
    note = "Early life takes the table of multipliers as a hazard against age."
    if any(first_year.LAW in pack.laws for pack in result._ledger.system.standards):
        note += (
            " That is the paper's reading of it, not the standard's. The standard gives it "
            "as the first year's multiplier against hours of burn-in: use --burn-in for that."
        )
    return note
