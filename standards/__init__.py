"""The bundled packs and data. They are loaded through the same hooks as any other plugin's."""

from pathlib import Path

import relpack

_HERE = Path(__file__).parent


@relpack.hookimpl
def relpack_packs() -> list[Path]:
    return sorted(_HERE.glob("*/pack.toml"))


# `trylast` lets any other plugin override these category spellings and BOM rules.
@relpack.hookimpl(trylast=True)
def relpack_categories() -> list[Path]:
    return [_HERE / "categories.toml"]


@relpack.hookimpl(trylast=True)
def relpack_bom_rules() -> list[Path]:
    return sorted(_HERE.glob("bom-rules/*.toml"))
