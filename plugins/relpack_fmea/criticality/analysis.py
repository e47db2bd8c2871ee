"""`fmeca`: predict a design, share each part's rate among its modes, and weigh the modes by their effects."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import relpack
from relpack_fmea.criticality import effects as effects_table
from relpack_fmea.criticality import shares as shares_table
from relpack_fmea.criticality.effects import Effects
from relpack_fmea.criticality.extension import read_mission_time
from relpack_fmea.criticality.parts import CountedPart, Parts, names_of
from relpack_fmea.criticality.result import Fmeca
from relpack_fmea.criticality.shares import HANDBOOK, NO_MODES, Shares, SuppliedShares, shares_by_part
from relpack_fmea.criticality.tables import SELECTORS, RoleTable
from relpack_fmea.criticality.totals import class_totals, mode_count, modes_by_item, part_criticalities
from relpack_fmea.criticality.words import counted, listed

_HOURS_PER_YEAR = 8760.0
_METHOD = relpack.Source(
    "fmeca",
    "criticality",
    "MIL-STD-1629A, Task 102: a mode's criticality Cm = β·α·λp·t and the four severity classes, as PTC's Windchill "
    "guide and RAMSTK give them",
    "second-hand",
)
_ITEM_SUM = relpack.Source(
    "fmeca",
    "item-criticality",
    "MIL-STD-1629A, Task 102: a part's criticality Cr as the sum of its modes' Cm within one severity class, and the "
    "layout of the worksheet and the matrix, all from memory",
    "unverified",
)


def fmeca(
    source: Any,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    effects: Any = None,
    shares: Any = None,
    mission_time: float | str | None = None,
    output: str | os.PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
    table_options: relpack.TableOptions | None = None,
    registry: relpack.Registry | None = None,
    **options: Any,
) -> Fmeca:
    """Share each part's predicted rate among its failure modes, and give MIL-STD-1629A's criticality.

    Args:
        source: A design or a BOM, in any form that `relpack.predict` accepts.
        standard: The name of the pack that gives failure rates. It overrides the design's.
        conditions: Values for every part that has none of its own, such as `{"environment": "GF"}`.
        effects: The table of each mode's effect, severity and β, as a path or in memory. It replaces the design's.
        shares: A table of modes and their shares, as a path or in memory. It replaces the design's.
        mission_time: t, in hours or as text with a unit. It counts operating hours, or calendar hours if the
            prediction does. The default is the design's own, or else its service life, or else one year.
        output: An effects table to write, ending in .xlsx or .csv. If it exists, its entries are used and kept.
        columns: The headers of columns that were not recognised, by role. The BOM gets the roles that it can have, so
            those of the effects table are written "effects.ref", "effects.category" and "effects.assembly".
        table_options: The sheet, encoding or decimal mark of the BOM. The encoding holds for the other tables too.
        registry: The packs and plugins to use. The default is those that are installed.
        **options: The other options with which `relpack.predict` reads a design, such as `profile` and `worksheet`.

    Returns:
        The modes, and their criticality by mode, by part and by class. Its `ok` is False if a part could not be rated.
        With an effects table, it is also False if a mode is unassessed or misspelt.

    Raises:
        RelpackError: The design can't be predicted, a table is not valid, two rows disagree, or `output` holds
            something that would be lost. The file is then left as it was.

    Examples:
        >>> from relpack_fmea import fmeca
        >>> design = {"parts": [{"ref": "C1", "category": "capacitor.ceramic", "fit": 100}]}
        >>> effects = [{"ref": "C1", "mode": "short", "severity": "II", "beta": 0.5}]
        >>> result = fmeca(design, effects=effects, mission_time="10000 h")
        >>> round(result.severities["II"].criticality, 6), [each.mode for each in result.unassessed]
        (0.000245, ['change in value', 'open'])
    """
    bom_columns, effects_columns = _split_columns(columns)
    prediction = relpack.predict(
        source, standard, conditions, columns=bom_columns, table_options=table_options, registry=registry, **options
    )
    stated = (prediction.extensions or {}).get("fmeca", {})
    is_assessment = effects is not None or (output is None and "effects" in stated)
    effects = stated.get("effects") if effects is None else effects
    encoding = table_options.encoding if table_options else None
    parts = Parts(prediction, registry)
    supplied = list(_supplied_shares(prediction, shares, encoding, registry))
    by_part = shares_by_part(parts, supplied)

    def read_effects(table: Any) -> Effects:
        roles = RoleTable(table, effects_table.ROLES, effects_table.SHEET, effects_columns, encoding, registry)
        return Effects(roles, parts, by_part)

    if output is not None:
        from relpack_fmea.criticality import sheet_file

        effects = sheet_file.earlier_table(Path(output), effects, _files(prediction, supplied))
    if effects is None and effects_columns:
        option = relpack.argument_name("columns", next(iter(effects_columns)))
        raise relpack.RelpackError(
            f"{option} is for an effects table. Give one with {relpack.argument_name('effects')}."
        )
    assessed = None if effects is None else read_effects(effects)
    result = _result(prediction, by_part, assessed, _mission(prediction, mission_time), is_assessment)
    _credit(result, by_part, supplied, assessed)
    if output is not None:
        sheet_file.write(Path(output), result, parts, by_part, assessed, read_effects)
    return result


def _split_columns(columns: Mapping[str, str] | None) -> tuple[dict[str, str] | None, dict[str, str]]:
    """Divide the user's headers between the BOM and the effects table."""
    if not isinstance(columns, Mapping | None):
        raise relpack.RelpackError(f"columns = {columns!r:.80}: a dict is wanted, of headers by role.")
    for_bom, for_effects = {}, {}
    for role, header in (columns or {}).items():
        name = role.casefold()
        if name.startswith("effects.") or (name in effects_table.ROLES and name not in SELECTORS):
            for_effects[name.removeprefix("effects.")] = header
        else:
            for_bom[role] = header
    return for_bom or None, for_effects


