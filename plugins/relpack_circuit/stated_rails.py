"""Reading the rails that the user states, and finding their nets."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import relpack
from relpack_circuit.board import Board
from relpack_circuit.nets.graph import NetVoltage
from relpack_circuit.nets.names import is_generated, is_supply, label
from relpack_circuit.stress import some

#: Stated in place of a voltage, this says that a net's name is not to be believed.
UNKNOWN = "unknown"
_MOST_VOLTS = 1e6


def stated_rails(context: "relpack.DesignContext", board: Board) -> dict[str, NetVoltage | None]:
    """Return the stated voltage of each net. The caller's beat the design's, which beat a netlist's own sources."""
    given = context.options.get("rails") or {}
    if not isinstance(given, Mapping):
        raise relpack.RelpackError(f"{relpack.argument_name('rails')} must map nets to voltages, as {{'VIN': '24 V'}}.")
    groups = [
        [(name, raw, f"{context.place('rails', name)}: {name}") for name, raw in context.keys.get("rails", {}).items()],
        [(str(name), raw, relpack.argument_name("rails", str(name))) for name, raw in given.items()],
    ]
    stated: dict[str, NetVoltage | None] = {
        net: NetVoltage(volts, net, "source") for net, volts in board.sources.items()
    }
    problems, nets = [], board.nets
    for entries in groups:
        found: dict[str, NetVoltage | None] = {}
        for name, raw, place in entries:
            try:
                net = _find_net(name, nets, board, place)
                volts = _volts(raw, place)
            except relpack.RelpackError as error:
                problems += error.problems
                continue
            level = None if volts is None else NetVoltage(volts, net, "user")
            if found.setdefault(net, level) != level:
                problems.append(f"{place}: the net {net} is given two voltages. Keep one.")
        stated |= found
    if problems:
        raise relpack.RelpackError(*problems)
    return stated


def _volts(raw: Any, place: str) -> float | None:
    if isinstance(raw, str):
        if raw.strip().casefold() == UNKNOWN:
            return None
        if re.search(r"(?i)ac$|rms$|~", raw.strip()):
            raise relpack.RelpackError(
                f"{place}: {raw!r} is not a DC voltage, as a rail's must be. State the stresses of the parts on the "
                "mains in a worksheet or a rule, or simulate them."
            )
        raw = re.sub(r"(?i)^([+-]?\d+)V(\d+)$", r"\1.\2 V", raw.strip())
        raw = re.sub(r"(?i)V\s?DC$", "V", raw)
    volts = relpack.read_value(raw, "V", place)
    if abs(volts) > _MOST_VOLTS:
        raise relpack.RelpackError(f"{place}: {volts:g} V is more than any board's rail.")
    return volts + 0.0


def _find_net(name: str, nets: list[str], board: Board, place: str) -> str:
    """Find a net by its full name, or else by the end of its path, in any letter case."""
    if name in nets:
        return name
    wanted = name.replace("{slash}", "/").casefold().lstrip("/")
    spelt = {net: net.replace("{slash}", "/").casefold() for net in nets}
    whole = [net for net in nets if spelt[net].lstrip("/") == wanted]
    found = whole or [net for net in nets if net.startswith("/") and spelt[net].endswith(f"/{wanted}")]
    if len(found) == 1:
        return found[0]
    if found:
        raise relpack.RelpackError(f"{place}: {board.path} has several such nets: {some(found)}. Give the full name.")
    by_name = {label(net).casefold(): net for net in nets} | {text: net for net, text in spelt.items()}
    close = get_close_matches(wanted[:200], by_name, n=1, cutoff=0.5)
    named = sorted((net for net in nets if not is_generated(net)), key=lambda net: (not is_supply(net), net))
    hint = f"Did you mean {by_name[close[0]]!r}?" if close else f"Its named nets are {some(named, 12) or 'none'}."
    raise relpack.RelpackError(f"{place}: {board.path} has no net {name!r}. {hint}")
