"""Options and output that the commands share."""

import json
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

from relpack.api.report import find_writer, write_report
from relpack.cli.render import document_lines, terminal_summary, warning_lines
from relpack.cli.terminal import printable
from relpack.core.errors import RelpackError
from relpack.results.document import Document
from relpack.results.result import Result

R = TypeVar("R", bound=Result)
Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

packs_option = click.option(
    "--pack", "packs", multiple=True, metavar="PATH", help="A pack's file or folder to load as well. Repeats."
)


def _pairs(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise RelpackError(f"{option.opts[0]} {text}: write {option.metavar}, in quotes if it has a space.")
        if pairs.setdefault(key, value) != value:
            raise RelpackError(f"{option.opts[0]} gives {key} twice: {pairs[key]} and {value}. Keep one.")
    return pairs


def pairs_option(flag: str, name: str, help: str, metavar: str = "NAME=VALUE", repeats: bool = True) -> Decorator:
    """An option such as `--set NAME=VALUE`. The command receives all its values as one dict.

    Without `repeats`, the help does not offer to repeat it, and the command must refuse a second value itself.
    """
    about = f"{help} Repeats." if repeats else help
    return click.option(flag, name, multiple=True, metavar=metavar, callback=_pairs, help=about)


def column_option(roles: str) -> Decorator:
    """Add `--column ROLE=HEADER`, with which a user says what a table's column holds.

    Args:
        roles: The roles that the command knows, in words for its help, such as "part, severity or occurrence".

    Returns:
        A decorator. The command receives a dict named `columns`, to pass on to `read_table`.

    Examples:
        >>> import click, relpack
        >>> @click.command()
        ... @relpack.column_option("part or quantity")
        ... def show(columns):
        ...     print(columns)
        >>> show(["--column", "quantity=Sztuk"], standalone_mode=False)
        {'quantity': 'Sztuk'}
    """
    about = f"Name the column that holds {roles}. HEADER may also be a position such as #3, or none."
    return pairs_option("--column", "columns", about, "ROLE=HEADER")


def table_options(function: Command) -> Command:
    """Add the flags that say how to read a table: `--sheet`, `--encoding`, `--decimal` and `--date-order`.

    Args:
        function: A click command's function. It receives the flags as one `TableOptions`, named `table_options`.

    Returns:
        The function with the flags added.

    Examples:
        >>> import click, relpack
        >>> @click.command()
        ... @relpack.table_options
        ... def show(table_options):
        ...     print(table_options.sheet)
        >>> show(["--sheet", "Parts"], standalone_mode=False)
        Parts
    """

    @click.option("--sheet", metavar="NAME", help="The sheet to read in a workbook.")
    @click.option("--encoding", metavar="NAME", help="A text table's encoding, such as cp949.")
    @click.option("--decimal", type=click.Choice(["point", "comma"]), help="A table's decimal mark.")
    @click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How a table writes dates.")
    @wraps(function)
    def command(**arguments: Any) -> Any:
        from relpack.inputs.table import TableOptions

        chosen = {name: arguments.pop(name) for name in ("sheet", "encoding", "decimal", "date_order")}
        return function(table_options=TableOptions(**chosen), **arguments)

    return command


def echo(lines: Iterable[str]) -> None:
    # The stream is named because click's own default would send UTF-8 to an ASCII console.
    click.echo(printable("\n".join(lines)), sys.stdout)


def _printed(result: R, summary: Callable[[R], Iterable[str]]) -> list[str]:
    if summary is not terminal_summary:
        return [*summary(result), *warning_lines(result.warnings)]
    # A document knows which warnings its problems already state.
    document = Document.of(result)
    return [*document_lines(document), *warning_lines(document.warnings)]


def result_command(summary: Callable[[R], Iterable[str]], report: bool = True) -> Decorator:
    """Turn a function that returns a result into the body of a command, with `--json`, `--strict` and `--report`.

    Put this decorator nearest to the function. The command exits 1 if the result is not `ok`.

    Args:
        summary: Gives the lines to print for a result. The warnings follow them. This is usually `terminal_summary`.
        report: Whether to offer `--report`.

    Returns:
        A decorator.

    Examples:
        >>> import click, relpack
        >>> @click.command()
        ... @relpack.result_command(lambda result: [f"{result.fit:.0f} FIT"])
        ... def ballast():
        ...     return relpack.predict("examples/ballast/ballast.toml")
        >>> ballast([], standalone_mode=False)
        8504 FIT
    """

    def decorate(function: Command) -> Command:
        @click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
        @click.option("--strict", is_flag=True, help="Exit 1 if there is any warning.")
        @wraps(function)
        def command(as_json: bool, strict: bool, reports: tuple[Path, ...] = (), **arguments: Any) -> None:
            for path in reports:
                find_writer(path)  # An unknown extension is refused before any long work.
            result = function(**arguments)
            for path in reports:
                write_report(result, path)
            if as_json:
                click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
            else:
                written = [f"\nWrote {path}" for path in reports]
                echo([*_printed(result, summary), *written])
            if not result.ok or (strict and result.warnings):
                click.get_current_context().exit(1)

        about = "Also write a report in the format of its extension: .html, .xlsx, .csv or .md. Repeats."
        option = click.option(
            "--report", "reports", multiple=True, type=click.Path(path_type=Path), metavar="FILE", help=about
        )
        return option(command) if report else command

    return decorate
