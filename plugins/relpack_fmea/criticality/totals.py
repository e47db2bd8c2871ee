"""The criticality numbers of MIL-STD-1629A: by mode, by part and by severity class."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from relpack_fmea.criticality.effects import Entry, Slot
from relpack_fmea.criticality.parts import CountedPart
from relpack_fmea.criticality.result import Effect, FailureMode, PartCriticality, SeverityClass
from relpack_fmea.criticality.shares import Shares
from relpack_fmea.criticality.words import CLASSES, NO_EFFECT, severity_name

#: One FIT, in failures an hour.
FIT = 1e-9


def modes_by_item(
    shares: Mapping[CountedPart, Shares], winners: Mapping[Slot, list[Entry]], hours: float
) -> list[list[FailureMode]]:
    """List the modes of each item, in the order of the parts. An item is the parts of a line that fare alike."""
    items: dict[tuple[Any, ...], list[CountedPart]] = {}
    for part, own in shares.items():
        rows = tuple(tuple(winners.get((part, mode), ())) for mode in own.modes)
        items.setdefault((part.line, own, rows), []).append(part)
    return [
        [_mode(number, parts, own, mode, entries, hours) for mode, entries in zip(own.modes, rows, strict=True)]
        for number, ((_, own, rows), parts) in enumerate(items.items())
    ]


def _mode(
    item: int, parts: list[CountedPart], shares: Shares, mode: str, entries: Sequence[Entry], hours: float
) -> FailureMode:
    first = parts[0]
    part_fit = None if first.fit is None else first.fit * len(parts)
    fit = None if part_fit is None else part_fit * shares.modes[mode]
    effects = [
        Effect(
            severity=entry.severity,
            beta=entry.chance if entry.severity else None,
            beta_assumed=entry.beta is None and entry.severity in CLASSES,
            criticality=None if fit is None or not entry.severity else entry.chance * fit * FIT * hours,
            row=entry.place,
            texts={role: text for role, text in entry.texts.items() if text},
        )
        for entry in entries
    ]
    severity = effects[0].severity if effects else None
    quantity = round(first.quantity * len(parts), 6)
    return FailureMode(
        refs=[part.ref for part in parts if part.ref],
        quantity=int(quantity) if quantity.is_integer() else quantity,
        category=first.category,
        label=first.label,
        assembly=first.assembly,
        _item=item,
        mode=mode,
        share=shares.modes[mode],
        fit=fit,
        severity=severity,
        criticality=_within(severity, effects),
        effects=effects,
        part_fit=part_fit,
        rate_source=first.rate_source,
        share_source=shares.source,
        stand_in=shares.stand_in,
        _all_shares=shares.modes,
    )


def _within(severity: str | None, effects: Sequence[Effect]) -> float | None:
    """Add up the criticality of the effects of one class. It is None if they have none."""
    numbers = [each.criticality for each in effects if each.severity == severity and each.criticality is not None]
    return sum(numbers) if numbers else None


def by_class(mode: FailureMode) -> dict[str, float | None]:
    """Return a mode's criticality in each class in which it has an effect."""
    severities = (each.severity for each in mode.effects if each.severity and each.severity != NO_EFFECT)
    return {severity: _within(severity, mode.effects) for severity in severities}


def part_criticalities(items: Sequence[Sequence[FailureMode]]) -> list[PartCriticality]:
    """Add up each item's modes within each class. An unrated item leads its class, since it could be the worst."""
    found = [each for modes in items for each in _item_criticalities(modes)]
    return sorted(found, key=lambda each: worst_first(each.severity, each.criticality))


def worst_first(severity: str | None, criticality: float | None) -> tuple[int, bool, float]:
    return [*CLASSES, NO_EFFECT, None].index(severity), criticality is not None, -(criticality or 0)


def _item_criticalities(modes: Sequence[FailureMode]) -> Iterator[PartCriticality]:
    first = modes[0]
    for severity in CLASSES:
        if inside := [mode for mode in modes if severity in by_class(mode)]:
            yield PartCriticality(
                refs=first.refs,
                quantity=first.quantity,
                category=first.category,
                label=first.label,
                assembly=first.assembly,
                _item=first._item,
                severity=severity,
                criticality=_within(severity, [effect for mode in inside for effect in mode.effects]),
                modes=[mode.mode for mode in inside],
                complete=first.fit is not None and all(mode.severity for mode in modes),
            )


def class_totals(modes: Sequence[FailureMode], hours: float) -> dict[str, SeverityClass]:
    all_assessed = all(mode.severity for mode in modes)
    classes = [(mode, by_class(mode)) for mode in modes]
    totals = {}
    for severity in CLASSES:
        inside = [(mode, numbers[severity]) for mode, numbers in classes if severity in numbers]
        total = sum((number for _, number in inside if number is not None), 0.0)
        totals[severity] = SeverityClass(
            name=severity_name(severity),
            criticality=total,
            fit=total / hours / FIT,
            modes=mode_count([mode for mode, _ in inside]),
            complete=all_assessed and all(number is not None for _, number in inside),
        )
    return totals


def mode_count(modes: Sequence[FailureMode]) -> int:
    """Count modes for each designator, so that the count does not depend on how a BOM groups its lines."""
    return sum(len(mode.names) for mode in modes)
