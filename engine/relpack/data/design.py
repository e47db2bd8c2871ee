"""A design as its file states it. Values stay as written until a model says in what unit it wants them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relpack.data.bom import Bom
from relpack.data.columns.column import Column

#: Keys of a part that are no model's input.
PART_KEYS = ("category", "assembly", "fit", "fit_source", "wearout", "exclude", "distribution", "shape", "sigma")
#: Keys that only describe a part, for rules and libraries to match.
LABEL_KEYS = ("value", "part_number", "description", "footprint")


@dataclass(frozen=True, eq=False)
class RandomCondition:
    """A random condition. Its fields are as the design writes them."""

    distribution: str
    mean: Any = None
    sd: Any = None
    cov: Any = None
    low: Any = None
    high: Any = None
    bounds: list[Any] | None = None


@dataclass(frozen=True, eq=False)
class Stated:
    """A value or a `RandomCondition`, and where it stands: "design.toml:12", or "--set"."""

    raw: Any
    place: str
    argument: str = ""


Settings = dict[str, Stated]


@dataclass(frozen=True, eq=False)
class PartEntry:
    """One of `[[parts]]`."""

    refs: list[str]
    quantity: int | None
    settings: Settings
    place: str


@dataclass(frozen=True, eq=False)
class DesignRule:
    """`match` has the patterns of each key; a part must match one of each."""

    match: dict[str, list[str]]
    settings: Settings
    place: str


@dataclass(frozen=True, eq=False)
class Phase:
    """`share` is a fraction of the operating time."""

    name: str
    share: float
    conditions: Settings


@dataclass(frozen=True, eq=False)
class Assembly:
    name: str
    parent: str | None = None
    copies: int = 1
    required: int = 1
    conditions: Settings = field(default_factory=dict)
    place: str = ""


@dataclass(frozen=True)
class Mission:
    """`service_life_hours` is calendar time. `hours_per_day` is None where it is not stated, and then counts as 24."""

    service_life_hours: float | None = None
    hours_per_day: float | None = None
    cycles_per_day: float | None = None
    reliability: float | None = None

    @property
    def duty(self) -> float:
        """Operating time over calendar time."""
        return (self.hours_per_day or 24) / 24

    @property
    def operating_hours(self) -> float | None:
        return None if self.service_life_hours is None else self.service_life_hours * self.duty


@dataclass(frozen=True)
class Correlation:
    between: tuple[str, str]
    coefficient: float
    place: str


@dataclass(frozen=True, eq=False)
class Library:
    """A table of what is known about parts. `rows` gives the row of each part number, in lower case."""

    origin: str
    rows: dict[str, int]
    columns: dict[str, Column]


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What `relpack.load_design` returns, to be passed to any analysis. Its fields are not public."""

    name: str
    origin: str
    standard: str | None = None
    limits: str | None = None
    packs: list[Path] = field(default_factory=list)
    bom: Bom | None = None
    libraries: list[Library] = field(default_factory=list)
    conditions: Settings = field(default_factory=dict)
    correlations: list[Correlation] = field(default_factory=list)
    mission: Mission = Mission()
    parts: list[PartEntry] = field(default_factory=list)
    rules: list[DesignRule] = field(default_factory=list)
    phases: list[Phase] = field(default_factory=list)
    assemblies: list[Assembly] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Design {self.name!r}>"
