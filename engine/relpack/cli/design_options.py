"""The options that every command on a design shares."""

from typing import Any

import click

from relpack.cli.options import Command, Decorator, packs_option, pairs_option


def _pass_if_given(context: click.Context, option: click.Parameter, value: Any) -> None:
    """Pass an option to the command only if the user gave it."""
    if value is not None and option.name:
        context.params[option.name] = value


def _optional(flag: str, metavar: str, help: str) -> Decorator:
    return click.option(flag, metavar=metavar, help=help, expose_value=False, callback=_pass_if_given)


_DESIGN_OPTIONS = [
    click.option("--standard", metavar="PACK", help="The pack that gives failure rates, such as mil217f."),
    pairs_option("--set", "conditions", "A condition for every part that has no value of its own."),
    _optional("--profile", "NAME", "A life profile of the standard's pack, such as car. It gives the phases."),
    _optional("--worksheet", "FILE", "A table of values for single parts, as `relpack worksheet` writes it."),
    click.option(
        "--bom-rules", multiple=True, metavar="FILE", help="A file of extra rules for recognising parts. Repeats."
    ),
    packs_option,
]


def design_options(function: Command) -> Command:
    """Add the options that say how to read and rate a design."""
    for option in reversed(_DESIGN_OPTIONS):
        function = option(function)
    return function