def _supplied_shares(
    prediction: relpack.Prediction, given: Any, encoding: str | None, registry: relpack.Registry | None
) -> Iterator[SuppliedShares]:
    """Yield the tables of shares, the weakest first: the plugins', the included designs' and the outermost design's."""

    def read(table: Any) -> RoleTable:
        return RoleTable(table, shares_table.ROLES, "Shares", {}, encoding, registry)

    # An extension's key starts with the assembly of the design that it is for.
    extensions = [(*key.rpartition("/")[::2], data) for key, data in (prediction.extensions or {}).items()]
    extensions.sort(key=lambda each: -len(each[0]))
    for assembly, name, data in extensions:
        if "failure_modes" in data:
            table = read(data["failure_modes"])
            if table.table.path is None:
                table.table.origin = f"the plugin {name}"
            yield SuppliedShares(table, table.table.origin, assembly, is_own=False)
    for assembly, name, data in extensions:
        if name == "fmeca" and "shares" in data and (assembly or given is None):
            yield SuppliedShares(read(data["shares"]), data["shares"], assembly)
    if given is not None:
        table = read(given)
        yield SuppliedShares(table, str(table.table.path or "your table"))


def _files(prediction: relpack.Prediction, supplied: list[SuppliedShares]) -> list[Path]:
    return [*prediction.files, *(path for each in supplied if (path := each.table.table.path))]


def _mission(prediction: relpack.Prediction, given: float | str | None) -> tuple[float, str]:
    """Return t on the clock of the prediction's rates, and where it comes from. That is "" if it is assumed."""
    if given is not None:
        return read_mission_time(given, relpack.argument_name("mission_time")), "as given"
    if hours := (prediction.extensions or {}).get("fmeca", {}).get("mission_hours"):
        return hours, "the design's mission_time"
    # A rate per calendar hour already allows for the idle time, which must not be taken out twice.
    daily = 24 if prediction.calendar_time else prediction.mission.hours_per_day or 24
    if (life := prediction.mission.service_life_hours) is None:
        return _HOURS_PER_YEAR * daily / 24, ""
    span = f"{relpack.format_number(life / _HOURS_PER_YEAR)} y" if life >= _HOURS_PER_YEAR else f"{life:g} h"
    return life * daily / 24, f"the service life of {span}" + (f", at {daily:g} h a day" if daily < 24 else "")


