"""The re-dispatch that a finished plan has for each unit's outage, and the outages that shaped the plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Floats, Indices
from clearwatt_survivable._unit_outages.plan import PeriodPlan, Plan
from clearwatt_survivable._unit_outages.redispatch import Bottleneck, Redispatcher
from clearwatt_survivable._unit_outages.rows import UnitOutageRows

_ROUNDING_MW = 1e-4
_ONE_MW = 1.0


@dataclass(frozen=True, eq=False)
class Answers:
    """For one period. The arrays have a column for each lost unit."""

    period: int
    lost: Indices
    scheduled: Floats
    outputs: Floats
    flows: Floats
    binding: list[tuple[int, int]]
    """Lines, each with the column of an outage that it would stop if some unit held one MW less."""


def answers(plan: Plan, values: Floats, emergency_mw: Floats) -> Iterator[Answers]:
    """A re-dispatch goes beyond `emergency_mw`, as far as the plan allows, only where it must."""
    redispatchers = {grid: Redispatcher(grid, plan.source_bus) for grid in plan.topologies.grids}
    search = UnitOutageRows(plan)
    for period, now in enumerate(plan.by_period(values)):
        redispatcher = redispatchers[plan.topologies.at(period)]
        lost = np.flatnonzero(plan.can_fail[:, period])
        outputs, unsolved = np.zeros((len(now.held), len(lost))), np.arange(len(lost))
        for limit in (emergency_mw[:, period], now.limit, now.limit + _ROUNDING_MW):
            if unsolved.size:
                redispatcher.face(replace(now, limit=limit))
                outputs[:, unsolved], works = _redispatches(redispatcher, now, lost[unsolved])
                unsolved = unsolved[~works]
        if unsolved.size:
            raise SolverError("the plan has no re-dispatch for one of its outages")
        if lost.size:
            binding = list(dict.fromkeys(_binding(search, period, now, lost)))
            yield Answers(period, lost, now.output, outputs, redispatcher.flows(outputs), binding)


def _redispatches(
    redispatcher: Redispatcher, now: PeriodPlan, lost: Indices
) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    outputs, works = redispatcher.filled(lost, np.repeat(now.output[:, None], len(lost), axis=1))
    for column in np.flatnonzero(~works):
        if not isinstance(answer := redispatcher.after_losing(int(lost[column])), Bottleneck):
            outputs[:, column], works[column] = answer, True
    return outputs, works


def _binding(
    search: UnitOutageRows, period: int, now: PeriodPlan, lost: Indices
) -> Iterator[tuple[int, int]]:
    tighter = replace(now, limit=np.maximum(now.limit - _ONE_MW, 0.0))
    for bottleneck in search.bottlenecks(period, tighter, every_outage=True):
        if bottleneck.lines.size:
            worth = np.maximum(bottleneck.worth[search.plan.source_bus], 0.0) * (now.held > 0)
            has_none_to_spare = search.slack(bottleneck, now)[lost] < worth.max() - _ROUNDING_MW
            line = bottleneck.heaviest_line
            yield from (
                (line, int(column)) for column in np.flatnonzero(has_none_to_spare & (worth[lost] > 0))
            )
