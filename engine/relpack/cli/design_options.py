"""The options that every command on a design shares."""

import click

from relpack.cli.options import Command, packs_option, pairs_option

_DESIGN_OPTIONS = [
    click.option("--standard", metavar="PACK", help="The pack that gives failure rates, such as mil217f."),
    pairs_option("--set", "conditions", "A condition for every part that has no value of its own."),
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
