"""`relpack.plan`."""

from relpack.analyses.plan import planning as analysis
from relpack.analyses.plan.request import read_request


def plan(
    *,
    mtbf: str | float | None = None,
    units: str | int | None = None,
    test_duration: str | float | None = None,
    confidence: str | float | None = None,
    failures: str | int = 0,
    acceleration: str | float = 1,
    reliability: str | float | None = None,
    life: str | float | None = None,
    shape: str | float | None = None,
) -> analysis.Plan:
    """Solve a demonstration test for whichever of `mtbf`, `units`, `test_duration` and `confidence` is left out.

    For a Weibull life, `reliability` at `life`, with a known `shape`, takes the place of `mtbf`. With both `units` and
    `test_duration` left out, `trade_off` lists the choices. A bare time is in hours; the confidence is one-sided.
    """
    request = read_request(
        {
            "mtbf": mtbf,
            "units": units,
            "test_duration": test_duration,
            "confidence": confidence,
            "failures": failures,
            "acceleration": acceleration,
            "reliability": reliability,
            "life": life,
            "shape": shape,
        }
    )
    return analysis.plan(request)
