"""FMEA, FMECA and two-step QFD: which failure modes matter most, and which tests bring them out."""

from importlib import import_module
from typing import TYPE_CHECKING

import relpack

if TYPE_CHECKING:
    import click

    from relpack_fmea.criticality.analysis import fmeca
    from relpack_fmea.criticality.result import Fmeca
    from relpack_fmea.matrices import Qfd, qfd
    from relpack_fmea.modes import Fmea, fmea

__all__ = ["Fmea", "Fmeca", "Qfd", "fmea", "fmeca", "qfd"]

# Every relpack command imports this module, so the rest loads on first use.
_HOMES = {
    "Fmea": "modes",
    "fmea": "modes",
    "Qfd": "matrices",
    "qfd": "matrices",
    "Fmeca": "criticality.result",
    "fmeca": "criticality.analysis",
}


@relpack.hookimpl(trylast=True)  # so that another plugin can replace these commands
def relpack_commands() -> list["click.Command"]:
    from relpack_fmea.commands import fmea_command, fmeca_command, qfd_command

    return [fmea_command, fmeca_command, qfd_command]


@relpack.hookimpl
def relpack_design_extensions() -> list["relpack.DesignExtension"]:
    from relpack_fmea.criticality.extension import design_extension

    return [design_extension()]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'relpack_fmea' has no attribute {name!r}")
        return getattr(import_module(f"relpack_fmea.{_HOMES[name]}"), name)
