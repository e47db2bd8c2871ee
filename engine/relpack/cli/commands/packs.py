"""`relpack packs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from relpack.analyses.packs.catalogue import PackContents, PackList
from relpack.analyses.packs.examples import PackChecks
from relpack.api.packs import check_packs, list_packs, new_pack, show_pack
from relpack.cli.catalogue import contents_lines
from relpack.cli.options import echo, packs_option, result_command
from relpack.cli.terminal import format_table, wrap
from relpack.core.errors import RelpackError, counted


@click.group("packs")
def command() -> None:
    """List, show and check packs, or start a new one.

    A pack is a set of TOML files that holds a standard's models and figures.
    """


def _list_summary(result: PackList) -> list[str]:
    rows = [(each.name, each.version, each.title) for each in result.packs]
    plugins = ", ".join(name.partition(" (")[0] for name in result.plugins) or "none"
    return [*format_table(["Pack", "Version", "Title"], rows), "", *wrap(f"Plugins: {plugins}", hanging="  ")]


@command.command("list")
@packs_option
@result_command(_list_summary, report=False)
def list_command(**arguments: Any) -> PackList:
    """List the packs that can be used."""
    return list_packs(**arguments)


@command.command("show")
@click.argument("name", metavar="PACK[:MODEL]")
@packs_option
@result_command(contents_lines, report=False)
def show_command(**arguments: Any) -> PackContents:
    """Show a pack's categories, models, inputs and sources."""
    return show_pack(**arguments)


def _check_summary(result: PackChecks) -> Iterator[str]:
    for pack in result.packs:
        passed = f"{pack.examples - len(pack.failures)} of {counted(pack.examples, 'example')} passed"
        yield f"{pack.name}: valid, {passed if pack.examples else 'but it has no examples'}"
        yield from (f"  {failure}" for failure in pack.failures)


@command.command("check")
@click.argument("path", required=False)
@packs_option
@result_command(_check_summary, report=False)
def check_command(**arguments: Any) -> PackChecks:
    """Validate packs and run their worked examples.

    PATH is a pack's file, folder or name. Without it, every installed pack is checked.

    The exit status is 1 if an example fails, and 2 if a pack is invalid.
    """
    result = check_packs(**arguments)
    if problems := [problem for pack in result.packs for problem in pack.problems]:
        failures = [failure for pack in result.packs for failure in pack.failures]
        raise RelpackError(*dict.fromkeys(problems), *failures)
    return result


@command.command("new")
@click.argument("folder", type=click.Path(path_type=Path))
def new_command(folder: Path) -> None:
    """Start a new pack in FOLDER, as an installable plugin with one worked example."""
    written = [f"Wrote {path}" for path in new_pack(folder)]
    echo(
        [
            *written,
            "",
            f"Edit pack.toml, then: relpack packs check {folder}",
            f"To install it: pip install {folder.resolve()}",
        ]
    )
