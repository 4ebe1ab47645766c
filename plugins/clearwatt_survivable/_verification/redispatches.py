"""The re-dispatches that a result publishes, as outputs and injections."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_auction.api import places_of
from clearwatt_network.api import Replay
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._verification.faults import capacities, may_fail


@dataclass(frozen=True, eq=False)
class Redispatches:
    """For one period. The arrays have a column for each lost unit."""

    period: int
    replay: Replay | None
    lost: Indices
    outputs: Floats
    held: Floats
    injections: Floats


def redispatches(inputs: Inputs, result: Result) -> Iterator[Redispatches]:
    units, (output, availability, reserve) = inputs.sets["unit"], capacities(inputs, result)
    outages = inputs.settings(SurvivabilitySettings).unit_outages
    fails = may_fail(inputs, "unit", outages)[:, None] & ((availability > 0) | (outages != "all"))
    moves, shed = (_by_period(result.tables.get(name)) for name in ("redispatch", "shed_demand"))
    at = places_of(inputs).of("units")
    for replay, period, scheduled in _schedules(inputs, result):
        label, lost = inputs.sets["period"][period], np.flatnonzero(fails[:, period])
        after, injections = (
            np.repeat(mw[:, None], len(units), axis=1) for mw in (output[:, period], scheduled)
        )
        if (rows := moves.get(label)) is not None:
            after[units.get_indexer(rows["unit"]), units.get_indexer(rows["lost_unit"])] = rows["mw"]
        np.add.at(injections, at, after - output[:, period, None])
        if (rows := shed.get(label)) is not None:
            buses = inputs.sets["bus"].get_indexer(rows["bus"]) if replay else 0
            np.add.at(injections, (buses, units.get_indexer(rows["lost_unit"])), rows["mw"].to_numpy(float))
        held = (availability + reserve)[:, period, None] * (np.arange(len(units))[:, None] != lost)
        if lost.size:
            yield Redispatches(period, replay, lost, after[:, lost], held, injections[:, lost])


def _schedules(inputs: Inputs, result: Result) -> Iterator[tuple[Replay | None, int, Floats]]:
    """Each period's power flow and scheduled injections. With no network, all are at one bus."""
    if not inputs.has("network"):
        yield from ((None, period, np.zeros(1)) for period in range(len(inputs.sets["period"])))
        return
    for replay, periods in Replay.by_periods(inputs):
        injections = replay.injections(result)
        yield from ((replay, period, injections[:, period]) for period in periods.tolist())


def _by_period(table: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    return {} if table is None or table.empty else dict(iter(table.groupby("period")))
