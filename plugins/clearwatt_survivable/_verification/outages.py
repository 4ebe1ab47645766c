"""Replays every outage with a power flow that owes nothing to the model, its factors or its screening."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_network.api import Replay, ratings_of
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._verification.faults import TOLD, TOLERANCE_MW, may_fail
from clearwatt_survivable._verification.redispatches import redispatches

_CELLS = 500_000
_LIMIT_RULES = {"emergency_limit", "line_outage_limit", "unit_outage_limit"}
_CAPACITY_RULES = {
    "held",
    "any_availability",
    "output_is_available",
    "redispatch_is_held",
    "redispatch_balance",
}


def check_line_outages(inputs: Inputs, result: Result) -> Iterator[str]:
    outages = inputs.settings(SurvivabilitySettings).line_outages
    # Where overloads are listed, the list must be right whatever the rules allow.
    is_checkable = "outage_overloads" in result.tables or not inputs.altered_rules & _LIMIT_RULES
    if outages != "none" and Replay.applies(inputs) and is_checkable:
        faults = (_line_faults(replay, result, periods) for replay, periods in Replay.by_periods(inputs))
        yield from islice(chain.from_iterable(faults), TOLD)


def check_unit_outages(inputs: Inputs, result: Result) -> Iterator[str]:
    if (
        inputs.settings(SurvivabilitySettings).unit_outages != "none"
        and Replay.applies(inputs)
        and not inputs.altered_rules & (_LIMIT_RULES | _CAPACITY_RULES)
    ):
        yield from islice(_unit_faults(inputs, result), TOLD)


def _line_faults(replay: Replay, result: Result, periods: Indices) -> Iterator[str]:
    """A line is taken out by sending between its ends just so much that it carries only what is sent."""
    inputs, splitting = replay.inputs, result.tables["splitting_lines"]
    names, overloads = inputs.sets["line"], _Overloads(inputs, result, "line")
    fails = may_fail(inputs, "line", inputs.settings(SurvivabilitySettings).line_outages)
    outages = np.flatnonzero(fails & ratings_of(inputs).in_service[:, periods[0]])
    flows = replay.flows(replay.injections(result)[:, periods])
    left_out = set(splitting["line"][splitting["period"].isin(inputs.sets["period"][periods])])
    size = max(_CELLS // max(len(names), 1), 1)
    for lost in np.split(outages, range(size, len(outages), size)):
        detours = replay.detours(lost)
        elsewhere = 1 - detours[lost, np.arange(len(lost))]
        splits = np.array([name in left_out for name in names[lost]], dtype=bool)
        for line in lost[np.where(splits, np.abs(elsewhere) > 1e-6, np.abs(elsewhere) < 1e-10)]:
            yield f"the table `splitting_lines` is wrong about line {names[line]}"
        lost, detours, elsewhere = lost[~splits], detours[:, ~splits], elsewhere[~splits]
        for period, before in zip(periods.tolist(), flows.T, strict=True):
            after = detours * (before[lost] / elsewhere) + before[:, None]
            after[lost, np.arange(len(lost))] = 0.0
            yield from overloads.unlisted(after, lost, period, before)


def _unit_faults(inputs: Inputs, result: Result) -> Iterator[str]:
    units = inputs.sets["unit"]
    overloads = _Overloads(inputs, result, "unit") if inputs.has("network") else None
    for case in redispatches(inputs, result):
        replay, lost, label = case.replay, units[case.lost], inputs.sets["period"][case.period]
        for unit, column in np.argwhere(np.maximum(case.outputs - case.held, -case.outputs) > TOLERANCE_MW):
            yield f"{_without(lost[column], label)}, unit {units[unit]} gives what it does not hold"
        imbalance = replay.imbalance(case.injections) if replay else np.abs(case.injections[0])
        for column in np.flatnonzero(imbalance > TOLERANCE_MW):
            yield f"{_without(lost[column], label)}, the balance is out by {imbalance[column]:g} MW"
        if replay and overloads:
            yield from overloads.unlisted(replay.flows(case.injections), case.lost, case.period)


def _without(unit: str, period: str) -> str:
    return f"without unit {unit} in period {period}"


class _Overloads:
    """The overloads that a result admits to."""

    def __init__(self, inputs: Inputs, result: Result, kind: str) -> None:
        self._inputs, self._kind = inputs, kind
        self._emergency = ratings_of(inputs).emergency_mw
        rows = [
            row
            for row in result.tables.get("outage_overloads", pd.DataFrame()).itertuples()
            if row.kind == kind
        ]
        self._listed = {(row.outage, row.period, row.line): row.excess_mw for row in rows}
        self._worst: dict[tuple[str, str], float] = {}
        for row in rows:
            self._worst[row.period, row.line] = max(
                row.excess_mw, self._worst.get((row.period, row.line), 0.0)
            )

    def unlisted(
        self, flows: Floats, lost: Indices, period: int, before: Floats | None = None
    ) -> Iterator[str]:
        """Flows have a column for each outage. An overload that outages leave as it was is listed once."""
        excess, sets = np.abs(flows) - self._emergency[:, period, None], self._inputs.sets
        if not excess.max(initial=0.0) <= TOLERANCE_MW:
            for at, column in np.argwhere(~(excess <= TOLERANCE_MW)):
                outage, label, line = sets[self._kind][lost[column]], sets["period"][period], sets["line"][at]
                is_unmoved = before is not None and abs(flows[at, column] - before[at]) <= TOLERANCE_MW
                listed = (
                    self._worst.get((label, line)) if is_unmoved else self._listed.get((outage, label, line))
                )
                if not excess[at, column] <= (listed or 0.0) + TOLERANCE_MW:
                    yield (
                        f"without {self._kind} {outage}, line {line} is {excess[at, column]:g} MW "
                        f"over its emergency limit in period {label}"
                    )
