"""Finding the packs at a path."""

import os
import re
from pathlib import Path

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.core.files import read_text
from relpack.core.schema import require_known_format, schema_problems
from relpack.core.tomlfile import TomlFile

_NOT_SEARCHED = ("build", "dist", "node_modules", "site-packages", "venv")
_FOLDER_DEPTH = 4
# Only files that match this are parsed, so a broken TOML file that is no pack does not stop packs from loading.
_PACK_TABLE = re.compile(r"""^[ \t]*\[?[ \t]*["']?pack["']?[ \t]*[].=]""", re.MULTILINE)


def pack_files(path: Path) -> list[TomlFile]:
    """Return the main file of each pack at a path.

    A file is itself a main file. A folder holds either one pack in `pack.toml`, or any packs found below it.
    """
    files = _in_folder(path, _FOLDER_DEPTH) if os.path.isdir(path) else [TomlFile.read(path)]  # noqa: PTH112
    if not files:
        raise RelpackError(f"{path} holds no pack: no .toml file there has a [pack] table.")
    for file in files:
        if not isinstance(file.data.get("pack"), dict):
            require_known_format(file)
            raise RelpackError(f"{file.origin} is not a pack: it has no [pack] table with a name, title and version.")
        if not isinstance(file.data["pack"].get("name"), str):
            raise RelpackError(*schema_problems(file, "pack"))
    return files


def _in_folder(folder: Path, depth: int) -> list[TomlFile]:
    if os.path.isfile(folder / "pack.toml"):  # noqa: PTH113 - `Path.is_file` raises in a folder that can't be read
        return [TomlFile.read(folder / "pack.toml")]
    found = []
    for path in sorted(folder.glob("[!.]*")):
        if path.is_dir() and depth and path.name not in _NOT_SEARCHED:
            found += _in_folder(path, depth - 1)
        elif (
            path.suffix.lower() == ".toml"
            and path.is_file()
            and _PACK_TABLE.search(read_text(path, size_limits.TOML_BYTES))
        ):
            found.append(TomlFile.read(path))
    return [file for file in found if "pack" in file.data]


def included_paths(main: TomlFile, pattern: str) -> list[Path]:
    """Return the files that an entry of `include` names. They must be inside the pack's folder."""
    assert main.path
    folder, parts = main.path.parent, Path(pattern.replace("\\", "/"))
    inside = not parts.anchor and ".." not in parts.parts and "**" not in pattern and pattern.endswith(".toml")
    try:
        paths = sorted(path for path in folder.glob(parts.as_posix()) if path.is_file()) if inside else []
        # As in a shell, a wildcard does not match a hidden file, such as the "._x.toml" that macOS leaves.
        paths = [path for path in paths if parts.name.startswith(".") or not path.name.startswith(".")]
    except (OSError, ValueError):
        paths = []
    if not paths or not all(path.resolve().is_relative_to(folder.resolve()) for path in paths):
        raise RelpackError(f"{pattern!r} names no .toml file inside the pack's folder.")
    return [path for path in paths if path != main.path and path.name != "pyproject.toml"]
