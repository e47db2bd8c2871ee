"""`relpack.derate`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from relpack.analyses.derate import derating
from relpack.analyses.derate.result import Derating
from relpack.api.predict import open_design
from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.core.plugins.conditions import is_single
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
) -> Derating:
    """How likely a design is to meet its reliability requirement when its stresses vary, and how far to derate.

    `source` is a path, a design as plain data, or what `load_design` returned. `conditions` are those of `--set`: they
    move a random condition's mean. `bounds` are pairs, or texts such as "30degC..90degC". `samples` is 0 for FORM
    alone, and None for as many as a standard error under 0.001 takes. `progress` is told each step of a long run.
    """
    for name, raw in (conditions or {}).items():
        if not is_single(raw):
            raise RelpackError(f"--set {name}: give one value. A distribution belongs in the design.")
    request = derating.DerateRequest(
        standard,
        conditions or {},
        bounds or {},
        optimize,
        None if target is None else read_probability(target, "--target"),
        None if samples is None else _whole_number(samples, "--samples", size_limits.DERATE_SAMPLES),
        _whole_number(seed, "--seed", 2**63),
        progress or (lambda step: None),
    )
    return derating.derate(*open_design(source, bom_rules, table_options, packs, registry), request)


def _whole_number(raw: Any, flag: str, most: int) -> int:
    number: Any = raw if isinstance(raw, Real) and not isinstance(raw, bool) else -1
    if not 0 <= number <= most or number % 1:
        raise RelpackError(f"{flag} = {raw!r:.80}: it must be a whole number from 0 to {most:,}.")
    return int(number)
