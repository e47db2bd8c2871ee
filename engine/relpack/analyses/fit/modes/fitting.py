"""Fit each mode of failure, and join the fits into one result."""

from collections.abc import Collection, Mapping
from copy import copy
from pathlib import Path
from typing import Any

from relpack.analyses.conditions import Subject
from relpack.analyses.fit import fitting
from relpack.analyses.fit.kinds.estimating import NoWeakShare
from relpack.analyses.fit.modes.result import ModesFit
from relpack.analyses.fit.modes.split import split
from relpack.analyses.fit.request import Options, Question
from relpack.analyses.fit.result import Fit
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, suggestion
from relpack.data.life_data import LifeData


def _held_by_mode(fix: Mapping[str, Any], names: Collection[str]) -> dict[str, dict[str, Any]]:
    """Return what to hold in each mode. A key "MODE.NAME" is for that mode alone, and wins over a plain "NAME"."""
    shared = {key: value for key, value in fix.items() if "." not in key}
    held, known = {name: dict(shared) for name in names}, {name.casefold(): name for name in names}
    for key in fix.keys() - shared.keys():
        mode, _, name = key.rpartition(".")
        if (own := known.get(mode.strip().casefold())) is None:
            raise RelpackError(f"{argument_name('fix', key)}: no unit failed in that mode. {suggestion(mode, names)}")
        held[own][name] = fix[key]
    return held


def _fit_mode(name: str, question: Question, warnings: list[str]) -> Fit:
    try:
        return fitting.fit(question, question.data, [], [], shortcut=False)
    except NoWeakShare:
        warnings.append(f"Mode {name} shows no weak share, so every unit can fail in that way.")
        whole = copy(question)
        whole.share = 1.0
        return fitting.fit(whole, whole.data, [], [], shortcut=False)


def fit_modes(
    subject: Subject | None, data: LifeData, options: Options, warnings: list[str], files: list[Path]
) -> ModesFit:
    """Fit every mode. If one has no estimate there is no result, since leaving it out would overstate the life."""
    warnings = list(warnings)
    tests = split(data, warnings)
    held = _held_by_mode(options.fix, tests.modes)
    questions = {name: Question(subject, own, options._replace(fix=held[name])) for name, own in tests.modes.items()}
    fits, problems = {}, []
    for name, question in questions.items():
        try:
            fits[name] = _fit_mode(name, question, warnings)
        except RelpackError as error:
            problems.append((name, " ".join(error.problems)))
    if problems and not fits and len({why for _, why in problems}) == 1:
        raise RelpackError(problems[0][1])
    if problems:
        example = argument_name("fix", f"{problems[0][0]}.NAME", "VALUE")
        raise RelpackError(
            *(f"Mode {name} ({counted(tests.modes[name].failures, 'failure')}): {why}" for name, why in problems),
            f"Leaving a mode out would overstate the life. To hold a value in one mode only, write {example}.",
        )
    first, findings = next(iter(fits.values())), [each._findings for each in fits.values()]
    return ModesFit(
        model=first.model,
        distribution=", ".join(dict.fromkeys(each.distribution for each in fits.values())),
        unit=first.unit,
        units=tests.units,
        failures=tests.failures,
        survivors=tests.units - tests.failures,
        confidence=first.confidence,
        bounds=first.bounds,
        log_likelihood=sum(each.log_likelihood for each in fits.values()),
        modes=fits,
        **vars(fitting.credits_of(next(iter(questions.values())), findings, warnings, files)),
    )
