"""Tables of what a plan does in its outages: which bind, which overload a line, and the re-dispatch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clearwatt.api import Floats, Indices, Inputs, Linear, Problem, tidy
from clearwatt_network.api import ratings_of
from clearwatt_survivable._line_outages.screen import screen_of
from clearwatt_survivable._terms import by_period
from clearwatt_survivable._unit_outages.answers import Answers, answers
from clearwatt_survivable._unit_outages.plan import Plan

RESIDUE_MW = 2e-4
_LOADINGS = ["kind", "outage", "period", "line", "mw", "emergency_mw"]
_MOVES = ["lost_unit", "period", "unit", "mw", "change_mw"]
_SHED = ["lost_unit", "period", "bus", "mw"]


@dataclass(frozen=True, eq=False)
class OutageTables:
    binding: pd.DataFrame
    overloads: pd.DataFrame
    redispatch: pd.DataFrame
    shed: pd.DataFrame


def outage_tables(problem: Problem, values: Floats, limit: Linear | None) -> OutageTables:
    """`limit` is what the plan allows each line after an outage, or None if there is no network."""
    inputs, loadings, moves, shed = problem.inputs, [], [], []
    emergency = (
        np.zeros((0, len(inputs.sets["period"]))) if limit is None else ratings_of(inputs).emergency_mw
    )
    if limit is not None and inputs.parameters["line_can_fail"].values.any():
        loadings.append(_after_line_outages(problem, values, emergency))
    if inputs.parameters["unit_can_fail"].values.any():
        plan = Plan.of(problem, limit)
        for answer in answers(plan, values, emergency):
            moves.append(_moves(inputs, answer))
            if plan.risky_buses.size:
                shed.append(_shed(inputs, answer, plan.risky_buses))
            if limit is not None:
                loadings.extend(_after_unit_outages(inputs, answer, emergency))
        loadings.append(_without_spare(problem, values))
    found = _joined(loadings, _LOADINGS).drop_duplicates(_LOADINGS[:4])
    excess = tidy(np.abs(found["mw"].to_numpy(float)) - found["emergency_mw"].to_numpy(float))
    overloads = found.assign(excess_mw=excess)[excess > RESIDUE_MW]
    return OutageTables(
        found[~(excess > RESIDUE_MW)].reset_index(drop=True),
        overloads.sort_values("excess_mw", ascending=False, kind="stable", ignore_index=True),
        _joined(moves, _MOVES),
        _joined(shed, _SHED),
    )


def _after_line_outages(problem: Problem, values: Floats, emergency: Floats) -> pd.DataFrame:
    inputs, flows = problem.inputs, by_period(problem, "flow", "line").at(values)
    found = screen_of(inputs).beyond(flows, emergency - RESIDUE_MW, worst_only=False)
    cells = found.line, found.period
    # A line that is at its everyday limit, and that an outage leaves alone, is not held back by that outage.
    is_everyday = np.abs(found.mw) >= ratings_of(inputs).limit_mw[cells] - RESIDUE_MW
    is_everyday &= np.abs(found.mw - flows[cells]) <= RESIDUE_MW
    is_everyday &= np.abs(found.mw) <= emergency[cells] + RESIDUE_MW
    table = _loadings(inputs, "line", found.lost, found.period, found.line, found.mw)
    return table[~is_everyday & (found.line != found.lost)]


def _after_unit_outages(inputs: Inputs, answer: Answers, emergency: Floats) -> Iterator[pd.DataFrame]:
    overloaded = np.argwhere(np.abs(answer.flows) > emergency[:, answer.period, None] + RESIDUE_MW)
    line, column = np.vstack([overloaded, np.array(answer.binding, dtype=np.intp).reshape(-1, 2)]).T
    if line.size:
        yield _loadings(inputs, "unit", answer.lost[column], answer.period, line, answer.flows[line, column])


def _without_spare(problem: Problem, values: Floats) -> pd.DataFrame:
    """The outages after which the other units hold less than one MW more than the demand."""
    inputs = problem.inputs
    held, spare = by_period(problem, "held", "unit").at(values), by_period(problem, "spare - held", "unit")
    can_fail = inputs.parameters["unit_can_fail"].values != 0
    unit, period = np.nonzero(can_fail & (held > 0) & (spare.at(values) < 1 - RESIDUE_MW))
    names = _names(inputs, "unit", unit), _names(inputs, "period", period)
    return pd.DataFrame(dict(zip(_LOADINGS, ("unit", *names, None, np.nan, np.nan), strict=True)))


def _loadings(
    inputs: Inputs, kind: str, lost: Indices, period: Indices | int, line: Indices, mw: Floats
) -> pd.DataFrame:
    names = _names(inputs, kind, lost), _names(inputs, "period", period), _names(inputs, "line", line)
    emergency = ratings_of(inputs).emergency_mw[line, period]
    return pd.DataFrame(dict(zip(_LOADINGS, (kind, *names, tidy(mw, 6), emergency), strict=True)))


def _moves(inputs: Inputs, answer: Answers) -> pd.DataFrame:
    count = len(inputs.sets["unit"])
    change = tidy(answer.outputs[:count] - answer.scheduled[:count, None], 7)
    column, unit = np.nonzero(change.T)
    names = _names(inputs, "unit", answer.lost[column]), _names(inputs, "period", answer.period)
    cells = *names, _names(inputs, "unit", unit), tidy(answer.outputs[unit, column], 7), change[unit, column]
    return pd.DataFrame(dict(zip(_MOVES, cells, strict=True)))


def _shed(inputs: Inputs, answer: Answers, buses: Indices) -> pd.DataFrame:
    shed = tidy(answer.outputs[len(inputs.sets["unit"]) :], 7)
    column, row = np.nonzero(shed.T)
    names = _names(inputs, "unit", answer.lost[column]), _names(inputs, "period", answer.period)
    bus = _names(inputs, "bus", buses[row]) if inputs.has("network") else None
    return pd.DataFrame(dict(zip(_SHED, (*names, bus, shed[row, column]), strict=True)))


def _names(inputs: Inputs, name: str, positions: ArrayLike) -> object:
    return inputs.sets[name].to_numpy()[positions]


def _joined(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    parts = [part for part in parts if len(part)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
