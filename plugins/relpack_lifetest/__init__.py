"""Degradation tests, the design of accelerated tests, and warranty returns."""

from importlib import import_module
from typing import TYPE_CHECKING

import relpack

if TYPE_CHECKING:
    import click

    from relpack_lifetest.degradation.analysis import degrade
    from relpack_lifetest.degradation.result import Degradation
    from relpack_lifetest.planning.analysis import design_test
    from relpack_lifetest.planning.result import DesignedTest
    from relpack_lifetest.warranty.analysis import returns
    from relpack_lifetest.warranty.result import FieldReturns

__all__ = ["Degradation", "DesignedTest", "FieldReturns", "degrade", "design_test", "returns"]

# Every relpack command imports this module, so the rest loads on first use.
_HOMES = {
    "Degradation": "degradation.result",
    "DesignedTest": "planning.result",
    "FieldReturns": "warranty.result",
    "degrade": "degradation.analysis",
    "design_test": "planning.analysis",
    "returns": "warranty.analysis",
}


@relpack.hookimpl(trylast=True)  # so that another plugin can replace these commands
def relpack_commands() -> list["click.Command"]:
    from relpack_lifetest.commands import degrade_command, design_test_command, returns_command

    return [degrade_command, design_test_command, returns_command]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'relpack_lifetest' has no attribute {name!r}")
        return getattr(import_module(f"relpack_lifetest.{_HOMES[name]}"), name)
