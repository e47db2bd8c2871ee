"""A design as its file states it.

Values are kept as the user wrote them, such as "40 degC". They are converted later, when a model says which unit it
needs. Every `place` here says where something was written, such as "design.toml:12", and is for display only.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relpack.core.arguments import argument_name
from relpack.data.bom import Alternatives, Bom
from relpack.data.columns.column import Column
from relpack.data.extensions import Contribution

if TYPE_CHECKING:
    from relpack.data.worksheet import FilledSheet
    from relpack.results.column_readings import ColumnReading

#: The keys of a part that relpack reads itself, as opposed to the inputs that it passes to a model.
PART_KEYS = (
    *("category", "assembly", "wearout", "exclude", "distribution", "shape", "sigma"),
    *("fit", "mtbf", "fit_temperature", "fit_ea", "fit_source"),
)
#: The keys that only describe a part. Rules and libraries match on them, and the first one that is set labels it.
LABEL_KEYS = ("value", "part_number", "description", "footprint")


@dataclass(frozen=True, eq=False)
class RandomCondition:
    """A condition that is given as a probability distribution. Its values are kept as written, with their units.

    Attributes:
        distribution: "normal", "lognormal" or "uniform".
        mean: The mean of a normal or lognormal distribution, before any truncation.
        sd: The standard deviation.
        cov: The standard deviation as a share of the mean. It is an alternative to `sd`.
        low: The lower end of a uniform distribution, or the value below which another is cut off.
        high: The upper end of a uniform distribution, or the value above which another is cut off.
        bounds: The lowest and highest mean that `derate` may choose when it optimises.
    """

    distribution: str
    mean: Any = None
    sd: Any = None
    cov: Any = None
    low: Any = None
    high: Any = None
    bounds: list[Any] | None = None


@dataclass(frozen=True, eq=False)
class Stated:
    """A value as the user gave it, and where it was given.

    Attributes:
        raw: A number, a text or a `RandomCondition`. The value of `wearout` may also be a table or a list.
        place: Its origin as results show it, such as "design.toml:12" or "--set".
        argument: The Python argument that gave it, such as "conditions", or "" if it is part of the design.
        reason: Why it has this value, in words, such as "+12V to GND, through FB1". It is usually "".
    """

    raw: Any
    place: str
    argument: str = ""
    reason: str = ""

    def error_place(self, key: str | None = None) -> str:
        """Say in an error where the value was given, and for which key. An argument is named as its caller types it."""
        return argument_name(self.argument, key) if self.argument else self.warning_place(key)

    def warning_place(self, key: str | None = None) -> str:
        """Say the same in a warning, which must read alike from Python and from the command."""
        if key is None:
            return self.place
        return f"{self.place} {key}" if self.argument else f"{self.place}: {key}"


Settings = dict[str, Stated]


@dataclass(frozen=True, eq=False)
class PartEntry:
    """One entry of `[[parts]]`.

    Attributes:
        refs: Its designators, with ranges such as "R1-R6" expanded.
        quantity: Its number of parts, or None if that is not stated.
        settings: All of its other keys.
        place: Where it was written.
        phases: The values that it has in one phase only, by the phase's name. In that phase they beat `settings`.
    """

    refs: list[str]
    quantity: int | None
    settings: Settings
    place: str
    phases: dict[str, Settings] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Supplied:
    """Settings for particular parts that come from outside the design file, such as from a worksheet or a circuit.

    Attributes:
        source: What results call the source, such as "worksheet" or "circuit".
        by_user: Whether the user typed the values. They then beat the BOM's cells, and otherwise lose to them.
        refs: The parts' designators. These are exact names, never patterns. A line without designators has none.
        settings: The values.
        bounds: Values that are only an upper bound. They never feed a failure rate.
        bom_line: If set, only this line of the BOM is meant. It identifies a line that has no designator of its own.
        part_entry: If set, only this entry of `[[parts]]` is meant.
    """

    source: str
    by_user: bool
    refs: list[str]
    settings: Settings
    bounds: Settings = field(default_factory=dict)
    bom_line: int | None = None
    part_entry: int | None = None


@dataclass(frozen=True, eq=False)
class DesignRule:
    """One entry of `[[rules]]`.

    Attributes:
        match: The patterns for each key. A part matches if, for every key, at least one pattern matches.
        settings: The values that the rule gives to the parts that match.
        place: Where it was written.
        phases: The values that it gives in one phase only, by the phase's name.
    """

    match: dict[str, list[str]]
    settings: Settings
    place: str
    phases: dict[str, Settings] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Phase:
    """One entry of `[[phases]]`: a part of the product's time that has its own conditions.

    Attributes:
        name: Its name in results.
        share: Its fraction of the time. The shares of a design's phases sum to 1.
        conditions: The conditions that apply during it.
        hours: Its hours in a year or in the mission, or None if the design gives shares. `share` follows from it.
        powered: Whether the product is on.
        place: Where it was written.
    """

    name: str
    share: float
    conditions: Settings
    hours: float | None = None
    powered: bool = True
    place: str = ""


@dataclass(frozen=True, eq=False)
class Assembly:
    """A group of parts that may be repeated, be redundant, or have its own conditions.

    Attributes:
        name: The name that parts give in their `assembly` key. The whole product's is "".
        parent: The assembly that holds it. In a design, "" means none, and None lets a name such as "rack.supply"
            imply one. In a study's tree, every top-level assembly has None.
        copies: How many of it one copy of its parent has.
        required: How many of those copies must work.
        conditions: The conditions for its parts, including those of the assemblies inside it.
        place: Where it was declared, or "" if it is only named by parts.
        design: The design or BOM that gives it its parts, if it names one. If that has no standard, it takes the
            standard of the design that includes it.
        mttr_hours: The mean time to repair one copy, or None if that is not stated.
    """

    name: str
    parent: str | None = None
    copies: int = 1
    required: int = 1
    conditions: Settings = field(default_factory=dict)
    place: str = ""
    design: "Design | None" = None
    mttr_hours: float | None = None

    @property
    def redundant(self) -> bool:
        """Whether it keeps working after one of its copies fails."""
        return self.required < self.copies


@dataclass(frozen=True)
class Mission:
    """The `[mission]` table: how the product is used. A value that is not stated is None.

    Attributes:
        service_life_hours: How long the product must last, in calendar hours.
        hours_per_day: Its operating hours a day. None counts as 24.
        cycles_per_day: Its cycles a day, which convert a life in cycles to hours.
        reliability: The reliability (0 to 1) required at the end of the service life.
        mttr_hours: The mean time to repair the product, or a copy of an assembly that states none.
        places: Where each key of the table was written.
    """

    service_life_hours: float | None = None
    hours_per_day: float | None = None
    cycles_per_day: float | None = None
    reliability: float | None = None
    mttr_hours: float | None = None
    places: dict[str, str] = field(default_factory=dict, compare=False, metadata={"json": "never"})

    @property
    def duty(self) -> float:
        """The fraction of calendar time in which the product operates."""
        return (self.hours_per_day or 24) / 24

    @property
    def operating_hours(self) -> float | None:
        """The operating hours within the service life, or None if no service life is stated."""
        return None if self.service_life_hours is None else self.service_life_hours * self.duty


@dataclass(frozen=True)
class SparesPolicy:
    """The `[spares]` table.

    Attributes:
        fleet: The number of products in service.
        resupply_hours: The calendar time that it takes to get new spares.
        confidence: The chance (0 to 1) that the stock lasts through that time, or None if it is not stated.
        place: Where the table was written.
    """

    fleet: int
    resupply_hours: float
    confidence: float | None
    place: str


@dataclass(frozen=True)
class Correlation:
    """One entry of `[[correlations]]`: the names of two random conditions, and their coefficient from -1 to 1."""

    between: tuple[str, str]
    coefficient: float
    place: str


@dataclass(frozen=True, eq=False)
class Library:
    """A parts library: a table of categories, ratings and rates by part number.

    Attributes:
        origin: The file's path, for messages.
        rows: The row of each part number, which is case-folded.
        columns: The other columns, by the key that each one sets.
        readings: How each of the file's columns was read.
    """

    origin: str
    rows: dict[str, int]
    columns: dict[str, Column]
    readings: list["ColumnReading"] = field(default_factory=list)


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A design or a BOM that has been read, as `relpack.load_design` returns it.

    Pass it to any number of analyses, so that its files are read only once. Its fields are not public.

    Examples:
        >>> import relpack
        >>> design = relpack.load_design({"name": "Lamp", "parts": [{"ref": "U1", "fit": 120}]})
        >>> design
        <Design 'Lamp'>
        >>> relpack.predict(design).fit
        120.0
    """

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
    #: The `[document]` table, as texts.
    document: dict[str, str] = field(default_factory=dict)
    #: The name of a life profile of the standard's pack. A design that has one has no `phases`.
    profile: Stated | None = None
    spares: SparesPolicy | None = None
    #: The path of the worksheet. Its values are in `supplied`.
    worksheet: Path | None = None
    #: How the worksheet's columns were read. `analyses.study.settings.supplied.worksheet_readings` completes them.
    worksheet_columns: list["ColumnReading"] = field(default_factory=list)
    filled_sheet: "FilledSheet | None" = None
    supplied: list[Supplied] = field(default_factory=list)
    #: What each plugin's extension added, by the extension's name.
    contributions: dict[str, Contribution] = field(default_factory=dict)
    #: The keys that plugins add to parts and conditions. Each has its unit, or None if it is a text for parts only.
    plugin_keys: dict[str, str | None] = field(default_factory=dict)
    #: Gives what each general category, such as `ic`, could be. It reads the BOM rules, so only the range calls it.
    narrower_categories: Callable[[], Mapping[str, Alternatives]] | None = None

    def __repr__(self) -> str:
        return f"<Design {self.name!r}>"
