"""relpack beside its peers: each pair on the same input, in turns, with their answers compared."""

import csv
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot
import pandas as pd
import surpyval
import workloads
from lifelines import WeibullAFTFitter

import relpack


@dataclass(frozen=True)
class Race:
    """`bar` and `goal` are the most that our time may be, over the peer's."""

    work: str
    peer: str
    ours: float
    theirs: float
    bar: float
    goal: float

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs


def timed(
    inputs: Iterable[Any], *runners: Callable[[Any], Any], agree: Callable[..., None], turn: int = 1
) -> list[float]:
    """Each runner's median time for one input. They take turns, `turn` inputs at a time.

    The first turn only warms them up: imports, and loading the packs.
    """
    seconds: list[list[float]] = [[] for _ in runners]
    remaining = iter(inputs)
    while block := list(islice(remaining, turn)):
        answers = [[given] for given in block]
        for runner, times in zip(runners, seconds, strict=True):
            for each in answers:
                start = time.perf_counter()
                each.append(runner(each[0]))
                times.append(time.perf_counter() - start)
        for each in answers:
            agree(*each)
    return [statistics.median(times[turn:]) for times in seconds]


def all_close(given: Any, ours: Any, *theirs: Any, rtol: float) -> None:
    for answer in theirs:
        np.testing.assert_allclose(ours, answer, rtol=rtol)


def our_fit(test: dict[str, Any]) -> tuple[float, ...]:
    result = relpack.fit(test, "thermal:arrhenius")
    ea = result.parameters["ea"]
    return result.log_likelihood, ea.estimate, ea.se, result.parameters["shape"].estimate


def centred(test: dict[str, Any]) -> Any:
    """The peers get the covariate that suits them best."""
    covariate = workloads.inverse_kt(test["temperature"])
    return covariate - covariate.mean()


def surpyval_fit(test: dict[str, Any]) -> tuple[float, ...]:
    model = surpyval.WeibullAFT.fit(x=test["time"], Z=centred(test)[:, None], c=1 - test["failed"])
    return -model.neg_ll(), -model.params[2], model.standard_errors()[2], model.params[1]


def lifelines_fit(test: dict[str, Any]) -> tuple[float, ...]:
    frame = pd.DataFrame({"time": test["time"], "failed": test["failed"], "x": centred(test)})
    model = WeibullAFTFitter().fit(frame, "time", "failed")
    ea = ("lambda_", "x")
    shape = math.exp(model.params_["rho_", "Intercept"])
    return model.log_likelihood_, model.params_[ea], model.standard_errors_[ea], shape


def fits() -> Iterator[Race]:
    peers = {"surpyval": surpyval_fit, "lifelines": lifelines_fit}
    fastest = {}
    for units, turn, bar, goal in ((30, 10, 100, 300), (100_000, 1, 25, 100)):
        tests = [workloads.life_test(units, seed) for seed in range(6 * turn)]
        ours, *theirs = timed(tests, our_fit, *peers.values(), agree=partial(all_close, rtol=5e-3), turn=turn)
        seconds, fastest[units] = min(zip(theirs, peers, strict=True))
        yield Race(f"Weibull-Arrhenius fit, {units:,} units", fastest[units], ours, seconds, 1 / bar, 1 / goal)

    def bootstrap(test: dict[str, Any]) -> Any:
        return relpack.fit(test, "thermal:arrhenius", bounds="bootstrap", samples=2000).parameters["ea"]

    def brackets(test: Any, ea: Any, theirs: tuple[float, ...]) -> None:
        assert ea.lower < theirs[1] < ea.upper
        np.testing.assert_allclose(ea.estimate, theirs[1], rtol=5e-3)

    tests = [workloads.life_test(30, seed) for seed in range(100, 116)]
    times = timed(tests, bootstrap, peers[fastest[30]], agree=brackets)
    yield Race("Bootstrap, 2,000 refits of 30 units", f"one fit by {fastest[30]}", *times, 1, 1 / 4)


