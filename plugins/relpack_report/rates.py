"""Failure rates in the unit that the user asked for."""

from dataclasses import dataclass
from typing import Any

from relpack_report.document import ReportColumn
from relpack_report.text import number, short_refs


@dataclass(frozen=True)
class RateUnit:
    symbol: str
    per_fit: float
    decimals: int
    meaning: str

    def of(self, fit: float | None) -> float | None:
        return None if fit is None else fit * self.per_fit

    def text(self, fit: float, digits: int = 4) -> str:
        return f"{number(fit * self.per_fit, digits)} {self.symbol}"

    def column(self, title: str, **options: Any) -> ReportColumn:
        return ReportColumn(title, self.symbol, self.decimals, **options)


RATE_UNITS = {
    "fit": RateUnit("FIT", 1.0, 1, "failures per billion hours"),
    "fpmh": RateUnit("fpmh", 1e-3, 4, "failures per million hours"),
}


def line_name(line: Any, most: int = 6) -> str:
    return short_refs(line.refs, most) or str(line.label or line.category or "(no designator)")
