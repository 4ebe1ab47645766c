"""A power flow for verification. It works from the tables, and shares no code with the model or its rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_auction.api import ResultView
from clearwatt_network._ratings import ratings_of
from clearwatt_network._settings import NetworkSettings
from clearwatt_network._topologies import alike_periods

_BALANCE_RULES = {"balance", "injection", "net_injection", "served"}
_PHYSICS_RULES = {"flow_follows_angles", "shifted_mw"}


class Replay:
    """Solves the buses' equations with one bus of each island tied to earth."""

    def __init__(self, inputs: Inputs, period: int | None = None) -> None:
        """With a period's position, the lines that are out then are left out."""
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        self.inputs, lines, count = inputs, inputs.tables["lines"], len(inputs.sets["bus"])
        self._from, self._to = inputs.codes("lines", "from_bus"), inputs.codes("lines", "to_bus")
        live = np.ones(len(lines), bool) if period is None else ratings_of(inputs).in_service[:, period]
        self._admittance = (live / lines.numbers("reactance"))[:, None]
        shift = np.radians(lines.numbers("phase_shift_deg")) * inputs.settings(NetworkSettings).base_mva
        self._shifted = self._admittance * shift[:, None]
        joined = sparse.coo_array((np.ones(live.sum()), (self._from[live], self._to[live])), (count, count))
        self.island: Indices = connected_components(joined, directed=False)[1]
        mutual = sparse.coo_array((self._admittance[:, 0], (self._from, self._to)), (count, count))
        mutual = mutual + mutual.T
        own = mutual.sum(axis=1)
        own[np.unique(self.island, return_index=True)[1]] += np.abs(self._admittance).max(initial=1.0)
        matrix = sparse.csc_array(sparse.diags_array(own) - mutual)
        self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.1, options={"SymmetricMode": True})

    @classmethod
    def by_periods(cls, inputs: Inputs) -> Iterator[tuple[Replay, Indices]]:
        """A replay for each set of lines in service, with the periods that have it."""
        return (
            (cls(inputs, periods[0]), periods) for periods in alike_periods(ratings_of(inputs).in_service)
        )

    @staticmethod
    def applies(inputs: Inputs) -> bool:
        """False if the user changed the rules by which power flows."""
        return not inputs.altered_rules & (_BALANCE_RULES | _PHYSICS_RULES)

    def injections(self, result: Result) -> Floats:
        """What the result's dispatch, demand and DC lines put in at each bus, by bus and period."""
        view = ResultView(self.inputs, result)
        net, carried = view.net_exports(), view.summed("dc_flows", "dc_line")
        np.add.at(net, self.inputs.codes("dc_lines", "to_bus"), carried)
        np.subtract.at(net, self.inputs.codes("dc_lines", "from_bus"), carried)
        return net

    def imbalance(self, injections: Floats) -> Floats:
        """For each column of injections, the largest surplus or deficit of any island."""
        totals = np.zeros((self.island.max(initial=0) + 1, injections.shape[1]))
        np.add.at(totals, self.island, injections)
        return np.asarray(np.abs(totals).max(axis=0))

    def flows(self, injections: Floats) -> Floats:
        """The flow on each line, for each column of injections."""
        pushed = np.zeros((len(injections), 1))
        np.add.at(pushed, self._from, self._shifted)
        np.subtract.at(pushed, self._to, self._shifted)
        return self._carried(injections + pushed) - self._shifted

    def detours(self, lines: Indices) -> Floats:
        """For each of some lines, a column of the flows that one MW sent between its ends causes."""
        sent = np.zeros((len(self.island), len(lines)), order="F")
        sent[self._from[lines], np.arange(len(lines))] = 1.0
        sent[self._to[lines], np.arange(len(lines))] = -1.0
        return self._carried(sent)

    def _carried(self, injections: Floats) -> Floats:
        angles = np.ascontiguousarray(self._factors.solve(injections))
        return np.asarray(self._admittance * (angles[self._from] - angles[self._to]))
