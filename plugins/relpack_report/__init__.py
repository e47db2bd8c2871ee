"""Reports as HTML, xlsx, CSV and Markdown, and a result's plots in Python."""

from functools import partial
from importlib import import_module

import relpack

_MODULES = {(".html", ".htm"): "page", (".xlsx",): "workbook", (".csv",): "delimited", (".md",): "markdown"}


def _render(module: str, result: "relpack.Result") -> bytes:
    """Every relpack command imports this package, so a format's module loads only when it is used."""
    content: bytes = import_module(f"relpack_report.formats.{module}").render(result)
    return content


def _view(result: "relpack.Result") -> object:
    from relpack_report.view import View

    return View(result)


@relpack.hookimpl(trylast=True)
def relpack_writers() -> list[relpack.Writer]:
    return [relpack.Writer(extensions, partial(_render, module), _view) for extensions, module in _MODULES.items()]
