"""Reading a design from a TOML file or from Python data. A BOM given alone is read as a design with no settings.

This module checks the design's structure. Its keys and values depend on the packs in use, so they are checked later,
in `analyses.study`. To add a key, describe it in schemas/design.schema.json, give `Design` a field for it, and read it
in `_DesignReader.design`.
"""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.values import measure_of, read_probability, read_value, split_value
from relpack.core.schema import load_schema, schema_problems
from relpack.core.tomlfile import KeyPath, TomlFile
from relpack.data.design import (
    Assembly,
    Correlation,
    Design,
    DesignRule,
    Mission,
    PartEntry,
    Phase,
    RandomCondition,
    Settings,
    Stated,
)
from relpack.inputs.bom import read_bom
from relpack.inputs.designators import expand
from relpack.inputs.parts_library import read_library
from relpack.inputs.table import TableOptions

T = TypeVar("T")
_MISSION = {
    "service_life": measure_of("h", positive=True),
    "hours_per_day": replace(measure_of("h", positive=True), high=24),
    "cycles_per_day": measure_of("cycle", positive=True),
}
#: A service life without a unit is in hours. Up to this number it was probably meant as years, and gets a warning.
_MOST_YEARS = 100
#: Keys that users often write in [[parts]], each with the key that the error tells them to use.
_OTHER_SPELLINGS = {"qty": "quantity", "count": "quantity", "refs": "ref", "designator": "ref", "reference": "ref"}
#: How far from 1 the phases' shares may sum. It is just enough to accept three phases of 33.3 %.
_SHARE_TOLERANCE = 0.0011


def read_design(
    source: Any, registry: Registry, options: TableOptions | None = None, bom_rules: Sequence[Path] = ()
) -> Design:
    """Read a design, with the BOM and the libraries that it names.

    Args:
        source: A design (a `.toml` path, a mapping with the same keys, or a `Design`, which is returned as it is), or
            a BOM (any other path, or a table in memory).
        registry: Where the readers of table formats and the bundled BOM rules are found.
        options: How to read the BOM's table. These override the options in the design's `bom`.
        bom_rules: Files of rules that recognise parts, in addition to the design's own.

    Raises:
        RelpackError: If the design is invalid, or a file that it names is missing or can't be read.
    """
    if isinstance(source, Design):
        return source
    is_path = isinstance(source, str | os.PathLike)
    if is_path and Path(source).suffix.lower() == ".toml":
        return _DesignReader(TomlFile.read(Path(source))).design(registry, options, bom_rules)
    if isinstance(source, Mapping) and _is_design(source):
        data = {key: each if key == "bom" else _plain(each) for key, each in source.items() if each is not None}
        if isinstance(data.get("parts"), list):
            data["parts"] = [_without_blanks(part) for part in data["parts"]]
        elif hasattr(data.get("parts"), "columns") and "bom" not in data:  # a DataFrame
            data["bom"] = data.pop("parts")
        file = TomlFile("the design", data)
        return _DesignReader(file).design(registry, options, bom_rules)
    bom = read_bom(source, registry, options=options, rules=bom_rules)
    files = [Path(source), *bom_rules] if is_path else [*bom_rules]
    return Design(Path(source).name if is_path else "BOM", bom.origin, bom=bom, files=files, warnings=bom.warnings)


def _is_design(data: Mapping[str, Any]) -> bool:
    """Say whether a mapping is a design rather than a BOM's columns.

    A design's key alone does not settle it, because a BOM may have a column named "standard" or "description".
    """
    if "bom" not in data and "parts" not in data and data.keys() & {"ref", "category"}:
        return False
    return bool(data.keys() & (load_schema("design")["properties"].keys() - {"name", "description", "library"}))


def _names_a_file(bom: Any) -> bool:
    """Say whether a design's `bom` is a path, or a table with a `path`, rather than the BOM's own data."""
    return isinstance(bom, str) or (isinstance(bom, dict) and "path" in bom)


def _plain(value: Any) -> Any:
    """Convert Python data to the types that a TOML file would give. Keys whose value is None are dropped."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _without_blanks(part: Any) -> Any:
    """Drop a part's NaN values, which is how records from a DataFrame show an empty cell."""
    if not isinstance(part, dict):
        return part
    return {key: value for key, value in part.items() if not (isinstance(value, float) and math.isnan(value))}


