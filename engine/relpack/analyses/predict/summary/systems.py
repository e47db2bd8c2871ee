"""What a prediction says about the designs that a system includes, its repair and its spares."""

from collections.abc import Iterator

from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import joined, life_fact, upper_bound
from relpack.results.document import Fact, ReportColumn, ReportTable
from relpack.results.formatting import number

#: The units of a downtime, the longest first, each with its length in hours.
_DOWNTIME_UNITS = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600}


def is_repaired(result: Prediction) -> bool:
    """Tell whether the result has figures with repair. Its lives must then be labelled "without repair"."""
    return result.repair_assumptions is not None


def repair_facts(result: Prediction) -> Iterator[Fact]:
    unworn = "without wear-out" if result.first_to_wear else ""
    if result.availability is not None and (hours := result.downtime_hours_per_year) is not None:
        unit = next((name for name, length in _DOWNTIME_UNITS.items() if hours >= length), "s")
        least = "" if result.complete else "at least "
        note = joined("steady state", unworn, f"down {least}{number(hours / _DOWNTIME_UNITS[unit], 3)} {unit} a year")
        yield Fact("Availability", _availability(result.availability), "%", note, upper_bound(result))
    if result.mtbcf_hours is not None:
        yield life_fact(result, "MTBCF", result.mtbcf_hours, joined("between losses of function, with repair", unworn))


def _availability(share: float) -> str:
    """Write an availability as a percentage, with its nines and two more figures."""
    nines = next((count for count in range(12) if 1 - share > 10.0 ** -(count + 1)), 12)
    if nines > 9:
        return "100" if share == 1 else ">99.99999999"
    return f"{share * 100:.{max(nines + 1, 2)}f}"


def spares_table(result: Prediction) -> ReportTable:
    if not result.spares or not (policy := result._ledger.ledgers[0].study.design.spares):
        return ReportTable("Spares", [], [])
    columns = [
        *map(ReportColumn, ("Assembly", "Spares")),
        ReportColumn("Expected failures", digits=3),
        ReportColumn("Chance that they last", "%", 1),
    ]
    unnamed = "(in none)" if result.assemblies else "(the product)"
    rows = [(each.assembly or unnamed, each.count, each.expected, each.confidence * 100) for each in result.spares]
    days = number(policy.resupply_hours / 24)
    note = f"The stock for a fleet of {policy.fleet:,} over {days} days of resupply, by Poisson."
    if any(each.parent for each in result.assemblies.values()):
        note += " An assembly's stock covers those inside it, so stock only the level that you replace."
    if result.first_to_wear:
        note += " Failures by wear-out are not counted."
    if not result.complete:
        note += " Unrated parts are left out, so more may be needed."
    return ReportTable("Spares", columns, rows, note)


def designs_table(result: Prediction) -> ReportTable:
    rows = [(name, each.name, each.standard, each.file) for name, each in (result.designs or {}).items()]
    return ReportTable("Included designs", list(map(ReportColumn, ("Assembly", "Design", "Standard", "File"))), rows)


def notes(result: Prediction) -> Iterator[str]:
    if result.repair_assumptions is not None:
        yield " ".join(["With repair, these are assumed.", *result.repair_assumptions])
        yield "R, the B10 life and the mean life are without repair."
