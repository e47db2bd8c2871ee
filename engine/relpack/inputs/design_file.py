"""Reading a design from a TOML file or from Python data, with the BOM, libraries and other designs that it names.

A BOM given alone is read as a design with no settings.
"""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import Registry
from relpack.core.schema import load_schema, schema_problems
from relpack.core.tomlfile import TomlFile
from relpack.data.bom import Bom
from relpack.data.design import Assembly, Design
from relpack.data.extensions import DesignContext, DesignExtension, path_in_design
from relpack.inputs.bom import read_bom
from relpack.inputs.bom.stated_categories import narrower_categories
from relpack.inputs.design_sections import DesignSections, as_table
from relpack.inputs.extensions import bom_in_place, extension_contexts, key_schemas
from relpack.inputs.parts_library import read_library
from relpack.inputs.table import Table, TableOptions


@dataclass(frozen=True)
class DesignRequest:
    """What a caller says about one design, besides its source. Included designs don't inherit it.

    Attributes:
        table_options: How to read the BOM's table. These override the options in the design's `bom`.
        bom_rules: Files of rules that recognise parts, in addition to the design's own.
        worksheet: A worksheet to read in place of the design's, as a path or a table in memory. False reads none.
        plugin_options: The options that plugins add, by their Python names.
    """

    table_options: TableOptions = field(default_factory=TableOptions)
    bom_rules: Sequence[Path] = ()
    worksheet: Any = None
    plugin_options: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class DesignReader:
    """Reads one design, and every design that its assemblies include.

    Attributes:
        registry: Where the readers of table formats and the bundled BOM rules are found.
        extensions: What the plugins add to designs.
        finish: A function that adds the worksheet's and the plugins' settings to each design, once it is read.
    """

    registry: Registry
    extensions: Sequence[DesignExtension]
    finish: Callable[[Design, DesignRequest, Mapping[str, DesignContext]], Design]
    #: The design files being read, from the outermost to the innermost.
    _open_files: list[Path] = field(default_factory=list)
    #: Each design read so far with the number of designs in it, so that a file used twice is read once.
    _included: dict[str, tuple[Design, int]] = field(default_factory=dict)
    #: The number of designs included so far, counting every use of each.
    _count: int = 0

    def read(self, source: Any, request: DesignRequest) -> Design:
        """Read a design (a `.toml` path, or a mapping with the same keys) or a BOM (another path, or a table).

        Raises:
            RelpackError: If the design is invalid, or a file that it names is missing or can't be read.
        """
        is_path = isinstance(source, str | os.PathLike)
        if is_path and Path(source).suffix.lower() == ".toml":
            self._open_files.append(Path(source))
            try:
                return self._design(TomlFile.read(Path(source)), request)
            finally:
                self._open_files.pop()
        if isinstance(source, Mapping) and _is_design(source, key_schemas(self.extensions)):
            return self._design(TomlFile("the design", _design_data(source)), request)
        bom, files, contexts = self._bom(TomlFile(os.fspath(source) if is_path else "BOM", {}), source, request)
        if bom is None:
            raise RelpackError("No design or BOM is given. Give a path, a dict or a table.")
        name = Path(source).name if is_path else "BOM"
        design = Design(name, bom.origin, bom=bom, files=[*files, *request.bom_rules], warnings=bom.warnings)
        return self.finish(self._with_categories(design, request.bom_rules), request, contexts)

    def _with_categories(self, design: Design, rule_files: Sequence[Path]) -> Design:
        own = [path.absolute() for path in rule_files]
        return replace(design, narrower_categories=partial(narrower_categories, self.registry.bom_rules(), own))

    def _bom(
        self, file: TomlFile, source: Any, request: DesignRequest
    ) -> tuple[Bom | None, list[Path], dict[str, DesignContext]]:
        """Read a design's BOM, or what a plugin gives in its place. Return it, its files, and the plugins' contexts."""
        options = request.table_options
        contexts = extension_contexts(self.extensions, file, source, request.plugin_options, self.registry, options)
        stand_in = bom_in_place(self.extensions, contexts, file.origin)
        if (table := source if stand_in is None else stand_in) is None:
            return None, [], contexts
        bom = read_bom(table, self.registry, options=options, rules=request.bom_rules)
        return bom, list(dict.fromkeys([*_files_of(source), *_files_of(table)])), contexts

    def _design(self, file: TomlFile, request: DesignRequest) -> Design:
        """Read a design's sections. The BOM and the libraries are opened only if those have no problem."""
        source = _take_table_in_memory(file)
        if "pack" in file.data:
            raise RelpackError(
                f"{file.origin} is a pack, not a design. Load it with {argument_name('packs', value='PATH')}."
            )
        if isinstance(phases := file.data.get("phases"), list) and len(phases) > size_limits.PHASES:
            raise RelpackError(f"{file.origin} has {len(phases):,} phases; the limit is {size_limits.PHASES:,}.")
        if problems := schema_problems(file, "design", key_schemas(self.extensions)):
            raise RelpackError(*problems)
        sections = DesignSections(file)
        rule_files = [*sections.paths("bom_rules"), *request.bom_rules]
        design = sections.design()
        if "worksheet" in file.data:
            path = path_in_design(file, file.data["worksheet"], ("worksheet",), must_exist=False)
            if request.worksheet is None and not os.path.exists(path):  # noqa: PTH110 (as in path_in_design)
                advice = "`relpack worksheet` writes it. Paths are relative to the design file."
                sections.problems.append(file.problem(("worksheet",), f"there is no {path}. {advice}"))
            design = replace(design, worksheet=path)
        library_files = sections.paths("library")
        if entry := as_table(file.data.get("bom", {})):
            source = sections.path(entry.pop("path"), ("bom",))
        if sections.problems:
            raise RelpackError(*sections.problems)
        # The caller's table options override those in the design's `bom` table.
        stated = {name: value for name, value in asdict(request.table_options).items() if value}
        if "columns" in entry and "columns" in stated:
            stated["columns"] = entry["columns"] | dict(stated["columns"])
        for_bom = replace(request, table_options=TableOptions(**entry | stated), bom_rules=rule_files)
        bom, bom_files, contexts = self._bom(file, source, for_bom)
        warnings = [*sections.warnings, *(bom.warnings if bom else ())]
        assemblies = [self._with_design(each, sections, rule_files) for each in design.assemblies]
        included = [each.design for each in assemblies if each.design]
        files = [*_files_of(file.path), *bom_files, *library_files, *rule_files]
        design = replace(
            design,
            assemblies=assemblies,
            packs=list(dict.fromkeys([*design.packs, *(path for each in included for path in each.packs)])),
            bom=bom,
            libraries=[read_library(path, self.registry, warnings) for path in library_files],
            files=list(dict.fromkeys([*files, *(path for each in included for path in each.files)])),
            warnings=warnings,
        )
        return self.finish(self._with_categories(design, rule_files), request, contexts)

    def _with_design(self, assembly: Assembly, sections: DesignSections, bom_rules: Sequence[Path]) -> Assembly:
        """Read the design or the BOM that an assembly names, if it names one."""
        file, key = sections.file, ("assemblies", assembly.name, "design")
        if "design" not in (entry := file.data["assemblies"][assembly.name]):
            return assembly
        options = as_table(entry["design"])
        path = Path(os.path.normpath(sections.path(options.pop("path"), key)))
        for position, outer in enumerate(self._open_files):
            if outer.samefile(path):
                circle = " -> ".join(map(str, [*self._open_files[position:], path]))
                raise RelpackError(file.problem(key, f"a design can't include itself: {circle}."))
        if len(self._open_files) >= size_limits.ASSEMBLY_DEPTH:
            raise RelpackError(file.problem(key, f"designs are nested over {size_limits.ASSEMBLY_DEPTH} deep."))
        # The outer design's rules for recognising parts apply to a bare BOM. A design file names its own.
        rules = () if path.suffix.lower() == ".toml" else bom_rules
        identity, before = repr((path, options, rules)), self._count
        if identity not in self._included:
            design = self.read(path, DesignRequest(TableOptions(**options), rules))
            self._included[identity] = design, self._count - before + 1
        design, size = self._included[identity]
        self._count = before + size
        if self._count > size_limits.INCLUDED_DESIGNS:
            raise RelpackError(file.problem(key, f"the system includes over {size_limits.INCLUDED_DESIGNS:,} designs."))
        return replace(assembly, design=replace(design, standard=entry.get("standard", design.standard)))


