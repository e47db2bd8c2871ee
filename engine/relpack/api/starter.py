"""Writing a starter design for a BOM, or for a system of several."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from relpack.analyses.predict.starter.design import Starter, best_standard, starter
from relpack.api.designs import open_design
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.files import write_file
from relpack.inputs.table import TableOptions, with_columns


def write_starter(
    boms: Sequence[Path],
    output: Path,
    standard: str | None,
    conditions: Mapping[str, str],
    bom_rules: Sequence[str],
    packs: Sequence[str],
    table_options: TableOptions,
    profile: str | None = None,
    worksheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    **plugin_options: Any,
) -> Starter:
    """Write a starter design to `output`, which must not exist. The other arguments are as in `predict`.

    With several BOMs, the design is a system that has an assembly for each.
    """
    for bom in boms:
        if bom.suffix.lower() == ".toml" or output.suffix.lower() != ".toml":
            raise RelpackError(f"init reads a BOM and writes a .toml design, but was given {bom} and {output}.")
    if os.path.lexists(output):
        advice = f"Name another file with {argument_name('output')}."
        raise RelpackError(f"{output} already exists, and init never overwrites a file. {advice}")

    def relative(path: str | Path) -> str:
        try:
            return Path(os.path.relpath(Path(path).resolve(), output.resolve().parent)).as_posix()
        except ValueError:  # On Windows, there is no relative path to another drive.
            return Path(path).resolve().as_posix()

    options = asdict(with_columns(table_options, columns) or table_options)
    reading = {key: value for key, value in options.items() if value and key != "date_order"}
    boards = _assembly_names(boms) if len(boms) > 1 else {}
    if boards and (reading or bom_rules or any(plugin_options.values())):
        raise RelpackError(
            "With several BOMs, init takes no option that says how to read one of them. Run init on that BOM alone, "
            "and name the design that it writes as an assembly's `design`."
        )
    source = {"assemblies": {name: {"design": str(path)} for name, path in boards.items()}} if boards else boms[0]
    given = {"profile": profile, "worksheet": worksheet, "columns": columns, **plugin_options}
    design, registry = open_design(source, bom_rules, table_options, packs, None, **given)
    bom_entry = {"path": relative(boms[0]), **reading} if reading else relative(boms[0])
    header = {
        "name": output.stem if boards else boms[0].stem,
        "standard": standard or best_standard(design, registry),
        "profile": profile,
        "bom": None if boards else bom_entry,
        "worksheet": worksheet and relative(worksheet),
        "bom_rules": list(map(relative, bom_rules)),
        "packs": list(map(relative, packs)),
    }
    keys = {key: value for key, value in header.items() if value}
    written = starter(design, registry, keys, conditions, {name: relative(path) for name, path in boards.items()})
    write_file(output, written.text.encode())
    return written


def _assembly_names(boms: Sequence[Path]) -> dict[str, Path]:
    """Name an assembly after each file. Files of the same name are numbered."""
    named: dict[str, Path] = {}
    for path in boms:
        stem = re.sub(r"[^a-z0-9]+", "-", path.stem.lower()).strip("-") or "board"
        names = (stem if count == 1 else f"{stem}-{count}" for count in range(1, len(boms) + 1))
        named[next(name for name in names if name not in named)] = path
    return named
