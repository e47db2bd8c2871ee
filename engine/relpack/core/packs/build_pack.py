"""Building a `Pack` from its files, and reporting every fault in them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relpack.core import size_limits
from relpack.core.errors import RelpackError, suggestion
from relpack.core.evaluation.model import Model
from relpack.core.formulas.lookup_tables import BandTable, LookupTable, TableError, build_table
from relpack.core.formulas.nodes import Literal
from relpack.core.formulas.parser import Formula, FormulaError, Macro, Scope, parse_formula
from relpack.core.packs.build_category import CategoryBuilder
from relpack.core.packs.build_model import ModelBuilder
from relpack.core.packs.categories import Categories
from relpack.core.packs.document import PackDocument, TooManyProblemsError
from relpack.core.packs.merge import KINDS_OF_NAME
from relpack.core.packs.pack import Pack, Profile
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.sources import Source
from relpack.core.tomlfile import KeyPath, TomlFile


@dataclass(frozen=True)
class Surroundings:
    """What a pack needs from the registry while it is built: other packs, plugins' functions and category names."""

    find_pack: Callable[[str], Pack]
    functions: Mapping[str, Callable[..., Any]]
    categories: Categories


def build_pack(main: TomlFile, surroundings: Surroundings) -> Pack:
    document = PackDocument(main)
    try:
        document.read()
        return PackBuilder(document, surroundings).build()
    except TooManyProblemsError:
        raise RelpackError(*document.problems, f"{main.origin}: checking stopped here.") from None
    except RecursionError:
        raise RelpackError(*document.problems, f"{main.origin}: it is nested too deeply.") from None