def read_rows(path: Path) -> None:
    with path.open(newline="", encoding="utf-8") as file:
        for _ in csv.reader(file):
            pass


def sr332_total(path: Path, total: float, _: None) -> None:
    """The same sum, from the paper's constants: base rate, activation energy, and the three stress slopes."""
    devices = {
        "capacitor.film": (10, 0.10, 0.059, 0, 0),
        "capacitor.aluminum": (40, 0.40, 0.024, 0, 0),
        "resistor.film": (0.5, 0.15, 0, 0, 0.013),
        "diode.general": (6, 0.22, 0.006, 0.029, 0),
        "transistor.bjt": (10, 0.22, 0.024, 0, 0.024),
    }
    frame = pd.read_csv(path)
    known, cells = np.array([devices[name] for name in frame["category"]]), frame.iloc[:, 2:].to_numpy()
    warmth = known[:, 1] / 8.62e-5 * (1 / 313 - 1 / (cells[:, 0] + 273))
    stress = (known[:, 2:] * (cells[:, 1:] - 50)).sum(axis=1)
    np.testing.assert_allclose(total, (6 * known[:, 0] * np.exp(warmth + stress)).sum(), rtol=1e-9)


def big_bom() -> Iterator[Race]:
    with tempfile.TemporaryDirectory() as folder:
        paths = (workloads.write_bom(Path(folder, f"{seed}.csv"), 100_000, seed) for seed in range(8))
        times = timed(paths, lambda path: relpack.predict(path, "sr332").fit, read_rows, agree=sr332_total)
    yield Race("`predict`, 100,000 lines, path to total", "`csv.reader`", *times, 8, 4)


def formula() -> Iterator[Race]:
    def ours(celsius: Any) -> Any:
        return relpack.evaluate("thermal:arrhenius", {"a": 1e-6, "ea": 0.7, "temperature": celsius}).value

    def plain(celsius: Any) -> Any:
        return 1e-6 * np.exp(0.7 / (workloads.BOLTZMANN * (celsius + 273.15)))

    arrays = (np.random.default_rng(seed).uniform(-40, 150, 1_000_000) for seed in range(30))
    yield Race(
        "`evaluate`, 1,000,000 temperatures",
        "plain numpy",
        *timed(arrays, ours, plain, agree=partial(all_close, rtol=1e-12)),
        3,
        1.5,
    )


def command_race(work: str, arguments: list[Any], shows: str, bar: float, goal: float) -> Race:
    command = [Path(sys.executable).with_name("relpack"), "predict", *arguments]

    # Both sides start from bytecode, as they do once installed.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}

    def output(arguments: list[Any]) -> str:
        return subprocess.run(arguments, capture_output=True, check=True, encoding="utf-8", env=environment).stdout

    def shows_answer(_: int, summary: str, __: str) -> None:
        assert shows in summary

    runners = (lambda _: output(command), lambda _: output([sys.executable, "-c", "import numpy"]))
    return Race(work, "`import numpy`", *timed(range(21), *runners, agree=shows_answer), bar, goal)


def start_up() -> Iterator[Race]:
    ballast = [workloads.EXAMPLES / "ballast/ballast.toml"]
    yield command_race("The command `relpack predict` on the ballast", ballast, "8,504.4 FIT", 4, 2.5)
    with tempfile.TemporaryDirectory() as folder:
        export = workloads.write_cad_export(Path(folder, "export.csv"), 200, 0)
        handbook = [export, "--standard", "mil217f", "--set", "environment=GF"]
        yield command_race("The command on a 200-line export under `mil217f`", handbook, "Range", 8, 8)
        fides = [export, "--standard", "fides", "--profile", "car"]
        yield command_race("The command on that export under `fides`", fides, "Range", 10, 10)
        phased = [workloads.write_phased_design(Path(folder, "phases.toml"), export, 500)]
        yield command_race("The command on that export with 500 phases", phased, "Range", 20, 20)


