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
    """Size a test that demonstrates a reliability, by solving for the one figure that is left out.

    For a constant failure rate, give three of `mtbf`, `units`, `test_duration` and `confidence`. For wear-out, give
    `shape`, and four of `reliability`, `life`, `units`, `test_duration` and `confidence`. In either case you may leave
    out both `units` and `test_duration`; the result's `trade_off` then lists pairs of them. For a success run, in which
    each unit passes or fails, give two of `reliability`, `units` and `confidence`, and no `shape`.

    A time is text with a unit such as "4 y", or a number of hours. A wear-out plan counts cycles if `life` or
    `test_duration` is written in cycles, such as "3650 cycles".

    Args:
        mtbf: The mean time between failures to demonstrate, or the failure rate with its unit, such as "10 FIT".
        units: The number of units on test.
        test_duration: How long each unit is tested.
        confidence: The one-sided confidence level, as 0.9, 90 or "90 %".
        failures: The most failures with which the test still passes.
        acceleration: The test's acceleration factor, as `relpack.accelerate` gives it.
        reliability: The share of units that must survive `life`, as 0.99, 99 or "99 %".
        life: The operating time, or the cycles, at which `reliability` must hold.
        shape: The Weibull shape, known from earlier tests.

    Returns:
        The whole plan. Its `solved_for` names the figure that was worked out.

    Raises:
        RelpackError: Too few or too many figures are given, or a value is impossible.

    Examples:
        >>> import relpack
        >>> relpack.plan(mtbf="4 y", confidence=0.9, test_duration="1000 h").units
        81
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
