"""Finding the plugins' extensions of designs, and letting one of them supply a design's BOM."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import Registry
from relpack.core.schema import load_schema
from relpack.core.tomlfile import TomlFile
from relpack.data.extensions import DesignContext, DesignExtension
from relpack.inputs.table import Table, TableOptions, read_table

T = TypeVar("T")
#: The arguments of relpack's own functions on a design. A plugin's option can't have one of these names.
_OWN_OPTIONS = {
    *("source", "old", "new", "output", "standard", "conditions", "limits", "profile", "worksheet", "bom_rules"),
    *("table_options", "packs", "registry", "at", "sweep", "explain", "set", "pack", "json", "strict", "report"),
    *("sheet", "encoding", "decimal", "date_order", "column", "columns", "help", "rate_unit"),
    *("early_life", "burn_in", "field_hours", "field_failures", "min_mtbf", "max_fit"),
}


def design_extensions(registry: Registry) -> list[DesignExtension]:
    """List the plugins' extensions. One that claims a name, key or option in use is left out, with a warning."""
    taken = {f"the key {key}" for key in load_schema("design")["properties"]}
    taken |= {f"the option {name}" for name in _OWN_OPTIONS}

    def accept(answer: Any) -> list[DesignExtension]:
        extensions = list(answer)
        if not all(isinstance(each, DesignExtension) for each in extensions):
            raise TypeError("it must return a list of DesignExtension")
        claims: set[str] = set()
        for each in extensions:
            json.dumps(dict(each.keys))  # Raises if a key's schema is not plain data.
            names = {
                name for option in each.options for name in (option.name, option.flag.lstrip("-").replace("-", "_"))
            }
            own = {f"the name {each.name}", *(f"the key {key}" for key in each.keys)}
            own |= {f"the option {name}" for name in names}
            if twice := own & (taken | claims):
                raise ValueError(f"{min(twice)} is already in use")
            claims |= own
        taken.update(claims)
        return extensions

    return registry.from_hook("relpack_design_extensions", accept)


def key_schemas(extensions: Iterable[DesignExtension]) -> dict[str, Any]:
    """Return the JSON Schema of each key that the extensions add to a design file."""
    return {key: schema for each in extensions for key, schema in each.keys.items()}


def call_extension(extension: DesignExtension, function: Callable[[DesignContext], T], context: DesignContext) -> T:
    """Call one of an extension's functions. A crash stops the run, since going on would silently change the result."""
    try:
        return function(context)
    except (RelpackError, OSError):
        raise
    except Exception as error:
        if os.environ.get("RELPACK_DEBUG"):
            raise
        problem = f"The plugin's extension {extension.name} failed: {type(error).__name__}: {error}."
        raise RelpackError(f"{problem} RELPACK_DEBUG=1 shows where.") from error


def extension_contexts(
    extensions: Iterable[DesignExtension],
    file: TomlFile,
    bom: Any,
    options: Mapping[str, Any],
    registry: Registry,
    table_options: TableOptions,
) -> dict[str, DesignContext]:
    """Make each extension's context for one design, by the extension's name. `bom` is its BOM's source, or None."""
    return {
        each.name: DesignContext(
            keys={key: file.data[key] for key in each.keys if key in file.data},
            options={option.name: options[option.name] for option in each.options if option.name in options},
            has_bom=bom is not None,
            bom_path=Path(bom) if isinstance(bom, str | os.PathLike) else None,
            registry=registry,
            table_options=table_options,
            _file=file,
        )
        for each in extensions
    }


def bom_in_place(extensions: Iterable[DesignExtension], contexts: Mapping[str, DesignContext], origin: str) -> Any:
    """Return the path or the table that an extension gives in place of a design's BOM, or None if none does."""
    answers = {each.name: call_extension(each, each.bom, contexts[each.name]) for each in extensions if each.bom}
    answers = {name: answer for name, answer in answers.items() if answer is not None}
    if len(answers) > 1:
        raise RelpackError(f"{origin}: {' and '.join(answers)} each give the design a BOM. Use only one of them.")
    for name, answer in answers.items():
        if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], str | os.PathLike):
            return _named(read_table(answer[0], registry=contexts[name].registry), Path(answer[1]))
        return answer
    return None


def _named(table: Table, path: Path) -> Table:
    """Give a table in memory the name of the file that it was made from."""
    for column in table.columns:
        column.origin = str(path)
    return replace(table, origin=str(path), path=path)
