"""The options that every command on a design shares."""

from copy import copy
from functools import wraps
from typing import Any

import click

from relpack.cli.options import Command, Decorator, column_option, packs_option, pairs_option


def _pass_if_given(context: click.Context, option: click.Parameter, value: Any) -> None:
    """Pass an option to the command only if the user gave it."""
    if value is not None and option.name:
        context.params[option.name] = value


def _optional(flag: str, metavar: str, help: str) -> Decorator:
    return click.option(flag, metavar=metavar, help=help, expose_value=False, callback=_pass_if_given)


class _Standard(click.Option):
    """The option `--standard` of a command that takes a design. It marks where the plugins' options belong."""


_DESIGN_OPTIONS = [
    click.option(
        "--standard", cls=_Standard, metavar="PACK", help="The pack that gives failure rates, such as mil217f."
    ),
    pairs_option("--set", "conditions", "A condition for every part that has no value of its own."),
    _optional("--profile", "NAME", "A life profile of the standard's pack, such as car. It gives the phases."),
    _optional("--worksheet", "FILE", "A table of values for single parts, as `relpack worksheet` writes it."),
    column_option("a BOM's ref, quantity, category, value, description, part_number or footprint, or an input"),
    click.option(
        "--bom-rules", multiple=True, metavar="FILE", help="A file of extra rules for recognising parts. Repeats."
    ),
    packs_option,
]


def design_options(function: Command) -> Command:
    """Add the flags that say how to read a design: `--standard`, `--set`, `--profile`, `--worksheet` and so on.

    When the command runs as part of `relpack`, it also gets the options that plugins add to designs.

    Args:
        function: A click command's function. It receives keywords that it can pass on to `resolve` or `predict`.

    Returns:
        The function with the flags added.

    Examples:
        >>> import click, relpack
        >>> @click.command()
        ... @click.argument("source")
        ... @relpack.design_options
        ... def count(**arguments):
        ...     print(sum(line.quantity for line in relpack.resolve(**arguments).lines))
        >>> count(["examples/ballast/ballast.csv", "--standard", "sr332"], standalone_mode=False)
        32
    """
    for option in reversed(_DESIGN_OPTIONS):
        function = option(function)

    @wraps(function)
    def command(**arguments: Any) -> Any:
        if not arguments["columns"]:
            del arguments["columns"]
        return function(**arguments)

    return command


def with_plugin_options(command: click.Command) -> click.Command:
    """Return a command with the options that plugins add to designs, if it takes a design. Its own options win."""
    if not any(isinstance(each, _Standard) for each in command.params):
        return command
    from relpack.core.plugins.registry import default_registry
    from relpack.inputs.extensions import design_extensions

    taken = {name for each in command.params for name in (each.name, *each.opts)}
    command = copy(command)
    command.params = list(command.params)
    for extension in design_extensions(default_registry()):
        for option in extension.options:
            if not taken & {option.name, option.flag}:
                if option.pairs:
                    pairs_option(option.flag, option.name, option.help, option.metavar)(command)
                else:
                    click.option(option.flag, option.name, metavar=option.metavar, help=option.help)(command)
    return command
