"""Recompute the validation page's figures for published life tests whose data the project does not hold.

Usage: python benchmarks/life_published.py FOLDER

Copy the data from the sources that docs/published.py names into these files of the folder:

- step-voltage.csv has `time (h)` and `status`, and step-voltage-profile.csv has `duration (h)` and `voltage (V)`.
- modes-device-g.csv has `time (cycles)`, `status` and `mode`, which is surge or wearout.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist

import relpack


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


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for label, value in figures(Path(sys.argv[1])):
        print(f"{label}: {value:,.4f}")
