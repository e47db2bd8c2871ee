"""Merging one entry over another. `extends`, a category's `like` and a model's changes to a shared input use this."""

from typing import Any

#: An internal key, which the schema refuses in files. It lists the further sources of a merged model or category.
OTHER_SOURCES = "other sources"
KINDS_OF_NAME = ("inputs", "parameters", "factors")
Entry = dict[str, Any]


def merged(base: Any, override: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(override, dict)):
        return override
    return base | {key: merged(base.get(key), value) for key, value in override.items()}


def _without(entry: Entry, *keys: str) -> Entry:
    return {key: value for key, value in entry.items() if key not in keys}


def _cited(entry: Entry) -> list[str]:
    return [name for name in (entry.get("source"), *entry.get(OTHER_SOURCES, ())) if name]


def merged_variable(base: Entry | None, override: Entry) -> Entry:
    """Merge a variable. A new `value` or `default` replaces the old one of either kind, and its reason and source."""
    if base is None:
        return override
    if "value" in override or "default" in override:
        base = _without(base, "value", "default", "reason", "source")
    # Plausible values were chosen for the old default, choices and unit. An empty list suits any choices.
    listed = old.get("values") if isinstance(old := base.get("plausible"), dict) else old
    if override.keys() & {"value", "default", "plausible", *(("choices", "unit", "positive") if listed else ())}:
        base = _without(base, "plausible")
    if isinstance(choices := override.get("choices"), list):
        base = base | {
            "meanings": {key: text for key, text in base.get("meanings", {}).items() if key in choices},
            "aliases": {key: text for key, text in base.get("aliases", {}).items() if text in choices},
        }
    return dict(merged(base, override))


def _merged_factor(base: Entry | str, override: Entry | str) -> Entry:
    old, new = ({"formula": each} if isinstance(each, str) else each for each in (base, override))
    if "formula" in new or "model" in new:
        old = _without(old, "formula", "model", "with", "source")
    return dict(merged(old, new))


def merged_category(base: Entry, override: Entry) -> Entry:
    """Merge a category.

    A name in the override's `set` or `defaults` replaces that name in both of the base's. The base's source is still
    cited as long as one of its figures remains.
    """
    own = {*override.get("set", {}), *override.get("defaults", {})}
    kept = {key: _without(base.get(key, {}), *own) for key in ("set", "defaults")}
    inherited = _cited(base) if any(kept.values()) or not own else []
    kept["plausible"] = _without(base.get("plausible", {}), *own, *override.get("plausible", {}))
    others = [*inherited, *override.get(OTHER_SOURCES, ())]
    return dict(merged(base | kept, override)) | {OTHER_SOURCES: others}


def _merged_model(base: Entry, override: Entry) -> Entry:
    if "distribution" in override and override["distribution"] != base.get("distribution"):
        base = _without(base, "shape", "sigma")
    entry = _without(base, *KINDS_OF_NAME) | override
    for kind in KINDS_OF_NAME:
        # The override may change a name's kind, for example from an input to a factor.
        moved = [name for other in KINDS_OF_NAME if other != kind for name in override.get(other, {})]
        entry[kind] = _merged_entries(kind, _without(base.get(kind, {}), *moved), override.get(kind, {}))
    if "formula" in override and "terms" not in override:
        entry.pop("terms", None)  # They split the old formula.
    if "checks" in override:
        entry["checks"] = [*base.get("checks", []), *override["checks"]]
    return entry | {OTHER_SOURCES: [*_cited(base), *override.get(OTHER_SOURCES, ())]}


def _rows_by_column(entry: Entry, columns: list[str]) -> Entry:
    return {
        key: dict(zip(columns, row, strict=True)) if isinstance(row, list) and len(row) == len(columns) else row
        for key, row in entry["values"].items()
    }


def _merged_table(base: Entry, override: Entry) -> Entry:
    if "texts" in base and "texts" in override:
        return base | override | {"texts": base["texts"] | override["texts"]}
    if not ("values" in base and "values" in override):
        return override
    old: list[str] = base.get("columns", [])
    new: list[str] = override.get("columns", old)
    spelling = {key.strip().casefold(): key for key in base["values"]}
    rows = {spelling.get(key.strip().casefold(), key): row for key, row in _rows_by_column(override, new).items()}
    # The keys that are not overridden keep their source.
    sources = base.get("sources", {}) | dict.fromkeys(rows, override["source"]) | override.get("sources", {})
    values = merged(_rows_by_column(base, old), rows)
    columns = {"columns": list(dict.fromkeys([*old, *new]))} if old else {}
    return base | override | {"source": base["source"], "sources": sources, "values": values} | columns


def _overridden(section: str, base: Any, override: Any) -> Any:
    if section == "categories":
        replaced = override.get("model", base.get("model")) != base.get("model") or "like" in override
        return override if replaced or "unrated" in base | override else merged_category(base, override)
    if section in ("inputs", "parameters"):
        return merged_variable(base, override)
    if section == "factors":
        return _merged_factor(base, override)
    if section == "models":
        return _merged_model(base, override)
    return _merged_table(base, override) if section == "tables" else override


def _merged_entries(section: str, base: Entry, override: Entry) -> Entry:
    return base | {
        name: _overridden(section, base[name], entry) if name in base else entry for name, entry in override.items()
    }


def extended(base: dict[str, Entry], base_name: str, sections: dict[str, Entry]) -> dict[str, Entry]:
    """Merge the sections of an extending pack over those of its base. The base is not changed."""
    clashes = base["sources"].keys() & sections["sources"].keys()
    inherited = _with_sources_renamed(base, {name: f"{base_name}:{name}" for name in clashes}) if clashes else base
    result = {}
    for section, entries in sections.items():
        others = KINDS_OF_NAME if section in KINDS_OF_NAME else ()
        moved = [name for other in others if other != section for name in sections[other]]
        result[section] = _merged_entries(section, _without(inherited[section], *moved), entries)
    return result


def _with_sources_renamed(document: dict[str, Entry], names: dict[str, str]) -> dict[str, Entry]:
    """Copy a pack's document with some sources renamed.

    The base's figures then keep their own source when the extending pack has a source of the same name.
    """

    def copy(node: Any, key: str = "") -> Any:
        if isinstance(node, list):
            return [copy(item, key) for item in node]
        if isinstance(node, dict):
            return {name: copy(value, name) for name, value in node.items()}
        return names.get(node, node) if key in ("source", OTHER_SOURCES) else node

    result: dict[str, Entry] = copy(document)
    result["sources"] = {names.get(name, name): entry for name, entry in result["sources"].items()}
    for table in result["tables"].values():
        table["sources"] = {key: names.get(name, name) for key, name in table.get("sources", {}).items()}
    return result
