"""The first year's failure rate after a burn-in, by the law that a standard's pack gives."""

from collections.abc import Sequence

from relpack.analyses.diagnostics import require_result, warning_notes
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding
from relpack.core.evaluation.run import Given, Run
from relpack.core.packs.pack import Pack
from relpack.core.quantities import units
from relpack.core.sources import Source

LAW = "first_year"


def first_year_multiplier(
    rates: Sequence[tuple[Pack | None, float]], hours: float, sources: list[Source], warnings: list[str]
) -> float:
    """Return the mean rate in the first year divided by the steady rate, after a burn-in worth `hours` of use.

    Args:
        rates: The standard and the steady rate of each design that has parts. Their multipliers are weighted by rate.
            A design with no standard has only makers' figures, and takes the multiplier of the others.
        hours: The hours of use that the burn-in is worth.
        sources: The list to which the laws' sources are added.
        warnings: The list to which the laws' warnings are added.

    Raises:
        RelpackError: If a standard has no such law.
    """
    multipliers = []
    rates = [(pack, fit) for pack, fit in rates if pack] or rates
    for pack, _ in rates:
        if pack is None or LAW not in pack.laws:
            which = f"{pack.name} has none" if pack else "no standard is named"
            raise RelpackError(
                f"{argument_name('burn_in')} needs a standard with a law for the first year, and {which}."
            )
        model = pack.laws[LAW]
        burn_in = units.convert(hours, units.HOUR, model.variables["burn_in"].measure.unit)
        run = Run(Binding(model), {"burn_in": Given(burn_in)})
        require_result(run)
        sources += run.sources
        warnings += [f"{note.text.rstrip('.')}." for note in warning_notes(run)]
        multipliers.append(float(run.result))
    total = sum(fit for _, fit in rates)
    if len(set(multipliers)) == 1 or not total:
        return max(multipliers)
    return sum(multiplier * fit for multiplier, (_, fit) in zip(multipliers, rates, strict=True)) / total
