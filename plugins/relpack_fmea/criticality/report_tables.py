"""The tables of an FMECA: the two worksheets of MIL-STD-1629A, the rankings, and what is left open."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from relpack import ReportColumn, ReportTable, format_refs
from relpack_fmea.criticality.parts import in_order
from relpack_fmea.criticality.result import Effect, FailureMode, Fmeca, Item
from relpack_fmea.criticality.totals import worst_first
from relpack_fmea.criticality.words import CLASSES

Cell = str | float | None
_NOT_RATED, _NOT_ASSESSED = "not rated", "not assessed"
_TERMINAL_ROWS = 10
#: So many designators stand for "all of them", since a worksheet must name every part.
_ALL_REFS = 10**6
#: The titles of the effects table's columns of words, by role, in the order of the standard's worksheet.
_TITLES = {
    "function": "Function",
    "cause": "Cause",
    "phase": "Mission phase",
    "local_effect": "Local effect",
    "next_effect": "Next higher level",
    "effect": "End effect",
    "detection": "Detection method",
    "provisions": "Compensating provisions",
    "notes": "Remarks",
}
_RATE = ReportColumn("Rate", "FIT", decimals=2)
_CM = ReportColumn("Cm", digits=3)


def for_terminal(result: Fmeca) -> list[ReportTable]:
    tables = [_not_rated(result)]
    if result.parts:
        tables += [_worst_modes(result), _worst_parts(result)]
    title = "Modes that nobody assessed" if result.parts or result._is_assessment else "The commonest modes"
    tables.append(replace(_unassessed(result, 2), title=title, note=""))
    return [replace(table, digest=True) for table in tables]


def for_reports(result: Fmeca) -> list[ReportTable]:
    is_begun = len(result.unassessed) < len(result.modes)
    return [
        replace(_not_rated(result), urgent=True),
        *([_unassessed(result, _ALL_REFS)] if is_begun else []),
        _parts(result, _ALL_REFS),
        _worksheet(result),
        _effects_worksheet(result),
        _shares(result),
    ]


def briefly(names: Sequence[str]) -> str:
    """Name parts in a narrow column: two of them if that is as short as "and 1 more", and otherwise one run."""
    return min(format_refs(names, 2), format_refs(names, 1), key=len)


def _what(item: Item) -> str:
    return ", ".join(filter(None, [item.category, item.label]))


def _or_unrated(number: float | None) -> Cell:
    return _NOT_RATED if number is None else number


def _not_rated(result: Fmeca) -> ReportTable:
    rows = [
        (format_refs(line.refs) or line.label or line.category, line.reason) for line in result.prediction.unresolved
    ]
    columns = [ReportColumn("Parts"), ReportColumn("Why")]
    return ReportTable("Parts that could not be rated", columns, rows, terminal_rows=_TERMINAL_ROWS)


def _unassessed(result: Fmeca, most_refs: int) -> ReportTable:
    columns = [ReportColumn("Parts"), ReportColumn("Item", shown="wide"), ReportColumn("Failure mode")]
    columns += [ReportColumn("α", "%", decimals=0), _RATE]
    rows = [
        (format_refs(mode.names, most_refs), _what(mode), mode.mode, mode.share * 100, _or_unrated(mode.fit))
        for mode in result.unassessed
    ]
    note = "No total includes these, and any of them could be of the worst class."
    return ReportTable("Modes that nobody assessed", columns, rows, note, terminal_rows=_TERMINAL_ROWS)


def _leaders(rows: Sequence[Sequence[Cell]], each_class: int) -> list[Sequence[Cell]]:
    """Keep the first rows of each class, which is a row's first cell."""
    return [row for severity in CLASSES for row in [row for row in rows if row[0] == severity][:each_class]]


def _worst_modes(result: Fmeca) -> ReportTable:
    pairs = [(mode, effect) for mode in result.modes for effect in mode.effects if effect.severity in CLASSES]
    pairs.sort(key=lambda pair: worst_first(pair[1].severity, pair[1].criticality))
    rows = _leaders(
        [
            (
                each.severity,
                briefly(mode.names),
                mode.mode,
                _or_unrated(each.criticality),
                each.texts.get("effect"),
            )
            for mode, each in pairs
        ],
        4,
    )
    columns = [ReportColumn("Class"), ReportColumn("Parts"), ReportColumn("Failure mode"), _CM, ReportColumn("Effect")]
    return ReportTable("The worst modes of each class", columns, rows)


def _worst_parts(result: Fmeca) -> ReportTable:
    table = _parts(result, 1)
    note = "--report and --json give every mode and every part."
    return replace(table, title="The worst parts of each class", rows=_leaders(table.rows, 3), note=note)


def _parts(result: Fmeca, most_refs: int) -> ReportTable:
    columns = [
        *(ReportColumn(title) for title in ("Class", "Parts", "Item")),
        ReportColumn("Failure modes", shown="wide"),
        ReportColumn("Cr", digits=3),
        ReportColumn("Share", "%", decimals=1, bar=True),
    ]
    rows = []
    for part in result.parts:
        total = result.severities[part.severity].criticality
        share = 100 * part.criticality / total if total and part.criticality is not None else None
        item = _what(part) if most_refs > 1 else part.category
        refs, modes = (
            format_refs(part.names, most_refs) if most_refs > 1 else briefly(part.names),
            ", ".join(part.modes),
        )
        rows.append((part.severity, refs, item, modes, _or_unrated(part.criticality), share))
    note = "A part's criticality Cr is the sum of its modes' Cm within one class. The share is of that class's total."
    flagged = frozenset(place for place, part in enumerate(result.parts) if part.criticality is None)
    return ReportTable("Criticality by part", columns, rows, note, flagged)


