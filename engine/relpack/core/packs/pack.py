"""A loaded pack."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from relpack.core.errors import RelpackError, listing, nearest, suggestion
from relpack.core.evaluation.model import Binding, Model
from relpack.core.formulas.lookup_tables import BandTable, LookupTable
from relpack.core.packs.categories import Categories, ancestors, fold_category
from relpack.core.sources import Source
from relpack.core.tomlfile import TomlFile


@dataclass(frozen=True, eq=False)
class Category:
    """A category of a pack, with its models. If it has none, `unrated` says why."""

    name: str
    bindings: tuple[Binding, ...]
    description: str = ""
    unrated: str = ""


@dataclass(frozen=True, eq=False)
class CategoryMatch:
    """The outcome of looking up a category in a pack. If there are no `bindings`, `problem` says why."""

    name: str
    bindings: tuple[Binding, ...] = ()
    fallback: str = ""
    warning: str = ""
    problem: str = ""


@dataclass(frozen=True, eq=False)
class Example:
    """A worked example's entry, with its file and its position among that file's examples."""

    file: TomlFile
    index: int
    entry: dict[str, Any]

    @property
    def place(self) -> str:
        """The example's file and line. It is found only when needed, because that scans the file."""
        return self.file.place(("examples", self.index))


@dataclass(frozen=True, eq=False)
class Profile:
    """A life profile. If it is not a published one, `assumed` is the sentence with which results warn of that.

    Each of `phases` has `name`, `hours`, `powered` and `conditions`. The conditions are as written, and include those
    that the phases share.
    """

    name: str
    description: str
    source: Source
    assumed: str
    phases: tuple[dict[str, Any], ...]


@dataclass(frozen=True, eq=False)
class Pack:
    name: str
    title: str
    full_title: str
    version: str
    description: str
    #: Its own files, then those of the pack that it extends.
    files: tuple[Path, ...]
    #: The versions, by name, of this pack and of each pack that it extends or takes a model from.
    versions: dict[str, str]
    sources: dict[str, Source]
    tables: dict[str, LookupTable]
    models: dict[str, Model]
    categories: dict[str, Category]
    examples: tuple[Example, ...]
    early_life: BandTable | None
    #: Whether its rates are for each calendar hour, with the time switched off included.
    calendar_time: bool
    #: Whether a design must have phases or a profile.
    needs_phases: bool
    profiles: dict[str, Profile]
    #: The description of each term into which its models split their rates.
    terms: dict[str, str]
    #: The inputs and factors that a whole design's result should show.
    key_factors: tuple[str, ...]
    #: The categories whose failures the other parts' rates already include, such as solder joints.
    covers: tuple[str, ...]
    #: The models that it offers for jobs of the engine, by job: "maker_rate" or "first_year".
    laws: dict[str, Model]
    spellings: Categories
    #: Its TOML data, with included files and the extended pack merged in.
    document: dict[str, Any]

    @cached_property
    def variable_names(self) -> frozenset[str]:
        return frozenset(name for model in self.models.values() for name in model.variables)

    @cached_property
    def _by_spelling(self) -> dict[str, Category]:
        return {self.spellings.normalise(name): each for name, each in self.categories.items()} | self.categories

    def model(self, name: str) -> Model:
        if name not in self.models:
            raise RelpackError(f"The pack {self.name} has no model {name!r}. {suggestion(name, self.models)}")
        return self.models[name]

    def profile(self, name: str) -> Profile:
        """Return a profile, ignoring letter case. The error for an unknown one lists those that there are."""
        for profile in self.profiles.values():
            if fold_category(profile.name) == fold_category(name):
                return profile
        known = f"It has {listing(self.profiles, 40)}." if self.profiles else "It has no profiles."
        raise RelpackError(f"The pack {self.name} has no profile {name!r}. {known}")

    def meaning(self, name: str, choice: str) -> str:
        """Spell out a choice of an input, such as "ground, fixed" for GF. It is empty if the pack does not."""
        variables = (model.variables[name] for model in self.models.values() if name in model.variables)
        return next(filter(None, (variable.meaning(choice) for variable in variables)), "")

    def match(self, text: str) -> CategoryMatch:
        """Look up a category. If the pack does not have it, fall back on its nearest ancestor."""
        written = fold_category(text)
        name = written if written in self.categories else self.spellings.normalise(text)
        found = next(
            (self._by_spelling[each] for each in self.spellings.lineage(text) if each in self._by_spelling), None
        )
        if found is None:
            return CategoryMatch(name, problem=f"{self.name} has no model for {name}. {self._advice(name)}".rstrip())
        if found.unrated:
            return CategoryMatch(name, problem=f"{self.name} has no model for {name}: {found.unrated}")
        if self._by_spelling.get(name) is found:
            return CategoryMatch(name, found.bindings)
        warning = ""
        if close := self._close_child(found.name, name):
            warning = f"The category {name} is rated as {found.name}. Did you mean {close}?"
        return CategoryMatch(name, found.bindings, f"{name} is rated as {found.name}", warning)

    def _close_child(self, parent: str, name: str) -> str | None:
        """Return the child of `parent` that `name` is probably a misspelling of, if any."""
        depth = parent.count(".") + 1
        known = (each for each in [*self.categories, *self.spellings.aliases] if each.startswith(parent + "."))
        steps = name.split(".")
        dropped = steps[depth] if depth < len(steps) else ""
        close = nearest(dropped, {each.split(".")[depth] for each in known} - {dropped}, cutoff=0.75)
        meant = close and self.spellings.normalise(f"{parent}.{close}")
        return None if meant in ancestors(name) else meant

    def _advice(self, name: str) -> str:
        top = name.partition(".")[0]
        if relatives := [each for each in self.categories if each.partition(".")[0] == top]:
            # Compare without the shared top level. With it, every sibling would look close enough to suggest.
            close = nearest(name.partition(".")[2], [each.partition(".")[2] for each in relatives], cutoff=0.75)
            return f"Did you mean '{top}.{close}'?" if close else f"It has only {listing(sorted(relatives))}."
        if top in self.spellings.top_level:
            return ""
        close = nearest(name, [*self.categories, *self.spellings.top_level])
        return f"Did you mean {close!r}?" if close else ""

    def categories_supplying(self, model: Model, name: str) -> list[str]:
        """List the categories that give a value to the variable `name` of `model`."""
        return [
            category.name
            for category in self.categories.values()
            if any(each.model is model and name in (each.facts | each.defaults) for each in category.bindings)
        ]
