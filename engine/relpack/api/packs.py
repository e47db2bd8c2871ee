"""Listing, showing, checking and starting packs."""

import re
import shutil
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from string import Template

from relpack.analyses.packs.catalogue import PackContents, PackEntry, PackList, describe_pack
from relpack.analyses.packs.examples import PackCheck, PackChecks, check_pack
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.results.result import credit

_SCAFFOLD = Path(__file__).with_name("scaffold")


def list_packs(*, packs: Iterable[PathLike] = (), registry: Registry | None = None) -> PackList:
    """List every pack's name, version, title and file, without validating the packs."""
    registry = registry_for(registry, packs)
    headers = [registry.pack_header(name) for name in registry.pack_names()]
    entries = [
        PackEntry(each["name"], str(each.get("version", "")), str(each.get("title", "")), path)
        for each, path in headers
    ]
    result = PackList(packs=entries, plugins=registry.plugin_names(), warnings=registry.warnings)
    result.versions["packs"] = {entry.name: entry.version for entry in entries}
    return result


def show_pack(name: str, *, packs: Iterable[PathLike] = (), registry: Registry | None = None) -> PackContents:
    """Describe the categories, models, inputs and sources of a pack. `name` is `pack` or `pack:model`."""
    registry = registry_for(registry, packs)
    pack, _, model = (part.strip() for part in name.partition(":"))
    contents = describe_pack(registry.pack(pack), model)
    contents.warnings = registry.warnings
    return contents


def check_packs(
    path: PathLike | None = None, *, packs: Iterable[PathLike] = (), registry: Registry | None = None
) -> PackChecks:
    """Validate packs and run their worked examples.

    Args:
        path: A pack's file, a folder of packs, or the name of an installed pack. Without it, every pack is checked, and
            the plugins' readers, writers and commands are loaded to see whether they fail.
        packs: Paths of more packs to load, such as one that the checked pack extends.
        registry: The packs and plugins to use. The default is everything that is installed.

    Returns:
        A result whose `ok` is true if every pack is valid and every example passes. Each entry of its `packs` has a
            `name`, the number of `examples`, the `failures` of examples, and the `problems` that make the pack invalid.

    Raises:
        RelpackError: `path` or one of `packs` holds no readable pack. A pack that is readable but invalid raises
            nothing; its faults are in `problems`.

    Examples:
        >>> import relpack
        >>> checks = relpack.check_packs("sr332")
        >>> checks.ok, checks.packs[0].failures
        (True, [])
    """
    registry = registry_for(registry, packs)
    names = registry.pack_names()
    if path is not None and not Path(path).is_file() and str(path).casefold() in names and not _holds_pack(path):
        names = [str(path)]
    elif path is not None:
        # The pack may also be installed. Its author wants the working copy checked, so that one replaces it.
        registry = registry.with_packs([path], replace=True)
        names = Registry([path], installed=False).pack_names()
    checks = [check_pack(name, registry) for name in names]
    sound = [registry.pack(each.name) for each in checks if not each.problems]
    if path is None:
        checks += [PackCheck("", 0, [], [problem]) for problem in registry.unreadable_packs]
        for hook in (registry.readers, registry.writers, registry.commands, registry.bom_rules):
            hook()  # A hook that fails adds a warning to the registry.
    result = PackChecks(packs=checks)
    credit(result, sound, warnings=registry.warnings)
    return result


def _holds_pack(path: PathLike) -> bool:
    return any(Path(path).rglob("*.toml"))


def new_pack(folder: PathLike, *, registry: Registry | None = None) -> list[Path]:
    """Write an installable plugin with one pack, which is named after the folder. Return the files written."""
    folder = Path(folder)
    name = re.sub(r"[^a-z0-9]+", "-", folder.resolve().name.lower()).strip("-").removeprefix("relpack-")
    if not name:
        raise RelpackError(f"{folder}: the pack is named after its folder, so its name needs Latin letters or digits.")
    module = "relpack_" + name.replace("-", "_")
    if name in registry_for(registry).pack_names() or find_spec(module):
        raise RelpackError(f"{folder}: the pack is named after its folder, and {name!r} is taken. Choose another.")
    if folder.exists() and (not folder.is_dir() or any(not path.name.startswith(".") for path in folder.iterdir())):
        raise RelpackError(f"{folder} exists and is not an empty folder. Choose a new one.")
    targets = {
        "pyproject": folder / "pyproject.toml",
        "readme": folder / "README.md",
        "plugin": folder / module / "__init__.py",
        "pack": folder / module / "pack.toml",
    }
    try:
        (folder / module).mkdir(parents=True)
        for template, target in targets.items():
            text = Template((_SCAFFOLD / f"{template}.template").read_text(encoding="utf-8"))
            target.write_text(text.substitute(name=name, module=module), encoding="utf-8")
    except OSError as error:
        shutil.rmtree(folder / module, ignore_errors=True)
        for target in filter(Path.exists, targets.values()):
            target.unlink()
        raise RelpackError(f"{folder} can't be written: {error.strerror}.") from None
    return list(targets.values())
