"""The registry of everything that plugins and paths provide. A pack is validated and built on first use."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from functools import cache, cached_property, lru_cache
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from relpack.core import size_limits
from relpack.core.errors import RelpackError, listing, suggestion
from relpack.core.evaluation.model import Model
from relpack.core.formulas.parser import FUNCTIONS
from relpack.core.packs.build_pack import Surroundings, build_pack
from relpack.core.packs.categories import Categories
from relpack.core.packs.discovery import included_paths, pack_files
from relpack.core.packs.pack import Pack
from relpack.core.plugins.hooks import Reader, Writer
from relpack.core.plugins.loader import Plugins, instances_of
from relpack.core.quantities import units
from relpack.core.quantities.values import split_value
from relpack.core.tomlfile import TomlFile

PathLike = str | os.PathLike[str]
T = TypeVar("T")
_LOADING = RLock()


def _paths(answer: Any) -> list[Path]:
    return [Path(answer)] if isinstance(answer, str | os.PathLike) else [Path(path) for path in answer]


def _named_functions(answer: Any) -> list[tuple[str, Callable[..., Any]]]:
    if not (isinstance(answer, Mapping) and all(map(callable, answer.values()))):
        raise TypeError("it must return a mapping of names to functions")
    return list(answer.items())


def _category_tables(answer: Any) -> list[tuple[dict[str, str], dict[str, str]]]:
    documents = [TomlFile.read(path).data for path in _paths(answer)]
    return [(dict(data.get("categories", {})), dict(data.get("aliases", {}))) for data in documents]


def _define_units(answer: Any) -> list[str]:
    """Add a plugin's units. They hold for the whole process, which is safe because none can redefine a spelling."""
    for symbol, definition in answer.items():
        size, name = split_value(definition)
        if not (name and size > 0) or (base := units.declared_unit(name)).offset:
            raise ValueError(f"{symbol} must be a positive multiple of a unit, such as '14 d'")
        units.define(base.symbol, base)
        units.define(symbol, units.Unit(symbol, base.dimension, size * base.factor))
    return list(answer)


