"""Loading plugins and calling their hooks. Each is handled alone, so a broken plugin does not affect the others."""

from collections.abc import Callable, Iterable
from importlib.metadata import entry_points
from typing import Any, TypeVar

import pluggy

from relpack.core.errors import suggestion
from relpack.core.plugins.hooks import Hooks

T = TypeVar("T")


class Plugins:
    """The loaded plugins. `warnings` names each one that failed."""

    def __init__(self, extra: Iterable[object], installed: bool) -> None:
        self.warnings: list[str] = []
        #: The warnings that are about a pack that can't be read.
        self.unreadable_packs: list[str] = []
        self._manager = pluggy.PluginManager("relpack")
        self._manager.add_hookspecs(Hooks)
        points = entry_points(group="relpack") if installed else ()
        # Sort by name, so that the order of installation can't change a result.
        for point in sorted(points, key=lambda point: (point.name, point.value)):
            try:
                self._register(point.load(), f"{point.name} ({point.value})")
            except (Exception, SystemExit) as error:
                self._warn(f"{point.name} ({point.value})", "could not be loaded", error)
        for plugin in extra:
            name = getattr(plugin, "__name__", type(plugin).__name__)
            try:
                self._register(plugin, name)
            except Exception as error:
                self._warn(name, "could not be loaded", error)

    def _register(self, plugin: object, name: str) -> None:
        if self._manager.is_registered(plugin):
            return
        while self._manager.has_plugin(name):
            name += "'"
        try:
            self._manager.register(plugin, name)
            self._require_plain_hooks(plugin)
        except Exception:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise

    def _require_plain_hooks(self, plugin: object) -> None:
        """Refuse a hook that is misspelt, unmarked or a wrapper. pluggy would ignore the first two silently."""
        known = [name for name in vars(Hooks) if name.startswith("relpack_")]
        marked = set()
        for caller in self._manager.get_hookcallers(plugin) or ():
            for hook in (each for each in caller.get_hookimpls() if each.plugin is plugin):
                marked.add(caller.name)
                if not (caller.has_spec() or hook.optionalhook):
                    raise TypeError(f"there is no hook {caller.name!r}. {suggestion(caller.name, known)}")
                if hook.wrapper or hook.hookwrapper:
                    raise TypeError(f"{caller.name} can't be a wrapper.")
        for name in known:
            if name not in marked and callable(getattr(plugin, name, None)):
                raise TypeError(f"{name} is not marked with @relpack.hookimpl.")

    def names(self) -> list[str]:
        return [name for name, _ in self._manager.list_name_plugin()]

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _warn(self, name: str, what: str, error: BaseException) -> None:
        self.warn(f"The plugin {name} {what}, and is left out: {type(error).__name__}: {error}")

    def collect(self, hook: str, accept: Callable[[Any], Iterable[T]]) -> list[tuple[str, T]]:
        """Call a hook in every plugin, and list each returned item with its plugin's name.

        Hooks marked `trylast` come first, so that later items override theirs. `accept` turns a hook's answer into
        items, and raises if it has the wrong type.
        """
        found: list[tuple[str, T]] = []
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            try:
                answer = implementation.function()
                if answer is not None:
                    found += [(implementation.plugin_name, item) for item in accept(answer)]
            except (Exception, SystemExit) as error:
                self._warn(implementation.plugin_name, f"failed in {hook}", error)
        return found


def instances_of(kind: type[T]) -> Callable[[Any], list[T]]:
    def accept(answer: Any) -> list[T]:
        items = list(answer)
        if not all(isinstance(item, kind) for item in items):
            raise TypeError(f"it must return a list of {kind.__name__}")
        return items

    return accept
