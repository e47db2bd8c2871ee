"""Measure how near the totals of unedited BOMs come to those of their corrected twins.

Usage: python benchmarks/bom_trial.py FOLDER [--environment GF] [--differences]

FOLDER holds the BOMs. The twin of `NAME` is `corrected/NAME.csv`, a plain BOM with the right quantities, categories and
ratings. A part that the standard cannot rate is in neither total. A file that relpack refuses counts as a miss.
"""

import argparse
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import relpack

STANDARDS = ("mil217f-count", "mil217f")
TOLERANCE = 0.1
# Sums of the same rates in another order may differ in their last digits.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Trial:
    """One BOM's prediction, or None if it was refused, beside that of its twin."""

    name: str
    read: relpack.Prediction | None
    corrected: relpack.Prediction

    @property
    def ratio(self) -> float:
        return self.read.fit / self.corrected.fit if self.read else 0.0

    @property
    def near(self) -> bool:
        return abs(self.ratio - 1) <= TOLERANCE

    @property
    def complete(self) -> bool:
        return self.read is not None and self.read.complete

    @property
    def ends(self) -> tuple[float, float]:
        """The range's ends over the corrected total. A result with no range has its total at both ends."""
        if self.read is None or self.read.range is None:
            return self.ratio, self.ratio
        return self.read.range.low / self.corrected.fit, self.read.range.high / self.corrected.fit

    @property
    def held(self) -> bool:
        low, high = self.ends
        return low - ROUNDING <= 1 <= high + ROUNDING


def run_trials(folder: Path, standard: str, environment: str) -> Iterator[Trial]:
    conditions = {"environment": environment}
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        corrected = relpack.predict(folder / "corrected" / f"{path.name}.csv", standard, conditions)
        try:
            read = relpack.predict(path, standard, conditions)
        except relpack.RelpackError:
            read = None
        yield Trial(path.name, read, corrected)


def differences(read: relpack.Prediction, corrected: relpack.Prediction) -> Iterator[str]:
    """Describe each category whose rate differs by over 2 % of the corrected total."""
    rates: dict[str, float] = {}
    counts: Counter[str] = Counter()
    for sign, result in ((1, read), (-1, corrected)):
        for part in result.parts:
            category = part.category or "no category"
            rates[category] = rates.get(category, 0) + sign * part.fit / corrected.fit
            counts[category] += sign * part.quantity
    for category, share in sorted(rates.items()):
        if abs(share) > 0.02:
            yield f"{category}: {counts[category]:+} parts, {share:+.0%}"


def print_trial(trial: Trial, with_differences: bool) -> None:
    if trial.read is None:
        print(f"  {trial.name:28} refused")
        return
    low, high = trial.ends
    marks = ["complete" if trial.complete else "incomplete"]
    if not trial.near:
        marks.append("OFF")
    if trial.complete and not trial.held:
        marks.append("OUTSIDE THE RANGE")
    print(f"  {trial.name:28} {trial.ratio:5.2f}  ({low:.2f} to {high:.2f})  {', '.join(marks)}")
    if with_differences:
        for difference in differences(trial.read, trial.corrected):
            print(f"      {difference}")


def print_scores(trials: list[Trial]) -> None:
    complete = [trial for trial in trials if trial.complete]
    print(f"  Within {TOLERANCE:.0%}: {sum(trial.near for trial in trials)} of {len(trials)}")
    print(f"  Further off and called complete: {sum(not trial.near for trial in complete)} of {len(trials)}")
    print(f"  Refused: {sum(trial.read is None for trial in trials)}")
    if complete:
        widths = [high / low if low else float("inf") for low, high in (trial.ends for trial in complete)]
        held = sum(trial.held for trial in complete)
        print(f"  The range holds the corrected total: {held} of {len(complete)} complete")
        print(f"  Its median high over low: {statistics.median(widths):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--environment", default="GF")
    parser.add_argument("--differences", action="store_true", help="list the categories in which each total differs")
    arguments = parser.parse_args()
    for standard in STANDARDS:
        print(f"{standard} in {arguments.environment}: each total and its range, over the corrected total")
        trials = list(run_trials(arguments.folder, standard, arguments.environment))
        for trial in trials:
            print_trial(trial, arguments.differences)
        print_scores(trials)


if __name__ == "__main__":
    main()
