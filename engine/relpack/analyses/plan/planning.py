"""Sizing a demonstration test: by χ² for a constant rate, and by the binomial for a Weibull life."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from relpack.analyses.plan import demonstration
from relpack.analyses.plan.request import TRADE_OFF, PlanRequest
from relpack.core.errors import RelpackError
from relpack.results.result import Result

if TYPE_CHECKING:
    from relpack.results.document import Document

_B10_HAZARD = -math.log(0.9)


@dataclass(frozen=True)
class PlanOption:
    """A number of units, and how long each must be tested."""

    units: int
    test_duration: float


@dataclass(kw_only=True, eq=False)
class Plan(Result):
    """A demonstration test, and what it shows if it passes.

    `mtbf_hours`, `fit`, `reliability`, `life` and `b10_hours` are one-sided bounds at `confidence`. They apply to the
    conditions of use, not to those of the test.

    Attributes:
        solved_for: The argument that was left out, or "trade_off" if both `units` and `test_duration` were.
        method: "chi-square" for a constant failure rate, or "binomial" for a Weibull life or a success run.
        unit: The unit of `life` and `test_duration`: "h" or "cycle".
        mtbf_hours: The lower bound on the MTBF, in hours. A Weibull plan has it only in hours and with a shape of 1.
        fit: The upper bound on the failure rate, in FIT. None whenever `mtbf_hours` is None.
        reliability: The share of units that survive `life`, from 0 to 1. None for a constant rate.
        life: The age at which `reliability` holds, in `unit`. None for a constant rate.
        shape: The Weibull shape. None for a constant rate and for a success run.
        b10_hours: The life that 90 % of units reach, in hours. None for a plan in cycles.
        units: The number of units on test. None for a trade-off.
        test_duration: How long each unit is tested, in `unit`. None for a trade-off.
        total_hours: The units times the duration, before acceleration. None for a plan in cycles and for a Weibull
            trade-off.
        confidence: The one-sided confidence level, from 0 to 1.
        achieved_confidence: The confidence that the test reaches. It is above `confidence` if the units were rounded
            up.
        failures: The most failures with which the test still passes.
        acceleration: The test's acceleration factor.
        assumed: What the method takes for granted, as text by name.
        trade_off: Pairs of `units` and `test_duration` that all show the same.

    Examples:
        >>> import relpack
        >>> plan = relpack.plan(reliability=0.9, life="10000 h", shape=2, confidence=0.9, units=10)
        >>> plan.solved_for, round(plan.test_duration)
        ('test_duration', 14783)
    """

    kind: ClassVar[str] = "plan"

    solved_for: str
    method: str
    unit: str
    mtbf_hours: float | None = None
    fit: float | None = None
    reliability: float | None = None
    life: float | None = None
    shape: float | None = None
    b10_hours: float | None = None
    units: int | None
    test_duration: float | None
    total_hours: float | None
    confidence: float
    achieved_confidence: float
    failures: int
    acceleration: float
    assumed: dict[str, str]
    trade_off: list[PlanOption] = field(repr=False)

    def to_document(self) -> "Document":
        """Return the plan and its equivalent tests, as the terminal and the reports show them."""
        from relpack.analyses.plan.summary import plan_document

        return plan_document(self)


def plan(request: PlanRequest) -> Plan:
    """Solve for the request's unknown figure."""
    try:
        solve = _success_run if request.is_success_run else _weibull if request.shape else _constant_rate
        result = solve(request)
        figures = [result.mtbf_hours, result.fit, result.life, result.b10_hours, result.total_hours]
        figures += [result.test_duration, *(option.test_duration for option in result.trade_off)]
        usable = all(0 < figure < math.inf for figure in figures if figure is not None)
    except (OverflowError, ZeroDivisionError):
        usable = False
    if not usable:
        raise RelpackError(
            "The plan's figures are too large or too small to compute. Check the values and their units."
        )
    result.warnings = _warnings(result)
    return result


def _trade_off(request: PlanRequest, units: int | None, duration_for: Callable[[int], float]) -> list[PlanOption]:
    """List equivalent tests for 1, 2, 3, 5, 10, 20... units, and for the plan's own number of units."""
    most = max(1000, 10 * request.failures, 2 * (units or 0))
    counts = {digit * 10**power for digit in (1, 2, 3, 5) for power in range(len(str(most)))}
    if units:
        counts.add(units)
    return [PlanOption(count, duration_for(count)) for count in sorted(counts) if request.failures < count <= most]


def _total(request: PlanRequest) -> float:
    assert request.units
    assert request.test_duration
    return request.units * request.test_duration


def _constant_rate(request: PlanRequest) -> Plan:
    mtbf, units, duration = request.mtbf, request.units, request.test_duration
    failures, factor = request.failures, request.acceleration
    if request.confidence is None:
        assert mtbf
        expected = _total(request) * factor / mtbf
        confidence = demonstration.poisson_confidence(failures, expected)
    else:
        confidence = request.confidence
        expected = demonstration.poisson_mean(failures, confidence)
    if mtbf is None:
        mtbf = _total(request) * factor / expected
    needed = expected * mtbf / factor
    if units is None and duration:
        units = demonstration.whole_units(needed / duration)
    elif units and duration is None:
        duration = needed / units
    total = units * duration if units and duration else needed
    assumed = {"distribution": "a constant failure rate; the test shows nothing of wear-out after its end"}
    if failures:
        assumed["failed_units"] = "a unit that fails is replaced, or the others make up its time"
    achieved = confidence
    if request.unknown == "units":  # rounding the units up adds a little confidence
        achieved = demonstration.poisson_confidence(failures, total * factor / mtbf)
    return Plan(
        solved_for=request.unknown,
        method="chi-square",
        unit=request.unit,
        mtbf_hours=mtbf,
        fit=1e9 / mtbf,
        b10_hours=_B10_HAZARD * mtbf,
        units=units,
        test_duration=duration,
        total_hours=total,
        confidence=confidence,
        achieved_confidence=achieved,
        failures=failures,
        acceleration=factor,
        assumed=assumed,
        trade_off=_trade_off(request, units, lambda count: needed / count),
    )


