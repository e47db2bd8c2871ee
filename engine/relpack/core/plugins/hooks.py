"""The hooks that a plugin can implement, and the classes that they return."""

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
    """A table format that a plugin adds. Return it from the hook `relpack_readers`.

    The reader only splits a file into cells. relpack then finds the header and reads the numbers and units.

    Attributes:
        extensions: The file extensions to read, such as `(".rows",)`. Letter case is ignored. The extension "*"
            stands for every extension that no reader lists.
        read: A function that takes the file's `Path` and returns its rows, each a sequence of cells. For a file with
            several sheets, it returns a mapping from each sheet's name to its rows. Rows may be given as `SheetRows`,
            which also carries warnings and row numbers.
        takes_options: If true, relpack calls `read(path, options)` with the user's `TableOptions`, so that the
            reader can use `options.encoding`, for example.

    Examples:
        >>> import relpack
        >>> def read(path, options):
        ...     text = path.read_text(encoding=options.encoding or "utf-8")
        ...     return [line.split("|") for line in text.splitlines()]
        >>> relpack.Reader((".pipes",), read, takes_options=True).extensions
        ('.pipes',)
    """

    extensions: tuple[str, ...]
    read: Callable[..., Rows | Mapping[str, Rows]]
    takes_options: bool = False


@dataclass(frozen=True)
class Writer:
    """A report format that a plugin adds. Return it from the hook `relpack_writers`.

    relpack writes the file itself: whole or not at all, and never over an input.

    Attributes:
        extensions: The file extensions that select this format, such as `(".html",)`. Letter case is ignored.
        render: A function that takes a `Result` and returns the file's bytes.
        view: An optional function that takes a `Result` and returns an object with the methods `plot(name, ax)` and
            `html()`. `Result.plot` and notebooks use that object.

    Examples:
        >>> import relpack
        >>> writer = relpack.Writer((".txt",), lambda result: f"{result.value:g} {result.unit}".encode())
        >>> writer.render(relpack.evaluate(standard="sr332", category="fuse"))
        b'3 FIT'
    """

    extensions: tuple[str, ...]
    render: Callable[[Any], bytes]
    view: Callable[[Any], Any] | None = None


class Hooks:
    """The hooks. A plugin implements any of them as a function without arguments, marked `@relpack.hookimpl`.

    A hook marked `@relpack.hookimpl(trylast=True)` gives fallbacks: where another plugin has a format, command or
    category spelling of the same name, the other plugin's is used.
    """

    @hookspec
    def relpack_packs(self) -> Sequence[str | Path]:  # type: ignore[empty-body]
        """Return the paths of packs. Each is a pack's main file, or a folder that holds one or more packs."""

    @hookspec
    def relpack_functions(self) -> Mapping[str, Callable[..., Any]]:  # type: ignore[empty-body]
        """Return functions that formulas can call, by name. Each takes numpy arrays and works entry by entry."""

    @hookspec
    def relpack_readers(self) -> Sequence[Reader]:  # type: ignore[empty-body]
        """Return a `Reader` for each table format that the plugin can read."""

    @hookspec
    def relpack_writers(self) -> Sequence[Writer]:  # type: ignore[empty-body]
        """Return a `Writer` for each report format that the plugin can write."""

    @hookspec
    def relpack_commands(self) -> Sequence["click.Command"]:  # type: ignore[empty-body]
        """Return click commands to add to the `relpack` command."""

    @hookspec
    def relpack_categories(self) -> Sequence[str | Path]:  # type: ignore[empty-body]
        """Return the paths of TOML files that list top-level `[categories]` and their `[aliases]`."""

    @hookspec
    def relpack_bom_rules(self) -> Sequence[str | Path]:  # type: ignore[empty-body]
        """Return the paths of TOML files with rules for reading a CAD export's columns and recognising its parts."""

    @hookspec
    def relpack_units(self) -> Mapping[str, str]:  # type: ignore[empty-body]
        """Return further units, each as a multiple of another, such as `{"fortnight": "14 d"}`."""

    @hookspec
    def relpack_design_extensions(self) -> Sequence[Any]:  # type: ignore[empty-body]
        """Return a `DesignExtension` for each addition to designs: keys, options, a BOM, or settings for parts."""
