"""Replays every outage with a power flow that owes nothing to the model, its factors or its screening."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_network.api import Replay
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._verification.faults import TOLD, TOLERANCE_MW, capacities, may_fail

_CELLS = 500_000
_LIMIT_RULES = {"emergency_limit", "line_outage_limit", "unit_outage_limit"}
_CAPACITY_RULES = {"held", "output_is_available", "redispatch_is_held", "redispatch_balance"}


def check_line_outages(inputs: Inputs, result: Result) -> Iterator[str]:
    outages = inputs.settings(SurvivabilitySettings).line_outages
    if outages != "none" and Replay.applies(inputs) and not inputs.altered_rules & _LIMIT_RULES:
        yield from islice(
            _line_faults(inputs, result, np.flatnonzero(may_fail(inputs, "line", outages))), TOLD
        )


def check_unit_outages(inputs: Inputs, result: Result) -> Iterator[str]:
    outages = inputs.settings(SurvivabilitySettings).unit_outages
    if (
        outages != "none"
        and Replay.applies(inputs)
        and not inputs.altered_rules & (_LIMIT_RULES | _CAPACITY_RULES)
    ):
        yield from islice(_unit_faults(inputs, result, may_fail(inputs, "unit", outages)), TOLD)


def _line_faults(inputs: Inputs, result: Result, outages: Indices) -> Iterator[str]:
    """A line is taken out by sending between its ends just so much that it carries only what is sent."""
    replay, names, overloads = Replay(inputs), inputs.sets["line"], _Overloads(inputs, result, "line")
    flows, left_out = replay.flows(replay.injections(result)), set(result.tables["splitting_lines"]["line"])
    size = max(_CELLS // max(len(names), 1), 1)
    for lost in np.split(outages, range(size, len(outages), size)):
        detours = replay.detours(lost)
        elsewhere = 1 - detours[lost, np.arange(len(lost))]
        splits = np.array([name in left_out for name in names[lost]], dtype=bool)
        for line in lost[np.where(splits, np.abs(elsewhere) > 1e-6, np.abs(elsewhere) < 1e-10)]:
            yield f"the table `splitting_lines` is wrong about line {names[line]}"
        lost, detours, elsewhere = lost[~splits], detours[:, ~splits], elsewhere[~splits]
        for period in range(flows.shape[1]):
            after = detours * (flows[lost, period] / elsewhere) + flows[:, period, None]
            after[lost, np.arange(len(lost))] = 0.0
            yield from overloads.unlisted(after, lost, period, flows[:, period])


def _unit_faults(inputs: Inputs, result: Result, fails: np.typing.NDArray[np.bool_]) -> Iterator[str]:
    units, (output, availability, reserve) = inputs.sets["unit"], capacities(inputs, result)
    replay = Replay(inputs) if inputs.has("network") else None
    is_listed = inputs.settings(SurvivabilitySettings).unit_outages != "all"
    moves, shed = (_by_period(result.tables.get(name)) for name in ("redispatch", "shed_demand"))
    scheduled = replay.injections(result) if replay else np.zeros((1, output.shape[1]))
    at = inputs.codes("units", "bus") if replay else np.zeros(len(units), dtype=np.intp)
    overloads = _Overloads(inputs, result, "unit") if replay else None
    for period, label in enumerate(inputs.sets["period"]):
        lost = np.flatnonzero(fails & ((availability[:, period] > 0) | is_listed))
        after, injections = (
            np.repeat(each[:, period, None], len(units), axis=1) for each in (output, scheduled)
        )
        if (rows := moves.get(label)) is not None:
            after[units.get_indexer(rows["unit"]), units.get_indexer(rows["lost_unit"])] = rows["mw"]
        np.add.at(injections, at, after - output[:, period, None])
        if (rows := shed.get(label)) is not None:
            buses = inputs.sets["bus"].get_indexer(rows["bus"]) if replay else 0
            np.add.at(injections, (buses, units.get_indexer(rows["lost_unit"])), rows["mw"].to_numpy(float))
        held = (availability + reserve)[:, period, None] * (np.arange(len(units))[:, None] != lost)
        after, injections = after[:, lost], injections[:, lost]
        for unit, column in np.argwhere(np.maximum(after - held, -after) > TOLERANCE_MW):
            yield f"{_without(units[lost[column]], label)}, unit {units[unit]} gives what it does not hold"
        imbalance = replay.imbalance(injections) if replay else np.abs(injections[0])
        for column in np.flatnonzero(imbalance > TOLERANCE_MW):
            yield f"{_without(units[lost[column]], label)}, the balance is out by {imbalance[column]:g} MW"
        if replay and overloads and lost.size:
            yield from overloads.unlisted(replay.flows(injections), lost, period)


def _without(unit: str, period: str) -> str:
    return f"without unit {unit} in period {period}"


def _by_period(table: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    return {} if table is None or table.empty else dict(iter(table.groupby("period")))


class _Overloads:
    """The overloads that a result admits to."""

    def __init__(self, inputs: Inputs, result: Result, kind: str) -> None:
        self._inputs, self._kind = inputs, kind
        self._emergency = inputs.tables["lines"].numbers("emergency_mw")[:, None]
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
        excess, sets = np.abs(flows) - self._emergency, self._inputs.sets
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
