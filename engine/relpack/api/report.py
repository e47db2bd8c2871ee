"""Writing a result to a file, in a format that a plugin provides."""

from pathlib import Path

from relpack.core.errors import RelpackError, listing
from relpack.core.files import write_file
from relpack.core.plugins.hooks import Writer
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.results.result import Result


def find_writer(path: Path, registry: Registry | None = None) -> Writer:
    registry = registry_for(registry)
    writers = registry.writers()
    if path.suffix.lower() not in writers:
        known = listing(sorted(writers), 20) or "none, because no report plugin is installed"
        raise RelpackError(f"{path}: no report format has this extension. Use one of: {known}.", *registry.warnings)
    return writers[path.suffix.lower()]


def write_report(result: Result, path: PathLike, *, registry: Registry | None = None) -> None:
    """Write a result as a report. The file is written whole or not at all, and never over one of the result's inputs.

    Args:
        result: Any result.
        path: The file to write. Its extension picks the format: .html, .xlsx, .csv, .md, or one that a plugin adds.
        registry: The registry whose formats to use. By default, that of everything installed.

    Raises:
        RelpackError: If no format has the extension, or the file can't be written.

    Examples:
        >>> import relpack
        >>> relpack.write_report(relpack.predict("examples/ballast/ballast.toml"), "ballast.md")
    """
    write_file(Path(path), find_writer(Path(path), registry).render(result), result.files)
