"""The figures with which clues are scored, read from the `[weights]` tables of the rule files."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from relpack.inputs.bom.rule_loader import FileVersion, files_with


@dataclass(frozen=True)
class ScoringWeights:
    """The keys of `[weights]`. `standards/bom-rules/weights.toml` explains each one."""

    designator: float
    distributor_code: float
    also_share: float
    later_share: float
    second_clue_share: float
    aside_share: float
    contradicted_share: float
    rival_share: float
    leading_weight: float
    reliable_weight: float
    specific_weight: float
    sure_weight: float
    exact_family: float
    exact_long_family: float
    exact_narrow_family: float
    supporting_score: float
    least_score: float
    least_score_without_designator: float
    least_lead: float
    borrowing_factor: float
    words: Mapping[str, float]
    parts: Mapping[str, float]
    shortest_part_number: Mapping[str, int]


@lru_cache(maxsize=16)
def load_weights(files: tuple[FileVersion, ...]) -> ScoringWeights:
    """Merge the files' weights. A later file replaces only the figures that it gives."""
    merged: dict[str, Any] = {}
    for file in files_with(("weights",), files):
        for key, value in file.data.get("weights", {}).items():
            merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
    return ScoringWeights(**merged)
