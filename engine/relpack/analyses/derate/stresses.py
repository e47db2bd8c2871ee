"""Read a design's distributions, bounds and correlations. Numbers stay in the unit that the design writes."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from relpack.analyses.derate.settings import Setting, find_name
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats, Unit
from relpack.core.quantities.values import Measure, read_value, require_one_unit, split_value
from relpack.data.design import Correlation, RandomCondition

_COV = Measure(units.PERCENT, low=0.0)


@dataclass(frozen=True, eq=False)
class Stress:
    """A condition that is random, or whose mean may be moved.

    Its standard deviation is `sd + cov * mean`, where at most one of `sd` and `cov` is not 0. `low` and `high` truncate
    the distribution. `floor` and `ceiling` are the ends of the physically possible range. `bounds` limit the mean.
    """

    name: str
    unit: str
    distribution: str
    mean: float
    sd: float = 0.0
    cov: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    floor: float = -math.inf
    ceiling: float = math.inf
    bounds: tuple[float, float] | None = None

    @property
    def varies(self) -> bool:
        return bool(self.sd or self.cov)

    def show(self, value: float) -> str:
        return units.show(value, self.unit)


def as_written(setting: Setting, value: float) -> float | str:
    """Write a value with the unit as the design spells it, or as a bare number if the design gives no unit."""
    return f"{value:.12g} {setting.unit_text}" if setting.unit_text else value


def conversion(setting: Setting, variable: Variable) -> tuple[float, float]:
    """Return the scale and offset that convert a value from the design's unit to a model's."""
    measure = variable.measure
    written = measure.written_unit(setting.unit_text)
    return written.factor / measure.unit.factor, measure.convert(0.0, written)


class _Where(NamedTuple):
    """How messages name the place where a value was given.

    An error names an argument as its caller spells it. A warning is part of the result, which must be the same from
    Python and from the command, so it always names the flag.
    """

    in_error: str
    in_warning: str


def _in_design(place: str) -> _Where:
    return _Where(place, place)


class _Reader:
    """Reads a setting's values by the rules of the model input it feeds, and returns them in the design's unit."""

    def __init__(self, setting: Setting, variable: Variable, warnings: list[str]) -> None:
        self.warnings = warnings
        self.measure, self.place = variable.measure, f"{setting.written.place}: {setting.key}"
        if variable.choices:
            raise RelpackError(f"{self.place} is a choice, so it can't vary or have bounds.")
        try:
            text = setting.unit_text
            self.unit: Unit = self.measure.written_unit(text)
        except RelpackError as error:
            raise RelpackError(f"{self.place}: {error}.") from None
        self.symbol = text if self.unit == units.ANY else self.unit.symbol

    def value(self, raw: Any, where: str, measure: Measure | None = None) -> float:
        measure = measure or self.measure
        value = read_value(raw, measure, where)
        if self.unit == units.ANY:
            require_one_unit(where, [self.symbol, split_value(raw)[1]])
        return float(f"{units.convert(value, measure.unit, self.unit, bool(measure.difference)):.13g}")

    def beside(self, mean: float | None, raw: Any, where: _Where, measure: Measure | None = None) -> float:
        """Read a value, and warn if it is a bare number that was probably meant in the design's unit.

        A bare number is read in the input's usual unit. The warning is given if reading it in the design's unit would
        put it nearer to `mean`. If `mean` is None, it is given whenever the two readings differ.
        """
        value = self.value(raw, where.in_error, measure)
        number, text = split_value(raw)
        readings_differ = not text and not math.isclose(number, value)
        if readings_differ and (mean is None or abs(number - mean) < abs(value - mean)):
            bare = units.show(number, self.measure.written_unit(""))
            self.warnings.append(
                f"{where.in_warning} = {raw} has no unit, so it is read as {bare}, "
                f"not as {units.show(number, self.symbol)}. Write its unit."
            )
        return value

    def ends(self, written: RandomCondition, mean: float | None) -> tuple[float, float]:
        """Read a distribution's `low` and `high`. An end that is not given is infinite."""
        low = -math.inf if written.low is None else self.beside(mean, written.low, _in_design(f"{self.place}.low"))
        high = math.inf if written.high is None else self.beside(mean, written.high, _in_design(f"{self.place}.high"))
        if low > high or (low == high and written.distribution != "uniform"):
            raise RelpackError(f"{self.place}: `low` ({written.low}) must be below `high` ({written.high}).")
        return low, high

    def bounds(self, mean: float, raw: Any, where: _Where) -> tuple[float, float]:
        """Read the bounds of a mean, from a pair of values or from text such as "30degC..90degC"."""
        ends = _ends_of(raw, where.in_error) if isinstance(raw, str) else raw
        if np.ndim(ends) != 1 or len(ends) != 2:
            raise RelpackError(f"{where.in_error} = {raw!r:.80}: write two values, as in 30degC..90degC.")
        low, high = (self.beside(mean, end, where) for end in ends)
        if low > high:
            raise RelpackError(
                f"{where.in_error}: the lower bound, {ends[0]}, is above the upper, {ends[1]}. Swap them."
            )
        return low, high


