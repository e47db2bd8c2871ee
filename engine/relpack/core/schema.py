"""Validating a file against its JSON Schema, and wording the faults in TOML's terms (table, key, array)."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pkgutil import get_data
from typing import Any

from relpack.core.errors import RelpackError, listing, nearest, suggestion
from relpack.core.tomlfile import KeyPath, TomlFile
from relpack.core.version import FORMAT, VERSION

_TYPES = {
    "object": "a table",
    "array": "an array",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
}
_BOUNDS = {
    "minimum": "must be at least {}",
    "maximum": "must be at most {}",
    "exclusiveMinimum": "must be above {}",
    "minItems": "needs at least {} entries",
    "maxItems": "takes at most {} entries",
    "minProperties": "needs at least {} key",
    "minLength": "can't be empty",
    "uniqueItems": "lists an entry twice",
}


@dataclass(frozen=True)
class Fault:
    """One thing that the schema does not allow, and the key where it was found."""

    path: KeyPath
    message: str
    unknown_key: bool = False
    #: For an unknown key, the valid key that was probably meant.
    meant: str | None = None


def is_number(value: Any) -> bool:
    """Whether `value` is a finite number. TOML allows inf and nan, and nan would pass a schema's bounds."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= 1e308


@cache
def load_schema(name: str) -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(get_data("relpack_schemas", f"{name}.schema.json") or b"")
    return schema


def _inlined(node: Any, definitions: dict[str, Any]) -> Any:
    """Replace each `$ref` with its definition. jsonschema would otherwise spend most of its time resolving them."""
    if isinstance(node, list):
        return [_inlined(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    target = _inlined(definitions[node["$ref"].rpartition("/")[2]], definitions) if "$ref" in node else {}
    return target | {key: _inlined(value, definitions) for key, value in node.items() if key not in ("$ref", "$defs")}


@cache
def _validator(name: str, more_keys: str) -> Any:
    from jsonschema import Draft202012Validator, validators

    plain = Draft202012Validator.TYPE_CHECKER

    def finite(_: object, value: Any) -> bool:
        return is_number(value) if isinstance(value, int | float) else plain.is_type(value, "number")

    extend: Any = validators.extend
    validator_class = extend(Draft202012Validator, type_checker=plain.redefine("number", finite))
    schema = load_schema(name)
    schema = schema | {"properties": schema["properties"] | json.loads(more_keys)}
    return validator_class(_inlined(schema, schema.get("$defs", {})))


def as_toml(value: object) -> str:
    """Show a value briefly for a message, as TOML would write it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "an array"
    if isinstance(value, int | float) and not isinstance(value, bool) and not is_number(value):
        return str(value) if isinstance(value, float) else "a number that is too large"
    return json.dumps(value, ensure_ascii=False, default=str)[:60]


def _strays(table: dict[str, Any], known: dict[str, Any]) -> dict[str, str | None]:
    """Map each unknown key to the missing key that it is probably a misspelling of, or to None."""
    absent = known.keys() - table.keys()
    return {key: nearest(str(key), absent) for key in table if key not in known}


def _advice(key: str, meant: str | None, table: dict[str, Any], known: dict[str, Any], path: KeyPath) -> str:
    if meant:
        return f"Did you mean {meant!r}?"
    if len(path) == 2 and isinstance(path[1], str) and isinstance(table[key], dict) and table[key].keys() & known:
        return f'A name with a dot goes in quotes: [{path[0]}."{path[1]}.{key}"].'
    return suggestion(str(key), known)


def _faults(error: Any) -> Iterator[Fault]:
    """Turn one of jsonschema's errors into faults that a user can read."""
    path: KeyPath = tuple(error.absolute_path)
    schema, wanted, found = error.schema, error.validator_value, error.instance
    rule = str(error.validator)
    known = schema.get("properties", {})
    if rule == "additionalProperties":
        for key, meant in _strays(found, known).items():
            yield Fault((*path, key), f"unknown key. {_advice(key, meant, found, known, path)}", True, meant)
    elif rule == "required":
        misspelt = _strays(found, known).values() if schema.get("additionalProperties") is False else ()
        for key in wanted:
            if key not in found and key not in misspelt:
                yield Fault(path, f"the key {key!r} is missing. {known.get(key, {}).get('description', '')}".rstrip())
    elif list(error.schema_path)[-2:-1] == ["propertyNames"]:
        yield Fault((*path, found), f"this name can't be used. {schema.get('description', '')}".rstrip())
    elif rule == "type":
        types = [wanted] if isinstance(wanted, str) else wanted
        hint = f' Put it in quotes: "{found}".' if types == ["string"] and is_number(found) else ""
        yield Fault(path, f"found {as_toml(found)}, but {' or '.join(_TYPES[name] for name in types)} is wanted.{hint}")
    elif rule in ("enum", "const"):
        options = wanted if rule == "enum" else [wanted]
        close = nearest(found, [each for each in options if isinstance(each, str)]) if isinstance(found, str) else None
        hint = f" Did you mean {close!r}?" if close else ""
        yield Fault(path, f"found {as_toml(found)}; use one of {listing(map(as_toml, options), 20)}.{hint}")
    elif rule in _BOUNDS:
        yield Fault(path, f"found {as_toml(found)}, but it {_BOUNDS[rule].format(wanted)}.")
    else:
        yield Fault(path, f"{as_toml(found)} is not allowed here. {schema.get('description', '')}".rstrip())


def require_known_format(file: TomlFile) -> None:
    written_for = file.data.get("format")
    if is_number(written_for) and file.data["format"] > FORMAT:
        advice = f"this file is of format {written_for}, but relpack {VERSION} reads up to {FORMAT}. Upgrade relpack."
        raise RelpackError(file.problem(("format",), advice))


def schema_faults(file: TomlFile, name: str, more_keys: dict[str, Any] | None = None) -> list[Fault]:
    """List everything in a file that `schemas/NAME.schema.json` does not allow, nor the schemas of `more_keys`."""
    require_known_format(file)
    try:
        errors = list(_validator(name, json.dumps(more_keys or {})).iter_errors(file.data))
    except (RecursionError, ValueError):  # jsonschema raises these when it formats a huge value for its message.
        raise RelpackError(f"{file.origin}: a value is too long or nested too deeply.") from None
    return list(dict.fromkeys(fault for error in errors for fault in _faults(error)))


def schema_problems(file: TomlFile, name: str, more_keys: dict[str, Any] | None = None) -> list[str]:
    """Word each fault of a file with its line and key, in the order of the lines."""
    faults = sorted(schema_faults(file, name, more_keys), key=lambda fault: file.line_of(fault.path) or 0)
    return [file.problem(fault.path, fault.message) for fault in faults]
