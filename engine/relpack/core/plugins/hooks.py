"""What a plugin may provide."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    import click

hookspec = pluggy.HookspecMarker("relpack")
hookimpl = pluggy.HookimplMarker("relpack")

Rows = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Reader:
    """An input format. `read` gives a file's rows of cells, or such rows by sheet name."""

    extensions: tuple[str, ...]
    read: Callable[[Path], Rows | Mapping[str, Rows]]


@dataclass(frozen=True)
class Writer:
    """A report format. `render` turns a result into the file's bytes; relpack writes them.

    `view` turns a result into an object with `plot(name, ax)` and `html()`, for `Result.plot` and for notebooks.
    """

    extensions: tuple[str, ...]
    render: Callable[[Any], bytes]
    view: Callable[[Any], Any] | None = None


class Hooks:
    """The hook specifications. A plugin implements any of them, marked with `@relpack.hookimpl`."""

    @hookspec
    def relpack_packs(self) -> Sequence[str | Path]:  # type: ignore[empty-body]
        """Paths of packs: files or folders."""

    @hookspec
    def relpack_functions(self) -> Mapping[str, Callable[..., Any]]:  # type: ignore[empty-body]
        """Array functions for use in formulas, by name."""

    @hookspec
    def relpack_readers(self) -> Sequence[Reader]:  # type: ignore[empty-body]
        """Input formats."""

    @hookspec
    def relpack_writers(self) -> Sequence[Writer]:  # type: ignore[empty-body]
        """Report formats."""

    @hookspec
    def relpack_commands(self) -> Sequence["click.Command"]:  # type: ignore[empty-body]
        """Commands to add to `relpack`."""

    @hookspec
    def relpack_categories(self) -> Sequence[str | Path]:  # type: ignore[empty-body]
        """Paths of TOML files that name top-level categories and their other spellings."""

    @hookspec
    def relpack_bom_rules(self) -> Sequence[str | Path]:  # type: ignore[empty-body]
        """Paths of TOML files of rules that read a CAD export's columns and recognise its parts."""
