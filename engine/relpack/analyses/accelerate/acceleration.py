"""How much faster a test ages a part than its use does."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from relpack.analyses.accelerate import exposure
from relpack.analyses.accelerate.exposure import Exposure
from relpack.analyses.accelerate.factor_curves import FactorCurve, factor_curves
from relpack.analyses.accelerate.likely_slips import kelvin_warnings, reversed_stress_warnings
from relpack.analyses.accelerate.service_time import Durations, convert_times, with_logged_use
from relpack.analyses.accelerate.sides import (
    Conditions,
    free_units,
    has_arrays,
    read_sides,
    share_cycles_per_day,
    stand_in_scale,
)
from relpack.analyses.conditions import Subject
from relpack.analyses.diagnostics import assumptions, warning_notes
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Model
from relpack.core.evaluation.run import Given, Run
from relpack.data.use_log import Gap, UseLog
from relpack.results.result import IF_PRESENT, NOT_IN_JSON, Result, credit

if TYPE_CHECKING:
    from relpack.results.document import Document


@dataclass(frozen=True)
class LogSummary:
    """What was read from a log of conditions of use.

    Attributes:
        file: The log's name.
        rows: The number of rows that were used.
        unit: The unit of `covered` and `left_out`: "h", "cycle", or "%" for a log of shares.
        covered: The time or the cycles that the used rows cover.
        left_out: The time or the cycles lost to gaps and blank readings.
        gaps: Each gap between two readings.
        columns: The header of the column that gave each input.
        equivalent: The steady value that does the same damage as the log, as text with its unit. It is empty unless
            exactly one input varies.
    """

    file: str
    rows: int
    unit: str
    covered: float
    left_out: float
    gaps: list[Gap]
    columns: dict[str, str]
    equivalent: dict[str, str]


@dataclass(kw_only=True, eq=False)
class Acceleration(Result):
    """The acceleration factor of a test, and the use that the test stands for.

    The factor, the durations and the lives are arrays if any condition was an array. Durations and lives count
    operating time, not calendar time.

    Attributes:
        factor: The life in use divided by the life in the test.
        unit: The unit of the durations and lives: "h" or "cycle".
        test_duration: The length of the test, in `unit`. None if no duration was given.
        use_duration: The use that the test stands for, in `unit`. None if no duration was given.
        service_years: `use_duration` in calendar years. None if no duration was given, or if the life is in cycles
            and the cycles per day are unknown.
        hours_per_day: Operating hours per day. None for a life in cycles.
        cycles_per_day: Cycles per day in use. None for a life in hours, or if it was not given.
        use_life: The life in use, in `unit`. None if the model's scale is unknown.
        test_life: The life in the test, in `unit`. None if the model's scale is unknown.
        model: The model's address, "pack:model".
        formula: The model's formula for the life.
        category: The category that supplied the model, if any.
        use: Each condition in use, as text with its unit. A condition that varies is shown as a range.
        test: Each condition of the test, in the same form.
        parameters: Each constant of the model, as text with its unit.
        assumed: Each default that was used. One that applies to a single side has the key "use NAME" or "test NAME".
        log: What was read from the log of use, or None without a log.
        curves: The factor against each condition of the test. It is empty if any condition was an array, and it is
            not in the JSON.

    Examples:
        >>> import relpack
        >>> result = relpack.accelerate(
        ...     "halving", {"halving_step": 10}, use={"temperature": 40}, test={"temperature": 70}, test_duration=1000
        ... )
        >>> round(result.factor, 3), round(result.use_duration), result.unit
        (8.0, 8000, 'h')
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
    curves: list[FactorCurve] = field(default_factory=list, repr=False, metadata=NOT_IN_JSON)

    def to_document(self) -> "Document":
        """Return the factor, the conditions and the plots, as the terminal and the reports show them."""
        from relpack.analyses.accelerate.summary import acceleration_document

        return acceleration_document(self)


def require_life_model(model: Model) -> None:
    if model.kind != "life":
        raise RelpackError(
            f"{model.address} gives a {model.kind.replace('_', ' ')}, and accelerate needs a life model. "
            "Use `relpack eval` to evaluate this model, or `relpack packs show PACK` to list a pack's models."
        )


