"""The functions on which a plugin builds an analysis of its own: `resolve`, `describe_model` and `read_value`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from relpack.api.arguments import require_mappings, require_text
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.core.quantities import values

if TYPE_CHECKING:
    from relpack.analyses.model_view import ModelView
    from relpack.analyses.resolve import ResolvedDesign
    from relpack.inputs.table import TableOptions


def resolve(
    source: Any,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    profile: str | None = None,
    worksheet: Any = None,
    columns: Mapping[str, str] | None = None,
    bom_rules: Iterable[PathLike] = (),
    table_options: "TableOptions | None" = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    **plugin_options: Any,
) -> "ResolvedDesign":
    """Work out the settings of every line of a design or a BOM, without rating anything. No standard is needed.

    Args:
        source: A design or a BOM, in any form that `predict` accepts.
        standard: The name of the pack that gives failure rates. It overrides the design's.
        conditions: Values for every part that has none of its own, such as `{"temperature": "55 degC"}`.
        profile: The name of a life profile of the standard's pack, which gives the phases.
        worksheet: A table of values for single parts, as a path or in memory.
        bom_rules: Files of extra rules for recognising the parts of a BOM.
        table_options: The sheet, encoding or decimal mark of a table, where it cannot be detected.
        packs: Files or folders of packs to load in addition to the installed ones.
        registry: The packs and plugins to use. The default is those that are installed.
        columns: The headers of the BOM's columns by role, where they cannot be detected, such as `{"ref": "Teil"}`.
        **plugin_options: The options that plugins add to designs, such as `rails`.

    Returns:
        The lines with their settings, and `run`, which evaluates a model over them.

    Raises:
        RelpackError: A file or an argument is not valid.

    Examples:
        >>> import relpack
        >>> line = relpack.resolve({"Designator": ["C1"], "Value": ["100n 50V"]}).lines[0]
        >>> line.category, line.settings["rated_voltage"].value
        ('capacitor', '50 V')
    """
    from relpack.analyses.resolve import resolve_design
    from relpack.api.designs import open_design

    require_text(standard=standard)
    require_mappings(conditions=conditions)
    options = {"profile": profile, "worksheet": worksheet, "columns": columns, **plugin_options}
    design, registry = open_design(source, bom_rules, table_options, packs, registry, **options)
    return resolve_design(design, registry, standard, conditions or {})


def describe_model(model: str, *, packs: Iterable[PathLike] = (), registry: Registry | None = None) -> "ModelView":
    """Say what a model takes and gives.

    Args:
        model: The model, as "pack:model", or its bare name if only one pack has it.
        packs: Files or folders of packs to load in addition to the installed ones.
        registry: The packs and plugins to use. The default is those that are installed.

    Returns:
        The model's kind and unit, and its inputs and parameters with theirs.

    Raises:
        RelpackError: No pack has such a model, or its pack is not valid.

    Examples:
        >>> import relpack
        >>> model = relpack.describe_model("thermal:arrhenius")
        >>> model.kind, list(model.inputs), model.scale, model.parameters["ea"].unit
        ('life', ['temperature'], 'a', 'eV')
    """
    from relpack.analyses.model_view import model_view

    require_text(model=model)
    return model_view(registry_for(registry, packs).model(model))


def read_value(text: str | float, unit: str, name: str = "value", *, difference: bool = False) -> float:
    """Read a value as users write it anywhere in relpack, and convert it to a unit.

    Args:
        text: A number with its unit, such as "4.7 uF" or "5 y". A bare number is in the usual unit of its kind, such
            as °C, volts or hours.
        unit: The unit of the result, such as "V", "K" or "h". It is "" for a pure number.
        name: What an error calls the value, such as `argument_name("after")` or "board.toml:7: VIN".
        difference: Whether the value is a difference of temperatures, so that "10 degC" is 10 K.

    Returns:
        The number in `unit`.

    Raises:
        RelpackError: The text is not a finite number, or its unit is unknown or of another kind.

    Examples:
        >>> import relpack
        >>> relpack.read_value("250 mV", "V"), relpack.read_value("2 d", "h"), relpack.read_value(25, "K")
        (0.25, 48.0, 298.15)
    """
    return float(values.read_value(text, values.measure_of(unit, difference=difference), name))
