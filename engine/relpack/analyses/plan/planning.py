"""Sizing a demonstration test: by χ² for a constant rate, and by the binomial for a Weibull life."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

from relpack.analyses.plan import demonstration
from relpack.analyses.plan.request import TRADE_OFF, PlanRequest
from relpack.core.errors import RelpackError
from relpack.results.result import Result

_B10_HAZARD = -math.log(0.9)


@dataclass(frozen=True)
class PlanOption:
    """A number of units, and how long each must be tested."""

    units: int
    test_duration: float


@dataclass(kw_only=True, eq=False)
class Plan(Result):
    """`solved_for` is the argument that was left out, or `trade_off`, which leaves `units` and `test_duration` None.

    `life` and `test_duration` are in `unit`. `mtbf_hours`, `fit`, `reliability`, `life` and `b10_hours` are bounds
    for use, not for the test's conditions. A figure that the method does not give is None.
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
    #: Units times duration: hours on test, before acceleration.
    total_hours: float | None
    confidence: float
    #: Above `confidence` where units were rounded up.
    achieved_confidence: float
    failures: int
    acceleration: float
    assumed: dict[str, str]
    #: Other tests that show the same.
    trade_off: list[PlanOption] = field(repr=False)


def plan(request: PlanRequest) -> Plan:
    try:
        result = _weibull(request) if request.shape else _constant_rate(request)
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
    most = max(1000, 10 * request.failures, 2 * (units or 0))
    counts = {digit * 10**power for digit in (1, 2, 3, 5) for power in range(len(str(most)))} | {units or 0}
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
    rounded = request.unknown == "units"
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
        achieved_confidence=demonstration.poisson_confidence(failures, total * factor / mtbf)
        if rounded
        else confidence,
        failures=failures,
        acceleration=factor,
        assumed=assumed,
        trade_off=_trade_off(request, units, lambda count: needed / count),
    )


def _claim(request: PlanRequest, shape: float) -> tuple[float, float]:
    """The life, and the cumulative hazard (−ln R) at it. The test gives whichever is left out."""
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
        fit=mtbf and 1e9 / mtbf,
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
        # A test far longer than it need be has a confidence that rounds to 1, and then no equal.
        trade_off=_trade_off(request, units, duration_for) if 0 < level < 1 else [],
    )


def _warnings(result: Plan) -> list[str]:
    warnings = []
    if result.acceleration < 1:
        warnings.append(f"--acceleration {result.acceleration:g} is below 1: the test is milder than use.")
    if result.confidence < 0.5:
        warnings.append(
            "The confidence is below 50 %: a product that falls just short would more often pass than fail."
        )
    if result.units and result.units <= result.failures:
        warnings.append("No more units are tested than may fail, so each must be repaired or replaced when it does.")
    if result.solved_for != TRADE_OFF and result.life and result.test_duration:
        covered = result.test_duration * result.acceleration / result.life
        if covered < 1 - 1e-9:
            warnings.append(
                f"The test stands for only {covered * 100:.3g} % of the life, so the rest is extrapolated by the "
                "shape. If the true shape is larger, the plan shows less than it claims."
            )
    return warnings
