"""Copy models out of their packs, with everything that they need, so that a saved fit needs no other pack."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any

from relpack.core.evaluation.model import Model
from relpack.core.packs.merge import KINDS_OF_NAME, OTHER_SOURCES, merged_variable
from relpack.core.packs.pack import Pack
from relpack.core.sources import Source

Entry = dict[str, Any]

_NAMED_BY_FORMULAS = ("constants", "tables", "functions")
_FORMULA_KEYS = ("formula", "derive", "when", "choices")
_STATUSES = ("read", "second-hand", "unverified")


def _formula_words(entry: Any, is_formula: bool = False) -> Iterator[str]:
    """Yield every word in every formula within a pack's entry."""
    if isinstance(entry, str) and is_formula:
        yield from re.findall(r"\w+", entry)
    elif isinstance(entry, list):
        for each in entry:
            yield from _formula_words(each, is_formula)
    elif isinstance(entry, dict):
        for key, each in entry.items():
            in_formula = key in _FORMULA_KEYS or (is_formula and isinstance(each, str) and key != "description")
            yield from _formula_words(each, in_formula or key == "with")


class ModelCopier:
    """Copies models into a new pack, with the sources, constants, tables, functions and models that they need.

    Inputs and factors that the original pack shares between its models are copied into the model itself.
    """

    def __init__(self, find_pack: Callable[[str], Pack]) -> None:
        self.find_pack = find_pack
        self.sections: dict[str, Entry] = {name: {} for name in ("sources", *_NAMED_BY_FORMULAS, "models")}
        self._names: dict[tuple[str, str, str], str] = {}

    def _place(self, section: str, pack: Pack, name: str) -> tuple[str, bool]:
        """Reserve an unused name for another pack's entry. Return the name, and whether it was reserved just now."""
        if (key := (section, pack.name, name)) in self._names:
            return self._names[key], False
        own = name
        while own in self.sections[section]:
            own = f"{re.sub('[^A-Za-z0-9]', '_', pack.name)}_{own}" if section == "sources" else f"{own}_"
        self._names[key], self.sections[section][own] = own, {}
        return own, True

    def _source(self, pack: Pack, name: str) -> str:
        """Copy a source, and return its name in the new pack."""
        own, _ = self._place("sources", pack, name)
        self.sections["sources"][own] = dict(pack.document["sources"][name])
        return own

    def cite_also(self, entry: Entry, others: Iterable[Source]) -> None:
        """Add more sources to a model's entry.

        A model in a file can cite only one source, so they are merged into one. It takes the least certain status.
        """
        own = self.sections["sources"][entry["source"]]
        cited = {own["citation"]: own["status"]} | {each.citation: each.status for each in others}
        if len(cited) > 1:
            status = max([own["status"], *cited.values()], key=_STATUSES.index)
            entry["source"] = f"combined_{len(self.sections['sources'])}"
            self.sections["sources"][entry["source"]] = {"citation": "; ".join(cited), "status": status}

    def _adopt(self, pack: Pack, entry: Any, names: Mapping[str, str], key: str = "") -> Any:
        """Copy an entry. Its sources are copied too, and the words in its formulas are renamed by `names`."""
        if isinstance(entry, list):
            return entry if key == "choices" else [self._adopt(pack, each, names, key) for each in entry]
        if isinstance(entry, dict) and key == "sources":
            return {row: self._source(pack, name) for row, name in entry.items()}
        if isinstance(entry, dict) and key not in ("values", "meanings", "aliases"):
            return {
                own: self._adopt(pack, each, names, "formula" if key == "with" else own) for own, each in entry.items()
            }
        if isinstance(entry, str) and key == "source":
            return self._source(pack, entry)
        if isinstance(entry, str) and key in _FORMULA_KEYS:
            return re.sub(r"""(?<![\w"'.])\w+""", lambda word: names.get(word[0], word[0]), entry)
        return deepcopy(entry)

    def _needs(self, pack: Pack, entry: Entry, own_names: set[str]) -> dict[str, str]:
        """Copy the constants, tables and functions that an entry uses. Return their new names by their old ones."""
        names = {}
        for word in dict.fromkeys(_formula_words(entry)):
            for section in _NAMED_BY_FORMULAS:
                if word in pack.document[section] and not (section == "constants" and word in own_names):
                    own, new = self._place(section, pack, word)
                    names[word] = own
                    if new:
                        needed = pack.document[section][word]
                        inner = self._needs(pack, needed, own_names | set(needed.get("arguments", ())))
                        self.sections[section][own] = self._adopt(pack, needed, inner)
        return names

    def _shared_names(self, pack: Pack, model: Model) -> Entry:
        """Return a model's entry, with the inputs, parameters and factors that it takes from its pack added to it."""
        document, own = pack.document, pack.document["models"][model.name]
        entry = {key: each for key, each in own.items() if key not in (*KINDS_OF_NAME, OTHER_SOURCES)}
        for name, variable in model.variables.items():
            kind = "parameters" if variable.is_parameter else "inputs"
            if name in document[kind] or name in own.get(kind, {}):
                declared = merged_variable(document[kind].get(name), own.get(kind, {}).get(name, {}))
                if not variable.implied:
                    entry.setdefault(kind, {})[name] = declared
        for name in model.factors:
            factor = own.get("factors", {}).get(name) or document["factors"][name]
            entry.setdefault("factors", {})[name] = {"formula": factor} if isinstance(factor, str) else factor
        return entry

    def entry(self, model: Model, also: Iterable[Source] = ()) -> Entry:
        """Copy a model and everything that it needs, and return its entry. `also` has further sources to cite."""
        pack = self.find_pack(model.pack)
        entry = self._shared_names(pack, model)
        adopted: Entry = self._adopt(pack, entry, self._needs(pack, entry, {*model.variables, *model.factors}))
        self.cite_also(adopted, [*model.other_sources, *also])
        for factor in adopted.get("factors", {}).values():
            if "model" in factor:
                owner, _, name = factor["model"].rpartition(":")
                home = self.find_pack(owner) if owner else pack
                factor["model"], new = self._place("models", home, name)
                if new:
                    self.sections["models"][factor["model"]] = self.entry(home.model(name))
        return adopted
