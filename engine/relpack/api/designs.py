"""Opening a design, which every analysis of one starts with."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from relpack.api.arguments import require_text, several
from relpack.core.errors import RelpackError, listing, nearest
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.data.design import Design, Stated, Supplied
from relpack.data.extensions import Contribution, DesignContext, DesignExtension
from relpack.data.resolved import ResolvedLine
from relpack.inputs.design_file import DesignReader, DesignRequest
from relpack.inputs.extensions import call_extension, design_extensions
from relpack.inputs.table import TableOptions, with_columns

# How each design was loaded. This is not stored in the design, because results hold their design and must be
# picklable, and a registry's plugins are not.
_REGISTRIES: WeakKeyDictionary[Design, Registry] = WeakKeyDictionary()
_SOURCES: WeakKeyDictionary[Design, tuple[Any, DesignRequest]] = WeakKeyDictionary()


def load_design(
    source: Any,
    *,
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    profile: str | None = None,
    worksheet: Any = None,
    columns: Mapping[str, str] | None = None,
    **plugin_options: Any,
) -> Design:
    """Read a design or a BOM once, so that several analyses can use it without reading it again.

    Args:
        source: The path of a design file or a BOM, a design as a dict, or a table in memory (a dict of columns, a
            list of dicts or a DataFrame).
        bom_rules: Files of extra rules for recognising the parts of a BOM.
        table_options: The sheet, encoding or decimal mark of a table, where it cannot be detected.
        packs: Files or folders of packs to load in addition to the installed ones.
        registry: The packs and plugins to use. The default is those that are installed.
        profile: The name of a life profile of the standard's pack. It replaces the design's phases.
        worksheet: A table of values for single parts, as a path or in memory. It replaces the design's.
        columns: The headers of the BOM's columns by role, where they cannot be detected, such as `{"ref": "Teil"}`.
        **plugin_options: The options that plugins add to designs, such as `rails`.

    Returns:
        The design, with the packs that it names. Pass it as the source of `predict`, `compare` or `derate`.

    Raises:
        RelpackError: A file cannot be read, or the design or one of its packs is not valid.

    Examples:
        >>> import relpack
        >>> design = relpack.load_design("examples/ballast/ballast.csv")
        >>> [round(relpack.predict(design, "sr332", {"quality": level}).fit) for level in ("0", "II")]
        [8504, 1417]
    """
    options = {"profile": profile, "worksheet": worksheet, "columns": columns, **plugin_options}
    return open_design(source, bom_rules, table_options, packs, registry, **options)[0]


def open_design(
    source: Any,
    bom_rules: Iterable[PathLike],
    table_options: TableOptions | None,
    packs: Iterable[PathLike],
    registry: Registry | None,
    *,
    profile: str | None = None,
    worksheet: Any = None,
    columns: Mapping[str, str] | None = None,
    **plugin_options: Any,
) -> tuple[Design, Registry]:
    """Read a design, and return it with a registry that holds its packs.

    A design from `load_design` keeps the registry that it was loaded with, unless `registry` is given. It is read again
    only if it is given a worksheet, columns or a plugin's option.
    """
    require_text(profile=profile)
    remembered = _REGISTRIES.get(source) if registry is None and isinstance(source, Design) else None
    registry = registry_for(registry or remembered, packs)
    if remembered and worksheet is None and not plugin_options and not profile and not columns:
        registry.added_packs()
        return source, registry
    extensions = design_extensions(registry)
    rule_files = [Path(path) for path in several(bom_rules)]
    table_options = with_columns(table_options, columns) or TableOptions()
    request = DesignRequest(table_options, rule_files, worksheet, _given(plugin_options, extensions))
    reader = DesignReader(registry, extensions, partial(_finished, registry, extensions))
    if not isinstance(source, Design):
        design = reader.read(source, request)
    elif worksheet is None and not request.plugin_options and not columns:
        design = source
    else:
        loaded = source
        source, request = _with_first_request(loaded, request, columns)
        design = reader.read(source, request)
        if loaded.profile and loaded.profile.argument:
            profile = profile or loaded.profile.raw
    if profile:
        replaced = (
            [f"{design.origin}: the profile {profile} is used in place of its [[phases]]."] if design.phases else []
        )
        stated = Stated(profile, "--profile", argument="profile")
        design = replace(design, profile=stated, phases=[], warnings=[*design.warnings, *replaced])
    registry = registry.with_packs(design.packs)
    registry.added_packs()  # Load them here, so that a broken pack is reported at once.
    _REGISTRIES.setdefault(design, registry)
    if not isinstance(source, Design):
        _SOURCES[design] = source, request
    return design, registry


def _given(options: Mapping[str, Any], extensions: list[DesignExtension]) -> dict[str, Any]:
    """Return the plugins' options that have a value. An unknown one is refused, as Python refuses any keyword."""
    known = {option.name: option for each in extensions for option in each.options}
    for name, value in options.items():
        if name not in known:
            close = nearest(name, [*known, "conditions", "limits", "profile", "standard", "worksheet"])
            raise TypeError(f"unexpected keyword argument {name!r}" + (f". Did you mean {close!r}?" if close else ""))
        if known[name].pairs and not isinstance(value, Mapping | None):
            raise RelpackError(f"{name} = {value!r:.80}: a dict is wanted, of {known[name].metavar}.")
    return {name: value for name, value in options.items() if value is not None and (value or not known[name].pairs)}


