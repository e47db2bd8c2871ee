"""Saying what a general category that a BOM states, such as `transistor`, could be in particular."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from relpack.core.packs.categories import Categories
from relpack.data.bom import Alternatives, Bom
from relpack.inputs.bom.rule_loader import FileVersion, RuleFiles, entries, files_with, find_rule_files

_PLAIN_KEYS = {"category", "could_be", "reason"}


def add_narrower_categories(bom: Bom, categories: Categories, files: RuleFiles) -> None:
    """Add to `bom.plausible` the subcategories that each line with a stated top-level category could have."""
    if "category" not in bom.columns:
        return
    distinct, codes = bom.columns["category"].factorize()
    for code, name in enumerate(map(categories.normalise, distinct)):
        if name and "." not in name and (narrower := _narrower(files.in_order).get(name)):
            lines = np.flatnonzero(codes == code).tolist()
            bom.plausible.setdefault("category", {}).update(dict.fromkeys(lines, narrower))


def narrower_categories(installed: Iterable[Path], own: Iterable[Path]) -> dict[str, Alternatives]:
    """Return the subcategories that each top-level category could have, by the installed and the user's rule files."""
    return _narrower(find_rule_files(installed, own).in_order)


@lru_cache(maxsize=16)
def _narrower(files: tuple[FileVersion, ...]) -> dict[str, Alternatives]:
    """Collect the `[[alternatives]]` that have no condition. The user's word is not doubted, so only children stay."""
    found = {}
    for file in files_with(("alternatives",), files):
        for rule in reversed(file.data.get("alternatives", [])):
            for name in entries(rule["category"]) if rule.keys() == _PLAIN_KEYS else ():
                if children := tuple(each for each in entries(rule["could_be"]) if each.startswith(f"{name}.")):
                    found[name] = Alternatives(children, rule["reason"])
    return found
