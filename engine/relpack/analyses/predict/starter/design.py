"""The text of a starter design, and the standard that suits a BOM."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from relpack.analyses.predict.prediction import PredictRequest, predict
from relpack.analyses.predict.rate_system import lacking_everywhere, standards
from relpack.analyses.predict.starter import templates
from relpack.analyses.predict.starter.templates import comment, toml
from relpack.analyses.study.rating import steady_rates
from relpack.analyses.study.study import prepare
from relpack.analyses.study.system import prepare_system
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.core.version import FORMAT
from relpack.data.design import Design


@dataclass(frozen=True)
class Starter:
    """A starter design, and what its user must still do.

    Attributes:
        text: The design file's TOML.
        standard: The pack that the design names.
        lacking: The conditions that have no default. Nothing can be predicted until the user chooses them.
        unresolved_parts: The number of parts that could not be rated.
        warnings: The warnings from reading the BOM.
    """

    text: str
    standard: str
    lacking: list[str]
    unresolved_parts: int
    warnings: list[str]


def best_standard(design: Design, registry: Registry) -> str:
    """Name the installed pack that has a failure-rate model for the most parts, among those that suit the profile."""
    counts = Counter[str]()
    for board in [each.design for each in design.assemblies if each.design] or [design]:
        study = prepare(replace(board, profile=None), registry)
        counts.update({category: study.lines.count(lines) for category, lines in study.by_category(study.counted)})
    packs = [pack for pack in standards(registry) if _suits(pack, design)]
    if design.profile and not packs:
        raise RelpackError(f"{design.profile.error_place()}: no installed pack has the profile {design.profile.raw!r}.")
    covered = {pack.name: sum(count for name, count in counts.items() if _rates(pack, name)) for pack in packs}
    if not any(covered.values()):
        advice = f"Name one with {argument_name('standard')}."
        raise RelpackError(f"{design.origin}: no installed pack rates any of these parts. {advice}")
    return max(covered, key=covered.__getitem__)


def _suits(pack: Pack, design: Design) -> bool:
    if design.profile:
        return str(design.profile.raw).strip().casefold() in map(str.casefold, pack.profiles)
    return not pack.needs_phases


def _rates(pack: Pack, category: str) -> bool:
    return bool(category) and any(each.model.kind == "failure_rate" for each in pack.match(category).bindings)


def starter(
    design: Design,
    registry: Registry,
    header: Mapping[str, object],
    conditions: Mapping[str, str],
    boards: Mapping[str, str],
) -> Starter:
    """Write a starter design.

    Args:
        design: The BOM, or a system of BOMs.
        registry: The packs in use.
        header: The keys for the top of the file. They must include `standard`.
        conditions: The values for `[conditions]`.
        boards: For a system, the path of each assembly's BOM.
    """
    standard = str(header["standard"])
    members = prepare_system(design, registry, standard, conditions).members
    lacking = {each.name: each for member in members for each in lacking_everywhere(steady_rates(member.study))}
    # To rank the parts we need a prediction, so each missing condition takes its first choice for the time being.
    trial = {name: next(iter(each.choices)) for name, each in lacking.items() if each.choices}
    try:
        result = predict(design, registry, PredictRequest(standard, trial | dict(conditions)))
    except RelpackError as error:
        advice = [f"Give it to `init` with {argument_name('conditions')}."] if lacking else []
        raise RelpackError(*error.problems, *advice) from None
    introduction = "A line that starts with # and no space is a template: fill it in, and remove the #."
    if trial:
        introduction += f" The figures below assume {listing(f'{name} {value}' for name, value in trial.items())}."
    from_plugins = [_keys_and_tables(each.starter) for each in design.contributions.values()]
    lines = [
        *comment(introduction),
        f"format = {FORMAT}",
        *(f"{key} = {toml(value)}" for key, value in header.items()),
        *(keys for keys, _ in from_plugins if keys),
        "",
        "[conditions]",
        *(f"{name} = {toml(value)}" for name, value in conditions.items()),
        *(line for variable in lacking.values() for line in templates.lacking(variable)),
        *templates.shared_defaults(result),
        *(f"\n{tables}" for _, tables in from_plugins if tables),
        *(line for name, path in boards.items() for line in _assembly(name, path)),
        *templates.unresolved(result),
        *templates.assumed(result),
        *templates.skipped(result),
    ]
    missing = sum(line.quantity for line in result.unresolved)
    warnings = list(dict.fromkeys(text for member in members for text in member.study.design.warnings))
    return Starter("\n".join(lines) + "\n", standard, list(lacking), missing, warnings)


def _assembly(name: str, path: str) -> list[str]:
    return ["", f"[assemblies.{name}]", f"design = {toml(path)}", "#copies = 1"]


def _keys_and_tables(text: str) -> tuple[str, str]:
    """Split a plugin's TOML before its first table, which may be a template. The comments above it stay with it."""
    first = re.search(r"^(?:# .*\n)*#?\[", text, re.MULTILINE)
    split = first.start() if first else len(text)
    return text[:split].strip(), text[split:].strip()