class _DesignReader:
    """Builds a `Design` from parsed TOML.

    The constructor validates the data against the schema. `design` then collects the remaining problems and raises
    them together, so that the user can mend them all at once.
    """

    def __init__(self, file: TomlFile) -> None:
        self.bom_table = None
        bom = file.data.get("bom")
        if isinstance(bom, os.PathLike):
            file.data["bom"] = os.fspath(bom)
        elif file.path is None and bom is not None and not _names_a_file(bom):
            # The schema knows only paths, so a table in memory is set aside before the design is validated.
            self.bom_table = file.data.pop("bom")
        if "pack" in file.data:
            raise RelpackError(
                f"{file.origin} is a pack, not a design. Load it with {argument_name('packs', value='PATH')}."
            )
        if problems := schema_problems(file, "design"):
            raise RelpackError(*problems)
        self.file, self.data = file, file.data
        self.folder = file.path.parent if file.path else Path()
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.designators = 0

    def design(self, registry: Registry, options: TableOptions | None, bom_rules: Sequence[Path]) -> Design:
        """Read every section. The BOM and the libraries are opened only if the design itself has no problem."""
        data, file = self.data, self.file
        rule_files = [*self._paths("bom_rules"), *bom_rules]
        design = Design(
            name=data.get("name", file.path.name if file.path else "Design"),
            origin=file.origin,
            standard=data.get("standard"),
            limits=data.get("limits"),
            packs=self._paths("packs"),
            conditions=self._settings(data.get("conditions", {}), ("conditions",)),
            correlations=self._each("correlations", self._correlation),
            mission=self._mission(),
            parts=self._each("parts", self._part),
            rules=self._each("rules", self._rule),
            phases=self._phases(),
            assemblies=[self._assembly(name, entry) for name, entry in data.get("assemblies", {}).items()],
        )
        if self.designators > size_limits.DESIGNATORS:
            self._report((), f"more than {size_limits.DESIGNATORS:,} designators are listed.")
        libraries = self._paths("library")
        entry = {"path": data["bom"]} if isinstance(data.get("bom"), str) else dict(data.get("bom", {}))
        bom_path = self._path(entry.pop("path"), ("bom",)) if entry else None
        if self.problems:
            raise RelpackError(*self.problems)
        bom = None
        if (source := bom_path or self.bom_table) is not None:
            # The caller's table options override those in the design's `bom` table.
            stated = {name: value for name, value in asdict(options or TableOptions()).items() if value}
            bom = read_bom(source, registry, options=TableOptions(**entry | stated), rules=rule_files)
        warnings = [*self.warnings, *(bom.warnings if bom else ())]
        return replace(
            design,
            bom=bom,
            libraries=[read_library(path, registry, warnings) for path in libraries],
            files=[*filter(None, [file.path, bom_path]), *libraries, *rule_files],
            warnings=warnings,
        )

    def _report(self, path: KeyPath, message: str) -> None:
        self.problems.append(self.file.problem(path, message))

    def _each(self, key: str, read: Callable[[dict[str, Any], KeyPath], T]) -> list[T]:
        """Read each entry of an array of tables. An entry that raises an error is reported and skipped."""
        found = []
        for index, entry in enumerate(self.data.get(key, [])):
            try:
                found.append(read(entry, (key, index)))
            except RelpackError as error:
                self._report((key, index), f"{str(error).rstrip('.')}.")
        return found

    def _path(self, text: str, key: KeyPath) -> Path:
        """Resolve a path against the design's folder, and report it if nothing is there. Backslashes work too."""
        path = self.folder / Path(text.replace("\\", "/")).expanduser()
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            self._report(key, f"there is no {path}. Paths are relative to the design file.")
        return path

    def _paths(self, key: str) -> list[Path]:
        return [self._path(text, (key,)) for text in _listed(self.data.get(key, []))]

    def _settings(self, entries: dict[str, Any], path: KeyPath) -> Settings:
        """Pair each value with its place. A table is read as a distribution, unless it is the value of `wearout`."""
        settings = {}
        for key, raw in entries.items():
            if isinstance(raw, dict) and key != "wearout":
                raw = self._distribution(raw, (*path, key))
            settings[key] = Stated(raw, self.file.place((*path, key)))
        return settings

    def _distribution(self, entry: dict[str, Any], path: KeyPath) -> RandomCondition:
        kind, keys = entry["distribution"], entry.keys()
        if kind == "uniform" and (not {"low", "high"} <= keys or keys & {"mean", "sd", "cov"}):
            self._report(path, "a uniform distribution takes `low` and `high`, and no `mean`, `sd` or `cov`.")
        elif kind != "uniform" and ("mean" not in keys or len(keys & {"sd", "cov"}) != 1):
            self._report(path, f"a {kind} distribution takes `mean`, and either `sd` or `cov`.")
        return RandomCondition(**entry)

    def _correlation(self, entry: dict[str, Any], path: KeyPath) -> Correlation:
        return Correlation(tuple(entry["between"]), entry["coefficient"], self.file.place(path))

    def _mission(self) -> Mission:
        entry, read = self.data.get("mission", {}), {}
        for key, raw in entry.items():
            where = f"{self.file.place(('mission', key))}: {key}"
            try:
                read[key] = read_value(raw, _MISSION[key], where) if key in _MISSION else read_probability(raw, where)
            except RelpackError as error:
                self.problems += error.problems
                continue
            if key == "service_life" and read[key] <= _MOST_YEARS and not split_value(raw)[1]:
                self.warnings.append(f'{where} = {raw} is read as hours. For years, write "{raw} y".')
        return Mission(service_life_hours=read.pop("service_life", None), **read)

    def _expand(self, text: str) -> list[str]:
        """Expand a list or range of designators. Past the size limit it returns none, and `design` reports that."""
        refs = expand(text) if self.designators <= size_limits.DESIGNATORS else []
        self.designators += len(refs)
        return refs

    def _part(self, entry: dict[str, Any], path: KeyPath) -> PartEntry:
        for key in entry.keys() & _OTHER_SPELLINGS:
            raise RelpackError(f"write {key!r} as {_OTHER_SPELLINGS[key]!r}")
        settings = {key: value for key, value in entry.items() if key not in ("ref", "quantity")}
        refs = [ref for text in _listed(entry.get("ref", [])) for ref in self._expand(text)]
        if any("*" in ref for ref in refs):
            raise RelpackError("`ref` names designators. To match a pattern, use an entry of [[rules]]")
        return PartEntry(refs, entry.get("quantity"), self._settings(settings, path), self.file.place(path))

    def _rule(self, entry: dict[str, Any], path: KeyPath) -> DesignRule:
        match = {key.casefold(): [str(each) for each in _listed(value)] for key, value in entry["match"].items()}
        if "ref" in match:
            match["ref"] = [ref for text in match["ref"] for ref in self._ref_patterns(text)]
        own = {key: value for key, value in entry.items() if key in ("wearout", "exclude")}
        settings = self._settings(entry.get("set", {}), (*path, "set")) | self._settings(own, path)
        return DesignRule(match, settings, self.file.place(path))

    def _ref_patterns(self, text: str) -> list[str]:
        """Expand a rule's `ref`. A pattern such as "R[1-4]" is kept whole, since its dash is not a range of parts."""
        return [text] if "[" in text else self._expand(text)

    def _phases(self) -> list[Phase]:
        """Read the phases, scale their shares to sum to exactly 1, and drop any whose share is 0."""
        entries = self.data.get("phases", [])
        # Shares without a unit are fractions if they sum to about 1, and percentages otherwise.
        fractions = _bare_total(entries) < 2

        def phase(entry: dict[str, Any], path: KeyPath) -> Phase:
            raw = entry["share"]
            text = raw if split_value(raw)[1] else f"{raw} {'fraction' if fractions else '%'}"
            share = read_value(text, replace(measure_of("fraction"), low=0.0, high=1.0), "share")
            name = entry.get("name", f"phase {int(path[1]) + 1}")
            return Phase(name, share, self._settings(entry.get("conditions", {}), (*path, "conditions")))

        phases = self._each("phases", phase)
        total = sum(each.share for each in phases)
        if len({each.name for each in phases}) < len(phases):
            self._report(("phases",), "two phases have the same name.")
        if len(phases) == len(entries) > 0 and abs(total - 1) > _SHARE_TOLERANCE:
            self._report(("phases",), f"the shares sum to {total * 100:g} %, but they must sum to 100 %.")
        return [replace(each, share=each.share / total) for each in phases if each.share]

    def _assembly(self, name: str, entry: dict[str, Any]) -> Assembly:
        path = ("assemblies", name)
        copies = int(entry.get("copies", 1))
        required = int(entry.get("required", copies))
        if required > copies:
            self._report((*path, "required"), f"{required} are required, but there are only {copies} copies.")
        if copies > size_limits.ASSEMBLY_COPIES:
            self._report((*path, "copies"), f"the limit is {size_limits.ASSEMBLY_COPIES:,}.")
        conditions = self._settings(entry.get("conditions", {}), (*path, "conditions"))
        return Assembly(name, entry.get("parent"), copies, required, conditions, self.file.place(path))


def _bare_total(phases: list[dict[str, Any]]) -> float:
    """Return the sum of the phases' shares, or infinity if any has a unit or can't be read."""
    try:
        shares = [split_value(phase["share"]) for phase in phases]
    except RelpackError:
        return math.inf  # the bad share is reported when its phase is read
    return math.inf if any(unit for _, unit in shares) else sum(number for number, _ in shares)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
