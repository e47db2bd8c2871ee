"""How a plugin extends designs: its own keys and options, and the settings that it gives to parts."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relpack.core.errors import RelpackError

if TYPE_CHECKING:
    from relpack.core.plugins.registry import Registry
    from relpack.core.tomlfile import TomlFile
    from relpack.data.resolved import ResolvedLine
    from relpack.inputs.table import TableOptions
    from relpack.results.document import ReportTable


@dataclass(frozen=True)
class DesignOption:
    """An option that a plugin adds to every command and function that takes a design.

    Attributes:
        name: The keyword in Python, such as "rails".
        flag: The flag in a command, such as "--rail".
        metavar: What `--help` shows for its value, such as "NET=VOLTS".
        help: A sentence for `--help`.
        pairs: Whether the flag takes NAME=VALUE and may repeat. Its value is then a dict, and otherwise a text.

    Examples:
        >>> import relpack
        >>> relpack.DesignOption("hot_spots", "--hot-spot", "REF=RISE", "A part's self-heating.", pairs=True).flag
        '--hot-spot'
    """

    name: str
    flag: str
    metavar: str
    help: str
    pairs: bool = False


@dataclass(frozen=True)
class PartSetting:
    """One value that a plugin has worked out for one part. Whatever the user states for that part overrides it.

    Attributes:
        ref: The part's designator.
        name: The input that it sets, such as "voltage". An input that no model takes is ignored.
        value: The value as a user would write it, such as "12 V".
        reason: Why the part has this value, in a few words. `--explain` and the worksheet show it.
        bound: Whether the value is only an upper bound. A bound can pass a limit, but never fails one or feeds a rate.
        origin: The file that it comes from, with a line if there is one.

    Examples:
        >>> import relpack
        >>> relpack.PartSetting("C1", "voltage", "12 V", "+12V to GND").bound
        False
    """

    ref: str
    name: str
    value: str | float
    reason: str = ""
    bound: bool = False
    origin: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Contribution:
    """What a plugin adds to one design. A `DesignExtension`'s `settings` function returns it.

    Attributes:
        settings: The values for single parts.
        warnings: Warnings, which every result on the design repeats.
        files: The files that were read. Reports give their checksums, and are never written over them.
        notes: Whole sentences for a prediction's summary and reports.
        tables: Tables for a prediction's summary and reports.
        data: Plain data for a prediction's JSON, where it is found under `extensions` and the extension's name.
        starter: TOML text for the design file that `relpack init` writes: first any top-level keys, then any tables.
        result: Anything else that the plugin wants back from `relpack.resolve`. It must be possible to pickle it.

    Examples:
        >>> import relpack
        >>> setting = relpack.PartSetting("U1", "temperature_rise", "20 K", "measured")
        >>> relpack.Contribution(settings=[setting], notes=["One part was measured."]).warnings
        ()
    """

    settings: Sequence[PartSetting] = ()
    warnings: Sequence[str] = ()
    files: Sequence[Path] = ()
    notes: Sequence[str] = ()
    tables: Sequence["ReportTable"] = ()
    data: Mapping[str, Any] = field(default_factory=dict)
    starter: str = ""
    result: Any = None


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignContext:
    """What a `DesignExtension`'s functions are told about one design. relpack makes it.

    Attributes:
        keys: Those of the extension's keys that the design file states, with their values.
        options: Those of the extension's options that the caller gave, by their Python names. In a system, only the
            outermost design has them.
        has_bom: Whether the design has a BOM of its own, as a file or in memory.
        bom_path: The path of that BOM, or None if it has none or it is in memory.
        registry: The packs and plugins in use.
        table_options: How the caller asked for tables to be read.
        cache: A dict in which the extension can keep things between its two calls for this design.

    Examples:
        >>> import relpack
        >>> def settings(context):
        ...     print(context.keys, [line.refs for line in context.lines])
        ...     return relpack.Contribution()
        >>> class Plugin:
        ...     @relpack.hookimpl
        ...     def relpack_design_extensions(self):
        ...         return [relpack.DesignExtension("air", {"airflow": {"type": "number"}}, settings=settings)]
        >>> design = {"airflow": 2, "parts": [{"ref": "U1", "fit": 5}]}
        >>> _ = relpack.load_design(design, registry=relpack.Registry(plugins=[Plugin()]))
        {'airflow': 2} [['U1']]
    """

    keys: Mapping[str, Any]
    options: Mapping[str, Any]
    has_bom: bool
    bom_path: Path | None
    registry: "Registry"
    table_options: "TableOptions"
    cache: dict[str, Any] = field(default_factory=dict)
    _file: "TomlFile"
    _find_lines: "Callable[[], list[ResolvedLine]] | None" = None

    @cached_property
    def lines(self) -> list["ResolvedLine"]:
        """Every line of the design, including those that are left out, with the settings that belong to the parts.

        The lines are worked out on first use. They are not yet known in the `bom` function.
        """
        if self._find_lines is None:
            raise RuntimeError("A design's lines are not known until its BOM has been read.")
        return self._find_lines()

    def place(self, *key: str | int) -> str:
        """Say where a key of the design file was written, for a message.

        Args:
            *key: The key, and the keys inside it, such as `"rails", "VIN"`.

        Returns:
            The file and the line, such as "board.toml:7".
        """
        return self._file.place(key)

    def path(self, *key: str | int) -> Path:
        """Read a key of the design file that names a file.

        Args:
            *key: The key, and the keys inside it, such as `"simulation", "raw"`.

        Returns:
            The path. It is taken as relative to the design file, as every path in a design is.

        Raises:
            RelpackError: There is no such file.
        """
        value: Any = self.keys
        for step in key:
            value = value[step]
        return path_in_design(self._file, value, key)


def path_in_design(file: "TomlFile", text: str, key: tuple[str | int, ...], must_exist: bool = True) -> Path:
    """Resolve a path against a design's folder, and refuse it if nothing is there. Backslashes work too."""
    path = (file.path.parent if file.path else Path()) / Path(text.replace("\\", "/")).expanduser()
    if must_exist and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise RelpackError(file.problem(key, f"there is no {path}. Paths are relative to the design file."))
    return path


