"""The lines of a design with their settings, as a plugin sees them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ResolvedSetting:
    """The value that one key has on one line, and where it comes from.

    Attributes:
        value: The value as it was written, such as "12 V". `relpack.read_value` converts it. A distribution gives
            its mean.
        origin: Where it was written, such as "design.toml:12" or "--set".
        reason: Why it has this value, if a plugin worked it out.
        bound: Whether it is only an upper bound.
        assumed: Whether it is only the usual value for such a part, guessed from the BOM's text.
        extension: The name of the plugin's extension that gave it, or None.
        for_part: Whether it belongs to this part. It is False for a condition of the design, a phase or an assembly.
    """

    value: Any
    origin: str
    reason: str = ""
    bound: bool = False
    assumed: bool = False
    extension: str | None = None
    for_part: bool = True


@dataclass(frozen=True, kw_only=True)
class ResolvedLine:
    """One line of a design: one or more parts that have the same settings.

    Attributes:
        refs: The parts' designators. The list is empty if the line has none.
        quantity: The number of parts in one copy of the line's assembly.
        category: The kind of part, such as "capacitor.film", or None if it is unknown.
        label: The part's value, or else its part number, description or footprint.
        assembly: The assembly that holds the line, or None.
        skipped: None for a line that is counted. Otherwise "not_fitted", "not_electronic" or "excluded".
        settings: Every key that is set for the line, by name. That includes the BOM's columns, such as `value` and
            `footprint`, but not a model's defaults. Each has a `value` as it was written, an `origin` and a `reason`,
            and says whether it is a `bound`, is `assumed`, is `for_part`, or comes from an `extension`.

    Examples:
        >>> import relpack
        >>> line = relpack.resolve({"parts": [{"ref": "R1-R3", "category": "resistor", "power": "50 mW"}]}).lines[0]
        >>> line.refs, line.settings["power"].value
        (['R1', 'R2', 'R3'], '50 mW')
    """

    refs: list[str]
    quantity: int
    category: str | None
    label: str
    assembly: str | None
    skipped: str | None
    settings: dict[str, ResolvedSetting]