def accelerate(
    subject: Subject,
    conditions: Conditions,
    use: Conditions,
    test: Conditions,
    durations: Durations,
    log: UseLog | None = None,
) -> Acceleration:
    """Evaluate the life model in use and in the test. `relpack.accelerate` describes the arguments."""
    binding, model = subject.binding, subject.binding.model
    require_life_model(model)
    warnings = [*subject.warnings, *(log.warnings if log else [])]
    sides = read_sides(subject, conditions, use, test, warnings)
    written_units = free_units(model, [conditions, use, test], log)
    arrays = has_arrays(sides, log)
    warnings += kelvin_warnings(model, {"--set": conditions, "--use": use, "--test": test})
    durations = with_logged_use(durations, log, warnings)
    sides, durations = share_cycles_per_day(model, sides, durations, log, warnings)
    stand_in = stand_in_scale(binding, sides.shared | sides.test)
    shared = sides.shared | stand_in
    used, tested = _exposures(subject, shared | sides.use, shared | sides.test, log, warnings)
    factor = _factor(used, tested, warnings)
    times = convert_times(durations, factor, model.result_unit, warnings)
    assumed = subject.assumed | _assumed(used, tested, warnings)
    if times.service_years is not None and times.hours_per_day and durations.hours_per_day is None:
        assumed["hours_per_day"] = "24 h"
    warnings += _model_warnings(used, tested) + _unused_warnings(used, tested)
    warnings += [] if arrays else reversed_stress_warnings(used, tested)
    parameters = _texts(tested, written_units, parameters=True)
    plotted = list(sides.test) or [name for name in sides.shared if name in model.inputs]
    result = Acceleration(
        factor=factor,
        unit=model.result_unit.symbol,
        **vars(times),
        use_life=None if stand_in else _number(used.life),
        test_life=None if stand_in else _number(tested.life),
        model=model.address,
        formula=model.formula.text,
        category=binding.category or None,
        use=_texts(used, written_units),
        test=_texts(tested, written_units),
        parameters={name: text for name, text in parameters.items() if name not in stand_in},
        assumed=assumed,
        log=_log_summary(log, used) if log else None,
        curves=[] if arrays else factor_curves(used, tested, plotted, written_units),
        files=[log.path] if log and log.path else [],
    )
    result.record_columns(log.columns if log else [])
    credit(result, [subject.pack], [each for run in [*used.runs, *tested.runs] for each in run.sources], warnings)
    return result


def _exposures(
    subject: Subject, use: dict[str, Given], test: dict[str, Given], log: UseLog | None, warnings: list[str]
) -> tuple[Exposure, Exposure]:
    binding = subject.binding
    runs = list(exposure.log_runs(binding, use, log)) if log else [(Run(binding, use), None)]
    test_run = Run(binding, test)
    problems = [problem for run, _ in runs for problem in exposure.missing_problems(run, subject, "use", log)]
    problems += exposure.missing_problems(test_run, subject, "test")
    if problems:
        raise RelpackError(*dict.fromkeys(problems))
    used = exposure.log_exposure(runs, log, warnings) if log else exposure.steady_exposure(runs[0][0], "In use")
    return used, exposure.steady_exposure(test_run, "In the test")


def _number(value: Any) -> Any:
    return value if np.ndim(value) else float(value)


def _factor(use: Exposure, test: Exposure, warnings: list[str]) -> Any:
    # An array of test conditions gives an array of factors, even if the model makes no use of that condition.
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
    """List the defaults. One that both sides share goes under its name, and any other as "use NAME" or "test NAME"."""
    sides = {"use": use, "test": test}
    found = {
        label: {note.name: note.text for run in side.runs for note in assumptions(run)} for label, side in sides.items()
    }
    for label, other in (("use", "test"), ("test", "use")):
        for name, text in _given_only_for_other(sides[label], sides[other]).items():
            found[label][name] = text
            warnings.append(
                f"{name} is given for {other} but not for {label}, where {text} is assumed. "
                f"Give --{label} {name}=VALUE, or --set for both."
            )
    both = {name: text for name, text in found["use"].items() if found["test"].get(name) == text}
    one_sided = {f"{label} {name}": text for label in sides for name, text in found[label].items() if name not in both}
    return both | one_sided


def _given_only_for_other(side: Exposure, other: Exposure) -> dict[str, str]:
    """Find the inputs that the user gave only for the `other` side, with the value that `side` took instead."""
    inputs, found = side.inputs, {}
    for name, theirs in other.inputs.items():
        if theirs[0].how not in ("given", "derived"):
            continue
        if name in inputs and inputs[name][0].how in ("default", "fact"):
            found[name] = side.text(name)
        elif name not in inputs and name == "temperature_rise" and side.runs[0].model.adds_rise:
            found[name] = "0 K"
    return found


def _model_warnings(use: Exposure, test: Exposure) -> list[str]:
    """Collect the model's own warnings, and say which side each one is about."""
    in_use, in_test = ([note.text for run in side.runs for note in warning_notes(run)] for side in (use, test))
    found = [f"In use and in the test, {text}." if text in in_test else f"In use, {text}." for text in in_use]
    return found + [f"In the test, {text}." for text in in_test if text not in in_use]


def _unused_warnings(use: Exposure, test: Exposure) -> list[str]:
    """Warn of each given value that the model used on neither side."""
    given = [(side, name, each.origin) for side in (use, test) for name, each in side.runs[0].given.items()]
    used = {
        (name, origin) for side, name, origin in given if name in side.inputs and side.inputs[name][0].how == "given"
    }
    return [
        f"{name} from {origin} has no effect with the other conditions as given."
        for _, name, origin in given
        if (name, origin) not in used
    ]


def _texts(side: Exposure, written_units: dict[str, str], *, parameters: bool = False) -> dict[str, str]:
    """Show one side's conditions, or else the model's parameters, as text with units."""
    variables = side.runs[0].model.variables
    names = [name for name in variables if name in side.inputs and variables[name].is_parameter == parameters]
    return {name: f"{side.text(name)} {written_units.get(name, '')}".rstrip() for name in names}


def _log_summary(log: UseLog, use: Exposure) -> LogSummary:
    covered, equivalent = float(log.weights.sum()), exposure.equivalent_conditions(use, log)
    return LogSummary(log.origin, len(log.weights), log.unit, covered, log.left_out, log.gaps, log.headers, equivalent)
