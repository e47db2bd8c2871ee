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


def pairs_option(flag: str, name: str, help: str, metavar: str = "NAME=VALUE") -> Decorator:
    """A repeating option whose values arrive as one dict."""
    return click.option(flag, name, multiple=True, metavar=metavar, callback=_pairs, help=f"{help} Repeats.")


def table_options(function: Command) -> Command:
    """Add the flags that settle an ambiguous table. The command gets them as `table_options`."""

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
    click.echo(printable("\n".join(lines)), sys.stdout)  # left to itself, click sends UTF-8 to an ASCII console


def _printed(result: R, summary: Callable[[R], Iterable[str]]) -> list[str]:
    if summary is not terminal_summary:
        return [*summary(result), *warning_lines(result.warnings)]
    # A document knows which warnings its problems already state.
    document = Document.of(result)
    return [*document_lines(document), *warning_lines(document.warnings)]


def result_command(summary: Callable[[R], Iterable[str]], report: bool = True) -> Decorator:
    """Make a function that returns a result into a command's body, with `--json`, `--strict` and `--report`.

    `summary` gives the lines to print; the result's warnings follow them. Put this nearest to the function.
    """

    def decorate(function: Command) -> Command:
        @click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
        @click.option("--strict", is_flag=True, help="Exit 1 if there is any warning.")
        @wraps(function)
        def command(as_json: bool, strict: bool, reports: tuple[Path, ...] = (), **arguments: Any) -> None:
            for path in reports:
                find_writer(path)  # before any long work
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