class PackBuilder:
    def __init__(self, document: PackDocument, surroundings: Surroundings) -> None:
        self.document, self.surroundings = document, surroundings
        self.report = document.report
        self.name: str = document.header.get("name", "")
        self.others: list[Pack] = []
        self.model_builders: dict[str, ModelBuilder] = {}
        #: The inputs, parameters and factors that at least one model uses.
        self.reached: set[str] = set()
        self._models: dict[str, Model | None] = {}
        self._building: list[str] = []
        self._unusable: set[str] = set()
        self._operations = 0
        base = self._extend()
        self.sections = document.sections
        self.sources = {name: self._source(name, entry, base) for name, entry in self.sections["sources"].items()}
        self.scope = self._scope()
        self._check_functions()

    def _extend(self) -> Pack | None:
        document, base = self.document, None
        if "extends" in document.header:
            base = self._other_pack(document.header["extends"], ("pack", "extends"))
            document.incomplete |= base is None
        if document.incomplete:
            document.raise_problems()
        if base:
            document.extend(base)
        return base

    def _source(self, name: str, entry: dict[str, str], base: Pack | None) -> Source:
        """Make a `Source`. An inherited source is still credited to the pack that defined it."""
        theirs = base and base.sources.get(name.removeprefix(f"{base.name}:"))
        if theirs and not self.document.defines("sources", name):
            return replace(theirs, name=name)
        return Source(self.name, name, **entry)

    def build(self) -> Pack:
        header = self.document.header
        models = {name: model for name in self.sections["models"] if (model := self.model(name, ("models", name)))}
        if unused := [name for kind in KINDS_OF_NAME for name in self.sections[kind] if name not in self.reached]:
            ModelBuilder(self, "").check_shared(unused, self._names_in_models())
        categories = CategoryBuilder(self).build()
        early_life = self._early_life()
        profiles = {name: self._profile(name, entry) for name, entry in self.sections["profiles"].items()}
        laws = {job: law for job, address in header.get("laws", {}).items() if (law := self._law(job, address))}
        self._require_names(header.get("key_factors", ()), ("pack", "key_factors"))
        self._check_examples()
        self.document.raise_problems()
        files = [file.path for file in self.document.files if file.path]
        return Pack(
            name=self.name,
            title=header["title"],
            full_title=header.get("full_title", header["title"]),
            version=header["version"],
            description=header.get("description", ""),
            files=tuple(dict.fromkeys([*files, *(path for other in self.others for path in other.files)])),
            versions={self.name: header["version"]} | {k: v for each in self.others for k, v in each.versions.items()},
            sources=self.sources,
            tables=dict(self.scope.tables),
            models=models,
            categories=categories,
            examples=self.document.placed_examples(),
            early_life=early_life,
            calendar_time=header.get("calendar_time", False),
            needs_phases=header.get("needs_phases", False),
            profiles=profiles,
            terms=self.sections["terms"],
            key_factors=tuple(header.get("key_factors", ())),
            covers=tuple(map(self.surroundings.categories.normalise, header.get("covers", ()))),
            laws=laws,
            spellings=self.surroundings.categories,
            document={"pack": header, **self.sections},
        )

    def source(self, name: str | None, path: KeyPath, file: TomlFile | None = None) -> Source | None:
        if name is None:
            return None
        if name not in self.sources and name not in self.document.broken:
            self.report((*path, "source"), f"unknown source {name!r}. {suggestion(name, self.sources)}", file)
        return self.sources.get(name) or Source(self.name, name, name, "unverified")

    def sources_named(self, names: Iterable[str]) -> tuple[Source, ...]:
        return tuple(self.sources[name] for name in dict.fromkeys(names) if name in self.sources)

    def spend(self, operations: int) -> None:
        """Count operations towards the pack's size limit, and stop checking once it is passed."""
        self._operations += operations
        if self._operations > size_limits.PACK_OPERATIONS:
            self.report(
                (), f"too large: written out, a pack's formulas may take {size_limits.PACK_OPERATIONS:,} operations."
            )
            raise TooManyProblemsError

    def formula(self, text: str, scope: Scope, path: KeyPath) -> Formula | None:
        """Parse a formula. If it has faults, report them and return None."""
        try:
            formula = parse_formula(text, scope)
        except FormulaError as error:
            for problem in error.problems:
                self.report(path, problem)
            self.spend(error.operations)
            return None
        self.spend(formula.operations)
        return formula

    def model(self, address: str, path: KeyPath) -> Model | None:
        """Return a model of this pack or of another. If there is none, report why and return None."""
        pack_name, _, name = address.rpartition(":")
        if pack_name and pack_name.casefold() != self.name.casefold():
            other = self._other_pack(pack_name, path)
            if other and name not in other.models:
                self.report(path, f"{pack_name} has no model {name!r}. {suggestion(name, other.models)}")
            return other.models.get(name) if other else None
        if name not in self.sections["models"]:
            self._require_model(name, path)
            return None
        if name in self._models:
            return self._models[name]
        if name in self._building or len(self._building) >= size_limits.EXTENDS_DEPTH:
            chain = " -> ".join([*self._building, name])
            self.report(path, f"models use one another in a cycle, or over {size_limits.EXTENDS_DEPTH} deep: {chain}.")
            return None
        self._building.append(name)
        self.model_builders[name] = ModelBuilder(self, name)
        self._models[name] = self.model_builders[name].build()
        self._building.pop()
        return self._models[name]

    def _require_model(self, name: str, path: KeyPath, file: TomlFile | None = None) -> None:
        if name not in self.sections["models"] and name not in self.document.broken:
            self.report(path, f"unknown model {name!r}. {suggestion(name, self.sections['models'])}", file)

    def _other_pack(self, name: str, path: KeyPath) -> Pack | None:
        if name in self._unusable:
            return None
        try:
            other = self.surroundings.find_pack(name)
        except RelpackError as error:
            self._unusable.add(name)
            self.report(path, str(error))
            return None
        if other not in self.others:
            self.others.append(other)
        return other

    def _scope(self) -> Scope:
        tables: dict[str, LookupTable] = {}
        for name, entry in self.sections["tables"].items():
            path = ("tables", name)
            source = self.source(entry["source"], path)
            assert source
            by_key = {key: self.source(cited, path) or source for key, cited in entry.get("sources", {}).items()}
            try:
                tables[name] = build_table(name, entry, source, by_key)
            except TableError as error:
                for key, message in error.faults:
                    self.report((*path, *key), message)
                self.document.broken.add(name)
        constants = {
            name: Literal((), np.float64(entry["value"]), self.source(entry["source"], ("constants", name)))
            for name, entry in self.sections["constants"].items()
        }
        functions = self.sections["functions"]
        macros = {name: Macro(tuple(entry["arguments"]), entry["formula"]) for name, entry in functions.items()}
        return Scope({}, constants, tables, macros, self.surroundings.functions, frozenset(self.document.broken))

    def _names_in_models(self) -> frozenset[str]:
        models = self.sections["models"].values()
        return frozenset(name for model in models for kind in KINDS_OF_NAME for name in model.get(kind, {}))

    def _check_functions(self) -> None:
        """Check each function alone, so that its faults are reported once, even if nothing calls it."""
        names = self._names_in_models().union(*(self.sections[kind] for kind in KINDS_OF_NAME))
        macros = dict(self.scope.macros)
        # Replace the other functions with stubs, so that a function is not blamed for a fault in one that it calls.
        stubs = {name: Macro(macro.arguments, "1") for name, macro in macros.items()}
        for name, macro in self.scope.macros.items():
            self.spend(len(names))
            scope = replace(self.scope, macros=stubs, trusted=names.union(macro.arguments))
            if not self.formula(macro.text, scope, ("functions", name, "formula")):
                del macros[name]
        self.scope = replace(self.scope, macros=macros, broken=self.scope.broken | (stubs.keys() - macros.keys()))

    def _early_life(self) -> BandTable | None:
        name = self.document.header.get("early_life")
        table = self.scope.tables.get(name) if name else None
        if isinstance(table, BandTable) and not (table.columns or table.from_below):
            multipliers = table.values[""]
            if table.edges[0] > 0 and table.edges[-1] == np.inf and np.all(multipliers > 0):
                return table
        if name and name not in self.document.broken:
            self.report(
                ("pack", "early_life"), f"{name!r} must be a band table of [hours, multiplier] that ends at inf."
            )
        return None

    def _profile(self, name: str, entry: dict[str, Any]) -> Profile:
        path, shared = ("profiles", name), entry.get("conditions", {})
        phases = tuple(
            {"powered": True} | phase | {"conditions": shared | phase.get("conditions", {})}
            for phase in entry["phases"]
        )
        self._require_names((key for phase in phases for key in phase["conditions"] if key not in GLOSSARY), path)
        if len({phase["name"].casefold() for phase in phases}) < len(phases):
            self.report(path, "two of its phases have the same name.")
        source = self.source(entry["source"], path)
        assert source
        return Profile(name, entry.get("description", ""), source, entry.get("assumed", ""), phases)

    def _require_names(self, names: Iterable[str], path: KeyPath) -> None:
        known = {name for each in self.model_builders.values() for name in (*each.declared, *each.variables)}
        for name in names:
            if name not in known and name not in self.document.broken:
                self.report(path, f"no model of the pack has {name!r}. {suggestion(name, known)}")

    def _law(self, job: str, address: str) -> Model | None:
        model = self.model(address, path := ("pack", "laws", job))
        if model and (model.kind != "quantity" or model.unit.dimension != "number"):
            self.report(path, f"{address} must be a quantity model without a unit, because it gives a multiplier.")
        return model

    def _check_examples(self) -> None:
        for file, index, entry in self.document.examples:
            self.source(entry["source"], ("examples", index), file)
            if "model" in entry and ":" not in entry["model"] and "category" not in entry:
                self._require_model(entry["model"], ("examples", index, "model"), file)
            if "model" not in entry and "category" not in entry:
                self.report(("examples", index), "an example names a `model` or a `category`.", file)
