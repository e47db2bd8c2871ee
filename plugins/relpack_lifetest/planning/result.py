"""The result of `design_test`."""

from dataclasses import dataclass, field
from typing import ClassVar

import relpack
from relpack_lifetest.planning.law import PlanningLaw
from relpack_lifetest.planning.precision import Precision

TITLES = {"optimum": "Optimum", "compromise": "Compromise", "four_two_one": "4:2:1", "given": "Your own"}


@dataclass(frozen=True)
class LevelPlan:
    """One plan. Each list has an entry for each level, with the mildest first.

    Attributes:
        levels: The levels of the stress, in the unit in which the highest was given.
        units: The whole number of units at each.
        shares: The share of the units at each, from 0 to 1, before they were rounded.
        share_failing: The share of its units that is expected to fail during the test, from 0 to 1.
        expected_failures: The number that is expected to fail.
        chance_of_no_failure: The chance that none of its units fails, from 0 to 1.
        se_log_b10: The large-sample standard error of ln B10 in use, with the whole units.
        bounds_factor: The factor by which the bounds on B10 are expected to lie above and below the estimate.
        lower: The lower bound to expect if the estimate equals the planning value, in hours or cycles.
        upper: The upper bound to expect.
    """

    levels: list[float]
    units: list[int]
    shares: list[float]
    share_failing: list[float]
    expected_failures: list[float]
    chance_of_no_failure: list[float]
    se_log_b10: float
    bounds_factor: float
    lower: float
    upper: float


@dataclass(kw_only=True, eq=False)
class DesignedTest(relpack.Result):
    """Plans for an accelerated life test. `design_test` returns it.

    Attributes:
        model: The life model's address.
        distribution: "weibull", "lognormal" or "exponential".
        shape: The planning value of the Weibull shape, or None for a lognormal life.
        sigma: The planning value of the lognormal sigma, or None.
        stress: The input that differs between the levels.
        stress_unit: The unit of the levels.
        use: The conditions of use, as they were given.
        held: The other stresses that the test raises, which are the same at every level.
        units: The number of units on test.
        test_duration: How long the test runs, in `unit`.
        unit: The unit of every time: "h" or "cycle".
        confidence: The confidence level of the two-sided bounds, from 0 to 1.
        B10: The B10 life in use that the planning values imply.
        plans: The plans "optimum", "compromise" and "four_two_one", and "given" for the caller's own. Each has
            `levels`, `units`, `expected_failures`, `chance_of_no_failure`, `se_log_b10` and `bounds_factor`.
        assumed: The defaults that were used, as text by name.

    Examples:
        >>> import relpack_lifetest
        >>> result = relpack_lifetest.design_test(
        ...     "electrical:voltage-power",
        ...     {"a": "1e6 h", "n": 2},
        ...     shape=2,
        ...     use={"voltage": 10},
        ...     highest={"voltage": 60},
        ...     units=40,
        ...     test_duration="1000 h",
        ... )
        >>> round(result.B10), result.plans["compromise"].units
        (3246, [24, 8, 8])
    """

    kind: ClassVar[str] = "design-test"

    model: str
    distribution: str
    shape: float | None
    sigma: float | None
    stress: str
    stress_unit: str
    use: dict[str, str]
    held: dict[str, str]
    units: int
    test_duration: float
    unit: str
    confidence: float
    B10: float
    plans: dict[str, LevelPlan]
    assumed: dict[str, str]
    _law: PlanningLaw = field(repr=False)
    _precision: Precision = field(repr=False)

    def to_document(self) -> relpack.Document:
        """Describe the plans for a reader. The terminal and every report show this document."""
        from relpack_lifetest.planning.summary import document

        return document(self)
