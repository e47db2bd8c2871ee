"""The result of `returns`."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import relpack
from relpack_lifetest.warranty.forecast import ForecastPeriod
from relpack_lifetest.warranty.history import History
from relpack_lifetest.warranty.lives import Lives


@dataclass(frozen=True)
class ShipmentRecord:
    """One shipment's past and future.

    Attributes:
        shipment: Its label.
        shipped: The number of its units.
        age: Its age at the end of the table, in periods. It is 0 if it is not yet in service.
        returned: The returns that were counted.
        fitted: The returns that the fit expects over the same time.
        next_period: The returns that are expected in the first period of the forecast.
        forecast: The returns that are expected over the whole forecast.
    """

    shipment: str
    shipped: int
    age: int
    returned: int
    fitted: float
    next_period: float
    forecast: float


@dataclass(kw_only=True, eq=False)
class FieldReturns(relpack.Result):
    """A life fitted to warranty returns, and a forecast of those to come. `returns` returns it.

    Lives and ages are calendar time, counted in the table's periods.

    Attributes:
        model: The life model's address, or None.
        distribution: "weibull", "lognormal" or "exponential".
        unit: The table's period, such as "month". It is "period" if the table does not show its length.
        period_hours: The length of a period in hours, or None if it is not known.
        ages: "interval" or "exact".
        warranty: The length of the warranty in periods, or None.
        units: The number of units that have entered service.
        failures: The number of returns that were fitted.
        confidence: The confidence level of all the two-sided bounds, from 0 to 1.
        bounds: The method for the bounds of the parameters and lives.
        log_likelihood: The maximum of the log-likelihood.
        parameters: The parameters by name, as in `relpack.Fit`. Without a model, `scale` is in periods.
        use: The conditions of use as text, or None if a model needs them and they were not given.
        life: The lives "B1", "B5", "B10", "B50" and "mean" in use, each with `estimate`, `lower` and `upper`, or None.
        warranty_share: The share of units in use (0 to 1) that come back under warranty, with its bounds, or None.
        future_shipments: The units that enter service at the start of each period of the forecast.
        forecast: Each future `period`, with its `expected` and `cumulative` returns and their bounds.
        shipments: Each shipment's returns so far, and those to come.
        assumed: What was assumed, as text by name.
        saved_pack: The path of the pack that was saved, or None.

    Examples:
        >>> import relpack_lifetest
        >>> chart = {"shipment": ["Jan", "Feb"], "shipped": [500, 800], "Feb": [2, None], "Mar": [5, 3]}
        >>> result = relpack_lifetest.returns(chart, forecast=2)
        >>> result.unit, result.failures, [each.label for each in result.forecast]
        ('month', 10, ['Apr', 'May'])
    """

    kind: ClassVar[str] = "returns"

    model: str | None
    distribution: str
    unit: str
    period_hours: float | None
    ages: str
    warranty: int | None
    units: int
    failures: int
    confidence: float
    bounds: str
    log_likelihood: float
    parameters: dict[str, Any]
    use: dict[str, str] | None
    life: dict[str, Any] | None
    warranty_share: Any
    future_shipments: list[int]
    forecast: list[ForecastPeriod]
    shipments: list[ShipmentRecord]
    assumed: dict[str, str]
    saved_pack: str | None = None
    _history: History = field(repr=False)
    _lives: Lives = field(repr=False)

    def to_document(self) -> relpack.Document:
        """Describe the life and the forecast for a reader. The terminal and every report show this document."""
        from relpack_lifetest.warranty.summary import document

        return document(self)