def _ends_of(text: str, where: str) -> list[str]:
    """Split a range into its ends. If only one end has a unit, as in "30..90degC", it applies to both."""
    ends = [end.strip() for end in re.split(r"\.\.+", text)]
    try:
        texts = [split_value(end)[1] for end in ends]
    except RelpackError:
        raise RelpackError(f"{where} = {text!r:.80}: write LOW..HIGH, as in 30degC..90degC.") from None
    shared_unit = max(texts)  # An end without a unit gives "", which sorts first.
    return [end if unit else f"{end} {shared_unit}".strip() for end, unit in zip(ends, texts, strict=True)]


def read_stress(setting: Setting, variables: Sequence[Variable], bounds: Any, warnings: list[str]) -> Stress:
    """Read a setting as a stress.

    `variables` are the model inputs that it feeds. Unless `bounds` is None, it replaces the bounds in the design.
    """
    read, written = _Reader(setting, variables[0], warnings), setting.written.raw
    if isinstance(written, RandomCondition):
        stress = _random_stress(setting.name, written, read)
    else:
        stress = Stress(setting.name, read.symbol, "constant", read.value(written, read.place))
    mean, limits = stress.mean, None
    if setting.current is not setting.written:
        where = _Where(argument_name("conditions", setting.name), f"--set {setting.name}")
        mean = read.beside(stress.mean, setting.current.raw, where)
    if bounds is not None:
        where = _Where(argument_name("bounds", setting.name), f"--bounds {setting.name}")
        limits = read.bounds(stress.mean, bounds, where)
    elif isinstance(written, RandomCondition) and written.bounds is not None:
        limits = read.bounds(stress.mean, written.bounds, _in_design(f"{read.place}.bounds"))
    if stress.cov or stress.distribution == "lognormal":
        limits = _positive(stress, mean, limits, read)
    ranges = [_possible(setting, variable) for variable in variables]
    floor, ceiling = max(low for low, _ in ranges), min(high for _, high in ranges)
    return replace(stress, mean=mean, bounds=limits, floor=floor, ceiling=ceiling)


def _positive(
    stress: Stress, mean: float, bounds: tuple[float, float] | None, read: _Reader
) -> tuple[float, float] | None:
    """Check the mean and bounds of a stress whose mean must be positive, and return the bounds.

    A lower bound of 0 is raised to a small positive value, with a warning.
    """
    needs = f"{'a lognormal distribution' if stress.distribution == 'lognormal' else '`cov`'} needs a positive mean"
    if bounds and bounds[0] == 0 < min(mean, bounds[1]):
        bounds = (min(bounds[1] / 1000, mean), bounds[1])
        read.warnings.append(f"{read.place}: {needs}, so its lower bound of 0 is taken as {stress.show(bounds[0])}.")
    if (least := min([mean, *(bounds or ())])) <= 0:
        found = f"it is {stress.show(mean)}" if mean <= 0 else f"its bounds reach {stress.show(least)}"
        raise RelpackError(
            f"{read.place}: {needs}, but {found}. Give a normal distribution with `sd`, or keep the mean above 0."
        )
    return bounds


def _possible(setting: Setting, variable: Variable) -> tuple[float, float]:
    """Return an input's physically possible range, in the design's unit."""
    scale, offset = conversion(setting, variable)
    return (variable.measure.low - offset) / scale, (variable.measure.high - offset) / scale


def _random_stress(name: str, written: RandomCondition, read: _Reader) -> Stress:
    if written.distribution == "uniform":
        low, high = read.ends(written, None)
        return Stress(name, read.symbol, "uniform", (low + high) / 2, sd=(high - low) / math.sqrt(12))
    mean = read.value(written.mean, f"{read.place}.mean")
    low, high = read.ends(written, mean)
    if written.distribution == "lognormal" and high <= 0:
        raise RelpackError(f"{read.place}: a lognormal distribution has no values below `high` ({written.high}).")
    sd = cov = 0.0
    if written.cov is not None:
        cov = read_value(written.cov, _COV, f"{read.place}.cov") / 100
    else:
        difference = Measure(read.measure.unit, difference=True, low=0.0)
        sd = read.beside(None, written.sd, _in_design(f"{read.place}.sd"), difference)
    return Stress(name, read.symbol, written.distribution, mean, sd, cov, low, high)


def read_correlations(stated: list[Correlation], random: Collection[str], stresses: list[Stress]) -> Floats | None:
    """Return the correlation matrix of the stresses' normal scores, or None if the design states no correlations.

    `random` names all the design's distributions, including those that no model reads.
    """
    if not stated:
        return None
    places = {stress.name: index for index, stress in enumerate(stresses)}
    pairs: dict[frozenset[int], float] = {}
    for each in stated:
        where = f"{each.place}: only conditions with a distribution can be correlated"
        names = [find_name(name, random, where) for name in each.between]
        pair = frozenset(places.setdefault(name, len(places)) for name in names)
        if len(pair) < 2 or pair in pairs:
            raise RelpackError(
                f"{each.place}: {' and '.join(names)}: a correlation needs two different conditions, "
                "and each pair may be listed only once."
            )
        pairs[pair] = each.coefficient
    matrix = np.eye(len(places))
    for (first, second), coefficient in pairs.items():
        matrix[first, second] = matrix[second, first] = coefficient
    if not (np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > 1e-9):
        involved = listing(dict.fromkeys(name for each in stated for name in each.between))
        raise RelpackError(
            f"{stated[0].place}: the correlations of {involved} can't all hold: their matrix is not positive "
            "definite. Move the coefficients toward 0; a pair that is not listed counts as 0."
        )
    return matrix[: len(stresses), : len(stresses)]
