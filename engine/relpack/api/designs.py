"""Opening a design, which every analysis of one starts with."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from relpack.api.arguments import require_text, several
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.data.design import Design, Stated
from relpack.inputs.design_file import read_design
from relpack.inputs.table import TableOptions

# The registry that each design was loaded with. It is not stored in the design, because results hold their design
# and must be picklable, and a registry's plugins are not.
_REGISTRIES: WeakKeyDictionary[Design, Registry] = WeakKeyDictionary()


def load_design(
    source: Any,
    *,
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
) -> Design:
    """Read a design or a BOM once, so that several analyses can use it without reading it again.

    Args:
        source: The path of a design file or a BOM, a design as a dict, or a table in memory (a dict of columns, a
            list of dicts or a DataFrame).
        bom_rules: Files of extra rules for recognising the parts of a BOM.
        table_options: The sheet, encoding or decimal mark of a table, where it cannot be detected.
        packs: Files or folders of packs to load in addition to the installed ones.
        registry: The packs and plugins to use. The default is those that are installed.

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
    return open_design(source, bom_rules, table_options, packs, registry)[0]


def open_design(
    source: Any,
    bom_rules: Iterable[PathLike],
    table_options: TableOptions | None,
    packs: Iterable[PathLike],
    registry: Registry | None,
    *,
    profile: str | None = None,
    worksheet: Any = None,
    **plugin_options: Any,
) -> tuple[Design, Registry]:
    """Read a design, and return it with a registry that holds its packs.

    A design from `load_design` keeps the registry that it was loaded with, unless `registry` is given.
    """
    require_text(profile=profile)
    for name in plugin_options:
        raise TypeError(f"unexpected keyword argument {name!r}")
    if registry is None and isinstance(source, Design):
        registry = _REGISTRIES.get(source)
    registry = registry_for(registry, packs)
    design = read_design(source, registry, table_options, [Path(path) for path in several(bom_rules)])
    if profile:
        replaced = (
            [f"{design.origin}: the profile {profile} is used in place of its [[phases]]."] if design.phases else []
        )
        stated = Stated(profile, "--profile", argument="profile")
        design = replace(design, profile=stated, phases=[], warnings=[*design.warnings, *replaced])
    registry = registry.with_packs(design.packs)
    registry.added_packs()  # Load them here, so that a broken pack is reported at once.
    _REGISTRIES.setdefault(design, registry)
    return design, registry
