"""The lines of a bill of materials, kept as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools

SkipReason = Literal["not_fitted", "not_electronic", "excluded"]


@dataclass
class Bom:
    """Every line of a BOM, those to be left out included, so that a design's rule can still change them.

    The sparse fields are keyed by a line's index.
    """

    origin: str
    #: Each line's designators, ranges expanded, joined by commas; "" where it has none.
    refs: list[str]
    quantity: NDArray[np.int64]
    #: Each line's row number in the file.
    rows: Sequence[int]
    #: What the user states. `category`, `assembly`, `fit`, `wearout`, `exclude` and inputs go by those names;
    #: `value`, `part_number`, `footprint`, `description` and any other column are carried along for rules.
    columns: dict[str, Column]
    #: `category` and ratings that were worked out from a CAD export's words. Anything stated overrides them.
    inferred: dict[str, Column] = field(default_factory=dict)
    #: Lines to leave out, and the evidence.
    skipped: dict[int, tuple[SkipReason, str]] = field(default_factory=dict)
    #: Why a line has no category: the evidence is missing or conflicts.
    doubts: dict[int, str] = field(default_factory=dict)
    #: What an inferred category and ratings rest on, a sentence each.
    evidence: dict[int, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: Whether it was read as a CAD tool's or a distributor's export.
    is_export: bool = False
    #: For an inferred input, the lines whose value is only the usual one for such a part.
    guessed: dict[str, Bools] = field(default_factory=dict)