def openturns_form(celsius: float) -> Callable[[], list[float]]:
    """The audio design, set up outside the timing as ours is, with the same limit state: log cumulative hazard.

    Each part gets only its own stresses, which is OpenTURNS at its fastest.
    """
    margins = {
        "i": ot.Normal(230, 23),
        "t": ot.Normal(celsius, celsius / 10),
        "v": ot.Normal(25, 2.5),
        "h": ot.Uniform(30, 90),
    }
    lives = [
        ("ti", 9.21, 8760, "7.8515e-5 * exp(7168.94 / (t + 273.16)) / i^0.57"),
        ("tv", 8.08, 730, "0.5603 * exp(5413.37 / (t + 273.16)) / v^2.60"),
        ("th", 2.0314, 8760, "1.6889e-8 * exp(7486.55 / (t + 273.16) + 385.79 / h)"),
        ("t", 5.1536, 8760, "0.72 * exp(3406.95 / (t + 273.16))"),
    ]
    events = []
    for names, shape, age, life in lives:
        stresses = ot.JointDistribution([margins[name] for name in names])
        log_hazard = ot.SymbolicFunction(list(names), [f"{shape} * (ln({age}) - ln({life}))"])
        output = ot.CompositeRandomVector(log_hazard, ot.RandomVector(stresses))
        events.append((ot.ThresholdEvent(output, ot.Greater(), math.log(-math.log(0.9))), stresses.getMean()))

    def run() -> list[float]:
        betas = []
        for event, start in events:
            solver = ot.AbdoRackwitz()
            solver.setStartingPoint(start)
            form = ot.FORM(solver, event)
            form.run()
            betas.append(form.getResult().getGeneralisedReliabilityIndex())
        return betas

    return run


def form() -> Iterator[Race]:
    def ours(pair: tuple[Any, Any]) -> list[float]:
        betas = {part.refs[0]: part.beta for part in relpack.derate(pair[0], samples=0).parts}
        return [betas[ref] for ref in ("U1", "C1", "D1", "U2")]

    means = np.linspace(60, 62, 110).tolist()
    pairs = ((relpack.load_design(workloads.audio_design(mean)), openturns_form(mean)) for mean in means)
    times = timed(pairs, ours, lambda pair: pair[1](), agree=partial(all_close, rtol=2e-3), turn=10)
    yield Race("FORM on the loaded audio design", "OpenTURNS", *times, 1 / 3, 1 / 10)


def _words(ratio: float, as_speed: bool) -> str:
    return f"{float(f'{1 / ratio:.3g}'):,g}× as fast" if as_speed else f"{ratio:.3g}× its time"


def report(races: Iterable[Race]) -> None:
    """Print a table of the races as they finish, and exit 1 if any misses its bar."""
    print("| Work | relpack | Beside | Its time | Ratio | Bar | Goal |\n|---|---|---|---|---|---|---|")
    missed = False
    for race in races:
        ratio, bar, goal = (_words(each, race.bar <= 1) for each in (race.ratio, race.bar, race.goal))
        marks = [
            f"{text.split()[0]}: {'met' if race.ratio <= most else 'missed'}"
            for text, most in ((bar, race.bar), (goal, race.goal))
        ]
        cells = [race.work, f"{race.ours * 1e3:,.4g} ms", race.peer, f"{race.theirs * 1e3:,.4g} ms", ratio, *marks]
        print(f"| {' | '.join(cells)} |", flush=True)
        missed |= race.ratio > race.bar
    sys.exit(missed)


def main() -> None:
    groups = {group.__name__: group for group in (fits, big_bom, formula, start_up, form)}
    report(race for name in sys.argv[1:] or groups for race in groups[name]())


if __name__ == "__main__":
    main()
