"""The lines of a bill of materials, kept as columns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools

if TYPE_CHECKING:
    from relpack.results.column_readings import ColumnReading

#: The category of things that a BOM lists but that have no failure rate, such as holes and screws.
NOT_ELECTRONIC = "not_electronic"

SkipReason = Literal["not_fitted", "not_electronic", "excluded"]
EvidenceKind = Literal["category", "outweighed", "rating", "usual_rating", "family_rating"]

_SENTENCES: dict[EvidenceKind, str] = {
    "category": "{source}: {value}",
    "outweighed": "outweighed: {source}: {value}",
    "rating": "{name} = {value}, from {source}",
    "usual_rating": "{name} = {value}, usual for {source}",
    "family_rating": "{name} = {value}, as for its family",
}


@dataclass(frozen=True)
class Evidence:
    """One reason for the category or a rating that was inferred for a BOM line. `str()` words it for the user.

    Attributes:
        kind: "category" for a clue to the chosen category, and "outweighed" for a clue to one that lost.
            "rating" for a rating that the line spells out, "usual_rating" for one that is only usual for what the
            line says, and "family_rating" for one that a rule gives to every part that it matches.
        name: "category", or the input that the rating sets, such as "rated_voltage".
        value: The category, or the rating with its unit.
        source: Where on the line it was found, in words for the user. It is blank for a "family_rating".

    Examples:
        >>> str(Evidence("rating", "capacitance", "4.7 uF", "'4u7' in Value"))
        "capacitance = 4.7 uF, from '4u7' in Value"
    """

    kind: EvidenceKind
    name: str
    value: str | float
    source: str = ""

    def __str__(self) -> str:
        return _SENTENCES[self.kind].format(name=self.name, value=self.value, source=self.source)


@dataclass(frozen=True)
class Alternatives:
    """What a guess about a BOM line could plausibly be instead.

    Attributes:
        values: For a rating, its lowest and its highest plausible value, each with its unit. For the category or the
            package, the other choices. The category `NOT_ELECTRONIC` means that the line may be no part at all.
        reason: Why these values are plausible, in words for the user.

    Examples:
        >>> Alternatives(("ic.logic", "ic.processor"), "nothing says what kind of IC it is").values
        ('ic.logic', 'ic.processor')
    """

    values: tuple[str | float, ...]
    reason: str


@dataclass
class Bom:
    """Every line of a BOM. Lines to be left out are kept too, so that a design's rule can still bring them back.

    Attributes:
        origin: How messages name the file.
        refs: Each line's designators, with ranges expanded and joined by commas; "" for a line that has none.
        quantity: The number of parts on each line.
        rows: Each line's row number in the file.
        columns: The columns that the file states. Those named `category`, `assembly`, `fit`, `wearout`, `exclude` or
            after an input are settings of the parts. The others, such as `value`, are kept for a design's rules.
        inferred: The category and the ratings that were worked out from each line's text. Stated values override them.
        skipped: The lines to leave out, by index, each with the reason and what in the file shows it.
        doubts: The lines whose category could not be found, by index, each with the explanation.
        evidence: The reasons for a line's inferred category and ratings, by the line's index.
        warnings: What the user should know about how the file was read.
        is_export: Whether the file was read as a CAD tool's or a distributor's export.
        guessed: For each inferred input, a mask of the lines whose value is only the usual one for such a part.
        plausible: What each guess could really be. It is keyed by "category" or by the name of a guessed input, and
            then by the line's index. Lines with the same doubt share one object. An entry holds only while the line's
            value comes from the BOM. A guessed input with no entry is as good as certain.
        readings: How each of the file's columns was read. Results use `read_columns`, which completes it.
        spare: The columns that the reader did not use, by their name in `columns`, with their index in `readings`.
    """

    origin: str
    refs: list[str]
    quantity: NDArray[np.int64]
    rows: Sequence[int]
    columns: dict[str, Column]
    inferred: dict[str, Column] = field(default_factory=dict)
    skipped: dict[int, tuple[SkipReason, str]] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)
    evidence: dict[int, list[Evidence]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    is_export: bool = False
    guessed: dict[str, Bools] = field(default_factory=dict)
    plausible: dict[str, dict[int, Alternatives]] = field(default_factory=dict)
    readings: list["ColumnReading"] = field(default_factory=list)
    spare: dict[str, int] = field(default_factory=dict)

    def read_columns(self, used: Collection[str]) -> list["ColumnReading"]:
        """List how each of the file's columns was read.

        Args:
            used: The keys that the design uses: the inputs of its packs, and the keys that its rules match on. The
                reader does not know these, so it leaves a column with such a name spare.

        Returns:
            One record for each column.
        """
        names = {at: name for name, at in self.spare.items() if name in used}
        return [replace(each, read_as=names[at]) if at in names else each for at, each in enumerate(self.readings)]