def _success_run(request: PlanRequest) -> Plan:
    """Plan a pass-or-fail test, in which every unit goes through the whole life that is claimed."""
    units, confidence, failures = request.units, request.confidence, request.failures
    if request.reliability is None:
        assert units
        assert confidence
        hazard = demonstration.binomial_hazard(failures, units, confidence)
    else:
        hazard = -math.log(request.reliability)
        units = units or demonstration.binomial_units(failures, hazard, confidence or 0)
    achieved = demonstration.binomial_confidence(failures, units, hazard)
    duration = request.life / request.acceleration if request.life else request.test_duration
    return Plan(
        solved_for=request.unknown,
        method="binomial",
        unit=request.unit,
        reliability=request.reliability or math.exp(-hazard),
        life=request.life or (duration * request.acceleration if duration else None),
        units=units,
        test_duration=duration,
        total_hours=units * duration if duration and request.unit == "h" else None,
        confidence=confidence or achieved,
        achieved_confidence=achieved,
        failures=failures,
        acceleration=request.acceleration,
        assumed={"test": "every unit is tested for the whole life or mission that the reliability refers to"},
        trade_off=[],
    )


def _claim(request: PlanRequest, shape: float) -> tuple[float, float]:
    """Return the claimed life and the cumulative hazard (−ln R) at that life.

    If the user left out the life or the reliability, it is worked out from what the test shows.
    """
    if request.life and request.reliability:
        return request.life, -math.log(request.reliability)
    assert request.units
    assert request.confidence
    assert request.test_duration
    age = request.test_duration * request.acceleration
    shown = demonstration.binomial_hazard(request.failures, request.units, request.confidence)
    if request.life:
        return request.life, shown * math.pow(request.life / age, shape)
    assert request.reliability
    claimed = -math.log(request.reliability)
    return age * math.pow(claimed / shown, 1 / shape), claimed


def _weibull(request: PlanRequest) -> Plan:
    shape, units, duration = request.shape, request.units, request.test_duration
    failures, factor, confidence = request.failures, request.acceleration, request.confidence
    assert shape
    life, claimed = _claim(request, shape)

    def age_at(hazard: float) -> float:
        return life * math.pow(hazard / claimed, 1 / shape)

    achieved = confidence
    if duration and request.unknown in ("units", "confidence"):
        hazard = claimed * math.pow(duration * factor / life, shape)
        units = units or demonstration.binomial_units(failures, hazard, confidence or 0)
        achieved = demonstration.binomial_confidence(failures, units, hazard)
    assert achieved is not None
    level = confidence or achieved

    def duration_for(count: int) -> float:
        return age_at(demonstration.binomial_hazard(failures, count, level)) / factor

    if units and duration is None:
        duration = duration_for(units)
    in_hours = request.unit == "h"
    mtbf = age_at(1.0) if shape == 1 and in_hours else None
    return Plan(
        solved_for=request.unknown,
        method="binomial",
        unit=request.unit,
        mtbf_hours=mtbf,
        fit=None if mtbf is None else 1e9 / mtbf,
        reliability=request.reliability or math.exp(-claimed),
        life=life,
        shape=shape,
        b10_hours=age_at(_B10_HAZARD) if in_hours else None,
        units=units,
        test_duration=duration,
        total_hours=units * duration if units and duration and in_hours else None,
        confidence=level,
        achieved_confidence=achieved,
        failures=failures,
        acceleration=factor,
        assumed={"distribution": f"a Weibull life whose shape is {shape:g}, in the test as in use"},
        # The confidence of a very long or very short test rounds to 1 or 0, and no equivalent test can be computed.
        trade_off=_trade_off(request, units, duration_for) if 0 < level < 1 else [],
    )


def _warnings(result: Plan) -> list[str]:
    warnings = []
    if result.acceleration < 1:
        warnings.append(f"--acceleration {result.acceleration:g} is below 1: the test is milder than use.")
    if result.confidence < 0.5:
        warnings.append(
            "The confidence is below 50 %, so a product that just misses the claim is more likely to pass than to fail."
        )
    if result.units and result.units <= result.failures:
        warnings.append(
            "The plan allows at least as many failures as it has units, so a failed unit must be repaired or replaced."
        )
    if result.solved_for != TRADE_OFF and result.life and result.test_duration:
        covered = result.test_duration * result.acceleration / result.life
        if covered < 1 - 1e-9:
            warnings.append(
                f"The test stands for only {covered * 100:.3g} % of the life, so the rest is extrapolated with the "
                "Weibull shape. If the true shape is larger, the plan shows less than it claims."
            )
    return warnings