def _result(
    prediction: relpack.Prediction,
    shares: Mapping[CountedPart, Shares],
    effects: Effects | None,
    mission: tuple[float, str],
    is_assessment: bool,
) -> Fmeca:
    hours, origin = mission
    items = modes_by_item(shares, effects.winners if effects else {}, hours)
    modes = sorted((mode for item in items for mode in item), key=lambda each: (each.fit is None, -(each.fit or 0)))
    unassessed = [mode for mode in modes if mode.severity is None]
    entries = effects.entries if effects else []
    assumed = {}
    if not origin:
        assumed["mission_time"] = "one year of service. Give --mission-time, or service_life in [mission]"
    if blank := [mode for mode in modes if any(each.beta_assumed for each in mode.effects)]:
        assumed["beta"] = f"1 where it is blank ({counted(mode_count(blank), 'mode')})"
    if borrowed := [part for part, own in shares.items() if own.stand_in]:
        kinds = listed((part.category or "" for part in borrowed), 5)
        assumed["shares"] = f"those of a similar device, for {kinds} ({counted(len(borrowed), 'part')})"
    if names := [each.name for each in prediction.assumptions]:
        assumed["rates"] = f"{listed(names, 5)}. `relpack predict` gives the values"
    return Fmeca(
        name=prediction.name,
        fit=prediction.fit,
        complete=prediction.complete and not unassessed,
        mission_hours=hours,
        calendar_time=prediction.calendar_time,
        modes=modes,
        parts=part_criticalities(items),
        severities=class_totals(modes, hours),
        unassessed=unassessed,
        unmatched=[entry.place for entry in entries if not entry.slots or entry.has_unknown_mode],
        assumed=assumed,
        _prediction=prediction,
        _mission_origin=origin or "one year of service, assumed",
        _is_assessment=is_assessment,
        _unknown_modes=[entry.place for entry in entries if entry.has_unknown_mode],
    )


def _credit(
    result: Fmeca, shares: Mapping[CountedPart, Shares], supplied: list[SuppliedShares], effects: Effects | None
) -> None:
    """Record what the result rests on, and all the warnings."""
    result.warnings = [
        *(warning for each in supplied for warning in each.warnings),
        *(effects.warnings if effects else ()),
        *_design_warnings(result, shares),
    ]
    if any(own.from_handbook for own in shares.values()):
        result.sources.append(HANDBOOK)
    if result.parts:
        result.sources += [_METHOD, _ITEM_SUM]
    result.credit(result.prediction)
    for table in [*(each.table for each in supplied), *([effects.table] if effects else [])]:
        result.record_columns(table.roles.readings())
        result.files += [table.table.path] if table.table.path else []


def _design_warnings(result: Fmeca, shares: Mapping[CountedPart, Shares]) -> Iterator[str]:
    prediction = result.prediction
    if modeless := [part for part, own in shares.items() if own is NO_MODES]:
        yield (
            f"No failure modes are known for {names_of(modeless)}. Each keeps its whole rate as the one mode "
            f"{next(iter(NO_MODES.modes))!r}. To divide it, give --shares."
        )
    if wearing := [line for line in (*prediction.parts, *prediction.unresolved) if line.wearout]:
        refs = relpack.format_refs([ref for line in wearing for ref in line.refs]) or "some parts"
        yield f"Criticality counts steady rates only, so it leaves out the wear-out of {refs}."
    if any("phase" in effect.texts for mode in result.modes for effect in mode.effects):
        yield (
            "The column of phases is shown as text only: every mode counts for the whole mission. If an effect "
            "arises in one phase alone, let its beta allow for that."
        )
    for key, data in (prediction.extensions or {}).items():
        assembly, _, name = key.rpartition("/")
        unused = {"effects": "effects table", "mission_hours": "mission_time"}
        if assembly and name == "fmeca" and (names := [words for each, words in unused.items() if each in data]):
            yield (
                f"The {' and '.join(names)} of the design in {assembly} {'are' if names[1:] else 'is'} not used, "
                "since a failure's effect depends on the whole system."
            )
