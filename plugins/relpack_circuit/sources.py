"""Finding a design's circuit and its simulation, from its keys, the caller's options and its BOM."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import relpack
from relpack_circuit.board import Board
from relpack_circuit.formats.detect import SPICE_EXTENSIONS, circuit_format, read_circuit

if TYPE_CHECKING:
    from relpack_circuit.spice.simulation import Request

_TIME = re.compile(r"([0-9]*\.?[0-9]+(?:e-?[0-9]{1,2})?)\s*([muµμn]?)s?")
_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}


def bom_format(context: "relpack.DesignContext") -> str | None:
    """Name the format of the design's BOM, if that is a circuit."""
    if "format" not in context.cache:
        context.cache["format"] = circuit_format(context.bom_path) if context.bom_path else None
    kind: str | None = context.cache["format"]
    return kind


def circuit_path(context: "relpack.DesignContext") -> Path | None:
    """Return the file that holds the design's nets, or None if it has none."""
    if "circuit" in context.keys:
        return context.path("circuit")
    if bom_format(context):
        return context.bom_path
    if "netlist" in context.keys.get("simulation", {}) and not context.has_bom:
        return context.path("simulation", "netlist")
    return None


def board_at(context: "relpack.DesignContext", path: Path) -> Board:
    """Read a circuit, once for each design."""
    key = f"board {path}"
    if key not in context.cache:
        context.cache[key] = read_circuit(path)
    board: Board = context.cache[key]
    return board


def simulation_request(context: "relpack.DesignContext") -> "Request | None":
    """Say which simulation to read, if any. The caller's options beat the design's keys."""
    keys = context.keys.get("simulation", {})
    options = {name: value for name, value in context.options.items() if value is not None}
    if "simulation" not in options and not keys:
        for name in ("after", "netlist"):
            if name in options:
                flag, needed = relpack.argument_name(name), relpack.argument_name("simulation")
                raise relpack.RelpackError(f"{flag} goes with a simulation. Give its raw file as {needed}.")
        return None
    from relpack_circuit.spice.simulation import Request

    raw = _option_path(options, "simulation") or context.path("simulation", "raw")
    netlist = _option_path(options, "netlist")
    if not netlist:
        netlist = context.path("simulation", "netlist") if "netlist" in keys else _netlist_for(context, raw)
    place = relpack.argument_name("after") if "after" in options else f"{context.place('simulation', 'after')}: after"
    after = options.get("after", keys.get("after"))
    return Request(netlist, raw, None if after is None else _seconds(after, place), place)


def _option_path(options: dict[str, Any], name: str) -> Path | None:
    if name not in options:
        return None
    if not isinstance(options[name], str | os.PathLike):
        raise relpack.RelpackError(f"{relpack.argument_name(name)} must be the path of a file.")
    return Path(options[name])


def _netlist_for(context: "relpack.DesignContext", raw: Path) -> Path:
    """Find the netlist of a raw file: the circuit itself, or else a netlist of the same name beside it."""
    beside = [raw.parent / f"{raw.stem}{extension}" for extension in SPICE_EXTENSIONS]
    for path in [circuit_path(context), *beside]:
        if path and circuit_format(path) == "spice":
            return path
    raise relpack.RelpackError(
        f"{raw} does not say how its parts are connected, and there is no {beside[0]}. Give its SPICE netlist as "
        f"{relpack.argument_name('netlist')}."
    )


def _seconds(raw: Any, place: str) -> float:
    """Read a time of the simulation. As in SPICE, a bare number is in seconds, and 5m is 5 ms."""
    found = _TIME.fullmatch(str(raw).strip().lower())
    time = float(found[1]) * _PREFIXES[found[2]] if found else relpack.read_value(raw, "s", place)
    if time < 0:
        raise relpack.RelpackError(f"{place}: {raw} is before the simulation starts. Give a time such as 5 ms.")
    return time
