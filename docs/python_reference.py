"""The manual's Python reference, made from the docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from importlib.metadata import distribution
from types import ModuleType
from typing import Any

_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Examples):\n", re.MULTILINE)
_HEADINGS = {"Args": "Arguments", "Examples": "Example"}


def public_modules() -> list[ModuleType]:
    """relpack, and each bundled plugin that has functions to call."""
    points = distribution("relpack").entry_points.select(group="relpack")
    plugins = [import_module(point.module) for point in points if "." not in point.module]
    return [import_module("relpack"), *(plugin for plugin in plugins if hasattr(plugin, "__all__"))]


def public_names() -> Iterator[tuple[str, Any]]:
    """Every public function and class, with its full name."""
    for module in public_modules():
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            if inspect.isfunction(value := getattr(module, name)) or inspect.isclass(value):
                yield f"{module.__name__}.{name}", value


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [
        each.replace(
            annotation=each.empty, default=_Default(each.default) if each.default is not each.empty else each.empty
        )
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    return str(signature.replace(parameters=parameters, return_annotation=signature.empty))


class _Default:
    """A default value that prints the same in every run and every version of Python."""

    def __init__(self, value: Any) -> None:
        self.text = repr(value) if isinstance(value, str | int | float | tuple | None) else "..."

    def __repr__(self) -> str:
        return self.text


def _markdown(docstring: str) -> Iterator[str]:
    summary, *sections = _SECTION.split(inspect.cleandoc(docstring))
    yield from ["", summary.strip()]
    for name, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented).strip()
        heading = f"**{_HEADINGS.get(name, name)}**"
        if name == "Examples":
            yield from ["", "```pycon", body, "```"]
        elif name == "Returns":
            yield from ["", f"{heading}: {' '.join(body.split())}"]
        else:
            yield from ["", heading, ""]
            for entry in re.split(r"\n(?=\S)", body):
                key, _, meaning = entry.partition(":")
                yield f"- `{key}`: {' '.join(meaning.split())}"


def _members(owner: type) -> Iterator[str]:
    for name, member in vars(owner).items():
        is_property = isinstance(member, property | cached_property)
        is_method = inspect.isfunction(member) or isinstance(member, staticmethod | classmethod)
        if not name.startswith("_") and (is_property or is_method) and member.__doc__:
            arguments = "" if is_property else _signature(getattr(owner, name))
            yield from ["", f"#### `{owner.__name__}.{name}{arguments}`", *_markdown(member.__doc__)]


def page() -> Iterator[str]:
    yield from ["# Python", "", "Only these names are public. The examples run from the root of a clone."]
    module = ""
    for name, value in public_names():
        if module != (module := name.partition(".")[0]):
            yield from ["", f"## `{module}`"]
        yield from ["", f"### `{name}`"]
        if inspect.isfunction(value) or "Args:" in value.__doc__:
            yield from ["", "```text", *textwrap.wrap(name + _signature(value), 110, subsequent_indent="    "), "```"]
        yield from _markdown(value.__doc__)
        if inspect.isclass(value):
            yield from _members(value)
