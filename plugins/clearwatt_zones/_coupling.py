"""What joins the zones, as arrays. Zones, links and lines are at their positions in the sets."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Inputs
from clearwatt_zones._settings import ZonesSettings


class Links:
    """The interconnectors."""

    def __init__(self, inputs: Inputs) -> None:
        self._table, self._zones = inputs.tables["interconnectors"], inputs.sets["zone"]
        self._periods = len(inputs.sets["period"])
        self.names = inputs.sets["interconnector"]
        self.start, self.end = (
            np.asarray(self._zones.get_indexer(pd.Index(self._table.labels(end)[:: self._periods])))
            for end in ("from_zone", "to_zone")
        )

    def column(self, name: str) -> Floats:
        """By interconnector and period."""
        return self._table.numbers(name).reshape(-1, self._periods)

    @cached_property
    def borders(self) -> NDArray[np.object_]:
        """The name of the border that each crosses."""
        pairs = zip(np.minimum(self.start, self.end), np.maximum(self.start, self.end), strict=True)
        return np.array([f"{self._zones[one]} / {self._zones[other]}" for one, other in pairs], dtype=object)

    def taken(self, flows: Floats) -> tuple[Floats, Floats]:
        """What each takes from its `from_zone`, and from its `to_zone`. What it delivers is negative."""
        kept = 1 - self.column("loss_share")
        return np.where(flows > 0, flows, flows * kept), np.where(flows > 0, -flows * kept, -flows)

    def exports(self, flows: Floats) -> Floats:
        """By zone and period, what they take in all."""
        exports = np.zeros((len(self._zones), self._periods))
        for zone, mw in zip((self.start, self.end), self.taken(flows), strict=True):
            np.add.at(exports, zone, mw)
        return exports


class FlowBased:
    """The critical lines, and the zones that trade over them."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, zones = inputs, inputs.sets["zone"]
        self.names = inputs.sets["critical_line"]
        self.margins = (
            inputs.tables["critical_lines"].numbers("margin_mw").reshape(-1, len(inputs.sets["period"]))
        )
        listed = inputs.settings(ZonesSettings).flow_based
        self.region = np.asarray(zones.isin(zones if listed is None else listed)) & (len(self.names) > 0)

    @cached_property
    def factors(self) -> Floats:
        """By critical line, zone and period."""
        dims, inputs = ("critical_line", "zone", "period"), self._inputs
        factors = np.zeros([len(inputs.sets[name]) for name in dims])
        cells = tuple(inputs.codes("zone_factors", name) for name in dims)
        factors[cells] = inputs.tables["zone_factors"].numbers("factor")
        return factors


def islands(inputs: Inputs) -> Indices:
    """For each zone, the number of the group that it can trade with."""
    links, region = Links(inputs), np.flatnonzero(FlowBased(inputs).region)
    is_open = (links.column("max_mw") > links.column("min_mw")).any(axis=1)
    start, end = np.append(links.start[is_open], region[:-1]), np.append(links.end[is_open], region[1:])
    return groups(len(inputs.sets["zone"]), start, end)


def groups(count: int, start: Indices, end: Indices, *, on_a_loop: bool = False) -> Indices:
    """Numbers the zones that some links join: in any way, or else on a loop that follows their directions."""
    from scipy.sparse.csgraph import connected_components

    graph = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=on_a_loop, connection="strong")[1], dtype=np.intp)
