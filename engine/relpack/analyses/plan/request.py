"""Reading the arguments of a test plan, and finding which figure is left to solve for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relpack.analyses.accelerate.service_time import Amount, read_amount
from relpack.analyses.plan.demonstration import MOST_UNITS
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities import units as unit_table
from relpack.core.quantities.values import Measure, measure_of, read_probability, read_value, split_numeral

_CONSTANT_RATE = ("mtbf", "units", "test_duration", "confidence")
_WEIBULL = ("reliability", "life", "units", "test_duration", "confidence")
_WEIBULL_CLAIM = ("reliability", "life", "shape")
_SUCCESS_RUN = ("reliability", "units", "confidence")
_TEST_SIZE = {"units", "test_duration"}
TRADE_OFF = "trade_off"


@dataclass(frozen=True)
class PlanRequest:
    """A plan's validated arguments, with times in `unit`.

    `unknown` names the figure to solve for. It is `TRADE_OFF` if both the units and the duration are left out.
    """

    unknown: str
    is_success_run: bool
    unit: str
    mtbf: float | None
    reliability: float | None
    life: float | None
    shape: float | None
    units: int | None
    test_duration: float | None
    confidence: float | None
    failures: int
    acceleration: float


def _listed(arguments: Sequence[str], conjunction: str) -> str:
    """Name arguments in an error, as "a, b and c"."""
    *others, last = map(argument_name, arguments)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def _is_success_run(given: set[str]) -> bool:
    """Whether each unit is simply tested for the life that is claimed, so that no distribution is needed."""
    has_claim = "reliability" in given or {"life", "units", "confidence"} <= given
    # With a life and everything else given, what is wanted is a duration, and that needs a shape.
    needs_shape = "life" in given and ("test_duration" in given or given.issuperset(_SUCCESS_RUN))
    return has_claim and "shape" not in given and not needs_shape


def _unknown(given: set[str]) -> str:
    """Name the figure to solve for, or raise if the given arguments do not leave exactly one."""
    weibull = [name for name in _WEIBULL_CLAIM if name in given]
    if weibull and "mtbf" in given:
        raise RelpackError(
            f"A plan is either for a constant rate ({argument_name('mtbf')}) or for a Weibull life "
            f"({_listed(weibull, 'and')}). Drop one or the other."
        )
    names = _SUCCESS_RUN if _is_success_run(given) else _WEIBULL if weibull else _CONSTANT_RATE
    left_out = [name for name in names if name not in given]
    problems = []
    if names is _WEIBULL and "shape" not in given:
        problems.append(
            f"A Weibull plan needs the shape. Add {argument_name('shape')}: 1 is a constant rate, "
            "and a shape above 1 is wear-out."
        )
    if not left_out:
        problems.append(f"Nothing is left to solve for. Drop one of {_listed(names, 'or')}.")
    elif len(left_out) > 1 and set(left_out) != _TEST_SIZE:
        problems.append(_too_little(left_out))
    if problems:
        raise RelpackError(*problems)
    return left_out[0] if len(left_out) == 1 else TRADE_OFF


def _too_little(left_out: list[str]) -> str:
    how_many = "one" if len(left_out) == 2 else "all but one"
    problem = f"Too little is given. Add {how_many} of {_listed(left_out, 'and')}; the one left out is solved for."
    if _TEST_SIZE.issubset(left_out):
        rest = [name for name in left_out if name not in _TEST_SIZE]
        problem += f" For a table of units against duration, add just {_listed(rest, 'and')}."
    if "mtbf" in left_out:
        problem += f" For wear-out, {_listed(_WEIBULL_CLAIM, 'and')} take the place of {argument_name('mtbf')}."
    return problem


def _count(raw: Any, argument: str, least: int) -> int:
    value = read_value(raw, Measure(low=least, high=MOST_UNITS), argument_name(argument))
    if not value.is_integer():
        raise RelpackError(f"{argument_name(argument)} = {raw!r}: it must be a whole number.")
    return int(value)


def _in_cycles(raw: Amount) -> bool:
    parts = split_numeral(raw) if isinstance(raw, str) else None
    return parts is not None and unit_table.find_unit(parts[1]) == unit_table.CYCLE


def _as_mtbf(raw: str | float) -> str | float:
    """Turn a target written as a failure rate, such as "10 FIT", into hours. Anything else is returned as it is."""
    parts = split_numeral(raw) if isinstance(raw, str) else None
    unit = unit_table.find_unit(parts[1]) if parts else None
    if unit is None or unit.dimension != unit_table.FIT.dimension:
        return raw
    return 1e9 / read_value(raw, measure_of("FIT", positive=True), argument_name("mtbf"))


def read_request(written: dict[str, Amount]) -> PlanRequest:
    """Validate the arguments of `relpack.plan`. In `written`, an argument that was left out is None."""
    given = {name: raw for name, raw in written.items() if raw is not None}
    unknown = _unknown(set(given))
    if "mtbf" in given:
        given["mtbf"] = _as_mtbf(given["mtbf"])
    cycles = "mtbf" not in {unknown, *given} and any(_in_cycles(given.get(name)) for name in ("life", "test_duration"))
    unit = unit_table.CYCLE if cycles else unit_table.HOUR

    def amount(name: str, unit: unit_table.Unit) -> float | None:
        return read_amount(given[name], unit, name) if name in given else None

    def probability(name: str) -> float | None:
        return read_probability(given[name], argument_name(name)) if name in given else None

    request = PlanRequest(
        unknown=unknown,
        is_success_run=_is_success_run(set(given)),
        unit=unit.symbol,
        mtbf=amount("mtbf", unit),
        reliability=probability("reliability"),
        life=amount("life", unit),
        shape=amount("shape", unit_table.PURE),
        units=_count(given["units"], "units", 1) if "units" in given else None,
        test_duration=amount("test_duration", unit),
        confidence=probability("confidence"),
        failures=_count(given.get("failures", 0), "failures", 0),
        acceleration=amount("acceleration", unit_table.PURE) or 1.0,
    )
    if (request.shape or request.is_success_run) and request.units and request.units <= request.failures:
        raise RelpackError(
            f"{argument_name('units')} is {request.units} and {argument_name('failures')} is {request.failures}, so "
            "every unit may fail and the test shows nothing. Test more units, or allow fewer failures."
        )
    return request
