"""A design resolved for a plugin: its lines with all their settings, and a way to run models over them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relpack.analyses.conditions import is_unit_pair, known_name, read_condition
from relpack.analyses.study.blocks import run_batches, take_lines
from relpack.analyses.study.lines import Lines, join_lines
from relpack.analyses.study.settings.precedence import Rank, part_stack
from relpack.analyses.study.settings.stack import Cells, Layer, Stack
from relpack.analyses.study.settings.supplied import bound_layers
from relpack.analyses.study.study import Study, skipped_lines
from relpack.analyses.study.system import prepare_system
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing, suggestion
from relpack.core.evaluation.model import Binding
from relpack.core.evaluation.run import Given, Run
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import split_value
from relpack.data.columns.string_array import Indices
from relpack.data.design import LABEL_KEYS, Design, RandomCondition, Stated
from relpack.data.extensions import Contribution
from relpack.data.resolved import ResolvedLine, ResolvedSetting
from relpack.results.result import NOT_IN_JSON, Result, credit


def part_lines(design: Design, registry: Registry) -> list[ResolvedLine]:
    """List every line of a design with the settings that belong to its parts. No pack is needed for that."""
    lines = join_lines(design, [])
    stack = part_stack(design, lines, registry.categories, [])
    return resolved_lines(design, lines, stack, skipped_lines(design, lines, stack))


def resolved_lines(
    design: Design, lines: Lines, stack: Stack, skipped: Mapping[int, tuple[str, str]]
) -> list[ResolvedLine]:
    """Describe every line with the settings that win on it."""
    settings: list[dict[str, ResolvedSetting]] = [{} for _ in range(len(lines))]
    for name in stack.names:
        for layer, chosen in stack.setters(name, np.arange(len(lines))):
            for line, setting in _settings_of(design, layer, name, chosen):
                settings[line][name] = setting
    for layer in bound_layers(design, lines, Rank.DERIVED):
        assert layer.lines is not None
        for name in layer.values:
            for line, bound in _settings_of(design, layer, name, layer.lines):
                if name not in settings[line] or not settings[line][name].for_part:
                    settings[line][name] = replace(bound, bound=True)

    def text(line: int, *keys: str) -> str | None:
        return next((str(settings[line][key].value) for key in keys if key in settings[line]), None)

    return [
        ResolvedLine(
            refs=lines.refs_of(line),
            quantity=int(lines.quantity[line]),
            category=text(line, "category"),
            label=text(line, *LABEL_KEYS) or "",
            assembly=text(line, "assembly"),
            skipped=skipped[line][0] if line in skipped else None,
            settings=settings[line],
        )
        for line in range(len(lines))
    ]


def _settings_of(design: Design, layer: Layer, name: str, lines: Indices) -> Iterator[tuple[int, ResolvedSetting]]:
    """Yield the value that one layer gives to a key on each of these lines."""
    value = layer.values[name]
    if isinstance(value, Stated):
        extension = layer.label if layer.rank == Rank.DERIVED else None
        for_part = layer.rank >= Rank.INFERRED
        setting = ResolvedSetting(_central(value.raw), value.place, value.reason, False, False, extension, for_part)
        yield from ((line, setting) for line in lines.tolist())
        return
    guessed = design.bom.guessed.get(name) if design.bom and layer.rank == Rank.INFERRED else None
    for line, row in zip(lines.tolist(), value.index[lines].tolist(), strict=True):
        assumed = guessed is not None and bool(guessed[row])
        yield line, ResolvedSetting(_with_unit(value, row), value.column.place(row), assumed=assumed)


def _with_unit(cells: Cells, row: int) -> str:
    """Return a cell's text. A bare number gets the unit of its column's header."""
    text = cells.column.texts()[row]
    return f"{text} {cells.column.unit}" if cells.column.unit and text[-1].isdigit() else text


def _central(raw: Any) -> Any:
    """Return a value as it was written, or the mean of a distribution."""
    if not isinstance(raw, RandomCondition):
        return raw
    if raw.distribution != "uniform":
        return raw.mean
    (low, low_unit), (high, unit) = split_value(raw.low), split_value(raw.high)
    return f"{(low + high) / 2:g} {unit}".strip() if low_unit == unit else f"{raw.low} to {raw.high}"


@dataclass(kw_only=True, eq=False)
class ResolvedDesign(Result):
    """A design with its settings worked out for every line, as `relpack.resolve` returns it. No model has been run.

    Pass it to `Result.credit`, to take over its files, warnings and sources.

    Attributes:
        name: The design's name.
        standard: The pack that gives failure rates, or None if none is named.
        phases: Each phase's share of the time, from 0 to 1, by name. It is empty for a design without phases.
        contributions: What each plugin's extension added to the design, by the extension's name.

    Examples:
        >>> import relpack
        >>> design = relpack.resolve("examples/ballast/ballast.toml")
        >>> design.standard, sum(line.quantity for line in design.lines)
        ('sr332', 32)
    """

    kind: ClassVar[str] = "resolve"
    computed_keys: ClassVar[tuple[str, ...]] = ("lines", "skipped")

    name: str
    standard: str | None
    phases: dict[str, float] = field(repr=False)
    contributions: dict[str, Contribution] = field(repr=False, metadata=NOT_IN_JSON)
    #: The design's own study, and that of each design that it includes.
    _studies: list[Study] = field(repr=False)
    _registry: Registry | None = field(repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_registry": None}  # A registry's plugins can't be pickled.

    @cached_property
    def _all_lines(self) -> list[ResolvedLine]:
        found = []
        for study in self._studies:
            lines = resolved_lines(study.design, study.lines, study.stack, study.skipped)
            assemblies = (study.tree.assemblies[index].name or None for index in study.tree.of_line.tolist())
            found += [replace(line, assembly=name) for line, name in zip(lines, assemblies, strict=True)]
        return found

    @cached_property
    def lines(self) -> list[ResolvedLine]:
        """The lines that are counted, in the design's order. Their settings leave out those of single phases."""
        return [line for line in self._all_lines if not line.skipped]

    @cached_property
    def skipped(self) -> list[ResolvedLine]:
        """The lines that are left out: not fitted, not electronic, or excluded."""
        return [line for line in self._all_lines if line.skipped]

    def run(self, model: str | None = None, overrides: Mapping[str, Any] | None = None, phase: str = "") -> Floats:
        """Evaluate a model for every line, with the line's own settings. Its sources are added to `sources`.

        Args:
            model: A model as "pack:model", or the name of a pack, to use the model that it has for each line's
                category. The default is the design's standard. Makers' figures are ignored.
            overrides: Values that replace every line's own, as `relpack.evaluate` takes them. The last axis of an
                array has an entry for each of `lines`, or a single entry for all. Other axes are kept in the result.
            phase: The name of the phase whose conditions apply. It is needed if the design has several.

        Returns:
            The value for one part of each of `lines`, in FIT for a rate and in the model's unit otherwise. It is NaN
            where there is no model, or an input is missing.

        Raises:
            RelpackError: The model, the phase or an override is unknown, or a value can't be read.

        Examples:
            >>> import relpack
            >>> design = relpack.resolve({"parts": [{"ref": "R1", "category": "resistor.film"}]}, "sr332")
            >>> design.run(overrides={"temperature": [[40], [80]]}).shape
            (2, 1)
        """
        known = {name for study in self._studies for name in study.known_inputs}
        work = [(study, binding, lines) for study in self._studies for binding, lines in self._bindings(study, model)]
        known |= {*GLOSSARY, *(name for _, binding, _ in work for name in binding.model.variables)}
        given = {known_name(key, known, argument_name("overrides")): raw for key, raw in (overrides or {}).items()}
        counts = np.cumsum([0, *(len(study.counted) for study in self._studies)])
        starts = {study: int(start) for study, start in zip(self._studies, counts, strict=False)}
        result = np.full(_result_shape(given, int(counts[-1])), np.nan)
        for name in given:
            if not any(name in binding.model.variables for _, binding, _ in work):
                self.warnings.append(f"The override {name} has no effect: no line's model uses it.")
        for study, binding, lines in work:
            wanted = _phase_name(study, phase)
            values = {
                name: read_condition(variable, raw, argument_name("overrides", name), self.warnings, name)
                for name, raw in given.items()
                if (variable := binding.model.variables.get(name))
            }
            for batch in run_batches(study, binding, lines):
                if batch.phase.name == wanted:
                    places = starts[study] + np.searchsorted(study.counted, batch.lines)
                    chosen = {
                        name: Given(take_lines(value, places), "override", Rank.SWEEP) for name, value in values.items()
                    }
                    run = Run(binding, {**batch.run.given, **chosen}) if chosen else batch.run
                    result[..., places] = run.result
                    credit(self, [], run.sources)
        return result

    def _bindings(self, study: Study, model: str | None) -> Iterator[tuple[Binding, Indices]]:
        """Yield each model to run on a study, with the lines that it is for."""
        from relpack.core.plugins.registry import default_registry

        registry = self._registry or default_registry()
        if model and (":" in model or model.casefold() not in registry.pack_names()):
            found = registry.model(model)
            pack = registry.pack(found.pack)
        elif chosen := (registry.pack(model) if model else study.standard):
            found, pack = None, chosen
        elif not len(study.counted):
            return
        else:
            raise RelpackError(f"{study.design.origin} names no standard. Give {argument_name('model')}.")
        credit(self, [pack])
        for category, lines in study.by_category(study.counted):
            bindings = pack.match(category).bindings if category else ()
            if found:  # The pack may give the model values for this category.
                yield next((each for each in bindings if each.model is found), Binding(found)), lines
            elif len(bindings) > 1:
                names = listing(each.model.address for each in bindings)
                raise RelpackError(f"{pack.name} has several models for {category}: {names}. Name one of them.")
            elif bindings:
                yield bindings[0], lines