def _with_first_request(
    design: Design, request: DesignRequest, columns: Mapping[str, str] | None
) -> tuple[Any, DesignRequest]:
    """Return the source of a loaded design, and the request that it was loaded with, updated from a later one."""
    if design not in _SOURCES:
        names = [*request.plugin_options, *([] if request.worksheet is None else ["worksheet"])]
        names += ["columns"] if columns else []
        raise RelpackError(f"{design.origin} was loaded in another process, so give {listing(names)} to load_design.")
    source, first = _SOURCES[design]
    worksheet = first.worksheet if request.worksheet is None else request.worksheet
    options = {**first.plugin_options, **request.plugin_options}
    table_options = with_columns(first.table_options, columns) or first.table_options
    return source, replace(first, table_options=table_options, worksheet=worksheet, plugin_options=options)


def _finished(
    registry: Registry,
    extensions: list[DesignExtension],
    design: Design,
    request: DesignRequest,
    contexts: Mapping[str, DesignContext],
) -> Design:
    """Add to a design what its worksheet and the plugins give to its parts."""
    keys: dict[str, str | None] = {name: None for each in extensions for name in each.part_keys}
    keys |= {name: unit for each in extensions for name, unit in each.inputs.items()}
    design = replace(design, plugin_keys=keys)
    worksheet = design.worksheet if request.worksheet is None else request.worksheet
    if worksheet is not None and worksheet is not False:
        from relpack.inputs.worksheet.reader import with_worksheet

        design = with_worksheet(design, worksheet, registry)
    for extension in extensions:
        if extension.settings:
            context = replace(contexts[extension.name], _find_lines=partial(_lines, design, registry))
            if (found := call_extension(extension, extension.settings, context)) is not None:
                design = _with_contribution(design, extension.name, found)
    return design


def _lines(design: Design, registry: Registry) -> list[ResolvedLine]:
    from relpack.analyses.resolve import part_lines

    return part_lines(design, registry)


def _with_contribution(design: Design, name: str, contribution: Contribution) -> Design:
    if not isinstance(contribution, Contribution):
        raise RelpackError(f"The plugin's extension {name} must return a Contribution or None.")
    by_ref: dict[str, Supplied] = {}
    for setting in contribution.settings:
        entry = by_ref.setdefault(setting.ref.upper(), Supplied(name, False, [setting.ref], {}))
        stated = Stated(setting.value, setting.origin or name, reason=setting.reason)
        (entry.bounds if setting.bound else entry.settings)[setting.name] = stated
    return replace(
        design,
        supplied=[*design.supplied, *by_ref.values()],
        contributions=design.contributions | {name: contribution},
        files=list(dict.fromkeys([*design.files, *map(Path, contribution.files)])),
        warnings=[*design.warnings, *contribution.warnings],
    )