class Registry:
    """The packs, formula functions and file formats that an analysis may use.

    Pass one as `registry=` to use plugins that are not installed, or to load your packs once for many calls. A registry
    can't be changed after it is built.

    Args:
        packs: Paths of more packs, as files or folders.
        plugins: Modules or objects that implement hooks. They need not be installed.
        installed: Whether to load the installed plugins, including the bundled ones, and the packs in `RELPACK_PATH`.

    Raises:
        RelpackError: A path in `packs` holds no readable pack, or two packs have the same name. A plugin that fails
            raises nothing, and is named in `warnings`.

    Examples:
        >>> import relpack
        >>> registry = relpack.Registry(packs=["examples/packs/acme.toml"], installed=False)
        >>> list(registry.pack_names())
        ['acme']
    """

    def __init__(self, packs: Iterable[PathLike] = (), plugins: Iterable[object] = (), installed: bool = True) -> None:
        self._plugins = Plugins(plugins, installed)
        self._files: dict[str, TomlFile] = {}
        self._loaded: dict[str, Pack] = {}
        self._loading: list[str] = []
        self._parent: Registry | None = None
        self._added: tuple[str, ...] = ()
        self._plugins.collect("relpack_units", _define_units)
        found = [(f"the plugin {name}", path) for name, path in self._plugins.collect("relpack_packs", _paths)]
        from_environment = os.environ.get("RELPACK_PATH", "").split(os.pathsep) if installed else []
        for origin, path in found + [("RELPACK_PATH", Path(each)) for each in from_environment if each]:
            try:
                files = pack_files(path)
            except RelpackError as error:
                self._plugins.unreadable_packs.append(f"A pack of {origin} is left out: {error}")
                self._plugins.warn(self._plugins.unreadable_packs[-1])
            else:
                self._add(files)
        for path in _paths(packs):
            self._add(pack_files(path))

    def _add(self, files: Iterable[TomlFile], replace: bool = False) -> None:
        for file in files:
            name = file.data["pack"]["name"].casefold()
            other = self._files.get(name)
            if other is None or replace or _gives_way(other):
                self._files[name] = file
            elif not (_gives_way(file) or (other.path and file.path and other.path.resolve() == file.path.resolve())):
                raise RelpackError(
                    f"Two packs are named {name!r}: {other.origin} and {file.origin}. Rename or remove one."
                )

    def with_packs(self, paths: Iterable[PathLike], replace: bool = False) -> "Registry":
        """Return a registry that also has these packs. With `replace`, they replace packs of the same name."""
        if not (added := _paths(paths)):
            return self
        registry = copy(self)
        registry._files, registry._loaded, registry._loading = dict(self._files), {}, []
        registry._parent = None if replace else self
        for path in added:
            files = pack_files(path)
            registry._add(files, replace)
            registry._added += tuple(file.data["pack"]["name"] for file in files)
        return registry

    def added_packs(self) -> list[Pack]:
        """Build and return the packs that `with_packs` added."""
        return [self.pack(name) for name in self._added]

    @property
    def warnings(self) -> list[str]:
        """A message for each plugin or installed pack that has failed so far. Results repeat these warnings."""
        return list(self._plugins.warnings)

    @property
    def unreadable_packs(self) -> list[str]:
        """The `warnings` that are about an installed pack whose main file can't be read."""
        return list(self._plugins.unreadable_packs)

    def plugin_names(self) -> list[str]:
        return self._plugins.names()

    def pack_names(self) -> list[str]:
        """List the packs, without validating them.

        Returns:
            The packs' names, in lower case and sorted.

        Examples:
            >>> import relpack
            >>> "mil217f" in relpack.Registry().pack_names()
            True
        """
        return sorted(self._files)

    def _file(self, name: str) -> TomlFile:
        if (key := name.strip().casefold()) not in self._files:
            raise RelpackError(f"No pack is named {name!r}. {suggestion(name, self._files)}", *self.warnings)
        return self._files[key]

    def pack_header(self, name: str) -> tuple[dict[str, Any], str]:
        """Return a pack's `[pack]` table as it is written, and the name of its file."""
        return dict(self._file(name).data["pack"]), self._file(name).origin

    def pack(self, name: str) -> Pack:
        """Return a pack, validating and building it on first use."""
        file = self._file(name)
        name = file.data["pack"]["name"].casefold()
        with _LOADING:
            if self._parent and self._parent._files.get(name) is file and name not in self._loaded:
                with suppress(RelpackError):  # This fails if it needs an added pack. It is then built below.
                    self._loaded[name] = self._parent.pack(name)
            if name not in self._loaded:
                if name in self._loading or len(self._loading) > size_limits.EXTENDS_DEPTH:
                    chain = " -> ".join([*self._loading, name])
                    raise RelpackError(
                        f"Packs build on one another in a cycle, or over {size_limits.EXTENDS_DEPTH} deep: {chain}."
                    )
                self._loading.append(name)
                try:
                    self._loaded[name] = build_pack(file, Surroundings(self.pack, self._functions, self.categories))
                except RelpackError as error:
                    # A plugin that failed may be why a function is unknown.
                    unsaid = [each for each in self.warnings if each not in str(error) and len(self._loading) == 1]
                    raise RelpackError(*error.problems, *unsaid) from None
                finally:
                    self._loading.pop()
            return self._loaded[name]

    def model(self, address: str) -> Model:
        """Find a model by `pack:model`, or by its name alone if only one pack has that name."""
        pack, _, name = address.strip().rpartition(":")
        if pack:
            return self.pack(pack).model(name)
        owners = self._owners(name)
        if len(owners) > 1:
            addresses = " or ".join(f"{each}:{name}" for each in owners)
            raise RelpackError(f"Several packs have a model {name!r}. Write {addresses}.")
        if not owners:
            known = {model for each in self._files for model in self._model_names(each)}
            whole_pack = self._model_names(name) if name in self._files else []
            hint = f"That is a pack; write {listing(f'{name}:{each}' for each in whole_pack)}." if whole_pack else ""
            raise RelpackError(f"No pack has a model {name!r}. {hint or suggestion(name, known)}", *self.warnings)
        return self.pack(owners[0]).model(name)

    def _owners(self, model: str) -> list[str]:
        owners = [name for name in self.pack_names() if model in self._model_names(name)]
        return [name for name in owners if not _gives_way(self._files[name])] or owners

    def _model_names(self, name: str) -> list[str]:
        """List a pack's own and inherited models, without validating them."""
        names: list[str] = []
        for _ in range(size_limits.EXTENDS_DEPTH + 1):
            main = self._files[name]
            names += _own_model_names(main)
            if (name := str(main.data["pack"].get("extends", "")).strip().casefold()) not in self._files:
                break
        return list(dict.fromkeys(names))

    @cached_property
    def _functions(self) -> Mapping[str, Callable[..., Any]]:
        """The plugins' functions. A name defined twice is dropped, so that load order can't change a result."""
        found = self._plugins.collect("relpack_functions", _named_functions)
        functions = {}
        for _, (name, function) in found:
            owners = [plugin for plugin, (each, _) in found if each == name]
            if name in FUNCTIONS:
                owners.insert(0, "relpack")
            if len(owners) == 1:
                functions[name] = function
            else:
                self._plugins.warn(f"{' and '.join(owners)} each define the function {name!r}; no plugin's is used.")
        return functions

    @cached_property
    def categories(self) -> Categories:
        categories = Categories()
        for _, (top_level, aliases) in self._plugins.collect("relpack_categories", _category_tables):
            categories.top_level.update(top_level)
            categories.aliases.update(aliases)
        return categories

    def readers(self) -> dict[str, Reader]:
        return _by_extension(self._plugins.collect("relpack_readers", instances_of(Reader)))

    def writers(self) -> dict[str, Writer]:
        return _by_extension(self._plugins.collect("relpack_writers", instances_of(Writer)))

    def bom_rules(self) -> list[Path]:
        """List the plugins' files of BOM rules. Those of hooks marked `trylast` come first."""
        return [path for _, path in self._plugins.collect("relpack_bom_rules", _paths)]

    def from_hook(self, hook: str, accept: Callable[[Any], Iterable[T]]) -> list[T]:
        """Collect a hook whose answers are of a type that the core does not know. `accept` checks each answer."""
        return [item for _, item in self._plugins.collect(hook, accept)]

    def commands(self) -> list[Any]:
        from click import Command

        return [command for _, command in self._plugins.collect("relpack_commands", instances_of(Command))]