def _design_data(source: Mapping[str, Any]) -> dict[str, Any]:
    """Convert a design given in Python to what its TOML file would hold. A BOM in memory is kept as it is."""
    data = {key: each if key == "bom" else _plain(each) for key, each in source.items() if each is not None}
    if isinstance(data.get("parts"), list):
        data["parts"] = [_without_blanks(part) for part in data["parts"]]
    elif hasattr(data.get("parts"), "columns") and "bom" not in data:  # a DataFrame
        data["bom"] = data.pop("parts")
    return data


def _take_table_in_memory(file: TomlFile) -> Any:
    """Remove and return a design's `bom` if it is a table in memory, since the schema knows only paths."""
    bom = file.data.get("bom")
    if isinstance(bom, os.PathLike):
        file.data["bom"] = os.fspath(bom)
    elif isinstance(bom, dict) and "path" in bom:
        file.data["bom"] = _plain(bom)
    elif file.path is None and bom is not None and not isinstance(bom, str):
        return file.data.pop("bom")
    return None


def _files_of(source: Any) -> list[Path]:
    """Return the file that a path or a table stands for, or none if it is data in memory."""
    path = source.path if isinstance(source, Table) else source
    return [Path(path)] if isinstance(path, str | os.PathLike) else []


def _is_design(data: Mapping[str, Any], plugin_keys: Iterable[str]) -> bool:
    """Say whether a mapping is a design rather than a BOM's columns.

    A design's key alone does not settle it, because a BOM may have a column named "standard" or "description".
    """
    if "bom" not in data and "parts" not in data and data.keys() & {"ref", "category"}:
        return False
    also_columns = {"name", "description", "library", "document", "profile", "worksheet", "spares"}
    return bool(data.keys() & ({*load_schema("design")["properties"], *plugin_keys} - also_columns))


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
