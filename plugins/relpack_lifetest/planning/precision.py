"""The large-sample precision of a plan, and the search for the best plan of each kind.

The method is that of Meeker and Escobar, Statistical Methods for Reliability Data (1998), chapter 20.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from relpack_lifetest.distributions import Floats, log_density, log_survival, quantile, share_failed

#: For each kind of plan, the shares of the units from the mildest level to the highest, given the mildest level's part
#: of the units that are not at the middle level.
SHARES: dict[str, Callable[[Any], list[Any]]] = {
    "optimum": lambda part: [part, 1 - part],
    "compromise": lambda part: [0.8 * part, 0.2, 0.8 * (1 - part)],
    "four_two_one": lambda part: [4 / 7, 2 / 7, 1 / 7],
}
_LOWS, _PARTS, _ZOOMS = np.linspace(0, 1, 41), np.linspace(0, 1, 21), 4


@cache
def _information_table(distribution: str) -> tuple[Floats, Floats]:
    """Tabulate one unit's Fisher information about (location, sigma), against the z at which the test stops.

    The rows are the entries 11, 12 and 22, times sigma². They are divided by the share failed, which makes them smooth.
    """
    is_normal = distribution == "lognormal"
    z = np.linspace(-14, 8, 11001) if is_normal else np.linspace(-60, 4, 16001)
    density = np.exp(log_density(distribution, z))
    for_location = z if is_normal else np.exp(z) - 1
    for_sigma = z * for_location - 1
    products = np.array([for_location**2, for_location * for_sigma, for_sigma**2]) * density
    failures = (np.cumsum(products, axis=1) - products / 2) * (z[1] - z[0])
    survivors = np.array([np.ones_like(z), z, z * z]) * density**2 / np.exp(log_survival(distribution, z))
    return z, (failures + survivors) / share_failed(distribution, z)


@dataclass(frozen=True)
class Precision:
    """How precisely a test estimates the B10 life in use.

    Attributes:
        distribution: The life distribution. An exponential life has no spread to estimate.
        sigma: The spread of ln(life), which is 1 / shape for a Weibull.
        position: A rising grid of levels, on the scale on which the law is straight. Use is at 0 and the highest at 1.
        stop: The standardised log time at which the test stops, at each of them.
    """

    distribution: str
    sigma: float
    position: Floats
    stop: Floats

    def failing(self, position: Any) -> Floats:
        """Return the share of units that fail during the test at each level."""
        return share_failed(self.distribution, np.interp(position, self.position, self.stop))

    def variance(self, positions: list[Any], units: list[Any]) -> Floats:
        """Return the variance of ln B10 in use. Each level's position and units may be arrays, which broadcast."""
        grid, table = _information_table(self.distribution)
        # The information matrix of (intercept, slope, sigma) is [[a, b, d], [b, c, e], [d, e, f]].
        a = b = c = d = e = f = np.zeros(())
        for position, count in zip(positions, units, strict=True):
            stop = np.interp(position, self.position, self.stop)
            failures = count * share_failed(self.distribution, stop)
            location, mixed, spread = (failures * np.interp(stop, grid, row) for row in table)
            a, b, c = a + location, b + location * position, c + location * position**2
            d, e, f = d + mixed, e + mixed * position, f + spread
        with np.errstate(all="ignore"):
            determinant = a * c - b * b
            variance = c / determinant
            if self.distribution != "exponential":
                on_intercept, on_slope = (c * d - b * e) / determinant, (a * e - b * d) / determinant
                lever = quantile(self.distribution, 0.1) - on_intercept
                variance = variance + lever**2 / (f - d * on_intercept - e * on_slope)
            return np.where((determinant > 1e-12 * a * c) & (variance > 0), self.sigma**2 * variance, np.inf)

    def of_kind(self, kind: str, lows: Floats, parts: Floats) -> Floats:
        """Return the variance for one unit, with a row for each mildest level and a column for each of its parts."""
        shares = SHARES[kind](parts)
        return self.variance(positions_from(lows[:, None], len(shares)), shares)

    def best(self, kind: str, units: int) -> tuple[list[float], list[float]]:
        """Find the positions and the shares of the best plan of a kind, on a grid that closes in on it."""
        # Every level keeps at least one unit, or a plan that tests at the use level would have nothing to accelerate.
        low_span, part_span = (self.position[0], 1.0), (1 / units, 1 - 1 / units)
        for _ in range(_ZOOMS):
            lows = low_span[0] + _LOWS * (low_span[1] - low_span[0])
            parts = part_span[0] + _PARTS * (part_span[1] - part_span[0])
            variances = self.of_kind(kind, lows, parts)
            row, column = divmod(int(variances.argmin()), variances.shape[1])
            low_span, part_span = _around(lows, row), _around(parts, column)
        shares = SHARES[kind](float(parts[column]))
        return positions_from(float(lows[row]), len(shares)), shares


def _around(grid: Floats, index: int) -> tuple[float, float]:
    return grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)]


def positions_from(low: Any, levels: int) -> list[Any]:
    """Return the positions of two or three evenly spaced levels, from the mildest to the highest."""
    return [low, 1.0] if levels == 2 else [low, (low + 1) / 2, 1.0]


def whole_units(shares: list[float], total: int) -> list[int]:
    """Round shares to whole units that add up to the total, with at least one at each level."""
    wanted = np.array(shares) * total
    units = np.maximum(np.floor(wanted + 1e-9), 1)
    while units.sum() < total:
        units[np.argmax(wanted - units)] += 1
    while units.sum() > total:
        units[np.argmax(units)] -= 1
    return [int(each) for each in units]
