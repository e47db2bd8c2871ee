"""Recognising the headers and labels that `words.toml` lists."""

from pathlib import Path

import tomli

_WORDS = tomli.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


def is_item_header(key: str) -> bool:
    """Return whether the column with this snake_case header names or counts items, as "ref" and "qty" do."""
    headers = _WORDS["item_headers"]
    return key in headers["whole"] or any(word in key for word in headers["containing"])


def is_sum_label(text: str) -> bool:
    """Return whether a cell labels a row of sums, as "Total:" does."""
    return text.casefold().removesuffix(":") in _WORDS["footer_labels"]["sums"]


def is_statistic_label(text: str) -> bool:
    """Return whether a cell labels a row of statistics, as "Avg." does."""
    return text.casefold().rstrip(".:") in _WORDS["footer_labels"]["statistics"]
