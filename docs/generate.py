"""Write docs/reference/ from the product. With --check, only say whether it is up to date."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import published
import python_reference

from relpack.analyses.packs.catalogue import PackContents, VariableEntry
from relpack.api.packs import list_packs, show_pack
from relpack.cli.main import cli
from relpack.core import size_limits
from relpack.core.plugins.registry import default_registry
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.schema import load_schema

FOLDER = Path(__file__).with_name("reference")
NOTICE = "<!-- Written by `make docs` from the product. Don't edit. -->"


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield ""
    for row in [headers, ["---"] * len(headers), *rows]:
        yield "| " + " | ".join(" ".join(str(cell).split()).replace("|", "\\|") for cell in row) + " |"


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def all_commands(group: click.Group, prefix: str = "relpack") -> Iterator[tuple[str, click.Command]]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from all_commands(command, f"{prefix} {name}")
        elif command:
            yield f"{prefix} {name}", command


def commands() -> Iterator[str]:
    yield from ["# Commands", "", " ".join((cli.help or "").split("\n\n")[-1].split())]
    for name, command in all_commands(cli):
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        usage = " ".join([name, *(each.metavar or str(each.name).upper() for each in arguments)])
        yield from ["", f"## `{usage}`", "", " ".join((command.help or "").split())]
        options = [each for each in command.params if isinstance(each, click.Option)]
        if options:
            yield from table(["Option", "Meaning"], [(f"`{_spelling(each)}`", each.help or "") for each in options])


def _spelling(option: click.Option) -> str:
    value = "|".join(option.type.choices) if isinstance(option.type, click.Choice) else option.type.name.upper()
    return " ".join([", ".join(option.opts), *([] if option.is_flag else [option.metavar or value])])


def inputs() -> Iterator[str]:
    yield from ["# Inputs", "", "These mean the same in every pack. Each pack's own are in [its reference](packs.md)."]
    rows = [
        (f"`{name}`", term.description, term.unit, code(term.quotient or term.span), code(term.spellings))
        for name, term in GLOSSARY.items()
    ]
    yield from table(["Input", "Meaning", "Usual unit", "Follows from", "Also, as a header"], rows)


def categories(packs: list[PackContents]) -> Iterator[str]:
    names = default_registry().categories
    yield from ["# Categories", "", "A category resolves to the nearest ancestor that a pack binds."]
    yield from table(["Top level", "Meaning"], [(f"`{name}`", meaning) for name, meaning in names.top_level.items()])
    bound: dict[str, list[str]] = {}
    for pack in packs:
        for each in pack.categories:
            if not each.unrated:
                bound.setdefault(each.name, []).append(f"{pack.name} (stand-in)" if each.assumed else pack.name)
    yield from ["", "## What the bundled packs bind"]
    yield from table(["Category", "Packs"], [(f"`{name}`", ", ".join(bound[name])) for name in sorted(bound)])
    yield from ["", "## Other spellings"]
    spellings = [
        (target, [name for name in names.aliases if names.aliases[name] == target])
        for target in sorted(set(names.aliases.values()))
    ]
    yield from table(["Category", "Also written"], [(f"`{target}`", code(others)) for target, others in spellings])


def _input(entry: VariableEntry) -> str:
    default = f" = {entry.default}" if entry.default and len(entry.default) < 16 else ""
    return f"`{entry.name}`{default}"


def pack_pages(packs: list[PackContents]) -> Iterator[str]:
    yield from ["# Packs", "", "`relpack packs show PACK:MODEL` gives a model's factors, choices and sources in full."]
    for pack in packs:
        yield from [
            "",
            f"## `{pack.name}` {pack.version}",
            "",
            f"[{pack.title}](../../standards/{pack.name}/README.md)",
        ]
        rows = [
            (f"`{model.name}`", model.unit, f"`{model.formula}`", ", ".join(map(_input, model.inputs)))
            for model in pack.models
        ]
        yield from table(["Model", "Unit", "Formula", "Inputs and parameters, with defaults"], rows)


def _keys(node: dict[str, Any], definitions: dict[str, Any], path: str, seen: set[str]) -> Iterator[tuple[str, str]]:
    if reference := node.get("$ref", "").rpartition("/")[2]:
        if reference in seen:
            return
        seen.add(reference)
        node = definitions[reference]
    for key, inner in node.get("properties", {}).items():
        yield f"`{path}{key}`", inner["description"]
        yield from _keys(inner, definitions, f"{path}{key}.", seen)
    for inner, step in ((node.get("additionalProperties"), f"{path}NAME."), (node.get("items"), f"{path[:-1]}[].")):
        if isinstance(inner, dict):
            yield from _keys(inner, definitions, step, seen)


def file_keys() -> Iterator[str]:
    yield from [
        "# Keys of packs, designs and BOM rules",
        "",
        "A table that can stand in several places is described once, at the first.",
    ]
    for name in ("design", "pack", "bom-rules"):
        schema = load_schema(name)
        yield from ["", f"## `{name}.schema.json`"]
        yield from table(["Key", "Meaning"], _keys(schema, schema.get("$defs", {}), "", set()))


def limits_page() -> Iterator[str]:
    yield from ["# Limits", "", "Past one of these, input is refused at once, with exit status 2."]
    source = Path(size_limits.__file__).read_text(encoding="utf-8")
    pairs = [(line.split(" = ")[0], line.partition("  # ")[2]) for line in source.splitlines() if " = " in line]
    yield from table(["What", "Limit"], [(meaning, f"{getattr(size_limits, name):,}") for name, meaning in pairs])


def validation() -> Iterator[str]:
    yield from ["# Validation", "", "Published figures beside relpack's, with the reason for every difference."]
    for title, citation, rows in published.sections():
        yield from ["", f"## {title}", "", citation]
        yield from table(["Figure", "Published", "relpack", "Why they differ"], rows)


def pages() -> dict[str, str]:
    packs = [show_pack(entry.name) for entry in list_packs().packs]
    made = {
        "commands": commands(),
        "python": python_reference.page(),
        "inputs": inputs(),
        "categories": categories(packs),
        "packs": pack_pages(packs),
        "keys": file_keys(),
        "limits": limits_page(),
        "validation": validation(),
    }
    return {f"{name}.md": "\n".join([NOTICE, "", *lines, ""]) for name, lines in made.items()}


def main() -> None:
    wanted = pages()
    found = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.glob("*.md")}
    if "--check" in sys.argv:
        if stale := sorted(name for name in wanted | found if wanted.get(name) != found.get(name)):
            sys.exit(f"docs/reference is out of date ({', '.join(stale)}): run `make docs`.")
        return
    FOLDER.mkdir(exist_ok=True)
    for name, text in wanted.items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
