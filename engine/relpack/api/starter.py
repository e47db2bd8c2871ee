"""Writing a starter design for a BOM."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from relpack.analyses.predict.starter import Starter, best_standard, starter
from relpack.api.designs import open_design
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.files import write_file
from relpack.inputs.table import TableOptions


def write_starter(
    bom: Path,
    output: Path,
    standard: str | None,
    conditions: Mapping[str, str],
    bom_rules: Sequence[str],
    packs: Sequence[str],
    table_options: TableOptions,
) -> Starter:
    """Write a starter design for `bom` to `output`, which must not exist. The other arguments are as in `predict`."""
    if bom.suffix.lower() == ".toml" or output.suffix.lower() != ".toml":
        raise RelpackError(f"init reads a BOM and writes a .toml design, but was given {bom} and {output}.")
    if os.path.lexists(output):
        advice = f"Name another file with {argument_name('output')}."
        raise RelpackError(f"{output} already exists, and init never overwrites a file. {advice}")
    design, registry = open_design(bom, bom_rules, table_options, packs, None)

    def relative(path: str | Path) -> str:
        try:
            return Path(os.path.relpath(Path(path).resolve(), output.resolve().parent)).as_posix()
        except ValueError:  # On Windows, there is no relative path to another drive.
            return Path(path).resolve().as_posix()

    reading = {key: value for key, value in asdict(table_options).items() if value and key != "date_order"}
    header = {
        "name": bom.stem,
        "standard": standard or best_standard(design, registry),
        "bom": {"path": relative(bom), **reading} if reading else relative(bom),
        "bom_rules": list(map(relative, bom_rules)),
        "packs": list(map(relative, packs)),
    }
    written = starter(design, registry, {key: value for key, value in header.items() if value}, conditions)
    write_file(output, written.text.encode())
    return written
