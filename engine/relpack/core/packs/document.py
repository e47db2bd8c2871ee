"""Merging a pack's main file, its included files and the pack that it extends into one document."""

import re
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from relpack.core.errors import RelpackError, nearest
from relpack.core.packs.discovery import included_paths
from relpack.core.packs.merge import KINDS_OF_NAME, OTHER_SOURCES, extended
from relpack.core.packs.pack import Example, Pack
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.schema import Fault, schema_faults
from relpack.core.tomlfile import KeyPath, TomlFile, dotted

SECTIONS = ("sources", "constants", "tables", "functions", *KINDS_OF_NAME, "models", "categories", "terms", "profiles")
#: The keys of [pack] that a pack takes from the one that it extends, unless it gives them itself.
_INHERITED = ("early_life", "calendar_time", "needs_phases", "key_factors", "covers")
_MOST_PROBLEMS = 200
_UNSOURCED = "unsourced"


class TooManyProblemsError(Exception):
    """Stops the checking of a pack. It is not a `RelpackError`, because the builders catch those and carry on."""


class PackDocument:
    """A pack's merged entries, and all the faults found in them.

    An entry that breaks the schema is dropped and its name is put in `broken`, so that the rest can be checked.
    """

    def __init__(self, main: TomlFile) -> None:
        self.main = main
        self.files = [main]
        self.header: dict[str, Any] = {}
        self.sections: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
        #: The categories as the pack's own files write them, before any merging.
        self.own_categories = self.sections["categories"]
        self.examples: list[tuple[TomlFile, int, dict[str, Any]]] = []
        self.broken: set[str] = set()
        #: Whether so much of the pack is unreadable that further messages could be wrong.
        self.incomplete = False
        self._file_of: dict[KeyPath, TomlFile] = {}
        self._problems: dict[tuple[str, KeyPath, str], tuple[int, str]] = {}

    def read(self) -> None:
        self.header = self._add(self.main).get("pack", {})
        if "format" not in self.main.data:
            self.report((), "the key 'format' is missing. Start the file with `format = 1`.")
        for file in self._included():
            self.files.append(file)
            if "pack" in self._add(file):
                self.report(("pack",), "an included file has no [pack] of its own.", file)
        declared: set[str] = set()
        for kind in KINDS_OF_NAME:
            for name in self.sections[kind]:
                if name in declared:
                    self.report((kind, name), "the pack declares this name twice.")
                declared.add(name)

    def report(self, path: KeyPath, message: str, file: TomlFile | None = None) -> None:
        file = file or self._file_of.get(path[:2], self.main)
        # A shared entry is checked once for each model, each time with another hint. Keep only the first report.
        key = (file.origin, path, message.partition(". ")[0])
        self._problems.setdefault(key, (file.line_of(path) or 0, file.problem(path, message)))
        if len(self._problems) >= _MOST_PROBLEMS:
            raise TooManyProblemsError

    @property
    def problems(self) -> list[str]:
        """The faults in order of file and line, starting with the main file."""
        order = {file.origin: position for position, file in enumerate(self.files)}
        keys = sorted(self._problems, key=lambda key: (order.get(key[0], len(order)), self._problems[key][0]))
        return [self._problems[key][1] for key in keys]

    def raise_problems(self) -> None:
        if self._problems:
            raise RelpackError(*self.problems)

    def defines(self, section: str, name: str) -> bool:
        """Whether one of the pack's own files has this entry."""
        return (section, name) in self._file_of

    def placed_examples(self) -> tuple[Example, ...]:
        return tuple(Example(file, index, entry) for file, index, entry in self.examples)

    def _included(self) -> Iterator[TomlFile]:
        paths: dict[Path, None] = {}
        for pattern in self.header.get("include", []):
            try:
                paths |= dict.fromkeys(included_paths(self.main, pattern))
            except RelpackError as error:
                self.report(("pack", "include"), str(error))
                self.incomplete = True
        for path in paths:
            try:
                yield TomlFile.read(path)
            except RelpackError as error:
                self._problems[str(path), (), ""] = (0, str(error))
                self.incomplete = True

    def _add(self, file: TomlFile) -> dict[str, Any]:
        data = file.data
        if faults := schema_faults(file, "pack"):
            data = self._sound_part(file, faults)
        for section in SECTIONS:
            for name, entry in data.get(section, {}).items():
                if other := self._file_of.get((section, name)):
                    self.report((section, name), f"already defined at {other.place((section, name))}.", file)
                    continue
                self._file_of[section, name] = file
                self.sections[section][name] = entry
        self.examples += [(file, index, entry) for index, entry in enumerate(data.get("examples", [])) if entry]
        return data

    def _sound_part(self, file: TomlFile, faults: list[Fault]) -> dict[str, Any]:
        """Copy the file's data with misspelt keys corrected and faulty entries dropped, to check the rest."""
        data = deepcopy(file.data)
        for fault in faults:
            self.report(fault.path, fault.message, file)
        while strays := [fault for fault in faults if fault.unknown_key]:
            for fault in sorted(strays, key=lambda fault: -len(fault.path)):
                holder = _at(data, fault.path[:-1])
                value = holder.pop(fault.path[-1])
                if fault.meant:
                    holder[fault.meant] = value
                else:
                    self._mistrust(fault.path, value)
            faults = schema_faults(replace(file, data=data), "pack")
        paths = {_entry_path(fault.path) for fault in faults}
        if isinstance(data.get("pack"), dict):
            paths.discard(("pack",))  # Keep a [pack] table that only lacks a key.
        for path in sorted(paths, key=len, reverse=True):
            holder = _at(data, path[:-1])
            self._mistrust(path, None)
            if isinstance(holder, list):
                holder[int(path[-1])] = None
            else:
                del holder[path[-1]]
        return data

    def _mistrust(self, path: KeyPath, value: object) -> None:
        """Record that the entry at `path` was dropped, so that its absence causes no further messages."""
        if path[0] in SECTIONS:
            # In a path such as models.NAME.inputs.NAME, the second and fourth steps are names.
            self.broken.update(str(step) for step in path[1:4:2])
            self.incomplete |= len(path) == 1 or (len(path) == 3 and path[0] == "models" and path[2] in KINDS_OF_NAME)
        self.incomplete |= path in (("pack",), ("pack", "include"), ("pack", "extends"))
        if isinstance(value, dict):
            self.broken.update(value)

    def extend(self, base: Pack) -> None:
        """Merge this document's entries over a copy of the base pack's."""
        self.own_categories = self._respelt_categories(base)
        own = self.sections | {"categories": self.own_categories}
        self.sections = extended(base.document, base.name, self._with_figures_sourced(own, base))
        self._report_misspelt_overrides(own, base.document)
        theirs = base.document["pack"]
        laws = {"laws": theirs.get("laws", {}) | self.header.get("laws", {})}
        self.header = {key: theirs[key] for key in _INHERITED if key in theirs} | self.header | laws

    def _respelt_categories(self, base: Pack) -> dict[str, Any]:
        """Rename this pack's categories to the base pack's spellings, so that an alias overrides too."""
        theirs, ours = base.document["categories"], self.sections["categories"]
        spelling = {base.spellings.normalise(name): name for name in theirs}
        categories = {}
        for name, entry in ours.items():
            known = name if name in theirs else spelling.get(base.spellings.normalise(name), name)
            known = name if known in ours or known in categories else known
            categories[known] = entry
            self._file_of["categories", known] = self._file_of["categories", name]
        return categories

    def _with_figures_sourced(self, own: dict[str, dict[str, Any]], base: Pack) -> dict[str, dict[str, Any]]:
        """Give an unverified source to each changed figure that names none, so the base's source is not cited."""
        name = f"{self.header.get('name')}:{_UNSOURCED}"

        def marked(section: str, key: str, entry: Any) -> Any:
            changes_base = section == "categories" or key in base.document[section]
            if not (changes_base and _has_unsourced_figure(section, entry)):
                return entry
            citation = f"Figures that {self.header.get('name')} changes or adds without naming a source"
            own["sources"][name] = {"citation": citation, "status": "unverified"}
            if section == "models":
                return entry | {OTHER_SOURCES: [name]}
            return ({"formula": entry} if isinstance(entry, str) else entry) | {"source": name}

        return own | {
            section: {key: marked(section, key, entry) for key, entry in own[section].items()}
            for section in (*KINDS_OF_NAME, "models", "categories")
        }

    def _report_misspelt_overrides(self, own: dict[str, dict[str, Any]], base: dict[str, Any]) -> None:
        """Report overrides that match nothing, since a typo would keep the base pack's value."""
        groups: list[tuple[KeyPath, Any, Any]] = [
            ((section,), own[section], base[section])
            for section in ("constants", "tables", "functions", *KINDS_OF_NAME)
        ]
        for name in own["models"].keys() & base["models"].keys():
            for kind in KINDS_OF_NAME:
                theirs = base[kind] | base["models"][name].get(kind, {})
                groups.append((("models", name, kind), own["models"][name].get(kind, {}), theirs))
        new = [(path, name, theirs) for path, ours, theirs in groups for name in ours if name not in theirs]
        mentions = Counter(re.findall(r"\w+", repr([own, self.header]).replace("\\n", " "))) if new else Counter()
        for path, name, theirs in new:
            if mentions[name] > 1:  # Something else in the pack uses this name, so it is no typo.
                continue
            models = base["models"].items() if path[0] in KINDS_OF_NAME else ()
            if owner := next((key for key, model in models if name in model.get(path[0], {})), None):
                place = dotted(("models", owner, path[0], name))
                self.report((*path, name), f"the model {owner} declares its own. Override it as [{place}].")
            elif name not in GLOSSARY and (close := nearest(name, theirs, cutoff=0.75)):
                self.report((*path, name), f"this overrides nothing, and no formula uses it. Did you mean {close!r}?")


def _has_unsourced_figure(section: str, entry: Any) -> bool:
    if isinstance(entry, str):
        return True
    if "source" in entry:
        return False
    parts = (each for kind in KINDS_OF_NAME if section == "models" for each in entry.get(kind, {}).values())
    figures = entry.keys() & {"set", "value", "formula", "shape", "sigma"}
    return bool(figures) or any(_has_unsourced_figure("", part) for part in parts)


def _at(data: Any, path: KeyPath) -> Any:
    for step in path:
        data = data[step]
    return data


def _entry_path(path: KeyPath) -> KeyPath:
    """Return the path of the smallest entry that can be dropped to remove a fault at `path`."""
    if path[0] != "models":
        return path[:2]
    return path[:4] if len(path) > 2 and path[2] in KINDS_OF_NAME else path[:3]