@dataclass(frozen=True, eq=False)
class DesignExtension:
    """A plugin's addition to every design. Return it from the hook `relpack_design_extensions`.

    Both functions are called for every design, so they should return None quickly where they have nothing to do. They
    refuse bad input by raising `RelpackError`.

    Attributes:
        name: Its name in results, such as "circuit".
        keys: The top-level keys that it adds to design files, each with the JSON Schema of its value.
        options: The options that it adds to the commands and functions that take a design.
        bom: A function that takes a `DesignContext` before the BOM is read. It returns None, or what to read in place
            of the BOM: a path, a table in memory, or a pair of such a table and the path that it was made from.
        settings: A function that takes a `DesignContext` after the BOM is read, and returns a `Contribution` or None.
        inputs: The inputs that it adds to the glossary, each with its unit, such as `{"airflow": "m/s"}`. A design
            may then set them wherever it can set `temperature`, although no model takes them.
        part_keys: The texts that it adds to parts, such as "function". A part, a rule, a BOM or a worksheet sets them.

    Examples:
        >>> import relpack
        >>> def settings(context):
        ...     rises = context.keys.get("hot_spots", {})
        ...     found = [relpack.PartSetting(ref, "temperature_rise", rise) for ref, rise in rises.items()]
        ...     return relpack.Contribution(settings=found) if found else None
        >>> relpack.DesignExtension("heat", {"hot_spots": {"type": "object"}}, settings=settings).name
        'heat'
    """

    name: str
    keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    options: Sequence[DesignOption] = ()
    bom: Callable[[DesignContext], Any] | None = None
    settings: Callable[[DesignContext], Contribution | None] | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)
    part_keys: Sequence[str] = ()