def _phase_name(study: Study, wanted: str) -> str:
    """Return the name of the phase to run. A design without phases has the same conditions in all of a system's."""
    names = [phase.name for phase, _ in study.phases]
    if wanted in names or (len(names) == 1 and not (wanted and names[0])):
        return wanted if wanted in names else names[0]
    if not wanted:
        raise RelpackError(f"{study.design.origin} has the phases {listing(names)}. Give {argument_name('phase')}.")
    raise RelpackError(f"{study.design.origin} has no phase {wanted!r}. {suggestion(wanted, names)}")


def _result_shape(overrides: Mapping[str, Any], lines: int) -> tuple[int, ...]:
    def shape(raw: Any) -> tuple[int, ...]:
        return tuple(np.shape(raw[0] if is_unit_pair(raw) else raw))

    found: tuple[int, ...]
    try:
        found = np.broadcast_shapes((lines,), *map(shape, overrides.values()))
    except ValueError:
        found = ()
    if found[-1:] != (lines,):
        raise RelpackError(
            f"{argument_name('overrides')}: the arrays must fit one another, and the last axis of each must have "
            f"one entry, or one for each of the {lines} lines."
        )
    return tuple(map(int, found))


def resolve_design(
    design: Design, registry: Registry, standard: str | None, conditions: Mapping[str, Any]
) -> ResolvedDesign:
    """Resolve a design and every design that it includes."""
    system = prepare_system(design, registry, standard, conditions)
    studies = [member.study for member in system.members]
    outer = studies[0]
    result = ResolvedDesign(
        name=design.name,
        standard=outer.standard.name if outer.standard else None,
        phases={phase.name: phase.share for phase in outer.design.phases},
        contributions=dict(design.contributions),
        warnings=list(system.warnings),
        files=list(design.files),
        _studies=studies,
        _registry=registry,
    )
    for study in studies:
        credit(result, study.packs, warnings=study.warnings)
    return result