def _gives_way(file: TomlFile) -> bool:
    return file.data["pack"].get("gives_way") is True


def _own_model_names(main: TomlFile) -> list[str]:
    """List the models in a pack's own files. A broken file is skipped here, and reported when the pack is used."""
    tables, patterns = [main.data.get("models")], main.data["pack"].get("include")
    for pattern in patterns if isinstance(patterns, list) else ():
        with suppress(RelpackError, OSError):
            tables += [_models_in(path, path.stat().st_mtime_ns) for path in included_paths(main, str(pattern))]
    return [name for table in tables if isinstance(table, dict) for name in table]


@lru_cache(maxsize=256)
def _models_in(path: Path, modified: int) -> Any:
    return TomlFile.read(path).data.get("models")


def _by_extension(found: list[tuple[str, Any]]) -> dict[str, Any]:
    """Map each extension to its format. If two formats have the same extension, the later one is used."""
    formats = [each for _, each in found]
    return {"." + extension.lower().lstrip("."): each for each in formats for extension in each.extensions}


@cache
def default_registry() -> Registry:
    return Registry()


def registry_for(registry: Registry | None, packs: Iterable[PathLike] | None = ()) -> Registry:
    """Return the registry that a public function's `registry` and `packs` arguments ask for."""
    return (registry or default_registry()).with_packs(packs or ())
