"""Reading the sections of a design that has passed its schema. No other file is opened here.

This module checks the design's structure. Its keys and values depend on the packs in use, so they are checked later,
in `analyses.study`. To add a key, describe it in schemas/design.schema.json, give `Design` a field for it, and read it
in `DesignSections.design`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.core.quantities.values import Measure, measure_of, read_probability, read_value, split_value
from relpack.core.tomlfile import KeyPath, TomlFile
from relpack.data.design import (
    LABEL_KEYS,
    Assembly,
    Correlation,
    Design,
    DesignRule,
    Mission,
    PartEntry,
    Phase,
    RandomCondition,
    Settings,
    SparesPolicy,
    Stated,
)
from relpack.data.extensions import path_in_design
from relpack.inputs.design_refs import expand_refs
from relpack.inputs.designators import count_in

T = TypeVar("T")
_TIME = measure_of("h", positive=True)
_MISSION = {
    "service_life": _TIME,
    "mttr": _TIME,
    "hours_per_day": replace(measure_of("h", positive=True), high=24),
    "cycles_per_day": measure_of("cycle", positive=True),
}
#: A service life without a unit is in hours. Up to this number it was probably meant as years, and gets a warning.
_MOST_YEARS = 100
#: Keys that users often write in [[parts]], each with the key that the error tells them to use.
_OTHER_SPELLINGS = {"qty": "quantity", "count": "quantity", "refs": "ref", "designator": "ref", "reference": "ref"}
_SAME_IN_EVERY_PHASE = {"category", "assembly", "wearout", "exclude", "fit_source", *LABEL_KEYS}
#: How far from 1 the phases' shares may sum. It is just enough to accept three phases of 33.3 %.
_SHARE_TOLERANCE = 0.0011


class DesignSections:
    """Builds a `Design` from parsed TOML. It collects the problems, so that the user can mend them all at once."""

    def __init__(self, file: TomlFile) -> None:
        self.file, self.data = file, file.data
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.included = [name for name, entry in file.data.get("assemblies", {}).items() if "design" in entry]
        self.designators = 0
        self.empty_phases: set[str] = set()

    def design(self) -> Design:
        """Read every section. The design has no BOM, libraries or included designs yet."""
        data, file = self.data, self.file
        # Ranges are counted first, so that too many are refused before they fill the memory.
        written = (text for entry in data.get("parts", []) for text in _listed(entry.get("ref", [])))
        if (listed := sum(count_in(text) for text in written if not text.isalnum())) > size_limits.DESIGNATORS:
            self.designators = listed
        design = Design(
            name=data.get("name", file.path.name if file.path else "Design"),
            origin=file.origin,
            standard=data.get("standard"),
            limits=data.get("limits"),
            packs=self.paths("packs"),
            conditions=self._settings(data.get("conditions", {}), ("conditions",)),
            correlations=self._each("correlations", self._correlation),
            mission=self._mission(),
            parts=self._each("parts", self._part),
            rules=self._each("rules", self._rule),
            phases=self._phases(),
            assemblies=[self._assembly(name, entry) for name, entry in data.get("assemblies", {}).items()],
            document={key: str(value) for key, value in data.get("document", {}).items()},
            profile=Stated(data["profile"], file.place(("profile",))) if "profile" in data else None,
            spares=self._spares(),
        )
        for by_phase in [*(part.phases for part in design.parts), *(rule.phases for rule in design.rules)]:
            for name in self.empty_phases:  # A phase that takes no time is dropped, and so are the values for it.
                by_phase.pop(name, None)
        if design.profile and data.get("phases"):
            self._report(("profile",), "a profile gives the phases, but the design also has [[phases]]. Keep one.")
        if self.designators > size_limits.DESIGNATORS:
            self._report((), f"more than {size_limits.DESIGNATORS:,} designators are listed.")
        return design

    def _report(self, path: KeyPath, message: str) -> None:
        self.problems.append(self.file.problem(path, message))

    def _each(self, key: str, read: Callable[[dict[str, Any], KeyPath], T]) -> list[T]:
        """Read each entry of an array of tables. An entry that raises an error is reported and skipped."""
        found = []
        for index, entry in enumerate(self.data.get(key, [])):
            try:
                found.append(read(entry, (key, index)))
            except RelpackError as error:
                self._report((key, index), f"{str(error).rstrip('.')}.")
        return found

    def path(self, text: str, key: KeyPath) -> Path:
        """Resolve a path against the design's folder, and report it if nothing is there."""
        try:
            return path_in_design(self.file, text, key)
        except RelpackError as error:
            self.problems += error.problems
            return Path(text)

    def paths(self, key: str) -> list[Path]:
        return [self.path(text, (key,)) for text in _listed(self.data.get(key, []))]

    def _settings(self, entries: dict[str, Any], path: KeyPath) -> Settings:
        """Pair each value with its place. A table is read as a distribution, unless it is the value of `wearout`."""
        settings = {}
        for key, raw in entries.items():
            if isinstance(raw, dict) and key != "wearout":
                raw = self._distribution(raw, (*path, key))
            settings[key] = Stated(raw, self.file.place((*path, key)))
        return settings

    def _distribution(self, entry: dict[str, Any], path: KeyPath) -> RandomCondition:
        kind, keys = entry["distribution"], entry.keys()
        if kind == "uniform" and (not {"low", "high"} <= keys or keys & {"mean", "sd", "cov"}):
            self._report(path, "a uniform distribution takes `low` and `high`, and no `mean`, `sd` or `cov`.")
        elif kind != "uniform" and ("mean" not in keys or len(keys & {"sd", "cov"}) != 1):
            self._report(path, f"a {kind} distribution takes `mean`, and either `sd` or `cov`.")
        return RandomCondition(**entry)

    def _correlation(self, entry: dict[str, Any], path: KeyPath) -> Correlation:
        return Correlation(tuple(entry["between"]), entry["coefficient"], self.file.place(path))

    def _number(self, entry: dict[str, Any], path: KeyPath, key: str, measure: Measure | None) -> float | None:
        """Read a key of a table in the measure's unit, or as a probability. Return None if it is absent or wrong."""
        if key not in entry:
            return None
        where = f"{self.file.place((*path, key))}: {key}"
        try:
            return read_value(entry[key], measure, where) if measure else read_probability(entry[key], where)
        except RelpackError as error:
            self.problems += error.problems
            return None

    def _mission(self) -> Mission:
        entry = self.data.get("mission", {})
        read = {key: self._number(entry, ("mission",), key, _MISSION.get(key)) for key in entry}
        places = {key: self.file.place(("mission", key)) for key in entry}
        life = read.pop("service_life", None)
        if life and life <= _MOST_YEARS and not split_value(raw := entry["service_life"])[1]:
            where = f"{places['service_life']}: service_life"
            self.warnings.append(f'{where} = {raw} is read as hours. For years, write "{raw} y".')
        return Mission(service_life_hours=life, mttr_hours=read.pop("mttr", None), places=places, **read)

    def _spares(self) -> SparesPolicy | None:
        entry, path = self.data.get("spares", {}), ("spares",)
        resupply, confidence = (
            self._number(entry, path, "resupply", _TIME),
            self._number(entry, path, "confidence", None),
        )
        if resupply is None:
            return None
        if not split_value(raw := entry["resupply"])[1]:
            where = f"{self.file.place((*path, 'resupply'))}: resupply"
            self.warnings.append(f'{where} = {raw} is read as hours. Write "{raw} h", or "{raw} d" for days.')
        return SparesPolicy(int(entry["fleet"]), resupply, confidence, self.file.place(path))

    def _expand(self, text: str) -> list[str]:
        """Expand a list or range of designators. Past the size limit it returns none, and `design` reports that."""
        refs = expand_refs(text, self.included) if self.designators <= size_limits.DESIGNATORS else []
        self.designators += len(refs)
        return refs

    def _part(self, entry: dict[str, Any], path: KeyPath) -> PartEntry:
        for key in entry.keys() & _OTHER_SPELLINGS:
            raise RelpackError(f"write {key!r} as {_OTHER_SPELLINGS[key]!r}")
        settings = {key: value for key, value in entry.items() if key not in ("ref", "quantity")}
        # `phases` holds values by phase only if it is a table. A number is an input, such as a motor's phases.
        by_phase = settings.pop("phases") if isinstance(settings.get("phases"), dict) else {}
        phases = {name: self._phase_settings(each, (*path, "phases", name)) for name, each in by_phase.items()}
        refs = [ref for text in _listed(entry.get("ref", [])) for ref in self._expand(text)]
        if any("*" in ref for ref in refs):
            raise RelpackError("`ref` names designators. To match a pattern, use an entry of [[rules]]")
        return PartEntry(refs, entry.get("quantity"), self._settings(settings, path), self.file.place(path), phases)

    def _phase_settings(self, entries: dict[str, Any], path: KeyPath) -> Settings:
        """Read the values that a part or a rule gives for one phase. What a part is can't change between phases."""
        for key in entries.keys() & _SAME_IN_EVERY_PHASE:
            self._report((*path, key), "this is the same in every phase, so it can't be set for one.")
        return self._settings(entries, path)

    def _rule(self, entry: dict[str, Any], path: KeyPath) -> DesignRule:
        match = {key.casefold(): [str(each) for each in _listed(value)] for key, value in entry["match"].items()}
        if "ref" in match:
            match["ref"] = [ref for text in match["ref"] for ref in self._ref_patterns(text)]
        own = {key: value for key, value in entry.items() if key in ("wearout", "exclude")}
        if "phase" in entry:
            values = self._phase_settings(entry.get("set", {}), (*path, "set")) | self._phase_settings(own, path)
            return DesignRule(match, {}, self.file.place(path), dict.fromkeys(_listed(entry["phase"]), values))
        settings = self._settings(entry.get("set", {}), (*path, "set")) | self._settings(own, path)
        return DesignRule(match, settings, self.file.place(path))

    def _ref_patterns(self, text: str) -> list[str]:
        """Expand a rule's `ref`. A pattern such as "R[1-4]" is kept whole, since its dash is not a range of parts."""
        return [text] if "[" in text else self._expand(text)

    def _phases(self) -> list[Phase]:
        """Read the phases, scale their shares to sum to exactly 1, and drop any whose share is 0."""
        entries = self.data.get("phases", [])
        if not self._phases_have_lengths(entries):
            return []
        # Shares without a unit are fractions if they sum to about 1, and percentages otherwise.
        fractions = _bare_total(entries) < 2

        def phase(entry: dict[str, Any], path: KeyPath) -> Phase:
            hours = None
            if "hours" in entry:
                share = hours = read_value(entry["hours"], replace(measure_of("h"), low=0.0), "hours")
            else:
                raw = entry["share"]
                text = raw if split_value(raw)[1] else f"{raw} {'fraction' if fractions else '%'}"
                share = read_value(text, replace(measure_of("fraction"), low=0.0, high=1.0), "share")
            name = entry.get("name", f"phase {int(path[1]) + 1}")
            conditions = self._settings(entry.get("conditions", {}), (*path, "conditions"))
            return Phase(name, share, conditions, hours, entry.get("powered", True), self.file.place(path))

        phases = self._each("phases", phase)
        total = sum(each.share for each in phases)
        if len({each.name for each in phases}) < len(phases):
            self._report(("phases",), "two phases have the same name.")
        if len(phases) == len(entries) > 0:
            if phases[0].hours is None and abs(total - 1) > _SHARE_TOLERANCE:
                self._report(("phases",), f"the shares sum to {total * 100:g} %, but they must sum to 100 %.")
            elif not 0 < total < math.inf:
                self._report(("phases",), f"the hours sum to {total:g}. Give the hours that each phase lasts.")
        self.empty_phases = {each.name for each in phases if not each.share}
        return [replace(each, share=each.share / total) for each in phases if each.share]

    def _phases_have_lengths(self, entries: list[dict[str, Any]]) -> bool:
        """Check that every phase has a `share`, or that every phase has `hours`."""
        before = len(self.problems)
        for index, entry in enumerate(entries):
            if "share" in entry and "hours" in entry:
                self._report(("phases", index), "it has both `share` and `hours`. Keep one.")
            elif "share" not in entry and "hours" not in entry:
                self._report(
                    ("phases", index), "the key 'share' is missing. Give its share of the time, or its `hours`."
                )
        if len(self.problems) == before and len({"hours" in entry for entry in entries}) > 1:
            self._report(("phases",), "some phases have `share` and others have `hours`. Use the same key for all.")
        return len(self.problems) == before

    def _assembly(self, name: str, entry: dict[str, Any]) -> Assembly:
        path = ("assemblies", name)
        copies = int(entry.get("copies", 1))
        required = int(entry.get("required", copies))
        if required > copies:
            self._report((*path, "required"), f"{required} are required, but there are only {copies} copies.")
        if copies > size_limits.ASSEMBLY_COPIES:
            self._report((*path, "copies"), f"the limit is {size_limits.ASSEMBLY_COPIES:,}.")
        conditions = self._settings(entry.get("conditions", {}), (*path, "conditions"))
        if "standard" in entry and "design" not in entry:
            self._report((*path, "standard"), "only an assembly with a `design` can have its own standard.")
        if "design" in entry:
            self.path(as_table(entry["design"])["path"], (*path, "design"))
        return Assembly(
            name,
            entry.get("parent"),
            copies,
            required,
            conditions,
            self.file.place(path),
            mttr_hours=self._number(entry, path, "mttr", _TIME),
        )


def as_table(entry: str | dict[str, Any]) -> dict[str, Any]:
    """Return a copy of a `bom` or a `design` in its long form, which is a table with a `path`."""
    return {"path": entry} if isinstance(entry, str) else dict(entry)


def _bare_total(phases: list[dict[str, Any]]) -> float:
    """Return the sum of the phases' shares, or infinity if any has a unit or can't be read."""
    try:
        shares = [split_value(phase.get("share", 0)) for phase in phases]
    except RelpackError:
        return math.inf  # the bad share is reported when its phase is read
    return math.inf if any(unit for _, unit in shares) else sum(number for number, _ in shares)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
