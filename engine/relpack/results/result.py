"""What every result has in common."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.sources import Source, unverified_warnings
from relpack.core.version import VERSION
from relpack.results.column_readings import ColumnReading, column_notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from relpack.core.packs.pack import Pack
    from relpack.results.document import Document

#: Metadata for a field that is never a JSON key.
NOT_IN_JSON = {"json": "never"}
#: Metadata for a field that is a JSON key only when it is not None.
IF_PRESENT = {"json": "if present"}


def plain(value: Any) -> Any:
    """A value as JSON holds it. A number that is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return _plain_record(value) if is_dataclass(value) else str(value)


def _plain_record(record: Any) -> dict[str, Any]:
    names = [
        each.name
        for each in fields(record)
        if not each.name.startswith("_")
        and each.metadata != NOT_IN_JSON
        and not (each.metadata == IF_PRESENT and getattr(record, each.name) is None)
    ]
    return {name: plain(getattr(record, name)) for name in [*names, *getattr(record, "computed_keys", ())]}


class _Columns:
    """Gives `Result.columns`, and gives way to a subclass that has a field or a property of that name."""

    def __get__(self, result: "Result | None", owner: type) -> list[ColumnReading]:
        if result is None:  # Otherwise a subclass's field would take this object for its default.
            raise AttributeError("columns")
        return result._column_readings


@dataclass(kw_only=True, eq=False)
class Result:
    """What every analysis returns. A plugin's result is a dataclass that derives from it.

    The public fields are the JSON keys, and so are the properties that `computed_keys` names. Results can be pickled.

    Attributes:
        warnings: What the reader should know before relying on the result.
        sources: Where its figures come from, each with a `citation` and a `status`.
        versions: The versions of relpack and of the packs that were used.
        files: Every file that was read. A report gives their checksums, and is never written over one of them.
        columns: For a result made from tables, each column's `file`, `header` and `read_as`, which is its role, or None
            if it was not used. `record_columns` adds to it.

    Examples:
        >>> import relpack
        >>> result = relpack.predict("examples/ballast/ballast.toml")
        >>> result.ok, result.to_dict()["standard"]
        (True, 'sr332')
    """

    #: The command that gives this kind of result.
    kind: ClassVar[str] = ""
    computed_keys: ClassVar[tuple[str, ...]] = ()

    warnings: list[str] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list, repr=False)
    versions: dict[str, Any] = field(default_factory=lambda: {"relpack": VERSION, "packs": {}}, repr=False)
    files: list[Path] = field(default_factory=list, repr=False, metadata=NOT_IN_JSON)
    _column_readings: list[ColumnReading] = field(default_factory=list, repr=False)
    columns = _Columns()

    @property
    def ok(self) -> bool:
        """False when the result is incomplete or a requirement is not met: the command then exits 1."""
        return True

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, equal to what the command prints with `--json`."""
        keys = _plain_record(self)
        if self._column_readings:
            keys.setdefault("columns", plain(self._column_readings))
        last = {name: keys.pop(name) for name in ("warnings", "sources", "versions")}
        return keys | last

    def record_columns(self, readings: Iterable[ColumnReading]) -> None:
        """Record how a table's columns were read. The JSON gives them as `columns`, and every summary words them.

        Args:
            readings: What `ColumnRoles.readings` returns. Those that the result has already are not added again.
        """
        known = set(self._column_readings)
        self._column_readings = [*self._column_readings, *(each for each in readings if each not in known)]

    def credit(self, other: "Result") -> None:
        """Record that this result rests on another, by taking over its sources, versions, inputs and warnings."""
        self.record_columns(other._column_readings)
        self.versions["packs"] |= other.versions["packs"]
        self.sources = list(dict.fromkeys([*self.sources, *other.sources]))
        self.files = list(dict.fromkeys([*self.files, *other.files]))
        self.warnings = list(dict.fromkeys([*self.warnings, *other.warnings]))

    def to_document(self) -> "Document":
        """What the result says to a reader, which the terminal and every report show.

        By default it is made from the JSON. A subclass overrides this to word its own summary, tables and plots.
        """
        from relpack.results.generic import generic_document

        return generic_document(self)

    def plot(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one of the report's plots with matplotlib.

        Args:
            name: The plot's name. By default, the first plot is drawn.
            ax: The axes to draw on. By default, a new pyplot figure is made.

        Returns:
            The axes.

        Raises:
            RelpackError: If the result has no such plot. The message lists those that it has.
        """
        if (view := _view(self)) is None:
            raise RelpackError("No installed plugin draws plots. relpack_report does, and comes with relpack.")
        drawn: Axes = view.plot(name, ax)
        return drawn

    def _repr_html_(self) -> str | None:
        view = _view(self)
        return None if view is None else str(view.html())


def notes_on_columns(result: Result) -> list[str]:
    """Word how a result's tables were read, for its document."""
    return column_notes(result._column_readings)


def _view(result: Result) -> Any:
    from relpack.core.plugins.registry import default_registry

    writers = default_registry().writers()
    candidates = (writers.get(".html"), *writers.values())
    return next((writer.view(result) for writer in candidates if writer and writer.view), None)


def credit(
    result: Result, packs: Iterable["Pack"], sources: Iterable[Source] = (), warnings: Iterable[str] = ()
) -> None:
    """Record the packs and figures that a result rests on, with a warning for each unverified one."""
    for pack in packs:
        result.versions["packs"] |= pack.versions
        result.files += [path for path in pack.files if path not in result.files]
    result.sources = list(dict.fromkeys([*result.sources, *sources]))
    result.warnings = list(dict.fromkeys([*result.warnings, *warnings, *unverified_warnings(result.sources)]))
