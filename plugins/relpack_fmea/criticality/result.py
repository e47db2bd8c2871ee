"""`Fmeca`, the result that `relpack_fmea.fmeca` returns, and its records."""

from dataclasses import dataclass, field
from typing import ClassVar

import relpack
from relpack_fmea.criticality.parts import unnumbered_name


@dataclass(frozen=True, kw_only=True)
class Item:
    """Some identical parts of one line.

    Attributes:
        refs: Their designators. The list is empty if the line has none.
        quantity: The number of parts, in all copies of their assembly.
        category: The kind of part, or None if it is unknown.
        label: The part's value, or else its part number or description.
        assembly: The assembly that holds them, or None.
    """

    refs: list[str]
    quantity: float
    category: str | None
    label: str
    assembly: str | None
    #: A number that the records of the same parts share.
    _item: int = field(repr=False)

    @property
    def names(self) -> list[str]:
        """What an effects table calls the parts."""
        return self.refs or [unnumbered_name(self.label, self.category, self.assembly)]


@dataclass(frozen=True, kw_only=True)
class Effect:
    """What one row of the effects table says that a mode does.

    Attributes:
        severity: "I" to "IV", "none" for no effect, or None if the row gives no severity.
        beta: The chance that the mode has this effect, from 0 to 1, or None if the row gives no severity.
        beta_assumed: Whether the row leaves it blank, so that it is taken as 1.
        criticality: Cm = β · α · λp · t, for all the parts together. It is None without a severity or a rate.
        row: The row's place, such as "effects.csv:7".
        texts: The row's words by role, such as `effect`, `cause` and `detection`.
    """

    severity: str | None
    beta: float | None
    beta_assumed: bool
    criticality: float | None
    row: str
    texts: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class FailureMode(Item):
    """One failure mode of some identical parts that have the same effects.

    Attributes:
        mode: Its name, such as "short".
        share: α, its share of the parts' failures, from 0 to 1.
        fit: Its rate in FIT, for all the parts together. It is None if they could not be rated.
        severity: The class of its worst effect: "I" to "IV", or "none". It is None if nobody assessed the mode.
        criticality: Its Cm within that class, or None without a severity or a rate.
        effects: Each of its effects, the worst first. Most modes have one.
        part_fit: λp, the rate of all the parts together in all their modes, or None.
        rate_source: The model that gave that rate, or the source of a maker's figure.
        share_source: Where `share` comes from: a device of the handbook's table, or a table of the user's.
        stand_in: Whether that device only resembles the part.
    """

    mode: str
    share: float
    fit: float | None
    severity: str | None
    criticality: float | None
    effects: list[Effect]
    part_fit: float | None
    rate_source: str
    share_source: str
    stand_in: bool
    #: The shares of all the parts' modes.
    _all_shares: dict[str, float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class PartCriticality(Item):
    """The criticality of some identical parts within one severity class.

    Attributes:
        severity: The class, "I" to "IV".
        criticality: Cr, the sum of their modes' Cm in that class, or None if they could not be rated.
        modes: The names of those modes.
        complete: Whether the parts are rated, and all their modes are assessed.
    """

    severity: str
    criticality: float | None
    modes: list[str]
    complete: bool


@dataclass(frozen=True, kw_only=True)
class SeverityClass:
    """The total of one severity class.

    Attributes:
        name: Its name, such as "critical".
        criticality: The sum of its modes' Cm: the expected number of failures with such an effect in one mission.
        fit: The rate of those failures, which is Σ β · α · λp.
        modes: The number of modes in it, counted for each designator.
        complete: Whether that is the whole total. It is not if any mode is unassessed, or one in the class is unrated.
    """

    name: str
    criticality: float
    fit: float
    modes: int
    complete: bool


@dataclass(frozen=True, kw_only=True)
class WrittenTable:
    """The effects table that was written.

    Attributes:
        file: Its path.
        kept: The number of the user's rows that were carried over.
        to_fill: The number of blank rows, one for each mode that no row covers.
        backup: Where the earlier file was copied to, if it held more than a table's values.
    """

    file: str
    kept: int
    to_fill: int
    backup: str | None


@dataclass(kw_only=True, eq=False)
class Fmeca(relpack.Result):
    """A failure mode, effects and criticality analysis (FMECA) after MIL-STD-1629A, Task 102.

    Attributes:
        name: The design's name.
        fit: The predicted total in FIT, which the modes' rates add up to.
        complete: Whether every part is rated and every mode is assessed.
        mission_hours: t, on the same clock as the rates.
        calendar_time: Whether rates and t are in calendar hours. Otherwise they are in operating hours.
        modes: Every mode of every counted part, the highest rate first. Those of unrated parts come last.
        parts: Each part's criticality in each class, the worst class first and then the highest.
        severities: The total of each class, "I" to "IV".
        unassessed: The modes that have no severity. No total includes them.
        unmatched: The places of the rows of the effects table that cover no mode, or name one that their parts lack.
        assumed: What was assumed, by name.
        written: The effects table that was written, or None.
        prediction: The prediction that gave the rates. It is not in the JSON.

    Examples:
        >>> from relpack_fmea import fmeca
        >>> result = fmeca({"parts": [{"ref": "C1", "category": "capacitor.ceramic", "fit": 100}]})
        >>> result.modes[0].mode, result.modes[0].fit
        ('short', 49.0)
    """

    kind: ClassVar[str] = "fmeca"

    name: str
    fit: float
    complete: bool
    mission_hours: float
    calendar_time: bool
    modes: list[FailureMode] = field(repr=False)
    parts: list[PartCriticality] = field(repr=False)
    severities: dict[str, SeverityClass] = field(repr=False)
    unassessed: list[FailureMode] = field(repr=False)
    unmatched: list[str] = field(repr=False)
    assumed: dict[str, str] = field(repr=False)
    written: WrittenTable | None = field(default=None, repr=False)
    _prediction: relpack.Prediction = field(repr=False)
    #: Where `mission_hours` comes from, in words.
    _mission_origin: str = field(repr=False)
    #: Whether the user asked for an assessment, and not just for the modes or for a table to fill in.
    _is_assessment: bool = field(repr=False)
    _unknown_modes: list[str] = field(repr=False)

    @property
    def prediction(self) -> relpack.Prediction:
        """The prediction that gave the rates."""
        return self._prediction

    @property
    def ok(self) -> bool:
        """Whether every part is rated and, with an effects table, every mode is assessed and none is misspelt."""
        is_open = self._is_assessment and bool(self.unassessed or self._unknown_modes)
        return self._prediction.complete and not is_open

    def to_document(self) -> relpack.Document:
        """Describe the analysis for a reader. The terminal and every report show this document."""
        from relpack_fmea.criticality.summary import fmeca_document

        return fmeca_document(self)
