"""A model and its parts, in the form that every analysis uses."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from relpack.core.errors import RelpackError, listing, nearest
from relpack.core.formulas.parser import Formula
from relpack.core.quantities import units
from relpack.core.quantities.values import Measure, choice_text, read_value
from relpack.core.sources import Source

Setting = float | str
_RESULT_UNITS = {"failure rate": units.FIT, "time": units.HOUR}


@dataclass(frozen=True, eq=False)
class Plausible:
    """What an assumed value could really be: two ends, or some choices. With no `values`, it adds no doubt."""

    values: tuple[Setting | Formula, ...]
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Variable:
    """An input or a parameter of a model. Its numbers are stored in `measure.unit`.

    `value` is a figure that the source states, and `default` is an assumption. A user may override either.
    An `implied` variable is not in the model's formulas. The glossary adds it because another input can be derived from
    it: `rated_voltage` is implied by `voltage_stress`, for example.
    """

    name: str
    is_parameter: bool = False
    measure: Measure = field(default_factory=Measure)
    description: str = ""
    #: Each choice and its meaning; empty for a number.
    choices: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    value: Setting | None = None
    default: Setting | Formula | None = None
    reason: str = ""
    source: Source | None = None
    derivations: tuple[Formula, ...] = ()
    min: float = -math.inf
    max: float = math.inf
    implied: bool = False
    plausible: Plausible | None = None

    def read(self, raw: object, where: str) -> Setting:
        """Read one value as a user writes it. `where` names it in errors."""
        if not self.choices:
            return read_value(raw, self.measure, where)
        text = choice_text(raw)
        if text in self._spellings:
            return self._spellings[text]
        close = nearest(text, [*self.choices, *self.aliases])
        hint = f" Did you mean {close!r}?" if close else ""
        raise RelpackError(f"{where} = {raw!r:.80}: not a choice.{hint} Use one of: {self.list_choices()}.")

    @cached_property
    def _spellings(self) -> dict[str, str]:
        spellings = [*self.aliases.items(), *((choice, choice) for choice in self.choices)]
        return {choice_text(spelling): choice for spelling, choice in spellings}

    def meaning(self, raw: object) -> str:
        """Spell out a choice, given in any of its spellings. It is empty if the pack does not."""
        return self.choices.get(self._spellings.get(choice_text(raw), ""), "")

    def list_choices(self) -> str:
        named = [f"{choice} ({meaning})" if meaning else choice for choice, meaning in self.choices.items()]
        return listing([*named, *self.aliases], 60)

    def show(self, value: Any) -> str:
        return value if isinstance(value, str) else self.measure.show(float(value))


@dataclass(frozen=True, eq=False)
class Factor:
    """A named step of a model's working."""

    name: str
    formula: Formula
    source: Source | None = None
    description: str = ""


@dataclass(frozen=True, eq=False)
class Check:
    """A condition that adds a note to the result when it is true. `kind` is `assumed`, `warning` or `error`."""

    when: Formula
    kind: str
    message: str


@dataclass(frozen=True, eq=False)
class Model:
    """A formula with its variables.

    `kind` is `failure_rate`, `life`, `quantity` or `limit`. `unit` is the unit that the formula gives.
    """

    pack: str
    name: str
    kind: str
    unit: units.Unit
    source: Source
    formula: Formula
    variables: dict[str, Variable]
    factors: dict[str, Factor]
    description: str = ""
    checks: tuple[Check, ...] = ()
    #: Factors that no formula uses; they are computed for display.
    shown_factors: tuple[str, ...] = ()
    #: These four are set only for a life model.
    scale: str | None = None
    distribution: str | None = None
    shape: float | None = None
    sigma: float | None = None
    #: For a life model, the share of parts that can fail in this way, and the pack's models of their other modes.
    weak_share: float = 1.0
    competes_with: tuple[str, ...] = ()
    #: For a limit model, the formula of the quantity that is limited.
    stress: Formula | None = None
    #: For a limit model, whether the stress must be at least the limit, and not at most.
    at_least: bool = False
    #: For a failure rate, the formulas in proportion to which the rate is split. See `Run.terms`.
    terms: dict[str, Formula] = field(default_factory=dict)
    #: The number of operations in one evaluation, including those of nested models.
    cost: int = 0
    #: How deep the calls of one evaluation nest.
    depth: int = 0
    #: Further sources, if this pack has changed a model of the pack that it extends.
    other_sources: tuple[Source, ...] = ()

    @property
    def address(self) -> str:
        return f"{self.pack}:{self.name}"

    @property
    def result_unit(self) -> units.Unit:
        """The unit of every result: FIT for a rate, hours or cycles for a life."""
        return _RESULT_UNITS.get(self.unit.dimension, self.unit) if self.kind != "limit" else self.unit

    @property
    def adds_rise(self) -> bool:
        """Whether the engine adds `temperature_rise` to `temperature` for this model."""
        return "temperature_rise" in self.variables and self.variables["temperature_rise"].implied

    @property
    def inputs(self) -> dict[str, Variable]:
        return {name: each for name, each in self.variables.items() if not (each.is_parameter or each.implied)}

    @property
    def parameters(self) -> dict[str, Variable]:
        return {name: each for name, each in self.variables.items() if each.is_parameter}


@dataclass(frozen=True, eq=False)
class Binding:
    """A model together with the values that a category gives it. A model named directly has no such values."""

    model: Model
    category: str = ""
    facts: dict[str, Setting] = field(default_factory=dict)
    defaults: dict[str, Setting] = field(default_factory=dict)
    source: Source | None = None
    #: If the model is only a stand-in for the category, the reason.
    assumed: str = ""
    #: The sources of figures that the category inherits from another.
    other_sources: tuple[Source, ...] = ()
    #: The category's own plausible values. Use `plausible_for`, which falls back on the input's.
    plausible: dict[str, Plausible] = field(default_factory=dict)
    #: Whether this limit is checked only for a part whose stress is given.
    optional: bool = False

    def plausible_for(self, name: str) -> Plausible | None:
        """Return what an input could really be when it is assumed, or None if the pack does not say."""
        return self.plausible.get(name) or self.model.variables[name].plausible
