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

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from relpack.core.packs.pack import Pack

#: Field metadata: an attribute that is no JSON key, and one that is a key only when it is not None.
NOT_IN_JSON = {"json": "never"}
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


@dataclass(kw_only=True, eq=False)
class Result:
    """Its public fields are its JSON keys, as are the properties that `computed_keys` names."""

    #: The command that gives this kind of result.
    kind: ClassVar[str] = ""
    computed_keys: ClassVar[tuple[str, ...]] = ()

    warnings: list[str] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list, repr=False)
    versions: dict[str, Any] = field(default_factory=lambda: {"relpack": VERSION, "packs": {}}, repr=False)
    #: Every file that was read. A report gives their checksums, and is never written over one.
    files: list[Path] = field(default_factory=list, repr=False, metadata=NOT_IN_JSON)

    @property
    def ok(self) -> bool:
        """False when the result is incomplete or a requirement is not met: the command then exits 1."""
        return True

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        keys = _plain_record(self)
        last = {name: keys.pop(name) for name in ("warnings", "sources", "versions")}
        return keys | last

    def plot(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one of the report's plots, or the first, onto matplotlib axes, or onto a new pyplot figure."""
        if (view := _view(self)) is None:
            raise RelpackError("No installed plugin draws plots. relpack_report does, and comes with relpack.")
        drawn: Axes = view.plot(name, ax)
        return drawn

    def _repr_html_(self) -> str | None:
        view = _view(self)
        return None if view is None else str(view.html())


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
