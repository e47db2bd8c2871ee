"""Recompute the validation page's figures for published life tests whose data the project does not hold.

Usage: python benchmarks/life_published.py FOLDER

Copy the data from the sources that docs/published.py names into these files of the folder:

- step-voltage.csv has `time (h)` and `status`, and step-voltage-profile.csv has `duration (h)` and `voltage (V)`.
- modes-device-g.csv has `time (cycles)`, `status` and `mode`, which is surge or wearout.
- degrade-laser.csv and degrade-resistor.csv have `unit`, `time (h)` and the rise; the second has `temperature` too.
- returns-three-months.csv is a Nevada chart, and returns-compressor.csv has `time_lower`, `time_upper` and `count`.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist

import relpack
from relpack_lifetest import degrade, returns


def figures(folder: Path) -> Iterator[tuple[str, float]]:
    # The lower end of two-sided 80 % bounds is a one-sided 90 % bound.
    options = {"steps": folder / "step-voltage-profile.csv", "use": {"voltage": 2}, "confidence": 80}
    b10 = relpack.fit(folder / "step-voltage.csv", "electrical:voltage-power", **options).life["B10"]
    yield "Steps: B10 at 2 V, h", b10.estimate
    yield "Steps: its one-sided 90 % Wald bound, h", b10.lower
    for name, mode in relpack.fit(folder / "modes-device-g.csv", modes="mode").modes.items():
        b10 = mode.life["B10"]
        yield f"Device-G, {name}: B10, cycles", b10.estimate
        log_error = math.log(b10.upper / b10.estimate) / NormalDist().inv_cdf(0.95)
        yield f"Device-G, {name}: its standard error", b10.estimate * log_error


def degradation_figures(folder: Path) -> Iterator[tuple[str, float]]:
    lasers = degrade(folder / "degrade-laser.csv", "linear", fails_at=10, observed_first=True).paths
    second = next(each for each in lasers if each.unit == "102")
    yield "Lasers: intercept of unit 102, 0.001 %", 1000 * second.intercept
    yield "Lasers: its slope, % per 1,000 h", 1000 * second.slope
    yield "Lasers: shortest time, h", min(each.time for each in lasers)
    yield "Lasers: longest time, h", max(each.time for each in lasers)
    for each in degrade(folder / "degrade-resistor.csv", "linear", fails_at=5, observed_first=True).paths:
        yield f"Resistors: time of unit {each.unit}, h", each.time


def returns_figures(folder: Path) -> Iterator[tuple[str, float]]:
    chart = returns(folder / "returns-three-months.csv", 1, ages="exact")
    yield from ((f"Three months: {name}", each.estimate) for name, each in chart.parameters.items())
    yield from ((f"Three months: next returns from {each.shipment}", each.next_period) for each in chart.shipments)
    for each in returns(folder / "returns-compressor.csv", 5, future_shipments=1000).forecast:
        yield f"Compressors: returns by month {each.period}", each.cumulative


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1])
    for label, value in [*figures(data), *degradation_figures(data), *returns_figures(data)]:
        print(f"{label}: {value:,.4f}")
