"""The runs of a simulation, and averages over time."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relpack import RelpackError
from relpack_circuit.spice.raw import Floats, Plot
from relpack_circuit.stress import some


@dataclass(frozen=True)
class SimulationRun:
    """One transient run, or one operating point.

    Attributes:
        vectors: The whole plot's vectors.
        points: The points of those vectors that belong to this run.
        time: Their times in seconds. An operating point has none.
        lead: How far the run starts between its first two points, from 0 to 1, when the start-up is skipped.
    """

    vectors: Mapping[str, NDArray[np.floating]]
    points: slice
    time: Floats | None = None
    lead: float = 0.0

    def vector(self, *names: str) -> Floats | None:
        """Return the first of these vectors that was saved."""
        for name in names:
            if name in self.vectors:
                values = self.vectors[name][self.points].astype(np.float64)
                if self.lead:
                    values[0] += self.lead * (values[1] - values[0])
                return values
        return None

    def voltage(self, node: str) -> Floats | None:
        """Return a node's voltage. ngspice writes a subcircuit's node as x1.centre, and LTspice as x1:centre."""
        if node == "0":
            return np.zeros(self.points.stop - self.points.start)
        return self.vector(f"v({node})", f"v({node.replace('.', ':')})", node)

    def mean(self, first: Floats, second: Floats) -> float:
        """Return the mean over time of the product of two waveforms. A simulator's steps are far from even."""
        product = first * second
        if self.time is None:
            return float(product[0])
        return float(np.sum(np.diff(self.time) * (product[1:] + product[:-1])) / 2 / (self.time[-1] - self.time[0]))


def runs_of(plots: list[Plot], after: float | None, path: Path, place: str) -> tuple[list[SimulationRun], list[str]]:
    """Return the runs to use, and the names of the analyses that are not used. A transient beats an operating point.

    Args:
        plots: The raw file's analyses.
        after: The time in seconds before which a transient is skipped, or None.
        path: The raw file.
        place: What an error calls `after`.
    """
    used = [plot for plot in plots if plot.time is not None]
    runs = [run for plot in used for run in _transients(plot, after, path, place)]
    if not used:
        used = [plot for plot in plots if "operating point" in plot.name.lower() and plot.vectors]
        for plot in used:
            runs += [
                SimulationRun(plot.vectors, slice(at, at + 1)) for at in range(len(next(iter(plot.vectors.values()))))
            ]
        if used and after:
            raise RelpackError(f"{place}: {path} holds an operating point, which has no start-up to skip.")
    unused = list(dict.fromkeys(plot.name for plot in plots if not any(plot is each for each in used)))
    if not runs:
        raise RelpackError(
            f"{path} holds only {some(unused)}. Stresses need a transient (.tran) or an operating point."
        )
    return runs, unused


def _transients(plot: Plot, after: float | None, path: Path, place: str) -> list[SimulationRun]:
    """Split a plot where its time starts again, as it does for each value of a `.step`."""
    assert plot.time is not None
    starts = [0, *(np.flatnonzero(np.diff(plot.time) < 0) + 1).tolist()]
    runs = []
    for start, stop in zip(starts, [*starts[1:], len(plot.time)], strict=True):
        time, lead = plot.time[start:stop].copy(), 0.0
        if time[-1] <= time[0]:
            raise RelpackError(f"{path} has a transient run that covers no time. Run the simulation again.")
        if after is not None and after >= time[-1]:
            raise RelpackError(
                f"{place}: {path} ends at {seconds(time[-1])}, so nothing is left after {seconds(after)}."
            )
        if after is not None and after > time[0]:
            skipped = int(np.searchsorted(time, after, "right")) - 1
            start, time = start + skipped, time[skipped:]
            lead, time[0] = (after - time[0]) / (time[1] - time[0]), after
        runs.append(SimulationRun(plot.vectors, slice(start, stop), time, lead))
    return runs


def seconds(time: float) -> str:
    """Write a time with a fitting prefix, such as "4.97 ms"."""
    scale, unit = next((each for each in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if time >= each[0]), (1e-9, "ns"))
    return f"{time / scale:.4g} {unit}" if time else "0 s"
