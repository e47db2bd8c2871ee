"""`relpack.derate`: how likely a design is to meet its requirement when its stresses vary."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from relpack.analyses.conditions import is_single
from relpack.analyses.derate import derating
from relpack.analyses.derate.result import Derating
from relpack.api.designs import open_design
from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.plugins.registry import PathLike, Registry
from relpack.core.quantities.values import read_probability
from relpack.inputs.table import TableOptions


def derate(
    source: Any,
    *,
    conditions: Mapping[str, float | str] | None = None,
    bounds: Mapping[str, str | Sequence[float | str]] | None = None,
    optimize: bool = False,
    target: float | str | None = None,
    samples: int | None = None,
    seed: int = 0,
    standard: str | None = None,
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    progress: Callable[[str], None] | None = None,
    profile: str | None = None,
    worksheet: Any = None,
    **plugin_options: Any,
) -> Derating:
    """Find how likely a design is to meet its reliability requirement when its stresses vary, and how far to derate.

    This is not the usual derating check of each part's stress against a share of its rating. For that, call
    `relpack.predict` with `limits`.

    The design's `[mission]` must give `service_life` and `reliability`, and its conditions may be distributions. A
    condition with bounds is a design variable, whose mean `optimize` and `target` may move.

    Args:
        source: The path of a design file, a design as a dict, or the result of `load_design`.
        conditions: Values that replace the design's, such as `{"temperature": "40 degC"}`. For a random condition, the
            value replaces the mean and the scatter is kept. Name a part's own condition as in "C1.voltage". A bare
            number is in the input's usual unit, such as °C, V or A.
        bounds: The range in which each mean may move, as a pair of values or as text such as "30degC..90degC".
        optimize: Whether to move the means, within their bounds, to where the probability is highest.
        target: The probability with which every part must meet the requirement, such as 0.9 or "90 %". The result then
            says whether the design meets it, and how far each mean may go.
        samples: The number of samples, which is rounded up to a power of two. With 0, only the first-order reliability
            method (FORM) is used. By default, enough are drawn for a standard error under 0.001.
        seed: The random seed for sampling.
        standard: The standard for steady failure rates, such as "sr332". It replaces the design's.
        bom_rules: Files of further rules for recognising the parts in a BOM.
        table_options: How to read a BOM whose sheet, encoding or decimal mark is ambiguous.
        packs: Files or folders of further packs to load.
        registry: The packs and plugins to use. By default, those that are installed.
        progress: A function that is called with a line of text at each step of a long run.
        profile: The name of a life profile that the standard ships. It replaces the design's phases.
        worksheet: A filled-in worksheet of the parts' inputs.
        **plugin_options: Options that a plugin adds to every design, such as `rails`.

    Returns:
        The probabilities, each part's reliability index, the stresses that matter most, and advice.

    Raises:
        RelpackError: If the design can't be read, states no requirement, or has no part with a life or a failure
            rate; or if an argument is invalid.

    Examples:
        >>> import relpack
        >>> result = relpack.derate("examples/audio/audio.toml", conditions={"temperature": "40 degC"}, target=0.9)
        >>> round(result.probability, 2), result.target_met
        (0.98, True)
        >>> round(result.limits["temperature"])  # the highest mean temperature that meets the target, in °C
        45
    """
    for name, raw in (conditions or {}).items():
        if not is_single(raw):
            where = argument_name("conditions", name)
            raise RelpackError(f"{where}: give one value. A distribution belongs in the design.")
    request = derating.DerateRequest(
        standard,
        conditions or {},
        bounds or {},
        optimize,
        None if target is None else read_probability(target, argument_name("target")),
        None if samples is None else _whole_number(samples, "samples", size_limits.DERATE_SAMPLES),
        _whole_number(seed, "seed", 2**63),
        progress or (lambda step: None),
    )
    design, registry = open_design(
        source, bom_rules, table_options, packs, registry, profile=profile, worksheet=worksheet, **plugin_options
    )
    return derating.derate(design, registry, request)


def _whole_number(raw: Any, argument: str, most: int) -> int:
    number: Any = raw
    is_number = isinstance(raw, Real) and not isinstance(raw, bool)
    if not (is_number and 0 <= number <= most and number % 1 == 0):
        raise RelpackError(f"{argument_name(argument)} = {raw!r:.80}: it must be a whole number from 0 to {most:,}.")
    return int(number)
