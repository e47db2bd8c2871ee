"""What the name of a net, a pin or a footprint says. The spellings are in names.toml."""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import tomli

from relpack_circuit.board import BoardPart

# A voltage is written 3.3V, 3V3 or 3P3V. With a sign before it, the V may be left out.
_VOLTAGE = r"(?:(?P<whole>\d{1,3})(?:[.,P_](?P<point>\d{1,3})V|V(?P<after>\d{1,3})?V?))"
_BARE_VOLTAGE = re.compile(r"(?P<sign>[+-])(?P<number>\d{1,2}(?:\.\d{1,2})?)|V(?P<whole>\d{1,2})P(?P<point>\d{1,2})")


class NamedRail(NamedTuple):
    """The voltage in a net's name. `plain` is whether the name holds nothing else, as "+5V" does."""

    volts: float
    plain: bool


@cache
def _spellings() -> dict[str, Any]:
    return tomli.loads(Path(__file__).with_name("names.toml").read_text(encoding="utf-8"))


@cache
def words(section: str, key: str) -> frozenset[str]:
    """Return one of the lists of words."""
    return frozenset(word.strip() for word in _spellings()[section][key].split(","))


@cache
def pattern(section: str, key: str) -> re.Pattern[str]:
    """Return one of the patterns."""
    return re.compile(_spellings()[section][key], re.I)


@cache
def _any_of(section: str, key: str) -> re.Pattern[str]:
    return re.compile("|".join(each.strip() for each in re.split(r",\s", _spellings()[section][key])))


@cache
def _rail_pattern() -> re.Pattern[str]:
    before = "|".join(
        sorted(words("rails", "before") | words("rails", "negative"), key=lambda word: (-len(word), word))
    )
    # A hyphen after a word only separates, as in VCC-5V. After a lone V it is a sign.
    return re.compile(
        rf"(?:\+?(?P<before>{before})(?:[_ ]|(?<=..)-)?)?(?P<sign>[+-])?{_VOLTAGE}(?P<rest>(?![\d.]).*)", re.S
    )


def label(net: str) -> str:
    """Return a net's own name, without the path of its sheet or module."""
    if is_generated(net):
        return net
    own = net.rpartition("/")[2] if net.startswith("/") else net.rpartition(":")[2]
    return own.replace("{slash}", "/") or net


def is_generated(net: str) -> bool:
    """Whether the CAD tool made the name up."""
    return bool(pattern("nets", "generated").match(net))


def _words_of(text: str) -> list[str]:
    return re.findall(r"[A-Z0-9]+", text.upper())


def _has_word(text: str, section: str, key: str) -> bool:
    listed = words(section, key)
    return any(word in listed or word.rstrip("0123456789") in listed for word in _words_of(text))


@lru_cache(maxsize=4096)
def named_rail(net: str) -> NamedRail | None:
    """Read the DC voltage in a net's name, or return None if it holds none, or may name something else."""
    name = label(net).upper().strip()
    if bare := _BARE_VOLTAGE.fullmatch(name):
        volts = float(bare["sign"] + bare["number"] if bare["sign"] else f"{bare['whole']}.{bare['point']}")
        return NamedRail(volts, False) if volts else None
    found = _rail_pattern().fullmatch(name)
    if not found:
        return None
    rest = found["rest"]
    volts = float(f"{found['whole']}.{found['point'] or found['after'] or 0}")
    if _has_word(rest, "rails", "signals") or _has_word(rest, "rails", "not_direct"):
        return None
    # A second number makes it a range, a choice or a fraction, and a final minus sign makes it the supply's return.
    # A tilde marks an alternating voltage.
    if re.search(r"\dV|^[-/_~ ]*\d\d|/\d|-$|~", rest) or not volts or _ends_a_choice(net):
        return None
    if volts in _spellings()["rails"]["mains"] and not found["sign"] and "DC" not in name:
        return None
    negative = found["sign"] == "-" or found["before"] in words("rails", "negative")
    return NamedRail(-volts if negative else volts, not rest and not found["before"])


def may_be_numbered(net: str) -> bool:
    """Whether the digit after a rail's V may be its number, as in +12V2, and not a decimal, as in +3V3."""
    return bool(re.search(r"(?<![\d.])([5-9]|\d\d)V[1-3](?!\d)", label(net).upper()))


def _ends_a_choice(net: str) -> bool:
    """Whether the name may be a label such as "3V3/5V", whose slash KiCad 5 does not tell from that of a sheet."""
    steps = net.upper().split("/")
    return (
        len(steps) > 2 and steps[-2].strip("+") != steps[-1].strip("+") and bool(re.fullmatch(r"\+?[\d.V]+", steps[-2]))
    )


@lru_cache(maxsize=4096)
def is_ground(net: str) -> bool:
    """Whether a net is named as a ground. Node 0 is SPICE's."""
    name = label(net)
    if is_generated(net) or _has_word(name, "rails", "signals") or _has_word(name, "grounds", "not_ground"):
        return False
    # In a name such as "+5V_GND" the voltage says whose ground it is, but "2.0V" only ends like "0V".
    return net == "0" or any(_any_of("grounds", "words").fullmatch(word) for word in _words_of(name.replace(".", "P")))


@lru_cache(maxsize=4096)
def is_supply(name: str) -> bool:
    """Whether a net or a pin is named as a supply, with or without its voltage."""
    own = label(name).upper()
    if is_generated(name) or _has_word(own, "rails", "signals"):
        return False
    supplies = _any_of("rails", "supplies")
    if re.fullmatch(r"\+\w.*|V[+-]", own):
        return True
    return any(supplies.fullmatch(word) or re.match(r"[PN]?\d+V", word) for word in _words_of(own))


def is_signal(name: str) -> bool:
    """Whether a net's name has a word that only signals have."""
    return not is_generated(name) and (_has_word(label(name), "rails", "signals") or is_reset(name))


def is_switch_node(name: str) -> bool:
    """Whether a net or a pin has one of the usual names of a converter's switch node."""
    return label(name).upper().rstrip("0123456789") in words("nets", "switch_nodes")


def is_reset(name: str) -> bool:
    """Whether a net or a pin is named as a reset or an enable."""
    return says(name, "nets", "resets")


def says(name: str, section: str, key: str) -> bool:
    """Whether the name that a designer gave to a net or a pin has a word from one of the lists."""
    return not is_generated(name) and _has_word(label(name), section, key)


def is_doubtful_link(part: BoardPart) -> bool:
    """Whether a part that is taken for a fuse or a bead has a value that suggests something else."""
    texts = (part.value, part.footprint, part.symbol, *part.fields.values())
    if any(map(pattern("parts", "link").search, texts)) or pattern("parts", "part_number").search(part.value):
        return False
    return bool(pattern("parts", "other_word").search(part.value))


def is_named(part: BoardPart, kind: str) -> bool:
    """Whether a part's value, footprint or symbol fits one of the patterns for copper, such as "net_tie"."""
    texts = (part.value, part.footprint, part.footprint.rpartition(":")[2], part.symbol.rpartition(":")[2])
    return any(pattern("copper", kind).search(text) for text in texts)


def is_copper(part: BoardPart) -> bool:
    """Whether a part is a net tie or a solder jumper, which is only a shape in the board's copper."""
    return is_named(part, "net_tie") or (is_named(part, "jumper") and len({pin.number for pin in part.pins}) <= 4)
