"""Reading a design's distributions, bounds and correlations. Numbers are in the unit that the design writes."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relpack.analyses.derate.settings import Setting, find_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats, Unit
from relpack.core.quantities.values import Measure, read_value, require_one_unit, split_value
from relpack.data.design import Correlation, RandomCondition

_COV = Measure(units.PERCENT, low=0.0)


@dataclass(frozen=True, eq=False)
class Stress:
    """A condition that varies or may be moved. Its standard deviation is `sd + cov * mean`.

    `low` and `high` truncate it; `floor` and `ceiling` are what is physically possible.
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
    """A value with the design's spelling of its unit; bare, if the design's is."""
    return f"{value:.12g} {setting.unit_text}" if setting.unit_text else value


def conversion(setting: Setting, variable: Variable) -> tuple[float, float]:
    """The scale and offset that take a value from the design's unit to a model's."""
    measure = variable.measure
    written = measure.written_unit(setting.unit_text)
    return written.factor / measure.unit.factor, measure.convert(0.0, written)


class _Reader:
    """Reads values as a model's input does, and gives them in the design's unit."""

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

    def beside(self, mean: float | None, raw: Any, where: str, measure: Measure | None = None) -> float:
        """As `value`, with a warning for a bare number that seems meant in the design's unit.

        It does if it would then lie nearer to `mean`; without one, if the unit makes a difference.
        """
        value = self.value(raw, where, measure)
        number, text = split_value(raw)
        if not text and not math.isclose(number, value) and (mean is None or abs(number - mean) < abs(value - mean)):
            bare = units.show(number, self.measure.written_unit(""))
            self.warnings.append(
                f"{where} = {raw} has no unit, so it is read as {bare}, not as {units.show(number, self.symbol)}. "
                "Write its unit."
            )
        return value

    def ends(self, written: RandomCondition, mean: float | None) -> tuple[float, float]:
        low = -math.inf if written.low is None else self.beside(mean, written.low, f"{self.place}.low")
        high = math.inf if written.high is None else self.beside(mean, written.high, f"{self.place}.high")
        if low > high or (low == high and written.distribution != "uniform"):
            raise RelpackError(f"{self.place}: `low` ({written.low}) must be below `high` ({written.high}).")
        return low, high

    def bounds(self, mean: float, raw: Any, where: str) -> tuple[float, float]:
        ends = _ends_of(raw, where) if isinstance(raw, str) else raw
        if np.ndim(ends) != 1 or len(ends) != 2:
            raise RelpackError(f"{where} = {raw!r:.80}: write two values, as in 30degC..90degC.")
        low, high = (self.beside(mean, end, where) for end in ends)
        if low > high:
            raise RelpackError(f"{where}: the lower bound, {ends[0]}, is above the upper, {ends[1]}. Swap them.")
        return low, high


def _ends_of(text: str, where: str) -> list[str]:
    """In "30..90degC", the one unit holds for both ends."""
    ends = [end.strip() for end in re.split(r"\.\.+", text)]
    try:
        texts = [split_value(end)[1] for end in ends]
    except RelpackError:
        raise RelpackError(f"{where} = {text!r:.80}: write LOW..HIGH, as in 30degC..90degC.") from None
    return [end if unit else f"{end} {max(texts)}".strip() for end, unit in zip(ends, texts, strict=True)]


def read_stress(setting: Setting, variables: Sequence[Variable], bounds: Any, warnings: list[str]) -> Stress:
    """`variables` are the inputs that it feeds, and `bounds` take the place of the design's."""
    read, written = _Reader(setting, variables[0], warnings), setting.written.raw
    if isinstance(written, RandomCondition):
        stress = _random_stress(setting.name, written, read)
    else:
        stress = Stress(setting.name, read.symbol, "constant", read.value(written, read.place))
    mean, limits = stress.mean, None
    if setting.current is not setting.written:
        mean = read.beside(stress.mean, setting.current.raw, f"--set {setting.name}")
    if bounds is not None:
        limits = read.bounds(stress.mean, bounds, f"--bounds {setting.name}")
    elif isinstance(written, RandomCondition) and written.bounds is not None:
        limits = read.bounds(stress.mean, written.bounds, f"{read.place}.bounds")
    if stress.cov or stress.distribution == "lognormal":
        limits = _positive(stress, mean, limits, read)
    ranges = [_possible(setting, variable) for variable in variables]
    floor, ceiling = max(low for low, _ in ranges), min(high for _, high in ranges)
    return replace(stress, mean=mean, bounds=limits, floor=floor, ceiling=ceiling)


def _positive(
    stress: Stress, mean: float, bounds: tuple[float, float] | None, read: _Reader
) -> tuple[float, float] | None:
    """The bounds of a stress whose mean must be positive. One at 0 is taken to mean anything above it."""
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
        sd = read.beside(None, written.sd, f"{read.place}.sd", Measure(read.measure.unit, difference=True, low=0.0))
    return Stress(name, read.symbol, written.distribution, mean, sd, cov, low, high)


def read_correlations(stated: list[Correlation], random: Collection[str], stresses: list[Stress]) -> Floats | None:
    """The correlation matrix of the stresses' normal scores; None without any. `random` names every distribution."""
    if not stated:
        return None
    places = {stress.name: index for index, stress in enumerate(stresses)}
    pairs: dict[frozenset[int], float] = {}
    for each in stated:
        where = f"{each.place}: correlations are between distributions"
        names = [find_name(name, random, where) for name in each.between]
        pair = frozenset(places.setdefault(name, len(places)) for name in names)
        if len(pair) < 2 or pair in pairs:
            raise RelpackError(f"{each.place}: {' and '.join(names)}: name two conditions, and each pair once.")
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
