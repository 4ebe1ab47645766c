"""A zonal result's tables, lined up with the inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction.api import ResultView, each, is_changed
from clearwatt_zones._coupling import FlowBased, Links
from clearwatt_zones._grids import zonal_prices

TOLERANCE_MW = 1e-3


class Published(ResultView):
    """Each array is by zone, interconnector or critical line, and then by period."""

    def __init__(self, inputs: Inputs, result: Result) -> None:
        super().__init__(inputs, result)
        self.links, self.grid, self.prices = Links(inputs), FlowBased(inputs), zonal_prices(inputs, result)
        self.flows, self.exports = self.summed("zone_flows", "interconnector"), self.net_exports()
        self.grid_exports = self.exports - self.links.exports(self.flows)
        self.loads = np.einsum("lzt,zt->lt", self.grid.factors, self.grid_exports)

    def keeps(self, *rules: str) -> bool:
        """Whether neither the user nor a further section has changed any of these rules."""
        return not is_changed(self.inputs, *rules, except_by=("zones",))

    def each(self, wrong: NDArray[np.bool_], describe: Callable[[int, int], str]) -> Iterator[str]:
        return each(wrong, lambda i, t: f"in period {self.periods[t]}, {describe(i, t)}")

    @property
    def flow_changes(self) -> Floats:
        """By how much each flow differs from the one before, or NaN where that is not known."""
        return np.abs(np.diff(self.flows, prepend=self.links.column("initial_mw")[:, :1]))

    @property
    def ramps(self) -> Floats:
        return self.links.column("ramp_mw_per_h") * self.hours
