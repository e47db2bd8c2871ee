"""`relpack init`."""

from pathlib import Path
from typing import Any

import click

from relpack.api.starter import write_starter
from relpack.cli.design_options import design_options
from relpack.cli.options import echo, table_options
from relpack.cli.render import warning_lines
from relpack.core.errors import counted


@click.command("init")
@click.argument("bom", metavar="BOM...", nargs=-1, required=True, type=click.Path(path_type=Path, dir_okay=False))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The design file to write. The default is the BOM's path ending in .toml, or system.toml.",
)
@design_options
@table_options
def command(bom: tuple[Path, ...], output: Path | None, **arguments: Any) -> None:
    """Write a starter design file for a BOM, or for a system of several.

    The file lists the parts that could not be rated and the values that were assumed, for you to fill in. Those
    that could move the total most come first. Without --standard, it uses the installed pack that rates the most
    parts. An existing file is never overwritten.
    """
    output = output or (bom[0].with_suffix(".toml") if len(bom) == 1 else Path("system.toml"))
    written = write_starter(bom, output, **arguments)
    lines = [f"Wrote {output}, for {written.standard}."]
    lines += [f"Choose {name} under [conditions]: it has no default." for name in written.lacking]
    if written.unresolved_parts:
        lines.append(f"Fill in the rules for {counted(written.unresolved_parts, 'part')} that could not be rated.")
    echo([*lines, f"Then: relpack predict {output}", *warning_lines(written.warnings)])
