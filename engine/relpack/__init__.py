"""How long will this electronics last? Failure rates, life tests and derating, with the working shown."""

from importlib import import_module
from typing import TYPE_CHECKING

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.plugins.hooks import Reader, Writer, hookimpl
from relpack.core.version import VERSION as __version__

if TYPE_CHECKING:
    from relpack.analyses.accelerate.acceleration import Acceleration
    from relpack.analyses.derate.result import Derating
    from relpack.analyses.evaluate import Evaluation
    from relpack.analyses.fit.modes.result import ModesFit
    from relpack.analyses.fit.result import Fit, GroupedFit
    from relpack.analyses.model_view import ModelView
    from relpack.analyses.plan.planning import Plan
    from relpack.analyses.predict.compare import Comparison
    from relpack.analyses.predict.result import Prediction
    from relpack.analyses.resolve import ResolvedDesign
    from relpack.analyses.worksheet.result import Worksheet
    from relpack.api.accelerate import accelerate
    from relpack.api.derate import derate
    from relpack.api.designs import load_design
    from relpack.api.evaluate import evaluate
    from relpack.api.fit import fit
    from relpack.api.fitted_pack import save_fit
    from relpack.api.packs import check_packs
    from relpack.api.plan import plan
    from relpack.api.predict import compare, predict
    from relpack.api.report import write_report
    from relpack.api.resolve import describe_model, read_value, resolve
    from relpack.api.worksheet import worksheet
    from relpack.cli.design_options import design_options
    from relpack.cli.options import column_option, result_command, table_options
    from relpack.cli.render import terminal_summary
    from relpack.cli.terminal import format_table
    from relpack.core.plugins.registry import Registry
    from relpack.core.sources import Source
    from relpack.data.extensions import Contribution, DesignContext, DesignExtension, DesignOption, PartSetting
    from relpack.data.resolved import ResolvedLine
    from relpack.inputs.design_refs import expand_refs
    from relpack.inputs.table import ColumnRoles, SheetRows, TableOptions, read_table
    from relpack.results.document import Document, Fact, Problem, ReportColumn, ReportTable
    from relpack.results.figure import Figure
    from relpack.results.formatting import format_number, format_refs
    from relpack.results.result import Result

# Names load on first use, so that a command or a plugin pays only for what it needs.
_HOMES = {
    "Acceleration": "analyses.accelerate.acceleration",
    "ColumnRoles": "inputs.table",
    "Comparison": "analyses.predict.compare",
    "Contribution": "data.extensions",
    "Derating": "analyses.derate.result",
    "DesignContext": "data.extensions",
    "DesignExtension": "data.extensions",
    "DesignOption": "data.extensions",
    "Document": "results.document",
    "Evaluation": "analyses.evaluate",
    "Fact": "results.document",
    "Figure": "results.figure",
    "Fit": "analyses.fit.result",
    "GroupedFit": "analyses.fit.result",
    "ModelView": "analyses.model_view",
    "ModesFit": "analyses.fit.modes.result",
    "PartSetting": "data.extensions",
    "Plan": "analyses.plan.planning",
    "Prediction": "analyses.predict.result",
    "Problem": "results.document",
    "Registry": "core.plugins.registry",
    "ReportColumn": "results.document",
    "ReportTable": "results.document",
    "ResolvedDesign": "analyses.resolve",
    "ResolvedLine": "data.resolved",
    "Result": "results.result",
    "SheetRows": "inputs.table",
    "Source": "core.sources",
    "TableOptions": "inputs.table",
    "Worksheet": "analyses.worksheet.result",
    "accelerate": "api.accelerate",
    "check_packs": "api.packs",
    "column_option": "cli.options",
    "compare": "api.predict",
    "derate": "api.derate",
    "describe_model": "api.resolve",
    "design_options": "cli.design_options",
    "evaluate": "api.evaluate",
    "expand_refs": "inputs.design_refs",
    "fit": "api.fit",
    "format_number": "results.formatting",
    "format_refs": "results.formatting",
    "format_table": "cli.terminal",
    "load_design": "api.designs",
    "plan": "api.plan",
    "predict": "api.predict",
    "read_table": "inputs.table",
    "read_value": "api.resolve",
    "resolve": "api.resolve",
    "result_command": "cli.options",
    "save_fit": "api.fitted_pack",
    "table_options": "cli.options",
    "terminal_summary": "cli.render",
    "worksheet": "api.worksheet",
    "write_report": "api.report",
}

__all__ = [
    "Acceleration",
    "ColumnRoles",
    "Comparison",
    "Contribution",
    "Derating",
    "DesignContext",
    "DesignExtension",
    "DesignOption",
    "Document",
    "Evaluation",
    "Fact",
    "Figure",
    "Fit",
    "GroupedFit",
    "ModelView",
    "ModesFit",
    "PartSetting",
    "Plan",
    "Prediction",
    "Problem",
    "Reader",
    "Registry",
    "RelpackError",
    "ReportColumn",
    "ReportTable",
    "ResolvedDesign",
    "ResolvedLine",
    "Result",
    "SheetRows",
    "Source",
    "TableOptions",
    "Worksheet",
    "Writer",
    "__version__",
    "accelerate",
    "argument_name",
    "check_packs",
    "column_option",
    "compare",
    "derate",
    "describe_model",
    "design_options",
    "evaluate",
    "expand_refs",
    "fit",
    "format_number",
    "format_refs",
    "format_table",
    "hookimpl",
    "load_design",
    "plan",
    "predict",
    "read_table",
    "read_value",
    "resolve",
    "result_command",
    "save_fit",
    "table_options",
    "terminal_summary",
    "worksheet",
    "write_report",
]

if not TYPE_CHECKING:  # If type checkers saw __getattr__, they would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'relpack' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"relpack.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