def _by_designator(result: Fmeca) -> Iterator[tuple[FailureMode, Effect | None]]:
    """Yield each mode with each of its effects, in the order of the parts."""
    for mode in sorted(result.modes, key=lambda mode: (in_order(mode.names[0]), mode.label, -mode.share)):
        effects: Sequence[Effect | None] = mode.effects or (None,)
        yield from ((mode, effect) for effect in effects)


def _worksheet(result: Fmeca) -> ReportTable:
    """Make Task 102's worksheet. Its words, but for the end effect, are printed in the worksheet of effects."""
    words = [role for role in _TITLES if role != "effect"]
    columns = [
        ReportColumn("Identification"),
        ReportColumn("Item", shown="wide"),
        ReportColumn("Qty"),
        ReportColumn("Failure mode"),
        ReportColumn("End effect", shown="wide"),
        ReportColumn("Severity"),
        ReportColumn("Rate source", shown="wide"),
        ReportColumn("β", digits=3),
        ReportColumn("α", digits=3),
        ReportColumn("λp", "FIT", decimals=2),
        ReportColumn("t", "h", shown="wide"),
        _CM,
        ReportColumn("Cr", digits=3),
        ReportColumn("Mode's rate", "FIT", shown="sheet"),
        ReportColumn("Shares from", shown="sheet"),
        *(ReportColumn(_TITLES[role], shown="sheet") for role in words),
        ReportColumn("Row", shown="sheet"),
    ]
    # Each item's Cr stands once in each class, so that a spreadsheet can add up the column.
    pending = {(part._item, part.severity): part.criticality for part in result.parts}
    rows: list[list[Cell]] = []
    flagged = set()
    for mode, effect in _by_designator(result):
        severity, texts = effect.severity if effect else None, effect.texts if effect else {}
        if severity is None or mode.fit is None:
            flagged.add(len(rows))
        rows.append(
            [
                *(format_refs(mode.names, _ALL_REFS), _what(mode), mode.quantity, mode.mode + " *" * mode.stand_in),
                *(texts.get("effect"), severity or _NOT_ASSESSED, mode.rate_source, effect.beta if effect else None),
                *(mode.share, _or_unrated(mode.part_fit), result.mission_hours if severity else None),
                *(effect.criticality if effect else None, pending.pop((mode._item, severity or ""), None)),
                *(mode.fit, _share_source(mode), *(texts.get(role) for role in words), _row(effect)),
            ]
        )
    note = "Cm = β × α × λp × t, where λp is the rate of all the row's parts together. Cr stands once for each class."
    if any(mode.stand_in for mode in result.modes):
        note += " A mode with * is borrowed from a similar device."
    shown = frozenset(flagged if result.parts else ())
    return ReportTable("Criticality worksheet", columns, rows, note, shown, main=True)


def _share_source(mode: FailureMode) -> str:
    return f"{mode.share_source} (a stand-in)" if mode.stand_in else mode.share_source


def _row(effect: Effect | None) -> str | None:
    return PurePath(effect.row).name if effect else None


def _effects_worksheet(result: Fmeca) -> ReportTable:
    """Make Task 101's worksheet, with one row for all the parts whose mode one row of the effects table holds for."""
    groups: dict[tuple[str, str], tuple[Effect, list[str]]] = {}
    for mode, effect in _by_designator(result):
        if effect and effect.texts.keys() - {"effect"}:
            groups.setdefault((effect.row, mode.mode), (effect, []))[1].extend(mode.names)
    function, *others = _TITLES
    titles = ["Identification", _TITLES[function], "Failure mode", *(_TITLES[role] for role in others[:-1])]
    columns = [ReportColumn(title) for title in (*titles, "Severity", _TITLES["notes"])]
    rows = [
        [
            *(format_refs(sorted(names, key=in_order), _ALL_REFS), effect.texts.get(function), mode),
            *(effect.texts.get(role) for role in others[:-1]),
            *(effect.severity or _NOT_ASSESSED, effect.texts.get("notes")),
        ]
        for (_, mode), (effect, names) in groups.items()
    ]
    return ReportTable("Effects worksheet", columns, rows, "The modes of which more is said than their end effect.")


def _shares(result: Fmeca) -> ReportTable:
    kinds: dict[tuple[str, str], set[str]] = {}
    for mode in result.modes:
        shares = "; ".join(f"{name} {share * 100:.3g}" for name, share in mode._all_shares.items())
        kinds.setdefault((_share_source(mode), shares), set()).add(mode.category or "unknown")
    rows = [(", ".join(sorted(categories)), *kind) for kind, categories in kinds.items()]
    columns = [ReportColumn("Categories"), ReportColumn("Shares from"), ReportColumn("Modes", "%")]
    note = (
        "A device's name is that of its row in MIL-HDBK-338B, Table 7.8-1. A stand-in is the row of a similar device."
    )
    return ReportTable("Shares of the modes", columns, sorted(rows), note)
