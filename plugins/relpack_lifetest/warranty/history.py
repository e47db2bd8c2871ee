"""The record of shipments and returns by age, whatever the layout of its table."""

from dataclasses import dataclass

import numpy as np

from relpack_lifetest.distributions import Bools, Floats, Indices
from relpack_lifetest.warranty.periods import Period


@dataclass(frozen=True)
class History:
    """Each shipment and its returns. Ages are whole periods in service.

    Attributes:
        names: Each shipment's label. It is empty for counts by age, whose rows are not shipments.
        rows: The index of each shipment's row in the table.
        shipped: The number of units in each.
        age: Each shipment's age at the end of the last period. It is zero or less if it is not yet in service.
        watched: The age up to which its returns are known and counted.
        returned: The returns of each shipment (rows) in its first, second and later periods in service (columns).
        last: The last period, if the table names it.
        kind: The length of a period, such as "month", or "" if the table does not show it.
    """

    names: list[str]
    rows: Indices
    shipped: Floats
    age: Indices
    watched: Indices
    returned: Floats
    last: Period | None
    kind: str

    @property
    def survivors(self) -> Floats:
        """The units of each shipment that have not come back."""
        return np.asarray(self.shipped - self.returned.sum(axis=1))

    @property
    def is_watched(self) -> Bools:
        """A mask of the cells of `returned` that are known."""
        return np.arange(self.returned.shape[1]) < self.watched[:, None]

    def label(self, later: int) -> str:
        """Name the period that comes `later` periods after the last."""
        return self.last.label(later) if self.last else f"{later:+}"
