"""Building a pack's categories from their entries, and reporting every fault in them."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from relpack.core import size_limits
from relpack.core.errors import RelpackError, nearest, suggestion
from relpack.core.evaluation.model import Binding, Model, Variable
from relpack.core.packs.build_variable import read_figure, read_plausible
from relpack.core.packs.categories import ancestors, fold_category
from relpack.core.packs.merge import OTHER_SOURCES, merged_category
from relpack.core.packs.pack import Category
from relpack.core.tomlfile import KeyPath

if TYPE_CHECKING:
    from relpack.core.packs.build_pack import PackBuilder

#: The keys that give something for each input, with the function that reads it.
_SETTINGS: dict[str, Callable[[Variable, Any], Any]] = {
    "set": lambda variable, raw: read_figure(variable, raw, variable.name),
    "defaults": lambda variable, raw: read_figure(variable, raw, variable.name),
    "plausible": read_plausible,
}


class CategoryBuilder:
    def __init__(self, pack: "PackBuilder") -> None:
        self.pack, self.report, self.broken = pack, pack.report, pack.document.broken
        self.entries: dict[str, dict[str, Any]] = pack.sections["categories"]
        self.written = {fold_category(name): name for name in reversed(self.entries)}

    def build(self) -> dict[str, Category]:
        categories = {}
        for name, own in self.entries.items():
            folded = fold_category(name)
            self.pack.source(own.get("source"), ("categories", name))
            if self._is_sound(name, folded, own) and (entry := self._inherited(name, ())):
                bindings = () if "unrated" in entry else self._bindings(name, entry)
                categories[folded] = Category(folded, bindings, entry.get("description", ""), entry.get("unrated", ""))
        return categories

    def _is_sound(self, name: str, folded: str, own: dict[str, Any]) -> bool:
        path: KeyPath = ("categories", name)
        if self.written[folded] != name:
            self.report(path, f"the same category as {self.written[folded]!r}.")
        elif not all(folded.split(".")):
            self.report(path, 'a category is names joined by single dots, as in "relay.reed".')
        elif len(own.keys() & {"model", "like", "unrated"}) > 1:
            self.report(path, "a category has at most one of `model`, `like` and `unrated`.")
        elif both := sorted(own.get("set", {}).keys() & own.get("defaults", {}).keys()):
            self.report((*path, "defaults", both[0]), "it is also in `set`, so this default would never count.")
        else:
            return True
        return False

    def _inherited(self, name: str, chain: tuple[str, ...]) -> dict[str, Any] | None:
        """Return a category's entry. If it names no model, merge it over its `like` or its nearest ancestor."""
        entry = self.entries[name]
        if "model" in entry or "unrated" in entry:
            return entry
        candidates = [fold_category(entry["like"])] if "like" in entry else ancestors(fold_category(name))[1:]
        parent = next((self.written[each] for each in candidates if each in self.written), None)
        if parent is None:
            if {name, *candidates}.isdisjoint(map(fold_category, self.broken)):
                self._report_no_parent(name, entry)
            return None
        steps = (*chain, name)
        too_deep = len(chain) > size_limits.EXTENDS_DEPTH
        if parent in steps or too_deep:
            if parent == steps[0] or too_deep:  # A category that only leads into a cycle is not at fault.
                complaint = f"categories build on one another in a cycle, or over {size_limits.EXTENDS_DEPTH} deep"
                self.report(("categories", steps[0]), f"{complaint}: {' -> '.join([*steps, parent])}.")
            return None
        if (base := self._inherited(parent, steps)) is None:
            return None
        if "unrated" in base and entry.keys() & _SETTINGS and self.pack.document.defines("categories", name):
            self.report(("categories", name), f"it builds on {parent!r}, which is unrated. Name a `model`.")
        return merged_category(base | {"description": "", "assumed": ""}, entry)

    def _report_no_parent(self, name: str, entry: dict[str, Any]) -> None:
        others = self.entries.keys() - {name}
        hint = suggestion(entry.get("like", name), others)
        if "like" in entry:
            self.report(("categories", name, "like"), f"unknown category {entry['like']!r}. {hint}")
        else:
            if not nearest(name, others, cutoff=0.6):
                hint = f"Name one of: {', '.join(self.pack.sections['models'])}."
            self.report(("categories", name), f"it names no `model`, and builds on no other category. {hint}")

    def _bindings(self, name: str, entry: dict[str, Any]) -> tuple[Binding, ...]:
        path: KeyPath = ("categories", name)
        addresses = [entry["model"]] if isinstance(entry["model"], str) else list(dict.fromkeys(entry["model"]))
        optional = [address for address in dict.fromkeys(entry.get("optional", ())) if address not in addresses]
        addresses += optional
        if self.entries[name].keys().isdisjoint(("model", "optional")) and not all(map(self._is_known, addresses)):
            return ()  # The category that names the unknown model reports it.
        models = [self.pack.model(address, (*path, "model")) for address in addresses]
        if not all(models):
            self._check_without_model(name, addresses)
            return ()
        sound = [model for model in models if model]
        if len(sound) > 1 and {model.kind for model in sound} not in ({"life"}, {"limit"}):
            self.report((*path, "model"), "several models must all be of kind life, or all of kind limit.")
        elif optional and sound[0].kind != "limit":
            self.report((*path, "optional"), "only limit models can be optional.")
        self._check_names(name, {variable for model in sound for variable in model.variables})
        bound = zip(sound, addresses, strict=True)
        return tuple(self._binding(name, entry, model, address in optional) for model, address in bound)

    def _is_known(self, address: str) -> bool:
        return ":" in address or address in self.pack.sections["models"]

    def _binding(self, name: str, entry: dict[str, Any], model: Model, optional: bool) -> Binding:
        facts, defaults, plausible = (
            self._settings(name, key, entry.get(key, {}), model.variables) for key in _SETTINGS
        )
        source = self.pack.sources.get(entry.get("source", ""))
        others = self.pack.sources_named(entry.get(OTHER_SOURCES, ()))
        assumed = entry.get("assumed", "")
        return Binding(model, fold_category(name), facts, defaults, source, assumed, others, plausible, optional)

    def _check_without_model(self, name: str, addresses: list[str]) -> None:
        """Check as much of a category as possible when its model has a fault."""
        builders = [builder for address in addresses if (builder := self.pack.model_builders.get(address))]
        if len(builders) < len(addresses):
            return
        factors = (entry for builder in builders for kind, entry, _ in builder.declared.values() if kind == "factors")
        # A nested model brings names of its own, so the names can be checked only if there is none.
        if not any(isinstance(entry, dict) and "model" in entry for entry in factors):
            self._check_names(name, {each for builder in builders for each in (*builder.variables, *builder.declared)})
        for builder in builders:
            readable = {key: each for key, each in builder.variables.items() if key not in builder.unreadable}
            for key in _SETTINGS:
                self._settings(name, key, self.entries[name].get(key, {}), readable)

    def _check_names(self, name: str, known: set[str]) -> None:
        for key in _SETTINGS:
            for variable in self.entries[name].get(key, {}):
                if variable not in known and variable not in self.broken and self._is_own(name, key, variable):
                    complaint = f"its model has no such input. {suggestion(variable, known)}"
                    self.report(("categories", name, key, variable), complaint)

    def _is_own(self, name: str, key: str, variable: str) -> bool:
        """Whether a category states a value itself. A fault in one that it only inherits is not reported for it."""
        entries = self.pack.document.own_categories if key == "plausible" else self.entries
        return variable in entries.get(name, {}).get(key, {})

    def _settings(
        self, name: str, key: str, values: dict[str, Any], variables: Mapping[str, Variable]
    ) -> dict[str, Any]:
        settings = {}
        for variable, raw in values.items():
            try:
                if variable in variables:
                    settings[variable] = _SETTINGS[key](variables[variable], raw)
            except RelpackError as error:
                if self._is_own(name, key, variable) and variable not in self.broken:
                    self.report(("categories", name, key, variable), str(error))
        return settings
