"""How much faster a test ages a part than its use does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from relpack.analyses.accelerate import exposure
from relpack.analyses.accelerate.exposure import SIDE_RANK, Exposure
from relpack.analyses.accelerate.factor_curves import FactorCurve, factor_curves
from relpack.analyses.accelerate.service_time import Durations, convert_times, read_amount
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Binding, Model
from relpack.core.evaluation.run import Given, Run
from relpack.core.packs.diagnostics import assumptions, warning_notes
from relpack.core.plugins.conditions import Subject, read_conditions
from relpack.core.quantities import units
from relpack.core.quantities.values import require_one_unit, split_numeral
from relpack.data.columns.headers import fold
from relpack.data.use_log import Gap, UseLog
from relpack.results.result import IF_PRESENT, NOT_IN_JSON, Result, credit

Conditions = Mapping[str, Any]
_PACE = "cycles_per_day"


@dataclass(frozen=True)
class LogSummary:
    """`covered` and `left_out` (gaps and blank readings) are in `unit`: h, cycle, or % for shares."""

    file: str
    rows: int
    unit: str
    covered: float
    left_out: float
    gaps: list[Gap]
    #: The header that gave each input.
    columns: dict[str, str]
    #: The steady value that does the same damage, where one input varies.
    equivalent: dict[str, str]


@dataclass(kw_only=True, eq=False)
class Acceleration(Result):
    """`factor` is the life in use over the life in the test. Numbers are arrays when a condition is.

    Durations and lives are operating time in `unit`, and None where what they need was not given.
    `use`, `test` and `parameters` are text with units.
    """

    kind: ClassVar[str] = "accelerate"

    factor: Any
    unit: str
    test_duration: Any
    use_duration: Any
    service_years: Any
    hours_per_day: float | None
    cycles_per_day: float | None
    use_life: Any
    test_life: Any
    model: str
    formula: str
    category: str | None
    use: dict[str, str]
    test: dict[str, str]
    parameters: dict[str, str]
    assumed: dict[str, str]
    log: LogSummary | None = field(default=None, metadata=IF_PRESENT)
    #: Empty for arrays.
    curves: list[FactorCurve] = field(default_factory=list, repr=False, metadata=NOT_IN_JSON)


def require_life_model(model: Model) -> None:
    if model.kind != "life":
        raise RelpackError(
            f"{model.address} gives a {model.kind.replace('_', ' ')}, and accelerate needs a life model. "
            "`relpack eval` evaluates it; `relpack packs show PACK` lists the others."
        )


def accelerate(
    subject: Subject,
    conditions: Conditions,
    use: Conditions,
    test: Conditions,
    durations: Durations,
    log: UseLog | None = None,
) -> Acceleration:
    binding, model = subject.binding, subject.binding.model
    require_life_model(model)
    warnings = [*subject.warnings, *(log.warnings if log else [])]
    shared = read_conditions(model, subject.pack, conditions, "--set", warnings)
    in_use, in_test = (_read_side(subject, side, flag, warnings) for side, flag in ((use, "--use"), (test, "--test")))
    free_units = _free_units(model, [conditions, use, test], log)
    arrays = _has_arrays([shared, in_use, in_test], log)
    in_use, durations = _with_pace(model, shared, in_use, durations, log, warnings)
    stand_in = _stand_in_scale(binding, shared | in_test)
    used, tested = _exposures(subject, shared | stand_in | in_use, shared | stand_in | in_test, log, warnings)
    factor = _factor(used, tested, warnings)
    times = convert_times(durations, factor, model.result_unit, warnings)
    assumed = subject.assumed | _assumed(used, tested, warnings)
    if times.service_years is not None and times.hours_per_day and durations.hours_per_day is None:
        assumed["hours_per_day"] = "24 h"
    warnings += _warnings(used, tested)
    result = Acceleration(
        factor=factor,
        unit=model.result_unit.symbol,
        **vars(times),
        use_life=None if stand_in else _number(used.life),
        test_life=None if stand_in else _number(tested.life),
        model=model.address,
        formula=model.formula.text,
        category=binding.category or None,
        use=_texts(used, False, free_units),
        test=_texts(tested, False, free_units),
        parameters={name: text for name, text in _texts(tested, True, free_units).items() if name not in stand_in},
        assumed=assumed,
        log=_log_summary(log, used) if log else None,
        curves=[] if arrays else factor_curves(used, tested, list(in_test or shared.keys() & model.inputs), free_units),
        files=[log.path] if log and log.path else [],
    )
    credit(result, [subject.pack], [each for run in [*used.runs, *tested.runs] for each in run.sources], warnings)
    return result


def _read_side(subject: Subject, conditions: Conditions, flag: str, warnings: list[str]) -> dict[str, Given]:
    model = subject.binding.model
    given = read_conditions(model, subject.pack, conditions, flag, warnings, SIDE_RANK)
    if constants := [name for name in given if model.variables[name].is_parameter]:
        raise RelpackError(
            f"{flag} {constants[0]}: this is a constant of {model.address}, the same in use and in the test. "
            f"Give it with --set {constants[0]}=VALUE."
        )
    return given


def _free_units(model: Model, sides: list[Conditions], log: UseLog | None) -> dict[str, str]:
    """The one unit of each input that converts nothing."""
    found = {}
    for name in (name for name, each in model.variables.items() if each.measure.unit == units.ANY):
        raws = [raw for side in sides for key, raw in side.items() if fold(key) == fold(name)]
        texts = [text for raw in raws for text in _unit_texts(raw)] + (log.unit_texts.get(name, []) if log else [])
        require_one_unit(name, texts)
        found[name] = next(filter(None, texts), "")
    return found


def _unit_texts(raw: Any) -> list[str]:
    if isinstance(raw, str):
        return [parts[1] if (parts := split_numeral(raw)) else raw]  # the second of an (array, unit) pair
    if isinstance(raw, list | tuple) or (isinstance(raw, np.ndarray) and raw.dtype.kind in "UO"):
        return [text for each in raw for text in _unit_texts(each)]
    return []


def _has_arrays(sides: list[dict[str, Given]], log: UseLog | None) -> bool:
    def shapes_of(chosen: list[dict[str, Given]]) -> dict[str, tuple[int, ...]]:
        values = {f"{each.origin} {name}": each.value for side in chosen for name, each in side.items()}
        return {label: np.shape(value) for label, value in values.items() if np.ndim(value)}

    if log and (beside_log := shapes_of(sides[:2])):
        raise RelpackError(f"With a log, only test conditions may be arrays; {listing(beside_log)} is one.")
    shapes = shapes_of(sides)
    try:
        empty = 0 in np.broadcast_shapes(*shapes.values())
    except ValueError:
        empty = True
    if empty:
        found = ", ".join(f"{label} has {shape}" for label, shape in shapes.items())
        raise RelpackError(f"The conditions' arrays are empty or don't fit one another: {found}.")
    return bool(shapes)


def _with_pace(
    model: Model,
    shared: dict[str, Given],
    use: dict[str, Given],
    durations: Durations,
    log: UseLog | None,
    warnings: list[str],
) -> tuple[dict[str, Given], Durations]:
    """For a model that takes `cycles_per_day` as an input, the flag and the condition stand in for each other."""
    stated = (shared | use).get(_PACE)
    if durations.cycles_per_day is None:
        inherits = stated is not None and not np.ndim(stated.value) and not (log and _PACE in log.conditions)
        return use, replace(durations, cycles_per_day=stated.value) if stated and inherits else durations
    if _PACE in model.inputs and stated is None:
        pace = read_amount(durations.cycles_per_day, units.CYCLE, "--cycles-per-day")
        return use | {_PACE: Given(pace, "--cycles-per-day", SIDE_RANK)}, durations
    if model.result_unit != units.CYCLE:
        warnings.append("--cycles-per-day has no effect: the model's life is a time, which --hours-per-day counts.")
    return use, durations


def _stand_in_scale(binding: Binding, given: dict[str, Given]) -> dict[str, Given]:
    """A scale of 1, where the real one is unknown and would cancel."""
    scale = binding.model.scale
    if scale is None or scale not in Run(binding, given).missing:
        return {}
    once, twice = (Run(binding, given | {scale: Given(value)}).result for value in (1.0, 2.0))
    if not np.allclose(twice, 2 * once, rtol=1e-9, atol=0, equal_nan=True):
        raise RelpackError(
            f"{binding.model.address} calls {scale} its scale, but {scale} does not just multiply the life, "
            f"so it does not cancel. Give it with --set {scale}=VALUE."
        )
    return {scale: Given(1.0)}


def _exposures(
    subject: Subject, use: dict[str, Given], test: dict[str, Given], log: UseLog | None, warnings: list[str]
) -> tuple[Exposure, Exposure]:
    binding = subject.binding
    runs = list(exposure.log_runs(binding, use, log)) if log else [(Run(binding, use), None)]
    test_run = Run(binding, test)
    problems = [problem for run, _ in runs for problem in exposure.missing_problems(run, subject, "--use", log)]
    if problems := problems + exposure.missing_problems(test_run, subject, "--test"):
        raise RelpackError(*dict.fromkeys(problems))
    used = exposure.log_exposure(runs, log, warnings) if log else exposure.steady_exposure(runs[0][0], "In use")
    return used, exposure.steady_exposure(test_run, "In the test")


def _number(value: Any) -> Any:
    return value if np.ndim(value) else float(value)


def _factor(use: Exposure, test: Exposure, warnings: list[str]) -> Any:
    shapes = [np.shape(each.value) for each in test.runs[0].given.values()]
    with np.errstate(all="ignore"):
        factor = use.life / test.life * np.ones(np.broadcast_shapes(*shapes))
    if not np.all(np.isfinite(factor) & (factor > 0)):
        raise RelpackError("The factor is too large or too small to compute. Check the constants and their units.")
    if np.any(factor < 1 - 1e-9):
        warnings.append(
            f"The test is milder than use (a factor of {np.min(factor):.3g}), so it must last longer than the use "
            "that it stands for."
        )
    elif np.all(factor < 1 + 1e-9):
        warnings.append("The test is no harsher than use, so it accelerates nothing.")
    return _number(factor)


def _assumed(use: Exposure, test: Exposure, warnings: list[str]) -> dict[str, str]:
    """Defaults, by their name where both sides share them, and else as "use NAME" or "test NAME"."""
    sides = {"use": use, "test": test}
    found = {
        label: {note.name: note.text for run in side.runs for note in assumptions(run)} for label, side in sides.items()
    }
    for label, other in (("use", "test"), ("test", "use")):
        ours, model = sides[label].inputs, test.runs[0].model
        for name, theirs in sides[other].inputs.items():
            if theirs[0].how not in ("given", "derived"):
                continue
            if name in ours and ours[name][0].how in ("default", "fact"):
                found[label][name] = sides[label].text(name)
            elif name not in ours and name == "temperature_rise" and model.adds_rise:
                found[label][name] = "0 K"
            else:
                continue
            warnings.append(
                f"{name} is given for {other} but not for {label}, where {found[label][name]} is assumed. "
                f"Give --{label} {name}=VALUE, or --set for both."
            )
    both = {name: text for name, text in found["use"].items() if found["test"].get(name) == text}
    return both | {
        f"{label} {name}": text for label in sides for name, text in found[label].items() if name not in both
    }


def _warnings(use: Exposure, test: Exposure) -> list[str]:
    """The model's own, and one for each value that was given in vain."""
    in_use, in_test = ([note.text for run in side.runs for note in warning_notes(run)] for side in (use, test))
    found = [f"In use{' and in the test' * (text in in_test)}, {text}." for text in in_use]
    found += [f"In the test, {text}." for text in in_test if text not in in_use]
    given = [(side, name, each.origin) for side in (use, test) for name, each in side.runs[0].given.items()]
    counted = {
        (name, origin) for side, name, origin in given if name in side.inputs and side.inputs[name][0].how == "given"
    }
    unused = [(name, origin) for _, name, origin in given if (name, origin) not in counted]
    return found + [
        f"{name} from {origin} has no effect with the other conditions as given." for name, origin in unused
    ]


def _texts(side: Exposure, parameters: bool, free_units: dict[str, str]) -> dict[str, str]:
    variables = side.runs[0].model.variables
    names = [name for name in variables if name in side.inputs and variables[name].is_parameter == parameters]
    return {name: f"{side.text(name)} {free_units.get(name, '')}".rstrip() for name in names}


def _log_summary(log: UseLog, use: Exposure) -> LogSummary:
    covered, equivalent = float(log.weights.sum()), exposure.equivalent_conditions(use, log)
    return LogSummary(log.origin, len(log.weights), log.unit, covered, log.left_out, log.gaps, log.headers, equivalent)
