"""Checks a result's flows against a power flow of its dispatch."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_auction.api import summed_by
from clearwatt_network._ratings import ratings_of
from clearwatt_network._replay import Replay

TOLERANCE_MW = 1e-3
_FAULTS_TOLD = 5


def check_flows(inputs: Inputs, result: Result) -> Iterator[str]:
    lines, periods = inputs.sets["line"], inputs.sets["period"]
    flows = summed_by(inputs, result.tables["flows"], "line")
    if Replay.applies(inputs):
        imbalance, replayed, injections = np.zeros(len(periods)), np.zeros(flows.shape), None
        for replay, alike in Replay.by_periods(inputs):
            injections = replay.injections(result) if injections is None else injections
            imbalance[alike] = replay.imbalance(injections[:, alike])
            replayed[:, alike] = replay.flows(injections[:, alike])
        for t in np.flatnonzero(imbalance > TOLERANCE_MW)[:_FAULTS_TOLD]:
            yield f"an island is out of balance by {imbalance[t]:g} MW in period {periods[t]}"
        for at, t in np.argwhere(~(np.abs(flows - replayed) <= TOLERANCE_MW))[:_FAULTS_TOLD]:
            yield (
                f"line {lines[at]} carries {replayed[at, t]:g} MW in period {periods[t]}, "
                f"not the {flows[at, t]:g} MW reported"
            )
    if "line_limit" not in inputs.altered_rules:
        listed = summed_by(inputs, result.tables.get("overloads"), "line", "excess_mw")
        excess = np.abs(flows) - ratings_of(inputs).limit_mw - listed
        for at, t in np.argwhere(excess > TOLERANCE_MW)[:_FAULTS_TOLD]:
            yield f"line {lines[at]} exceeds its limit by {excess[at, t]:g} MW in period {periods[t]}"
    if "dc_flows" in result.tables:
        yield from _beyond_dc_limits(inputs, result)


def _beyond_dc_limits(inputs: Inputs, result: Result) -> Iterator[str]:
    ratings, carried = ratings_of(inputs), summed_by(inputs, result.tables["dc_flows"], "dc_line")
    excess = np.maximum(carried - ratings.dc_max_mw, ratings.dc_min_mw - carried)
    for at in np.flatnonzero((excess > TOLERANCE_MW).any(axis=1))[:_FAULTS_TOLD]:
        yield f"DC line {inputs.sets['dc_line'][at]} is {excess[at].max():g} MW outside its limits"
