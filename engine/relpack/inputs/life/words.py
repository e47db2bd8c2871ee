"""The headers and hints that `words.toml` lists for life tests."""

from pathlib import Path

import tomli

from relpack.data.columns.headers import split_header
from relpack.inputs.table.table import comparable
from relpack.inputs.table.words import STRESS_HINTS, Vocabulary

_WORDS = tomli.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
_STRESS_NAMES = [STRESS_HINTS[name] for name in ("temperature", "humidity", "voltage", "current")]


def _spelt_out(headers: str) -> list[str]:
    clocks, things = _WORDS["clocks"].split(), _WORDS["things"].split()
    plain = [header for header in headers.split() if "{" not in header]
    timed = [header.format(clock=clock) for header in headers.split() if "{clock}" in header for clock in clocks]
    counted = [header.format(thing=thing) for header in headers.split() if "{thing}" in header for thing in things]
    return [*plain, *timed, *counted]


#: The sense of each status header: whether a 1 or a "yes" under it means "failed" or "censored".
HEADER_SENSES = {header: sense for sense, headers in _WORDS["senses"].items() for header in headers.split()}
_HEADERS = {role: [_spelt_out(tier) for tier in tiers] for role, tiers in _WORDS["headers"].items()}
_HEADERS["status"][0] += HEADER_SENSES
#: The usual headers for each role, with the likeliest first.
TIERS = {role: [frozenset(map(comparable, tier)) for tier in tiers] for role, tiers in _HEADERS.items()}
#: The headers by which a life test's sheet and header row are found.
EXPECTED_HEADERS = (
    *(header for role in ("time", "time_lower", "time_upper", "status", "count") for header in _HEADERS[role][0]),
    *("start", "end", "sample_size"),
)
#: Gives the groups of hints that a header has a word of.
hints = Vocabulary(_WORDS["hints"] | {"stress": " ".join([_WORDS["hints"]["stress"], *_STRESS_NAMES])}).groups


def says_only(header: str, *groups: str) -> bool:
    """Return whether a header has a word of one of these groups of hints, and no word that changes its meaning."""
    words = split_header(header).key.split("_")
    return not hints(header).isdisjoint(groups) and all(
        not hints(word).isdisjoint((*groups, "filler")) for word in words
    )
